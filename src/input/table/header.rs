//! Finds a table's header and separator, under any title rows.

use super::row::Row;
use super::split::{Record, Splitter};
use crate::input::limits::MOST_TITLE_ROWS;

const SEPARATORS: [u8; 4] = *b",\t;|";

#[derive(Debug, Clone)]
pub struct Header {
    pub separator: u8,
    /// Zero if the table has no header row, and its names come from its format.
    pub line: u32,
    pub names: Vec<String>,
}

impl Header {
    /// The first row, under any separator, that `recognise` takes for a header.
    pub fn find<T>(head: &str, recognise: impl Fn(Row<'_>) -> Option<T>) -> Option<(Self, T)> {
        let mut splitters = SEPARATORS.map(|separator| (separator, Splitter::new(head, separator)));
        for _ in 0..=MOST_TITLE_ROWS {
            for (separator, splitter) in &mut splitters {
                let Some(Record { line, row, .. }) = splitter.next_record() else { continue };
                if let Some(found) = recognise(row) {
                    let names = row.cells().map(String::from).collect();
                    return Some((Self { separator: *separator, line, names }, found));
                }
            }
        }
        None
    }

    /// The row with the best score, or among equals the widest. An error uses it to say what the
    /// header lacks.
    pub fn likeliest(head: &str, score: impl Fn(Row<'_>) -> usize) -> Option<Self> {
        let best = std::cell::Cell::new((0, 0));
        let rank = |row: Row<'_>| if row.is_blank() { (0, 0) } else { (score(row), row.width()) };
        Self::find(head, |row| {
            best.set(best.get().max(rank(row)));
            None::<()>
        });
        Self::find(head, |row| (rank(row) == best.get()).then_some(())).map(|(header, ())| header)
    }

    pub fn format(&self) -> &'static str {
        if self.separator == b'\t' { "TSV" } else { "CSV" }
    }
}
