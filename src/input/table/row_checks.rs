//! Checks the shape of a row before its cells are read, so that a stray separator or quotation mark
//! never shifts values into the wrong columns unnoticed.

use super::Header;
use super::row::Row;
use super::split::{Record, Splitter};
use crate::input::error::Fault;
use crate::input::ledger::{BLANK, RowStatus};
use crate::input::remarks::Remark;
use crate::input::text::{column_key, lines};
use crate::model::words::counted;

/// What the rows of a table should look like, judging by its header and its first rows.
pub struct RowChecks<'a> {
    header: &'a Header,
    /// The header's width, unless most rows end in further separators.
    most_cells: usize,
    /// The width up to the last named column.
    named_width: usize,
    /// Whether the file is one that leaves out the empty cells at the end of its rows.
    is_ragged: bool,
    /// A sheet's cells cannot shift out of their columns, so its rows need no check.
    is_sheet: bool,
}

impl<'a> RowChecks<'a> {
    pub fn new(header: &'a Header, start: &str, is_sheet: bool) -> Self {
        const SAMPLE: usize = 200;
        let (mut splitter, mut widths) = (Splitter::new(start, header.separator), Vec::new());
        while let Some(record) = splitter.next_record().filter(|_| widths.len() < SAMPLE) {
            if record.line > header.line && !record.row.is_blank() {
                widths.push(record.row.width());
            }
        }
        let named_width = header.names.iter().rposition(|name| !name.trim().is_empty());
        let named_width = named_width.map_or(0, |last| last + 1);
        // The last row proves nothing, as it may have been cut off.
        let is_ragged = widths.iter().rev().skip(1).any(|width| *width < named_width);
        widths.sort_unstable();
        let usual = widths.get(widths.len() / 4).filter(|_| widths.len() > 1).copied();
        Self {
            header,
            most_cells: usual.unwrap_or(0).max(header.names.len()),
            named_width,
            is_ragged,
            is_sheet,
        }
    }

    /// Refuses a misshapen row, or gives any remark to make if the row is read.
    #[inline(always)]
    pub fn check(&self, record: &Record<'_>, last_block: bool) -> Result<Option<Remark>, Fault> {
        let is_usual = record.row.width() == self.header.names.len()
            && !(record.unclosed || record.spans_lines || record.after.is_empty());
        if is_usual || self.is_sheet { Ok(None) } else { self.check_unusual(record, last_block) }
    }

    #[cold]
    fn check_unusual(
        &self,
        record: &Record<'_>,
        last_block: bool,
    ) -> Result<Option<Remark>, Fault> {
        let (row, columns) = (record.row, self.header.names.len());
        let has_swallowed_rows = |cell: &str| {
            let separators = |line: &str| line.matches(char::from(self.header.separator)).count();
            separators(cell) >= self.named_width.max(3) - 1 && lines(cell).nth(1).is_some()
        };
        if record.unclosed || (record.spans_lines && row.cells().any(has_swallowed_rows)) {
            return Err(Fault::new(
                "a quotation mark opens a cell and is not closed on this row",
                "close it or take it out; if the file is cut off here, export it again",
            ));
        }
        let widths = || format!("{}, but the header has {columns}", counted(row.width(), "cell"));
        if row.width() > self.most_cells || row.cells().skip(columns).any(|c| !c.trim().is_empty())
        {
            let separator = char::from(self.header.separator).escape_default();
            return Err(Fault::new(
                format!("the row has {}", widths()),
                format!("put quotation marks round any cell that holds `{separator}`"),
            ));
        }
        let lacks_line_end = record.after.is_empty();
        if row.width() >= self.named_width {
            let filled = !row.cell(row.width() - 1).is_empty();
            return Ok((lacks_line_end && filled).then_some(Remark::NoFinalLineBreak));
        }
        if lacks_line_end || (last_block && !self.is_ragged && record.after.trim_start().is_empty())
        {
            return Err(Fault::new(
                format!("the file looks cut off: its last row has {}", widths()),
                "export it again; if the row is whole, add the separators of its empty cells",
            ));
        }
        Ok(Some(Remark::ShortRow))
    }

    /// For a row that cannot be read: the reason to set it aside, if it is blank, a comment, a line
    /// of totals or the header again.
    #[cold]
    pub fn not_a_record(&self, row: Row<'_>) -> Option<RowStatus> {
        if row.is_blank() {
            return Some(BLANK);
        }
        let mut filled = row.cells().map(str::trim).filter(|cell| !cell.is_empty());
        let first = filled.next()?;
        let is_numeric =
            |cell: &str| !cell.contains(|c: char| (c.is_alphabetic() && c != 'e') || c == ':');
        let is_total = |cell: &str| matches!(&*column_key(cell), "total" | "totals" | "grandtotal");
        let is_comment = ["# ", "```"].iter().any(|mark| first.starts_with(mark));
        let mut names = self.header.names.iter().enumerate();
        if is_comment && filled.next().is_none() {
            Some(RowStatus::SetAside("comment"))
        } else if row.cells().any(is_total)
            && row.cells().all(|cell| is_total(cell) || is_numeric(cell))
        {
            Some(RowStatus::SetAside("totals"))
        } else if names.all(|(position, name)| column_key(name) == column_key(row.cell(position))) {
            Some(RowStatus::SetAside("repeat of the header"))
        } else {
            None
        }
    }
}
