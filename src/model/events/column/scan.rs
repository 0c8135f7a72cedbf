//! Passes over a column that work on its words, without unpacking each cell.

use std::ops::Range;

use super::{CODE_NOT_KNOWN, Column, GROUP_NOT_KNOWN, TEXT_LONG, TEXT_NOT_KNOWN, unpack_text};
use crate::model::events::name::{LOWER_CASE, name_hash, same_text, word_hash};
use crate::model::events::{Cell, GroupId};

const BLOCK: usize = 16;

/// What a row is filed under in an index.
#[derive(Clone, Copy)]
pub enum IndexKey {
    Blank,
    NotKnown,
    Name { hash: u64 },
    Group(GroupId),
}

/// Some values of a choice or yes/no field, by the byte that a column stores for each. A cell that
/// is not known may be any of them, so it is in every set.
pub struct CodeSet([bool; 256]);

impl CodeSet {
    pub fn new(codes: &[u8], has_blank: bool) -> Self {
        let mut bytes = [false; 256];
        bytes[0] = has_blank;
        bytes[usize::from(CODE_NOT_KNOWN)] = true;
        codes.iter().for_each(|code| bytes[usize::from(code.saturating_add(1))] = true);
        Self(bytes)
    }

    pub fn has_blank(&self) -> bool {
        self.has(0)
    }

    #[inline]
    fn has(&self, byte: u8) -> bool {
        self.0[usize::from(byte)]
    }
}

impl Column {
    #[inline(always)]
    pub fn index_key(&self, row: usize) -> IndexKey {
        match self {
            Self::Texts { words, long } => match words.get(row) {
                None | Some([0, 0, 0, 0, 0, 0, 0, 0]) => IndexKey::Blank,
                Some(&TEXT_NOT_KNOWN) => IndexKey::NotKnown,
                Some(word @ [.., TEXT_LONG]) => {
                    IndexKey::Name { hash: name_hash(unpack_text(word, long)) }
                }
                Some(word) => IndexKey::Name { hash: word_hash(0, *word) },
            },
            Self::Groups(groups) => match groups.get(row) {
                None | Some(0) => IndexKey::Blank,
                Some(&GROUP_NOT_KNOWN) => IndexKey::NotKnown,
                Some(group) => IndexKey::Group(GroupId::new(*group as usize - 1)),
            },
            _ => IndexKey::NotKnown,
        }
    }

    /// Whether a row holds the same name as a row of another column.
    #[inline]
    pub fn has_same_name(&self, row: usize, other: &Self, other_row: usize) -> bool {
        if let (Some(word), Some(other_word)) = (self.short_name(row), other.short_name(other_row))
            && (word == other_word || word | LOWER_CASE != other_word | LOWER_CASE)
        {
            return word == other_word;
        }
        matches!((self.get(row), other.get(other_row)), (Cell::Text(a), Cell::Text(b)) if same_text(a, b))
    }

