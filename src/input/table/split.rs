//! Splits delimited text into rows of cells.
//!
//! A line with no quote in it is split where it lies, by bit masks of 64 bytes at a time. Any other
//! row is copied out with its quotes undone. A quote that opens a cell and is never properly closed
//! spoils that line only: it cannot swallow the rows after it, as it would in a general CSV reader.

use memchr::{memchr, memchr2, memchr3, memrchr, memrchr2};

use crate::input::text::{after_line_end, line_ends};

/// The cells of a row. Cell `n` lies between `bounds[n]` and the byte before `bounds[n + 1]`.
#[derive(Debug, Clone, Copy)]
pub struct Row<'a> {
    text: &'a str,
    bounds: &'a [u32],
}

impl<'a> Row<'a> {
    #[inline]
    pub fn width(&self) -> usize {
        self.bounds.len().saturating_sub(1)
    }

    /// Empty past the row's end.
    #[inline]
    pub fn cell(&self, position: usize) -> &'a str {
        match self.bounds.get(position..position.wrapping_add(2)) {
            Some(&[start, next]) if start + 1 < next => {
                self.text.get(start as usize..next as usize - 1).unwrap_or_default()
            }
            _ => "",
        }
    }

    pub fn cells(self) -> impl Iterator<Item = &'a str> + Clone {
        (0..self.width()).map(move |position| self.cell(position))
    }

    pub fn is_blank(&self) -> bool {
        let blank = |c: char| c.is_whitespace() || matches!(c, '\0' | '\x1a' | '\u{feff}');
        self.cells().all(|cell| cell.chars().all(blank))
    }
}

/// A row put together cell by cell.
#[derive(Debug, Default)]
pub struct RowBuffer {
    text: String,
    bounds: Vec<u32>,
}

impl RowBuffer {
    pub fn clear(&mut self) {
        self.text.clear();
        self.bounds.clear();
        self.bounds.push(0);
    }

    pub fn push(&mut self, cell: &str) {
        self.text.push_str(cell);
        self.text.push('\0');
        self.bounds.push(self.text.len() as u32);
    }

    pub fn row(&self) -> Row<'_> {
        Row { text: &self.text, bounds: &self.bounds }
    }
}

pub struct Record<'a> {
    pub line: u32,
    pub row: Row<'a>,
    /// A quote opens a cell and nothing closes it, so the cells are not to be trusted.
    pub unclosed: bool,
    pub spans_lines: bool,
    /// What follows it in the text, its own line end included.
    pub after: &'a str,
}

pub struct Splitter<'a> {
    text: &'a str,
    separator: u8,
    at: usize,
    /// The lines passed so far.
    pub lines: u32,
    buffer: RowBuffer,
}

impl<'a> Splitter<'a> {
    pub fn new(text: &'a str, separator: u8) -> Self {
        Self { text, separator, at: 0, lines: 0, buffer: RowBuffer::default() }
    }

    #[inline]
    pub fn next_record(&mut self) -> Option<Record<'_>> {
        let bytes = self.text.as_bytes();
        let rest = bytes.get(self.at..).filter(|rest| !rest.is_empty())?;
        let end = self.at + memchr3(b'\n', b'\r', b'"', rest).unwrap_or(rest.len());
        self.lines += 1;
        if bytes.get(end) == Some(&b'"') {
            return Some(self.quoted_record());
        }
        let bounds = &mut self.buffer.bounds;
        bounds.clear();
        bounds.push(self.at as u32);
        for start in (self.at..end).step_by(64) {
            let mut found = mask(&bytes[start..], self.separator);
            found &= u64::MAX >> (start + 64).saturating_sub(end);
            bounds.extend((0..found.count_ones()).map(|_| {
                let next = start as u32 + found.trailing_zeros() + 1;
                found &= found.wrapping_sub(1);
                next
            }));
        }
        bounds.push(end as u32 + 1);
        self.at = after_line_end(bytes, end);
        let (row, after) = (Row { text: self.text, bounds }, &self.text[end..]);
        Some(Record { line: self.lines, row, unclosed: false, spans_lines: false, after })
    }

    fn quoted_record(&mut self) -> Record<'_> {
        let (bytes, line) = (self.text.as_bytes(), self.lines);
        self.buffer.clear();
        let (end, unclosed) = loop {
            let (end, shape) = next_cell(bytes, self.at, self.separator);
            match shape {
                Shape::Quoted { open, close, simple: true } => {
                    self.buffer.push(&self.text[open + 1..close]);
                }
                Shape::Quoted { open, close, simple: false } => {
                    self.lines += line_ends(&bytes[open..close]);
                    self.buffer.push(&self.text[open + 1..close].replace("\"\"", "\""));
                }
                _ => self.buffer.push(&self.text[self.at..end]),
            }
            if bytes.get(end) != Some(&self.separator) {
                break (end, matches!(shape, Shape::Unclosed | Shape::Undecided));
            }
            self.at = end + 1;
        };
        self.at = after_line_end(bytes, end);
        let (row, after) = (self.buffer.row(), &self.text[end..]);
        Record { line, row, unclosed, spans_lines: self.lines > line, after }
    }
}

