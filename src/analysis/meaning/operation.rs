//! The operations that the analyses understand.

use crate::model::ir::{Comparison, Operator, Type};

/// An operation on operands of type `T`, which are formulas or terms.
///
/// Each has the meaning of the [`crate::model::ir::Op`] that it is lowered from, with none and
/// "not known" treated as they are there.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Operation<T> {
    Not(T),
    All(Vec<T>),
    Any(Vec<T>),
    Certainly(T),
    Given(T),
    Recorded(T),
    /// In a term there is always just one option.
    OneOf {
        value: T,
        options: Vec<T>,
    },
    /// Every comparison, with the lesser side first.
    Below {
        low: T,
        high: T,
        or_equal: bool,
    },
    /// Both `before` and `after`.
    Before {
        earlier: T,
        later: T,
        gap: Option<Gap<T>>,
    },
    Elapsed {
        from: T,
        to: T,
    },
    Arithmetic {
        left: T,
        operator: Operator,
        right: T,
        /// The type of the result, which decides whether it is rounded.
        unit: Type,
    },
    Extreme {
        greatest: bool,
        among: Vec<T>,
    },
    FailingThat(Vec<T>),
    /// In a term there is always just one branch.
    If {
        branches: Vec<(T, T)>,
        otherwise: T,
    },
    /// An operation of which one thing is known: on the same records, the same name and operands
    /// give the same value.
    ///
    /// So `diff` sees any change to it, the solver lets it take any value, and the search for
    /// examples adds the rows that its operands need and leaves its value to chance.
    Opaque {
        name: String,
        operands: Vec<T>,
    },
}

/// A limit on the time between two events.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Gap<T> {
    pub comparison: Comparison,
    pub length: T,
    /// The length is in calendar months, not a duration.
    pub in_months: bool,
}

impl<T> Operation<T> {
    /// The same operation, on what `convert` makes of each operand.
    pub fn map<'a, U>(&'a self, mut convert: impl FnMut(&'a T) -> U) -> Operation<U> {
        match self {
            Self::Not(condition) => Operation::Not(convert(condition)),
            Self::All(conditions) => Operation::All(conditions.iter().map(convert).collect()),
            Self::Any(conditions) => Operation::Any(conditions.iter().map(convert).collect()),
            Self::Certainly(condition) => Operation::Certainly(convert(condition)),
            Self::Given(value) => Operation::Given(convert(value)),
            Self::Recorded(value) => Operation::Recorded(convert(value)),
            Self::OneOf { value, options } => Operation::OneOf {
                value: convert(value),
                options: options.iter().map(convert).collect(),
            },
            Self::Below { low, high, or_equal } => {
                Operation::Below { low: convert(low), high: convert(high), or_equal: *or_equal }
            }
            Self::Before { earlier, later, gap } => Operation::Before {
                earlier: convert(earlier),
                later: convert(later),
                gap: gap.as_ref().map(|gap| Gap {
                    comparison: gap.comparison,
                    length: convert(&gap.length),
                    in_months: gap.in_months,
                }),
            },
            Self::Elapsed { from, to } => {
                Operation::Elapsed { from: convert(from), to: convert(to) }
            }
            Self::Arithmetic { left, operator, right, unit } => Operation::Arithmetic {
                left: convert(left),
                operator: *operator,
                right: convert(right),
                unit: *unit,
            },
            Self::Extreme { greatest, among } => Operation::Extreme {
                greatest: *greatest,
                among: among.iter().map(convert).collect(),
            },
            Self::FailingThat(options) => {
                Operation::FailingThat(options.iter().map(convert).collect())
            }
            Self::If { branches, otherwise } => Operation::If {
                branches: branches
                    .iter()
                    .map(|(when, then)| (convert(when), convert(then)))
                    .collect(),
                otherwise: convert(otherwise),
            },
            Self::Opaque { name, operands } => Operation::Opaque {
                name: name.clone(),
                operands: operands.iter().map(convert).collect(),
            },
        }
    }

    pub fn operands(&self) -> Vec<&T> {
        let mut operands = Vec::new();
        self.map(|operand| operands.push(operand));
        operands
    }

    /// Whether its result is sure to be yes, no or not known, and never none.
    pub fn is_condition(&self) -> bool {
        match self {
            Self::Not(_)
            | Self::All(_)
            | Self::Any(_)
            | Self::Certainly(_)
            | Self::Given(_)
            | Self::Recorded(_)
            | Self::OneOf { .. }
            | Self::Below { .. }
            | Self::Before { .. } => true,
            Self::Elapsed { .. }
            | Self::Arithmetic { .. }
            | Self::Extreme { .. }
            | Self::FailingThat(_)
            | Self::If { .. }
            | Self::Opaque { .. } => false,
        }
    }
}
