//! Finds a number in prose that the logic beside it no longer has.
//!
//! A number is compared with those of its own kind that the logic reaches, through definitions and
//! tables. Where the logic has none of that kind, the prose speaks of something else.

use super::first_line;
use super::prose::{self, Amount, Mention};
use crate::language::syntax::tidy;
use crate::model::id::IdList;
use crate::model::ir::{
    Allocation, Check, ClauseId, Literal, LookupResult, Notes, Op, Reach, Requirement, Span, Type,
    Version, is_under,
};
use crate::model::rules::Rules;
use crate::model::source::Problem;
use crate::model::values;
use crate::model::words::{counted, list, same_name};

/// More numbers than this are not worth listing.
const MOST_LISTED: usize = 6;

pub(super) fn check(version: &Version, rules: &Rules) -> Vec<Problem> {
    let mut linter = Linter { version, rules, problems: Vec::new() };
    for id in version.clauses.ids() {
        linter.clause(id);
    }
    for definition in &version.definitions {
        linter.statement(&definition.notes, &Reach::of(version, [&definition.body]));
    }
    for (id, table) in version.tables.with_ids() {
        linter.statement(&table.notes, &Reach::of_table(version, id));
    }
    for allocation in &version.allocations {
        let logic = Reach::of_allocation(version, allocation);
        linter.statement(&allocation.notes, &logic);
        allocation
            .requirements
            .iter()
            .for_each(|requirement| linter.requirement(requirement, &logic));
        allocation.steps.iter().for_each(|step| linter.title(step.span, &logic));
    }
    linter.problems
}

struct Linter<'a> {
    version: &'a Version,
    rules: &'a Rules,
    problems: Vec<Problem>,
}

/// An amount that the logic has written out.
struct Threshold<'a> {
    amount: Amount,
    literal: &'a Literal,
    ty: Type,
}

impl<'a> Linter<'a> {
    fn clause(&mut self, id: ClauseId) {
        let (version, clause) = (self.version, &self.version.clauses[id]);
        let logic = Reach::of_clauses(version, [id]);
        clause.all_requirements().for_each(|requirement| self.requirement(requirement, &logic));
        for message in clause.making.iter().flat_map(|making| &making.message) {
            self.prose("message", message.span, &[&logic]);
        }
        // A statement may sum up the clause's exceptions, and all that is cited beneath it.
        let is_beneath = |citation: &str| is_under(citation, &clause.citation);
        let clauses = (version.clauses.iter().filter(|other| is_beneath(&other.citation)))
            .chain(clause.exceptions.iter().map(|id| &version.clauses[*id]));
        let allocations =
            version.allocations.iter().filter(|allocation| is_beneath(&allocation.citation));
        let roots = (clauses.flat_map(|clause| &clause.checks).flat_map(Check::logic))
            .chain(allocations.flat_map(Allocation::expressions));
        let with_all_beneath = Reach::of(version, roots);
        self.statement(&clause.notes, &with_all_beneath);
        self.title(clause.span, &with_all_beneath);
    }

    fn requirement(&mut self, requirement: &'a Requirement, provision: &Reach<'_>) {
        let logic = Reach::of(self.version, requirement.conditions());
        self.prose("label", requirement.label.span, &[&logic, provision]);
        for message in &requirement.otherwise.message {
            self.prose("message", message.span, &[&logic, provision]);
        }
    }

    fn statement(&mut self, notes: &Notes, logic: &Reach<'_>) {
        if let Some(span) = notes.statement_span {
            self.prose("statement", span, &[logic]);
        }
    }

    fn title(&mut self, item: Span, logic: &Reach<'_>) {
        let heading = first_line(item, self.rules);
        if let Some(quotation) = self.rules.text(heading).find(['"', '“', '”']) {
            self.prose("title", Span { start: heading.start + quotation, ..heading }, &[logic]);
        }
    }

