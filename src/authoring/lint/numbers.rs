//! Finds a number in prose that the logic beside it no longer has.
//!
//! A number is compared with those of its own kind that the logic reaches, through definitions and
//! tables. Where the logic has none of that kind, the prose speaks of something else.

use std::collections::BTreeSet;

use super::first_line;
use super::prose::{self, Amount, Mention};
use crate::language::syntax::tidy;
use crate::model::ir::{
    Clause, Expr, Literal, LookupResult, Notes, Op, Reach, Requirement, Span, Type, Version,
    is_under,
};
use crate::model::rules::Rules;
use crate::model::source::Problem;
use crate::model::values;
use crate::model::words::{counted, list, same_name};

/// More numbers than this are not worth listing.
const MOST_LISTED: usize = 6;

pub(super) fn check(version: &Version, rules: &Rules) -> Vec<Problem> {
    let mut linter = Linter { version, rules, problems: Vec::new() };
    version.clauses.iter().for_each(|clause| linter.clause(clause));
    for definition in &version.definitions {
        linter.statement(&definition.notes, &Reach::of(version, [&definition.body]));
    }
    for table in &version.tables {
        let cells = table.rows.iter().flat_map(|row| &row.cells);
        linter.statement(&table.notes, &Reach::of(version, cells));
    }
    for allocation in &version.allocations {
        let whole = Reach::of(version, allocation.expressions());
        linter.statement(&allocation.notes, &whole);
        allocation.requirements.iter().for_each(|own| linter.requirement(own, &whole));
        allocation.steps.iter().for_each(|step| linter.title(step.span, &whole));
    }
    linter.problems
}

struct Linter<'a> {
    version: &'a Version,
    rules: &'a Rules,
    problems: Vec<Problem>,
}

impl<'a> Linter<'a> {
    fn clause(&mut self, clause: &'a Clause) {
        let version = self.version;
        let logic = |clause: &'a Clause| clause.checks.iter().flat_map(|check| check.logic());
        let own = Reach::of(version, logic(clause));
        clause.all_requirements().for_each(|requirement| self.requirement(requirement, &own));
        for message in clause.making.iter().flat_map(|making| &making.message) {
            self.prose("message", message.span, &[&own]);
        }
        // A statement may sum up what lies beneath the clause.
        let beneath =
            version.clauses.iter().filter(|other| is_under(&other.citation, &clause.citation));
        let exceptions = clause.exceptions.iter().map(|id| &version.clauses[*id]);
        let allocations =
            version.allocations.iter().filter(|a| is_under(&a.citation, &clause.citation));
        let roots = (beneath.chain(exceptions).flat_map(logic))
            .chain(allocations.flat_map(|allocation| allocation.expressions()));
        let whole = Reach::of(version, roots);
        self.statement(&clause.notes, &whole);
        self.title(clause.span, &whole);
    }

    fn requirement(&mut self, requirement: &'a Requirement, around: &Reach<'_>) {
        let own = Reach::of(self.version, requirement.conditions());
        self.prose("label", requirement.label.span, &[&own, around]);
        for message in &requirement.otherwise.message {
            self.prose("message", message.span, &[&own, around]);
        }
    }

    fn statement(&mut self, notes: &Notes, logic: &Reach<'_>) {
        notes.statement_span.into_iter().for_each(|span| self.prose("statement", span, &[logic]));
    }

    fn title(&mut self, item: Span, logic: &Reach<'_>) {
        let head = first_line(item, self.rules);
        if let Some(quotation) = self.rules.text(head).find(['"', '“', '”']) {
            self.prose("title", Span { start: head.start + quotation, ..head }, &[logic]);
        }
    }

