//! Writes a trail's events into whatever kinds and columns the vocabulary has for them.

use crate::input::ledger::Fate;
use crate::model::events::{Batch, Cell, Place, Stamp};
use crate::model::ir::{FieldId, KindId, Type, Vocabulary};

/// One kind of event, with the fields of a fixed list of columns.
pub struct Writer<'a, const N: usize> {
    vocabulary: &'a Vocabulary,
    kind: Option<KindId>,
    fields: [Option<FieldId>; N],
}

impl<'a, const N: usize> Writer<'a, N> {
    pub fn new(vocabulary: &'a Vocabulary, kind: &str, columns: [&str; N]) -> Self {
        let kind = vocabulary.kind(kind);
        let fields = columns.map(|column| vocabulary.kinds[kind?].column(column));
        Self { vocabulary, kind, fields }
    }

    /// The value of a choice is given by its name. `more` is written last, by field.
    pub fn write<'c>(
        &self,
        batch: &mut Batch,
        (stamp, place): (Stamp, Place),
        cells: [Cell<'_>; N],
        more: impl IntoIterator<Item = (FieldId, Cell<'c>)>,
    ) -> Fate {
        let Some(kind) = self.kind else {
            return Fate::SetAside("a kind of event that the rules lack");
        };
        let (table, declared) = (&mut batch.tables[kind], &self.vocabulary.kinds[kind].fields);
        let row = table.push(stamp, place);
        for (field, cell) in
            self.fields.iter().zip(cells).filter_map(|(field, cell)| Some(((*field)?, cell)))
        {
            let cell = match (declared[field].ty, cell) {
                (Type::Choice(choice), Cell::Text(name)) => {
                    let choice = &self.vocabulary.choices[choice];
                    let exact = choice
                        .names()
                        .zip(0..=u8::MAX)
                        .find(|(own, _)| *own == name)
                        .map(|(_, code)| code);
                    exact.or_else(|| choice.value(name)).map_or(Cell::NotKnown, Cell::Code)
                }
                (Type::Choice(_), Cell::Code(_)) => Cell::NotKnown,
                _ => cell,
            };
            table.columns[field].set(row, cell);
        }
        more.into_iter().for_each(|(field, cell)| table.columns[field].set(row, cell));
        Fate::Read
    }
}