    /// `logic` goes from the nearest to the widest. The first with numbers of the kind decides.
    fn prose(&mut self, what: &str, span: Span, logic: &[&Reach<'_>]) {
        let mentions = prose::mentions(&prose::words(span, self.rules));
        for mention in &mentions {
            let mut by_reach = logic.iter().map(|reach| (reach, self.comparable(mention, reach)));
            let Some((reach, comparable)) = by_reach.find(|(_, found)| !found.is_empty()) else {
                continue;
            };
            // A number with no unit may be about something else, if the prose also has every
            // number that it could be taken for.
            let is_mentioned = |threshold: &Threshold<'_>| {
                mentions.iter().any(|other| agrees(other.amount, threshold.amount))
            };
            let is_unrelated =
                matches!(mention.amount, Amount::Plain(_)) && comparable.iter().all(is_mentioned);
            if !is_unrelated
                && !thresholds(reach).any(|threshold| agrees(mention.amount, threshold.amount))
            {
                self.problems.push(self.problem(what, mention, &comparable));
            }
        }
    }

    /// The numbers of the logic that the mention could be meant to repeat, each once, in order.
    fn comparable<'r>(&self, mention: &Mention<'_>, reach: &Reach<'r>) -> Vec<Threshold<'r>> {
        // "Three orders" is a threshold if the logic counts orders.
        let is_count = reach.exprs.iter().any(|expr| {
            let Op::Lookup { result: LookupResult::Count, search } = &expr.op else { return false };
            let kind = &self.rules.book.vocabulary.kinds[search.kind].name;
            mention.next_word == "times" || same_name(&counted(2, kind)[2..], mention.next_word)
        });
        let is_comparable = |threshold: &Threshold<'_>| match (mention.amount, threshold.ty) {
            (Amount::Nanos(_) | Amount::Months(_), Type::Duration | Type::Months) => true,
            (Amount::Contracts(_), Type::Contracts) | (Amount::Percent(_), Type::Percent) => true,
            (Amount::ClockTime(_), Type::ClockTime)
            | (Amount::BusinessDays(_), Type::BusinessDays) => true,
            (Amount::Plain(_), Type::Number | Type::Price) => mention.is_in_digits || is_count,
            (Amount::Plain(_), Type::Contracts) => mention.is_in_digits,
            _ => false,
        };
        let mut comparable: Vec<Threshold<'_>> = thresholds(reach).filter(is_comparable).collect();
        comparable.sort_by_key(|threshold| threshold.amount);
        comparable.dedup_by_key(|threshold| threshold.amount);
        comparable
    }

    fn problem(&self, what: &str, mention: &Mention<'_>, thresholds: &[Threshold<'_>]) -> Problem {
        let in_prose = tidy(&self.rules.text(mention.span).replace(['>', '"'], ""));
        let in_logic =
            thresholds.iter().take(MOST_LISTED).map(|Threshold { literal, ty, .. }| {
                values::show(literal, *ty, &self.rules.book.vocabulary)
            });
        let message =
            format!("the {what} says `{in_prose}`, but the logic has {}", list(in_logic, "and"));
        let advice = if matches!(what, "label" | "message") {
            "a value in braces, such as `{the wait}`, always agrees"
        } else {
            "a number that is only background belongs in a `reading`"
        };
        Problem::error(mention.span, message, format!("correct whichever is out of date; {advice}"))
    }
}

fn thresholds<'a>(reach: &Reach<'a>) -> impl Iterator<Item = Threshold<'a>> {
    reach.thresholds().filter_map(|expr| {
        let Op::Literal(literal) = &expr.op else { return None };
        let amount = match (literal, expr.ty) {
            (Literal::Nanos(nanos), Type::ClockTime) => Amount::ClockTime(*nanos),
            (Literal::Nanos(nanos), _) => Amount::Nanos(*nanos),
            (Literal::Number(number), Type::Months) => Amount::Months(*number),
            (Literal::Number(number), Type::BusinessDays) => Amount::BusinessDays(*number),
            (Literal::Number(number), Type::Contracts) => Amount::Contracts(*number),
            (Literal::Number(number), Type::Percent) => Amount::Percent(*number),
            (Literal::Number(number), _) => Amount::Plain(*number),
            _ => return None,
        };
        Some(Threshold { amount, literal, ty: expr.ty })
    })
}

/// A number with no unit agrees with the same number of any unit, a length of time being in seconds.
fn agrees(in_prose: Amount, in_logic: Amount) -> bool {
    match (in_prose, in_logic) {
        (Amount::Plain(plain), Amount::Nanos(nanos)) => plain == values::seconds(nanos),
        (
            Amount::Plain(plain),
            Amount::Months(number)
            | Amount::BusinessDays(number)
            | Amount::Contracts(number)
            | Amount::Percent(number),
        ) => plain == number,
        _ => in_prose == in_logic,
    }
}
