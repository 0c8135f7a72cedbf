//! Compiles tables, and finds their gaps and overlaps.

use super::names::{Scope, subject_types};
use super::version::{Compiler, Progress};
use super::vocabulary::named_type;
use super::{Checked, Reported, collect_all};
use crate::language::syntax::ast::{self, Head, Item, PartKind, Row, Word};
use crate::language::syntax::tidy;
use crate::model::events::Cell;
use crate::model::id::{IdList, Identified};
use crate::model::ir::{
    Expr, FieldId, Span, Table, TableColumn, TableColumnId, TableId, TableRow, Type,
};
use crate::model::words::{counted, same_name, suggest};

/// The most cases that a table about events may span. A case is one value for each key.
const MOST_CASES: usize = 100_000;

pub(super) struct DeclaredTable<'a> {
    pub subject: Type,
    /// Empty where the heading could not be read.
    pub columns: &'a [Word],
    item: &'a Item,
    progress: Progress<Table>,
}

impl Identified for DeclaredTable<'_> {
    type Id = TableId;
}

fn rows(item: &Item) -> impl Iterator<Item = (&Row, Span)> {
    item.parts.iter().filter_map(|part| match &part.kind {
        PartKind::Row(row) if !row.is_separator() => Some((row, part.span)),
        _ => None,
    })
}

impl<'a> Compiler<'a> {
    pub fn declare_table(&mut self, item: &'a Item) {
        let Head::Table { subject, .. } = &item.head else { return };
        let mut subjects = subject_types(self.vocabulary);
        subjects.retain(|(_, ty)| !ty.is_group());
        let Ok(subject) = named_type(subject, subjects).map_err(|problem| self.report(problem))
        else {
            return;
        };
        let columns =
            rows(item).next().and_then(|(row, _)| row.cells.get(row.divide?..)).unwrap_or_default();
        if columns.is_empty() && !item.has_mistake {
            let help = "head it like `| class | type || shortest wait |`, with `||` between what is looked up and the answers";
            self.error(item.head_span, "this table has no heading with `||` in it", help);
        }
        let mut is_valid = !item.has_mistake && !columns.is_empty();
        let id = self.tables.len();
        self.tables.push(DeclaredTable {
            subject,
            columns: &[],
            item,
            progress: Progress::Waiting,
        });
        // The columns become known one by one, so that a repeated name is refused too.
        for (position, column) in columns.iter().enumerate() {
            is_valid &= self.refuse_taken(column, subject).is_ok();
            self.tables[id].columns = &columns[..=position];
        }
        if !is_valid {
            self.tables[id].progress = Progress::Done(Err(Reported));
        }
    }

    pub fn column_type(
        &mut self,
        table: TableId,
        column: TableColumnId,
        used_at: Span,
    ) -> Checked<Type> {
        if matches!(self.tables[table].progress, Progress::Started) {
            let name = &self.tables[table].columns[column.index()].text;
            return Err(self.circular(name, used_at));
        }
        self.table(table).map(|table| table.columns[column].ty)
    }

    pub fn finish_tables(&mut self) -> Checked<Vec<Table>> {
        collect_all(self.tables.ids().map(|table| self.table(table).cloned()))
    }

    fn table(&mut self, id: TableId) -> Checked<&Table> {
        if matches!(self.tables[id].progress, Progress::Waiting) {
            self.tables[id].progress = Progress::Started;
            let DeclaredTable { item, subject, .. } = self.tables[id];
            self.tables[id].progress = Progress::Done(self.compile_table(item, subject));
        }
        match &self.tables[id].progress {
            Progress::Done(Ok(table)) => Ok(table),
            _ => Err(Reported),
        }
    }

