//! Changes to tables, cell by cell.
//!
//! Each old row is laid over each new one, and their cells are compared where they cover the same
//! cases. So rows may be reordered, split or joined and nothing is reported.

use std::collections::BTreeMap;

use super::cases::{self, Block, Cases};
use super::{Both, Change, Comparer, Kind, SIDES, newest, pairing, phrases, sentence};
use crate::analysis::meaning::{ColumnId, Known, Meaning};
use crate::model::id::IdList;
use crate::model::ir::{Expr, Op, Reach, Table, TableId, Type};
use crate::model::words::{list, same_name};

type Columns = Vec<Both<Option<ColumnId>>>;

/// Columns are paired across all tables: by name, or else by holding just the same.
fn column_pairs(deep: &Both<Meaning<'_>>) -> Columns {
    let ids = SIDES.map(|side| {
        let tables = deep[side].version.tables.with_ids();
        tables.flat_map(|(id, t)| t.columns.ids().map(move |c| (id, c))).collect::<Vec<_>>()
    });
    let table = |side: usize, at: usize| &deep[side].version.tables[ids[side][at].0];
    let name = |side: usize, at: usize| &table(side, at).columns[ids[side][at].1].name;
    let subject = |side: usize, at: usize| deep[side].describe(table(side, at).subject);
    let fits = |a, b| subject(0, a) == subject(1, b);
    let tests: [pairing::Test<'_>; 2] =
        [&|a, b| same_name(name(0, a), name(1, b)) && fits(a, b), &|a, b| {
            fits(a, b) && deep[0].column(ids[0][a]) == deep[1].column(ids[1][b])
        }];
    let pairs = pairing::pair([ids[0].len(), ids[1].len()], &tests).into_iter();
    pairs.map(|pair| SIDES.map(|side| pair[side].map(|at| ids[side][at]))).collect()
}

/// The new name of each old column.
pub(super) fn renamed_columns(deep: &Both<Meaning<'_>>) -> BTreeMap<ColumnId, String> {
    let name =
        |(table, column): ColumnId| deep[1].version.tables[table].columns[column].name.clone();
    column_pairs(deep).into_iter().filter_map(|[old, new]| Some((old?, name(new?)))).collect()
}

/// One answer that is not as it was.
#[derive(Clone, PartialEq)]
struct Altered {
    columns: Both<ColumnId>,
    values: Both<String>,
    /// Where the cell reads the same, how what it uses has changed.
    why: Vec<String>,
}

impl<'a> Comparer<'a> {
    fn table(&self, side: usize, id: TableId) -> &'a Table {
        &self.version(side).tables[id]
    }

    pub(super) fn table_changes(&self) -> Vec<Change> {
        let columns = column_pairs(&self.deep);
        let share = |a: TableId, b: TableId| {
            columns.iter().any(|pair| pair.map(|column| column.map(|c| c.0)) == [Some(a), Some(b)])
        };
        let titled =
            |a: TableId, b: TableId| same_name(&self.table(0, a).title, &self.table(1, b).title);
        let counts = SIDES.map(|side| self.version(side).tables.len());
        let pairs = pairing::pair(counts, &[&|a, b| titled(a, b) && share(a, b), &share, &titled]);
        pairs.into_iter().flat_map(|pair| self.changes_of_table(pair, &columns)).collect()
    }

    fn changes_of_table(&self, pair: Both<Option<TableId>>, columns: &Columns) -> Vec<Change> {
        let Some((side, id)) = newest(pair) else { return Vec::new() };
        let table = self.table(side, id);
        let blank =
            |kind, words: &str| Change::new(&table.citation, kind, &table.title, sentence(words));
        let mut changes = Vec::new();
        for old in self.version(0).tables.ids().filter(|_| side == 1) {
            let shared = columns.iter().filter_map(|[a, b]| Some([(*a)?, (*b)?]));
            let shared: Vec<_> = shared.filter(|[a, b]| (a.0, b.0) == (old, id)).collect();
            if shared.iter().any(|[a, b]| self.deep[0].column(*a) != self.deep[1].column(*b)) {
                changes.extend(self.cell_changes([old, id], &shared));
            }
        }
        for side in SIDES {
            let own = columns
                .iter()
                .filter(|pair| pair[1 - side].is_none())
                .filter_map(|pair| pair[side]);
            let own: Vec<ColumnId> = own.filter(|column| Some(column.0) == pair[side]).collect();
            let names = list(own.iter().map(|c| &self.table(side, c.0).columns[c.1].name), "and");
            let title = &table.title;
            let mut change = match (pair, side) {
                _ if own.is_empty() => continue,
                ([None, _], _) => {
                    blank(Kind::Added, &format!("a new table “{title}” gives {names}"))
                }
                ([_, None], _) => blank(
                    Kind::Removed,
                    &format!("the table “{title}”, which gave {names}, is repealed"),
                ),
                (_, 0) => {
                    blank(Kind::Meaning, &format!("the table “{title}” no longer gives {names}"))
                }
                _ => blank(Kind::Meaning, &format!("the table “{title}” now also gives {names}")),
            };
            let probed = SIDES.map(|each| if each == side { own.clone() } else { Vec::new() });
            self.trace(&mut change, &probed, self.profiles().iter().collect(), &[]);
            changes.push(change);
        }
        let old = pair[0].map(|id| &self.table(0, id).citation);
        let moved_from = old.filter(|old| **old != table.citation).cloned();
        if changes.is_empty() {
            let words = match pair {
                [Some(old), Some(new)] => {
                    self.wording_words(&self.table_rewording([old, new]), moved_from.is_some())
                }
                _ => Some(format!(
                    "the columns of the table “{}” have moved between tables",
                    table.title
                )),
            };
            changes.extend(words.map(|words| blank(Kind::Wording, &words)));
        }
        for change in &mut changes {
            if let Some(old) = &moved_from {
                change.summary.pop();
                change.summary += &format!("; the table is renumbered from {old}.");
                change.moved_from = Some(old.clone());
            }
            change.redline = self.redline(SIDES.map(|side| {
                pair[side]
                    .map(|id| (self.table(side, id).span, Reach::of_table(self.version(side), id)))
            }));
        }
        changes
    }

    fn table_rewording(&self, ids: Both<TableId>) -> Vec<&'static str> {
        let [old, new] = SIDES.map(|side| {
            let (table, reach) =
                (self.table(side, ids[side]), Reach::of_table(self.version(side), ids[side]));
            let mut words = self.words(side, &table.title, &table.notes, &reach);
            let vocabulary = &self.sides[side].rules.book.vocabulary;
            let cases = Cases::between([table; 2], [vocabulary; 2]);
            let is_here = |block: Block| block.iter().all(|values| !values.is_empty());
            let rows = table
                .rows
                .iter()
                .filter(|row| is_here(cases.block(row, table, vocabulary, self.place)));
            self.add_readings(
                side,
                &mut words,
                &rows.filter_map(|row| row.reading).collect::<Vec<_>>(),
            );
            words.labels.extend(table.columns.iter().map(|column| column.name.clone()));
            words
        });
        old.against(&new)
    }

    fn cell_changes(&self, ids: Both<TableId>, columns: &[Both<ColumnId>]) -> Vec<Change> {
        let tables = SIDES.map(|side| self.table(side, ids[side]));
        let vocabularies = SIDES.map(|side| &self.sides[side].rules.book.vocabulary);
        let none = Cases::between(tables, vocabularies);
        let blocks = SIDES.map(|side| {
            let rows = tables[side].rows.iter();
            rows.map(|row| none.block(row, tables[side], vocabularies[side], self.place))
                .collect::<Vec<_>>()
        });
        let mut groups: Vec<(Vec<Altered>, Cases)> = Vec::new();
        for (new, new_block) in tables[1].rows.iter().zip(&blocks[1]) {
            for (old, old_block) in tables[0].rows.iter().zip(&blocks[0]) {
                let Some(block) = cases::common(old_block, new_block) else { continue };
                let altered = columns
                    .iter()
                    .filter_map(|ids| self.altered(*ids, [old.cell(ids[0].1), new.cell(ids[1].1)]));
                let altered: Vec<Altered> = altered.collect();
                let at = groups.iter().position(|group| group.0 == altered).unwrap_or_else(|| {
                    groups.push((altered, none.clone()));
                    groups.len() - 1
                });
                groups[at].1.add(block);
            }
        }
        groups.retain(|(altered, _)| !altered.is_empty());
        let blank =
            || Change::new(&tables[1].citation, Kind::Meaning, &tables[1].title, String::new());
        let mut changes = Vec::new();
        for (altered, mut cases) in groups {
            let mut change = blank();
            let probed = SIDES.map(|side| altered.iter().map(|cell| cell.columns[side]).collect());
            let touched = self.trace_cases(&mut change, &probed, &cases);
            let so = self.consequence(&change, &probed[1], &touched).unwrap_or_default();
            // A row for every type of product may be read by the rules for only some.
            cases.narrow(|key, value| {
                let sample = |known: &Known| known.clone().with(&key.name, value);
                touched.is_empty()
                    || touched.iter().any(|p| self.touches(&probed, &sample(&p.known)))
            });
            change.summary = sentence(&(self.cell_words(&altered, &cases) + &so));
            changes.push(change);
        }
        for side in SIDES {
            let mut cases = none.clone();
            blocks[side]
                .iter()
                .flat_map(|b| cases::without(b, &blocks[1 - side]))
                .for_each(|b| cases.add(b));
            if !cases.blocks.is_empty() {
                let mut change = blank();
                let probed = SIDES.map(|side| columns.iter().map(|ids| ids[side]).collect());
                self.trace_cases(&mut change, &probed, &cases);
                let has = ["no longer has a row", "now has a row"][side];
                let words =
                    format!("the table “{}” {has} for {}", tables[1].title, cases.describe());
                changes.push(Change { summary: sentence(&words), ..change });
            }
        }
        changes
    }

    fn altered(&self, columns: Both<ColumnId>, cells: Both<&'a Expr>) -> Option<Altered> {
        let scopes = SIDES.map(|side| self.shallow[side].subject_scope());
        let terms = |meaning: &Both<Meaning<'_>>| {
            SIDES.map(|side| meaning[side].term(cells[side], &scopes[side]))
        };
        let (deep, shallow) = (terms(&self.deep), terms(&self.shallow));
        if deep[0] == deep[1] || shallow[0] == shallow[1] {
            return None;
        }
        let values = SIDES.map(|side| {
            let text = self.text(side, cells[side].span);
            match cells[side].op {
                Op::Literal(_) => text,
                _ => {
                    self.deep[side].shown(deep[side], cells[side].ty).unwrap_or(format!("“{text}”"))
                }
            }
        });
        let mut found = Vec::new();
        if values[0] == values[1] {
            self.differences(cells, &scopes, None, &mut found);
        }
        Some(Altered { columns, values, why: phrases::placed(found, "in the cell") })
    }

    fn cell_words(&self, altered: &[Altered], cases: &Cases) -> String {
        let name = |(table, column): ColumnId| &self.table(1, table).columns[column].name;
        let (mut lost, mut gained, mut others) = (Vec::new(), Vec::new(), Vec::new());
        for Altered { columns: [_, column], values: [old, new], why } in altered {
            let subject = match self.table(1, column.0).columns[column.1].ty {
                Type::YesNo => format!("the answer under “{}”", name(*column)),
                _ => format!("the {}", name(*column)),
            };
            let has_words = self.deep[1].lead_in(&[*column]).is_some();
            match (&*old.to_lowercase(), &*new.to_lowercase()) {
                ("yes", "no") if has_words => lost.push(*column),
                ("no", "yes") if has_words => gained.push(*column),
                _ if old == new => {
                    others.push(format!("{subject} changes, as {}", list(why, "and")))
                }
                _ => others.push(format!("{subject} is now {new} (was {old})")),
            }
        }
        let states = [("no longer", lost, "or"), ("now", gained, "and")].into_iter().flat_map(
            |(when, columns, link)| {
                let together =
                    if self.deep[1].lead_in(&columns).is_some() { columns.len() } else { 1 };
                let said = columns.chunks(together).map(|columns| {
                    let names = list(columns.iter().map(|column| name(*column)), link);
                    format!(
                        "are {when} {} {names}",
                        self.deep[1].lead_in(columns).unwrap_or_default()
                    )
                });
                said.collect::<Vec<_>>()
            },
        );
        let (states, others) = (list(states, "and"), list(others, "and"));
        let both = if states.is_empty() || others.is_empty() { "" } else { ", and " };
        let (names, is_many) = (cases.describe(), cases.blocks.len() > 2);
        // A sentence starts with a capital, which a name must not be given.
        let all = if names.starts_with(char::is_uppercase) || names.starts_with("all ") {
            ""
        } else {
            "all "
        };
        match (states.is_empty(), is_many) {
            (true, false) => format!("for {names}, {others}"),
            (true, true) => format!("{others} for these: {names}"),
            (false, false) => format!("{all}{names} {states}{both}{others}"),
            (false, true) => format!("these {states}{both}{others}: {names}"),
        }
    }
}
