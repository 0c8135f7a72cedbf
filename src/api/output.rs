//! The result of an operation, and the formats in which it can be written.

use std::fmt;
use std::io::{self, Write};

use serde_json::Value;

use crate::model::words::list;
use crate::output::document::Document;
use crate::output::json;
use crate::output::report::workpaper::xlsx::{NewSheet, SHEET_IN_MEMORY};
use crate::output::uncoloured::Uncoloured;

/// A way to write an [`Output`]. It displays as its name, such as `json`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Plain text, wrapped at 100 columns.
    Text,
    /// One JSON document.
    Json,
    /// A web page that needs no other file.
    Html,
    /// A table with one row for each finding.
    Csv,
    /// An Excel workbook.
    Xlsx,
    /// A Word document.
    Docx,
}

/// The formats of each kind of output. The first of each is the usual one.
impl Format {
    pub(crate) const TEXT_OR_JSON: &[Self] = &[Self::Text, Self::Json];
    pub(crate) const OF_REPORT: &[Self] =
        &[Self::Text, Self::Json, Self::Html, Self::Csv, Self::Xlsx];
    pub(crate) const OF_EXPLANATION: &[Self] = &[Self::Text, Self::Json, Self::Html];
    pub(crate) const OF_DOCUMENT: &[Self] = &[Self::Text, Self::Json, Self::Html, Self::Docx];
    pub(crate) const OF_TEMPLATE: &[Self] = &[Self::Csv, Self::Xlsx];
    pub(crate) const OF_COMPILED_RULES: &[Self] = &[Self::Json, Self::Text];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Json => "json",
            Self::Html => "html",
            Self::Csv => "csv",
            Self::Xlsx => "xlsx",
            Self::Docx => "docx",
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The result of an operation, ready to be written in any of its formats.
///
/// The same files and options always give the same bytes.
#[must_use = "nothing is written until `write` is called"]
pub struct Output<'a> {
    formats: &'static [Format],
    content: Box<dyn Content + 'a>,
}

/// What a shell's surroundings allow, beyond plain bytes in memory.
#[derive(Clone, Copy)]
pub(crate) struct Facilities {
    /// Whether text keeps its colour codes.
    pub colour: bool,
    /// Makes the sheets of a workbook, and so decides where their rows are kept.
    pub new_sheet: NewSheet,
}

pub(super) trait Content {
    /// `format` is one of the output's own. Text is written in colour.
    fn write(&self, format: Format, facilities: Facilities, out: &mut dyn Write) -> io::Result<()>;

    fn found_something(&self) -> bool;

    /// The result in one line, in colour, where there is such a line.
    fn headline(&self) -> Option<&[u8]> {
        None
    }
}

impl Output<'_> {
    /// The formats in which it can be written.
    pub fn formats(&self) -> &'static [Format] {
        self.formats
    }

    /// Whether an audit found a violation, a comparison found a difference, or a check or a test
    /// failed.
    pub fn found_something(&self) -> bool {
        self.content.found_something()
    }

    /// Writes it out in many small pieces, so give a file a buffer. Findings are put into words as
    /// they are written, so only a workbook is ever whole in memory.
    ///
    /// # Errors
    /// Any error of `out`, or [`io::ErrorKind::Unsupported`] if `format` is not among
    /// [`formats`](Self::formats).
    pub fn write(&self, format: Format, mut out: impl Write) -> io::Result<()> {
        self.write_with(format, Facilities { colour: false, new_sheet: SHEET_IN_MEMORY }, &mut out)
    }

    pub(crate) fn write_with(
        &self,
        format: Format,
        facilities: Facilities,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        super::threads::start();
        if !self.formats.contains(&format) {
            let choices = list(self.formats.iter().map(|format| format.name()), "or");
            let message = format!("this cannot be written as {format}; choose {choices}");
            return Err(io::Error::new(io::ErrorKind::Unsupported, message));
        }
        if format == Format::Text && !facilities.colour {
            self.content.write(format, facilities, &mut Uncoloured::new(out))
        } else {
            self.content.write(format, facilities, out)
        }
    }

    pub(crate) fn headline(&self) -> Option<&[u8]> {
        self.content.headline()
    }
}

impl<'a> Output<'a> {
    pub(super) fn new(formats: &'static [Format], content: impl Content + 'a) -> Self {
        Self { formats, content: Box::new(content) }
    }

    pub(super) fn from_fn(
        formats: &'static [Format],
        found_something: bool,
        write: impl Fn(Format, &mut dyn Write) -> io::Result<()> + 'a,
    ) -> Self {
        Self::new(formats, FromFn { found_something, write })
    }

    pub(super) fn text_or_json(
        found_something: bool,
        json: Value,
        write_text: impl Fn(&mut dyn Write) -> io::Result<()> + 'a,
    ) -> Self {
        Self::from_fn(Format::TEXT_OR_JSON, found_something, move |format, out| {
            if format == Format::Json { json::write(&json, out) } else { write_text(out) }
        })
    }
}

impl fmt::Debug for Output<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Output").field("formats", &self.formats).finish_non_exhaustive()
    }
}

struct FromFn<F> {
    found_something: bool,
    write: F,
}

impl<F: Fn(Format, &mut dyn Write) -> io::Result<()>> Content for FromFn<F> {
    fn write(&self, format: Format, _: Facilities, out: &mut dyn Write) -> io::Result<()> {
        (self.write)(format, out)
    }

    fn found_something(&self) -> bool {
        self.found_something
    }
}

/// For any of [`Format::OF_DOCUMENT`] but JSON.
pub(super) fn write_document(
    document: &Document,
    format: Format,
    out: &mut dyn Write,
) -> io::Result<()> {
    match format {
        Format::Html => document.write_html(out),
        Format::Docx => document.write_docx(out),
        _ => document.write_text(out),
    }
}
