//! Rules out, by scanning columns, the events that a check's trigger cannot hold for.
//!
//! Most orders are in no deal and most trades have one side. Reading that off a column is far
//! cheaper than evaluating a trigger. The filters come from the trigger itself (see `needs.rs`),
//! so any rule gains by them.

use std::ops::Range;

use crate::model::events::{CodeSet, Column, Table};
use crate::model::ir::{Blank, FieldId, Kind};

/// What a field of the subject must hold. A cell that is not known always passes.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Filter {
    pub field: FieldId,
    /// The choices that pass. Without a list, anything passes but none.
    pub codes: Option<Vec<u8>>,
}

/// The rows in the range that pass every filter.
pub(super) fn passing_rows(
    filters: &[Filter],
    table: &Table,
    kind: &Kind,
    rows: Range<usize>,
) -> Vec<usize> {
    let mut filled: Vec<&Column> = Vec::new();
    let mut coded: Vec<(&Column, CodeSet)> = Vec::new();
    for Filter { field, codes } in filters {
        let column = &table.columns[*field];
        let blank_passes = match kind.fields[*field].blank {
            Blank::None => false,
            Blank::Default(code) => codes.as_ref().is_none_or(|codes| codes.contains(&code)),
            Blank::NotKnown => true,
        };
        match codes {
            Some(codes) => coded.push((column, CodeSet::new(codes, blank_passes))),
            None if blank_passes => {}
            None => filled.push(column),
        }
    }
    // Tests that reject blank cells go first, as they tend to leave the fewest rows.
    coded.sort_by_key(|(_, codes)| codes.has_blank());
    let (mut filled, mut coded) = (filled.into_iter(), coded.iter());
    let mut passing = if let Some(column) = filled.next() {
        column.filled_rows(rows)
    } else if let Some((column, codes)) = coded.next() {
        column.coded_rows(rows, codes)
    } else {
        rows.collect()
    };
    filled.for_each(|column| column.keep_filled(&mut passing));
    coded.for_each(|(column, codes)| column.keep_coded(&mut passing, codes));
    passing
}
