//! Decides whether conditions can hold together, on records in which every fact is known.
//!
//! A condition becomes `and`, `or` and `not` over tests, each of which compares one quantity with a
//! constant. Whatever cannot be taken apart is a quantity of its own, which may be yes or no. The
//! search tries each branch of each `or`, and for each quantity the few values next to the
//! constants that it is tested against. So for `size > 4 and size < 5` it tries the sizes 3 to 6,
//! and finds that none will do.
//!
//! Only "no" is proof: where the search cannot tell, it says that the conditions can hold.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;
use rust_decimal::Decimal;

use super::resolve::named_value;
use super::term::{NamedFact, Node};
use super::{Constant, Domain, Gap, Meaning, Operation, Term};
use crate::model::events::same_text;
use crate::model::ir::{Comparison, Type};

/// How much work one question may take.
const MOST_STEPS: usize = 20_000;
/// Bounds the stack, which grows with each `or`.
const MOST_BRANCHES: usize = 200;

pub struct Solver<'a> {
    meaning: &'a Meaning<'a>,
    constraints: RefCell<HashMap<Term, Rc<Constraint>>>,
    /// The texts and the choices' values met so far. Each is numbered by its position here.
    names: RefCell<Vec<String>>,
}

enum Constraint {
    Test(Quantity, Test),
    Not(Rc<Constraint>),
    All(Vec<Rc<Constraint>>),
    Any(Vec<Rc<Constraint>>),
}

/// Something whose value is a number, or none.
#[derive(Clone, Copy, PartialEq)]
enum Quantity {
    Value(Term),
    /// The first term less the second.
    Difference(Term, Term),
}

/// A quantity that is none passes no test.
#[derive(Clone, Copy)]
enum Test {
    Given,
    Equal(Decimal),
    Compare(Comparison, Decimal),
}

/// That a quantity passes a test, or that it does not.
#[derive(Clone, Copy)]
struct Assumption {
    quantity: Quantity,
    test: Test,
    passes: bool,
}

/// A constraint, and whether it must hold or must fail.
type Goal<'c> = (&'c Constraint, bool);

impl<'a> Solver<'a> {
    pub fn new(meaning: &'a Meaning<'a>) -> Self {
        Self { meaning, constraints: RefCell::default(), names: RefCell::default() }
    }

    pub fn can_hold(&self, conditions: &[Term]) -> bool {
        let constraints = self.constraints_of(conditions);
        let goals = constraints.iter().map(|constraint| (&**constraint, true)).collect();
        self.search(goals, Vec::new(), &mut 0, 0)
    }

    fn search(
        &self,
        mut goals: Vec<Goal<'_>>,
        mut assumed: Vec<Assumption>,
        steps: &mut usize,
        depth: usize,
    ) -> bool {
        // Goals that leave a choice are put off, as the others may show a contradiction first.
        let mut choices = Vec::new();
        while let Some((constraint, holds)) = goals.pop() {
            *steps += 1;
            if *steps > MOST_STEPS || depth > MOST_BRANCHES {
                return true;
            }
            match (constraint, holds) {
                (Constraint::Not(inner), _) => goals.push((inner, !holds)),
                (Constraint::All(parts), true) | (Constraint::Any(parts), false) => {
                    goals.extend(parts.iter().map(|part| (&**part, holds)));
                }
                (Constraint::All(_) | Constraint::Any(_), _) => choices.push((constraint, holds)),
                (&Constraint::Test(quantity, test), _) => {
                    if !self.assume(
                        Assumption { quantity, test, passes: holds },
                        &mut assumed,
                        steps,
                    ) {
                        return false;
                    }
                }
            }
        }
        let Some((Constraint::All(parts) | Constraint::Any(parts), holds)) = choices.pop() else {
            return true;
        };
        parts.iter().any(|part| {
            let goals = choices.iter().copied().chain([(&**part, holds)]).collect();
            self.search(goals, assumed.clone(), steps, depth + 1)
        })
    }

