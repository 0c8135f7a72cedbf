//! Exact numbers, with either decimal mark and any usual grouping of thousands.

use rust_decimal::Decimal;

use crate::input::error::{Fault, quoted};
use crate::input::limits::{LONGEST_CELL, MOST_DIGITS};
use crate::input::remarks::{Remark, Remarks};
use crate::input::text::normalize;

/// What the point in `1.234` and the comma in `1,234` mean in a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Marks {
    pub point: MarkMeaning,
    pub comma: MarkMeaning,
}

impl Marks {
    pub const POINT: Self = Self { point: MarkMeaning::Decimal, comma: MarkMeaning::Thousands };
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MarkMeaning {
    Decimal,
    /// A decimal mark, except in a number that must be whole.
    LikelyDecimal,
    Thousands,
    Ambiguous,
}

/// The quick way to read a number like `-37.63`: its digits and how many of them are decimals.
/// `None` for any other spelling, or an ambiguous one.
#[inline]
pub fn simple(text: &str, marks: Marks) -> Option<(i64, u32)> {
    let (negative, bytes) = match text.as_bytes() {
        [b'-', rest @ ..] => (true, rest),
        bytes => (false, bytes),
    };
    if bytes.len() > MOST_DIGITS as usize || !bytes.last()?.is_ascii_digit() {
        return None;
    }
    let (mut digits, mut scale) = (0, 0);
    for (position, byte) in bytes.iter().enumerate() {
        match byte {
            b'0'..=b'9' => digits = digits * 10 + i64::from(byte - b'0'),
            b'.' if scale == 0 => scale = (bytes.len() - position - 1) as u32,
            _ => return None,
        }
    }
    let is_unambiguous = scale != 3 || marks.point == MarkMeaning::Decimal;
    is_unambiguous.then_some((if negative { -digits } else { digits }, scale))
}

pub fn decimal(
    text: &str,
    what: &str,
    marks: Marks,
    remarks: &mut Remarks,
) -> Result<Decimal, Fault> {
    let help = "write it in decimals and with no unit, like 4.25 or -37.63";
    read(text, false, marks, remarks)?.ok_or_else(|| Fault::expected(what, text, help))
}

pub fn contracts(text: &str, marks: Marks, remarks: &mut Remarks) -> Result<Decimal, Fault> {
    let number = read(&text.replace('\'', " "), true, marks, remarks)?;
    number
        .filter(|number| number.is_integer() && *number >= Decimal::ZERO)
        .map(|n| n.trunc())
        .ok_or_else(|| {
            let help = "write it like 500, with no sign, fraction or unit";
            Fault::expected("a whole number of contracts", text, help)
        })
}

/// Seconds, from `15`, `15 seconds`, `2 min` or `00:00:15`.
pub fn duration(text: &str, marks: Marks, remarks: &mut Remarks) -> Result<Decimal, Fault> {
    let figure = text.trim_end_matches(|c: char| c.is_alphabetic() || c == ' ');
    let unit = match &*text[figure.len()..].trim().to_ascii_lowercase() {
        "ms" | "millisecond" | "milliseconds" => Some(Decimal::new(1, 3)),
        "" | "s" | "sec" | "second" | "seconds" => Some(Decimal::ONE),
        "min" | "minute" | "minutes" => Some(60.into()),
        "h" | "hour" | "hours" => Some(3600.into()),
        _ => None,
    };
    let seconds = match text.matches(':').count() {
        2 => Some(Decimal::new(super::time::since_midnight(super::time::clock_time(text)?), 9)),
        _ => {
            read(figure, false, marks, remarks)?.zip(unit).and_then(|(n, unit)| n.checked_mul(unit))
        }
    };
    let fault = || Fault::expected("a length of time", text, "write it like `15 seconds`");
    seconds.map(|seconds| seconds.normalize()).ok_or_else(fault)
}

/// `None` where the text is not a number at all.
fn read(
    text: &str,
    must_be_whole: bool,
    marks: Marks,
    remarks: &mut Remarks,
) -> Result<Option<Decimal>, Fault> {
    let Some(Parts { negative, figure, exponent }) = Parts::of(text) else { return Ok(None) };
    let decimal_mark = match (mark(figure), exponent) {
        (None, _) => '.',
        (Some(Mark::Decimal(mark)), _) | (Some(Mark::Ambiguous(mark)), Some(_)) => mark,
        (Some(Mark::Ambiguous(mark)), None) => {
            let meaning = if mark == '.' { marks.point } else { marks.comma };
            match (meaning, must_be_whole, mark) {
                (MarkMeaning::Decimal, true, ',')
                | (MarkMeaning::Ambiguous, false, _)
                | (MarkMeaning::Ambiguous, _, '.') => {
                    return Err(ambiguous_mark(text, mark));
                }
                (MarkMeaning::LikelyDecimal, false, '.') => {
                    remarks.add(Remark::PointAsDecimal);
                    mark
                }
                (MarkMeaning::Decimal, ..) | (MarkMeaning::LikelyDecimal, false, _) => mark,
                _ => other_mark(mark),
            }
        }
    };
    let (grouped, fraction) = figure.split_once(decimal_mark).unwrap_or((figure, ""));
    let mut groups = grouped.split([other_mark(decimal_mark), ' ']);
    let first = groups.next().unwrap_or_default();
    let is_grouped = first.len() < grouped.len();
    if (is_grouped && !(1..=3).contains(&first.len())) || groups.any(|group| group.len() != 3) {
        return Ok(None);
    }
    if !fraction.bytes().all(|byte| byte.is_ascii_digit()) {
        return Ok(None);
    }
    if decimal_mark == ',' && !fraction.is_empty() {
        remarks.add(Remark::CommaAsDecimal);
    } else if matches!(mark(figure), Some(Mark::Ambiguous(_))) && is_grouped && !must_be_whole {
        remarks.add(Remark::MarkAsThousands);
    }
    let digits: String =
        grouped.chars().chain(fraction.chars()).filter(char::is_ascii_digit).collect();
    let number = exact(&digits, fraction.len() as i64 - i64::from(exponent.unwrap_or(0)));
    let number = number.ok_or_else(|| {
        let message = format!("{} has too many digits", quoted(text));
        Fault::new(
            message,
            format!("numbers may have {MOST_DIGITS} digits before the point and 28 in all"),
        )
    })?;
    Ok(Some(if negative && !number.is_zero() { -number } else { number }))
}

/// The number with these digits, `scale` of which are decimals. `None` if it is too large or long.
fn exact(digits: &str, scale: i64) -> Option<Decimal> {
    let shift = 10i128.checked_pow(u32::try_from((-scale).max(0)).ok()?)?;
    let digits = digits.parse::<i128>().ok()?.checked_mul(shift)?;
    let number =
        Decimal::try_from_i128_with_scale(digits, u32::try_from(scale.max(0)).ok()?).ok()?;
    (number < Decimal::from(10i64.pow(MOST_DIGITS))).then_some(number)
}

fn ambiguous_mark(text: &str, mark: char) -> Fault {
    Fault::new(
        format!("the `{mark}` in {} could mark decimals or thousands", quoted(text)),
        "write the file's numbers with one decimal mark throughout, and none for thousands",
    )
}

fn other_mark(mark: char) -> char {
    if mark == '.' { ',' } else { '.' }
}

/// A number taken apart, with any brackets and dollar sign dropped.
struct Parts<'a> {
    negative: bool,
    /// Digits, marks and spaces.
    figure: &'a str,
    exponent: Option<i16>,
}

