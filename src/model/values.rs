//! Values as people write and read them: in rule files, in examples and on the command line.

use jiff::civil::{Date, Time};
use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;

use crate::model::calendar::{Nanos, SECOND, YEARS};
use crate::model::ir::{Argument, Level, Literal, Type, Vocabulary};
use crate::model::words::{same_name, suggest, thousands};

/// The units of time, by the nanoseconds in each.
pub const TIME_UNITS: [(&str, Nanos); 7] = [
    ("nanoseconds", 1),
    ("microseconds", 1_000),
    ("milliseconds", 1_000_000),
    ("seconds", SECOND),
    ("minutes", 60 * SECOND),
    ("hours", 3_600 * SECOND),
    ("days", 86_400 * SECOND),
];

/// The longest duration that a rule may name: a hundred years.
const LONGEST_DURATION: Nanos = 36_525 * 86_400 * SECOND;

/// Reads a value of the given type, or says how to write one.
pub fn parse(text: &str, ty: Type, vocabulary: &Vocabulary) -> Result<Literal, String> {
    let parsed = match ty {
        Type::YesNo if same_name(text, "yes") => Some(Literal::YesNo(true)),
        Type::YesNo => same_name(text, "no").then_some(Literal::YesNo(false)),
        Type::Choice(choice) => {
            let choice = &vocabulary.choices[choice];
            let holds_it = |name: &&str| name.split(" or ").any(|part| part == text);
            let help = || match choice.names().find(holds_it) {
                Some(name) => {
                    format!("`{name}` is declared as one value; set values apart by commas")
                }
                None => suggest(text, choice.names()),
            };
            return choice.value(text).map(Literal::Choice).ok_or_else(help);
        }
        Type::Name | Type::Instrument | Type::Group(_) | Type::Product => {
            (!text.is_empty()).then(|| Literal::Text(text.to_owned()))
        }
        Type::Contracts => contracts(text).map(Literal::Number),
        Type::Price | Type::Number => number(text).map(Literal::Number),
        Type::Percent => number(text.trim_end_matches('%')).map(Literal::Number),
        Type::Duration => {
            let (amount, unit) = text.split_once(' ').unwrap_or((text, "seconds"));
            number(amount).and_then(|amount| duration(amount, unit)).map(Literal::Nanos)
        }
        Type::ClockTime => clock_time(text).map(since_midnight).map(Literal::Nanos),
        Type::Time => text
            .parse::<jiff::Timestamp>()
            .ok()
            .and_then(|time| Nanos::try_from(time.as_nanosecond()).ok())
            .map(Literal::Nanos),
        Type::Date => date(text).map(Literal::Date),
        Type::Months
        | Type::BusinessDays
        | Type::Keyed(_)
        | Type::Event(_)
        | Type::Levels
        | Type::Any => None,
    };
    parsed.ok_or_else(|| format!("write {}", sample(ty)))
}

/// Reads an input of an allocation.
pub fn parse_argument(text: &str, ty: Type, vocabulary: &Vocabulary) -> Result<Argument, String> {
    if ty != Type::Levels {
        return parse(text, ty, vocabulary).map(Argument::Value);
    }
    levels(text).map(Argument::Levels).ok_or_else(|| format!("write {}", sample(ty)))
}

/// `100 at 6.5, 2,000 at 7`; `@` may stand for `at`.
fn levels(text: &str) -> Option<Vec<Level>> {
    if same_name(text, "none") {
        return Some(Vec::new());
    }
    let spaced = text.replace('@', " at ").replace(';', ", ");
    let parts: Vec<&str> = spaced.split(" at ").map(str::trim).collect();
    let [first, middle @ .., last] = &parts[..] else { return None };
    let mut words = vec![*first];
    for part in middle {
        // In `7,200` the comma separates a price from the next quantity; more commas need a space.
        let only_comma = || part.split_once(',').filter(|(_, rest)| !rest.contains(','));
        let (price, quantity) = part.split_once(", ").or_else(only_comma)?;
        words.extend([price, quantity]);
    }
    words.push(last);
    let level = |pair: &[&str]| {
        Some(Level { quantity: contracts(pair[0].trim())?, price: number(pair[1].trim())? })
    };
    words.chunks(2).map(level).collect()
}

/// An exact decimal, with commas only between thousands.
pub fn number(text: &str) -> Option<Decimal> {
    let plain = text.replace(',', "");
    let digits = plain.strip_prefix('-').unwrap_or(&plain);
    let whole = |text: &str| text.split('.').next().unwrap_or_default().to_owned();
    let commas_fit =
        plain == text || text == plain.replacen(&whole(&plain), &thousands(&whole(&plain)), 1);
    let is_plain = digits.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    Decimal::from_str_exact(&plain).ok().filter(|_| commas_fit && is_plain)
}

