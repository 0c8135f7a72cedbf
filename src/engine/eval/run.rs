//! Puts every event and group to the checks of the version in force, in parallel.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::expr::only;
use super::filter;
use super::slices::{Eras, Slice};
use super::value::{Truth, Value};
use super::{Engine, Evaluator, Judged, tuned};
use crate::model::as_of::Era;
use crate::model::events::{Cell, EventId, GroupId};
use crate::model::id::IdList;
use crate::model::ir::{
    Check, CheckId, ClauseId, KindId, Outcome, Subject, Target, Type, VersionId,
};

/// A `judge each` with more candidates than this is put off, and done with all the others like it
/// on one thread. Were each slice to do its own, each would go over the same events again.
const WIDE_SEARCH: usize = tuned(256, 1);
/// So few events are judged sooner than threads could be woken.
const HANDFUL: usize = tuned(1_000, 16);

/// How many findings had each outcome, indexed by the outcome.
pub type Tally = [usize; 5];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Verdict {
    pub era: Era,
    /// Of the era's version; before the first, of the first.
    pub clause: ClauseId,
    pub check: CheckId,
    pub subject: Judged,
    /// The event that the finding is about.
    pub target: EventId,
    pub outcome: Outcome,
}

#[derive(Debug, Default)]
pub struct Judgement {
    /// Those asked for, in order of time.
    pub verdicts: Vec<Verdict>,
    /// The versions in force for some event, oldest first.
    pub eras: Vec<Era>,
    /// All of them, counted.
    pub tallies: BTreeMap<(Era, ClauseId), Tally>,
}

impl Judgement {
    fn merge(mut self, mut other: Self) -> Self {
        self.verdicts.append(&mut other.verdicts);
        for (key, more) in other.tallies {
            self.tallies
                .entry(key)
                .or_default()
                .iter_mut()
                .zip(more)
                .for_each(|(count, more)| *count += more);
        }
        self
    }
}

/// Verdicts with the same key are one breach, and give one finding.
type Breach = (Judged, Era, ClauseId);

impl Engine<'_> {
    /// Judges everything by one era, or with `None`, each event by that of its trade date.
    /// Passes and exemptions are always counted, but kept only with `keep_all`.
    pub fn judge(&self, fixed: Option<Era>, keep_all: bool) -> Judgement {
        let eras = self.eras(fixed);
        let run = |slice: &Slice| Runner::new(self, &eras, keep_all).run(slice);
        let slices = self.slices(&eras);
        let parts: Vec<Part<'_>> = match self.events.count() < HANDFUL {
            true => slices.iter().map(run).collect(),
            false => slices.par_iter().with_max_len(1).map(run).collect(),
        };
        let mut last = Runner { widest: usize::MAX, ..Runner::new(self, &eras, keep_all) };
        last.part.held.reserve(parts.iter().map(|part| part.held.len()).sum());
        for mut part in parts {
            last.part.held.append(&mut part.held);
            last.part.judgement = std::mem::take(&mut last.part.judgement).merge(part.judgement);
            for (subject, era, check) in part.put_off {
                last.judge(subject, era, [check].into_iter());
            }
        }
        let mut held = std::mem::take(&mut last.part.held);
        held.par_sort_by_key(|(breach, _)| *breach);
        for repeats in held.chunk_by(|a, b| a.0 == b.0) {
            let rank = |verdict: &Verdict| (Reverse(verdict.outcome), self.order(verdict));
            let gravest = repeats
                .iter()
                .map(|(_, verdict)| *verdict)
                .reduce(|a, b| std::cmp::min_by_key(a, b, rank));
            gravest.into_iter().for_each(|verdict| last.count(verdict));
        }
        let mut judgement = last.part.judgement;
        judgement.verdicts.par_sort_by_cached_key(|verdict| self.order(verdict));
        judgement.eras = slices.iter().map(|slice| slice.era).collect();
        judgement.eras.dedup();
        judgement
    }

    fn order(&self, verdict: &Verdict) -> impl Ord + Send + use<> {
        let subject = match verdict.subject {
            Judged::Event(event) => event,
            Judged::Group(group) => self.events.groups()[group].first,
        };
        (
            self.events.sequence(verdict.target),
            verdict.clause,
            verdict.check,
            self.events.sequence(subject),
        )
    }

    pub fn group_of(&self, event: EventId) -> Option<GroupId> {
        let field = self.rules.book.vocabulary.kinds[event.kind()].first_of_type(Type::Group)?;
        match self.events.cell(event, field) {
            Cell::Group(group) => Some(group),
            _ => None,
        }
    }
}

