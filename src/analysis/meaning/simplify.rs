//! Applies an operation to terms, in one way for all the ways of writing it.
//!
//! Every rewriting here must hold for yes, no, none and not known alike. For example, `a or not a`
//! is not rewritten as yes, since it is not known where `a` is not.

use rust_decimal::Decimal;

use super::term::{Node, Summary};
use super::{Constant, Operation, Term, Terms, calculate};
use crate::model::events::same_text;
use crate::model::ir::{Literal, Operator, Type};

impl Terms {
    pub fn apply(&self, operation: Operation<Term>) -> Term {
        match operation {
            Operation::Not(condition) => self.not(condition),
            Operation::All(conditions) => self.all(conditions),
            Operation::Any(conditions) => self.any(conditions),
            Operation::Certainly(condition) => match self.value(condition) {
                Some(value) => self.yes_no(value == Constant::YesNo(true)),
                None => self.as_it_is(operation),
            },
            Operation::Given(value) => match self.value(value) {
                Some(Constant::NotKnown) | None => self.as_it_is(operation),
                Some(value) => self.yes_no(value != Constant::None),
            },
            Operation::Recorded(value) => match self.value(value) {
                Some(value) => self.yes_no(!matches!(value, Constant::None | Constant::NotKnown)),
                None => self.as_it_is(operation),
            },
            Operation::OneOf { value, options } => {
                self.any(options.into_iter().map(|option| self.equal(value, option)).collect())
            }
            Operation::Below { low, high, or_equal } => self.below(low, high, or_equal),
            Operation::Arithmetic { left, operator, right, unit } => {
                self.arithmetic(left, operator, right, unit)
            }
            Operation::Extreme { greatest, among } => {
                self.as_it_is(Operation::Extreme { greatest, among: sorted_set(among) })
            }
            Operation::FailingThat(options) => self.failing_that(options),
            Operation::If { branches, otherwise } => branches
                .into_iter()
                .rfold(otherwise, |otherwise, (when, then)| self.choose(when, then, otherwise)),
            Operation::Before { .. } | Operation::Elapsed { .. } | Operation::Opaque { .. } => {
                self.as_it_is(operation)
            }
        }
    }

    fn as_it_is(&self, operation: Operation<Term>) -> Term {
        self.intern(Node::Operation(operation))
    }

    pub fn not(&self, condition: Term) -> Term {
        if let Some(yes) = self.truth(condition) {
            return self.yes_no(!yes);
        }
        match &*self.node(condition) {
            Node::Operation(Operation::Not(inner)) => self.as_condition(*inner),
            Node::Operation(Operation::All(only)) if only.len() == 1 => self.not(only[0]),
            _ => self.as_it_is(Operation::Not(condition)),
        }
    }

    /// A yes/no value may be none, which as a condition is no. The two differ where `is no` is then
    /// asked of it, so such a value is kept within an `and` of its own.
    fn as_condition(&self, term: Term) -> Term {
        if self.is_condition(term) { term } else { self.as_it_is(Operation::All(vec![term])) }
    }

    /// Whether the term is sure to be yes, no or not known, and never none.
    pub(super) fn is_condition(&self, term: Term) -> bool {
        match &*self.node(term) {
            Node::Operation(Operation::If { branches, otherwise }) => branches
                .iter()
                .map(|(_, then)| then)
                .chain([otherwise])
                .all(|it| self.is_condition(*it)),
            Node::Operation(operation) => operation.is_condition(),
            Node::State { body, .. } => self.is_condition(*body),
            node => matches!(
                node,
                Node::Constant(Constant::YesNo(_) | Constant::NotKnown)
                    | Node::Meets { .. }
                    | Node::Lookup { result: Summary::Exists, .. }
            ),
        }
    }

    pub(super) fn all(&self, conditions: Vec<Term>) -> Term {
        self.join(conditions, true)
    }

    pub(super) fn any(&self, conditions: Vec<Term>) -> Term {
        self.join(conditions, false)
    }

