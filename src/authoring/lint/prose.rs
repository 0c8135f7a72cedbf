//! Reads numbers and citations out of statements, labels and messages, as they stand in the file.

use std::ops::Range;

use rust_decimal::Decimal;

use crate::model::calendar::{Nanos, SECOND};
use crate::model::ir::Span;
use crate::model::rules::Rules;
use crate::model::values::{self, TIME_UNITS, is_unit};

#[derive(Debug, Clone, Copy)]
pub(super) struct Word<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// A number in prose.
pub(super) struct Mention<'a> {
    pub amount: Amount,
    /// The number and its unit.
    pub span: Span,
    pub is_in_digits: bool,
    pub next_word: &'a str,
}

/// A number with its unit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Amount {
    Nanos(Nanos),
    Months(Decimal),
    BusinessDays(Decimal),
    Contracts(Decimal),
    Percent(Decimal),
    ClockTime(Nanos),
    Plain(Decimal),
}

/// Words after which a number is a reference to a text, not an amount.
const REFERENCE_WORDS: [&str; 9] =
    ["rule", "section", "part", "question", "paragraph", "chapter", "article", "exhibit", "step"];

/// The words of a stretch of prose. A value in braces is the one word `{`.
pub(super) fn words(span: Span, rules: &Rules) -> Vec<Word<'_>> {
    let text = rules.text(span);
    let mut words = Vec::new();
    let mut rest = text;
    while let Some(start) = rest.find(|c: char| c.is_alphanumeric() || "{%–".contains(c)) {
        rest = &rest[start..];
        let (length, skipped) = match rest.chars().next() {
            Some('{') => (1, rest.find('}').unwrap_or(1)),
            Some(mark @ ('%' | '–')) => (mark.len_utf8(), mark.len_utf8()),
            _ => (word_length(rest), word_length(rest)),
        };
        let start = span.start + text.len() - rest.len();
        words.push(Word {
            text: &rest[..length],
            span: Span { start, end: start + length, ..span },
        });
        rest = &rest[skipped..];
    }
    words
}

/// A mark between letters or digits is part of the word, except the hyphen of `five-second`.
fn word_length(text: &str) -> usize {
    let ends = |(at, c): &(usize, char)| {
        let (before, after) = (&text[..*at], &text[at + c.len_utf8()..]);
        let joins = match c {
            '-' => number(before).is_none() || is_year(before),
            ',' => after.starts_with(|c: char| c.is_ascii_digit()),
            _ => ".:&'’".contains(*c),
        };
        !(c.is_alphanumeric() || joins && after.starts_with(char::is_alphanumeric))
    };
    let mut length = text.char_indices().find(ends).map_or(text.len(), |(at, _)| at);
    // The levels of a citation such as `4.02(k)(2)`.
    while text.starts_with(|c: char| c.is_ascii_digit())
        && let Some((level, _)) = text[length..].strip_prefix('(').and_then(|it| it.split_once(')'))
        && level.chars().all(|c| c.is_ascii_alphanumeric())
    {
        length += level.len() + "()".len();
    }
    length
}

fn number(word: &str) -> Option<Decimal> {
    values::spelt_number(word).or_else(|| values::number(word))
}

/// The number that starts these words, and how many words it takes: `twenty five`, `two hundred`.
fn leading_number(words: &[Word<'_>]) -> Option<(Decimal, usize)> {
    let first = words.first()?.text;
    let is_scale = |word: &Word<'_>| ["hundred", "thousand"].contains(&word.text);
    let is_article = first.eq_ignore_ascii_case("a") && words.get(1).is_some_and(is_scale);
    let (mut thousands, mut rest) =
        (Decimal::ZERO, if is_article { Decimal::ONE } else { number(first)? });
    let mut length = 1;
    for word in words[1..].iter().take(5).filter(|_| first.starts_with(char::is_alphabetic)) {
        // What may still be added: up to 99 after `two hundred`, and up to 9 after `twenty`.
        let room = if (rest % Decimal::ONE_HUNDRED).is_zero() {
            100
        } else if (rest % Decimal::TEN).is_zero() && rest > Decimal::TEN {
            10
        } else {
            0
        };
        match (word.text, number(word.text).filter(|_| word.text.starts_with(char::is_alphabetic)))
        {
            ("hundred", _) => rest *= Decimal::ONE_HUNDRED,
            ("thousand", _) => (thousands, rest) = (rest * Decimal::ONE_THOUSAND, Decimal::ZERO),
            (_, Some(more)) if more < room.into() => rest += more,
            _ => break,
        }
        length += 1;
    }
    // A contract spells a number and then repeats it: `five (5) seconds`.
    let total = thousands + rest;
    let is_repeated =
        words.get(length).is_some_and(|next| values::number(next.text) == Some(total));
    Some((total, length + usize::from(is_repeated)))
}

/// Every amount and time of day in the words.
pub(super) fn mentions<'a>(words: &[Word<'a>]) -> Vec<Mention<'a>> {
    let mut found = Vec::new();
    let mut position = 0;
    while position < words.len() {
        found.extend(time_of_day(words, position));
        match leading_number(&words[position..]) {
            Some((number, length)) => {
                found.extend(amount(number, words, position..position + length));
                position += length;
            }
            None => position += 1,
        }
    }
    found
}

