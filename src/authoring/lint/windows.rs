//! Finds a floor above a ceiling, such as at least 30 and at most 15 seconds.
//!
//! A limit that comes from a table or an `if` has several cases. One empty pair of cases is enough,
//! provided that the two can arise together.

use rust_decimal::Decimal;

use crate::analysis::meaning::{Formula, Meaning, Operation, Scope, Shape, Term, can_hold, lower};
use crate::model::ir::{Comparison, DefinitionId, Span, Type};
use crate::model::source::Problem;

/// No window is looked for among more limits than this, nor among more cases of one limit.
const MOST: usize = 400;

pub(super) struct Windows<'a> {
    pub meaning: &'a Meaning<'a>,
}

/// A floor or a ceiling on some measure.
struct Limit {
    measure: Term,
    /// Where the measure is the time between two events.
    interval: Option<Interval>,
    comparison: Comparison,
    cases: Vec<Case>,
}

struct Interval {
    start: Term,
    end: Term,
    /// The events that `end` is defined to come after.
    before_end: Vec<Term>,
}

/// One constant that a limit can be.
struct Case {
    constant: Term,
    amount: Decimal,
    ty: Type,
    span: Span,
    /// What must hold for the limit to be this constant.
    conditions: Vec<Term>,
}

/// A limit in one of its cases.
#[derive(Clone, Copy)]
struct Bound<'l> {
    comparison: Comparison,
    case: &'l Case,
}

impl Limit {
    fn bounds(&self) -> impl Iterator<Item = Bound<'_>> {
        self.cases.iter().map(|case| Bound { comparison: self.comparison, case })
    }

    /// Whether this ceiling also caps what the floor is on. An interval that ends later is at
    /// least as long, so a ceiling on it is one on the shorter interval too.
    fn caps(&self, floor: &Self) -> bool {
        let intervals = self.interval.as_ref().zip(floor.interval.as_ref());
        self.measure == floor.measure
            || intervals.is_some_and(|(longer, shorter)| {
                longer.start == shorter.start && longer.before_end.contains(&shorter.end)
            })
    }
}

