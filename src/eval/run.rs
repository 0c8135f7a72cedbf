//! Puts every event and group to the checks of the version in force, in parallel.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;

use super::expr::only;
use super::filter::{self, Filter};
use super::value::{Truth, Value};
use super::{Engine, Evaluator, Judged, tuned};
use crate::calendar::Nanos;
use crate::events::{Cell, EventId};
use crate::ir::{Check, ClauseId, Outcome, Subject, Target, Type};

const EVENTS_PER_TASK: usize = tuned(1 << 17, 3);
const GROUPS_PER_TASK: usize = tuned(1 << 12, 1);
/// So few events are judged sooner than threads could be woken.
const HANDFUL: usize = tuned(1_000, 16);

/// The position of the version in force, or `None` before the first.
pub type Era = Option<usize>;

/// How many findings had each outcome, indexed by the outcome.
pub type Tally = [usize; 5];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Verdict {
    pub era: Era,
    /// Of the era's version; before the first, of the first.
    pub clause: ClauseId,
    pub check: usize,
    pub subject: Judged,
    /// The event that the finding is about.
    pub target: EventId,
    pub outcome: Outcome,
}

#[derive(Debug, Default)]
pub struct Judgement {
    /// Those asked for, in order of time.
    pub verdicts: Vec<Verdict>,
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

enum Task {
    Events { era: Era, kind: usize, rows: Range<usize> },
    Groups(Range<usize>),
}

/// Which version judges which times.
struct Eras {
    /// The first instant of each version.
    starts: Vec<Nanos>,
    fixed: Option<Era>,
}

impl Eras {
    fn at(&self, time: Nanos) -> Era {
        self.fixed
            .unwrap_or_else(|| self.starts.partition_point(|start| *start <= time).checked_sub(1))
    }
}

impl Engine<'_> {
    /// Judges everything by one era, or with `None`, each event by that of its trade date.
    /// Passes and exemptions are always counted, but kept only with `keep_all`.
    pub fn judge(&self, fixed: Option<Era>, keep_all: bool) -> Judgement {
        let eras = self.eras(fixed);
        let tasks = self.tasks(&eras);
        let run = |task| Runner::new(self, &eras, keep_all).run(task);
        let parts: Vec<_> = match self.events.count() < HANDFUL {
            true => vec![tasks.into_iter().fold(Runner::new(self, &eras, keep_all), Runner::run)],
            false => tasks.into_par_iter().with_max_len(1).map(run).map(Runner::finished).collect(),
        };
        let mut last = Runner::new(self, &eras, keep_all);
        let mut held = Vec::new();
        for mut part in parts {
            held.append(&mut part.held);
            last.judgement = std::mem::take(&mut last.judgement).merge(part.judgement);
        }
        held.par_sort_by_cached_key(|verdict| {
            (self.repeat_key(verdict), std::cmp::Reverse(verdict.outcome), self.order(verdict))
        });
        held.dedup_by_key(|verdict| self.repeat_key(verdict));
        held.into_iter().for_each(|verdict| last.count(verdict));
        last.judgement.verdicts.par_sort_by_cached_key(|verdict| self.order(verdict));
        last.judgement
    }

    /// The eras in which some event falls, oldest first.
    pub fn eras_in_use(&self, fixed: Option<Era>) -> Vec<Era> {
        let tasks = self.tasks(&self.eras(fixed)).into_iter();
        let eras = tasks.filter_map(|task| match task {
            Task::Events { era, .. } => Some(era),
            Task::Groups(_) => None,
        });
        eras.collect::<std::collections::BTreeSet<Era>>().into_iter().collect()
    }

    fn eras(&self, fixed: Option<Era>) -> Eras {
        let versions = self.rules.book.versions.iter().filter(|_| fixed.is_none());
        Eras {
            starts: versions
                .map(|version| self.rules.clock.day_of(version.effective).start)
                .collect(),
            fixed,
        }
    }

    fn tasks(&self, eras: &Eras) -> Vec<Task> {
        let groups = self.events.groups().len();
        let chunks = (0..groups).step_by(GROUPS_PER_TASK);
        let mut tasks: Vec<Task> =
            chunks.map(|first| Task::Groups(first..groups.min(first + GROUPS_PER_TASK))).collect();
        for kind in 0..self.rules.book.vocabulary.kinds.len() {
            let times = &self.events.table(kind).times;
            let mut first = 0;
            while let Some(time) = times.get(first) {
                let era = eras.at(*time);
                let end = times
                    .partition_point(|time| eras.at(*time) <= era)
                    .min(first + EVENTS_PER_TASK);
                tasks.push(Task::Events { era, kind, rows: first..end });
                first = end;
            }
        }
        tasks
    }

