//! Cuts the events into stretches of time for threads to judge. None runs past the start of a period.

use std::ops::Range;

use smallvec::SmallVec;

use super::schedule::{PeriodId, Schedule};
use super::{Engine, tuned};
use crate::model::calendar::Nanos;
use crate::model::id::IdList;

const EVENTS_PER_SLICE: usize = tuned(1 << 16, 5);

pub(super) struct Slice {
    /// Those of its events: only one, unless products differ on when the trade date turns.
    pub periods: SmallVec<[PeriodId; 1]>,
    /// For each kind of event.
    pub rows: Vec<Range<usize>>,
    /// The groups whose first row is in it.
    pub groups: Range<usize>,
}

impl Engine<'_> {
    /// In order of time; none is empty.
    pub(super) fn slices(&self, schedule: &Schedule<'_>) -> Vec<Slice> {
        let events = self.events;
        let times = || self.rules.book.vocabulary.kinds.ids().map(|kind| &events.table(kind).times);
        let evenly = times().flat_map(|times| times.iter().step_by(EVENTS_PER_SLICE).skip(1));
        let mut cuts: Vec<Nanos> =
            evenly.copied().chain(schedule.boundaries()).chain([Nanos::MIN, Nanos::MAX]).collect();
        cuts.sort_unstable();
        let rows_before = |times: &[Nanos], cut| times.partition_point(|time| *time < cut);
        let groups_before =
            |cut| events.groups().partition_point(|group| events.stamp(group.first).time < cut);
        let slices = cuts.array_windows().map(|&[start, end]| Slice {
            periods: schedule.at(start),
            rows: times().map(|times| rows_before(times, start)..rows_before(times, end)).collect(),
            groups: groups_before(start)..groups_before(end),
        });
        slices.filter(|slice| slice.rows.iter().any(|rows| !rows.is_empty())).collect()
    }
}
