//! What goes wrong in reading: with a whole file, or with some of its rows.

use std::fmt::{self, Display};

use miette::Diagnostic;
use serde::Serialize;

use crate::model::error::Error;
use crate::model::words::{counted, printable};

/// How many bad rows an error spells out.
const MOST_LISTED: usize = 20;

#[derive(Debug, thiserror::Error, Diagnostic)]
#[error("{message}")]
pub struct InputError {
    message: String,
    #[help]
    help: Option<String>,
    #[related]
    rows: Vec<BadRow>,
}

impl InputError {
    pub(super) fn file(name: &str, message: impl Display, help: impl Into<String>) -> Self {
        let message = format!("{}: {message}", printable(name));
        Self { message, help: Some(help.into()), rows: Vec::new() }
    }

    /// One bad row, which spoils the whole file.
    pub(super) fn row(row: BadRow) -> Self {
        Self { message: row.to_string(), help: Some(row.help), rows: Vec::new() }
    }

    /// `count` rows are bad, or at least that many if reading was `stopped` early.
    pub(super) fn rows(mut rows: Vec<BadRow>, count: usize, stopped: bool, help: &str) -> Self {
        if rows.len() == 1 {
            return Self::row(rows.remove(0));
        }
        rows.truncate(MOST_LISTED);
        let at_least = if stopped { "at least " } else { "" };
        let mut message = format!("{at_least}{} could not be read", counted(count, "row"));
        if count > rows.len() {
            message += &format!("; the first {} follow", rows.len());
        }
        Self { message, help: Some(help.to_owned()), rows }
    }
}

impl From<InputError> for Error {
    fn from(error: InputError) -> Self {
        Self::of(error)
    }
}

/// A row that could not be read.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, thiserror::Error, Diagnostic)]
pub struct BadRow {
    pub file: String,
    pub line: u32,
    pub column: Option<String>,
    pub message: String,
    #[help]
    pub help: String,
}

impl Display for BadRow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, line {}", printable(&self.file), self.line)?;
        if let Some(column) = &self.column {
            write!(f, ", column {}", quoted(column))?;
        }
        write!(f, ": {}", self.message)
    }
}

/// What is wrong with a row, before its file and line are known. Boxed to keep results small.
#[derive(Debug)]
pub struct Fault(Box<FaultText>);

#[derive(Debug)]
struct FaultText {
    column: Option<String>,
    message: String,
    help: String,
}

impl Fault {
    #[cold]
    pub fn new(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self(Box::new(FaultText { column: None, message: message.into(), help: help.into() }))
    }

    /// The cell should hold `what`, such as "a price", but holds `text`.
    #[cold]
    pub fn expected(what: &str, text: &str, help: impl Into<String>) -> Self {
        match text.trim() {
            "" => Self::new(format!("expected {what}, but the cell is empty"), help),
            text => Self::new(format!("expected {what}, found {}", quoted(text)), help),
        }
    }

    /// Names the column at fault, unless one is named already.
    #[cold]
    pub fn in_column(mut self, column: &str) -> Self {
        self.0.column.get_or_insert_with(|| column.trim().to_owned());
        self
    }

    pub fn at(self, file: &str, line: u32) -> BadRow {
        let FaultText { column, message, help } = *self.0;
        BadRow { file: file.to_owned(), line, column, message, help }
    }
}

/// A user's text in backticks, cut short and safe for a terminal.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("`{}...`", printable(&text[..end])),
        None => format!("`{}`", printable(text)),
    }
}