    fn order(&self, verdict: &Verdict) -> impl Ord + Send + use<> {
        let subject = match verdict.subject {
            Judged::Event(event) => event,
            Judged::Group(group) => self.events.groups()[group as usize].first,
        };
        (
            self.events.sequence(verdict.target),
            verdict.clause,
            verdict.check,
            self.events.sequence(subject),
        )
    }

    /// Verdicts with the same key are one breach, and give one finding.
    fn repeat_key(&self, verdict: &Verdict) -> (Era, ClauseId, Judged) {
        let clause = &self.rules.book.versions[verdict.era.unwrap_or(0)].clauses[verdict.clause];
        let group = self.group_of(verdict.target).filter(|_| clause.once_per_group);
        (verdict.era, verdict.clause, group.map_or(Judged::Event(verdict.target), Judged::Group))
    }

    pub fn group_of(&self, event: EventId) -> Option<u32> {
        let field = self.rules.book.vocabulary.kinds[event.kind()].first_of_type(Type::Group)?;
        match self.events.cell(event, field) {
            Cell::Group(group) => Some(group),
            _ => None,
        }
    }
}

/// One thread's share of the work.
struct Runner<'a, 'e> {
    engine: &'a Engine<'e>,
    eras: &'a Eras,
    keep_all: bool,
    evaluators: BTreeMap<usize, Evaluator<'a>>,
    judgement: Judgement,
    /// Verdicts that another subject's may repeat, kept back until all are in.
    held: Vec<Verdict>,
}

/// A check of a rule, with its place in the version.
type Located<'a> = (ClauseId, usize, &'a Check);

impl<'a, 'e> Runner<'a, 'e> {
    fn new(engine: &'a Engine<'e>, eras: &'a Eras, keep_all: bool) -> Self {
        Self {
            engine,
            eras,
            keep_all,
            evaluators: BTreeMap::new(),
            judgement: Judgement::default(),
            held: Vec::new(),
        }
    }

    fn finished(mut self) -> Self {
        self.evaluators.clear();
        self
    }

