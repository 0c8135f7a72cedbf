//! Tries the corrections that a writer most often needs, and finds one that the grammar accepts.

use std::ops::Range;

use super::{CONTINUATIONS, FailedParse, ITEMS, Mistake, PARTS, line_at, where_parsing_fails};
use crate::model::words::closest;

/// Each correction costs a parse, so only the nearest words are tried, and none in a long item.
const MOST_WORDS: usize = 30;
const LONGEST_ITEM: usize = 8_000;

/// The words that end a name.
pub(super) const RESERVED: &[&str] = &[
    "after",
    "and",
    "an",
    "as",
    "at",
    "a",
    "before",
    "be",
    "breaches",
    "failing",
    "for",
    "from",
    "if",
    "in",
    "is",
    "its",
    "it",
    "meets",
    "minus",
    "more",
    "not",
    "no",
    "of",
    "or",
    "otherwise",
    "than",
    "that",
    "then",
    "the",
    "times",
    "to",
    "when",
    "where",
    "whose",
    "with",
    "else",
    "less",
    "plus",
    "some",
];
const OTHER_KEYWORDS: &[&str] = &[
    "each", "same", "least", "most", "latest", "earliest", "earlier", "later", "checked", "held",
    "text", "finding", "issued", "default", "optional", "column", "change", "under", "remains",
    "cross", "fill", "leave", "cancel", "zone", "turns", "because",
];

/// What people write, and what the language has for it.
const SYNONYMS: &[(&[&str], &str)] = &[
    (&["requires", "required", "must", "shall"], "require"),
    (&["prohibit", "prohibits", "ban", "bar", "forbids"], "forbid"),
    (&["allow", "allows", "permits"], "permit"),
    (&["every", "all", "any"], "each"),
    (&["any", "an", "a"], "some"),
    (&["are", "was", "were", "equals", "has"], "is"),
    (&["isn't", "isn’t", "not"], "is not"),
    (&["exceeds"], "is more than"),
    (&["greater", "longer", "larger", "bigger", "higher"], "more"),
    (&["fewer", "shorter", "smaller", "lower"], "less"),
    (&["over"], "more than"),
    (&["under"], "less than"),
    (&["else"], "otherwise"),
    (&["when", "if"], "where"),
    (&["where", "if"], "when"),
    (&["is", "means", "be"], "as"),
    (&["is", "as"], "be"),
    (&["it's", "it’s"], "its"),
    (&["but"], "and"),
    (&["then"], "than"),
    (&["of", "from", "for"], "to"),
];

/// An edit to the item's text, and the mistake to report if the edit helps.
pub(super) struct Correction {
    replaced: Range<usize>,
    with: String,
    mistake: Mistake,
}

/// The positions of the words worth correcting, from the place where reading stopped outwards.
pub(super) fn nearest_words(failed: &FailedParse<'_>) -> Vec<usize> {
    let from = failed.words.partition_point(|word| word.start < failed.lines.start);
    let mut near: Vec<usize> =
        (from..failed.words.len()).filter(|_| failed.text.len() <= LONGEST_ITEM).collect();
    near.sort_by_key(|position| failed.words[*position].start.abs_diff(failed.at));
    near.truncate(MOST_WORDS);
    near
}

pub(super) fn best(failed: &FailedParse<'_>) -> Option<Mistake> {
    let near = nearest_words(failed);
    let proposers = [
        capitals,
        missing_label,
        missing_citation,
        reserved_in_new_name,
        spelling,
        needless_word,
        missing_word,
        reserved_in_name,
    ];
    let corrections = proposers
        .iter()
        .flat_map(|propose| near.iter().flat_map(move |position| propose(failed, *position)));
    best_of(failed, corrections.chain(unfinished_line(failed)))
}

/// The mistake whose correction lets the grammar read furthest.
pub(super) fn best_of(
    failed: &FailedParse<'_>,
    corrections: impl Iterator<Item = Correction>,
) -> Option<Mistake> {
    let (mut best, mut best_reach) = (None, failed.lines.end);
    for Correction { replaced, with, mistake } in corrections {
        let corrected =
            [&failed.text[..replaced.start], &with, &failed.text[replaced.end..]].concat();
        let Some(reach) = where_parsing_fails(&corrected) else { return Some(mistake) };
        // With a second mistake further down, it is enough to get well past this one.
        let reach = (reach + replaced.len()).saturating_sub(with.len());
        let gained = failed
            .text
            .get(failed.lines.end..reach)
            .map_or(0, |text| text.split_whitespace().count());
        if reach > best_reach && gained > 1 {
            (best, best_reach) = (Some(mistake), reach);
        }
    }
    best
}

pub(super) fn replace(
    range: &Range<usize>,
    with: &str,
    message: String,
    help: String,
) -> Correction {
    Correction {
        replaced: range.clone(),
        with: with.to_owned(),
        mistake: Mistake::new(range.clone(), message, help),
    }
}

