//! Rows that both versions can read, although their vocabularies may differ.

use super::super::{Both, SIDES};
use crate::model::calendar::{Clock, Nanos};
use crate::model::id::IdList;
use crate::model::ir::{Blank, ExampleRow, FieldId, KindId, Literal, Type, Vocabulary};
use crate::model::values;
use crate::model::words::same_name;

/// A choice is held as its position in [`Column::values`].
#[derive(Debug, Clone, PartialEq)]
pub struct Row {
    pub time: Nanos,
    pub kind: usize,
    pub cells: Vec<Option<Literal>>,
}

pub struct Sheet<'a> {
    pub kinds: Vec<Kind>,
    vocabulary: &'a Vocabulary,
}

/// A kind of event that both vocabularies have, with the columns of either.
pub struct Kind {
    pub name: String,
    pub columns: Vec<Column>,
    ids: Both<KindId>,
    /// For each of a side's fields, its column.
    fields: Both<Vec<usize>>,
}

pub struct Column {
    pub name: String,
    /// `Any` where the two sides could not both read a value; it then stays empty.
    pub ty: Type,
    /// For a choice, the values that both sides know, with each side's code for them.
    pub values: Vec<(String, Both<u8>)>,
    pub is_needed: bool,
}

impl<'a> Sheet<'a> {
    pub fn new(vocabularies: Both<&'a Vocabulary>) -> Self {
        let shared = vocabularies[1].kinds.with_ids();
        let shared =
            shared.filter_map(|(new, kind)| Some([vocabularies[0].kind(&kind.name)?, new]));
        Self {
            kinds: shared.map(|ids| Kind::new(ids, vocabularies)).collect(),
            vocabulary: vocabularies[1],
        }
    }

    pub fn kind_of(&self, side: usize, kind: KindId) -> Option<usize> {
        self.kinds.iter().position(|own| own.ids[side] == kind)
    }

    pub fn column_of(&self, side: usize, kind: KindId, field: FieldId) -> Option<(usize, usize)> {
        self.kind_of(side, kind).map(|kind| (kind, self.kinds[kind].fields[side][field.index()]))
    }

    /// Leaves out whatever the other side could not read.
    pub fn import(&self, side: usize, rows: &[ExampleRow]) -> Vec<Row> {
        let import = |row: &ExampleRow| {
            let kind = self.kind_of(side, row.kind)?;
            let Kind { columns, fields, .. } = &self.kinds[kind];
            let mut cells = vec![None; columns.len()];
            for (cell, at) in row.cells.iter().zip(&fields[side]) {
                cells[*at] = match cell {
                    _ if columns[*at].ty == Type::Any => None,
                    Some(Literal::Choice(code)) => {
                        let mut values = columns[*at].values.iter().zip(0..=u8::MAX);
                        values
                            .find(|(value, _)| value.1[side] == *code)
                            .map(|(_, at)| Literal::Choice(at))
                    }
                    Some(Literal::None) => None,
                    other => other.clone(),
                };
            }
            Some(Row { time: row.time, kind, cells })
        };
        let mut rows: Vec<Row> = rows.iter().filter_map(import).collect();
        rows.sort_by_key(|row| row.time);
        rows
    }

    pub fn export(&self, side: usize, rows: &[Row]) -> Vec<ExampleRow> {
        let export = |row: &Row| {
            let kind = &self.kinds[row.kind];
            let cells = kind.fields[side].iter().map(|at| match &row.cells[*at] {
                Some(Literal::Choice(value)) => {
                    Some(Literal::Choice(kind.columns[*at].values[usize::from(*value)].1[side]))
                }
                other => other.clone(),
            });
            ExampleRow { time: row.time, kind: kind.ids[side], cells: cells.collect() }
        };
        rows.iter().map(export).collect()
    }

    /// The filled cells, by column, as a file would have them.
    pub fn texts(&self, row: &Row, clock: &Clock) -> Vec<(&str, String)> {
        let cells = self.kinds[row.kind].columns.iter().zip(&row.cells);
        let texts = cells.filter_map(|(column, cell)| {
            let text = match (cell.as_ref()?, column.ty) {
                (Literal::Choice(value), _) => column.values[usize::from(*value)].0.clone(),
                (Literal::Number(number), _) => number.normalize().to_string(),
                (Literal::Nanos(nanos), Type::Duration) => values::seconds(*nanos).to_string(),
                (Literal::Nanos(nanos), Type::Time) => clock.iso(*nanos),
                (other, ty) => values::show(other, ty, self.vocabulary),
            };
            Some((column.name.as_str(), text))
        });
        texts.collect()
    }

    /// An event file with only the columns in use. Its times are never taken for whole seconds.
    pub fn csv(&self, rows: &[Row], clock: &Clock) -> String {
        let texts: Vec<_> = rows.iter().map(|row| self.texts(row, clock)).collect();
        let mut columns = Vec::new();
        super::super::push_new(&mut columns, texts.iter().flatten().map(|cell| cell.0));
        let lines = rows.iter().zip(&texts).map(|(row, texts)| {
            let cell = |column: &&str| {
                texts.iter().find(|cell| cell.0 == *column).map_or("", |cell| &cell.1)
            };
            csv_line(
                [&*clock.iso(row.time), &self.kinds[row.kind].name]
                    .into_iter()
                    .chain(columns.iter().map(cell)),
            )
        });
        [csv_line(["time", "event"].into_iter().chain(columns.iter().copied()))]
            .into_iter()
            .chain(lines)
            .collect()
    }
}

impl Kind {
    fn new(ids: Both<KindId>, vocabularies: Both<&Vocabulary>) -> Self {
        let mut columns: Vec<Column> = Vec::new();
        let mut fields: Both<Vec<usize>> = Default::default();
        for side in SIDES.into_iter().rev() {
            for field in &vocabularies[side].kinds[ids[side]].fields {
                let names = match field.ty {
                    Type::Choice(_) => vocabularies[side].values(field.ty),
                    _ => Vec::new(),
                };
                let known =
                    columns.iter().position(|column| same_name(&column.name, &field.column));
                fields[side].push(known.unwrap_or(columns.len()));
                let Some(column) = known.map(|at| &mut columns[at]) else {
                    let values = names
                        .iter()
                        .zip(0..=u8::MAX)
                        .map(|(name, code)| ((*name).to_owned(), [code; 2]));
                    let (name, is_needed) = (field.column.clone(), field.blank == Blank::NotKnown);
                    columns.push(Column {
                        name,
                        ty: field.ty,
                        values: values.collect(),
                        is_needed,
                    });
                    continue;
                };
                column.values.retain_mut(|(name, codes)| {
                    let Type::Choice(choice) = field.ty else { return false };
                    vocabularies[side].choices[choice]
                        .value(name)
                        .map(|code| codes[side] = code)
                        .is_some()
                });
                let is_number = |ty| matches!(ty, Type::Contracts | Type::Price | Type::Number);
                let is_same =
                    std::mem::discriminant(&column.ty) == std::mem::discriminant(&field.ty);
                if !(is_same || is_number(column.ty) && is_number(field.ty)) {
                    column.ty = Type::Any;
                }
            }
        }
        Self { name: vocabularies[1].kinds[ids[1]].name.clone(), columns, ids, fields }
    }
}

pub fn csv_line<'a>(cells: impl IntoIterator<Item = &'a str>) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let line = writer.write_record(cells).ok().and_then(|()| writer.into_inner().ok());
    String::from_utf8(line.unwrap_or_default()).unwrap_or_default()
}
