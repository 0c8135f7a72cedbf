//! Splits delimited text into rows of cells.
//!
//! A line with no quotation mark is not copied. It is compared with the separator 16 bytes at a
//! time, and the offsets at which its cells start are noted: `ab,,c` gives 0, 3 and 4, and 6 for
//! the end. Any other row is copied out with its quotation marks undone.
//!
//! A quotation mark that opens a cell and is never properly closed spoils only its own line. In a
//! general CSV reader it would swallow the rows after it.

use memchr::{memchr, memchr2, memrchr, memrchr2};
use wide::{u8x16, u32x8};

use super::row::{Row, RowBuffer};
use crate::input::text::{after_line_end, count_line_ends};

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
    /// Where the cells start, for a row that is split in place.
    bounds: Box<Bounds>,
    /// The cells of a row that had to be copied.
    buffer: RowBuffer,
}

impl<'a> Splitter<'a> {
    pub fn new(text: &'a str, separator: u8) -> Self {
        Self {
            text,
            separator,
            at: 0,
            lines: 0,
            bounds: Box::new([0; _]),
            buffer: RowBuffer::default(),
        }
    }

    #[inline(always)]
    pub fn next_record(&mut self) -> Option<Record<'_>> {
        let bytes = self.text.as_bytes();
        if self.at >= bytes.len() {
            return None;
        }
        self.lines += 1;
        let Some((end, width)) = split_in_place(bytes, self.at, self.separator, &mut self.bounds)
        else {
            return Some(self.copied_record());
        };
        let bounds = &self.bounds[..=width];
        self.at = after_line_end(bytes, end);
        let (row, after) = (Row::new(self.text, bounds), &self.text[end..]);
        Some(Record { line: self.lines, row, unclosed: false, spans_lines: false, after })
    }

    #[inline(never)]
    fn copied_record(&mut self) -> Record<'_> {
        let (bytes, line) = (self.text.as_bytes(), self.lines);
        self.buffer.clear();
        let (end, unclosed) = loop {
            let (end, quoting) = next_cell(bytes, self.at, self.separator);
            match quoting {
                Quoting::Quoted { open, close, simple: true } => {
                    self.buffer.push(&self.text[open + 1..close]);
                }
                Quoting::Quoted { open, close, simple: false } => {
                    self.lines += count_line_ends(&bytes[open..close]);
                    self.buffer.push(&self.text[open + 1..close].replace("\"\"", "\""));
                }
                _ => self.buffer.push(&self.text[self.at..end]),
            }
            if bytes.get(end) != Some(&self.separator) {
                break (end, matches!(quoting, Quoting::Unclosed | Quoting::Undecided));
            }
            self.at = end + 1;
        };
        self.at = after_line_end(bytes, end);
        let (row, after) = (self.buffer.row(), &self.text[end..]);
        Record { line, row, unclosed, spans_lines: self.lines > line, after }
    }
}

/// A wider row is copied.
const MOST_CELLS_IN_PLACE: usize = 256;

/// With room for `write_cell_starts` to write past the last cell.
type Bounds = [u32; MOST_CELLS_IN_PLACE + 24];

/// Notes where the cells of the line at `start` begin, and gives the line's end and the number of
/// cells. `None` if it holds a quotation mark, is very wide, or ends too near the end of the text.
#[inline(never)]
fn split_in_place(
    bytes: &[u8],
    mut start: usize,
    separator: u8,
    bounds: &mut Bounds,
) -> Option<(usize, usize)> {
    let mut count = 1;
    bounds[0] = start as u32;
    for chunk in bytes[start..].as_chunks::<16>().0 {
        if count > MOST_CELLS_IN_PLACE {
            break;
        }
        let (separators, stops) = (bytes_equal_to(chunk, separator).to_bitmask(), stops(chunk));
        let low = write_cell_starts(separators as u8, start, &mut bounds[count..]);
        let high =
            write_cell_starts((separators >> 8) as u8, start + 8, &mut bounds[count + low..]);
        if stops != 0 {
            let end = start + stops.trailing_zeros() as usize;
            count += (separators & (stops - 1) & !stops).count_ones() as usize;
            bounds[count] = end as u32 + 1;
            return (bytes[end] != b'"').then_some((end, count));
        }
        (start, count) = (start + 16, count + low + high);
    }
    None
}

