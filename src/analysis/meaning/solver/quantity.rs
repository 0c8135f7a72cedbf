//! The literals for what a condition tests: whether it is none or not known, which name it has, and
//! where it stands against each threshold.

use batsat::Lit;
use rust_decimal::Decimal;

use super::{Solver, Truth, is_compound};
use crate::analysis::meaning::resolve::named_value;
use crate::analysis::meaning::term::{NamedFact, Node};
use crate::analysis::meaning::{Constant, Operation, Term};
use crate::model::events::same_text;
use crate::model::ir::{Comparison, Type};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Quantity {
    Value(Term),
    /// The first less the second. Two names are the same where it is zero.
    Difference(Term, Term),
    /// Below zero where the first comes before the second, which it may do at the same time.
    Order(Term, Term),
}

/// The literals of one quantity.
#[derive(Clone)]
pub(super) struct State {
    is_none: Lit,
    is_unknown: Lit,
    names: Vec<(Constant, Lit)>,
    thresholds: Vec<(Threshold, Ends)>,
}

/// They are ordered from the lowest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Threshold {
    amount: Decimal,
    or_equal: bool,
}

/// Whether each end of an amount is below a threshold. What is not known reaches past it both ways.
#[derive(Clone, Copy)]
struct Ends {
    low: Lit,
    high: Lit,
}

/// What a quantity is worked out from. It is none wherever one of them is.
struct Sources {
    terms: Vec<Term>,
    /// It may be none for a reason of its own.
    is_optional: bool,
    /// It is not known, or else none, wherever one of them is not known.
    passes_on_doubt: bool,
}

struct KnownDomain {
    ty: Type,
    is_count: bool,
    is_optional: bool,
    names: Vec<Constant>,
}

impl<'a> Solver<'a> {
    pub(super) fn compared(
        &mut self,
        quantity: Quantity,
        comparison: Option<Comparison>,
        amount: Decimal,
    ) -> Truth {
        let Some(comparison) = comparison else {
            let ends = [Comparison::AtLeast, Comparison::AtMost];
            let ends = ends.map(|end| self.compared(quantity, Some(end), amount));
            return self.all(&ends);
        };
        let or_equal = comparison.allows_equal() != comparison.is_floor();
        let Ends { low, high } = self.ends(quantity, Threshold { amount, or_equal });
        let (holds, fails) = if comparison.is_floor() { (!low, high) } else { (high, !low) };
        let (is_none, _) = self.absence(quantity);
        Truth { yes: self.and(&[!is_none, holds]), no: !self.and(&[!is_none, !fails]) }
    }

    fn ends(&mut self, quantity: Quantity, mut threshold: Threshold) -> Ends {
        let (_, is_unknown) = self.absence(quantity);
        let term =
            if let Quantity::Value(term) = quantity { Some(self.stand_in(term)) } else { None };
        let is_count = term
            .is_some_and(|term| self.domains(term).all(|it| it.is_count) && self.is_typed(term));
        let is_whole =
            |ty| matches!(ty, Type::Contracts | Type::Duration | Type::Time | Type::ClockTime);
        if is_count
            || term.is_some_and(|it| {
                self.is_typed(it)
                    && !self.terms.has_quotient(it)
                    && self.domains(it).all(|it| is_whole(it.ty))
            })
        {
            let Threshold { amount, or_equal } = threshold;
            let amount =
                if or_equal { amount.floor() } else { amount.ceil().saturating_sub(Decimal::ONE) };
            threshold = Threshold { amount, or_equal: true };
        }
        let others = self.state(quantity).thresholds.clone();
        if let Some((_, ends)) = others.iter().find(|(other, _)| *other == threshold) {
            return *ends;
        }
        let ends = Ends { low: self.literal(), high: self.literal() };
        self.require([!ends.high, ends.low]);
        self.require([!is_unknown, ends.low]);
        self.require([!is_unknown, !ends.high]);
        let is_field =
            |term| matches!(*self.terms.node(term), Node::Fact { fact: NamedFact::Field(_), .. });
        if term.is_some_and(is_field) {
            self.require([is_unknown, !ends.low, ends.high]);
        }
        if is_count && threshold.amount < Decimal::ZERO {
            self.require([is_unknown, !ends.low]);
        }
        for (other, other_ends) in others {
            let (lower, higher) =
                if other < threshold { (other_ends, ends) } else { (ends, other_ends) };
            self.require([!lower.low, higher.low]);
            self.require([!lower.high, higher.high]);
        }
        self.state(quantity).thresholds.push((threshold, ends));
        ends
    }

