//! Finds a floor above a ceiling, such as at least 30 and at most 15 seconds.
//!
//! A limit that comes from a table or an `if` has several cases. One empty pair of cases is enough,
//! provided that the two can arise together.

use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;

use super::solver::{Formula, Scope, Solver, Term, Test, mirror, not};
use crate::model::ir::{Comparison, Direction, Expr, Literal, Op, Span, Type};
use crate::model::rules::Rules;
use crate::model::source::Problem;
use crate::model::values;

/// No window is looked for among more limits or cases than this.
const MOST: usize = 400;

struct Limit {
    measure: Term,
    /// For a gap: its earlier end, its later end, and what the later end is known to follow.
    ends: Option<(Term, Term, Vec<Term>)>,
    comparison: Comparison,
    cases: Vec<Case>,
}

struct Case {
    value: Decimal,
    ty: Type,
    span: Span,
    when: Vec<Formula>,
}

/// `formulas` are those of the conditions, which must all hold.
pub(super) fn empty(
    conditions: &[&Expr],
    formulas: &[&Formula],
    scope: &Scope,
    solver: &mut Solver<'_>,
    rules: &Rules,
) -> Vec<Problem> {
    let mut limits = Vec::new();
    conditions.iter().for_each(|own| collect(own, true, scope, solver, &mut limits));
    limits.truncate(MOST);
    let (floors, ceilings): (Vec<_>, Vec<_>) = limits.iter().partition(|l| l.comparison.is_floor());
    let pairs = floors.iter().flat_map(|floor| ceilings.iter().map(move |own| (*floor, *own)));
    let mut problems = Vec::new();
    for (floor, ceiling) in pairs.filter(|(floor, ceiling)| bound_the_same(floor, ceiling)) {
        for low in &floor.cases {
            let is_empty = |high: &&Case| {
                let is_open = low.value < high.value
                    || (floor.comparison.holds(high.value, low.value)
                        && ceiling.comparison.holds(low.value, high.value));
                let when = low.when.iter().chain(&high.when);
                let all: Vec<&Formula> = when.chain(formulas.iter().copied()).collect();
                let is_plain = low.when.is_empty() && high.when.is_empty();
                !is_open && low.ty == high.ty && (is_plain || solver.can_hold(&all))
            };
            let high = ceiling.cases.iter().find(is_empty);
            problems.extend(high.map(|high| report((floor, low), (ceiling, high), rules)));
        }
    }
    problems
}

/// A gap that ends later is at least as long, so a ceiling on it is one on the shorter gap too.
fn bound_the_same(floor: &Limit, ceiling: &Limit) -> bool {
    floor.measure == ceiling.measure
        || matches!((&floor.ends, &ceiling.ends), (Some((start, end, _)), Some((same, _, follows)))
            if start == same && follows.contains(end))
}

fn collect(
    condition: &Expr,
    holds: bool,
    scope: &Scope,
    solver: &mut Solver<'_>,
    limits: &mut Vec<Limit>,
) {
    match (&condition.op, holds) {
        (Op::All(parts), true) | (Op::Any(parts), false) => {
            parts.iter().for_each(|part| collect(part, holds, scope, solver, limits));
        }
        (Op::Not(inner), _) => collect(inner, !holds, scope, solver, limits),
        (Op::Call { definition, arguments }, true) => {
            let (inner, version) = (solver.scope_of(arguments, scope), solver.version);
            collect(&version.definitions[*definition].body, holds, &inner, solver, limits);
        }
        (Op::Compare { left, comparison, right }, _) => {
            let comparison = if holds { *comparison } else { opposite(*comparison) };
            for (measure, comparison, edge) in
                [(left, comparison, right), (right, mirror(comparison), left)]
            {
                let (measure, cases) = (solver.term(measure, scope), cases(edge, scope, solver));
                if solver.constant(measure).is_none() {
                    limits.push(Limit { measure, ends: None, comparison, cases });
                }
            }
        }
        (Op::Timing { subject, direction, anchor, gap: Some(gap) }, true) => {
            let [start, end] = solver.in_order(subject, *direction, anchor, scope);
            let later = if *direction == Direction::Before { anchor } else { subject };
            limits.push(Limit {
                measure: solver.gap(start, end, gap.length.ty),
                ends: Some((start, end, predecessors(later, scope, solver))),
                comparison: gap.comparison,
                cases: cases(&gap.length, scope, solver),
            });
        }
        _ => {}
    }
}

fn opposite(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::LessThan => Comparison::AtLeast,
        Comparison::AtMost => Comparison::MoreThan,
        Comparison::AtLeast => Comparison::LessThan,
        Comparison::MoreThan => Comparison::AtMost,
    }
}

