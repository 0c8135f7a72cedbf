//! Pairs that are made by nearness in time alone.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::{Origin, Pair, Pairer, Pairs, Sameness, for_each_alike};
use crate::model::calendar::Nanos;
use crate::model::events::{Cell, Doubt, EventId, GroupId, Known};
use crate::model::ir::{MOST_PARTNERS, Type};

/// The events that may be nearest to one, each with the doubt that it suits.
type Nearest = SmallVec<[(EventId, Option<Doubt>); 2]>;

impl Pairer<'_> {
    pub(super) fn close_in_time(self) -> Pairs {
        let mut pairs = Pairs::default();
        let Some(limit) = self.pairing.within else { return pairs };
        let events = self.cells.events;
        let mut candidates = Vec::new();
        for (position, member) in self.pairing.members.iter().enumerate() {
            for row in 0..events.table(member.kind).rows() {
                let event = EventId::new(member.kind, row);
                // An event that can be either member looks for partners before it becomes one.
                let is_first = position == 0;
                candidates
                    .push((self.sameness(event, position), (events.sequence(event), is_first)));
            }
        }
        for_each_alike(candidates, |alike| {
            let mut firsts = Vec::new();
            for ((.., event), is_first) in alike {
                if *is_first {
                    firsts.push(*event);
                } else {
                    self.pair_with_earlier(*event, &firsts, limit, &mut pairs);
                }
            }
        });
        pairs
    }

    fn pair_with_earlier(
        self,
        second: EventId,
        firsts: &[EventId],
        limit: Nanos,
        pairs: &mut Pairs,
    ) {
        let close =
            firsts.iter().rev().map(|first| (*first, self.is_within(*first, second, limit)));
        let close = close.take_while(|(_, is_close)| *is_close != Ok(false));
        let mut partners = close.filter_map(|(first, is_close)| {
            let (members, suit) = ([first, second], self.suit([first, second]));
            let (meeting, origin, doubt) = (second, Origin::Meeting, suit.and(is_close).err());
            (suit != Ok(false)).then_some(Pair { members: Some(members), meeting, origin, doubt })
        });
        pairs.rows.extend(partners.by_ref().take(MOST_PARTNERS));
        pairs.crowded += usize::from(partners.next().is_some());
    }

    fn is_within(self, first: EventId, second: EventId, limit: Nanos) -> Known<bool> {
        let [a, b] = [first, second].map(|event| self.cells.events.stamp(event));
        match (b.time - a.latest() <= limit, b.latest() - a.time <= limit) {
            (true, false) => Err(Doubt::CoarseTime(if a.coarse { first } else { second })),
            (is_within, _) => Ok(is_within),
        }
    }

    /// Pairs each event that has no partner in its group with the latest earlier one there that
    /// suits it, or else with the earliest later one.
    pub(super) fn nearest_in_group(self, made: &[Pair]) -> Vec<Pair> {
        let (events, kind) = (self.cells.events, self.pairing.members[0].kind);
        let field = self.cells.vocabulary.kinds[kind].first_of_type(Type::Group);
        let Some(field) = field.filter(|_| self.pairing.lone_name.is_some()) else {
            return Vec::new();
        };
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
            let sort = (self.side(event), self.sameness(event, 0));
            latest.retain(|(other, _)| *other != sort);
            latest.push((sort, event));
            nearest
        });
        nearest.collect()
    }
}
