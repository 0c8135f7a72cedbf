//! Changes to tables: which are the same table, and which columns they gain or lose.

use std::collections::BTreeMap;

use super::Side::{New, Old};
use super::cases::Cases;
use super::pairing::{self, Pair};
use super::standing::Standing;
use super::wording::rewording;
use super::{Bearing, Both, Change, ChangeKind, Comparer, Side, both, newest};
use crate::analysis::meaning::{Meaning, Prover};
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
        let standings = self.standings(&columns);
        let mut changes: Vec<Change> =
            standings.iter().map(|it| self.standing_change(it)).collect();
        for pair in pairs {
            let is_of_it = |change: &Change| {
                Side::BOTH
                    .into_iter()
                    .any(|side| change.columns[side].iter().any(|it| Some(it.table) == pair[side]))
            };
            let is_told = changes.iter().any(is_of_it);
            let own = self.changes_to_table(pair, &columns, &standings, is_told);
            if own.is_empty() && !is_told {
                continue;
            }
            let redline = self.redline(both(|side| {
                let id = pair[side]?;
                Some((self.table(side, id).span, Reach::of_table(self.version(side), id)))
            }));
            let first_own = changes.len();
            changes.extend(own);
            for (at, change) in changes.iter_mut().enumerate() {
                if at >= first_own || is_of_it(change) {
                    change.redline.extend(redline.iter().cloned());
                }
            }
        }
        changes
    }

    /// Whether a column gives other answers. One that a version lacks gives none there.
    pub(super) fn column_differs(&self, meaning: &Both<Meaning<'_>>, pair: Pair<ColumnId>) -> bool {
        let terms = both(|side| pair[side].map(|id| meaning[side].column(id)));
        match terms {
            [Some(only), None] | [None, Some(only)] => self.terms.truth(only) != Some(false),
            _ => !Prover::proves(meaning, terms),
        }
    }

    /// What the changes in the standing of products have not told. `is_told` says whether any of
    /// those is about this table.
    fn changes_to_table(
        &self,
        pair: Pair<TableId>,
        columns: &[Pair<ColumnId>],
        standings: &[Standing<'_, 'a>],
        is_told: bool,
    ) -> Vec<Change> {
        let Some((side, id)) = newest(pair) else { return Vec::new() };
        let table = self.table(side, id);
        let mut changes = Vec::new();
        if let Some(new) = pair[New] {
            // Its columns may come from any of the old tables.
            for old in self.version(Old).tables.ids() {
                let shared = columns_in_both(columns, [old, new]);
                if shared.iter().any(|ids| self.column_differs(&self.deep, ids.map(Some))) {
                    changes.extend(self.cell_changes([old, new], &shared, standings));
                }
            }
        }
        let is_untold =
            |pair: &Pair<ColumnId>| standings.iter().all(|it| !it.columns.contains(pair));
        let untold: Vec<Pair<ColumnId>> = columns.iter().copied().filter(is_untold).collect();
        changes.extend(
            Side::BOTH
                .into_iter()
                .filter_map(|side| self.column_change(table, pair, side, &untold)),
        );
        // Cells that no listed product reaches are worth a word only if nothing else has changed.
        if is_told || changes.iter().any(|change| change.bearing != Bearing::NoProduct) {
            changes.retain(|change| change.bearing != Bearing::NoProduct);
        }
        let old_citation = pair[Old].map(|id| self.table(Old, id).citation.clone());
        let moved_from = old_citation.filter(|old| *old != table.citation);
        if changes.is_empty() && (!is_told || moved_from.is_some()) {
            let name = format!("the table “{}” of Rule {}", table.title, table.citation);
            let reworded = match pairing::complete(pair) {
                Some(_) if is_told => Some((format!("{name} has moved"), Bearing::Text)),
                Some(ids) => rewording(&name, &self.table_rewording(ids), moved_from.as_deref()),
                None => Some((
                    format!("{name} has columns that have moved between tables"),
                    Bearing::Text,
                )),
            };
            changes.extend(reworded.map(|(summary, bearing)| Change {
                bearing,
                ..Change::new(&table.citation, ChangeKind::Wording, &table.title, &summary)
            }));
        }
        changes.into_iter().map(|change| change.moved(moved_from.clone())).collect()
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
        Some(Change {
            affects: effects.citations,
            columns: changed,
            hints: effects.hints,
            ..change
        })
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
