//! The figures in a statement. `{the pause}` stands for what the version defines as `the pause`, so
//! the words cannot drift from the logic.

use super::{Definition, Expr, Form, Op, Provisions, Vocabulary};
use crate::model::values;
use crate::model::words::{fill_braces, same_name, shorten_ranges};

impl Provisions {
    /// The definition that these words name, if it has no subject and gives one written-out value.
    pub fn figure(&self, written: &str) -> Option<(&Definition, &Expr)> {
        let name = written.trim().strip_prefix("the ")?;
        let definition = self.definitions.iter().find(|it| {
            it.form == Form::Value && it.parameters.is_empty() && same_name(&it.name, name)
        })?;
        let mut value = &definition.body;
        while let Op::Call { definition, arguments } = &value.op
            && arguments.is_empty()
        {
            value = &self.definitions[*definition].body;
        }
        matches!(value.op, Op::Literal(_)).then_some((definition, value))
    }

    /// Braces that name no figure are left as they are, as they may be a quotation's own.
    pub fn with_figures(&self, text: &str, vocabulary: &Vocabulary) -> String {
        let filled = fill_braces(text, |written| {
            let (_, value) = self.figure(written)?;
            let Op::Literal(literal) = &value.op else { return None };
            Some(values::in_prose(literal, value.ty, vocabulary))
        });
        if filled == text { filled } else { shorten_ranges(&filled) }
    }

    /// Puts the figures into every statement and reading.
    pub fn fill_in_figures(&mut self, vocabulary: &Vocabulary) {
        let unfilled = self.prose().filter(|text| text.contains('{')).map(|text| text.clone());
        let unfilled: Vec<String> = unfilled.collect();
        let filled: Vec<String> =
            unfilled.iter().map(|text| self.with_figures(text, vocabulary)).collect();
        self.prose()
            .filter(|text| text.contains('{'))
            .zip(filled)
            .for_each(|(old, new)| *old = new);
    }

    fn prose(&mut self) -> impl Iterator<Item = &mut String> {
        (self.clauses.iter_mut().map(|clause| &mut clause.notes))
            .chain(self.definitions.iter_mut().map(|definition| &mut definition.notes))
            .chain(self.tables.iter_mut().map(|table| &mut table.notes))
            .chain(self.allocations.iter_mut().map(|allocation| &mut allocation.notes))
            .map(|notes| &mut notes.statement)
            .chain(self.readings.iter_mut().map(|reading| &mut reading.text))
    }
}
