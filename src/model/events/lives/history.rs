//! One event's life, stage by stage.
//!
//! An order for 100 that is filled for 30, raised to 150 and cancelled has four stages, whose
//! remainders are 100, 70, 120 and 120. The third starts its exposure again, and the last is ended.

use rust_decimal::Decimal;
use smallvec::SmallVec;

use crate::model::calendar::Nanos;
use crate::model::events::{Cell, Cells, Doubt, EventId, Known, Moment, same_cell};
use crate::model::ir::{Effect, FieldId, LapseTime, Life};

/// A later event that bears on a life.
pub(super) struct Step<'a> {
    pub moment: Moment,
    pub event: EventId,
    pub effect: &'a Effect,
    /// Why it may bear on another life instead.
    pub doubt: Option<Doubt>,
}

#[derive(Debug, Clone)]
pub struct History {
    /// The entry, and then one for each step.
    pub stages: SmallVec<[Stage; 3]>,
    /// The last moment before it lapses, with no row to say so.
    pub lapse: Option<Moment>,
    /// An earlier moment at which it may have lapsed.
    pub possible_lapse: Option<(Moment, Doubt)>,
    pub first_fill: Known<Option<EventId>>,
}

/// How things stand once a step is taken.
#[derive(Debug, Clone)]
pub struct Stage {
    pub moment: Moment,
    pub step: EventId,
    /// An entry or a change counts from its own moment; a fill or an end only after it.
    pub sets_terms: bool,
    /// For each of [`Life::terms`], the cell that now gives it.
    terms: SmallVec<[(EventId, FieldId); 2]>,
    filled: Known<Decimal>,
    /// The latest entry or change that started the exposure again, or may have.
    pub renewal: EventId,
    pub renewal_doubt: Option<Doubt>,
    pub ended: Known<bool>,
    /// Some change so far may have been another event's, so the terms are not known.
    pub terms_doubt: Option<Doubt>,
}

impl History {
    pub(super) fn new(
        cells: Cells<'_>,
        life: &Life,
        event: EventId,
        steps: &[Step<'_>],
        day_end: Nanos,
    ) -> Self {
        let entered = cells.events.moment(event);
        let mut stage = Stage {
            moment: entered,
            step: event,
            sets_terms: true,
            terms: life.terms.iter().map(|field| (event, *field)).collect(),
            filled: Ok(Decimal::ZERO),
            renewal: event,
            renewal_doubt: None,
            ended: Ok(false),
            terms_doubt: None,
        };
        let mut stages = SmallVec::with_capacity(steps.len() + 1);
        for step in steps {
            let next = stage.after(step, cells, life, event);
            stages.push(std::mem::replace(&mut stage, next));
        }
        stages.push(stage);
        let first_fill = steps.iter().find(|step| matches!(step.effect, Effect::Fills(_)));
        let first_fill = first_fill.map(|step| step.doubt.map_or(Ok(step.event), Err));
        let mut history =
            Self { stages, lapse: None, possible_lapse: None, first_fill: first_fill.transpose() };
        for lapse in &life.lapses {
            let moment = match lapse.at {
                LapseTime::Entry => entered,
                LapseTime::EndOfTradeDate => Moment::last_of(day_end.saturating_sub(1)),
            };
            match lapse.when.as_ref().map_or(Ok(true), |test| cells.passes(event, test)) {
                Ok(true) if history.lapse.is_none_or(|other| moment < other) => {
                    history.lapse = Some(moment);
                }
                Err(doubt) if history.possible_lapse.is_none_or(|(other, _)| moment < other) => {
                    history.possible_lapse = Some((moment, doubt));
                }
                Ok(_) | Err(_) => {}
            }
        }
        history
    }

    /// How many stages have begun by this moment; none before the entry.
    pub fn stages_by(&self, moment: Moment) -> usize {
        let earlier = self.stages.partition_point(|stage| stage.moment < moment);
        let rest = self.stages[earlier..].iter();
        earlier + rest.take_while(|stage| stage.moment == moment && stage.sets_terms).count()
    }

    /// The last of the first `count` stages. Before the entry, the terms are those of the entry.
    pub fn stage(&self, count: usize) -> &Stage {
        &self.stages[count.saturating_sub(1)]
    }

    /// Whether it is live at a moment by which `count` stages have begun.
    pub fn is_live(&self, count: usize, moment: Moment) -> Known<bool> {
        let ended = self.stage(count).ended;
        if count == 0 || ended == Ok(true) || self.lapse.is_some_and(|lapse| lapse < moment) {
            return Ok(false);
        }
        match self.possible_lapse {
            Some((lapse, doubt)) if lapse < moment => Err(doubt),
            _ => ended.map(|ended| !ended),
        }
    }

    /// The step that is known to have ended it, unless it had lapsed by then.
    pub fn ending(&self) -> Option<&Stage> {
        let ending = self.stages.get(self.stages.partition_point(|stage| stage.ended != Ok(true)));
        ending.filter(|stage| self.lapse.is_none_or(|lapse| stage.moment <= lapse))
    }

    /// The last moment at which it can have been live.
    pub fn last_moment(&self) -> Moment {
        self.ending().map(|stage| stage.moment).or(self.lapse).unwrap_or(Moment::NEVER)
    }

    /// The moment after which it may no longer have been live, if that is before its last one.
    pub fn possible_end(&self) -> Option<(Moment, Doubt)> {
        let first = self.stages.get(self.stages.partition_point(|stage| stage.ended == Ok(false)));
        let by_step = first.and_then(|stage| Some((stage.moment, stage.ended.err()?)));
        let earliest = by_step.into_iter().chain(self.possible_lapse).min_by_key(|end| end.0);
        earliest.filter(|(moment, _)| *moment < self.last_moment())
    }
}

impl Stage {
    /// The cell that now gives a field of the living event.
    pub fn source(&self, life: &Life, event: EventId, field: FieldId) -> Known<(EventId, FieldId)> {
        match (life.terms.iter().position(|term| *term == field), self.terms_doubt) {
            (None, _) => Ok((event, field)),
            (Some(_), Some(doubt)) => Err(doubt),
            (Some(term), None) => Ok(self.terms[term]),
        }
    }

