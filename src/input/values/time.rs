//! Instants. ISO and FIX times are read in place; other spellings are taken apart first.

use jiff::Timestamp;
use jiff::civil::{DateTime, Time};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::iso::{Written, nanoseconds, offset, standard, wall};
use super::{Style, unwrapped, within_limit};
use crate::input::error::{Fault, quoted};
use crate::input::remarks::{Remark, Remarks};
use crate::input::text::plain;
use crate::model::calendar::{Nanos, SECOND, zone};
use crate::model::events::Stamp;
use crate::model::remedy::{Remedy, ShellWords};

const EXAMPLE: &str = "write it like 2017-08-07 09:30:00.250, or 2017-08-07T14:30:00.250Z";
const RESTORE: &str = "a spreadsheet does this when it saves CSV: go back to the original file, or \
                       give the column the format yyyy-mm-dd hh:mm:ss.000 before saving";

/// Short names of zones: the offset in hours that each stands for, and whose it is.
const ABBREVIATIONS: [(&str, Option<i8>, &str); 6] = [
    ("CT", None, "America/Chicago"),
    ("CST", Some(-6), "America/Chicago"),
    ("CDT", Some(-5), "America/Chicago"),
    ("ET", None, "America/New_York"),
    ("EST", Some(-5), "America/New_York"),
    ("EDT", Some(-4), "America/New_York"),
];

impl Style {
    #[inline]
    pub fn stamp(&self, text: &str, remarks: &mut Remarks) -> Result<Stamp, Fault> {
        let stamp = match standard(text.as_bytes()) {
            Some(Written { wall, coarse, offset: Some(offset) }) => {
                Stamp { time: wall - Nanos::from(offset) * SECOND, coarse }
            }
            Some(Written { wall, coarse, offset: None }) => {
                Stamp { time: self.local(wall, text, remarks)?, coarse }
            }
            None => self.any_stamp(&plain(unwrapped(within_limit(text)?)), remarks)?,
        };
        if stamp.coarse {
            remarks.add(Remark::Coarse);
        }
        Ok(stamp)
    }

    /// The time of a row that may keep its date, and its zone, in columns of their own.
    pub fn stamp_from(
        &self,
        [date, time, zone]: [&str; 3],
        remarks: &mut Remarks,
    ) -> Result<Stamp, Fault> {
        let date = if starts_with_clock(time) { without_midnight(date) } else { "" };
        let has_offset = standard(time.trim().as_bytes()).is_some_and(|time| time.offset.is_some());
        let zone = if has_offset || time.trim().is_empty() { "" } else { zone.trim() };
        self.stamp(format!("{date} {} {zone}", time.trim()).trim(), remarks)
    }

    fn local(&self, wall: Nanos, text: &str, remarks: &mut Remarks) -> Result<Nanos, Fault> {
        if !self.zone_stated {
            remarks.add(Remark::NoOffset);
        }
        in_zone(wall, &self.zone, text, Some(&self.shell))
    }

    fn any_stamp(&self, text: &str, remarks: &mut Remarks) -> Result<Stamp, Fault> {
        let fault = || Fault::expected("a date and time", text, EXAMPLE);
        let expanded = with_colons(text);
        let whole = expanded.as_deref().unwrap_or(text);
        let Some(colon) = whole.find(':') else {
            return epoch(text).ok_or_else(|| self.without_clock(text));
        };
        let before = whole[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
        let clock = Clock::read(&whole[before.len()..]).ok_or_else(fault)?;
        let date = before.trim_end_matches(['T', 't', ' ', ',', '-', '_']).trim_end_matches(" a");
        if date.is_empty() {
            return Err(match clock.seconds {
                Some(_) => Fault::new(
                    format!("{} has no date", quoted(text)),
                    "put the date before the time, or in a column named `date`",
                ),
                None => lost(text, "its date and its hour or seconds"),
            });
        }
        if clock.seconds.is_none() {
            return Err(lost(
                text,
                if clock.fraction.is_some() { "its hour" } else { "its seconds" },
            ));
        }
        let time = clock.time().ok_or_else(fault)?;
        let wall = wall(self.date(date, remarks)?, since_midnight(time));
        let is_fix = date.len() == 8 && before.ends_with('-') && !date.contains(['-', '/', '.']);
        let time = match clock.rest {
            "" if is_fix => wall,
            "" => self.local(wall, text, remarks)?,
            suffix => in_named_zone(wall, suffix, text)?,
        };
        Ok(Stamp { time, coarse: clock.fraction.is_none() })
    }

    fn without_clock(&self, text: &str) -> Fault {
        let is_number = text.starts_with(|c: char| c.is_ascii_digit())
            && text.chars().all(|c| c.is_ascii_digit() || ".,Ee+".contains(c));
        let days = text.split(['.', ',']).next().unwrap_or_default();
        if self.date(text, &mut Remarks::default()).is_ok() || text.matches('/').count() == 2 {
            let help = "add the time, in this column or with the date in a column named `date`";
            Fault::new(format!("{} has no time of day", quoted(text)), help)
        } else if is_number && (days.len() == 5 || text.contains('+')) {
            let message =
                format!("{} is a time that was turned into a rounded number", quoted(text));
            Fault::new(message, RESTORE)
        } else {
            Fault::expected("a date and time", text, EXAMPLE)
        }
    }
}

fn lost(text: &str, what: &str) -> Fault {
    Fault::new(format!("the time {} has lost {what}", quoted(text)), RESTORE)
}

fn starts_with_clock(text: &str) -> bool {
    unwrapped(text).trim_start().trim_start_matches(|c: char| c.is_ascii_digit()).starts_with(':')
}

/// A date column often holds the midnight that starts the day.
pub fn without_midnight(date: &str) -> &str {
    let date = unwrapped(date).trim();
    let Some(colon) = date.find(':') else { return date };
    let before = date[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    match Clock::read(&date[before.len()..]).and_then(|clock| clock.time()) {
        Some(time) if time == Time::midnight() => before.trim_end_matches(['T', ' ']),
        _ => date,
    }
}

/// `20170807T143000Z` with the colons that it leaves out.
fn with_colons(text: &str) -> Option<String> {
    let (date, clock) = text.split_once('T').filter(|(date, _)| date.len() == 8)?;
    let digits =
        clock.get(..6).filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()))?;
    Some(format!("{date}T{}:{}:{}", &digits[..2], &digits[2..4], &clock[4..]))
}

