//! Cuts the events into stretches of time, each within one version, for threads to judge.

use std::ops::Range;

use super::{Engine, tuned};
use crate::model::as_of::InForce;
use crate::model::calendar::Nanos;
use crate::model::id::IdList;
use crate::model::ir::VersionId;

const EVENTS_PER_SLICE: usize = tuned(1 << 16, 5);

/// Which version judges which times.
pub(super) struct Schedule {
    /// The first instant of each version.
    starts: Vec<Nanos>,
    /// What judges all times, where the audit is as of one date.
    fixed: Option<InForce>,
}

impl Schedule {
    pub fn at(&self, time: Nanos) -> InForce {
        self.fixed.unwrap_or_else(|| {
            let begun = self.starts.partition_point(|start| *start <= time);
            begun.checked_sub(1).map(VersionId::new)
        })
    }
}

pub(super) struct Slice {
    pub in_force: InForce,
    /// For each kind of event.
    pub rows: Vec<Range<usize>>,
    /// The groups whose first row is in it.
    pub groups: Range<usize>,
}

impl Engine<'_> {
    pub(super) fn schedule(&self, fixed: Option<InForce>) -> Schedule {
        let versions = if fixed.is_some() { &[] } else { &self.rules.book.versions[..] };
        let starts = versions.iter().map(|v| self.rules.clock.day_of(v.effective).start);
        Schedule { starts: starts.collect(), fixed }
    }

    /// In order of time; none is empty.
    pub(super) fn slices(&self, schedule: &Schedule) -> Vec<Slice> {
        let events = self.events;
        let times = || self.rules.book.vocabulary.kinds.ids().map(|kind| &events.table(kind).times);
        let evenly = times().flat_map(|times| times.iter().step_by(EVENTS_PER_SLICE).skip(1));
        let mut cuts: Vec<Nanos> =
            evenly.chain(&schedule.starts).copied().chain([Nanos::MIN, Nanos::MAX]).collect();
        cuts.sort_unstable();
        let rows_before = |times: &[Nanos], cut| times.partition_point(|time| *time < cut);
        let groups_before =
            |cut| events.groups().partition_point(|group| events.stamp(group.first).time < cut);
        let slices = cuts.array_windows().map(|&[start, end]| Slice {
            in_force: schedule.at(start),
            rows: times().map(|times| rows_before(times, start)..rows_before(times, end)).collect(),
            groups: groups_before(start)..groups_before(end),
        });
        slices.filter(|slice| slice.rows.iter().any(|rows| !rows.is_empty())).collect()
    }
}
