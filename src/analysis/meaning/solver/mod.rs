//! Puts conditions to a SAT solver, over yes, no, not known and none.
//!
//! A condition becomes two literals, "it is yes" and "it is no"; with neither, it is not known. Its
//! tests are of *quantities*: whatever cannot be taken apart, such as a field or a look-up. A
//! quantity is none, or not known, or else one of some names, or an amount. An amount may be a
//! range, as a time kept only to the second is, so each threshold has a literal for either end of it.
//! For `size > 4 and size < 5`, both thresholds are "at most 4", as sizes are whole; the low end
//! would have to be above it and the high end below, which cannot be.
//!
//! Every state of the records is some solution, though not every solution is a state of the records.
//! So only "there is no solution" is proof.

mod quantity;

use std::cell::Cell;

use batsat::{Callbacks, Lit, SolverInterface, lbool};
use foldhash::HashMap;
use rust_decimal::Decimal;

use super::term::{NamedFact, Node};
use super::{Constant, Gap, Meaning, Operation, Term, Terms};
use crate::model::ir::Comparison;
use quantity::{Quantity, State};

/// How many decisions one question may take.
const MOST_STEPS: usize = 200_000;

/// Whether all the conditions can be yes at once. Where the solver cannot tell, they can.
pub fn can_hold(meaning: &Meaning<'_>, conditions: &[Term]) -> bool {
    let meanings = [meaning];
    let mut solver = Solver::new(&meanings, HashMap::default());
    let wanted: Vec<Lit> = conditions.iter().map(|it| solver.truth(*it).yes).collect();
    solver.is_possible(&wanted)
}

pub(super) struct Solver<'a> {
    /// Those that made the terms, which know their types.
    meanings: &'a [&'a Meaning<'a>],
    terms: &'a Terms,
    /// For a term, another that always has the same value.
    stand_ins: HashMap<Term, Term>,
    sat: batsat::Solver<StepLimit>,
    always: Lit,
    truths: HashMap<Term, Truth>,
    quantities: HashMap<Quantity, State>,
}

#[derive(Clone, Copy)]
pub(super) struct Truth {
    pub yes: Lit,
    pub no: Lit,
}

impl Truth {
    fn not(self) -> Self {
        Self { yes: self.no, no: self.yes }
    }
}

#[derive(Default)]
struct StepLimit(Cell<usize>);

impl Callbacks for StepLimit {
    fn stop(&self) -> bool {
        self.0.replace(self.0.get() + 1) > MOST_STEPS
    }
}

impl<'a> Solver<'a> {
    pub fn new(meanings: &'a [&'a Meaning<'a>], stand_ins: HashMap<Term, Term>) -> Self {
        let mut sat = batsat::Solver::new(Default::default(), StepLimit::default());
        let always = Lit::new(sat.new_var_default(), true);
        sat.add_clause_reuse(&mut vec![always]);
        let (truths, quantities) = Default::default();
        Self { meanings, terms: meanings[0].terms, stand_ins, sat, always, truths, quantities }
    }

    pub fn is_possible(&mut self, literals: &[Lit]) -> bool {
        self.sat.solve_limited(literals) != lbool::FALSE
    }

    /// The terms met so far that could not be taken apart, in order.
    pub fn opaque_terms(&self) -> Vec<Term> {
        let values = self.quantities.keys().filter_map(|quantity| match quantity {
            Quantity::Value(term) => Some(*term),
            Quantity::Difference(..) | Quantity::Order(..) => None,
        });
        super::simplify::sorted_set(values.collect())
    }

    pub fn truth(&mut self, condition: Term) -> Truth {
        if let Some(truth) = self.truths.get(&condition) {
            return *truth;
        }
        let truth = match &*self.terms.node(condition) {
            Node::Constant(Constant::NotKnown) => Truth { yes: !self.always, no: !self.always },
            Node::Constant(constant) => self.known(*constant == Constant::YesNo(true)),
            Node::Operation(operation) => self.take_apart(operation, condition),
            Node::State { subject, body }
            | Node::Fact { of: subject, fact: NamedFact::Defined(body) } => {
                let body = self.truth(*body);
                self.of_subject(*subject, body)
            }
            _ => self.is_named(condition, Constant::YesNo(true)),
        };
        self.truths.insert(condition, truth);
        truth
    }

