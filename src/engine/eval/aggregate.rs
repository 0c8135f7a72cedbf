//! What the events that a look-up finds come to: their number, or the total, highest, lowest or
//! number of distinct values. An event that only may match makes the result a range.

use foldhash::HashMap;
use jiff::civil::Date;
use rust_decimal::Decimal;
use smallvec::SmallVec;

use super::candidates::{Candidates, count};
use super::keys::Name;
use super::shortlist::MANY_CANDIDATES;
use super::trace::{Cause, Reason};
use super::value::{Truth, Value};
use super::{Evaluator, Variables};
use crate::model::events::{EventId, GroupId};
use crate::model::ir::{Aggregate, Expr, FieldId, Operator, Search, Type};

/// The most rows of a count or a total that are kept as evidence.
pub(super) const MOST_EVIDENCE: usize = 10;

/// What is read from each event.
#[derive(Clone, Copy)]
pub(super) enum Amount<'a> {
    One,
    Field(FieldId),
    Value(&'a Expr),
}

/// A total so far.
#[derive(Default)]
pub(super) struct Sum<'a> {
    low: Decimal,
    high: Decimal,
    /// Why the two differ.
    doubt: Option<Cause>,
    /// What they leave out: the quotients, or else an amount that is not known.
    rest: Option<Value<'a>>,
    is_too_large: bool,
}

impl<'a> Sum<'a> {
    pub fn add(&mut self, amount: Value<'a>, is_match: Truth, ty: Type) {
        let doubt = if let Truth::Unknown(cause) = is_match { Some(cause) } else { None };
        if let Some((mut low, mut high)) = amount.bounds() {
            if doubt.is_some() {
                (low, high) = (low.min(Decimal::ZERO), high.max(Decimal::ZERO));
            }
            self.doubt = self.doubt.or(doubt.or(amount.doubt()).filter(|_| low != high));
            self.add_bounds(low, high);
        } else if !amount.is_none() {
            let zero = Value::Number(Decimal::ZERO);
            let amount = doubt
                .filter(|_| amount.is_quotient())
                .map_or(amount, |cause| amount.either(zero, ty, cause));
            self.rest = self.rest.unwrap_or(zero).calculate(Operator::Plus, amount, ty);
            self.is_too_large |= self.rest.is_none();
        }
    }

    pub fn add_bounds(&mut self, low: Decimal, high: Decimal) {
        match self.low.checked_add(low).zip(self.high.checked_add(high)) {
            Some(sums) => (self.low, self.high) = sums,
            None => self.is_too_large = true,
        }
    }

    /// For a sum that has only been given bounds: why they differ, and what they leave out.
    pub fn take_doubts_of(&mut self, other: &Self) {
        (self.doubt, self.rest) = (other.doubt, other.rest);
    }

    /// `None` where it is too large to hold.
    pub fn value(&self, ty: Type) -> Option<Value<'a>> {
        let sum = Value::between(
            self.low.normalize(),
            self.high,
            ty,
            self.doubt.unwrap_or(Cause::UNTRACED),
        );
        if self.is_too_large || (self.low == self.high && sum.doubt().is_some()) {
            return None;
        }
        self.rest.map_or(Some(sum), |rest| rest.calculate(Operator::Plus, sum, ty))
    }
}

/// A value that is known exactly, as it is told from others.
#[derive(PartialEq, Eq, Hash)]
enum Exact<'a> {
    Name(Name<'a>),
    Number(Decimal),
    Fraction(i64, i64),
    Date(Date),
    Event(EventId),
    Group(GroupId),
}

impl<'a> Exact<'a> {
    fn of(value: Value<'a>) -> Option<Self> {
        Some(match value {
            Value::Text(text) => Self::Name(Name(text)),
            Value::YesNo(yes) => Self::Number(u8::from(yes).into()),
            Value::Choice(code) => Self::Number(code.into()),
            Value::Number(number) => Self::Number(number),
            Value::Range { low, high, .. } if low == high => Self::Number(low.into()),
            Value::Fraction { numerator, denominator } => Self::Fraction(numerator, denominator),
            Value::Date(date) => Self::Date(date),
            Value::Event(event) => Self::Event(event),
            Value::Group(group) => Self::Group(group),
            _ => return None,
        })
    }
}

