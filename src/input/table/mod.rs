//! Reads a table of delimited text, and hands each well-formed row to the reader of its format.

pub mod columns;
mod header;
pub mod row;
mod row_checks;
pub mod split;

pub use header::Header;

use self::row::Row;
use self::row_checks::RowChecks;
use self::split::{Record, Splitter};
use super::blocks::Block;
use super::error::{Fault, InputError};
use super::ledger::{BlockTally, LedgerWriter, RowStatus};
use super::remarks::Remarks;
use super::text::decode;
use super::unpack::{Container, Document};
use super::values::NotationClues;
use crate::model::events::Place;

/// Reads the rows of one format. Each block's rows go into one `Part`.
pub trait RowReader: Sync {
    type Part: Send;

    fn new_part(&self) -> Self::Part;

    /// Reads the row at `remarks.line`. After a fault the part must be as it was.
    fn read_row(
        &self,
        row: Row<'_>,
        part: &mut Self::Part,
        remarks: &mut Remarks,
    ) -> Result<RowStatus, Fault>;

    /// Reads a whole block in some quicker way, and gives the number of rows. It may give up with
    /// `None`, as it must if a row is not `width` cells wide, and then leaves the part empty.
    fn read_block(
        &self,
        _: &mut Splitter<'_>,
        _width: usize,
        _: &mut Self::Part,
        _: &mut Remarks,
    ) -> Option<usize> {
        None
    }
}

pub struct Table<'a> {
    pub header: Header,
    document: Document<'a>,
}

impl<'a> Table<'a> {
    pub fn new(header: Header, mut document: Document<'a>) -> Self {
        document.blocks.separator = Some(header.separator);
        Self { header, document }
    }

    /// A fault in the header spoils the whole table.
    pub fn header_error(&self, fault: Fault) -> InputError {
        InputError::row(fault.at(&self.document.name, self.header.line))
    }

    /// Reads ahead in these columns until it is clear how the file writes dates and numbers.
    pub fn notation_clues(
        &mut self,
        dates: &[usize],
        numbers: &[usize],
    ) -> Result<NotationClues, InputError> {
        let Header { separator, line: header_line, .. } = self.header;
        if dates.is_empty() && numbers.is_empty() {
            return Ok(NotationClues::new(separator));
        }
        NotationClues::gather(&mut self.document, separator, |clues, block, text| {
            let mut splitter = Splitter::new(text, separator);
            while let Some(Record { line, row, .. }) = splitter.next_record() {
                if block.number > 0 || line > header_line {
                    dates.iter().for_each(|column| clues.note_date(row.cell(*column)));
                    numbers.iter().for_each(|column| clues.note_number(row.cell(*column)));
                }
            }
        })
    }

    /// Reads every row. `collect` is given the parts in order, as in
    /// [`super::blocks::Blocks::parse`].
    pub fn read<R: RowReader>(
        mut self,
        reader: &R,
        ledger: &mut LedgerWriter,
        collect: impl FnMut(&mut R::Part, Place) -> Result<(), InputError> + Send,
    ) -> Result<(), InputError> {
        let is_sheet = self.document.container == Container::Sheet;
        let start = decode(self.document.peek(0)?.map_or(&[], |block| &block.bytes));
        let checks = RowChecks::new(&self.header, &start, is_sheet);
        let parse = |block: &Block, text: &str, part: &mut R::Part, tally: &mut BlockTally| {
            read_block(reader, &self.header, &checks, block, text, part, tally);
        };
        self.document.blocks.parse(
            &self.document.name,
            ledger,
            || reader.new_part(),
            parse,
            collect,
        )
    }
}

fn read_block<R: RowReader>(
    reader: &R,
    header: &Header,
    checks: &RowChecks<'_>,
    block: &Block,
    text: &str,
    part: &mut R::Part,
    tally: &mut BlockTally,
) {
    // The first block holds the header and the last may be cut off, so both go row by row.
    if block.number > 0 && !block.last {
        let (mut rows, mut remarks) = (Splitter::new(text, header.separator), Remarks::default());
        if let Some(read) = reader.read_block(&mut rows, header.names.len(), part, &mut remarks) {
            (tally.lines, tally.read) = (rows.lines, read);
            tally.remarks.append(remarks, 0);
            return;
        }
    }
    let header_line = if block.number == 0 { header.line } else { 0 };
    let mut splitter = Splitter::new(text, header.separator);
    while let Some(record) = splitter.next_record() {
        let Record { line, row, .. } = record;
        if line <= header_line {
            if line < header_line {
                tally.count(line, Ok(RowStatus::SetAside("above the header")));
            }
            continue;
        }
        tally.remarks.line = line;
        let outcome = checks.check(&record, block.last).and_then(|remark| {
            let status = reader.read_row(row, part, &mut tally.remarks)?;
            if let Some(remark) = remark {
                tally.remarks.add(remark);
            }
            Ok(status)
        });
        tally.count(line, outcome.or_else(|fault| checks.not_a_record(row).ok_or(fault)));
    }
    tally.lines = splitter.lines;
}
