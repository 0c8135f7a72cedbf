//! The periods in which stories are set, and their business days.

use fastrand::Rng;
use jiff::ToSpan;
use jiff::civil::{Date, Weekday, date};

/// Late May to the year's end, in a year whose texts are known.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Year {
    /// RA1004-5.
    Of2011,
    /// RA1106-5.
    Of2012,
    /// The four named protocols.
    Of2017,
}

impl Year {
    pub const ALL: [Self; 3] = [Self::Of2011, Self::Of2012, Self::Of2017];

    /// A business day shortly before a holiday, so that a file's stories run over it.
    pub fn first_day(self, rng: &mut Rng) -> Date {
        let holiday = self.holidays()[rng.usize(..3)];
        self.day_after(holiday - rng.i32(2..14).days())
    }

    pub fn day_after(self, day: Date) -> Date {
        let is_business_day = |day: &Date| {
            !matches!(day.weekday(), Weekday::Saturday | Weekday::Sunday)
                && !self.holidays().contains(day)
        };
        day.series(1.day()).skip(1).find(is_business_day).unwrap()
    }

    fn holidays(self) -> [Date; 4] {
        match self {
            Self::Of2011 => {
                [date(2011, 5, 30), date(2011, 7, 4), date(2011, 9, 5), date(2011, 11, 24)]
            }
            Self::Of2012 => {
                [date(2012, 5, 28), date(2012, 7, 4), date(2012, 9, 3), date(2012, 11, 22)]
            }
            Self::Of2017 => {
                [date(2017, 5, 29), date(2017, 7, 4), date(2017, 9, 4), date(2017, 11, 23)]
            }
        }
    }
}