/// Seconds, milliseconds, microseconds or nanoseconds since 1970, told apart by their length.
pub fn epoch(text: &str) -> Option<Stamp> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let unit = match (whole.len(), fraction.len()) {
        (10, ..=9) => SECOND,
        (13, 0) => 1_000_000,
        (16, 0) => 1_000,
        (19, 0) => 1,
        _ => return None,
    };
    // A leading 2 would more likely start a year.
    let digits = whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
    let whole: Nanos = (digits && whole.starts_with('1')).then(|| whole.parse().ok())??;
    let time = whole * unit + nanoseconds(fraction.as_bytes());
    Some(Stamp { time, coarse: unit == SECOND && fraction.is_empty() })
}

fn in_named_zone(wall: Nanos, suffix: &str, text: &str) -> Result<Nanos, Fault> {
    // Where both an offset and a name are given, the offset is the more exact.
    let name =
        suffix.split(['[', ']', '(', ')', ' ']).find(|part| !part.is_empty()).unwrap_or_default();
    let upper = name.to_ascii_uppercase();
    let figures = ["UTC", "GMT", "Z"].iter().find_map(|utc| upper.strip_prefix(utc));
    let one_part = !suffix.contains(" +") && !suffix.contains(" -");
    if let Some(offset) =
        offset(figures.unwrap_or(name)).or(figures.filter(|f| f.is_empty()).map(|_| 0))
        && one_part
    {
        return Ok(wall - Nanos::from(offset) * SECOND);
    }
    let unknown = || {
        let message = format!("{} in {} is not a known time zone", quoted(suffix), quoted(text));
        Fault::new(message, "write an offset like -05:00, or a name like America/Chicago")
    };
    let known = ABBREVIATIONS.iter().find(|(short, ..)| *short == upper);
    let full = known.map(|known| known.2).or(Some(name).filter(|name| name.contains('/')));
    let zone = full.filter(|_| one_part).and_then(zone).ok_or_else(unknown)?;
    let Some(hours) = known.and_then(|known| known.1) else {
        return in_zone(wall, &zone, text, None);
    };
    let time = wall - Nanos::from(hours) * 3600 * SECOND;
    if zone.to_offset(timestamp(time)) != Offset::constant(hours) {
        let message = format!("{} was not in use at {}", quoted(name), quoted(text));
        return Err(Fault::new(message, "write the offset that is meant, like -05:00"));
    }
    Ok(time)
}

/// A zone as a header names it, in `time (UTC)`.
pub fn header_zone(key: &str) -> Option<TimeZone> {
    match key {
        "utc" | "gmt" => zone("UTC"),
        "ct" | "central" | "chicago" => zone("America/Chicago"),
        "et" | "eastern" => zone("America/New_York"),
        _ => None,
    }
}

/// `shell` is given where the zone comes from a setting, and not from the cell itself.
fn in_zone(
    wall: Nanos,
    zone: &TimeZone,
    text: &str,
    shell: Option<&ShellWords>,
) -> Result<Nanos, Fault> {
    let local: DateTime = Offset::UTC.to_datetime(timestamp(wall));
    let name = || zone.iana_name().unwrap_or("the zone given");
    match zone.to_ambiguous_timestamp(local).offset() {
        AmbiguousOffset::Unambiguous { offset } => {
            Ok(wall - Nanos::from(offset.seconds()) * SECOND)
        }
        AmbiguousOffset::Fold { before, after } => Err(Fault::new(
            format!("{} came twice in {}, when the clocks went back", quoted(text), name()),
            format!("add the offset: {before} for the first time, {after} for the second"),
        )),
        AmbiguousOffset::Gap { .. } => Err(Fault::new(
            format!("{} was skipped in {}, when the clocks went forward", quoted(text), name()),
            match shell {
                Some(shell) => format!("add an offset; {}", shell.remedy(Remedy::SetTimeZone)),
                None => "write an offset in place of the zone".to_owned(),
            },
        )),
    }
}