    pub fn term<'a>(
        &self,
        cells: Cells<'a>,
        life: &Life,
        event: EventId,
        field: FieldId,
    ) -> Known<Cell<'a>> {
        let (source, field) = self.source(life, event, field)?;
        cells.get(source, field)
    }

    /// `None` where it has no size.
    pub fn remainder(
        &self,
        cells: Cells<'_>,
        life: &Life,
        event: EventId,
    ) -> Known<Option<Decimal>> {
        let size = life.size.map(|size| self.term(cells, life, event, size)).transpose()?;
        let Some(Cell::Number(size)) = size else { return Ok(None) };
        Ok(Some(size.saturating_sub(self.filled?).max(Decimal::ZERO)))
    }

    fn after(&self, step: &Step<'_>, cells: Cells<'_>, life: &Life, event: EventId) -> Self {
        let mut next =
            Self { moment: step.moment, step: step.event, sets_terms: false, ..self.clone() };
        match (step.effect, step.doubt) {
            (Effect::Changes(sources), None) => next.change(self, sources, cells, life, event),
            (Effect::Changes(_), Some(doubt)) => {
                next.sets_terms = true;
                next.terms_doubt.get_or_insert(doubt);
                next.renewal_doubt = Some(doubt);
            }
            (Effect::Fills(amount), None) => {
                next.filled =
                    self.filled.and_then(|filled| match cells.get(step.event, *amount)? {
                        Cell::Number(amount) => Ok(filled.saturating_add(amount)),
                        _ => Err(Doubt::Cell(step.event, *amount)),
                    });
            }
            (Effect::Fills(_), Some(doubt)) => next.filled = self.filled.and(Err(doubt)),
            (Effect::Ends, None) => next.ended = Ok(true),
            (Effect::Ends, Some(doubt)) if self.ended == Ok(false) => next.ended = Err(doubt),
            (Effect::Ends, Some(_)) => {}
        }
        if next.ended != Ok(true) {
            next.ended = match next.remainder(cells, life, event) {
                Ok(Some(remainder)) if remainder.is_zero() => Ok(true),
                // Whatever its size, something is left while nothing has been filled.
                Err(doubt) if next.filled != Ok(Decimal::ZERO) => Err(doubt),
                Ok(_) | Err(_) => next.ended,
            };
        }
        next
    }

    fn change(
        &mut self,
        before: &Self,
        sources: &[Option<FieldId>],
        cells: Cells<'_>,
        life: &Life,
        event: EventId,
    ) {
        self.sets_terms = true;
        for (term, source) in self.terms.iter_mut().zip(sources) {
            if let Some(source) = source
                && cells.get(self.step, *source) != Ok(Cell::Blank)
            {
                *term = (self.step, *source);
            }
        }
        let mut renews = Ok(false);
        for renewal in &life.renewals {
            if self.source(life, event, renewal.term) == before.source(life, event, renewal.term) {
                continue;
            }
            let old = before.term(cells, life, event, renewal.term);
            match (old, self.term(cells, life, event, renewal.term)) {
                (Err(doubt), _) | (_, Err(doubt)) if renews == Ok(false) => renews = Err(doubt),
                (Err(_), _) | (_, Err(_)) => {}
                (Ok(Cell::Number(old)), Ok(Cell::Number(new))) if renewal.only_a_rise => {
                    if new > old {
                        renews = Ok(true);
                    }
                }
                (Ok(old), Ok(new)) if same_cell(old, new) => {}
                (Ok(_), Ok(_)) => renews = Ok(true),
            }
        }
        if renews != Ok(false) {
            (self.renewal, self.renewal_doubt) = (self.step, renews.err());
        }
    }
}
