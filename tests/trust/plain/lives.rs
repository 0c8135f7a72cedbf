//! Lives. Each fact is worked out afresh from the list of steps taken so far.

use rust_decimal::Decimal;

use super::records::{Moment, Records};
use super::values::{Truth, Value, and, any, equal, exact, not};
use crate::model::ir::{Effect, FieldId, LapseTime, Life, LifeFact, LifeStep, Type};

pub const NEVER: Moment = (i64::MAX, usize::MAX);

/// A row that bears on a life, or may.
pub struct Step<'a> {
    pub row: usize,
    pub moment: Moment,
    pub effect: &'a Effect,
    pub is_certain: bool,
}

/// One event that has a life, with its steps in order.
pub struct Living<'a> {
    records: Records<'a>,
    life: &'a Life,
    pub row: usize,
    pub steps: Vec<Step<'a>>,
}

fn may_share_an_instrument(records: Records<'_>, a: usize, b: usize) -> bool {
    match [a, b].map(|row| records.cell_of_type(row, Type::Instrument)) {
        [Value::Text(a), Value::Text(b)] => a == b,
        _ => true,
    }
}

/// The event whose id a step gives: the latest before it, or else one stamped with the same time.
fn linked(records: Records<'_>, life: &Life, step: &LifeStep, row: usize) -> Option<usize> {
    let id = records.cell(row, step.id);
    let is_named = |other: &usize| {
        records.kind(*other).life.as_ref() == Some(life)
            && equal(&records.cell(*other, life.id), &id) == Some(true)
    };
    let same_time =
        (row..records.rows.len()).filter(|at| records.rows[*at].time == records.rows[row].time);
    (0..row).rev().chain(same_time).find(is_named)
}

/// The event that a step names. It is not known if a later one with no id could be meant.
pub fn named(records: Records<'_>, life: &Life, step: &LifeStep, row: usize) -> Value {
    if let missing @ (Value::None | Value::Unknown) = records.cell(row, step.id) {
        return missing;
    }
    let linked = linked(records, life, step, row);
    let instant_ends = records.rows.partition_point(|other| other.time <= records.rows[row].time);
    let is_hidden = linked.map_or(0..instant_ends, |linked| linked + 1..row).any(|other| {
        records.kind(other).life.as_ref() == Some(life)
            && records.cell(other, life.id) == Value::Unknown
            && may_share_an_instrument(records, other, row)
    });
    if is_hidden { Value::Unknown } else { linked.map_or(Value::None, Value::Event) }
}

impl<'a> Living<'a> {
    /// `None` for a row whose kind has no life.
    pub fn new(records: Records<'a>, row: usize) -> Option<Self> {
        let life = records.kind(row).life.as_ref()?;
        let mut steps = Vec::new();
        for declared in &life.steps {
            let mut is_in_doubt = false;
            for other in
                (0..records.rows.len()).filter(|at| records.rows[*at].kind == declared.kind)
            {
                let moment = records.moment(other).max(records.moment(row));
                let step =
                    |is_certain| Step { row: other, moment, effect: &declared.effect, is_certain };
                let ids = [records.cell(row, life.id), records.cell(other, declared.id)];
                let is_same_instant = records.rows[other].time == records.rows[row].time;
                if linked(records, life, declared, other) == Some(row) {
                    steps.push(step(named(records, life, declared, other) != Value::Unknown));
                } else if !is_in_doubt
                    && (other > row || (ids[0] == Value::Unknown && is_same_instant))
                    && ids.contains(&Value::Unknown)
                    && !ids.contains(&Value::None)
                    && may_share_an_instrument(records, row, other)
                {
                    steps.push(step(false));
                    is_in_doubt = true;
                }
            }
        }
        steps.sort_by_key(|step| step.moment);
        Some(Self { records, life, row, steps })
    }

    pub fn entered(&self) -> Moment {
        self.records.moment(self.row)
    }

