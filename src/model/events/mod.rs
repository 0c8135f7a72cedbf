//! The events of an audit, in typed columns, one table for each kind.
//!
//! Readers fill a [`Batch`] in any order. [`Events::new`] puts each table in sequence and then
//! works out what the vocabulary declares: lives, groups and pairs, each from those before it. From
//! then on nothing changes, and a row's position is its place in time.

mod clocks;
mod column;
mod doubt;
mod groups;
mod lives;
mod name;
mod pairs;

pub use column::{Cell, CodeSet, Column, IndexKey, Packed, Value};
pub use doubt::{Cells, Doubt, Known, same_cell};
pub use groups::{Group, GroupId};
pub use lives::{History, Lives};
pub use name::{name_hash, same_text};
pub use pairs::Pair;

use rayon::prelude::*;

use self::clocks::RowClocks;
use self::lives::LifeIndex;
use self::pairs::Pairs;
use crate::model::calendar::{Clock, ClockId, Nanos, SECOND, TradeDay};
use crate::model::id::{IdList, Identified};
use crate::model::ir::{FieldId, KindId, Vocabulary};
use crate::model::rules::Rules;

/// The most events that one audit takes.
pub const MOST_EVENTS: usize = 250_000_000;

/// Fewer rows than this are worked through sooner than threads could be woken. Tests use a tiny
/// number, so that small inputs take every path.
const ROWS_PER_TASK: usize = if cfg!(test) { 8 } else { 1 << 12 };

/// Where a row stands in the input: its line, plus the lines of all the files before it.
pub type Place = u32;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct EventId {
    kind: KindId,
    row: u32,
}

impl EventId {
    pub fn new(kind: KindId, row: usize) -> Self {
        Self { kind, row: row as u32 }
    }

    pub fn kind(self) -> KindId {
        self.kind
    }

    pub fn row(self) -> usize {
        self.row as usize
    }
}

/// When an event happened.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stamp {
    pub time: Nanos,
    /// Kept only to the second: the true time is up to a second later.
    pub coarse: bool,
}

impl Stamp {
    /// The latest that the event can really have happened.
    #[inline]
    pub fn latest(self) -> Nanos {
        self.time + if self.coarse { SECOND - 1 } else { 0 }
    }
}

/// A point in the sequence of events. Equal times keep the order of the input.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment {
    pub time: Nanos,
    pub place: Place,
}

impl Moment {
    pub const NEVER: Self = Self::last_of(Nanos::MAX);

    /// After every row of this time.
    pub const fn last_of(time: Nanos) -> Self {
        Self { time, place: Place::MAX }
    }
}

/// The events of one kind.
#[derive(Debug, Clone)]
pub struct Table {
    pub times: Vec<Nanos>,
    pub places: Vec<Place>,
    /// Which times are kept only to the second. Rows past its end are exact.
    coarse: Vec<bool>,
    /// One for each field of the kind.
    pub columns: Vec<Column>,
}

impl Identified for Table {
    type Id = KindId;
}

impl Identified for Column {
    type Id = FieldId;
}

impl Table {
    pub fn rows(&self) -> usize {
        self.times.len()
    }

    /// Adds a row of blank cells and gives its position.
    #[inline]
    pub fn push(&mut self, stamp: Stamp, place: Place) -> usize {
        let row = self.times.len();
        self.times.push(stamp.time);
        self.places.push(place);
        if stamp.coarse {
            column::store(&mut self.coarse, row, true);
        }
        row
    }

    #[inline]
    pub fn stamp(&self, row: usize) -> Stamp {
        Stamp { time: self.times[row], coarse: self.coarse.get(row) == Some(&true) }
    }

    /// Forgets every row from `rows` on, keeping the memory.
    pub fn truncate(&mut self, rows: usize) {
        self.times.truncate(rows);
        self.places.truncate(rows);
        self.coarse.truncate(rows);
        self.columns.iter_mut().for_each(|column| column.truncate(rows));
    }