    /// The word of a name that lies in the word itself.
    #[inline]
    fn short_name(&self, row: usize) -> Option<u64> {
        let Self::Texts { words, .. } = self else { return None };
        words.get(row).map(|word| u64::from_le_bytes(*word)).filter(|bits| bits.cast_signed() > 0)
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

    /// Drops the rows whose cell is blank.
    pub fn keep_filled(&self, rows: &mut Vec<usize>) {
        fn keep<T: Default + PartialEq>(cells: &[T], rows: &mut Vec<usize>) {
            rows.retain(|row| cells.get(*row).is_some_and(|cell| *cell != T::default()));
        }
        match self {
            Self::Codes(codes) => keep(codes, rows),
            Self::Texts { words, .. } => keep(words, rows),
            Self::Numbers { words, .. } | Self::Groups(words) => keep(words, rows),
        }
    }

    /// The rows in the range whose cell is in the set.
    pub fn coded_rows(&self, rows: Range<usize>, wanted: &CodeSet) -> Vec<usize> {
        let Self::Codes(codes) = self else { return rows.collect() };
        let stored = codes.get(rows.start..rows.end.min(codes.len())).unwrap_or_default();
        let passing = stored.iter().zip(rows.clone()).filter(|(byte, _)| wanted.has(**byte));
        let beyond = if wanted.has_blank() { rows.start + stored.len()..rows.end } else { 0..0 };
        passing.map(|(_, row)| row).chain(beyond).collect()
    }

    /// Drops the rows whose cell is not in the set.
    pub fn keep_coded(&self, rows: &mut Vec<usize>, wanted: &CodeSet) {
        if let Self::Codes(codes) = self {
            rows.retain(|row| wanted.has(codes.get(*row).copied().unwrap_or_default()));
        }
    }

    /// Gives `found` each row in the range that may hold this name, until it answers `false`.
    #[inline]
    pub fn scan(
        &self,
        rows: Range<usize>,
        name: &str,
        blank_is_unknown: bool,
        mut found: impl FnMut(usize) -> bool,
    ) {
        let Self::Texts { words, long } = self else { return };
        let mut short = [0; 8];
        let is_short = name.is_ascii()
            && short.get_mut(..name.len()).map(|s| s.copy_from_slice(name.as_bytes())).is_some();
        let short = if is_short { u64::from_le_bytes(short) | LOWER_CASE } else { 0 };
        // Nearly every word is some other short name, and whole blocks of those are passed at once.
        let is_other = |word: &[u8; 8]| {
            let bits = u64::from_le_bytes(*word);
            (bits | LOWER_CASE != short) & (bits.cast_signed() > 0)
        };
        let is_ascii = name.is_ascii();
        for start in rows.clone().step_by(BLOCK) {
            let block = words.get(start..).and_then(<[_]>::first_chunk::<BLOCK>);
            if is_ascii
                && block
                    .is_some_and(|block| block.iter().fold(true, |all, word| all & is_other(word)))
            {
                continue;
            }
            for row in start..rows.end.min(start + BLOCK) {
                let may_match = match words.get(row) {
                    None | Some([0, 0, 0, 0, 0, 0, 0, 0]) => blank_is_unknown,
                    Some(&TEXT_NOT_KNOWN) => true,
                    Some(word) if is_ascii && is_other(word) => false,
                    Some(word) => same_text(unpack_text(word, long), name),
                };
                if may_match && !found(row) {
                    return;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::ir::Type;

    #[test]
    fn two_columns_hold_the_same_name_in_any_letter_case() {
        let names = ["o1", "O1", "o2", "@", "`", "STRASSE", "Straße", "A Long Name", "a long name"];
        let mut column = Column::new(Type::Name);
        names.iter().enumerate().for_each(|(row, name)| column.set(row, Cell::Text(name)));
        column.set(names.len() + 1, Cell::NotKnown);
        let rows = || 0..names.len() + 3;
        for (a, b) in rows().flat_map(|a| rows().map(move |b| (a, b))) {
            let agree = names.get(a).zip(names.get(b)).is_some_and(|(a, b)| same_text(a, b));
            assert_eq!(column.has_same_name(a, &column, b), agree, "rows {a} and {b}");
        }
    }

    #[test]
    fn a_scan_finds_every_spelling_and_every_unknown_cell() {
        let mut column = Column::new(Type::Name);
        (0..90).for_each(|row| column.set(row, Cell::Text("OTHER")));
        let planted =
            [(3, "strasse"), (20, "Straße"), (39, "STRASSE"), (41, "A Long Name"), (85, "STRASSE")];
        planted.iter().for_each(|(row, name)| column.set(*row, Cell::Text(name)));
        column.set(60, Cell::NotKnown);
        let found = |name, blank_is_unknown| {
            let mut rows = Vec::new();
            column.scan(4..91, name, blank_is_unknown, |row| {
                rows.push(row);
                true
            });
            rows
        };
        assert_eq!(found("Strasse", false), [20, 39, 60, 85]);
        assert_eq!(found("straße", false), [20, 39, 60, 85]);
        assert_eq!(found("a long name", true), [41, 60, 90]);
    }
}
