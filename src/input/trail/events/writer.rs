//! Writes one kind of event into whichever of a trail's columns the rules declare for it.

use std::cell::Cell as Counter;

use crate::input::ledger::RowStatus;
use crate::input::trail::fields::{field_for, unmatched};
use crate::input::trail::log::TimeAndPlace;
use crate::model::events::{Batch, Cell};
use crate::model::ir::{FieldId, KindId, Type, Vocabulary};
use crate::model::words::{counted, list};

pub const KIND_LACKING: RowStatus = RowStatus::SetAside("a kind of event that the rules lack");

/// One kind of event, with the field of each of `N` columns. Any that the rules lack is `None`.
pub struct KindWriter<'a, const N: usize> {
    vocabulary: &'a Vocabulary,
    name: &'static str,
    kind: Option<KindId>,
    columns: [&'static str; N],
    fields: [Option<FieldId>; N],
    /// The fields that are left not known, where being empty would have a meaning.
    unmatched: Vec<FieldId>,
    events: Counter<usize>,
}

impl<'a, const N: usize> KindWriter<'a, N> {
    pub fn new(vocabulary: &'a Vocabulary, name: &'static str, columns: [&'static str; N]) -> Self {
        let kind = vocabulary.kind(name);
        let declared = kind.map(|kind| &vocabulary.kinds[kind]);
        let fields = columns.map(|column| field_for(declared?, column));
        let unmatched = declared.map(|it| unmatched(it, &columns, vocabulary)).unwrap_or_default();
        Self { vocabulary, name, kind, columns, fields, unmatched, events: Counter::new(0) }
    }

    /// For the summary: what the rules had no place for, or the trail nothing to put in.
    pub fn gap(&self) -> Option<String> {
        let (name, count) = (self.name, Some(self.events.get()).filter(|count| *count > 0)?);
        let Some(kind) = self.kind else {
            return Some(format!(
                "The rules declare no event `{name}`, so {} of that kind in audit trails and FIX \
                 logs went unjudged.",
                counted(count, "event")
            ));
        };
        let declared = &self.vocabulary.kinds[kind].fields;
        let names = self.unmatched.iter().map(|field| format!("`{}`", declared[*field].name));
        let unused = self.columns.iter().zip(self.fields).filter(|(_, field)| field.is_none());
        let advice = match list(unused.map(|(column, _)| format!("`{column}`")), "or") {
            unused if unused.is_empty() => String::new(),
            unused => format!(" To have a field filled, give it the name or the column {unused}."),
        };
        (!self.unmatched.is_empty()).then(|| {
            format!(
                "Audit trails and FIX logs have nothing called {}, which was left not known in \
                 each `{name}`.{advice}",
                list(names, "or")
            )
        })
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
        self.events.update(|count| count + 1);
        let Some(kind) = self.kind else { return KIND_LACKING };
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
        self.unmatched.iter().for_each(|field| table.columns[*field].set(row, Cell::NotKnown));
        overrides.into_iter().for_each(|(field, cell)| table.columns[field].set(row, cell));
        RowStatus::Read
    }
}
