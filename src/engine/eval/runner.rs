//! Judges one slice of time.
//!
//! A subject is first judged by the texts of the period in which it begins. But it is the trade date
//! of the event reported that chooses the period, and that may be another. The subject is then judged
//! again for that period, and each keeps only the findings that fall within its own dates.
//!
//! Where a period has several texts, the newest judges by all its clauses, and each of the others by
//! those on which they differ.

use std::collections::BTreeMap;
use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::filter::{self, Filter};
use super::run::{Judgement, Verdict};
use super::schedule::{PeriodId, Schedule};
use super::slices::Slice;
use super::value::{Truth, Value};
use super::{Engine, Evaluator, Judged, bind_subject, needs, tuned};
use crate::model::as_of::InForce;
use crate::model::events::{EventId, GroupId};
use crate::model::id::IdList;
use crate::model::ir::{
    Check, CheckId, ClauseId, Keys, KindId, Outcome, Subject, Target, VersionId,
};

/// A `judge each` with more candidates than this is postponed, and done with all the others like it
/// on one thread. Were each slice to do its own, each would go over the same events again.
const MOST_CANDIDATES: usize = tuned(256, 1);
/// With fewer rows of a kind than this, working out its filters costs more than they save.
const FEWEST_FILTERED: usize = tuned(64, 1);

#[derive(Default)]
pub(super) struct Results<'a> {
    pub judgement: Judgement,
    /// Verdicts that those of other subjects or texts may repeat, so they cannot be counted yet.
    pub repeatable: Vec<(Breach, Verdict)>,
    postponed: Vec<Postponed<'a>>,
}

/// Verdicts that agree in all of this give one finding between them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Breach {
    about: Judged,
    pub period: PeriodId,
    in_force: InForce,
    clause: ClauseId,
}

/// A check of a rule, with its place in a text and the period that it is to judge.
#[derive(Clone, Copy)]
struct RuleCheck<'a> {
    period: PeriodId,
    in_force: InForce,
    clause: ClauseId,
    id: CheckId,
    check: &'a Check,
}

/// A check that an event has passed the filters of.
struct Task<'a> {
    group: Option<GroupId>,
    event: EventId,
    check: RuleCheck<'a>,
}

struct Postponed<'a> {
    subject: Judged,
    check: RuleCheck<'a>,
}

pub(super) struct Runner<'a, 'e> {
    engine: &'a Engine<'e>,
    schedule: &'a Schedule<'a>,
    /// See [`Schedule::in_use`].
    in_use: &'a [PeriodId],
    keep_all: bool,
    /// A `judge each` with more candidates than this is postponed.
    most_candidates: usize,
    /// A text may serve two periods, and what it has settled for one is no use to the other.
    evaluators: BTreeMap<(PeriodId, VersionId), Evaluator<'a>>,
    results: Results<'a>,
}

impl<'a, 'e> Runner<'a, 'e> {
    pub fn new(
        engine: &'a Engine<'e>,
        schedule: &'a Schedule<'a>,
        in_use: &'a [PeriodId],
        keep_all: bool,
    ) -> Self {
        let ((evaluators, results), most_candidates) = (Default::default(), MOST_CANDIDATES);
        Self { engine, schedule, in_use, keep_all, most_candidates, evaluators, results }
    }

