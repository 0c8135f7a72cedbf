//! Works out the pairs that a vocabulary declares, and lays them out as a table of events.
//!
//! There are four ways to make a pair, each in a file of its own: an event fills both, the two are
//! live together, they are close in time, or one has no partner and takes the nearest. A pair
//! happens when it is filled, or else when its two members meet.
//!
//! Where an empty cell hides whether two events make a pair, the pair is kept with its [`Doubt`],
//! and nothing that rests on it is known. Live events are paired on an empty cell only within a
//! group: across a whole file, one such row would put everything in doubt.

mod book;
mod filled;
mod live;
mod lone;
mod within;

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use rayon::prelude::*;

use super::{Cell, Cells, Doubt, EventId, IndexKey, Known, ROWS_PER_TASK, Table, same_cell};
use crate::model::id::IdList;
use crate::model::ir::{KindId, PairPart, Pairing};
use crate::model::words::same_name;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pair {
    /// The earlier and the later; `None` where an empty id hides which events were filled.
    members: Option<[EventId; 2]>,
    meeting: EventId,
    origin: Origin,
    /// Why it may not be a pair at all, or why its members are not known.
    pub doubt: Option<Doubt>,
}

/// How a pair came to be. Of two pairs with one meeting, the one listed first here is kept.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Origin {
    Fill(EventId),
    Meeting,
    FirstIsLone,
    SecondIsLone,
}

impl Pair {
    pub fn part(&self, part: PairPart) -> Known<Option<EventId>> {
        let member = |position: usize| match (self.members, self.doubt) {
            (None, Some(doubt)) => Err(doubt),
            (members, _) => Ok(members.map(|members| members[position])),
        };
        match (part, self.origin) {
            (PairPart::First, _) | (PairPart::Lone, Origin::FirstIsLone) => member(0),
            (PairPart::Second, _) | (PairPart::Lone, Origin::SecondIsLone) => member(1),
            (PairPart::Meeting, _) => Ok(Some(self.meeting)),
            (PairPart::Fill, Origin::Fill(fill)) => Ok(Some(fill)),
            (PairPart::Fill | PairPart::Lone, _) => Ok(None),
        }
    }

    pub fn members(&self) -> Option<[EventId; 2]> {
        self.members
    }

    pub fn meeting(&self) -> EventId {
        self.meeting
    }

    pub fn fill(&self) -> Option<EventId> {
        self.part(PairPart::Fill).ok().flatten()
    }

    /// The recorded events that it is made of.
    pub fn events(&self) -> impl Iterator<Item = EventId> + use<> {
        self.members.into_iter().flatten().chain([self.meeting]).chain(self.fill())
    }

    /// The event whose time is the pair's: its fill, or else its meeting.
    pub fn occasion(&self, events: &super::Events) -> EventId {
        let fill = self.fill().filter(|fill| events.moment(*fill) > events.moment(self.meeting));
        fill.unwrap_or(self.meeting)
    }
}

/// The pairs of one kind, in the order of its table.
#[derive(Debug, Default)]
pub struct Pairs {
    pub(super) rows: Vec<Pair>,
    /// How many times an event had more partners than are paired.
    pub crowded: usize,
}

impl Pairs {
    fn merge(mut self, mut other: Self) -> Self {
        self.rows.append(&mut other.rows);
        Self { crowded: self.crowded + other.crowded, ..self }
    }
}

/// What every way of making pairs needs.
#[derive(Clone, Copy)]
struct Pairer<'a> {
    cells: Cells<'a>,
    pairing: &'a Pairing,
}

/// Gives the pairs of a kind, and fills its table with one row for each.
pub(super) fn make(cells: Cells<'_>, kind: KindId, pairing: &Pairing, table: &mut Table) -> Pairs {
    let pairer = Pairer { cells, pairing };
    let mut pairs = pairer.live_together().merge(pairer.close_in_time());
    pairs.rows.extend(pairer.filled_together());
    pairs.rows.extend(pairer.nearest_in_group(&pairs.rows));
    let identity = |pair: &Pair| (pair.members, pair.meeting, pair.origin, pair.doubt.is_some());
    sort_by_key(&mut pairs.rows, identity);
    pairs.rows.dedup_by(|later, kept| {
        (later.members, later.meeting) == (kept.members, kept.meeting)
            && (later.origin == kept.origin || later.origin == Origin::Meeting)
    });
    let events = cells.events;
    let members = |pair: &Pair| pair.members.map(|both| both.map(|member| events.moment(member)));
    sort_by_key(&mut pairs.rows, |pair| {
        (events.moment(pair.occasion(events)), members(pair), pair.origin)
    });
    pairer.lay_out(&pairs.rows, kind, table);
    pairs
}

