//! Cuts an example down until no row or cell can go, and gives it round times.

use super::example_search::{Disagreement, ExampleSearch};
use super::schema::Row;
use super::vary::{DAY, shift};
use crate::model::calendar::{Nanos, SECOND};
use crate::model::ir::Type;

/// Up to this many rows, two that can only go together are looked for too.
const MOST_ROWS_FOR_PAIRS: usize = 8;
const WEEK: Nanos = 7 * DAY;

#[derive(Clone, Copy)]
struct CellPosition {
    row: usize,
    column: usize,
}

struct Shrinker<'s, 'a> {
    search: &'s ExampleSearch<'a>,
    /// Whether each edit is also tried as a file, which is slow.
    confirms_edits: bool,
}

impl ExampleSearch<'_> {
    /// A file is not always read as the rows that were written to it. So where the smallest rows
    /// do not serve as a file, they are cut down again, with each step tried as one.
    pub fn shrink_as_a_file(&self, example: &Disagreement) -> Disagreement {
        let shrink =
            |confirms_edits| Shrinker { search: self, confirms_edits }.shrink(example.clone());
        let smallest = shrink(false);
        if self.is_confirmed(&smallest) { smallest } else { shrink(true) }
    }
}

impl Shrinker<'_, '_> {
    fn shrink(&self, mut example: Disagreement) -> Disagreement {
        loop {
            let before = example.rows.clone();
            self.remove_rows(&mut example);
            self.blank_cells(&mut example);
            if example.rows == before {
                break;
            }
        }
        self.round_gaps(&mut example);
        self.round_start(&mut example);
        example
    }

    /// Makes the edit if the example stays as good, and says whether it did.
    fn try_edit(&self, example: &mut Disagreement, edit: impl FnOnce(&mut Vec<Row>)) -> bool {
        let mut rows = example.rows.clone();
        edit(&mut rows);
        if rows.is_empty() {
            return false;
        }
        if rows == example.rows {
            return true;
        }
        match self.search.disagreement(&rows, &self.search.pair.judge(&rows)) {
            Some(edited)
                if edited.rank <= example.rank
                    && edited.is_harsher() == example.is_harsher()
                    && (!self.confirms_edits || self.search.is_confirmed(&edited)) =>
            {
                *example = edited;
                true
            }
            _ => false,
        }
    }

    fn remove_rows(&self, example: &mut Disagreement) {
        for row in (0..example.rows.len()).rev() {
            self.try_edit(example, |rows| _ = rows.remove(row));
        }
        if example.rows.len() > MOST_ROWS_FOR_PAIRS {
            return;
        }
        for later in 0..example.rows.len() {
            for earlier in 0..later {
                let remove_both = |rows: &mut Vec<Row>| {
                    rows.remove(later);
                    rows.remove(earlier);
                };
                if self.try_edit(example, remove_both) {
                    return;
                }
            }
        }
    }

    /// A whole column is tried first. That is quicker, and ids that tie rows can only go together.
    fn blank_cells(&self, example: &mut Disagreement) {
        for cells in self.filled_cells_by_column(&example.rows) {
            let mut try_blanking = |cells: &[CellPosition]| {
                self.try_edit(example, |rows| {
                    cells.iter().for_each(|cell| rows[cell.row].cells[cell.column] = None);
                })
            };
            if !try_blanking(&cells) && cells.len() > 1 {
                for cell in cells {
                    try_blanking(&[cell]);
                }
            }
        }
    }

    /// Instruments are left out: a row without one could be in any product, which only confuses.
    fn filled_cells_by_column(&self, rows: &[Row]) -> Vec<Vec<CellPosition>> {
        let mut columns: Vec<(&str, Vec<CellPosition>)> = Vec::new();
        for (row_position, row) in rows.iter().enumerate() {
            for (column_position, (column, cell)) in self.search.pair.schema.cells(row).enumerate()
            {
                if cell.is_none() || column.ty == Type::Instrument {
                    continue;
                }
                let position = CellPosition { row: row_position, column: column_position };
                match columns.iter_mut().find(|(name, _)| *name == column.name) {
                    Some((_, cells)) => cells.push(position),
                    None => columns.push((&column.name, vec![position])),
                }
            }
        }
        columns.into_iter().map(|(_, cells)| cells).collect()
    }

    /// A gap well inside the range that changed is plainer than one on its edge.
    fn round_gaps(&self, example: &mut Disagreement) {
        for row in 1..example.rows.len() {
            let gap = example.rows[row].time - example.rows[row - 1].time;
            let whole = gap / SECOND * SECOND;
            let round = [10 * SECOND, whole, whole + SECOND, whole + SECOND / 2];
            for new in self.search.variations.midpoints().into_iter().chain(round) {
                if new > 0 && self.try_edit(example, |rows| shift(&mut rows[row..], new - gap)) {
                    break;
                }
            }
        }
    }

    /// Moves the example to the usual start, or else to that week and a whole hour, minute or second.
    fn round_start(&self, example: &mut Disagreement) {
        let (first, last) = (example.rows[0].time, example.rows[example.rows.len() - 1].time);
        let to_usual_start =
            self.search.pair.start_time() - if last - first > DAY { last } else { first };
        let to_whole = [3_600 * SECOND, 60 * SECOND, SECOND].into_iter().flat_map(|unit| {
            let past = first.rem_euclid(unit);
            [-past, unit - past]
        });
        let to_same_weekday = (to_usual_start + WEEK - DAY / 2).div_euclid(WEEK) * WEEK;
        if self.try_edit(example, |rows| shift(rows, to_usual_start)) {
            return;
        }
        self.try_edit(example, |rows| shift(rows, to_same_weekday));
        for by in to_whole {
            if self.try_edit(example, |rows| shift(rows, by)) {
                break;
            }
        }
    }
}
