//! From bytes to text, and from text as typed to text as compared.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

/// Decodes by the byte-order mark; failing one as UTF-16, UTF-8 or Windows-1252, whichever fits.
pub fn decode_text(bytes: &[u8]) -> String {
    match wide_encoding(bytes) {
        Some(encoding) => encoding.decode_with_bom_removal(bytes).0.into_owned(),
        None => decode(bytes.strip_prefix(UTF8_MARK).unwrap_or(bytes)).into_owned(),
    }
}

pub const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";

/// UTF-16, known by its mark or by the zero that goes with each ASCII letter.
pub fn wide_encoding(start: &[u8]) -> Option<&'static Encoding> {
    match (Encoding::for_bom(start), start) {
        (Some((encoding, _)), _) => Some(encoding).filter(|encoding| *encoding != UTF_8),
        (None, [1..=255, 0, 1..=255, 0, ..]) => Some(UTF_16LE),
        (None, [0, 1..=255, 0, 1..=255, ..]) => Some(UTF_16BE),
        _ => None,
    }
}

/// UTF-8, in which any byte that does not fit is Windows-1252. Borrowed where all of it fits.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = simdutf8::basic::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    Cow::Owned(text)
}

/// Trimmed, with single spaces, accents composed, and nothing invisible.
#[inline]
pub fn tidy(text: &str) -> Cow<'_, str> {
    if is_tidy(text.as_bytes()) { Cow::Borrowed(text) } else { tidy_slowly(text) }
}

#[inline]
fn is_tidy(bytes: &[u8]) -> bool {
    let mut previous = b' ';
    for &byte in bytes {
        if !byte.is_ascii_graphic() && (byte != b' ' || previous == b' ') {
            return false;
        }
        previous = byte;
    }
    previous != b' ' || bytes.is_empty()
}

fn tidy_slowly(text: &str) -> Cow<'_, str> {
    if is_tidy(text.trim().as_bytes()) {
        return Cow::Borrowed(text.trim());
    }
    let invisible = |c: &char| {
        matches!(
            c,
            '\0' | '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}'
        )
    };
    let visible: String = text.chars().filter(|c| !invisible(c)).nfc().collect();
    Cow::Owned(visible.split_whitespace().collect::<Vec<_>>().join(" "))
}

/// [`tidy`], with full-width forms and typographic dashes made plain: for all but people's names.
pub fn plain(text: &str) -> Cow<'_, str> {
    let text = tidy(text);
    if text.is_ascii() {
        return text;
    }
    let simple = |c| match c {
        '\u{2010}'..='\u{2015}' | '\u{2212}' => '-',
        '\u{2019}' => '\'',
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(c as u32 - 0xfee0).unwrap_or(c),
        _ => c,
    };
    Cow::Owned(text.chars().map(simple).collect())
}

/// A column's name as compared: its letters and digits in lower case.
pub fn key(text: &str) -> String {
    plain(text).chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The lines of a text, whichever of the three line ends it uses.
pub fn lines(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let end = memchr::memchr2(b'\n', b'\r', text.as_bytes()).unwrap_or(text.len());
        let line = (!text.is_empty()).then(|| &text[..end])?;
        text = &text[after_line_end(text.as_bytes(), end)..];
        Some(line)
    })
}

/// Where the next line starts, given where this one ends.
#[inline]
pub fn after_line_end(bytes: &[u8], end: usize) -> usize {
    match bytes.get(end..) {
        Some([b'\r', b'\n', ..]) => end + 2,
        Some([_, ..]) => end + 1,
        _ => bytes.len(),
    }
}

/// How many line ends there are.
pub fn line_ends(bytes: &[u8]) -> u32 {
    let ends = memchr::memchr2_iter(b'\n', b'\r', bytes);
    ends.filter(|at| after_line_end(bytes, *at) == at + 1).fold(0, |count, _| count + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let wide = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
        let files =
            [wide("\u{feff}café"), wide("café"), "\u{feff}café".into(), b"caf\xe9".to_vec()];
        assert_eq!(files.map(|bytes| decode_text(&bytes)), ["café"; 4]);
    }

    #[test]
    fn names_lose_what_cannot_be_seen() {
        assert_eq!(tidy(" Socie\u{301}te\u{301}\u{a0}\t SA\0"), "Société SA");
        assert_eq!(plain("ＥＳU7\u{2013}ESZ7"), "ESU7-ESZ7");
    }

    #[test]
    fn line_ends_may_be_mixed() {
        assert_eq!(lines("a\r\nb\rc\n\nd").collect::<Vec<_>>(), ["a", "b", "c", "", "d"]);
        assert_eq!(line_ends(b"a\r\nb\rc\n\nd"), 4);
    }
}
