//! Look-ups: narrows the candidates by key and by time, then tests those that remain.

use std::ops::Range;

use rust_decimal::Decimal;
use smallvec::{SmallVec, smallvec};

use super::plan::{Key, Limit, opposite};
use super::trace::{Reason, Window};
use super::value::{Truth, Value};
use super::{Evaluator, Variables};
use crate::calendar::{Nanos, SECOND};
use crate::events::EventId;
use crate::ir::{Direction, Expr, FieldId, LookupResult, Op, Operator, Search, Type};

/// So few candidates that testing them is cheaper than narrowing them further.
const FEW: usize = 3;
/// The most rows of a count or a total that are kept as evidence.
const MOST_EVIDENCE: usize = 10;

/// Candidates in time order: these positions of a list of rows, or without one, these rows.
#[derive(Clone)]
struct Run<'a> {
    list: Option<&'a [u32]>,
    positions: Range<usize>,
    /// A key is not known, so none of them can be more than a possible match.
    doubtful: bool,
}

type Runs<'a> = SmallVec<[Run<'a>; 2]>;

impl<'a> Run<'a> {
    fn of(list: &'a [u32], doubtful: bool) -> Self {
        Self { list: Some(list), positions: 0..list.len(), doubtful }
    }

    #[inline]
    fn rows(&self) -> impl DoubleEndedIterator<Item = usize> + use<'a> {
        let list = self.list;
        self.positions.clone().map(move |at| list.map_or(at, |list| list[at] as usize))
    }

    fn narrow(&mut self, times: &[Nanos], (from, to): (Nanos, Nanos)) {
        let first = |is_before: &dyn Fn(Nanos) -> bool| match self.list {
            Some(list) => list.partition_point(|row| is_before(times[*row as usize])),
            None => times.partition_point(|time| is_before(*time)),
        };
        self.positions = first(&|time| time < from)..first(&|time| time <= to);
    }
}

fn size(runs: &Runs<'_>) -> usize {
    runs.iter().map(|run| run.positions.len()).sum()
}

