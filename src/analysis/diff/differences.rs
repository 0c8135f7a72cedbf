//! Finds where two pieces of logic differ, and quotes the rule files there.
//!
//! It goes down both formulas together, to the smallest parts that differ and still read well alone.

use std::mem::discriminant;

use super::Side::{New, Old};
use super::{Both, Comparer, Side, both, newest, pairing, push_new};
use crate::analysis::meaning::{Formula, Operation, Scope, Shape, lower};
use crate::model::ir::{Definition, DefinitionId, Expr, Form, KindId};
use crate::model::words::{list, same_name};

/// How alike two conditions' texts must be, from 0 to 1, for one to be an edit of the other.
const LEAST_SIMILARITY: f64 = 0.6;

/// The differences found so far in one part of a provision.
pub(super) struct Differences<'c, 'a> {
    comparer: &'c Comparer<'a>,
    found: Vec<Difference>,
}

#[derive(PartialEq)]
struct Difference {
    words: String,
    /// It lies in a definition, which its words name.
    is_in_definition: bool,
}

/// Where the formulas being compared stand.
#[derive(Clone, Copy)]
struct Context<'c> {
    scopes: &'c Both<Scope>,
    /// The innermost definition of the new version that they are in.
    definition: Option<&'c Definition>,
}

impl<'c, 'a> Differences<'c, 'a> {
    pub fn new(comparer: &'c Comparer<'a>) -> Self {
        Self { comparer, found: Vec::new() }
    }

    pub fn add(&mut self, exprs: Both<&Expr>, scopes: &Both<Scope>) {
        self.compare(exprs.map(lower).each_ref(), Context { scopes, definition: None });
    }

    /// For conditions whose order does not matter.
    pub fn add_lists<'e>(
        &mut self,
        lists: Both<impl IntoIterator<Item = &'e Expr>>,
        scopes: &Both<Scope>,
    ) {
        let lists: Both<Vec<Formula>> = lists.map(|list| list.into_iter().map(lower).collect());
        let lists = lists.each_ref().map(|list| list.iter().collect());
        self.compare_lists(lists, Context { scopes, definition: None });
    }

    /// Drops those that one of these phrases has already told.
    pub fn drop_those_in(&mut self, phrases: &[String]) {
        self.found.retain(|found| !phrases.iter().any(|phrase| phrase.contains(&found.words)));
    }

    /// All as one list, if there are any.
    pub fn listed(self) -> Option<String> {
        (!self.found.is_empty()).then(|| list(self.found.iter().map(|found| &found.words), "and"))
    }

    /// One phrase that starts with `place` for those that do not say where they are, and then one
    /// for each of the others.
    pub fn phrases(self, place: &str) -> Vec<String> {
        let (in_definitions, here): (Vec<_>, Vec<_>) =
            self.found.into_iter().partition(|found| found.is_in_definition);
        let mut phrases = Vec::new();
        if !here.is_empty() {
            phrases
                .push(format!("{place}, {}", list(here.iter().map(|found| &found.words), "and")));
        }
        phrases.extend(in_definitions.into_iter().map(|found| found.words));
        phrases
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
                self.compare_lists(conditions, Context { scopes: &scopes, ..context });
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
            self.compare(bodies.each_ref(), Context { scopes, definition: Some(definitions[New]) });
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
                let words = match paired.find(|other| other[side].span == formula.span) {
                    Some([old, new]) => {
                        format!("“{}” replaces “{}”", self.text(New, new), self.text(Old, old))
                    }
                    None => {
                        format!("“{}” is {}", self.text(side, formula), ["dropped", "added"][side])
                    }
                };
                self.record(words, context);
            }
        }
    }

    fn quote_whole(&mut self, formulas: Both<&Formula>, context: Context<'_>) {
        let [old, new] = both(|side| self.text(side, formulas[side]));
        if let Some(definition) = context.definition
            && matches!(definition.form, Form::Value | Form::Local)
            && definition.body.span == formulas[New].span
        {
            let [old, new] = both(|side| {
                let text = [&old, &new][side];
                if formulas[side].is_literal() { text.clone() } else { format!("“{text}”") }
            });
            let words = format!("the {} is now {new} (was {old})", definition.name);
            push_new(&mut self.found, [Difference { words, is_in_definition: true }]);
        } else if old == new {
            self.record(format!("“{new}” has a new meaning"), context);
        } else {
            self.record(format!("“{new}” replaces “{old}”"), context);
        }
    }

    fn record(&mut self, words: String, context: Context<'_>) {
        let words = match context.definition {
            Some(definition) => format!("in the definition of “{}”, {words}", definition.name),
            None => words,
        };
        let is_in_definition = context.definition.is_some();
        push_new(&mut self.found, [Difference { words, is_in_definition }]);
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
