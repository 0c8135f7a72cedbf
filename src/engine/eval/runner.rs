//! Judges one slice of time.
//!
//! A subject is first judged by the version in force when it begins. But it is the trade date of
//! the event reported that chooses the version, and that may be another. The subject is then judged
//! again by that version, and each version keeps only the findings that fall within its own dates.

use std::collections::BTreeMap;
use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::filter::{self, Filter};
use super::run::{Judgement, Verdict, version_applied};
use super::slices::{Schedule, Slice};
use super::value::{Truth, Value};
use super::{Engine, Evaluator, Judged, bind_subject, needs, tuned};
use crate::model::as_of::InForce;
use crate::model::events::{EventId, GroupId};
use crate::model::id::IdList;
use crate::model::ir::{Check, CheckId, ClauseId, KindId, Outcome, Subject, Target, VersionId};

/// A `judge each` with more candidates than this is postponed, and done with all the others like it
/// on one thread. Were each slice to do its own, each would go over the same events again.
const MOST_CANDIDATES: usize = tuned(256, 1);
/// With fewer rows of a kind than this, working out its filters costs more than they save.
const FEWEST_FILTERED: usize = tuned(64, 1);

#[derive(Default)]
pub(super) struct Results<'a> {
    pub judgement: Judgement,
    /// Verdicts that those of other subjects may repeat, so they cannot be counted yet.
    pub repeatable: Vec<(Breach, Verdict)>,
    postponed: Vec<Postponed<'a>>,
}

/// Verdicts that agree in all of this give one finding between them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Breach {
    about: Judged,
    in_force: InForce,
    clause: ClauseId,
}

/// A check of a rule, with its place in the version.
#[derive(Clone, Copy)]
struct RuleCheck<'a> {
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
    in_force: InForce,
    check: RuleCheck<'a>,
}

pub(super) struct Runner<'a, 'e> {
    engine: &'a Engine<'e>,
    schedule: &'a Schedule,
    keep_all: bool,
    /// A `judge each` with more candidates than this is postponed.
    most_candidates: usize,
    evaluators: BTreeMap<VersionId, Evaluator<'a>>,
    results: Results<'a>,
}

impl<'a, 'e> Runner<'a, 'e> {
    pub fn new(engine: &'a Engine<'e>, schedule: &'a Schedule, keep_all: bool) -> Self {
        let (evaluators, results) = Default::default();
        Self { engine, schedule, keep_all, most_candidates: MOST_CANDIDATES, evaluators, results }
    }

