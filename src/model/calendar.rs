//! Trade dates and wall-clock times in the rulebook's zone.

use jiff::civil::{Date, DateTime, Time};
use jiff::tz::{TimeZone, TimeZoneDatabase};
use jiff::{Timestamp, ToSpan};

use crate::model::id::id;
use crate::model::ir::{Calendar, ProductTurn};

/// Nanoseconds since 1970 in UTC, or a length of time in nanoseconds.
pub type Nanos = i64;

pub const SECOND: Nanos = 1_000_000_000;

/// The years in which an event may fall. Any two such times are less than `Nanos::MAX` apart.
pub const YEARS: std::ops::RangeInclusive<i16> = 1970..=2199;

/// A zone by its IANA name, from the bundled database so that every machine agrees.
pub fn zone(name: &str) -> Option<TimeZone> {
    TimeZoneDatabase::bundled().get(name).ok()
}

id! {
    /// The rulebook's own clock, or that of one of the calendar's product turns.
    ClockId
}

impl ClockId {
    pub const MAIN: Self = Self::new(0);
}

#[derive(Debug, Clone)]
pub struct Clock {
    calendar: Calendar,
    zone: TimeZone,
    /// On the main clock: one for each of the calendar's product turns.
    product_clocks: Vec<Self>,
    /// On one of those: its turn.
    product_turn: Option<ProductTurn>,
}

/// One trade date and the instants that it spans.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TradeDay {
    pub date: Date,
    pub start: Nanos,
    /// The first instant of the next trade date.
    pub end: Nanos,
}

impl TradeDay {
    pub fn holds(&self, time: Nanos) -> bool {
        (self.start..self.end).contains(&time)
    }
}

impl Clock {
    /// `None` where the zone is unknown or every day is a day off.
    pub fn new(calendar: &Calendar) -> Option<Self> {
        (1..=7).find(|day| !calendar.days_off.contains(day))?;
        let main = Self {
            calendar: calendar.clone(),
            zone: zone(&calendar.time_zone)?,
            product_clocks: Vec::new(),
            product_turn: None,
        };
        let product_clocks = (calendar.product_turns.iter())
            .map(|turn| Self { product_turn: Some(turn.clone()), ..main.clone() });
        Some(Self { product_clocks: product_clocks.collect(), ..main })
    }

    /// This clock and its product clocks, in the order of their ids.
    pub fn all(&self) -> impl Iterator<Item = &Self> {
        [self].into_iter().chain(&self.product_clocks)
    }

    pub fn get(&self, id: ClockId) -> &Self {
        id.index().checked_sub(1).map_or(self, |position| &self.product_clocks[position])
    }

    pub fn zone(&self) -> &TimeZone {
        &self.zone
    }

    pub fn local(&self, time: Nanos) -> DateTime {
        self.zone.to_datetime(timestamp(time))
    }

    /// The instant of a wall-clock time; in a repeated hour, the first.
    pub fn instant(&self, local: DateTime) -> Nanos {
        let far = if local.year() < 1970 { Nanos::MIN } else { Nanos::MAX };
        self.zone
            .to_timestamp(local)
            .map_or(far, |time| Nanos::try_from(time.as_nanosecond()).unwrap_or(far))
    }

    /// `2017-08-08T09:00:12.400-05:00`, with more digits where the time has them.
    pub fn iso(&self, time: Nanos) -> String {
        let digits = match (time % 1_000_000, time % 1_000) {
            (0, _) => 3,
            (_, 0) => 6,
            _ => 9,
        };
        let time = timestamp(time);
        format!("{:.digits$}", time.display_with_offset(self.zone.to_offset(time)))
    }

    pub fn trade_day(&self, time: Nanos) -> TradeDay {
        let mut date = self.working_day(self.local(time).date(), 1);
        while time >= self.close(date) && date.year() <= *YEARS.end() + 1 {
            date = self.working_day(date.saturating_add(1.day()), 1);
        }
        self.day_of(date)
    }

    /// The span of a trade date.
    pub fn day_of(&self, date: Date) -> TradeDay {
        let previous = self.working_day(date.saturating_sub(1.day()), -1);
        TradeDay { date, start: self.close(previous), end: self.close(date) }
    }

    /// The midnight that ends this calendar day.
    pub fn midnight_after(&self, date: Date) -> Nanos {
        self.instant(date.saturating_add(1.day()).into())
    }

    /// The first instant after a trade date.
    fn close(&self, date: Date) -> Nanos {
        let own = self.product_turn.as_ref().filter(|own| own.from <= Some(date));
        let turn = own.map_or(self.calendar.turn, |own| own.turn);
        if turn == Time::midnight() {
            self.midnight_after(date)
        } else {
            self.instant(date.to_datetime(turn))
        }
    }

    /// The nearest day that is not a day off, going forwards or backwards from this one.
    fn working_day(&self, from: Date, step: i64) -> Date {
        // Every week has a working day that is not a day off, and only so many are holidays.
        let holidays = self.calendar.holidays.as_ref().map_or(0, |list| list.dates.len() as i64);
        (0..7 * (holidays + 1))
            .map(|days| from.saturating_add((days * step).days()))
            .find(|date| self.calendar.is_business_day(*date))
            .unwrap_or(from)
    }
}

fn timestamp(time: Nanos) -> Timestamp {
    // Every `i64` of nanoseconds lies within a timestamp's range.
    Timestamp::from_nanosecond(time.into()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn trade_date(local: &str) -> String {
        let calendar = Calendar {
            time_zone: "America/Chicago".to_owned(),
            turn: Time::constant(17, 0, 0, 0),
            days_off: vec![6, 7],
            product_turns: Vec::new(),
            holidays: Some(crate::model::ir::Holidays {
                statement: String::new(),
                first_year: 2017,
                last_year: 2017,
                dates: vec![jiff::civil::date(2017, 9, 4)],
            }),
        };
        let clock = Clock::new(&calendar).unwrap();
        let time = clock.instant(local.parse().unwrap());
        let day = clock.trade_day(time);
        assert!(day.holds(time));
        day.date.to_string()
    }

    #[test]
    fn the_date_turns_in_the_evening_and_skips_days_off() {
        assert_eq!(trade_date("2017-08-08T16:59:59.999"), "2017-08-08");
        assert_eq!(trade_date("2017-08-08T17:00"), "2017-08-09");
        assert_eq!(trade_date("2017-08-11T17:00"), "2017-08-14");
        assert_eq!(trade_date("2017-09-01T17:00"), "2017-09-05");
        assert_eq!(trade_date("2017-09-04T09:00"), "2017-09-05");
        assert_eq!(trade_date("2017-11-05T01:30"), "2017-11-06");
    }
}
