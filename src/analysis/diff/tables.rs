//! Changes to tables: which are the same table, and which columns they gain or lose.

use std::collections::BTreeMap;

use super::Side::{New, Old};
use super::cases::Cases;
use super::pairing::{self, Pair};
use super::wording::rewording_summary;
use super::{Both, Change, ChangeKind, Comparer, Side, both, newest};
use crate::analysis::meaning::Meaning;
use crate::model::id::IdList;
use crate::model::ir::{ColumnId, Reach, Table, TableId};
use crate::model::words::{list, same_name};

/// Columns are paired across all tables: by name, or else by having the same contents.
fn column_pairs(deep: &Both<Meaning<'_>>) -> Vec<Pair<ColumnId>> {
    let ids = deep.each_ref().map(|meaning| {
        let tables = meaning.version.tables.with_ids();
        tables.flat_map(|(id, table)| {
            table.columns.ids().map(move |column| ColumnId { table: id, column })
        })
    });
    let name = |side: Side, id: ColumnId| &deep[side].version.column(id).name;
    let subject = |side: Side, id: ColumnId| {
        deep[side].type_name(deep[side].version.tables[id.table].subject)
    };
    let same_subject = |old, new| subject(Old, old) == subject(New, new);
    pairing::pair(
        ids,
        &[
            &|old, new| same_name(name(Old, old), name(New, new)) && same_subject(old, new),
            &|old, new| same_subject(old, new) && deep[Old].column(old) == deep[New].column(new),
        ],
    )
}

/// The name in the new version of each column of the old.
pub(super) fn new_column_names(deep: &Both<Meaning<'_>>) -> BTreeMap<ColumnId, String> {
    let pairs = column_pairs(deep).into_iter().filter_map(pairing::complete);
    pairs.map(|[old, new]| (old, deep[New].version.column(new).name.clone())).collect()
}

impl<'a> Comparer<'a> {
    pub(super) fn table(&self, side: Side, id: TableId) -> &'a Table {
        &self.version(side).tables[id]
    }

    pub(super) fn table_changes(&self) -> Vec<Change> {
        let columns = column_pairs(&self.deep);
        let share_column = |old, new| !columns_in_both(&columns, [old, new]).is_empty();
        let same_title =
            |old, new| same_name(&self.table(Old, old).title, &self.table(New, new).title);
        let pairs = pairing::pair(
            both(|side| self.version(side).tables.ids()),
            &[
                &|old, new| same_title(old, new) && share_column(old, new),
                &share_column,
                &same_title,
            ],
        );
        pairs.into_iter().flat_map(|pair| self.changes_to_table(pair, &columns)).collect()
    }

    fn changes_to_table(&self, pair: Pair<TableId>, columns: &[Pair<ColumnId>]) -> Vec<Change> {
        let Some((side, id)) = newest(pair) else { return Vec::new() };
        let table = self.table(side, id);
        let mut changes = Vec::new();
        if let Some(new) = pair[New] {
            // Its columns may come from any of the old tables.
            for old in self.version(Old).tables.ids() {
                let shared = columns_in_both(columns, [old, new]);
                let differs = |[a, b]: &Both<ColumnId>| {
                    self.deep[Old].column(*a) != self.deep[New].column(*b)
                };
                if shared.iter().any(differs) {
                    changes.extend(self.cell_changes([old, new], &shared));
                }
            }
        }
        for side in Side::BOTH {
            changes.extend(self.column_change(table, pair, side, columns));
        }
        let old_citation = pair[Old].map(|id| self.table(Old, id).citation.clone());
        let moved_from = old_citation.filter(|old| *old != table.citation);
        if changes.is_empty() {
            let title = &table.title;
            let summary = match pairing::complete(pair) {
                Some(ids) => rewording_summary(&self.table_rewording(ids), moved_from.is_some()),
                None => {
                    Some(format!("the columns of the table “{title}” have moved between tables"))
                }
            };
            if let Some(summary) = summary {
                changes.push(Change::new(&table.citation, ChangeKind::Wording, title, &summary));
            }
        }
        for change in &mut changes {
            if let Some(old) = &moved_from {
                change.summary.pop();
                change.summary += &format!("; the table is renumbered from {old}.");
                change.moved_from = Some(old.clone());
            }
            change.redline = self.redline(both(|side| {
                let id = pair[side]?;
                Some((self.table(side, id).span, Reach::of_table(self.version(side), id)))
            }));
        }
        changes
    }

    /// The change for the table's columns that only this side has, if there are any.
    fn column_change(
        &self,
        table: &Table,
        pair: Pair<TableId>,
        side: Side,
        columns: &[Pair<ColumnId>],
    ) -> Option<Change> {
        let unpaired = columns.iter().filter(|columns| columns[side.other()].is_none());
        let unpaired = unpaired.filter_map(|columns| columns[side]);
        let mut changed: Both<Vec<ColumnId>> = Default::default();
        changed[side] = unpaired.filter(|column| Some(column.table) == pair[side]).collect();
        if changed[side].is_empty() {
            return None;
        }
        let names =
            list(changed[side].iter().map(|id| &self.version(side).column(*id).name), "and");
        let title = &table.title;
        let (kind, summary) = match (pair, side) {
            ([None, _], _) => (ChangeKind::Added, format!("a new table “{title}” gives {names}")),
            ([_, None], _) => (
                ChangeKind::Removed,
                format!("the table “{title}”, which gave {names}, is repealed"),
            ),
            (_, Old) => {
                (ChangeKind::Meaning, format!("the table “{title}” no longer gives {names}"))
            }
            (_, New) => {
                (ChangeKind::Meaning, format!("the table “{title}” now also gives {names}"))
            }
        };
        let effects = self.effects(&changed);
        let change = Change::new(&table.citation, kind, title, &summary);
        Some(Change { affects: effects.citations, hints: effects.hints, ..change })
    }

    fn table_rewording(&self, ids: Both<TableId>) -> Vec<&'static str> {
        let [old, new] = both(|side| {
            let (table, vocabulary) = (self.table(side, ids[side]), self.vocabulary(side));
            let reach = Reach::of_table(self.version(side), ids[side]);
            let mut wording = self.wording(side, &table.title, &table.notes, &reach);
            let cases = Cases::over_keys_of([table; 2], [vocabulary; 2]);
            for row in &table.rows {
                let covered = cases.covered_by(row, table, vocabulary, self.exchange);
                if covered.iter().all(|values| !values.is_empty()) {
                    wording.add_readings(row.reading.as_slice());
                }
            }
            wording.labels.extend(table.columns.iter().map(|column| column.name.clone()));
            wording
        });
        old.parts_changed_in(&new)
    }
}

/// The columns that were in the old of these tables and are in the new.
fn columns_in_both(columns: &[Pair<ColumnId>], tables: Both<TableId>) -> Vec<Both<ColumnId>> {
    let paired = columns.iter().copied().filter_map(pairing::complete);
    paired.filter(|columns| columns.map(|column| column.table) == tables).collect()
}
