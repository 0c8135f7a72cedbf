//! What each table says of one product.

use serde_json::{Value, json};

use super::product::ProductView;
use super::provisions::add_other_names;
use crate::language::passage::flowed;
use crate::model::id::IdList;
use crate::model::ir::{ColumnId, Table, TableColumn, TableId, TableRow, Type, citation_order};
use crate::model::words::list;
use crate::output::document::{Document, Role, Run};

/// The product's cell in one column.
struct Answer<'a> {
    id: ColumnId,
    column: &'a TableColumn,
    text: String,
}

impl<'a> ProductView<'a> {
    /// Adds to `cited` the rule of each table that it writes.
    pub(super) fn write_tables(
        &self,
        document: &mut Document,
        cited: &mut Vec<&'a str>,
    ) -> Vec<Value> {
        let version = self.meaning.version;
        let mut tables: Vec<(TableId, &Table)> =
            version.tables.with_ids().filter(|(_, table)| table.subject == Type::Product).collect();
        tables.sort_by_cached_key(|(_, table)| citation_order(&table.citation));
        let (mut entries, mut readings, mut has_time_of_day) = (Vec::new(), Vec::new(), false);
        for (id, table) in tables {
            let answers = self.answers(id);
            if answers.is_empty() {
                continue;
            }
            let summary = self.summarise(&answers);
            let title = Run::strong(format!("{} ({})", table.title, table.citation));
            document.runs(Role::Bullet, 0, vec![title, Run::plain(format!(" – {summary}."))]);
            has_time_of_day |= (answers.iter())
                .any(|answer| answer.column.ty == Type::ClockTime && answer.text != "none");
            let row = self.row_of(table);
            let needs_no_readings = row.is_some_and(|row| row.reading.is_none())
                && answers.iter().all(|answer| matches!(&*answer.text, "yes" | "no" | "none"));
            if !needs_no_readings {
                readings.extend(table.notes.readings.iter().copied());
                readings.extend(row.and_then(|row| row.reading));
            }
            cited.push(&table.citation);
            let cells = answers.into_iter().map(|answer| (&answer.column.name, answer.text));
            let mut cells = Value::from_iter(cells);
            add_other_names(&mut cells, table);
            entries.push(json!({
                "rule": table.citation,
                "title": table.title,
                "summary": summary,
                "cells": cells,
            }));
        }
        for reading in readings.into_iter().map(|id| &version.readings[id]) {
            document.note(&format!("Reading “{}”", reading.name), reading.text.replace('\n', " "));
        }
        if has_time_of_day {
            document.note("Time zone", &self.request.rules.book.calendar.time_zone);
        }
        entries
    }

    /// For every yes/no column, and every other that something reads for this product.
    fn answers(&self, table: TableId) -> Vec<Answer<'a>> {
        let mut answers = Vec::new();
        for (column_id, column) in self.meaning.version.tables[table].columns.with_ids() {
            let id = ColumnId { table, column: column_id };
            if column.ty == Type::YesNo || self.is_read(id) {
                answers.push(Answer { id, column, text: self.cell_text(id) });
            }
        }
        answers
    }

    fn is_read(&self, column: ColumnId) -> bool {
        let meaning = self.meaning_for(self.facts.clone()).marking(vec![column]);
        let clauses = meaning.version.clauses.ids().filter_map(|id| meaning.clause(id));
        let allocations = (meaning.version.allocations.iter())
            .filter(|allocation| meaning.can_run(allocation))
            .filter_map(|allocation| meaning.allocation(allocation));
        clauses.chain(allocations).any(|term| meaning.terms.has_marker(term))
    }

    /// The row that is sure to cover the product, if any is.
    fn row_of(&self, table: &'a Table) -> Option<&'a TableRow> {
        let vocabulary = self.request.vocabulary();
        table.rows.iter().find(|row| {
            table.keys.iter().zip(&row.keys).all(|(key, codes)| {
                let field = &vocabulary.product[*key];
                let (names, value) = (vocabulary.values(field.ty), self.facts.value(&field.name));
                codes.len() == names.len()
                    || codes.iter().any(|code| value == Some(names[usize::from(*code)]))
            })
        })
    }

    fn cell_text(&self, id: ColumnId) -> String {
        let version = self.meaning.version;
        if let Some(text) =
            self.meaning.show_constant(self.meaning.column(id), version.column(id).ty)
        {
            return text;
        }
        match self.row_of(&version.tables[id.table]) {
            Some(row) => {
                format!(
                    "depends on “{}”",
                    flowed(self.request.rules.text(row.cell(id.column).span))
                )
            }
            None => "not known".to_owned(),
        }
    }

    /// "open to R-Cross; not open to G-Cross or C-Cross; shortest wait: 15 seconds".
    fn summarise(&self, answers: &[Answer<'_>]) -> String {
        let mut parts = Vec::new();
        let mut remaining: Vec<&Answer<'_>> =
            answers.iter().filter(|answer| answer.text != "none").collect();
        for (text, not, link) in [("yes", "", "and"), ("no", "not ", "or")] {
            let alike = || answers.iter().filter(|answer| answer.text == text);
            let ids: Vec<ColumnId> = alike().map(|answer| answer.id).collect();
            if let Some(prefix) = self.meaning.column_prefix(&ids) {
                let names = list(alike().map(|answer| &answer.column.name), link);
                parts.push(format!("{not}{prefix} {names}"));
                remaining.retain(|answer| answer.text != text);
            }
        }
        parts.extend(
            remaining.iter().map(|answer| format!("{}: {}", answer.column.name, answer.text)),
        );
        if parts.is_empty() { "none".to_owned() } else { parts.join("; ") }
    }
}
