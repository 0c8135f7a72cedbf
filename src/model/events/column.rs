//! Compact columns of cells. A column holds nothing past its last filled cell, so a field that a
//! file never fills costs no memory.

mod scan;

pub use scan::{CodeSet, IndexKey};

use rust_decimal::Decimal;

use super::GroupId;
use crate::model::ir::Type;

/// One cell, as it is written to and read from the store.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cell<'a> {
    /// Left empty; the field's declaration says what that means.
    Blank,
    /// Not known, even where an empty cell would mean none or a default.
    NotKnown,
    /// A position in the field's choice; for yes/no, 0 is no and 1 is yes.
    Code(u8),
    /// A name, trimmed and with single spaces, of at most 65,535 bytes.
    Text(&'a str),
    /// Contracts, a price, a percentage (20 for 20%), or seconds: a duration's, a time's since
    /// 1970, or a clock time's since midnight.
    Number(Decimal),
    /// What the text of a group's id becomes once all events are in.
    Group(GroupId),
}

/// A cell that owns its text.
#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    Blank,
    NotKnown,
    Code(u8),
    Text(Box<str>),
    Number(Decimal),
}

impl Value {
    pub fn cell(&self) -> Cell<'_> {
        match self {
            Self::Blank => Cell::Blank,
            Self::NotKnown => Cell::NotKnown,
            Self::Code(code) => Cell::Code(*code),
            Self::Text(text) => Cell::Text(text),
            Self::Number(number) => Cell::Number(*number),
        }
    }
}

/// A small cell as a column of its type stores it, for readers that fill many at once.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Packed(u64);

impl Packed {
    pub const BLANK: Self = Self(0);

    pub fn code(code: u8) -> Self {
        Self(code.saturating_add(1).into())
    }

    /// Up to eight printable ASCII characters, the first in the lowest byte.
    pub fn text(word: u64) -> Self {
        Self(word)
    }

    /// At most eight digits, `scale` of them after the point.
    pub fn number(digits: u32, scale: u32) -> Self {
        Self((digits << NUMBER_TAG_BITS | (scale + 1)).into())
    }
}

const LONGEST_NAME: usize = u16::MAX as usize;

#[derive(Debug, Clone)]
pub enum Column {
    Codes(Vec<u8>),
    /// Short ASCII names lie in the word itself, the others in `long`.
    Texts {
        words: Vec<[u8; 8]>,
        long: String,
    },
    /// Small numbers lie in the word itself, the others in `large`.
    Numbers {
        words: Vec<u32>,
        large: Vec<Decimal>,
    },
    /// A group's position plus one.
    Groups(Vec<u32>),
}

const CODE_NOT_KNOWN: u8 = u8::MAX;
const TEXT_NOT_KNOWN: [u8; 8] = [0xfe; 8];
/// The last byte of a word that points into `long`: five bytes of offset, then two of length.
const TEXT_LONG: u8 = 0xff;
/// The low bits of a number's word: its scale plus one, or this mark for a position in `large`.
const NUMBER_LARGE: u32 = 0xf;
const NUMBER_TAG_BITS: u32 = 4;
const NUMBER_NOT_KNOWN: u32 = 1 << NUMBER_TAG_BITS;
const GROUP_NOT_KNOWN: u32 = u32::MAX;

impl Column {
    pub fn new(ty: Type) -> Self {
        match ty {
            Type::YesNo | Type::Choice(_) => Self::Codes(Vec::new()),
            Type::Name | Type::Instrument | Type::Group(_) => {
                Self::Texts { words: Vec::new(), long: String::new() }
            }
            _ => Self::Numbers { words: Vec::new(), large: Vec::new() },
        }
    }

    /// The number of rows up to the last filled one.
    pub fn filled(&self) -> usize {
        match self {
            Self::Codes(codes) => codes.len(),
            Self::Texts { words, .. } => words.len(),
            Self::Numbers { words, .. } | Self::Groups(words) => words.len(),
        }
    }

