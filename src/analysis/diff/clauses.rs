//! Changes to rules and exceptions.

use std::collections::BTreeSet;

use super::Side::{New, Old};
use super::pairing::{self, Pair};
use super::phrases::{name_of, restatement};
use super::search::SearchHints;
use super::sentence::Effect;
use super::wording::rewording;
use super::{
    Bearing, Both, Change, ChangeKind, Comparer, ProductSort, Side, both, newest, push_new,
};
use crate::analysis::meaning::{Meaning, Prover};
use crate::model::id::IdList;
use crate::model::ir::{Clause, ClauseId, ColumnId, Reach, Version, is_under};
use crate::model::words::{list, same_name};

impl<'a> Comparer<'a> {
    /// Given a `rule`, clauses that cannot bear on it are passed over.
    pub(super) fn clause_changes(
        &self,
        pairs: &[Pair<ClauseId>],
        rule: Option<&str>,
    ) -> Vec<Change> {
        let wanted = pairs.iter().filter(|pair| self.may_bear_on(**pair, rule));
        wanted.filter_map(|pair| self.clause_change(*pair, pairs)).collect()
    }

    fn may_bear_on(&self, pair: Pair<ClauseId>, rule: Option<&str>) -> bool {
        rule.is_none_or(|rule| self.dependent_citations(pair).iter().any(|it| is_under(it, rule)))
    }

