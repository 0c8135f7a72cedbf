//! What rules ask of lives and of pairs.

use super::Evaluator;
use super::trace::{Cause, Reason};
use super::value::{Truth, Value};
use crate::model::events::{Doubt, EventId, History, Known, Lives, Moment};
use crate::model::ir::{LifeFact, PairPart};

/// A moment in one life: how many of its stages have begun, and when.
#[derive(Clone, Copy)]
struct Point {
    stages: usize,
    moment: Moment,
}

impl<'a> Evaluator<'a> {
    pub(super) fn life_fact(
        &mut self,
        of: Value<'a>,
        fact: LifeFact,
        moment: Option<Value<'a>>,
    ) -> Value<'a> {
        let Value::Event(event) = of else {
            return if moment == Some(Value::None) { Value::None } else { of };
        };
        let Some(lives) = self.events.cells(self.vocabulary).lives(event.kind()) else {
            return Value::None;
        };
        let history = lives.history(event);
        let at = |this: &mut Self, point| {
            let value = this.fact_at(lives, event, &history, fact, point);
            value.unwrap_or_else(|doubt| Value::Unknown(this.doubt(doubt)))
        };
        let point = |moment| Point { stages: history.stages_by(moment), moment };
        match moment {
            None => at(self, point(Moment::NEVER)),
            Some(Value::Event(moment)) => {
                let point = self.point(&history, moment);
                at(self, point)
            }
            // A time is before the rows of that time, as it is with `before`.
            Some(Value::Range { low, high, cause }) => {
                let [first, last] = [low, high].map(|time| point(Moment { time, place: 0 }));
                let (early, late) = (at(self, first), at(self, last));
                if first.stages == last.stages && early == late {
                    early
                } else {
                    Value::Unknown(cause)
                }
            }
            Some(missing) => missing,
        }
    }

    /// Where an event falls in a life. While other orders of tied events are being tried, it may
    /// fall on the other side of the steps next to it.
    fn point(&mut self, history: &History, event: EventId) -> Point {
        let event = self.events.pair(event).map_or(event, |pair| pair.occasion(self.events));
        let moment = self.events.moment(event);
        let mut stages = history.stages_by(moment);
        if self.ties.is_some() {
            let events = self.events;
            let tied = |at: usize| {
                history
                    .stages
                    .get(at)
                    .map(|stage| stage.step)
                    .filter(|s| events.are_tied(*s, event))
            };
            while stages > 1 && tied(stages - 1).is_some_and(|step| !self.precedes(step, event)) {
                stages -= 1;
            }
            while tied(stages).is_some_and(|step| self.precedes(step, event)) {
                stages += 1;
            }
        }
        Point { stages, moment }
    }

    fn fact_at(
        &mut self,
        lives: Lives<'a>,
        event: EventId,
        history: &History,
        fact: LifeFact,
        Point { stages, moment }: Point,
    ) -> Known<Value<'a>> {
        let (cells, life) = (self.events.cells(self.vocabulary), lives.life);
        let stage = history.stage(stages);
        let is_hidden = || life.out_of_view.as_ref().map_or(Ok(false), |t| cells.passes(event, t));
        Ok(match fact {
            LifeFact::Term(field) => {
                let (source, field) = stage.source(life, event, field)?;
                self.note_row(source);
                self.event_field(source, field)
            }
            LifeFact::Remainder => {
                self.note_row(stage.step);
                stage.remainder(cells, life, event)?.map_or(Value::None, Value::Number)
            }
            LifeFact::Live | LifeFact::OnView => {
                let is_live = history.is_live(stages, moment);
                if let Some(ending) = history.ending().filter(|ending| ending.moment < moment) {
                    self.note_row(ending.step);
                }
                let is_shown =
                    if fact == LifeFact::OnView { is_hidden().map(|h| !h) } else { Ok(true) };
                Value::YesNo(is_live != Ok(false) && is_shown != Ok(false) && is_live? && is_shown?)
            }
            LifeFact::ExposureStart if stages == 0 => Value::None,
            LifeFact::ExposureStart => {
                self.note_row(stage.renewal);
                let cause = match (&life.out_of_view, is_hidden(), stage.renewal_doubt) {
                    (_, Ok(false), None) => return Ok(Value::Event(stage.renewal)),
                    (Some(test), Ok(true), _) => self.cause(Reason::OutOfView(event, test.field)),
                    (_, Err(doubt), _) | (_, _, Some(doubt)) => self.doubt(doubt),
                    (None, Ok(true), None) => Cause::UNTRACED,
                };
                let earliest = if stage.renewal_doubt.is_some() { event } else { stage.renewal };
                let low = self.events.stamp(earliest).time;
                Value::Range { low, high: moment.time.max(low + 1), cause }
            }
            LifeFact::FirstFill => self.found(history.first_fill?),
            LifeFact::End => match (history.possible_end(), history.ending(), history.lapse) {
                (Some((_, doubt)), ..) => return Err(doubt),
                (None, Some(ending), _) => self.found(Some(ending.step)),
                (None, None, Some(lapse)) if lapse == history.stages[0].moment => {
                    Value::Event(event)
                }
                (None, None, lapse) => lapse.map_or(Value::None, |lapse| Value::exact(lapse.time)),
            },
        })
    }

    pub(super) fn pair_part(&mut self, of: Value<'a>, part: PairPart) -> Value<'a> {
        let Value::Event(event) = of else { return of };
        let Some(pair) = self.events.pair(event) else { return Value::None };
        // Two events of one kind that are tied in time may change places.
        let is_swapped = self.ties.is_some()
            && pair.members().is_some_and(|[first, second]| {
                first != second && first.kind() == second.kind() && !self.precedes(first, second)
            });
        let part = match part {
            PairPart::First if is_swapped => PairPart::Second,
            PairPart::Second if is_swapped => PairPart::First,
            part => part,
        };
        match pair.part(part) {
            Ok(event) => event.map_or(Value::None, Value::Event),
            Err(doubt) => Value::Unknown(self.doubt(doubt)),
        }
    }

    /// Yes, unless the event is a pair that an empty cell leaves only possible.
    #[inline]
    pub(super) fn exists_for_certain(&mut self, event: EventId) -> Truth {
        let doubt = self.events.pair(event).and_then(|pair| pair.doubt);
        doubt.map_or(Truth::Yes, |doubt| Truth::Unknown(self.doubt(doubt)))
    }

    fn doubt(&mut self, doubt: Doubt) -> Cause {
        self.cause(match doubt {
            Doubt::Cell(event, field) => Reason::Cell(event, field),
            Doubt::CoarseTime(event) => Reason::CoarseTime(event),
        })
    }

    fn found(&mut self, event: Option<EventId>) -> Value<'a> {
        event.inspect(|event| self.note_row(*event)).map_or(Value::None, Value::Event)
    }

    fn note_row(&mut self, event: EventId) {
        self.note(|evidence| evidence.rows.push(event));
    }
}
