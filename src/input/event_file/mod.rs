//! Reads the rows of an event file, under whatever kinds and columns the rules declare.
//!
//! There are three ways to read a cell, which all give the same value. `bulk` reads whole columns
//! of short cells at once. `EventReader::store` takes a single cell in its usual spelling. Any
//! other spelling goes to `values`, which is slower and accepts the most.

mod bulk;
mod field_source;
mod layout;

pub use field_source::FieldSource;
pub use layout::{Layout, time_column};

use rust_decimal::Decimal;

use self::layout::{ABSENT, FieldColumn};
use super::Options;
use super::error::Fault;
use super::ledger::RowStatus;
use super::remarks::Remarks;
use super::table::RowReader;
use super::table::row::Row;
use super::table::split::Splitter;
use super::trail::about_rows::{About, AboutRow};
use super::values::time::TimeCells;
use super::values::{self, Notation, NotationClues, ShortCell, is_plain_name, number};
use crate::model::events::{Batch, Cell, Column, Stamp};
use crate::model::ir::{KindId, Type};

/// What one block of an event file gives.
pub struct Part {
    pub batch: Batch,
    pub about_rows: Vec<AboutRow>,
}

pub struct EventReader<'a> {
    layout: Layout<'a>,
    notation: Notation,
}

impl<'a> Layout<'a> {
    pub fn reader(self, clues: &NotationClues, options: &Options<'_>) -> EventReader<'a> {
        let zone = self.named_zone.as_ref().unwrap_or(&options.zone).clone();
        let notation = Notation::new(clues, zone, options.date_order);
        EventReader {
            notation: Notation {
                zone_stated: self.named_zone.is_some(),
                shell: options.shell,
                ..notation
            },
            layout: self,
        }
    }
}

impl RowReader for EventReader<'_> {
    type Part = Part;

    fn new_part(&self) -> Part {
        Part { batch: Batch::new(self.layout.vocabulary), about_rows: Vec::new() }
    }

    #[inline]
    fn read_row(
        &self,
        row: Row<'_>,
        part: &mut Part,
        remarks: &mut Remarks,
    ) -> Result<RowStatus, Fault> {
        let layout = &self.layout;
        let Some(kind) = self.kind(row) else {
            return self.read_about_row(row, &mut part.about_rows, remarks);
        };
        let stamp =
            self.stamp(row, remarks).map_err(|f| f.in_column(layout.name(layout.time, "time")))?;
        let (kind_columns, table) = (&layout.by_kind[kind], &mut part.batch.tables[kind]);
        let at = table.push(stamp, remarks.line);
        for field_column in &kind_columns.fields {
            let position = field_column.source.position;
            let column = &mut table.columns[field_column.field];
            if !row.cell(position).is_empty()
                && let Err(fault) = self.store(field_column, row, column, at, remarks)
            {
                table.truncate(at);
                return Err(fault.in_column(layout.name(position, "")));
            }
        }
        for (position, remark) in &kind_columns.other_columns {
            if !row.cell(*position).trim().is_empty() {
                remarks.add(*remark);
            }
        }
        Ok(RowStatus::Read)
    }

    fn read_block(
        &self,
        rows: &mut Splitter<'_>,
        width: usize,
        part: &mut Part,
        remarks: &mut Remarks,
    ) -> Option<usize> {
        let read = self.read_in_bulk(rows, width, &mut part.batch, remarks);
        if read.is_none() {
            part.batch.tables.iter_mut().for_each(|table| table.truncate(0));
        }
        read
    }
}

impl EventReader<'_> {
    /// The kind of event that the row's `event` cell names.
    #[inline(always)]
    fn kind(&self, row: Row<'_>) -> Option<KindId> {
        let (bytes, length) = row.bytes(self.layout.event);
        let short = bytes.first_chunk().and_then(|bytes| ShortCell::new(*bytes, length as u32));
        if let Some(kind) = short.and_then(|cell| self.layout.kinds.code(cell)) {
            return Some(KindId::new(kind.into()));
        }
        let text = row.cell(self.layout.event);
        let kinds = || self.layout.by_kind.iter().map(|kind_columns| kind_columns.kind);
        kinds()
            .position(|kind| kind.eq_ignore_ascii_case(text))
            .or_else(|| values::position(text, kinds()))
            .map(KindId::new)
    }

    /// A row that is no event may be an `about` row of a side file.
    #[cold]
    fn read_about_row(
        &self,
        row: Row<'_>,
        about_rows: &mut Vec<AboutRow>,
        remarks: &mut Remarks,
    ) -> Result<RowStatus, Fault> {
        let (layout, event) = (&self.layout, row.cell(self.layout.event));
        let about_names = About::ALL.map(About::event_name);
        if let Some(columns) = &layout.about_columns
            && let Some(position) = values::position(event, about_names.into_iter())
        {
            let (about, time) = (About::ALL[position], self.time_cells(row));
            about_rows.push(columns.read(about, row, time, &self.notation, remarks)?);
            return Ok(RowStatus::Pending);
        }
        let is_about = layout.about_columns.is_some() && event.to_lowercase().contains("about");
        let expected = if is_about {
            about_names.to_vec()
        } else {
            layout.by_kind.iter().map(|columns| columns.kind).collect()
        };
        Err(values::not_one_of(event, expected).in_column(layout.name(layout.event, "event")))
    }

    #[inline]
    fn stamp(&self, row: Row<'_>, remarks: &mut Remarks) -> Result<Stamp, Fault> {
        match self.layout {
            Layout { time, date: None, zone: None, .. } => {
                self.notation.stamp(row.cell(time), remarks)
            }
            _ => self.notation.stamp_from(self.time_cells(row), remarks),
        }
    }

    fn time_cells<'r>(&self, row: Row<'r>) -> TimeCells<'r> {
        let cell = |position: Option<usize>| row.cell(position.unwrap_or(ABSENT));
        let Layout { time, date, zone, .. } = self.layout;
        TimeCells { date: cell(date), time: row.cell(time), zone: cell(zone) }
    }

    /// Reads one cell into a row of its column.
    #[inline(never)]
    fn store(
        &self,
        field_column: &FieldColumn<'_>,
        row: Row<'_>,
        column: &mut Column,
        at: usize,
        remarks: &mut Remarks,
    ) -> Result<(), Fault> {
        let source = &field_column.source;
        let text = row.cell(source.position);
        let simple = || number::simple(text, self.notation.marks);
        let number = |(digits, scale)| Cell::Number(Decimal::new(digits, scale));
        let quick = match source.ty {
            _ if source.is_stake => None,
            Type::Name | Type::Group(_) | Type::Instrument => {
                is_plain_name(text).then_some(Cell::Text(text))
            }
            Type::YesNo | Type::Choice(_) => {
                let found = field_column
                    .spellings
                    .iter()
                    .find(|(known, _)| known.eq_ignore_ascii_case(text));
                found.map(|(_, code)| Cell::Code(*code))
            }
            Type::Contracts => {
                simple().filter(|(digits, scale)| *digits >= 0 && *scale == 0).map(number)
            }
            Type::Price | Type::Percent | Type::Number => simple().map(number),
            _ => None,
        };
        match quick {
            Some(cell) => column.set(at, cell),
            None => {
                let (when, vocabulary) = (self.time_cells(row), self.layout.vocabulary);
                column.set(at, source.read(row, when, &self.notation, vocabulary, remarks)?.cell());
            }
        }
        Ok(())
    }
}
