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
mod text;
mod unpack;
mod values;
mod workbook;

pub use error::{BadRow, InputError};
pub use ledger::{FileRecord, Ledger, SetAside};
pub use product_list::{ProductList, ProductRow, read_products};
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
use self::unpack::{Document, unpack};
use crate::events::{Batch, MOST_EVENTS, Place};
use crate::ir::Vocabulary;
use crate::products::Catalogue;
use crate::words::{counted, list, printable};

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
    /// Called with each further count of bytes read, as they are stored.
    pub progress: &'a (dyn Fn(u64) + Sync),
}

#[derive(Debug)]
pub struct Input {
    pub batch: Batch,
    pub ledger: Ledger,
}

pub fn read(sources: Vec<Source>, options: &Options<'_>) -> Result<Input, InputError> {
    let remedy = "correct them, or add `--skip-bad-rows` to go on without them";
    let mut reading = Reading {
        options,
        account: Account::new(options.skip_bad_rows, remedy),
        batch: Batch::new(options.vocabulary),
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
    batch: Batch,
    ignored: Vec<Ignored>,
}

impl Reading<'_> {
    fn source(&mut self, Source { name, bytes }: Source) -> Result<(), InputError> {
        let (first, vocabulary) = (self.account.ledger.files.len(), self.options.vocabulary);
        let sha256 = unpack(&name, bytes, self.options.progress, |contents| {
            let (documents, passed) =
                contents.recognised(&name, |name, head| Format::of(name, head, vocabulary))?;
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
        let batch = &mut self.batch;
        table.read(&reader, &mut self.account, |part, start| take(&name, batch, part, start))
    }

    fn finish(mut self) -> Result<Input, InputError> {
        let Options { vocabulary, zone, .. } = self.options;
        let mut notes = columns::notes(&self.ignored, "");
        notes.extend(self.account.remarks.sentences(&self.account.ledger, vocabulary, zone));
        for file in &self.account.ledger.files {
            let name = printable(&file.name);
            match (file.rows, file.read + file.merged) {
                (0, _) => notes.push(format!("{name} has a header and no rows.")),
                (_, 0) => notes.push(format!("Every row of {name} was set aside.")),
                _ => {}
            }
        }
        notes.into_iter().for_each(|note| self.account.note(note));
        Ok(Input { batch: self.batch, ledger: self.account.close()? })
    }
}

/// Moves a block's events into the batch.
fn take(name: &str, batch: &mut Batch, part: &mut Part, start: Place) -> Result<(), InputError> {
    within_most_events(name, batch.count() + part.batch.count())?;
    batch.append(&part.batch, start);
    part.batch.tables.iter_mut().for_each(|table| table.truncate(0));
    Ok(())
}

fn within_most_events(name: &str, events: usize) -> Result<(), InputError> {
    if events <= MOST_EVENTS {
        return Ok(());
    }
    let message = format!("the input holds more than {}", counted(MOST_EVENTS, "event"));
    Err(InputError::file(name, message, "audit fewer days at a time"))
}
