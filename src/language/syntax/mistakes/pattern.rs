//! Finds a turn of phrase among the words of a line.
//!
//! A pattern is a row of pieces with spaces between them:
//!
//! | Piece | Matches |
//! |---|---|
//! | `more\|less` | One of these words; after `!`, any other word |
//! | `#`, `@` | A number; a time of day |
//! | `*` | Any one word that can be part of a name |
//! | `_` | One to three such words |
//! | `…` | Any words, or none |
//! | `^`, `$` | The start of a line; its end |
//! | `<`, `>` | Nothing. What lies between them is the mistake, and the rest only its setting |

use std::ops::Range;

use super::corrections::RESERVED;
use super::line_at;
use crate::model::values::{clock_time, number};

const LONGEST_NAME: usize = 3;
const LONGEST_GAP: usize = 12;

#[derive(Default, Clone)]
pub(super) struct Match {
    pub whole: Range<usize>,
    pub mistake: Range<usize>,
    /// What each `#`, `*` and `_` matched.
    captures: Vec<Range<usize>>,
}

impl Match {
    /// Puts the mistake in place of `{0}`, and the captures in place of `{1}` and so on.
    pub fn fill(&self, form: &str, text: &str) -> String {
        let parts = [&self.mistake].into_iter().chain(&self.captures).enumerate();
        parts.fold(form.to_owned(), |form, (n, part)| {
            form.replace(&format!("{{{n}}}"), &text[part.clone()])
        })
    }
}

/// Every place where the pattern fits these words of the text.
pub(super) fn matches<'a>(
    pattern: &'a str,
    text: &'a str,
    words: &'a [Range<usize>],
) -> impl Iterator<Item = Match> {
    (0..words.len()).filter_map(move |first| {
        let start = words[first].start;
        let so_far = Match { whole: start..start, ..Match::default() };
        fit(pattern, text, &words[first..], so_far)
    })
}

fn fit(pattern: &str, text: &str, words: &[Range<usize>], mut found: Match) -> Option<Match> {
    if pattern.is_empty() {
        return Some(found);
    }
    let (piece, rest) = pattern.split_once(' ').unwrap_or((pattern, ""));
    let word = |at: usize| words.get(at).map(|range| &text[range.clone()]);
    let is_name = |word: &str| word.starts_with(char::is_alphabetic) && !RESERVED.contains(&word);
    let one_if = |fits: bool| 1..=usize::from(fits);
    let lengths = match piece {
        "<" => {
            found.mistake.start = words.first()?.start;
            0..=0
        }
        ">" => {
            found.mistake.end = found.whole.end;
            0..=0
        }
        "^" => {
            let start = words.first()?.start;
            text[line_at(text, start).start..start].trim().is_empty().then_some(0..=0)?
        }
        "$" => {
            let end = line_at(text, found.whole.end).end;
            words.first().is_none_or(|next| next.start > end).then_some(0..=0)?
        }
        "…" => 0..=LONGEST_GAP.min(words.len()),
        "_" => 1..=(0..LONGEST_NAME).take_while(|at| word(*at).is_some_and(is_name)).count(),
        "*" => one_if(is_name(word(0)?)),
        "#" => one_if(number(word(0)?).is_some()),
        "@" => one_if(clock_time(word(0)?).is_some()),
        _ => {
            let (written, others) = (word(0)?, piece.strip_prefix('!'));
            one_if(others.unwrap_or(piece).split('|').any(|it| it == written) != others.is_some())
        }
    };
    // A name takes as many words as it can.
    lengths.rev().find_map(|length| {
        let mut found = found.clone();
        if let [first, ..] = &words[..length] {
            found.whole.end = words[length - 1].end;
            if ["#", "*", "_"].contains(&piece) {
                found.captures.push(first.start..found.whole.end);
            }
        }
        fit(rest, text, &words[length..], found)
    })
}
