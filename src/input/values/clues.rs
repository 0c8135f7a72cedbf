//! Learns from a file's unambiguous dates and numbers how to read its ambiguous ones.
//!
//! One `14/3/2017` shows that `3/4/2017` is in April, and one `2,5` shows that `1,234` is under
//! two.

use super::date::{self, DateOrder};
use super::number::{self, Mark, MarkMeaning, Marks};
use crate::input::blocks::Block;
use crate::input::error::InputError;
use crate::input::limits::MOST_READ_AHEAD;
use crate::input::text::decode;
use crate::input::unpack::{Container, Document};

/// Each flag says that some cell of the file has shown that form.
#[derive(Debug, Clone, Default)]
pub struct NotationClues {
    separator: u8,
    month_first: bool,
    day_first: bool,
    ambiguous_date: bool,
    decimal_point: bool,
    decimal_comma: bool,
    ambiguous_point: bool,
    ambiguous_comma: bool,
    /// In a workbook, number cells say nothing of how numbers were typed into text cells.
    is_sheet: bool,
}

impl NotationClues {
    pub fn new(separator: u8) -> Self {
        Self { separator, ..Self::default() }
    }

    /// Passes one block after another to `inspect`, until no ambiguity is left to settle.
    pub fn gather(
        document: &mut Document<'_>,
        separator: u8,
        inspect: impl Fn(&mut Self, &Block, &str),
    ) -> Result<Self, InputError> {
        let (mut clues, mut bytes_read, mut number) = (Self::new(separator), 0, 0);
        clues.is_sheet = document.container == Container::Sheet;
        while let Some(block) = document.peek(number)? {
            inspect(&mut clues, block, &decode(&block.bytes));
            (bytes_read, number) = (bytes_read + block.bytes.len(), number + 1);
            if !clues.is_undecided() || bytes_read > MOST_READ_AHEAD {
                break;
            }
        }
        Ok(clues)
    }

    pub fn note_date(&mut self, text: &str) {
        match date::leading_pair(text) {
            Some((13..=31, ..=12)) => self.day_first = true,
            Some((..=12, 13..=31)) => self.month_first = true,
            Some((first, second)) => self.ambiguous_date |= first != second,
            None => {}
        }
    }

    pub fn note_number(&mut self, text: &str) {
        match number::shown_mark(text) {
            Some(Mark::Decimal('.')) => self.decimal_point = true,
            Some(Mark::Decimal(_)) => self.decimal_comma = true,
            Some(Mark::Ambiguous('.')) => self.ambiguous_point = true,
            Some(Mark::Ambiguous(_)) => self.ambiguous_comma = true,
            None => {}
        }
    }

    /// Whether reading further could settle an ambiguity.
    fn is_undecided(&self) -> bool {
        (self.ambiguous_date && !self.month_first && !self.day_first)
            || ((self.ambiguous_comma || (self.ambiguous_point && self.separator == b';'))
                && !self.decimal_point
                && !self.decimal_comma)
    }

    pub fn date_order(&self) -> Option<DateOrder> {
        match (self.month_first, self.day_first) {
            (true, false) => Some(DateOrder::Mdy),
            (false, true) => Some(DateOrder::Dmy),
            _ => None,
        }
    }

    /// What a point and a comma mean in this file. If no number shows it, the separator does: a
    /// file with semicolons usually has decimal commas.
    pub fn marks(&self) -> Marks {
        use MarkMeaning::{Ambiguous, Decimal, LikelyDecimal, Thousands};
        let (point, comma) = match (self.decimal_point, self.decimal_comma, self.separator) {
            (_, false, _) if self.is_sheet => (Decimal, Ambiguous),
            (true, false, _) | (false, false, b',') => (Decimal, Thousands),
            (false, true, _) => (Thousands, Decimal),
            (false, false, b';') if self.ambiguous_comma && self.ambiguous_point => {
                (Ambiguous, Ambiguous)
            }
            (false, false, b';') => (LikelyDecimal, LikelyDecimal),
            (false, false, _) => (Decimal, Ambiguous),
            (true, true, b';') => (Ambiguous, Ambiguous),
            (true, true, _) => (Decimal, Ambiguous),
        };
        Marks { point, comma }
    }
}
