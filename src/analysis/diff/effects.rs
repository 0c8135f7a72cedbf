//! Which clauses, allocations and products a change to a table's columns can touch.

use super::cases::Cases;
use super::search::Lead;
use super::{Both, Change, Comparer, Profile, SIDES, push_new};
use crate::analysis::meaning::{ColumnId, Known};
use crate::model::id::IdList;
use crate::model::ir::{AllocationId, ClauseId, Expr, Piece, Reach, citation_order};

impl<'a> Comparer<'a> {
    /// The requirement whose label quotes a changed cell, as it now reads for all these products.
    pub(super) fn consequence(
        &self,
        change: &Change,
        columns: &[ColumnId],
        profiles: &[&Profile<'a>],
    ) -> Option<String> {
        let version = self.version(1);
        let clauses = change.lead.clauses[1].iter().map(|id| &version.clauses[*id]);
        let checks = clauses
            .filter(|c| !c.is_exception())
            .flat_map(|c| c.checks.iter().map(move |check| (c, check)));
        let mut asked =
            checks.flat_map(|(c, check)| check.requirements.iter().map(move |r| (c, check, r)));
        asked.find_map(|(clause, check, requirement)| {
            let values = requirement.label.pieces.iter().filter_map(|piece| match piece {
                Piece::Value(value) => Some(value),
                Piece::Text(_) => None,
            });
            Reach::of(version, values).columns.iter().find(|column| columns.contains(column))?;
            let mut labels = Vec::new();
            for meaning in
                profiles.iter().map(|p| &p.meaning[1]).filter(|m| m.check(check).is_some())
            {
                let open = |value: &Expr| format!("[{}]", self.text(1, value.span));
                push_new(
                    &mut labels,
                    [meaning.fill(&requirement.label, &meaning.scope_of(check), open)],
                );
            }
            let verb = if requirement.forbids { "forbids" } else { "requires" };
            (labels.len() == 1).then(|| format!(", so {} {verb} “{}”", clause.citation, labels[0]))
        })
    }

    pub(super) fn trace_cases(
        &self,
        change: &mut Change,
        probed: &Both<Vec<ColumnId>>,
        cases: &Cases,
    ) -> Vec<&Profile<'a>> {
        if cases.kind.is_some() {
            let touched = self.trace(change, probed, self.profiles().iter().collect(), &[]);
            change.lead.rows = Some(cases.clone());
            return touched;
        }
        let listed = self.profiles().iter().filter(|p| cases.hold(|key| p.known.value(&key.name)));
        let touched = self.trace(change, probed, listed.collect(), &cases.samples());
        change.lead.is_confined = true;
        touched
    }

    /// Notes what reads these columns for these products, and gives the products where any does.
    pub(super) fn trace<'p>(
        &self,
        change: &mut Change,
        probed: &Both<Vec<ColumnId>>,
        mut listed: Vec<&'p Profile<'a>>,
        unlisted: &[Known],
    ) -> Vec<&'p Profile<'a>> {
        let readers = self.readers(probed);
        let (mut clauses, mut allocations): (Both<Vec<ClauseId>>, Vec<String>) = Default::default();
        let mut note = |known: &Known| {
            let mut is_read = false;
            for side in SIDES {
                let (own, run) = self.reading(side, &readers[side], &probed[side], known);
                is_read |= !own.is_empty() || !run.is_empty();
                let version = self.version(side);
                push_new(
                    &mut change.affects,
                    own.iter().map(|id| version.clauses[*id].citation.clone()),
                );
                push_new(
                    &mut change.affects,
                    run.iter().map(|id| version.allocations[*id].citation.clone()),
                );
                push_new(
                    &mut allocations,
                    run.iter().map(|id| version.allocations[*id].name.clone()),
                );
                push_new(&mut clauses[side], own);
            }
            is_read
        };
        let is_listed = !listed.is_empty();
        listed.retain(|profile| note(&profile.known));
        let mut unlisted = unlisted.to_vec();
        if listed.is_empty() {
            unlisted.retain(&mut note);
        }
        if !is_listed && unlisted.is_empty() && self.profiles().is_empty() {
            note(self.place);
        }
        change.affects.sort_by_cached_key(|citation| citation_order(citation));
        change.lead = Lead {
            clauses,
            allocations,
            is_confined: !self.place.is_empty(),
            ..Lead::for_profiles(&listed)
        };
        change.lead.unlisted.splice(..0, unlisted);
        listed
    }

    pub(super) fn touches(&self, probed: &Both<Vec<ColumnId>>, known: &Known) -> bool {
        let readers = self.readers(probed);
        SIDES.into_iter().any(|side| {
            self.reading(side, &readers[side], &probed[side], known) != Default::default()
        })
    }

    /// The clauses that mention the columns at all.
    fn readers(&self, probed: &Both<Vec<ColumnId>>) -> Both<Vec<ClauseId>> {
        SIDES.map(|side| {
            let reads = |id: &ClauseId| {
                Reach::of_clauses(self.version(side), [*id])
                    .columns
                    .iter()
                    .any(|c| probed[side].contains(c))
            };
            self.version(side).clauses.ids().filter(reads).collect()
        })
    }

    /// The clauses and the allocations that turn on the columns for such a product.
    fn reading(
        &self,
        side: usize,
        readers: &[ClauseId],
        probed: &[ColumnId],
        known: &Known,
    ) -> (Vec<ClauseId>, Vec<AllocationId>) {
        let meaning = self.meaning(side, known).probing(probed.to_vec());
        let holds = |term: Option<_>| term.is_some_and(|term| self.terms.holds_probe(term));
        let allocations = &self.version(side).allocations;
        let runs = |id: &AllocationId| {
            meaning.can_run(&allocations[*id]) && holds(meaning.allocation(&allocations[*id]))
        };
        (
            readers.iter().copied().filter(|id| holds(meaning.clause(*id))).collect(),
            allocations.ids().filter(runs).collect(),
        )
    }
}
