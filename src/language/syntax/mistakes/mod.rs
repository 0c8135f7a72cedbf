//! Explains why an item cannot be parsed, by naming the mistake and not the expected tokens.
//!
//! Mistakes of punctuation can be seen in the text (`punctuation`), and so can the phrases that
//! newcomers bring with them (`idioms`). For the rest, each likely
//! correction is tried, and the one that lets the grammar read furthest becomes the advice
//! (`corrections`). If none helps, the message points at the word where reading stopped and shows
//! how such a line is written. The lines of a life, a pair or a group have fixed wording, and
//! corrections of their own (`declarations`).

mod corrections;
mod declarations;
mod idioms;
mod pattern;
mod punctuation;

pub use declarations::line_forms;
pub use idioms::explain_misreadings;

use std::ops::Range;

use pest::Parser as _;
use pest::error::InputLocation;

use super::{Grammar, Rule};
use crate::model::values::clock_time;
use crate::model::words::closest;

/// How each item starts, by its first word.
pub const ITEMS: &[(&str, &str)] = &[
    ("rule", "rule 12.A \"Its title\""),
    ("exception", "exception 12.B to 12.A \"Its title\""),
    ("example", "example \"what it shows\""),
    ("define", "define the wait as 5 seconds` or `define an order as large when …"),
    ("table", "table 12.C \"Its title\" for each product"),
    ("allocation", "allocation its-name under 12.D \"Its title\""),
    ("reading", "reading its name"),
    ("notice", "notice N-1 \"Its title\""),
    ("unheld", "unheld change to 12 from 2020-01-31 \"what is known of it\""),
    ("last", "last copy held 2020-01-31"),
    ("event", "event order"),
    ("product", "product"),
    ("choice", "choice side: buy, sell"),
    ("group", "group deal"),
    ("life", "life of an order"),
    ("pair", "pair cross of a first order and a second order"),
    ("calendar", "calendar"),
    ("holidays", "holidays from 2020 to 2025"),
    ("rulebook", "rulebook \"Its title\""),
    ("format", "format 1"),
];

/// How each indented line is written, by its first word.
pub const PARTS: &[(&str, &str)] = &[
    ("require", "require \"what is asked\"`, then its condition, then `otherwise violation \"…\""),
    ("forbid", "forbid \"what is barred\" when …`, then `as violation \"…\""),
    ("permit", "permit \"what is allowed\""),
    ("otherwise", "otherwise violation \"what happened\""),
    ("as", "as violation \"what happened\"`, or in an example `as in \"another example\""),
    ("for", "for each order"),
    ("let", "let the gap be …"),
    ("source", "source N-1 \"section 3\""),
    ("judge", "judge each later order with the same party"),
    ("report", "report at its first order"),
    ("making", "making it review \"why\""),
    ("only", "only at EXCHANGE"),
    ("told", "told as \"{party} sends an order\""),
    (
        "effective",
        "effective 2020-01-31`, or `effective 2020-01-31, inferred from \"what shows it\"`, or \
         `effective between 2020-01-31 and 2020-06-30",
    ),
    ("changes", "changes 12.A"),
    ("follows", "follows N-1"),
    ("precedes", "precedes N-2"),
    ("summary", "summary of 12"),
    ("repeals", "repeals 12.A"),
    ("retires", "retires example \"its title\""),
    ("expect", "expect violation of 12.A"),
    ("without", "without 09:00:05"),
    ("calculate", "calculate its-name quantity 500, price 7"),
    ("step", "step 12.D \"what happens\""),
    ("given", "given quantity: contracts"),
];

/// How a line that goes on with a condition is written.
const CONTINUATIONS: &[(&str, &str)] = &[
    ("where", "where its side is buy"),
    ("when", "when its side is buy"),
    ("and", "and its side is buy"),
    ("or", "or its side is buy"),
    ("if", "if its side is buy then … else …"),
    ("with", "with the same instrument and party`, or in an example `with side buy, quantity 5"),
    ("at", "at least 15 seconds before it"),
    ("some", "some order with the same party whose side is buy"),
    ("whose", "whose side is buy"),
];

