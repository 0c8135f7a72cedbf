//! A plain evaluator of the IR, to test the engine against. It scans every row for every question,
//! with no index, filter, memory or thread, and takes all times as exact.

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
    let era_of = |row: usize| rules.book.version_on(rules.clock.trade_day(rows[row].time).date);
    let eras: std::collections::BTreeSet<_> = (0..rows.len()).map(era_of).collect();
    // For each clause and row, or each clause and group: the gravest outcome, at the earliest row.
    let mut kept = BTreeMap::new();
    for era in eras {
        let world = World {
            rules,
            version: &rules.book.versions[era.unwrap_or(VersionId::FIRST)],
            rows: &rows,
            groups: &groups,
        };
        for (id, clause) in
            world.version.clauses.with_ids().filter(|(_, clause)| !clause.is_exception())
        {
            let findings = clause.checks.iter().flat_map(|check| world.findings(id, check));
            for (row, outcome) in findings.filter(|(row, _)| era_of(*row) == era) {
                let breach = groups[row].filter(|_| clause.once_per_group).ok_or(row);
                let best = kept.entry((era, &clause.citation, breach)).or_insert((outcome, row));
                if outcome > best.0 || (outcome == best.0 && row < best.1) {
                    *best = (outcome, row);
                }
            }
        }
    }
    let found = kept.into_iter().map(|((era, citation, _), (outcome, row))| {
        (
            era,
            citation.clone(),
            order[row],
            if era.is_some() { outcome } else { Outcome::Undetermined },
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

/// How far an exception helps: 0 not at all, 1 in doubt, 2 not known, 3 fully.
type Help = u8;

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
            let era = |row: usize| {
                self.rules.book.version_on(self.rules.clock.trade_day(self.rows[row].time).date)
            };
            let is_hidden = matches!(&check.target, Target::At(event) if self.value(event, &alone) == Value::Unknown);
            let settled = |outcome| {
                if is_hidden && era(row) != era(last) { Outcome::Undetermined } else { outcome }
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
        let mut outcome = self.standing(check, variables);
        if outcome.is_flagged() {
            outcome =
                [outcome, outcome.min(Outcome::Review), Outcome::Undetermined, Outcome::Exempt]
                    [usize::from(self.best_help(clause, check.subject, &variables[0]))];
        }
        if outcome == Outcome::Violation {
            for id in &self.version.clauses[clause].exceptions {
                let Some(making) = &self.version.clauses[*id].making else { continue };
                let help = usize::from(self.help(*id, check.subject, &variables[0]));
                outcome = outcome.min(
                    [Outcome::Violation, Outcome::Review, Outcome::Undetermined, making.outcome]
                        [help],
                );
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
    fn standing(&self, check: &Check, variables: &[Value]) -> Outcome {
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
        full.map(|id| self.help(*id, of, subject)).max().unwrap_or(0)
    }

    fn help(&self, exception: ClauseId, of: Subject, subject: &Value) -> Help {
        let checks =
            self.version.clauses[exception].checks.iter().filter(|check| check.subject == of);
        let helps = checks.map(|check| {
            let standing = self.standing(check, std::slice::from_ref(subject));
            match (self.triggers(check, subject), standing, self.best_help(exception, of, subject))
            {
                (Some(false), ..) | (_, Outcome::Violation, _) | (.., 3) => 0,
                (None, ..) | (_, Outcome::Undetermined, _) | (.., 2) => 2,
                (_, Outcome::Review, _) | (.., 1) => 1,
                _ => 3,
            }
        });
        helps.max().unwrap_or(0)
    }
}
