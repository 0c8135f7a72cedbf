//! Things met in reading that a user should hear of, counted so that each is said once.

use std::collections::BTreeMap;

use super::Options;
use super::error::quoted;
use super::ledger::Ledger;
use crate::model::events::Place;
use crate::model::ir::{FieldId, KindId};
use crate::model::remedy::Remedy;
use crate::model::words::counted;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Remark {
    NoOffset,
    Coarse,
    MonthFirst,
    DayFirst,
    CommaAsDecimal,
    PointAsDecimal,
    MarkAsThousands,
    Windows1252,
    ShortRow,
    OpenEnd,
    Placeholder,
    UnreadOnFact,
    FirmOnEvent,
    /// A row of this kind has a value in a column that belongs to that field of another kind.
    Stray(KindId, (KindId, FieldId)),
}

#[derive(Debug, Default)]
pub struct Remarks {
    /// The line being read.
    pub line: u32,
    /// Each with how often it was met, and where first.
    met: Vec<(Remark, usize, Place)>,
}

impl Remarks {
    #[inline]
    pub fn add(&mut self, remark: Remark) {
        self.add_many(remark, 1, self.line);
    }

    #[inline]
    fn add_many(&mut self, remark: Remark, count: usize, first: Place) {
        match self.met.iter_mut().find(|(known, ..)| *known == remark) {
            Some((_, total, earliest)) => {
                (*total, *earliest) = (*total + count, first.min(*earliest))
            }
            None => self.met.push((remark, count, first)),
        }
    }

    pub fn append(&mut self, other: Self, shift: Place) {
        for (remark, count, line) in other.met {
            self.add_many(remark, count, line + shift);
        }
    }

    pub fn sentences(&self, ledger: &Ledger, options: &Options<'_>) -> Vec<String> {
        let Options { vocabulary: words, zone, shell, .. } = options;
        let sorted: BTreeMap<Remark, (usize, Place)> =
            self.met.iter().map(|(remark, count, first)| (*remark, (*count, *first))).collect();
        let sentence = |(remark, (count, first))| {
            let first = ledger.cite(first);
            let some = |noun| format!("{} (first at {first})", counted(count, noun));
            match remark {
                Remark::NoOffset => format!(
                    "Times with no offset were taken to be in {}: {}. {}",
                    zone.iana_name().unwrap_or("the zone given"),
                    counted(count, "time"),
                    shell.sentence(Remedy::SetTimeZone)
                ),
                Remark::Coarse => format!(
                    "Times kept only to the second may each be up to a second later than written: \
                     {}.",
                    some("time")
                ),
                Remark::MonthFirst => format!("The month was read first in {}.", some("date")),
                Remark::DayFirst => format!("The day was read first in {}.", some("date")),
                Remark::CommaAsDecimal => {
                    format!("A comma was read as the decimal mark in {}.", some("number"))
                }
                Remark::PointAsDecimal => format!(
                    "A point was read as the decimal mark, not as marking thousands, in {}.",
                    some("number")
                ),
                Remark::MarkAsThousands => {
                    format!("A comma or point was read as marking thousands in {}.", some("number"))
                }
                Remark::Windows1252 => format!(
                    "Text that is not UTF-8 was read as Windows-1252 (first at {first}). If names \
                     look wrong, save the file as UTF-8."
                ),
                Remark::ShortRow => format!(
                    "Cells missing from the end of a row were taken as empty in {}.",
                    some("row")
                ),
                Remark::OpenEnd => format!(
                    "No line break follows the last cell of {first}. Check that the file was not \
                     cut off there."
                ),
                Remark::Placeholder => format!(
                    "A stand-in such as `NULL` or `n/a` was read as no value in {}.",
                    some("cell")
                ),
                Remark::UnreadOnFact => format!(
                    "An `about` row cannot change what a trail records, so cells such as `instrument` \
                     or `quantity` were ignored in {}.",
                    some("row")
                ),
                Remark::FirmOnEvent => format!(
                    "The column `firm` is for `about` rows, and was ignored in {}. An event's firm \
                     goes under `party`.",
                    some("other row")
                ),
                Remark::Stray(kind, (other, field)) => format!(
                    "{} rows have no column {}, so its value was ignored in {}.",
                    quoted(&words.kinds[kind].name),
                    quoted(&words.kinds[other].fields[field].column),
                    some("row")
                ),
            }
        };
        sorted.into_iter().map(sentence).collect()
    }
}
