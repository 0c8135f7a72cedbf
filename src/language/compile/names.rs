//! Says what a name means: `the wait`, `that rfq`, `its deal's first order`.

use super::version::Compiler;
use super::{Checked, life, pair};
use crate::language::syntax::ast::Word;
use crate::model::id::IdList;
use crate::model::ir::{
    ClockPart, DefinitionId, Expr, FieldId, Form, InputId, KeysId, Kind, KindId, LifeFact, Op,
    PairPart, Span, TableColumnId, TableId, Type, VariableId, Vocabulary,
};
use crate::model::source::Problem;
use crate::model::words::{closest, list, plural, same_name, suggest};

/// The names that only the expression being compiled can see.
#[derive(Default)]
pub(super) struct Scope<'a> {
    pub variables: Vec<(&'a str, Type)>,
    /// How many variables are subjects or parameters; the rest are candidates of look-ups.
    pub subjects: usize,
    /// The `let`s so far.
    pub locals: Vec<(&'a str, Checked<DefinitionId>)>,
    /// An allocation's inputs so far.
    pub inputs: Vec<(&'a str, Type)>,
    /// In a table's cell, a bare word may name a fact about the subject.
    pub in_cell: bool,
}

impl<'a> Scope<'a> {
    pub fn of(subjects: &[(&'a str, Type)]) -> Self {
        Self { variables: subjects.to_vec(), subjects: subjects.len(), ..Self::default() }
    }

    pub fn types(&self) -> Vec<Type> {
        self.variables.iter().map(|(_, ty)| *ty).collect()
    }

    pub fn variable(&self, id: VariableId, span: Span) -> Expr {
        Expr { op: Op::Variable(id), ty: self.variables[id.index()].1, span }
    }
}

/// Something that can follow `'s`.
#[derive(Clone, Copy)]
pub(super) enum Attribute {
    Field(FieldId, Type),
    Key(KeysId, usize, Type),
    Product,
    Symbol,
    Clock(ClockPart, Type),
    Column { table: TableId, column: TableColumnId },
    Definition(usize),
    Life(LifeFact, Type),
    PairPart(PairPart, Type),
    Mixed,
}

const CLOCK_PARTS: [(&str, Attribute); 4] = [
    ("time", Attribute::Clock(ClockPart::Time, Type::Time)),
    ("clock time", Attribute::Clock(ClockPart::ClockTime, Type::ClockTime)),
    ("trade date", Attribute::Clock(ClockPart::TradeDate, Type::Date)),
    ("closing time", Attribute::Clock(ClockPart::ClosingTime, Type::Time)),
];

/// Built in, but a rulebook that has its own use for one of these names keeps it.
static YIELDING: [(&str, Attribute); 2] = [
    ("on a business day", Attribute::Clock(ClockPart::BusinessDay, Type::YesNo)),
    ("mixed", Attribute::Mixed),
];

/// A kind of event or of pair by its name, in the singular or the plural.
pub(super) fn kind(word: &Word, vocabulary: &Vocabulary) -> Result<KindId, Problem> {
    kind_among(word, &vocabulary.kinds)
}

/// A kind of event that files hold.
pub(super) fn recorded_kind(word: &Word, vocabulary: &Vocabulary) -> Result<KindId, Problem> {
    kind_among(word, vocabulary.recorded_kinds())
        .map_err(|unknown| pair::where_an_event_belongs(word, vocabulary).unwrap_or(unknown))
}

fn kind_among(word: &Word, kinds: &[Kind]) -> Result<KindId, Problem> {
    let by_plural = || kinds.find_id(|kind| same_name(&plural(&kind.name), &word.text));
    kinds.find_id(|kind| same_name(&kind.name, &word.text)).or_else(by_plural).ok_or_else(|| {
        let message = format!("`{}` is not a kind of event", word.text);
        Problem::error(
            word.span,
            message,
            suggest(&word.text, kinds.iter().map(|kind| &*kind.name)),
        )
    })
}

pub(super) fn group_types(vocabulary: &Vocabulary) -> impl Iterator<Item = (&str, Type)> {
    vocabulary.groups.with_ids().map(|(id, group)| (group.name.as_str(), Type::Group(id)))
}

/// What a definition or a table can be about.
pub(super) fn subject_types(vocabulary: &Vocabulary) -> Vec<(&str, Type)> {
    let kinds = vocabulary.kinds.with_ids();
    (kinds.map(|(id, kind)| (kind.name.as_str(), Type::Event(id))))
        .chain(group_types(vocabulary))
        .chain([("product", Type::Product)])
        .collect()
}

impl<'a> Compiler<'a> {
    /// `it`: the subject.
    pub fn it(&mut self, span: Span, scope: &Scope<'a>) -> Checked<Expr> {
        if scope.subjects == 0 {
            let help = "say whose it is, or define it `of` something, as in `define the size of an order as …`";
            return Err(self.error(span, "there is no subject here for this to refer to", help));
        }
        Ok(scope.variable(VariableId::SUBJECT, span))
    }

    /// Everything that can follow `the` here.
    pub fn names_after_the<'s>(&'s self, scope: &'s Scope<'a>) -> Vec<&'s str> {
        let constants = self.declared.iter().filter(|declared| declared.parameters.is_empty());
        (scope.variables[..scope.subjects].iter().map(|(name, _)| *name))
            .chain(scope.locals.iter().map(|(name, _)| *name))
            .chain(scope.inputs.iter().map(|(name, _)| *name))
            .chain(constants.map(|declared| declared.name.as_str()))
            .collect()
    }

    /// `the …`: a subject or parameter, a `let`, an input, or a definition with no subject.
    pub fn the(&mut self, word: &Word, span: Span, scope: &Scope<'a>) -> Checked<Expr> {
        let is_named = |name: &str| same_name(name, &word.text);
        if let Some(number) =
            scope.variables[..scope.subjects].iter().rposition(|(name, _)| is_named(name))
        {
            return Ok(scope.variable(VariableId::new(number), span));
        }
        if let Some((_, local)) = scope.locals.iter().find(|(name, _)| is_named(name)) {
            let local = (*local)?;
            let arguments = (0..self.definitions[local].parameters.len())
                .map(|n| scope.variable(VariableId::new(n), span));
            return Ok(self.call(local, arguments.collect(), span));
        }
        if let Some(number) = scope.inputs.iter().position(|(name, _)| is_named(name)) {
            return Ok(Expr {
                op: Op::Input(InputId::new(number)),
                ty: scope.inputs[number].1,
                span,
            });
        }
        if let Some(declared) = self
            .declared
            .iter()
            .position(|declared| declared.parameters.is_empty() && is_named(&declared.name))
        {
            let definition = self.definition(declared, Some(span))?;
            return Ok(self.call(definition, Vec::new(), span));
        }
        let name = &word.text;
        if let Some((_, ty @ Type::Keyed(_))) = scope.variables.first()
            && self.has_attribute(*ty, name)
        {
            return self.attribute(scope.variable(VariableId::SUBJECT, span), word, span);
        }
        let help = if scope.variables.iter().any(|(name, _)| is_named(name)) {
            format!("write `that {name}` for the one being looked for")
        } else if scope.subjects > 0 && self.has_attribute(scope.variables[0].1, name) {
            format!("did you mean `its {name}`?")
        } else if let Some((owner, fact)) =
            scope.variables[..scope.subjects].iter().find_map(|(owner, ty)| {
                let fact = name.strip_prefix(owner)?.strip_prefix(' ')?;
                self.has_attribute(*ty, fact).then_some((owner, fact))
            })
        {
            format!("did you mean `the {owner}'s {fact}`?")
        } else if let Some(near) = closest(name, self.names_after_the(scope)) {
            format!("did you mean `the {near}`?")
        } else if let Some((_, kinds)) = name.rsplit_once(" of ")
            && kind(&Word { text: kinds.to_owned(), span }, self.vocabulary).is_ok()
        {
            format!(
                "put a look-up in parentheses here, as in `(the number of {kinds} …)`; for a fact about an event, write `its …`"
            )
        } else {
            format!("say what it is first, with `let the {name} be …` or `define the {name} as …`")
        };
        Err(self.error(span, format!("`the {name}` is not defined"), help))
    }

    /// `that …`: the candidate of an enclosing look-up.
    pub fn that(&mut self, word: &Word, span: Span, scope: &Scope<'a>) -> Checked<Expr> {
        let candidates = &scope.variables[scope.subjects..];
        if let Some(number) = candidates.iter().rposition(|(name, _)| same_name(name, &word.text)) {
            return Ok(scope.variable(VariableId::new(scope.subjects + number), span));
        }
        let help = match candidates.last() {
            Some((name, _)) => format!("did you mean `that {name}`?"),
            None => {
                "a look-up ends at `and` or `or`; to say more of it, use `whose …` or `where (…)`"
                    .to_owned()
            }
        };
        Err(self.error(span, format!("no `{}` is being looked for here", word.text), help))
    }

    /// Everything that can follow `'s`; of two with one name, the first.
    fn attributes(&self, ty: Type) -> impl Iterator<Item = (&str, Attribute)> {
        let yielding: &[_] = match ty {
            Type::Event(_) | Type::Time => &YIELDING[..1],
            Type::Product => &YIELDING[1..],
            _ => &[],
        };
        self.reserved_attributes(ty).chain(yielding.iter().copied())
    }

    /// The attributes whose names nothing else may take.
    fn reserved_attributes(&self, ty: Type) -> impl Iterator<Item = (&str, Attribute)> {
        let (vocabulary, kind) =
            (self.vocabulary, if let Type::Event(kind) = ty { Some(kind) } else { None });
        let life = kind.into_iter().flat_map(move |kind| {
            LifeFact::NAMED.into_iter().filter_map(move |(name, fact)| {
                Some((name, Attribute::Life(fact, life::fact_type(fact, kind, vocabulary)?)))
            })
        });
        let pairing = kind.and_then(|kind| vocabulary.kinds[kind].pairing.as_ref());
        let parts = pairing.into_iter().flat_map(move |pairing| pair::parts(pairing, vocabulary));
        let (fields, built_in): (&[_], &[_]) = match ty {
            Type::Event(kind) => (&self.vocabulary.kinds[kind].fields, &CLOCK_PARTS),
            Type::Time => (&[], &CLOCK_PARTS),
            Type::Product => (&self.vocabulary.product, &[("symbol", Attribute::Symbol)]),
            Type::Keyed(keys) if self.keys[keys].daily => (&[], &CLOCK_PARTS[2..]),
            _ => (&[], &[]),
        };
        let keys = if let Type::Keyed(keys) = ty { Some(keys) } else { None };
        let keys = keys.into_iter().flat_map(|id| {
            let keys = self.keys[id].keys.iter().enumerate();
            keys.map(move |(position, key)| {
                (key.name.as_str(), Attribute::Key(id, position, key.ty))
            })
        });
        let has_product = ty == Type::Instrument
            || fields.iter().any(|field| field.ty == Type::Instrument)
            || keys.clone().any(|(_, key)| matches!(key, Attribute::Key(.., Type::Instrument)));
        let tables = self.tables.with_ids().filter(move |(_, table)| table.subject == ty);
        let columns = tables.flat_map(|(table, declared)| {
            let columns = declared.columns.iter().enumerate();
            columns.map(move |(column, name)| {
                (
                    name.text.as_str(),
                    Attribute::Column { table, column: TableColumnId::new(column) },
                )
            })
        });
        let declared = self.declared.iter().enumerate().filter(move |(_, declared)| {
            declared.form != Form::Phrase
                && matches!(declared.parameters[..], [(_, of)] if of == ty)
        });
        (fields.with_ids().map(|(id, field)| (field.name.as_str(), Attribute::Field(id, field.ty))))
            .chain(keys)
            .chain(built_in.iter().copied())
            .chain(has_product.then_some(("product", Attribute::Product)))
            .chain(life)
            .chain(parts.map(|(name, part, ty)| (name, Attribute::PairPart(part, ty))))
            .chain(columns)
            .chain(
                declared.map(|(id, declared)| (declared.name.as_str(), Attribute::Definition(id))),
            )
    }

    pub fn has_attribute(&self, ty: Type, name: &str) -> bool {
        self.attributes(ty).any(|(known, _)| same_name(known, name))
    }

    /// An attribute's own name, given that or its plural.
    pub fn singular_attribute(&self, ty: Type, name: &str) -> Option<String> {
        let names = || self.attributes(ty).map(|(known, _)| known);
        let by_plural = || names().find(|known| same_name(&plural(known), name));
        names().find(|known| same_name(known, name)).or_else(by_plural).map(str::to_owned)
    }

    /// Refuses a new attribute whose name this type already has.
    pub fn refuse_taken(&mut self, name: &Word, ty: Type) -> Checked<()> {
        if self.reserved_attributes(ty).any(|(known, _)| same_name(known, &name.text)) {
            let message =
                format!("`{}` already means something for {}", name.text, self.describe(ty));
            return Err(self.error(name.span, message, "remove one of the two, or rename it"));
        }
        Ok(())
    }

    fn find_attribute(&mut self, ty: Type, written: &str) -> Option<Attribute> {
        if let Some(found) = self.attributes_found.get(&ty).and_then(|of_type| of_type.get(written))
        {
            return Some(*found);
        }
        let (_, found) = self.attributes(ty).find(|(name, _)| same_name(name, written))?;
        self.attributes_found.entry(ty).or_default().insert(written.to_owned(), found);
        Some(found)
    }

    pub fn attribute(&mut self, of: Expr, word: &Word, span: Span) -> Checked<Expr> {
        let Some(attribute) = self.find_attribute(of.ty, &word.text) else {
            return Err(self.no_attribute(of.ty, word));
        };
        let (op, ty) = match attribute {
            Attribute::Field(field, ty) => (Op::Field { of: of.into(), field }, ty),
            Attribute::Key(keys, key, ty) => (Op::Key { of: of.into(), keys, key }, ty),
            Attribute::Life(fact, _) if fact.needs_a_moment() => {
                let message =
                    format!("`{}` changes in the life of {}", word.text, self.describe(of.ty));
                let help = format!("say when, as in `{} as of it`", word.text);
                return Err(self.error(word.span, message, help));
            }
            Attribute::Life(fact, ty) => (Op::Life { of: of.into(), fact, moment: None }, ty),
            Attribute::PairPart(part, ty) => (Op::PairPart { of: of.into(), part }, ty),
            Attribute::Mixed => (Op::Mixed(of.into()), Type::YesNo),
            Attribute::Symbol => (Op::Symbol(of.into()), Type::Name),
            Attribute::Clock(part, ty) => (Op::Clock { of: of.into(), part }, ty),
            Attribute::Product => (Op::Product(self.instrument_of(of).into()), Type::Product),
            Attribute::Column { table, column } => {
                let ty = self.column_type(table, column, word.span)?;
                (Op::Cell { of: of.into(), table, column }, ty)
            }
            Attribute::Definition(declared) => {
                let definition = self.definition(declared, Some(word.span))?;
                return Ok(self.call(definition, vec![of], span));
            }
        };
        Ok(Expr { op, ty, span })
    }

    /// An event's instrument. An instrument is given back as it is.
    fn instrument_of(&self, of: Expr) -> Expr {
        let read = || Box::new(of.clone());
        let op = self.attributes(of.ty).find_map(|(_, attribute)| match attribute {
            Attribute::Field(field, Type::Instrument) => Some(Op::Field { of: read(), field }),
            Attribute::Key(keys, key, Type::Instrument) => Some(Op::Key { of: read(), keys, key }),
            _ => None,
        });
        let span = of.span;
        op.map_or(of, |op| Expr { op, ty: Type::Instrument, span })
    }

    fn no_attribute(&mut self, ty: Type, word: &Word) -> super::Reported {
        // A table that could not be read may be the one that has this column.
        if self.tables.iter().any(|table| table.subject == ty && table.columns.is_empty()) {
            return super::Reported;
        }
        let help = if self.has_attribute(ty, "product")
            && self.has_attribute(Type::Product, &word.text)
        {
            format!("did you mean `product's {}`?", word.text)
        } else if matches!(ty, Type::Keyed(_)) {
            let keys = list(self.attributes(ty).map(|(name, _)| format!("`{name}`")), "and");
            format!(
                "it has {keys}; ask the rest of its rows, as in `the total quantity of orders in it`"
            )
        } else {
            suggest(&word.text, self.attributes(ty).map(|(name, _)| name))
        };
        let message = format!("{} has nothing called `{}`", self.describe(ty), word.text);
        self.error(word.span, message, help)
    }
}