    /// Keeps the given rows, in the given order.
    pub fn reorder(&mut self, order: &[u32]) {
        column::reorder(&mut self.times, order);
        column::reorder(&mut self.places, order);
        column::reorder(&mut self.coarse, order);
        self.columns.iter_mut().for_each(|column| column.reorder(order));
    }

    fn append(&mut self, other: &Self, shift: Place) {
        let rows = self.rows();
        self.times.extend_from_slice(&other.times);
        self.places.extend(other.places.iter().map(|place| place + shift));
        if !other.coarse.is_empty() {
            self.coarse.resize(rows, false);
            self.coarse.extend_from_slice(&other.coarse);
        }
        for (column, more) in self.columns.iter_mut().zip(&other.columns) {
            column.append(rows, more);
        }
    }

    fn sort(&mut self) {
        let sequence = || self.times.iter().copied().zip(self.places.iter().copied());
        if sequence().is_sorted() {
            return;
        }
        let mut keyed: Vec<(Nanos, Place, u32)> =
            sequence().zip(0..).map(|((time, place), row)| (time, place, row)).collect();
        keyed.par_sort_unstable();
        let order: Vec<u32> = keyed.iter().map(|(_, _, row)| *row).collect();
        drop(keyed);
        self.reorder(&order);
    }
}

/// Events as they are read, in any order.
#[derive(Debug, Clone)]
pub struct Batch {
    /// One for each kind of the vocabulary.
    pub tables: Vec<Table>,
    /// For an event made of several rows: its own place, and that of another of its rows.
    pub merged: Vec<(Place, Place)>,
}

impl Batch {
    pub fn new(vocabulary: &Vocabulary) -> Self {
        let tables = vocabulary.kinds.iter().map(|kind| Table {
            times: Vec::new(),
            places: Vec::new(),
            coarse: Vec::new(),
            columns: kind.fields.iter().map(|field| Column::new(field.ty)).collect(),
        });
        Self { tables: tables.collect(), merged: Vec::new() }
    }

    pub fn count(&self) -> usize {
        self.tables.iter().map(Table::rows).sum()
    }

    /// Adds another batch, whose places count from `shift`.
    pub fn append(&mut self, other: &Self, shift: Place) {
        for (table, more) in self.tables.iter_mut().zip(&other.tables) {
            table.append(more, shift);
        }
        self.merged.extend(other.merged.iter().map(|(main, other)| (main + shift, other + shift)));
    }
}

/// All the events of an audit, in sequence.
#[derive(Debug)]
pub struct Events {
    tables: Vec<Table>,
    merged: Vec<(Place, Place)>,
    groups: Vec<Group>,
    /// Each of these three has one entry for each kind.
    clocks: Vec<RowClocks>,
    lives: Vec<Option<LifeIndex>>,
    pairs: Vec<Pairs>,
    count: usize,
}

impl Events {
    pub fn new(batch: Batch, rules: &Rules) -> Self {
        let (count, vocabulary) = (batch.count(), &rules.book.vocabulary);
        let Batch { mut tables, mut merged } = batch;
        tables.iter_mut().for_each(Table::sort);
        merged.sort_unstable();
        let (groups, lives) = Default::default();
        let pairs = vocabulary.kinds.iter().map(|_| Pairs::default()).collect();
        let clocks = tables.iter().zip(&vocabulary.kinds);
        let clocks = clocks.map(|(table, kind)| RowClocks::new(table, kind, rules)).collect();
        let mut events = Self { tables, merged, groups, clocks, lives, pairs, count };
        let lives = vocabulary.kinds.with_ids().map(|(id, kind)| {
            Some(LifeIndex::new(events.cells(vocabulary), id, kind.life.as_ref()?, &rules.clock))
        });
        events.lives = lives.collect();
        let (groups, columns) = groups::assign(events.cells(vocabulary), rules);
        events.groups = groups;
        for (kind, field, column) in columns {
            events.tables[kind].columns[field] = column;
        }
        for (id, kind) in vocabulary.kinds.with_ids() {
            let Some(pairing) = &kind.pairing else { continue };
            let mut table = events.tables[id].clone();
            for (field, _) in kind.fields.with_ids().filter(|(_, field)| field.ty.is_group()) {
                table.columns[field] = Column::Groups(Vec::new());
            }
            events.pairs[id.index()] =
                pairs::make(events.cells(vocabulary), id, pairing, &mut table);
            events.tables[id] = table;
        }
        events
    }

