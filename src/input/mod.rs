//! Reads every kind of input into one batch of events, and accounts for every row.
//!
//! Each file goes through the same steps:
//!
//! 1. `unpack` takes off gzip, a workbook or UTF-16, which leaves text.
//! 2. `format` recognises the format from the start of that text.
//! 3. `blocks` cuts the text into blocks, which the format's reader parses on every core.
//! 4. `ledger` records what became of each row.
//!
//! An event file gives its events at once, under whatever kinds and columns the rules declare. The
//! messages of audit trails and FIX logs are kept until every file is in, and `trail` then makes
//! events of them. Only `trail` knows CME's formats.

mod blocks;
mod error;
mod event_file;
mod format;
mod json;
mod ledger;
mod limits;
mod product_list;
mod remarks;
mod table;
mod template;
#[cfg(test)]
mod tests;
mod text;
mod trail;
mod unpack;
mod values;
mod workbook;

pub use error::InputError;
pub use ledger::{FileRecord, Ledger};
pub use product_list::{add_products, add_to_every_version};
pub use template::Template;
pub use text::decode_text;
pub use values::DateOrder;

use std::io::Read;

use jiff::tz::TimeZone;

use self::error::quoted;
use self::event_file::{Layout, Part};
use self::format::Format;
use self::ledger::LedgerWriter;
use self::table::columns::{self, IgnoredColumn};
use self::table::{Header, Table};
use self::trail::about_rows::AboutRow;
use self::trail::csv::{TrailReader, Version};
use self::trail::{Trail, fix};
use self::unpack::{Document, unpack};
use crate::model::events::{Batch, MOST_EVENTS, Place};
use crate::model::ir::Vocabulary;
use crate::model::products::Catalogue;
use crate::model::remedy::{Remedy, ShellWords};
use crate::model::words::{counted, list, printable};

/// A file to read, under the name that findings and errors will give it.
pub struct Source {
    pub name: String,
    pub bytes: Box<dyn Read + Send>,
}

pub struct Options<'a> {
    pub vocabulary: &'a Vocabulary,
    pub catalogue: &'a Catalogue,
    /// The zone of times that give no offset.
    pub zone: TimeZone,
    pub skip_bad_rows: bool,
    pub date_order: Option<DateOrder>,
    pub shell: ShellWords,
}

impl<'a> Options<'a> {
    /// Times in the rulebook's zone, and no row skipped.
    pub fn new(rules: &'a crate::model::rules::Rules) -> Self {
        Self {
            vocabulary: &rules.book.vocabulary,
            catalogue: rules.latest_catalogue(),
            zone: rules.clock.zone().clone(),
            skip_bad_rows: false,
            date_order: None,
            shell: rules.shell,
        }
    }
}

#[derive(Debug)]
pub struct Input {
    pub batch: Batch,
    pub ledger: Ledger,
}

pub fn read(sources: Vec<Source>, options: &Options<'_>) -> Result<Input, InputError> {
    let remedy = format!("correct them, or {}", options.shell.remedy(Remedy::SkipBadRows));
    let mut input = InputReader {
        options,
        ledger: LedgerWriter::new(options.skip_bad_rows, remedy),
        collected: Collected { batch: Batch::new(options.vocabulary), trail: Trail::default() },
        ignored: Vec::new(),
    };
    options.catalogue.notes().iter().for_each(|note| input.ledger.note(note.clone()));
    for source in sources {
        input.read_source(source)?;
    }
    input.finish()
}

/// The state of one call to [`read`].
struct InputReader<'a> {
    options: &'a Options<'a>,
    ledger: LedgerWriter,
    collected: Collected,
    ignored: Vec<IgnoredColumn>,
}

