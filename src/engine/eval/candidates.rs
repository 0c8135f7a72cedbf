//! Narrows a look-up's candidates by time and by key.
//!
//! Where the time limits leave only a short stretch of a large table, the key's column is scanned
//! there and no index is ever built. Otherwise each key is probed in turn, and the one that leaves
//! the fewest rows is kept. Either way the work is bounded by what is near, not by the whole.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::plan::{Key, Limit, Plan};
use super::trace::Window;
use super::value::Value;
use super::{Evaluator, Variables, tuned};
use crate::model::calendar::{Nanos, SECOND};
use crate::model::ir::{Blank, Direction, Expr, KindId, Op, Search, Type};

/// So few candidates that testing them is cheaper than narrowing them further.
const FEW: usize = tuned(3, 1);
/// The longest stretch of rows that is scanned, and the most that a scan may find.
const SHORT_STRETCH: usize = tuned(1_024, 2);
const MOST_SCANNED: usize = tuned(8, 1);

/// The first and the last instant of a stretch of time.
type Stretch = (Nanos, Nanos);

const ALWAYS: Stretch = (Nanos::MIN, Nanos::MAX);
const NEVER: Stretch = (Nanos::MAX, Nanos::MIN);

/// Candidates in time order: these positions of a list of rows, or without one, these rows.
#[derive(Clone)]
pub(super) struct Run<'a> {
    pub list: Option<&'a [u32]>,
    pub positions: Range<usize>,
    /// A key is not known, so none of them can be more than a possible match.
    pub doubtful: bool,
    /// A condition that they are all known to meet.
    pub met: Option<&'a Expr>,
}

/// No row is in two runs.
pub(super) type Runs<'a> = SmallVec<[Run<'a>; 2]>;

impl<'a> Run<'a> {
    fn of(list: &'a [u32], doubtful: bool) -> Self {
        Self { list: Some(list), positions: 0..list.len(), doubtful, met: None }
    }

    fn over(rows: Range<usize>) -> Self {
        Self { list: None, positions: rows, doubtful: false, met: None }
    }

    #[inline]
    pub fn row(&self, position: usize) -> usize {
        self.list.map_or(position, |list| list[position] as usize)
    }

    #[inline]
    pub fn rows(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.positions.clone().map(|position| self.row(position))
    }

    fn keep_within(&mut self, rows: &Range<usize>) {
        if let Some(list) = self.list {
            let first = |row: usize| list.partition_point(|listed| (*listed as usize) < row);
            self.positions = first(rows.start)..first(rows.end);
        }
    }
}

pub(super) fn size(runs: &Runs<'_>) -> usize {
    runs.iter().map(|run| run.positions.len()).sum()
}

/// Like `partition_point`, but it starts from a guess and is quick when that is near.
fn gallop(times: &[Nanos], guess: usize, is_before: impl Fn(Nanos) -> bool) -> usize {
    let (mut low, mut high, mut step) = (guess, guess, 16);
    while low > 0 && !is_before(times[low - 1]) {
        (low, high, step) = (low.saturating_sub(step), low, step * 8);
    }
    while high < times.len() && is_before(times[high]) {
        (low, high, step) = (high, times.len().min(high + step), step * 8);
    }
    low + times[low..high].partition_point(|time| is_before(*time))
}

