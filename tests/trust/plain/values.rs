//! The plain evaluator's values. Every amount and time is a range of decimals.

use jiff::civil::Date;
use rust_decimal::Decimal;

use crate::model::ir::{Blank, Comparison, Field, Literal, Operator, Type};

/// `None` is "not known".
pub type Truth = Option<bool>;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Value {
    None,
    Unknown,
    YesNo(bool),
    Choice(u8),
    Text(String),
    Range(Decimal, Decimal),
    Date(Date),
    /// A row or a pair, as [`super::world::World`] numbers them.
    Event(usize),
    Group(usize),
    Product(String),
}

impl Value {
    /// An exact amount.
    pub fn number(&self) -> Option<Decimal> {
        if let Self::Range(number, _) = self { Some(*number) } else { None }
    }

    /// The position of a choice's value; for yes/no, 0 is no and 1 is yes.
    pub fn code(&self) -> Option<u8> {
        match self {
            Self::Choice(code) => Some(*code),
            Self::YesNo(yes) => Some((*yes).into()),
            _ => None,
        }
    }
}

impl From<Truth> for Value {
    fn from(truth: Truth) -> Self {
        truth.map_or(Self::Unknown, Self::YesNo)
    }
}

pub fn not(truth: Truth) -> Truth {
    truth.map(|yes| !yes)
}

pub fn and(a: Truth, b: Truth) -> Truth {
    if a == Some(false) || b == Some(false) { Some(false) } else { a.and(b) }
}

pub fn all(mut truths: impl Iterator<Item = Truth>) -> Truth {
    let until_no =
        truths.try_fold(Some(true), |all, truth| (truth != Some(false)).then(|| and(all, truth)));
    until_no.unwrap_or(Some(false))
}

pub fn any(truths: impl Iterator<Item = Truth>) -> Truth {
    not(all(truths.map(not)))
}

pub fn exact(number: impl Into<Decimal> + Copy) -> Value {
    Value::Range(number.into(), number.into())
}

pub fn literal(literal: &Literal) -> Value {
    match literal {
        Literal::None => Value::None,
        Literal::NotKnown => Value::Unknown,
        Literal::YesNo(yes) => Value::YesNo(*yes),
        Literal::Choice(code) => Value::Choice(*code),
        Literal::Text(text) => Value::Text(text.to_lowercase()),
        Literal::Number(number) => exact(*number),
        Literal::Nanos(nanos) => exact(*nanos),
        Literal::Date(date) => Value::Date(*date),
    }
}

pub fn coded(code: u8, field: &Field) -> Value {
    if field.ty == Type::YesNo { Value::YesNo(code == 1) } else { Value::Choice(code) }
}

pub fn blank(field: &Field) -> Value {
    match field.blank {
        Blank::NotKnown => Value::Unknown,
        Blank::None => Value::None,
        Blank::Default(code) => coded(code, field),
    }
}

pub fn compare(left: &Value, comparison: Comparison, right: &Value) -> Truth {
    match (left, right) {
        (Value::None, _) | (_, Value::None) => Some(false),
        (Value::Date(a), Value::Date(b)) => Some(comparison.holds(a, b)),
        (Value::Range(a, b), Value::Range(c, d)) => {
            Some(comparison.holds(a, d)).filter(|one| *one == comparison.holds(b, c))
        }
        _ => None,
    }
}

pub fn equal(left: &Value, right: &Value) -> Truth {
    match (left, right) {
        (Value::None | Value::Unknown | Value::Range(..), _)
        | (_, Value::None | Value::Unknown) => {
            and(compare(left, Comparison::AtLeast, right), compare(left, Comparison::AtMost, right))
        }
        _ => Some(left == right),
    }
}

/// What is known of a value that is one of these two.
pub fn either(a: Value, b: Value) -> Value {
    match (a, b) {
        (a, b) if a == b => a,
        (Value::Range(a, b), Value::Range(c, d))
            if [a, b, c, d].iter().all(Decimal::is_integer) =>
        {
            Value::Range(a.min(c), b.max(d))
        }
        _ => Value::Unknown,
    }
}

pub fn calculate(left: Value, operator: Operator, right: Value, ty: Type) -> Value {
    match (left, right) {
        (Value::None, _) | (_, Value::None) => Value::None,
        (_, Value::Range(c, d))
            if operator == Operator::DividedBy && (c..=d).contains(&Decimal::ZERO) =>
        {
            Value::Unknown
        }
        (Value::Range(a, b), Value::Range(c, d)) => {
            let corners = [(a, c), (a, d), (b, c), (b, d)].map(|(left, right)| match operator {
                Operator::Plus => left + right,
                Operator::Minus => left - right,
                Operator::Times => left * right,
                Operator::DividedBy => left / right,
                Operator::RoundedDown => left - (left % right + right) % right,
                Operator::RoundedUp => left + (right - left % right) % right,
                Operator::PercentOf => left * right / Decimal::ONE_HUNDRED,
            });
            let is_rounded =
                ty == Type::Contracts && matches!(operator, Operator::Times | Operator::PercentOf);
            let corners = corners.map(|corner| if is_rounded { corner.floor() } else { corner });
            Value::Range(*corners.iter().min().unwrap(), *corners.iter().max().unwrap())
        }
        _ => Value::Unknown,
    }
}

/// Each amount comes with whether it certainly counts.
pub fn total(amounts: impl Iterator<Item = (Value, Truth)>, ty: Type) -> Value {
    let amounts = amounts.map(|(amount, sure)| match (amount, sure) {
        (Value::None, _) => exact(0),
        (Value::Range(low, high), None) => {
            Value::Range(low.min(Decimal::ZERO), high.max(Decimal::ZERO))
        }
        (amount, _) => amount,
    });
    match amounts.fold(exact(0), |sum, amount| calculate(sum, Operator::Plus, amount, ty)) {
        Value::Range(low, high) => either(exact(low), exact(high)),
        other => other,
    }
}
