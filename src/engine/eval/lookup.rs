//! Look-ups: tests each candidate against every condition, and picks from what is found.

use foldhash::HashMap;

use super::aggregate::Amount;
use super::candidates::{Candidates, count};
use super::grounds::Grounds;

use super::value::{Truth, Value};
use super::{Evaluator, Variables};
use crate::model::events::EventId;
use crate::model::ir::{Expr, LookupResult, Search, SearchId};

/// Tells one list of candidates from another.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct ListKey {
    search: SearchId,
    /// Where the list's rows lie in their index; 0 for consecutive rows.
    address: usize,
}

/// The candidates of a `judge each` that need not be judged again. For the position of each, it
/// gives a later position to try instead.
#[derive(Default)]
pub(super) struct SettledCandidates(HashMap<(ListKey, usize), usize>);

impl SettledCandidates {
    fn insert(&mut self, list: ListKey, position: usize) {
        self.0.insert((list, position), position + 1);
    }

    /// The first position from here on that is not settled.
    fn first_unsettled(&mut self, list: ListKey, from: usize) -> usize {
        let mut unsettled = from;
        while let Some(later) = self.0.get(&(list, unsettled)) {
            unsettled = *later;
        }
        // Point every position on the way straight there, so that the next search is quick.
        let mut passed = from;
        while passed != unsettled {
            passed = self.0.insert((list, passed), unsettled).unwrap_or(unsettled);
        }
        unsettled
    }
}

impl<'a> Evaluator<'a> {
    pub(super) fn lookup(
        &mut self,
        expr: &Expr,
        result: LookupResult,
        search: &'a Search,
        variables: &mut Variables<'a>,
    ) -> Value<'a> {
        if self.trace.is_some() {
            self.note_window(search, variables);
        }
        match result {
            LookupResult::Exists => {
                self.with_candidates(search, variables, |this, lists, variables| {
                    let (truth, found) = this.exists(&lists, search, variables);
                    this.record(expr, || Grounds::Search { search, found });
                    truth.value()
                })
            }
            LookupResult::Latest | LookupResult::Earliest => {
                self.with_candidates(search, variables, |this, lists, variables| {
                    this.latest_or_earliest(
                        &lists,
                        search,
                        result == LookupResult::Latest,
                        variables,
                    )
                })
            }
            LookupResult::Count => self.total(search, Amount::One, expr.ty, variables),
            LookupResult::Total(field) => {
                self.total(search, Amount::Field(field), expr.ty, variables)
            }
        }
    }

    /// Calls `visit` on each event that matches or may match. Where it answers `true`, the event is
    /// settled and later searches may skip it, so that many overlapping ones cost no more than one.
    /// With more than `most_candidates` candidates it does nothing, and gives `false`.
    pub(super) fn for_each_match(
        &mut self,
        search: &'a Search,
        variables: &mut Variables<'a>,
        most_candidates: usize,
        mut visit: impl FnMut(&mut Self, EventId) -> bool,
    ) -> bool {
        self.with_candidates(search, variables, |this, lists, variables| {
            if count(&lists) > most_candidates {
                return false;
            }
            for list in lists {
                let address = list.rows.map_or(0, |rows| rows.as_ptr().addr());
                let key = ListKey { search: search.id, address };
                let mut position = this.settled.first_unsettled(key, list.positions.start);
                while position < list.positions.end {
                    let event = EventId::new(search.kind, list.row(position));
                    if this.matches(event, search, list.already_met, variables) != Truth::No
                        && visit(this, event)
                    {
                        this.settled.insert(key, position);
                    }
                    position = this.settled.first_unsettled(key, position + 1);
                }
            }
            true
        })
    }

    #[inline]
    pub(super) fn matches(
        &mut self,
        event: EventId,
        search: &'a Search,
        already_met: Option<&'a Expr>,
        variables: &mut Variables<'a>,
    ) -> Truth {
        let checkpoint = self.checkpoint();
        variables[search.variable] = Value::Event(event);
        let is_untested = |condition: &&Expr| {
            !already_met.is_some_and(|already_met| std::ptr::eq(already_met, *condition))
        };
        let truth = self.all(search.conditions.iter().filter(is_untested), variables);
        let truth =
            if truth == Truth::No { truth } else { truth.and(self.exists_for_certain(event)) };
        self.rejected += usize::from(truth == Truth::No);
        if self.trace.is_some() {
            match truth {
                Truth::No => self.discard_since(checkpoint),
                _ => self.note(|evidence| evidence.rows.push(event)),
            }
        }
        truth
    }

    /// Whether there is a match, and which: the first that is certain, or else the first possible.
    fn exists(
        &mut self,
        lists: &Candidates<'a>,
        search: &'a Search,
        variables: &mut Variables<'a>,
    ) -> (Truth, Option<EventId>) {
        let (mut so_far, mut possible) = (Truth::No, None);
        for list in lists {
            for row in list.iter().rev() {
                if list.is_key_unknown && possible.is_some() {
                    break;
                }
                let (checkpoint, event) = (self.checkpoint(), EventId::new(search.kind, row));
                match self.matches(event, search, list.already_met, variables) {
                    Truth::Yes => return (Truth::Yes, Some(event)),
                    Truth::No => {}
                    unknown if possible.is_none() => (so_far, possible) = (unknown, Some(event)),
                    Truth::Unknown(_) => self.discard_since(checkpoint),
                }
            }
        }
        (so_far, possible)
    }

    /// The latest or earliest match. It is not known if a possible match is later, or earlier, still.
    fn latest_or_earliest(
        &mut self,
        lists: &Candidates<'a>,
        search: &'a Search,
        latest: bool,
        variables: &mut Variables<'a>,
    ) -> Value<'a> {
        let mut best: Option<(EventId, Truth)> = None;
        for list in lists {
            let mut rows = list.iter();
            while let Some(row) = if latest { rows.next_back() } else { rows.next() } {
                let event = EventId::new(search.kind, row);
                let is_beyond = |(best, _): (EventId, Truth)| (event > best) == latest;
                let may_tie = |(best, _): (EventId, Truth)| {
                    self.ties.is_some() && self.events.are_tied(event, best)
                };
                if best.is_some_and(|best| !is_beyond(best) && !may_tie(best)) {
                    break;
                }
                let truth = self.matches(event, search, list.already_met, variables);
                if truth != Truth::No
                    && best.is_none_or(|(best, _)| self.precedes(best, event) == latest)
                {
                    best = Some((event, truth));
                }
            }
        }
        match best {
            None => Value::None,
            Some((_, Truth::Unknown(cause))) => Value::Unknown(cause),
            Some((event, _)) => Value::Event(event),
        }
    }
}