/// What one slice yields.
#[derive(Default)]
struct Part<'a> {
    judgement: Judgement,
    /// Verdicts that another subject's may repeat, kept back until all are in.
    held: Vec<(Breach, Verdict)>,
    put_off: Vec<(Judged, Era, Located<'a>)>,
}

/// Judges one slice.
struct Runner<'a, 'e> {
    engine: &'a Engine<'e>,
    eras: &'a Eras,
    keep_all: bool,
    /// The most candidates of a `judge each` that it takes on.
    widest: usize,
    evaluators: BTreeMap<VersionId, Evaluator<'a>>,
    part: Part<'a>,
}

/// A check of a rule, with its place in the version.
type Located<'a> = (ClauseId, CheckId, &'a Check);

impl<'a, 'e> Runner<'a, 'e> {
    fn new(engine: &'a Engine<'e>, eras: &'a Eras, keep_all: bool) -> Self {
        let (evaluators, part) = Default::default();
        Self { engine, eras, keep_all, widest: WIDE_SEARCH, evaluators, part }
    }

    fn checks(&self, era: Era, subject: Subject) -> Vec<Located<'a>> {
        let clauses =
            self.engine.rules.book.versions[era.unwrap_or(VersionId::FIRST)].clauses.with_ids();
        let checks =
            clauses.filter(|(_, clause)| !clause.is_exception()).flat_map(|(id, clause)| {
                clause.checks.with_ids().map(move |(number, check)| (id, number, check))
            });
        checks.filter(|(_, _, check)| check.subject == subject).collect()
    }

    /// Goes group by group and subject by subject, so that a definition is worked out once for all
    /// the rules and rows that ask for it.
    fn run(mut self, slice: &Slice) -> Part<'a> {
        let mut work: Vec<(Option<GroupId>, Judged, Located<'a>)> = Vec::new();
        for (kind, rows) in slice.rows.iter().enumerate().filter(|(_, rows)| !rows.is_empty()) {
            let kind = KindId::new(kind);
            let (book, table) = (&self.engine.rules.book, self.engine.events.table(kind));
            let mut passing = Vec::new();
            for check in self.checks(slice.era, Subject::Event(kind)) {
                // For a short sequence, working out the filters costs more than they save.
                let filters = match self.engine.prepared {
                    Some(_) => &[],
                    None => self
                        .engine
                        .plans(slice.era.unwrap_or(VersionId::FIRST))
                        .filters(check.0, check.1),
                };
                let known =
                    passing.iter().position(|(known, _)| *known == filters).unwrap_or_else(|| {
                        let rows = filter::passing_rows(
                            filters,
                            table,
                            &book.vocabulary.kinds[kind],
                            rows.clone(),
                        );
                        passing.push((filters, rows));
                        passing.len() - 1
                    });
                let events = passing[known].1.iter().map(|row| EventId::new(kind, *row));
                work.extend(
                    events.map(|event| (self.engine.group_of(event), Judged::Event(event), check)),
                );
            }
        }
        let checks = if slice.groups.is_empty() {
            Vec::new()
        } else {
            self.checks(slice.era, Subject::Group)
        };
        work.sort_by_key(|(group, subject, _)| (*group, *subject));
        let mut subjects = work.chunk_by(|a, b| a.1 == b.1).peekable();
        for group in slice.groups.clone().map(|group| Some(GroupId::new(group))).chain([None]) {
            while let Some(own) = subjects.next_if(|own| group.is_none() || own[0].0 <= group) {
                self.judge(own[0].1, slice.era, own.iter().map(|(_, _, check)| *check));
            }
            group.into_iter().for_each(|group| {
                self.judge(Judged::Group(group), slice.era, checks.iter().copied())
            });
        }
        self.part
    }

    /// Puts a subject to checks of its own era, and then judges it again in each further era in
    /// which one of its findings may fall.
    fn judge(&mut self, subject: Judged, era: Era, checks: impl Iterator<Item = Located<'a>>) {
        let mut eras: SmallVec<[Era; 2]> = smallvec::smallvec![era];
        eras.extend(self.later_era(subject));
        self.put(subject, era, checks, &mut eras);
        let mut next = 1;
        while let Some(era) = eras.get(next).copied() {
            let checks = self.checks(era, subject.subject()).into_iter();
            self.put(subject, era, checks.filter(|(_, _, check)| moves(check)), &mut eras);
            next += 1;
        }
    }

    /// The era of a group's last row, where that is not the era of its first.
    fn later_era(&self, subject: Judged) -> Option<Era> {
        let Judged::Group(group) = subject else { return None };
        let (events, group) = (self.engine.events, &self.engine.events.groups()[group]);
        let [first, last] =
            [group.first, group.last].map(|row| self.eras.at(events.stamp(row).time));
        (first != last).then_some(last)
    }

    /// Puts a subject to checks of one era. A finding that falls in another adds that to `eras`.
    fn put(
        &mut self,
        subject: Judged,
        era: Era,
        checks: impl Iterator<Item = Located<'a>>,
        eras: &mut SmallVec<[Era; 2]>,
    ) {
        let (engine, version) = (self.engine, era.unwrap_or(VersionId::FIRST));
        let spans_eras = self.later_era(subject).is_some();
        let evaluator = self.evaluators.entry(version).or_insert_with(|| engine.evaluator(version));
        let mut verdicts: SmallVec<[Verdict; 4]> = SmallVec::new();
        for (clause, number, check) in checks {
            let is_done = evaluator.findings(
                clause,
                check,
                subject,
                (self.widest, spans_eras),
                |target, outcome| {
                    let own_era = if moves(check) {
                        self.eras.at(engine.events.stamp(target).time)
                    } else {
                        era
                    };
                    let verdict = Verdict { era, clause, check: number, subject, target, outcome };
                    match verdicts.last_mut() {
                        _ if own_era != era => {
                            eras.extend((!eras.contains(&own_era)).then_some(own_era));
                        }
                        Some(last) if (last.clause, last.target) == (clause, target) => {
                            *last = if outcome > last.outcome { verdict } else { *last };
                        }
                        _ => verdicts.push(verdict),
                    }
                },
            );
            if !is_done {
                self.part.put_off.push((subject, era, (clause, number, check)));
            }
        }
        for verdict in verdicts {
            let clause = &engine.rules.book.versions[version].clauses[verdict.clause];
            if clause.once_per_group || clause.checks.iter().any(moves) {
                let group =
                    clause.once_per_group.then(|| engine.group_of(verdict.target)).flatten();
                let about = group.map_or(Judged::Event(verdict.target), Judged::Group);
                self.part.held.push(((about, era, verdict.clause), verdict));
            } else {
                self.count(verdict);
            }
        }
    }

    fn count(&mut self, mut verdict: Verdict) {
        if verdict.era.is_none() {
            verdict.outcome = Outcome::Undetermined;
        }
        self.part.judgement.tallies.entry((verdict.era, verdict.clause)).or_default()
            [verdict.outcome as usize] += 1;
        if self.keep_all || verdict.outcome.is_flagged() {
            self.part.judgement.verdicts.push(verdict);
        }
    }
}

