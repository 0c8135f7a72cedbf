//! Cells of up to eight bytes, read as one machine word.
//!
//! Nearly every cell is this short. Testing all its bytes at once spares a loop whose length the
//! processor cannot foresee. A `None` here only sends the cell the tolerant way.

/// One in each byte.
const EACH: u64 = 0x0101_0101_0101_0101;

/// The first byte is the lowest, and those past the end are zero.
#[derive(Debug, Clone, Copy)]
pub struct Short {
    word: u64,
    length: u32,
}

impl Short {
    /// The first `length` of these bytes.
    #[inline(always)]
    pub fn new(bytes: [u8; 8], length: u32) -> Option<Self> {
        (1..=8)
            .contains(&length)
            .then(|| Self { word: u64::from_le_bytes(bytes) & filled(length), length })
    }

    fn of(text: &str) -> Option<Self> {
        let bytes = std::array::from_fn(|at| text.as_bytes().get(at).copied().unwrap_or(0));
        Self::new(bytes, u32::try_from(text.len()).ok()?)
    }

    /// The same for a keyword in any letter case.
    #[inline(always)]
    fn folded(self) -> u64 {
        self.word | (self.word & (EACH * 0x40)) >> 1
    }

    /// The word itself, if it is a name just as it stands: no space, sign, point or stand-in.
    #[inline(always)]
    pub fn name(self) -> Option<u64> {
        const STAND_INS: [u64; 4] = [word(b"null"), word(b"unknown"), word(b"?"), word(b"|n")];
        let below_zero = self.word.wrapping_sub(EACH * u64::from(b'0'));
        let is_odd = (self.word | below_zero) & (EACH * 0x80) & filled(self.length) != 0;
        let is_stand_in = STAND_INS.iter().fold(false, |is, word| is | (self.folded() == *word));
        (!(is_odd | is_stand_in)).then_some(self.word)
    }

    /// The digits and scale of a number like `500` or `37.63`.
    #[inline(always)]
    pub fn number(self) -> Option<(u32, u32)> {
        // Padded in front with zeros, so that the last digit is the highest byte.
        let padding = 64 - 8 * self.length;
        let mut values = (self.word << padding) ^ ((EACH * u64::from(b'0')) << padding);
        let others = (values | values.wrapping_add(EACH * 6)) & (EACH * 0xf0);
        let mut scale = 0;
        if others != 0 {
            let at = others.trailing_zeros() & !7;
            if at == 56 || (values >> at) as u8 != b'.' ^ b'0' || others >> at >> 8 != 0 {
                return None;
            }
            let before = (1 << at) - 1;
            values = (values & before) << 8 | values & (!before << 8);
            scale = 7 - at / 8;
        }
        let pairs = (values * 10 + (values >> 8)) & 0x00ff_00ff_00ff_00ff;
        let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
        Some(((fours as u32) * 10_000 + (fours >> 32) as u32, scale))
    }
}

/// A mask of the first one to eight bytes.
#[inline(always)]
fn filled(length: u32) -> u64 {
    u64::MAX >> (64 - 8 * length)
}

const fn word(text: &[u8]) -> u64 {
    match text {
        [] => 0,
        [first, rest @ ..] => *first as u64 | word(rest) << 8,
    }
}

/// Short keywords with their codes. One that finds its slot taken is left to the tolerant way.
#[derive(Debug)]
pub struct Keywords(Box<[(u64, u8); 256]>);

impl Keywords {
    pub fn new<'a>(spellings: impl Iterator<Item = (&'a str, u8)>) -> Self {
        // No cell folds to a capital letter.
        const FREE: u64 = b'A' as u64;
        let mut slots = Box::new([(FREE, 0); 256]);
        for (text, code) in spellings
            .filter(|(text, _)| text.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'-'))
        {
            if let Some(word) = Short::of(text).map(Short::folded)
                && slots[slot(word)].0 == FREE
            {
                slots[slot(word)] = (word, code);
            }
        }
        Self(slots)
    }

    #[inline(always)]
    pub fn code(&self, cell: Short) -> Option<u8> {
        let (word, code) = self.0[slot(cell.folded())];
        (word == cell.folded()).then_some(code)
    }
}

#[inline(always)]
fn slot(word: u64) -> usize {
    (word.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as usize
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::number::{Marks, simple};
    use super::super::{name, stand_in};
    use super::*;
    use crate::model::ir::Type;

    proptest! {
        #[test]
        fn numbers_agree_with_the_plain_way(text in "[0-9]{1,8}|[0-9.]{1,8}|[0-9.,:/ e]{1,8}") {
            let read = Short::of(&text).unwrap().number().map(|(digits, scale)| (digits.into(), scale));
            prop_assert_eq!(read, simple(&text, Marks::POINT));
        }

        #[test]
        fn a_name_taken_as_it_stands_needed_no_mending(text in "[ -~]{1,3}|(?i-u:null|unknown|n/a|\\\\N)|1E\\+5|7\\.0") {
            if Short::of(&text).unwrap().name().is_some() {
                prop_assert_eq!(name(text.trim()).ok(), Some((&*text).into()));
                prop_assert_eq!(stand_in(&text, Type::Name), None);
            }
        }
    }
}