impl<'a> Evaluator<'a> {
    pub(super) fn lookup(
        &mut self,
        result: LookupResult,
        search: &'a Search,
        ty: Type,
        variables: &mut Variables<'a>,
    ) -> Value<'a> {
        if self.trace.is_some() {
            self.note_window(search, variables);
        }
        if self.events.table(search.kind).rows() == 0 {
            return match result {
                LookupResult::Exists => Value::YesNo(false),
                LookupResult::Latest | LookupResult::Earliest => Value::None,
                LookupResult::Count | LookupResult::Total(_) => Value::Number(Decimal::ZERO),
            };
        }
        let runs = self.candidates(search, variables);
        match result {
            LookupResult::Exists => self.exists(&runs, search, variables).value(),
            LookupResult::Latest => self.outermost(&runs, search, true, variables),
            LookupResult::Earliest => self.outermost(&runs, search, false, variables),
            LookupResult::Count => self.total(&runs, search, None, ty, variables),
            LookupResult::Total(field) => self.total(&runs, search, Some(field), ty, variables),
        }
    }

    /// Every event that matches or may match.
    pub(super) fn each(
        &mut self,
        search: &'a Search,
        variables: &mut Variables<'a>,
    ) -> Vec<EventId> {
        let runs = self.candidates(search, variables);
        let events = runs.iter().flat_map(Run::rows).map(|row| EventId::new(search.kind, row));
        events.filter(|event| self.matches(*event, search, variables) != Truth::No).collect()
    }

    #[inline]
    fn matches(
        &mut self,
        event: EventId,
        search: &'a Search,
        variables: &mut Variables<'a>,
    ) -> Truth {
        let mark = self.mark();
        variables[search.variable] = Value::Event(event);
        let truth = self.all(&search.conditions, variables);
        if self.trace.is_some() {
            match truth {
                Truth::No => drop(self.take(mark)),
                _ => self.note(|evidence| evidence.rows.push(event)),
            }
        }
        truth
    }

    fn exists(
        &mut self,
        runs: &Runs<'a>,
        search: &'a Search,
        variables: &mut Variables<'a>,
    ) -> Truth {
        let mut found = Truth::No;
        for run in runs {
            for row in run.rows().rev() {
                if run.doubtful && found != Truth::No {
                    break;
                }
                let mark = self.mark();
                match self.matches(EventId::new(search.kind, row), search, variables) {
                    Truth::Yes => return Truth::Yes,
                    truth if found == Truth::No => found = truth,
                    _ => drop(self.take(mark)),
                }
            }
        }
        found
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
                let truth = self.matches(event, search, variables);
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
        for event in runs.iter().flat_map(Run::rows).map(|row| EventId::new(search.kind, row)) {
            let mark = self.mark();
            let truth = self.matches(event, search, variables);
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

    /// Tries the keys in turn, and keeps the one that leaves the fewest candidates.
    fn candidates(&mut self, search: &'a Search, variables: &mut Variables<'a>) -> Runs<'a> {
        let mark = self.mark();
        let times = &self.events.table(search.kind).times;
        let (mut best, mut window, mut doubtful): (Option<Runs<'a>>, _, _) = (None, None, false);
        for key in &self.plans.of(search).keys {
            let Some(mut runs) = self.probe(key, search, variables, &mut doubtful) else {
                continue;
            };
            if size(&runs) > FEW {
                let window = *window.get_or_insert_with(|| self.window(search, variables));
                runs.iter_mut().for_each(|run| run.narrow(times, window));
            }
            let is_few = size(&runs) <= FEW;
            if best.as_ref().is_none_or(|best| size(&runs) < size(best)) {
                best = Some(runs);
            }
            if is_few {
                break;
            }
        }
        let mut runs = best.unwrap_or_else(|| {
            let mut all = Run { list: None, positions: 0..0, doubtful: false };
            all.narrow(times, self.window(search, variables));
            smallvec![all]
        });
        runs.iter_mut().for_each(|run| run.doubtful |= doubtful);
        self.take(mark);
        runs
    }

    /// The rows that may hold a key; `None` where any row may.
    fn probe(
        &mut self,
        key: &Key<'a>,
        search: &Search,
        variables: &mut Variables<'a>,
        doubtful: &mut bool,
    ) -> Option<Runs<'a>> {
        let mut runs = Runs::new();
        let mut index = None;
        for option in key.options {
            let value = self.value(option, variables);
            if let Value::Unknown(_) = value {
                *doubtful |= key.options.len() == 1;
                return None;
            }
            if !value.is_none() {
                let declared = &self.vocabulary.kinds[search.kind].fields[key.field];
                let rows = index
                    .insert(self.indexes.get(self.events, search.kind, key.field, declared))
                    .probe(value);
                if !rows.is_empty()
                    && !runs.iter().any(|run| run.list.is_some_and(|list| std::ptr::eq(list, rows)))
                {
                    runs.push(Run::of(rows, false));
                }
            }
        }
        runs.extend(
            index
                .filter(|index| !index.unknown.is_empty())
                .map(|index| Run::of(&index.unknown, true)),
        );
        Some(runs)
    }

    /// The first and last recorded time that a match can have.
    fn window(&mut self, search: &'a Search, variables: &mut Variables<'a>) -> (Nanos, Nanos) {
        let (from, to) = self.limits(search, variables, |_| true);
        let slack = if self.has_coarse_times { SECOND } else { 0 };
        (from.saturating_sub(slack), to)
    }

    fn limits(
        &mut self,
        search: &'a Search,
        variables: &mut Variables<'a>,
        counts: fn(&Limit<'_>) -> bool,
    ) -> (Nanos, Nanos) {
        let limits = self.plans.of(search).limits.iter().filter(|limit| counts(limit));
        limits.fold((Nanos::MIN, Nanos::MAX), |(from, to), limit| {
            let (first, last) = self.limit(limit, variables);
            (from.max(first), to.min(last))
        })
    }

    fn limit(&mut self, limit: &Limit<'a>, variables: &mut Variables<'a>) -> (Nanos, Nanos) {
        const ALWAYS: (Nanos, Nanos) = (Nanos::MIN, Nanos::MAX);
        const NEVER: (Nanos, Nanos) = (Nanos::MAX, Nanos::MIN);
        let (direction, anchor, gap, without_anchor) = match limit {
            Limit::Beside { direction, anchor, gap } => (*direction, anchor, *gap, NEVER),
            Limit::NotBeside { direction, anchor } => (opposite(*direction), anchor, None, ALWAYS),
            Limit::OnTradeDate(date) => {
                return match self.value(date, variables) {
                    Value::Date(date) => {
                        let known = self.day.filter(|day| day.date == date);
                        let day = known.unwrap_or_else(|| self.rules.clock.day_of(date));
                        (day.start, day.end.saturating_sub(1))
                    }
                    Value::None => NEVER,
                    _ => ALWAYS,
                };
            }
        };
        let anchor = self.value(anchor, variables);
        let (early, late) = match self.as_time(anchor) {
            Value::Range { low, high, .. } => (low, high),
            Value::None => return without_anchor,
            _ => return ALWAYS,
        };
        let (least, most) =
            match gap.map(|gap| (gap.comparison.is_floor(), self.value(&gap.length, variables))) {
                Some((true, Value::Range { low, .. })) => (low.max(0), None),
                Some((false, Value::Range { high, .. })) => (0, Some(high)),
                _ => (0, None),
            };
        match direction {
            Direction::Before => (
                most.map_or(Nanos::MIN, |most| early.saturating_sub(most)),
                late.saturating_sub(least),
            ),
            Direction::After => (
                early.saturating_add(least),
                most.map_or(Nanos::MAX, |most| late.saturating_add(most)),
            ),
        }
    }

    /// Notes the stretch that a look-up's gaps mark out, so that a report can draw it.
    fn note_window(&mut self, search: &'a Search, variables: &mut Variables<'a>) {
        let has_gap = |limit: &Limit<'_>| matches!(limit, Limit::Beside { gap: Some(_), .. });
        if self.plans.of(search).limits.iter().any(has_gap) {
            let (from, to) = self.limits(search, variables, has_gap);
            self.note_span(search.kind, from, to);
        }
    }

    pub(super) fn note_span(&mut self, kind: usize, from: Nanos, to: Nanos) {
        let window = Window {
            kind,
            from: (from != Nanos::MIN).then_some(from),
            to: (to != Nanos::MAX).then_some(to),
        };
        if from <= to && (window.from.is_some() || window.to.is_some()) {
            self.note(|evidence| evidence.windows.push(window));
        }
    }

    /// Notes the stretch that a gap between two known events marks out.
    pub(super) fn note_gap(&mut self, expr: &'a Expr, variables: &mut Variables<'a>) {
        let Op::Timing { subject, direction, anchor, gap: Some(gap) } = &expr.op else { return };
        if let (Type::Event(kind), Type::Duration) = (subject.ty, gap.length.ty) {
            let (from, to) = self
                .limit(&Limit::Beside { direction: *direction, anchor, gap: Some(gap) }, variables);
            self.note_span(kind, from, to);
        }
    }
}
