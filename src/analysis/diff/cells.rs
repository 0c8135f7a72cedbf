//! Changes to a table's cells.
//!
//! Each old row is laid over each new one, and their cells are compared where they cover the same
//! cases. So rows may be reordered, split or joined and nothing is reported.

use super::Side::{New, Old};
use super::cases::{self, Block, Cases};
use super::differences::Differences;
use super::sentence::{Effect, contrast, sentence};
use super::standing::Standing;
use super::{Bearing, Both, Change, ChangeKind, Comparer, ProductSort, Side, both};
use crate::analysis::meaning::{Meaning, Prover, lower};
use crate::model::ir::{ColumnId, Table, TableId, TableRow, Type};
use crate::model::words::list;

#[derive(PartialEq)]
struct ChangedCell {
    columns: Both<ColumnId>,
    values: Both<String>,
    /// Where the cell reads the same, how the definitions that it uses have changed.
    reasons: Vec<Effect>,
}

/// The cases whose cells changed in one and the same way.
struct ChangedCases {
    cells: Vec<ChangedCell>,
    cases: Cases,
}

impl<'a> Comparer<'a> {
    /// `columns` are those that the two tables share.
    pub(super) fn cell_changes(
        &self,
        ids: Both<TableId>,
        columns: &[Both<ColumnId>],
        standings: &[Standing<'_, 'a>],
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
            groups.into_iter().map(|group| self.change_to_cases(table, group, standings)).collect();
        for side in Side::BOTH {
            let others = &blocks[side.other()];
            let cases =
                no_cases.with(blocks[side].iter().flat_map(|block| cases::without(block, others)));
            if !cases.is_empty() {
                let columns = both(|side| columns.iter().map(|ids| ids[side]).collect());
                let has = ["no longer has a row", "now has a row"][side];
                let summary =
                    |names: &str| format!("the table “{}” {has} for {names}", table.title);
                changes
                    .push(self.change_in_cases(table, columns, &cases, standings, false, summary));
            }
        }
        // Those that no listed product reaches come to one sentence, unless an example shows more.
        let unreached = changes.extract_if(.., |change| change.bearing == Bearing::NoProduct);
        let joined = unreached.reduce(Change::with_hints_of);
        changes.extend(joined);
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
        if Prover::proves(&self.shallow, shallow.map(Some))
            || Prover::proves(&self.deep, deep.map(Some))
        {
            return None;
        }
        let values = both(|side| {
            let text = self.text(side, cells[side].span);
            if formulas[side].is_literal() {
                return text;
            }
            self.deep[side]
                .constant_in_prose(deep[side], cells[side].ty)
                .unwrap_or(format!("“{text}”"))
        });
        let subject = self.deep[New].type_name(self.table(New, columns[New].table).subject);
        let mut differences =
            Differences::new(self, subject.split_once(' ').map_or("", |(_, noun)| noun));
        if values[Old] == values[New] {
            differences.add(cells, &scopes);
        }
        Some(ChangedCell { columns, values, reasons: differences.effects() })
    }

    fn change_to_cases(
        &self,
        table: &Table,
        changed: ChangedCases,
        standings: &[Standing<'_, 'a>],
    ) -> Change {
        let ChangedCases { cells, cases } = changed;
        let columns = both(|side| cells.iter().map(|cell| cell.columns[side]).collect());
        let are_figures =
            cells.iter().all(|it| self.version(New).column(it.columns[New]).ty != Type::YesNo);
        let summary = |names: &str| {
            format!("under Rule {}, {}", table.citation, self.cells_summary(&cells, names))
        };
        let mut change =
            self.change_in_cases(table, columns, &cases, standings, are_figures, summary);
        let is_of_knowledge =
            |cell: &ChangedCell| cell.values.iter().any(|value| value.starts_with("not known"));
        if change.bearing == Bearing::Law && cells.iter().all(is_of_knowledge) {
            change.bearing = Bearing::Knowledge;
        }
        change
    }

    /// A change to some columns in these cases, less the products whose standing tells of it. A
    /// figure is of no account to a product for which the new version does not read it.
    fn change_in_cases(
        &self,
        table: &Table,
        columns: Both<Vec<ColumnId>>,
        cases: &Cases,
        standings: &[Standing<'_, 'a>],
        are_figures: bool,
        summary: impl Fn(&str) -> String,
    ) -> Change {
        let is_told = |sort: &ProductSort<'_>| {
            let about_it = || {
                standings.iter().filter(|it| it.sorts.iter().any(|told| told.facts == sort.facts))
            };
            about_it().any(|it| {
                it.columns.iter().any(|pair| pair[New].is_some_and(|id| columns[New].contains(&id)))
            })
        };
        let effects = self.effects_in_cases(&columns, cases, |sort| !is_told(sort));
        let placed = self.placed_sorts();
        let mut reached = effects.sorts.clone();
        reached.retain(|sort| placed.iter().any(|it| it.facts == sort.facts));
        reached.retain(|sort| !are_figures || self.is_read_for(New, &columns, &sort.facts));
        let new = |summary: &str| {
            Change::new(&table.citation, ChangeKind::Meaning, &table.title, summary)
        };
        let change = if cases.kind.is_some() || self.product_sorts().is_empty() {
            new(&summary(&cases.describe()))
        } else if reached.is_empty() {
            let unreached = format!(
                "the table “{}” of Rule {} changes only in cells that no listed product is known to reach",
                table.title, table.citation
            );
            let summary_if_shown = Some(new(&summary(&cases.describe())).summary);
            Change { bearing: Bearing::NoProduct, summary_if_shown, ..new(&unreached) }
        } else {
            Change { is_of_products: true, ..new(&summary(&self.name_of_sorts(&reached))) }
        };
        Change { affects: effects.citations, hints: effects.hints, columns, ..change }
    }

    /// "energy options are no longer open to G-Cross", or "the wait for energy options is now 5
    /// seconds; before, it was 15 seconds".
    fn cells_summary(&self, cells: &[ChangedCell], names: &str) -> String {
        let (mut lost, mut gained, mut now, mut before) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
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
                _ if old == new => now.push(sentence(&subject, reasons)),
                _ => {
                    now.push(format!("{subject} is now {new}"));
                    before.push(if cells.len() == 1 {
                        format!("it was {old}")
                    } else {
                        format!("{subject} was {old}")
                    });
                }
            }
        }
        let states =
            [self.states(&lost, "no longer", "or"), self.states(&gained, "now", "and")].concat();
        let subject = if states.is_empty() { format!("for {names},") } else { names.to_owned() };
        contrast(&subject, &[states, now].concat(), &before)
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
