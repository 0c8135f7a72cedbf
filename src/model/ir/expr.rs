//! Typed expressions. A value is known, none, or not known; a condition is yes, no, or not known.

use jiff::civil::Date;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::{ClauseId, DefinitionId, FieldId, InputId, KindId, SearchId, Span, TableColumnId};
use super::{TableId, Type, VariableId};
use crate::model::calendar::Nanos;

/// How many variables one expression can have at once: parameters, subjects and nested look-ups.
pub const MOST_VARIABLES: usize = 6;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Expr {
    pub op: Op,
    #[serde(rename = "type")]
    pub ty: Type,
    pub span: Span,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Op {
    Literal(Literal),
    Variable(VariableId),
    /// An input of the allocation being run.
    Input(InputId),
    /// A field of an event or of a product.
    Field {
        of: Box<Expr>,
        field: FieldId,
    },
    /// The product of an instrument.
    Product(Box<Expr>),
    /// The root code of a product.
    Symbol(Box<Expr>),
    Clock {
        of: Box<Expr>,
        part: ClockPart,
    },
    Cell {
        of: Box<Expr>,
        table: TableId,
        column: TableColumnId,
    },
    Call {
        definition: DefinitionId,
        arguments: Vec<Expr>,
    },

    Not(Box<Expr>),
    All(Vec<Expr>),
    Any(Vec<Expr>),
    /// Yes only where the condition is known to hold; never "not known".
    Certainly(Box<Expr>),
    /// The value is not none.
    Given(Box<Expr>),
    /// The value is neither none nor unknown; never "not known".
    Recorded(Box<Expr>),
    /// Equal to one of the options. None equals nothing, not even none.
    Is {
        value: Box<Expr>,
        options: Vec<Expr>,
    },
    /// No where either side is none.
    Compare {
        left: Box<Expr>,
        comparison: Comparison,
        right: Box<Expr>,
    },
    /// The subject comes before or after the anchor in sequence, by a gap of this size.
    Timing {
        subject: Box<Expr>,
        direction: Direction,
        anchor: Box<Expr>,
        gap: Option<Box<Gap>>,
    },
    /// The clause finds no violation in the subject.
    Meets {
        subject: Box<Expr>,
        clause: ClauseId,
    },

    Elapsed {
        from: Box<Expr>,
        to: Box<Expr>,
    },
    /// A result in contracts is rounded down.
    Arithmetic {
        left: Box<Expr>,
        operator: Operator,
        right: Box<Expr>,
    },
    /// The least or greatest, or the earliest or latest, of those that are not none.
    Extreme {
        greatest: bool,
        among: Vec<Expr>,
    },
    /// The highest or lowest price of a book's levels.
    Best {
        highest: bool,
        levels: Box<Expr>,
    },
    /// The first that is not none.
    FailingThat(Vec<Expr>),
    If {
        branches: Vec<(Expr, Expr)>,
        otherwise: Box<Expr>,
    },
    Lookup {
        result: LookupResult,
        search: Box<Search>,
    },
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Literal {
    None,
    NotKnown,
    YesNo(bool),
    /// A position in the choice that the expression's type names.
    Choice(u8),
    Text(String),
    /// Contracts, a price, a percentage (20 for 20%), months or a plain number.
    Number(Decimal),
    /// A duration, a clock time since midnight, or a time since 1970.
    Nanos(Nanos),
    Date(Date),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ClockPart {
    Time,
    ClockTime,
    TradeDate,
    /// The last instant of the trade date.
    ClosingTime,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Comparison {
    LessThan,
    AtMost,
    AtLeast,
    MoreThan,
}

impl Comparison {
    pub fn holds<T: Ord>(self, left: T, right: T) -> bool {
        match self {
            Self::LessThan => left < right,
            Self::AtMost => left <= right,
            Self::AtLeast => left >= right,
            Self::MoreThan => left > right,
        }
    }

    /// Whether it sets a floor, not a ceiling.
    pub fn is_floor(self) -> bool {
        matches!(self, Self::AtLeast | Self::MoreThan)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Direction {
    Before,
    After,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Gap {
    pub comparison: Comparison,
    /// A duration, or months, which are counted back from the later event's local date.
    pub length: Expr,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Operator {
    Plus,
    Minus,
    Times,
    PercentOf,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LookupResult {
    Exists,
    Latest,
    Earliest,
    Count,
    Total(FieldId),
}

/// The events of one kind for which every condition holds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Search {
    #[serde(rename = "number")]
    pub id: SearchId,
    pub kind: KindId,
    /// The variable that stands for each candidate in turn.
    pub variable: VariableId,
    pub conditions: Vec<Expr>,
    pub span: Span,
}

impl Expr {
    /// The expressions directly within this one.
    pub fn children(&self) -> Vec<&Expr> {
        match &self.op {
            Op::Literal(_) | Op::Variable(_) | Op::Input(_) => Vec::new(),
            Op::Field { of, .. } | Op::Clock { of, .. } | Op::Cell { of, .. } => vec![of],
            Op::Product(one)
            | Op::Symbol(one)
            | Op::Not(one)
            | Op::Certainly(one)
            | Op::Given(one)
            | Op::Recorded(one)
            | Op::Meets { subject: one, .. }
            | Op::Best { levels: one, .. } => vec![one],
            Op::Call { arguments: many, .. }
            | Op::All(many)
            | Op::Any(many)
            | Op::Extreme { among: many, .. }
            | Op::FailingThat(many) => many.iter().collect(),
            Op::Is { value, options } => [&**value].into_iter().chain(options).collect(),
            Op::Compare { left, right, .. }
            | Op::Arithmetic { left, right, .. }
            | Op::Elapsed { from: left, to: right } => vec![left, right],
            Op::Timing { subject, anchor, gap, .. } => {
                [&**subject, anchor].into_iter().chain(gap.iter().map(|gap| &gap.length)).collect()
            }
            Op::If { branches, otherwise } => branches
                .iter()
                .flat_map(|(when, then)| [when, then])
                .chain([&**otherwise])
                .collect(),
            Op::Lookup { search, .. } => search.conditions.iter().collect(),
        }
    }

    /// Calls `visit` on this expression and all within it, but not on what it calls.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        self.children().into_iter().for_each(|child| child.walk(visit));
    }

    pub fn mentions(&self, variable: VariableId) -> bool {
        self.op == Op::Variable(variable) || self.children().iter().any(|c| c.mentions(variable))
    }
}
