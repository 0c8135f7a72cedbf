//! Finds conditions that can never hold, and hands each set of conditions on to `windows`.

use super::solver::{Formula, Scope, Solver};
use super::windows;
use crate::language::syntax::tidy;
use crate::model::ir::{Check, Expr, Op, Requirement, Span, Target, Type, Version};
use crate::model::rules::Rules;
use crate::model::source::Problem;

pub(super) fn check(version: &Version, rules: &Rules) -> Vec<Problem> {
    let mut solver = Solver::new(version, &rules.book.vocabulary);
    let scope = solver.open_scope();
    let mut linter = Linter { solver, scope, rules, problems: Vec::new() };
    for expr in version.every_expr() {
        match &expr.op {
            Op::All(parts) => linter.together(parts.iter().collect()),
            Op::Lookup { search, .. } => linter.together(search.conditions.iter().collect()),
            Op::Compare { .. } | Op::Timing { .. } | Op::Is { .. } => linter.alone(expr),
            Op::Call { arguments, .. } if expr.ty == Type::YesNo && arguments.len() > 1 => {
                linter.together(vec![expr]);
            }
            _ => {}
        }
    }
    version.clauses.iter().flat_map(|clause| &clause.checks).for_each(|own| linter.block(own));
    linter.problems
}

struct Linter<'a> {
    solver: Solver<'a>,
    scope: Scope,
    rules: &'a Rules,
    problems: Vec<Problem>,
}

impl<'a> Linter<'a> {
    /// What a `for each` block asks must be possible for something that it judges.
    fn block(&mut self, check: &'a Check) {
        let mut given: Vec<&Expr> = check.trigger.iter().collect();
        if let Target::Each(search) = &check.target {
            given.extend(&search.conditions);
            self.together(given.clone());
        }
        let varying = || check.requirements.iter().filter(|own| own.fixed_result().is_none());
        for requirement in varying() {
            let asked = requirement.guard.iter().chain([as_written(requirement)]);
            self.together(given.iter().copied().chain(asked).collect());
        }
        // Requirements may exclude one another on purpose, to grade a breach. Limits may not.
        let always = varying().filter(|requirement| requirement.guard.is_none());
        let always: Vec<&Expr> = always.map(|requirement| &requirement.condition).collect();
        let empty = windows::empty(&always, &[], &self.scope, &mut self.solver, self.rules);
        self.problems.extend(empty);
    }

    fn alone(&mut self, condition: &Expr) {
        let formula = self.solver.formula(condition, &self.scope);
        if !self.solver.can_hold(&[&formula]) {
            let help = "no value passes this test; correct the number or the comparison";
            self.problems.push(Problem::error(
                condition.span,
                "this condition can never hold",
                help,
            ));
        }
    }

    fn together(&mut self, conditions: Vec<&'a Expr>) {
        let formulas: Vec<Formula> =
            conditions.iter().map(|own| self.solver.formula(own, &self.scope)).collect();
        let formulas: Vec<&Formula> = formulas.iter().collect();
        let empty =
            windows::empty(&conditions, &formulas, &self.scope, &mut self.solver, self.rules);
        let can_hold = |formulas: &[&Formula]| self.solver.can_hold(formulas);
        // One that cannot hold even alone is reported where it is written.
        if !empty.is_empty() || can_hold(&formulas) || formulas.iter().any(|own| !can_hold(&[own]))
        {
            return self.problems.extend(empty);
        }
        let Some(last) = (1..formulas.len()).find(|last| !can_hold(&formulas[..=*last])) else {
            return;
        };
        let help = match (0..last).find(|other| !can_hold(&[formulas[*other], formulas[last]])) {
            Some(other) => {
                format!("it cannot be so along with `{}`", self.quoted(conditions[other].span))
            }
            None => "it cannot be so along with the conditions before it".to_owned(),
        };
        self.problems.push(Problem::error(
            conditions[last].span,
            "this condition can never hold here",
            format!("{help}; correct one of them, or if either will do, join them with `or`"),
        ));
    }

    fn quoted(&self, span: Span) -> String {
        tidy(self.rules.text(span))
    }
}

/// For `forbid`, the condition after `when`.
fn as_written(requirement: &Requirement) -> &Expr {
    match &requirement.condition.op {
        Op::Not(barred) if requirement.forbids => barred,
        _ => &requirement.condition,
    }
}
