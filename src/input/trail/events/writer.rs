//! Writes one kind of event into whichever of a trail's columns the rules declare for it.

use crate::input::ledger::RowStatus;
use crate::input::trail::log::TimeAndPlace;
use crate::model::events::{Batch, Cell};
use crate::model::ir::{FieldId, KindId, Type, Vocabulary};

/// One kind of event, with the field of each of `N` columns. Any that the rules lack is `None`.
pub struct KindWriter<'a, const N: usize> {
    vocabulary: &'a Vocabulary,
    kind: Option<KindId>,
    fields: [Option<FieldId>; N],
}

impl<'a, const N: usize> KindWriter<'a, N> {
    pub fn new(vocabulary: &'a Vocabulary, kind: &str, columns: [&str; N]) -> Self {
        let kind = vocabulary.kind(kind);
        let fields = columns.map(|column| vocabulary.kinds[kind?].column(column));
        Self { vocabulary, kind, fields }
    }

    /// `cells` are in the order of the columns, with the value of a choice given by its name.
    /// `overrides` are written after them.
    pub fn write<'c>(
        &self,
        batch: &mut Batch,
        at: TimeAndPlace,
        cells: [Cell<'_>; N],
        overrides: impl IntoIterator<Item = (FieldId, Cell<'c>)>,
    ) -> RowStatus {
        let Some(kind) = self.kind else {
            return RowStatus::SetAside("a kind of event that the rules lack");
        };
        let (table, declared) = (&mut batch.tables[kind], &self.vocabulary.kinds[kind].fields);
        let row = table.push(at.stamp, at.place);
        for (field, cell) in self.fields.iter().zip(cells) {
            let Some(field) = *field else { continue };
            let cell = match (declared[field].ty, cell) {
                (Type::Choice(choice), Cell::Text(name)) => {
                    let choice = &self.vocabulary.choices[choice];
                    let exact = choice
                        .names()
                        .zip(0..=u8::MAX)
                        .find(|(value, _)| *value == name)
                        .map(|(_, code)| code);
                    exact.or_else(|| choice.value(name)).map_or(Cell::NotKnown, Cell::Code)
                }
                (Type::Choice(_), Cell::Code(_)) => Cell::NotKnown,
                _ => cell,
            };
            table.columns[field].set(row, cell);
        }
        overrides.into_iter().for_each(|(field, cell)| table.columns[field].set(row, cell));
        RowStatus::Read
    }
}