fn timestamp(time: Nanos) -> Timestamp {
    Timestamp::from_nanosecond(time.into()).unwrap_or_default()
}

/// A time of day, such as `9:30`, `09:30:00.25` or `2:30:00 PM`.
pub fn clock_time(text: &str) -> Result<Time, Fault> {
    let clock = Clock::read(text).filter(|clock| clock.rest.is_empty());
    let clock = clock.filter(|clock| clock.seconds.is_some() || clock.fraction.is_none());
    let fault = || Fault::expected("a time of day", text, "write it like 09:30:00");
    clock.and_then(|clock| clock.time()).ok_or_else(fault)
}

pub fn since_midnight(time: Time) -> Nanos {
    time.duration_since(Time::midnight()).as_nanos() as Nanos
}

struct Clock<'a> {
    hours: i8,
    minutes: i8,
    seconds: Option<i8>,
    fraction: Option<Nanos>,
    afternoon: Option<bool>,
    rest: &'a str,
}

impl<'a> Clock<'a> {
    fn read(mut rest: &'a str) -> Option<Self> {
        let mut digits = |marks: &[char], most: usize| {
            let after = if marks.is_empty() { rest } else { rest.strip_prefix(marks)? };
            let count = after.bytes().take_while(u8::is_ascii_digit).count();
            let (digits, after) = (1..=most).contains(&count).then(|| after.split_at(count))?;
            rest = after;
            Some(digits)
        };
        let hours = digits(&[], 2)?.parse().ok()?;
        let minutes = digits(&[':'], 2)?.parse().ok()?;
        let seconds = digits(&[':'], 2).and_then(|seconds| seconds.parse().ok());
        let fraction = match digits(&['.', ','], 12) {
            Some(fraction) if fraction.trim_end_matches('0').len() > 9 => return None,
            fraction => fraction.map(|fraction| nanoseconds(fraction.as_bytes())),
        };
        let rest = rest.trim();
        let half = ["am", "pm", "a.m.", "p.m."].into_iter().find(|half| {
            rest.split(' ').next().is_some_and(|word| word.eq_ignore_ascii_case(half))
        });
        let (afternoon, rest) =
            (half.map(|h| h.starts_with('p')), rest[half.map_or(0, str::len)..].trim());
        Some(Self { hours, minutes, seconds, fraction, afternoon, rest })
    }

    fn time(&self) -> Option<Time> {
        let hours = match (self.afternoon, self.hours) {
            (None, hours) => hours,
            (Some(afternoon), hours @ 1..=12) => hours % 12 + if afternoon { 12 } else { 0 },
            _ => return None,
        };
        let fraction = self.fraction.unwrap_or(0) as i32;
        Time::new(hours, self.minutes, self.seconds.unwrap_or(0), fraction).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::super::Survey;
    use super::*;

    fn read(text: &str) -> Result<String, String> {
        let style = Style::new(&Survey::new(b','), zone("America/Chicago").unwrap(), None);
        match style.stamp(text, &mut Remarks::default()) {
            Ok(stamp) => Ok(timestamp(stamp.time).to_string()),
            Err(fault) => Err(fault.at("", 0).message),
        }
    }

    #[test]
    fn one_instant_in_many_spellings() {
        for text in [
            "2017-08-14T19:30:00.25Z",
            "2017-08-14 14:30:00.250000000",
            "2017-08-14T14:30:00.250-05:00",
            "2017-08-15T01:00:00,25 +0530",
            "20170814-19:30:00.2500000",
            " 20170814-19:30:00.25 ",
            "20170814T193000.25Z",
            "8/14/2017 2:30:00.250 PM",
            "14.08.17 14:30:00,25",
            "Mon, 14 Aug 2017 19:30:00.25 GMT",
            "August 14, 2017 at 2:30:00.25 p.m. CDT",
            "2017/08/14 15:30:00.25 America/New_York",
            "2017-08-14T14:30:00.25-05:00[America/Chicago]",
            "1502739000250",
        ] {
            assert_eq!(read(text).as_deref(), Ok("2017-08-14T19:30:00.25Z"), "{text}");
        }
    }

    #[test]
    fn what_is_lost_or_doubtful_is_named() {
        for (text, cause) in [
            ("8/7/2017 9:30:00", "the month or the day first"),
            ("2017-11-05 01:30:00", "came twice"),
            ("2017-03-12 02:30:00", "was skipped"),
            ("8/14/2017 9:30", "lost its seconds"),
            ("30:00.1", "lost its date"),
            ("09:30:00", "has no date"),
            ("2017-08-14", "no time of day"),
            ("42961.60417", "rounded number"),
            ("2017-02-30 09:30:00", "no such date"),
            ("2017-08-14 09:30:00 CST", "not in use"),
            ("9999-12-31 09:30:00", "not in the years"),
            ("2017-08-14 24:00:00", "expected a date and time"),
        ] {
            assert!(read(text).unwrap_err().contains(cause), "{text}: {:?}", read(text));
        }
    }
}