    /// Judges each group straight after its events, so that a definition is worked out once for
    /// all the rules and rows that ask for it.
    pub fn run(mut self, slice: &Slice) -> Results<'a> {
        let (schedule, groups) = (self.schedule, self.engine.events.groups());
        for &period in slice.periods.iter().filter(|period| self.in_use.contains(period)) {
            let is_within = |event| slice.periods.len() == 1 || schedule.of(event) == period;
            let mut tasks = Vec::new();
            for (kind, rows) in slice.rows.iter().enumerate().filter(|(_, rows)| !rows.is_empty()) {
                self.add_tasks(&mut tasks, period, KindId::new(kind), rows);
            }
            tasks.retain(|task| is_within(task.event));
            tasks.sort_by_key(|task| (task.group, task.event));
            let mut by_event = tasks.chunk_by(|a, b| a.event == b.event).peekable();
            if !slice.groups.is_empty() {
                let groupings = self.engine.rules.book.vocabulary.groups.ids();
                let checks: Vec<_> = groupings
                    .map(|id| self.first_checks(period, |it| it == Subject::Group(id)))
                    .collect();
                let begun = slice.groups.clone().map(GroupId::new);
                for group in begun.filter(|group| is_within(groups[*group].first)) {
                    while let Some(tasks) = by_event.next_if(|tasks| tasks[0].group <= Some(group))
                    {
                        self.judge_event(tasks, period);
                    }
                    let checks = &checks[groups[group].grouping.index()];
                    self.judge(Judged::Group(group), period, checks.iter().copied());
                }
            }
            by_event.for_each(|tasks| self.judge_event(tasks, period));
            self.judge_keyed(slice, period);
        }
        self.results
    }

    /// Judges the subjects formed by keys whose last rows lie in the slice.
    fn judge_keyed(&mut self, slice: &Slice, period: PeriodId) {
        let engine = self.engine;
        for rule in self.first_checks(period, |subject| matches!(subject, Subject::Keyed(_))) {
            let Subject::Keyed(id) = rule.check.subject else { continue };
            let keys = &engine.rules.book.versions[self.schedule.applied(rule.in_force)].keys[id];
            let last_rows = engine.last_rows(keys);
            for (kind, _) in &keys.kinds {
                let rows = &slice.rows[kind.index()];
                let [first, end] = [rows.start, rows.end]
                    .map(|row| last_rows.partition_point(|last| *last < EventId::new(*kind, row)));
                for last in &last_rows[first..end] {
                    if self.schedule.of(*last) == period {
                        self.judge_by_keys(*last, keys, rule);
                    }
                }
            }
        }
    }

    /// Like [`Self::judge`]; but each version has its own number for the keys.
    fn judge_by_keys(&mut self, last: EventId, keys: &Keys, rule: RuleCheck<'a>) {
        let mut periods: SmallVec<[PeriodId; 2]> = smallvec![rule.period];
        let (mut checks, mut next) = (vec![rule], 1);
        loop {
            for rule in checks {
                if let Subject::Keyed(id) = rule.check.subject
                    && self.engine.rules.book.versions[self.schedule.applied(rule.in_force)].keys
                        [id]
                        == *keys
                {
                    self.apply_checks(Judged::Keyed(id, last), [rule], &mut periods);
                }
            }
            let Some(other) = periods.get(next) else { break };
            checks = self.checks(*other, |subject| matches!(subject, Subject::Keyed(_)));
            checks.retain(|rule| rule.check.chooses_its_target());
            next += 1;
        }
    }

    /// Gathers the results of all the slices, and does what they postponed.
    pub fn finish(mut self, slices: Vec<Results<'a>>) -> Results<'a> {
        self.most_candidates = usize::MAX;
        self.results.repeatable.reserve(slices.iter().map(|slice| slice.repeatable.len()).sum());
        for mut slice in slices {
            self.results.repeatable.append(&mut slice.repeatable);
            self.results.judgement.merge(slice.judgement);
            for Postponed { subject, check } in slice.postponed {
                match subject {
                    Judged::Keyed(id, last) => {
                        let version =
                            &self.engine.rules.book.versions[self.schedule.applied(check.in_force)];
                        self.judge_by_keys(last, &version.keys[id], check);
                    }
                    Judged::Event(_) | Judged::Group(_) => {
                        self.judge(subject, check.period, [check])
                    }
                }
            }
        }
        self.results
    }

    fn checks(&self, period: PeriodId, is_wanted: impl Fn(Subject) -> bool) -> Vec<RuleCheck<'a>> {
        let mut checks = Vec::new();
        for (age, in_force) in self.schedule.in_force(period).rev().enumerate() {
            let version = &self.engine.rules.book.versions[self.schedule.applied(in_force)];
            for (clause, rule) in version.clauses.with_ids().filter(|(_, it)| !it.is_exception()) {
                let judges_it = rule.checks.iter().any(|check| is_wanted(check.subject));
                if judges_it && (age == 0 || self.schedule.is_contested(period, in_force, clause)) {
                    let own = rule.checks.with_ids().filter(|(_, check)| is_wanted(check.subject));
                    checks.extend(own.map(|(id, check)| RuleCheck {
                        period,
                        in_force,
                        clause,
                        id,
                        check,
                    }));
                }
            }
        }
        for (clause, rule) in self.schedule.not_held(period) {
            let own = rule.checks.with_ids().filter(|(_, check)| is_wanted(check.subject));
            checks.extend(own.map(|(id, check)| RuleCheck {
                period,
                in_force: None,
                clause,
                id,
                check,
            }));
        }
        checks
    }

    /// The checks of a subject that begins in this period. A `judge each` may reach events of any
    /// other, so those of the other periods' clauses are added where this one lacks the clause.
    fn first_checks(
        &self,
        period: PeriodId,
        is_wanted: impl Fn(Subject) -> bool,
    ) -> Vec<RuleCheck<'a>> {
        let mut checks = self.checks(period, &is_wanted);
        for other in self.in_use.iter().filter(|other| **other != period) {
            checks.extend(self.checks(*other, &is_wanted).into_iter().filter(|rule| {
                matches!(rule.check.target, Target::Each(_))
                    && !self.schedule.is_shared(*other, rule.in_force, rule.clause, period)
            }));
        }
        checks
    }

    fn add_tasks(
        &self,
        tasks: &mut Vec<Task<'a>>,
        period: PeriodId,
        kind: KindId,
        rows: &Range<usize>,
    ) {
        let engine = self.engine;
        let (table, declared) =
            (engine.events.table(kind), &engine.rules.book.vocabulary.kinds[kind]);
        // Many checks have the same filters.
        let mut filtered: BTreeMap<&[Filter], Vec<usize>> = BTreeMap::new();
        for check in self.first_checks(period, |subject| subject == Subject::Event(kind)) {
            let filters = if engine.prepared.is_some() || table.rows() < FEWEST_FILTERED {
                &[]
            } else if needs::awaits_absent_rows(check.check, engine.events) {
                continue;
            } else {
                engine.plans(self.schedule.applied(check.in_force)).filters(check.clause, check.id)
            };
            let passing = filtered
                .entry(filters)
                .or_insert_with(|| filter::passing_rows(filters, table, declared, rows.clone()));
            let events = passing.iter().map(|row| EventId::new(kind, *row));
            tasks.extend(events.map(|event| Task { group: engine.group_of(event), event, check }));
        }
    }

    /// The tasks are all those of one event.
    fn judge_event(&mut self, tasks: &[Task<'a>], period: PeriodId) {
        self.judge(Judged::Event(tasks[0].event), period, tasks.iter().map(|task| task.check));
    }

    /// Applies the checks, and then those of each other period in which a finding may fall.
    fn judge(
        &mut self,
        subject: Judged,
        period: PeriodId,
        checks: impl IntoIterator<Item = RuleCheck<'a>>,
    ) {
        let mut periods: SmallVec<[PeriodId; 2]> = smallvec![period];
        periods.extend(self.later_period(subject));
        self.apply_checks(subject, checks, &mut periods);
        let mut next = 1;
        while let Some(other) = periods.get(next).copied() {
            let mut checks = self.checks(other, |it| it == subject.subject(self.engine.events));
            checks.retain(|rule| rule.check.chooses_its_target());
            self.apply_checks(subject, checks, &mut periods);
            next += 1;
        }
    }

    /// The period of a group's last row, where that differs from its first.
    fn later_period(&self, subject: Judged) -> Option<PeriodId> {
        let Judged::Group(group) = subject else { return None };
        let group = &self.engine.events.groups()[group];
        let [first, last] = [group.first, group.last].map(|event| self.schedule.of(event));
        (first != last).then_some(last)
    }

    /// A finding that falls outside its check's period adds its own to `periods`.
    fn apply_checks(
        &mut self,
        subject: Judged,
        checks: impl IntoIterator<Item = RuleCheck<'a>>,
        periods: &mut SmallVec<[PeriodId; 2]>,
    ) {
        let (engine, spans_periods) = (self.engine, self.later_period(subject).is_some());
        let mut verdicts: SmallVec<[(PeriodId, Verdict); 4]> = SmallVec::new();
        for rule in checks {
            let RuleCheck { period, in_force, clause, id, check } = rule;
            let version = self.schedule.applied(in_force);
            let evaluator = self
                .evaluators
                .entry((period, version))
                .or_insert_with(|| engine.evaluator(version));
            let mut report = |target: EventId, outcome: Outcome| {
                if check.chooses_its_target() {
                    let at_target = self.schedule.of(target);
                    if at_target != period {
                        if !periods.contains(&at_target) {
                            periods.push(at_target);
                        }
                        return;
                    }
                }
                let verdict = Verdict {
                    in_force,
                    applied: version,
                    clause,
                    check: id,
                    subject,
                    target,
                    outcome,
                    dispute: None,
                };
                match verdicts.last_mut() {
                    // Of a clause's checks on one event, the gravest speaks for all.
                    Some((_, last))
                        if (last.in_force, last.clause, last.target)
                            == (in_force, clause, target) =>
                    {
                        if outcome > last.outcome {
                            *last = verdict;
                        }
                    }
                    _ => verdicts.push((period, verdict)),
                }
            };
            if matches!(check.target, Target::Each(_)) {
                if !evaluator.judge_each(rule, subject, self.most_candidates, report) {
                    self.results.postponed.push(Postponed { subject, check: rule });
                }
            } else if let Some(outcome) = evaluator.verdict(clause, check, subject, None, None) {
                let (target, is_known) = evaluator.target(check, subject);
                // The event reported chooses the period, so where that matters it must be known.
                let is_settled = is_known || !spans_periods;
                report(target, if is_settled { outcome } else { Outcome::Undetermined });
            }
        }
        verdicts.into_iter().for_each(|(period, verdict)| self.add(period, verdict));
    }

    fn add(&mut self, period: PeriodId, verdict: Verdict) {
        let Verdict { in_force, clause: id, .. } = verdict;
        let clause = &self.engine.rules.book.versions[verdict.version()].clauses[id];
        let kinds = &self.engine.rules.book.vocabulary.kinds;
        let may_repeat = |check: &Check| {
            check.chooses_its_target()
                || matches!(check.subject, Subject::Keyed(_))
                || matches!(check.subject, Subject::Event(kind) if kinds[kind].pairing.is_some())
        };
        if clause.once_per.is_none()
            && !clause.checks.iter().any(may_repeat)
            && !self.schedule.is_contested(period, in_force, id)
        {
            return self.results.judgement.add(verdict, self.keep_all);
        }
        let group = clause.once_per.and_then(|id| self.engine.group_among(verdict.target, id));
        let is_found = matches!(clause.checks[verdict.check].target, Target::Each(_));
        let about = match (group, verdict.subject) {
            (Some(group), _) => Judged::Group(group),
            (None, keyed @ Judged::Keyed(..)) if !is_found => keyed,
            (None, _) => Judged::Event(verdict.row(self.engine.events)),
        };
        self.results.repeatable.push((Breach { about, period, in_force, clause: id }, verdict));
    }
}