    /// `neutral` is the answer that makes no difference: yes for `and`, and no for `or`.
    fn join(&self, conditions: Vec<Term>, neutral: bool) -> Term {
        let mut parts = Vec::new();
        for condition in conditions {
            match (self.truth(condition), &*self.node(condition)) {
                (Some(truth), _) if truth == neutral => {}
                (Some(truth), _) => return self.yes_no(truth),
                (None, Node::Operation(Operation::All(inner))) if neutral || inner.len() == 1 => {
                    parts.extend(inner);
                }
                (None, Node::Operation(Operation::Any(inner))) if !neutral => parts.extend(inner),
                (None, _) => parts.push(condition),
            }
        }
        let parts = sorted_set(parts);
        match parts[..] {
            [] => self.yes_no(neutral),
            [only] => self.as_condition(only),
            _ if neutral => self.as_it_is(Operation::All(parts)),
            _ => self.as_it_is(Operation::Any(parts)),
        }
    }

    pub(super) fn equal(&self, a: Term, b: Term) -> Term {
        match (self.value(a), self.value(b)) {
            (Some(Constant::None), _) | (_, Some(Constant::None)) => self.yes_no(false),
            (Some(Constant::NotKnown), Some(_)) | (Some(_), Some(Constant::NotKnown)) => {
                self.constant(Constant::NotKnown)
            }
            (Some(Constant::Text(a)), Some(Constant::Text(b))) => self.yes_no(same_text(&a, &b)),
            (Some(a), Some(b)) => self.yes_no(a == b),
            _ => self.as_it_is(Operation::OneOf { value: a.min(b), options: vec![a.max(b)] }),
        }
    }

    fn below(&self, low: Term, high: Term, or_equal: bool) -> Term {
        if self.is_none(low) || self.is_none(high) {
            return self.yes_no(false);
        }
        match self.amount(low).zip(self.amount(high)) {
            Some((low, high)) => self.yes_no(low < high || (or_equal && low == high)),
            None => self.as_it_is(Operation::Below { low, high, or_equal }),
        }
    }

    fn arithmetic(&self, left: Term, operator: Operator, right: Term, unit: Type) -> Term {
        let amounts = self.amount(left).zip(self.amount(right));
        match amounts.and_then(|(left, right)| calculate(left, operator, right, unit)) {
            // Part of a contract keeps its division, by which the solver knows that it is not whole.
            Some(Literal::Number(number)) if unit != Type::Contracts || number.is_integer() => {
                self.constant(Constant::Number(number.normalize()))
            }
            Some(Literal::Nanos(nanos)) => self.constant(Constant::Nanos(nanos)),
            _ => {
                let commutes = matches!(operator, Operator::Plus | Operator::Times);
                let (left, right) =
                    if commutes { (left.min(right), left.max(right)) } else { (left, right) };
                self.as_it_is(Operation::Arithmetic { left, operator, right, unit })
            }
        }
    }

    /// The term's value, if it is a constant number or time.
    pub fn amount(&self, term: Term) -> Option<Decimal> {
        self.value(term)?.amount()
    }

    /// What a [`super::Gap`] limits: the time from one event to another.
    pub fn time_between(&self, from: Term, to: Term, in_months: bool) -> Term {
        self.apply(if in_months {
            Operation::Opaque { name: "months between".to_owned(), operands: vec![from, to] }
        } else {
            Operation::Elapsed { from, to }
        })
    }

    fn failing_that(&self, mut options: Vec<Term>) -> Term {
        options.retain(|option| !self.is_none(*option));
        match options[..] {
            [] => self.constant(Constant::None),
            [only] => only,
            [first, ..] if self.value(first).is_some() => first,
            _ => self.as_it_is(Operation::FailingThat(options)),
        }
    }

    fn choose(&self, when: Term, then: Term, otherwise: Term) -> Term {
        match self.truth(when) {
            Some(true) => then,
            Some(false) => otherwise,
            None if then == otherwise => then,
            None => self.as_it_is(Operation::If {
                branches: vec![(self.as_condition(when), then)],
                otherwise,
            }),
        }
    }
}

pub(super) fn sorted_set(mut terms: Vec<Term>) -> Vec<Term> {
    terms.sort_unstable();
    terms.dedup();
    terms
}
