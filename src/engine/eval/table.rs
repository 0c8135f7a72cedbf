//! Products, and the tables that give further facts about products and events.

use smallvec::SmallVec;

use super::Evaluator;
use super::bind_subject;
use super::expr::cell_value;
use super::trace::{Cause, Reason};
use super::value::Value;
use crate::model::events::Cell;
use crate::model::id::{IdList, id};
use crate::model::ir::{FieldId, Table, TableColumnId, TableId};
use crate::model::products::Product;

id! {
    /// Stands for the product of an instrument that an evaluator has met.
    ProductId for Instrument<'_>
}

pub(super) struct Instrument<'a> {
    pub name: &'a str,
    pub product: &'a Product,
}

impl<'a> Evaluator<'a> {
    pub(super) fn product(&mut self, instrument: &'a str) -> Value<'a> {
        Value::Product(*self.product_ids.entry(instrument).or_insert_with(|| {
            let resolve = || Box::new(self.rules.catalogue.resolve(instrument));
            let known = self.product_cache.get(instrument);
            let product = known
                .unwrap_or_else(|| self.product_cache.insert(instrument.to_owned(), resolve()));
            let id = self.products.next_id();
            self.products.push(Instrument { name: instrument, product });
            id
        }))
    }

    pub(super) fn symbol(&mut self, product: Value<'a>) -> Value<'a> {
        let Value::Product(product_id) = product else { return product };
        let symbol = self.products[product_id].product.symbol.as_deref();
        symbol.map_or_else(
            || Value::Unknown(self.cause(Reason::Product(product_id, None))),
            Value::Text,
        )
    }

    pub(super) fn product_field(&mut self, product_id: ProductId, field: FieldId) -> Value<'a> {
        let product = self.products[product_id].product;
        let known = match product.cell(field) {
            // A default speaks for an empty cell of the list, never for a product missing from it.
            Cell::Blank if !product.listed => None,
            cell => cell_value(cell, &self.vocabulary.product[field]),
        };
        known
            .unwrap_or_else(|| Value::Unknown(self.cause(Reason::Product(product_id, Some(field)))))
    }

    /// Where a key is not known, only what all the possible rows agree on is known.
    pub(super) fn table_cell(
        &mut self,
        subject: Value<'a>,
        id: TableId,
        column: TableColumnId,
    ) -> Value<'a> {
        let table = &self.version.tables[id];
        let rows = match subject {
            Value::Event(_) => self.possible_rows(table, subject),
            Value::Product(product_id) => match self.table_rows.get(&(id, product_id)) {
                Some(rows) => rows.clone(),
                None => {
                    let rows = self.possible_rows(table, subject);
                    self.table_rows.entry((id, product_id)).or_insert(rows).clone()
                }
            },
            other => return other,
        };
        self.note(|evidence| evidence.readings.extend(&table.notes.readings));
        let variables = &mut bind_subject(subject);
        let Some((first, others)) = rows.split_first() else {
            return match subject {
                Value::Product(product) => {
                    Value::Unknown(self.cause(Reason::NoRow { table: id, product }))
                }
                _ => Value::None,
            };
        };
        let value = self.value(table.rows[*first].cell(column), variables);
        if others.is_empty() {
            self.note(|evidence| evidence.readings.extend(table.rows[*first].reading));
            return value;
        }
        let cause = table.keys.iter().find_map(|key| self.field(subject, *key).doubt());
        others.iter().fold(value, |value, row| {
            let other = self.value(table.rows[*row].cell(column), variables);
            value.either(other, table.columns[column].ty, cause.unwrap_or(Cause::UNTRACED))
        })
    }

    fn possible_rows(&mut self, table: &Table, subject: Value<'a>) -> SmallVec<[usize; 2]> {
        let keys: SmallVec<[Value<'a>; 4]> =
            table.keys.iter().map(|key| self.field(subject, *key)).collect();
        let fits = |row: &usize| {
            keys.iter().zip(&table.rows[*row].keys).all(|(key, covered)| match key {
                Value::Choice(code) => covered.contains(code),
                Value::YesNo(yes) => covered.contains(&u8::from(*yes)),
                other => !other.is_none(),
            })
        };
        (0..table.rows.len()).filter(fits).collect()
    }
}
