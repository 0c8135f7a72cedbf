//! Puts terms and types into words.

use std::collections::BTreeMap;

use super::{Meaning, Operation, Scope, Shape, Term, lower};
use crate::model::ir::{ColumnId, Definition, Expr, Literal, Piece, Subject, Template, Type};
use crate::model::values;
use crate::model::words::{name_key, shorten_ranges};

impl<'a> Meaning<'a> {
    /// A type by its name, which unlike its id is the same in every rulebook.
    pub fn type_name(&self, ty: Type) -> String {
        values::describe(ty, self.vocabulary())
    }

    pub fn subject_name(&self, subject: Subject) -> &'a str {
        match subject {
            Subject::Event(kind) => &self.vocabulary().kinds[kind].name,
            Subject::Group(grouping) => &self.vocabulary().groups[grouping].name,
            Subject::Keyed(keys) => &self.version.keys[keys].name,
        }
    }

    /// All that decides which subjects there are, but for what is declared of groups and pairs.
    pub(super) fn subject_key(&self, subject: Subject) -> String {
        let Subject::Keyed(keys) = subject else { return name_key(self.subject_name(subject)) };
        let keys = &self.version.keys[keys];
        let kinds = keys.kinds.iter().map(|(kind, fields)| {
            let kind = &self.vocabulary().kinds[*kind];
            let fields: Vec<_> =
                fields.iter().map(|id| self.field_name(&kind.fields[*id])).collect();
            (name_key(&kind.name), fields)
        });
        format!("{:?}", (keys.daily, kinds.collect::<BTreeMap<_, _>>()))
    }

    /// The term's value in words, if it is a constant.
    pub fn show_constant(&self, term: Term, ty: Type) -> Option<String> {
        let literal = self.terms.value(term)?.to_literal(ty, self.vocabulary())?;
        Some(values::show(&literal, ty, self.vocabulary()))
    }

    /// The same, as a document has it.
    pub fn constant_in_prose(&self, term: Term, ty: Type) -> Option<String> {
        let literal = self.terms.value(term)?.to_literal(ty, self.vocabulary())?;
        Some(values::in_prose(&literal, ty, self.vocabulary()))
    }

    /// A label or a message with its constants filled in, and a placeholder for each other value.
    pub fn fill(
        &self,
        template: &Template,
        scope: &Scope,
        placeholder: impl Fn(&Expr) -> String,
    ) -> String {
        let pieces = template.pieces.iter().map(|piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Value(value) => self
                .constant_in_prose(self.term_of(value, scope), value.ty)
                .unwrap_or_else(|| placeholder(value)),
        });
        shorten_ranges(&pieces.collect::<String>().split_whitespace().collect::<Vec<_>>().join(" "))
    }

    /// The words that the rules put before the names of these yes/no columns, if they are the same
    /// for all. Where `open to R-Cross` is defined as the column `R-Cross`, they are "open to".
    pub fn column_prefix(&self, columns: &[ColumnId]) -> Option<&'a str> {
        let prefix = |id: &ColumnId| {
            let name = &self.version.column(*id).name;
            self.version.definitions.iter().find_map(|definition| {
                let words = definition.name.strip_suffix(name)?;
                (words.ends_with(' ') && asks_only_for(definition, *id)).then_some(words)
            })
        };
        let first = prefix(columns.first()?)?;
        columns.iter().all(|id| prefix(id) == Some(first)).then(|| first.trim_end())
    }
}

/// Whether the definition is just this column, or that the column is yes.
fn asks_only_for(definition: &Definition, id: ColumnId) -> bool {
    let body = lower(&definition.body);
    let yes = Shape::Literal(Literal::YesNo(true));
    let asked = match body.operation() {
        Some(Operation::OneOf { value, options }) if options.iter().all(|o| *o.shape == yes) => {
            value
        }
        _ => &body,
    };
    matches!(*asked.shape, Shape::Cell { column, .. } if column == id)
}
