//! A plain evaluator of the IR, to test the engine against. It scans every row for every question,
//! with no index, filter, memory or thread, and takes all times as exact.
//!
//! It shares no code with the engine, on purpose: a mistake must be made twice to go unseen.

use std::collections::BTreeMap;

use super::Found;
use super::plain_values::{Truth, Value, World, and};
use crate::model::id::IdList;
use crate::model::ir::{
    Check, ClauseId, ExampleRow, Literal, Outcome, Subject, Target, Type, VersionId,
};
use crate::model::rules::Rules;

pub fn judge(rules: &Rules, rows: &[ExampleRow]) -> Found {
    let mut order: Vec<usize> = (0..rows.len()).collect();
    order.sort_by_key(|row| rows[*row].time);
    let rows: Vec<&ExampleRow> = order.iter().map(|row| &rows[*row]).collect();
    let groups = groups(rules, &rows);
    let in_force_at =
        |row: usize| rules.book.version_on(rules.clock.trade_day(rows[row].time).date);
    let versions: std::collections::BTreeSet<_> = (0..rows.len()).map(in_force_at).collect();
    // For each clause and row, or each clause and group: the gravest outcome, at the earliest row.
    let mut kept = BTreeMap::new();
    for in_force in versions {
        let world = World {
            rules,
            version: &rules.book.versions[in_force.unwrap_or(VersionId::FIRST)],
            rows: &rows,
            groups: &groups,
        };
        for (id, clause) in
            world.version.clauses.with_ids().filter(|(_, clause)| !clause.is_exception())
        {
            let findings = clause.checks.iter().flat_map(|check| world.findings(id, check));
            for (row, outcome) in findings.filter(|(row, _)| in_force_at(*row) == in_force) {
                let breach = groups[row].filter(|_| clause.once_per_group).ok_or(row);
                let best =
                    kept.entry((in_force, &clause.citation, breach)).or_insert((outcome, row));
                if outcome > best.0 || (outcome == best.0 && row < best.1) {
                    *best = (outcome, row);
                }
            }
        }
    }
    let found = kept.into_iter().map(|((in_force, citation, _), (outcome, row))| {
        (
            in_force,
            citation.clone(),
            order[row],
            if in_force.is_some() { outcome } else { Outcome::Undetermined },
        )
    });
    found.collect()
}

/// Each row's group, named by that group's first row.
fn groups(rules: &Rules, rows: &[&ExampleRow]) -> Vec<Option<usize>> {
    let vocabulary = &rules.book.vocabulary;
    let declared = vocabulary.group.as_ref().unwrap();
    let id = |row: usize| match &rows[row].cells
        [vocabulary.kinds[rows[row].kind].first_of_type(Type::Group)?.index()]
    {
        Some(Literal::Text(id)) => Some(id.to_lowercase()),
        _ => None,
    };
    let mut groups: Vec<Option<usize>> = Vec::new();
    for (at, row) in rows.iter().enumerate() {
        let current = (0..at)
            .rev()
            .find(|earlier| id(*earlier) == id(at))
            .and_then(|earlier| groups[earlier]);
        let joins = |first: &usize| {
            let members = || {
                (0..at).filter(|member| groups[*member] == Some(*first)).map(|member| rows[member])
            };
            let is_complete = declared.complete_after.iter().any(|way| match way.of_each {
                None => members().any(|member| member.kind == way.kind),
                Some(field) => (0..vocabulary
                    .values(vocabulary.kinds[way.kind].fields[field].ty)
                    .len())
                    .all(|code| {
                        members().any(|member| {
                            member.kind == way.kind
                                && member.cells[field.index()] == Some(Literal::Choice(code as u8))
                        })
                    }),
            });
            let date = rules.clock.trade_day(rows[*first].time).date;
            let runs_on = declared.runs_on && rules.clock.local(row.time).date() == date;
            rules.clock.trade_day(row.time).date == date
                || (runs_on && !(is_complete && declared.opened_by.contains(&row.kind)))
        };
        groups.push(id(at).map(|_| current.filter(joins).unwrap_or(at)));
    }
    groups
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

impl World<'_> {
    fn findings(&self, clause: ClauseId, check: &Check) -> Vec<(usize, Outcome)> {
        let mut findings = Vec::new();
        for row in 0..self.rows.len() {
            let (subject, last) = match check.subject {
                Subject::Event(kind) if self.rows[row].kind == kind => (Value::Event(row), row),
                Subject::Group if self.groups[row] == Some(row) => (
                    Value::Group(row),
                    self.groups.iter().rposition(|group| *group == Some(row)).unwrap(),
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
            let in_force = |row: usize| {
                self.rules.book.version_on(self.rules.clock.trade_day(self.rows[row].time).date)
            };
            let is_hidden = matches!(&check.target, Target::At(event) if self.value(event, &alone) == Value::Unknown);
            let settled = |outcome| {
                if is_hidden && in_force(row) != in_force(last) {
                    Outcome::Undetermined
                } else {
                    outcome
                }
            };
            for (target, is_found) in targets {
                let variables = [subject.clone(), Value::Event(target)];
                findings.extend(
                    self.outcome(clause, check, &variables, is_found)
                        .map(|outcome| (target, settled(outcome))),
                );
            }
        }
        findings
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
        check
            .trigger
            .as_ref()
            .map_or(Some(true), |trigger| self.truth(trigger, std::slice::from_ref(subject)))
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