impl InputReader<'_> {
    fn read_source(&mut self, Source { name, bytes }: Source) -> Result<(), InputError> {
        let (first, options) = (self.ledger.written.files.len(), self.options);
        let sha256 = unpack(&name, bytes, |contents| {
            let (documents, unread_sheets) =
                contents.recognised(&name, |name, head| Format::of(name, head, options))?;
            if !unread_sheets.is_empty() {
                let sheets = list(unread_sheets.iter().map(|title| quoted(title)), "and");
                let name = printable(&name);
                self.ledger.note(format!(
                    "Sheets of {name} with no known header were not read: {sheets}."
                ));
            }
            documents
                .into_iter()
                .try_for_each(|(document, format)| self.read_document(document, format))
        })?;
        let (earlier, files) = self.ledger.written.files.split_at_mut(first);
        files.iter_mut().for_each(|file| file.sha256.clone_from(&sha256));
        if let Some(same) = earlier.iter().find(|file| file.sha256 == sha256 && file.read > 0) {
            let (name, same) = (printable(&name), printable(&same.name));
            self.ledger.note(format!("{name} is the same as {same}, so its events count twice."));
        }
        Ok(())
    }

    fn read_document(&mut self, document: Document<'_>, format: Format) -> Result<(), InputError> {
        match format {
            Format::Events(header) => self.read_event_table(document, header),
            Format::Json => json::read(document, self),
            Format::Trail(header, version) => self.read_trail_table(document, header, version),
            Format::Fix(content) => self.read_fix(document, content),
        }
    }

    fn read_event_table(
        &mut self,
        document: Document<'_>,
        header: Header,
    ) -> Result<(), InputError> {
        let name = document.name.clone();
        self.ledger.start_file(&name, document.format_name("event", header.format()));
        let mut table = Table::new(header, document);
        let layout = Layout::new(&table.header.names, self.options.vocabulary)
            .map_err(|fault| table.header_error(fault))?;
        self.ignored.extend(layout.ignored.iter().cloned());
        let clues = table.notation_clues(&layout.dates, &layout.numbers)?;
        let reader = layout.reader(&clues, self.options);
        table.read(&reader, &mut self.ledger, |part, start| {
            self.collected.add_events(&name, part, start)
        })
    }

    fn read_trail_table(
        &mut self,
        document: Document<'_>,
        header: Header,
        version: Version,
    ) -> Result<(), InputError> {
        let name = document.name.clone();
        self.ledger.start_file(&name, document.format_name(version.name(), header.format()));
        let mut table = Table::new(header, document);
        let mut reader = TrailReader::new(&table.header.names, version)
            .map_err(|fault| table.header_error(fault))?;
        if !reader.missing.is_empty() {
            let missing = list(reader.missing.iter().map(|column| quoted(column)), "or");
            let name = printable(&name);
            self.ledger
                .note(format!("{name} has no column {missing}, so what goes there is not known."));
        }
        let (dates, numbers) = reader.date_and_number_columns();
        reader.set_notation(&table.notation_clues(&dates, &numbers)?, self.options);
        table.read(&reader, &mut self.ledger, |log, start| {
            self.collected.trail.log.append(log, start);
            self.collected.check_size(&name)
        })
    }

    fn read_fix(
        &mut self,
        document: Document<'_>,
        content: fix::Content,
    ) -> Result<(), InputError> {
        let name = &document.name;
        let format = match content {
            fix::Content::Messages => document.format_name("FIX", "log"),
            fix::Content::SecurityDefinitions => document.format_name("secdef", "file"),
        };
        self.ledger.start_file(name, format);
        let parse =
            |_: &_, text: &str, part: &mut _, tally: &mut _| fix::read_block(text, part, tally);
        document.blocks.parse(name, &mut self.ledger, fix::Part::default, parse, |part, start| {
            let Trail { log, securities, .. } = &mut self.collected.trail;
            log.append(&mut part.log, start);
            part.securities.drain(..).for_each(|security| securities.add(security));
            self.collected.check_size(name)
        })
    }

    fn finish(mut self) -> Result<Input, InputError> {
        let Collected { mut batch, trail } = self.collected;
        self.ledger.refuse_bad_rows()?;
        trail.finish(&mut batch, &mut self.ledger, self.options);
        let mut notes = columns::notes(&self.ignored, "");
        notes.extend(self.ledger.remarks.sentences(&self.ledger.written, self.options));
        for file in &self.ledger.written.files {
            let name = printable(&file.name);
            match (file.rows, file.read + file.merged) {
                (0, _) => notes.push(format!("{name} has a header and no rows.")),
                (_, 0) => notes.push(format!("Every row of {name} was set aside.")),
                _ => {}
            }
        }
        notes.into_iter().for_each(|note| self.ledger.note(note));
        Ok(Input { batch, ledger: self.ledger.finish()? })
    }
}

/// What the files have given so far.
struct Collected {
    batch: Batch,
    trail: Trail,
}

impl Collected {
    /// Moves in the events of one block of an event file, which has `start` lines before it.
    fn add_events(&mut self, name: &str, part: &mut Part, start: Place) -> Result<(), InputError> {
        self.batch.append(&part.batch, start);
        part.batch.tables.iter_mut().for_each(|table| table.truncate(0));
        let about_rows = part.about_rows.drain(..);
        self.trail
            .about_rows
            .extend(about_rows.map(|row| AboutRow { place: row.place + start, ..row }));
        self.check_size(name)
    }

    /// Refuses more input than a batch can number. A message counts twice, since it may give two
    /// events: an order and its first trade.
    fn check_size(&self, name: &str) -> Result<(), InputError> {
        if self.batch.count() + 2 * self.trail.log.count() <= MOST_EVENTS {
            return Ok(());
        }
        let (events, messages) =
            (counted(MOST_EVENTS, "event"), counted(MOST_EVENTS / 2, "message"));
        let message = format!("the input holds more than {events}, or {messages}");
        Err(InputError::file(name, message, "audit fewer days at a time"))
    }
}