/// A bit for each of the first 64 bytes that equals `wanted`.
#[inline]
fn mask(bytes: &[u8], wanted: u8) -> u64 {
    /// Multiplying by it gathers the low bit of each of eight bytes into the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let Some(chunk) = bytes.first_chunk::<64>() else {
        return bytes.iter().rev().fold(0, |mask, byte| mask << 1 | u64::from(*byte == wanted));
    };
    let mut equal = [0; 64];
    for (equal, byte) in equal.iter_mut().zip(chunk) {
        *equal = u8::from(*byte == wanted);
    }
    let words = equal.as_chunks::<8>().0.iter().map(|word| u64::from_le_bytes(*word));
    words.rev().fold(0, |mask, word| mask << 8 | word.wrapping_mul(GATHER) >> 56)
}

#[derive(Clone, Copy)]
enum Shape {
    Bare,
    /// `simple` where it holds no quote and no line end.
    Quoted {
        open: usize,
        close: usize,
        simple: bool,
    },
    /// The next quote is on a later line and does not end a cell.
    Unclosed,
    /// No further quote is in sight.
    Undecided,
}

/// Where the cell that starts at `start` ends. One that is not closed ends with its line.
#[inline]
fn next_cell(bytes: &[u8], start: usize, separator: u8) -> (usize, Shape) {
    let skip = |from: usize, passes: &dyn Fn(u8) -> bool| {
        from + bytes[from..].iter().take_while(|byte| passes(**byte)).count()
    };
    let in_cell = |byte| byte != separator && byte != b'\n' && byte != b'\r';
    let open = skip(start, &|byte| byte == b' ');
    if bytes.get(open) != Some(&b'"') {
        return (skip(open, &in_cell), Shape::Bare);
    }
    let line_end = || memchr2(b'\n', b'\r', &bytes[open..]).map_or(bytes.len(), |end| open + end);
    let (mut close, mut simple, mut spans_lines) = (open + 1, true, false);
    loop {
        close = skip(close, &|byte| !matches!(byte, b'"' | b'\n' | b'\r'));
        match bytes[close..] {
            [] => return (line_end(), Shape::Undecided),
            [b'"', b'"', ..] => close += 2,
            [b'"', ..] => break,
            _ => (close, spans_lines) = (close + 1, true),
        }
        simple = false;
    }
    let end = skip(close + 1, &|byte| byte == b' ');
    match bytes.get(end).copied() {
        Some(next) if in_cell(next) && spans_lines => (line_end(), Shape::Unclosed),
        Some(next) if in_cell(next) => (skip(end, &in_cell), Shape::Bare),
        _ => (end, Shape::Quoted { open, close, simple }),
    }
}

/// The length of the whole rows that `bytes` starts with, when more is to come.
/// `at_limit` gives up the search for a closing quote.
pub fn whole_rows(bytes: &[u8], separator: Option<u8>, at_limit: bool) -> usize {
    // A final carriage return may be half of a line end.
    let bytes = bytes.strip_suffix(b"\r").unwrap_or(bytes);
    let lines = memrchr(b'\n', bytes).or_else(|| memrchr(b'\r', bytes)).map_or(0, |end| end + 1);
    let Some(separator) = separator else { return lines };
    let bytes = &bytes[..lines];
    let mut row = 0;
    while let Some(quote) = memchr(b'"', &bytes[row..]) {
        row += memrchr2(b'\n', b'\r', &bytes[row..row + quote]).map_or(0, |end| end + 1);
        let mut at = row;
        loop {
            match next_cell(bytes, at, separator) {
                (_, Shape::Undecided) if row > 0 || !at_limit => return row,
                (end, _) if bytes.get(end) == Some(&separator) => at = end + 1,
                (end, _) => break row = after_line_end(bytes, end),
            }
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn rows(text: &str) -> Vec<(u32, Vec<String>, bool)> {
        let (mut splitter, mut rows) = (Splitter::new(text, b','), Vec::new());
        while let Some(record) = splitter.next_record() {
            rows.push((
                record.line,
                record.row.cells().map(String::from).collect(),
                record.unclosed,
            ));
        }
        rows
    }

    #[test]
    fn a_stray_quote_spoils_one_line() {
        let read = rows("a,\"b\nc,d\n\"e\",5\" f\n");
        assert_eq!(read.iter().map(|row| row.2).collect::<Vec<_>>(), [true, false, false]);
        assert_eq!(read[2].1, ["e", "5\" f"]);
    }

    proptest! {
        #[test]
        fn what_a_csv_writer_writes_comes_back(
            table in prop::collection::vec(prop::collection::vec("[a-cé ,\"\n]{0,30}", 4), 1..5)
        ) {
            let mut writer = csv::Writer::from_writer(Vec::new());
            table.iter().for_each(|row| writer.write_record(row).unwrap());
            let text = String::from_utf8(writer.into_inner().unwrap()).unwrap();
            prop_assert_eq!(rows(&text).into_iter().map(|row| row.1).collect::<Vec<_>>(), table);
        }

        #[test]
        fn cutting_a_block_changes_no_row(text in "[a ,\"\n\r]{0,40}", seen in 0..40usize) {
            let cut = whole_rows(&text.as_bytes()[..seen.min(text.len())], Some(b','), false);
            let cells = |text| rows(text).into_iter().map(|(_, cells, unclosed)| (cells, unclosed));
            let apart: Vec<_> = cells(&text[..cut]).chain(cells(&text[cut..])).collect();
            prop_assert_eq!(apart, cells(&text).collect::<Vec<_>>());
        }
    }
}
