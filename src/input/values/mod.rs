//! Reads one cell as a value of its column's type, in any spelling that has only one meaning.
//!
//! Some spellings have two: `3/4/2017` may be in March or April, and `1,234` may be over a thousand
//! or under two. `clues` looks for other cells of the file that settle the matter, and the result
//! is the file's [`Notation`]. A cell that is still ambiguous is refused, never guessed at.

mod clues;
mod date;
mod iso;
pub mod number;
mod short;
pub mod time;

pub use clues::NotationClues;
pub use date::DateOrder;
pub use iso::CurrentSecond;
pub use short::{Keywords, ShortCell};

use std::borrow::Cow;

use jiff::tz::TimeZone;
use rust_decimal::Decimal;

use self::number::Marks;
use super::error::{Fault, quoted};
use super::limits::LONGEST_CELL;
use super::remarks::{Remark, Remarks};
use super::text::{normalize, tidy};
use crate::model::events::Value;
use crate::model::ir::{Choice, Type, Vocabulary};
use crate::model::remedy::ShellWords;
use crate::model::words::{closest, list, same_name};

/// How one file writes its times, dates and numbers.
#[derive(Debug, Clone)]
pub struct Notation {
    /// The zone of times that give no offset.
    pub zone: TimeZone,
    /// Whether the file itself names that zone.
    pub zone_stated: bool,
    pub dates: Option<DateOrder>,
    pub marks: Marks,
    pub shell: ShellWords,
}

impl Notation {
    pub fn new(clues: &NotationClues, zone: TimeZone, dates: Option<DateOrder>) -> Self {
        let dates = dates.or(clues.date_order());
        Self { zone, zone_stated: false, dates, marks: clues.marks(), shell: ShellWords::default() }
    }

    pub fn value(
        &self,
        text: &str,
        ty: Type,
        vocabulary: &Vocabulary,
        remarks: &mut Remarks,
    ) -> Result<Value, Fault> {
        if let Type::Choice(id) = ty
            && let Some((_, code)) =
                vocabulary.choices[id].names().zip(0..=u8::MAX).find(|(name, _)| *name == text)
        {
            return Ok(Value::Code(code));
        }
        let cleaned = if matches!(ty, Type::Name | Type::Group(_)) { tidy } else { normalize };
        let text = cleaned(unwrap_formula(within_limit(text)?));
        if let Some(value) = placeholder(&text, ty) {
            if !text.is_empty() {
                remarks.add(Remark::Placeholder);
            }
            return Ok(value);
        }
        let seconds = |nanos: i64| Decimal::new(nanos, 9).normalize();
        Ok(Value::Number(match ty {
            Type::Name | Type::Group(_) | Type::Instrument => {
                return Ok(Value::Text(name(&text)?.into()));
            }
            Type::YesNo => return yes_no(&text).map(|yes| Value::Code(yes.into())),
            Type::Choice(id) => return choose(&vocabulary.choices[id], &text).map(Value::Code),
            Type::Contracts => number::contracts(&text, self.marks, remarks)?,
            Type::Price => number::decimal(&text, "a price", self.marks, remarks)?,
            Type::Percent => {
                let figure = text.trim_end_matches(['%', ' ']);
                number::decimal(figure, "a percentage", self.marks, remarks)?
            }
            Type::Duration => number::duration(&text, self.marks, remarks)?,
            Type::Time => seconds(self.stamp(&text, remarks)?.time),
            Type::ClockTime => seconds(time::since_midnight(time::clock_time(&text)?)),
            _ => number::decimal(&text, "a number", self.marks, remarks)?,
        }))
    }
}

pub fn within_limit(text: &str) -> Result<&str, Fault> {
    if text.len() <= LONGEST_CELL {
        return Ok(text);
    }
    let message = format!("the cell is longer than {LONGEST_CELL} bytes");
    Err(Fault::new(message, "shorten it, or move the text to a column of its own"))
}

/// Takes off the `="007"` that keeps a spreadsheet from changing a value.
pub fn unwrap_formula(text: &str) -> &str {
    text.trim().strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(text)
}

/// The value of a cell that holds a word for "no value". Taken as a name, `n/a` would make two
/// unknown owners the same owner.
fn placeholder(text: &str, ty: Type) -> Option<Value> {
    let is = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    let is_name = matches!(ty, Type::Name | Type::Group(_));
    if is(&["", "null", "\\N"]) || (is_name && is(&["n/a", "-"])) {
        Some(Value::Blank)
    } else if is(&["not known"]) || (is_name && is(&["unknown", "?"])) {
        Some(Value::NotKnown)
    } else {
        None
    }
}

