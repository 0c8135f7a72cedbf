//! Compiles a `life`, and what rules ask of one.

use super::names::Scope;
use super::version::Compiler;
use super::vocabulary::statement;
use super::{Checked, names};
use crate::language::syntax::ast::{self, ExprKind, Item, LifeLine, PartKind, Word};
use crate::model::id::IdList;
use crate::model::ir::{
    Effect, Expr, Field, FieldId, FieldTest, KindId, Lapse, Life, LifeFact, LifeStep, Literal, Op,
    Renewal, Span, Type, Vocabulary,
};
use crate::model::source::Problem;
use crate::model::values;
use crate::model::words::{same_name, suggest};

/// The field of a kind that is so named and that `fits`. `wanted` says what would: "a price".
pub(super) fn field_of(
    word: &Word,
    kind: KindId,
    (wanted, fits): (&str, &dyn Fn(&Field) -> bool),
    vocabulary: &Vocabulary,
) -> Result<FieldId, Problem> {
    let declared = &vocabulary.kinds[kind];
    let found = declared.fields.find_id(|field| same_name(&field.name, &word.text) && fits(field));
    found.ok_or_else(|| {
        let fitting = declared.fields.iter().filter(|field| fits(field));
        let of = values::with_article(&declared.name);
        let message = format!("`{}` is not {wanted} of {of}", word.text);
        Problem::error(word.span, message, suggest(&word.text, fitting.map(|field| &*field.name)))
    })
}

pub(super) fn is_coded(field: &Field) -> bool {
    matches!(field.ty, Type::Choice(_) | Type::YesNo)
}

pub(super) fn is_amount(field: &Field) -> bool {
    matches!(field.ty, Type::Contracts | Type::Price | Type::Number | Type::Percent)
}

pub(super) fn field_test(
    written: &ast::FieldTest,
    kind: KindId,
    vocabulary: &Vocabulary,
) -> Result<FieldTest, Problem> {
    let field =
        field_of(&written.field, kind, ("a choice or yes/no field", &is_coded), vocabulary)?;
    let ty = vocabulary.kinds[kind].fields[field].ty;
    let codes = written.values.iter().map(|value| code(value, ty, vocabulary));
    Ok(FieldTest { field, codes: codes.collect::<Result<_, _>>()? })
}

/// How a column stores this value of a choice or yes/no field.
pub(super) fn code(word: &Word, ty: Type, vocabulary: &Vocabulary) -> Result<u8, Problem> {
    match values::parse(&word.text, ty, vocabulary) {
        Ok(Literal::Choice(code)) => Ok(code),
        Ok(yes) => Ok((yes == Literal::YesNo(true)).into()),
        Err(help) => {
            let message = format!("`{}` is not {}", word.text, values::describe(ty, vocabulary));
            Err(Problem::error(word.span, message, help))
        }
    }
}

pub(super) fn declare(
    kind: &Word,
    item: &Item,
    vocabulary: &mut Vocabulary,
) -> Result<(), Problem> {
    let id = names::recorded_kind(kind, vocabulary)?;
    if vocabulary.kinds[id].life.is_some() {
        let message = format!("the life of {} is declared twice", values::with_article(&kind.text));
        return Err(Problem::error(kind.span, message, "merge the two"));
    }
    vocabulary.kinds[id].life = Some(LifeReader { kind: id, item, vocabulary }.life()?);
    refuse_hidden_facts(id, vocabulary)
}

/// Refuses a field with the name of a fact of the life, as rules could not tell the two apart.
fn refuse_hidden_facts(kind: KindId, vocabulary: &Vocabulary) -> Result<(), Problem> {
    let declared = &vocabulary.kinds[kind];
    let hides_fact = |field: &&Field| {
        LifeFact::NAMED.into_iter().any(|(name, fact)| {
            same_name(name, &field.name) && fact_type(fact, kind, vocabulary).is_some()
        })
    };
    let Some(Field { name, column, span, .. }) = declared.fields.iter().find(hides_fact) else {
        return Ok(());
    };
    let what = values::with_article(&declared.name);
    Err(Problem::error(
        *span,
        format!("`{name}` already means something in the life of {what}"),
        format!("rename the field; with `from column {column}` after it, files need not change"),
    ))
}

struct LifeReader<'a> {
    kind: KindId,
    item: &'a Item,
    vocabulary: &'a Vocabulary,
}

