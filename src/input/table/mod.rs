//! Tables of delimited text: finding the header, and handing each sound row to a reader.

pub mod columns;
pub mod row;
pub mod split;

use self::row::Row;
use self::split::{Record, Splitter};
use super::blocks::Block;
use super::error::{Fault, InputError};
use super::ledger::{Account, BLANK, Fate, Tally};
use super::limits::MOST_TITLE_ROWS;
use super::remarks::{Remark, Remarks};
use super::text::{decode, key, lines};
use super::unpack::{Document, Wrapping};
use super::values::Survey;
use crate::model::events::Place;
use crate::model::words::counted;

const SEPARATORS: [u8; 4] = *b",\t;|";

#[derive(Debug, Clone)]
pub struct Header {
    pub separator: u8,
    /// Zero where the table has none.
    pub line: u32,
    pub names: Vec<String>,
}

impl Header {
    /// The first row, under any separator, that `recognise` takes for a header.
    pub fn find<T>(head: &str, recognise: impl Fn(Row<'_>) -> Option<T>) -> Option<(Self, T)> {
        let mut splitters = SEPARATORS.map(|separator| (separator, Splitter::new(head, separator)));
        for _ in 0..=MOST_TITLE_ROWS {
            for (separator, splitter) in &mut splitters {
                let Some(Record { line, row, .. }) = splitter.next_record() else { continue };
                if let Some(found) = recognise(row) {
                    let names = row.cells().map(String::from).collect();
                    return Some((Self { separator: *separator, line, names }, found));
                }
            }
        }
        None
    }

    /// The row most like a header, to tell the user what was found instead of one.
    pub fn likeliest(head: &str, score: impl Fn(Row<'_>) -> usize) -> Option<Self> {
        let best = std::cell::Cell::new((0, 0));
        let rank = |row: Row<'_>| if row.is_blank() { (0, 0) } else { (score(row), row.width()) };
        Self::find(head, |row| {
            best.set(best.get().max(rank(row)));
            None::<()>
        });
        Self::find(head, |row| (rank(row) == best.get()).then_some(())).map(|(header, ())| header)
    }

    pub fn format(&self) -> &'static str {
        if self.separator == b'\t' { "TSV" } else { "CSV" }
    }
}

/// Turns rows into parts of a result, one part for each block.
pub trait RowReader: Sync {
    type Part: Send;

    fn part(&self) -> Self::Part;

    /// Reads the row at `remarks.line`. After a fault the part must be as it was.
    fn row(
        &self,
        row: Row<'_>,
        part: &mut Self::Part,
        remarks: &mut Remarks,
    ) -> Result<Fate, Fault>;

    /// Reads a whole block in some quicker way, and gives the number of rows. That way may give up,
    /// as it must if a row is not `width` cells wide; the part is then left empty.
    fn rows(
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
    pub fn refuse(&self, fault: Fault) -> InputError {
        InputError::rows(vec![fault.at(&self.document.name, self.header.line)], 1, false, "")
    }

    /// Looks ahead at these columns until it is plain how the file writes dates and numbers.
    pub fn survey(&mut self, dates: &[usize], numbers: &[usize]) -> Result<Survey, InputError> {
        let Header { separator, line: header_line, .. } = self.header;
        if dates.is_empty() && numbers.is_empty() {
            return Ok(Survey::new(separator));
        }
        Survey::take(&mut self.document, separator, |survey, block, text| {
            let mut splitter = Splitter::new(text, separator);
            while let Some(Record { line, row, .. }) = splitter.next_record() {
                if block.number > 0 || line > header_line {
                    dates.iter().for_each(|column| survey.date(row.cell(*column)));
                    numbers.iter().for_each(|column| survey.number(row.cell(*column)));
                }
            }
        })
    }

    pub fn read<R: RowReader>(
        mut self,
        reader: &R,
        account: &mut Account,
        take: impl FnMut(&mut R::Part, Place) -> Result<(), InputError> + Send,
    ) -> Result<(), InputError> {
        let is_sheet = self.document.wrapping == Wrapping::Sheet;
        let start = decode(self.document.peek(0)?.map_or(&[], |block| &block.bytes));
        let frame = Frame::new(&self.header, &start, is_sheet);
        let parse = |block: &Block, text: &str, part: &mut R::Part, tally: &mut Tally| {
            frame.read(reader, block, text, part, tally);
        };
        self.document.blocks.parse(&self.document.name, account, || reader.part(), parse, take)
    }
}

/// What the rows of a table should look like.
struct Frame<'a> {
    header: &'a Header,
    /// The header's width, unless most rows end in further separators.
    widest: usize,
    /// The width up to the last named column.
    named: usize,
    /// Whether the file is one that leaves out the empty cells at the end of its rows.
    ragged: bool,
    /// A sheet's cells cannot slip out of their columns.
    is_sheet: bool,
}

impl<'a> Frame<'a> {
    fn new(header: &'a Header, start: &str, is_sheet: bool) -> Self {
        const SAMPLE: usize = 200;
        let (mut splitter, mut widths) = (Splitter::new(start, header.separator), Vec::new());
        while let Some(record) = splitter.next_record().filter(|_| widths.len() < SAMPLE) {
            if record.line > header.line && !record.row.is_blank() {
                widths.push(record.row.width());
            }
        }
        let named = header.names.iter().rposition(|name| !name.trim().is_empty());
        let named = named.map_or(0, |last| last + 1);
        let ragged = widths.iter().rev().skip(1).any(|width| *width < named);
        widths.sort_unstable();
        let usual = widths.get(widths.len() / 4).filter(|_| widths.len() > 1).copied();
        Self { header, widest: usual.unwrap_or(0).max(header.names.len()), named, ragged, is_sheet }
    }

