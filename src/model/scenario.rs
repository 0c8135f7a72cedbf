//! Turns rows written in rule files into events.

use crate::model::events::{Batch, Cell, Events, Stamp};
use crate::model::ir::{ExampleRow, Literal};
use crate::model::rules::Rules;
use crate::model::values::seconds;

/// Each row's place is the line that it would have in an event file.
pub fn events(rows: &[ExampleRow], rules: &Rules) -> Events {
    let mut batch = Batch::new(&rules.book.vocabulary);
    for (row, line) in rows.iter().zip(2..) {
        let table = &mut batch.tables[row.kind];
        let position = table.push(Stamp { time: row.time, coarse: false }, line);
        for (column, literal) in table.columns.iter_mut().zip(&row.cells) {
            column.set(position, literal.as_ref().map_or(Cell::Blank, cell));
        }
    }
    Events::new(batch, rules)
}

fn cell(literal: &Literal) -> Cell<'_> {
    match literal {
        Literal::None => Cell::Blank,
        Literal::NotKnown | Literal::Date(_) => Cell::NotKnown,
        Literal::YesNo(yes) => Cell::Code((*yes).into()),
        Literal::Choice(code) => Cell::Code(*code),
        Literal::Text(text) => Cell::Text(text),
        Literal::Number(number) => Cell::Number(*number),
        Literal::Nanos(nanos) => Cell::Number(seconds(*nanos)),
    }
}
