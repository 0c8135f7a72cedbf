//! Pairs that are made for an event that has no partner in its group.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::{Origin, Pair, Pairer, Sameness, for_each_alike};
use crate::model::events::{Cell, Doubt, EventId, GroupId};

/// The events that may be nearest to one, each with the doubt that it suits.
type Nearest = SmallVec<[(EventId, Option<Doubt>); 2]>;

impl Pairer<'_> {
    /// Pairs each event that has no partner in its group with the latest earlier one there that
    /// suits it, or else with the earliest later one.
    pub(super) fn nearest_in_group(self, made: &[Pair]) -> Vec<Pair> {
        let (events, kind) = (self.cells.events, self.pairing.members[0].kind);
        let Some(field) = self.pairing.lone_within else { return Vec::new() };
        let group_of = |event: EventId| match events.cell(event, field) {
            Cell::Group(group) => Some(group),
            _ => None,
        };
        // For each event with a partner, the doubt that it has one.
        let mut partnered: HashMap<EventId, Option<Doubt>> = HashMap::default();
        for pair in made {
            let Some([first, second]) = pair.members else { continue };
            if group_of(first).is_some() && group_of(first) == group_of(second) {
                for member in [first, second] {
                    let doubt = partnered.entry(member).or_insert(pair.doubt);
                    *doubt = doubt.and(pair.doubt);
                }
            }
        }
        let table = events.table(kind);
        let rows = table.columns[field].filled_rows(0..table.rows()).into_iter();
        let grouped = rows.map(|row| EventId::new(kind, row));
        let mut grouped: Vec<(GroupId, EventId)> =
            grouped.filter_map(|event| Some((group_of(event)?, event))).collect();
        grouped.sort_unstable();
        let mut pairs = Vec::new();
        for group in grouped.chunk_by(|a, b| a.0 == b.0) {
            if group.iter().any(|(_, event)| partnered.get(event) != Some(&None)) {
                let members = group.iter().map(|(_, event)| (self.sameness(*event, 0), *event));
                for_each_alike(members.collect(), |alike| self.lone(alike, &partnered, &mut pairs));
            }
        }
        pairs
    }

    fn lone(
        self,
        alike: &[EventId],
        partnered: &HashMap<EventId, Option<Doubt>>,
        pairs: &mut Vec<Pair>,
    ) {
        let earlier = self.nearest_before(alike.iter().copied());
        let later = self.nearest_before(alike.iter().rev().copied()).into_iter().rev();
        for ((event, mut nearest), later) in alike.iter().zip(earlier).zip(later) {
            // One that may have a partner is only possibly lone, as is any after one that may suit.
            let mut doubt = match partnered.get(event) {
                Some(None) => continue,
                Some(doubt) => *doubt,
                None => None,
            };
            if nearest.last().is_none_or(|(_, doubt)| doubt.is_some()) {
                nearest.extend(later);
            }
            for (other, unsuited) in nearest {
                doubt = doubt.or(unsuited);
                let (members, origin) = if other < *event {
                    ([other, *event], Origin::SecondIsLone)
                } else {
                    ([*event, other], Origin::FirstIsLone)
                };
                pairs.push(Pair { members: Some(members), meeting: members[1], origin, doubt });
            }
        }
    }

    /// For each event, the nearest before it that may suit it, up to one that certainly does.
    fn nearest_before(self, events: impl Iterator<Item = EventId>) -> Vec<Nearest> {
        // The latest event of each sort that `suit` can tell apart, the newest last.
        let mut latest: Vec<((Option<u8>, Sameness), EventId)> = Vec::new();
        let nearest = events.map(|event| {
            let mut nearest = Nearest::new();
            for (_, other) in latest.iter().rev() {
                match self.suit([event.min(*other), event.max(*other)]) {
                    Ok(false) => {}
                    Err(doubt) => nearest.push((*other, Some(doubt))),
                    Ok(true) => {
                        nearest.push((*other, None));
                        break;
                    }
                }
            }
            let sort = (self.side(event, 0), self.sameness(event, 0));
            latest.retain(|(other, _)| *other != sort);
            latest.push((sort, event));
            nearest
        });
        nearest.collect()
    }
}
