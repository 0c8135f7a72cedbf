//! Reads numbers and citations out of statements, labels and messages, as they stand in the file.

use rust_decimal::Decimal;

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
    /// The word after the number.
    pub noun: &'a str,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Amount {
    Nanos(i64),
    Months(Decimal),
    Contracts(Decimal),
    Percent(Decimal),
    ClockTime(i64),
    Plain(Decimal),
}

/// Words after which a number is a place in a text, and no amount.
const PLACES: [&str; 9] =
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
    text.char_indices().find(ends).map_or(text.len(), |(at, _)| at)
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

pub(super) fn mentions<'a>(words: &[Word<'a>]) -> Vec<Mention<'a>> {
    let mut found = Vec::new();
    let mut at = 0;
    while let Some(word) = words.get(at) {
        let text_at = |at: usize| words.get(at).map_or("", |word| word.text);
        let is_in_digits = word.text.starts_with(|c: char| c.is_ascii_digit());
        if let Some(time) = values::clock_time(word.text) {
            let hours = values::since_midnight(time);
            let half_day = 12 * 3_600 * crate::model::calendar::SECOND;
            let nanos = match text_at(at + 1).replace('.', "").to_lowercase().as_str() {
                "am" => hours % half_day,
                "pm" => hours % half_day + half_day,
                _ => hours,
            };
            found.push(Mention {
                amount: Amount::ClockTime(nanos),
                span: word.span,
                is_in_digits,
                noun: "",
            });
        }
        let Some((number, length)) = leading_number(&words[at..]) else {
            at += 1;
            continue;
        };
        let (after, own) = (at + length, word.span.to(words[at + length - 1].span));
        // In `15 to 30 seconds` the first number borrows the unit of the second.
        let link = after + usize::from(["to", "or", "and", "–"].contains(&text_at(after)));
        let shared =
            leading_number(&words[link.min(words.len())..]).map(|(_, length)| link + length);
        let unit_at = |at: usize| with_unit(number, text_at(at), text_at(at + 1));
        let (amount, span) = match (unit_at(after), shared.and_then(unit_at)) {
            _ if is_place(words, at) => (None, own),
            (Some(amount), _) => (Some(amount), own.to(words[after].span)),
            (_, Some(amount)) => (Some(amount), own),
            _ if at > 0 && is_name(words[at - 1].text) => (None, own),
            _ if is_year(word.text)
                || text_at(after).starts_with(char::is_uppercase)
                    && is_year(text_at(after + 1)) =>
            {
                (None, own)
            }
            _ => (Some(Amount::Plain(number)), own),
        };
        found.extend(amount.map(|amount| Mention {
            amount,
            span,
            is_in_digits,
            noun: text_at(after),
        }));
        at = after;
    }
    found
}

fn with_unit(number: Decimal, unit: &str, next: &str) -> Option<Amount> {
    let unit = unit.split(['\'', '’', '-']).next().unwrap_or(unit);
    match unit {
        "%" | "percent" => Some(Amount::Percent(number)),
        "per" if next == "cent" => Some(Amount::Percent(number)),
        "calendar" => with_unit(number, next, ""),
        _ if is_unit(unit, "contracts") || is_unit(unit, "lots") => Some(Amount::Contracts(number)),
        _ if is_unit(unit, "months") => Some(Amount::Months(number)),
        _ if is_unit(unit, "years") => Some(Amount::Months(number.checked_mul(12.into())?)),
        _ if TIME_UNITS.iter().any(|(name, _)| is_unit(unit, name)) => {
            values::duration(number, unit).map(Amount::Nanos)
        }
        _ => None,
    }
}

/// A word such as `S&P`, whose number is part of a name.
fn is_name(word: &str) -> bool {
    word.chars().skip(1).any(char::is_uppercase)
}

fn is_year(word: &str) -> bool {
    word.parse().is_ok_and(|year: u16| (1901..2100).contains(&year))
}

fn is_place(words: &[Word<'_>], at: usize) -> bool {
    let is_list = |word: &&Word<'_>| {
        word.text.starts_with(|c: char| c.is_ascii_digit())
            || ["and", "or", "to"].contains(&word.text)
    };
    let lead = words[..at].iter().rev().take(24).find(|word| !is_list(word));
    words[at].text.starts_with(|c: char| c.is_ascii_digit())
        && lead
            .is_some_and(|lead| PLACES.iter().any(|place| is_unit(lead.text, &format!("{place}s"))))
}

/// The words that follow `Rule` or `Rules` in a list, and those with the shape of `12.A`.
pub(super) fn citations<'a>(words: &[Word<'a>]) -> Vec<Word<'a>> {
    let mut is_listing = false;
    let cited = words.iter().enumerate().filter(|(at, word)| {
        let is_number = word.text.starts_with(|c: char| c.is_ascii_digit());
        let next = words.get(at + 1).map_or("", |next| next.text);
        let is_cited = is_number
            && with_unit(Decimal::ONE, next, "").is_none()
            && (is_listing
                || word.text.split('.').nth(1).is_some_and(|p| p.starts_with(char::is_alphabetic)));
        is_listing = is_unit(word.text, "rules")
            || (is_listing && (is_number || ["and", "or", "to"].contains(&word.text)));
        is_cited
    });
    cited.map(|(_, word)| *word).collect()
}