    /// Adds the assumption and what follows from it. `false` where no value then fits.
    fn assume(&self, new: Assumption, assumed: &mut Vec<Assumption>, steps: &mut usize) -> bool {
        assumed.push(new);
        let relevant: Vec<&Assumption> =
            assumed.iter().filter(|old| old.quantity == new.quantity).collect();
        *steps += relevant.len();
        let fits = |value: Option<Decimal>| {
            relevant.iter().all(|assumption| assumption.passes == assumption.test.passes(value))
        };
        if !self.values_to_try(new.quantity, &relevant).into_iter().any(fits) {
            return false;
        }
        // A fact has a value only where what it is about has one.
        if let (Quantity::Value(term), true) = (new.quantity, new.passes)
            && let Some(owner) = self.meaning.terms.owner(term)
            && !self.meaning.terms.is_variable(owner)
        {
            let quantity = Quantity::Value(owner);
            return self.assume(Assumption { quantity, test: Test::Given, ..new }, assumed, steps);
        }
        true
    }

    /// If any value fits the assumptions, one of these does.
    fn values_to_try(&self, quantity: Quantity, assumed: &[&Assumption]) -> Vec<Option<Decimal>> {
        let domain = match quantity {
            Quantity::Value(term) => match self.number(term) {
                Some(constant) => return vec![Some(constant)],
                None => self.meaning.domain(term),
            },
            Quantity::Difference(..) => Domain::any_of(Type::Number),
        };
        let names = self.meaning.vocabulary().values(domain.ty);
        let mut values: Vec<Option<Decimal>> =
            names.iter().map(|name| self.number_of(&named_value(name, domain.ty))).collect();
        if names.is_empty() {
            let step = if domain.is_count { Decimal::ONE } else { Decimal::new(1, 10) };
            let edges = assumed.iter().map(|assumption| match assumption.test {
                Test::Given => Decimal::ZERO,
                Test::Equal(edge) | Test::Compare(_, edge) if domain.is_count => edge.floor(),
                Test::Equal(edge) | Test::Compare(_, edge) => edge,
            });
            let near = edges
                .flat_map(|edge| [edge.saturating_sub(step), edge, edge.saturating_add(step)])
                .chain([Decimal::ZERO])
                .filter(|value| !domain.is_count || *value >= Decimal::ZERO);
            values.extend(near.map(Some));
        }
        if domain.can_be_none {
            values.push(None);
        }
        values
    }

    fn constraints_of(&self, conditions: &[Term]) -> Vec<Rc<Constraint>> {
        conditions.iter().map(|condition| self.constraint(*condition)).collect()
    }

    fn constraint(&self, condition: Term) -> Rc<Constraint> {
        if let Some(constraint) = self.constraints.borrow().get(&condition) {
            return constraint.clone();
        }
        let constraint = Rc::new(match &*self.meaning.terms.node(condition) {
            Node::Operation(operation) => self.take_apart(operation, condition),
            Node::State { subject, body }
            | Node::Fact { of: subject, fact: NamedFact::Defined(body) } => {
                Constraint::All(vec![is_given(*subject).into(), self.constraint(*body)])
            }
            Node::Constant(Constant::None) => Constraint::Any(Vec::new()),
            _ => is_yes(condition),
        });
        self.constraints.borrow_mut().insert(condition, constraint.clone());
        constraint
    }

    /// `whole` is the term of the operation.
    fn take_apart(&self, operation: &Operation<Term>, whole: Term) -> Constraint {
        match operation {
            Operation::Not(condition) => Constraint::Not(self.constraint(*condition)),
            Operation::All(conditions) => Constraint::All(self.constraints_of(conditions)),
            Operation::Any(conditions) => Constraint::Any(self.constraints_of(conditions)),
            Operation::Given(value) => is_given(*value),
            Operation::OneOf { value, options } => Constraint::Any(
                options.iter().map(|option| self.relation(*value, None, *option).into()).collect(),
            ),
            Operation::Below { low, high, or_equal } => {
                self.relation(*low, Some(Comparison::ceiling(*or_equal)), *high)
            }
            Operation::Before { earlier, later, gap } => {
                self.sequence(*earlier, *later, gap.as_ref())
            }
            // The first two are about facts that are not known, which this search leaves aside.
            Operation::Certainly(_)
            | Operation::Recorded(_)
            | Operation::Elapsed { .. }
            | Operation::Arithmetic { .. }
            | Operation::Extreme { .. }
            | Operation::FailingThat(_)
            | Operation::If { .. }
            | Operation::Opaque { .. } => is_yes(whole),
        }
    }