    /// `logic` goes from the nearest to the widest. The first with numbers of the kind decides.
    fn prose(&mut self, what: &str, span: Span, logic: &[&Reach<'_>]) {
        let mentions = prose::mentions(&prose::words(span, self.rules));
        for mention in &mentions {
            let rivals = logic.iter().map(|reach| (reach, self.rivals(mention, reach)));
            let Some((reach, rivals)) = { rivals }.find(|(_, rivals)| !rivals.is_empty()) else {
                continue;
            };
            // A number with no unit may be anything, unless the text leaves a rival unnamed.
            let is_named = |rival: &&Expr| mentions.iter().any(|own| agrees(own.amount, rival));
            let is_aside =
                matches!(mention.amount, Amount::Plain(_)) && rivals.iter().all(is_named);
            if is_aside || reach.thresholds().any(|threshold| agrees(mention.amount, threshold)) {
                continue;
            }
            let said = tidy(&self.rules.text(mention.span).replace(['>', '"'], ""));
            let has = list(rivals.iter().take(MOST_LISTED).map(|rival| self.show(rival)), "and");
            let help = match what {
                "label" | "message" => {
                    "correct whichever is out of date; a value in braces, such as `{the wait}`, always agrees"
                }
                _ => {
                    "correct whichever is out of date; a number that is only background belongs in a `reading`"
                }
            };
            let message = format!("the {what} says `{said}`, but the logic has {has}");
            self.problems.push(Problem::error(mention.span, message, help));
        }
    }

    /// The numbers of the logic that the mention could be meant to repeat, each once.
    fn rivals<'r>(&self, mention: &Mention<'_>, reach: &Reach<'r>) -> Vec<&'r Expr> {
        let counts_noun = reach.exprs.iter().any(|expr| match &expr.op {
            Op::Lookup { result: LookupResult::Count, search } => {
                let kind = &self.rules.book.vocabulary.kinds[search.kind].name;
                mention.noun == "times" || same_name(&counted(2, kind)[2..], mention.noun)
            }
            _ => false,
        });
        let is_rival = |threshold: &&Expr| match (mention.amount, threshold.ty) {
            (Amount::Nanos(_) | Amount::Months(_), Type::Duration | Type::Months) => true,
            (Amount::Contracts(_), Type::Contracts) | (Amount::Percent(_), Type::Percent) => true,
            (Amount::ClockTime(_), Type::ClockTime) => true,
            (Amount::Plain(_), Type::Number | Type::Price) => mention.is_in_digits || counts_noun,
            (Amount::Plain(_), Type::Contracts) => mention.is_in_digits,
            _ => false,
        };
        let mut rivals: Vec<&Expr> = reach.thresholds().filter(is_rival).collect();
        let mut seen = BTreeSet::new();
        rivals.retain(|rival| seen.insert(amount(rival)));
        rivals.sort_by_key(|rival| amount(rival));
        rivals
    }

    fn show(&self, threshold: &Expr) -> String {
        match &threshold.op {
            Op::Literal(literal) => {
                values::show(literal, threshold.ty, &self.rules.book.vocabulary)
            }
            _ => String::new(),
        }
    }
}

fn amount(threshold: &Expr) -> Option<Amount> {
    Some(match (&threshold.op, threshold.ty) {
        (Op::Literal(Literal::Nanos(nanos)), Type::ClockTime) => Amount::ClockTime(*nanos),
        (Op::Literal(Literal::Nanos(nanos)), _) => Amount::Nanos(*nanos),
        (Op::Literal(Literal::Number(number)), Type::Months) => Amount::Months(*number),
        (Op::Literal(Literal::Number(number)), Type::Contracts) => Amount::Contracts(*number),
        (Op::Literal(Literal::Number(number)), Type::Percent) => Amount::Percent(*number),
        (Op::Literal(Literal::Number(number)), _) => Amount::Plain(*number),
        _ => return None,
    })
}

fn agrees(said: Amount, threshold: &Expr) -> bool {
    match (said, amount(threshold)) {
        (Amount::Plain(said), Some(Amount::Nanos(nanos))) => said == values::seconds(nanos),
        (
            Amount::Plain(said),
            Some(Amount::Months(own) | Amount::Contracts(own) | Amount::Percent(own)),
        ) => said == own,
        (said, own) => Some(said) == own,
    }
}