    /// How many steps count at this moment: a change from its own, and any other after it.
    pub fn taken_by(&self, moment: Moment) -> usize {
        let counts = |step: &&Step<'_>| {
            step.moment < moment || (step.moment == moment && step.effect.is_change())
        };
        self.steps.iter().take_while(counts).count()
    }

    pub fn has_doubtful_terms(&self, taken: usize) -> bool {
        self.steps[..taken].iter().any(|step| step.effect.is_change() && !step.is_certain)
    }

    /// What a step makes of a term; none if it leaves it alone.
    fn change(&self, step: &Step<'_>, field: FieldId) -> Value {
        let Effect::Changes(sources) = step.effect else { return Value::None };
        let source = self.life.terms.iter().zip(sources).find(|(term, _)| **term == field);
        let source = source.and_then(|(_, source)| *source);
        source.map_or(Value::None, |source| self.records.cell(step.row, source))
    }

    pub fn term(&self, taken: usize, field: FieldId) -> Value {
        if self.life.terms.contains(&field) && self.has_doubtful_terms(taken) {
            return Value::Unknown;
        }
        let mut changes = self.steps[..taken].iter().rev().map(|step| self.change(step, field));
        let latest = changes.find(|value| *value != Value::None);
        latest.unwrap_or_else(|| self.records.cell(self.row, field))
    }

    /// Whether one of the steps taken has certainly given the field its value.
    pub fn was_changed(&self, taken: usize, field: FieldId) -> bool {
        !self.has_doubtful_terms(taken)
            && self.steps[..taken].iter().any(|step| self.change(step, field) != Value::None)
    }

    fn filled(&self, taken: usize) -> Option<Decimal> {
        let amounts = self.steps[..taken].iter().map(|step| match step.effect {
            Effect::Fills(_) if !step.is_certain => None,
            Effect::Fills(amount) => self.records.cell(step.row, *amount).number(),
            Effect::Changes(_) | Effect::Ends => Some(Decimal::ZERO),
        });
        amounts.sum()
    }

    fn remainder(&self, taken: usize) -> Value {
        match (
            self.life.size.map_or(Value::None, |size| self.term(taken, size)),
            self.filled(taken),
        ) {
            (Value::None, _) => Value::None,
            (Value::Range(size, _), Some(filled)) => exact((size - filled).max(Decimal::ZERO)),
            _ => Value::Unknown,
        }
    }

    /// Whether the step at this position leaves it cancelled or wholly filled.
    fn ends(&self, step: usize) -> Truth {
        let Step { effect, is_certain, .. } = self.steps[step];
        let is_cancelled = and(Some(*effect == Effect::Ends), Some(true).filter(|_| is_certain));
        let is_filled = match self.remainder(step + 1) {
            Value::Unknown if self.filled(step + 1) == Some(Decimal::ZERO) => Some(false),
            remainder => equal(&remainder, &exact(0)),
        };
        any([is_cancelled, is_filled].into_iter())
    }

    pub fn has_ended(&self, taken: usize) -> Truth {
        any((0..taken).map(|step| self.ends(step)))
    }

    /// Each moment after which it is, or may be, no longer live, with what `end` would then give.
    fn endings(&self) -> Vec<(Moment, Truth, Value)> {
        let steps = self.steps.iter().enumerate();
        let steps = steps.map(|(at, step)| (step.moment, self.ends(at), Value::Event(step.row)));
        let lapses = self.life.lapses.iter().map(|lapse| {
            let holds =
                lapse.when.as_ref().map_or(Some(true), |test| self.records.passes(self.row, test));
            let close = self.records.trade_day(self.row).end - 1;
            match lapse.at {
                LapseTime::Entry => (self.entered(), holds, Value::Event(self.row)),
                LapseTime::EndOfTradeDate => ((close, usize::MAX), holds, exact(close)),
            }
        });
        let mut endings: Vec<_> = steps.chain(lapses).filter(|end| end.1 != Some(false)).collect();
        endings.sort_by_key(|(moment, holds, _)| (*moment, holds.is_none()));
        endings
    }

    /// The last moment at which it can have been live.
    pub fn last_possible(&self) -> Moment {
        self.endings().iter().find(|end| end.1 == Some(true)).map_or(NEVER, |end| end.0)
    }

    /// The last moment at which it was certainly live.
    pub fn last_certain(&self) -> Moment {
        self.endings().first().map_or(NEVER, |end| end.0)
    }

    fn is_live(&self, moment: Moment) -> Truth {
        let endings = self.endings().into_iter().filter(|end| end.0 < moment);
        let is_over = endings.map(|end| end.1).chain([self.has_ended(self.taken_by(moment))]);
        and(Some(self.entered() <= moment), not(any(is_over)))
    }

    pub fn is_hidden(&self) -> Truth {
        let test = self.life.out_of_view.as_ref();
        test.map_or(Some(false), |test| self.records.passes(self.row, test))
    }

    /// Whether the step at this position starts the exposure again, its terms being known.
    pub fn renews(&self, step: usize) -> Truth {
        if self.has_doubtful_terms(step + 1) {
            return Some(false);
        }
        any(self.life.renewals.iter().map(|renewal| {
            match (self.term(step, renewal.term), self.change(&self.steps[step], renewal.term)) {
                (_, Value::None) => Some(false),
                (Value::Unknown, _) | (_, Value::Unknown) => None,
                (Value::Range(old, _), Value::Range(new, _)) if renewal.only_a_rise => {
                    Some(new > old)
                }
                (old, new) => Some(old != new),
            }
        }))
    }

    /// The row that last started the exposure, or may have, and whether that is certain.
    pub fn renewal(&self, taken: usize) -> (usize, bool) {
        let latest = (0..taken).rev().find(|step| self.renews(*step) != Some(false));
        let is_certain = latest.is_none_or(|step| self.renews(step).is_some());
        let row = latest.map_or(self.row, |step| self.steps[step].row);
        (row, is_certain && !self.has_doubtful_terms(taken))
    }

    pub fn fact(&self, fact: LifeFact, moment: Moment) -> Value {
        let taken = self.taken_by(moment);
        match fact {
            LifeFact::Term(field) => self.term(taken, field),
            LifeFact::Remainder => self.remainder(taken),
            LifeFact::Live => self.is_live(moment).into(),
            LifeFact::OnView => and(self.is_live(moment), not(self.is_hidden())).into(),
            LifeFact::ExposureStart if moment < self.entered() => Value::None,
            LifeFact::ExposureStart => {
                let (renewal, is_certain) = self.renewal(taken);
                if is_certain && self.is_hidden() == Some(false) {
                    return Value::Event(renewal);
                }
                let earliest = self.records.rows[if is_certain { renewal } else { self.row }].time;
                Value::Range(earliest.into(), moment.0.max(earliest + 1).into())
            }
            LifeFact::FirstFill => {
                match self.steps.iter().find(|step| matches!(step.effect, Effect::Fills(_))) {
                    None => Value::None,
                    Some(fill) if fill.is_certain => Value::Event(fill.row),
                    Some(_) => Value::Unknown,
                }
            }
            LifeFact::End => match self.endings().into_iter().next() {
                None => Value::None,
                Some((_, None, _)) => Value::Unknown,
                Some((_, _, end)) => end,
            },
        }
    }
}
