//! Tries the corrections that a writer most often needs, and finds the one that the grammar accepts.

use std::ops::Range;

use super::{CONTINUATIONS, ITEMS, PARTS, Slip, Stuck, furthest, line_at};
use crate::model::words::closest;

/// Each correction costs a parse, so only so many words of only so long an item are tried.
const MOST_WORDS: usize = 30;
const LONGEST_ITEM: usize = 8_000;

/// The words that end a name.
const RESERVED: &[&str] = &[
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
    "cross", "fill", "leave", "cancel", "zone", "turns",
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
];

struct Repair {
    replaced: Range<usize>,
    with: String,
    slip: Slip,
}

pub(super) fn best(stuck: &Stuck<'_>) -> Option<Slip> {
    let from = stuck.words.partition_point(|word| word.start < stuck.lines.start);
    let mut near: Vec<usize> =
        (from..stuck.words.len()).filter(|_| stuck.text.len() <= LONGEST_ITEM).collect();
    near.sort_by_key(|position| stuck.words[*position].start.abs_diff(stuck.at));
    near.truncate(MOST_WORDS);
    let kinds =
        [capitals, label, number, reserved_in_new_name, spelling, needless, missing, reserved];
    let repairs =
        kinds.iter().flat_map(|kind| near.iter().flat_map(move |position| kind(stuck, *position)));
    let (mut best, mut best_reach) = (None, stuck.lines.end);
    for Repair { replaced, with, slip } in repairs.chain(unfinished(stuck)) {
        let repaired = [&stuck.text[..replaced.start], &with, &stuck.text[replaced.end..]].concat();
        let Some(reach) = furthest(&repaired) else { return Some(slip) };
        // With a second slip further down, it is enough to get well past this one.
        let reach = (reach + replaced.len()).saturating_sub(with.len());
        let gained = stuck
            .text
            .get(stuck.lines.end..reach)
            .map_or(0, |text| text.split_whitespace().count());
        if reach > best_reach && gained > 1 {
            (best, best_reach) = (Some(slip), reach);
        }
    }
    best
}

fn replace(range: &Range<usize>, with: &str, message: String, help: String) -> Repair {
    Repair {
        replaced: range.clone(),
        with: with.to_owned(),
        slip: Slip::new(range.clone(), message, help),
    }
}

fn keywords() -> impl Iterator<Item = &'static str> + Clone {
    let firsts = [ITEMS, PARTS, CONTINUATIONS].into_iter().flatten().map(|(word, _)| *word);
    firsts.chain(RESERVED.iter().chain(OTHER_KEYWORDS).copied())
}

fn capitals(stuck: &Stuck<'_>, position: usize) -> Vec<Repair> {
    let range = &stuck.words[position];
    let (word, small) = (stuck.word(range), stuck.word(range).to_lowercase());
    if word == small || !keywords().any(|keyword| keyword == small) {
        return Vec::new();
    }
    let line = range.start..line_at(stuck.text, range.start).end;
    let slip = Slip::new(
        range.clone(),
        format!("`{word}` is written in small letters"),
        format!("write `{small}`"),
    );
    vec![Repair { with: stuck.text[line.clone()].to_lowercase(), replaced: line, slip }]
}

fn label(stuck: &Stuck<'_>, position: usize) -> Vec<Repair> {
    let range = &stuck.words[position];
    let (word, what) = match stuck.word(range) {
        word @ "require" => (word, "asked"),
        word @ "forbid" => (word, "barred"),
        _ => return Vec::new(),
    };
    let help = format!(
        "first name it in quotation marks, as in `{word} \"what is {what}\"`, and then give the condition"
    );
    let repair =
        |with: String| replace(range, &with, format!("this `{word}` has no label"), help.clone());
    let is_labelled = stuck.text[range.end..].trim_start().starts_with(['"', '“']);
    if is_labelled {
        Vec::new()
    } else {
        vec![repair(format!("{word} \"\"")), repair(format!("{word} \"\" when"))]
    }
}

fn number(stuck: &Stuck<'_>, position: usize) -> Vec<Repair> {
    let range = &stuck.words[position];
    let word = stuck.word(range);
    let is_cited = ["rule", "table", "step"].contains(&word) && stuck.starts_line(range.start);
    let help = format!("put it before the title, as in `{word} 12.A \"Its title\"`");
    let repair =
        || replace(range, &format!("{word} 1"), format!("this {word} has no citation"), help);
    Vec::from_iter(is_cited.then(repair))
}

fn reserved_in_new_name(stuck: &Stuck<'_>, position: usize) -> Vec<Repair> {
    let range = &stuck.words[position];
    let line = line_at(stuck.text, range.start);
    let (before, after) =
        (stuck.text[line.start..range.start].trim_start(), &stuck.text[range.end..line.end]);
    let ends_name = |word: &str| ["as", "when", "be"].contains(&word);
    let is_naming = (before.starts_with("define ") || before.starts_with("let "))
        && after.split(' ').any(ends_name);
    if is_naming || before.starts_with("event ") || after.contains(": ") {
        reserved(stuck, position)
    } else {
        Vec::new()
    }
}

