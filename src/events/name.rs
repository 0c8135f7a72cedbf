//! Names in events agree whatever their letter case.

#[inline]
pub fn same_text(a: &str, b: &str) -> bool {
    a.eq_ignore_ascii_case(b) || (!(a.is_ascii() && b.is_ascii()) && folded(a).eq(folded(b)))
}

/// A hash that is equal wherever [`same_text`] holds. Its high bits are the best mixed.
#[inline]
pub fn name_hash(text: &str) -> u64 {
    let mix = |hash: u64, unit: u32| (hash.rotate_left(5) ^ u64::from(unit)).wrapping_mul(MIXER);
    if text.is_ascii() {
        text.bytes().map(|byte| u32::from(byte.to_ascii_lowercase())).fold(0, mix)
    } else {
        folded(text).map(u32::from).fold(0, mix)
    }
}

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
