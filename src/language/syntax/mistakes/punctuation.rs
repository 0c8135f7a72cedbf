//! Mistakes of punctuation, and the marks that other languages and word processors bring in.

use std::ops::Range;

use super::{FailedParse, Mistake, line_at};
use crate::model::values::TIME_UNITS;

const QUOTES: [char; 3] = ['"', '“', '”'];

/// The words outside statements and comments. A quotation is one word, and so is each mark.
pub(super) fn words(text: &str) -> Vec<Range<usize>> {
    let mut words = Vec::new();
    let mut start = 0;
    for line in text.split_inclusive('\n') {
        let mut rest = line.trim_start_matches(is_blank).trim_end_matches('\n');
        let end = start + line.trim_end_matches('\n').len();
        let is_prose = rest.starts_with('>');
        while let Some(first) = rest.chars().next().filter(|first| *first != '#' && !is_prose) {
            let after_first = &rest[first.len_utf8()..];
            let length = match first {
                _ if QUOTES.contains(&first) => (after_first.split_once(QUOTES))
                    .map_or(rest.trim_end().len(), |(_, after)| rest.len() - after.len()),
                _ if first.is_alphanumeric() => word_length(rest),
                '<' | '>' | '=' | '!' | '&' | '/' => {
                    rest.len() - after_first.trim_start_matches(['=', '>', '&', '/']).len()
                }
                _ => first.len_utf8(),
            };
            words.push(end - rest.len()..end - rest.len() + length);
            rest = rest[length..].trim_start_matches(is_blank);
        }
        start += line.len();
    }
    words
}

fn is_blank(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\u{a0}' | '\u{202f}')
}

fn word_length(text: &str) -> usize {
    let ends = |(at, c): &(usize, char)| {
        let next = text[at + c.len_utf8()..].chars().next().unwrap_or(' ');
        let joins = match c {
            ',' | ':' => next.is_ascii_digit(),
            '/' => next.is_alphanumeric(),
            _ => "-_.'’".contains(*c) && next.is_alphanumeric(),
        };
        !c.is_alphanumeric() && !joins
    };
    text.char_indices().find(ends).map_or(text.len(), |(at, _)| at)
}

pub(super) fn find(failed: &FailedParse<'_>) -> Option<Mistake> {
    let first = failed.words.iter().find(|word| word.start >= failed.lines.start)?;
    if failed.word(first) == "|"
        || failed.text[failed.lines.clone()].contains('|') && failed.text.starts_with("table")
    {
        return missing_bar(failed);
    }
    let mut near = failed.words.iter().filter(|word| word.start >= failed.lines.start);
    near.find_map(|range| in_word(failed, range.clone()))
        .or_else(|| unbalanced_bracket(failed.text))
}

fn missing_bar(failed: &FailedParse<'_>) -> Option<Mistake> {
    let line = line_at(failed.text, failed.lines.start);
    let row = failed.text[line.clone()].trim();
    let start = line.end - failed.text[line.clone()].trim_start().len();
    if !row.starts_with('|') {
        let first = start..start + row.find('|')?;
        return (line.start > 0).then(|| {
            Mistake::new(
                first,
                "this row does not start with a bar",
                "put `|` before its first cell",
            )
        });
    }
    let last = row.rsplit('|').next().unwrap_or_default().trim_start();
    let range = start + row.len() - last.len()..start + row.len();
    Some(Mistake::new(
        range,
        "this row has no closing bar",
        "put `|` after its last cell; only `reading …` or a comment may follow",
    ))
}

