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
mod change;
mod clauses;
mod declaration_hints;
mod declarations;
mod differences;
mod document;
mod effects;
mod lives;
mod notes;
mod pairing;
mod phrases;
mod products;
mod report;
mod search;
mod sentence;
mod side;
mod standing;
mod story;
mod tables;
mod timeline;
mod wording;

pub use change::{Bearing, Change, ChangeKind};
pub use report::{Comparison, Extent};

use std::cell::OnceCell;
use std::collections::BTreeMap;

use jiff::civil::Date;

use crate::analysis::meaning::{
    Meaning, ProductFacts, StrangerReads, Terms, representative_products,
};
use crate::analysis::product_names::{is_placed, name_products};
use crate::analysis::prose::Edition;
use crate::language::passage::flowed;
use crate::model::as_of::AsOf;
use crate::model::id::IdList;
use crate::model::ir::{NoticeId, Span, Version, VersionId, Vocabulary, citation_order};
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
    /// It stands for the dates from `as_of` on, and so an example must fall on those.
    pub is_by_trade_date: bool,
}

impl<'a> ComparedVersion<'a> {
    pub fn of(rules: &'a Rules, id: VersionId) -> Self {
        Self {
            rules,
            id,
            as_of: AsOf::version(&rules.book, id),
            folder: None,
            is_by_trade_date: false,
        }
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

    /// The day on which an example starts.
    fn first_day(&self) -> Date {
        let calendar = &self.rules.book.calendar;
        let mut days = self.as_of.date.series(jiff::Span::new().days(1)).take(7);
        match self.is_by_trade_date {
            true => days.find(|day| calendar.is_business_day(*day)).unwrap_or(self.as_of.date),
            false => self.version().first_day,
        }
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

/// Every change, in order of citation, without examples.
pub fn changes(
    versions: &Both<ComparedVersion<'_>>,
    focus: &Focus,
    edition: Edition,
) -> Vec<Change> {
    let (terms, everywhere) = (Terms::default(), ProductFacts::default());
    let comparer = Comparer::new(versions, &terms, &focus.exchange, edition);
    // What the rules read of an event at any exchange may bear on a verdict at this one.
    let reads = (!focus.exchange.is_empty())
        .then(|| versions.each_ref().map(|it| StrangerReads::of(it.rules, it.id)));
    let reads_tables = reads.iter().flatten().any(|reads| !reads.columns.is_empty());
    let reads_products =
        reads_tables || reads.iter().flatten().any(|reads| !reads.fields.is_empty());
    let unfiltered = reads_products.then(|| Comparer::new(versions, &terms, &everywhere, edition));
    let comparer_if = |is_read: bool| unfiltered.as_ref().filter(|_| is_read).unwrap_or(&comparer);

    let pairs = comparer.clause_pairs();
    let mut changes = comparer.clause_changes(&pairs, focus.rule.as_deref());
    changes.extend(comparer_if(reads_tables).table_changes());
    changes.extend(comparer.allocation_changes());
    changes.sort_by_cached_key(|change| citation_order(&change.rule));
    // The versions of one folder share their declarations.
    if !std::ptr::eq(versions[Side::Old].rules, versions[Side::New].rules) {
        changes.extend(comparer.declaration_changes().into_iter().map(Change::of_declaration));
    }
    comparer.account_for_every_clause(&pairs, focus.rule.as_deref(), &mut changes);
    let [old, new] = versions.each_ref().map(ComparedVersion::catalogue);
    if !std::ptr::eq(old, new) && !old.is_same_as(new) {
        changes.extend(comparer_if(reads_products).product_changes());
    }
    changes.retain(|change| focus.rule.as_ref().is_none_or(|rule| change.concerns(rule)));
    changes
}

struct Comparer<'a> {
    versions: &'a Both<ComparedVersion<'a>>,
    terms: &'a Terms,
    exchange: &'a ProductFacts,
    edition: Edition,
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
    /// Whether both versions list such products.
    is_in_both: bool,
    meaning: Both<Meaning<'a>>,
}

impl<'a> Comparer<'a> {
    fn new(
        versions: &'a Both<ComparedVersion<'a>>,
        terms: &'a Terms,
        exchange: &'a ProductFacts,
        edition: Edition,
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
            edition,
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
            let listed = self.versions.each_ref().map(|compared| {
                let products = representative_products(compared.rules, compared.version());
                products
                    .into_iter()
                    .map(|it| (it, ProductFacts::of(it, compared.vocabulary())))
                    .collect::<Vec<_>>()
            });
            for side in [Side::New, Side::Old] {
                let compared = &self.versions[side];
                for (product, facts) in listed[side].iter().cloned() {
                    if self.exchange.covers(&facts) && sorts.iter().all(|sort| sort.facts != facts)
                    {
                        let instrument = compared.catalogue().instrument_for(product);
                        let meaning = both(|side| self.meaning_for(side, &facts));
                        let is_in_both = listed[side.other()]
                            .iter()
                            .any(|(_, it)| it.covers(&facts) && facts.covers(it));
                        sorts.push(ProductSort { facts, instrument, is_in_both, meaning });
                    }
                }
            }
            sorts
        });
        sorts.iter().collect()
    }

    /// Those that both versions list, with all the values that products mostly have.
    fn placed_sorts(&self) -> Vec<&ProductSort<'a>> {
        let mut sorts = self.product_sorts();
        let all: Vec<&ProductFacts> = sorts.iter().map(|sort| &sort.facts).collect();
        sorts.retain(|sort| {
            sort.is_in_both && is_placed(&sort.facts, &all, self.vocabulary(Side::New))
        });
        sorts
    }

    fn name_of_sorts(&self, chosen: &[&ProductSort<'a>]) -> String {
        let placed = self.placed_sorts();
        let [chosen, all] =
            [chosen, &placed].map(|sorts| sorts.iter().map(|it| &it.facts).collect::<Vec<_>>());
        name_products(&chosen, &all, self.vocabulary(Side::New))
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