    /// Judges each group straight after its events, so that a definition is worked out once for
    /// all the rules and rows that ask for it.
    pub fn run(mut self, slice: &Slice) -> Results<'a> {
        let mut tasks = Vec::new();
        for (kind, rows) in slice.rows.iter().enumerate().filter(|(_, rows)| !rows.is_empty()) {
            self.add_tasks(&mut tasks, slice.in_force, KindId::new(kind), rows);
        }
        tasks.sort_by_key(|task| (task.group, task.event));
        let mut by_event = tasks.chunk_by(|a, b| a.event == b.event).peekable();
        if !slice.groups.is_empty() {
            let checks = self.checks(slice.in_force, Subject::Group);
            for group in slice.groups.clone().map(GroupId::new) {
                while let Some(tasks) = by_event.next_if(|tasks| tasks[0].group <= Some(group)) {
                    self.judge_event(tasks, slice.in_force);
                }
                self.judge(Judged::Group(group), slice.in_force, checks.iter().copied());
            }
        }
        by_event.for_each(|tasks| self.judge_event(tasks, slice.in_force));
        self.results
    }

    /// Gathers the results of all the slices, and does what they postponed.
    pub fn finish(mut self, slices: Vec<Results<'a>>) -> Results<'a> {
        self.most_candidates = usize::MAX;
        self.results.repeatable.reserve(slices.iter().map(|slice| slice.repeatable.len()).sum());
        for mut slice in slices {
            self.results.repeatable.append(&mut slice.repeatable);
            self.results.judgement.merge(slice.judgement);
            for Postponed { subject, in_force, check } in slice.postponed {
                self.judge(subject, in_force, [check]);
            }
        }
        self.results
    }

    fn checks(&self, in_force: InForce, subject: Subject) -> Vec<RuleCheck<'a>> {
        let clauses = self.engine.rules.book.versions[version_applied(in_force)].clauses.with_ids();
        let rules = clauses.filter(|(_, clause)| !clause.is_exception());
        let checks = rules.flat_map(|(clause, rule)| {
            rule.checks.with_ids().map(move |(id, check)| RuleCheck { clause, id, check })
        });
        checks.filter(|rule| rule.check.subject == subject).collect()
    }

    fn add_tasks(
        &self,
        tasks: &mut Vec<Task<'a>>,
        in_force: InForce,
        kind: KindId,
        rows: &Range<usize>,
    ) {
        let engine = self.engine;
        let (table, declared) =
            (engine.events.table(kind), &engine.rules.book.vocabulary.kinds[kind]);
        // Many checks have the same filters.
        let mut filtered: BTreeMap<&[Filter], Vec<usize>> = BTreeMap::new();
        for check in self.checks(in_force, Subject::Event(kind)) {
            let filters = if engine.prepared.is_some() || table.rows() < FEWEST_FILTERED {
                &[]
            } else if needs::awaits_absent_rows(check.check, engine.events) {
                continue;
            } else {
                engine.plans(version_applied(in_force)).filters(check.clause, check.id)
            };
            let passing = filtered
                .entry(filters)
                .or_insert_with(|| filter::passing_rows(filters, table, declared, rows.clone()));
            let events = passing.iter().map(|row| EventId::new(kind, *row));
            tasks.extend(events.map(|event| Task { group: engine.group_of(event), event, check }));
        }
    }

    /// The tasks are all those of one event.
    fn judge_event(&mut self, tasks: &[Task<'a>], in_force: InForce) {
        self.judge(Judged::Event(tasks[0].event), in_force, tasks.iter().map(|task| task.check));
    }

    /// Applies the checks, and then those of each other version in which a finding may fall.
    fn judge(
        &mut self,
        subject: Judged,
        in_force: InForce,
        checks: impl IntoIterator<Item = RuleCheck<'a>>,
    ) {
        let mut versions: SmallVec<[InForce; 2]> = smallvec![in_force];
        versions.extend(self.later_version(subject));
        self.apply_checks(subject, in_force, checks, &mut versions);
        let mut next = 1;
        while let Some(other) = versions.get(next).copied() {
            let mut checks = self.checks(other, subject.subject());
            checks.retain(|rule| rule.check.chooses_its_target());
            self.apply_checks(subject, other, checks, &mut versions);
            next += 1;
        }
    }

    /// What is in force at a group's last row, where that differs from its first.
    fn later_version(&self, subject: Judged) -> Option<InForce> {
        let Judged::Group(group) = subject else { return None };
        let (events, group) = (self.engine.events, &self.engine.events.groups()[group]);
        let [first, last] =
            [group.first, group.last].map(|event| self.schedule.at(events.stamp(event).time));
        (first != last).then_some(last)
    }

    /// Applies checks of one version. A finding that falls in another adds that to `versions`.
    fn apply_checks(
        &mut self,
        subject: Judged,
        in_force: InForce,
        checks: impl IntoIterator<Item = RuleCheck<'a>>,
        versions: &mut SmallVec<[InForce; 2]>,
    ) {
        let (engine, version) = (self.engine, version_applied(in_force));
        let spans_versions = self.later_version(subject).is_some();
        let evaluator = self.evaluators.entry(version).or_insert_with(|| engine.evaluator(version));
        let mut verdicts: SmallVec<[Verdict; 4]> = SmallVec::new();
        for rule in checks {
            let RuleCheck { clause, id, check } = rule;
            let mut report = |target: EventId, outcome: Outcome| {
                if check.chooses_its_target() {
                    let at_target = self.schedule.at(engine.events.stamp(target).time);
                    if !versions.contains(&at_target) {
                        versions.push(at_target);
                    }
                    if at_target != in_force {
                        return;
                    }
                }
                let verdict = Verdict { in_force, clause, check: id, subject, target, outcome };
                match verdicts.last_mut() {
                    // Of a clause's checks on one event, the gravest speaks for all.
                    Some(last) if (last.clause, last.target) == (clause, target) => {
                        if outcome > last.outcome {
                            *last = verdict;
                        }
                    }
                    _ => verdicts.push(verdict),
                }
            };
            if matches!(check.target, Target::Each(_)) {
                if !evaluator.judge_each(rule, subject, self.most_candidates, report) {
                    self.results.postponed.push(Postponed { subject, in_force, check: rule });
                }
            } else if let Some(outcome) = evaluator.verdict(clause, check, subject, None, None) {
                let (target, is_known) = evaluator.target(check, subject);
                // The event reported chooses the version, so where that matters it must be known.
                let is_settled = is_known || !spans_versions;
                report(target, if is_settled { outcome } else { Outcome::Undetermined });
            }
        }
        verdicts.into_iter().for_each(|verdict| self.add(verdict));
    }

    fn add(&mut self, verdict: Verdict) {
        let clause = &self.engine.rules.book.versions[verdict.version()].clauses[verdict.clause];
        let (events, kinds) = (self.engine.events, &self.engine.rules.book.vocabulary.kinds);
        let may_repeat = |check: &Check| {
            check.chooses_its_target()
                || matches!(check.subject, Subject::Event(kind) if kinds[kind].pairing.is_some())
        };
        if !clause.once_per_group && !clause.checks.iter().any(may_repeat) {
            return self.results.judgement.add(verdict, self.keep_all);
        }
        // All the pairs in which one event stands second give it one finding between them. A
        // pair whose members are not known counts as the row that made it.
        let second = verdict.pair(events).and_then(|pair| pair.members()).map(|[_, second]| second);
        let about = match clause.once_per_group.then(|| self.engine.group_of(verdict.target)) {
            Some(Some(group)) => Judged::Group(group),
            _ => Judged::Event(second.unwrap_or(events.row_for(verdict.target))),
        };
        let breach = Breach { about, in_force: verdict.in_force, clause: verdict.clause };
        self.results.repeatable.push((breach, verdict));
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
