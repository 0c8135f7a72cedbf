//! Reads a cell of up to eight bytes as one `u64`.
//!
//! Nearly every cell is this short. Testing all its bytes at once avoids a loop whose length the
//! processor cannot predict. For example, `500` is loaded as `0x303035`; taking `0x30` from each
//! byte leaves its digits, and three multiplications add them up. `None` is never a fault here: it
//! means that the cell must be read the slower way.

/// One in each byte.
const EACH_BYTE: u64 = 0x0101_0101_0101_0101;

/// The cell's first byte is the lowest of the word, and bytes past its end are zero.
#[derive(Debug, Clone, Copy)]
pub struct ShortCell {
    word: u64,
    length: u32,
}

impl ShortCell {
    /// The first `length` of these bytes.
    #[inline(always)]
    pub fn new(bytes: [u8; 8], length: u32) -> Option<Self> {
        (1..=8)
            .contains(&length)
            .then(|| Self { word: u64::from_le_bytes(bytes) & byte_mask(length), length })
    }

    fn of(text: &str) -> Option<Self> {
        let bytes = std::array::from_fn(|at| text.as_bytes().get(at).copied().unwrap_or(0));
        Self::new(bytes, u32::try_from(text.len()).ok()?)
    }

    /// The word with its letters in lower case. It also changes a few signs, such as `\` to `|`.
    #[inline(always)]
    fn lower_case(self) -> u64 {
        self.word | (self.word & (EACH_BYTE * 0x40)) >> 1
    }

    /// The word, if the cell is a name that needs no tidying: no space, sign, point or placeholder.
    #[inline(always)]
    pub fn name(self) -> Option<u64> {
        // In lower case, `\N` is `|n`.
        const PLACEHOLDERS: [u64; 4] = [word(b"null"), word(b"unknown"), word(b"?"), word(b"|n")];
        let below_zero = self.word.wrapping_sub(EACH_BYTE * u64::from(b'0'));
        let has_unusual_byte =
            (self.word | below_zero) & (EACH_BYTE * 0x80) & byte_mask(self.length) != 0;
        let is_placeholder =
            PLACEHOLDERS.iter().fold(false, |is, word| is | (self.lower_case() == *word));
        (!(has_unusual_byte | is_placeholder)).then_some(self.word)
    }

    /// The digits and scale of a number like `500` or `37.63`.
    #[inline(always)]
    pub fn number(self) -> Option<(u32, u32)> {
        // Padded in front with zeros, so that the last digit is the highest byte.
        let padding = 64 - 8 * self.length;
        let mut values = (self.word << padding) ^ ((EACH_BYTE * u64::from(b'0')) << padding);
        let non_digits = (values | values.wrapping_add(EACH_BYTE * 6)) & (EACH_BYTE * 0xf0);
        let mut scale = 0;
        if non_digits != 0 {
            // Allow one point, which is not last, and close the gap that it leaves.
            let at = non_digits.trailing_zeros() & !7;
            if at == 56 || (values >> at) as u8 != b'.' ^ b'0' || non_digits >> at >> 8 != 0 {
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
fn byte_mask(length: u32) -> u64 {
    u64::MAX >> (64 - 8 * length)
}

const fn word(text: &[u8]) -> u64 {
    match text {
        [] => 0,
        [first, rest @ ..] => *first as u64 | word(rest) << 8,
    }
}

/// A hash table from short keywords to their codes. A keyword whose slot is taken is left out, and
/// so is found the slower way.
#[derive(Debug)]
pub struct Keywords(Box<[(u64, u8); 256]>);

impl Keywords {
    pub fn new<'a>(spellings: impl Iterator<Item = (&'a str, u8)>) -> Self {
        // No cell in lower case is a capital letter.
        const FREE: u64 = b'A' as u64;
        let mut slots = Box::new([(FREE, 0); 256]);
        for (text, code) in spellings
            .filter(|(text, _)| text.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'-'))
        {
            if let Some(word) = ShortCell::of(text).map(ShortCell::lower_case)
                && slots[slot(word)].0 == FREE
            {
                slots[slot(word)] = (word, code);
            }
        }
        Self(slots)
    }

    #[inline(always)]
    pub fn code(&self, cell: ShortCell) -> Option<u8> {
        let (word, code) = self.0[slot(cell.lower_case())];
        (word == cell.lower_case()).then_some(code)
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
    use super::super::{name, placeholder};
    use super::*;
    use crate::model::ir::Type;

    proptest! {
        #[test]
        fn numbers_agree_with_the_plain_way(text in "[0-9]{1,8}|[0-9.]{1,8}|[0-9.,:/ e]{1,8}") {
            let read = ShortCell::of(&text).unwrap().number().map(|(digits, scale)| (digits.into(), scale));
            prop_assert_eq!(read, simple(&text, Marks::POINT));
        }

        #[test]
        fn a_name_taken_as_it_stands_needed_no_mending(text in "[ -~]{1,3}|(?i-u:null|unknown|n/a|\\\\N)|1E\\+5|7\\.0") {
            if ShortCell::of(&text).unwrap().name().is_some() {
                prop_assert_eq!(name(text.trim()).ok(), Some((&*text).into()));
                prop_assert_eq!(placeholder(&text, Type::Name), None);
            }
        }
    }
}
