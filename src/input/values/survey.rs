//! Learns from a file's unmistakable dates and numbers how to read its doubtful ones.

use super::date::{self, DateOrder};
use super::number::{self, Mark, Marks, Reading};
use crate::input::blocks::Block;
use crate::input::error::InputError;
use crate::input::limits::MOST_SURVEYED;
use crate::input::text::decode;
use crate::input::unpack::{Document, Wrapping};

#[derive(Debug, Clone, Default)]
pub struct Survey {
    separator: u8,
    month_first: bool,
    day_first: bool,
    doubtful_date: bool,
    decimal_point: bool,
    decimal_comma: bool,
    doubtful_point: bool,
    doubtful_comma: bool,
    /// A sheet's own numbers say nothing of those that were typed into it as text.
    is_sheet: bool,
}

impl Survey {
    pub fn new(separator: u8) -> Self {
        Self { separator, ..Self::default() }
    }

    /// Shows `look` one block after another, for as long as a doubt remains.
    pub fn take(
        document: &mut Document<'_>,
        separator: u8,
        look: impl Fn(&mut Self, &Block, &str),
    ) -> Result<Self, InputError> {
        let (mut survey, mut surveyed, mut number) = (Self::new(separator), 0, 0);
        survey.is_sheet = document.wrapping == Wrapping::Sheet;
        while let Some(block) = document.peek(number)? {
            look(&mut survey, block, &decode(&block.bytes));
            (surveyed, number) = (surveyed + block.bytes.len(), number + 1);
            if !survey.is_undecided() || surveyed > MOST_SURVEYED {
                break;
            }
        }
        Ok(survey)
    }

    pub fn date(&mut self, text: &str) {
        match date::leading_pair(text) {
            Some((13..=31, ..=12)) => self.day_first = true,
            Some((..=12, 13..=31)) => self.month_first = true,
            Some((first, second)) => self.doubtful_date |= first != second,
            None => {}
        }
    }

    pub fn number(&mut self, text: &str) {
        match number::shown_mark(text) {
            Some(Mark::Decimal('.')) => self.decimal_point = true,
            Some(Mark::Decimal(_)) => self.decimal_comma = true,
            Some(Mark::Doubtful('.')) => self.doubtful_point = true,
            Some(Mark::Doubtful(_)) => self.doubtful_comma = true,
            None => {}
        }
    }

    /// Whether reading further ahead could settle a doubt.
    fn is_undecided(&self) -> bool {
        (self.doubtful_date && !self.month_first && !self.day_first)
            || ((self.doubtful_comma || (self.doubtful_point && self.separator == b';'))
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

    /// With no number to go by, the separator tells: semicolons go with decimal commas.
    pub fn marks(&self) -> Marks {
        use Reading::{Decimal, Doubtful, Likely, Thousands};
        let (point, comma) = match (self.decimal_point, self.decimal_comma, self.separator) {
            (_, false, _) if self.is_sheet => (Decimal, Doubtful),
            (true, false, _) | (false, false, b',') => (Decimal, Thousands),
            (false, true, _) => (Thousands, Decimal),
            (false, false, b';') if self.doubtful_comma && self.doubtful_point => {
                (Doubtful, Doubtful)
            }
            (false, false, b';') => (Likely, Likely),
            (false, false, _) => (Decimal, Doubtful),
            (true, true, b';') => (Doubtful, Doubtful),
            (true, true, _) => (Decimal, Doubtful),
        };
        Marks { point, comma }
    }
}
