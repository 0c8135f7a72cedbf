//! Gives a rule file its standard layout. It changes blanks and quotation marks, and never a word.
//!
//! Each head and part becomes words, with the places where a line may break (`phrases`). These are
//! fitted into lines (`lines`), and the comments are put back by where they stood (`comments`).
//! The result is then parsed again, and refused unless its tree and its comments are the same.

mod comments;
mod items;
mod lines;
mod phrases;
mod table;

use crate::language::syntax::concrete::{self, Node};
use crate::language::syntax::{self, Examples};
use crate::model::ir::{FileId, Span};
use crate::model::source::Problem;
use lines::Line;
use phrases::Spacing;

const WIDTH: usize = 100;
const INDENT: usize = 2;

/// The text of a file, and where its comments stand.
struct Source<'a> {
    text: &'a str,
    comments: Vec<std::ops::Range<usize>>,
    /// The kinds of event that the file names, as it writes them.
    kinds: Vec<&'a str>,
}

impl<'a> Source<'a> {
    fn text_of(&self, node: &Node) -> &'a str {
        &self.text[node.range.clone()]
    }
}

/// The file in its proper layout, or the mistakes that prevent it. `file` is for their spans.
pub fn format(file: FileId, text: &str) -> Result<String, Vec<Problem>> {
    let (_, mistakes) = syntax::parse(file, text, Examples::Keep);
    if !mistakes.is_empty() {
        return Err(mistakes);
    }
    let items = concrete::items(text);
    let (comments, kinds) = (concrete::comments(text, &items), items::kinds_named(&items, text));
    let source = Source { text, comments, kinds };
    let attempt = |lay_out: fn(&Node, &Source<'_>) -> Vec<Line>| {
        let lines: Vec<Line> = items.iter().flat_map(|item| lay_out(item, &source)).collect();
        Some(comments::restore(&lines, &source))
            .filter(|new| new == text || is_same_but_for_layout(text, new))
    };
    let compact = attempt(|item, source| items::lay_out(item, source, Spacing::Compact));
    if let Some(formatted) = compact.or_else(|| attempt(item_lines)) {
        return Ok(formatted);
    }
    let changed =
        items.iter().find(|item| !keeps_meaning(item, &item_lines(item, &source), &source));
    let head = changed.map_or(0..0, |item| item.children[0].range.clone());
    Err(vec![Problem::error(
        Span { file, start: head.start, end: head.end },
        "laying this out would change its meaning, so the file is left as it is",
        "put parentheses around each look-up in it, so that its meaning does not hang on a line break",
    )])
}

/// A name ends with its line, so joining two lines can change the meaning. Where it would, every
/// condition of the item keeps a line of its own.
fn item_lines(item: &Node, source: &Source<'_>) -> Vec<Line> {
    let compact = items::lay_out(item, source, Spacing::Compact);
    if keeps_meaning(item, &compact, source) {
        compact
    } else {
        items::lay_out(item, source, Spacing::Spread)
    }
}

fn keeps_meaning(item: &Node, lines: &[Line], source: &Source<'_>) -> bool {
    let text = comments::restore(
        lines,
        &Source { text: source.text, comments: Vec::new(), kinds: Vec::new() },
    );
    syntax::parse_without_layout(&text) == syntax::parse_without_layout(source.text_of(item))
}

fn is_same_but_for_layout(before: &str, after: &str) -> bool {
    fn comments(text: &str) -> Vec<&str> {
        let found = concrete::comments(text, &concrete::items(text));
        found.into_iter().map(|range| &text[range]).collect()
    }
    syntax::parse_without_layout(before) == syntax::parse_without_layout(after)
        && comments(before) == comments(after)
}

fn width(text: &str) -> usize {
    textwrap::core::display_width(text)
}

#[cfg(test)]
mod tests {
    use super::is_same_but_for_layout;

    #[test]
    fn the_guard_sees_a_changed_word_and_a_lost_comment() {
        let before = "define the wait as 5 seconds # for now\n";
        assert!(is_same_but_for_layout(before, "define the wait as\n  5  seconds\n# for now"));
        assert!(!is_same_but_for_layout(before, "define the wait as 6 seconds # for now\n"));
        assert!(!is_same_but_for_layout(before, "define the wait as 5 seconds\n"));
    }
}
