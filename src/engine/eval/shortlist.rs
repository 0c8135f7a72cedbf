//! Keeps look-ups quick where the fields' own indexes leave many candidates.
//!
//! Two things are built on demand. A *computed index* files the candidates by something that must
//! be worked out for each, as in `whose buyer is its seller`. A *shortlist* holds the candidates
//! that pass all of a search's conditions but its limits in time, for one set of values that those
//! conditions draw on. It is built once the search has rejected as many candidates as building it
//! will test, so it never more than doubles the work, and a search that is repeated over a large
//! group is then no longer quadratic.

use std::sync::OnceLock;

use elsa::sync::{FrozenMap, FrozenVec};
use foldhash::HashMap;
use jiff::civil::Date;
use rust_decimal::Decimal;
use smallvec::{SmallVec, smallvec};

use super::candidates::{CandidateList, Candidates, count};
use super::index::Index;
use super::running::SharedTotals;
use super::table::ProductId;
use super::value::{Truth, Value};
use super::{Evaluator, NO_VARIABLES, Variables, tuned};
use crate::model::events::{EventId, GroupId};
use crate::model::ir::{Expr, Search, SearchId};

/// With no more candidates than this, or after rejecting no more, a search is left as it is.
pub(super) const MANY_CANDIDATES: usize = tuned(32, 1);

/// What the threads of an audit share.
#[derive(Default)]
pub(super) struct Built {
    /// By the address of the expression that gives the key.
    indexes: FrozenMap<usize, Box<OnceLock<Index>>>,
    shortlists: FrozenVec<Vec<u32>>,
    pub totals: SharedTotals,
}

/// A search, and the values that its conditions other than its limits in time draw on.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Question<'a>(SearchId, SmallVec<[Given<'a>; 4]>);

#[derive(Debug, PartialEq, Eq, Hash)]
enum Given<'a> {
    None,
    NotKnown,
    Code(u8),
    Text(&'a str),
    Number(Decimal),
    Range(i64, i64),
    Date(Date),
    Event(EventId),
    Group(GroupId),
    Product(ProductId),
}

pub(super) enum Progress<'a> {
    /// How many candidates have been rejected so far, of how many there are at any time.
    Rejected {
        so_far: usize,
        of: usize,
    },
    Shortlisted(&'a [u32]),
}

pub(super) type Shortlists<'a> = HashMap<Question<'a>, Progress<'a>>;

impl<'a> Evaluator<'a> {
    /// Calls `test` with a search's candidates, and learns from how many of them it rejects.
    #[inline]
    pub(super) fn with_candidates<T>(
        &mut self,
        search: &'a Search,
        variables: &mut Variables<'a>,
        test: impl FnOnce(&mut Self, Candidates<'a>, &mut Variables<'a>) -> T,
    ) -> T {
        let has_rows = self.events.table(search.kind).rows() > 0;
        let lists = if has_rows { self.candidates(search, variables) } else { Candidates::new() };
        // While other orders of events are being tried, what was worked out may no longer be true.
        let is_wide = count(&lists) > MANY_CANDIDATES && self.ties.is_none();
        let Some(question) = is_wide
            .then(|| self.question(search, &self.plans.of(search).givens, variables))
            .flatten()
        else {
            return test(self, lists, variables);
        };
        if let Some(Progress::Shortlisted(rows)) = self.shortlists.get(&question) {
            let mut shortlist = CandidateList::indexed(rows);
            let checkpoint = self.checkpoint();
            shortlist.keep_within(&self.rows_in_time(search, variables));
            self.discard_since(checkpoint);
            return test(self, smallvec![shortlist], variables);
        }
        let before = self.rejected;
        let result = test(self, lists, variables);
        if self.rejected - before > MANY_CANDIDATES {
            self.learn(question, self.rejected - before, search, variables);
        }
        result
    }