impl<'a> Evaluator<'a> {
    pub(super) fn aggregate(
        &mut self,
        aggregate: Aggregate,
        value: &'a Expr,
        search: &'a Search,
        variables: &mut Variables<'a>,
    ) -> Value<'a> {
        if self.trace.is_some() {
            self.note_window(search, variables);
        }
        match aggregate {
            Aggregate::Total => self.total(search, Amount::Value(value), value.ty, variables),
            Aggregate::Highest => self.furthest(search, value, true, variables),
            Aggregate::Lowest => self.furthest(search, value, false, variables),
            Aggregate::Distinct => self.distinct(search, value, variables),
        }
    }

    /// Reads the candidate that was tested last.
    #[inline]
    pub(super) fn amount_of(
        &mut self,
        event: EventId,
        amount: Amount<'a>,
        variables: &mut Variables<'a>,
    ) -> Value<'a> {
        match amount {
            Amount::One => Value::Number(Decimal::ONE),
            Amount::Field(field) => self.event_field(event, field),
            Amount::Value(value) => self.value(value, variables),
        }
    }

    /// Calls `visit` on each event that matches or may match, in order of time, with its amount.
    /// Where that answers `false`, the event is not kept as evidence.
    fn for_each_amount(
        &mut self,
        lists: &Candidates<'a>,
        search: &'a Search,
        amount: Amount<'a>,
        variables: &mut Variables<'a>,
        mut visit: impl FnMut(&mut Self, EventId, Truth, Value<'a>) -> bool,
    ) {
        let mut rows: SmallVec<[_; 16]> =
            lists.iter().flat_map(|list| list.iter().map(move |row| (list, row))).collect();
        if lists.len() > 1 {
            rows.sort_by_key(|(_, row)| *row);
            rows.dedup_by_key(|(_, row)| *row);
        }
        for (list, row) in rows {
            let (event, checkpoint) = (EventId::new(search.kind, row), self.checkpoint());
            let truth = self.matches(event, search, list.already_met, variables);
            if truth != Truth::No {
                let amount = self.amount_of(event, amount, variables);
                if !visit(self, event, truth, amount) {
                    self.discard_since(checkpoint);
                }
            }
        }
    }

    pub(super) fn total(
        &mut self,
        search: &'a Search,
        amount: Amount<'a>,
        ty: Type,
        variables: &mut Variables<'a>,
    ) -> Value<'a> {
        let sum = self.with_candidates(search, variables, |this, lists, variables| {
            if count(&lists) > MANY_CANDIDATES
                && let Some(sum) = this.running_total(search, amount, ty, count(&lists), variables)
            {
                return sum;
            }
            let (mut sum, mut seen) = (Sum::default(), 0);
            this.for_each_amount(&lists, search, amount, variables, |_, _, truth, amount| {
                sum.add(amount, truth, ty);
                seen += 1;
                seen <= MOST_EVIDENCE
            });
            sum
        });
        sum.value(ty).unwrap_or_else(|| Value::Unknown(self.cause(Reason::TooLarge(search.span))))
    }

    /// It lies between the furthest of the certain matches and the furthest of all.
    fn furthest(
        &mut self,
        search: &'a Search,
        value: &'a Expr,
        highest: bool,
        variables: &mut Variables<'a>,
    ) -> Value<'a> {
        let (mut certain, mut possible, mut doubt) = (Value::None, Value::None, None);
        let mut holder = None;
        self.with_candidates(search, variables, |this, lists, variables| {
            let amount = Amount::Value(value);
            this.for_each_amount(
                &lists,
                search,
                amount,
                variables,
                |this, event, truth, amount| {
                    let further = this.further(possible, amount, highest, value.ty);
                    let is_further = further != std::mem::replace(&mut possible, further);
                    holder = if is_further { Some(event) } else { holder };
                    match truth {
                        Truth::Unknown(cause) if is_further => doubt = Some(cause),
                        Truth::Unknown(cause) => doubt = doubt.or(Some(cause)),
                        _ => certain = this.further(certain, amount, highest, value.ty),
                    }
                    false
                },
            );
        });
        self.note(|evidence| evidence.rows.extend(holder));
        doubt.map_or(certain, |cause| certain.either(possible, value.ty, cause))
    }

    /// A value that is not known may be one already seen, or a new one.
    fn distinct(
        &mut self,
        search: &'a Search,
        value: &'a Expr,
        variables: &mut Variables<'a>,
    ) -> Value<'a> {
        // For each value, why it may not be among the matches.
        let mut seen: HashMap<Exact<'a>, Option<(EventId, Cause)>> = HashMap::default();
        let mut unknown = Vec::new();
        self.with_candidates(search, variables, |this, lists, variables| {
            let amount = Amount::Value(value);
            this.for_each_amount(&lists, search, amount, variables, |_, event, truth, amount| {
                let before = seen.len();
                if let Some(exact) = Exact::of(amount) {
                    let doubt = truth.value().doubt().map(|cause| (event, cause));
                    seen.entry(exact).and_modify(|old| *old = doubt.and(*old)).or_insert(doubt);
                }
                unknown.extend(amount.doubt().map(|cause| (event, cause)));
                (before + 1..=MOST_EVIDENCE).contains(&seen.len())
            });
        });
        let certain = seen.values().filter(|doubt| doubt.is_none()).count();
        let doubts = seen.values().flatten().chain(&unknown);
        let cause =
            doubts.min_by_key(|(event, _)| *event).map_or(Cause::UNTRACED, |(_, cause)| *cause);
        Value::between(certain.into(), (seen.len() + unknown.len()).into(), Type::Number, cause)
    }
}
