//! Changes to a table's cells.
//!
//! Each old row is laid over each new one, and their cells are compared where they cover the same
//! cases. So rows may be reordered, split or joined and nothing is reported.

use super::Side::{New, Old};
use super::cases::{self, Block, Cases};
use super::differences::Differences;
use super::effects::Effects;
use super::{Both, Change, ChangeKind, Comparer, Side, both};
use crate::analysis::meaning::{Meaning, lower};
use crate::model::ir::{ColumnId, Table, TableId, TableRow, Type};
use crate::model::words::list;

#[derive(PartialEq)]
struct ChangedCell {
    columns: Both<ColumnId>,
    values: Both<String>,
    /// Where the cell reads the same, how the definitions that it uses have changed.
    reasons: Vec<String>,
}

/// The cases whose cells changed in one and the same way.
struct ChangedCases {
    cells: Vec<ChangedCell>,
    cases: Cases,
}

impl Comparer<'_> {
    /// `columns` are those that the two tables share.
    pub(super) fn cell_changes(
        &self,
        ids: Both<TableId>,
        columns: &[Both<ColumnId>],
    ) -> Vec<Change> {
        let tables = both(|side| self.table(side, ids[side]));
        let no_cases = Cases::over_keys_of(tables, both(|side| self.vocabulary(side)));
        let blocks: Both<Vec<Block>> = both(|side| {
            let covered =
                |row| no_cases.covered_by(row, tables[side], self.vocabulary(side), self.exchange);
            tables[side].rows.iter().map(covered).collect()
        });
        let mut groups: Vec<ChangedCases> = Vec::new();
        for (new, new_block) in tables[New].rows.iter().zip(&blocks[New]) {
            for (old, old_block) in tables[Old].rows.iter().zip(&blocks[Old]) {
                let Some(block) = cases::intersection(old_block, new_block) else { continue };
                let cells: Vec<ChangedCell> =
                    columns.iter().filter_map(|ids| self.changed_cell([old, new], *ids)).collect();
                if let Some(group) = groups.iter_mut().find(|group| group.cells == cells) {
                    group.cases.add(block);
                } else if !cells.is_empty() {
                    groups.push(ChangedCases { cells, cases: no_cases.with([block]) });
                }
            }
        }
        let table = tables[New];
        let mut changes: Vec<Change> =
            groups.into_iter().map(|group| self.change_to_cases(table, group)).collect();
        for side in Side::BOTH {
            let others = &blocks[side.other()];
            let cases =
                no_cases.with(blocks[side].iter().flat_map(|block| cases::without(block, others)));
            if !cases.is_empty() {
                let columns = both(|side| columns.iter().map(|ids| ids[side]).collect());
                let has = ["no longer has a row", "now has a row"][side];
                let summary = format!("the table “{}” {has} for {}", table.title, cases.describe());
                changes.push(table_change(
                    table,
                    &summary,
                    self.effects_in_cases(&columns, &cases),
                ));
            }
        }
        changes
    }

    fn changed_cell(&self, rows: Both<&TableRow>, columns: Both<ColumnId>) -> Option<ChangedCell> {
        let cells = both(|side| rows[side].cell(columns[side].column));
        let formulas = cells.map(lower);
        let scopes = both(|side| {
            self.shallow[side].subject_scope(self.table(side, columns[side].table).subject)
        });
        let terms = |meaning: &Both<Meaning<'_>>| {
            both(|side| meaning[side].term(&formulas[side], &scopes[side]))
        };
        let (deep, shallow) = (terms(&self.deep), terms(&self.shallow));
        if deep[Old] == deep[New] || shallow[Old] == shallow[New] {
            return None;
        }
        let values = both(|side| {
            let text = self.text(side, cells[side].span);
            if formulas[side].is_literal() {
                return text;
            }
            self.deep[side].show_constant(deep[side], cells[side].ty).unwrap_or(format!("“{text}”"))
        });
        let mut differences = Differences::new(self);
        if values[Old] == values[New] {
            differences.add(cells, &scopes);
        }
        Some(ChangedCell { columns, values, reasons: differences.phrases("in the cell") })
    }

    fn change_to_cases(&self, table: &Table, changed: ChangedCases) -> Change {
        let ChangedCases { cells, mut cases } = changed;
        let columns = both(|side| cells.iter().map(|cell| cell.columns[side]).collect());
        let effects = self.effects_in_cases(&columns, &cases);
        // A row may cover every type of product, while the rules read it for only some.
        if !effects.sorts.is_empty() {
            cases.keep_types(|key, value| {
                let mut sorts = effects.sorts.iter();
                sorts.any(|sort| {
                    self.is_read_for(&columns, &sort.facts.clone().with(&key.name, value))
                })
            });
        }
        let mut summary = self.cells_summary(&cells, &cases);
        if let Some(consequence) = self.consequence(&effects, &columns[New]) {
            summary += &format!(", so {consequence}");
        }
        table_change(table, &summary, effects)
    }

    /// "Energy options are no longer open to G-Cross, and the wait is now 5 seconds (was none)".
    fn cells_summary(&self, cells: &[ChangedCell], cases: &Cases) -> String {
        let (mut lost, mut gained, mut values) = (Vec::new(), Vec::new(), Vec::new());
        for ChangedCell { columns: [_, id], values: [old, new], reasons } in cells {
            let column = self.version(New).column(*id);
            let subject = match column.ty {
                Type::YesNo => format!("the answer under “{}”", column.name),
                _ => format!("the {}", column.name),
            };
            let has_prefix = self.deep[New].column_prefix(&[*id]).is_some();
            match (&*old.to_lowercase(), &*new.to_lowercase()) {
                ("yes", "no") if has_prefix => lost.push(*id),
                ("no", "yes") if has_prefix => gained.push(*id),
                _ if old == new => {
                    values.push(format!("{subject} changes, as {}", list(reasons, "and")));
                }
                _ => values.push(format!("{subject} is now {new} (was {old})")),
            }
        }
        let states = [self.states(&lost, "no longer", "or"), self.states(&gained, "now", "and")];
        let (states, values) = (list(states.concat(), "and"), list(values, "and"));
        let and = if states.is_empty() || values.is_empty() { "" } else { ", and " };
        let names = cases.describe();
        // The sentence will be given a capital, which must not fall on a name that has none.
        let can_start = names.starts_with(char::is_uppercase) || names.starts_with("all ");
        let all = if can_start { "" } else { "all " };
        let is_long_list = cases.blocks.len() > 2;
        match (states.is_empty(), is_long_list) {
            (true, false) => format!("for {names}, {values}"),
            (true, true) => format!("{values} for these: {names}"),
            (false, false) => format!("{all}{names} {states}{and}{values}"),
            (false, true) => format!("these {states}{and}{values}: {names}"),
        }
    }

    /// "are now open to A-Cross and C-Cross": one phrase for all the yes/no columns if they have
    /// the same prefix, and otherwise one for each.
    fn states(&self, columns: &[ColumnId], when: &str, link: &str) -> Vec<String> {
        let meaning = &self.deep[New];
        let together = if meaning.column_prefix(columns).is_some() { columns.len() } else { 1 };
        let phrase = |columns: &[ColumnId]| {
            let names = list(columns.iter().map(|id| &meaning.version.column(*id).name), link);
            format!("are {when} {} {names}", meaning.column_prefix(columns).unwrap_or_default())
        };
        columns.chunks(together).map(phrase).collect()
    }
}

fn table_change(table: &Table, summary: &str, effects: Effects<'_, '_>) -> Change {
    let change = Change::new(&table.citation, ChangeKind::Meaning, &table.title, summary);
    Change { affects: effects.citations, hints: effects.hints, ..change }
}
