//! Searches in products that are not listed, for a change that no listed product shows.

use super::schema::csv_line;
use super::seeds::Seed;
use super::version_pair::VersionPair;
use super::{Counterexample, SearchHints, example_search};
use crate::analysis::diff::{Both, ComparedVersion, Side, both, push_new};
use crate::input::add_to_every_version;
use crate::model::ir::Field;
use crate::model::rules::Rules;

/// One for each letter, since their symbols are `NEWA` to `NEWZ`.
const MOST_PRODUCTS: usize = 26;

struct ProductList {
    header: String,
    products: Vec<MadeUpProduct>,
}

struct MadeUpProduct {
    symbol: String,
    /// Its line of the list.
    line: String,
}

/// Searches in copies of both versions whose product lists have made-up products added.
pub fn search(
    versions: &Both<ComparedVersion<'_>>,
    hints: &SearchHints,
    seeds: &[Seed],
    trials: usize,
) -> Vec<Counterexample> {
    let ProductList { header, products } = make_up(versions, hints);
    if products.is_empty() {
        return Vec::new();
    }
    let csv = |products: &mut dyn Iterator<Item = &MadeUpProduct>| {
        products.fold(header.clone(), |csv, product| csv + &product.line)
    };
    let whole_list = csv(&mut products.iter());
    let [Some(old), Some(new)] = &versions.each_ref().map(|each| with_products(each, &whole_list))
    else {
        return Vec::new();
    };
    let versions =
        both(|side| ComparedVersion { rules: [old, new][side], ..versions[side].clone() });
    let catalogue = versions[Side::New].catalogue();
    let instrument = |MadeUpProduct { symbol, .. }: &MadeUpProduct| {
        let listed = catalogue.listed().find(|listed| listed.symbol.as_ref() == Some(symbol));
        listed.map_or_else(|| symbol.clone(), |listed| catalogue.instrument_for(listed))
    };
    let instruments = products.iter().map(instrument).collect();
    let hints = SearchHints { instruments, only_these_instruments: true, ..hints.clone() };
    let mut examples = example_search::run(&VersionPair::new(&versions), &hints, seeds, trials);
    for example in &mut examples {
        let mut used = products.iter().filter(|product| example.csv.contains(&instrument(product)));
        example.products = Some(csv(&mut used));
    }
    examples
}

/// A copy of the rules with the products of the list added.
fn with_products(compared: &ComparedVersion<'_>, list: &str) -> Option<Rules> {
    let mut rules = compared.rules.clone();
    add_to_every_version(&mut rules.catalogues, "products.csv", list.as_bytes(), rules.shell)
        .ok()?;
    Some(rules)
}

/// Products of the sorts that the hints name. A field that a sort leaves open is tried with each
/// of its first two values.
fn make_up(versions: &Both<ComparedVersion<'_>>, hints: &SearchHints) -> ProductList {
    let vocabulary = versions[Side::New].vocabulary();
    let fields: Vec<&Field> =
        vocabulary.product.iter().filter(|field| !vocabulary.values(field.ty).is_empty()).collect();
    let mut rows: Vec<Vec<&str>> = Vec::new();
    for attempt in 0..2 {
        for facts in &hints.products_to_make_up {
            // A listed product with nothing left open has been tried as it is.
            let is_complete = fields.iter().all(|field| facts.value(&field.name).is_some());
            if is_complete && facts.symbol.is_some() {
                continue;
            }
            let row = fields.iter().map(|field| {
                let values = vocabulary.values(field.ty);
                facts.value(&field.name).unwrap_or(values[attempt % values.len()])
            });
            push_new(&mut rows, [row.collect()]);
        }
    }
    let stride = rows.len().div_ceil(MOST_PRODUCTS).max(1);
    let symbols = ('A'..='Z')
        .map(|letter| format!("NEW{letter}"))
        .filter(|symbol| versions.iter().all(|each| !each.catalogue().lists(symbol)));
    let products = symbols.zip(rows.into_iter().step_by(stride)).map(|(symbol, row)| {
        MadeUpProduct { line: csv_line([&*symbol].into_iter().chain(row)), symbol }
    });
    let columns = fields.iter().map(|field| &*field.column);
    ProductList {
        header: csv_line(["symbol"].into_iter().chain(columns)),
        products: products.collect(),
    }
}
