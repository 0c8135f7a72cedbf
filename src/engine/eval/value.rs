//! Values, and what can be told of them when some are not known.

use jiff::civil::Date;
use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;

use super::table::ProductId;
use super::trace::Cause;
use crate::model::events::{EventId, GroupId, same_text};
use crate::model::id::Identified;
use crate::model::ir::{Comparison, InputId, Operator, Type, VariableId};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Value<'a> {
    None,
    Unknown(Cause),
    YesNo(bool),
    Choice(u8),
    Text(&'a str),
    Number(Decimal),
    /// A whole number, or nanoseconds, somewhere from `low` to `high`. The two are equal where it
    /// is exact; else `cause` says why they are not.
    Range {
        low: i64,
        high: i64,
        cause: Cause,
    },
    /// A quotient whose decimal digits never end, in lowest terms.
    Fraction {
        numerator: i64,
        denominator: i64,
    },
    /// A quotient somewhere from `low` to `high` billionths, which differ.
    Between {
        low: i64,
        high: i64,
        cause: Cause,
    },
    Date(Date),
    Event(EventId),
    Group(GroupId),
    Product(ProductId),
    /// The book that was given for this input of an allocation.
    Levels(InputId),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Truth {
    Yes,
    No,
    Unknown(Cause),
}

impl From<bool> for Truth {
    fn from(yes: bool) -> Self {
        if yes { Self::Yes } else { Self::No }
    }
}

impl Truth {
    pub fn not(self) -> Self {
        match self {
            Self::Yes => Self::No,
            Self::No => Self::Yes,
            unknown => unknown,
        }
    }

    pub fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::No, _) | (_, Self::No) => Self::No,
            (Self::Yes, other) | (other, _) => other,
        }
    }

    pub fn or(self, other: Self) -> Self {
        self.not().and(other.not()).not()
    }

    pub fn value(self) -> Value<'static> {
        match self {
            Self::Unknown(cause) => Value::Unknown(cause),
            known => Value::YesNo(known == Self::Yes),
        }
    }
}

impl Identified for Value<'_> {
    type Id = VariableId;
}

impl<'a> Value<'a> {
    pub fn exact(nanos: i64) -> Self {
        Self::Range { low: nanos, high: nanos, cause: Cause::UNTRACED }
    }

    #[inline]
    pub fn is_none(&self) -> bool {
        matches!(self, Self::None)
    }

    /// As a condition, none is no.
    #[inline]
    pub fn truth(self) -> Truth {
        match self {
            Self::YesNo(true) => Truth::Yes,
            Self::Unknown(cause) => Truth::Unknown(cause),
            _ => Truth::No,
        }
    }

    /// Why the value is unknown or inexact, if it is.
    pub fn doubt(self) -> Option<Cause> {
        match self {
            Self::Unknown(cause) | Self::Between { cause, .. } => Some(cause),
            Self::Range { low, high, cause } if low != high => Some(cause),
            _ => None,
        }
    }

    /// The least and the most that an amount or a time can be. For a quotient, see `quotient.rs`.
    pub fn bounds(self) -> Option<(Decimal, Decimal)> {
        match self {
            Self::Number(number) => Some((number, number)),
            Self::Range { low, high, .. } => Some((low.into(), high.into())),
            _ => None,
        }
    }

    /// A value somewhere between two bounds. A range holds only whole numbers, so with other
    /// bounds the value is simply not known.
    pub fn between(low: Decimal, high: Decimal, ty: Type, cause: Cause) -> Self {
        let is_time = matches!(ty, Type::Duration | Type::Time | Type::ClockTime);
        let whole = |bound: Decimal| Some(bound).filter(Decimal::is_integer)?.to_i64();
        match (whole(low), whole(high)) {
            _ if low == high && !is_time => Self::Number(low),
            (Some(low), Some(high)) => Self::Range { low, high, cause },
            _ => Self::Unknown(cause),
        }
    }

    #[inline]
    pub fn equals(self, other: Self) -> Truth {
        match (self, other) {
            (Self::None, _) | (_, Self::None) => Truth::No,
            (Self::Unknown(cause), _) | (_, Self::Unknown(cause)) => Truth::Unknown(cause),
            (Self::Choice(a), Self::Choice(b)) => (a == b).into(),
            (Self::Group(a), Self::Group(b)) => (a == b).into(),
            (Self::Text(a), Self::Text(b)) => same_text(a, b).into(),
            (Self::Range { .. } | Self::Between { .. }, _)
            | (_, Self::Range { .. } | Self::Between { .. }) => self
                .compare(Comparison::AtLeast, other)
                .and(self.compare(Comparison::AtMost, other)),
            (a, b) => (a == b).into(),
        }
    }

    pub fn compare(self, comparison: Comparison, other: Self) -> Truth {
        // It is settled where it comes out the same at both extremes.
        let extremes = match (self, other) {
            (Self::None, _) | (_, Self::None) => return Truth::No,
            (Self::Date(a), Self::Date(b)) => return comparison.holds(a, b).into(),
            (
                Self::Range { low, high, .. },
                Self::Range { low: other_low, high: other_high, .. },
            ) => Some((comparison.holds(low, other_high), comparison.holds(high, other_low))),
            _ if self.is_quotient() || other.is_quotient() => (self
                .fractions()
                .zip(other.fractions()))
            .map(|((low, high), (other_low, other_high))| {
                (comparison.holds(low, other_high), comparison.holds(high, other_low))
            }),
            _ => {
                (self.bounds().zip(other.bounds())).map(|((low, high), (other_low, other_high))| {
                    (comparison.holds(low, other_high), comparison.holds(high, other_low))
                })
            }
        };
        match extremes {
            Some((one, another)) if one == another => one.into(),
            _ => self.doubt().or(other.doubt()).map_or(Truth::No, Truth::Unknown),
        }
    }

    /// What is known of a value that is one of these two. `cause` is why it is not known which.
    pub fn either(self, other: Self, ty: Type, cause: Cause) -> Self {
        if (self.is_none() && other.is_none()) || self.equals(other) == Truth::Yes {
            return self;
        } else if self.is_quotient() || other.is_quotient() {
            return self.either_quotient(other, ty, cause);
        }
        match self.bounds().zip(other.bounds()) {
            Some(((low, high), (other_low, other_high))) => {
                Self::between(low.min(other_low), high.max(other_high), ty, cause)
            }
            None if ty == Type::YesNo && self.truth() == other.truth() => self,
            None => Self::Unknown(cause),
        }
    }

    /// `None` where the result is too large to hold, or the divisor is zero.
    pub fn calculate(self, operator: Operator, other: Self, ty: Type) -> Option<Self> {
        if self.is_none() || other.is_none() {
            return Some(Self::None);
        } else if operator == Operator::DividedBy || self.is_quotient() || other.is_quotient() {
            return self.calculate_exactly(operator, other, ty);
        }
        let cause = self.doubt().or(other.doubt());
        let Some(((low, high), (other_low, other_high))) = self.bounds().zip(other.bounds()) else {
            return cause.map(Self::Unknown);
        };
        let apply = |left, right| operator.apply(left, right, ty);
        let corners = [
            apply(low, other_low)?,
            apply(low, other_high)?,
            apply(high, other_low)?,
            apply(high, other_high)?,
        ];
        let (low, high) = (*corners.iter().min()?, *corners.iter().max()?);
        match Self::between(low, high, ty, cause.unwrap_or(Cause::UNTRACED)) {
            Self::Unknown(_) if cause.is_none() => None,
            result => Some(result),
        }
    }
}