impl<'a> Evaluator<'a> {
    pub(super) fn candidates(
        &mut self,
        search: &'a Search,
        variables: &mut Variables<'a>,
    ) -> Runs<'a> {
        let (mark, plan) = (self.mark(), self.plans.of(search));
        let runs = self.in_small_group(plan, search, variables);
        let runs = runs.unwrap_or_else(|| self.narrowest(search, variables));
        self.take(mark);
        runs
    }

    /// Most look-ups are within a group of a few rows, which needs no narrowing.
    #[inline]
    fn in_small_group(
        &mut self,
        plan: &Plan<'a>,
        search: &Search,
        variables: &mut Variables<'a>,
    ) -> Option<Runs<'a>> {
        let key = plan.keys.first()?;
        let [option @ Expr { ty: Type::Group, .. }] = key.options else { return None };
        let group @ Value::Group(_) = self.value(option, variables) else { return None };
        let declared = &self.vocabulary.kinds[search.kind].fields[key.field];
        let index = self.indexes.get(self.events, search.kind, key.field, declared);
        let rows = index.probe(group);
        (rows.len() <= FEW && index.unknown.is_empty())
            .then(|| smallvec![Run { met: Some(key.condition), ..Run::of(rows, false) }])
    }

    #[inline(never)]
    fn narrowest(&mut self, search: &'a Search, variables: &mut Variables<'a>) -> Runs<'a> {
        let (mut best, mut rows, mut doubtful): (Option<Runs<'a>>, Option<Range<usize>>, _) =
            (None, None, false);
        for key in &self.plans.of(search).keys {
            let options: SmallVec<[Value<'a>; 4]> =
                key.options.iter().map(|option| self.value(option, variables)).collect();
            if options.iter().any(|option| matches!(option, Value::Unknown(_))) {
                doubtful |= options.len() == 1;
                continue;
            }
            let is_large = self.events.table(search.kind).rows() > SHORT_STRETCH;
            let is_timed = is_large
                && matches!(options.first(), Some(Value::Text(_)))
                && self.plans.of(search).is_bounded_in_time;
            let scanned = is_timed.then(|| {
                let rows = rows.get_or_insert_with(|| self.rows_in_time(search, variables));
                self.scan(key, &options, search, rows)
            });
            let runs = scanned.flatten().unwrap_or_else(|| {
                let mut runs = self.probe(key, &options, search);
                if size(&runs) > FEW {
                    let rows = rows.get_or_insert_with(|| self.rows_in_time(search, variables));
                    runs.iter_mut().for_each(|run| run.keep_within(rows));
                }
                runs
            });
            let is_few = size(&runs) <= MOST_SCANNED;
            if best.as_ref().is_none_or(|best| size(&runs) < size(best)) {
                best = Some(runs);
            }
            if is_few {
                break;
            }
        }
        let mut runs =
            best.unwrap_or_else(|| smallvec![Run::over(self.rows_in_time(search, variables))]);
        runs.iter_mut().for_each(|run| run.doubtful |= doubtful);
        runs
    }

    /// Each row of a short stretch that may hold the key, as a run of its own.
    fn scan(
        &self,
        key: &Key<'a>,
        options: &[Value<'a>],
        search: &Search,
        rows: &Range<usize>,
    ) -> Option<Runs<'a>> {
        if rows.len() > SHORT_STRETCH {
            return None;
        }
        let column = &self.events.table(search.kind).columns[key.field];
        let blank_may =
            self.vocabulary.kinds[search.kind].fields[key.field].blank == Blank::NotKnown;
        let mut found: SmallVec<[usize; 16]> = SmallVec::new();
        for option in options {
            let Value::Text(name) = option else { continue };
            column.scan(rows.clone(), name, blank_may, |row| {
                found.extend((!found.contains(&row)).then_some(row));
                found.len() <= MOST_SCANNED
            });
        }
        (found.len() <= MOST_SCANNED)
            .then(|| found.into_iter().map(|row| Run::over(row..row + 1)).collect())
    }

    /// The rows that an index files under any of the options, and those whose key is not known.
    fn probe(&self, key: &Key<'a>, options: &[Value<'a>], search: &Search) -> Runs<'a> {
        let mut runs = Runs::new();
        if options.iter().all(Value::is_none) {
            return runs;
        }
        let declared = &self.vocabulary.kinds[search.kind].fields[key.field];
        let index = self.indexes.get(self.events, search.kind, key.field, declared);
        for rows in
            options.iter().map(|option| index.probe(*option)).filter(|rows| !rows.is_empty())
        {
            if !runs.iter().any(|run| run.list.is_some_and(|list| std::ptr::eq(list, rows))) {
                runs.push(Run::of(rows, false));
            }
        }
        runs.extend((!index.unknown.is_empty()).then(|| Run::of(&index.unknown, true)));
        runs
    }

    /// The rows whose recorded time a match can have.
    fn rows_in_time(&mut self, search: &'a Search, variables: &mut Variables<'a>) -> Range<usize> {
        let (from, to) = self.limits(search, variables, |_| true);
        let from = from.saturating_sub(if self.has_coarse_times { SECOND } else { 0 });
        if from > to {
            return 0..0;
        }
        // Subjects come in time order, so the last answer is a good guess at this one.
        let (times, guess) =
            (&self.events.table(search.kind).times, &mut self.last_rows[search.kind.index()]);
        let mut find = |is_open: bool, end: usize, is_before: &dyn Fn(Nanos) -> bool| {
            if is_open {
                return end;
            }
            *guess = gallop(times, *guess, is_before);
            *guess
        };
        let first = find(from == Nanos::MIN, 0, &|time| time < from);
        first..find(to == Nanos::MAX, times.len(), &|time| time <= to)
    }

    fn limits(
        &mut self,
        search: &'a Search,
        variables: &mut Variables<'a>,
        counts: fn(&Limit<'_>) -> bool,
    ) -> Stretch {
        let limits = self.plans.of(search).limits.iter().filter(|limit| counts(limit));
        limits.fold(ALWAYS, |(from, to), limit| {
            let (first, last) = self.limit(limit, variables);
            (from.max(first), to.min(last))
        })
    }

    fn limit(&mut self, limit: &Limit<'a>, variables: &mut Variables<'a>) -> Stretch {
        let (direction, anchor, gap, without_anchor) = match limit {
            Limit::OnSide { direction, anchor, gap } => (*direction, anchor, *gap, NEVER),
            Limit::NotOnSide { direction, anchor } => (direction.opposite(), anchor, None, ALWAYS),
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
    pub(super) fn note_window(&mut self, search: &'a Search, variables: &mut Variables<'a>) {
        let has_gap = |limit: &Limit<'_>| matches!(limit, Limit::OnSide { gap: Some(_), .. });
        if self.plans.of(search).limits.iter().any(has_gap) {
            let (from, to) = self.limits(search, variables, has_gap);
            self.note_span(search.kind, from, to);
        }
    }

    pub(super) fn note_span(&mut self, kind: KindId, from: Nanos, to: Nanos) {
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
                .limit(&Limit::OnSide { direction: *direction, anchor, gap: Some(gap) }, variables);
            self.note_span(kind, from, to);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn galloping_finds_the_same_place_from_any_guess() {
        let times: Vec<Nanos> = (0..700).map(|n| n / 3).collect();
        for (guess, limit) in
            (0..=700).step_by(7).flat_map(|guess| (-1..236).map(move |limit| (guess, limit)))
        {
            let is_before = |time: Nanos| time < limit;
            assert_eq!(
                gallop(&times, guess, is_before),
                times.partition_point(|time| is_before(*time))
            );
        }
    }
}
