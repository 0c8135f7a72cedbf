//! Allocations: ordered steps that draw on what remains of a buy order and a sell order.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::{Expr, Literal, Notes, Requirement, Span, Type};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Allocation {
    pub name: String,
    pub citation: String,
    pub title: String,
    pub notes: Notes,
    pub only_at: Vec<String>,
    pub inputs: Vec<Input>,
    /// It refuses to run unless each is known to hold.
    pub requirements: Vec<Requirement>,
    /// The size and the limit of both orders.
    pub quantity: Expr,
    pub price: Expr,
    /// Whether the buyer is the initiator, where the steps speak of one.
    pub buyer_initiates: Option<Expr>,
    pub steps: Vec<Step>,
    pub span: Span,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Input {
    pub name: String,
    pub statement: String,
    #[serde(rename = "type")]
    pub ty: Type,
    /// What stands in when it is left out; it may use earlier inputs. `None` if it is required.
    pub default: Option<Expr>,
    pub span: Span,
}

/// What is given for an input.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Argument {
    Value(Literal),
    Levels(Vec<Level>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Level {
    pub quantity: Decimal,
    pub price: Decimal,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Step {
    pub citation: String,
    pub title: String,
    pub when: Option<Expr>,
    pub action: Action,
    pub span: Span,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    /// A buyer takes offers and a seller bids, best price first, each at its own price.
    Sweep {
        who: Who,
        bids: Expr,
        offers: Expr,
        at_limit: bool,
    },
    /// Others take up to this much, at the limit.
    Fill {
        who: Who,
        most: Expr,
    },
    /// The two orders trade with each other at the limit.
    Cross {
        most: Option<Expr>,
    },
    Leave(Who),
    Cancel(Who),
}

impl Action {
    /// The books and quantities that it draws on.
    pub fn amounts(&self) -> Vec<&Expr> {
        match self {
            Self::Sweep { bids, offers, .. } => vec![bids, offers],
            Self::Fill { most, .. } => vec![most],
            Self::Cross { most } => most.iter().collect(),
            Self::Leave(_) | Self::Cancel(_) => Vec::new(),
        }
    }

    /// The same text for actions that differ only in their amounts.
    pub fn manner(&self) -> String {
        match self {
            Self::Sweep { who, at_limit, .. } => format!("sweep {who:?} {at_limit}"),
            Self::Fill { who, .. } => format!("fill {who:?}"),
            Self::Cross { .. } => "cross".to_owned(),
            Self::Leave(_) | Self::Cancel(_) => format!("{self:?}"),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Who {
    Buyer,
    Seller,
    Initiator,
    Contra,
    Both,
}

/// What became of some contracts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Fate {
    Bought,
    Sold,
    Crossed,
    Resting,
    Cancelled,
    Unfilled,
}

impl Fate {
    pub const ALL: [Self; 6] =
        [Self::Bought, Self::Sold, Self::Crossed, Self::Resting, Self::Cancelled, Self::Unfilled];

    pub fn name(self) -> &'static str {
        match self {
            Self::Bought => "bought",
            Self::Sold => "sold",
            Self::Crossed => "crossed",
            Self::Resting => "resting",
            Self::Cancelled => "cancelled",
            Self::Unfilled => "unfilled",
        }
    }
}
