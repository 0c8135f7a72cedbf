//! Decodes bytes as text, and tidies text so that two spellings of one thing compare equal.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

/// Decodes UTF-16, UTF-8 or Windows-1252, by the byte-order mark or else by which of them fits.
pub fn decode_text(bytes: &[u8]) -> String {
    match utf16_encoding(bytes) {
        Some(encoding) => encoding.decode_with_bom_removal(bytes).0.into_owned(),
        None => decode(bytes.strip_prefix(UTF8_MARK).unwrap_or(bytes)).into_owned(),
    }
}

pub const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";

/// The kind of UTF-16, if the text has its byte-order mark or a zero beside each ASCII letter.
pub fn utf16_encoding(start: &[u8]) -> Option<&'static Encoding> {
    match (Encoding::for_bom(start), start) {
        (Some((encoding, _)), _) => Some(encoding).filter(|encoding| *encoding != UTF_8),
        (None, [1..=255, 0, 1..=255, 0, ..]) => Some(UTF_16LE),
        (None, [0, 1..=255, 0, 1..=255, ..]) => Some(UTF_16BE),
        _ => None,
    }
}

/// Decodes UTF-8, and any byte that is not valid there as Windows-1252. The text is borrowed only
/// if all of it is UTF-8.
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

/// [`tidy`], with full-width forms and typographic dashes turned into ASCII. For codes and numbers;
/// people's names keep such characters.
pub fn normalize(text: &str) -> Cow<'_, str> {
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

/// The form in which column names are compared: `Order ID` and `order_id` are both `orderid`.
pub fn column_key(text: &str) -> String {
    normalize(text).chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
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

pub fn count_line_ends(bytes: &[u8]) -> u32 {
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
        assert_eq!(normalize("ＥＳU7\u{2013}ESZ7"), "ESU7-ESZ7");
    }

    #[test]
    fn line_ends_may_be_mixed() {
        assert_eq!(lines("a\r\nb\rc\n\nd").collect::<Vec<_>>(), ["a", "b", "c", "", "d"]);
        assert_eq!(count_line_ends(b"a\r\nb\rc\n\nd"), 4);
    }
}