    /// `whole` is the term of the operation.
    fn take_apart(&mut self, operation: &Operation<Term>, whole: Term) -> Truth {
        match operation {
            Operation::Not(condition) => self.truth(*condition).not(),
            Operation::All(parts) => {
                let parts: Vec<Truth> = parts.iter().map(|part| self.truth(*part)).collect();
                self.all(&parts)
            }
            Operation::Any(parts) => {
                let parts: Vec<Truth> = parts.iter().map(|part| self.truth(*part).not()).collect();
                self.all(&parts).not()
            }
            Operation::Certainly(condition) => {
                let yes = self.truth(*condition).yes;
                Truth { yes, no: !yes }
            }
            Operation::Given(value) => self.is_given(*value),
            Operation::Recorded(value) => {
                let yes = self.is_given(*value).yes;
                Truth { yes, no: !yes }
            }
            Operation::OneOf { value, options } => {
                let differ = |option: &Term| self.relation(*value, None, *option).not();
                let parts: Vec<Truth> = options.iter().map(differ).collect();
                self.all(&parts).not()
            }
            Operation::Below { low, high, or_equal } => {
                self.relation(*low, Some(Comparison::ceiling(*or_equal)), *high)
            }
            Operation::Before { earlier, later, gap } => {
                self.sequence(*earlier, *later, gap.as_ref())
            }
            Operation::If { branches, otherwise } => {
                let otherwise = self.truth(*otherwise);
                branches.iter().rfold(otherwise, |otherwise, (when, then)| {
                    let (when, then) = (self.truth(*when), self.truth(*then));
                    // Where the choice is open, only an answer that both branches give stands.
                    let mut answer = |then: Lit, otherwise: Lit| {
                        let ways = [[when.yes, then], [when.no, otherwise], [then, otherwise]];
                        let ways = ways.map(|way| !self.and(&way));
                        !self.and(&ways)
                    };
                    Truth {
                        yes: answer(then.yes, otherwise.yes),
                        no: answer(then.no, otherwise.no),
                    }
                })
            }
            Operation::Elapsed { .. }
            | Operation::Arithmetic { .. }
            | Operation::Extreme { .. }
            | Operation::FailingThat(_)
            | Operation::Opaque { .. } => self.is_named(whole, Constant::YesNo(true)),
        }
    }

    fn is_given(&mut self, value: Term) -> Truth {
        if let Node::Fact { of, fact: NamedFact::Defined(body) } = *self.terms.node(value) {
            let body = self.is_given(body);
            return self.of_subject(of, body);
        }
        let (is_none, is_unknown) = self.absence(Quantity::Value(value));
        Truth { yes: self.and(&[!is_none, !is_unknown]), no: is_none }
    }

    /// What is asked of a subject is no where that is none, and not known where that is not.
    fn of_subject(&mut self, subject: Term, asked: Truth) -> Truth {
        let given = self.is_given(subject);
        let fails = self.and(&[given.yes, asked.no]);
        Truth { yes: self.and(&[given.yes, asked.yes]), no: !self.and(&[!given.no, !fails]) }
    }

    fn sequence(&mut self, earlier: Term, later: Term, gap: Option<&Gap<Term>>) -> Truth {
        let in_order = if [earlier, later].iter().any(|side| self.terms.amount(*side).is_some()) {
            self.relation(earlier, Some(Comparison::LessThan), later)
        } else {
            self.between(Quantity::Order, earlier, Some(Comparison::LessThan), later)
        };
        let Some(Gap { comparison, length, in_months }) = gap else { return in_order };
        let elapsed = self.terms.time_between(earlier, later, *in_months);
        // The engine takes a gap to be no less than nothing, so at a limit of nothing, or one that
        // may be, it is not quite the time elapsed.
        let is_plain =
            !in_months && self.terms.amount(*length).is_some_and(|it| it > Decimal::ZERO);
        let name = "gap".to_owned();
        let gap = match is_plain {
            true => elapsed,
            false => self.terms.apply(Operation::Opaque { name, operands: vec![elapsed] }),
        };
        let is_negative =
            self.compared(Quantity::Value(gap), Some(Comparison::LessThan), Decimal::ZERO);
        self.require([!in_order.yes, !is_negative.yes]);
        let is_within = self.relation(gap, Some(*comparison), *length);
        self.all(&[in_order, is_within])
    }