/// The word at a position, or nothing beyond the last.
fn text_at<'a>(words: &[Word<'a>], position: usize) -> &'a str {
    words.get(position).map_or("", |word| word.text)
}

fn time_of_day<'a>(words: &[Word<'a>], position: usize) -> Option<Mention<'a>> {
    const HALF_DAY: Nanos = 12 * 3_600 * SECOND;
    let time = values::since_midnight(values::clock_time(words[position].text)?);
    let time = match text_at(words, position + 1).replace('.', "").to_lowercase().as_str() {
        "am" => time % HALF_DAY,
        "pm" => time % HALF_DAY + HALF_DAY,
        _ => time,
    };
    let span = words[position].span;
    Some(Mention { amount: Amount::ClockTime(time), span, is_in_digits: true, next_word: "" })
}

/// The amount whose number takes up these positions. `None` where the number is no amount, but a
/// reference, a part of a name or a part of a date.
fn amount<'a>(number: Decimal, words: &[Word<'a>], at: Range<usize>) -> Option<Mention<'a>> {
    if is_reference(words, at.start) {
        return None;
    }
    let (first, next_word) = (words[at.start], text_at(words, at.end));
    let is_in_digits = first.text.starts_with(|c: char| c.is_ascii_digit());
    let mention = |amount, last: usize| {
        Some(Mention { amount, span: first.span.to(words[last].span), is_in_digits, next_word })
    };
    let unit_at = |at: usize| with_unit(number, text_at(words, at), text_at(words, at + 1));
    if let Some(amount) = unit_at(at.end) {
        return mention(amount, at.end);
    }
    // In `15 to 30 seconds` the first number borrows the unit of the second.
    let second = at.end + usize::from(["to", "or", "and", "–"].contains(&next_word));
    if let Some((_, length)) = leading_number(&words[second..])
        && let Some(amount) = unit_at(second + length)
    {
        return mention(amount, at.end - 1);
    }
    let is_in_name = at.start > 0 && is_name(words[at.start - 1].text);
    let is_day_of_month =
        next_word.starts_with(char::is_uppercase) && is_year(text_at(words, at.end + 1));
    if is_in_name || is_day_of_month || is_year(first.text) {
        return None;
    }
    mention(Amount::Plain(number), at.end - 1)
}

fn with_unit(number: Decimal, unit: &str, next: &str) -> Option<Amount> {
    let unit = unit.split(['\'', '’', '-']).next().unwrap_or(unit);
    match unit {
        "%" | "percent" => Some(Amount::Percent(number)),
        "per" if next == "cent" => Some(Amount::Percent(number)),
        "calendar" => with_unit(number, next, ""),
        "business" | "trading" if is_unit(next, "days") => Some(Amount::BusinessDays(number)),
        _ if is_unit(unit, "contracts") || is_unit(unit, "lots") => Some(Amount::Contracts(number)),
        _ if is_unit(unit, "months") => Some(Amount::Months(number)),
        _ if is_unit(unit, "years") => Some(Amount::Months(number.checked_mul(12.into())?)),
        _ if TIME_UNITS.iter().any(|(name, _)| is_unit(unit, name)) => {
            values::duration(number, unit).map(Amount::Nanos)
        }
        _ => None,
    }
}

/// A word such as `S&P`, after which a number is part of a name.
fn is_name(word: &str) -> bool {
    word.chars().skip(1).any(char::is_uppercase)
}

fn is_year(word: &str) -> bool {
    word.parse().is_ok_and(|year: u16| (1901..2100).contains(&year))
}

/// Whether the number here refers to a text, as in `section 4` or `Rules 531 and 532`.
fn is_reference(words: &[Word<'_>], at: usize) -> bool {
    let is_part_of_list = |word: &&Word<'_>| {
        word.text.starts_with(|c: char| c.is_ascii_digit())
            || ["and", "or", "to"].contains(&word.text)
    };
    let before_list = words[..at].iter().rev().take(24).find(|word| !is_part_of_list(word));
    words[at].text.starts_with(|c: char| c.is_ascii_digit())
        && before_list.is_some_and(|before_list| {
            REFERENCE_WORDS.iter().any(|word| is_unit(before_list.text, &format!("{word}s")))
        })
}

/// The words that follow `Rule` or `Rules` in a list, and those with the shape of `12.A`.
pub(super) fn citations<'a>(words: &[Word<'a>]) -> Vec<Word<'a>> {
    let mut is_listing = false;
    let cited = words.iter().enumerate().filter(|(at, word)| {
        let is_number = word.text.starts_with(|c: char| c.is_ascii_digit());
        let next = text_at(words, at + 1);
        let is_cited = is_number
            && with_unit(Decimal::ONE, next, "").is_none()
            && (is_listing
                || word
                    .text
                    .split('.')
                    .nth(1)
                    .is_some_and(|part| part.starts_with(char::is_alphabetic)));
        is_listing = is_unit(word.text, "rules")
            || (is_listing && (is_number || ["and", "or", "to"].contains(&word.text)));
        is_cited
    });
    cited.map(|(_, word)| *word).collect()
}
