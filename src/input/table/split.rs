//! Splits delimited text into rows of cells.
//!
//! A line with no quote in it is split where it lies, by bit masks of 16 bytes at a time. Any other
//! row is copied out with its quotes undone. A quote that opens a cell and is never properly closed
//! spoils that line only: it cannot swallow the rows after it, as it would in a general CSV reader.

use memchr::{memchr, memchr2, memrchr, memrchr2};
use wide::{u8x16, u32x8};

use super::row::{Row, RowBuffer};
use crate::input::text::{after_line_end, line_ends};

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
    /// For a row split where it lies.
    bounds: Box<Bounds>,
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
        let Some((end, width)) = scan(bytes, self.at, self.separator, &mut self.bounds) else {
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

/// The most cells of a row that is split where it lies.
const WIDEST: usize = 256;

/// With room for `spread` to write past the last.
type Bounds = [u32; WIDEST + 24];

/// Finds the cells of the line at `start`, and gives its end and their number. `None` where it
/// holds a quote, is very wide, or ends too near the end of the text.
#[inline(never)]
fn scan(
    bytes: &[u8],
    mut start: usize,
    separator: u8,
    bounds: &mut Bounds,
) -> Option<(usize, usize)> {
    let mut count = 1;
    bounds[0] = start as u32;
    for lane in bytes[start..].as_chunks::<16>().0 {
        if count > WIDEST {
            break;
        }
        let (separators, stops) = (equal(lane, separator).to_bitmask(), stops(lane));
        let low = spread(separators as u8, start, &mut bounds[count..]);
        let high = spread((separators >> 8) as u8, start + 8, &mut bounds[count + low..]);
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
fn equal(lane: &[u8; 16], byte: u8) -> u8x16 {
    u8x16::from_array(*lane).simd_eq(u8x16::splat(byte))
}

/// A bit for each quote and line end.
#[inline(always)]
fn stops(lane: &[u8; 16]) -> u32 {
    (equal(lane, b'\n') | equal(lane, b'\r') | equal(lane, b'"')).to_bitmask()
}

/// Writes where a cell starts after each of these separators, and gives their number. All eight
/// places are written, which is quicker than asking how many are needed.
#[inline(always)]
fn spread(separators: u8, start: usize, bounds: &mut [u32]) -> usize {
    static AFTER: [([u32; 8], usize); 256] = {
        let (mut table, mut bit) = ([([0; 8], 0); 256], 0);
        while bit < 256 * 8 {
            let (places, count) = &mut table[bit / 8];
            if (bit / 8) >> (bit % 8) & 1 == 1 {
                places[*count] = bit as u32 % 8 + 1;
                *count += 1;
            }
            bit += 1;
        }
        table
    };
    let (places, count) = &AFTER[usize::from(separators)];
    bounds[..8]
        .copy_from_slice(&(u32x8::from_array(*places) + u32x8::splat(start as u32)).to_array());
    (*count).min(8)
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
#[inline(always)]
fn next_cell(bytes: &[u8], start: usize, separator: u8) -> (usize, Shape) {
    let in_cell = |byte| byte != separator && byte != b'\n' && byte != b'\r';
    let open = skip(bytes, start, |byte| byte == b' ');
    if bytes.get(open) != Some(&b'"') {
        return (skip(bytes, open, in_cell), Shape::Bare);
    }
    let line_end = || memchr2(b'\n', b'\r', &bytes[open..]).map_or(bytes.len(), |end| open + end);
    let (mut close, mut simple, mut spans_lines) = (open + 1, true, false);
    loop {
        close = next_stop(bytes, close);
        match bytes[close..] {
            [] => return (line_end(), Shape::Undecided),
            [b'"', b'"', ..] => close += 2,
            [b'"', ..] => break,
            _ => (close, spans_lines) = (close + 1, true),
        }
        simple = false;
    }
    let end = skip(bytes, close + 1, |byte| byte == b' ');
    match bytes.get(end).copied() {
        Some(next) if in_cell(next) && spans_lines => (line_end(), Shape::Unclosed),
        Some(next) if in_cell(next) => (skip(bytes, end, in_cell), Shape::Bare),
        _ => (end, Shape::Quoted { open, close, simple }),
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
    for lane in bytes[at..].as_chunks::<16>().0 {
        match stops(lane) {
            0 => at += 16,
            stops => return at + stops.trailing_zeros() as usize,
        }
    }
    skip(bytes, at, |byte| !matches!(byte, b'"' | b'\n' | b'\r'))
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
