//! Changes to rules and exceptions.

use std::collections::BTreeSet;

use super::cases::Cases;
use super::search::Lead;
use super::{Both, Change, Comparer, Kind, Profile, SIDES, newest, pairing, push_new, sentence};
use crate::analysis::meaning::{Meaning, Term};
use crate::model::id::IdList;
use crate::model::ir::{Clause, ClauseId, Reach, Version};
use crate::model::words::{list, same_name};

pub(super) type Pair = Both<Option<ClauseId>>;

impl<'a> Comparer<'a> {
    pub(super) fn clause_changes(&self) -> Vec<Change> {
        let pairs = self.clause_pairs();
        pairs.iter().filter_map(|pair| self.clause_change(*pair, &pairs)).collect()
    }

    /// Meaning outranks the citation, so that a clause pushed down by a new one is seen to move.
    fn clause_pairs(&self) -> Vec<Pair> {
        let [old, new] = SIDES.map(|side| &self.version(side).clauses);
        let terms = SIDES.map(|side| {
            let ids = self.version(side).clauses.ids();
            ids.map(|id| self.shallow[side].clause(id)).collect::<Vec<_>>()
        });
        let sort = |a: ClauseId, b: ClauseId| old[a].is_exception() == new[b].is_exception();
        let cited = |a: ClauseId, b: ClauseId| sort(a, b) && old[a].citation == new[b].citation;
        let titled =
            |a: ClauseId, b: ClauseId| sort(a, b) && same_name(&old[a].title, &new[b].title);
        let means = |a: ClauseId, b: ClauseId| {
            terms[0][a.index()].is_some() && terms[0][a.index()] == terms[1][b.index()]
        };
        let is_lone = |clauses: &[Clause], id: ClauseId| {
            clauses.iter().filter(|clause| clause.title == clauses[id].title).count() == 1
        };
        let tests: [pairing::Test<'_, ClauseId>; 6] = [
            &|a, b| cited(a, b) && titled(a, b),
            &|a, b| cited(a, b) && means(a, b),
            &|a, b| titled(a, b) && means(a, b),
            &means,
            &|a, b| titled(a, b) && is_lone(old, a) && is_lone(new, b),
            &cited,
        ];
        let mut pairs = pairing::pair([old.len(), new.len()], &tests);
        // What is only for other exchanges is not there at all.
        for (pair, side) in pairs.iter_mut().flat_map(|pair| pair.iter_mut().zip(SIDES)) {
            let vocabulary = &self.sides[side].rules.book.vocabulary;
            pair.take_if(|id| {
                !self.place.admits(&self.version(side).clauses[*id].only_at, vocabulary)
            });
        }
        pairs
    }

    fn clause_change(&self, pair: Pair, pairs: &[Pair]) -> Option<Change> {
        let (side, id) = newest(pair)?;
        let clause = &self.version(side).clauses[id];
        let old = pair[0].map(|id| &self.version(0).clauses[id]);
        let moved_from = old.map(|old| old.citation.clone()).filter(|old| *old != clause.citation);
        let (kind, words) = match pair {
            [Some(old), Some(new)] => {
                let retargeted = self.retargeted([old, new], pairs);
                let differs = |meaning: &Both<Meaning<'_>>| terms_of(meaning, pair).is_none();
                if retargeted.is_some() || (differs(&self.deep) && differs(&self.shallow)) {
                    (Kind::Meaning, self.meaning_words([old, new], retargeted))
                } else {
                    let reworded = self.clause_rewording([old, new]);
                    (Kind::Wording, self.wording_words(&reworded, moved_from.is_some())?)
                }
            }
            [None, _] => (Kind::Added, self.whole_clause(side, id)),
            [_, None] => (Kind::Removed, self.whole_clause(side, id)),
        };
        let mut change = Change::new(&clause.citation, kind, &clause.title, String::new());
        change.summary = sentence(&match &moved_from {
            Some(old) => format!("renumbered from {old}; {words}"),
            None => words,
        });
        change.moved_from = moved_from;
        change.redline = self.redline(SIDES.map(|side| {
            let version = self.version(side);
            pair[side].map(|id| (version.clauses[id].span, Reach::of_clauses(version, [id])))
        }));
        for (side, id) in SIDES.into_iter().filter_map(|side| Some((side, pair[side]?))) {
            let version = self.version(side);
            let reached =
                dependants(version, id).into_iter().map(|id| &version.clauses[id].citation);
            let reached = reached.filter(|citation| **citation != clause.citation).cloned();
            push_new(&mut change.affects, reached.filter(|_| kind != Kind::Wording));
        }
        if let Some(old) = &change.moved_from {
            change.affects.retain(|citation| citation != old);
        }
        if kind != Kind::Wording {
            let differing = self.differing_profiles(pair);
            let is_all = differing.is_empty();
            let profiles = if is_all { self.profiles().iter().collect() } else { differing };
            change.lead = Lead {
                clauses: pair.map(|id| id.into_iter().collect()),
                is_confined: !self.place.is_empty(),
                ..Lead::for_profiles(&profiles)
            };
        }
        Some(change)
    }

