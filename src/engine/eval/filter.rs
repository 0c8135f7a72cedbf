//! Rules out, by scanning columns, the events that a check's trigger cannot hold for.
//!
//! Most orders are in no deal and most trades have one side. Reading that off a column is far
//! cheaper than evaluating a trigger. The filters come from the trigger itself (see `needs.rs`),
//! so any rule gains by them.

use std::ops::Range;

use crate::model::events::{CodeSet, Column, Table};
use crate::model::ir::{Blank, FieldId, Kind};

/// What the subject's cells must hold. A cell that is not known always passes.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Filter {
    /// Anything but none.
    Given(FieldId),
    OneOf(FieldId, Vec<u8>),
    /// Any other choice, or none.
    NotOneOf(FieldId, Vec<u8>),
    /// All the filters of at least one of these.
    AnyOf(Vec<Vec<Filter>>),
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
    let mut alternatives = Vec::new();
    let code_set = |field: FieldId, codes: &[u8], none_passes: bool| {
        let blank_passes = match kind.fields[field].blank {
            Blank::None => none_passes,
            Blank::Default(code) => codes.contains(&code),
            Blank::NotKnown => true,
        };
        (&table.columns[field], CodeSet::new(codes, blank_passes))
    };
    for filter in filters {
        match filter {
            Filter::Given(field) if kind.fields[*field].blank == Blank::None => {
                filled.push(&table.columns[*field]);
            }
            Filter::Given(_) => {}
            Filter::OneOf(field, codes) => coded.push(code_set(*field, codes, false)),
            Filter::NotOneOf(field, codes) => {
                let others: Vec<u8> =
                    (0..u8::MAX - 1).filter(|code| !codes.contains(code)).collect();
                coded.push(code_set(*field, &others, true));
            }
            Filter::AnyOf(lists) => alternatives.push(lists),
        }
    }
    let passing_any = |lists: &Vec<Vec<Filter>>| {
        let passing = lists.iter().flat_map(|list| passing_rows(list, table, kind, rows.clone()));
        let mut passing: Vec<usize> = passing.collect();
        passing.sort();
        passing.dedup();
        passing
    };
    // Tests that reject blank cells go first, as they tend to leave the fewest rows.
    coded.sort_by_key(|(_, codes)| codes.has_blank());
    let (mut filled, mut coded) = (filled.into_iter(), coded.iter());
    let mut alternatives = alternatives.into_iter();
    let mut passing = if let Some(column) = filled.next() {
        column.filled_rows(rows.clone())
    } else if let Some(lists) = alternatives.next() {
        passing_any(lists)
    } else if let Some((column, codes)) = coded.next() {
        column.coded_rows(rows.clone(), codes)
    } else {
        rows.clone().collect()
    };
    filled.for_each(|column| column.keep_filled(&mut passing));
    coded.for_each(|(column, codes)| column.keep_coded(&mut passing, codes));
    // Where other filters have left few rows, a further pass over the columns would not pay.
    if passing.len() > rows.len() / 8 {
        for allowed in alternatives.map(passing_any) {
            passing.retain(|row| allowed.binary_search(row).is_ok());
        }
    }
    passing
}
