//! The product list, and the product that an instrument's name stands for.
//!
//! A name listed whole wins. Any other is read by its shape as a Globex symbol. Where it stands for
//! several products, as a spread or a group code may, only what they all agree on is known.

mod list;
mod symbol;

pub use list::{ProductList, ProductRow, RowError};

use std::sync::Arc;

use foldhash::HashMap;
use smallvec::SmallVec;

use self::symbol::{Leg, Shape, is_code, leg, shape};
use crate::model::events::{Cell, Value};
use crate::model::id::IdList;
use crate::model::ir::{FieldId, Type, Vocabulary};
use crate::model::words::same_name;

#[derive(Debug, Clone, PartialEq)]
pub struct Product {
    /// The root. `None` where it is not known, or the legs of a spread differ.
    pub symbol: Option<String>,
    pub listed: bool,
    values: Vec<Value>,
}

impl Product {
    pub fn cell(&self, field: FieldId) -> Cell<'_> {
        self.values.get(field.index()).map_or(Cell::NotKnown, Value::cell)
    }
}

#[derive(Debug, Clone)]
pub struct Catalogue {
    vocabulary: Arc<Vocabulary>,
    types: Option<Types>,
    entries: Vec<Entry>,
    by_symbol: HashMap<String, SmallVec<[usize; 2]>>,
    security_ids: HashMap<String, String>,
    notes: Vec<String>,
}

#[derive(Debug, Clone)]
struct Entry {
    product: Product,
    /// Group codes, parted by spaces.
    groups: String,
}

/// The product's `type` field, and the codes of the two types that a symbol's shape can show.
#[derive(Debug, Clone, Copy)]
struct Types {
    field: FieldId,
    future: Option<u8>,
    option: Option<u8>,
}

impl Catalogue {
    pub fn new(vocabulary: &Vocabulary) -> Self {
        let types = vocabulary.product.with_ids().find_map(|(field, declared)| {
            let Type::Choice(choice) = declared.ty else { return None };
            let [future, option] =
                ["future", "option"].map(|name| vocabulary.choices[choice].value(name));
            same_name(&declared.name, "type").then_some(Types { field, future, option })
        });
        let (entries, by_symbol, security_ids, notes) = Default::default();
        Self {
            vocabulary: Arc::new(vocabulary.clone()),
            types,
            entries,
            by_symbol,
            security_ids,
            notes,
        }
    }

    pub fn vocabulary(&self) -> &Vocabulary {
        &self.vocabulary
    }

    /// What the summary should say of the lists: columns ignored, and likely slips in their names.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The instrument that a list gives for a numeric security id.
    pub fn security(&self, id: &str) -> Option<&str> {
        self.security_ids.get(id).map(String::as_str)
    }

    pub fn lists(&self, symbol: &str) -> bool {
        self.by_symbol.contains_key(symbol)
    }

    pub fn listed(&self) -> impl Iterator<Item = &Product> {
        self.entries.iter().map(|entry| &entry.product)
    }

    /// Each listed product with its group codes.
    pub fn with_groups(&self) -> impl Iterator<Item = (&Product, &str)> {
        self.entries.iter().map(|entry| (&entry.product, entry.groups.as_str()))
    }

    pub fn resolve(&self, instrument: &str) -> Product {
        let name = capitals(instrument);
        let name = self.security(&name).unwrap_or(&name);
        if let Some(whole) = agreed(self.with_symbol(name)) {
            return Product { symbol: self.root_of(name).or(whole.symbol), ..whole };
        }
        let product = match shape(name) {
            Shape::Legs(legs) => self.spread(&legs),
            Shape::Strategy { root, tail } => self.spread(&self.strategy_legs(root, tail)),
            Shape::UserDefined { group } => {
                let has_group = |entry: &&Entry| entry.groups.split(' ').any(|code| code == group);
                let members = self.entries.iter().filter(has_group).filter(|_| !group.is_empty());
                agreed(members.map(|entry| &entry.product))
            }
            Shape::Unknown => None,
        };
        product.unwrap_or_else(|| self.unlisted(None))
    }

    /// The listed products of a bare root, or the one of a whole instrument.
    pub fn named(&self, text: &str) -> Vec<Product> {
        let mut found: Vec<Product> = self.with_symbol(&capitals(text)).cloned().collect();
        if found.len() < 2 {
            found = Some(self.resolve(text)).filter(|product| product.listed).into_iter().collect();
        }
        found
    }

