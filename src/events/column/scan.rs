//! Passes over a column that work on its words, without unpacking each cell.

use std::ops::Range;

use super::{Column, GROUP_NOT_KNOWN, TEXT_LONG, TEXT_NOT_KNOWN, unpack_text};
use crate::events::name::{LOWER_CASE, name_hash, same_text, word_hash};

/// What a row is filed under in an index.
#[derive(Clone, Copy)]
pub enum Filing {
    Blank,
    NotKnown,
    Name { hash: u64 },
    Group(u32),
}

impl Column {
    #[inline]
    pub fn filing(&self, row: usize) -> Filing {
        match self {
            Self::Texts { words, long } => match words.get(row) {
                None | Some([0, 0, 0, 0, 0, 0, 0, 0]) => Filing::Blank,
                Some(&TEXT_NOT_KNOWN) => Filing::NotKnown,
                Some(word @ [.., TEXT_LONG]) => {
                    Filing::Name { hash: name_hash(unpack_text(word, long)) }
                }
                Some(word) => Filing::Name { hash: word_hash(0, *word) },
            },
            Self::Groups(groups) => match groups.get(row) {
                None | Some(0) => Filing::Blank,
                Some(&GROUP_NOT_KNOWN) => Filing::NotKnown,
                Some(group) => Filing::Group(group - 1),
            },
            _ => Filing::NotKnown,
        }
    }

    /// The rows in the range whose cell is not blank.
    pub fn filled_rows(&self, rows: Range<usize>) -> Vec<usize> {
        fn filled<T: Default + PartialEq>(cells: &[T], rows: Range<usize>) -> Vec<usize> {
            let (cells, blank) = (cells.get(rows.start..rows.end.min(cells.len())), T::default());
            let cells = cells.unwrap_or_default().iter().zip(rows);
            cells.filter(|(cell, _)| **cell != blank).map(|(_, row)| row).collect()
        }
        match self {
            Self::Codes(codes) => filled(codes, rows),
            Self::Texts { words, .. } => filled(words, rows),
            Self::Numbers { words, .. } | Self::Groups(words) => filled(words, rows),
        }
    }

    /// The rows in the range whose code is wanted. `wanted[0]` speaks for a blank cell, and
    /// `wanted[255]` for one that is not known; any other code stands one place further on.
    pub fn coded_rows(&self, rows: Range<usize>, wanted: &[bool; 256]) -> Vec<usize> {
        let Self::Codes(codes) = self else { return rows.collect() };
        rows.filter(|row| wanted[usize::from(codes.get(*row).copied().unwrap_or(0))]).collect()
    }

    /// Gives `found` each row in the range that may hold this name, until it answers `false`.
    #[inline]
    pub fn scan(
        &self,
        rows: Range<usize>,
        name: &str,
        blank_may: bool,
        mut found: impl FnMut(usize) -> bool,
    ) {
        let Self::Texts { words, long } = self else { return };
        let mut short = [0; 8];
        let is_short = name.is_ascii()
            && short.get_mut(..name.len()).map(|s| s.copy_from_slice(name.as_bytes())).is_some();
        let short = if is_short { u64::from_le_bytes(short) | LOWER_CASE } else { 0 };
        for row in rows {
            let word = words.get(row).unwrap_or(&[0; 8]);
            let bits = u64::from_le_bytes(*word);
            let may = match word {
                _ if bits | LOWER_CASE == short => true,
                [.., ..0x80] if bits != 0 => {
                    !name.is_ascii() && same_text(unpack_text(word, long), name)
                }
                [.., TEXT_LONG] => same_text(unpack_text(word, long), name),
                _ => bits != 0 || blank_may,
            };
            if may && !found(row) {
                return;
            }
        }
    }
}
