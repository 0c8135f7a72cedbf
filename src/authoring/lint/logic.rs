//! Finds conditions that can never hold, alone or together.

use std::collections::BTreeMap;

use super::windows::Windows;
use crate::analysis::meaning::{
    Formula, Meaning, Operation, ProductFacts, Shape, Term, Terms, can_hold, lower,
};
use crate::language::syntax::tidy;
use crate::model::ir::{Check, Expr, Op, Requirement, Target, Type, VersionId};
use crate::model::rules::Rules;
use crate::model::source::Problem;

pub(super) fn check(id: VersionId, rules: &Rules) -> Vec<Problem> {
    let terms = Terms::default();
    // Two columns or clauses that happen to agree in this version are still two things to a writer.
    let meaning = Meaning::new(&terms, rules, id, ProductFacts::default()).shallow(BTreeMap::new());
    let mut linter = Linter { meaning: &meaning, problems: Vec::new() };
    for expr in meaning.version.every_expr() {
        // Any other expression has no conditions directly within it.
        if expr.ty == Type::YesNo || expr.children().iter().any(|child| child.ty == Type::YesNo) {
            linter.formula(&lower(expr));
        }
    }
    for check in meaning.version.clauses.iter().flat_map(|clause| &clause.checks) {
        linter.check(check);
    }
    linter.problems
}

struct Linter<'a> {
    meaning: &'a Meaning<'a>,
    problems: Vec<Problem>,
}

impl Linter<'_> {
    fn formula(&mut self, formula: &Formula) {
        match &*formula.shape {
            Shape::Operation(Operation::All(conditions)) => self.together(conditions),
            Shape::Lookup { lookup, .. } => self.together(&lookup.conditions),
            Shape::Operation(
                Operation::OneOf { .. } | Operation::Below { .. } | Operation::Before { .. },
            ) => self.alone(formula),
            // A phrase may be given both ends of a window.
            Shape::Call { arguments, .. } if formula.ty == Type::YesNo && arguments.len() > 1 => {
                self.together(std::slice::from_ref(formula));
            }
            _ => {}
        }
    }

    /// What a `for each` block asks must be possible for something that it judges.
    fn check(&mut self, check: &Check) {
        let mut premises: Vec<&Expr> = check.trigger.iter().collect();
        if let Target::Each(search) = &check.target {
            premises.extend(&search.conditions);
            self.together(&lower_all(premises.clone()));
        }
        let conditional =
            || check.requirements.iter().filter(|requirement| requirement.fixed_result().is_none());
        for requirement in conditional() {
            let asked = requirement.guard.iter().chain([as_written(requirement)]);
            self.together(&lower_all(premises.iter().copied().chain(asked)));
        }
        // Requirements may exclude one another on purpose, to grade a breach. Limits may not.
        let unguarded = conditional().filter(|requirement| requirement.guard.is_none());
        let unguarded = lower_all(unguarded.map(|requirement| &requirement.condition));
        let scope = self.meaning.open_scope(&unguarded);
        self.problems.extend(self.windows().empty_among(&unguarded, &scope, &[]));
    }

    fn alone(&mut self, test: &Formula) {
        let (meaning, scope) = (self.meaning, self.meaning.open_scope(std::slice::from_ref(test)));
        // A version may switch a test off on purpose, by defining its limit as none.
        let is_switched_off = || {
            test.operands()
                .into_iter()
                .any(|side| meaning.terms.is_none(meaning.term(side, &scope)))
        };
        if !can_hold(meaning, &[meaning.term(test, &scope)]) && !is_switched_off() {
            let help = "no value passes this test; correct the number or the comparison";
            self.problems.push(Problem::error(test.span, "this condition can never hold", help));
        }
    }

    fn together(&mut self, conditions: &[Formula]) {
        let scope = self.meaning.open_scope(conditions);
        let terms: Vec<Term> =
            conditions.iter().map(|condition| self.meaning.term(condition, &scope)).collect();
        let empty_windows = self.windows().empty_among(conditions, &scope, &terms);
        if !empty_windows.is_empty() {
            return self.problems.extend(empty_windows);
        }
        let can_hold = |terms: &[Term]| can_hold(self.meaning, terms);
        // One that cannot hold even alone is reported where it is written.
        if can_hold(&terms) || terms.iter().any(|term| !can_hold(&[*term])) {
            return;
        }
        let Some(last) = (1..terms.len()).find(|last| !can_hold(&terms[..=*last])) else { return };
        let rival = match (0..last).find(|other| !can_hold(&[terms[*other], terms[last]])) {
            Some(other) => format!("`{}`", tidy(self.meaning.rules.text(conditions[other].span))),
            None => "the conditions before it".to_owned(),
        };
        let help = format!(
            "it cannot be so along with {rival}; correct one of them, or if either will do, join them with `or`"
        );
        let message = "this condition can never hold here";
        self.problems.push(Problem::error(conditions[last].span, message, help));
    }

    fn windows(&self) -> Windows<'_> {
        Windows { meaning: self.meaning }
    }
}

fn lower_all<'a>(exprs: impl IntoIterator<Item = &'a Expr>) -> Vec<Formula> {
    exprs.into_iter().map(lower).collect()
}

/// The condition as the writer gave it. For `forbid`, that is the one after `when`.
fn as_written(requirement: &Requirement) -> &Expr {
    if let Op::Not(forbidden) = &requirement.condition.op
        && requirement.forbids
    {
        return forbidden;
    }
    &requirement.condition
}
