//! Rows that both versions can read, although their vocabularies may differ.

use std::mem::discriminant;

use crate::analysis::diff::{Both, Side, push_new};
use crate::model::calendar::{Clock, Nanos};
use crate::model::id::{IdList, id};
use crate::model::ir::{Blank, ExampleRow, Field, FieldId, KindId, Literal, Type, Vocabulary};
use crate::model::values;
use crate::model::words::same_name;

/// One event, with a cell for each column of its kind. A choice is stored as its position in
/// [`SharedColumn::values`].
#[derive(Debug, Clone, PartialEq)]
pub struct Row {
    pub time: Nanos,
    pub kind: SharedKindId,
    pub cells: Vec<Option<Literal>>,
}

/// The kinds of event that both vocabularies have. Pairs are not among them, as no file holds one.
pub struct SharedSchema<'a> {
    pub kinds: Vec<SharedKind>,
    new_vocabulary: &'a Vocabulary,
}

/// A kind of event, with every column that either version reads.
pub struct SharedKind {
    pub name: String,
    pub columns: Vec<SharedColumn>,
    ids: Both<KindId>,
    /// For each field of each version, the position of its column.
    column_of_field: Both<Vec<usize>>,
}

id! {
    /// A position in [`SharedSchema::kinds`].
    SharedKindId for SharedKind
}

pub struct SharedColumn {
    pub name: String,
    /// `Any` where no value could be read by both versions. The column then stays empty.
    pub ty: Type,
    /// For a choice, the values that both versions have.
    pub values: Vec<SharedValue>,
    /// Whether an empty cell would mean "not known".
    pub is_needed: bool,
}

pub struct SharedValue {
    pub name: String,
    codes: Both<u8>,
}

/// A column of one kind of event.
#[derive(Clone, Copy, PartialEq)]
pub struct ColumnPosition {
    pub kind: SharedKindId,
    pub column: usize,
}

impl<'a> SharedSchema<'a> {
    pub fn new(vocabularies: Both<&'a Vocabulary>) -> Self {
        let [old, new] = vocabularies;
        let recorded = new.recorded_kinds().with_ids();
        let ids = recorded.filter_map(|(id, kind)| Some([old.kind(&kind.name)?, id]));
        Self {
            kinds: ids.map(|ids| SharedKind::new(ids, vocabularies)).collect(),
            new_vocabulary: new,
        }
    }

    pub fn kind_of(&self, side: Side, kind: KindId) -> Option<SharedKindId> {
        self.kinds.find_id(|shared| shared.ids[side] == kind)
    }

    pub fn column_of(&self, side: Side, kind: KindId, field: FieldId) -> Option<ColumnPosition> {
        let kind = self.kind_of(side, kind)?;
        Some(ColumnPosition { kind, column: self.kinds[kind].column_of_field[side][field.index()] })
    }

    /// Each cell of a row, with its column.
    pub fn cells<'s, 'r>(
        &'s self,
        row: &'r Row,
    ) -> impl Iterator<Item = (&'s SharedColumn, &'r Option<Literal>)> {
        self.kinds[row.kind].columns.iter().zip(&row.cells)
    }

    /// One version's rows in time order, without whatever the other version could not read.
    pub fn import(&self, side: Side, rows: &[ExampleRow]) -> Vec<Row> {
        let import = |row: &ExampleRow| {
            let kind = self.kind_of(side, row.kind)?;
            let SharedKind { columns, column_of_field, .. } = &self.kinds[kind];
            let mut cells = vec![None; columns.len()];
            for (cell, column) in row.cells.iter().zip(&column_of_field[side]) {
                cells[*column] = cell.as_ref().and_then(|cell| columns[*column].import(side, cell));
            }
            Some(Row { time: row.time, kind, cells })
        };
        let mut rows: Vec<Row> = rows.iter().filter_map(import).collect();
        rows.sort_by_key(|row| row.time);
        rows
    }

    /// The rows as one version reads them.
    pub fn export(&self, side: Side, rows: &[Row]) -> Vec<ExampleRow> {
        let export = |row: &Row| {
            let kind = &self.kinds[row.kind];
            let cells = kind.column_of_field[side].iter().map(|column| match &row.cells[*column] {
                Some(Literal::Choice(value)) => {
                    let value = &kind.columns[*column].values[usize::from(*value)];
                    Some(Literal::Choice(value.codes[side]))
                }
                other => other.clone(),
            });
            ExampleRow { time: row.time, kind: kind.ids[side], cells: cells.collect() }
        };
        rows.iter().map(export).collect()
    }

