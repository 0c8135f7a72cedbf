//! Indexes over one field of one kind of event, each built when it is first probed.
//!
//! Rows are laid out bucket by bucket, in time order within each. Different names may share a
//! bucket, which is harmless because every candidate is tested anyway.

use std::sync::OnceLock;

use super::value::Value;
use crate::model::events::{Column, Events, IndexKey, name_hash};
use crate::model::ir::{Blank, Field, FieldId, KindId, Type, Vocabulary};

pub(super) struct Indexes(Vec<Vec<OnceLock<Index>>>);

impl Indexes {
    pub fn new(vocabulary: &Vocabulary) -> Self {
        Self(
            vocabulary
                .kinds
                .iter()
                .map(|kind| kind.fields.iter().map(|_| OnceLock::new()).collect())
                .collect(),
        )
    }

    #[inline]
    pub fn get(&self, events: &Events, kind: KindId, field: FieldId, declared: &Field) -> &Index {
        // Built on one thread: a worker that waited here on others could be handed this very task.
        self.0[kind.index()][field.index()].get_or_init(|| {
            let table = events.table(kind);
            Index::new(&table.columns[field], table.rows(), declared, events.groups().len())
        })
    }
}

pub(super) struct Index {
    /// Where each bucket starts in `rows`, and lastly where the final one ends.
    starts: Vec<u32>,
    rows: Vec<u32>,
    /// The rows whose cell is not known, any of which may match.
    pub unknown: Vec<u32>,
    /// How far to shift a name's hash to get its bucket.
    shift: u32,
}

impl Index {
    fn new(column: &Column, count: usize, field: &Field, groups: usize) -> Self {
        let names = (column.filled() / 4).next_power_of_two().max(2);
        let shift = u64::BITS - names.trailing_zeros();
        let buckets = if field.ty == Type::Group { groups } else { names };
        let blank_is_unknown = field.blank == Blank::NotKnown;
        let bucket = |row: usize| match column.index_key(row) {
            IndexKey::Name { hash } => Some((hash >> shift) as usize),
            IndexKey::Group(group) => Some(group.index()),
            IndexKey::Blank | IndexKey::NotKnown => None,
        };
        // An optional column is mostly blank, and its few filled rows are worth listing once.
        let filled = (!blank_is_unknown).then(|| column.filled_rows(0..count));
        let all = || {
            (0..filled.as_ref().map_or(count, Vec::len))
                .map(|at| filled.as_ref().map_or(at, |rows| rows[at]))
        };
        // A counting sort: size each bucket, find where it ends, then fill it from the end.
        let mut starts = vec![0u32; buckets + 1];
        let mut unknown = Vec::new();
        for row in all() {
            match bucket(row) {
                Some(bucket) => starts[bucket] += 1,
                None => unknown.push(row as u32),
            }
        }
        let mut end = 0;
        for start in &mut starts {
            end += *start;
            *start = end;
        }
        let mut rows = vec![0; end as usize];
        for row in all().rev() {
            if let Some(bucket) = bucket(row) {
                starts[bucket] -= 1;
                rows[starts[bucket] as usize] = row as u32;
            }
        }
        Self { starts, rows, unknown, shift }
    }

    /// The rows that may hold this known key, in time order.
    #[inline]
    pub fn probe(&self, key: Value<'_>) -> &[u32] {
        let bucket = match key {
            Value::Text(text) => (name_hash(text) >> self.shift) as usize,
            Value::Group(group) => group.index(),
            _ => return &[],
        };
        &self.rows[self.starts[bucket] as usize..self.starts[bucket + 1] as usize]
    }
}