fn sort_by_key<T: Send, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K + Sync) {
    if items.len() < ROWS_PER_TASK {
        items.sort_unstable_by_key(key);
    } else {
        items.par_sort_unstable_by_key(key);
    }
}

/// What an event's `same` fields hash to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Sameness {
    /// One of them is not known, so it may agree with any.
    NotKnown,
    Hash(u64),
}

impl Pairer<'_> {
    /// A pair's fields are those that its members share, and its group. Each is copied from the
    /// first of its events that has it.
    fn lay_out(self, pairs: &[Pair], kind: KindId, table: &mut Table) {
        let (events, kinds) = (self.cells.events, &self.cells.vocabulary.kinds);
        for pair in pairs {
            let occasion = pair.occasion(events);
            table.push(events.stamp(occasion), events.place(occasion));
        }
        for (id, field) in kinds[kind].fields.with_ids() {
            let in_kind: Vec<_> = (kinds.iter())
                .map(|kind| kind.fields.find_id(|other| same_name(&other.name, &field.name)))
                .collect();
            for (row, pair) in pairs.iter().enumerate() {
                let sources = pair.members.into_iter().flatten().chain(pair.fill());
                let mut cells = sources.filter_map(|source| {
                    Some(events.cell(source, in_kind[source.kind().index()]?))
                });
                let filled = cells.find(|cell| !matches!(cell, Cell::Blank | Cell::NotKnown));
                table.columns[id].set(row, filled.unwrap_or(Cell::Blank));
            }
        }
    }

    /// Whether two events, the earlier first, agree and differ where a pair must.
    fn suit(self, [first, second]: [EventId; 2]) -> Known<bool> {
        let same = self.pairing.same.iter().map(|fields| (fields, true));
        let mut suit = Ok(true);
        for ([a, b], must_agree) in same.chain(self.pairing.different.iter().map(|f| (f, false))) {
            match (self.cells.get(first, *a), self.cells.get(second, *b)) {
                (Ok(Cell::Blank), _) | (_, Ok(Cell::Blank)) => return Ok(false),
                (Ok(a), Ok(b)) if same_cell(a, b) != must_agree => return Ok(false),
                (Err(doubt), _) | (_, Err(doubt)) => suit = suit.and(Err(doubt)),
                (Ok(_), Ok(_)) => {}
            }
        }
        suit
    }

    /// `member` is 0 for an event that stands first, and 1 for one that stands second.
    #[inline]
    fn sameness(self, event: EventId, member: usize) -> Sameness {
        let mut hash = 0u64;
        for fields in &self.pairing.same {
            let column = &self.cells.events.table(event.kind()).columns[fields[member]];
            let part = match column.index_key(event.row()) {
                IndexKey::Name { hash } => hash,
                IndexKey::Group(group) => group.index() as u64,
                IndexKey::Blank | IndexKey::NotKnown => match self.cells.get(event, fields[member])
                {
                    Err(_) => return Sameness::NotKnown,
                    Ok(Cell::Code(code)) => code.into(),
                    Ok(Cell::Number(number)) => FixedState::default().hash_one(number),
                    Ok(_) => 0,
                },
            };
            hash = hash.rotate_left(23) ^ part;
        }
        Sameness::Hash(hash)
    }

    /// The value of the field that must differ; `None` where that is not known, or there is none.
    #[inline(always)]
    fn side(self, event: EventId, member: usize) -> Option<u8> {
        match self.cells.get(event, self.pairing.different?[member]) {
            Ok(Cell::Code(code)) => Some(code),
            _ => None,
        }
    }
}

/// Calls `visit` with each set of items that may agree, in the order given. An item that may agree
/// with any is in every set.
fn for_each_alike<T: Copy + Ord>(mut items: Vec<(Sameness, T)>, mut visit: impl FnMut(&[T])) {
    items.sort_unstable();
    let (open, known) = items.split_at(items.partition_point(|item| item.0 == Sameness::NotKnown));
    let mut alike = Vec::new();
    let sets = known.chunk_by(|a, b| a.0 == b.0).chain(known.is_empty().then_some(known));
    for set in sets {
        alike.clear();
        alike.extend(set.iter().chain(open).map(|(_, item)| *item));
        if !open.is_empty() {
            alike.sort_unstable();
        }
        visit(&alike);
    }
}
