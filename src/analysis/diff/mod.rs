//! Compares two versions: what changed in meaning, what only in words, and conduct that shows it.
//!
//! Provisions are paired, and each pair is compared as terms (see [`crate::analysis::meaning`]). What has a
//! citation of its own, as a table does, is reported once under it, with the clauses that it
//! affects. A definition has none, so its change is reported at each clause that uses it. The two
//! sides may come from different folders, so nothing is compared by position.

mod allocations;
mod cases;
mod clauses;
mod effects;
mod pairing;
mod phrases;
mod report;
mod search;
mod shared;
mod tables;
mod wording;

pub use report::Comparison;
pub use search::{Calculation, Example};

use std::cell::OnceCell;

use jiff::civil::Date;
use serde::Serialize;

use crate::analysis::meaning::{self, Known, Meaning, Terms};
use crate::language::passage::Passage;
use crate::model::ir::{Version, VersionId, citation_order, is_under};
use crate::model::rules::Rules;
use search::Lead;

/// The old and the new.
type Both<T> = [T; 2];

const SIDES: Both<usize> = [0, 1];

#[derive(Clone)]
pub struct Side<'a> {
    pub rules: &'a Rules,
    pub version: VersionId,
    /// The day asked for; for a notice, its effective date.
    pub date: Date,
    /// The folder that the user named for this side.
    pub folder: Option<String>,
}

impl<'a> Side<'a> {
    pub fn of(rules: &'a Rules, version: VersionId) -> Self {
        Self { rules, version, date: rules.book.versions[version].effective, folder: None }
    }

    pub fn held(&self) -> &'a Version {
        &self.rules.book.versions[self.version]
    }
}

/// The part of the rulebook to compare.
#[derive(Debug, Clone, Default)]
pub struct Focus {
    pub rule: Option<String>,
    /// The exchange, if one was chosen.
    pub place: Known,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Added,
    Removed,
    Meaning,
    Wording,
}

#[derive(Debug, Serialize)]
pub struct Change {
    /// A citation, or for what all rules share, `vocabulary`, `calendar` or `products`.
    pub rule: String,
    pub kind: Kind,
    pub title: String,
    pub summary: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub moved_from: Option<String>,
    /// The clauses and allocations that draw on what changed.
    pub affects: Vec<String>,
    pub examples: Vec<Example>,
    /// Examples that need a product which is not listed.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub examples_with_products: Vec<Example>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub calculations: Vec<Calculation>,
    /// Why a change of meaning has no example.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub no_example: Option<String>,
    #[serde(skip)]
    pub redline: Vec<Both<Option<Passage>>>,
    #[serde(skip)]
    lead: Lead,
}

impl Change {
    fn new(rule: &str, kind: Kind, title: &str, summary: String) -> Self {
        Self {
            rule: rule.to_owned(),
            kind,
            title: title.to_owned(),
            summary,
            moved_from: None,
            affects: Vec::new(),
            examples: Vec::new(),
            examples_with_products: Vec::new(),
            calculations: Vec::new(),
            no_example: None,
            redline: Vec::new(),
            lead: Lead::default(),
        }
    }

    /// The kind, as a reader is told it.
    pub fn label(&self) -> &'static str {
        match (self.kind, &self.moved_from) {
            (Kind::Added, _) => "added",
            (Kind::Removed, _) => "removed",
            (Kind::Meaning, None) => "meaning",
            (Kind::Meaning, Some(_)) => "moved, meaning",
            (Kind::Wording, None) => "wording only",
            (Kind::Wording, Some(_)) => "moved",
        }
    }

    fn bears_on(&self, rule: &str) -> bool {
        let mut cited = [&self.rule].into_iter().chain(&self.moved_from).chain(&self.affects);
        self.lead.is_general || cited.any(|citation| is_under(citation, rule))
    }
}

/// Every change, in order of citation, without examples.
pub fn changes(sides: &Both<Side<'_>>, focus: &Focus) -> Vec<Change> {
    let terms = Terms::default();
    let comparer = Comparer::new(sides, &terms, &focus.place);
    let mut changes = comparer.clause_changes();
    changes.extend(comparer.table_changes());
    changes.extend(comparer.allocation_changes());
    changes.sort_by_cached_key(|change| citation_order(&change.rule));
    changes.extend(comparer.shared_changes());
    changes.retain(|change| focus.rule.as_ref().is_none_or(|rule| change.bears_on(rule)));
    changes
}

struct Comparer<'a> {
    sides: &'a Both<Side<'a>>,
    terms: &'a Terms,
    place: &'a Known,
    /// With everything written out. What is the same here judges alike.
    deep: Both<Meaning<'a>>,
    /// With tables and other clauses only named. What is the same here has not itself changed.
    shallow: Both<Meaning<'a>>,
    profiles: OnceCell<Vec<Profile<'a>>>,
}

/// One sort of listed product, and what the two versions mean for it.
struct Profile<'a> {
    known: Known,
    instrument: String,
    meaning: Both<Meaning<'a>>,
}

impl<'a> Comparer<'a> {
    fn new(sides: &'a Both<Side<'a>>, terms: &'a Terms, place: &'a Known) -> Self {
        let meaning =
            |side: &Side<'a>| Meaning::new(terms, side.rules, side.version, place.clone());
        let deep = sides.each_ref().map(meaning);
        let renamed = tables::renamed_columns(&deep);
        let shallow = [meaning(&sides[0]).shallow(renamed), meaning(&sides[1]).shallow([].into())];
        Self { sides, terms, place, deep, shallow, profiles: OnceCell::new() }
    }

    fn version(&self, side: usize) -> &'a Version {
        self.sides[side].held()
    }

    fn meaning(&self, side: usize, known: &Known) -> Meaning<'a> {
        Meaning::new(self.terms, self.sides[side].rules, self.sides[side].version, known.clone())
    }

    fn profiles(&self) -> &[Profile<'a>] {
        self.profiles.get_or_init(|| {
            let mut profiles: Vec<Profile<'a>> = Vec::new();
            for side in self.sides.iter().rev() {
                for (known, product) in meaning::profiles(side.rules, side.held()) {
                    if self.place.covers(&known) && profiles.iter().all(|p| p.known != known) {
                        let instrument = side.rules.catalogue.instrument_for(product);
                        let meaning = SIDES.map(|side| self.meaning(side, &known));
                        profiles.push(Profile { known, instrument, meaning });
                    }
                }
            }
            profiles
        })
    }
}

/// Whichever is there, the new for choice, with its side.
fn newest<T: Copy>(pair: Both<Option<T>>) -> Option<(usize, T)> {
    pair[1].map(|new| (1, new)).or(pair[0].map(|old| (0, old)))
}

/// The words as a sentence.
fn sentence(words: &str) -> String {
    let mut letters = words.chars();
    let first: String = letters.next().into_iter().flat_map(char::to_uppercase).collect();
    format!("{first}{}.", letters.as_str())
}

fn push_new<T: PartialEq>(items: &mut Vec<T>, more: impl IntoIterator<Item = T>) {
    for item in more {
        if !items.contains(&item) {
            items.push(item);
        }
    }
}
