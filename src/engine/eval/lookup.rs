//! Look-ups: tests each candidate against every condition, and sums up what is found.

use foldhash::HashMap;
use rust_decimal::Decimal;

use super::candidates::{Runs, size};
use super::grounds::Grounds;
use super::trace::Reason;
use super::value::{Truth, Value};
use super::{Evaluator, Variables};
use crate::model::events::EventId;
use crate::model::ir::{Expr, FieldId, LookupResult, Operator, Search, SearchId, Type};

/// The most rows of a count or a total that are kept as evidence.
const MOST_EVIDENCE: usize = 10;

/// A look-up's number, and the address of one list of its candidates.
type List = (SearchId, usize);

/// For each settled position in a list, a later one to try instead.
#[derive(Default)]
pub(super) struct Settled(HashMap<(List, usize), usize>);

impl Settled {
    /// The first position from here on that is not settled.
    fn next(&mut self, list: List, from: usize) -> usize {
        let mut open = from;
        while let Some(later) = self.0.get(&(list, open)) {
            open = *later;
        }
        // Every position on the way now leads straight there.
        let mut passed = from;
        while passed != open {
            passed = self.0.insert((list, passed), open).unwrap_or(open);
        }
        open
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
        let has_rows = self.events.table(search.kind).rows() > 0;
        let runs = if has_rows { self.candidates(search, variables) } else { Runs::new() };
        match result {
            LookupResult::Exists => {
                let (truth, found) = self.exists(&runs, search, variables);
                self.record(expr, || Grounds::Search { search, found });
                truth.value()
            }
            LookupResult::Latest => self.outermost(&runs, search, true, variables),
            LookupResult::Earliest => self.outermost(&runs, search, false, variables),
            LookupResult::Count => self.total(&runs, search, None, expr.ty, variables),
            LookupResult::Total(field) => {
                self.total(&runs, search, Some(field), expr.ty, variables)
            }
        }
    }

    /// Offers `settles` each event that matches or may match. An event that it has once settled is
    /// passed over where it can be, so that many overlapping searches cost no more than one.
    /// With more than `widest` candidates it does nothing, and gives `false`.
    pub(super) fn each(
        &mut self,
        search: &'a Search,
        variables: &mut Variables<'a>,
        widest: usize,
        mut settles: impl FnMut(&mut Self, EventId) -> bool,
    ) -> bool {
        let runs = self.candidates(search, variables);
        if size(&runs) > widest {
            return false;
        }
        for run in runs {
            let list = (search.id, run.list.map_or(0, |list| list.as_ptr().addr()));
            let mut position = self.settled.next(list, run.positions.start);
            while position < run.positions.end {
                let event = EventId::new(search.kind, run.row(position));
                if self.matches(event, (search, run.met), variables) != Truth::No
                    && settles(self, event)
                {
                    self.settled.0.insert((list, position), position + 1);
                }
                position = self.settled.next(list, position + 1);
            }
        }
        true
    }

    #[inline]
    fn matches(
        &mut self,
        event: EventId,
        (search, met): (&'a Search, Option<&'a Expr>),
        variables: &mut Variables<'a>,
    ) -> Truth {
        let mark = self.mark();
        variables[search.variable] = Value::Event(event);
        let is_open = |condition: &&Expr| !met.is_some_and(|met| std::ptr::eq(met, *condition));
        let truth = self.all(search.conditions.iter().filter(is_open), variables);
        if self.trace.is_some() {
            match truth {
                Truth::No => drop(self.take(mark)),
                _ => self.note(|evidence| evidence.rows.push(event)),
            }
        }
        truth
    }

    /// Whether there is a match, and which: the first that is certain, or else the first possible.
    fn exists(
        &mut self,
        runs: &Runs<'a>,
        search: &'a Search,
        variables: &mut Variables<'a>,
    ) -> (Truth, Option<EventId>) {
        let (mut so_far, mut possible) = (Truth::No, None);
        for run in runs {
            for row in run.rows().rev() {
                if run.doubtful && possible.is_some() {
                    break;
                }
                let (mark, event) = (self.mark(), EventId::new(search.kind, row));
                match self.matches(event, (search, run.met), variables) {
                    Truth::Yes => return (Truth::Yes, Some(event)),
                    Truth::No => {}
                    unknown if possible.is_none() => (so_far, possible) = (unknown, Some(event)),
                    Truth::Unknown(_) => drop(self.take(mark)),
                }
            }
        }
        (so_far, possible)
    }

    /// The latest or earliest match. It is not known if a possible match lies further out.
    fn outermost(
        &mut self,
        runs: &Runs<'a>,
        search: &'a Search,
        latest: bool,
        variables: &mut Variables<'a>,
    ) -> Value<'a> {
        let mut best: Option<(EventId, Truth)> = None;
        for run in runs {
            let mut rows = run.rows();
            while let Some(row) = if latest { rows.next_back() } else { rows.next() } {
                let event = EventId::new(search.kind, row);
                let is_beyond = |(best, _): (EventId, Truth)| (event > best) == latest;
                let may_tie =
                    |(best, _): (EventId, Truth)| self.ties.is_some() && self.are_tied(event, best);
                if best.is_some_and(|best| !is_beyond(best) && !may_tie(best)) {
                    break;
                }
                let truth = self.matches(event, (search, run.met), variables);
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

    /// Adds up a field of the matches, or with none, counts them. Possible matches make it a range.
    fn total(
        &mut self,
        runs: &Runs<'a>,
        search: &'a Search,
        field: Option<FieldId>,
        ty: Type,
        variables: &mut Variables<'a>,
    ) -> Value<'a> {
        let zero = Value::Number(Decimal::ZERO);
        let (mut total, mut seen) = (zero, 0);
        for (run, row) in runs.iter().flat_map(|run| run.rows().map(move |row| (run, row))) {
            let event = EventId::new(search.kind, row);
            let mark = self.mark();
            let truth = self.matches(event, (search, run.met), variables);
            if truth == Truth::No {
                continue;
            }
            seen += 1;
            if seen > MOST_EVIDENCE {
                self.take(mark);
            }
            let amount = match (
                field.map_or(Value::Number(Decimal::ONE), |f| self.event_field(event, f)),
                truth,
            ) {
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
