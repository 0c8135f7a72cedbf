//! Definitions are declared first and compiled when first used, so their order never matters.

use super::names::{Scope, subject_types};
use super::version::{Compiler, Progress};
use super::vocabulary::{field_types, named_type};
use super::{Checked, Reported, collect_all};
use crate::language::syntax::ast::{self, Head, Item, Parameter, Signature, Slot, Word};
use crate::model::id::IdList;
use crate::model::ir::{
    Definition, DefinitionId, Expr, Form, MOST_VARIABLES, Notes, Op, Span, Type,
};
use crate::model::words::{same_name, suggest};

pub(super) struct DeclaredDefinition<'a> {
    pub name: String,
    pub form: Form,
    pub parameters: Vec<(&'a str, Type)>,
    name_span: Span,
    body: &'a ast::Expr,
    item: &'a Item,
    progress: Progress<DefinitionId>,
}

/// A phrase's words, with `[…]` for each bracket.
fn phrase_name<T>(slots: &[Slot<T>]) -> String {
    let words = slots.iter().map(|slot| match slot {
        Slot::Words(words) => words.text.as_str(),
        Slot::Bracket(_) => "[…]",
    });
    words.collect::<Vec<_>>().join(" ")
}

impl<'a> Compiler<'a> {
    pub fn declare_definition(&mut self, item: &'a Item) {
        let Head::Define { signature, body } = &item.head else { return };
        // A definition `of an order or an rfq` is declared once for each of its subjects.
        let (name, name_span, form, overloads) = match signature {
            Signature::Value { name, subjects } if subjects.is_empty() => {
                (name.text.clone(), name.span, Form::Value, vec![Ok(Vec::new())])
            }
            Signature::Value { name, subjects } => {
                (name.text.clone(), name.span, Form::Value, self.subjects(name, subjects))
            }
            Signature::State { name, subjects } => {
                (name.text.clone(), name.span, Form::State, self.subjects(name, subjects))
            }
            Signature::Phrase(slots) => {
                let words = slots.iter().find_map(|slot| match slot {
                    Slot::Words(words) => Some(words.span),
                    Slot::Bracket(_) => None,
                });
                let span = words.unwrap_or(item.head_span);
                (phrase_name(slots), span, Form::Phrase, vec![self.parameters(slots, span)])
            }
        };
        for parameters in overloads.into_iter().flatten() {
            let is_taken = (parameters.is_empty() || form == Form::Phrase)
                && self.declared.iter().any(|other| {
                    other.parameters.len() == parameters.len()
                        && other.form == form
                        && same_name(&other.name, &name)
                });
            if is_taken {
                self.error(
                    name_span,
                    format!("`{name}` is defined twice"),
                    "remove one, or rename it",
                );
            }
            let (name, progress) = (name.clone(), Progress::Waiting);
            self.declared.push(DeclaredDefinition {
                name,
                form,
                parameters,
                name_span,
                body,
                item,
                progress,
            });
        }
    }

