//! Which clock gives each row its trade date. Most products follow the rulebook's own.

use foldhash::HashMap;
use rayon::prelude::*;

use super::{Cell, ROWS_PER_TASK, Table};
use crate::model::calendar::{ClockId, Nanos};
use crate::model::ir::{Blank, Kind, ProductTurn, Type};
use crate::model::rules::Rules;

/// The clock of each row of one table, in a byte. Empty where all follow the main one.
#[derive(Debug, Default)]
pub(super) struct RowClocks(Vec<u8>);

impl RowClocks {
    pub fn new(table: &Table, kind: &Kind, rules: &Rules) -> Self {
        let starts = rules
            .book
            .calendar
            .product_turns
            .iter()
            .map(|turn| turn.from.map_or(Nanos::MIN, |from| rules.clock.day_of(from).start));
        let (Some(field), Some(start)) = (kind.first_of_type(Type::Instrument), starts.min())
        else {
            return Self::default();
        };
        // Until the first product turn begins, all the clocks agree.
        let first = table.times.partition_point(|time| *time < start);
        if first == table.rows() {
            return Self::default();
        }
        let mut clocks = vec![0; table.rows()];
        let tasks = clocks[first..].par_chunks_mut(16 * ROWS_PER_TASK).enumerate();
        tasks.for_each(|(task, clocks)| {
            let mut known: HashMap<&str, u8> = HashMap::default();
            for (clock, row) in clocks.iter_mut().zip(first + task * 16 * ROWS_PER_TASK..) {
                if let Cell::Text(name) = table.columns[field].get(row) {
                    *clock = *known.entry(name).or_insert_with(|| clock_of(name, rules));
                }
            }
        });
        if clocks.iter().all(|clock| *clock == 0) { Self::default() } else { Self(clocks) }
    }

    #[inline]
    pub fn of(&self, row: usize) -> ClockId {
        self.0.get(row).map_or(ClockId::MAIN, |clock| ClockId::new(usize::from(*clock)))
    }

    pub fn are_all_main(&self) -> bool {
        self.0.is_empty()
    }
}

fn clock_of(instrument: &str, rules: &Rules) -> u8 {
    let product = rules.latest_catalogue().resolve(instrument);
    let fits = |ProductTurn { products: test, .. }: &ProductTurn| match (
        product.cell(test.field),
        rules.book.vocabulary.product[test.field].blank,
    ) {
        (Cell::Code(code), _) | (Cell::Blank, Blank::Default(code)) => test.codes.contains(&code),
        _ => false,
    };
    (1..=u8::MAX)
        .zip(&rules.book.calendar.product_turns)
        .find(|(_, turn)| fits(turn))
        .map_or(0, |it| it.0)
}
