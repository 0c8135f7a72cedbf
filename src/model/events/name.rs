//! Names in events agree whatever their letter case.

#[inline]
pub fn same_text(a: &str, b: &str) -> bool {
    a.eq_ignore_ascii_case(b) || (!(a.is_ascii() && b.is_ascii()) && folded(a).eq(folded(b)))
}

/// A hash that is equal wherever [`same_text`] holds. Its high bits are the best mixed.
#[inline]
pub fn name_hash(text: &str) -> u64 {
    let of_bytes = |bytes: &[u8]| {
        bytes.chunks(8).fold(0, |hash, chunk| {
            let word = chunk.iter().rev().fold(0, |word, byte| word << 8 | u64::from(*byte));
            word_hash(hash, word.to_le_bytes())
        })
    };
    if text.is_ascii() {
        of_bytes(text.as_bytes())
    } else {
        of_bytes(folded(text).collect::<String>().as_bytes())
    }
}

/// Takes up to eight more bytes of a name, padded with zeros, into its hash.
#[inline]
pub(super) fn word_hash(hash: u64, word: [u8; 8]) -> u64 {
    let mixed = (hash ^ (u64::from_le_bytes(word) | LOWER_CASE)).wrapping_mul(MIXER);
    (mixed ^ mixed >> 32).wrapping_mul(MIXER)
}

/// Set in each byte, it makes capitals and small letters alike, and a few other signs too.
pub(super) const LOWER_CASE: u64 = u64::from_le_bytes([0x20; 8]);

/// 2^64 divided by the golden ratio.
const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;

fn folded(text: &str) -> impl Iterator<Item = char> {
    text.chars().flat_map(char::to_uppercase).flat_map(char::to_lowercase)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn letter_case_is_ignored_in_any_script() {
        for (a, b) in [("Falcon", "FALCON"), ("Société", "SOCIÉTÉ"), ("Straße", "STRASSE")] {
            assert!(same_text(a, b));
            assert_eq!(name_hash(a), name_hash(b));
        }
        assert!(!same_text("Société", "Societe"));
    }
}