    pub(super) fn clause(&self, side: Side, id: ClauseId) -> &'a Clause {
        &self.version(side).clauses[id]
    }

    /// Meaning counts for more than the citation, so that a clause that is renumbered to make room
    /// for a new one is seen to move.
    pub(super) fn clause_pairs(&self) -> Vec<Pair<ClauseId>> {
        let [old, new] = both(|side| &self.version(side).clauses);
        let ids = both(|side| self.version(side).clauses.ids());
        let terms = both(|side| {
            ids[side].clone().map(|id| self.shallow[side].clause(id)).collect::<Vec<_>>()
        });
        let same_role = |a: ClauseId, b: ClauseId| old[a].is_exception() == new[b].is_exception();
        let same_citation = |a, b| same_role(a, b) && old[a].citation == new[b].citation;
        let same_title = |a, b| same_role(a, b) && same_name(&old[a].title, &new[b].title);
        let same_meaning = |a: ClauseId, b: ClauseId| {
            terms[Old][a.index()].is_some_and(|term| Some(term) == terms[New][b.index()])
        };
        let has_unique_title = |clauses: &[Clause], id: ClauseId| {
            clauses.iter().filter(|clause| clause.title == clauses[id].title).count() == 1
        };
        let pairs = pairing::pair(
            ids,
            &[
                &|a, b| same_citation(a, b) && same_title(a, b),
                &|a, b| same_citation(a, b) && same_meaning(a, b),
                &|a, b| same_title(a, b) && same_meaning(a, b),
                &same_meaning,
                &|a, b| same_title(a, b) && has_unique_title(old, a) && has_unique_title(new, b),
                &same_citation,
            ],
        );
        // A clause that is only for other exchanges counts as absent.
        let is_here = |side: Side, id: ClauseId| {
            self.exchange.may_be_at(&self.clause(side, id).only_at, self.vocabulary(side))
        };
        let is_reserved_here =
            |side: Side, id| self.clause(side, id).is_reserved(is_here(side, id));
        let stays_reserved = |pair: &Pair<ClauseId>| {
            Side::BOTH.iter().all(|side| pair[*side].is_some_and(|id| is_reserved_here(*side, id)))
        };
        (pairs.iter().filter(|pair| self.exchange.is_empty() || !stays_reserved(pair)))
            .map(|pair| both(|side| pair[side].filter(|id| is_here(side, *id))))
            .collect()
    }

    fn clause_change(&self, pair: Pair<ClauseId>, pairs: &[Pair<ClauseId>]) -> Option<Change> {
        // A number that comes into use, or goes out of it, is a rule added or removed.
        let in_use = both(|side| pair[side].filter(|id| !self.clause(side, *id).reserved));
        let in_use = if in_use == [None, None] { pair } else { in_use };
        let (side, id) = newest(in_use)?;
        let clause = self.clause(side, id);
        let old_citation = in_use[Old].map(|id| self.clause(Old, id).citation.clone());
        let moved_from = old_citation.filter(|old| *old != clause.citation);
        let new = |kind, summary: &str, bearing| Change {
            bearing,
            ..Change::new(&clause.citation, kind, &clause.title, summary)
        };
        let mut change = match pairing::complete(in_use) {
            Some(ids) => {
                let retargeting = self.retargeting(ids, pairs);
                if retargeting.is_some()
                    || (differs(&self.shallow, pair) && differs(&self.deep, pair))
                {
                    let (summary, bearing) = self.meaning_summary(ids, retargeting);
                    new(ChangeKind::Meaning, &summary, bearing)
                } else if clause.checks.is_empty()
                    && let Some(summary) = restatement(both(|side| self.clause(side, ids[side])))
                {
                    // No verdict turns on it, but its statement is all that there is of its law.
                    new(ChangeKind::Wording, &summary, Bearing::Unchecked)
                } else {
                    let (summary, bearing) = rewording(
                        &name_of(clause),
                        &self.clause_rewording(ids),
                        moved_from.as_deref(),
                    )?;
                    new(ChangeKind::Wording, &summary, bearing)
                }
            }
            None if self.is_silent_on(side.other(), clause) => new(
                [ChangeKind::Removed, ChangeKind::Added][side],
                &format!(
                    "{} {}",
                    name_of(clause),
                    [
                        "has no text that is held for the second version",
                        "had no text that is held for the first version"
                    ][side]
                ),
                Bearing::Knowledge,
            ),
            None => new(
                [ChangeKind::Removed, ChangeKind::Added][side],
                &self.whole_clause_summary(side, id),
                if clause.only_softens() { Bearing::Checking } else { Bearing::Law },
            ),
        };
        change.redline = self.redline(both(|side| {
            let id = pair[side]?;
            Some((self.clause(side, id).span, Reach::of_clauses(self.version(side), [id])))
        }));
        if change.kind != ChangeKind::Wording {
            change.affects = self.dependent_citations(pair);
            change
                .affects
                .retain(|other| *other != clause.citation && Some(other) != moved_from.as_ref());
            change.hints = self.clause_hints(pair);
        }
        Some(change.moved(moved_from))
    }

    /// Whether that side is older than the first whole text, and says nothing of the clause.
    fn is_silent_on(&self, side: Side, clause: &Clause) -> bool {
        let version = self.version(side);
        !version.has(self.versions[side].rules.book.base_notice()) && version.is_silent_on(clause)
    }

    fn clause_hints(&self, pair: Pair<ClauseId>) -> SearchHints {
        let is_affected = |sort: &&ProductSort<'_>| {
            let [old, new] = both(|side| pair[side].and_then(|id| sort.meaning[side].clause(id)));
            old != new
        };
        let mut sorts: Vec<_> = self.product_sorts().into_iter().filter(is_affected).collect();
        if sorts.is_empty() {
            sorts = self.product_sorts();
        } else if pair.contains(&None) {
            // A clause that comes or goes, and reaches listed products, needs no made-up one.
            let hints = SearchHints { products_to_make_up: Vec::new(), ..self.hints_for(&sorts) };
            return SearchHints { clauses: pair.map(Vec::from_iter), ..hints };
        }
        SearchHints { clauses: pair.map(Vec::from_iter), ..self.hints_for(&sorts) }
    }

    /// The last guard against a hidden change. A clause that is not proved the same, with all that
    /// it draws on written out, is named by the change that it comes of, or else gets one of its own.
    pub(super) fn account_for_every_clause(
        &self,
        pairs: &[Pair<ClauseId>],
        rule: Option<&str>,
        changes: &mut Vec<Change>,
    ) {
        let pairs = pairs.iter().copied().filter(|pair| self.may_bear_on(*pair, rule));
        for ids in pairs.filter_map(pairing::complete) {
            let (clause, pair) = (self.clause(New, ids[New]), ids.map(Some));
            let is_named = |change: &Change| {
                change.kind != ChangeKind::Wording && change.bears_on(&clause.citation)
            };
            if changes.iter().any(is_named) || !differs(&self.deep, pair) {
                continue;
            }
            // Where a rule reads a table of another exchange's rows, that table's change is reported.
            // What is left bears only on a group with rows at two exchanges, which a note tells of.
            let at_exchange = || both(|side| self.meaning_for(side, self.exchange));
            if !self.exchange.is_empty() && !differs(&at_exchange(), pair) {
                continue;
            }
            let reaches = both(|side| Reach::of_clauses(self.version(side), [ids[side]]));
            let dependants = self.dependent_citations(pair);
            let is_cause = |change: &&mut Change| {
                change.kind != ChangeKind::Wording
                    && Side::BOTH.into_iter().any(|side| {
                        reaches[side].columns.iter().any(|read| {
                            change.columns[side].iter().any(|it| it.table == read.table)
                        }) || reaches[side]
                            .clauses
                            .iter()
                            .any(|it| change.bears_on(&self.clause(side, *it).citation))
                    })
            };
            let mut causes = changes.iter_mut().filter(is_cause).peekable();
            if causes.peek().is_some() {
                causes.for_each(|cause| push_new(&mut cause.affects, dependants.clone()));
            } else {
                let summary = format!(
                    "{} is applied differently, as something that it relies on has changed",
                    name_of(clause)
                );
                let change =
                    Change::new(&clause.citation, ChangeKind::Meaning, &clause.title, &summary);
                changes.push(Change {
                    affects: dependants,
                    hints: self.clause_hints(pair),
                    ..change
                });
            }
        }
    }

    fn dependent_citations(&self, pair: Pair<ClauseId>) -> Vec<String> {
        let mut citations = Vec::new();
        for side in Side::BOTH {
            let ids = pair[side].into_iter().flat_map(|id| self.dependants[side].of(id));
            push_new(&mut citations, ids.map(|id| self.clause(side, id).citation.clone()));
        }
        citations
    }

    /// For an exception that is now to other clauses than it was.
    fn retargeting(&self, ids: Both<ClauseId>, pairs: &[Pair<ClauseId>]) -> Option<Effect> {
        let [old, new] = both(|side| {
            let is_excepted = |pair: &&Pair<ClauseId>| {
                pair[side].is_some_and(|id| self.clause(side, id).exceptions.contains(&ids[side]))
            };
            pairs.iter().filter(is_excepted).collect::<Vec<_>>()
        });
        let [was, is] = both(|side| list(&self.clause(side, ids[side]).excepts, "and"));
        let effect = Effect::new(format!("is now an exception to Rule {is}"));
        (old != new).then(|| {
            if was == is { effect } else { effect.before(format!("it was one to Rule {was}")) }
        })
    }
}

