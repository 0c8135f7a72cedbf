//! The quick way to read a block in which every row is a well-formed event.
//!
//! Rows are put on one stack for each kind. When a stack has 64 rows it is read a column at a time:
//! 64 quantities, then 64 prices, and so on. The inner loop then has one type of cell and nothing
//! to decide. At the first fault the block is given up, and read again row by row to report it.

use super::EventReader;
use super::layout::FieldColumn;
use crate::input::remarks::Remarks;
use crate::input::table::row::RowStack;
use crate::input::table::split::Splitter;
use crate::input::values::number::MarkMeaning;
use crate::input::values::{CurrentSecond, ShortCell};
use crate::model::events::{Batch, Packed, Stamp, Table};
use crate::model::ir::{KindId, Type};

/// Few enough rows to stay in the fastest cache, and for a `u64` to hold a bit for each.
const STACK_HEIGHT: usize = u64::BITS as usize;

impl EventReader<'_> {
    /// Gives the number of events read, or `None` if the block must be read row by row.
    pub(super) fn read_in_bulk(
        &self,
        rows: &mut Splitter<'_>,
        width: usize,
        batch: &mut Batch,
        remarks: &mut Remarks,
    ) -> Option<usize> {
        let mut stacks: Vec<RowStack> = batch.tables.iter().map(|_| RowStack::default()).collect();
        let mut current_second: Option<CurrentSecond> = None;
        while let Some(record) = rows.next_record() {
            if record.row.width() != width || record.unclosed || record.spans_lines {
                return None;
            }
            remarks.line = record.line;
            let kind = self.kind(record.row)?;
            let text = record.row.cell(self.layout.time).as_bytes();
            let stamp = match current_second.as_ref().and_then(|second| second.time_of(text)) {
                Some(time) => Stamp { time, coarse: false },
                None => {
                    let stamp = self.stamp(record.row, remarks).ok()?;
                    current_second = CurrentSecond::of(text)
                        .filter(|_| self.layout.date.is_none() && self.layout.zone.is_none());
                    stamp
                }
            };
            batch.tables[kind].push(stamp, record.line);
            stacks[kind.index()].push(record.row);
            if stacks[kind.index()].rows() == STACK_HEIGHT {
                self.read_stack(kind, &mut stacks[kind.index()], &mut batch.tables[kind], remarks)?;
            }
        }
        for (kind, stack) in stacks.iter_mut().enumerate().filter(|(_, stack)| stack.rows() > 0) {
            let kind = KindId::new(kind);
            self.read_stack(kind, stack, &mut batch.tables[kind], remarks)?;
        }
        Some(batch.count())
    }

    /// Empties a stack into the cells of the table's last rows.
    #[inline(never)]
    fn read_stack(
        &self,
        kind: KindId,
        stack: &mut RowStack,
        table: &mut Table,
        remarks: &mut Remarks,
    ) -> Option<()> {
        stack.pad();
        let (kind_columns, first) = (&self.layout.by_kind[kind], table.rows() - stack.rows());
        let mut cells = [Packed::BLANK; STACK_HEIGHT];
        for field_column in &kind_columns.fields {
            let column = &mut table.columns[field_column.field];
            let unpacked = self.pack(field_column, stack, &mut cells);
            column.extend(first, &cells[..stack.rows()]);
            for row in set_bits(unpacked) {
                remarks.line = table.places[first + row];
                self.store(field_column, stack.row(row), column, first + row, remarks).ok()?;
            }
        }
        for (position, remark) in &kind_columns.other_columns {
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

    /// Packs the cells of a column that are short and in their usual spelling. Gives a bit for each
    /// row whose cell is neither packed nor empty, and so must be read the slower way.
    fn pack(
        &self,
        field_column: &FieldColumn<'_>,
        stack: &RowStack,
        cells: &mut [Packed; STACK_HEIGHT],
    ) -> u64 {
        let (column, point_is_decimal) = (
            (stack, field_column.source.position),
            self.notation.marks.point == MarkMeaning::Decimal,
        );
        // With three decimals, as in `1.234`, the point might mark thousands.
        let number = |cell: ShortCell, may_have_point: bool| {
            let (digits, scale) = cell.number()?;
            (scale == 0 || (may_have_point && (point_is_decimal || scale != 3)))
                .then(|| Packed::number(digits, scale))
        };
        match field_column.source.ty {
            _ if field_column.source.is_stake => pack_each(column, cells, |_| None),
            Type::Name | Type::Group(_) | Type::Instrument => {
                pack_each(column, cells, |cell| cell.name().map(Packed::text))
            }
            Type::YesNo | Type::Choice(_) => {
                pack_each(column, cells, |cell| field_column.keywords.code(cell).map(Packed::code))
            }
            Type::Contracts => pack_each(column, cells, |cell| number(cell, false)),
            Type::Price | Type::Percent | Type::Number => {
                pack_each(column, cells, |cell| number(cell, true))
            }
            _ => pack_each(column, cells, |_| None),
        }
    }
}

#[inline(never)]
fn pack_each(
    (stack, position): (&RowStack, usize),
    cells: &mut [Packed; STACK_HEIGHT],
    pack: impl Fn(ShortCell) -> Option<Packed>,
) -> u64 {
    let mut unpacked = 0;
    for (row, ((bytes, length), cell)) in stack.column(position).zip(cells).enumerate() {
        *cell = match ShortCell::new(bytes, length).and_then(&pack) {
            Some(packed) => packed,
            None => {
                unpacked |= u64::from(length > 0) << row;
                Packed::BLANK
            }
        };
    }
    unpacked
}

/// The positions of the bits that are set, lowest first.
fn set_bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        bit
    })
}