    #[inline(never)]
    pub(super) fn question(
        &mut self,
        search: &'a Search,
        givens: &[&'a Expr],
        variables: &mut Variables<'a>,
    ) -> Option<Question<'a>> {
        let checkpoint = self.checkpoint();
        let values = givens.iter().map(|given| {
            Some(match self.value(given, variables) {
                Value::None => Given::None,
                Value::Unknown(_) => Given::NotKnown,
                Value::YesNo(yes) => Given::Code(yes.into()),
                Value::Choice(code) => Given::Code(code),
                Value::Text(text) => Given::Text(text),
                Value::Number(number) => Given::Number(number),
                Value::Range { low, high, .. } => Given::Range(low, high),
                Value::Date(date) => Given::Date(date),
                Value::Event(event) => Given::Event(event),
                Value::Group(group) => Given::Group(group),
                Value::Product(product) => Given::Product(product),
                Value::Levels(_) | Value::Fraction { .. } | Value::Between { .. } => return None,
            })
        });
        let values = values.collect::<Option<_>>();
        self.discard_since(checkpoint);
        Some(Question(search.id, values?))
    }

    /// The same for every thread, though each numbers the products in its own way.
    pub(super) fn spelt_out(&self, Question(_, givens): &Question<'a>) -> String {
        let spelt = givens.iter().map(|given| match given {
            Given::Product(product) => format!("{:?}", self.products[*product].name),
            given => format!("{given:?}"),
        });
        spelt.collect()
    }

    /// The rows that a search's keys leave, in order.
    pub(super) fn rows_at_any_time(
        &mut self,
        search: &'a Search,
        variables: &mut Variables<'a>,
    ) -> Vec<u32> {
        let lists = self.candidates_at_any_time(search, variables);
        let mut rows: Vec<u32> =
            lists.iter().flat_map(|list| list.iter()).map(|row| row as u32).collect();
        rows.sort_unstable();
        rows.dedup();
        rows
    }

    #[inline(never)]
    fn learn(
        &mut self,
        question: Question<'a>,
        rejected: usize,
        search: &'a Search,
        variables: &mut Variables<'a>,
    ) {
        let progress = self.without_trace(|this| {
            let (so_far, of) = match this.shortlists.get(&question) {
                Some(Progress::Rejected { so_far, of }) => (so_far + rejected, *of),
                _ => (rejected, count(&this.candidates_at_any_time(search, variables))),
            };
            // A question that is asked only once must not pay twice.
            if so_far <= of {
                return Progress::Rejected { so_far, of };
            }
            let mut rows = this.rows_at_any_time(search, variables);
            rows.retain(|row| {
                variables[search.variable] = Value::Event(EventId::new(search.kind, *row as usize));
                this.all(this.plans.of(search).timeless.iter().copied(), variables) != Truth::No
            });
            Progress::Shortlisted(this.built.shortlists.push_get(rows))
        });
        self.shortlists.insert(question, progress);
    }

    /// The index of a search's candidates by this value, which depends on the candidate alone.
    pub(super) fn computed_index(&mut self, key: &'a Expr, search: &Search) -> &'a Index {
        let (indexes, address) = (&self.built.indexes, std::ptr::from_ref(key).addr());
        let index =
            indexes.get(&address).unwrap_or_else(|| indexes.insert(address, Box::default()));
        index.get_or_init(|| {
            self.without_trace(|this| {
                let mut variables = NO_VARIABLES;
                Index::of_values((0..this.events.table(search.kind).rows()).map(|row| {
                    variables[search.variable] = Value::Event(EventId::new(search.kind, row));
                    this.value(key, &mut variables)
                }))
            })
        })
    }

    /// Does work that no verdict rests on. Its results are kept apart, as they have no evidence.
    pub(super) fn without_trace<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let Some(trace) = self.trace.take() else { return work(self) };
        let fresh = vec![None; self.last_results.len()];
        let last_results = std::mem::replace(&mut self.last_results, fresh);
        let large_group_results = std::mem::take(&mut self.large_group_results);
        let explained = self.explained.take();
        let result = work(self);
        (self.trace, self.explained) = (Some(trace), explained);
        (self.last_results, self.large_group_results) = (last_results, large_group_results);
        result
    }
}
