//! Narrows a look-up's candidates by time and by key.
//!
//! Where the time limits leave only a short stretch of a large table, the key's column is scanned
//! there and no index is ever built. Otherwise each key is probed in turn, and the one that leaves
//! the fewest rows is kept. Either way the work is bounded by what is near, not by the whole.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::index::Index;
use super::plan::{Equality, Key, KeyedBy, Limit, Plan};
use super::shortlist::MANY_CANDIDATES;
use super::trace::Window;
use super::value::Value;
use super::{Evaluator, Variables, tuned};
use crate::model::calendar::{Nanos, SECOND};
use crate::model::ir::{Blank, Direction, Expr, FieldId, KindId, Op, Search, Type};

/// So few candidates that testing them is cheaper than narrowing them further.
const FEW_CANDIDATES: usize = tuned(3, 1);
/// A scan is worth while only over a short stretch of rows, and only if it finds few of them.
const MOST_ROWS_SCANNED: usize = tuned(1_024, 2);
const MOST_FOUND_BY_SCAN: usize = tuned(8, 1);

/// The first and the last instant of a stretch of time.
type Period = (Nanos, Nanos);

const ALWAYS: Period = (Nanos::MIN, Nanos::MAX);
const NEVER: Period = (Nanos::MAX, Nanos::MIN);

/// Some candidates, in time order.
#[derive(Clone)]
pub(super) struct CandidateList<'a> {
    /// Rows from an index. Without them, the positions are themselves the rows.
    pub rows: Option<&'a [u32]>,
    pub positions: Range<usize>,
    /// If so, none of them can be more than a possible match.
    pub is_key_unknown: bool,
    /// A condition that they are all known to meet.
    pub already_met: Option<&'a Expr>,
}

/// All the candidates of a search. Where a key has alternatives, a row may be in several lists.
pub(super) type Candidates<'a> = SmallVec<[CandidateList<'a>; 2]>;

impl<'a> CandidateList<'a> {
    pub fn indexed(rows: &'a [u32]) -> Self {
        Self { rows: Some(rows), ..Self::consecutive(0..rows.len()) }
    }

    fn consecutive(rows: Range<usize>) -> Self {
        Self { rows: None, positions: rows, is_key_unknown: false, already_met: None }
    }

    #[inline]
    pub fn row(&self, position: usize) -> usize {
        self.rows.map_or(position, |rows| rows[position] as usize)
    }

    #[inline]
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.positions.clone().map(|position| self.row(position))
    }

    pub fn keep_within(&mut self, wanted: &Range<usize>) {
        if let Some(rows) = self.rows {
            let position = |row: usize| rows.partition_point(|listed| (*listed as usize) < row);
            self.positions = position(wanted.start)..position(wanted.end);
        }
    }
}

pub(super) fn count(lists: &Candidates<'_>) -> usize {
    lists.iter().map(|list| list.positions.len()).sum()
}