    /// Whether the term is this choice, text, yes or no.
    pub(super) fn is_named(&mut self, term: Term, name: Constant) -> Truth {
        if let Constant::YesNo(yes) = name
            && self.terms.is_condition(term)
            && is_compound(&self.terms.node(term))
        {
            return if yes { self.truth(term) } else { self.truth(term).not() };
        }
        let quantity = Quantity::Value(term);
        let (is_none, is_unknown) = self.absence(quantity);
        if self.state(quantity).names.is_empty() {
            let mut names = self.domains(term).flat_map(|it| it.names).collect::<Vec<_>>();
            if matches!(name, Constant::YesNo(_)) {
                names = [true, false].map(Constant::YesNo).into();
            }
            if !names.is_empty() {
                let any = names.into_iter().map(|name| self.name(quantity, name));
                let any: Vec<Lit> = any.chain([is_none, is_unknown]).collect();
                self.require(any);
            }
        }
        let yes = self.name(quantity, name);
        Truth { yes, no: self.and(&[!yes, !is_unknown]) }
    }

    fn name(&mut self, quantity: Quantity, name: Constant) -> Lit {
        let State { is_none, is_unknown, names, .. } = self.state(quantity).clone();
        let is_same = |other: &Constant| match (other, &name) {
            (Constant::Text(other), Constant::Text(text)) => same_text(other, text),
            _ => *other == name,
        };
        if let Some((_, literal)) = names.iter().find(|(other, _)| is_same(other)) {
            return *literal;
        }
        let literal = self.literal();
        for other in names.iter().map(|(_, other)| *other).chain([is_none, is_unknown]) {
            self.require([!literal, !other]);
        }
        self.state(quantity).names.push((name, literal));
        literal
    }

    /// That the quantity is none, and that it is not known.
    pub(super) fn absence(&mut self, quantity: Quantity) -> (Lit, Lit) {
        let state = self.state(quantity);
        (state.is_none, state.is_unknown)
    }

    fn state(&mut self, quantity: Quantity) -> &mut State {
        let quantity = match quantity {
            Quantity::Value(term) => Quantity::Value(self.stand_in(term)),
            other => other,
        };
        let new = (!self.quantities.contains_key(&quantity)).then(|| self.new_state(quantity));
        self.quantities.entry(quantity).or_insert_with(|| new.expect("it was not there"))
    }

    fn new_state(&mut self, quantity: Quantity) -> State {
        let (is_none, is_unknown) = (self.literal(), self.literal());
        self.require([!is_none, !is_unknown]);
        let Sources { terms, is_optional, passes_on_doubt } = self.sources(quantity);
        let mut none_because = vec![!is_none];
        for source in
            terms.into_iter().filter(|it| !self.terms.is_variable(*it)).collect::<Vec<_>>()
        {
            let (source_is_none, source_is_unknown) = self.absence(Quantity::Value(source));
            self.require([!source_is_none, is_none]);
            if passes_on_doubt {
                self.require([!source_is_unknown, is_none, is_unknown]);
            }
            none_because.push(source_is_none);
        }
        if !is_optional {
            self.require(none_because);
        }
        if let Quantity::Value(term) = quantity
            && let Some(constant) = self.terms.value(term)
        {
            self.require([is_none ^ (constant != Constant::None)]);
            self.require([is_unknown ^ (constant != Constant::NotKnown)]);
        }
        State { is_none, is_unknown, names: Vec::new(), thresholds: Vec::new() }
    }

    fn sources(&self, quantity: Quantity) -> Sources {
        let strict = |terms| Sources { terms, is_optional: false, passes_on_doubt: true };
        let term = match quantity {
            Quantity::Value(term) => term,
            Quantity::Difference(a, b) | Quantity::Order(a, b) => return strict(vec![a, b]),
        };
        let is_optional = !self.terms.is_condition(term)
            && (!self.is_typed(term) || self.domains(term).any(|it| it.is_optional));
        match &*self.terms.node(term) {
            Node::Operation(Operation::Elapsed { from, to }) => strict(vec![*from, *to]),
            Node::Fact { of, fact } => Sources {
                terms: vec![*of],
                is_optional,
                passes_on_doubt: !matches!(fact, NamedFact::Product { .. }),
            },
            _ => Sources { terms: Vec::new(), is_optional, passes_on_doubt: false },
        }
    }

    pub(super) fn stand_in(&self, term: Term) -> Term {
        self.stand_ins.get(&term).copied().unwrap_or(term)
    }

    fn is_typed(&self, term: Term) -> bool {
        self.domains(term).next().is_some()
    }

    /// What each meaning that has met the term knows of it. Two rulebooks may declare it differently.
    fn domains(&self, term: Term) -> impl Iterator<Item = KnownDomain> + use<'a> {
        self.meanings.iter().filter_map(move |meaning| {
            let domain = Some(meaning.domain(term)).filter(|domain| domain.ty != Type::Any)?;
            let names = meaning.vocabulary().values(domain.ty).into_iter();
            Some(KnownDomain {
                ty: domain.ty,
                is_count: domain.is_count,
                is_optional: domain.is_optional,
                names: names.map(|name| named_value(name, domain.ty)).collect(),
            })
        })
    }
}
