//! Which clauses, allocations and products are affected by a change to a table's columns.

use super::cases::Cases;
use super::search::SearchHints;
use super::{Both, Comparer, ProductSort, Side, both, push_new};
use crate::analysis::meaning::{ProductFacts, Term};
use crate::model::id::IdList;
use crate::model::ir::{Allocation, ClauseId, ColumnId, citation_order};

/// What a change to some columns affects.
pub(super) struct Effects<'c, 'a> {
    /// The citations of the clauses and allocations, in order.
    pub citations: Vec<String>,
    /// The listed products for which any of those reads the columns.
    pub sorts: Vec<&'c ProductSort<'a>>,
    pub hints: SearchHints,
}

/// The clauses and allocations of one version that read some columns, for one sort of product.
struct Readers<'a> {
    clauses: Vec<ClauseId>,
    allocations: Vec<&'a Allocation>,
}

impl Readers<'_> {
    fn is_empty(&self) -> bool {
        self.clauses.is_empty() && self.allocations.is_empty()
    }
}

impl<'a> Comparer<'a> {
    /// Of a change to the columns as a whole.
    pub(super) fn effects(&self, columns: &Both<Vec<ColumnId>>) -> Effects<'_, 'a> {
        self.effects_on(columns, self.product_sorts(), Vec::new())
    }

    /// Of a change to the columns in these cases only.
    pub(super) fn effects_in_cases(
        &self,
        columns: &Both<Vec<ColumnId>>,
        cases: &Cases,
        is_wanted: impl Fn(&ProductSort<'_>) -> bool,
    ) -> Effects<'_, 'a> {
        if cases.kind.is_some() {
            let mut effects = self.effects(columns);
            effects.hints.event_cases = Some(cases.clone());
            return effects;
        }
        let mut sorts = self.product_sorts();
        sorts.retain(|sort| cases.contain(|key| sort.facts.value(&key.name)) && is_wanted(sort));
        let mut effects = self.effects_on(columns, sorts, cases.samples());
        effects.hints.only_these_instruments = true;
        effects
    }

    /// The `unlisted` products are only looked at if none of the listed `sorts` is affected.
    pub(super) fn effects_on<'c>(
        &self,
        columns: &Both<Vec<ColumnId>>,
        mut sorts: Vec<&'c ProductSort<'a>>,
        mut unlisted: Vec<ProductFacts>,
    ) -> Effects<'c, 'a> {
        let mentioning = self.clauses_mentioning(columns);
        let mut citations = Vec::new();
        let mut clauses: Both<Vec<ClauseId>> = Default::default();
        let mut allocations = Vec::new();
        // Adds what reads the columns for such a product, and says whether anything does.
        let mut add_readers = |product: &ProductFacts| {
            let readers =
                both(|side| self.readers(side, &mentioning[side], &columns[side], product));
            for side in Side::BOTH {
                for id in &readers[side].clauses {
                    citations.push(self.clause(side, *id).citation.clone());
                    push_new(&mut clauses[side], [*id]);
                }
                for allocation in &readers[side].allocations {
                    citations.push(allocation.citation.clone());
                    push_new(&mut allocations, [allocation.name.clone()]);
                }
            }
            !readers.iter().all(Readers::is_empty)
        };
        sorts.retain(|sort| add_readers(&sort.facts));
        if sorts.is_empty() {
            unlisted.retain(&mut add_readers);
        }
        if unlisted.is_empty() && self.product_sorts().is_empty() {
            add_readers(self.exchange);
        }
        citations.sort_by_cached_key(|citation| citation_order(citation));
        citations.dedup();
        let mut hints = SearchHints { clauses, allocations, ..self.hints_for(&sorts) };
        hints.products_to_make_up.splice(..0, unlisted);
        Effects { citations, sorts, hints }
    }

    /// Whether this version reads the columns for such a product.
    pub(super) fn is_read_for(
        &self,
        side: Side,
        columns: &Both<Vec<ColumnId>>,
        product: &ProductFacts,
    ) -> bool {
        !self
            .readers(side, &self.clauses_mentioning(columns)[side], &columns[side], product)
            .is_empty()
    }

    /// The clauses that mention the columns at all. Only these can read them for any product.
    fn clauses_mentioning(&self, columns: &Both<Vec<ColumnId>>) -> Both<Vec<ClauseId>> {
        both(|side| {
            let version = self.version(side);
            let mentions = |id: &ClauseId| {
                let read = self.dependants[side].columns_read(*id);
                columns[side].iter().any(|column| read.contains(column))
            };
            version.clauses.ids().filter(mentions).collect()
        })
    }

    fn readers(
        &self,
        side: Side,
        mentioning: &[ClauseId],
        columns: &[ColumnId],
        product: &ProductFacts,
    ) -> Readers<'a> {
        let meaning = self.meaning_for(side, product).marking(columns.to_vec());
        let reads = |term: Option<Term>| term.is_some_and(|term| self.terms.has_marker(term));
        let allocations = self.version(side).allocations.iter();
        Readers {
            clauses: mentioning.iter().copied().filter(|id| reads(meaning.clause(*id))).collect(),
            allocations: allocations
                .filter(|allocation| {
                    meaning.can_run(allocation) && reads(meaning.allocation(allocation))
                })
                .collect(),
        }
    }
}