    fn compile_table(&mut self, item: &'a Item, subject: Type) -> Checked<Table> {
        let Head::Table { citation, title, subject: name } = &item.head else {
            return Err(Reported);
        };
        let written: Vec<(&Row, Span)> = rows(item).collect();
        let ((heading, _), body) = written.split_first().ok_or(Reported)?;
        let (key_names, column_names) = heading.cells.split_at(heading.divide.ok_or(Reported)?);
        let keys = collect_all(key_names.iter().map(|name| self.key(name, subject)));
        collect_all(body.iter().map(|(row, span)| self.check_row_shape(row, heading, *span)))?;
        let keys = keys?;
        let fields = self.vocabulary.fields(subject);
        let covered = collect_all(body.iter().map(|(row, _)| {
            collect_all(
                keys.iter()
                    .zip(&row.cells)
                    .map(|(key, cell)| self.key_values(cell, fields[*key].ty)),
            )
        }));
        let mut scope = Scope { in_cell: true, ..Scope::of(&[(&name.text, subject)]) };
        let answers = collect_all(
            (keys.len()..heading.cells.len()).map(|column| self.column(body, column, &mut scope)),
        );
        let (covered, answers) = (covered?, answers?);
        let columns =
            column_names.iter().zip(&answers).zip(keys.len()..).map(|((name, (_, ty)), at)| {
                let also = heading.other_names.iter().find(|(position, _)| *position == at);
                let also = also.map(|(_, name)| name.clone());
                TableColumn { name: name.text.clone(), also, ty: *ty, span: name.span }
            });
        let columns = columns.collect();
        let mut answers: Vec<_> = answers.into_iter().map(|(cells, _)| cells.into_iter()).collect();
        let rows = body.iter().zip(covered).map(|((row, span), keys)| TableRow {
            keys,
            cells: answers.iter_mut().filter_map(Iterator::next).collect(),
            reading: row.reading.as_ref().and_then(|name| self.reading(name)),
            span: *span,
        });
        let rows = rows.collect();
        let (citation, title, notes) =
            (citation.text.clone(), title.text.clone(), self.notes(&item.parts));
        let table = Table { citation, title, notes, subject, keys, columns, rows, span: item.span };
        self.find_overlaps(&table);
        self.find_gap(&table, item.head_span);
        Ok(table)
    }

    fn key(&mut self, name: &Word, subject: Type) -> Checked<FieldId> {
        let fields = self.vocabulary.fields(subject).with_ids();
        let choices = fields.filter(|(_, field)| matches!(field.ty, Type::Choice(_) | Type::YesNo));
        let found = choices.clone().find(|(_, field)| same_name(&field.name, &name.text));
        found.map(|(id, _)| id).ok_or_else(|| {
            let message = format!(
                "`{}` is not a choice or yes/no field of {}",
                name.text,
                self.describe(subject)
            );
            self.error(
                name.span,
                message,
                suggest(&name.text, choices.map(|(_, field)| field.name.as_str())),
            )
        })
    }

    fn check_row_shape(&mut self, row: &Row, heading: &Row, span: Span) -> Checked<()> {
        if row.cells.len() != heading.cells.len() {
            let message = format!(
                "this row has {}, and the heading has {}",
                counted(row.cells.len(), "cell"),
                heading.cells.len()
            );
            let names: Vec<&str> = heading.cells.iter().map(|cell| cell.text.as_str()).collect();
            return Err(self.error(
                span,
                message,
                format!("give it one cell for each of: {}", names.join(", ")),
            ));
        }
        if let Some((_, name)) =
            row.cells.iter().zip(&heading.cells).find(|(cell, _)| cell.text.is_empty())
        {
            let help =
                "write `any` on the left of `||`; on its right, a value, `none` or `not known`";
            return Err(self.error(span, format!("the cell under `{}` is empty", name.text), help));
        }
        Ok(())
    }

    /// The values that a key cell covers: `option`, `future, swap`, `any` or `any but swap`.
    fn key_values(&mut self, cell: &Word, ty: Type) -> Checked<Vec<u8>> {
        let names = self.vocabulary.values(ty);
        let codes = (0..).zip(&names);
        let written = tidy(&cell.text);
        let excluded = written.strip_prefix("any but ");
        let listed =
            collect_all(excluded.unwrap_or(&written).split(',').map(str::trim).map(|text| {
                let named =
                    codes.clone().filter(|(_, name)| text == "any" || same_name(name, text));
                let named: Vec<u8> = named.map(|(code, _)| code).collect();
                if named.is_empty() {
                    let message = format!("`{text}` is not {}", self.describe(ty));
                    return Err(self.error(
                        cell.span,
                        message,
                        suggest(text, names.iter().copied().chain(["any"])),
                    ));
                }
                Ok(named)
            }))?;
        let listed = listed.concat();
        Ok(codes
            .map(|(code, _)| code)
            .filter(|code| listed.contains(code) == excluded.is_none())
            .collect())
    }

    fn column(
        &mut self,
        body: &[(&Row, Span)],
        column: usize,
        scope: &mut Scope<'a>,
    ) -> Checked<(Vec<Expr>, Type)> {
        let short = body.iter().map(|(row, _)| self.with_short_names(row, column, scope));
        let short: Vec<Option<ast::Expr>> = short.collect();
        let cells = (body.iter().zip(&short)).map(|((row, _), short)| {
            short.as_ref().map_or_else(|| row.answer(column).as_ref(), Ok)
        });
        let cells =
            collect_all(cells.map(|cell| cell.map_err(|problem| self.report(problem.clone()))))?;
        self.values_of_one_type(cells.into_iter(), None, scope)
    }

