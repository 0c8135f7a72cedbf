//! The rows of an event file, each with who wrote it.

use std::collections::BTreeMap;
use std::fmt::Display;

use jiff::civil::DateTime;

const COLUMNS: &str = "event deal order instrument venue party counterparty customer owner account \
    side quantity price order_type validity on_receipt drt buy_order sell_order buy_owner \
    sell_owner approved reported marked scope written holder stake";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Author {
    /// The story at this place in its file.
    Story(usize),
    Stranger,
    /// A row put into a finished file, to see whether it hides a breach.
    Addition,
}

#[derive(Debug, Clone)]
pub struct Row {
    /// In Central Time.
    pub time: DateTime,
    pub author: Author,
    cells: BTreeMap<&'static str, String>,
}

impl Row {
    pub fn new(time: DateTime, author: Author, event: &str) -> Self {
        Self { time, author, cells: BTreeMap::new() }.with("event", event)
    }

    pub fn with(mut self, column: &'static str, value: impl Display) -> Self {
        self.cells.insert(column, value.to_string());
        self
    }

    /// Leaves the cell empty if there is no value.
    pub fn with_any(self, column: &'static str, value: Option<impl Display>) -> Self {
        self.with(column, value.map(|value| value.to_string()).unwrap_or_default())
    }

    pub fn cell(&self, column: &str) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}

/// An event file with the columns that these rows use.
pub fn csv(rows: &[&Row]) -> String {
    let is_used = |column: &&str| rows.iter().any(|row| !row.cell(column).is_empty());
    let columns: Vec<&str> = COLUMNS.split(' ').filter(is_used).collect();
    let mut text = format!("time,{}\n", columns.join(","));
    for row in rows {
        let cells: Vec<&str> = columns.iter().map(|column| row.cell(column)).collect();
        text += &format!("{:.4},{}\n", row.time, cells.join(","));
    }
    text
}

pub fn yes_or_no(fact: bool) -> &'static str {
    if fact { "yes" } else { "no" }
}
