//! Cuts an example down until no row or cell can go, and gives it round times.

use super::hunt::{Find, Hunt};
use super::sheet::Row;
use crate::model::calendar::{Nanos, SECOND};
use crate::model::ir::Type;

impl Hunt<'_> {
    pub fn shrink(&self, mut find: Find) -> Find {
        loop {
            let before = find.rows.clone();
            self.drop_rows(&mut find);
            self.blank_cells(&mut find);
            if find.rows == before {
                break;
            }
        }
        self.round_times(&mut find);
        find
    }

    /// Makes the edit if the example stays as good.
    fn keep(&self, find: &mut Find, edit: impl FnOnce(&mut Vec<Row>)) -> bool {
        let mut rows = find.rows.clone();
        edit(&mut rows);
        if rows == find.rows || rows.is_empty() {
            return !rows.is_empty();
        }
        let edited = self.assess(&rows, &self.bench.judge(&rows));
        let edited =
            edited.filter(|own| own.rank <= find.rank && own.is_harsher() == find.is_harsher());
        edited.map(|edited| *find = edited).is_some()
    }

    fn drop_rows(&self, find: &mut Find) {
        /// Up to this many rows, those that can only go together are looked for too.
        const FEW: usize = 8;
        for at in (0..find.rows.len()).rev() {
            self.keep(find, |rows| drop(rows.remove(at)));
        }
        let count = find.rows.len();
        let mut pairs =
            (0..count).flat_map(|b| (0..b).map(move |a| (a, b))).filter(|_| count <= FEW);
        pairs.any(|(a, b)| self.keep(find, |rows| drop((rows.remove(b), rows.remove(a)))));
    }

    fn blank_cells(&self, find: &mut Find) {
        let kinds = &self.bench.sheet.kinds;
        // A whole column at once is quicker, and ids that tie rows can only go together.
        let mut filled: Vec<(&str, Vec<(usize, usize)>)> = Vec::new();
        for (at, row) in find.rows.iter().enumerate() {
            for (cell, column) in kinds[row.kind].columns.iter().enumerate() {
                // A row with no instrument could be in any product, which only confuses.
                let stays = column.ty == Type::Instrument;
                match filled.iter_mut().find(|(name, _)| *name == column.name) {
                    _ if row.cells[cell].is_none() || stays => {}
                    Some((_, cells)) => cells.push((at, cell)),
                    None => filled.push((&column.name, vec![(at, cell)])),
                }
            }
        }
        for (_, cells) in filled {
            let mut blank = |cells: &[(usize, usize)]| {
                self.keep(find, |rows| {
                    cells.iter().for_each(|(at, cell)| rows[*at].cells[*cell] = None)
                })
            };
            if !blank(&cells) && cells.len() > 1 {
                cells.chunks(1).for_each(|cell| _ = blank(cell));
            }
        }
    }

    /// A gap well inside the range that changed is plainer than one on its edge.
    fn round_times(&self, find: &mut Find) {
        let shift = |rows: &mut [Row], by: Nanos| rows.iter_mut().for_each(|row| row.time += by);
        for at in 1..find.rows.len() {
            let gap = find.rows[at].time - find.rows[at - 1].time;
            let whole = gap / SECOND * SECOND;
            let round = [10 * SECOND, whole, whole + SECOND, whole + SECOND / 2];
            let mut gaps =
                self.variations.midpoints().into_iter().chain(round).filter(|gap| *gap > 0);
            gaps.any(|new| self.keep(find, |rows| shift(&mut rows[at..], new - gap)));
        }
        let (first, last) = (find.rows[0].time, find.rows[find.rows.len() - 1].time);
        let is_long = last - first > 86_400 * SECOND;
        let to_morning = self.bench.morning() - if is_long { last } else { first };
        let to = |unit: Nanos| [-first.rem_euclid(unit), unit - first.rem_euclid(unit)];
        let mut shifts = [to_morning]
            .into_iter()
            .chain([3_600, 60, 1].into_iter().flat_map(|unit| to(unit * SECOND)));
        shifts.any(|by| self.keep(find, |rows| shift(rows, by)));
    }
}
