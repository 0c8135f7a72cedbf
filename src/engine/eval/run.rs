//! Applies the checks of the version in force to every event and group, in parallel.
//!
//! Each slice of time is judged on its own (see `runner.rs`). Three things span slices, and are
//! done afterwards on one thread: very wide `judge each` searches, keeping one verdict where several
//! report the same breach, and setting the verdicts of several possible texts side by side.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rayon::prelude::*;

use super::disputes::{Contested, Dispute, DisputeId};
use super::runner::{Breach, Results, Runner};
use super::slices::Slice;
use super::{Engine, Judged, tuned};
use crate::model::as_of::InForce;
use crate::model::events::{Cell, EventId, Events, GroupId, Pair};
use crate::model::ir::{CheckId, ClauseId, GroupingId, Outcome, Rulebook, Type, VersionId};

/// Fewer events than this are judged sooner than threads could be woken.
const FEWEST_FOR_THREADS: usize = tuned(1_000, 16);

/// How many findings had each outcome, indexed by the outcome.
pub type Tally = [usize; 5];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Verdict {
    /// `None` where no text of the rule is held for the trade date.
    pub in_force: InForce,
    /// See [`version_applied`].
    pub applied: VersionId,
    /// A clause of [`Verdict::version`].
    pub clause: ClauseId,
    pub check: CheckId,
    pub subject: Judged,
    /// The event that the finding is about.
    pub target: EventId,
    pub outcome: Outcome,
    /// Given where another text that may have been in force says something else.
    pub dispute: Option<DisputeId>,
}

impl Verdict {
    /// The version whose checks were applied.
    pub fn version(&self) -> VersionId {
        self.applied
    }

    /// The pair that was judged, if one was.
    pub fn pair<'e>(&self, events: &'e Events) -> Option<&'e Pair> {
        events.pair(self.target).or(self.subject.pair(events))
    }

    /// The row that it is about. All the pairs in which one event stands second are about that
    /// event, and a pair whose members are not known is about the row that made it.
    pub(super) fn row(&self, events: &Events) -> EventId {
        let second = self.pair(events).and_then(Pair::members).map(|[_, second]| second);
        second.unwrap_or(events.row_for(self.target))
    }
}

/// Where no text is held, the base shows which events would have been judged. Their verdicts are
/// all undetermined.
pub fn version_applied(in_force: InForce, book: &Rulebook) -> VersionId {
    in_force.unwrap_or_else(|| book.base())
}

#[derive(Debug, Default)]
pub struct Judgement {
    /// The verdicts that were kept, in order of time.
    pub verdicts: Vec<Verdict>,
    /// All the verdicts, kept or not, counted.
    pub tallies: BTreeMap<(InForce, ClauseId), Tally>,
    /// What may have been in force for the events that rules judge, oldest first.
    pub in_force: Vec<InForce>,
    pub disputes: Vec<Dispute>,
}

impl Judgement {
    /// Counts a verdict. A pass or an exemption is kept only with `keep_all`.
    pub(super) fn add(&mut self, mut verdict: Verdict, keep_all: bool) {
        if verdict.in_force.is_none() {
            verdict.outcome = Outcome::Undetermined;
        }
        let tally = self.tallies.entry((verdict.in_force, verdict.clause)).or_default();
        tally[verdict.outcome as usize] += 1;
        if keep_all || verdict.outcome.is_flagged() {
            self.verdicts.push(verdict);
        }
    }

    pub(super) fn merge(&mut self, mut other: Self) {
        self.verdicts.append(&mut other.verdicts);
        for (key, more) in other.tallies {
            let tally = self.tallies.entry(key).or_default();
            tally.iter_mut().zip(more).for_each(|(count, more)| *count += more);
        }
    }
}

