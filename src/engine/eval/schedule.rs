//! Which texts of the rules judge which events.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use smallvec::SmallVec;

use super::Engine;
use crate::model::as_of::InForce;
use crate::model::calendar::Nanos;
use crate::model::events::{EventId, Events};
use crate::model::id::{IdList, id};
use crate::model::ir::{Clause, ClauseId, Fingerprint, KindId, Rulebook, VersionId};

id! {
    /// Periods are numbered in order of time.
    PeriodId for Period
}

/// A run of trade dates on which the same texts may be in force.
pub(super) struct Period {
    /// Oldest first. Before the first version there are none.
    pub texts: Vec<VersionId>,
    /// Its texts are older than the base, and so may lack rules that were in force.
    is_partial: bool,
    /// For each text, the fingerprint of each clause.
    fingerprints: OnceLock<Vec<Vec<Fingerprint>>>,
    /// For each text, whether each clause differs in some other.
    contested: OnceLock<Vec<Vec<bool>>>,
}

pub(super) struct Schedule<'a> {
    book: &'a Rulebook,
    events: &'a Events,
    base: VersionId,
    pub periods: Vec<Period>,
    /// By each clock in use, the first instant of every period but the first.
    starts: Vec<Vec<Nanos>>,
}

impl Engine<'_> {
    /// `fixed` texts judge all times, as where the audit is as of one date.
    pub(super) fn schedule(&self, fixed: Option<&[VersionId]>) -> Schedule<'_> {
        let (book, events) = (&self.rules.book, self.events);
        let dates = if fixed.is_some() { Vec::new() } else { book.turning_points() };
        let base = book.base_notice();
        let texts = [fixed.unwrap_or_default().to_vec()].into_iter();
        let periods = texts.chain(dates.iter().map(|date| book.texts_on(*date))).map(|texts| {
            // An example asks only what its own text says.
            let is_partial = self.prepared.is_none()
                && texts.last().is_some_and(|text| !book.versions[*text].has(base));
            Period { texts, is_partial, fingerprints: OnceLock::new(), contested: OnceLock::new() }
        });
        let clocks =
            self.rules.clock.all().take(if self.has_product_clocks { usize::MAX } else { 1 });
        let starts =
            clocks.map(|clock| dates.iter().map(|date| clock.day_of(*date).start).collect());
        Schedule {
            book,
            events,
            base: book.base(),
            periods: periods.collect(),
            starts: starts.collect(),
        }
    }
}

impl<'a> Schedule<'a> {
    /// The version whose checks are run; see [`super::version_applied`].
    pub fn applied(&self, in_force: InForce) -> VersionId {
        in_force.unwrap_or(self.base)
    }

    /// The rules of the base on which a period's older text is silent.
    pub fn not_held(&self, period: PeriodId) -> impl Iterator<Item = (ClauseId, &'a Clause)> {
        let (Period { texts, is_partial, .. }, versions) =
            (&self.periods[period], &self.book.versions);
        let base = &versions[self.base];
        texts.last().filter(|_| *is_partial).into_iter().flat_map(move |text| {
            let rules = base.clauses.with_ids().filter(|(_, clause)| !clause.is_exception());
            rules.filter(move |(_, rule)| versions[*text].is_silent_on(rule))
        })
    }

    /// The period of an event's trade date.
    pub fn of(&self, event: EventId) -> PeriodId {
        let starts = &self.starts[self.events.clock_of(event).index()];
        period_at(starts, self.events.stamp(event).time)
    }

    /// The periods in which an event of this time may fall. Near a turn, clocks disagree.
    pub fn at(&self, time: Nanos) -> SmallVec<[PeriodId; 1]> {
        let mut periods: SmallVec<_> = self.starts.iter().map(|it| period_at(it, time)).collect();
        periods.sort_unstable();
        periods.dedup();
        periods
    }

