//! The life of an event that later events change, fill or end, as an order's amendments, trades
//! and cancellation do.

use serde::{Deserialize, Serialize};

use super::{FieldId, KindId, Span};

/// How the events of one kind live. Every field named here is one of that kind, unless its
/// comment says otherwise.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Life {
    pub statement: String,
    /// The name by which later events point to it. They mean the latest earlier one so named.
    pub id: FieldId,
    /// What fills are counted against.
    pub size: Option<FieldId>,
    /// The fields that some step can change.
    pub terms: Vec<FieldId>,
    pub steps: Vec<LifeStep>,
    pub lapses: Vec<Lapse>,
    pub renewals: Vec<Renewal>,
    /// Where this holds it is hidden at first, and the records do not show for how long.
    pub out_of_view: Option<FieldTest>,
    pub span: Span,
}

/// One way in which a later event bears on a life.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct LifeStep {
    pub kind: KindId,
    /// The later event's field that holds the id.
    pub id: FieldId,
    pub effect: Effect,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Effect {
    /// For each of [`Life::terms`], the later event's field that may give it a new value.
    Changes(Vec<Option<FieldId>>),
    /// The later event's field that says how much is filled.
    Fills(FieldId),
    Ends,
}

impl Effect {
    pub fn is_change(&self) -> bool {
        matches!(self, Self::Changes(_))
    }
}

/// An end that no row records.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Lapse {
    pub at: LapseTime,
    /// `None` for always.
    pub when: Option<FieldTest>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LapseTime {
    Entry,
    EndOfTradeDate,
}

/// A change of terms that starts the exposure again.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Renewal {
    pub term: FieldId,
    /// Whether only a rise does so, and not any change.
    pub only_a_rise: bool,
}

/// A choice or yes/no field holds one of these values.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct FieldTest {
    pub field: FieldId,
    pub codes: Vec<u8>,
}

/// What a rule can ask of a life. All but the last two are asked as of some moment.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LifeFact {
    /// A field, as the latest change left it.
    Term(FieldId),
    /// Its size less its fills, and never below zero.
    Remainder,
    /// The entry or the change since which it has been shown on its present terms.
    ExposureStart,
    Live,
    /// Live, and known not to be hidden.
    OnView,
    FirstFill,
    /// When it ceased to be live; none if it never did.
    End,
}

impl LifeFact {
    /// The facts that have a name of their own.
    pub const NAMED: [(&str, Self); 6] = [
        ("remainder", Self::Remainder),
        ("exposure start", Self::ExposureStart),
        ("live", Self::Live),
        ("on view", Self::OnView),
        ("first fill", Self::FirstFill),
        ("end", Self::End),
    ];

    pub fn needs_a_moment(self) -> bool {
        match self {
            Self::Term(_) | Self::Remainder | Self::ExposureStart | Self::Live | Self::OnView => {
                true
            }
            Self::FirstFill | Self::End => false,
        }
    }
}

impl Life {
    /// The steps that fill it. They are all of one kind.
    pub fn fills(&self) -> impl Iterator<Item = &LifeStep> {
        self.steps.iter().filter(|step| matches!(step.effect, Effect::Fills(_)))
    }
}