impl Windows<'_> {
    /// The empty windows among conditions that must all hold. A pair of cases only counts if it can
    /// arise along with the `premises`.
    pub fn empty_among(
        &self,
        conditions: &[Formula],
        scope: &Scope,
        premises: &[Term],
    ) -> Vec<Problem> {
        let mut limits = Vec::new();
        for condition in conditions {
            self.add_limits(condition, true, scope, &mut limits);
        }
        limits.truncate(MOST);
        let (floors, ceilings): (Vec<_>, Vec<_>) =
            limits.iter().partition(|limit| limit.comparison.is_floor());
        let mut problems = Vec::new();
        for floor in floors {
            for ceiling in ceilings.iter().filter(|ceiling| ceiling.caps(floor)) {
                for low in floor.bounds() {
                    let high = ceiling.bounds().find(|high| self.is_empty(low, *high, premises));
                    problems.extend(high.map(|high| self.problem(low, high)));
                }
            }
        }
        problems
    }

    fn is_empty(&self, floor: Bound<'_>, ceiling: Bound<'_>, premises: &[Term]) -> bool {
        let (low, high) = (floor.case, ceiling.case);
        let has_room = low.amount < high.amount
            || (low.amount == high.amount
                && floor.comparison.allows_equal()
                && ceiling.comparison.allows_equal());
        if has_room || low.ty != high.ty {
            return false;
        }
        (low.conditions.is_empty() && high.conditions.is_empty())
            || can_hold(self.meaning, &[&low.conditions, &high.conditions, premises].concat())
    }

    /// Adds the limits that follow from the condition's holding, or from its failing.
    fn add_limits(&self, condition: &Formula, holds: bool, scope: &Scope, limits: &mut Vec<Limit>) {
        if let Shape::Call { definition, arguments } = &*condition.shape
            && holds
        {
            let (body, scope) = self.enter(*definition, arguments, scope);
            return self.add_limits(&body, holds, &scope, limits);
        }
        match (condition.operation(), holds) {
            (Some(Operation::All(parts)), true) | (Some(Operation::Any(parts)), false) => {
                parts.iter().for_each(|part| self.add_limits(part, holds, scope, limits));
            }
            (Some(Operation::Not(inner)), _) => self.add_limits(inner, !holds, scope, limits),
            (Some(Operation::Below { low, high, or_equal }), _) => {
                // Where `a < b` fails, `b <= a` is taken to hold.
                let (low, high) = if holds { (low, high) } else { (high, low) };
                let ceiling = Comparison::ceiling(*or_equal == holds);
                for (measure, comparison, limit) in
                    [(low, ceiling, high), (high, ceiling.mirrored(), low)]
                {
                    let measure = self.value(measure, scope);
                    if self.meaning.terms.value(measure).is_none() {
                        let cases = self.cases(limit, scope);
                        limits.push(Limit { measure, interval: None, comparison, cases });
                    }
                }
            }
            (Some(Operation::Before { earlier, later, gap: Some(gap) }), true) => {
                let [start, end] = [earlier, later].map(|event| self.meaning.term(event, scope));
                limits.push(Limit {
                    measure: self.meaning.terms.time_between(start, end, gap.in_months),
                    interval: Some(Interval {
                        start,
                        end,
                        before_end: self.predecessors(later, scope),
                    }),
                    comparison: gap.comparison,
                    cases: self.cases(&gap.length, scope),
                });
            }
            _ => {}
        }
    }

    /// A definition's body and its scope.
    fn enter(&self, id: DefinitionId, arguments: &[Formula], outer: &Scope) -> (Formula, Scope) {
        (
            lower(&self.meaning.version.definitions[id].body),
            self.meaning.call_scope(arguments, outer),
        )
    }

    fn value(&self, formula: &Formula, scope: &Scope) -> Term {
        self.meaning.terms.where_given(self.meaning.term(formula, scope))
    }

    /// The events that this one is defined to come after.
    fn predecessors(&self, event: &Formula, scope: &Scope) -> Vec<Term> {
        match &*event.shape {
            Shape::Call { definition, arguments } => {
                let (body, scope) = self.enter(*definition, arguments, scope);
                self.predecessors(&body, &scope)
            }
            Shape::Lookup { lookup, .. } => {
                let predecessor = |condition: &Formula| {
                    let Operation::Before { earlier, later, .. } = condition.operation()? else {
                        return None;
                    };
                    (*later.shape == Shape::Variable(lookup.variable))
                        .then(|| self.meaning.term(earlier, scope))
                };
                lookup.conditions.iter().filter_map(predecessor).collect()
            }
            _ => Vec::new(),
        }
    }

    fn cases(&self, limit: &Formula, scope: &Scope) -> Vec<Case> {
        let mut cases = Vec::new();
        self.add_cases(limit, scope, &[], &mut cases);
        cases
    }

    /// `conditions` are what must hold for the limit to be this formula.
    fn add_cases(
        &self,
        limit: &Formula,
        scope: &Scope,
        conditions: &[Term],
        cases: &mut Vec<Case>,
    ) {
        let meaning = self.meaning;
        match &*limit.shape {
            _ if cases.len() >= MOST => {}
            Shape::Call { definition, arguments } => {
                let (body, scope) = self.enter(*definition, arguments, scope);
                self.add_cases(&body, &scope, conditions, cases);
            }
            Shape::Cell { of, column } => {
                let table = &meaning.version.tables[column.table];
                let scope = meaning.call_scope(std::slice::from_ref(of), scope);
                for row in &table.rows {
                    let conditions =
                        [conditions, &[meaning.row_covers(table, row, &scope)]].concat();
                    self.add_cases(&lower(row.cell(column.column)), &scope, &conditions, cases);
                }
            }
            Shape::Operation(Operation::If { branches, otherwise }) => {
                let mut so_far = conditions.to_vec();
                for (when, then) in branches {
                    let when = meaning.term(when, scope);
                    self.add_cases(then, scope, &[&so_far[..], &[when]].concat(), cases);
                    so_far.push(meaning.terms.not(when));
                }
                self.add_cases(otherwise, scope, &so_far, cases);
            }
            _ => {
                let constant = self.value(limit, scope);
                if let Some(amount) = meaning.terms.amount(constant) {
                    let (ty, span, conditions) = (limit.ty, limit.span, conditions.to_vec());
                    cases.push(Case { constant, amount, ty, span, conditions });
                }
            }
        }
    }

    fn problem(&self, floor: Bound<'_>, ceiling: Bound<'_>) -> Problem {
        let rules = self.meaning.rules;
        let [low, high] = [floor, ceiling].map(|bound| self.describe(bound));
        let message = format!("this window is empty: nothing is both {low} and {high}");
        let help = if floor.case.ty == Type::ClockTime {
            "exchange the two times; for hours that run past midnight, join them with `or`"
        } else {
            "the lower limit must not pass the upper one; correct one, or exchange them"
        };
        let mut spans = [floor.case.span, ceiling.case.span];
        spans.sort();
        let [first, second] = spans;
        if first.file == second.file && rules.text(first.to(second)).lines().count() <= 3 {
            return Problem::error(first.to(second), message, help);
        }
        // Of two files, the one that came into force later made the window empty.
        spans.sort_by_key(|span| {
            rules.book.versions.iter().position(|version| version.files.contains(&span.file))
        });
        let [other, at_fault] = spans;
        let file = &rules.files[other.file];
        let (line, _) = file.position(other.start);
        Problem::error(at_fault, message, format!("{help} (the other is at {}:{line})", file.path))
    }

    /// "at least 30 seconds", or "before 07:45:00".
    fn describe(&self, Bound { comparison, case }: Bound<'_>) -> String {
        let (for_amount, for_time_of_day) = match comparison {
            Comparison::LessThan => ("less than", "before"),
            Comparison::AtMost => ("at most", "up to"),
            Comparison::AtLeast => ("at least", "from"),
            Comparison::MoreThan => ("more than", "after"),
        };
        let words = if case.ty == Type::ClockTime { for_time_of_day } else { for_amount };
        format!(
            "{words} {}",
            self.meaning.show_constant(case.constant, case.ty).unwrap_or_default()
        )
    }
}