impl Engine<'_> {
    /// Judges everything by the `fixed` texts, or without any, each event by those of its trade
    /// date. Passes and exemptions are always counted, but kept only with `keep_all`.
    pub fn judge(&self, fixed: Option<&[VersionId]>, keep_all: bool) -> Judgement {
        let schedule = self.schedule(fixed);
        let (slices, in_use) = (self.slices(&schedule), schedule.in_use());
        let mut in_force: Vec<InForce> =
            in_use.iter().flat_map(|it| schedule.in_force(*it)).collect();
        in_force.sort_unstable();
        in_force.dedup();
        self.compile(&in_force);

        let runner = || Runner::new(self, &schedule, &in_use, keep_all);
        let run = |slice: &Slice| runner().run(slice);
        let results: Vec<Results<'_>> = if self.events.count() < FEWEST_FOR_THREADS {
            slices.iter().map(run).collect()
        } else {
            slices.par_iter().with_max_len(1).map(run).collect()
        };
        let Results { mut judgement, mut repeatable, .. } = runner().finish(results);

        repeatable.par_sort_by_key(|(breach, _)| *breach);
        let mut contested = Vec::new();
        for repeats in repeatable.chunk_by(|(a, _), (b, _)| a == b) {
            let (Breach { period, .. }, verdict) = (repeats[0].0, self.gravest(repeats));
            if schedule.is_contested(period, verdict.in_force, verdict.clause) {
                let row = verdict.row(self.events);
                let case = self.group_of(verdict.target).map_or(Judged::Event(row), Judged::Group);
                contested.push(Contested { period, case, row, verdict });
            } else {
                judgement.add(verdict, keep_all);
            }
        }
        contested.par_sort_by_key(|contested| (contested.period, contested.case));
        self.settle(&contested, &schedule, &mut judgement, keep_all);
        judgement.verdicts.par_sort_by_cached_key(|verdict| self.order(verdict));
        // A `report at` may have led to an event of some other period.
        in_force.extend(judgement.tallies.keys().map(|(text, _)| *text));
        in_force.sort_unstable();
        in_force.dedup();
        Judgement { in_force, ..judgement }
    }

    /// Compiles side by side those versions that would otherwise be compiled in turn, on first use.
    fn compile(&self, versions: &[InForce]) {
        let book = &self.rules.book;
        let versions = versions.iter().map(|it| &book.versions[version_applied(*it, book)]);
        let waiting: Vec<_> = versions.filter(|it| !it.provisions.is_compiled()).collect();
        if waiting.len() > 1 {
            waiting.par_iter().with_max_len(1).for_each(|version| _ = &*version.provisions);
        }
    }

    /// The verdict that speaks for all those of one breach.
    fn gravest(&self, repeats: &[(Breach, Verdict)]) -> Verdict {
        let gravest_first = |verdict: &Verdict| {
            // Of pairs that are as grave, one that was filled says most, and then the closest.
            let pair = verdict.pair(self.events);
            let pair = pair.map(|pair| (pair.fill().is_some(), pair.members()));
            (Reverse((verdict.outcome, pair)), self.order(verdict))
        };
        // Unlike `min_by_key`, this works out no key for a verdict that has no repeat.
        let others = repeats[1..].iter().map(|(_, verdict)| *verdict);
        others.fold(repeats[0].1, |a, b| std::cmp::min_by_key(a, b, gravest_first))
    }

    /// Sorts verdicts by time, and breaks ties in the same way whatever the threads did.
    fn order(&self, verdict: &Verdict) -> impl Ord + Send + use<> {
        let subject = self.events.sequence(verdict.subject.first_event(self.events));
        (self.events.sequence(verdict.target), verdict.clause, verdict.check, subject)
    }

    /// Its group of the first sort that the vocabulary declares.
    pub fn group_of(&self, event: EventId) -> Option<GroupId> {
        self.group_among(event, GroupingId::FIRST)
    }

    pub fn group_among(&self, event: EventId, grouping: GroupingId) -> Option<GroupId> {
        let field =
            self.rules.book.vocabulary.kinds[event.kind()].first_of_type(Type::Group(grouping))?;
        match self.events.cell(event, field) {
            Cell::Group(group) => Some(group),
            _ => None,
        }
    }
}
