//! Running totals, which make a count or a total over a sliding window cost no more for a wide
//! window than for a narrow one.
//!
//! The rows that meet a search's steady conditions are added up once, for all threads. The sliding
//! conditions then cut them into a few stretches (see `sliding.rs`), and each stretch's total is the
//! difference of two sums. They are built only once the plain way has cost more than that will.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use elsa::sync::FrozenMap;
use foldhash::HashMap;
use rust_decimal::Decimal;
use smallvec::{SmallVec, smallvec};

use super::aggregate::{Amount, MOST_EVIDENCE, Sum};
use super::candidates::count;
use super::shortlist::Question;
use super::sliding::{Marks, Sliding, turns_on_order};
use super::value::{Truth, Value};
use super::{Evaluator, Variables, tuned};
use crate::model::events::EventId;
use crate::model::ir::{Search, SearchId, Type};

/// How many times over the plain way may go through a question's rows before they are added up.
const PLAIN_PASSES: usize = tuned(3, 0);
/// Running totals may hold this many rows for each event, which bounds their memory.
const ROWS_PER_EVENT: usize = tuned(6, 1_000);

/// What the threads of an audit share.
#[derive(Default)]
pub(super) struct SharedTotals {
    /// By the search's address, and the values that its steady conditions draw on.
    questions: FrozenMap<(usize, String), Box<Totals>>,
    rows_held: AtomicUsize,
}

/// What one evaluator has looked up.
#[derive(Default)]
pub(super) struct KnownTotals<'a> {
    parts: HashMap<SearchId, Arc<Sliding<'a>>>,
    questions: HashMap<Question<'a>, &'a Totals>,
}

struct Totals {
    /// How many candidates there are at any time, and how many the plain way has tested.
    candidates: usize,
    tested: AtomicUsize,
    /// `None` where the amounts do not suit, or there is no room.
    runs: OnceLock<Option<Vec<Run>>>,
}

/// Rows whose times are kept alike and follow one clock, so that marks change one way along them.
struct Run {
    rows: Vec<u32>,
    /// Those of the rows before each position, and lastly of all.
    sums: Vec<Sums>,
    /// How many decimal places the sums have.
    scale: u32,
}

#[derive(Clone, Copy, Default)]
struct Sums {
    /// The least and the most, where the rows lie in the window.
    within: [i64; 2],
    /// The same, where they only may.
    perhaps: [i64; 2],
    /// How many amounts are not known.
    unknown: u32,
}

/// Some positions of a run, and whether they lie in the window; `None` where each must be tested.
struct Stretch<'a>(&'a Run, Range<usize>, Option<Truth>);

impl Run {
    /// Each row comes with its amount's bounds, if known. `None` where a sum is too large.
    fn new(amounts: &[(u32, Option<(Decimal, Decimal)>)]) -> Option<Self> {
        let bounds = amounts.iter().filter_map(|(_, bounds)| *bounds);
        let scale = bounds.map(|(low, high)| low.scale().max(high.scale())).max().unwrap_or(0);
        let whole = |amount: Decimal| {
            let whole = amount.mantissa().checked_mul(10i128.pow(scale - amount.scale()))?;
            i64::try_from(whole).ok()
        };
        // With half the range, the difference of any two sums can be held.
        let add =
            |sum: i64, more: i64| sum.checked_add(more).filter(|it| it.checked_mul(2).is_some());
        let (mut sums, mut so_far) = (Vec::with_capacity(amounts.len() + 1), Sums::default());
        sums.push(so_far);
        for (_, bounds) in amounts {
            let Sums { within, perhaps, unknown } = &mut so_far;
            if let Some((low, high)) = *bounds {
                let (low, high) = (whole(low)?, whole(high)?);
                *within = [add(within[0], low)?, add(within[1], high)?];
                *perhaps = [add(perhaps[0], low.min(0))?, add(perhaps[1], high.max(0))?];
            } else {
                *unknown += 1;
            }
            sums.push(so_far);
        }
        Some(Self { rows: amounts.iter().map(|(row, _)| *row).collect(), sums, scale })
    }

    /// The first of these rows at which a sum that never falls goes up.
    fn first_rise(&self, positions: &Range<usize>, sum: impl Fn(&Sums) -> i64) -> Option<u32> {
        let (start, later) = self.sums[positions.start..=positions.end].split_first()?;
        let rises = sum(later.last()?) > sum(start);
        rises
            .then(|| self.rows[positions.start + later.partition_point(|it| sum(it) == sum(start))])
    }
}