    fn sequence(&self, earlier: Term, later: Term, gap: Option<&Gap<Term>>) -> Constraint {
        let terms = self.meaning.terms;
        let in_order =
            |earlier, later| is_yes(terms.apply(Operation::Before { earlier, later, gap: None }));
        let mut parts =
            vec![in_order(earlier, later), Constraint::Not(in_order(later, earlier).into())];
        if let Some(gap) = gap {
            let length = terms.time_between(earlier, later, gap.in_months);
            let not_negative = Test::Compare(Comparison::AtLeast, Decimal::ZERO);
            parts.push(self.relation(length, Some(gap.comparison), gap.length));
            parts.push(Constraint::Test(Quantity::Value(length), not_negative));
        }
        Constraint::All(parts.into_iter().map(Rc::new).collect())
    }

    /// With no comparison, the two are equal.
    fn relation(&self, left: Term, comparison: Option<Comparison>, right: Term) -> Constraint {
        let terms = self.meaning.terms;
        // A defined value is its body, provided that its subject is there.
        if let Node::Fact { of, fact: NamedFact::Defined(body) } = *terms.node(left) {
            let rest = self.relation(body, comparison, right);
            return Constraint::All(vec![is_given(of).into(), rest.into()]);
        }
        let mirrored = comparison.map(Comparison::mirrored);
        if terms.where_given(right) != right {
            return self.relation(right, mirrored, left);
        }
        let (quantity, comparison, edge) = match (self.number(left), self.number(right)) {
            (_, Some(edge)) => (Quantity::Value(left), comparison, edge),
            (Some(edge), None) => (Quantity::Value(right), mirrored, edge),
            _ if left < right => (Quantity::Difference(left, right), comparison, Decimal::ZERO),
            _ => (Quantity::Difference(right, left), mirrored, Decimal::ZERO),
        };
        let test = comparison.map_or(Test::Equal(edge), |how| Test::Compare(how, edge));
        Constraint::Test(quantity, test)
    }

    /// The number that stands for a term, if it is a known constant.
    fn number(&self, term: Term) -> Option<Decimal> {
        self.number_of(&self.meaning.terms.value(term)?)
    }

    fn number_of(&self, constant: &Constant) -> Option<Decimal> {
        match constant {
            Constant::None | Constant::NotKnown => None,
            Constant::YesNo(yes) => Some(u8::from(*yes).into()),
            Constant::Number(_) | Constant::Nanos(_) => constant.amount(),
            // Later dates get greater numbers, which is all that a test needs.
            Constant::Date(date) => {
                Some((i32::from(date.year()) * 400 + i32::from(date.day_of_year())).into())
            }
            Constant::Choice(name) | Constant::Text(name) => {
                let mut names = self.names.borrow_mut();
                let position = names.iter().position(|met| same_text(met, name));
                Some(Decimal::from(position.unwrap_or_else(|| {
                    names.push(name.clone());
                    names.len() - 1
                })))
            }
        }
    }
}

impl Test {
    fn passes(self, value: Option<Decimal>) -> bool {
        value.is_some_and(|value| match self {
            Self::Given => true,
            Self::Equal(other) => value == other,
            Self::Compare(comparison, other) => comparison.holds(value, other),
        })
    }
}

fn is_yes(condition: Term) -> Constraint {
    Constraint::Test(Quantity::Value(condition), Test::Equal(Decimal::ONE))
}

fn is_given(value: Term) -> Constraint {
    Constraint::Test(Quantity::Value(value), Test::Given)
}