    /// A cell may name fields bare, so `rate of quantity` is one name or two. This gives the second
    /// reading, where only that has a meaning.
    fn with_short_names(
        &mut self,
        row: &Row,
        column: usize,
        scope: &mut Scope<'a>,
    ) -> Option<ast::Expr> {
        let (short, cell) = (row.answer_with_short_names(column)?, row.cells[column].span);
        let mut has_meaning = |written: &ast::Expr| {
            let earlier = self.problems.len();
            let has_meaning = self.value(written, None, scope).is_ok();
            // A fault in a definition that the cell uses is found only once, and so is kept.
            let is_elsewhere = |span: Span| {
                span.file != cell.file || !(cell.start..cell.end).contains(&span.start)
            };
            let faults = self.problems.split_off(earlier).into_iter();
            self.problems.extend(faults.filter(|fault| fault.span.is_none_or(is_elsewhere)));
            has_meaning
        };
        let is_one_name = row.answer(column).as_ref().is_ok_and(&mut has_meaning);
        (!is_one_name && has_meaning(&short)).then_some(short)
    }

    fn find_overlaps(&mut self, table: &Table) {
        for (position, row) in table.rows.iter().enumerate() {
            let overlap = table.rows[..position].iter().enumerate().find_map(|(other, earlier)| {
                let keys = row.keys.iter().zip(&earlier.keys);
                let shared = keys.map(|(codes, others)| {
                    codes.iter().copied().find(|code| others.contains(code))
                });
                Some((other, shared.collect::<Option<Vec<u8>>>()?))
            });
            if let Some((other, case)) = overlap {
                let message = format!(
                    "this row and row {} both cover {}",
                    other + 1,
                    self.describe_case(table, &case)
                );
                self.error(
                    row.span,
                    message,
                    "narrow one of them, so that each case has a single row",
                );
            }
        }
    }

    /// A table about products must cover those listed, and one about events every case.
    fn find_gap(&mut self, table: &Table, span: Span) {
        let is_covered = |case: &[u8]| {
            table
                .rows
                .iter()
                .any(|row| row.keys.iter().zip(case).all(|(covered, code)| covered.contains(code)))
        };
        let gap = if table.subject == Type::Product {
            let (mut previous, mut case) = (None::<Vec<u8>>, Vec::new());
            self.catalogue.listed().find_map(|product| {
                case.clear();
                for key in &table.keys {
                    let Cell::Code(code) = product.cell(*key) else { return None };
                    case.push(code);
                }
                // Neighbours in the list mostly have the same keys, and are checked only once.
                let is_gap =
                    previous.as_ref() != Some(&case) && !is_covered(previous.insert(case.clone()));
                is_gap.then(|| {
                    format!(
                        "{}, such as {}",
                        self.describe_case(table, &case),
                        product.symbol.as_deref().unwrap_or("?")
                    )
                })
            })
        } else {
            let fields = self.vocabulary.fields(table.subject);
            let sizes: Vec<usize> = table
                .keys
                .iter()
                .map(|key| self.vocabulary.values(fields[*key].ty).len())
                .collect();
            let cases = sizes.iter().fold(1usize, |cases, size| cases.saturating_mul(*size));
            if cases > MOST_CASES {
                self.error(
                    span,
                    format!("this table spans more than {}", counted(MOST_CASES, "case")),
                    "split it in two",
                );
                return;
            }
            let case = |mut number: usize| -> Vec<u8> {
                let digit = |size: &usize| {
                    let digit = (number % size) as u8;
                    number /= size;
                    digit
                };
                sizes.iter().map(digit).collect()
            };
            (0..cases)
                .map(case)
                .find(|case| !is_covered(case))
                .map(|case| self.describe_case(table, &case))
        };
        if let Some(gap) = gap {
            let help =
                "add a row for it; write `not known` in the cells whose answer you do not have";
            self.error(span, format!("no row covers {gap}"), help);
        }
    }

    fn describe_case(&self, table: &Table, case: &[u8]) -> String {
        let fields = self.vocabulary.fields(table.subject);
        let named = table.keys.iter().zip(case).map(|(key, code)| {
            format!(
                "{} {}",
                fields[*key].name,
                self.vocabulary.values(fields[*key].ty)[usize::from(*code)]
            )
        });
        named.collect::<Vec<_>>().join(", ")
    }
}
