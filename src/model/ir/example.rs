//! Examples, which test the rules that they stand beside.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::{AllocationId, Argument, Fate, KindId, Literal, Notes, Outcome, Span};
use crate::model::calendar::Nanos;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Example {
    pub title: String,
    pub notes: Notes,
    pub body: ExampleBody,
    pub span: Span,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ExampleBody {
    /// Each expectation must be met, and nothing else may be flagged.
    Audit { rows: Vec<ExampleRow>, expected: Vec<Expectation> },
    /// `expected` is `None` where the allocation must refuse to run.
    Calculation {
        allocation: AllocationId,
        arguments: Vec<Option<Argument>>,
        expected: Option<Vec<ExpectedMove>>,
    },
}

/// One event. A row with no date of its own falls on the version's effective date.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ExampleRow {
    pub time: Nanos,
    pub kind: KindId,
    /// One for each field of the kind; `None` is an empty cell.
    pub cells: Vec<Option<Literal>>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Expectation {
    pub outcome: Outcome,
    /// The rule, or for `exempt` the rule or its exception.
    pub citation: String,
    pub span: Span,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ExpectedMove {
    pub fate: Fate,
    pub quantity: Decimal,
    /// The limit, where left out.
    pub price: Option<Decimal>,
}