    fn checks(&self, era: Era, subject: Subject) -> Vec<Located<'a>> {
        let clauses = self.engine.rules.book.versions[era.unwrap_or(0)].clauses.iter().enumerate();
        let checks =
            clauses.filter(|(_, clause)| !clause.is_exception()).flat_map(|(id, clause)| {
                clause.checks.iter().enumerate().map(move |(number, check)| (id, number, check))
            });
        checks.filter(|(_, _, check)| check.subject == subject).collect()
    }

    fn run(mut self, task: Task) -> Self {
        match task {
            Task::Events { era, kind, rows } => self.run_events(era, kind, rows),
            Task::Groups(groups) => self.run_groups(groups),
        }
        self
    }

    fn run_events(&mut self, era: Era, kind: usize, rows: Range<usize>) {
        let (book, table) = (&self.engine.rules.book, self.engine.events.table(kind));
        let checks = self.checks(era, Subject::Event(kind));
        let mut work: Vec<(usize, Located<'a>)> = Vec::new();
        for check in checks {
            // For a short sequence, working out the filters costs more than they save.
            let filters: Vec<Filter> = match self.engine.prepared {
                Some(_) => Vec::new(),
                None => filter::filters(check.2, &book.versions[era.unwrap_or(0)]),
            };
            let passing =
                filter::passing(&filters, table, &book.vocabulary.kinds[kind], rows.clone());
            work.extend(passing.into_iter().map(|row| (row, check)));
        }
        // Subject by subject, so that definitions are worked out once for all the rules.
        work.sort_by_key(|(row, _)| *row);
        let mut eras = Vec::new();
        for own in work.chunk_by(|a, b| a.0 == b.0) {
            let subject = Judged::Event(EventId::new(kind, own[0].0));
            eras.clear();
            eras.push(era);
            self.put(subject, era, own.iter().map(|(_, check)| *check), &mut eras);
            self.follow(subject, &mut eras);
        }
    }

    fn run_groups(&mut self, groups: Range<usize>) {
        let events = self.engine.events;
        let mut checks = BTreeMap::new();
        let mut eras = Vec::new();
        for number in groups {
            let (subject, group) = (Judged::Group(number as u32), &events.groups()[number]);
            eras.clear();
            eras.extend(
                [group.first, group.last].map(|event| self.eras.at(events.stamp(event).time)),
            );
            eras.dedup();
            let era = eras[0];
            let checks = checks.entry(era).or_insert_with(|| self.checks(era, Subject::Group));
            self.put(subject, era, checks.iter().copied(), &mut eras);
            self.follow(subject, &mut eras);
        }
    }

    /// Judges the subject again in each further era in which one of its findings would fall.
    fn follow(&mut self, subject: Judged, eras: &mut Vec<Era>) {
        let mut next = 1;
        while let Some(era) = eras.get(next).copied() {
            let checks = self.checks(era, subject.subject());
            self.put(subject, era, checks.into_iter().filter(|(_, _, check)| moves(check)), eras);
            next += 1;
        }
    }

    /// Puts a subject to checks of one era. A finding that falls in another adds that to `eras`.
    fn put(
        &mut self,
        subject: Judged,
        era: Era,
        checks: impl Iterator<Item = Located<'a>>,
        eras: &mut Vec<Era>,
    ) {
        let (engine, version) = (self.engine, era.unwrap_or(0));
        let evaluator = self.evaluators.entry(version).or_insert_with(|| engine.evaluator(version));
        let mut verdicts: smallvec::SmallVec<[Verdict; 4]> = smallvec::SmallVec::new();
        for (clause, number, check) in checks {
            evaluator.findings(clause, check, subject, |target, outcome| {
                let own_era =
                    if moves(check) { self.eras.at(engine.events.stamp(target).time) } else { era };
                let verdict = Verdict { era, clause, check: number, subject, target, outcome };
                match verdicts.last_mut() {
                    _ if own_era != era => {
                        eras.extend((!eras.contains(&own_era)).then_some(own_era))
                    }
                    Some(last) if (last.clause, last.target) == (clause, target) => {
                        *last = if outcome > last.outcome { verdict } else { *last };
                    }
                    _ => verdicts.push(verdict),
                }
            });
        }
        for verdict in verdicts {
            let clause = &engine.rules.book.versions[version].clauses[verdict.clause];
            match clause.once_per_group || clause.checks.iter().any(moves) {
                true => self.held.push(verdict),
                false => self.count(verdict),
            }
        }
    }

    fn count(&mut self, mut verdict: Verdict) {
        if verdict.era.is_none() {
            verdict.outcome = Outcome::Undetermined;
        }
        self.judgement.tallies.entry((verdict.era, verdict.clause)).or_default()
            [verdict.outcome as usize] += 1;
        if self.keep_all || verdict.outcome.is_flagged() {
            self.judgement.verdicts.push(verdict);
        }
    }
}

/// Whether a check's findings can be about something other than its subject event.
fn moves(check: &Check) -> bool {
    check.subject == Subject::Group || !matches!(check.target, Target::Subject)
}

impl<'a> Evaluator<'a> {
    fn findings(
        &mut self,
        clause: ClauseId,
        check: &'a Check,
        subject: Judged,
        mut found: impl FnMut(EventId, Outcome),
    ) {
        let Target::Each(search) = &check.target else {
            if let Some(outcome) = self.verdict(clause, check, subject, None, None) {
                found(self.target(check, subject), outcome);
            }
            return;
        };
        let variables = &mut only(subject.value());
        if check.trigger.as_ref().is_some_and(|trigger| self.truth(trigger, variables) == Truth::No)
        {
            return;
        }
        let gravest = check.requirements.iter().map(|asked| asked.otherwise.outcome).max();
        self.each(search, variables, |evaluator, event| {
            let outcome = evaluator.verdict(clause, check, subject, Some(event), None);
            outcome.inspect(|outcome| found(event, *outcome)) == gravest
        });
    }

    fn target(&mut self, check: &'a Check, subject: Judged) -> EventId {
        let named = match &check.target {
            Target::At(event) => self.value(event, &mut only(subject.value())),
            _ => Value::None,
        };
        match (named, subject) {
            (Value::Event(event), _) | (_, Judged::Event(event)) => event,
            (_, Judged::Group(group)) => self.events.groups()[group as usize].last,
        }
    }
}
