//! Fills cells and times so that a condition comes out as wanted.

use rust_decimal::prelude::ToPrimitive;

use super::super::vary::{TICK, months_before, stepped};
use super::{Builder, MOST_ROWS, MOST_STEPS, Thing};
use crate::model::calendar::{Nanos, SECOND};
use crate::model::ir::{
    ClockPart, Comparison, Direction, Expr, Gap, Literal, LookupResult, Op, Type,
};
use crate::model::values::since_midnight;

/// Beyond this many rows, none is added just to be missed by a look-up.
const FEW_ROWS: usize = 8;
const DAY: Nanos = 86_400 * SECOND;
/// No two built rows are put further apart, which keeps every time within the calendar.
const LONGEST: Nanos = 30 * 366 * DAY;

impl<'a> Builder<'a> {
    pub(super) fn make(&mut self, condition: &'a Expr, want: bool, scope: &[Thing<'a>]) {
        if let Some((condition, scope)) = self.unfold(condition, scope) {
            return self.make(condition, want, &scope);
        }
        match &condition.op {
            _ if self.steps > MOST_STEPS => {}
            Op::Not(inner) => self.make(inner, !want, scope),
            Op::Certainly(inner) => self.make(inner, want, scope),
            Op::All(parts) => self.make_all(parts, want, true, scope),
            Op::Any(parts) => self.make_all(parts, want, false, scope),
            Op::Given(value) | Op::Recorded(value) => self.make_given(value, want, scope),
            Op::Is { value, options } => {
                let value = self.thing(value, scope);
                let options: Vec<Thing<'a>> = match want {
                    true => self
                        .rng
                        .choice(options)
                        .map(|option| self.thing(option, scope))
                        .into_iter()
                        .collect(),
                    false => options.iter().map(|option| self.thing(option, scope)).collect(),
                };
                self.make_equal(&value, &options, want);
            }
            Op::Compare { left, comparison, right } => {
                let (ty, left, right) =
                    (left.ty, self.thing(left, scope), self.thing(right, scope));
                let (is_above, may_equal) = aim(*comparison, want);
                let (free, fixed, is_above) = if self.is_free(&left) {
                    (left, right, is_above)
                } else {
                    (right, left, !is_above)
                };
                if let Some(bound) = self.settle(&fixed) {
                    let steps = self.steps_away(is_above, may_equal);
                    self.put(&free, &bound, steps, ty);
                }
            }
            Op::Timing { subject, direction, anchor, gap } => {
                let (subject, anchor) = (self.thing(subject, scope), self.thing(anchor, scope));
                let (early, late) = if *direction == Direction::Before {
                    (subject, anchor)
                } else {
                    (anchor, subject)
                };
                self.make_timing(&early, &late, gap.as_deref(), want, scope);
            }
            Op::Lookup { result: LookupResult::Exists, search } => {
                // A definition is met many times over, and one row serves them all.
                let is_done = self
                    .found
                    .iter()
                    .any(|(number, around, _)| *number == search.id && around == scope);
                let adds = want || (self.rows.len() < FEW_ROWS && self.rng.bool());
                if adds
                    && !is_done
                    && let Thing::Row(row) = self.satisfy(search, scope, !want)
                {
                    self.found.push((search.id, scope.to_vec(), row));
                }
            }
            Op::Meets { subject, clause } => {
                let checks = self.version.clauses[*clause].checks.iter();
                let checks: Vec<_> =
                    checks.filter(|check| check.subject.ty() == subject.ty).collect();
                if let Some(check) = self.rng.choice(checks) {
                    let subject = self.thing(subject, scope);
                    self.check(check, &subject, !want);
                }
            }
            _ => {
                let value = self.thing(condition, scope);
                self.put(&value, &Literal::YesNo(want), 0, Type::YesNo);
            }
        }
    }

    /// Makes every part `neutral`, but for one where the whole must not be.
    pub(super) fn make_all(
        &mut self,
        parts: &'a [Expr],
        want: bool,
        neutral: bool,
        scope: &[Thing<'a>],
    ) {
        let odd = self.rng.choice(0..parts.len()).filter(|_| want != neutral);
        odd.iter().for_each(|odd| self.make(&parts[*odd], want, scope));
        // The other branches of an `or` are mostly better left alone, as they would add rows.
        if odd.is_none() || neutral || self.rng.u8(..3) == 0 {
            let others = parts.iter().enumerate().filter(|(at, _)| Some(*at) != odd);
            others.for_each(|(_, part)| self.make(part, neutral, scope));
        }
    }

    fn make_given(&mut self, value: &'a Expr, want: bool, scope: &[Thing<'a>]) {
        if !want && matches!(value.ty, Type::Event(_) | Type::Time) {
            return;
        }
        match self.thing(value, scope) {
            Thing::Cell(row, field) if !want => {
                _ = self.rows[row].cells[field.index()].get_or_insert(Literal::None);
            }
            // Half the time it is left for a later condition to choose.
            cell @ Thing::Cell(..) if self.rng.bool() => drop(self.settle(&cell)),
            _ => {}
        }
    }

    fn is_free(&self, thing: &Thing<'a>) -> bool {
        match thing {
            Thing::Cell(row, field) => self.rows[*row].cells[field.index()].is_none(),
            Thing::Clock(..) | Thing::Elapsed(..) | Thing::Tally(..) => true,
            _ => false,
        }
    }

    fn make_equal(&mut self, value: &Thing<'a>, options: &[Thing<'a>], want: bool) {
        let (free, others) = match options {
            [only] if !self.is_free(value) => (only, std::slice::from_ref(value)),
            _ => (value, options),
        };
        if !self.is_free(free) {
            return;
        }
        let others: Vec<Literal> = others.iter().filter_map(|other| self.settle(other)).collect();
        let (Some(first), Thing::Cell(row, id)) = (others.first(), free) else {
            return others
                .first()
                .into_iter()
                .for_each(|other| self.put(free, other, i64::from(!want), Type::Number));
        };
        let field = self.field(*row, *id);
        let different = match first {
            Literal::Choice(_) => {
                let codes =
                    (0..=u8::MAX).take(self.vocabulary.values(field.ty).len()).map(Literal::Choice);
                self.rng.choice(codes.filter(|code| !others.contains(code)).collect::<Vec<_>>())
            }
            Literal::YesNo(yes) => Some(Literal::YesNo(!yes)),
            Literal::Text(_) if !want => Some(self.fresh_name(field)),
            _ => None,
        };
        match different.filter(|_| !want) {
            Some(different) => self.put(free, &different, 0, field.ty),
            None => self.put(free, first, i64::from(!want), field.ty),
        }
    }

    /// How many least steps from a bound to go: mostly as few as will do.
    fn steps_away(&mut self, is_above: bool, may_equal: bool) -> i64 {
        let steps =
            i64::from(!may_equal) + if self.rng.u8(..3) == 0 { self.rng.i64(1..4) } else { 0 };
        if is_above { steps } else { -steps }
    }

    /// Sets a free thing so many steps from a value.
    fn put(&mut self, free: &Thing<'a>, value: &Literal, steps: i64, ty: Type) {
        let clock = self.bench.clock();
        let value = match value {
            Literal::Number(number) => match stepped(*number, steps, ty) {
                Some(number) => Literal::Number(number),
                None => return,
            },
            Literal::Nanos(nanos) => Literal::Nanos(nanos.saturating_add(steps * TICK).max(0)),
            other => other.clone(),
        };
        match (free, value) {
            (Thing::Cell(row, field), value) => {
                _ = self.rows[*row].cells[field.index()].get_or_insert(value);
            }
            (Thing::Elapsed(from, to), Literal::Nanos(gap)) => self.space(*from, *to, gap),
            (Thing::Clock(row, ClockPart::ClockTime), Literal::Nanos(moment)) => {
                let now = since_midnight(clock.local(self.time(*row)).time());
                self.shift(moment.min(DAY) - now);
            }
            (Thing::Clock(row, ClockPart::TradeDate), Literal::Date(date)) => {
                let time = self.time(*row);
                self.shift(
                    clock.instant(date.to_datetime(clock.local(time).time())) + steps * DAY - time,
                );
            }
            (Thing::Tally(search, scope, None), Literal::Number(count)) => {
                for _ in 0..count.to_usize().unwrap_or(0).min(MOST_ROWS) {
                    self.satisfy(search, scope, false);
                }
            }
            (Thing::Tally(search, scope, Some(field)), total) => {
                if let Thing::Row(row) = self.satisfy(search, scope, false) {
                    self.rows[row].cells[field.index()].get_or_insert(total);
                }
            }
            _ => {}
        }
    }

    fn shift(&mut self, by: Nanos) {
        let times = self.rows.iter_mut().filter_map(|row| row.time.as_mut());
        times.for_each(|time| *time = time.saturating_add(by).clamp(0, 5 * LONGEST));
    }

    /// Moves whichever row has no time yet, or else the one added last.
    fn space(&mut self, early: usize, late: usize, gap: Nanos) {
        let gap = gap.clamp(-LONGEST, LONGEST);
        let moves_late = match [early, late].map(|row| self.rows[row].time.is_none()) {
            [false, true] => true,
            [true, false] => false,
            _ => late > early,
        };
        let (moved, time) = if moves_late {
            (late, self.time(early) + gap)
        } else {
            (early, self.time(late) - gap)
        };
        self.rows[moved].time = Some(time.clamp(0, 5 * LONGEST));
    }

    fn make_timing(
        &mut self,
        early: &Thing<'a>,
        late: &Thing<'a>,
        gap: Option<&'a Gap>,
        want: bool,
        scope: &[Thing<'a>],
    ) {
        let (Thing::Row(early), Thing::Row(late)) = (early, late) else { return };
        let now =
            self.rows[*late].time.zip(self.rows[*early].time).map(|(late, early)| late - early);
        let Some(gap) = gap else {
            if now.is_none_or(|now| (now > 0) != want) {
                let seconds = *self.rng.choice(&[1, 2, 10, 60]).unwrap_or(&1);
                self.space(*early, *late, if want { seconds } else { -seconds } * SECOND);
            }
            return;
        };
        let length = self.thing(&gap.length, scope);
        let (length, unit) = match self.settle(&length) {
            Some(Literal::Nanos(length)) => (length, TICK),
            Some(Literal::Number(months)) => {
                (months_before(self.bench, self.time(*late), months), DAY)
            }
            _ => return,
        };
        let is_so = now.is_some_and(|now| (now > 0 && gap.comparison.holds(now, length)) == want);
        if !is_so || self.rng.u8(..3) == 0 {
            let (is_above, may_equal) = aim(gap.comparison, want);
            let steps = self.steps_away(is_above, may_equal);
            self.space(*early, *late, length.saturating_add(steps * unit));
        }
    }
}

/// Whether the left must lie above the right, and whether equal will do.
fn aim(comparison: Comparison, want: bool) -> (bool, bool) {
    let includes = matches!(comparison, Comparison::AtLeast | Comparison::AtMost);
    (comparison.is_floor() == want, includes == want)
}
