//! Checks the events of side files against those of the trail, once both are in one batch.
//!
//! A name that is spelt differently in the two would quietly leave a deal unjudged, so anything
//! that does not join up is noted.

use std::collections::BTreeSet;
use std::ops::Range;

use foldhash::HashSet;

use super::instruments::is_security_id;
use super::message_builder::firm_id;
use super::notes::MOST_NAMED;
use crate::input::error::quoted;
use crate::model::events::{Batch, Cell, name_hash};
use crate::model::id::IdList;
use crate::model::ir::{FieldId, KindId, Vocabulary};
use crate::model::remedy::{Remedy, ShellWords};
use crate::model::words::list;

pub struct CrossChecks<'a> {
    batch: &'a mut Batch,
    /// For each kind, how many of its first rows came from event files. The rest are the trail's.
    event_file_rows: &'a [usize],
    vocabulary: &'a Vocabulary,
}

#[derive(Clone, Copy)]
struct EventColumn {
    kind: KindId,
    field: FieldId,
}

const PARTY_COLUMNS: [&str; 2] = ["party", "counterparty"];

impl<'a> CrossChecks<'a> {
    pub fn new(
        batch: &'a mut Batch,
        event_file_rows: &'a [usize],
        vocabulary: &'a Vocabulary,
    ) -> Self {
        Self { batch, event_file_rows, vocabulary }
    }

    /// Gives the notes for the summary. Firm ids are mended before the parties are checked.
    pub fn run(mut self, shell: ShellWords) -> Vec<String> {
        let notes = [
            self.unnamed_securities(shell),
            self.restore_leading_zeros(),
            self.parties_that_entered_nothing(),
            self.deals_with_no_order(),
        ];
        notes.into_iter().flatten().collect()
    }

    fn unnamed_securities(&self, shell: ShellWords) -> Option<String> {
        let instruments = self.entered_texts("instrument");
        let ids = short_list(instruments.filter(|name| is_security_id(name)).collect())?;
        Some(format!(
            "Some instruments are known only by security id: {ids}. To name them, add CME's secdef \
             file to the input, or write a list with the columns `security_id` and `symbol` and {}.",
            shell.remedy(Remedy::UseProductList)
        ))
    }

    /// A spreadsheet turns the firm `004` of a side file into `4`.
    fn restore_leading_zeros(&mut self) -> Option<String> {
        if self.event_file_rows.iter().all(|rows| *rows == 0) {
            return None;
        }
        let parties: HashSet<&str> = self.entered_texts("party").collect();
        let starts_with_zero = |firm: &&str| firm.len() == 3 && firm.starts_with('0');
        let firms: Vec<String> =
            parties.into_iter().filter(starts_with_zero).map(String::from).collect();
        if firms.is_empty() {
            return None;
        }
        let mut restored = BTreeSet::new();
        for (kind, declared) in self.vocabulary.recorded_kinds().with_ids() {
            for field in PARTY_COLUMNS.into_iter().filter_map(|column| declared.column(column)) {
                for row in 0..self.event_file_rows[kind.index()] {
                    let written = self.text(EventColumn { kind, field }, row);
                    let padded = written.filter(|text| text.len() < 3).map(firm_id);
                    if let Some(firm) = firms.iter().find(|firm| Some(*firm) == padded.as_ref()) {
                        self.batch.tables[kind].columns[field].set(row, Cell::Text(firm));
                        restored.insert(firm.as_str());
                    }
                }
            }
        }
        let firms = short_list(restored)?;
        Some(format!(
            "A party written without its leading zeros was taken to be the trail's firm: {firms}."
        ))
    }

    /// If neither party to a communication or a consent entered anything, it is likely misnamed.
    fn parties_that_entered_nothing(&self) -> Option<String> {
        let parties_of = |kind| {
            let columns = PARTY_COLUMNS.map(|column| self.column(kind, column));
            let rows = self.rows_from_event_files(kind);
            rows.map(move |row| columns.map(|column| self.text(column?, row)))
        };
        let mut pairs = parties_of("communication").chain(parties_of("consent")).peekable();
        pairs.peek()?;
        let active: HashSet<u64> = self.entered_texts("party").map(name_hash).collect();
        let inactive = pairs
            .filter(|pair| pair.iter().flatten().all(|name| !active.contains(&name_hash(name))));
        let names = short_list(inactive.filter_map(|[party, _]| party).collect())?;
        Some(format!(
            "Some parties to communications or consents entered no order, RFQ or RFC: {names}. \
             Write the trail's firm id, or give the firm that name in an `about firm` row."
        ))
    }

    fn deals_with_no_order(&self) -> Option<String> {
        let column = self.column("communication", "deal")?;
        let rows = self.rows_from_event_files("communication");
        let mut deals = rows.filter_map(|row| self.text(column, row)).peekable();
        deals.peek()?;
        let entered: HashSet<u64> = self.entered_texts("deal").map(name_hash).collect();
        let deals = short_list(deals.filter(|deal| !entered.contains(&name_hash(deal))).collect())?;
        Some(format!(
            "Some deals have a communication but no order or RFC, so no protocol was judged: \
             {deals}. An `about order` row puts an order or cross in a deal."
        ))
    }

    fn column(&self, kind: &str, column: &str) -> Option<EventColumn> {
        let kind = self.vocabulary.kind(kind)?;
        Some(EventColumn { kind, field: self.vocabulary.kinds[kind].column(column)? })
    }

    fn text(&self, column: EventColumn, row: usize) -> Option<&str> {
        match self.batch.tables[column.kind].columns[column.field].get(row) {
            Cell::Text(text) => Some(text),
            _ => None,
        }
    }

    fn rows_from_event_files(&self, kind: &str) -> Range<usize> {
        0..self.vocabulary.kind(kind).map_or(0, |kind| self.event_file_rows[kind.index()])
    }

    /// A column's texts on every order, RFQ and RFC, from whichever file.
    fn entered_texts(&self, column: &str) -> impl Iterator<Item = &str> {
        let columns = ["order", "rfq", "rfc"].map(|kind| self.column(kind, column));
        columns.into_iter().flatten().flat_map(move |column| {
            let rows = self.batch.tables[column.kind].columns[column.field].filled();
            (0..rows).filter_map(move |row| self.text(column, row))
        })
    }
}

/// The first few names and a count of the rest, or `None` if there are none.
fn short_list(names: BTreeSet<&str>) -> Option<String> {
    let mut shown: Vec<String> = names.iter().take(MOST_NAMED).map(|name| quoted(name)).collect();
    if names.len() > MOST_NAMED {
        shown.push(format!("{} more", names.len() - MOST_NAMED));
    }
    (!names.is_empty()).then(|| list(shown, "and"))
}
