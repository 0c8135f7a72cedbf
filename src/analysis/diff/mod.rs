//! Compares two versions: what changed in meaning, what only in words, and conduct that shows it.
//!
//! Provisions are paired, and each pair is compared as terms (see [`crate::analysis::meaning`]).
//! A change to something with a citation of its own, such as a table, is reported once under that
//! citation, with the clauses that it affects. A definition has no citation, so a change to it is
//! reported at each clause that uses it. The two versions may come from different folders, so
//! nothing is compared by its id.

mod allocations;
mod cases;
mod cells;
mod clauses;
mod declaration_hints;
mod declarations;
mod differences;
mod effects;
mod lives;
mod pairing;
mod phrases;
mod products;
mod report;
mod search;
mod side;
mod tables;
mod wording;

pub use crate::model::words::capitalised;
pub use report::Comparison;
use search::{Calculation, Counterexample};

use std::cell::OnceCell;
use std::collections::BTreeMap;

use serde::Serialize;

use crate::analysis::meaning::{Meaning, ProductFacts, Terms, representative_products};
use crate::language::passage::{Passage, flowed};
use crate::model::as_of::AsOf;
use crate::model::id::IdList;
use crate::model::ir::{NoticeId, Span, Version, VersionId, Vocabulary, citation_order, is_under};
use crate::model::products::Catalogue;
use crate::model::rules::Rules;
use search::SearchHints;
use side::{Both, Side, both, newest};

/// One of the two versions of a comparison.
#[derive(Clone)]
pub struct ComparedVersion<'a> {
    pub rules: &'a Rules,
    /// The text that is compared: one of those of `as_of`.
    pub id: VersionId,
    pub as_of: AsOf,
    /// The folder that the user named for it.
    pub folder: Option<String>,
}

impl<'a> ComparedVersion<'a> {
    pub fn of(rules: &'a Rules, id: VersionId) -> Self {
        Self { rules, id, as_of: AsOf::version(&rules.book, id), folder: None }
    }

    /// Where a span is open on one side only, takes the text that differs from the other side's, so
    /// that no change is hidden. One that is open on both is taken to be in force on both.
    pub fn set_against(&mut self, other: &Self) {
        let (book, others) = (&self.rules.book, &other.rules.book);
        let is_certain_there = |span: &NoticeId| {
            let same = others.notices.find_id(|it| it.folder == book.notices[*span].folder);
            same.is_some_and(|it| {
                other.as_of.texts.iter().all(|text| others.versions[*text].has(it))
            })
        };
        let spans = self.as_of.open_spans(book);
        let fits = |text: &&VersionId| {
            spans.iter().all(|span| book.versions[**text].has(*span) != is_certain_there(span))
        };
        self.id = self.as_of.texts.iter().find(fits).copied().unwrap_or(self.id);
    }

    pub fn catalogue(&self) -> &'a Catalogue {
        self.rules.catalogue_of(self.version())
    }

    pub fn version(&self) -> &'a Version {
        &self.rules.book.versions[self.id]
    }

    fn vocabulary(&self) -> &'a Vocabulary {
        &self.rules.book.vocabulary
    }
}

/// The part of the rulebook to compare.
#[derive(Debug, Clone, Default)]
pub struct Focus {
    pub rule: Option<String>,
    /// Empty unless an exchange was chosen.
    pub exchange: ProductFacts,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum ChangeKind {
    Added,
    Removed,
    Meaning,
    Wording,
}

#[derive(Debug, Serialize)]
pub struct Change {
    /// A citation, or for what all rules share, `vocabulary`, `calendar` or `products`.
    pub rule: String,
    pub kind: ChangeKind,
    pub title: String,
    pub summary: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub moved_from: Option<String>,
    /// The clauses and allocations that use what changed.
    pub affects: Vec<String>,
    pub examples: Vec<Counterexample>,
    /// Examples that need a product which is not listed.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub examples_with_products: Vec<Counterexample>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub calculations: Vec<Calculation>,
    /// Why a change of meaning has no example.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub no_example: Option<String>,
    #[serde(skip)]
    pub redline: Vec<Both<Option<Passage>>>,
    #[serde(skip)]
    hints: SearchHints,
}

impl Change {
    /// `summary` is given a capital and a full stop.
    fn new(rule: &str, kind: ChangeKind, title: &str, summary: &str) -> Self {
        Self {
            rule: rule.to_owned(),
            kind,
            title: title.to_owned(),
            summary: capitalised(summary) + ".",
            moved_from: None,
            affects: Vec::new(),
            examples: Vec::new(),
            examples_with_products: Vec::new(),
            calculations: Vec::new(),
            no_example: None,
            redline: Vec::new(),
            hints: SearchHints::default(),
        }
    }

    /// The kind of change, as a document words it.
    pub fn label(&self) -> &'static str {
        match (self.kind, &self.moved_from) {
            (ChangeKind::Added, _) => "added",
            (ChangeKind::Removed, _) => "removed",
            (ChangeKind::Meaning, None) => "meaning",
            (ChangeKind::Meaning, Some(_)) => "moved, meaning",
            (ChangeKind::Wording, None) => "wording only",
            (ChangeKind::Wording, Some(_)) => "moved",
        }
    }