/// Words from everyday English that the language says in another way.
const EVERYDAY_WORDS: &[(&str, &str)] = &[
    (
        "between",
        "write both limits: `is at least 15 seconds after …` and `is at most 30 seconds after …`",
    ),
    ("within", "write `at most 30 seconds before …` or `at most 30 seconds after …`"),
    ("unless", "write `and not …`, or give the case an `exception` of its own"),
];

/// No condition ends with one of these.
const NEVER_LAST: &[&str] = &[
    "is", "not", "and", "or", "where", "when", "then", "else", "be", "as", "least", "most", "than",
    "of", "times", "plus", "minus", "by",
];

/// A mistake, with its place within the item's text.
pub(super) struct Mistake {
    pub range: Range<usize>,
    pub message: String,
    pub help: String,
}

impl Mistake {
    fn new(range: Range<usize>, message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { range, message: message.into(), help: help.into() }
    }
}

/// An item that the grammar could not read to its end.
struct FailedParse<'a> {
    text: &'a str,
    /// The furthest place that the grammar reached.
    at: usize,
    /// The lines from the start of the stray text to that place.
    lines: Range<usize>,
    /// The item's words up to the end of those lines, outside statements and comments.
    words: Vec<Range<usize>>,
}

/// Explains an item whose stray text, the part left over after parsing, starts at `stray`.
/// Trying corrections costs many parses.
pub(super) fn explain(text: &str, stray: usize, tries_corrections: bool) -> Mistake {
    // Most of what a fuzzer makes has a mistake, and correcting all of it would leave time for little else.
    let is_sampled =
        !cfg!(fuzzing) || text.bytes().map(usize::from).sum::<usize>().is_multiple_of(128);
    let tries_corrections = tries_corrections && is_sampled;
    let at = where_parsing_fails(text).unwrap_or(stray).max(stray);
    let lines = line_at(text, stray).start..line_at(text, at).end;
    let failed = FailedParse { text, at, words: punctuation::words(&text[..lines.end]), lines };
    if let Some(mistake) = declarations::misplaced_line(&failed, stray) {
        return mistake;
    }
    let forms = line_forms(text);
    if !forms.is_empty() && failed.lines.start > 0 {
        // Its lines are plain words too, so only a full stop marks one as a statement.
        let is_sentence = text[line_at(text, stray)].trim_end().ends_with('.');
        return (failed.unmarked_statement(stray).filter(|_| is_sentence))
            .or_else(|| failed.wrong_indent(stray))
            .or_else(|| punctuation::find(&failed))
            .unwrap_or_else(|| declarations::explain(&failed, forms, tries_corrections));
    }
    (failed.unmarked_statement(stray))
        .or_else(|| failed.wrong_indent(stray))
        .or_else(|| punctuation::find(&failed))
        .or_else(|| tries_corrections.then(|| idioms::in_unreadable(&failed))?)
        .or_else(|| failed.everyday_word())
        .or_else(|| failed.unfinished_condition(stray))
        .or_else(|| tries_corrections.then(|| corrections::best(&failed))?)
        .unwrap_or_else(|| failed.unexpected_word())
}

/// The grammar takes any `>` for the start of a statement, but one within a line was meant as a
/// comparison.
pub(super) fn comparison_for_statement(text: &str, at: usize) -> Option<Mistake> {
    let is_first = text[line_at(text, at).start..at].trim().is_empty();
    let length = if text[at..].starts_with(">=") { 2 } else { 1 };
    (!is_first || length == 2).then(|| punctuation::comparison(text, at..at + length))
}

/// Whether the text starts as an item does, and so is not a part of the item above it.
pub(super) fn starts_item(text: &str) -> bool {
    sample_line(text.split_whitespace().next().unwrap_or_default(), &[ITEMS]).is_some()
}

/// The furthest place that the grammar reaches; `None` if it reads it all.
fn where_parsing_fails(text: &str) -> Option<usize> {
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) =
        Grammar::parse(Rule::whole_item, text).err()?.location;
    Some(at)
}