    fn read<R: RowReader>(
        &self,
        reader: &R,
        block: &Block,
        text: &str,
        part: &mut R::Part,
        tally: &mut Tally,
    ) {
        if block.number > 0 && !block.last {
            let (mut rows, mut remarks) =
                (Splitter::new(text, self.header.separator), Remarks::default());
            if let Some(read) = reader.rows(&mut rows, self.header.names.len(), part, &mut remarks)
            {
                (tally.lines, tally.read) = (rows.lines, read);
                return tally.remarks.append(remarks, 0);
            }
        }
        let header_line = if block.number == 0 { self.header.line } else { 0 };
        let mut splitter = Splitter::new(text, self.header.separator);
        while let Some(record) = splitter.next_record() {
            let Record { line, row, .. } = record;
            if line <= header_line {
                if line < header_line {
                    tally.count(line, Ok(Fate::SetAside("above the header")));
                }
                continue;
            }
            tally.remarks.line = line;
            let usual = row.width() == self.header.names.len()
                && !(record.unclosed || record.spans_lines || record.after.is_empty());
            let sound =
                if usual || self.is_sheet { Ok(None) } else { self.check(&record, block.last) };
            let outcome = sound.and_then(|remark| {
                let fate = reader.row(row, part, &mut tally.remarks)?;
                remark.into_iter().for_each(|remark| tally.remarks.add(remark));
                Ok(fate)
            });
            tally.count(line, outcome.or_else(|fault| self.excuse(row).ok_or(fault)));
        }
        tally.lines = splitter.lines;
    }

    #[cold]
    fn check(&self, record: &Record<'_>, last_block: bool) -> Result<Option<Remark>, Fault> {
        let (row, columns) = (record.row, self.header.names.len());
        let holds_rows = |cell: &str| {
            let separators = |line: &str| line.matches(char::from(self.header.separator)).count();
            separators(cell) >= self.named.max(3) - 1 && lines(cell).nth(1).is_some()
        };
        if record.unclosed || (record.spans_lines && row.cells().any(holds_rows)) {
            return Err(Fault::new(
                "a quotation mark opens a cell and is not closed on this row",
                "close it or take it out; if the file is cut off here, export it again",
            ));
        }
        let widths = || format!("{}, but the header has {columns}", counted(row.width(), "cell"));
        if row.width() > self.widest || row.cells().skip(columns).any(|c| !c.trim().is_empty()) {
            let separator = char::from(self.header.separator).escape_default();
            return Err(Fault::new(
                format!("the row has {}", widths()),
                format!("put quotation marks round any cell that holds `{separator}`"),
            ));
        }
        let open_end = record.after.is_empty();
        if row.width() >= self.named {
            let filled = !row.cell(row.width() - 1).is_empty();
            return Ok((open_end && filled).then_some(Remark::OpenEnd));
        }
        if open_end || (last_block && !self.ragged && record.after.trim_start().is_empty()) {
            return Err(Fault::new(
                format!("the file looks cut off: its last row has {}", widths()),
                "export it again; if the row is whole, add the separators of its empty cells",
            ));
        }
        Ok(Some(Remark::ShortRow))
    }

    /// Why a row that cannot be read was never meant as a record.
    #[cold]
    fn excuse(&self, row: Row<'_>) -> Option<Fate> {
        if row.is_blank() {
            return Some(BLANK);
        }
        let mut filled = row.cells().map(str::trim).filter(|cell| !cell.is_empty());
        let first = filled.next()?;
        let is_figure =
            |cell: &str| !cell.contains(|c: char| (c.is_alphabetic() && c != 'e') || c == ':');
        let is_total = |cell: &str| matches!(&*key(cell), "total" | "totals" | "grandtotal");
        let is_comment = ["# ", "```"].iter().any(|mark| first.starts_with(mark));
        let mut names = self.header.names.iter().enumerate();
        if is_comment && filled.next().is_none() {
            Some(Fate::SetAside("comment"))
        } else if row.cells().any(is_total)
            && row.cells().all(|cell| is_total(cell) || is_figure(cell))
        {
            Some(Fate::SetAside("totals"))
        } else if names.all(|(position, name)| key(name) == key(row.cell(position))) {
            Some(Fate::SetAside("repeat of the header"))
        } else {
            None
        }
    }
}
