//! Indexes over one field of one kind of event, each built when it is first probed.
//!
//! Rows are laid out bucket by bucket, in time order within each. Different names may share a
//! bucket, which is harmless because every candidate is tested anyway.

use std::hash::BuildHasher;
use std::sync::OnceLock;

use foldhash::quality::FixedState;

use super::value::Value;
use crate::model::events::{Column, Events, IndexKey, name_hash};
use crate::model::ir::{Blank, Field, FieldId, KindId, Vocabulary};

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
    is_by_group: bool,
}

impl Index {
    fn new(column: &Column, count: usize, field: &Field, groups: usize) -> Self {
        let by_group = (field.ty.is_group()).then_some(groups);
        let key = |row: usize| column.index_key(row);
        if field.blank == Blank::NotKnown {
            return Self::of_rows(0..count, key, column.filled(), by_group);
        }
        // An optional column is mostly blank, and its few filled rows are worth listing once.
        Self::of_rows(column.filled_rows(0..count).iter().copied(), key, column.filled(), by_group)
    }

    /// Files each row under a value that was worked out for it.
    pub fn of_values<'v>(values: impl Iterator<Item = Value<'v>>) -> Self {
        let key = |value| match value {
            Value::None => IndexKey::Blank,
            value => hash(value).map_or(IndexKey::NotKnown, |hash| IndexKey::Name { hash }),
        };
        let keys: Vec<IndexKey> = values.map(key).collect();
        let filled = (0..keys.len()).filter(|row| !matches!(keys[*row], IndexKey::Blank));
        Self::of_rows(filled, |row| keys[row], keys.len(), None)
    }

    /// With `groups`, each group has a bucket of its own; otherwise there are enough for `names`.
    fn of_rows(
        rows: impl DoubleEndedIterator<Item = usize> + Clone,
        key: impl Fn(usize) -> IndexKey,
        names: usize,
        groups: Option<usize>,
    ) -> Self {
        let names = (names / 4).next_power_of_two().max(2);
        let (shift, buckets) = (u64::BITS - names.trailing_zeros(), groups.unwrap_or(names));
        let bucket = |row: usize| match key(row) {
            IndexKey::Name { hash } => Some((hash >> shift) as usize),
            IndexKey::Group(group) => Some(group.index()),
            IndexKey::Blank | IndexKey::NotKnown => None,
        };
        let all = || rows.clone();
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
        let mut filed = vec![0; end as usize];
        for row in all().rev() {
            if let Some(bucket) = bucket(row) {
                starts[bucket] -= 1;
                filed[starts[bucket] as usize] = row as u32;
            }
        }
        Self { starts, rows: filed, unknown, shift, is_by_group: groups.is_some() }
    }

    /// The rows that may hold this known key, in time order.
    #[inline]
    pub fn probe(&self, key: Value<'_>) -> &[u32] {
        let bucket = match (key, hash(key)) {
            (Value::Group(group), _) if self.is_by_group => group.index(),
            (_, Some(hash)) => (hash >> self.shift) as usize,
            (_, None) => return &[],
        };
        &self.rows[self.starts[bucket] as usize..self.starts[bucket + 1] as usize]
    }
}

/// `None` for a value that cannot be a key.
#[inline]
fn hash(key: Value<'_>) -> Option<u64> {
    let spread = |number: usize| FixedState::default().hash_one(number);
    match key {
        Value::Text(text) => Some(name_hash(text)),
        Value::Group(group) => Some(spread(group.index())),
        Value::Event(event) => Some(spread(event.row())),
        _ => None,
    }
}
