//! Clauses, checks, requirements and allocations as terms.
//!
//! Each is taken apart with all its fields named, so that a field added to the IR cannot be left
//! out of a comparison unnoticed. A field that is bound to `_` decides no verdict.

use super::lower::lower_search;
use super::simplify::sorted_set;
use super::term::{Node, Provision, Summary};
use super::{Meaning, Scope, Term};
use crate::model::ir::{
    Allocation, Check, Clause, ClauseId, Expr, Requirement, Step, Target, Type,
};
use crate::model::words::name_key;

impl Meaning<'_> {
    /// A clause without its exceptions; `None` where it judges nothing.
    pub fn clause(&self, id: ClauseId) -> Option<Term> {
        self.clause_with_checks(id, |_| true)
    }

    fn clause_with_checks(&self, id: ClauseId, keeps: impl Fn(&Check) -> bool) -> Option<Term> {
        let clause = &self.version.clauses[id];
        let Clause {
            checks,
            making,
            once_per,
            // Each check's trigger says this too.
            only_at: _,
            in_short: _,
            // Exceptions are compared as clauses in their own right.
            excepts: _,
            exceptions: _,
            citation: _,
            title: _,
            notes: _,
            not_checked: _,
            reserved: _,
            reserved_elsewhere: _,
            text_held: _,
            span: _,
        } = clause;
        let kept = checks.iter().filter(|check| keeps(check));
        let checks: Vec<Term> = kept.filter_map(|check| self.check(check)).collect();
        if checks.is_empty() {
            return None;
        }
        let part = Provision::Clause {
            is_exception: clause.is_exception(),
            making: making.as_ref().map(|making| making.outcome),
            once_per: once_per.map(|id| name_key(&self.vocabulary().groups[id].name)),
        };
        Some(self.provision(part, sorted_set(checks)))
    }

    /// What decides whether a subject of this type meets a clause. Checks of other subjects are
    /// left out, as they may themselves ask this question.
    pub(super) fn verdict(&self, id: ClauseId, subject: Type) -> Option<Term> {
        let clause = &self.version.clauses[id];
        if self.is_shallow() {
            return Some(self.provision(Provision::Citation(clause.citation.clone()), Vec::new()));
        }
        let checks = self.clause_with_checks(id, |check| {
            check.subject.ty() == subject && !matches!(check.target, Target::Each(_))
        })?;
        let exceptions = clause.exceptions.iter().filter_map(|id| self.verdict(*id, subject));
        Some(self.provision(Provision::WithExceptions, vec![checks, self.set(exceptions)]))
    }

    /// `None` where its trigger never holds.
    pub fn check(&self, check: &Check) -> Option<Term> {
        let Check { subject, requirements, trigger: _, target: _, span: _ } = check;
        let trigger = self.trigger(check);
        if self.terms.truth(trigger) == Some(false) {
            return None;
        }
        let scope = self.requirement_scope(check);
        let requirements =
            requirements.iter().filter_map(|requirement| self.requirement(requirement, &scope));
        let part = Provision::Check { subject: self.subject_key(*subject) };
        Some(self.provision(part, vec![trigger, self.target(check), self.set(requirements)]))
    }

    pub fn trigger(&self, check: &Check) -> Term {
        self.terms.all(self.terms_of(&check.trigger, &self.trigger_scope(check)))
    }

    pub fn target(&self, check: &Check) -> Term {
        let scope = self.trigger_scope(check);
        match &check.target {
            Target::Subject => self.provision(Provision::SubjectAsTarget, Vec::new()),
            Target::At(event) => self.term_of(event, &scope),
            Target::Each(search) => self.summarise(Summary::Each, &lower_search(search), &scope),
        }
    }

    /// The scope of a check's trigger and target.
    pub fn trigger_scope(&self, check: &Check) -> Scope {
        self.subject_scope(check.subject.ty())
    }

    /// The scope of a check's requirements, which also know the event of `judge each`.
    pub fn requirement_scope(&self, check: &Check) -> Scope {
        let scope = self.trigger_scope(check);
        match &check.target {
            Target::Subject | Target::At(_) => scope,
            Target::Each(search) => self.lookup_scope(&lower_search(search), &scope),
        }
    }

    /// `None` where it is always met.
    pub fn requirement(&self, requirement: &Requirement, scope: &Scope) -> Option<Term> {
        let met = self.met(requirement, scope);
        if self.terms.truth(met) == Some(true) {
            return None;
        }
        let part = Provision::Requirement { otherwise: requirement.otherwise.outcome };
        Some(self.provision(part, vec![met]))
    }

    /// The condition that the requirement is met, or else is not asked.
    pub fn met(&self, requirement: &Requirement, scope: &Scope) -> Term {
        let Requirement {
            guard,
            condition,
            // See `requirement`.
            otherwise: _,
            // The condition is already negated.
            forbids: _,
            label: _,
            readings: _,
            span: _,
        } = requirement;
        let unasked = guard.iter().map(|guard| self.terms.not(self.term_of(guard, scope)));
        self.terms.any(unasked.chain([self.term_of(condition, scope)]).collect())
    }

    /// `None` where it is only for other products.
    pub fn allocation(&self, allocation: &Allocation) -> Option<Term> {
        let Allocation {
            only_at,
            inputs,
            requirements,
            quantity,
            price,
            buyer_initiates,
            steps,
            name: _,
            citation: _,
            title: _,
            notes: _,
            span: _,
        } = allocation;
        if !self.product.may_be_at(only_at, self.vocabulary()) {
            return None;
        }
        let scope = self.allocation_scope(allocation);
        let inputs = inputs.iter().zip(&scope.inputs).map(|(input, name)| {
            let contents = [vec![*name], self.terms_of(&input.default, &scope)].concat();
            self.provision(Provision::InputWithDefault, contents)
        });
        let requirements = requirements.iter().map(|requirement| self.met(requirement, &scope));
        let orders = self.terms_of([quantity, price].into_iter().chain(buyer_initiates), &scope);
        let steps = steps.iter().map(|step| self.step(step, &scope));
        let contents = vec![
            self.set(inputs),
            self.terms.all(requirements.collect()),
            self.provision(Provision::List, orders),
            self.provision(Provision::List, steps.collect()),
        ];
        Some(self.provision(Provision::Allocation, contents))
    }

    fn step(&self, step: &Step, scope: &Scope) -> Term {
        let Step { when, action, citation: _, title: _, span: _ } = step;
        let when = self.terms.all(self.terms_of(when, scope));
        let contents = [vec![when], self.terms_of(action.amounts(), scope)].concat();
        self.provision(Provision::Step { manner: action.manner() }, contents)
    }

    /// Whether the allocation may run for such a product.
    pub fn can_run(&self, allocation: &Allocation) -> bool {
        let scope = self.allocation_scope(allocation);
        let may_be_met = |requirement: &Requirement| {
            self.terms.truth(self.met(requirement, &scope)) != Some(false)
        };
        self.product.may_be_at(&allocation.only_at, self.vocabulary())
            && allocation.requirements.iter().all(may_be_met)
    }

    /// The scope of all the logic of an allocation.
    pub fn allocation_scope(&self, allocation: &Allocation) -> Scope {
        let names = allocation.inputs.iter().map(|input| name_key(&input.name));
        let inputs = names.map(|name| self.terms.intern(Node::Input(name))).collect();
        Scope { inputs, ..Scope::default() }
    }

    fn terms_of<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>, scope: &Scope) -> Vec<Term> {
        exprs.into_iter().map(|expr| self.term_of(expr, scope)).collect()
    }

    fn provision(&self, part: Provision, contents: Vec<Term>) -> Term {
        self.terms.intern(Node::Provision { part, contents })
    }

    fn set(&self, members: impl Iterator<Item = Term>) -> Term {
        self.provision(Provision::Set, sorted_set(members.collect()))
    }
}
