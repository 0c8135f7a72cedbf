//! Reads a calendar date, with its day, month and year in any order that is not ambiguous.

use jiff::civil::Date;

use super::Notation;
use crate::input::error::{Fault, quoted};
use crate::input::remarks::{Remark, Remarks};
use crate::model::calendar::YEARS;
use crate::model::remedy::Remedy;

/// Which comes first in a date like 3/4/2017.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// Month, day, year.
    Mdy,
    /// Day, month, year.
    Dmy,
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

impl Notation {
    pub fn date(&self, text: &str, remarks: &mut Remarks) -> Result<Date, Fault> {
        let fault = || Fault::expected("a date", text, "write it like 2017-08-07");
        let parts: Vec<&str> = text
            .split(['-', '/', '.', ',', ' '])
            .filter(|part| !part.is_empty() && name_number(part, &WEEKDAYS).is_none())
            .collect();
        let (year, month, day) = match parts[..] {
            [all] if all.len() == 8 && all.is_ascii() => (&all[..4], digits(&all[4..6]), &all[6..]),
            [year, month, day] if year.len() == 4 && digits(year).is_some() => {
                (year, digits(month).or(name_number(month, &MONTHS)), day)
            }
            [month, day, year] if name_number(month, &MONTHS).is_some() => {
                (year, name_number(month, &MONTHS), day)
            }
            [day, month, year] if name_number(month, &MONTHS).is_some() => {
                (year, name_number(month, &MONTHS), day)
            }
            [first, second, year] => {
                let pair = digits(first).zip(digits(second)).ok_or_else(fault)?;
                match self.date_order(text, pair, remarks)? {
                    DateOrder::Mdy => (year, Some(pair.0), second),
                    DateOrder::Dmy => (year, Some(pair.1), first),
                }
            }
            _ => return Err(fault()),
        };
        let year = match (year.len(), digits(year).ok_or_else(fault)?) {
            (2, year @ ..70) => 2000 + year,
            (2, year) => 1900 + year,
            (_, year) => year,
        };
        // As in `1st`, `2nd`, `3rd` and `4th`.
        let day = digits(day.trim_end_matches(['s', 't', 'n', 'd', 'r', 'h']));
        let (month, day) = month.zip(day).ok_or_else(fault)?;
        if !YEARS.contains(&year) {
            return Err(out_of_range(text));
        }
        let small = |part: i16| i8::try_from(part).unwrap_or(0);
        Date::new(year, small(month), small(day)).map_err(|_| {
            let help = "check the day and the month, and that the file has them in one order";
            Fault::new(format!("there is no such date as {}", quoted(text)), help)
        })
    }

    /// Which of the two numbers that start a date is the month.
    fn date_order(
        &self,
        text: &str,
        pair: (i16, i16),
        remarks: &mut Remarks,
    ) -> Result<DateOrder, Fault> {
        let order = match (self.dates, pair) {
            (_, (first, second)) if first == second => return Ok(DateOrder::Mdy),
            (Some(order), _) => order,
            (None, (13.., _)) => DateOrder::Dmy,
            (None, (_, 13..)) => DateOrder::Mdy,
            // Dates written with points, like 3.4.2017, have the day first.
            (None, _) if text.contains('.') => DateOrder::Dmy,
            (None, _) => {
                return Err(Fault::new(
                    format!("{} could have the month or the day first", quoted(text)),
                    self.shell.remedy(Remedy::SetDateOrder),
                ));
            }
        };
        remarks.add(if order == DateOrder::Mdy { Remark::MonthFirst } else { Remark::DayFirst });
        Ok(order)
    }
}

fn out_of_range(text: &str) -> Fault {
    let message =
        format!("{} is not in the years {} to {}", quoted(text), YEARS.start(), YEARS.end());
    Fault::new(message, "check the year; a spreadsheet shows a lost date as 1899 or 1900")
}

/// The two numbers that start a date like `3/4/2017`.
pub fn leading_pair(text: &str) -> Option<(i16, i16)> {
    let mut parts =
        text.trim_start_matches(|c: char| !c.is_ascii_digit()).splitn(3, ['/', '-', '.']);
    let mut next = || parts.next().filter(|part| part.len() <= 2).and_then(digits);
    Some((next()?, next()?))
}

fn digits(text: &str) -> Option<i16> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok())?
}

/// The position, from one, of the name that `text` abbreviates to three letters or more.
fn name_number(text: &str, names: &[&str]) -> Option<i16> {
    let starts = |name: &&str| name.get(..text.len()).is_some_and(|s| s.eq_ignore_ascii_case(text));
    names
        .iter()
        .zip(1..)
        .find(|(name, _)| text.len() >= 3 && starts(name))
        .map(|(_, number)| number)
}