fn line_at(text: &str, at: usize) -> Range<usize> {
    let start = text[..at].rfind('\n').map_or(0, |end| end + 1);
    start..text[at..].find('\n').map_or(text.len(), |length| at + length)
}

/// How a line that starts with this word is written, if one of these tables says.
fn sample_line(word: &str, tables: &[&[(&str, &'static str)]]) -> Option<&'static str> {
    tables.iter().copied().flatten().find(|(first, _)| *first == word).map(|(_, sample)| *sample)
}

impl FailedParse<'_> {
    fn word(&self, range: &Range<usize>) -> &str {
        &self.text[range.clone()]
    }

    fn starts_line(&self, at: usize) -> bool {
        self.text[line_at(self.text, at).start..at].trim().is_empty()
    }

    /// A line that is indented and should not be, or the reverse.
    fn wrong_indent(&self, stray: usize) -> Option<Mistake> {
        let range =
            self.words.iter().find(|word| word.start == stray && self.starts_line(stray))?;
        let word = self.word(range);
        let is_part =
            sample_line(word, &[PARTS, CONTINUATIONS]).is_some() || clock_time(word).is_some();
        let (message, help) = match stray {
            0 if word == "let" => (
                "stands at the left margin",
                "indent the line, so that it belongs to the rule above; for a name that all rules \
                 share, write `define the … as …`",
            ),
            0 if is_part => (
                "stands at the left margin",
                "indent the line, so that it belongs to the item above",
            ),
            1.. if starts_item(word)
                && word != "reading"
                && !self.text[range.end..].trim_start().starts_with(':') =>
            {
                ("is indented", "move it to the left margin, so that it starts a new item")
            }
            _ => return None,
        };
        Some(Mistake::new(range.clone(), format!("`{word}` {message}"), help))
    }

    fn everyday_word(&self) -> Option<Mistake> {
        self.words.iter().filter(|word| word.start >= self.lines.start).find_map(|range| {
            let (word, help) = EVERYDAY_WORDS.iter().find(|(word, _)| *word == self.word(range))?;
            Some(Mistake::new(
                range.clone(),
                format!("a condition cannot use `{word}` in this way"),
                *help,
            ))
        })
    }

    /// A sentence that was probably meant as a statement, but lacks its `>`.
    fn unmarked_statement(&self, stray: usize) -> Option<Mistake> {
        let range = line_at(self.text, stray);
        let (line, above) = (self.text[range.clone()].trim(), &self.text[..range.start]);
        let first = line.split(' ').next()?;
        let mut keywords =
            [ITEMS, PARTS, CONTINUATIONS].into_iter().flatten().map(|(word, _)| *word);
        let is_code = line.contains(['|', '"', '“', ':'])
            || line.to_lowercase().starts_with("for each")
            || keywords.any(|keyword| {
                keyword == first || keyword.len() > 3 && closest(first, [keyword]).is_some()
            });
        let is_among_notes = !above.contains("for each") && !self.text.starts_with("define");
        let follows_statement =
            above.lines().last().is_some_and(|above| above.trim_start().starts_with('>'));
        let is_sentence = match (first.starts_with(char::is_uppercase), line.ends_with('.')) {
            (true, true) => true,
            (false, true) => follows_statement,
            (is_capital, false) => (follows_statement || is_capital && is_among_notes) && !is_code,
        };
        let start = range.end - self.text[range.clone()].trim_start().len();
        (is_sentence && first.starts_with(char::is_alphanumeric) && line.contains(' ')).then(|| {
            let help = "start each line of a statement with `>`, and a comment with `#`";
            Mistake::new(
                start..start + line.len(),
                "this reads like a statement, but has no `>` before it",
                help,
            )
        })
    }

    /// A condition that breaks off, so that the next part was taken for the rest of it.
    fn unfinished_condition(&self, stray: usize) -> Option<Mistake> {
        let from = line_at(self.text, stray).start;
        let starts_part = |word: &Range<usize>| {
            self.starts_line(word.start) && sample_line(self.word(word), &[PARTS]).is_some()
        };
        let last = self.words.iter().enumerate().find(|(position, word)| {
            let next = self.words.get(position + 1);
            NEVER_LAST.contains(&self.word(word))
                && next.map_or(self.text[word.end..].trim().is_empty(), |next| {
                    next.start >= from && starts_part(next)
                })
        });
        last.map(|(_, word)| self.missing_after(word))
    }

    fn missing_after(&self, last: &Range<usize>) -> Mistake {
        let word = self.word(last);
        let after = if word.starts_with(['"', '“']) {
            "this quotation".to_owned()
        } else {
            format!("`{word}`")
        };
        Mistake::new(
            last.clone(),
            format!("something is missing after {after}"),
            self.how_it_is_written(last.start),
        )
    }

    fn unexpected_word(&self) -> Mistake {
        const PROSE: &str = "put `>` before a statement and `#` before a comment";
        let position = self.words.partition_point(|word| word.end <= self.at);
        let previous = position.checked_sub(1).map(|position| &self.words[position]);
        let (range, previous) = match (self.words.get(position), previous) {
            (None, Some(last)) => return self.missing_after(last),
            (None, None) => return Mistake::new(0..0, "this cannot be read", "remove it"),
            (Some(range), previous) => (range, previous),
        };
        let word = self.word(range);
        let is_known = sample_line(word, &[ITEMS, PARTS]).is_some();
        let sample = self.how_it_is_written(range.start);
        let starts_line = self.starts_line(range.start);
        let (message, help) = match previous {
            Some(last) if is_known && starts_line && self.lines.start <= last.start => {
                return self.missing_after(last);
            }
            _ if is_known && starts_line => {
                (format!("this `{word}` is not complete, or is out of place"), sample)
            }
            None if word == "the" => (
                format!("nothing starts with `{word}`"),
                "to give something a name, write `define the … as …`".to_owned(),
            ),
            None => (
                format!("nothing starts with `{word}`"),
                format!("start with `rule`, `exception`, `define`, `table` or `example`; {PROSE}"),
            ),
            Some(_) if range.start < self.at && word.starts_with(['"', '“']) => {
                return self.bad_value_in_braces(range);
            }
            Some(_) if starts_line => (
                format!("the line that starts with `{word}` cannot be read"),
                format!("{sample}; {PROSE}"),
            ),
            Some(last) => (format!("`{word}` cannot follow `{}`", self.word(last)), sample),
        };
        Mistake::new(range.clone(), message, help)
    }

    /// The grammar stopped inside this quotation, which can only happen between braces.
    fn bad_value_in_braces(&self, quotation: &Range<usize>) -> Mistake {
        let brace = self.text[..self.at].rfind('{').filter(|open| *open > quotation.start);
        let open = brace.unwrap_or(quotation.start);
        let length = self.text[open..quotation.end].find('}');
        let close = length.map_or(quotation.end, |length| open + length + 1);
        Mistake::new(
            open..close,
            format!("`{}` is not a value", &self.text[open..close]),
            "between braces stands one value, such as `{its quantity}` or \
             `{the time from its first order to it}`",
        )
    }

    /// A sample of the line at this place, or else of the nearest line above that has a sample.
    fn how_it_is_written(&self, at: usize) -> String {
        let mut first_words =
            self.words.iter().rev().filter(|word| word.start <= at && self.starts_line(word.start));
        let found = first_words.find_map(|word| match self.word(word) {
            time if clock_time(time).is_some() => Some("09:00:05 order side buy, quantity 5"),
            "event" | "product" if line_at(self.text, at).start > 0 => Some("price: optional price"),
            "calendar" if line_at(self.text, at).start > 0 => {
                Some("time zone \"Europe/London\"`, `trade date turns at 17:00` or `days off Saturday, Sunday")
            }
            word => sample_line(word, &[ITEMS, PARTS, CONTINUATIONS]),
        });
        format!("it is written like `{}`", found.unwrap_or(ITEMS[0].1))
    }
}
