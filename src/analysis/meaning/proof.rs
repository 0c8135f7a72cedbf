//! Proves that two terms give the same verdicts, though they are written differently.
//!
//! Two conditions go to the solver. Anything else is the same if it is built alike from parts that
//! are the same. The solver cannot see into a look-up, so those that only one side has are first
//! paired in this same way. A failure to prove says nothing: the two may still be the same.

use std::cell::{Cell, RefCell};

use foldhash::HashMap;

use super::solver::{Solver, is_compound};
use super::term::{Node, Provision};
use super::{Meaning, Operation, Term, Terms};
use crate::model::ir::{Operator, Outcome};

/// How many questions one proof may put to the solver.
const MOST_QUESTIONS: usize = 300;

pub struct Prover<'a> {
    meanings: [&'a Meaning<'a>; 2],
    terms: &'a Terms,
    answers: RefCell<HashMap<(Term, Term), bool>>,
    questions: Cell<usize>,
}

impl<'a> Prover<'a> {
    /// Whether the two are proved the same, or both are missing. The meanings must share their terms.
    pub fn proves(meanings: &'a [Meaning<'a>; 2], terms: [Option<Term>; 2]) -> bool {
        let [Some(a), Some(b)] = terms else { return terms[0] == terms[1] };
        let (answers, questions) = Default::default();
        Self { meanings: meanings.each_ref(), terms: meanings[0].terms, answers, questions }
            .same(a, b)
    }

    fn same(&self, a: Term, b: Term) -> bool {
        if a == b {
            return true;
        } else if let Some(answer) = self.answers.borrow().get(&(a, b)) {
            return *answer;
        }
        let are_conditions = [a, b].iter().all(|term| self.terms.is_condition(*term));
        let answer = if are_conditions && [a, b].iter().any(|it| is_compound(&self.terms.node(*it)))
        {
            self.agree(a, b, self.terms.yes_no(true))
        } else {
            self.are_alike(a, b)
        };
        self.answers.borrow_mut().insert((a, b), answer);
        answer
    }

    fn are_alike(&self, a: Term, b: Term) -> bool {
        let (a, b) = (self.terms.node(a), self.terms.node(b));
        if !a.is_built_like(&b) {
            return false;
        }
        let (ours, theirs) = (a.operands(), b.operands());
        let in_order = |theirs: &[Term]| {
            ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(a, b)| self.same(*a, *b))
        };
        match &*a {
            Node::Provision { part: Provision::Check { .. }, .. } => {
                self.same_check(&ours, &theirs)
            }
            Node::Provision { part: Provision::Set | Provision::Clause { .. }, .. }
            | Node::Operation(Operation::Extreme { .. }) => self.same_set(&ours, &theirs),
            Node::Operation(Operation::Arithmetic {
                operator: Operator::Plus | Operator::Times,
                ..
            }) => in_order(&theirs) || in_order(&[theirs[1], theirs[0]]),
            _ => in_order(&theirs),
        }
    }

    fn same_set(&self, ours: &[Term], theirs: &[Term]) -> bool {
        let is_matched = |a: &Term| theirs.contains(a) || theirs.iter().any(|b| self.same(*a, *b));
        let is_matched_back = |b: &Term| ours.contains(b) || ours.iter().any(|a| self.same(*a, *b));
        ours.iter().all(is_matched) && theirs.iter().all(is_matched_back)
    }

    /// Requirements with one outcome act as a single one, and only where the trigger may hold.
    fn same_check(&self, ours: &[Term], theirs: &[Term]) -> bool {
        let (&[trigger, target, asked], &[other_trigger, other_target, other_asked]) =
            (ours, theirs)
        else {
            return false;
        };
        self.same(trigger, other_trigger)
            && self.same(target, other_target)
            && Outcome::GRAVEST_FIRST.into_iter().all(|outcome| {
                let [a, b] = [asked, other_asked].map(|asked| self.all_met(asked, outcome));
                a == b || self.agree(a, b, trigger)
            })
    }

    fn all_met(&self, requirements: Term, outcome: Outcome) -> Term {
        let wanted = Provision::Requirement { otherwise: outcome };
        let conditions = self.terms.node(requirements).operands().into_iter().filter_map(|it| {
            let Node::Provision { part, contents } = &*self.terms.node(it) else { return None };
            contents.first().copied().filter(|_| *part == wanted)
        });
        self.terms.all(conditions.collect())
    }

    /// Whether two conditions have the same answer wherever `premise` is not no.
    fn agree(&self, a: Term, b: Term, premise: Term) -> bool {
        if self.questions.replace(self.questions.get() + 1) >= MOST_QUESTIONS {
            return false;
        }
        let mut solver = Solver::new(&self.meanings, self.stand_ins(a, b));
        let [a, b, premise] = [a, b, premise].map(|condition| solver.truth(condition));
        let differences = [[a.yes, !b.yes], [!a.yes, b.yes], [a.no, !b.no], [!a.no, b.no]];
        !differences.iter().any(|[one, other]| solver.is_possible(&[*one, *other, !premise.no]))
    }

    /// For each opaque term that only `b` has, one that only `a` has and that is proved the same.
    fn stand_ins(&self, a: Term, b: Term) -> HashMap<Term, Term> {
        let [ours, theirs] = [a, b].map(|condition| {
            let mut solver = Solver::new(&self.meanings, HashMap::default());
            solver.truth(condition);
            solver.opaque_terms()
        });
        let only_ours: Vec<Term> = ours.iter().copied().filter(|it| !theirs.contains(it)).collect();
        let only_theirs = theirs.into_iter().filter(|it| !ours.contains(it));
        let pair = |b| Some((b, *only_ours.iter().find(|a| self.are_alike(**a, b))?));
        only_theirs.filter_map(pair).collect()
    }
}
