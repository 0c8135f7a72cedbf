//! An editor counts lines, and UTF-16 units within them. The compiler counts the bytes of the text
//! that is left once line ends and invisible characters have been tidied.

use std::path::{Path, PathBuf};

use lsp_types::{Position, TextDocumentContentChangeEvent, Uri};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use crate::api::editor::plain_character;

/// A place between two characters, counted in each way.
#[derive(Clone, Copy, Default)]
struct Place {
    position: Position,
    /// In bytes of the editor's text.
    written: usize,
    /// In bytes of the compiler's text.
    tidied: usize,
}

/// The place before each character, and the end.
fn places(text: &str) -> impl Iterator<Item = Place> {
    let after_each = text.char_indices().scan(Place::default(), |place, (at, c)| {
        let is_half_a_line_end = c == '\r' && text[at + 1..].starts_with('\n');
        place.written = at + c.len_utf8();
        if is_half_a_line_end {
            return Some(None);
        }
        place.tidied += plain_character(c).map_or(0, char::len_utf8);
        place.position = match c {
            '\n' | '\r' => Position::new(place.position.line + 1, 0),
            _ => {
                Position::new(place.position.line, place.position.character + c.len_utf16() as u32)
            }
        };
        Some(Some(*place))
    });
    std::iter::once(Place::default()).chain(after_each.flatten())
}

/// A position past the end of its line stands for that end.
fn place(text: &str, position: Position) -> Place {
    places(text).take_while(|place| place.position <= position).last().unwrap_or_default()
}

pub(super) fn offset(text: &str, position: Position) -> usize {
    place(text, position).tidied
}

pub(super) fn position(text: &str, offset: usize) -> Position {
    places(text).take_while(|place| place.tidied <= offset).last().unwrap_or_default().position
}

pub(super) fn end(text: &str) -> Position {
    position(text, usize::MAX)
}

/// Makes an editor's change to the text. One with no range replaces it all.
pub(super) fn apply(text: &mut String, change: TextDocumentContentChangeEvent) {
    let bytes =
        change.range.map(|range| [range.start, range.end].map(|end| place(text, end).written));
    let [start, end] = bytes.unwrap_or([0, text.len()]);
    text.replace_range(start..end.max(start), &change.text);
}

pub(super) fn path_of(uri: &Uri) -> Option<PathBuf> {
    let path = uri.as_str().strip_prefix("file://")?.trim_start_matches("localhost");
    let path = percent_decode_str(path).decode_utf8().ok()?;
    Some(match path.as_bytes() {
        [b'/', _, b':', ..] if cfg!(windows) => path[1..].into(),
        [b'/', ..] => path.as_ref().into(),
        _ => format!("//{path}").into(),
    })
}

pub(super) fn uri_of(path: &Path) -> Option<Uri> {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'_').remove(b'.').remove(b'~');
    let path = path.to_str()?.replace(std::path::MAIN_SEPARATOR, "/");
    let lead = if path.starts_with("//") {
        "file:"
    } else if path.starts_with('/') {
        "file://"
    } else {
        "file:///"
    };
    format!("{lead}{}", utf8_percent_encode(&path, ESCAPED)).parse().ok()
}