fn reserved(stuck: &Stuck<'_>, position: usize) -> Vec<Repair> {
    let (range, Some(previous)) = (&stuck.words[position], stuck.words[..position].last()) else {
        return Vec::new();
    };
    let (word, before) = (stuck.word(range), stuck.word(previous));
    let is_name =
        before.starts_with(char::is_alphabetic) && !keywords().any(|keyword| keyword == before);
    if !RESERVED.contains(&word) || !is_name || stuck.starts_line(range.start) || word == "is" {
        return Vec::new();
    }
    let message = format!("`{word}` has a meaning of its own, so it cannot be part of a name");
    let slip = Slip::new(
        range.clone(),
        message,
        format!("join it on with a hyphen, as in `{before}-{word}`, or choose another name"),
    );
    vec![Repair { replaced: previous.end..range.start, with: "-".to_owned(), slip }]
}

fn spelling(stuck: &Stuck<'_>, position: usize) -> Vec<Repair> {
    let range = &stuck.words[position];
    let word = stuck.word(range);
    let synonyms =
        SYNONYMS.iter().filter(|(others, _)| others.contains(&word)).map(|(_, own)| *own);
    let is_unknown =
        word.chars().all(char::is_alphabetic) && !keywords().any(|keyword| keyword == word);
    let near = keywords().filter(|keyword| is_unknown && closest(word, [*keyword]).is_some());
    let repair = |with: &str| {
        replace(
            range,
            with,
            format!("`{word}` is not the word that belongs here"),
            format!("did you mean `{with}`?"),
        )
    };
    synonyms.chain(near).map(repair).collect()
}

/// A full stop or the like, or a word typed twice.
fn needless(stuck: &Stuck<'_>, position: usize) -> Vec<Repair> {
    let range = &stuck.words[position];
    let word = stuck.word(range);
    let message = match stuck.words[..position].last() {
        Some(previous) if stuck.word(previous) == word => format!("`{word}` is written twice"),
        _ if [".", ",", ";", ":", "?"].contains(&word) => {
            format!("this `{word}` does not belong here")
        }
        _ => return Vec::new(),
    };
    vec![replace(range, "", message, "remove it".to_owned())]
}

fn missing(stuck: &Stuck<'_>, position: usize) -> Vec<Repair> {
    let range = &stuck.words[position];
    let word = stuck.word(range);
    let lead =
        stuck.text[line_at(stuck.text, range.start)].split_whitespace().next().unwrap_or_default();
    let is_quotation = word.starts_with(['"', '“']);
    let starts_condition = ["its", "it", "the", "some", "no", "not"].contains(&word);
    let in_example = stuck.text.starts_with("example");
    let likely: &[&str] = match (stuck.starts_line(range.start), lead) {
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
        (_, "define") => &["as", "when", "the", "is"],
        (_, "let") => &["be", "the", "is", "then"],
        (_, "for") => &["each", "where", "is"],
        _ if starts_condition => &["is", "and", "then", "than", "when", "to", "with", "before"],
        _ => &["is", "than", "the", "same", "of", "least"],
    };
    // A keyword put beside itself would only be taken for a name.
    let neighbours = [stuck.words[..position].last().map_or("", |last| stuck.word(last)), word];
    let next = if is_quotation { "this quotation".to_owned() } else { format!("`{word}`") };
    let repair = |more: &&str| {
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
    let colon = stuck.words[..position].last().filter(|_| !stuck.starts_line(range.start)).map(
        |previous| {
            let message = format!("a colon is missing after `{}`", stuck.word(previous));
            replace(
                previous,
                &format!("{}:", stuck.word(previous)),
                message,
                "write the name, a colon, and then what it holds".to_owned(),
            )
        },
    );
    likely.iter().filter(|more| !neighbours.contains(more)).map(repair).chain(colon).collect()
}

/// Text with no quotation marks around it, or a line that lacks its last words.
fn unfinished(stuck: &Stuck<'_>) -> Vec<Repair> {
    let line = line_at(stuck.text, stuck.lines.start);
    let words: Vec<&Range<usize>> =
        stuck.words.iter().filter(|word| line.contains(&word.start)).collect();
    let (Some(first), Some(last)) = (words.first(), words.last()) else { return Vec::new() };
    let (what, after) = match stuck.word(first) {
        "example" => ("title", 1),
        "rule" | "notice" | "step" | "table" => ("title", 2),
        "exception" => {
            ("title", words.iter().position(|word| stuck.word(word) == "to").map_or(2, |to| to + 2))
        }
        "otherwise" | "as" => ("message", 2),
        _ => return Vec::new(),
    };
    let unquoted = words
        .get(after)
        .map(|word| word.start..last.end)
        .filter(|text| !stuck.word(text).contains(['"', '“']));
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
            &format!("{} {more}", stuck.word(last)),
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
