//! The product list, and the product that an instrument's name stands for.
//!
//! A name that is itself in the list is that product. Any other is taken apart as a Globex symbol:
//! `ESU7 P2400` is an option with the root `ES`. If it stands for several products, only the values
//! that they all share are known: the spread `ZNZ7-GEZ7` is an interest rate future, but its
//! exchange is not known, as one leg is CBOT's and the other CME's.

mod list;
mod symbol;
mod unread;

pub use list::{ProductList, ProductRow, RowError};
pub use unread::UnreadLists;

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
    /// Whether the list has it, or every leg of it.
    pub listed: bool,
    /// Whether it is a spread whose legs differ in root or type; `None` where its legs are not known.
    pub is_mixed: Option<bool>,
    /// One for each field that the rules declare for a product.
    values: Vec<Value>,
}

impl Product {
    /// Whether two instruments are of one product, as two months of a future are.
    pub fn is_same_as(&self, other: &Self) -> bool {
        (&self.symbol, &self.values) == (&other.symbol, &other.values)
    }

    pub fn cell(&self, field: FieldId) -> Cell<'_> {
        self.values.get(field.index()).map_or(Cell::NotKnown, Value::cell)
    }
}

#[derive(Debug, Clone)]
pub struct Catalogue {
    vocabulary: Arc<Vocabulary>,
    type_field: Option<TypeField>,
    /// Shared with the catalogues of other versions, as are the symbols.
    entries: Vec<Arc<Entry>>,
    /// Positions in `entries`. One root may be listed as both a future and an option.
    by_symbol: HashMap<Arc<str>, SmallVec<[usize; 2]>>,
    /// Instruments by security id.
    security_ids: HashMap<String, String>,
    notes: Vec<String>,
    /// Where given, the products are there and not in `entries`.
    unread: Option<Arc<unread::Unread>>,
}

#[derive(Debug, Clone)]
struct Entry {
    product: Product,
    /// Globex group codes, separated by spaces.
    groups: String,
}

/// The product's `type` field, and the codes of the two types that a symbol's shape can show.
#[derive(Debug, Clone, Copy)]
struct TypeField {
    field: FieldId,
    future: Option<u8>,
    option: Option<u8>,
}

impl Catalogue {
    pub fn new(vocabulary: &Vocabulary) -> Self {
        let type_field = vocabulary.product.with_ids().find_map(|(field, declared)| {
            let Type::Choice(choice) = declared.ty else { return None };
            let [future, option] =
                ["future", "option"].map(|name| vocabulary.choices[choice].value(name));
            same_name(&declared.name, "type").then_some(TypeField { field, future, option })
        });
        let (entries, by_symbol, security_ids, notes) = Default::default();
        Self {
            vocabulary: Arc::new(vocabulary.clone()),
            type_field,
            entries,
            by_symbol,
            security_ids,
            notes,
            unread: None,
        }
    }

    pub fn vocabulary(&self) -> &Vocabulary {
        &self.vocabulary
    }

    /// What the summary should say of the lists, such as which columns were ignored.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The instrument that a list gives for a numeric security id.
    pub fn security(&self, id: &str) -> Option<&str> {
        self.security_ids.get(id).map(String::as_str)
    }

    pub fn security_ids(&self) -> &HashMap<String, String> {
        &self.security_ids
    }

    /// Whether the two list the same products in the same order, and the same security ids.
    pub fn is_same_as(&self, other: &Self) -> bool {
        self.with_groups().eq(other.with_groups()) && self.security_ids == other.security_ids
    }

    pub fn lists(&self, symbol: &str) -> bool {
        self.holding(symbol).by_symbol.contains_key(symbol)
    }

    pub fn listed(&self) -> impl Iterator<Item = &Product> {
        self.whole().entries.iter().map(|entry| &entry.product)
    }

    /// Each listed product with its group codes.
    pub fn with_groups(&self) -> impl Iterator<Item = (&Product, &str)> {
        self.whole().entries.iter().map(|entry| (&entry.product, entry.groups.as_str()))
    }

    /// The product that an instrument stands for. Of one that is not listed, at most the root and
    /// the type are known.
    pub fn resolve(&self, instrument: &str) -> Product {
        let name = capitals(instrument);
        let name = self.security(&name).unwrap_or(&name);
        if let Some(listed) = shared_by(self.with_symbol(name)) {
            return Product { symbol: self.root_of(name).or(listed.symbol), ..listed };
        }
        let product = match shape(name) {
            Shape::Legs(legs) => self.spread(&legs),
            Shape::Strategy { root, tail } => self.spread(&self.strategy_legs(root, tail)),
            Shape::AgainstSpot(spot) => shared_by(self.with_symbol(spot)),
            Shape::UserDefined { group } => {
                let has_group =
                    |entry: &&Arc<Entry>| entry.groups.split(' ').any(|code| code == group);
                let members =
                    self.whole().entries.iter().filter(has_group).filter(|_| !group.is_empty());
                shared_by(members.map(|entry| &entry.product))
            }
            Shape::Unknown => None,
        };
        product.unwrap_or_else(|| self.unlisted(None))
    }

