//! Adds the rows of a product list to the catalogue.

use std::sync::Arc;

use super::{Catalogue, Entry, Product};
use crate::model::events::Value;

/// A product list as it was read from one file.
#[derive(Debug, Default)]
pub struct ProductList {
    pub rows: Vec<ProductRow>,
    /// Sentences for the audit's summary, such as which columns were ignored.
    pub notes: Vec<String>,
}

#[derive(Debug, Clone, Default)]
pub struct ProductRow {
    pub line: u32,
    /// In capitals.
    pub symbol: String,
    /// One for each field of the product; `None` where the file has no such column.
    pub values: Vec<Option<Value>>,
    /// Group codes, separated by spaces; `None` where the file has no such column.
    pub groups: Option<String>,
    pub security_id: String,
}

impl ProductRow {
    /// It ties a security id to an instrument, and says nothing of any product.
    fn only_names_an_id(&self) -> bool {
        !self.security_id.is_empty() && self.values.iter().flatten().all(|v| *v == Value::Blank)
    }
}

impl ProductList {
    /// The list for the catalogue of an earlier version. A row that changes only some columns of a
    /// product which that version does not have yet would leave the rest blank, so it takes them from
    /// the latest.
    pub fn for_earlier(&self, earlier: &Catalogue, latest: &Catalogue) -> Self {
        let (earlier, latest) = (earlier.whole(), latest.whole());
        let mut rows = self.rows.clone();
        let is_new = |row: &ProductRow| !row.only_names_an_id() && !earlier.lists(&row.symbol);
        for row in rows.iter_mut().filter(|row| is_new(row)) {
            if let Ok(Some(position)) = latest.entry_overridden_by(row) {
                let values = row.values.iter_mut().zip(&latest.entries[position].product.values);
                values.for_each(|(value, listed)| _ = value.get_or_insert_with(|| listed.clone()));
            }
        }
        Self { rows, notes: self.notes.clone() }
    }
}

/// Why a row cannot be added to the catalogue.
#[derive(Debug)]
pub enum RowError {
    /// The same file has already listed the product with other values.
    Contradicts { line: u32, symbol: String, earlier_line: u32 },
    /// The row gives no type, and its symbol is either new or listed under several types.
    NoType { line: u32, symbol: String },
}

impl Catalogue {
    /// Adds each row as a new product, or overrides the product with the same symbol and type. An
    /// overridden product keeps its value in any column that the list lacks.
    pub fn add(&mut self, list: ProductList) -> Result<(), RowError> {
        if self.unread.is_some() {
            *self = self.whole().clone();
        }
        self.notes.extend(list.notes);
        self.by_symbol.reserve(list.rows.len());
        self.entries.reserve(list.rows.len());
        // For each entry, the last line of this list that set it.
        let mut set_on_line: Vec<Option<u32>> = vec![None; self.entries.len() + list.rows.len()];
        for mut row in list.rows {
            if !row.security_id.is_empty() {
                self.security_ids.insert(row.security_id.clone(), row.symbol.clone());
            }
            if row.only_names_an_id() {
                continue;
            }
            let Some(position) = self.entry_overridden_by(&mut row)? else {
                set_on_line[self.entries.len()] = Some(row.line);
                self.push(row);
                continue;
            };
            let entry = Arc::make_mut(&mut self.entries[position]);
            if let Some(earlier_line) = set_on_line[position].replace(row.line)
                && entry.differs_from(&row)
            {
                let ProductRow { line, symbol, .. } = row;
                return Err(RowError::Contradicts { line, symbol, earlier_line });
            }
            entry.override_with(row);
        }
        Ok(())
    }

    fn push(&mut self, ProductRow { symbol, values, groups, .. }: ProductRow) {
        self.by_symbol.entry(symbol.as_str().into()).or_default().push(self.entries.len());
        let values = values.into_iter().map(|value| value.unwrap_or(Value::Blank)).collect();
        let product = Product { symbol: Some(symbol), listed: true, is_mixed: Some(false), values };
        self.entries.push(Arc::new(Entry { product, groups: groups.unwrap_or_default() }));
    }

    /// The position of the entry with the row's symbol and type. A row with no type stands for the
    /// only entry with its symbol, and its blank is dropped so that the entry keeps its type.
    fn entry_overridden_by(&self, row: &mut ProductRow) -> Result<Option<usize>, RowError> {
        let same_symbol = self.by_symbol.get(&*row.symbol).map_or(&[][..], |positions| positions);
        let Some(type_field) = self.type_field else { return Ok(same_symbol.first().copied()) };
        if let Some(row_type @ Value::Code(_)) = &row.values[type_field.field.index()] {
            let has_type = |at: &usize| {
                self.entries[*at].product.values[type_field.field.index()] == *row_type
            };
            return Ok(same_symbol.iter().copied().find(has_type));
        }
        row.values[type_field.field.index()] = None;
        match same_symbol {
            [only] => Ok(Some(*only)),
            _ => Err(RowError::NoType { line: row.line, symbol: row.symbol.clone() }),
        }
    }
}

impl Entry {
    fn differs_from(&self, row: &ProductRow) -> bool {
        let mut pairs = row.values.iter().zip(&self.product.values);
        pairs.any(|(new, old)| new.as_ref().is_some_and(|new| new != old))
    }

    fn override_with(&mut self, row: ProductRow) {
        for (old, new) in self.product.values.iter_mut().zip(row.values) {
            if let Some(new) = new {
                *old = new;
            }
        }
        if let Some(groups) = row.groups {
            self.groups = groups;
        }
    }
}