    fn differing_profiles(&self, pair: Pair) -> Vec<&Profile<'a>> {
        self.profiles().iter().filter(|p| terms_of(&p.meaning, pair).is_none()).collect()
    }

    /// Words for an exception that is now to other clauses than it was.
    fn retargeted(&self, ids: Both<ClauseId>, pairs: &[Pair]) -> Option<String> {
        let [old, new] = SIDES.map(|side| {
            let clauses = &self.version(side).clauses;
            let excepted = |pair: &&Pair| {
                pair[side].is_some_and(|id| clauses[id].exceptions.contains(&ids[side]))
            };
            pairs.iter().filter(excepted).collect::<Vec<_>>()
        });
        let [was, is] =
            SIDES.map(|side| list(&self.version(side).clauses[ids[side]].excepts, "and"));
        (old != new).then(|| format!("it is now an exception to {is} (was to {was})"))
    }

    fn meaning_words(&self, ids: Both<ClauseId>, retargeted: Option<String>) -> String {
        let mut phrases: Vec<String> = retargeted.into_iter().collect();
        phrases.extend(self.clause_phrases(ids));
        let [old, new] = SIDES.map(|side| &self.version(side).clauses[ids[side]].only_at);
        let scope = self.scope(&self.differing_profiles(ids.map(Some))).filter(|_| old == new);
        let scope = scope.map(|scope| format!("for {scope} only, ")).unwrap_or_default();
        format!("{scope}{}", super::phrases::joined(phrases))
    }

    /// Names these products, if one field sets them apart from all the others.
    fn scope(&self, chosen: &[&Profile<'a>]) -> Option<String> {
        let vocabulary = &self.sides[1].rules.book.vocabulary;
        if chosen.is_empty() || chosen.len() == self.profiles().len() {
            return None;
        }
        vocabulary.product.iter().find_map(|field| {
            let values = chosen.iter().map(|profile| profile.known.value(&field.name));
            let values: BTreeSet<&str> = values.collect::<Option<_>>()?;
            let has =
                |p: &&Profile<'_>| p.known.value(&field.name).is_none_or(|v| values.contains(v));
            (self.profiles().iter().filter(has).count() == chosen.len())
                .then(|| Cases::of_field(field, &values, vocabulary).describe())
        })
    }
}

/// The term that both sides share, if they do.
fn terms_of(meaning: &Both<Meaning<'_>>, pair: Pair) -> Option<Option<Term>> {
    let [old, new] = SIDES.map(|side| pair[side].and_then(|id| meaning[side].clause(id)));
    (old == new).then_some(new)
}

/// The clause, those that it is an exception to, those that ask for their verdicts, and so on.
pub(super) fn dependants(version: &Version, id: ClauseId) -> BTreeSet<ClauseId> {
    let ids = || version.clauses.ids();
    let asked: Vec<_> = ids().map(|id| Reach::of_clauses(version, [id]).clauses).collect();
    let (mut found, mut waiting) = (BTreeSet::new(), vec![id]);
    while let Some(id) = waiting.pop() {
        if found.insert(id) {
            let leans = |other: &ClauseId| {
                version.clauses[*other].exceptions.contains(&id)
                    || asked[other.index()].contains(&id)
            };
            waiting.extend(ids().filter(leans));
        }
    }
    found
}
