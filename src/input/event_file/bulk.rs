//! The quick way through a block in which every row is an event.
//!
//! Rows are stacked by kind, and each stack is read one column at a time, so that the inner loop
//! has one type of cell and nothing to decide. At the first fault the block is given up, to be read
//! again row by row.

use super::EventReader;
use super::layout::Slot;
use crate::input::remarks::Remarks;
use crate::input::table::row::Stack;
use crate::input::table::split::Splitter;
use crate::input::values::number::Reading;
use crate::input::values::{Second, Short};
use crate::model::events::{Batch, Packed, Stamp, Table};
use crate::model::ir::{KindId, Type};

/// Few enough rows to stay in the nearest cache, and to have a bit each in a word.
const STACKED: usize = u64::BITS as usize;

impl EventReader<'_> {
    pub(super) fn read_in_bulk(
        &self,
        rows: &mut Splitter<'_>,
        width: usize,
        batch: &mut Batch,
        remarks: &mut Remarks,
    ) -> Option<usize> {
        let mut stacks: Vec<Stack> = batch.tables.iter().map(|_| Stack::default()).collect();
        let mut second: Option<Second> = None;
        while let Some(record) = rows.next_record() {
            if record.row.width() != width || record.unclosed || record.spans_lines {
                return None;
            }
            remarks.line = record.line;
            let kind = self.kind(record.row)?;
            let text = record.row.cell(self.layout.time).as_bytes();
            let stamp = match second.as_ref().and_then(|second| second.time_of(text)) {
                Some(time) => Stamp { time, coarse: false },
                None => {
                    let stamp = self.stamp(record.row, remarks).ok()?;
                    second = Second::of(text)
                        .filter(|_| self.layout.date.is_none() && self.layout.zone.is_none());
                    stamp
                }
            };
            batch.tables[kind].push(stamp, record.line);
            stacks[kind.index()].push(record.row);
            if stacks[kind.index()].rows() == STACKED {
                self.unstack(kind, &mut stacks[kind.index()], &mut batch.tables[kind], remarks)?;
            }
        }
        for (kind, stack) in stacks.iter_mut().enumerate().filter(|(_, stack)| stack.rows() > 0) {
            let kind = KindId::new(kind);
            self.unstack(kind, stack, &mut batch.tables[kind], remarks)?;
        }
        Some(batch.count())
    }

    /// Fills in the cells of the table's last rows.
    #[inline(never)]
    fn unstack(
        &self,
        kind: KindId,
        stack: &mut Stack,
        table: &mut Table,
        remarks: &mut Remarks,
    ) -> Option<()> {
        stack.close();
        let (plan, first) = (&self.layout.plans[kind], table.rows() - stack.rows());
        let mut cells = [Packed::BLANK; STACKED];
        for slot in &plan.slots {
            let column = &mut table.columns[slot.field];
            let left = self.pack(slot, stack, &mut cells);
            column.extend(first, &cells[..stack.rows()]);
            for row in bits(left) {
                remarks.line = table.places[first + row];
                self.store(slot, stack.row(row).cell(slot.position), column, first + row, remarks)
                    .ok()?;
            }
        }
        for (position, remark) in &plan.strays {
            if stack.column(*position).fold(0, |any, (_, length)| any | length) > 0 {
                for row in (0..stack.rows())
                    .filter(|row| !stack.row(*row).cell(*position).trim().is_empty())
                {
                    remarks.line = table.places[first + row];
                    remarks.add(*remark);
                }
            }
        }
        stack.clear();
        Some(())
    }

    /// Packs a column's short and plain cells, and gives a bit for each that is neither nor empty.
    fn pack(&self, slot: &Slot<'_>, stack: &Stack, cells: &mut [Packed; STACKED]) -> u64 {
        let (column, is_point) =
            ((stack, slot.position), self.style.marks.point == Reading::Decimal);
        let number = |cell: Short, is_sure: bool, may_have_point: bool| {
            let (digits, scale) = cell.number()?;
            (scale == 0 || (may_have_point && (is_sure || scale != 3)))
                .then(|| Packed::number(digits, scale))
        };
        match slot.ty {
            Type::Name | Type::Group | Type::Instrument => {
                each(column, cells, |cell| cell.name().map(Packed::text))
            }
            Type::YesNo | Type::Choice(_) => {
                each(column, cells, |cell| slot.keywords.code(cell).map(Packed::code))
            }
            Type::Contracts => each(column, cells, |cell| number(cell, is_point, false)),
            Type::Price | Type::Percent | Type::Number => {
                each(column, cells, |cell| number(cell, is_point, true))
            }
            _ => each(column, cells, |_| None),
        }
    }
}

#[inline(never)]
fn each(
    (stack, position): (&Stack, usize),
    cells: &mut [Packed; STACKED],
    pack: impl Fn(Short) -> Option<Packed>,
) -> u64 {
    let mut left = 0;
    for (row, ((bytes, length), cell)) in stack.column(position).zip(cells).enumerate() {
        *cell = match Short::new(bytes, length).and_then(&pack) {
            Some(packed) => packed,
            None => {
                left |= u64::from(length > 0) << row;
                Packed::BLANK
            }
        };
    }
    left
}

fn bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        bit
    })
}
