//! Where to look for an example of a change to a declaration, which no clause spells out.

use std::collections::BTreeSet;

use jiff::civil::Date;

use super::search::TypedValue;
use super::{Both, Change, Comparer, Side, both, push_new};
use crate::analysis::dependencies::{Dependencies, Dependency};
use crate::analysis::meaning::Term;
use crate::model::calendar::{Nanos, SECOND};
use crate::model::id::IdList;
use crate::model::ir::{ClauseId, Literal, Reach, Type};
use crate::model::values;

impl Comparer<'_> {
    pub(super) fn add_declaration_hints(
        &self,
        change: &mut Change,
        declared: Both<Option<Dependency>>,
    ) {
        let mut hints = self.hints_for_every_rule();
        for side in Side::BOTH {
            // No clause mentions when the trade date turns, yet many depend on it.
            let turn = values::since_midnight(self.versions[side].rules.book.calendar.turn);
            hints.values.push(TypedValue { ty: Type::ClockTime, literal: Literal::Nanos(turn) });
            let Some(dependency) = declared[side] else { continue };
            push_new(&mut hints.values, self.declared_values(side, dependency));
            hints.fields[side] = dependency.fields_read(self.vocabulary(side));
            // The calendar also decides which version is in force, and so bears on every rule.
            if dependency != Dependency::Calendar {
                hints.affects_every_rule = false;
                hints.clauses[side].retain(|id| self.depends_on(side, *id, dependency));
                let clauses = hints.clauses[side].iter().map(|id| self.clause(side, *id));
                let rules = clauses.flat_map(|clause| {
                    if clause.is_exception() {
                        &clause.excepts[..]
                    } else {
                        std::slice::from_ref(&clause.citation)
                    }
                });
                push_new(&mut change.affects, rules.cloned());
            }
        }
        if declared != [None, None] {
            hints.is_masked = hints.clauses.iter().any(|ids| !ids.is_empty());
            hints.clauses = self.unchanged_rules(&hints.clauses);
        }
        change.hints = hints;
    }

    /// Whether the clause's logic does, or that of any clause whose verdict it asks for.
    fn depends_on(&self, side: Side, id: ClauseId, dependency: Dependency) -> bool {
        let version = self.version(side);
        let mut dependencies = Dependencies::new(self.vocabulary(side));
        let (mut seen, mut waiting) = (BTreeSet::new(), vec![id]);
        while let Some(id) = waiting.pop() {
            if seen.insert(id) {
                let reach = Reach::of_clauses(version, [id]);
                dependencies.add_subjects(&version.clauses[id]);
                dependencies.add_logic(&reach.exprs);
                waiting.extend(reach.clauses.iter().chain(&version.clauses[id].exceptions));
            }
        }
        dependencies.contains(dependency)
    }

    /// The rules among these that both versions have, with the same logic and the same exceptions.
    /// Any other could give different verdicts for a reason of its own.
    fn unchanged_rules(&self, ids: &Both<Vec<ClauseId>>) -> Both<Vec<ClauseId>> {
        let rules = both(|side| {
            let clauses = self.version(side).clauses.with_ids();
            let rules = clauses.filter(|(_, clause)| !clause.is_exception());
            rules.map(|(id, _)| (id, self.logic_with_exceptions(side, id))).collect::<Vec<_>>()
        });
        both(|side| {
            let unchanged = rules[side].iter().filter(|(id, logic)| {
                let is_same = |(_, other): &(ClauseId, _)| other == logic;
                ids[side].contains(id) && rules[side.other()].iter().any(is_same)
            });
            unchanged.map(|(id, _)| *id).collect()
        })
    }

    fn logic_with_exceptions(&self, side: Side, id: ClauseId) -> BTreeSet<Term> {
        let exceptions = self.clause(side, id).exceptions.iter();
        let excepted = exceptions.flat_map(|id| self.logic_with_exceptions(side, *id));
        excepted.chain(self.deep[side].clause(id)).collect()
    }

    /// The lengths of time and the dates on which a declaration turns.
    fn declared_values(&self, side: Side, dependency: Dependency) -> Vec<TypedValue> {
        let length = |nanos| TypedValue { ty: Type::Duration, literal: Literal::Nanos(nanos) };
        let days = |days: Nanos| length(days * 86_400 * SECOND);
        let vocabulary = self.vocabulary(side);
        match dependency {
            Dependency::Pair(kind) => {
                let pairing = vocabulary.kinds[kind].pairing.iter();
                pairing.filter_map(|pairing| pairing.within).map(length).collect()
            }
            // It may end with its trade date.
            Dependency::Life(_) => vec![days(1)],
            Dependency::Group(grouping) => {
                let open = vocabulary.groups[grouping].stays_open;
                let dates = open.map_or(0, |open| Nanos::from(open.trade_dates));
                // With days off between them, so many trade dates take more days than that.
                let days_off = &self.versions[side].rules.book.calendar.days_off;
                let working = (1..=7).filter(|day| !days_off.contains(day)).count() as Nanos;
                let spanned = dates * 7 / working;
                [1, dates, spanned, spanned + 1].into_iter().map(days).collect()
            }
            Dependency::Calendar => {
                let [here, there] = [side, side.other()].map(|side| self.holidays(side));
                let differing = here.iter().filter(|date| !there.contains(date));
                let date =
                    |date: &Date| TypedValue { ty: Type::Date, literal: Literal::Date(*date) };
                differing.map(date).collect()
            }
        }
    }

    fn holidays(&self, side: Side) -> &[Date] {
        self.versions[side].rules.book.calendar.holidays.as_ref().map_or(&[], |list| &list.dates)
    }
}
