//! Finds the event that each step names: the latest earlier one with that id.
//!
//! An empty id may hide a link. A step with none could be that of any earlier event in its
//! instrument, and an event with none could be the one that any later step there means.

use foldhash::HashMap;

use crate::model::events::{Cells, Column, Doubt, EventId, Events, IndexKey, Moment};
use crate::model::ir::{FieldId, KindId, Life, LifeStep, Type};

/// How many later rows are searched for an event that was stamped with the same time as its step.
const MOST_TIED: usize = 64;
/// The average number of rows that share a slot of [`RecentIds`].
const ROWS_PER_SLOT: usize = 8;
const ROWS_PER_BLOCK: usize = if cfg!(test) { 2 } else { 64 };
const NO_ROW: u32 = u32::MAX;

/// For each row of a step's kind, the row of the living event that it names.
#[derive(Debug)]
pub(super) struct Links(Vec<u32>);

impl Links {
    /// One for each of [`Life::steps`].
    ///
    /// The living events are filed a block at a time, and the steps up to the next block are then
    /// linked while those events are still in the cache.
    pub fn of_each_step(cells: Cells<'_>, kind: KindId, life: &Life) -> Vec<Self> {
        let (events, living) = (cells.events, cells.events.table(kind));
        let step_ids = |step: &LifeStep| &events.table(step.kind).columns[step.id];
        let room = |step| Self(Vec::with_capacity(step_ids(step).filled()));
        let mut all: Vec<Self> = life.steps.iter().map(room).collect();
        if life.steps.iter().all(|step| step_ids(step).filled() == 0) {
            return all;
        }
        let mut recent = RecentIds::new(events, kind, life.id);
        loop {
            recent.file_next_block();
            let next = (recent.len() < living.rows()).then(|| recent.moment(recent.len()));
            for (step, Self(links)) in life.steps.iter().zip(&mut all) {
                let ids = step_ids(step);
                let steps = (links.len()..ids.filled()).map(|row| EventId::new(step.kind, row));
                let due =
                    steps.take_while(|step| next.is_none_or(|next| events.moment(*step) < next));
                links.extend(
                    due.map(|step| recent.named_by(step, ids).map_or(NO_ROW, |row| row as u32)),
                );
            }
            if next.is_none() {
                return all;
            }
        }
    }

    pub fn get(&self, step_row: usize) -> Option<usize> {
        self.0.get(step_row).filter(|row| **row != NO_ROW).map(|row| *row as usize)
    }

    /// Each step's row, with the row that it names.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (usize, usize)> {
        (0..self.0.len()).filter_map(|step_row| Some((step_row, self.get(step_row)?)))
    }
}

/// The rows seen so far, chained by the hash of their ids. Most steps come soon after the event
/// that they name, so it is found at the head of its chain, in memory that is still in the cache.
struct RecentIds<'a> {
    events: &'a Events,
    kind: KindId,
    ids: &'a Column,
    newest: Vec<u32>,
    /// For each row, the one before it in its slot.
    older: Vec<u32>,
    shift: u32,
}

impl<'a> RecentIds<'a> {
    fn new(events: &'a Events, kind: KindId, id: FieldId) -> Self {
        let (ids, rows) = (&events.table(kind).columns[id], events.table(kind).rows());
        let slots = (rows / ROWS_PER_SLOT).next_power_of_two().max(2);
        let shift = u64::BITS - slots.trailing_zeros();
        let (newest, older) = (vec![NO_ROW; slots], Vec::with_capacity(rows));
        Self { events, kind, ids, newest, older, shift }
    }

    fn len(&self) -> usize {
        self.older.len()
    }

    fn moment(&self, row: usize) -> Moment {
        self.events.moment(EventId::new(self.kind, row))
    }

    fn file_next_block(&mut self) {
        let end = self.events.table(self.kind).rows().min(self.len() + ROWS_PER_BLOCK);
        self.older.extend((self.len()..end).map(|row| match self.ids.index_key(row) {
            IndexKey::Name { hash } => {
                std::mem::replace(&mut self.newest[(hash >> self.shift) as usize], row as u32)
            }
            IndexKey::Blank | IndexKey::NotKnown | IndexKey::Group(_) => NO_ROW,
        }));
    }

