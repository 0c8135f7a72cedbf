//! Reads the rows of an event file by the vocabulary alone.
//!
//! A cell in its plainest spelling goes straight into its column; any other takes the tolerant way
//! through `values`.

mod bulk;
mod layout;

pub use layout::{Layout, time_column};

use rust_decimal::Decimal;

use self::layout::{ABSENT, Slot};
use super::Options;
use super::error::Fault;
use super::ledger::Fate;
use super::remarks::Remarks;
use super::table::RowReader;
use super::table::row::Row;
use super::table::split::Splitter;
use super::trail::facts::{Fact, ROWS, SUBJECTS};
use super::values::{self, Short, Style, Survey, is_plain_name, number};
use crate::model::events::{Batch, Cell, Column, Stamp};
use crate::model::ir::{KindId, Type};

/// What one block of an event file gives.
pub struct Part {
    pub batch: Batch,
    pub facts: Vec<Fact>,
}

pub struct EventReader<'a> {
    layout: Layout<'a>,
    style: Style,
}

impl<'a> Layout<'a> {
    pub fn reader(self, survey: &Survey, options: &Options<'_>) -> EventReader<'a> {
        let zone = self.named_zone.as_ref().unwrap_or(&options.zone).clone();
        let style = Style::new(survey, zone, options.date_order);
        EventReader {
            style: Style { zone_stated: self.named_zone.is_some(), shell: options.shell, ..style },
            layout: self,
        }
    }
}

impl RowReader for EventReader<'_> {
    type Part = Part;

    fn part(&self) -> Part {
        Part { batch: Batch::new(self.layout.vocabulary), facts: Vec::new() }
    }

    #[inline]
    fn row(&self, row: Row<'_>, part: &mut Part, remarks: &mut Remarks) -> Result<Fate, Fault> {
        let layout = &self.layout;
        let Some(kind) = self.kind(row) else {
            return self.fact(row, &mut part.facts, remarks);
        };
        let stamp =
            self.stamp(row, remarks).map_err(|f| f.in_column(layout.name(layout.time, "time")))?;
        let (plan, table) = (&layout.plans[kind], &mut part.batch.tables[kind]);
        let at = table.push(stamp, remarks.line);
        for slot in &plan.slots {
            let (text, column) = (row.cell(slot.position), &mut table.columns[slot.field]);
            if !text.is_empty()
                && let Err(fault) = self.store(slot, text, column, at, remarks)
            {
                table.truncate(at);
                return Err(fault.in_column(layout.name(slot.position, "")));
            }
        }
        for (position, remark) in &plan.strays {
            if !row.cell(*position).trim().is_empty() {
                remarks.add(*remark);
            }
        }
        Ok(Fate::Read)
    }

    fn rows(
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
    #[inline(always)]
    fn kind(&self, row: Row<'_>) -> Option<KindId> {
        let (bytes, length) = row.bytes(self.layout.event);
        let short = bytes.first_chunk().and_then(|bytes| Short::new(*bytes, length as u32));
        if let Some(kind) = short.and_then(|cell| self.layout.kinds.code(cell)) {
            return Some(KindId::new(kind.into()));
        }
        let text = row.cell(self.layout.event);
        let kinds = || self.layout.plans.iter().map(|plan| plan.kind);
        kinds()
            .position(|kind| kind.eq_ignore_ascii_case(text))
            .or_else(|| values::position(text, kinds()))
            .map(KindId::new)
    }

    /// A row that is no event may be an `about` row of a side file.
    #[cold]
    fn fact(
        &self,
        row: Row<'_>,
        facts: &mut Vec<Fact>,
        remarks: &mut Remarks,
    ) -> Result<Fate, Fault> {
        let (layout, word) = (&self.layout, row.cell(self.layout.event));
        let Some((columns, about)) =
            layout.facts.as_ref().zip(values::position(word, ROWS.into_iter()))
        else {
            let is_about = layout.facts.is_some() && word.to_lowercase().contains("about");
            let kinds = if is_about {
                ROWS.to_vec()
            } else {
                layout.plans.iter().map(|plan| plan.kind).collect()
            };
            return Err(
                values::not_among(word, kinds).in_column(layout.name(layout.event, "event"))
            );
        };
        facts.push(columns.read(SUBJECTS[about], row, self.when(row), &self.style, remarks)?);
        Ok(Fate::Pending)
    }

    #[inline]
    fn stamp(&self, row: Row<'_>, remarks: &mut Remarks) -> Result<Stamp, Fault> {
        match self.layout {
            Layout { time, date: None, zone: None, .. } => {
                self.style.stamp(row.cell(time), remarks)
            }
            _ => self.style.stamp_from(self.when(row), remarks),
        }
    }

    /// The cells of the date, the time and the zone.
    fn when<'r>(&self, row: Row<'r>) -> [&'r str; 3] {
        let Layout { time, date, zone, .. } = self.layout;
        [date, Some(time), zone].map(|position| row.cell(position.unwrap_or(ABSENT)))
    }

    #[inline(never)]
    fn store(
        &self,
        slot: &Slot<'_>,
        text: &str,
        column: &mut Column,
        row: usize,
        remarks: &mut Remarks,
    ) -> Result<(), Fault> {
        let simple = || number::simple(text, self.style.marks);
        let number = |(digits, scale)| Cell::Number(Decimal::new(digits, scale));
        let quick = match slot.ty {
            Type::Name | Type::Group | Type::Instrument => {
                is_plain_name(text).then_some(Cell::Text(text))
            }
            Type::YesNo | Type::Choice(_) => {
                let found =
                    slot.spellings.iter().find(|(known, _)| known.eq_ignore_ascii_case(text));
                found.map(|(_, code)| Cell::Code(*code))
            }
            Type::Contracts => {
                simple().filter(|(digits, scale)| *digits >= 0 && *scale == 0).map(number)
            }
            Type::Price | Type::Percent | Type::Number => simple().map(number),
            _ => None,
        };
        match quick {
            Some(cell) => column.set(row, cell),
            None => column
                .set(row, self.style.value(text, slot.ty, self.layout.vocabulary, remarks)?.cell()),
        }
        Ok(())
    }
}
