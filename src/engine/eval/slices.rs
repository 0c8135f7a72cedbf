//! Cuts the events into stretches of time, each within one version, for threads to judge.

use std::ops::Range;

use super::{Engine, Era, tuned};
use crate::model::calendar::Nanos;
use crate::model::id::IdList;
use crate::model::ir::VersionId;

const EVENTS_PER_SLICE: usize = tuned(1 << 16, 5);

/// Which version judges which times.
pub(super) struct Eras {
    /// The first instant of each version.
    starts: Vec<Nanos>,
    fixed: Option<Era>,
}

impl Eras {
    pub fn at(&self, time: Nanos) -> Era {
        self.fixed.unwrap_or_else(|| {
            let begun = self.starts.partition_point(|start| *start <= time);
            begun.checked_sub(1).map(VersionId::new)
        })
    }
}

pub(super) struct Slice {
    pub era: Era,
    /// For each kind of event.
    pub rows: Vec<Range<usize>>,
    /// Those whose first row is in it.
    pub groups: Range<usize>,
}

impl Engine<'_> {
    pub(super) fn eras(&self, fixed: Option<Era>) -> Eras {
        let versions = self.rules.book.versions.iter().filter(|_| fixed.is_none());
        let starts = versions.map(|version| self.rules.clock.day_of(version.effective).start);
        Eras { starts: starts.collect(), fixed }
    }

    /// In order of time; none is empty.
    pub(super) fn slices(&self, eras: &Eras) -> Vec<Slice> {
        let events = self.events;
        let times = || self.rules.book.vocabulary.kinds.ids().map(|kind| &events.table(kind).times);
        let evenly = times().flat_map(|times| times.iter().step_by(EVENTS_PER_SLICE).skip(1));
        let mut cuts: Vec<Nanos> =
            evenly.chain(&eras.starts).copied().chain([Nanos::MIN, Nanos::MAX]).collect();
        cuts.sort_unstable();
        let slices = cuts.windows(2).map(|ends| {
            let rows = |times: &Vec<Nanos>| {
                times.partition_point(|time| *time < ends[0])
                    ..times.partition_point(|time| *time < ends[1])
            };
            let groups =
                |cut| events.groups().partition_point(|group| events.stamp(group.first).time < cut);
            Slice {
                era: eras.at(ends[0]),
                rows: times().map(rows).collect(),
                groups: groups(ends[0])..groups(ends[1]),
            }
        });
        slices.filter(|slice| slice.rows.iter().any(|rows| !rows.is_empty())).collect()
    }
}