impl LifeReader<'_> {
    fn lines(&self) -> impl Iterator<Item = (&LifeLine, Span)> {
        self.item.parts.iter().filter_map(|part| match &part.kind {
            PartKind::Life(line) => Some((line, part.span)),
            _ => None,
        })
    }

    fn field(
        &self,
        word: &Word,
        wanted: (&str, &dyn Fn(&Field) -> bool),
    ) -> Result<FieldId, Problem> {
        field_of(word, self.kind, wanted, self.vocabulary)
    }

    fn life(&self) -> Result<Life, Problem> {
        let (mut id, mut size, mut terms, mut out_of_view) = (None, None, Vec::new(), None);
        for (line, span) in self.lines() {
            let is_repeat = match line {
                LifeLine::KnownBy(word) => id
                    .replace(self.field(word, ("a name", &|field| field.ty == Type::Name))?)
                    .is_some(),
                LifeLine::MeasuredBy(word) => {
                    size.replace(self.field(word, ("an amount", &is_amount))?).is_some()
                }
                LifeLine::OutOfView(test) => {
                    out_of_view.replace(field_test(test, self.kind, self.vocabulary)?).is_some()
                }
                LifeLine::ChangedBy { terms: words, .. } => {
                    for word in words {
                        let term = self.field(word, ("a term", &|field| !field.ty.is_group()))?;
                        if !terms.contains(&term) {
                            terms.push(term);
                        }
                    }
                    false
                }
                LifeLine::FilledBy(_)
                | LifeLine::EndedBy(_)
                | LifeLine::Lapses { .. }
                | LifeLine::ShownAnew(_) => false,
            };
            if is_repeat {
                return Err(Problem::error(
                    span,
                    "a life can have only one such line",
                    "remove one",
                ));
            }
        }
        let id = id.ok_or_else(|| {
            let help = "add a line such as `known by its order id`";
            Problem::error(self.item.head_span, "nothing says how later events point to it", help)
        })?;
        self.refuse_changed_id(id)?;
        let (statement, span) = (statement(self.item), self.item.span);
        let (steps, lapses, renewals) = Default::default();
        let mut life =
            Life { statement, id, size, terms, steps, lapses, renewals, out_of_view, span };
        self.lines().try_for_each(|(line, span)| self.add(line, span, &mut life))?;
        Ok(life)
    }

    /// Later events find it by the id that it was entered with, so a new one would lead nowhere.
    fn refuse_changed_id(&self, id: FieldId) -> Result<(), Problem> {
        let name = &self.vocabulary.kinds[self.kind].fields[id].name;
        let mut changed = self.lines().flat_map(|(line, _)| match line {
            LifeLine::ChangedBy { terms, .. } => &terms[..],
            _ => &[],
        });
        match changed.find(|word| same_name(&word.text, name)) {
            Some(word) => Err(Problem::error(
                word.span,
                format!("it is known by its `{name}`, so that cannot change"),
                "remove it from this line",
            )),
            None => Ok(()),
        }
    }

    fn add(&self, line: &LifeLine, span: Span, life: &mut Life) -> Result<(), Problem> {
        let (step, kind, effect) = match line {
            LifeLine::KnownBy(_) | LifeLine::MeasuredBy(_) | LifeLine::OutOfView(_) => {
                return Ok(());
            }
            LifeLine::Lapses { at, when } => {
                let when = when.as_ref().map(|test| field_test(test, self.kind, self.vocabulary));
                life.lapses.push(Lapse { at: *at, when: when.transpose()? });
                return Ok(());
            }
            LifeLine::ShownAnew(renewals) => {
                for ast::Renewal { term, only_a_rise } in renewals {
                    life.renewals.push(self.renewal(term, *only_a_rise, life)?);
                }
                return Ok(());
            }
            LifeLine::EndedBy(step) => (step, self.step_kind(step)?, Effect::Ends),
            LifeLine::FilledBy(step) => {
                let kind = self.step_kind(step)?;
                let size = life.size.ok_or_else(|| {
                    let help = "add a line such as `measured by its quantity`";
                    Problem::error(span, "nothing says what is filled", help)
                })?;
                if life.fills().any(|other| other.kind != kind) {
                    let message = "a life can be filled by only one kind of event";
                    return Err(Problem::error(step.kind.span, message, "remove one of the lines"));
                }
                (step, kind, Effect::Fills(self.namesake(size, kind, step.kind.span)?))
            }
            LifeLine::ChangedBy { step, terms } => {
                let kind = self.step_kind(step)?;
                let sources = life.terms.iter().map(|term| {
                    let name = &self.vocabulary.kinds[self.kind].fields[*term].name;
                    let written = terms.iter().find(|word| same_name(&word.text, name));
                    written.map(|word| self.namesake(*term, kind, word.span)).transpose()
                });
                (step, kind, Effect::Changes(sources.collect::<Result<_, _>>()?))
            }
        };
        if step.ids.is_empty() {
            let id = self.namesake(life.id, kind, step.kind.span)?;
            life.steps.push(LifeStep { kind, id, effect: effect.clone() });
        }
        for word in &step.ids {
            let id =
                field_of(word, kind, ("a name", &|field| field.ty == Type::Name), self.vocabulary)?;
            life.steps.push(LifeStep { kind, id, effect: effect.clone() });
        }
        Ok(())
    }

    fn step_kind(&self, step: &ast::Step) -> Result<KindId, Problem> {
        let kind = names::recorded_kind(&step.kind, self.vocabulary)?;
        if kind == self.kind {
            let message = "a kind of event cannot be a step in its own life";
            return Err(Problem::error(
                step.kind.span,
                message,
                "declare another kind for the step",
            ));
        }
        Ok(kind)
    }

    fn renewal(&self, word: &Word, only_a_rise: bool, life: &Life) -> Result<Renewal, Problem> {
        let term = if only_a_rise {
            self.field(word, ("an amount", &is_amount))?
        } else {
            self.field(word, ("a field", &|_| true))?
        };
        if !life.terms.contains(&term) {
            let help =
                format!("name it in a line such as `changed by an amend to its {}`", word.text);
            return Err(Problem::error(
                word.span,
                format!("nothing changes `{}`", word.text),
                help,
            ));
        }
        Ok(Renewal { term, only_a_rise })
    }

    /// The field of a step that has the name and type of one of the living event's.
    fn namesake(&self, field: FieldId, kind: KindId, span: Span) -> Result<FieldId, Problem> {
        let (Field { name, ty, .. }, step) =
            (&self.vocabulary.kinds[self.kind].fields[field], &self.vocabulary.kinds[kind]);
        step.fields.find_id(|other| same_name(&other.name, name) && other.ty == *ty).ok_or_else(
            || {
                let message = format!(
                    "{} has no field `{name}` of that type",
                    values::with_article(&step.name)
                );
                let help = "declare one; if its id goes by another name, add `that names it as …`";
                Problem::error(span, message, help)
            },
        )
    }
}

