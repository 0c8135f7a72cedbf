//! Changes to the product list.

use std::collections::BTreeMap;

use super::declarations::{Properties, property_phrases};
use super::phrases::joined;
use super::search::SearchHints;
use super::{
    Bearing, Both, Change, ChangeKind, ComparedVersion, Comparer, Side, pairing, push_new,
};
use crate::analysis::meaning::ProductFacts;
use crate::language::passage::Passage;
use crate::model::events::Cell;
use crate::model::id::IdList;
use crate::model::ir::{Blank, Op, Reach, Vocabulary};
use crate::model::products::Product;
use crate::model::values;
use crate::model::words::{counted, list, name_key};

/// How many products a change names, and searches in.
const MOST_NAMED: usize = 6;

/// The listed products, by their names.
type ProductList = BTreeMap<String, ListedProduct>;

struct ListedProduct {
    /// Its symbol and type: "ZC future".
    name: String,
    properties: Properties,
    facts: ProductFacts,
    instrument: String,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum ProductChange {
    /// With a phrase for each property that differs.
    Edited(Vec<String>),
    Removed,
    Added,
}

impl Comparer<'_> {
    /// Products that changed in the same way are one change.
    pub(super) fn product_changes(&self) -> Vec<Change> {
        let lists = self.versions.each_ref().map(product_list);
        let mut groups: BTreeMap<ProductChange, Vec<&ListedProduct>> = BTreeMap::new();
        for side in Side::BOTH {
            for product in lists[side].values() {
                let counterpart = lists[side.other()].get(&product.name);
                let change = match (side, counterpart) {
                    (Side::Old, None) => ProductChange::Removed,
                    (Side::New, None) => ProductChange::Added,
                    (Side::New, Some(old)) if old.properties != product.properties => {
                        ProductChange::Edited(property_phrases([
                            &old.properties,
                            &product.properties,
                        ]))
                    }
                    (_, Some(_)) => continue,
                };
                let is_here = |listed: &ListedProduct| self.exchange.covers(&listed.facts);
                if is_here(product) || counterpart.is_some_and(is_here) {
                    groups.entry(change).or_default().push(product);
                }
            }
        }
        let changes = groups
            .into_iter()
            .map(|(change, products)| self.product_change(change, &products, &lists));
        changes.chain(self.security_id_change()).collect()
    }

    fn security_id_change(&self) -> Option<Change> {
        let [old, new] =
            self.versions.each_ref().map(|compared| compared.catalogue().security_ids());
        let summary = "the product list ties security ids to other instruments than it did";
        let change = || Change::new("products", ChangeKind::Meaning, "The product list", summary);
        (old != new).then(|| Change {
            bearing: Bearing::Knowledge,
            hints: SearchHints { affects_every_rule: true, ..SearchHints::default() },
            ..change()
        })
    }

    fn product_change(
        &self,
        change: ProductChange,
        products: &[&ListedProduct],
        lists: &Both<ProductList>,
    ) -> Change {
        let (named, others) = products.split_at(products.len().min(MOST_NAMED));
        let mut names: Vec<String> = named.iter().map(|product| product.name.clone()).collect();
        if !others.is_empty() {
            names.push(counted(others.len(), "other"));
        }
        let names = list(names, "and");
        let (kind, summary) = match change {
            ProductChange::Edited(phrases) => {
                (ChangeKind::Meaning, format!("for {names}, {}", joined(phrases)))
            }
            ProductChange::Removed => {
                (ChangeKind::Removed, format!("the product list no longer has {names}"))
            }
            ProductChange::Added => {
                (ChangeKind::Added, format!("the product list now has {names}"))
            }
        };
        let mut hints = SearchHints {
            instruments: named.iter().map(|product| product.instrument.clone()).collect(),
            only_these_instruments: true,
            products_to_make_up: Vec::new(),
            ..self.hints_for_every_rule()
        };
        // Any other rule would differ, if at all, for some other reason.
        for side in Side::BOTH {
            hints.clauses[side].retain(|id| {
                let (version, clause) = (self.version(side), self.clause(side, *id));
                let reach =
                    Reach::of_clauses(version, clause.exceptions.iter().copied().chain([*id]));
                reach.exprs.iter().any(|expr| matches!(expr.op, Op::Product(_)))
            });
        }
        let redline = vec![lists.each_ref().map(|listed| Some(passage(products, listed)))];
        let rules = Side::BOTH
            .into_iter()
            .flat_map(|side| hints.clauses[side].iter().map(move |id| (side, *id)));
        let mut affects = Vec::new();
        push_new(&mut affects, rules.map(|(side, id)| self.clause(side, id).citation.clone()));
        // A product that is moved comes under other law. One that is added was always under it.
        let is_moved = products.iter().any(|product| {
            let Some([old, new]) =
                pairing::complete(lists.each_ref().map(|it| it.get(&product.name)))
            else {
                return false;
            };
            let is_other =
                |(name, was): (_, &String)| new.properties.get(name).is_some_and(|is| is != was);
            old.properties.iter().any(is_other)
        });
        let bearing = if is_moved { Bearing::Law } else { Bearing::Knowledge };
        Change {
            bearing,
            affects,
            hints,
            redline,
            ..Change::new("products", kind, "The product list", &summary)
        }
    }
}

/// A line for each of these products that the list has.
fn passage(products: &[&ListedProduct], listed: &ProductList) -> Passage {
    let lines = products.iter().filter_map(|product| listed.get(&product.name)).map(|product| {
        let properties =
            product.properties.iter().map(|(name, value)| format!("{name} is {value}"));
        (1, format!("{}: {}", product.name, list(properties, "and")))
    });
    Passage { heading: "The product list".to_owned(), logic: lines.collect(), ..Passage::default() }
}

fn product_list(compared: &ComparedVersion<'_>) -> ProductList {
    let (vocabulary, catalogue) = (compared.vocabulary(), compared.catalogue());
    let listed = catalogue.with_groups().map(|(product, group_codes)| {
        let facts = ProductFacts::of(product, vocabulary);
        ListedProduct {
            name: facts.name(vocabulary),
            properties: properties(product, group_codes, vocabulary),
            facts,
            instrument: catalogue.instrument_for(product),
        }
    });
    listed.map(|product| (product.name.clone(), product)).collect()
}

fn properties(product: &Product, group_codes: &str, vocabulary: &Vocabulary) -> Properties {
    let mut properties = Properties::new();
    for (id, field) in vocabulary.product.with_ids() {
        let value = match product.cell(id) {
            Cell::Code(code) => vocabulary.values(field.ty)[usize::from(code)].to_owned(),
            Cell::Text(text) => text.to_owned(),
            Cell::Number(number) => values::show_stored(number.normalize(), field.ty, vocabulary),
            Cell::NotKnown if field.blank != Blank::NotKnown => "not known".to_owned(),
            _ => continue,
        };
        properties.insert(format!("the {}", field.column.replace('_', " ")), value);
    }
    let mut codes: Vec<String> = group_codes.split_whitespace().map(name_key).collect();
    codes.sort();
    if !codes.is_empty() {
        properties.insert("the group code".to_owned(), list(codes, "or").to_uppercase());
    }
    properties
}
