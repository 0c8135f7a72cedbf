//! How groups are written in the IR's JSON. Format 1 has a place for one group, which needs no
//! number; so the first is written in that way, and only the others are numbered.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Group, GroupingId};

/// `"group"`, and `"more_groups"` where there are any.
pub mod groups {
    use super::*;

    #[derive(Serialize, Deserialize)]
    struct Stored {
        group: Option<Group>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        more_groups: Vec<Group>,
    }

    pub fn serialize<S: Serializer>(groups: &[Group], to: S) -> Result<S::Ok, S::Error> {
        let mut groups = groups.iter().cloned();
        Stored { group: groups.next(), more_groups: groups.collect() }.serialize(to)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<Group>, D::Error> {
        let Stored { group, more_groups } = Stored::deserialize(from)?;
        Ok(group.into_iter().chain(more_groups).collect())
    }
}

/// `"group"` or `{"other_group": 1}`, for a type or a subject.
pub mod grouping {
    use super::*;

    #[derive(Serialize, Deserialize)]
    #[serde(rename_all = "snake_case")]
    enum Stored {
        Group,
        OtherGroup(GroupingId),
    }

    pub fn serialize<S: Serializer>(id: &GroupingId, to: S) -> Result<S::Ok, S::Error> {
        if *id == GroupingId::FIRST { Stored::Group } else { Stored::OtherGroup(*id) }.serialize(to)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<GroupingId, D::Error> {
        Ok(match Stored::deserialize(from)? {
            Stored::Group => GroupingId::FIRST,
            Stored::OtherGroup(id) => id,
        })
    }
}

/// `false`, `true` or a number.
pub mod once_per {
    use super::*;

    #[derive(Serialize, Deserialize)]
    #[serde(untagged)]
    enum Stored {
        First(bool),
        Other(GroupingId),
    }

    pub fn serialize<S: Serializer>(id: &Option<GroupingId>, to: S) -> Result<S::Ok, S::Error> {
        let other = id.filter(|id| *id != GroupingId::FIRST);
        other.map_or(Stored::First(id.is_some()), Stored::Other).serialize(to)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Option<GroupingId>, D::Error> {
        Ok(match Stored::deserialize(from)? {
            Stored::First(is_limited) => is_limited.then_some(GroupingId::FIRST),
            Stored::Other(id) => Some(id),
        })
    }
}
