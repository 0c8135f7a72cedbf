//! Changes to rules and exceptions.

use std::collections::BTreeSet;

use super::Side::{New, Old};
use super::cases::Cases;
use super::pairing::{self, Pair};
use super::phrases::joined;
use super::search::SearchHints;
use super::wording::rewording_summary;
use super::{Both, Change, ChangeKind, Comparer, ProductSort, Side, both, newest, push_new};
use crate::analysis::meaning::{Meaning, Prover};
use crate::model::id::IdList;
use crate::model::ir::{Clause, ClauseId, Reach, Version, is_under};
use crate::model::words::{list, same_name};

impl<'a> Comparer<'a> {
    /// Given a `rule`, clauses that cannot bear on it are passed over.
    pub(super) fn clause_changes(&self, rule: Option<&str>) -> Vec<Change> {
        let pairs = self.clause_pairs();
        let may_bear = |pair: &&Pair<ClauseId>| {
            rule.is_none_or(|rule| {
                self.dependent_citations(**pair).iter().any(|it| is_under(it, rule))
            })
        };
        pairs.iter().filter(may_bear).filter_map(|pair| self.clause_change(*pair, &pairs)).collect()
    }

    pub(super) fn clause(&self, side: Side, id: ClauseId) -> &'a Clause {
        &self.version(side).clauses[id]
    }

    /// Meaning counts for more than the citation, so that a clause that is renumbered to make room
    /// for a new one is seen to move.
    fn clause_pairs(&self) -> Vec<Pair<ClauseId>> {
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
        let is_reserved_here = |side: Side, id: ClauseId| {
            let clause = self.clause(side, id);
            if is_here(side, id) { clause.reserved } else { clause.reserved_elsewhere }
        };
        let stays_reserved = |pair: &Pair<ClauseId>| {
            Side::BOTH.iter().all(|side| pair[*side].is_some_and(|id| is_reserved_here(*side, id)))
        };
        (pairs.iter().filter(|pair| self.exchange.is_empty() || !stays_reserved(pair)))
            .map(|pair| both(|side| pair[side].filter(|id| is_here(side, *id))))
            .collect()
    }

    fn clause_change(&self, pair: Pair<ClauseId>, pairs: &[Pair<ClauseId>]) -> Option<Change> {
        let (side, id) = newest(pair)?;
        let clause = self.clause(side, id);
        let old_citation = pair[Old].map(|id| self.clause(Old, id).citation.clone());
        let moved_from = old_citation.filter(|old| *old != clause.citation);
        let (kind, mut summary) = match pair {
            [Some(old), Some(new)] => {
                let retargeting = self.retargeting([old, new], pairs);
                let differs = differs(&self.deep, pair) && differs(&self.shallow, pair);
                if differs || retargeting.is_some() {
                    (ChangeKind::Meaning, self.meaning_summary([old, new], retargeting))
                } else {
                    let reworded = self.clause_rewording([old, new]);
                    (ChangeKind::Wording, rewording_summary(&reworded, moved_from.is_some())?)
                }
            }
            [None, _] => (ChangeKind::Added, self.whole_clause_summary(New, id)),
            [_, None] => (ChangeKind::Removed, self.whole_clause_summary(Old, id)),
        };
        if let Some(old) = &moved_from {
            summary = format!("renumbered from {old}; {summary}");
        }
        let mut change = Change::new(&clause.citation, kind, &clause.title, &summary);
        change.redline = self.redline(both(|side| {
            let id = pair[side]?;
            Some((self.clause(side, id).span, Reach::of_clauses(self.version(side), [id])))
        }));
        if kind != ChangeKind::Wording {
            change.affects = self.dependent_citations(pair);
            change
                .affects
                .retain(|other| *other != clause.citation && Some(other) != moved_from.as_ref());
            let mut sorts = self.affected_sorts(pair);
            if sorts.is_empty() {
                sorts = self.product_sorts();
            }
            change.hints =
                SearchHints { clauses: pair.map(Vec::from_iter), ..self.hints_for(&sorts) };
        }
        Some(Change { moved_from, ..change })
    }

    fn dependent_citations(&self, pair: Pair<ClauseId>) -> Vec<String> {
        let mut citations = Vec::new();
        for side in Side::BOTH {
            let ids = pair[side].into_iter().flat_map(|id| self.dependants[side].of(id));
            push_new(&mut citations, ids.map(|id| self.clause(side, id).citation.clone()));
        }
        citations
    }

    /// The sorts of product for which the clause differs.
    fn affected_sorts(&self, pair: Pair<ClauseId>) -> Vec<&ProductSort<'a>> {
        self.product_sorts().into_iter().filter(|sort| differs(&sort.meaning, pair)).collect()
    }

    /// A phrase for an exception that is now to other clauses than it was.
    fn retargeting(&self, ids: Both<ClauseId>, pairs: &[Pair<ClauseId>]) -> Option<String> {
        let [old, new] = both(|side| {
            let is_excepted = |pair: &&Pair<ClauseId>| {
                pair[side].is_some_and(|id| self.clause(side, id).exceptions.contains(&ids[side]))
            };
            pairs.iter().filter(is_excepted).collect::<Vec<_>>()
        });
        let [was, is] = both(|side| list(&self.clause(side, ids[side]).excepts, "and"));
        (old != new).then(|| format!("it is now an exception to {is} (was to {was})"))
    }

    fn meaning_summary(&self, ids: Both<ClauseId>, retargeting: Option<String>) -> String {
        let summary = joined(retargeting.into_iter().chain(self.clause_phrases(ids)).collect());
        let [old_exchanges, new_exchanges] = both(|side| &self.clause(side, ids[side]).only_at);
        match self.describe_sorts(&self.affected_sorts(ids.map(Some))) {
            Some(products) if old_exchanges == new_exchanges => {
                format!("for {products} only, {summary}")
            }
            _ => summary,
        }
    }

    /// Names these products, if one field sets them apart from all the others.
    fn describe_sorts(&self, chosen: &[&ProductSort<'a>]) -> Option<String> {
        let (all, vocabulary) = (self.product_sorts(), self.vocabulary(New));
        if chosen.is_empty() || chosen.len() == all.len() {
            return None;
        }
        vocabulary.product.iter().find_map(|field| {
            let values = chosen.iter().map(|sort| sort.facts.value(&field.name));
            let values: BTreeSet<&str> = values.collect::<Option<_>>()?;
            let matching = all.iter().filter(|sort| {
                sort.facts.value(&field.name).is_none_or(|value| values.contains(value))
            });
            (matching.count() == chosen.len())
                .then(|| Cases::of_field(field, &values, vocabulary).describe())
        })
    }
}

fn differs(meaning: &Both<Meaning<'_>>, pair: Pair<ClauseId>) -> bool {
    !Prover::proves(meaning, both(|side| pair[side].and_then(|id| meaning[side].clause(id))))
}

/// Which clauses of a version depend on which.
pub(super) struct Dependants<'a> {
    version: &'a Version,
    /// For each clause, those whose verdicts it asks for.
    verdicts_asked: Vec<BTreeSet<ClauseId>>,
}

impl<'a> Dependants<'a> {
    pub fn new(version: &'a Version) -> Self {
        let asked = version.clauses.ids().map(|id| Reach::of_clauses(version, [id]).clauses);
        Self { version, verdicts_asked: asked.collect() }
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
