//! The events of an audit, in typed columns, one table for each kind.
//!
//! Readers fill a [`Batch`] in any order. [`Events::new`] puts each table in sequence and assigns
//! rows to groups; from then on nothing changes, and a row's position is its place in time.

mod column;
mod groups;
mod name;

pub use column::{Cell, CodeSet, Column, IndexKey, Packed, Value};
pub use groups::{Group, GroupId};
pub use name::{name_hash, same_text};

use rayon::prelude::*;

use crate::model::calendar::{Clock, Nanos};
use crate::model::id::Identified;
use crate::model::ir::{FieldId, KindId, Vocabulary};

/// The most events that one audit takes.
pub const MOST_EVENTS: usize = 250_000_000;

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
}

impl Events {
    pub fn new(batch: Batch, vocabulary: &Vocabulary, clock: &Clock) -> Self {
        let Batch { mut tables, mut merged } = batch;
        tables.iter_mut().for_each(Table::sort);
        merged.sort_unstable();
        let groups = groups::assign(&mut tables, vocabulary, clock);
        Self { tables, merged, groups }
    }

    pub fn count(&self) -> usize {
        self.tables.iter().map(Table::rows).sum()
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

    pub fn has_coarse_times(&self) -> bool {
        self.tables.iter().any(|table| !table.coarse.is_empty())
    }
}