    /// The name of each filled cell's column, and the cell as a file would have it.
    pub fn texts(&self, row: &Row, clock: &Clock) -> Vec<(&str, String)> {
        let texts = self.cells(row).filter_map(|(column, cell)| {
            let text = match (cell.as_ref()?, column.ty) {
                (Literal::Choice(value), _) => column.values[usize::from(*value)].name.clone(),
                (Literal::Number(number), _) => number.normalize().to_string(),
                (Literal::Nanos(nanos), Type::Duration) => values::seconds(*nanos).to_string(),
                (Literal::Nanos(nanos), Type::Time) => clock.iso(*nanos),
                (other, ty) => values::show(other, ty, self.new_vocabulary),
            };
            Some((column.name.as_str(), text))
        });
        texts.collect()
    }

    /// An event file with only the columns in use. Its times have fractions, so that they are not
    /// read as known only to the second.
    pub fn csv(&self, rows: &[Row], clock: &Clock) -> String {
        let texts: Vec<_> = rows.iter().map(|row| self.texts(row, clock)).collect();
        let mut columns = Vec::new();
        push_new(&mut columns, texts.iter().flatten().map(|(column, _)| *column));
        let mut csv = csv_line(["time", "event"].into_iter().chain(columns.iter().copied()));
        for (row, texts) in rows.iter().zip(&texts) {
            let cells = columns.iter().map(|column| {
                texts.iter().find(|(name, _)| name == column).map_or("", |(_, text)| text)
            });
            let time = clock.iso(row.time);
            csv += &csv_line([&*time, &self.kinds[row.kind].name].into_iter().chain(cells));
        }
        csv
    }
}

impl SharedKind {
    fn new(ids: Both<KindId>, vocabularies: Both<&Vocabulary>) -> Self {
        let mut columns: Vec<SharedColumn> = Vec::new();
        let mut column_of_field: Both<Vec<usize>> = Default::default();
        for side in [Side::New, Side::Old] {
            let vocabulary = vocabularies[side];
            for field in &vocabulary.kinds[ids[side]].fields {
                let existing = columns.iter().position(|old| same_name(&old.name, &field.column));
                column_of_field[side].push(existing.unwrap_or(columns.len()));
                match existing {
                    Some(column) => columns[column].narrow_to(field, side, vocabulary),
                    None => columns.push(SharedColumn::new(field, vocabulary)),
                }
            }
        }
        let name = vocabularies[Side::New].kinds[ids[Side::New]].name.clone();
        Self { name, columns, ids, column_of_field }
    }
}

impl SharedColumn {
    fn new(field: &Field, vocabulary: &Vocabulary) -> Self {
        let names = match field.ty {
            Type::Choice(_) => vocabulary.values(field.ty),
            _ => Vec::new(),
        };
        let value =
            |(name, code): (&str, u8)| SharedValue { name: name.to_owned(), codes: [code; 2] };
        Self {
            name: field.column.clone(),
            ty: field.ty,
            values: names.into_iter().zip(0..=u8::MAX).map(value).collect(),
            is_needed: field.blank == Blank::NotKnown,
        }
    }

    /// Keeps only the values that this field of the other version can read too.
    fn narrow_to(&mut self, field: &Field, side: Side, vocabulary: &Vocabulary) {
        self.values.retain_mut(|value| {
            let Type::Choice(choice) = field.ty else { return false };
            let Some(code) = vocabulary.choices[choice].value(&value.name) else { return false };
            value.codes[side] = code;
            true
        });
        let is_number = |ty| matches!(ty, Type::Contracts | Type::Price | Type::Number);
        let is_same_sort = discriminant(&self.ty) == discriminant(&field.ty);
        if !(is_same_sort || (is_number(self.ty) && is_number(field.ty))) {
            self.ty = Type::Any;
        }
    }

    /// One version's value as a cell of this column; `None` leaves the cell empty.
    fn import(&self, side: Side, value: &Literal) -> Option<Literal> {
        match value {
            _ if self.ty == Type::Any => None,
            Literal::None => None,
            Literal::Choice(code) => {
                let position = self.values.iter().position(|value| value.codes[side] == *code)?;
                u8::try_from(position).ok().map(Literal::Choice)
            }
            other => Some(other.clone()),
        }
    }

    /// Whether the two hold the same fact, although they may be of different kinds of event.
    pub fn is_like(&self, other: &Self) -> bool {
        self.name == other.name && self.ty == other.ty
    }
}

pub fn csv_line<'a>(cells: impl IntoIterator<Item = &'a str>) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let line = writer.write_record(cells).ok().and_then(|()| writer.into_inner().ok());
    String::from_utf8(line.unwrap_or_default()).unwrap_or_default()
}