    fn concerns(&self, rule: &str) -> bool {
        let mut cited = [&self.rule].into_iter().chain(&self.moved_from).chain(&self.affects);
        self.hints.affects_every_rule || cited.any(|citation| is_under(citation, rule))
    }
}

/// Every change, in order of citation, without examples.
pub fn changes(versions: &Both<ComparedVersion<'_>>, focus: &Focus) -> Vec<Change> {
    let terms = Terms::default();
    let comparer = Comparer::new(versions, &terms, &focus.exchange);
    let mut changes = comparer.clause_changes(focus.rule.as_deref());
    changes.extend(comparer.table_changes());
    changes.extend(comparer.allocation_changes());
    changes.sort_by_cached_key(|change| citation_order(&change.rule));
    // The versions of one folder share their declarations.
    if !std::ptr::eq(versions[Side::Old].rules, versions[Side::New].rules) {
        changes.extend(comparer.declaration_changes());
    }
    if !std::ptr::eq(versions[Side::Old].catalogue(), versions[Side::New].catalogue()) {
        changes.extend(comparer.product_changes());
    }
    changes.retain(|change| focus.rule.as_ref().is_none_or(|rule| change.concerns(rule)));
    changes
}

struct Comparer<'a> {
    versions: &'a Both<ComparedVersion<'a>>,
    terms: &'a Terms,
    exchange: &'a ProductFacts,
    /// With everything written out. What is the same here gives the same verdicts.
    deep: Both<Meaning<'a>>,
    /// With tables and other clauses only named. What is the same here has not itself changed.
    shallow: Both<Meaning<'a>>,
    dependants: Both<clauses::Dependants<'a>>,
    product_sorts: OnceCell<Vec<ProductSort<'a>>>,
}

/// Listed products that the rules cannot tell apart, and what the two versions mean for them.
struct ProductSort<'a> {
    facts: ProductFacts,
    /// An instrument in one of them.
    instrument: String,
    meaning: Both<Meaning<'a>>,
}

impl<'a> Comparer<'a> {
    fn new(
        versions: &'a Both<ComparedVersion<'a>>,
        terms: &'a Terms,
        exchange: &'a ProductFacts,
    ) -> Self {
        let meaning = |side: Side| {
            Meaning::new(terms, versions[side].rules, versions[side].id, exchange.clone())
                .of_subject_only()
        };
        let deep = both(meaning);
        let shallow = [
            meaning(Side::Old).shallow(tables::new_column_names(&deep)),
            meaning(Side::New).shallow(BTreeMap::new()),
        ];
        let dependants = both(|side| clauses::Dependants::new(versions[side].version()));
        Self {
            versions,
            terms,
            exchange,
            deep,
            shallow,
            dependants,
            product_sorts: OnceCell::new(),
        }
    }

    fn version(&self, side: Side) -> &'a Version {
        self.versions[side].version()
    }

    fn vocabulary(&self, side: Side) -> &'a Vocabulary {
        self.versions[side].vocabulary()
    }

    /// The text of a span, on one line.
    fn text(&self, side: Side, span: Span) -> String {
        flowed(self.versions[side].rules.text(span))
    }

    fn meaning_for(&self, side: Side, product: &ProductFacts) -> Meaning<'a> {
        let ComparedVersion { rules, id, .. } = self.versions[side];
        Meaning::new(self.terms, rules, id, product.clone())
    }

    /// Those of either version, at the chosen exchange.
    fn product_sorts(&self) -> Vec<&ProductSort<'a>> {
        let sorts = self.product_sorts.get_or_init(|| {
            let mut sorts: Vec<ProductSort<'a>> = Vec::new();
            for compared in self.versions.iter().rev() {
                for product in representative_products(compared.rules, compared.version()) {
                    let facts = ProductFacts::of(product, compared.vocabulary());
                    if self.exchange.covers(&facts) && sorts.iter().all(|sort| sort.facts != facts)
                    {
                        let instrument = compared.catalogue().instrument_for(product);
                        let meaning = both(|side| self.meaning_for(side, &facts));
                        sorts.push(ProductSort { facts, instrument, meaning });
                    }
                }
            }
            sorts
        });
        sorts.iter().collect()
    }

    /// Hints to search in these products, and in no others if an exchange was chosen.
    fn hints_for(&self, sorts: &[&ProductSort<'_>]) -> SearchHints {
        SearchHints {
            instruments: sorts.iter().map(|sort| sort.instrument.clone()).collect(),
            only_these_instruments: !self.exchange.is_empty(),
            products_to_make_up: sorts.iter().map(|sort| sort.facts.clone()).collect(),
            ..SearchHints::default()
        }
    }
}

/// Adds those of `more` that `items` lacks, in their order.
fn push_new<T: PartialEq>(items: &mut Vec<T>, more: impl IntoIterator<Item = T>) {
    for item in more {
        if !items.contains(&item) {
            items.push(item);
        }
    }
}
