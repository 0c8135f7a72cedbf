//! Assumptions made while reading, such as the zone of a time with no offset.
//!
//! Each is counted, so that the summary can state it once, with the first row that it touched.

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
    WholeSeconds,
    MonthFirst,
    DayFirst,
    CommaAsDecimal,
    PointAsDecimal,
    MarkAsThousands,
    Windows1252,
    ShortRow,
    NoFinalLineBreak,
    Placeholder,
    StakeOfOne,
    IgnoredOnAboutRow,
    FirmOnEvent,
    /// A row of `kind` has a value in a column that only other kinds have: `field` of `other_kind`.
    ColumnOfOtherKind {
        kind: KindId,
        other_kind: KindId,
        field: FieldId,
    },
}

#[derive(Debug, Default)]
pub struct Remarks {
    /// The line being read.
    pub line: u32,
    counts: Vec<RemarkCount>,
}

#[derive(Debug, Clone, Copy)]
struct RemarkCount {
    remark: Remark,
    count: usize,
    first: Place,
}

impl Remarks {
    #[inline]
    pub fn add(&mut self, remark: Remark) {
        self.add_many(remark, 1, self.line);
    }

    #[inline]
    fn add_many(&mut self, remark: Remark, count: usize, first: Place) {
        match self.counts.iter_mut().find(|known| known.remark == remark) {
            Some(known) => {
                known.count += count;
                known.first = known.first.min(first);
            }
            None => self.counts.push(RemarkCount { remark, count, first }),
        }
    }

    /// Adds the remarks of a block that has `start` lines before it.
    pub fn append(&mut self, block: Self, start: Place) {
        for RemarkCount { remark, count, first } in block.counts {
            self.add_many(remark, count, first + start);
        }
    }

    pub fn sentences(&self, ledger: &Ledger, options: &Options<'_>) -> Vec<String> {
        let Options { vocabulary, zone, shell, .. } = options;
        let mut counts = self.counts.clone();
        counts.sort_by_key(|known| known.remark);
        let sentence = |RemarkCount { remark, count, first }| {
            let first = ledger.cite(first);
            let how_many = |noun| format!("{} (first at {first})", counted(count, noun));
            match remark {
                Remark::NoOffset => format!(
                    "Times with no offset were taken to be in {}: {}. {}",
                    zone.iana_name().unwrap_or("the zone given"),
                    counted(count, "time"),
                    shell.sentence(Remedy::SetTimeZone)
                ),
                Remark::WholeSeconds => format!(
                    "Times kept only to the second may each be up to a second later than written: \
                     {}.",
                    how_many("time")
                ),
                Remark::MonthFirst => format!("The month was read first in {}.", how_many("date")),
                Remark::DayFirst => format!("The day was read first in {}.", how_many("date")),
                Remark::CommaAsDecimal => {
                    format!("A comma was read as the decimal mark in {}.", how_many("number"))
                }
                Remark::PointAsDecimal => format!(
                    "A point was read as the decimal mark, not as marking thousands, in {}.",
                    how_many("number")
                ),
                Remark::MarkAsThousands => {
                    format!(
                        "A comma or point was read as marking thousands in {}.",
                        how_many("number")
                    )
                }
                Remark::Windows1252 => format!(
                    "Text that is not UTF-8 was read as Windows-1252 (first at {first}). If names \
                     look wrong, save the file as UTF-8."
                ),
                Remark::ShortRow => format!(
                    "Cells missing from the end of a row were taken as empty in {}.",
                    how_many("row")
                ),
                Remark::NoFinalLineBreak => format!(
                    "No line break follows the last cell of {first}. Check that the file was not \
                     cut off there."
                ),
                Remark::Placeholder => format!(
                    "A stand-in such as `NULL` or `n/a` was read as no value in {}.",
                    how_many("cell")
                ),
                Remark::StakeOfOne => format!(
                    "A stake of `1` was read as 1% in {}. If the whole is meant, write `100%`.",
                    how_many("row")
                ),
                Remark::IgnoredOnAboutRow => format!(
                    "An `about` row cannot change what a trail records, so cells such as `instrument` \
                     or `quantity` were ignored in {}.",
                    how_many("row")
                ),
                Remark::FirmOnEvent => format!(
                    "The column `firm` is for `about` rows, and was ignored in {}. An event's firm \
                     goes under `party`.",
                    how_many("other row")
                ),
                Remark::ColumnOfOtherKind { kind, other_kind, field } => format!(
                    "{} rows have no column {}, so its value was ignored in {}.",
                    quoted(&vocabulary.kinds[kind].name),
                    quoted(&vocabulary.kinds[other_kind].fields[field].column),
                    how_many("row")
                ),
            }
        };
        counts.into_iter().map(sentence).collect()
    }
}