impl<'a> Parts<'a> {
    fn of(text: &'a str) -> Option<Self> {
        let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        let text = bracketed.unwrap_or(text).trim_start_matches(['$', ' ']);
        let (negative, text) = match text.strip_prefix('-') {
            Some(rest) if bracketed.is_none() => (true, rest),
            _ => (bracketed.is_some(), text.strip_prefix('+').unwrap_or(text)),
        };
        let text = text.trim_start_matches(['$', ' ']);
        let (figure, exponent) = match text.split_once(['e', 'E']) {
            Some((figure, exponent)) => (figure, Some(exponent.parse().ok()?)),
            None => (text, None),
        };
        let is_well_formed =
            figure.bytes().all(|byte| byte.is_ascii_digit() || b"., ".contains(&byte));
        let has_digit = figure.bytes().any(|byte| byte.is_ascii_digit());
        (is_well_formed && has_digit).then_some(Self { negative, figure, exponent })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    /// The number shows that this is the decimal mark.
    Decimal(char),
    /// Its only mark has three digits after it, so it could also mark thousands.
    Ambiguous(char),
}

/// What a cell shows of its file's decimal mark.
pub fn shown_mark(text: &str) -> Option<Mark> {
    if text.len() > LONGEST_CELL || !text.contains(['.', ',']) {
        return None;
    }
    mark(Parts::of(&normalize(text))?.figure)
}

fn mark(figure: &str) -> Option<Mark> {
    let at = figure.rfind(['.', ','])?;
    let (before, last, after) =
        (&figure[..at], char::from(figure.as_bytes()[at]), &figure[at + 1..]);
    let could_group = after.len() == 3
        && (1..=3).contains(&before.len())
        && !before.starts_with('0')
        && before.bytes().all(|byte| byte.is_ascii_digit());
    Some(if before.contains(last) {
        // A mark that comes twice marks thousands.
        Mark::Decimal(other_mark(last))
    } else if could_group {
        Mark::Ambiguous(last)
    } else {
        Mark::Decimal(last)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const COMMA: Marks = Marks { point: MarkMeaning::Thousands, comma: MarkMeaning::Decimal };

    fn price(text: &str, marks: Marks) -> Option<String> {
        decimal(text, "a price", marks, &mut Remarks::default()).ok().map(|n| n.to_string())
    }

    #[test]
    fn unmistakable_numbers_read_alike_in_any_file() {
        for text in
            ["-1234.5", "-1234,5", "-1,234.5", "-1.234,5", "-1 234,5", "($1,234.5)", "-1.2345E3"]
        {
            assert_eq!(
                [Marks::POINT, COMMA].map(|marks| price(text, marks).unwrap()),
                ["-1234.5"; 2]
            );
        }
    }

    #[test]
    fn an_ambiguous_mark_goes_by_the_file() {
        assert_eq!([Marks::POINT, COMMA].map(|m| price("4,125", m).unwrap()), ["4125", "4.125"]);
        assert_eq!([Marks::POINT, COMMA].map(|m| price("4.125", m).unwrap()), ["4.125", "4125"]);
        assert_eq!(price("4,125", Marks { comma: MarkMeaning::Ambiguous, ..Marks::POINT }), None);
    }

    #[test]
    fn what_is_not_a_number_is_refused() {
        for text in
            ["NaN", "inf", "1,23,4", "1..2", "139'065", "4 1/2", "1e99", "1e-99", "--1", "."]
        {
            assert_eq!(price(text, Marks::POINT), None, "{text}");
        }
    }

    #[test]
    fn contracts_are_whole() {
        let read = |text, marks| contracts(text, marks, &mut Remarks::default()).ok();
        assert_eq!(read("1,000", Marks::POINT), Some(1000.into()));
        assert_eq!(read("1.000", COMMA), Some(1000.into()));
        assert_eq!(read("12.0", Marks::POINT), Some(12.into()));
        assert_eq!(["1.5", "-1", "1,000"].map(|text| read(text, COMMA)), [None; 3]);
    }
}
