//! Finds where two pieces of logic differ, and says what now turns on what.
//!
//! It goes down both formulas together, to the smallest parts that differ and still read well alone.

use std::mem::discriminant;

use super::Side::{New, Old};
use super::sentence::Effect;
use super::{Both, Comparer, Side, both, newest, pairing, push_new};
use crate::analysis::meaning::{Formula, Operation, Scope, Shape, lower};
use crate::analysis::prose::spoken_text;
use crate::model::ir::{Definition, DefinitionId, Expr, Form, KindId, Type};
use crate::model::words::same_name;

/// How alike two conditions' texts must be, from 0 to 1, for one to be an edit of the other.
const LEAST_SIMILARITY: f64 = 0.6;

/// The differences found so far in one part of a provision.
pub(super) struct Differences<'c, 'a> {
    comparer: &'c Comparer<'a>,
    /// What the logic calls `it`.
    subject: &'c str,
    found: Vec<Effect>,
}

/// Where the formulas being compared stand.
#[derive(Clone, Copy)]
struct Context<'c> {
    scopes: &'c Both<Scope>,
    /// The innermost definition of the new version that they are in.
    definition: Option<&'c Definition>,
    /// They narrow a look-up, and are no sentences of their own.
    are_qualifiers: bool,
}

impl<'c> Context<'c> {
    fn of(scopes: &'c Both<Scope>) -> Self {
        Self { scopes, definition: None, are_qualifiers: false }
    }
}

impl<'c, 'a> Differences<'c, 'a> {
    pub fn new(comparer: &'c Comparer<'a>, subject: &'c str) -> Self {
        Self { comparer, subject, found: Vec::new() }
    }

    pub fn add(&mut self, exprs: Both<&Expr>, scopes: &Both<Scope>) {
        self.compare(exprs.map(lower).each_ref(), Context::of(scopes));
    }

