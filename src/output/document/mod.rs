//! A document for people to read, such as a blackline, which can be written as terminal text, a web
//! page or a Word file.
//!
//! A document is a list of blocks, mostly paragraphs and tables. Their text is in *runs*, each with
//! one [`Mark`], so "wait 15 seconds" amended to 5 is a plain, a deleted, an inserted and a plain
//! run.

mod compare;
mod docx;
mod html;
mod redline;
mod text;

use std::io;

use minijinja::Environment;
use serde::{Serialize, Serializer};

use crate::language::passage::Passage;
use crate::model::ir::{Outcome, Rulebook};
use crate::model::words::printable;

#[derive(Debug, Default, Serialize)]
pub struct Document {
    #[serde(serialize_with = "xml_safe")]
    pub title: String,
    pub blocks: Vec<Block>,
}

#[derive(Debug, Clone, Serialize)]
#[serde(tag = "block", rename_all = "snake_case")]
pub enum Block {
    Paragraph(Paragraph),
    Table(Table),
    /// A file to copy. Only a web page, where it can be folded away, holds it.
    File {
        name: String,
        lines: Vec<Run>,
    },
}

#[derive(Debug, Clone, Serialize)]
pub struct Paragraph {
    pub role: Role,
    /// A heading's level, or how far anything else is indented.
    pub depth: u8,
    pub runs: Vec<Run>,
    /// Whether the paragraph as a whole was inserted or deleted.
    pub mark: Mark,
    pub anchor: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    Heading,
    Body,
    Bullet,
    /// A line of a rule's logic.
    Logic,
    /// Small print.
    Note,
    /// Says what the next block is, and stays with it.
    Caption,
    Command,
}

#[derive(Debug, Clone, Serialize)]
pub struct Table {
    pub head: Vec<Vec<Run>>,
    pub rows: Vec<Row>,
    /// For a rule's table, the first column after its keys. `None` for a table of prose.
    pub first_answer_column: Option<usize>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Row {
    pub cells: Vec<Vec<Run>>,
    pub mark: Mark,
}

/// A stretch of text with one mark.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Run {
    #[serde(serialize_with = "xml_safe")]
    pub text: String,
    pub mark: Mark,
    /// The anchor that it leads to.
    pub link: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Mark {
    Plain,
    Strong,
    Inserted,
    Deleted,
    #[serde(untagged)]
    Outcome(Outcome),
}

/// Replaces what XML cannot hold: control characters, U+FFFE and U+FFFF.
fn xml_safe<S: Serializer>(text: &str, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}"))
}

impl Run {
    pub fn new(mark: Mark, text: impl Into<String>) -> Self {
        Self { text: text.into(), mark, link: None }
    }

    pub fn plain(text: impl Into<String>) -> Self {
        Self::new(Mark::Plain, text)
    }

    pub fn strong(text: impl Into<String>) -> Self {
        Self::new(Mark::Strong, text)
    }

    pub fn linked(self, anchor: impl Into<String>) -> Self {
        Self { link: Some(anchor.into()), ..self }
    }

    fn is_revised(&self) -> bool {
        matches!(self.mark, Mark::Inserted | Mark::Deleted)
    }
}

impl Document {
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), ..Self::default() }
    }

    /// Adds what a rulebook says of itself: whose words these are, and where the law is to be found.
    pub fn disclaim(&mut self, book: &Rulebook) {
        book.statement.lines().for_each(|paragraph| self.say(Role::Note, paragraph));
    }

    /// Adds a paragraph of marked text.
    pub fn runs(&mut self, role: Role, depth: u8, runs: Vec<Run>) {
        let paragraph = Paragraph { role, depth, runs, mark: Mark::Plain, anchor: None };
        self.blocks.push(Block::Paragraph(paragraph));
    }

    /// Adds a paragraph of plain text.
    pub fn say(&mut self, role: Role, text: impl Into<String>) {
        self.runs(role, 0, vec![Run::plain(text)]);
    }

    pub fn heading(&mut self, level: u8, text: impl Into<String>) {
        self.runs(Role::Heading, level, vec![Run::plain(text)]);
    }

    /// Makes the block at this position a place that links can lead to.
    pub fn anchor(&mut self, position: usize, name: String) {
        if let Some(Block::Paragraph(paragraph)) = self.blocks.get_mut(position) {
            paragraph.anchor = Some(name);
        }
    }

    /// Adds small print under a label.
    pub fn note(&mut self, label: &str, text: impl Into<String>) {
        self.runs(Role::Note, 0, vec![Run::strong(format!("{label}: ")), Run::plain(text)]);
    }

    /// A table whose last column is prose.
    pub fn table(&mut self, head: &[&str], rows: impl IntoIterator<Item = Vec<Run>>) {
        let row = |cells: Vec<Run>| Row {
            cells: cells.into_iter().map(|run| vec![run]).collect(),
            mark: Mark::Plain,
        };
        let head = head.iter().map(|name| vec![Run::plain(*name)]).collect();
        let rows = rows.into_iter().map(row).collect();
        self.blocks.push(Block::Table(Table { head, rows, first_answer_column: None }));
    }

    /// Adds a passage of the rules as it stands, with nothing marked.
    pub fn passage(&mut self, passage: &Passage, level: u8) {
        self.redline([Some(passage), Some(passage)], level);
    }
}

/// Fills a template of HTML or XML.
fn render(name: &str, template: &str, context: minijinja::Value) -> io::Result<String> {
    let mut templates = Environment::new();
    templates.set_formatter(super::markup::write_escaped);
    templates.render_named_str(name, template, context).map_err(io::Error::other)
}