fn in_word(failed: &FailedParse<'_>, range: Range<usize>) -> Option<Mistake> {
    let word = failed.word(&range);
    let first = word.chars().next()?;
    let (message, help) = match (word, first) {
        _ if QUOTES.contains(&first) => return quotation(failed.text, range),
        ("&" | "&&", _) => (format!("`{word}` is written in words"), "write `and`"),
        ("!", _) => ("`!` is written in words".to_owned(), "write `not`"),
        (_, '<' | '>' | '=' | '!' | '≥' | '≤' | '≠') => {
            return Some(comparison(failed.text, range));
        }
        (_, '–' | '—' | '−') => (
            "this is a long dash".to_owned(),
            "type a plain hyphen, `-`; word processors lengthen it",
        ),
        (_, '\'' | '‘' | '„' | '«' | '`') if !failed.text[..range.start].ends_with([')', ']']) => {
            if failed.text[..range.start].ends_with(char::is_alphanumeric) {
                (
                    "this apostrophe has no `s` after it".to_owned(),
                    "always write `'s`, even after a word that ends in s",
                )
            } else {
                ("text goes between double quotation marks".to_owned(), "write `\"` at both ends")
            }
        }
        ("//" | "/" | ";", _) if word == "//" || failed.starts_line(range.start) => {
            (format!("a comment does not start with `{word}`"), "start it with `#`")
        }
        ("•" | "·" | "*" | "-" | "\u{f0b7}", _) if failed.starts_line(range.start) => (
            "this line starts with a bullet".to_owned(),
            "remove it; join conditions with `and` or `or`, and start a statement with `>`",
        ),
        ("-", _) if failed.text[range.end..].trim_start().starts_with(QUOTES) => return None,
        ("+", _) => (format!("`{word}` is written in words"), "write `plus`"),
        ("-", _) if failed.text[range.end..].starts_with(' ') => {
            (format!("`{word}` is written in words"), "write `minus`")
        }
        ("*" | "×", _) => (format!("`{word}` is written in words"), "write `times`"),
        ("/" | "÷", _) => (format!("`{word}` is written in words"), "write `divided by`"),
        _ if (range.start..range.end).contains(&failed.at)
            && word.chars().all(|c| c.is_lowercase() || "._".contains(c)) =>
        {
            let (owner, fact) = word.split_once('.').filter(|(owner, _)| !owner.is_empty())?;
            let help = format!("write `the {owner}'s {}`", fact.replace('.', "'s "));
            return Some(Mistake::new(
                range,
                "a fact follows its owner with `'s`, and not with a dot",
                help,
            ));
        }
        ("{" | "}", _) => (
            "braces belong inside a message".to_owned(),
            "remove them; to group conditions, use parentheses",
        ),
        ("$" | "€" | "£", _) => {
            ("a price has no currency sign".to_owned(), "write the number alone")
        }
        _ if first.is_control()
            || first.is_whitespace()
            || matches!(first, '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{fffd}') =>
        {
            (
                format!(
                    "there is an invisible or damaged character here (U+{:04X})",
                    u32::from(first)
                ),
                "delete it and type the line's spaces again; it often comes with pasted text",
            )
        }
        _ if first.is_ascii_digit() && (range.start..=range.end).contains(&failed.at) => {
            return malformed_number(word, range);
        }
        _ => return None,
    };
    Some(Mistake::new(range, message, help))
}

/// A sign such as `>=`, for which the language has words.
pub(super) fn comparison(text: &str, range: Range<usize>) -> Mistake {
    let sign = &text[range.clone()];
    let line = text[line_at(text, range.start)].trim_start();
    let words = match sign {
        ">=" | "=>" | "≥" => "is at least",
        "<=" | "≤" => "is at most",
        ">" => "is more than",
        "<" => "is less than",
        "!=" | "<>" | "≠" => "is not",
        _ if line.starts_with("let ") && !line.contains(" be ") => "be",
        _ if line.starts_with("define ") && !line.contains(" as ") => "as",
        _ => "is",
    };
    let or_statement = if sign == ">" { ", or give a statement a line of its own" } else { "" };
    Mistake::new(
        range,
        format!("`{sign}` is written in words"),
        format!("write `{words}`{or_statement}"),
    )
}