/// A number that is one word: `five`, `thirty`.
pub fn spelt_number(word: &str) -> Option<Decimal> {
    const SMALL: [&str; 20] = [
        "zero",
        "one",
        "two",
        "three",
        "four",
        "five",
        "six",
        "seven",
        "eight",
        "nine",
        "ten",
        "eleven",
        "twelve",
        "thirteen",
        "fourteen",
        "fifteen",
        "sixteen",
        "seventeen",
        "eighteen",
        "nineteen",
    ];
    const TENS: [&str; 8] =
        ["twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"];
    let among = |names: &[&str]| names.iter().position(|name| name.eq_ignore_ascii_case(word));
    among(&SMALL).or_else(|| among(&TENS).map(|tens| 20 + 10 * tens)).map(Decimal::from)
}

fn contracts(text: &str) -> Option<Decimal> {
    number(text).filter(|n| n.is_integer() && n.is_sign_positive()).map(|n| n.normalize())
}

/// `None` for an unknown unit, or a length that is negative, too long or finer than a nanosecond.
pub fn duration(amount: Decimal, unit: &str) -> Option<Nanos> {
    let (_, each) = TIME_UNITS.iter().find(|(name, _)| is_unit(unit, name))?;
    let nanos = amount.checked_mul((*each).into()).filter(Decimal::is_integer)?;
    nanos.to_i64().filter(|nanos| (0..=LONGEST_DURATION).contains(nanos))
}

/// Whether the word is this unit, in the plural or the singular.
pub fn is_unit(word: &str, plural: &str) -> bool {
    same_name(word, plural) || same_name(word, plural.trim_end_matches('s'))
}

pub fn clock_time(text: &str) -> Option<Time> {
    let padded = if text.find(':')? == 1 { format!("0{text}") } else { text.to_owned() };
    padded.parse().ok()
}

pub fn date(text: &str) -> Option<Date> {
    text.parse().ok().filter(|date: &Date| text.len() == 10 && YEARS.contains(&date.year()))
}

pub fn since_midnight(time: Time) -> Nanos {
    let seconds =
        i64::from(time.hour()) * 3_600 + i64::from(time.minute()) * 60 + i64::from(time.second());
    seconds * SECOND + i64::from(time.subsec_nanosecond())
}

/// Nanoseconds as exact seconds.
pub fn seconds(nanos: Nanos) -> Decimal {
    Decimal::new(nanos, 9).normalize()
}

/// A literal as a reader would say it, with its unit.
pub fn show(literal: &Literal, ty: Type, vocabulary: &Vocabulary) -> String {
    match (literal, ty) {
        (Literal::None, _) => "none".to_owned(),
        (Literal::NotKnown, _) => "not known".to_owned(),
        (Literal::YesNo(yes), _) => if *yes { "yes" } else { "no" }.to_owned(),
        (Literal::Choice(value), Type::Choice(choice)) => {
            vocabulary.choices[choice].values[usize::from(*value)].name.clone()
        }
        (Literal::Choice(value), _) => value.to_string(),
        (Literal::Text(text), _) => text.clone(),
        (Literal::Number(number), Type::Contracts) => with_unit(*number, "contract"),
        (Literal::Number(number), Type::Months) => with_unit(*number, "month"),
        (Literal::Number(number), Type::BusinessDays) => with_unit(*number, "business day"),
        (Literal::Number(number), Type::Percent) => format!("{}%", number.normalize()),
        (Literal::Number(number), _) => number.to_string(),
        (Literal::Nanos(nanos), Type::ClockTime) => {
            Time::midnight().wrapping_add(jiff::SignedDuration::from_nanos(*nanos)).to_string()
        }
        (Literal::Nanos(nanos), Type::Time) => {
            jiff::Timestamp::from_nanosecond((*nanos).into()).unwrap_or_default().to_string()
        }
        (Literal::Nanos(nanos), _) => show_duration(*nanos),
        (Literal::Date(date), _) => date.to_string(),
    }
}

/// The same, as a document has it: a time of day with no idle seconds, and a choice by its called name.
pub fn in_prose(literal: &Literal, ty: Type, vocabulary: &Vocabulary) -> String {
    let shown = show(literal, ty, vocabulary);
    match ty {
        Type::ClockTime => shown.strip_suffix(":00").unwrap_or(&shown).to_owned(),
        _ => vocabulary.in_prose(ty, &shown),
    }
}

/// A number as events store it, in the form that a file would give it.
pub fn show_stored(number: Decimal, ty: Type, vocabulary: &Vocabulary) -> String {
    let nanos = number.checked_mul(SECOND.into()).and_then(|nanos| nanos.to_i64());
    match (ty, nanos) {
        (Type::Time | Type::ClockTime, Some(nanos)) => show(&Literal::Nanos(nanos), ty, vocabulary),
        _ => number.to_string(),
    }
}