    /// The events that were read; pairs are not counted.
    pub fn count(&self) -> usize {
        self.count
    }

    pub fn cells<'a>(&'a self, vocabulary: &'a Vocabulary) -> Cells<'a> {
        Cells { events: self, vocabulary }
    }

    /// `None` for an event that was read, and is no pair.
    #[inline]
    pub fn pair(&self, event: EventId) -> Option<&Pair> {
        self.pairs[event.kind().index()].rows.get(event.row())
    }

    /// The row that stands for an event in a finding: for a pair, the one at which it met.
    pub fn row_for(&self, event: EventId) -> EventId {
        self.pair(event).map_or(event, Pair::meeting)
    }

    /// How many times an event had more partners than are paired in this kind of pair.
    pub fn crowded_pairs(&self, kind: KindId) -> usize {
        self.pairs[kind.index()].crowded
    }

    #[inline]
    pub fn table(&self, kind: KindId) -> &Table {
        &self.tables[kind]
    }

    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    #[inline(always)]
    pub fn cell(&self, event: EventId, field: FieldId) -> Cell<'_> {
        self.tables[event.kind()].columns[field].get(event.row())
    }

    #[inline]
    pub fn stamp(&self, event: EventId) -> Stamp {
        self.tables[event.kind()].stamp(event.row())
    }

    /// The clock that gives an event its trade date.
    #[inline]
    pub fn clock_of(&self, event: EventId) -> ClockId {
        let row = self.row_for(event);
        self.clocks[row.kind().index()].of(row.row())
    }

    pub fn has_product_clocks(&self) -> bool {
        !self.clocks.iter().all(RowClocks::are_all_main)
    }

    pub fn trade_day(&self, event: EventId, clock: &Clock) -> TradeDay {
        clock.get(self.clock_of(event)).trade_day(self.stamp(event).time)
    }

    pub fn place(&self, event: EventId) -> Place {
        self.tables[event.kind()].places[event.row()]
    }

    /// The places of the other rows that were merged into this event.
    pub fn merged_places(&self, event: EventId) -> impl Iterator<Item = Place> {
        let main = self.place(event);
        let first = self.merged.partition_point(|(place, _)| *place < main);
        self.merged[first..].iter().take_while(move |(place, _)| *place == main).map(|pair| pair.1)
    }

    /// Orders events by time, and equal times as the input had them.
    #[inline]
    pub fn sequence(&self, event: EventId) -> (Nanos, Place, EventId) {
        let table = &self.tables[event.kind()];
        (table.times[event.row()], table.places[event.row()], event)
    }

    #[inline]
    pub fn moment(&self, event: EventId) -> Moment {
        let (time, place, _) = self.sequence(event);
        Moment { time, place }
    }

    /// Whether times kept only to the second hide which of two events came first.
    pub fn are_tied(&self, a: EventId, b: EventId) -> bool {
        let (one, other) = (self.stamp(a), self.stamp(b));
        (one.coarse || other.coarse)
            && self.moment(a) != self.moment(b)
            && one.time <= other.latest()
            && other.time <= one.latest()
    }

    pub fn has_coarse_times(&self) -> bool {
        self.tables.iter().any(|table| !table.coarse.is_empty())
    }
}