fn quotation(text: &str, range: Range<usize>) -> Option<Mistake> {
    let word = &text[range.clone()];
    if word.chars().filter(|c| QUOTES.contains(c)).count() < 2 {
        let help = "add `\"` at its end; to go on, open a new quotation on the next line";
        return Some(Mistake::new(range, "this quotation is not closed on its line", help));
    }
    if text[range.end..].starts_with(char::is_alphanumeric) && !word.contains('{') {
        let mark = range.end - word.chars().last()?.len_utf8()..range.end;
        return Some(Mistake::new(
            mark,
            "this mark ends the quotation too soon",
            "inside a quotation, use single marks: `'`",
        ));
    }
    let open = word
        .match_indices('{')
        .map(|(at, _)| at)
        .find(|at| word[at + 1..].split('{').next().is_some_and(|inside| !inside.contains('}')))?;
    let open = range.start + open;
    Some(Mistake::new(
        open..open + 1,
        "this brace is never closed",
        "add `}` after the value, within the same quotation",
    ))
}

/// A word that starts with a digit and is no number, time or date.
fn malformed_number(word: &str, range: Range<usize>) -> Option<Mistake> {
    if word.contains('/') || word.matches('-').count() == 2 && word.len() != 10 {
        return Some(Mistake::new(
            range,
            format!("`{word}` is not how a date is written"),
            "write year, month and day, as in `2020-01-31`",
        ));
    }
    if word.split_once('.').is_some_and(|(_, fraction)| fraction.contains(',')) {
        let help =
            "write a point before the fraction, and commas only between thousands, as in `1,000.5`";
        return Some(Mistake::new(range, format!("`{word}` is not how a number is written"), help));
    }
    if word.matches('.').count() == 2 && word.chars().all(|c| c.is_ascii_digit() || c == '.') {
        let help = "write a time like `09:00:05`, and a date like `2020-01-31`";
        return Some(Mistake::new(
            range,
            format!("`{word}` is not how a time or a date is written"),
            help,
        ));
    }
    let (number, unit) = word.split_at(word.find(|c: char| c.is_alphabetic())?);
    let number = number.trim_end_matches('-');
    if number.contains(':') || ["am", "pm"].contains(&unit.to_lowercase().as_str()) {
        return Some(Mistake::new(
            range,
            format!("`{word}` is not how a time is written"),
            "use the 24-hour clock, as in `17:00`",
        ));
    }
    crate::model::values::number(number).filter(|_| !number.ends_with('.'))?;
    let mut units = TIME_UNITS.iter().rev().map(|(name, _)| *name).chain(["months", "contracts"]);
    let in_full = match unit {
        "ms" => Some("milliseconds"),
        "s" => Some("seconds"),
        _ => units.find(|name| name.starts_with(unit.trim_end_matches('s'))),
    };
    let help = format!("write `{number} {}`", in_full.unwrap_or("seconds"));
    Some(Mistake::new(range, format!("`{word}` needs a space, and then its unit in full"), help))
}

fn unbalanced_bracket(text: &str) -> Option<Mistake> {
    let mut open = Vec::new();
    for range in words(text) {
        match &text[range.clone()] {
            "(" | "[" => open.push(range),
            mark @ (")" | "]") => match open.pop() {
                None => {
                    return Some(Mistake::new(
                        range,
                        format!("this `{mark}` closes nothing"),
                        "remove it, or add the mark that opens it",
                    ));
                }
                Some(opening) if (&text[opening.clone()] == "(") != (mark == ")") => {
                    open.push(opening);
                    break;
                }
                Some(_) => {}
            },
            _ => {}
        }
    }
    let range = open.pop()?;
    let (name, mark) =
        if &text[range.clone()] == "(" { ("parenthesis", ')') } else { ("bracket", ']') };
    Some(Mistake::new(
        range,
        format!("this {name} is never closed"),
        format!("add `{mark}` after the words that it encloses"),
    ))
}
