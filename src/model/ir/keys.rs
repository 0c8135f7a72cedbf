//! Subjects that are formed by keys: `for each account and instrument in a trade date`.
//!
//! The last of the rows that share the keys stands for them all, so such a subject's value is an event.

use serde::{Deserialize, Serialize};

use super::{FieldId, KindId, Type};

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Keys {
    /// `account and instrument in a trade date`.
    pub name: String,
    pub keys: Vec<Key>,
    /// Whether each trade date makes a subject of its own.
    pub daily: bool,
    /// The kinds of event that have every key, with the field that holds each.
    pub kinds: Vec<(KindId, Vec<FieldId>)>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Key {
    pub name: String,
    #[serde(rename = "type")]
    pub ty: Type,
}

impl Keys {
    /// One for each key; none for a kind that lacks any.
    pub fn fields(&self, kind: KindId) -> &[FieldId] {
        self.kinds.iter().find(|(known, _)| *known == kind).map_or(&[], |(_, fields)| fields)
    }
}