fn keywords() -> impl Iterator<Item = &'static str> + Clone {
    let firsts = [ITEMS, PARTS, CONTINUATIONS].into_iter().flatten().map(|(word, _)| *word);
    firsts.chain(RESERVED.iter().chain(OTHER_KEYWORDS).copied())
}

fn capitals(failed: &FailedParse<'_>, position: usize) -> Vec<Correction> {
    let range = &failed.words[position];
    let (word, small) = (failed.word(range), failed.word(range).to_lowercase());
    if word == small || !keywords().any(|keyword| keyword == small) {
        return Vec::new();
    }
    let line = range.start..line_at(failed.text, range.start).end;
    let mistake = Mistake::new(
        range.clone(),
        format!("`{word}` is written in small letters"),
        format!("write `{small}`"),
    );
    vec![Correction { with: failed.text[line.clone()].to_lowercase(), replaced: line, mistake }]
}

fn missing_label(failed: &FailedParse<'_>, position: usize) -> Vec<Correction> {
    let range = &failed.words[position];
    let (word, what) = match failed.word(range) {
        word @ "require" => (word, "asked"),
        word @ "forbid" => (word, "barred"),
        _ => return Vec::new(),
    };
    let help = format!(
        "first name it in quotation marks, as in `{word} \"what is {what}\"`, and then give the condition"
    );
    let correction =
        |with: String| replace(range, &with, format!("this `{word}` has no label"), help.clone());
    let is_labelled = failed.text[range.end..].trim_start().starts_with(['"', '“']);
    if is_labelled {
        Vec::new()
    } else {
        vec![correction(format!("{word} \"\"")), correction(format!("{word} \"\" when"))]
    }
}

fn missing_citation(failed: &FailedParse<'_>, position: usize) -> Vec<Correction> {
    let range = &failed.words[position];
    let word = failed.word(range);
    let needs_citation =
        ["rule", "table", "step"].contains(&word) && failed.starts_line(range.start);
    let help = format!("put it before the title, as in `{word} 12.A \"Its title\"`");
    let correction =
        || replace(range, &format!("{word} 1"), format!("this {word} has no citation"), help);
    if needs_citation { vec![correction()] } else { Vec::new() }
}

fn reserved_in_new_name(failed: &FailedParse<'_>, position: usize) -> Vec<Correction> {
    let range = &failed.words[position];
    let line = line_at(failed.text, range.start);
    let (before, after) =
        (failed.text[line.start..range.start].trim_start(), &failed.text[range.end..line.end]);
    let ends_name = |word: &str| ["as", "when", "be"].contains(&word);
    let is_naming = (before.starts_with("define ") || before.starts_with("let "))
        && after.split(' ').any(ends_name);
    if is_naming || before.starts_with("event ") || after.contains(": ") {
        reserved_in_name(failed, position)
    } else {
        Vec::new()
    }
}

fn reserved_in_name(failed: &FailedParse<'_>, position: usize) -> Vec<Correction> {
    let (range, Some(previous)) = (&failed.words[position], failed.words[..position].last()) else {
        return Vec::new();
    };
    let (word, before) = (failed.word(range), failed.word(previous));
    let is_name =
        before.starts_with(char::is_alphabetic) && !keywords().any(|keyword| keyword == before);
    if !RESERVED.contains(&word) || !is_name || failed.starts_line(range.start) || word == "is" {
        return Vec::new();
    }
    let message = format!("`{word}` has a meaning of its own, so it cannot be part of a name");
    let mistake = Mistake::new(
        range.clone(),
        message,
        format!("join it on with a hyphen, as in `{before}-{word}`, or choose another name"),
    );
    vec![Correction { replaced: previous.end..range.start, with: "-".to_owned(), mistake }]
}

fn spelling(failed: &FailedParse<'_>, position: usize) -> Vec<Correction> {
    let range = &failed.words[position];
    let word = failed.word(range);
    let synonyms =
        SYNONYMS.iter().filter(|(others, _)| others.contains(&word)).map(|(_, keyword)| *keyword);
    let is_unknown =
        word.chars().all(char::is_alphabetic) && !keywords().any(|keyword| keyword == word);
    let near = keywords().filter(|keyword| is_unknown && closest(word, [*keyword]).is_some());
    let correction = |with: &str| {
        replace(
            range,
            with,
            format!("`{word}` is not the word that belongs here"),
            format!("did you mean `{with}`?"),
        )
    };
    synonyms.chain(near).map(correction).collect()
}