    /// The row that a step names. Every row before the step must have been filed.
    fn named_by(&self, step: EventId, step_ids: &Column) -> Option<usize> {
        let IndexKey::Name { hash } = step_ids.index_key(step.row()) else { return None };
        let (events, moment) = (self.events, self.events.moment(step));
        let is_named = |row: &usize| self.ids.has_same_name(*row, step_ids, step.row());
        let mut named = self.newest_first(hash).filter(is_named);
        named.find(|row| self.moment(*row) <= moment).or_else(|| {
            // Rows of one instant may have been saved in any order.
            let block = self.len().saturating_sub(ROWS_PER_BLOCK)..events.table(self.kind).rows();
            let later = block.skip_while(|row| self.moment(*row) <= moment);
            let mut tied = later.take(MOST_TIED).take_while(|later| {
                let later = EventId::new(self.kind, *later);
                events.stamp(later).time == moment.time || events.are_tied(step, later)
            });
            tied.find(is_named)
        })
    }

    fn newest_first(&self, hash: u64) -> impl Iterator<Item = usize> {
        let listed = |row: u32| (row != NO_ROW).then_some(row as usize);
        let newest = listed(self.newest[(hash >> self.shift) as usize]);
        std::iter::successors(newest, move |row| listed(self.older[*row]))
    }
}

/// Some rows, each with a doubt, filed by instrument.
#[derive(Debug)]
pub(super) struct ByInstrument {
    all: Vec<DoubtfulRow>,
    /// Under `None` are those whose instrument is not known.
    filed: HashMap<Option<u64>, Vec<DoubtfulRow>>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct DoubtfulRow {
    pub moment: Moment,
    pub event: EventId,
    pub doubt: Doubt,
}

impl ByInstrument {
    /// The rows whose id is not known.
    pub fn without_id(cells: Cells<'_>, kind: KindId, id: FieldId) -> Self {
        Self::new(cells, kind, id, |is_filled| is_filled.is_none())
    }

    /// The rows that name something, or may.
    pub fn with_id(cells: Cells<'_>, kind: KindId, id: FieldId) -> Self {
        Self::new(cells, kind, id, |is_filled| is_filled != Some(false))
    }

    /// `is_wanted` is told whether a row's id is filled, or `None` if that is not known.
    fn new(
        cells: Cells<'_>,
        kind: KindId,
        id: FieldId,
        is_wanted: impl Fn(Option<bool>) -> bool,
    ) -> Self {
        let table = cells.events.table(kind);
        let mut all = Vec::new();
        for row in 0..table.rows() {
            let event = EventId::new(kind, row);
            let is_filled = match table.columns[id].index_key(row) {
                IndexKey::Name { .. } | IndexKey::Group(_) => Some(true),
                IndexKey::Blank | IndexKey::NotKnown => cells.get(event, id).ok().map(|_| false),
            };
            if is_wanted(is_filled) {
                let (moment, doubt) = (cells.events.moment(event), Doubt::Cell(event, id));
                all.push(DoubtfulRow { moment, event, doubt });
            }
        }
        let mut filed: HashMap<_, Vec<_>> = HashMap::default();
        for row in &all {
            filed.entry(instrument(cells, row.event)).or_default().push(*row);
        }
        Self { all, filed }
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// The first row after the moment that may be in the same instrument as `event`.
    pub fn first_after(
        &self,
        cells: Cells<'_>,
        moment: Option<Moment>,
        event: EventId,
    ) -> Option<DoubtfulRow> {
        let first = |rows: &Vec<DoubtfulRow>| {
            rows.get(rows.partition_point(|row| Some(row.moment) <= moment)).copied()
        };
        if self.is_empty() {
            return None;
        }
        let Some(known) = instrument(cells, event) else { return first(&self.all) };
        let lists = [Some(known), None].into_iter().filter_map(|key| self.filed.get(&key));
        lists.filter_map(first).min_by_key(|row| row.moment)
    }
}

/// The hash of an event's instrument, if it has one that is known.
fn instrument(cells: Cells<'_>, event: EventId) -> Option<u64> {
    let field = cells.vocabulary.kinds[event.kind()].first_of_type(Type::Instrument)?;
    match cells.events.table(event.kind()).columns[field].index_key(event.row()) {
        IndexKey::Name { hash } => Some(hash),
        IndexKey::Blank | IndexKey::NotKnown | IndexKey::Group(_) => None,
    }
}