    /// The listed products that a user may mean: those of a root like `ES`, or that of an
    /// instrument like `ESZ7`.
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
        let is_instrument = product.listed && (!is_code(symbol) || self.root_of(symbol).is_some());
        match self.type_field {
            Some(TypeField { option: Some(_), .. })
                if !is_instrument && self.is_option(product) =>
            {
                format!("{symbol}Z7 C1000")
            }
            Some(TypeField { future: Some(_), .. }) if !is_instrument => format!("{symbol}Z7"),
            _ => symbol.to_owned(),
        }
    }

    fn with_symbol(&self, symbol: &str) -> impl Iterator<Item = &Product> + use<'_> {
        let Self { by_symbol, entries, .. } = self.holding(symbol);
        by_symbol.get(symbol).into_iter().flatten().map(|at| &entries[*at].product)
    }

    fn is_option(&self, product: &Product) -> bool {
        self.type_field.is_some_and(|type_field| {
            type_field.option.map(Cell::Code) == Some(product.cell(type_field.field))
        })
    }

    /// The root of a listed name that is a whole instrument, such as `SP` in `SPZ3 P1005`. Many
    /// roots themselves end like a future, so a name is read as a future only if the root within it
    /// is listed too, and the name is not listed as an option.
    fn root_of(&self, name: &str) -> Option<String> {
        let Leg { root, is_option } = leg(name).filter(|leg| !leg.root.is_empty())?;
        let is_future = || {
            name.len() > 3 && self.lists(root) && !self.with_symbol(name).any(|p| self.is_option(p))
        };
        (self.type_field.is_some() && (is_option || is_future())).then(|| root.to_owned())
    }

    /// The products of a strategy: its root, and any that its tail names, as `HO` in `CL:C1 HO-CL
    /// H8`.
    fn strategy_legs<'a>(&self, root: &'a str, tail: &'a str) -> Vec<Leg<'a>> {
        let mut are_options =
            self.with_symbol(root).map(|product| self.is_option(product)).peekable();
        let has_strike = tail.split([' ', '-']).skip(1).any(|word| {
            word.strip_prefix(['C', 'P'])
                .is_some_and(|strike| strike.len() > 1 && strike.parse::<u32>().is_ok())
        });
        let is_option =
            has_strike || (are_options.peek().is_some() && are_options.all(|is_option| is_option));
        let is_month = |word: &str| leg(word).is_some_and(|leg| leg.root.is_empty());
        // A bundle gives its length, as in `GE:FB 10Y H8`, and that may look like a root.
        let is_length = |word: &str| {
            word.strip_suffix(['M', 'Y'])
                .is_some_and(|number| number.len() == 2 && number.parse::<u8>().is_ok())
        };
        let words =
            tail.split([' ', '-']).skip(1).filter(|word| !is_month(word) && !is_length(word));
        let roots = words.map(|word| leg(word).map_or(word, |leg| leg.root));
        let others =
            roots.filter(|root| self.with_symbol(root).any(|p| self.is_option(p) == is_option));
        [root].into_iter().chain(others).map(|root| Leg { root, is_option }).collect()
    }

    /// The product of one leg or several. If any leg is an option, so is the whole.
    fn spread(&self, legs: &[Leg<'_>]) -> Option<Product> {
        let products: SmallVec<[Product; 2]> = legs.iter().map(|leg| self.outright(*leg)).collect();
        let mut product = shared_by(&products)?;
        let differ = |leg: &Leg<'_>| (leg.root, leg.is_option) != (legs[0].root, legs[0].is_option);
        product.is_mixed = Some(legs.iter().any(differ));
        if let Some(TypeField { field, option: Some(option), .. }) = self.type_field
            && legs.iter().any(|leg| leg.is_option)
        {
            product.values[field.index()] = Value::Code(option);
        }
        Some(product)
    }

    /// The product of a single future or option.
    fn outright(&self, leg: Leg<'_>) -> Product {
        let has_options = self.type_field.is_some_and(|type_field| type_field.option.is_some());
        let fits = |product: &&Product| !has_options || self.is_option(product) == leg.is_option;
        shared_by(self.with_symbol(leg.root).filter(fits))
            .unwrap_or_else(|| self.unlisted(Some(leg)))
    }

    fn unlisted(&self, leg: Option<Leg<'_>>) -> Product {
        let mut values = vec![Value::NotKnown; self.vocabulary.product.len()];
        if let Some((type_field, leg)) = self.type_field.zip(leg) {
            let code = if leg.is_option { type_field.option } else { type_field.future };
            values[type_field.field.index()] = code.map_or(Value::NotKnown, Value::Code);
        }
        Product {
            symbol: leg.map(|leg| leg.root.to_owned()),
            listed: false,
            is_mixed: leg.map(|_| false),
            values,
        }
    }
}

/// What all of these products have in common.
fn shared_by<'a>(products: impl IntoIterator<Item = &'a Product>) -> Option<Product> {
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