    #[inline(always)]
    pub fn get(&self, row: usize) -> Cell<'_> {
        match self {
            Self::Codes(codes) => match codes.get(row) {
                None | Some(0) => Cell::Blank,
                Some(&CODE_NOT_KNOWN) => Cell::NotKnown,
                Some(code) => Cell::Code(code - 1),
            },
            Self::Texts { words, long } => match words.get(row) {
                None | Some([0, 0, 0, 0, 0, 0, 0, 0]) => Cell::Blank,
                Some(&TEXT_NOT_KNOWN) => Cell::NotKnown,
                Some(word) => Cell::Text(unpack_text(word, long)),
            },
            Self::Numbers { words, large } => match words.get(row) {
                None | Some(0) => Cell::Blank,
                Some(&NUMBER_NOT_KNOWN) => Cell::NotKnown,
                Some(&word) => Cell::Number(unpack_number(word, large)),
            },
            Self::Groups(groups) => match groups.get(row) {
                None | Some(0) => Cell::Blank,
                Some(&GROUP_NOT_KNOWN) => Cell::NotKnown,
                Some(group) => Cell::Group(GroupId::new(*group as usize - 1)),
            },
        }
    }

    /// Writes a cell. One of the wrong sort for this column is stored as not known.
    #[inline]
    pub fn set(&mut self, row: usize, cell: Cell<'_>) {
        if matches!(cell, Cell::Blank) && row >= self.filled() {
            return;
        }
        match self {
            Self::Codes(codes) => store(
                codes,
                row,
                match cell {
                    Cell::Blank => 0,
                    Cell::Code(code) => code.saturating_add(1),
                    _ => CODE_NOT_KNOWN,
                },
            ),
            Self::Texts { words, long } => store(
                words,
                row,
                match cell {
                    Cell::Blank => [0; 8],
                    Cell::Text(text) => pack_text(text, long),
                    _ => TEXT_NOT_KNOWN,
                },
            ),
            Self::Numbers { words, large } => store(
                words,
                row,
                match cell {
                    Cell::Blank => 0,
                    Cell::Number(number) => pack_number(number, large),
                    _ => NUMBER_NOT_KNOWN,
                },
            ),
            Self::Groups(groups) => store(
                groups,
                row,
                match cell {
                    Cell::Blank => 0,
                    Cell::Group(group) => group.index() as u32 + 1,
                    _ => GROUP_NOT_KNOWN,
                },
            ),
        }
    }

    /// Adds a run of cells from `row` on, after any that are there.
    pub fn extend(&mut self, row: usize, cells: &[Packed]) {
        fn add<T: Copy + Default>(to: &mut Vec<T>, row: usize, cells: impl Iterator<Item = T>) {
            to.resize(row, T::default());
            to.extend(cells);
        }
        let packed = cells.iter().map(|cell| cell.0);
        match self {
            _ if packed.clone().all(|word| word == 0) => {}
            Self::Codes(codes) => add(codes, row, packed.map(|word| word as u8)),
            Self::Texts { words, .. } => add(words, row, packed.map(u64::to_le_bytes)),
            Self::Numbers { words, .. } | Self::Groups(words) => {
                add(words, row, packed.map(|word| word as u32))
            }
        }
    }

    /// Adds `other`'s cells after the first `rows` rows.
    pub fn append(&mut self, rows: usize, other: &Self) {
        if other.filled() == 0 {
            return;
        }
        match (self, other) {
            (Self::Codes(codes), Self::Codes(more)) => {
                codes.resize(rows, 0);
                codes.extend_from_slice(more);
            }
            (Self::Texts { words, long }, Self::Texts { words: more, long: more_long }) => {
                let shift = long.len() as u64;
                words.resize(rows, [0; 8]);
                words.extend_from_slice(more);
                if !more_long.is_empty() {
                    for word in words[rows..].iter_mut().filter(|word| word[7] == TEXT_LONG) {
                        *word = (u64::from_le_bytes(*word) + shift).to_le_bytes();
                    }
                }
                long.push_str(more_long);
            }
            (Self::Numbers { words, large }, Self::Numbers { words: more, large: more_large }) => {
                let shift = (large.len() as u32) << NUMBER_TAG_BITS;
                words.resize(rows, 0);
                words.extend(more.iter().map(|word| match word & NUMBER_LARGE {
                    NUMBER_LARGE => word + shift,
                    _ => *word,
                }));
                large.extend_from_slice(more_large);
            }
            (column, other) => {
                (0..other.filled()).for_each(|row| column.set(rows + row, other.get(row)));
            }
        }
    }

    /// Forgets every row from `rows` on, keeping the memory.
    pub fn truncate(&mut self, rows: usize) {
        match self {
            Self::Codes(codes) => codes.truncate(rows),
            Self::Texts { words, long } => {
                words.truncate(rows);
                if rows == 0 {
                    long.clear();
                }
            }
            Self::Numbers { words, large } => {
                words.truncate(rows);
                if rows == 0 {
                    large.clear();
                }
            }
            Self::Groups(groups) => groups.truncate(rows),
        }
    }

    /// Keeps the given rows, in the given order.
    pub fn reorder(&mut self, order: &[u32]) {
        match self {
            Self::Codes(codes) => reorder(codes, order),
            Self::Texts { words, .. } => reorder(words, order),
            Self::Numbers { words, .. } | Self::Groups(words) => reorder(words, order),
        }
    }
}

