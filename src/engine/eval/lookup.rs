//! Look-ups: tests each candidate against every condition, and sums up what is found.

use foldhash::HashMap;
use rust_decimal::Decimal;
use smallvec::SmallVec;

use super::candidates::{Candidates, count};
use super::grounds::Grounds;
use super::trace::Reason;
use super::value::{Truth, Value};
use super::{Evaluator, Variables};
use crate::model::events::EventId;
use crate::model::ir::{Expr, FieldId, LookupResult, Operator, Search, SearchId, Type};

/// The most rows of a count or a total that are kept as evidence.
const MOST_EVIDENCE: usize = 10;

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
        self.with_candidates(search, variables, |this, lists, variables| match result {
            LookupResult::Exists => {
                let (truth, found) = this.exists(&lists, search, variables);
                this.record(expr, || Grounds::Search { search, found });
                truth.value()
            }
            LookupResult::Latest => this.latest_or_earliest(&lists, search, true, variables),
            LookupResult::Earliest => this.latest_or_earliest(&lists, search, false, variables),
            LookupResult::Count => this.total(&lists, search, None, expr.ty, variables),
            LookupResult::Total(field) => {
                this.total(&lists, search, Some(field), expr.ty, variables)
            }
        })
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
    fn matches(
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

    /// Adds up a field of the matches; given no field, counts them. Possible matches give a range.
    fn total(
        &mut self,
        lists: &Candidates<'a>,
        search: &'a Search,
        field: Option<FieldId>,
        ty: Type,
        variables: &mut Variables<'a>,
    ) -> Value<'a> {
        let zero = Value::Number(Decimal::ZERO);
        let (mut total, mut seen) = (zero, 0);
        let mut rows: SmallVec<[_; 16]> =
            lists.iter().flat_map(|list| list.iter().map(move |row| (list, row))).collect();
        if lists.len() > 1 {
            rows.sort_by_key(|(_, row)| *row);
            rows.dedup_by_key(|(_, row)| *row);
        }
        for (list, row) in rows {
            let event = EventId::new(search.kind, row);
            let checkpoint = self.checkpoint();
            let truth = self.matches(event, search, list.already_met, variables);
            if truth == Truth::No {
                continue;
            }
            seen += 1;
            if seen > MOST_EVIDENCE {
                self.discard_since(checkpoint);
            }
            let one = Value::Number(Decimal::ONE);
            let amount = field.map_or(one, |field| self.event_field(event, field));
            let amount = match (amount, truth) {
                (Value::None, _) => zero,
                (amount, Truth::Unknown(cause)) => amount.either(zero, ty, cause),
                (amount, _) => amount,
            };
            total = (total.calculate(Operator::Plus, amount, ty))
                .unwrap_or_else(|| Value::Unknown(self.cause(Reason::TooLarge(search.span))));
        }
        total
    }
}
