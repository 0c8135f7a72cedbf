//! Fills cells and times so that a condition comes out as wanted.

use rust_decimal::prelude::ToPrimitive;

use super::super::vary::{DAY, TICK, length_of_months, stepped};
use super::{Builder, DraftValue, MOST_ROWS, MOST_STEPS, RowId};
use crate::analysis::meaning::{Formula, Gap, Lookup, Operation, Shape};
use crate::model::calendar::{Nanos, SECOND};
use crate::model::ir::{Check, ClauseId, ClockPart, LifeFact, Literal, LookupResult, Type};
use crate::model::values::since_midnight;

/// Beyond this many rows, none is added just to be missed by a look-up.
const FEW_ROWS: usize = 8;
/// No two rows are put further apart than this, and none later than `LATEST`, which keeps every
/// time within the calendar.
const LONGEST_GAP: Nanos = 30 * 366 * DAY;
const LATEST: Nanos = 5 * LONGEST_GAP;

impl<'a> Builder<'a> {
    /// Tries to make the condition hold, or where `want` is false, fail.
    pub(super) fn make(&mut self, condition: &'a Formula, want: bool, scope: &[DraftValue<'a>]) {
        if let Some((condition, scope)) = self.unfold(condition, scope) {
            return self.make(condition, want, &scope);
        }
        if self.steps > MOST_STEPS {
            return;
        }
        match &*condition.shape {
            Shape::Operation(operation) => self.make_operation(operation, want, scope),
            Shape::Lookup { result: LookupResult::Exists, lookup } => {
                self.make_exist(lookup, want, scope);
            }
            Shape::Meets { subject, clause } => self.make_meet(subject, *clause, want, scope),
            Shape::Life { of, fact: LifeFact::Live | LifeFact::OnView, moment } => {
                self.make_live(of, moment.as_ref(), want, scope);
            }
            Shape::Literal(_)
            | Shape::Variable(_)
            | Shape::Input(_)
            | Shape::Fact { .. }
            | Shape::Life { .. }
            | Shape::Cell { .. }
            | Shape::Call { .. }
            | Shape::Lookup { .. } => {
                let value = self.value(condition, scope);
                self.set(&value, &Literal::YesNo(want), 0, Type::YesNo);
            }
        }
    }

    fn make_operation(
        &mut self,
        operation: &'a Operation<Formula>,
        want: bool,
        scope: &[DraftValue<'a>],
    ) {
        match operation {
            Operation::Not(inner) => self.make(inner, !want, scope),
            Operation::Certainly(inner) => self.make(inner, want, scope),
            Operation::All(parts) => self.make_joined(parts, true, want, scope),
            Operation::Any(parts) => self.make_joined(parts, false, want, scope),
            Operation::Given(value) | Operation::Recorded(value) => {
                self.make_given(value, want, scope);
            }
            Operation::OneOf { value, options } => {
                let value = self.value(value, scope);
                // To hold, it need only equal one option. To fail, it must differ from all.
                let options = if want {
                    Vec::from_iter(self.rng.choice(options))
                } else {
                    options.iter().collect()
                };
                let options: Vec<_> =
                    options.into_iter().map(|option| self.value(option, scope)).collect();
                self.make_equal(&value, &options, want);
            }
            Operation::Below { low, high, or_equal } => {
                self.make_below(low, high, *or_equal, want, scope);
            }
            Operation::Before { earlier, later, gap } => {
                let times = self.values_as_written([earlier, later], scope);
                if let [Some(earlier), Some(later)] = times.map(|time| self.row_at(&time)) {
                    self.make_before(earlier, later, gap.as_ref(), want, scope);
                }
            }
            Operation::Opaque { operands, .. } => self.add_rows_for(operands, scope),
            // These are not conditions, or else `unfold` has dealt with them.
            Operation::Elapsed { .. }
            | Operation::Arithmetic { .. }
            | Operation::Extreme { .. }
            | Operation::FailingThat(_)
            | Operation::If { .. } => {}
        }
    }

    /// For `and` (where `neutral` is true) or `or`. Every part is made `neutral`, except that one
    /// is made the opposite where the whole must be.
    pub(super) fn make_joined(
        &mut self,
        parts: &'a [Formula],
        neutral: bool,
        want: bool,
        scope: &[DraftValue<'a>],
    ) {
        let deciding = self.rng.choice(0..parts.len()).filter(|_| want != neutral);
        if let Some(deciding) = deciding {
            self.make(&parts[deciding], want, scope);
        }
        // The other branches of an `or` are mostly better left alone, as they would add rows.
        if deciding.is_none() || neutral || self.rng.u8(..3) == 0 {
            for (position, part) in parts.iter().enumerate() {
                if Some(position) != deciding {
                    self.make(part, neutral, scope);
                }
            }
        }
    }

    /// Where none is wanted, it may add a row that the look-up only just misses.
    fn make_exist(&mut self, lookup: &'a Lookup, want: bool, scope: &[DraftValue<'a>]) {
        if want || (self.rows.len() < FEW_ROWS && self.rng.bool()) {
            self.answer(lookup, want, scope);
        }
    }

    fn make_meet(
        &mut self,
        subject: &'a Formula,
        clause: ClauseId,
        want: bool,
        scope: &[DraftValue<'a>],
    ) {
        let checks = self.version.clauses[clause].checks.iter();
        let checks: Vec<&Check> = checks.filter(|check| check.subject.ty() == subject.ty).collect();
        if let Some(check) = self.rng.choice(checks) {
            let subject = self.value(subject, scope);
            self.check(check, &subject, !want);
        }
    }

    fn make_given(&mut self, value: &'a Formula, want: bool, scope: &[DraftValue<'a>]) {
        // To look at an event would add a row for it.
        if !want && matches!(value.ty, Type::Event(_) | Type::Time) {
            return;
        }
        let DraftValue::Cell(row, field) = self.value(value, scope) else { return };
        if !want {
            self.set_if_free(row, field, Literal::None);
        } else if self.rng.bool() {
            // The rest of the time, the value is left for a later condition to choose.
            self.settle_cell(row, field);
        }
    }

    fn is_free(&self, value: &DraftValue<'a>) -> bool {
        match value {
            DraftValue::Cell(row, field) => self.rows[*row].cells[field.index()].is_none(),
            DraftValue::Clock(..) | DraftValue::Elapsed { .. } | DraftValue::Total { .. } => true,
            DraftValue::Uncontrolled
            | DraftValue::Constant(_)
            | DraftValue::Row(_)
            | DraftValue::Pair(_)
            | DraftValue::Product => false,
        }
    }

    fn make_equal(&mut self, value: &DraftValue<'a>, options: &[DraftValue<'a>], want: bool) {
        let (free, others) = match options {
            [only] if !self.is_free(value) => (only, std::slice::from_ref(value)),
            _ => (value, options),
        };
        if !self.is_free(free) {
            return;
        }
        let others: Vec<Literal> = others.iter().filter_map(|other| self.settle(other)).collect();
        let Some(first) = others.first() else { return };
        let steps = i64::from(!want);
        let DraftValue::Cell(row, field) = free else {
            return self.set(free, first, steps, Type::Number);
        };
        let field = self.field(*row, *field);
        let different = match first {
            Literal::Choice(_) => {
                let codes = (0..=u8::MAX).take(self.vocabulary.values(field.ty).len());
                let unused = codes.map(Literal::Choice).filter(|code| !others.contains(code));
                self.rng.choice(unused.collect::<Vec<_>>())
            }
            Literal::YesNo(yes) => Some(Literal::YesNo(!yes)),
            Literal::Text(_) if !want => Some(self.unused_name(field)),
            _ => None,
        };
        match different.filter(|_| !want) {
            Some(different) => self.set(free, &different, 0, field.ty),
            None => self.set(free, first, steps, field.ty),
        }
    }

    /// A rule usually has what is measured first and its limit second, so the side that is written
    /// first is the one to be set, if it is free.
    fn make_below(
        &mut self,
        low: &'a Formula,
        high: &'a Formula,
        or_equal: bool,
        want: bool,
        scope: &[DraftValue<'a>],
    ) {
        let [low_value, high_value] = self.values_as_written([low, high], scope);
        let (sets_high, ty) = if high.span.start < low.span.start {
            (self.is_free(&high_value), high.ty)
        } else {
            (!self.is_free(&low_value), low.ty)
        };
        let (free, limit) =
            if sets_high { (high_value, low_value) } else { (low_value, high_value) };
        if let Some(limit) = self.settle(&limit) {
            let steps = self.steps_from_limit(sets_high == want, or_equal == want);
            self.set(&free, &limit, steps, ty);
        }
    }

    fn make_before(
        &mut self,
        earlier: RowId,
        later: RowId,
        gap: Option<&'a Gap<Formula>>,
        want: bool,
        scope: &[DraftValue<'a>],
    ) {
        let times = self.rows[earlier].time.zip(self.rows[later].time);
        let apart = times.map(|(earlier, later)| later - earlier);
        let Some(Gap { comparison, length, .. }) = gap else {
            if apart.is_none_or(|apart| (apart > 0) != want) {
                let seconds = *self.rng.choice(&[1, 2, 10, 60]).unwrap_or(&1);
                self.set_apart(earlier, later, if want { seconds } else { -seconds } * SECOND);
            }
            return;
        };
        let length = self.value(length, scope);
        let (length, step) = match self.settle(&length) {
            Some(Literal::Nanos(length)) => (length, TICK),
            Some(Literal::Number(months)) => {
                (length_of_months(months, self.settle_time(later), self.pair.clock()), DAY)
            }
            _ => return,
        };
        let is_as_wanted =
            apart.is_some_and(|apart| (apart > 0 && comparison.holds(apart, length)) == want);
        if !is_as_wanted || self.rng.u8(..3) == 0 {
            let steps = self
                .steps_from_limit(comparison.is_floor() == want, comparison.allows_equal() == want);
            self.set_apart(earlier, later, length.saturating_add(steps * step));
        }
    }

    /// How many of the smallest steps to go from a limit: mostly as few as will do.
    fn steps_from_limit(&mut self, upwards: bool, may_equal: bool) -> i64 {
        let extra = if self.rng.u8(..3) == 0 { self.rng.i64(1..4) } else { 0 };
        let steps = i64::from(!may_equal) + extra;
        if upwards { steps } else { -steps }
    }

    /// Sets a free value to so many of the smallest steps from `base`.
    fn set(&mut self, free: &DraftValue<'a>, base: &Literal, steps: i64, ty: Type) {
        let clock = self.pair.clock();
        let value = match base {
            Literal::Number(number) => match stepped(*number, steps, ty) {
                Some(number) => Literal::Number(number),
                None => return,
            },
            Literal::Nanos(nanos) => Literal::Nanos(nanos.saturating_add(steps * TICK).max(0)),
            other => other.clone(),
        };
        match (free, value) {
            (DraftValue::Cell(row, field), value) => self.set_if_free(*row, *field, value),
            (DraftValue::Elapsed { from, to }, Literal::Nanos(gap)) => {
                self.set_apart(*from, *to, gap);
            }
            (DraftValue::Clock(row, ClockPart::ClockTime), Literal::Nanos(wanted)) => {
                let now = since_midnight(clock.local(self.settle_time(*row)).time());
                self.shift_all(wanted.min(DAY) - now);
            }
            (DraftValue::Clock(row, ClockPart::TradeDate), Literal::Date(date)) => {
                let now = self.settle_time(*row);
                let wanted = clock.instant(date.to_datetime(clock.local(now).time())) + steps * DAY;
                self.shift_all(wanted - now);
            }
            (DraftValue::Total { lookup, scope, field: None }, Literal::Number(count)) => {
                for _ in 0..count.to_usize().unwrap_or(0).min(MOST_ROWS) {
                    self.add_candidate(lookup, true, scope);
                }
            }
            (DraftValue::Total { lookup, scope, field: Some(field) }, total) => {
                let found = self.add_candidate(lookup, true, scope);
                if let Some((row, field)) = self.cell_of(&found, *field) {
                    self.set_if_free(row, field, total);
                }
            }
            _ => {}
        }
    }

    fn shift_all(&mut self, by: Nanos) {
        for time in self.rows.iter_mut().filter_map(|row| row.time.as_mut()) {
            *time = time.saturating_add(by).clamp(0, LATEST);
        }
    }

    /// Puts `later` this long after `earlier`. It moves whichever has no time yet, or else the one
    /// that was added last.
    fn set_apart(&mut self, earlier: RowId, later: RowId, gap: Nanos) {
        let gap = gap.clamp(-LONGEST_GAP, LONGEST_GAP);
        let moves_later = match [earlier, later].map(|row| self.rows[row].time) {
            [Some(_), None] => true,
            [None, Some(_)] => false,
            _ => later > earlier,
        };
        let (moved, time) = if moves_later {
            (later, self.settle_time(earlier) + gap)
        } else {
            (earlier, self.settle_time(later) - gap)
        };
        self.rows[moved].time = Some(time.clamp(0, LATEST));
    }
}