fn differs(meaning: &Both<Meaning<'_>>, pair: Pair<ClauseId>) -> bool {
    !Prover::proves(meaning, both(|side| pair[side].and_then(|id| meaning[side].clause(id))))
}

/// Which clauses of a version depend on which.
pub struct Dependants<'a> {
    version: &'a Version,
    /// For each clause, those whose verdicts it asks for.
    verdicts_asked: Vec<BTreeSet<ClauseId>>,
    columns_read: Vec<BTreeSet<ColumnId>>,
}

impl<'a> Dependants<'a> {
    pub fn new(version: &'a Version) -> Self {
        let reaches = version.clauses.ids().map(|id| Reach::of_clauses(version, [id]));
        let (verdicts_asked, columns_read) = reaches.map(|it| (it.clauses, it.columns)).unzip();
        Self { version, verdicts_asked, columns_read }
    }

    pub fn columns_read(&self, id: ClauseId) -> &BTreeSet<ColumnId> {
        &self.columns_read[id.index()]
    }

    /// The clause, those that it is an exception to, those that ask for their verdicts, and so on.
    pub fn of(&self, id: ClauseId) -> BTreeSet<ClauseId> {
        let clauses = &self.version.clauses;
        let (mut found, mut waiting) = (BTreeSet::new(), vec![id]);
        while let Some(id) = waiting.pop() {
            if found.insert(id) {
                waiting.extend(clauses.ids().filter(|other| {
                    clauses[*other].exceptions.contains(&id)
                        || self.verdicts_asked[other.index()].contains(&id)
                }));
            }
        }
        found
    }
}
