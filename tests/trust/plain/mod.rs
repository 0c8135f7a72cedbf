//! A plain evaluator of the IR, to test the engine against. It scans every row for every question,
//! with no index, filter or thread, and takes all times as exact.
//!
//! It shares no code with the engine, on purpose: a mistake must be made twice to go unseen.

mod expressions;
mod groups;
mod lives;
mod pairs;
mod records;
mod values;
mod world;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashSet};

use self::expressions::Judge;
pub use self::pairs::Made;
pub use self::records::Records;
use self::values::{Truth, Value, and};
pub use self::world::World;
use super::Finding;
use crate::model::id::IdList;
use crate::model::ir::{Check, ClauseId, Outcome, Subject, Target, Type, VersionId};

/// What one check says of one event.
struct Verdict {
    subject: Value,
    target: usize,
    /// The target if that is a pair, or else the subject if that is.
    pair: Option<pairs::Pair>,
    outcome: Outcome,
    /// Its target was found by `judge each`.
    is_of_each: bool,
}

/// The texts that may be in force on some dates.
type Period = Vec<VersionId>;

/// For each period, the findings under each of its texts alone.
pub fn judge(world: &World<'_>) -> BTreeMap<Period, Vec<BTreeSet<Finding>>> {
    let periods: BTreeSet<Period> = world.events().map(|event| period(world, event)).collect();
    let mut verdicts = Vec::new();
    for period in &periods {
        for text in 0..period.len().max(1) {
            let judge = Judge::new(world, period.get(text).copied());
            let rules = judge.version.clauses.with_ids().filter(|(_, it)| !it.is_exception());
            for (id, clause) in rules {
                let found = clause.checks.iter().flat_map(|check| judge.verdicts(id, check));
                verdicts.extend(found.map(|verdict| (period, text, clause, verdict)));
            }
        }
    }
    // A `judge each` reaches every period. Otherwise a subject is judged for the periods of its
    // first and last rows, and for any other in which a verdict of those falls.
    let mut applied = HashSet::new();
    for event in world.events() {
        applied.insert((Value::Event(event), period(world, event)));
    }
    for groups in &world.groups {
        for first in 0..groups.len() {
            if let Some(last) = groups.iter().rposition(|group| *group == Some(first)) {
                applied.extend([first, last].map(|row| (Value::Group(first), period(world, row))));
            }
        }
    }
    let is_applied = |applied: &HashSet<_>, period: &Period, verdict: &Verdict| {
        verdict.is_of_each || applied.contains(&(verdict.subject.clone(), period.clone()))
    };
    loop {
        let reached = verdicts.iter().filter(|(period, .., it)| is_applied(&applied, period, it));
        let reached: HashSet<_> =
            reached.map(|(.., it)| (it.subject.clone(), period(world, it.target))).collect();
        if reached.is_subset(&applied) {
            break;
        }
        applied.extend(reached);
    }
    // A clause gives one finding for each event, or for each group if it says so. The pairs that
    // have one second member count as that event.
    let mut repeats: BTreeMap<_, Vec<Verdict>> = BTreeMap::new();
    for (of, text, clause, verdict) in verdicts {
        if period(world, verdict.target) == *of && is_applied(&applied, of, &verdict) {
            let second = verdict.pair.and_then(|pair| Some(pair.members?[1]));
            let group = clause.once_per.and_then(|id| world.group(verdict.target, id));
            let about = group.ok_or(second.unwrap_or(world.row(verdict.target)));
            repeats.entry((of, text, &clause.citation, about)).or_default().push(verdict);
        }
    }
    let none_yet = |period: &Period| (period.clone(), vec![BTreeSet::new(); period.len().max(1)]);
    let mut findings: BTreeMap<_, _> = periods.iter().map(none_yet).collect();
    for ((period, text, citation, _), verdicts) in repeats {
        // The gravest; of those, a pair that was filled, and then the closest; and then the earliest.
        let worst = verdicts.into_iter().max_by_key(|verdict| {
            let pair = verdict.pair.map(|pair| (pair.fill().is_some(), pair.members));
            (verdict.outcome, pair, Reverse(world.sequence(verdict.target)))
        });
        let Verdict { target, pair, outcome, .. } = worst.unwrap();
        findings.get_mut(period).unwrap()[text].insert(Finding {
            texts: period.clone(),
            clause: citation.clone(),
            row: world.row(target),
            pair: pair.map(|pair| pair.members),
            outcome: if period.is_empty() { Outcome::Undetermined } else { outcome },
        });
    }
    findings
}