/// Whether a check's findings can be about something other than its subject event.
fn moves(check: &Check) -> bool {
    check.subject == Subject::Group || !matches!(check.target, Target::Subject)
}

impl<'a> Evaluator<'a> {
    /// Gives `false`, having done nothing, where there are more than `widest` candidates to judge.
    /// Where the subject spans eras, the deciding row must be known, as it chooses the version.
    fn findings(
        &mut self,
        clause: ClauseId,
        check: &'a Check,
        subject: Judged,
        (widest, spans_eras): (usize, bool),
        mut found: impl FnMut(EventId, Outcome),
    ) -> bool {
        let Target::Each(search) = &check.target else {
            if let Some(outcome) = self.verdict(clause, check, subject, None, None) {
                let (target, is_settled) = self.target(check, subject);
                found(
                    target,
                    if is_settled || !spans_eras { outcome } else { Outcome::Undetermined },
                );
            }
            return true;
        };
        let variables = &mut only(subject.value());
        if check.trigger.as_ref().is_some_and(|trigger| self.truth(trigger, variables) == Truth::No)
        {
            return true;
        }
        let gravest = check.requirements.iter().map(|asked| asked.otherwise.outcome).max();
        self.each(search, variables, widest, |evaluator, event| {
            let outcome = evaluator.verdict(clause, check, subject, Some(event), None);
            outcome.inspect(|outcome| found(event, *outcome)) == gravest
        })
    }

    /// The event that a finding is about, and whether that is known.
    fn target(&mut self, check: &'a Check, subject: Judged) -> (EventId, bool) {
        let named = match &check.target {
            Target::At(event) => self.value(event, &mut only(subject.value())),
            _ => Value::None,
        };
        let target = match (named, subject) {
            (Value::Event(event), _) | (_, Judged::Event(event)) => event,
            (_, Judged::Group(group)) => self.events.groups()[group].last,
        };
        (target, !matches!(named, Value::Unknown(_)))
    }
}
