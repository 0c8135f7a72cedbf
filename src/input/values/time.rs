//! Reads a date and time as an instant.
//!
//! ISO 8601 and FIX times take the quick way, in `iso`. Any other text is split at its first colon
//! into a date, a time of day and a zone: `14 Aug 2017`, `2:30:00.25 PM` and `CDT`. A time that has
//! lost its seconds or its date, as in a spreadsheet, is refused.

use jiff::Timestamp;
use jiff::civil::{DateTime, Time};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::iso::{WrittenTime, iso_or_fix, nanoseconds, offset, wall};
use super::{Notation, unwrap_formula, within_limit};
use crate::input::error::{Fault, quoted};
use crate::input::remarks::{Remark, Remarks};
use crate::input::text::normalize;
use crate::model::calendar::{Nanos, SECOND, zone};
use crate::model::events::Stamp;
use crate::model::remedy::{Remedy, ShellWords};

const EXAMPLE_HELP: &str = "write it like 2017-08-07 09:30:00.250, or 2017-08-07T14:30:00.250Z";
const SPREADSHEET_HELP: &str = "a spreadsheet does this when it saves CSV: go back to the original file, or \
                       give the column the format yyyy-mm-dd hh:mm:ss.000 before saving";

/// A short name for a zone.
struct Abbreviation {
    name: &'static str,
    /// The offset from UTC that it stands for, unless it serves all year.
    hours: Option<i8>,
    zone: &'static str,
}

const ABBREVIATIONS: [Abbreviation; 6] = [
    Abbreviation { name: "CT", hours: None, zone: "America/Chicago" },
    Abbreviation { name: "CST", hours: Some(-6), zone: "America/Chicago" },
    Abbreviation { name: "CDT", hours: Some(-5), zone: "America/Chicago" },
    Abbreviation { name: "ET", hours: None, zone: "America/New_York" },
    Abbreviation { name: "EST", hours: Some(-5), zone: "America/New_York" },
    Abbreviation { name: "EDT", hours: Some(-4), zone: "America/New_York" },
];

/// A row's time, and its date and zone if they have columns of their own. Any may be empty.
#[derive(Clone, Copy)]
pub struct TimeCells<'a> {
    pub date: &'a str,
    pub time: &'a str,
    pub zone: &'a str,
}

impl Notation {
    #[inline]
    pub fn stamp(&self, text: &str, remarks: &mut Remarks) -> Result<Stamp, Fault> {
        let stamp = match iso_or_fix(text.as_bytes()) {
            Some(WrittenTime { wall, coarse, offset: Some(offset) }) => {
                Stamp { time: wall - Nanos::from(offset) * SECOND, coarse }
            }
            Some(WrittenTime { wall, coarse, offset: None }) => {
                Stamp { time: self.in_file_zone(wall, text, remarks)?, coarse }
            }
            None => self
                .stamp_in_any_spelling(&normalize(unwrap_formula(within_limit(text)?)), remarks)?,
        };
        if stamp.coarse {
            remarks.add(Remark::WholeSeconds);
        }
        Ok(stamp)
    }

    /// The time of a row that may keep its date, and its zone, in columns of their own.
    pub fn stamp_from(
        &self,
        TimeCells { date, time, zone }: TimeCells<'_>,
        remarks: &mut Remarks,
    ) -> Result<Stamp, Fault> {
        let date = if starts_with_time_of_day(time) { without_midnight(date) } else { "" };
        let has_offset =
            iso_or_fix(time.trim().as_bytes()).is_some_and(|time| time.offset.is_some());
        let zone = if has_offset || time.trim().is_empty() { "" } else { zone.trim() };
        self.stamp(format!("{date} {} {zone}", time.trim()).trim(), remarks)
    }

    fn in_file_zone(&self, wall: Nanos, text: &str, remarks: &mut Remarks) -> Result<Nanos, Fault> {
        if !self.zone_stated {
            remarks.add(Remark::NoOffset);
        }
        in_zone(wall, &self.zone, text, Some(&self.shell))
    }

