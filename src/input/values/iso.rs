//! Reads the two spellings of a time that machines write, ISO 8601 and FIX, without allocating.

use jiff::civil::Date;
use smallvec::SmallVec;

use crate::model::calendar::{Nanos, SECOND, YEARS};

/// A time as it is written, before its offset or zone is applied.
pub struct WrittenTime {
    /// The wall-clock time, in nanoseconds since 1970 as if it were UTC.
    pub wall: Nanos,
    /// Whether it has no fraction of a second.
    pub coarse: bool,
    /// In seconds east of Greenwich.
    pub offset: Option<i32>,
}

/// `2017-08-07T09:30:00.250-05:00` with or without its last two parts, or `20170807-14:30:00.250`.
#[inline]
pub fn iso_or_fix(bytes: &[u8]) -> Option<WrittenTime> {
    let (date, is_fix, rest) = match *bytes {
        [a, b, c, d, b'-', e, f, b'-', g, h, b'T' | b' ', ref rest @ ..] => {
            ([a, b, c, d, e, f, g, h], false, rest)
        }
        [a, b, c, d, e, f, g, h, b'-', ref rest @ ..] => ([a, b, c, d, e, f, g, h], true, rest),
        _ => return None,
    };
    let [a, b, b':', c, d, b':', e, f, ref rest @ ..] = *rest else { return None };
    let [century, year, month, day] = digit_pairs(date)?;
    let [hours @ ..24, minutes @ ..60, seconds @ ..60, _] =
        digit_pairs([a, b, c, d, e, f, b'0', b'0'])?
    else {
        return None;
    };
    let year =
        Some(i16::from(century) * 100 + i16::from(year)).filter(|year| YEARS.contains(year))?;
    let date = Date::new(year, month as i8, day as i8).ok()?;
    let (fraction, rest) = match rest {
        [b'.', rest @ ..] => {
            rest.split_at(rest.iter().take(9).take_while(|b| b.is_ascii_digit()).count())
        }
        _ => (&rest[..0], rest),
    };
    let offset = match rest {
        [] => is_fix.then_some(0),
        [b'Z'] => Some(0),
        _ => Some(offset(str::from_utf8(rest).ok()?)?),
    };
    let seconds = (Nanos::from(hours) * 60 + Nanos::from(minutes)) * 60 + Nanos::from(seconds);
    let wall = wall(date, seconds * SECOND + nanoseconds(fraction));
    Some(WrittenTime { wall, coarse: fraction.is_empty(), offset })
}

/// The second of the last time read. A busy file has many rows in each second, and if a time's text
/// differs from the last only in its milliseconds, only they need be read.
pub struct CurrentSecond {
    /// Up to and including the decimal point.
    head: [u8; 20],
    /// What follows the milliseconds.
    tail: SmallVec<[u8; 8]>,
    start: Nanos,
}

impl CurrentSecond {
    /// `None` unless the time has milliseconds and an offset.
    pub fn of(text: &[u8]) -> Option<Self> {
        let (head @ [.., b'.'], [_, _, _, tail @ ..]) = text.split_first_chunk::<20>()? else {
            return None;
        };
        let [b'Z' | b'+' | b'-', ..] = tail else { return None };
        let WrittenTime { wall, offset, .. } = iso_or_fix(text)?;
        let start = wall - wall % SECOND - Nanos::from(offset?) * SECOND;
        Some(Self { head: *head, tail: tail.into(), start })
    }

    /// `None` where the text is not a time within this second.
    #[inline(always)]
    pub fn time_of(&self, text: &[u8]) -> Option<Nanos> {
        let (head, [a, b, c, tail @ ..]) = text.split_first_chunk::<20>()? else { return None };
        let [a, b, c] = [a, b, c].map(|digit| Nanos::from(digit.wrapping_sub(b'0')));
        let is_same = *head == self.head && tail.iter().eq(&self.tail) && a.max(b).max(c) < 10;
        is_same.then(|| self.start + (a * 100 + b * 10 + c) * 1_000_000)
    }
}

