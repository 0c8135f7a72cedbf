//! The rows in time order, and what their cells say.

use super::values::{Truth, Value, blank, literal};
use crate::model::calendar::{Clock, Nanos, TradeDay};
use crate::model::events::Cell;
use crate::model::ir::{ExampleRow, FieldId, FieldTest, Kind, Type};
use crate::model::rules::Rules;

/// A time, and a position among the rows of that time: 0 is before them all.
pub type Moment = (Nanos, usize);

/// A row is known by its position here.
#[derive(Clone, Copy)]
pub struct Records<'a> {
    pub rules: &'a Rules,
    pub rows: &'a [ExampleRow],
}

impl<'a> Records<'a> {
    pub fn kind(self, row: usize) -> &'a Kind {
        &self.rules.book.vocabulary.kinds[self.rows[row].kind]
    }

    pub fn moment(self, row: usize) -> Moment {
        (self.rows[row].time, row + 1)
    }

    /// A group's id is given as text.
    pub fn cell(self, row: usize, field: FieldId) -> Value {
        let cell = self.rows[row].cells[field.index()].as_ref();
        cell.map_or_else(|| blank(&self.kind(row).fields[field]), literal)
    }

    /// The row's first field of this type; none if it has no such field.
    pub fn cell_of_type(self, row: usize, ty: Type) -> Value {
        self.kind(row).first_of_type(ty).map_or(Value::None, |field| self.cell(row, field))
    }

    /// The clock that gives a row its trade date.
    pub fn clock(self, row: usize) -> &'a Clock {
        let Value::Text(name) = self.cell_of_type(row, Type::Instrument) else {
            return &self.rules.clock;
        };
        let product = self.rules.latest_catalogue().resolve(&name);
        let own = self.rules.book.calendar.product_turns.iter().position(|turn| {
            turn.products
                .codes
                .iter()
                .any(|code| product.cell(turn.products.field) == Cell::Code(*code))
        });
        self.rules.clock.all().nth(own.map_or(0, |at| at + 1)).unwrap()
    }

    pub fn trade_day(self, row: usize) -> TradeDay {
        self.clock(row).trade_day(self.rows[row].time)
    }

    pub fn names(self, row: usize) -> Vec<Value> {
        let fields = self.kind(row).fields.iter().enumerate();
        let names = fields.filter(|(_, field)| field.ty == Type::Name);
        let names = names.map(|(field, _)| self.cell(row, FieldId::new(field)));
        names.filter(|name| *name != Value::None).collect()
    }

    pub fn passes(self, row: usize, test: &FieldTest) -> Truth {
        match self.cell(row, test.field) {
            Value::Unknown => None,
            value => Some(value.code().is_some_and(|code| test.codes.contains(&code))),
        }
    }
}
