//! Order and distance in time.
//!
//! A time kept only to the second is a range, so a gap near a limit comes out as not known. The
//! order of two events within one such second is taken as recorded; but before a violation stands,
//! the other orders are tried too (see [`Ties`]).

use jiff::ToSpan;
use rust_decimal::prelude::ToPrimitive;

use super::trace::{Cause, Reason};
use super::value::{Truth, Value};
use super::{Evaluator, Variables};
use crate::model::calendar::{ClockId, Nanos, TradeDay};
use crate::model::events::EventId;
use crate::model::ir::{ClockPart, Comparison, Direction, Gap, Span, Type};
use crate::model::values::since_midnight;

/// The pairs of events met so far whose true order is not known, and which of them to swap.
#[derive(Debug, Default)]
pub(super) struct Ties {
    pub pairs: Vec<(EventId, EventId)>,
    /// One bit for each pair, so that counting upwards tries every combination.
    pub swapped: u32,
}

impl Ties {
    /// The most pairs whose orders are all tried. With more, the verdict is left open.
    pub const MOST: usize = 8;

    fn is_swapped(&mut self, pair: (EventId, EventId)) -> bool {
        match self.pairs.iter().position(|known| *known == pair) {
            Some(number) => self.swapped >> number & 1 == 1,
            None if self.pairs.len() > Self::MOST => false,
            None => {
                self.pairs.push(pair);
                self.swapped >> (self.pairs.len() - 1) & 1 == 1
            }
        }
    }
}

impl<'a> Evaluator<'a> {
    #[inline]
    pub(super) fn precedes(&mut self, a: EventId, b: EventId) -> bool {
        let recorded = self.events.sequence(a) < self.events.sequence(b);
        let is_swapped = self.ties.is_some()
            && self.events.are_tied(a, b)
            && self.ties.as_mut().is_some_and(|ties| ties.is_swapped((a.min(b), a.max(b))));
        recorded != is_swapped
    }

    /// An event's time; any other value is left as it is.
    #[inline]
    pub(super) fn as_time(&mut self, value: Value<'a>) -> Value<'a> {
        let Value::Event(event) = value else { return value };
        let stamp = self.events.stamp(event);
        let cause =
            if stamp.coarse { self.cause(Reason::CoarseTime(event)) } else { Cause::UNTRACED };
        Value::Range { low: stamp.time, high: stamp.latest(), cause }
    }

    pub(super) fn elapsed(&mut self, from: Value<'a>, to: Value<'a>) -> Value<'a> {
        if matches!((from, to), (Value::Event(a), Value::Event(b)) if a == b) {
            return Value::exact(0);
        }
        match (self.as_time(from), self.as_time(to)) {
            (
                from @ Value::Range { low: from_low, high: from_high, .. },
                to @ Value::Range { low: to_low, high: to_high, .. },
            ) => {
                let cause = from.doubt().or(to.doubt()).unwrap_or(Cause::UNTRACED);
                Value::Range {
                    low: to_low.saturating_sub(from_high),
                    high: to_high.saturating_sub(from_low),
                    cause,
                }
            }
            (Value::None, _) | (_, Value::None) => Value::None,
            (unknown @ Value::Unknown(_), _) | (_, unknown) => unknown,
        }
    }

    pub(super) fn timing(
        &mut self,
        subject: Value<'a>,
        direction: Direction,
        anchor: Value<'a>,
        gap: Option<&'a Gap>,
        variables: &mut Variables<'a>,
    ) -> Truth {
        let (first, second) = match direction {
            Direction::Before => (subject, anchor),
            Direction::After => (anchor, subject),
        };
        let in_order = match (first, second) {
            (Value::Event(a), Value::Event(b)) => self.precedes(a, b).into(),
            _ => self.as_time(first).compare(Comparison::LessThan, self.as_time(second)),
        };
        let Some(gap) = gap.filter(|_| in_order != Truth::No) else { return in_order };
        let length = self.value(&gap.length, variables);
        in_order.and(match gap.length.ty {
            Type::Months => self.months_apart(first, second, gap.comparison, length),
            _ => match self.elapsed(first, second) {
                // They are in order, so the gap is not negative.
                Value::Range { low, high, cause } => Value::Range { low: low.max(0), high, cause },
                other => other,
            }
            .compare(gap.comparison, length),
        })
    }