/// Whether a definition about one kind of event has a known value for some event in one world, and
/// another known value for it in the other.
pub fn definition_differs(worlds: [&World<'_>; 2], kind: &str, name: &str) -> bool {
    let [before, after] = worlds.map(|world| {
        let kinds = &world.records.rules.book.vocabulary.kinds;
        let events = world.events().filter(|event| kinds[world.kind(*event)].name == kind);
        let values = events.filter_map(|event| {
            let judge = Judge::new(world, period(world, event).pop());
            let id = judge.version.definitions.find_id(|definition| {
                definition.name == name && definition.parameters == [Type::Event(world.kind(event))]
            });
            let value = judge.call(id?, vec![Value::Event(event)]);
            Some(((world.row(event), world.pair(event).map(|pair| pair.members)), value))
        });
        values.filter(|(_, value)| *value != Value::Unknown).collect::<BTreeMap<_, _>>()
    });
    before.iter().any(|(event, value)| after.get(event).is_some_and(|other| other != value))
}

fn period(world: &World<'_>, event: usize) -> Period {
    world.records.rules.book.texts_on(world.records.trade_day(world.row(event)).date)
}

/// How far an exception applies.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Help {
    None,
    InDoubt,
    NotKnown,
    Full,
}

impl Help {
    /// What a flagged outcome becomes, given what the exception makes it where it fully applies.
    fn applied(self, flagged: Outcome, in_full: Outcome) -> Outcome {
        match self {
            Self::None => flagged,
            Self::InDoubt => flagged.min(Outcome::Review),
            Self::NotKnown => Outcome::Undetermined,
            Self::Full => in_full,
        }
    }
}