    pub fn boundaries(&self) -> impl Iterator<Item = Nanos> {
        self.starts.iter().flatten().copied()
    }

    /// Each text of a period, oldest first; before the first version, only `None`.
    pub fn in_force(&self, period: PeriodId) -> impl DoubleEndedIterator<Item = InForce> + Clone {
        let texts = &self.periods[period].texts;
        texts.iter().copied().map(Some).chain(texts.is_empty().then_some(None))
    }

    /// Whether the texts of a period differ on this clause of one of them.
    pub fn is_contested(&self, period: PeriodId, text: InForce, clause: ClauseId) -> bool {
        let Period { texts, contested, .. } = &self.periods[period];
        let position = texts.iter().position(|it| Some(*it) == text).filter(|_| texts.len() > 1);
        position.is_some_and(|position| {
            contested.get_or_init(|| contested_clauses(self.fingerprints(period)))[position]
                [clause.index()]
        })
    }

    /// Whether some text of the `other` period has this very clause.
    pub fn is_shared(
        &self,
        period: PeriodId,
        text: InForce,
        clause: ClauseId,
        other: PeriodId,
    ) -> bool {
        if text.is_none() && self.periods[period].is_partial {
            return false;
        }
        let position = self.periods[period].texts.iter().position(|it| Some(*it) == text);
        let wanted = self.fingerprints(period)[position.unwrap_or(0)][clause.index()];
        self.fingerprints(other).iter().any(|clauses| clauses.contains(&wanted))
    }

    fn fingerprints(&self, period: PeriodId) -> &[Vec<Fingerprint>] {
        self.periods[period].fingerprints.get_or_init(|| {
            let texts = self.in_force(period).map(|text| self.applied(text));
            texts.map(|text| self.book.versions[text].fingerprints()).collect()
        })
    }

    /// The periods in which some event falls that a rule may judge, in order; failing any, those of
    /// all events. A consent of years before then costs no compiling of the rules of its day.
    pub fn in_use(&self) -> Vec<PeriodId> {
        let kinds = &self.book.vocabulary.kinds;
        let all = self.periods_of(kinds.ids());
        if all.len() < 2 {
            return all;
        }
        let mut texts: BTreeSet<InForce> = all.iter().flat_map(|it| self.in_force(*it)).collect();
        texts.extend(all.iter().any(|it| self.periods[*it].is_partial).then_some(None));
        let versions = texts.into_iter().map(|it| &self.book.versions[self.applied(it)]);
        let mut judged: BTreeSet<_> =
            versions.flat_map(|it| it.provisions.kinds_judged()).collect();
        judged.extend(
            kinds.ids().filter(|id| kinds[*id].fields.iter().any(|field| field.ty.is_group())),
        );
        Some(self.periods_of(judged)).filter(|periods| !periods.is_empty()).unwrap_or(all)
    }

    fn periods_of(&self, kinds: impl IntoIterator<Item = KindId>) -> Vec<PeriodId> {
        let mut used = BTreeSet::new();
        for kind in kinds {
            let (times, mut row) = (&self.events.table(kind).times, 0);
            while let Some(time) = times.get(row) {
                used.insert(self.of(EventId::new(kind, row)));
                let next = self.boundaries().filter(|boundary| boundary > time).min();
                row = match next {
                    _ if self.at(*time).len() > 1 => row + 1,
                    Some(next) => times.partition_point(|time| *time < next),
                    None => break,
                };
            }
        }
        used.into_iter().collect()
    }
}

fn period_at(starts: &[Nanos], time: Nanos) -> PeriodId {
    PeriodId::new(starts.partition_point(|start| *start <= time))
}

fn contested_clauses(texts: &[Vec<Fingerprint>]) -> Vec<Vec<bool>> {
    let is_contested = |clause: &Fingerprint| texts.iter().any(|other| !other.contains(clause));
    texts.iter().map(|clauses| clauses.iter().map(is_contested).collect()).collect()
}