impl<'a> Evaluator<'a> {
    /// `None` where the plain way must be taken, through so many `candidates`.
    #[inline(never)]
    pub(super) fn running_total(
        &mut self,
        search: &'a Search,
        amount: Amount<'a>,
        ty: Type,
        candidates: usize,
        variables: &mut Variables<'a>,
    ) -> Option<Sum<'a>> {
        let plan = self.plans.of(search);
        let parts = self.totals.parts.entry(search.id);
        let parts = Arc::clone(parts.or_insert_with(|| Arc::new(Sliding::of(search, plan))));
        let value = if let Amount::Value(value) = amount { Some(value) } else { None };
        let mut read = parts.steady.iter().copied().chain(value);
        if self.ties.is_some() && read.any(|expr| turns_on_order(expr, search.variable)) {
            return None;
        }
        let stretches = self.without_trace(|this| {
            let runs = this.runs(search, &parts, amount, candidates, variables)?;
            let window = this.rows_in_time(search, variables);
            let mut stretches = SmallVec::<[_; 4]>::new();
            for run in runs {
                stretches.extend(this.stretches(run, &window, search, &parts, variables));
            }
            Some(stretches)
        })?;
        Some(self.add_up(&stretches, search, amount, ty, variables))
    }

    fn runs(
        &mut self,
        search: &'a Search,
        parts: &Sliding<'a>,
        amount: Amount<'a>,
        candidates: usize,
        variables: &mut Variables<'a>,
    ) -> Option<&'a [Run]> {
        let (shared, question) =
            (&self.built.totals, self.question(search, &parts.givens, variables)?);
        let totals = self.totals.questions.get(&question).copied().unwrap_or_else(|| {
            let key = (std::ptr::from_ref(search).addr(), self.spelt_out(&question));
            let candidates = count(&self.candidates_at_any_time(search, variables));
            let totals = Totals { candidates, tested: AtomicUsize::new(0), runs: OnceLock::new() };
            *self
                .totals
                .questions
                .entry(question)
                .or_insert(shared.questions.insert(key, totals.into()))
        });
        let is_due = || {
            let tested = totals.tested.fetch_add(candidates, Ordering::Relaxed) + candidates;
            tested > PLAIN_PASSES * totals.candidates
        };
        if totals.runs.get().is_none() && !is_due() {
            return None;
        }
        let runs = totals.runs.get_or_init(|| {
            if shared.rows_held.load(Ordering::Relaxed) > ROWS_PER_EVENT * self.events.count() {
                return None;
            }
            let runs = self.make_runs(search, parts, amount, variables)?;
            shared
                .rows_held
                .fetch_add(runs.iter().map(|run| run.rows.len()).sum(), Ordering::Relaxed);
            Some(runs)
        });
        runs.as_deref()
    }

    fn make_runs(
        &mut self,
        search: &'a Search,
        parts: &Sliding<'a>,
        amount: Amount<'a>,
        variables: &mut Variables<'a>,
    ) -> Option<Vec<Run>> {
        let mut amounts: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for row in self.rows_at_any_time(search, variables) {
            let event = EventId::new(search.kind, row as usize);
            variables[search.variable] = Value::Event(event);
            let truth = self
                .all(parts.steady.iter().copied(), variables)
                .and(self.exists_for_certain(event));
            if truth == Truth::No {
                continue;
            }
            let bounds = match self.amount_of(event, amount, variables) {
                Value::None => Some((Decimal::ZERO, Decimal::ZERO)),
                Value::Unknown(_) => None,
                known => Some(known.bounds()?),
            };
            let bounds = bounds.map(|(low, high)| match truth {
                Truth::Yes => (low, high),
                _ => (low.min(Decimal::ZERO), high.max(Decimal::ZERO)),
            });
            let sort = (self.events.stamp(event).coarse, self.events.clock_of(event));
            amounts.entry(sort).or_default().push((row, bounds));
        }
        amounts.values().map(|amounts| Run::new(amounts)).collect()
    }

    /// Those of the run's rows within `window` that the sliding conditions do not rule out.
    fn stretches(
        &mut self,
        run: &'a Run,
        window: &Range<usize>,
        search: &Search,
        parts: &Sliding<'a>,
        variables: &mut Variables<'a>,
    ) -> SmallVec<[Stretch<'a>; 4]> {
        let [start, end] = [window.start, window.end]
            .map(|row| run.rows.partition_point(|it| (*it as usize) < row));
        let mut stretches = SmallVec::new();
        if start >= end {
            return stretches;
        }
        let candidate =
            |position: usize| Value::Event(EventId::new(search.kind, run.rows[position] as usize));
        let marked = |this: &mut Self, position: usize, variables: &mut Variables<'a>| {
            variables[search.variable] = candidate(position);
            (position, this.marks(parts, variables))
        };
        // `known` is the furthest row that is known to go with `first`. Beyond it lie some rows
        // whose marks have been read, the nearest last.
        let (mut first, mut known) = (start, marked(self, start, variables));
        let mut ahead: SmallVec<[(usize, Marks<'a>); 2]> =
            smallvec![marked(self, end - 1, variables)];
        loop {
            let next = ahead.pop();
            match next {
                Some(next) if next.1 == known.1 => known = next,
                Some(next) if next.0 > known.0 + 1 => {
                    // Marks most often change near the window's ends, so it works inwards from those.
                    let step = |from_end: usize| (3 * from_end + 1).min((next.0 - known.0) / 2);
                    let (from_start, from_end) = (known.0 - start, end - 1 - next.0);
                    let middle = if from_start < from_end {
                        known.0 + step(from_start)
                    } else {
                        next.0 - step(from_end)
                    };
                    let middle = marked(self, middle, variables);
                    ahead.extend([next, middle]);
                }
                _ => {
                    variables[search.variable] = candidate(first);
                    let truth = known
                        .1
                        .is_some()
                        .then(|| self.all(parts.sliding.iter().copied(), variables));
                    if truth != Some(Truth::No) {
                        stretches.push(Stretch(run, first..known.0 + 1, truth));
                    }
                    let Some(next) = next else { return stretches };
                    (first, known) = (next.0, next);
                }
            }
        }
    }

    /// Gives the sum, the evidence and the reason for any doubt just as the plain way would.
    fn add_up(
        &mut self,
        stretches: &[Stretch<'a>],
        search: &'a Search,
        amount: Amount<'a>,
        ty: Type,
        variables: &mut Variables<'a>,
    ) -> Sum<'a> {
        let (mut sum, mut untested) = (Sum::default(), Vec::new());
        let (mut shown, mut doubtful) = (Vec::new(), SmallVec::<[u32; 4]>::new());
        for Stretch(run, positions, truth) in stretches {
            let rows = &run.rows[positions.clone()];
            let bounds = match truth {
                None => {
                    untested.extend(rows);
                    continue;
                }
                Some(Truth::Yes) => |sums: &Sums| sums.within,
                Some(_) => |sums: &Sums| sums.perhaps,
            };
            let [before, after] = [positions.start, positions.end].map(|at| bounds(&run.sums[at]));
            let [low, high] = [0, 1].map(|end| Decimal::new(after[end] - before[end], run.scale));
            sum.add_bounds(low, high);
            doubtful.extend(run.first_rise(positions, |sums| bounds(sums)[1] - bounds(sums)[0]));
            doubtful.extend(run.first_rise(positions, |sums| sums.unknown.into()));
            shown.extend(rows.iter().take(MOST_EVIDENCE).filter(|_| self.trace.is_some()));
        }
        let mut add = |this: &mut Self, row: u32, sum: &mut Sum<'a>| {
            let event = EventId::new(search.kind, row as usize);
            let truth = this.matches(event, search, None, variables);
            if truth != Truth::No {
                sum.add(this.amount_of(event, amount, variables), truth, ty);
            }
        };
        shown.sort_unstable();
        shown.iter().take(MOST_EVIDENCE).for_each(|row| add(self, *row, &mut Sum::default()));
        let (checkpoint, mut doubts) = (self.checkpoint(), Sum::default());
        doubtful.sort_unstable();
        doubtful.iter().for_each(|row| add(self, *row, &mut doubts));
        sum.take_doubts_of(&doubts);
        untested.sort_unstable();
        untested.iter().for_each(|row| add(self, *row, &mut sum));
        self.discard_since(checkpoint);
        sum
    }
}