impl Judge<'_> {
    fn verdicts(&self, clause: ClauseId, check: &Check) -> Vec<Verdict> {
        let (world, mut verdicts) = (self.world, Vec::new());
        for row in world.events() {
            let (subject, last) = match check.subject {
                Subject::Event(kind) if world.kind(row) == kind => (Value::Event(row), row),
                Subject::Keyed(keys) if world.is_last_of_keys(row, &self.version.keys[keys]) => {
                    (Value::Event(row), row)
                }
                Subject::Group(id) if world.groups[id.index()].get(row) == Some(&Some(row)) => (
                    Value::Group(row),
                    world.groups[id.index()].iter().rposition(|group| *group == Some(row)).unwrap(),
                ),
                _ => continue,
            };
            let alone = [subject.clone()];
            let targets = match &check.target {
                Target::Subject => vec![(last, Some(true))],
                Target::At(event) => match self.value(event, &alone) {
                    Value::Event(named) => vec![(named, Some(true))],
                    _ => vec![(last, Some(true))],
                },
                Target::Each(search) => self.matches(search, &alone),
            };
            let is_hidden = matches!(&check.target, Target::At(event) if self.value(event, &alone) == Value::Unknown);
            let settled = |outcome| {
                if is_hidden && period(world, row) != period(world, last) {
                    Outcome::Undetermined
                } else {
                    outcome
                }
            };
            for (target, is_found) in targets {
                let variables = [subject.clone(), Value::Event(target)];
                if let Some(outcome) = self.outcome(clause, check, &variables, is_found) {
                    let pair = world.pair(target).or(world.pair(row));
                    verdicts.push(Verdict {
                        subject: subject.clone(),
                        target,
                        pair,
                        outcome: settled(outcome),
                        is_of_each: matches!(check.target, Target::Each(_)),
                    });
                }
            }
        }
        verdicts
    }

    pub fn outcome(
        &self,
        clause: ClauseId,
        check: &Check,
        variables: &[Value],
        is_found: Truth,
    ) -> Option<Outcome> {
        let trigger = and(self.triggers(check, &variables[0]), is_found);
        if trigger == Some(false) {
            return None;
        }
        let mut outcome = self.before_exceptions(check, variables);
        if outcome.is_flagged() {
            let help = self.best_help(clause, check.subject, &variables[0]);
            outcome = help.applied(outcome, Outcome::Exempt);
        }
        if outcome == Outcome::Violation {
            for id in &self.version.clauses[clause].exceptions {
                let Some(making) = &self.version.clauses[*id].making else { continue };
                let help = self.help(*id, check.subject, &variables[0]);
                outcome = outcome.min(help.applied(Outcome::Violation, making.outcome));
            }
        }
        match trigger {
            None if outcome.is_flagged() => Some(Outcome::Undetermined),
            None => None,
            Some(_) => Some(outcome),
        }
    }

    fn triggers(&self, check: &Check, subject: &Value) -> Truth {
        let exists = match (subject, check.subject) {
            (Value::Event(row), Subject::Keyed(keys)) => {
                let mut fields = self.version.keys[keys].fields(self.world.kind(*row)).iter();
                fields.all(|field| self.world.field(*row, *field) != Value::Unknown).then_some(true)
            }
            (Value::Event(event), _) => self.world.exists(*event),
            _ => Some(true),
        };
        let holds =
            check.trigger.iter().map(|trigger| self.truth(trigger, std::slice::from_ref(subject)));
        holds.fold(exists, and)
    }

    /// The outcome is known only if it is the same whether the open requirements hold or fail.
    fn before_exceptions(&self, check: &Check, variables: &[Value]) -> Outcome {
        let [at_best, at_worst] = [false, true].map(|open_fails| {
            let failed = check.requirements.iter().filter(|requirement| {
                let guard = requirement
                    .guard
                    .as_ref()
                    .map_or(Some(true), |guard| self.truth(guard, variables));
                and(guard, self.truth(&requirement.condition, variables).map(|holds| !holds))
                    .unwrap_or(open_fails)
            });
            failed.map(|requirement| requirement.otherwise.outcome).max().unwrap_or(Outcome::Pass)
        });
        if at_best == at_worst { at_best } else { Outcome::Undetermined }
    }

    fn best_help(&self, clause: ClauseId, of: Subject, subject: &Value) -> Help {
        let exceptions = self.version.clauses[clause].exceptions.iter();
        let full = exceptions.filter(|id| self.version.clauses[**id].making.is_none());
        full.map(|id| self.help(*id, of, subject)).max().unwrap_or(Help::None)
    }

    fn help(&self, exception: ClauseId, of: Subject, subject: &Value) -> Help {
        let checks =
            self.version.clauses[exception].checks.iter().filter(|check| check.subject == of);
        let helps = checks.map(|check| {
            let before_exceptions = self.before_exceptions(check, std::slice::from_ref(subject));
            match (
                self.triggers(check, subject),
                before_exceptions,
                self.best_help(exception, of, subject),
            ) {
                (Some(false), ..) | (_, Outcome::Violation, _) | (.., Help::Full) => Help::None,
                (None, ..) | (_, Outcome::Undetermined, _) | (.., Help::NotKnown) => Help::NotKnown,
                (_, Outcome::Review, _) | (.., Help::InDoubt) => Help::InDoubt,
                _ => Help::Full,
            }
        });
        helps.max().unwrap_or(Help::None)
    }
}
