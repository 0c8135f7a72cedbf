//! Adds the later rows that change, fill or end a living one, such as an order's amendment.

use rust_decimal::Decimal;

use super::super::vary::stepped;
use super::{Builder, DraftValue, RowId};
use crate::analysis::meaning::Formula;
use crate::model::id::IdList;
use crate::model::ir::{Blank, Effect, FieldId, Life, LifeFact, LifeStep, Literal, Type};
use crate::model::words::same_name;

/// A row that is a step in another's life.
#[derive(Clone, Copy)]
pub(super) struct DraftStep<'a> {
    pub living: RowId,
    pub row: RowId,
    pub declared: &'a LifeStep,
}

impl<'a> Builder<'a> {
    pub(super) fn life(&self, row: RowId) -> Option<&'a Life> {
        self.vocabulary.kinds[self.rows[row].kind].life.as_ref()
    }

    pub(super) fn life_fact(
        &mut self,
        of: &'a Formula,
        fact: LifeFact,
        moment: Option<&'a Formula>,
        scope: &[DraftValue<'a>],
    ) -> Option<DraftValue<'a>> {
        let DraftValue::Row(living) = self.value(of, scope) else { return None };
        let life = self.life(living)?;
        let mut change = || {
            let change = self.change_if_any(living)?;
            self.put_before_moment(change.row, moment, scope);
            Some(change)
        };
        Some(match fact {
            LifeFact::Term(term) => {
                let changed = change().and_then(|change| {
                    Some(DraftValue::Cell(change.row, source_of(term, life, change.declared)?))
                });
                changed.unwrap_or(DraftValue::Cell(living, term))
            }
            LifeFact::ExposureStart => DraftValue::Row(change().map_or(living, |step| step.row)),
            LifeFact::Remainder => DraftValue::Cell(living, life.size?),
            LifeFact::FirstFill => DraftValue::Row(self.step(living, is_fill)?.row),
            LifeFact::End => DraftValue::Row(self.step(living, is_end)?.row),
            // These are conditions, which `make_live` steers.
            LifeFact::Live | LifeFact::OnView => return None,
        })
    }

    /// Puts the row before the moment, and where it is not to be live then, an end between them.
    pub(super) fn make_live(
        &mut self,
        of: &'a Formula,
        moment: Option<&'a Formula>,
        want: bool,
        scope: &[DraftValue<'a>],
    ) {
        let DraftValue::Row(living) = self.value(of, scope) else { return };
        self.put_before_moment(living, moment, scope);
        if !want && let Some(end) = self.step(living, is_end) {
            self.put_before_moment(end.row, moment, scope);
        }
    }

    fn put_before_moment(
        &mut self,
        row: RowId,
        moment: Option<&'a Formula>,
        scope: &[DraftValue<'a>],
    ) {
        if let Some(later) = moment.and_then(|moment| self.row_of(moment, scope)) {
            self.put_in_order(row, later);
        }
    }

    /// The change that gives a row its terms. Most rows keep those that they were entered with.
    fn change_if_any(&mut self, living: RowId) -> Option<DraftStep<'a>> {
        if self.unchanged.contains(&living) {
            return None;
        }
        if self.existing_step(living, Effect::is_change).is_none() && self.rng.u8(..5) > 0 {
            self.unchanged.push(living);
            return None;
        }
        self.step(living, Effect::is_change)
    }

    fn existing_step(&self, living: RowId, fits: fn(&Effect) -> bool) -> Option<DraftStep<'a>> {
        let mut steps = self.life_steps.iter().copied();
        steps.find(|step| step.living == living && fits(&step.declared.effect))
    }

    /// The row's step with such an effect, which is added if it has none.
    pub(super) fn step(
        &mut self,
        living: RowId,
        fits: fn(&Effect) -> bool,
    ) -> Option<DraftStep<'a>> {
        self.existing_step(living, fits).or_else(|| {
            let declared = self.life(living)?.steps.iter().filter(|step| fits(&step.effect));
            let declared = self.rng.choice(declared.collect::<Vec<_>>())?;
            let DraftValue::Row(row) = self.add_row(declared.kind) else { return None };
            self.put_in_order(living, row);
            self.life_steps.push(DraftStep { living, row, declared });
            self.life_steps.last().copied()
        })
    }

    /// Adds any step to the life of any row, just before some later row or else at no set time.
    pub(super) fn add_any_step(&mut self) {
        let living = self.rows.ids().filter(|row| self.life(*row).is_some());
        let Some(living) = self.rng.choice(living.collect::<Vec<_>>()) else { return };
        let later = self.rng.usize(living.index() + 1..=self.rows.len());
        let later = self.rows.ids().nth(later);
        let effects: [fn(&Effect) -> bool; 3] = [Effect::is_change, is_fill, is_end];
        let fits = effects[self.rng.usize(..effects.len())];
        if let Some(step) = self.step(living, fits)
            && let Some(later) = later
        {
            self.put_in_order(RowId::new(later.index() - 1), step.row);
            self.put_in_order(step.row, later);
        }
    }

    /// Makes each step name its living row, and have an effect on it.
    pub(super) fn complete_steps(&mut self) {
        for DraftStep { living, row, declared } in self.life_steps.clone() {
            let Some(life) = self.life(living) else { continue };
            self.tie([(living, life.id), (row, declared.id)]);
            match &declared.effect {
                Effect::Changes(_) => self.change_a_term(living, row, life, declared),
                Effect::Fills(amount) => {
                    if let Some(Literal::Number(size)) =
                        life.size.map(|size| self.settle_cell(living, size))
                    {
                        let share =
                            if self.rng.bool() { size } else { (size / Decimal::TWO).ceil() };
                        self.set_if_free(row, *amount, Literal::Number(share));
                    }
                }
                Effect::Ends => {}
            }
            // Whatever else the step must say, such as the party, is as the living row has it.
            let kinds = [living, row].map(|row| &self.vocabulary.kinds[self.rows[row].kind]);
            for (id, field) in kinds[1].fields.with_ids() {
                let namesake = (kinds[0].fields)
                    .find_id(|other| same_name(&other.name, &field.name) && other.ty == field.ty);
                if let Some(namesake) = namesake
                    && (field.blank == Blank::NotKnown || field.ty == Type::Instrument)
                {
                    let value = self.settle_cell(living, namesake);
                    self.set_if_free(row, id, value);
                }
            }
        }
    }

    fn change_a_term(&mut self, living: RowId, row: RowId, life: &Life, declared: &LifeStep) {
        let terms = life.terms.iter();
        let terms = terms.filter_map(|term| Some((*term, source_of(*term, life, declared)?)));
        let Some((term, source)) = self.rng.choice(terms.collect::<Vec<_>>()) else { return };
        if let Literal::Number(old) = self.settle_cell(living, term) {
            let steps = if self.rng.bool() { 1 } else { -1 };
            let new = stepped(old, steps, self.field(living, term).ty).unwrap_or(old);
            self.set_if_free(row, source, Literal::Number(new));
        } else {
            self.settle_cell(row, source);
        }
    }
}

/// The field of a step that gives this term its new value.
fn source_of(term: FieldId, life: &Life, step: &LifeStep) -> Option<FieldId> {
    let Effect::Changes(sources) = &step.effect else { return None };
    sources[life.terms.iter().position(|other| *other == term)?]
}

fn is_fill(effect: &Effect) -> bool {
    matches!(effect, Effect::Fills(_))
}

pub(super) fn is_end(effect: &Effect) -> bool {
    *effect == Effect::Ends
}
