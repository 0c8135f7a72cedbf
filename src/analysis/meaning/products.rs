//! What is taken as known of the product, and the sorts of product that rules can tell apart.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::error::{Error, Result};
use crate::model::events::Cell;
use crate::model::id::IdList;
use crate::model::ir::{Blank, ExampleBody, Field, Literal, Op, Reach, Type, Version, Vocabulary};
use crate::model::products::Product;
use crate::model::rules::Rules;
use crate::model::words::{name_key, same_name, suggest};

/// Some facts about a product: the values of any of its choice and yes/no fields, and its symbol.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct ProductFacts {
    /// The name of each value, by the [`name_key`] of its field.
    values: BTreeMap<String, String>,
    pub symbol: Option<String>,
}

impl ProductFacts {
    /// Only that the product is at this exchange.
    pub fn at(exchange: &str, vocabulary: &Vocabulary) -> Result<Self> {
        let found = vocabulary.product_field_with(exchange).and_then(|(field, choice)| {
            let choice = &vocabulary.choices[choice];
            Some((field, &choice.values[usize::from(choice.value(exchange)?)].name))
        });
        let Some((field, name)) = found else {
            let field = vocabulary.product.iter().find(|field| same_name(&field.name, "exchange"));
            let exchanges = field.map(|field| vocabulary.values(field.ty)).unwrap_or_default();
            let message = format!("no product is at `{exchange}`");
            return Err(Error::new(message, suggest(exchange, exchanges)));
        };
        Ok(Self::default().with(&vocabulary.product[field].name, name))
    }

    /// All that the product list gives.
    pub fn of(product: &Product, vocabulary: &Vocabulary) -> Self {
        let mut facts = Self { symbol: product.symbol.clone(), ..Self::default() };
        for (id, field) in vocabulary.product.with_ids() {
            if let (Cell::Code(code), _) | (Cell::Blank, Blank::Default(code)) =
                (product.cell(id), field.blank)
            {
                facts = facts.with(&field.name, vocabulary.values(field.ty)[usize::from(code)]);
            }
        }
        facts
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

    /// The symbol and the type, as far as they are known: "ZC future".
    pub fn name(&self, vocabulary: &Vocabulary) -> String {
        let ty = type_field(vocabulary).and_then(|field| self.value(&field.name));
        self.symbol.as_deref().into_iter().chain(ty).collect::<Vec<_>>().join(" ")
    }

    /// Whether the other has every value that this has.
    pub fn covers(&self, other: &Self) -> bool {
        self.values.iter().all(|(field, value)| {
            other.values.get(field).is_some_and(|other_value| same_name(other_value, value))
        })
    }

    /// Whether such a product may be at one of the exchanges of an `only at`. None means all.
    pub fn may_be_at(&self, only_at: &[String], vocabulary: &Vocabulary) -> bool {
        let is_possible = |exchange: &String| {
            let Ok(at) = Self::at(exchange, vocabulary) else { return true };
            at.covers(self) || !at.values.keys().any(|field| self.values.contains_key(field))
        };
        only_at.is_empty() || only_at.iter().any(is_possible)
    }
}

/// The field whose values say what a product is, so that they can serve as nouns.
pub fn type_field(vocabulary: &Vocabulary) -> Option<&Field> {
    let mut fields = vocabulary.product.iter();
    fields.find(|field| same_name(&field.name, "type") && matches!(field.ty, Type::Choice(_)))
}

/// What the list calls the product, if it has a `name`.
pub fn product_name<'p>(product: &'p Product, vocabulary: &Vocabulary) -> Option<&'p str> {
    let field = vocabulary.product.find_id(|field| same_name(&field.name, "name"))?;
    let Cell::Text(name) = product.cell(field) else { return None };
    Some(name)
}

/// One listed product for each sort that the rules can tell apart, by its choices or by naming its
/// symbol.
pub fn representative_products<'a>(rules: &'a Rules, version: &Version) -> Vec<&'a Product> {
    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    struct Sort<'a> {
        codes: Vec<Option<u8>>,
        named_symbol: Option<&'a str>,
    }
    let mut names_in_rules = BTreeSet::new();
    for expr in Reach::of_clauses(version, version.clauses.ids()).exprs {
        if let Op::Literal(Literal::Text(text)) = &expr.op {
            names_in_rules.insert(text.to_uppercase());
        }
    }
    // Readers are likeliest to know a symbol that an example uses, and then the plainest name.
    let in_examples = symbols_in_examples(rules, version);
    let obscurity = |product: &Product| {
        let symbol = product.symbol.as_deref().unwrap_or_default();
        let starts_with_digit = symbol.starts_with(|c: char| c.is_ascii_digit());
        let words = product_name(product, &rules.book.vocabulary).map_or(usize::MAX, str::len);
        (!in_examples.contains(symbol), words, starts_with_digit, symbol.len())
    };
    let mut sorts: BTreeMap<Sort<'_>, &Product> = BTreeMap::new();
    for product in rules.catalogue_of(version).listed() {
        let codes = rules.book.vocabulary.product.ids().map(|field| match product.cell(field) {
            Cell::Code(code) => Some(code),
            _ => None,
        });
        let named_symbol =
            product.symbol.as_deref().filter(|symbol| names_in_rules.contains(*symbol));
        let chosen = sorts.entry(Sort { codes: codes.collect(), named_symbol }).or_insert(product);
        if obscurity(product) < obscurity(chosen) {
            *chosen = product;
        }
    }
    sorts.into_values().collect()
}

fn symbols_in_examples(rules: &Rules, version: &Version) -> BTreeSet<String> {
    let mut instruments = BTreeSet::new();
    for example in &version.examples {
        let ExampleBody::Audit { rows, .. } = &example.body else { continue };
        for row in rows {
            if let Some(field) =
                rules.book.vocabulary.kinds[row.kind].first_of_type(Type::Instrument)
                && let Some(Literal::Text(instrument)) = &row.cells[field.index()]
            {
                instruments.insert(instrument);
            }
        }
    }
    instruments
        .into_iter()
        .filter_map(|name| rules.catalogue_of(version).resolve(name).symbol)
        .collect()
}