    /// With no comparison, the two are equal.
    fn relation(&mut self, left: Term, comparison: Option<Comparison>, right: Term) -> Truth {
        let terms = self.terms;
        if let Node::Fact { of, fact: NamedFact::Defined(body) } = *terms.node(left)
            && terms.value(right).is_some_and(|constant| constant != Constant::NotKnown)
        {
            let of_body = self.relation(body, comparison, right);
            return self.of_subject(of, of_body);
        }
        let known = |term| {
            terms.value(term).filter(|it| !matches!(it, Constant::NotKnown | Constant::None))
        };
        match (known(left), known(right)) {
            (Some(_), Some(_)) => self.truth(match comparison {
                None => terms.equal(left, right),
                Some(how) => {
                    let (low, high) = if how.is_floor() { (right, left) } else { (left, right) };
                    let or_equal = how.allows_equal();
                    match terms.amount(low) {
                        Some(_) => terms.apply(Operation::Below { low, high, or_equal }),
                        None => terms.yes_no(
                            how.holds(known(left).and_then(amount), known(right).and_then(amount)),
                        ),
                    }
                }
            }),
            (Some(_), None) => self.relation(right, comparison.map(Comparison::mirrored), left),
            (None, Some(constant)) => match amount(constant.clone()) {
                Some(limit) => self.compared(Quantity::Value(left), comparison, limit),
                None => self.is_named(left, constant),
            },
            (None, None) => {
                let truth = self.between(Quantity::Difference, left, comparison, right);
                // A value that is defined as a constant is that constant wherever it is known.
                let constant_of = |term| match *terms.node(term) {
                    Node::Fact { fact: NamedFact::Defined(body), .. } if known(body).is_some() => {
                        body
                    }
                    _ => term,
                };
                let plain = [left, right].map(constant_of);
                if plain != [left, right] {
                    let plain = self.relation(plain[0], comparison, plain[1]);
                    self.require([!truth.yes, plain.yes]);
                }
                truth
            }
        }
    }

    fn between(
        &mut self,
        quantity: fn(Term, Term) -> Quantity,
        left: Term,
        comparison: Option<Comparison>,
        right: Term,
    ) -> Truth {
        let [left, right] = [left, right].map(|term| self.stand_in(term));
        if left <= right {
            self.compared(quantity(left, right), comparison, Decimal::ZERO)
        } else {
            self.compared(
                quantity(right, left),
                comparison.map(Comparison::mirrored),
                Decimal::ZERO,
            )
        }
    }

    fn all(&mut self, parts: &[Truth]) -> Truth {
        let (yes, not_no): (Vec<Lit>, Vec<Lit>) = parts.iter().map(|it| (it.yes, !it.no)).unzip();
        Truth { yes: self.and(&yes), no: !self.and(&not_no) }
    }

    fn known(&self, yes: bool) -> Truth {
        Truth { yes: self.always ^ !yes, no: self.always ^ yes }
    }

    fn and(&mut self, parts: &[Lit]) -> Lit {
        let all = self.literal();
        parts.iter().for_each(|part| self.require([!all, *part]));
        self.require(parts.iter().map(|part| !*part).chain([all]));
        all
    }

    fn literal(&mut self) -> Lit {
        Lit::new(self.sat.new_var_default(), true)
    }

    /// At least one of these holds.
    fn require(&mut self, any: impl IntoIterator<Item = Lit>) {
        self.sat.add_clause_reuse(&mut any.into_iter().collect());
    }
}

/// Whether the solver takes such a condition apart.
pub(super) fn is_compound(node: &Node) -> bool {
    matches!(node, Node::Operation(_) | Node::State { .. } | Node::Constant(_))
}

/// A number that keeps the order of the constants of its type, if they have one.
fn amount(constant: Constant) -> Option<Decimal> {
    match constant {
        Constant::Date(date) => {
            Some((i32::from(date.year()) * 400 + i32::from(date.day_of_year())).into())
        }
        other => other.amount(),
    }
}
