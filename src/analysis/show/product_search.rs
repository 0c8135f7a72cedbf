//! Finds the products that a user means, by a root code, an instrument or some words of a name.

use super::Request;
use crate::analysis::meaning::{ProductFacts, product_name, type_field};
use crate::model::error::{Error, Result};
use crate::model::ir::{Version, Vocabulary};
use crate::model::products::{Catalogue, Product};
use crate::model::remedy::Remedy;
use crate::model::words::{closest, list};

const MOST_SUGGESTED: usize = 5;

pub(super) struct Matches {
    pub meant: Vec<(ProductFacts, Product)>,
    /// Others whose names have the same words, each with its symbol, the likeliest first.
    pub others: Vec<String>,
}

impl Request<'_> {
    /// Only those at the chosen exchange. A name gives the plainest product of each type that has it.
    pub(super) fn products_named(&self, text: &str) -> Result<Matches> {
        let (catalogue, vocabulary) = (self.rules.catalogue_of(self.in_force()), self.vocabulary());
        let (by_code, mut products) = matching(text, catalogue, vocabulary);
        if products.is_empty() {
            return Err(self.not_listed(text));
        }
        products.retain(|product| self.exchange.covers(&ProductFacts::of(product, vocabulary)));
        if products.is_empty() {
            let message = format!("`{text}` is not listed{}", self.at_exchange());
            return Err(Error::new(message, self.rules.shell.remedy(Remedy::ClearExchange)));
        }
        let mut matches = Matches { meant: Vec::new(), others: Vec::new() };
        let type_of = |facts: &ProductFacts| {
            type_field(vocabulary).and_then(|it| facts.value(&it.name)).map(str::to_owned)
        };
        for product in products {
            let facts = ProductFacts::of(&product, vocabulary);
            if by_code || matches.meant.iter().all(|(other, _)| type_of(other) != type_of(&facts)) {
                matches.meant.push((facts, product));
            } else {
                matches.others.push(described(&product, vocabulary));
            }
        }
        Ok(matches)
    }

    fn not_listed(&self, text: &str) -> Error {
        let (vocabulary, add) = (self.vocabulary(), self.rules.shell.remedy(Remedy::AddProduct));
        let is_listed = |version: &&Version| {
            !matching(text, self.rules.catalogue_of(version), vocabulary).1.is_empty()
        };
        let mut versions: Vec<&Version> = self.rules.book.versions.iter().collect();
        versions.dedup_by_key(|version| version.catalogue);
        if let Some(first) = versions.into_iter().find(is_listed) {
            let message = format!("`{text}` is not in the product list on {}", self.as_of.date);
            return Error::new(message, format!("it is listed from {}; {add}", first.first_day));
        }
        let catalogue = self.rules.catalogue_of(self.in_force());
        let known: Vec<String> = catalogue
            .listed()
            .filter_map(|it| product_name(it, vocabulary))
            .flat_map(words)
            .collect();
        let respelt = words(text).into_iter().map(|word| {
            closest(&word, known.iter().map(String::as_str)).map_or(word.clone(), str::to_owned)
        });
        let mut near = by_name(&respelt.collect::<Vec<_>>().join(" "), catalogue, vocabulary);
        let symbol =
            closest(text, catalogue.listed().filter_map(|product| product.symbol.as_deref()));
        near.truncate(MOST_SUGGESTED);
        near.extend(symbol.into_iter().flat_map(|symbol| catalogue.named(symbol)).take(1));
        let guess = match &near[..] {
            [] => String::new(),
            _ => format!(
                "did you mean {}? If not, ",
                list(near.iter().map(|it| described(it, vocabulary)), "or")
            ),
        };
        Error::new(format!("`{text}` is not in the product list"), format!("{guess}{add}"))
    }
}

/// The products, and whether the text is their code rather than words of their names.
fn matching(text: &str, catalogue: &Catalogue, vocabulary: &Vocabulary) -> (bool, Vec<Product>) {
    // One product's symbol may look like an instrument of another, so symbols come first.
    let has_symbol = |product: &&Product| {
        product.symbol.as_ref().is_some_and(|listed| listed.eq_ignore_ascii_case(text.trim()))
    };
    let mut products: Vec<Product> = catalogue.listed().filter(has_symbol).cloned().collect();
    if products.is_empty() {
        products = catalogue.named(text);
    }
    if products.is_empty() {
        (false, by_name(text, catalogue, vocabulary))
    } else {
        (true, products)
    }
}

/// Those whose names have all these words. The plainest names come first.
fn by_name(text: &str, catalogue: &Catalogue, vocabulary: &Vocabulary) -> Vec<Product> {
    let wanted = words(text);
    let named = catalogue.listed().filter_map(|product| {
        let name = product_name(product, vocabulary)?;
        let own = words(name);
        let has_all = !wanted.is_empty() && wanted.iter().all(|word| own.contains(word));
        has_all.then_some(((own.len(), !own.starts_with(&wanted), name.len()), product))
    });
    let mut named: Vec<_> = named.collect();
    named.sort_by_key(|(plainness, _)| *plainness);
    named.into_iter().map(|(_, product)| product.clone()).collect()
}

/// In small letters and in the singular, so that `soybeans` finds `Soybean Futures`.
fn words(name: &str) -> Vec<String> {
    let words =
        name.split(|c: char| !c.is_alphanumeric() && c != '&').filter(|word| !word.is_empty());
    let singular = |word: String| {
        word.strip_suffix('s').filter(|stem| stem.len() > 2).map_or(word.clone(), str::to_owned)
    };
    words.map(str::to_lowercase).map(singular).collect()
}

/// `ZC (Corn Futures)`.
fn described(product: &Product, vocabulary: &Vocabulary) -> String {
    let symbol = product.symbol.as_deref().unwrap_or_default();
    product_name(product, vocabulary).map_or(symbol.to_owned(), |name| format!("{symbol} ({name})"))
}
