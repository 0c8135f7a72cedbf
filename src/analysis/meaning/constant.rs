//! Constants in a form that two rulebooks share, and arithmetic on them.

use jiff::civil::Date;
use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;

use crate::model::calendar::Nanos;
use crate::model::ir::{Literal, Operator, Type, Vocabulary};
use crate::model::values;
use crate::model::words::name_key;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Constant {
    None,
    NotKnown,
    YesNo(bool),
    /// The [`name_key`] of the value, since two rulebooks may give it different codes.
    Choice(String),
    Text(String),
    Number(Decimal),
    Nanos(Nanos),
    Date(Date),
}

impl Constant {
    pub(super) fn of(literal: &Literal, ty: Type, vocabulary: &Vocabulary) -> Self {
        match literal {
            Literal::None => Self::None,
            Literal::NotKnown => Self::NotKnown,
            Literal::YesNo(yes) => Self::YesNo(*yes),
            Literal::Choice(_) => Self::Choice(name_key(&values::show(literal, ty, vocabulary))),
            Literal::Text(text) => Self::Text(text.clone()),
            Literal::Number(number) => Self::Number(number.normalize()),
            Literal::Nanos(nanos) => Self::Nanos(*nanos),
            Literal::Date(date) => Self::Date(*date),
        }
    }

    /// `None` for a choice that the type does not have.
    pub(super) fn to_literal(&self, ty: Type, vocabulary: &Vocabulary) -> Option<Literal> {
        Some(match (self, ty) {
            (Self::Choice(name), Type::Choice(choice)) => {
                Literal::Choice(vocabulary.choices[choice].value(name)?)
            }
            (Self::Choice(text) | Self::Text(text), _) => Literal::Text(text.clone()),
            (Self::None, _) => Literal::None,
            (Self::NotKnown, _) => Literal::NotKnown,
            (Self::YesNo(yes), _) => Literal::YesNo(*yes),
            (Self::Number(number), _) => Literal::Number(*number),
            (Self::Nanos(nanos), _) => Literal::Nanos(*nanos),
            (Self::Date(date), _) => Literal::Date(*date),
        })
    }

    /// A number, or a time in nanoseconds.
    pub fn amount(&self) -> Option<Decimal> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Nanos(nanos) => Some((*nanos).into()),
            _ => None,
        }
    }
}

/// A sum on two amounts, with times in nanoseconds. `None` where the result is too large to hold.
pub fn calculate(left: Decimal, operator: Operator, right: Decimal, unit: Type) -> Option<Literal> {
    let result = operator.apply(left, right, unit)?;
    Some(match unit {
        Type::Duration | Type::Time | Type::ClockTime => Literal::Nanos(result.to_i64()?),
        _ => Literal::Number(result),
    })
}