/// Whether a cell that is not a name is empty, or holds a word for "no value".
pub fn is_placeholder(text: &str) -> bool {
    placeholder(&normalize(unwrap_formula(text)), Type::Time).is_some()
}

/// Whether a cell can be used as a name with no tidying. It is quick, and may say no wrongly.
#[inline]
pub fn is_plain_name(text: &str) -> bool {
    let bytes = text.as_bytes();
    // Letters and digits alone are the usual case, and are tested without a branch for each. A
    // first letter of N or U might start a placeholder, such as `NULL` or `UNKNOWN`.
    let is_usual = bytes.iter().fold(true, |usual, byte| usual & (b'0'..=b'z').contains(byte));
    if is_usual
        && bytes.len() <= LONGEST_CELL
        && matches!(bytes, [b'0'..=b'9' | b'A'..=b'M' | b'O'..=b'T', ..])
    {
        return true;
    }
    let may_need_tidying = match bytes {
        [b'0'..=b'9', ..] => bytes.iter().any(|byte| matches!(byte, b'.' | b'+' | b',' | b' ')),
        [b'n' | b'N' | b'u' | b'U', second, ..] => {
            matches!(second | 0x20, b'u' | b'o' | b'n' | b'/')
                && placeholder(text, Type::Name).is_some()
        }
        [first, ..] => !first.is_ascii_alphabetic(),
        [] => true,
    };
    !may_need_tidying
        && bytes.len() <= LONGEST_CELL
        && matches!(tidy(text), Cow::Borrowed(tidied) if tidied.len() == text.len() && text.is_ascii())
}

/// Undoes what a spreadsheet does to an id that it takes for a number, or refuses the id if its
/// digits are lost. The text must already be tidy.
pub fn name(text: &str) -> Result<Cow<'_, str>, Fault> {
    if !text.starts_with(|c: char| c.is_ascii_digit() || c == '#') {
        return Ok(text.into());
    }
    let digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    if let Some((figure, power)) = text.split_once("E+").or_else(|| text.split_once("e+"))
        && digits(&figure.replacen(['.', ','], "", 1))
        && digits(power)
    {
        return Err(Fault::new(
            format!(
                "a spreadsheet has rounded this id to {}, and its digits are lost",
                quoted(text)
            ),
            "go back to the original file; to open it in a spreadsheet, import ids as text",
        ));
    }
    const ERRORS: [&str; 8] =
        ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!"];
    if ERRORS.contains(&text) || text.starts_with("####") {
        let message = format!("the cell holds the spreadsheet error {}", quoted(text));
        return Err(Fault::new(message, "put the value back, or leave the cell empty"));
    }
    // An id that was taken for a number may come out as `7100001.0` or `7,100,001`.
    let is_grouped = |(mark, least): &(char, usize)| {
        let mut groups = text.split(*mark);
        groups
            .next()
            .is_some_and(|first| digits(first) && first.len() <= 3 && !first.starts_with('0'))
            && groups.clone().count() >= *least
            && groups.all(|group| digits(group) && group.len() == 3)
    };
    Ok(match [(',', 1), (' ', 1), ('.', 2)].into_iter().find(is_grouped) {
        Some((mark, _)) => text.replace(mark, "").into(),
        None => text.strip_suffix(".0").filter(|whole| digits(whole)).unwrap_or(text).into(),
    })
}

fn yes_no(text: &str) -> Result<bool, Fault> {
    match &*text.trim_end_matches('.').to_ascii_lowercase() {
        "yes" | "y" | "true" | "t" | "1" | "1.0" => Ok(true),
        "no" | "n" | "false" | "f" | "0" | "0.0" => Ok(false),
        _ => Err(Fault::expected("`yes` or `no`", text, "write one of them, or leave it empty")),
    }
}

fn choose(choice: &Choice, text: &str) -> Result<u8, Fault> {
    choice
        .value(text.trim_end_matches('.'))
        .ok_or_else(|| not_one_of(text, choice.names().collect()))
}

/// The position of a word among `words`, whatever its case and spacing.
pub fn position<'a>(text: &str, mut words: impl Iterator<Item = &'a str>) -> Option<usize> {
    let text = normalize(unwrap_formula(within_limit(text).ok()?));
    words.position(|word| same_name(word, text.trim_end_matches('.')))
}

/// The fault of a cell that should hold one of these words.
pub fn not_one_of(text: &str, words: Vec<&str>) -> Fault {
    let help = match closest(within_limit(text).unwrap_or_default(), words.iter().copied()) {
        Some(near) if !text.trim().is_empty() => format!("did you mean `{near}`?"),
        _ => "write one of those".to_owned(),
    };
    Fault::expected(&list(words.iter().map(|word| format!("`{word}`")), "or"), text, help)
}