    /// Counts the months back from the second's local date, and compares the first's with that.
    fn months_apart(
        &mut self,
        first: Value<'a>,
        second: Value<'a>,
        comparison: Comparison,
        months: Value<'a>,
    ) -> Truth {
        let [first, second] = [first, second].map(|time| {
            let time = self.as_time(time);
            date_value(time, |time| self.rules.clock.local(time).date())
        });
        let limit = match (second, months) {
            (Value::Date(date), Value::Number(months)) => {
                Value::Date(date.saturating_sub(months.to_i16().unwrap_or(i16::MAX).months()))
            }
            (_, Value::None) => Value::None,
            _ => second.doubt().or(months.doubt()).map_or(Value::None, Value::Unknown),
        };
        limit.compare(comparison, first)
    }

    pub(super) fn business_days(&self, from: Value<'a>, to: Value<'a>) -> Value<'a> {
        match (from, to) {
            (Value::Date(from), Value::Date(to)) => {
                Value::Number(self.rules.book.calendar.business_days(from, to).into())
            }
            (Value::None, _) | (_, Value::None) => Value::None,
            (unknown @ Value::Unknown(_), _) | (_, unknown) => unknown,
        }
    }

    pub(super) fn business_date(
        &mut self,
        date: Value<'a>,
        direction: Direction,
        days: Value<'a>,
        span: Span,
    ) -> Value<'a> {
        let (Value::Date(date), Value::Number(days)) = (date, days) else {
            let doubt =
                date.doubt().or(days.doubt()).filter(|_| !date.is_none() && !days.is_none());
            return doubt.map_or(Value::None, Value::Unknown);
        };
        let days = if direction == Direction::After { days } else { -days };
        let date =
            days.to_i64().and_then(|days| self.rules.book.calendar.add_business_days(date, days));
        date.map_or_else(|| Value::Unknown(self.cause(Reason::TooLarge(span))), Value::Date)
    }

    #[inline]
    fn trade_day(&mut self, time: Nanos, clock: ClockId) -> TradeDay {
        match self.day {
            _ if clock != ClockId::MAIN => self.rules.clock.get(clock).trade_day(time),
            Some(day) if day.holds(time) => day,
            _ => *self.day.insert(self.rules.clock.trade_day(time)),
        }
    }

    pub(super) fn clock_part(&mut self, of: Value<'a>, part: ClockPart) -> Value<'a> {
        let time = self.as_time(of);
        let Value::Range { low, high, cause } = time else { return time };
        let clock = match of {
            Value::Event(event) => self.events.clock_of(event),
            _ => ClockId::MAIN,
        };
        match part {
            ClockPart::Time => time,
            ClockPart::TradeDate => date_value(time, |time| self.trade_day(time, clock).date),
            ClockPart::BusinessDay => match date_value(time, |time| {
                self.rules.clock.local(time).date()
            }) {
                Value::Date(date) => Value::YesNo(self.rules.book.calendar.is_business_day(date)),
                unknown => unknown,
            },
            ClockPart::ClosingTime => {
                let [low, high] =
                    [low, high].map(|time| self.trade_day(time, clock).end.saturating_sub(1));
                Value::Range { low, high, cause }
            }
            ClockPart::ClockTime => {
                let [first, last] =
                    [low, high].map(|time| since_midnight(self.rules.clock.local(time).time()));
                if last - first == high.saturating_sub(low) {
                    Value::Range { low: first, high: last, cause }
                } else {
                    Value::Unknown(cause)
                }
            }
        }
    }
}

/// The date of a time, unless that is a range which spans two dates.
fn date_value<'a>(
    time: Value<'a>,
    mut date_of: impl FnMut(Nanos) -> jiff::civil::Date,
) -> Value<'a> {
    let Value::Range { low, high, cause } = time else { return time };
    let date = date_of(low);
    if low == high || date == date_of(high) { Value::Date(date) } else { Value::Unknown(cause) }
}
