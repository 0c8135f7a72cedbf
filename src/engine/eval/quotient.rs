//! Division, and sums on its results. A quotient is exact, so a third times three is one. One that
//! is in doubt has its bounds rounded outwards, which can leave a comparison open but never wrong.

use rust_decimal::Decimal;

use super::trace::Cause;
use super::value::Value;
use crate::model::fraction::Fraction;
use crate::model::ir::{Operator, Type};

const BILLION: i64 = 1_000_000_000;

impl Value<'_> {
    #[inline]
    pub(super) fn is_quotient(self) -> bool {
        matches!(self, Self::Fraction { .. } | Self::Between { .. })
    }

    /// The least and the most that any amount can be.
    pub(super) fn fractions(self) -> Option<(Fraction, Fraction)> {
        match self {
            Self::Fraction { numerator, denominator } => {
                let exact = Fraction::new(numerator, denominator);
                Some((exact, exact))
            }
            Self::Between { low, high, .. } => {
                Some((Fraction::new(low, BILLION), Fraction::new(high, BILLION)))
            }
            _ => self.bounds().map(|(low, high)| (low.into(), high.into())),
        }
    }

    /// `None` where it is too large to hold.
    pub(super) fn between_fractions(
        low: Fraction,
        high: Fraction,
        ty: Type,
        cause: Cause,
    ) -> Option<Self> {
        if let (Some(low), Some(high)) = (low.decimal(), high.decimal())
            && (low == high || (low.is_integer() && high.is_integer()))
        {
            return Some(Self::between(low, high, ty, cause)).filter(|it| it.bounds().is_some());
        } else if low == high {
            let (numerator, denominator) = low.terms()?;
            return Some(Self::Fraction { numerator, denominator });
        }
        let [low, high] = [low, high].map(|bound| bound.times(Decimal::from(BILLION).into()));
        Some(Self::Between { low: low?.floor().terms()?.0, high: high?.ceil().terms()?.0, cause })
    }

    pub(super) fn either_quotient(self, other: Self, ty: Type, cause: Cause) -> Self {
        let both = self.fractions().zip(other.fractions());
        let hull = both.and_then(|((low, high), (other_low, other_high))| {
            Self::between_fractions(low.min(other_low), high.max(other_high), ty, cause)
        });
        hull.unwrap_or(Self::Unknown(cause))
    }

    pub(super) fn calculate_exactly(
        self,
        operator: Operator,
        other: Self,
        ty: Type,
    ) -> Option<Self> {
        let cause = self.doubt().or(other.doubt());
        let Some(((low, high), (other_low, other_high))) = self.fractions().zip(other.fractions())
        else {
            return cause.map(Self::Unknown);
        };
        let may_be_zero = (other_low..=other_high).contains(&Decimal::ZERO.into());
        if operator == Operator::DividedBy && may_be_zero {
            return other.doubt().map(Self::Unknown);
        } else if operator.rounds_to_a_step() && other_low != other_high {
            // The result does not rise or fall steadily with the step, so its ends do not bound it.
            return cause.map(Self::Unknown);
        }
        let apply = |left, right| operator.apply_to_fractions(left, right, ty);
        let corners = [
            apply(low, other_low)?,
            apply(low, other_high)?,
            apply(high, other_low)?,
            apply(high, other_high)?,
        ];
        let (low, high) = (*corners.iter().min()?, *corners.iter().max()?);
        Self::between_fractions(low, high, ty, cause.unwrap_or(Cause::UNTRACED))
    }
}
