//! Reads every kind of input into one batch of events, and accounts for every row.
//!
//! A file is unpacked, told by its content, and parsed in blocks. Event files are read by the
//! vocabulary alone. Only `trail` knows CME.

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
pub use product_list::add_products;
pub use template::Template;
pub use text::decode_text;
pub use values::DateOrder;

use std::io::Read;

use jiff::tz::TimeZone;

use self::error::quoted;
use self::event_file::{Layout, Part};
use self::format::Format;
use self::ledger::Account;
use self::table::columns::{self, Ignored};
use self::table::{Header, Table};
use self::trail::csv::{TrailReader, Version};
use self::trail::facts::Fact;
use self::trail::{Trail, fix};
use self::unpack::{Document, unpack};
use crate::model::events::{Batch, MOST_EVENTS, Place};
use crate::model::ir::Vocabulary;
use crate::model::products::Catalogue;
use crate::model::remedy::{Remedy, ShellWords};
use crate::model::words::{counted, list, printable};

pub struct Source {
    pub name: String,
    pub bytes: Box<dyn Read + Send>,
}

pub struct Options<'a> {
    pub vocabulary: &'a Vocabulary,
    pub catalogue: &'a Catalogue,
    /// For times with no offset.
    pub zone: TimeZone,
    pub skip_bad_rows: bool,
    pub date_order: Option<DateOrder>,
    pub shell: ShellWords,
    /// Called with each further count of bytes read, as they are stored.
    pub progress: &'a (dyn Fn(u64) + Sync),
}

impl<'a> Options<'a> {
    /// Times in the rulebook's zone, no row skipped, no progress shown.
    pub fn new(rules: &'a crate::model::rules::Rules) -> Self {
        Self {
            vocabulary: &rules.book.vocabulary,
            catalogue: &rules.catalogue,
            zone: rules.clock.zone().clone(),
            skip_bad_rows: false,
            date_order: None,
            shell: rules.shell,
            progress: &|_| {},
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
    let mut reading = Reading {
        options,
        account: Account::new(options.skip_bad_rows, remedy),
        store: Store { batch: Batch::new(options.vocabulary), trail: Trail::default() },
        ignored: Vec::new(),
    };
    options.catalogue.notes().iter().for_each(|note| reading.account.note(note.clone()));
    for source in sources {
        reading.source(source)?;
    }
    reading.finish()
}

struct Reading<'a> {
    options: &'a Options<'a>,
    account: Account,
    store: Store,
    ignored: Vec<Ignored>,
}

impl Reading<'_> {
    fn source(&mut self, Source { name, bytes }: Source) -> Result<(), InputError> {
        let (first, options) = (self.account.ledger.files.len(), self.options);
        let sha256 = unpack(&name, bytes, self.options.progress, |contents| {
            let (documents, passed) =
                contents.recognised(&name, |name, head| Format::of(name, head, options))?;
            if !passed.is_empty() {
                let sheets = list(passed.iter().map(|title| quoted(title)), "and");
                let name = printable(&name);
                self.account.note(format!(
                    "Sheets of {name} with no known header were not read: {sheets}."
                ));
            }
            documents.into_iter().try_for_each(|(document, format)| self.document(document, format))
        })?;
        let (earlier, files) = self.account.ledger.files.split_at_mut(first);
        files.iter_mut().for_each(|file| file.sha256.clone_from(&sha256));
        if let Some(twin) = earlier.iter().find(|file| file.sha256 == sha256 && file.read > 0) {
            let (name, twin) = (printable(&name), printable(&twin.name));
            self.account.note(format!("{name} is the same as {twin}, so its events count twice."));
        }
        Ok(())
    }

    fn document(&mut self, document: Document<'_>, format: Format) -> Result<(), InputError> {
        match format {
            Format::Events(header) => self.event_table(document, header),
            Format::Json => json::read(document, self),
            Format::Trail(header, version) => self.trail_table(document, header, version),
            Format::Fix(what) => self.fix_log(document, what),
        }
    }

    fn event_table(&mut self, document: Document<'_>, header: Header) -> Result<(), InputError> {
        let name = document.name.clone();
        self.account.open(&name, document.format("event", header.format()));
        let mut table = Table::new(header, document);
        let layout = Layout::new(&table.header.names, self.options.vocabulary)
            .map_err(|fault| table.refuse(fault))?;
        self.ignored.extend(layout.ignored.iter().cloned());
        let survey = table.survey(&layout.dates, &layout.numbers)?;
        let reader = layout.reader(&survey, self.options);
        table.read(&reader, &mut self.account, |part, start| self.store.take(&name, part, start))
    }

    fn trail_table(
        &mut self,
        document: Document<'_>,
        header: Header,
        version: Version,
    ) -> Result<(), InputError> {
        let name = document.name.clone();
        self.account.open(&name, document.format(version.name(), header.format()));
        let mut table = Table::new(header, document);
        let mut reader =
            TrailReader::new(&table.header.names, version).map_err(|fault| table.refuse(fault))?;
        if !reader.missing.is_empty() {
            let missing = list(reader.missing.iter().map(|column| quoted(column)), "or");
            let name = printable(&name);
            self.account
                .note(format!("{name} has no column {missing}, so what goes there is not known."));
        }
        let (dates, numbers) = reader.surveyed();
        reader.adopt(&table.survey(&dates, &numbers)?, self.options);
        table.read(&reader, &mut self.account, |log, start| {
            self.store.trail.log.append(log, start);
            self.store.check_size(&name)
        })
    }

    fn fix_log(&mut self, document: Document<'_>, what: &str) -> Result<(), InputError> {
        let name = &document.name;
        self.account.open(name, document.format(what, if what == "FIX" { "log" } else { "file" }));
        let parse =
            |_: &_, text: &str, part: &mut _, tally: &mut _| fix::read_block(text, part, tally);
        document.blocks.parse(name, &mut self.account, fix::Part::default, parse, |part, start| {
            let Trail { log, securities, .. } = &mut self.store.trail;
            log.append(&mut part.log, start);
            part.securities.drain(..).for_each(|security| securities.add(security));
            self.store.check_size(name)
        })
    }

    fn finish(mut self) -> Result<Input, InputError> {
        let Store { mut batch, trail } = self.store;
        self.account.check()?;
        trail.finish(&mut batch, &mut self.account, self.options);
        let mut notes = columns::notes(&self.ignored, "");
        notes.extend(self.account.remarks.sentences(&self.account.ledger, self.options));
        for file in &self.account.ledger.files {
            let name = printable(&file.name);
            match (file.rows, file.read + file.merged) {
                (0, _) => notes.push(format!("{name} has a header and no rows.")),
                (_, 0) => notes.push(format!("Every row of {name} was set aside.")),
                _ => {}
            }
        }
        notes.into_iter().for_each(|note| self.account.note(note));
        Ok(Input { batch, ledger: self.account.close()? })
    }
}

/// What the files have given so far.
struct Store {
    batch: Batch,
    trail: Trail,
}

impl Store {
    /// Moves in what a block of an event file gave.
    fn take(&mut self, name: &str, part: &mut Part, start: Place) -> Result<(), InputError> {
        self.batch.append(&part.batch, start);
        part.batch.tables.iter_mut().for_each(|table| table.truncate(0));
        self.trail
            .facts
            .extend(part.facts.drain(..).map(|fact| Fact { place: fact.place + start, ..fact }));
        self.check_size(name)
    }

    /// A message may give two events: an order, and its first trade.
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