    /// A plausible instrument of this product.
    pub fn instrument_for(&self, product: &Product) -> String {
        let symbol = product.symbol.as_deref().unwrap_or("UNLISTED");
        let is_whole = product.listed && (!is_code(symbol) || self.root_of(symbol).is_some());
        match self.types {
            Some(Types { option: Some(_), .. }) if !is_whole && self.is_option(product) => {
                format!("{symbol}Z7 C1000")
            }
            Some(Types { future: Some(_), .. }) if !is_whole => format!("{symbol}Z7"),
            _ => symbol.to_owned(),
        }
    }

    fn with_symbol(&self, symbol: &str) -> impl Iterator<Item = &Product> + use<'_> {
        self.by_symbol.get(symbol).into_iter().flatten().map(|at| &self.entries[*at].product)
    }

    fn is_option(&self, product: &Product) -> bool {
        self.types
            .is_some_and(|types| types.option.map(Cell::Code) == Some(product.cell(types.field)))
    }

    /// The root within a name that is listed whole. Many a root itself looks like a future, so
    /// that reading is taken only for a listed root and a product that is no option.
    fn root_of(&self, name: &str) -> Option<String> {
        let Leg { root, is_option } = leg(name).filter(|leg| !leg.root.is_empty())?;
        let is_future = || {
            name.len() > 3
                && self.by_symbol.contains_key(root)
                && !self.with_symbol(name).any(|p| self.is_option(p))
        };
        (self.types.is_some() && (is_option || is_future())).then(|| root.to_owned())
    }

    /// `CL:C1 HO-CL H8` names a second product in its tail.
    fn strategy_legs<'a>(&self, root: &'a str, tail: &'a str) -> Vec<Leg<'a>> {
        let mut kinds = self.with_symbol(root).map(|product| self.is_option(product)).peekable();
        let has_strike = tail.split([' ', '-']).skip(1).any(|word| {
            word.strip_prefix(['C', 'P'])
                .is_some_and(|strike| strike.len() > 1 && strike.parse::<u32>().is_ok())
        });
        let is_option = has_strike || (kinds.peek().is_some() && kinds.all(|is_option| is_option));
        let is_month = |word: &str| leg(word).is_some_and(|leg| leg.root.is_empty());
        let words = tail.split([' ', '-']).skip(1).filter(|word| !is_month(word));
        let roots = words.map(|word| leg(word).map_or(word, |leg| leg.root));
        let others =
            roots.filter(|root| self.with_symbol(root).any(|p| self.is_option(p) == is_option));
        [root].into_iter().chain(others).map(|root| Leg { root, is_option }).collect()
    }

    /// One leg is a spread too.
    fn spread(&self, legs: &[Leg<'_>]) -> Option<Product> {
        let products: SmallVec<[Product; 2]> = legs.iter().map(|leg| self.outright(*leg)).collect();
        let mut product = agreed(&products)?;
        if let Some(Types { field, option: Some(option), .. }) = self.types
            && legs.iter().any(|leg| leg.is_option)
        {
            product.values[field.index()] = Value::Code(option);
        }
        Some(product)
    }

    fn outright(&self, leg: Leg<'_>) -> Product {
        let tells = self.types.is_some_and(|types| types.option.is_some());
        let fits = |product: &&Product| !tells || self.is_option(product) == leg.is_option;
        agreed(self.with_symbol(leg.root).filter(fits)).unwrap_or_else(|| self.unlisted(Some(leg)))
    }

    fn unlisted(&self, leg: Option<Leg<'_>>) -> Product {
        let mut values = vec![Value::NotKnown; self.vocabulary.product.len()];
        if let Some((types, leg)) = self.types.zip(leg) {
            let code = if leg.is_option { types.option } else { types.future };
            values[types.field.index()] = code.map_or(Value::NotKnown, Value::Code);
        }
        Product { symbol: leg.map(|leg| leg.root.to_owned()), listed: false, values }
    }
}

/// What all of these products have in common.
fn agreed<'a>(products: impl IntoIterator<Item = &'a Product>) -> Option<Product> {
    let mut products = products.into_iter();
    let mut common = products.next()?.clone();
    for product in products {
        common.listed &= product.listed;
        common.symbol.take_if(|symbol| product.symbol.as_ref() != Some(symbol));
        let differing = common.values.iter_mut().zip(&product.values).filter(|(a, b)| *a != *b);
        differing.for_each(|(value, _)| *value = Value::NotKnown);
    }
    Some(common)
}

fn capitals(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ").to_uppercase()
}
