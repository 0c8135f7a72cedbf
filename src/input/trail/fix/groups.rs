//! Splits a FIX message with a repeating group into one message for each member.
//!
//! The cross `35=s|44=5|552=2|54=1|11=A|54=2|11=B` has two sides, as tag 552 says. It gives the
//! messages `35=s|44=5|552=2|54=1|11=A` and `35=s|44=5|552=2|54=2|11=B`.

use super::split::Pair;
use super::{find, lacks};
use crate::input::error::Fault;

pub struct RepeatingGroup {
    message_type: &'static str,
    /// The tag that gives the number of members.
    count_tag: u32,
    /// The tags that belong to a member. Any other is shared, wherever it stands.
    member_tags: &'static [u32],
}

static GROUPS: [RepeatingGroup; 3] = [
    // The sides of a cross.
    RepeatingGroup {
        message_type: "s",
        count_tag: 552,
        member_tags: &[54, 11, 1, 38, 204, 582, 9702, 1816, 962, 1505, 9717, 448, 452],
    },
    // The instruments of an RFQ.
    RepeatingGroup { message_type: "R", count_tag: 146, member_tags: &[55, 48, 107, 38, 54] },
    // The orders of a mass cancel report.
    RepeatingGroup { message_type: "BZ", count_tag: 534, member_tags: &[41, 535] },
];

impl RepeatingGroup {
    pub fn of(message_type: &str) -> Option<&'static Self> {
        GROUPS.iter().find(|group| group.message_type == message_type)
    }

    /// For each member, the shared fields and then its own. A member ends when a tag comes again.
    pub fn members<'a>(&self, pairs: &[Pair<'a>]) -> Result<Vec<Vec<Pair<'a>>>, Fault> {
        const MOST_FIELDS: usize = 1 << 20;
        let start = pairs.iter().position(|(tag, _)| *tag == self.count_tag).unwrap_or(0);
        let (mut shared, mut members) = (pairs[..start].to_vec(), Vec::<Vec<Pair<'a>>>::new());
        let stated = find(pairs, self.count_tag).and_then(|count| count.parse::<usize>().ok());
        for &pair @ (tag, _) in &pairs[start..] {
            // One member may list several parties, each with these two tags.
            let may_repeat = matches!(tag, 448 | 452);
            let is_after_group = stated == Some(members.len())
                && members.first().is_some_and(|member| member[0].0 != tag);
            match members.last_mut() {
                _ if !self.member_tags.contains(&tag) => shared.push(pair),
                Some(member) if may_repeat || member.iter().all(|(seen, _)| *seen != tag) => {
                    member.push(pair)
                }
                _ if is_after_group => shared.push(pair),
                _ => members.push(vec![pair]),
            }
        }
        if members.is_empty() {
            members.push(Vec::new());
        }
        if stated.is_some_and(|stated| stated.max(1) != members.len())
            || shared.len() * members.len() > MOST_FIELDS
        {
            return Err(lacks(&format!("the number of entries that tag {} gives", self.count_tag)));
        }
        Ok(members.into_iter().map(|member| [&shared[..], &member].concat()).collect())
    }
}
