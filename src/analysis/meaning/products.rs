//! What is taken as known of the product.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::error::{Error, Result};
use crate::model::events::Cell;
use crate::model::id::IdList;
use crate::model::ir::{Blank, Field, Literal, Op, Reach, Type, Version, Vocabulary};
use crate::model::products::Product;
use crate::model::rules::Rules;
use crate::model::words::{name_key, same_name, suggest};

#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Known {
    /// The names of values, by the key of their field's name.
    values: BTreeMap<String, String>,
    pub symbol: Option<String>,
}

impl Known {
    /// Only that the product is at this exchange.
    pub fn at(exchange: &str, vocabulary: &Vocabulary) -> Result<Self> {
        let found = vocabulary.product_field_with(exchange).and_then(|(field, choice)| {
            let choice = &vocabulary.choices[choice];
            Some((field, &choice.values[usize::from(choice.value(exchange)?)].name))
        });
        let Some((field, name)) = found else {
            let own = vocabulary.product.iter().find(|field| same_name(&field.name, "exchange"));
            let names = own.map(|field| vocabulary.values(field.ty)).unwrap_or_default();
            return Err(Error::new(
                format!("no product is at `{exchange}`"),
                suggest(exchange, names),
            ));
        };
        Ok(Self::default().with(&vocabulary.product[field].name, name))
    }

    /// The product's choices and yes/no fields, as far as the list gives them.
    pub fn of(product: &Product, vocabulary: &Vocabulary) -> Self {
        let mut known = Self { symbol: product.symbol.clone(), ..Self::default() };
        for (id, field) in vocabulary.product.with_ids() {
            if let (Cell::Code(code), _) | (Cell::Blank, Blank::Default(code)) =
                (product.cell(id), field.blank)
            {
                known = known.with(&field.name, vocabulary.values(field.ty)[usize::from(code)]);
            }
        }
        known
    }

    pub fn with(mut self, field: &str, value: &str) -> Self {
        self.values.insert(name_key(field), value.to_owned());
        self
    }

    pub fn value(&self, field: &str) -> Option<&str> {
        self.values.get(&name_key(field)).map(String::as_str)
    }

    pub fn values(&self) -> impl Iterator<Item = &str> {
        self.values.values().map(String::as_str)
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty() && self.symbol.is_none()
    }

    /// Whether all that is known here holds of the other too.
    pub fn covers(&self, other: &Self) -> bool {
        let agrees = |(field, value): (&String, &String)| {
            other.values.get(field).is_some_and(|own| same_name(own, value))
        };
        self.values.iter().all(agrees)
    }

    /// Whether a provision that is `only at` these may apply.
    pub fn admits(&self, only_at: &[String], vocabulary: &Vocabulary) -> bool {
        let may_be = |place: &String| match Self::at(place, vocabulary) {
            Ok(place) => {
                place.covers(self) || !place.values.keys().any(|f| self.values.contains_key(f))
            }
            Err(_) => true,
        };
        only_at.is_empty() || only_at.iter().any(may_be)
    }
}

/// The field whose values name what a product is, so that they can serve as nouns.
pub fn type_field(vocabulary: &Vocabulary) -> Option<&Field> {
    let mut fields = vocabulary.product.iter();
    fields.find(|field| same_name(&field.name, "type") && matches!(field.ty, Type::Choice(_)))
}

/// One listed product for each sort that the rules can tell apart by choices and symbols. One that
/// an example names is preferred, as readers will know it.
pub fn profiles<'a>(rules: &'a Rules, version: &Version) -> Vec<(Known, &'a Product)> {
    let vocabulary = &rules.book.vocabulary;
    let mut named = BTreeSet::new();
    for expr in Reach::of_clauses(version, version.clauses.ids()).exprs {
        if let Op::Literal(Literal::Text(text)) = &expr.op {
            named.insert(text.to_uppercase());
        }
    }
    let familiar = familiar_symbols(rules, version);
    let mut sorts: BTreeMap<(Vec<Option<u8>>, Option<&str>), &Product> = BTreeMap::new();
    for product in rules.catalogue.listed() {
        let codes = vocabulary.product.ids().map(|field| match product.cell(field) {
            Cell::Code(code) => Some(code),
            _ => None,
        });
        let symbol = product.symbol.as_deref().filter(|symbol| named.contains(*symbol));
        let rank = |product: &Product| {
            let symbol = product.symbol.as_deref().unwrap_or_default();
            (
                !familiar.contains(symbol),
                symbol.starts_with(|c: char| c.is_ascii_digit()),
                symbol.len(),
            )
        };
        let best = sorts.entry((codes.collect(), symbol)).or_insert(product);
        if rank(product) < rank(best) {
            *best = product;
        }
    }
    sorts.into_values().map(|product| (Known::of(product, vocabulary), product)).collect()
}

fn familiar_symbols(rules: &Rules, version: &Version) -> BTreeSet<String> {
    let mut instruments = BTreeSet::new();
    for example in &version.examples {
        let crate::model::ir::ExampleBody::Audit { rows, .. } = &example.body else { continue };
        for row in rows {
            let field = rules.book.vocabulary.kinds[row.kind].first_of_type(Type::Instrument);
            if let Some(Some(Literal::Text(name))) = field.map(|field| &row.cells[field.index()]) {
                instruments.insert(name);
            }
        }
    }
    instruments.into_iter().filter_map(|name| rules.catalogue.resolve(name).symbol).collect()
}