/// The events that this one is defined to come after.
fn predecessors(event: &Expr, scope: &Scope, solver: &mut Solver<'_>) -> Vec<Term> {
    match &event.op {
        Op::Call { definition, arguments } => {
            let (inner, version) = (solver.scope_of(arguments, scope), solver.version);
            predecessors(&version.definitions[*definition].body, &inner, solver)
        }
        Op::Lookup { search, .. } => (search.conditions.iter())
            .filter_map(|condition| match &condition.op {
                Op::Timing { subject, direction: Direction::After, anchor, .. }
                    if subject.op == Op::Variable(search.variable) =>
                {
                    Some(solver.term(anchor, scope))
                }
                _ => None,
            })
            .collect(),
        _ => Vec::new(),
    }
}

/// The constants that a limit can be, each with what must hold for it to be that one.
fn cases(limit: &Expr, scope: &Scope, solver: &mut Solver<'_>) -> Vec<Case> {
    let version = solver.version;
    let mut found = Vec::new();
    let mut add = |cases: Vec<Case>, when: &[Formula]| {
        let room = MOST.saturating_sub(found.len());
        found.extend(
            cases
                .into_iter()
                .take(room)
                .map(|case| Case { when: [&case.when, when].concat(), ..case }),
        );
    };
    match &limit.op {
        Op::Call { definition, arguments } => {
            let inner = solver.scope_of(arguments, scope);
            add(cases(&version.definitions[*definition].body, &inner, solver), &[]);
        }
        Op::Cell { of, table, column } => {
            let (table, inner) =
                (&version.tables[*table], solver.scope_of(std::slice::from_ref(of), scope));
            for row in &table.rows {
                let covers = table.keys.iter().zip(&row.keys).map(|(key, codes)| {
                    let field = solver.field(inner[0], of, *key);
                    Formula::Any(
                        codes
                            .iter()
                            .map(|code| Formula::Is(field, Test::Equal((*code).into())))
                            .collect(),
                    )
                });
                let covers: Vec<Formula> = covers.collect();
                add(cases(row.cell(*column), &inner, solver), &covers);
            }
        }
        Op::If { branches, otherwise } => {
            let mut passed_over = Vec::new();
            for (when, then) in branches {
                let when = solver.formula(when, scope);
                add(
                    cases(then, scope, solver),
                    &[&passed_over[..], std::slice::from_ref(&when)].concat(),
                );
                passed_over.push(not(when));
            }
            add(cases(otherwise, scope, solver), &passed_over);
        }
        _ => {
            let term = solver.term(limit, scope);
            let case = |value| Case { value, ty: limit.ty, span: limit.span, when: Vec::new() };
            add(
                solver
                    .constant(term)
                    .filter(|_| limit.ty != Type::Date)
                    .map(case)
                    .into_iter()
                    .collect(),
                &[],
            );
        }
    }
    found
}

fn report(floor: (&Limit, &Case), ceiling: (&Limit, &Case), rules: &Rules) -> Problem {
    let said = |(limit, case): (&Limit, &Case)| {
        let literal = match case.ty {
            Type::Duration | Type::ClockTime => {
                Literal::Nanos(case.value.to_i64().unwrap_or_default())
            }
            _ => Literal::Number(case.value),
        };
        let words = match (limit.comparison, case.ty == Type::ClockTime) {
            (Comparison::LessThan, false) => "less than",
            (Comparison::AtMost, false) => "at most",
            (Comparison::AtLeast, false) => "at least",
            (Comparison::MoreThan, false) => "more than",
            (Comparison::LessThan, true) => "before",
            (Comparison::AtMost, true) => "up to",
            (Comparison::AtLeast, true) => "from",
            (Comparison::MoreThan, true) => "after",
        };
        format!("{words} {}", values::show(&literal, case.ty, &rules.book.vocabulary))
    };
    let (first, second) = (floor.1.span.min(ceiling.1.span), floor.1.span.max(ceiling.1.span));
    let is_near = first.file == second.file && rules.text(first.to(second)).lines().count() <= 3;
    // Of two files, the one that came into force later made the window empty.
    let since = |span: &Span| rules.book.versions.iter().position(|v| v.files.contains(&span.file));
    let span = if is_near { first.to(second) } else { std::cmp::max_by_key(first, second, since) };
    let help = match floor.1.ty {
        Type::ClockTime => {
            "exchange the two times; for hours that run past midnight, join them with `or`"
        }
        _ => "the lower limit must not pass the upper one; correct one, or exchange them",
    };
    let message =
        format!("this window is empty: nothing is both {} and {}", said(floor), said(ceiling));
    let other = [first, second].into_iter().find(|own| !is_near && *own != span).map(|other| {
        let file = &rules.files[other.file];
        format!(" (the other is at {}:{})", file.path, file.position(other.start).0)
    });
    Problem::error(span, message, format!("{help}{}", other.unwrap_or_default()))
}