    fn stamp_in_any_spelling(&self, text: &str, remarks: &mut Remarks) -> Result<Stamp, Fault> {
        let fault = || Fault::expected("a date and time", text, EXAMPLE_HELP);
        let expanded = with_colons(text);
        let whole = expanded.as_deref().unwrap_or(text);
        let Some(colon) = whole.find(':') else {
            return epoch(text).ok_or_else(|| self.no_time_of_day(text));
        };
        let before = whole[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
        let clock = TimeOfDay::read(&whole[before.len()..]).ok_or_else(fault)?;
        let date = before.trim_end_matches(['T', 't', ' ', ',', '-', '_']).trim_end_matches(" a");
        if date.is_empty() {
            return Err(match clock.seconds {
                Some(_) => Fault::new(
                    format!("{} has no date", quoted(text)),
                    "put the date before the time, or in a column named `date`",
                ),
                None => lost_part(text, "its date and its hour or seconds"),
            });
        }
        if clock.seconds.is_none() {
            return Err(lost_part(
                text,
                if clock.fraction.is_some() { "its hour" } else { "its seconds" },
            ));
        }
        let time = clock.time().ok_or_else(fault)?;
        let wall = wall(self.date(date, remarks)?, since_midnight(time));
        let is_fix = date.len() == 8 && before.ends_with('-') && !date.contains(['-', '/', '.']);
        let time = match clock.rest {
            "" if is_fix => wall,
            "" => self.in_file_zone(wall, text, remarks)?,
            suffix => in_named_zone(wall, suffix, text)?,
        };
        Ok(Stamp { time, coarse: clock.fraction.is_none() })
    }

    /// The fault of a text with no colon in it, by what it seems to be.
    fn no_time_of_day(&self, text: &str) -> Fault {
        let is_number = text.starts_with(|c: char| c.is_ascii_digit())
            && text.chars().all(|c| c.is_ascii_digit() || ".,Ee+".contains(c));
        let days = text.split(['.', ',']).next().unwrap_or_default();
        if self.date(text, &mut Remarks::default()).is_ok() || text.matches('/').count() == 2 {
            let help = "add the time, in this column or with the date in a column named `date`";
            Fault::new(format!("{} has no time of day", quoted(text)), help)
        } else if is_number && (days.len() == 5 || text.contains('+')) {
            let message =
                format!("{} is a time that was turned into a rounded number", quoted(text));
            Fault::new(message, SPREADSHEET_HELP)
        } else {
            Fault::expected("a date and time", text, EXAMPLE_HELP)
        }
    }
}

fn lost_part(text: &str, what: &str) -> Fault {
    Fault::new(format!("the time {} has lost {what}", quoted(text)), SPREADSHEET_HELP)
}

fn starts_with_time_of_day(text: &str) -> bool {
    unwrap_formula(text)
        .trim_start()
        .trim_start_matches(|c: char| c.is_ascii_digit())
        .starts_with(':')
}

/// Drops the `00:00:00` that a date column often carries.
pub fn without_midnight(date: &str) -> &str {
    let date = unwrap_formula(date).trim();
    let Some(colon) = date.find(':') else { return date };
    let before = date[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    match TimeOfDay::read(&date[before.len()..]).and_then(|clock| clock.time()) {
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

/// The instant of a wall-clock time that is followed by an offset or the name of a zone.
fn in_named_zone(wall: Nanos, suffix: &str, text: &str) -> Result<Nanos, Fault> {
    // Where both an offset and a name are given, the offset is the more exact.
    let name =
        suffix.split(['[', ']', '(', ')', ' ']).find(|part| !part.is_empty()).unwrap_or_default();
    let upper = name.to_ascii_uppercase();
    let figures = ["UTC", "GMT", "Z"].iter().find_map(|utc| upper.strip_prefix(utc));
    let has_no_second_offset = !suffix.contains(" +") && !suffix.contains(" -");
    if let Some(offset) =
        offset(figures.unwrap_or(name)).or(figures.filter(|f| f.is_empty()).map(|_| 0))
        && has_no_second_offset
    {
        return Ok(wall - Nanos::from(offset) * SECOND);
    }
    let unknown = || {
        let message = format!("{} in {} is not a known time zone", quoted(suffix), quoted(text));
        Fault::new(message, "write an offset like -05:00, or a name like America/Chicago")
    };
    let known = ABBREVIATIONS.iter().find(|known| known.name == upper);
    let full = known.map(|known| known.zone).or(Some(name).filter(|name| name.contains('/')));
    let zone = full.filter(|_| has_no_second_offset).and_then(zone).ok_or_else(unknown)?;
    let Some(hours) = known.and_then(|known| known.hours) else {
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

/// The instant of a wall-clock time, which is refused if a change of the clocks skipped or repeated
/// it.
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
    let clock = TimeOfDay::read(text).filter(|clock| clock.rest.is_empty());
    let clock = clock.filter(|clock| clock.seconds.is_some() || clock.fraction.is_none());
    let fault = || Fault::expected("a time of day", text, "write it like 09:30:00");
    clock.and_then(|clock| clock.time()).ok_or_else(fault)
}

pub fn since_midnight(time: Time) -> Nanos {
    time.duration_since(Time::midnight()).as_nanos() as Nanos
}

/// A time of day as it is written, not yet checked.
struct TimeOfDay<'a> {
    hours: i8,
    minutes: i8,
    seconds: Option<i8>,
    fraction: Option<Nanos>,
    afternoon: Option<bool>,
    /// What follows it, such as a zone.
    rest: &'a str,
}

impl<'a> TimeOfDay<'a> {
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
    use super::super::NotationClues;
    use super::*;

    fn read(text: &str) -> Result<String, String> {
        let notation =
            Notation::new(&NotationClues::new(b','), zone("America/Chicago").unwrap(), None);
        match notation.stamp(text, &mut Remarks::default()) {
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
    fn what_is_lost_or_ambiguous_is_named() {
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