impl<'a> Evaluator<'a> {
    /// Reports the outcome for each event that a `judge each` finds. With more than
    /// `most_candidates` to go through, it does nothing and gives `false`.
    fn judge_each(
        &mut self,
        RuleCheck { clause, check, .. }: RuleCheck<'a>,
        subject: Judged,
        most_candidates: usize,
        mut report: impl FnMut(EventId, Outcome),
    ) -> bool {
        let Target::Each(search) = &check.target else { return true };
        let variables = &mut bind_subject(subject.value());
        if self.all(&check.trigger, variables) == Truth::No {
            return true;
        }
        // Once an event has the gravest outcome possible, no other subject can change its finding.
        let gravest = check.requirements.iter().map(|asked| asked.otherwise.outcome).max();
        self.for_each_match(search, variables, most_candidates, |evaluator, event| {
            let outcome = evaluator.verdict(clause, check, subject, Some(event), None);
            outcome.inspect(|outcome| report(event, *outcome)) == gravest
        })
    }

    /// The event that a finding is about, and whether that is known.
    fn target(&mut self, check: &'a Check, subject: Judged) -> (EventId, bool) {
        let named = match &check.target {
            Target::At(event) => self.value(event, &mut bind_subject(subject.value())),
            Target::Subject | Target::Each(_) => Value::None,
        };
        match named {
            Value::Event(event) => (event, true),
            other => (subject.last_event(self.events), !matches!(other, Value::Unknown(_))),
        }
    }
}