    fn subjects(
        &mut self,
        name: &Word,
        subjects: &'a [Word],
    ) -> Vec<Checked<Vec<(&'a str, Type)>>> {
        let subject = |word: &'a Word| {
            let ty = named_type(word, subject_types(self.vocabulary))
                .map_err(|problem| self.report(problem))?;
            self.refuse_taken(name, ty)?;
            Ok(vec![(word.text.as_str(), ty)])
        };
        subjects.iter().map(subject).collect()
    }

    fn parameters(
        &mut self,
        slots: &'a [Slot<Parameter>],
        span: Span,
    ) -> Checked<Vec<(&'a str, Type)>> {
        let vocabulary = self.vocabulary;
        let parameters = collect_all(slots.iter().filter_map(|slot| {
            let Slot::Bracket(Parameter { name, ty }) = slot else { return None };
            let types = subject_types(vocabulary).into_iter().chain(field_types(vocabulary));
            let ty = named_type(ty, types.collect()).map_err(|problem| self.report(problem));
            Some(ty.map(|ty| (name.text.as_str(), ty)))
        }))?;
        if parameters.len() >= MOST_VARIABLES {
            let message = format!("a phrase can have at most {} brackets", MOST_VARIABLES - 1);
            return Err(self.error(span, message, "split it into two phrases"));
        }
        Ok(parameters)
    }

    /// Compiles a declared definition, unless that has been done. `used_at` is where it is needed.
    pub fn definition(&mut self, declared: usize, used_at: Option<Span>) -> Checked<DefinitionId> {
        let DeclaredDefinition { name, form, parameters, name_span, body, item, progress } =
            &self.declared[declared];
        let (name, form, name_span, body, item) = (name.clone(), *form, *name_span, *body, *item);
        match progress {
            Progress::Done(result) => return *result,
            Progress::Started => return Err(self.circular(&name, used_at.unwrap_or(name_span))),
            Progress::Waiting if item.has_mistake => return Err(Reported),
            Progress::Waiting => {}
        }
        let mut scope = Scope::of(parameters);
        let parameters = scope.types();
        self.declared[declared].progress = Progress::Started;
        let body = match form {
            Form::Value | Form::Local => self.value(body, None, &mut scope),
            Form::State | Form::Phrase => self.condition(body, &mut scope),
        };
        let notes = self.notes(&item.parts);
        let result = body.map(|body| {
            self.define(Definition {
                name,
                form,
                parameters,
                body,
                notes,
                name_span,
                span: item.span,
            })
        });
        self.declared[declared].progress = Progress::Done(result);
        result
    }

    pub fn circular(&mut self, name: &str, span: Span) -> Reported {
        let help = "a definition cannot use itself, even through others; break the circle here";
        self.error(span, format!("`{name}` is defined in terms of itself"), help)
    }

    fn define(&mut self, definition: Definition) -> DefinitionId {
        let id = self.definitions.next_id();
        self.definitions.push(definition);
        id
    }

    /// Compiles a `let` and makes it known to the rest of its block.
    pub fn local(&mut self, name: &'a Word, value: &ast::Expr, span: Span, scope: &mut Scope<'a>) {
        if self.names_after_the(scope).iter().any(|taken| same_name(taken, &name.text)) {
            let message = format!("`the {}` already means something here", name.text);
            self.error(name.span, message, "choose another name");
        }
        let defined = self.value(value, None, scope).map(|body| {
            self.define(Definition {
                name: name.text.clone(),
                form: Form::Local,
                parameters: scope.types(),
                body,
                notes: Notes::default(),
                name_span: name.span,
                span,
            })
        });
        scope.locals.push((&name.text, defined));
    }

    pub fn call(&self, definition: DefinitionId, arguments: Vec<Expr>, span: Span) -> Expr {
        Expr {
            ty: self.definitions[definition].body.ty,
            op: Op::Call { definition, arguments },
            span,
        }
    }

    pub fn phrase(
        &mut self,
        slots: &[Slot<ast::Expr>],
        span: Span,
        scope: &mut Scope<'a>,
    ) -> Checked<Expr> {
        let name = phrase_name(slots);
        let phrases = || {
            self.declared.iter().enumerate().filter(|(_, declared)| declared.form == Form::Phrase)
        };
        let Some((declared, found)) =
            phrases().find(|(_, declared)| same_name(&declared.name, &name))
        else {
            let help = suggest(&name, phrases().map(|(_, declared)| declared.name.as_str()));
            return Err(self.error(span, format!("the phrase `{name}` is not defined"), help));
        };
        let types: Vec<Type> = found.parameters.iter().map(|(_, ty)| *ty).collect();
        let written = slots.iter().filter_map(|slot| match slot {
            Slot::Bracket(argument) => Some(argument),
            Slot::Words(_) => None,
        });
        let arguments =
            collect_all(written.zip(types).map(|(argument, ty)| self.typed(argument, ty, scope)))?;
        let definition = self.definition(declared, Some(span))?;
        Ok(self.call(definition, arguments, span))
    }
}
