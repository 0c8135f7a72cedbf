//! What the grammar makes of a text, as plain numbers.
//!
//! `build.rs` has this file too. It stores the tokens of the built-in rules, as matching the grammar
//! would otherwise be half the work of a small audit.

use std::ops::Range;

use pest::RuleType;
use pest::iterators::Pairs;

/// What one rule of the grammar matched. In a list, those within it come straight after it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Token<R> {
    pub rule: R,
    pub start: u32,
    pub end: u32,
    /// How many are within it.
    pub within: u32,
}

pub fn flatten<R: RuleType>(pairs: Pairs<'_, R>, tokens: &mut Vec<Token<R>>) {
    for pair in pairs {
        let (at, span) = (tokens.len(), pair.as_span());
        let (start, end) = (span.start() as u32, span.end() as u32);
        tokens.push(Token { rule: pair.as_rule(), start, end, within: 0 });
        flatten(pair.into_inner(), tokens);
        tokens[at].within = (tokens.len() - at - 1) as u32;
    }
}

/// An item starts at the first line that is neither blank nor a comment, and at each later one at
/// the left margin.
pub fn item_ranges(text: &str) -> Vec<Range<usize>> {
    let mut starts = Vec::new();
    let mut offset = 0;
    for end in memchr::memchr_iter(b'\n', text.as_bytes()).map(|at| at + 1).chain([text.len()]) {
        let line = &text[offset..end];
        // Most lines are indented, and need no closer look.
        let content =
            if starts.is_empty() || !line.starts_with(' ') { line.trim_start() } else { "" };
        let at_margin = content.len() == line.len() && !line.starts_with(['>', '|']);
        if !content.is_empty() && !content.starts_with('#') && (at_margin || starts.is_empty()) {
            starts.push(offset + line.len() - content.len());
        }
        offset = end;
    }
    let ends = starts.iter().skip(1).copied().chain([text.len()]);
    starts.iter().zip(ends).map(|(start, end)| *start..end).collect()
}