#[inline(always)]
fn bytes_equal_to(chunk: &[u8; 16], byte: u8) -> u8x16 {
    u8x16::from_array(*chunk).simd_eq(u8x16::splat(byte))
}

/// A bit for each quote and line end.
#[inline(always)]
fn stops(chunk: &[u8; 16]) -> u32 {
    (bytes_equal_to(chunk, b'\n') | bytes_equal_to(chunk, b'\r') | bytes_equal_to(chunk, b'"'))
        .to_bitmask()
}

/// Given a bit for each separator among the eight bytes at `start`, writes where the cell after
/// each starts, and gives their number. It always writes eight offsets, which is quicker than a
/// loop.
#[inline(always)]
fn write_cell_starts(separators: u8, start: usize, bounds: &mut [u32]) -> usize {
    static STARTS_BY_MASK: [([u32; 8], usize); 256] = {
        let (mut table, mut bit) = ([([0; 8], 0); 256], 0);
        while bit < 256 * 8 {
            let (starts, count) = &mut table[bit / 8];
            if (bit / 8) >> (bit % 8) & 1 == 1 {
                starts[*count] = bit as u32 % 8 + 1;
                *count += 1;
            }
            bit += 1;
        }
        table
    };
    let (starts, count) = &STARTS_BY_MASK[usize::from(separators)];
    bounds[..8]
        .copy_from_slice(&(u32x8::from_array(*starts) + u32x8::splat(start as u32)).to_array());
    (*count).min(8)
}

#[derive(Clone, Copy)]
enum Quoting {
    /// The cell is taken as it stands.
    Bare,
    /// `simple` where it holds no quote and no line end.
    Quoted { open: usize, close: usize, simple: bool },
    /// The next quote is on a later line and does not end a cell.
    Unclosed,
    /// The text ends before any further quotation mark, so more of the file might close it.
    Undecided,
}

/// Where the cell that starts at `start` ends. One that is not closed ends with its line.
#[inline(always)]
fn next_cell(bytes: &[u8], start: usize, separator: u8) -> (usize, Quoting) {
    let in_cell = |byte| byte != separator && byte != b'\n' && byte != b'\r';
    let open = skip(bytes, start, |byte| byte == b' ');
    if bytes.get(open) != Some(&b'"') {
        return (skip(bytes, open, in_cell), Quoting::Bare);
    }
    let line_end = || memchr2(b'\n', b'\r', &bytes[open..]).map_or(bytes.len(), |end| open + end);
    let (mut close, mut simple, mut spans_lines) = (open + 1, true, false);
    loop {
        close = next_stop(bytes, close);
        match bytes[close..] {
            [] => return (line_end(), Quoting::Undecided),
            [b'"', b'"', ..] => close += 2,
            [b'"', ..] => break,
            _ => (close, spans_lines) = (close + 1, true),
        }
        simple = false;
    }
    let end = skip(bytes, close + 1, |byte| byte == b' ');
    match bytes.get(end).copied() {
        Some(next) if in_cell(next) && spans_lines => (line_end(), Quoting::Unclosed),
        Some(next) if in_cell(next) => (skip(bytes, end, in_cell), Quoting::Bare),
        _ => (end, Quoting::Quoted { open, close, simple }),
    }
}

#[inline(always)]
fn skip(bytes: &[u8], mut at: usize, passes: impl Fn(u8) -> bool) -> usize {
    while bytes.get(at).is_some_and(|byte| passes(*byte)) {
        at += 1;
    }
    at
}

/// The next quote or line end.
#[inline(always)]
fn next_stop(bytes: &[u8], mut at: usize) -> usize {
    for chunk in bytes[at..].as_chunks::<16>().0 {
        match stops(chunk) {
            0 => at += 16,
            stops => return at + stops.trailing_zeros() as usize,
        }
    }
    skip(bytes, at, |byte| !matches!(byte, b'"' | b'\n' | b'\r'))
}

/// Where to end a block: the length of the whole rows at the start of `bytes`, which may end within
/// a row. With `at_limit`, a first row with an open quotation mark ends at its line end.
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
                (_, Quoting::Undecided) if row > 0 || !at_limit => return row,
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