pub(super) fn reorder<T: Copy + Default + Send + Sync>(cells: &mut Vec<T>, order: &[u32]) {
    use rayon::prelude::*;
    if !cells.is_empty() {
        let cell = |row: &u32| cells.get(*row as usize).copied().unwrap_or_default();
        *cells = order.par_iter().with_min_len(1 << 16).map(cell).collect();
    }
}

#[inline(always)]
pub(super) fn store<T: Copy + Default>(cells: &mut Vec<T>, row: usize, value: T) {
    if cells.len() == row { cells.push(value) } else { store_elsewhere(cells, row, value) }
}

#[inline(never)]
fn store_elsewhere<T: Copy + Default>(cells: &mut Vec<T>, row: usize, value: T) {
    cells.resize(cells.len().max(row + 1), T::default());
    cells[row] = value;
}

#[inline]
fn pack_text(text: &str, long: &mut String) -> [u8; 8] {
    let bytes = text.as_bytes();
    if bytes.len() <= 8 && bytes.iter().all(|byte| (1..0x80).contains(byte)) {
        let word = bytes.iter().rev().fold(0, |word, byte| word << 8 | u64::from(*byte));
        return word.to_le_bytes();
    }
    if bytes.len() > LONGEST_NAME {
        return TEXT_NOT_KNOWN;
    }
    let word = long.len() as u64 | (bytes.len() as u64) << 40 | u64::from(TEXT_LONG) << 56;
    long.push_str(text);
    word.to_le_bytes()
}

#[inline]
fn unpack_text<'a>(word: &'a [u8; 8], long: &'a str) -> &'a str {
    let bits = u64::from_le_bytes(*word);
    if word[7] == TEXT_LONG {
        let start = (bits & ((1 << 40) - 1)) as usize;
        return &long[start..start + usize::from((bits >> 40) as u16)];
    }
    let length = 8 - bits.leading_zeros() as usize / 8;
    str::from_utf8(&word[..length]).unwrap_or_default()
}

#[inline]
fn pack_number(number: Decimal, large: &mut Vec<Decimal>) -> u32 {
    const SMALL: i128 = 1 << (31 - NUMBER_TAG_BITS);
    let (mantissa, tag) = (number.mantissa(), number.scale() + 1);
    if (-SMALL..SMALL).contains(&mantissa) && tag < NUMBER_LARGE {
        return ((mantissa as i32) << NUMBER_TAG_BITS) as u32 | tag;
    }
    // `MOST_EVENTS` keeps the position within the word.
    large.push(number);
    (large.len() as u32 - 1) << NUMBER_TAG_BITS | NUMBER_LARGE
}

#[inline]
fn unpack_number(word: u32, large: &[Decimal]) -> Decimal {
    match word & NUMBER_LARGE {
        NUMBER_LARGE => large[(word >> NUMBER_TAG_BITS) as usize],
        tag => Decimal::new(i64::from(word as i32 >> NUMBER_TAG_BITS), tag - 1),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn survives_appending(ty: Type, cells: &[Cell<'_>]) {
        let mut part = Column::new(ty);
        cells.iter().enumerate().for_each(|(row, cell)| part.set(row, *cell));
        let mut whole = part.clone();
        whole.append(cells.len(), &part);
        let read: Vec<Cell<'_>> = (0..2 * cells.len()).map(|row| whole.get(row)).collect();
        assert_eq!(read, [cells, cells].concat());
    }

    #[test]
    fn short_and_long_names_come_back() {
        let [a, b, c, d] = ["A", "12345678", "123456789", "Société"].map(Cell::Text);
        survives_appending(Type::Name, &[a, Cell::Blank, b, c, d, Cell::NotKnown, Cell::Blank]);
    }

    #[test]
    fn small_and_large_numbers_come_back() {
        let numbers = ["0", "-37.63", "134217727", "134217728", "0.00000000000000000001"];
        let mut cells = numbers.map(|text| Cell::Number(text.parse().unwrap())).to_vec();
        cells.extend([Cell::NotKnown, Cell::Blank]);
        survives_appending(Type::Price, &cells);
    }
}
