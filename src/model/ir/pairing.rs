//! How two events make a pair, such as two orders that cross.
//!
//! A kind of pair is a kind of event that no file holds: its rows are worked out from the others.
//! So a rule judges pairs, looks them up and defines facts about them as it does with any event.

use serde::{Deserialize, Serialize};

use super::{FieldId, FieldTest, KindId};
use crate::model::calendar::Nanos;

/// The most partners that one event is paired with by each key, apart from those that it traded
/// with. It keeps the number of pairs in step with the number of events.
pub const MOST_PARTNERS: usize = 8;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Pairing {
    /// The earlier event and the later one.
    pub members: [Member; 2],
    /// Fields that must agree, each as the first member and as the second has it.
    pub same: Vec<[FieldId; 2]>,
    /// A choice or yes/no field that must differ.
    pub different: Option<[FieldId; 2]>,
    /// The kind of event that pairs the two by filling both, whatever their other fields say.
    pub made_by: Option<KindId>,
    /// Two that are live at once make a pair if they share any one of these.
    pub live_together: Vec<FieldId>,
    pub prices: Option<Prices>,
    pub aliases: Option<Aliases>,
    /// Given where one that has no partner in its group is paired with the nearest there: what
    /// rules then call it, such as `lone order`.
    pub lone_name: Option<String>,
    /// The group in which it looks for the nearest.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lone_within: Option<FieldId>,
    /// Two that are at most this far apart make a pair.
    pub within: Option<Nanos>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Member {
    /// What rules call it: `first order`.
    pub name: String,
    pub kind: KindId,
}

/// Two that are live at once make a pair only at prices that can meet.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Prices {
    pub field: FieldId,
    /// The value of [`Pairing::different`] whose price must be at least the other's.
    pub buying: u8,
    /// Where this holds, it meets any price.
    pub any_price: Option<FieldTest>,
}

/// The names in each row of some kind count as one in a key of [`Pairing::live_together`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Aliases {
    pub kind: KindId,
    pub key: FieldId,
}

/// An event that a rule can ask a pair for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum PairPart {
    First,
    Second,
    /// The event that filled both; none if they did not trade.
    Fill,
    /// The entry or the change that brought the two together.
    Meeting,
    /// The member that had no partner; none if the two really met.
    Lone,
}
