//! Pairs of events that are at most some time apart.

use std::cmp::Reverse;

use foldhash::HashMap;

use super::{Origin, Pair, Pairer, Pairs, Sameness};
use crate::model::calendar::Nanos;
use crate::model::events::{Doubt, EventId, Known};
use crate::model::ir::MOST_PARTNERS;

/// Events that can stand first in a pair, in a list for each side, oldest first.
#[derive(Default)]
struct BySide(Vec<(Option<u8>, Vec<EventId>)>);

impl BySide {
    fn push(&mut self, side: Option<u8>, event: EventId) {
        match self.0.iter_mut().find(|(other, _)| *other == side) {
            Some((_, events)) => events.push(event),
            None => self.0.push((side, vec![event])),
        }
    }

    /// The lists of those that may be on another side than this.
    fn against(&self, side: Option<u8>) -> impl Iterator<Item = &[EventId]> {
        let lists = self.0.iter().filter(move |(other, _)| side.is_none() || *other != side);
        lists.map(|(_, events)| &events[..])
    }
}

impl Pairer<'_> {
    pub(super) fn close_in_time(self) -> Pairs {
        let mut pairs = Pairs::default();
        let Some(limit) = self.pairing.within else { return pairs };
        let events = self.cells.events;
        let [firsts, seconds] = self.pairing.members.each_ref().map(|member| {
            (0..events.table(member.kind).rows()).map(|row| EventId::new(member.kind, row))
        });
        let mut firsts = firsts.peekable();
        let (mut all, mut alike) = (BySide::default(), HashMap::<Sameness, BySide>::default());
        for second in seconds {
            while let Some(first) =
                firsts.next_if(|first| self.precedes(*first, second) != Ok(false))
            {
                let side = self.side(first, 0);
                all.push(side, first);
                alike.entry(self.sameness(first, 0)).or_default().push(side, first);
            }
            let may_agree = match self.sameness(second, 1) {
                Sameness::NotKnown => [Some(&all), None],
                known => [alike.get(&known), alike.get(&Sameness::NotKnown)],
            };
            let (side, start) = (self.side(second, 1), pairs.rows.len());
            for list in may_agree.into_iter().flatten().flat_map(|firsts| firsts.against(side)) {
                // One more than is kept shows whether there were too many.
                pairs.rows.extend(self.partners(list, second, limit).take(MOST_PARTNERS + 1));
            }
            if pairs.rows.len() > start + MOST_PARTNERS {
                pairs.rows[start..].sort_unstable_by_key(|pair| Reverse(pair.members));
                pairs.rows.truncate(start + MOST_PARTNERS);
                pairs.crowded += 1;
            }
        }
        pairs
    }

    /// The pairs that `second` makes with these, the closest first.
    fn partners(
        self,
        firsts: &[EventId],
        second: EventId,
        limit: Nanos,
    ) -> impl Iterator<Item = Pair> {
        let close =
            firsts.iter().rev().map(move |first| (*first, self.is_within(*first, second, limit)));
        let close = close.take_while(|(_, is_close)| *is_close != Ok(false));
        close.filter_map(move |(first, is_close)| {
            let members = [first, second];
            let conditions = [self.suit(members), is_close, self.precedes(first, second)];
            if conditions.contains(&Ok(false)) {
                return None;
            }
            let doubt = conditions.into_iter().find_map(Result::err);
            Some(Pair { members: Some(members), meeting: second, origin: Origin::Meeting, doubt })
        })
    }

    /// Two of one kind make a pair whichever came first, so their order is taken as recorded.
    fn precedes(self, first: EventId, second: EventId) -> Known<bool> {
        let events = self.cells.events;
        if first.kind() != second.kind() && events.are_tied(first, second) {
            return Err(Doubt::CoarseTime(if events.stamp(first).coarse { first } else { second }));
        }
        Ok(events.sequence(first) < events.sequence(second))
    }

    fn is_within(self, first: EventId, second: EventId, limit: Nanos) -> Known<bool> {
        let [a, b] = [first, second].map(|event| self.cells.events.stamp(event));
        match (b.time - a.latest() <= limit, b.latest() - a.time <= limit) {
            (true, false) => Err(Doubt::CoarseTime(if a.coarse { first } else { second })),
            (is_within, _) => Ok(is_within),
        }
    }
}
