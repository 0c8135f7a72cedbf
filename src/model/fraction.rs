//! Exact quotients, which a decimal cannot always hold.

use num_rational::Ratio;
use num_traits::{CheckedAdd, CheckedDiv, CheckedMul, CheckedSub, Signed};
use rust_decimal::Decimal;

/// Each operation gives `None` where its result is too large.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fraction(Ratio<i128>);

impl From<Decimal> for Fraction {
    fn from(number: Decimal) -> Self {
        Self(Ratio::new(number.mantissa(), 10i128.pow(number.scale())))
    }
}

impl Fraction {
    /// The denominator must not be zero.
    pub fn new(numerator: i64, denominator: i64) -> Self {
        Self(Ratio::new(numerator.into(), denominator.into()))
    }

    /// The numerator and the denominator in lowest terms, if they fit.
    pub fn terms(self) -> Option<(i64, i64)> {
        Some(((*self.0.numer()).try_into().ok()?, (*self.0.denom()).try_into().ok()?))
    }

    /// `None` where its digits never end, or are too many.
    pub fn decimal(self) -> Option<Decimal> {
        let [numerator, denominator] = [self.0.numer(), self.0.denom()]
            .map(|whole| Decimal::try_from_i128_with_scale(*whole, 0).ok());
        let nearest = numerator?.checked_div(denominator?)?.normalize();
        (Self::from(nearest) == self).then_some(nearest)
    }

    /// Keeps the terms well within range, so that rounding cannot overflow.
    fn checked(result: Option<Ratio<i128>>) -> Option<Self> {
        let is_small = |whole: &i128| whole.unsigned_abs() < 1 << 120;
        result.filter(|it| is_small(it.numer()) && is_small(it.denom())).map(Self)
    }

    pub fn plus(self, other: Self) -> Option<Self> {
        Self::checked(self.0.checked_add(&other.0))
    }

    pub fn minus(self, other: Self) -> Option<Self> {
        Self::checked(self.0.checked_sub(&other.0))
    }

    pub fn times(self, other: Self) -> Option<Self> {
        Self::checked(self.0.checked_mul(&other.0))
    }

    /// Also `None` where the other is zero.
    pub fn divided_by(self, other: Self) -> Option<Self> {
        Self::checked(self.0.checked_div(&other.0))
    }

    pub fn abs(self) -> Self {
        Self(self.0.abs())
    }

    pub fn floor(self) -> Self {
        Self(self.0.floor())
    }

    pub fn ceil(self) -> Self {
        Self(self.0.ceil())
    }
}