/// Reads eight digits at once as four numbers: `20170807` gives 20, 17, 8 and 7.
#[inline]
fn digit_pairs(digits: [u8; 8]) -> Option<[u8; 4]> {
    const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
    let values = u64::from_le_bytes(digits) ^ (EACH_BYTE * u64::from(b'0'));
    // A digit is now 0 to 9. Any other byte has a high bit set, or gains one when 6 is added.
    if (values | values.wrapping_add(EACH_BYTE * 6)) & (EACH_BYTE * 0xf0) != 0 {
        return None;
    }
    let [a, _, b, _, c, _, d, _] = (values * 10 + (values >> 8)).to_le_bytes();
    Some([a, b, c, d])
}

/// The nanoseconds that the digits after a second's decimal mark stand for.
#[inline]
pub fn nanoseconds(digits: &[u8]) -> Nanos {
    const UNITS: [Nanos; 10] =
        [0, 100_000_000, 10_000_000, 1_000_000, 100_000, 10_000, 1_000, 100, 10, 1];
    let digits = &digits[..digits.len().min(9)];
    digits.iter().fold(0, |sum, digit| sum * 10 + Nanos::from(digit - b'0')) * UNITS[digits.len()]
}

/// The seconds of an offset like `-05:00`, `-0500`, `-05` or `-5`.
#[inline]
pub fn offset(text: &str) -> Option<i32> {
    let (sign, digits) = match *text.as_bytes() {
        [sign, a, b, b':', c, d] | [sign, a, b, c, d] if b != b':' => (sign, [a, b, c, d]),
        [sign, b, b':', c, d] => (sign, [b'0', b, c, d]),
        [sign, a, b] => (sign, [a, b, b'0', b'0']),
        [sign, b] => (sign, [b'0', b, b'0', b'0']),
        _ => return None,
    };
    let [a, b, c, d] = digits;
    let [hours @ ..=18, minutes @ ..60, ..] = digit_pairs([a, b, c, d, b'0', b'0', b'0', b'0'])?
    else {
        return None;
    };
    let seconds = (i32::from(hours) * 60 + i32::from(minutes)) * 60;
    match sign {
        b'+' => Some(seconds),
        b'-' => Some(-seconds),
        _ => None,
    }
}

/// Nanoseconds since 1970 as if the time were UTC. The date must lie in `YEARS`.
#[inline(always)]
pub fn wall(date: Date, since_midnight: Nanos) -> Nanos {
    // Counted from March, a year ends with its leap day and its months follow a steady pattern.
    const DAYS_TO_1970: u32 = 719_469;
    let year = date.year() as u32 - u32::from(date.month() < 3);
    let month = (date.month() as u32 + 9) % 12;
    let days = year * 365 + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5;
    Nanos::from(days + date.day() as u32 - DAYS_TO_1970) * 86_400 * SECOND + since_midnight
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_time_in_the_same_second_and_zone_is_read_from_the_last() {
        let second = CurrentSecond::of(b"1970-01-01T00:00:01.250-01:00").unwrap();
        assert_eq!(second.time_of(b"1970-01-01T00:00:01.007-01:00"), Some(3_601_007_000_000));
        for other in ["02.007-01:00", "01.007-02:00", "01.0071-01:00", "01.0x7-01:00", "01.007"] {
            assert_eq!(second.time_of(format!("1970-01-01T00:00:{other}").as_bytes()), None);
        }
    }

    #[test]
    fn every_day_is_counted_as_the_calendar_has_it() {
        let days = Date::constant(1970, 1, 1).series(jiff::Span::new().days(1));
        for (date, count) in days.take_while(|date| YEARS.contains(&date.year())).zip(0..) {
            assert_eq!(wall(date, 0), count * 86_400 * SECOND);
        }
    }
}