/// Seconds up to two minutes, and from there on `3 hours 5 minutes 2.5 seconds`.
pub fn show_duration(nanos: Nanos) -> String {
    if nanos < 120 * SECOND {
        return with_unit(seconds(nanos), "second");
    }
    let mut rest = nanos;
    let mut parts = Vec::new();
    for (unit, each) in TIME_UNITS.iter().rev().filter(|(_, each)| *each > SECOND) {
        if rest >= *each {
            parts.push(with_unit((rest / each).into(), unit.trim_end_matches('s')));
            rest %= each;
        }
    }
    if rest > 0 {
        parts.push(with_unit(seconds(rest), "second"));
    }
    parts.join(" ")
}

fn with_unit(number: Decimal, unit: &str) -> String {
    let number = number.normalize();
    let digits =
        if number.is_integer() { thousands(&number.to_string()) } else { number.to_string() };
    format!("{digits} {unit}{}", if number == Decimal::ONE { "" } else { "s" })
}

/// What a value of this type is called in a message: "a length of time".
pub fn describe(ty: Type, vocabulary: &Vocabulary) -> String {
    let noun = match ty {
        Type::YesNo => "condition",
        Type::Choice(choice) => &vocabulary.choices[choice].name,
        Type::Name => "name",
        Type::Instrument => "instrument",
        Type::Group(grouping) => &vocabulary.groups[grouping].name,
        Type::Keyed(_) => "set of rows",
        Type::BusinessDays => "number of business days",
        Type::Contracts => "number of contracts",
        Type::Price => "price",
        Type::Percent => "percentage",
        Type::Number => "plain number",
        Type::Duration => "length of time",
        Type::Months => "number of months",
        Type::Time => "point in time",
        Type::ClockTime => "time of day",
        Type::Date => "date",
        Type::Event(kind) => &vocabulary.kinds[kind].name,
        Type::Product => "product",
        Type::Levels => "side of a book",
        Type::Any => "missing value",
    };
    with_article(noun)
}

pub fn with_article(noun: &str) -> String {
    // A word with no vowel is spelt out letter by letter: "an rfq".
    let is_spelt = !noun.contains(['a', 'e', 'i', 'o', 'u', 'y']);
    let vowel_sounds = if is_spelt { "fhlmnrsx" } else { "aeiou" };
    let starts_with_vowel =
        noun.starts_with(|c: char| vowel_sounds.contains(c.to_ascii_lowercase()));
    format!("{} {noun}", if starts_with_vowel { "an" } else { "a" })
}

/// How a value of this type is written.
pub fn sample(ty: Type) -> &'static str {
    match ty {
        Type::YesNo => "`yes` or `no`",
        Type::Contracts => "a whole number of contracts, such as `1,000`",
        Type::Price | Type::Number => "a number such as `4.25`",
        Type::Percent => "a percentage such as `20%`",
        Type::Duration => "a length of time such as `15 seconds`",
        Type::Months => "a whole number of months, such as `12 months`",
        Type::BusinessDays => {
            "a whole number of business days up to 999, such as `3 business days`"
        }
        Type::Time => "a time such as `2020-01-31T14:30:00Z`",
        Type::ClockTime => "a time of day such as `19:00`",
        Type::Date => "a date such as `2020-01-31`, in the years 1970 to 2199",
        Type::Levels => "quantities and prices such as `100 at 6.5, 200 at 7`, or `none`",
        _ => "a name",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commas_must_separate_thousands() {
        assert_eq!(number("1,000.5"), Some(Decimal::new(10_005, 1)));
        assert_eq!([number("4,25"), number("1.000,5"), number("1_0"), number("")], [None; 4]);
    }

    #[test]
    fn levels_are_read_with_either_mark() {
        let read = |text| {
            let levels = levels(text)?.into_iter().map(|l| format!("{}@{}", l.quantity, l.price));
            Some(levels.collect::<Vec<_>>().join(" "))
        };
        assert_eq!(read("100 at 6.5, 2,000 at 7").as_deref(), Some("100@6.5 2000@7"));
        assert_eq!(read("100@7,200@8").as_deref(), Some("100@7 200@8"));
        assert_eq!([read("100@7,2,000@8"), read("100"), read("1.5@7")], [None, None, None]);
    }

    #[test]
    fn long_durations_are_broken_down() {
        assert_eq!(show_duration(12_400_000_000), "12.4 seconds");
        assert_eq!(show_duration(3_661 * SECOND), "1 hour 1 minute 1 second");
    }
}
