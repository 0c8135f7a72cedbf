//! Products, and the tables that give further facts about products and events.

use smallvec::SmallVec;

use super::Evaluator;
use super::expr::cell_value;
use super::trace::{Cause, Reason};
use super::value::Value;
use super::{Variables, bind_subject};
use crate::model::events::Cell;
use crate::model::id::{IdList, id};
use crate::model::ir::{Blank, Expr, FieldId, Op, Table, TableColumnId, TableId};
use crate::model::products::Product;

id! {
    /// Stands for the product of an instrument that an evaluator has met.
    ProductId for Instrument<'_>
}

pub(super) struct Instrument<'a> {
    pub name: &'a str,
    pub product: &'a Product,
    /// Why nothing is known of it, where the instrument itself is not known.
    unknown: Option<Cause>,
}

impl<'a> Evaluator<'a> {
    pub(super) fn product(&mut self, instrument: &'a str) -> Value<'a> {
        Value::Product(*self.product_ids.entry(instrument).or_insert_with(|| {
            let resolve = || Box::new(self.catalogue.resolve(instrument));
            let known = self.product_cache.get(instrument);
            let product = known
                .unwrap_or_else(|| self.product_cache.insert(instrument.to_owned(), resolve()));
            let id = self.products.next_id();
            self.products.push(Instrument { name: instrument, product, unknown: None });
            id
        }))
    }

    /// The product of an instrument that is not known. It is some product all the same, so whatever
    /// holds of every product holds of it.
    pub(super) fn unknown_product(&mut self, cause: Cause) -> Value<'a> {
        let Value::Product(nameless) = self.product("") else { return Value::Unknown(cause) };
        if self.trace.is_none() {
            return Value::Product(nameless);
        }
        let (id, product) = (self.products.next_id(), self.products[nameless].product);
        self.products.push(Instrument { name: "(not known)", product, unknown: Some(cause) });
        Value::Product(id)
    }

    /// Whether this is a field that every event of its kind has, of an event that is known.
    pub(super) fn is_required_cell(
        &mut self,
        expr: &'a Expr,
        variables: &mut Variables<'a>,
    ) -> bool {
        let Op::Field { of, field } = &expr.op else { return false };
        matches!(self.value(of, variables), Value::Event(event)
            if self.vocabulary.kinds[event.kind()].fields[*field].blank == Blank::NotKnown)
    }

    /// `None` stands for the product's symbol.
    fn unknown_fact(&mut self, id: ProductId, field: Option<FieldId>) -> Value<'a> {
        let cause = self.products[id].unknown;
        Value::Unknown(cause.unwrap_or_else(|| self.cause(Reason::Product(id, field))))
    }

    pub(super) fn symbol(&mut self, product: Value<'a>) -> Value<'a> {
        let Value::Product(product_id) = product else { return product };
        let symbol = self.products[product_id].product.symbol.as_deref();
        symbol.map_or_else(|| self.unknown_fact(product_id, None), Value::Text)
    }

    pub(super) fn is_mixed(&mut self, product: Value<'a>) -> Value<'a> {
        let Value::Product(id) = product else { return product };
        let is_mixed = self.products[id].product.is_mixed;
        is_mixed.map_or_else(|| self.unknown_fact(id, None), Value::YesNo)
    }

    pub(super) fn product_field(&mut self, product_id: ProductId, field: FieldId) -> Value<'a> {
        let product = self.products[product_id].product;
        let known = match product.cell(field) {
            // A default speaks for an empty cell of the list, never for a product missing from it.
            Cell::Blank if !product.listed => None,
            cell => cell_value(cell, &self.vocabulary.product[field]),
        };
        known.unwrap_or_else(|| self.unknown_fact(product_id, Some(field)))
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