/// The type of a fact about a life of this kind; `None` where such a life has no such fact.
pub(super) fn fact_type(fact: LifeFact, kind: KindId, vocabulary: &Vocabulary) -> Option<Type> {
    let declared = &vocabulary.kinds[kind];
    let life = declared.life.as_ref()?;
    match fact {
        LifeFact::Term(field) => Some(declared.fields[field].ty),
        LifeFact::Remainder => life.size.map(|size| declared.fields[size].ty),
        LifeFact::ExposureStart | LifeFact::End => Some(Type::Time),
        LifeFact::Live | LifeFact::OnView => Some(Type::YesNo),
        LifeFact::FirstFill => life.fills().next().map(|fill| Type::Event(fill.kind)),
    }
}

impl<'a> Compiler<'a> {
    /// `its order's price as of the trade`.
    pub fn as_of(
        &mut self,
        fact: &ast::Expr,
        moment: &ast::Expr,
        span: Span,
        scope: &mut Scope<'a>,
    ) -> Checked<Expr> {
        let (of, word) = if let ExprKind::Its(word) = &fact.kind {
            (self.it(fact.span, scope)?, word)
        } else if let ExprKind::Possessive(of, word) = &fact.kind {
            (self.value(of, None, scope)?, word)
        } else {
            let help = "name a term or the remainder, as in `the order's price as of it`";
            return Err(self.error(fact.span, "`as of` cannot follow this", help));
        };
        self.life_fact(of, word, moment, span, scope)
    }

    pub fn life_fact(
        &mut self,
        of: Expr,
        word: &Word,
        moment: &ast::Expr,
        span: Span,
        scope: &mut Scope<'a>,
    ) -> Checked<Expr> {
        let (vocabulary, what) = (self.vocabulary, self.describe(of.ty));
        let kind = if let Type::Event(kind) = of.ty { Some(kind) } else { None };
        let Some((kind, life)) =
            kind.and_then(|id| Some((id, vocabulary.kinds[id].life.as_ref()?)))
        else {
            let help = match kind.and_then(|id| vocabulary.kinds[id].pairing.as_ref()) {
                Some(pairing) => format!(
                    "ask it of one of the pair, as in `its {}'s {} as of it`",
                    pairing.members[0].name, word.text
                ),
                None => {
                    format!("leave `as of …` out, or declare `life of {what}` in a shared file")
                }
            };
            return Err(self.error(span, format!("{what} has no life, so it never changes"), help));
        };
        let terms = life.terms.iter();
        let terms =
            terms.map(|id| (&*vocabulary.kinds[kind].fields[*id].name, LifeFact::Term(*id)));
        let facts = terms.chain(LifeFact::NAMED).filter(|(_, fact)| fact.needs_a_moment());
        let facts =
            facts.filter_map(|(name, fact)| Some((name, fact, fact_type(fact, kind, vocabulary)?)));
        let Some((_, fact, ty)) = facts.clone().find(|(name, ..)| same_name(name, &word.text))
        else {
            let message =
                format!("`{}` is not something that changes in the life of {what}", word.text);
            let help = if self.has_attribute(of.ty, &word.text) {
                "leave `as of …` out".to_owned()
            } else {
                suggest(&word.text, facts.map(|(name, ..)| name))
            };
            return Err(self.error(word.span, message, help));
        };
        let moment = Some(self.typed(moment, Type::Time, scope)?.into());
        Ok(Expr { op: Op::Life { of: of.into(), fact, moment }, ty, span })
    }
}