/// A full stop or the like, or a word typed twice.
pub(super) fn needless_word(failed: &FailedParse<'_>, position: usize) -> Vec<Correction> {
    let range = &failed.words[position];
    let word = failed.word(range);
    let message = match failed.words[..position].last() {
        Some(previous) if failed.word(previous).eq_ignore_ascii_case(word) => {
            format!("`{word}` is written twice")
        }
        _ if [".", ",", ";", ":", "?", "-"].contains(&word) => {
            format!("this `{word}` does not belong here")
        }
        _ => return Vec::new(),
    };
    vec![replace(range, "", message, "remove it".to_owned())]
}

fn missing_word(failed: &FailedParse<'_>, position: usize) -> Vec<Correction> {
    let range = &failed.words[position];
    let word = failed.word(range);
    let first_word = failed.text[line_at(failed.text, range.start)]
        .split_whitespace()
        .next()
        .unwrap_or_default();
    if word == "," {
        let message = "a comma does not join conditions".to_owned();
        return vec![replace(range, " and", message, "write `and` or `or`".to_owned())];
    }
    let is_quotation = word.starts_with(['"', '“']);
    let starts_condition = ["its", "it", "the", "some", "no", "not"].contains(&word);
    let in_example = failed.text.starts_with("example");
    let previous = failed.words[..position].last().map_or("", |last| failed.word(last));
    let likely: &[&str] = match (failed.starts_line(range.start), first_word) {
        (true, _) if is_quotation => &["otherwise violation", "require"],
        (true, "violation" | "review" | "undetermined" | "pass" | "exempt") if in_example => {
            &["expect"]
        }
        (true, "violation" | "review" | "undetermined") => &["otherwise"],
        (true, "each") => &["for"],
        (true, "least" | "most") => &["at"],
        (true, _) if starts_condition => &["where", "when", "and", "then"],
        (true, _) => &[],
        (_, "rule" | "table" | "step" | "notice" | "example") => &[],
        (_, "exception") => &["to"],
        (_, "life" | "pair") => &["of", "a", "and"],
        (_, "holidays") => &["from", "to"],
        (_, "define") => &["as", "when", "the", "is"],
        (_, "let") => &["be", "the", "is", "then"],
        (_, "for") => &["each", "where", "is"],
        _ if starts_condition => &["is", "and", "then", "than", "when", "to", "with", "before"],
        // Almost any two values can be read with an `of` between them.
        _ if ["%", "one", "number", "text", "summary", "as"].contains(&previous) => &["of"],
        _ => &["is", "than", "the", "same", "least"],
    };
    // A keyword put beside itself would only be taken for a name.
    let neighbours = [previous, word];
    let next = if is_quotation { "this quotation".to_owned() } else { format!("`{word}`") };
    let correction = |more: &&str| {
        let help = match *more {
            "and" => "add `and` or `or`".to_owned(),
            "before" => "add `before` or `after`".to_owned(),
            "least" => "add `least` or `most`".to_owned(),
            _ => format!("add `{more}` there"),
        };
        replace(
            range,
            &format!("{more} {word}"),
            format!("`{more}` is missing before {next}"),
            help,
        )
    };
    let colon = failed.words[..position].last().filter(|_| !failed.starts_line(range.start)).map(
        |previous| {
            let message = format!("a colon is missing after `{}`", failed.word(previous));
            replace(
                previous,
                &format!("{}:", failed.word(previous)),
                message,
                "write the name, a colon, and then what it holds".to_owned(),
            )
        },
    );
    likely.iter().filter(|more| !neighbours.contains(more)).map(correction).chain(colon).collect()
}

/// Text with no quotation marks around it, or a line that lacks its last words.
fn unfinished_line(failed: &FailedParse<'_>) -> Vec<Correction> {
    let line = line_at(failed.text, failed.lines.start);
    let words: Vec<&Range<usize>> =
        failed.words.iter().filter(|word| line.contains(&word.start)).collect();
    let (Some(first), Some(last)) = (words.first(), words.last()) else { return Vec::new() };
    let (what, after) = match failed.word(first) {
        "example" => ("title", 1),
        "rule" | "notice" | "step" | "table" => ("title", 2),
        "exception" => (
            "title",
            words.iter().position(|word| failed.word(word) == "to").map_or(2, |to| to + 2),
        ),
        "otherwise" | "as" => ("message", 2),
        _ => return Vec::new(),
    };
    let unquoted = words
        .get(after)
        .map(|word| word.start..last.end)
        .filter(|text| !failed.word(text).contains(['"', '“']));
    let quote = unquoted.map(|text| {
        replace(
            &text,
            "\"\"",
            format!("this {what} has no quotation marks"),
            "put `\"` at both its ends".to_owned(),
        )
    });
    let add = |more: &str, message: String| {
        replace(
            last,
            &format!("{} {more}", failed.word(last)),
            message,
            format!("add it after this, as in `{more}`"),
        )
    };
    let ends = [
        add(&format!("\"its {what}\""), format!("the {what} is missing")),
        add("for each product", "this does not say what the table is about".to_owned()),
    ];
    quote.into_iter().chain(ends).collect()
}