/// The rows that an index files under any of the options, and those whose key is not known.
fn probe<'a>(index: &'a Index, options: &[Value<'_>]) -> Candidates<'a> {
    let mut lists = Candidates::new();
    for rows in options.iter().map(|option| index.probe(*option)).filter(|rows| !rows.is_empty()) {
        if !lists.iter().any(|list| list.rows.is_some_and(|listed| std::ptr::eq(listed, rows))) {
            lists.push(CandidateList::indexed(rows));
        }
    }
    if !index.unknown.is_empty() {
        lists
            .push(CandidateList { is_key_unknown: true, ..CandidateList::indexed(&index.unknown) });
    }
    lists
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
    ) -> Candidates<'a> {
        let (checkpoint, plan) = (self.checkpoint(), self.plans.of(search));
        let lists = self.in_small_group(plan, search, variables);
        let lists = lists.unwrap_or_else(|| self.narrowest(search, None, variables));
        self.discard_since(checkpoint);
        lists
    }

    /// The candidates that its keys leave, whatever its limits in time.
    pub(super) fn candidates_at_any_time(
        &mut self,
        search: &'a Search,
        variables: &mut Variables<'a>,
    ) -> Candidates<'a> {
        self.narrowest(search, Some(0..self.events.table(search.kind).rows()), variables)
    }

    /// Most look-ups are within a group of a few rows, which needs no narrowing.
    #[inline]
    fn in_small_group(
        &mut self,
        plan: &Plan<'a>,
        search: &Search,
        variables: &mut Variables<'a>,
    ) -> Option<Candidates<'a>> {
        let key = plan.keys.first()?;
        let [Equality { by: KeyedBy::Field(field), options }] = key.alternatives[..] else {
            return None;
        };
        let [option @ Expr { ty: Type::Group(_), .. }] = options else { return None };
        let group = match self.value(option, variables) {
            Value::None => return Some(Candidates::new()),
            group @ Value::Group(_) => group,
            _ => return None,
        };
        let index = self.field_index(search, field);
        let rows = index.probe(group);
        (rows.len() <= FEW_CANDIDATES && index.unknown.is_empty()).then(|| {
            smallvec![CandidateList {
                already_met: Some(key.condition),
                ..CandidateList::indexed(rows)
            }]
        })
    }

    /// `rows` are those within the time limits; if not given, they are worked out when needed.
    #[inline(never)]
    fn narrowest(
        &mut self,
        search: &'a Search,
        mut rows: Option<Range<usize>>,
        variables: &mut Variables<'a>,
    ) -> Candidates<'a> {
        let mut best: Option<Candidates<'a>> = None;
        let mut is_key_unknown = false;
        for key in &self.plans.of(search).keys {
            if key.is_computed() {
                let rows = rows.get_or_insert_with(|| self.rows_in_time(search, variables));
                if best.as_ref().map_or(rows.len(), count) <= MANY_CANDIDATES || self.ties.is_some()
                {
                    break;
                }
            }
            let Some(lists) = self.by_key(key, search, &mut rows, variables) else {
                is_key_unknown |= matches!(key.alternatives[..], [Equality { options: [_], .. }]);
                continue;
            };
            let is_few = count(&lists) <= MOST_FOUND_BY_SCAN;
            if best.as_ref().is_none_or(|best| count(&lists) < count(best)) {
                best = Some(lists);
            }
            if is_few {
                break;
            }
        }
        let mut lists = best.unwrap_or_else(|| {
            let rows = rows.unwrap_or_else(|| self.rows_in_time(search, variables));
            smallvec![CandidateList::consecutive(rows)]
        });
        lists.iter_mut().for_each(|list| list.is_key_unknown |= is_key_unknown);
        lists
    }

    /// The candidates that one key leaves; `None` where what they must equal is not known.
    fn by_key(
        &mut self,
        key: &Key<'a>,
        search: &'a Search,
        rows: &mut Option<Range<usize>>,
        variables: &mut Variables<'a>,
    ) -> Option<Candidates<'a>> {
        let is_worth_a_scan = self.events.table(search.kind).rows() > MOST_ROWS_SCANNED
            && self.plans.of(search).is_bounded_in_time;
        let mut all = Candidates::new();
        for Equality { by, options } in &key.alternatives {
            let options: SmallVec<[Value<'a>; 4]> =
                options.iter().map(|option| self.value(option, variables)).collect();
            if options.iter().any(|option| matches!(option, Value::Unknown(_))) {
                return None;
            }
            if options.iter().all(Value::is_none) {
                continue;
            }
            let index = match *by {
                KeyedBy::Computed(value) => self.computed_index(value, search),
                KeyedBy::Field(field) => {
                    if is_worth_a_scan && matches!(options.first(), Some(Value::Text(_))) {
                        let rows = rows.get_or_insert_with(|| self.rows_in_time(search, variables));
                        if let Some(found) = self.scan(field, &options, search, rows) {
                            all.extend(found);
                            continue;
                        }
                    }
                    self.field_index(search, field)
                }
            };
            let mut lists = probe(index, &options);
            if count(&lists) > FEW_CANDIDATES {
                let rows = rows.get_or_insert_with(|| self.rows_in_time(search, variables));
                lists.iter_mut().for_each(|list| list.keep_within(rows));
            }
            if key.alternatives.len() == 1 {
                return Some(lists);
            }
            // A row whose cell here is not known may still be a certain match by another.
            all.extend(
                lists.into_iter().map(|list| CandidateList { is_key_unknown: false, ..list }),
            );
        }
        Some(all)
    }

    #[inline]
    fn field_index(&self, search: &Search, field: FieldId) -> &'a Index {
        let declared = &self.vocabulary.kinds[search.kind].fields[field];
        self.indexes.get(self.events, search.kind, field, declared)
    }

    /// Each row of a short stretch that may hold the key, as a list of its own.
    fn scan(
        &self,
        field: FieldId,
        options: &[Value<'a>],
        search: &Search,
        rows: &Range<usize>,
    ) -> Option<Candidates<'a>> {
        if rows.len() > MOST_ROWS_SCANNED {
            return None;
        }
        let column = &self.events.table(search.kind).columns[field];
        let blank_is_unknown =
            self.vocabulary.kinds[search.kind].fields[field].blank == Blank::NotKnown;
        let mut found: SmallVec<[usize; 16]> = SmallVec::new();
        for option in options {
            let Value::Text(name) = option else { continue };
            column.scan(rows.clone(), name, blank_is_unknown, |row| {
                if !found.contains(&row) {
                    found.push(row);
                }
                found.len() <= MOST_FOUND_BY_SCAN
            });
        }
        (found.len() <= MOST_FOUND_BY_SCAN).then(|| {
            found.into_iter().map(|row| CandidateList::consecutive(row..row + 1)).collect()
        })
    }

    /// The rows whose recorded time a match can have.
    pub(super) fn rows_in_time(
        &mut self,
        search: &'a Search,
        variables: &mut Variables<'a>,
    ) -> Range<usize> {
        let (from, to) = self.limits(search, variables, |_| true);
        let from = from.saturating_sub(if self.has_coarse_times { SECOND } else { 0 });
        if from > to {
            return 0..0;
        }
        // Subjects come in time order, so the last answer is a good guess at this one.
        let (times, guess) =
            (&self.events.table(search.kind).times, &mut self.row_hints[search.kind.index()]);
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

    /// The period that the chosen limits of a search leave.
    fn limits(
        &mut self,
        search: &'a Search,
        variables: &mut Variables<'a>,
        is_used: fn(&Limit<'_>) -> bool,
    ) -> Period {
        let limits = self.plans.of(search).limits.iter().filter(|limit| is_used(limit));
        limits.fold(ALWAYS, |(from, to), limit| {
            let (first, last) = self.limit(limit, variables);
            (from.max(first), to.min(last))
        })
    }

    fn limit(&mut self, limit: &Limit<'a>, variables: &mut Variables<'a>) -> Period {
        let (direction, anchor, gap, without_anchor) = match limit {
            Limit::OnSide { direction, anchor, gap } => (*direction, anchor, *gap, NEVER),
            Limit::NotOnSide { direction, anchor } => (direction.opposite(), anchor, None, ALWAYS),
            Limit::OnTradeDate(date) => {
                return match self.value(date, variables) {
                    // A candidate is on that date by the clock of its own product.
                    Value::Date(date) if self.has_product_clocks => {
                        let days = self.rules.clock.all().map(|clock| clock.day_of(date));
                        days.fold(NEVER, |(start, last), day| {
                            (start.min(day.start), last.max(day.end.saturating_sub(1)))
                        })
                    }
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
            self.note_period(search.kind, from, to);
        }
    }

    pub(super) fn note_period(&mut self, kind: KindId, from: Nanos, to: Nanos) {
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
            self.note_period(kind, from, to);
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