    /// For conditions whose order does not matter.
    pub fn add_lists<'e>(
        &mut self,
        lists: Both<impl IntoIterator<Item = &'e Expr>>,
        scopes: &Both<Scope>,
    ) {
        let lists: Both<Vec<Formula>> = lists.map(|list| list.into_iter().map(lower).collect());
        let lists = lists.each_ref().map(|list| list.iter().collect());
        self.compare_lists(lists, Context::of(scopes));
    }

    /// For the conditions of a look-up.
    pub fn add_qualifiers(&mut self, lists: Both<&[Expr]>, scopes: &Both<Scope>) {
        let lists: Both<Vec<Formula>> = lists.map(|list| list.iter().map(lower).collect());
        let lists = lists.each_ref().map(|list| list.iter().collect());
        self.compare_lists(lists, Context { are_qualifiers: true, ..Context::of(scopes) });
    }

    pub fn effects(self) -> Vec<Effect> {
        self.found
    }

    fn same_term(&self, formulas: Both<&Formula>, context: Context<'_>) -> bool {
        let shallow = &self.comparer.shallow;
        let [old, new] = both(|side| shallow[side].term(formulas[side], &context.scopes[side]));
        old == new
    }

    fn text(&self, side: Side, formula: &Formula) -> String {
        self.comparer.text(side, formula.span)
    }

    fn compare(&mut self, formulas: Both<&Formula>, context: Context<'_>) {
        if self.same_term(formulas, context) {
            return;
        }
        let found_before = self.found.len();
        self.compare_parts(formulas, context);
        if self.found.len() == found_before {
            self.quote_whole(formulas, context);
        }
    }

    /// Goes into the two formulas, if they are built alike.
    fn compare_parts(&mut self, formulas: Both<&Formula>, context: Context<'_>) {
        let (shallow, operands) = (&self.comparer.shallow, formulas.map(Formula::operands));
        match formulas.map(|formula| &*formula.shape) {
            [
                Shape::Call { definition: old, arguments: old_arguments },
                Shape::Call { definition: new, arguments: new_arguments },
            ] if old_arguments.len() == new_arguments.len()
                && (old_arguments.iter().zip(new_arguments))
                    .all(|(old, new)| self.same_term([old, new], context)) =>
            {
                let arguments = [old_arguments, new_arguments];
                let scopes =
                    both(|side| shallow[side].call_scope(arguments[side], &context.scopes[side]));
                self.compare_definitions([*old, *new], &scopes);
            }
            [Shape::Operation(Operation::All(_)), Shape::Operation(Operation::All(_))]
            | [Shape::Operation(Operation::Any(_)), Shape::Operation(Operation::Any(_))] => {
                self.compare_lists(operands, context);
            }
            [
                Shape::Lookup { result: old_result, lookup: old },
                Shape::Lookup { result: new_result, lookup: new },
            ] if discriminant(old_result) == discriminant(new_result)
                && self.comparer.same_kind([old.kind, new.kind]) =>
            {
                let scopes = both(|side| {
                    shallow[side].lookup_scope([old, new][side], &context.scopes[side])
                });
                let conditions = [old, new].map(|lookup| lookup.conditions.iter().collect());
                self.compare_lists(
                    conditions,
                    Context { scopes: &scopes, are_qualifiers: true, ..context },
                );
            }
            _ => {
                let is_worded_alike =
                    self.text(Old, formulas[Old]) == self.text(New, formulas[New]);
                if is_built_alike(formulas) && (is_worded_alike || parts_read_alone(formulas[Old]))
                {
                    for (old, new) in operands[Old].iter().zip(&operands[New]) {
                        self.compare([old, new], context);
                    }
                }
            }
        }
    }

    /// Compares their bodies, if the two are the same definition under the same or a new name.
    fn compare_definitions(&mut self, ids: Both<DefinitionId>, scopes: &Both<Scope>) {
        let all = both(|side| &self.comparer.version(side).definitions);
        let definitions = both(|side| &all[side][ids[side]]);
        let is_renamed = Side::BOTH
            .into_iter()
            .all(|side| all[side.other()].iter().all(|other| other.name != definitions[side].name));
        if is_renamed || same_name(&definitions[Old].name, &definitions[New].name) {
            let bodies = definitions.map(|definition| lower(&definition.body));
            self.compare(
                bodies.each_ref(),
                Context { definition: Some(definitions[New]), ..Context::of(scopes) },
            );
        }
    }

    fn compare_lists(&mut self, lists: Both<Vec<&Formula>>, context: Context<'_>) {
        let same_length = lists[Old].len() == lists[New].len();
        let similarity =
            |old, new| strsim::sorensen_dice(&self.text(Old, old), &self.text(New, new));
        let pairs = pairing::pair(
            lists,
            &[
                &|old, new| self.same_term([old, new], context),
                &|old, new| self.text(Old, old) == self.text(New, new),
                &|old, new| same_length || similarity(old, new) > LEAST_SIMILARITY,
            ],
        );
        for pair in &pairs {
            if let Some(formulas) = pairing::complete(*pair) {
                self.compare(formulas, context);
            } else if let Some((side, formula)) = newest(*pair) {
                // One `with the same …` stands for several conditions, and some of them may remain.
                let mut paired = pairs.iter().copied().filter_map(pairing::complete);
                let mut formulas = [None, None];
                formulas[side] = Some(formula);
                let whole = paired.find(|other| other[side].span == formula.span);
                self.record(whole.map_or(formulas, |whole| whole.map(Some)), context);
            }
        }
    }

    fn quote_whole(&mut self, formulas: Both<&Formula>, context: Context<'_>) {
        let [old, new] = both(|side| self.text(side, formulas[side]));
        if let Some(definition) = context.definition
            && matches!(definition.form, Form::Value | Form::Local)
            && definition.body.span == formulas[New].span
            && formulas.iter().all(|formula| formula.is_literal())
        {
            let effect = Effect::new(format!("now sets the {} at {new}", definition.name));
            push_new(&mut self.found, [effect.before(format!("it was {old}"))]);
        } else if old == new {
            let effect =
                Effect::new(format!("now gives “{}” a new meaning", self.spoken(&new, context)));
            push_new(&mut self.found, [effect.of_logic()]);
        } else {
            self.record(formulas.map(Some), context);
        }
    }

    /// The words must be true whether the part makes the rule stricter or milder.
    fn record(&mut self, formulas: Both<Option<&Formula>>, context: Context<'_>) {
        let is_condition =
            !context.are_qualifiers && formulas.iter().flatten().all(|it| it.ty == Type::YesNo);
        let [old, new] = both(|side| {
            let words = self.spoken(&self.text(side, formulas[side]?), context);
            Some(if is_condition {
                format!("on whether {words}")
            } else {
                format!("on “{words}”")
            })
        });
        let effect = match (old, new) {
            (Some(old), Some(new)) => {
                Effect::new(format!("now turns {new}")).before(format!("it turned {old}"))
            }
            (None, Some(new)) => Effect::new(format!("now also turns {new}")),
            (old, None) => Effect::new(format!("no longer turns {}", old.unwrap_or_default())),
        };
        push_new(&mut self.found, [effect.of_logic()]);
    }

    fn spoken(&self, logic: &str, context: Context<'_>) -> String {
        let of = context.definition.and_then(|definition| definition.parameters.first());
        let described = of.map(|ty| self.comparer.deep[New].type_name(*ty));
        let noun = described.as_deref().and_then(|with_article| with_article.split_once(' '));
        spoken_text(logic, noun.map_or(self.subject, |(_, noun)| noun))
    }
}

impl Comparer<'_> {
    pub(super) fn same_kind(&self, kinds: Both<KindId>) -> bool {
        let [old, new] = both(|side| &self.vocabulary(side).kinds[kinds[side]].name);
        same_name(old, new)
    }
}

/// Whether the two have the same operation, or are the same sort of reference, with as many operands.
fn is_built_alike([old, new]: Both<&Formula>) -> bool {
    discriminant(&*old.shape) == discriminant(&*new.shape)
        && old.operation().map(discriminant) == new.operation().map(discriminant)
        && old.operands().len() == new.operands().len()
}

/// Whether an operand of this formula makes sense when it is quoted alone. `5 seconds`, taken out
/// of a comparison, does not.
fn parts_read_alone(formula: &Formula) -> bool {
    matches!(
        formula.operation(),
        Some(
            Operation::Not(_)
                | Operation::Certainly(_)
                | Operation::If { .. }
                | Operation::FailingThat(_)
        )
    )
}
