//! Finds, for each change, a short sequence of events that the two versions judge differently.
//!
//! Candidates come from the rules' examples, and from rows built to fit the changed clause's own
//! conditions. They are varied by the thresholds, cells and choices of both versions, and one that
//! gets a new set of verdicts is kept to be varied further. One that shows the change is cut down,
//! written as a CSV file, and read back and audited under both versions before it is shown. Effort
//! is counted in trials and chance is seeded, so the same rules always give the same examples.

mod build;
mod calculation;
mod example_search;
mod made_up_products;
mod schema;
mod seeds;
mod shrink;
mod vary;
mod version_pair;

pub use calculation::Calculation;

use std::collections::BTreeSet;

use jiff::civil::Date;
use rayon::prelude::*;
use serde::Serialize;

use super::cases::Cases;
use super::{Bearing, Both, Change, ChangeKind, ComparedVersion, Side};
use crate::analysis::meaning::ProductFacts;
use crate::model::calendar::Nanos;
use crate::model::ir::{ClauseId, FieldId, KindId, Literal, Outcome, Subject, Type};
use crate::model::words::list;
use seeds::Seed;
use version_pair::VersionPair;

/// Shared among all the changes of a comparison, within the two bounds below.
const TRIALS: usize = 12_000;
const FEWEST_TRIALS_EACH: usize = 300;
const MOST_TRIALS_EACH: usize = 6_000;

/// Where to look for a change's examples.
#[derive(Debug, Clone, Default)]
pub struct SearchHints {
    /// The clauses that changed, or that read something that did.
    pub clauses: Both<Vec<ClauseId>>,
    /// Likewise for allocations, by name.
    pub allocations: Vec<String>,
    /// One in each sort of listed product that the change can affect.
    pub instruments: Vec<String>,
    /// Whether an example must be in one of those instruments.
    pub only_these_instruments: bool,
    /// Sorts of product to make up, if no listed one gives an example.
    pub products_to_make_up: Vec<ProductFacts>,
    /// For a table about events: an example must have an event that is one of these cases.
    pub event_cases: Option<Cases>,
    /// Values worth trying that the clauses do not mention.
    pub values: Vec<TypedValue>,
    /// Fields worth varying that the clauses do not read.
    pub fields: Both<Vec<(KindId, FieldId)>>,
    /// The clauses that could show the change are left out, as they have changed as well.
    pub is_masked: bool,
    /// Whether the change can affect any rule at all.
    pub affects_every_rule: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub struct TypedValue {
    pub ty: Type,
    pub literal: Literal,
}

/// Events that the two versions judge differently.
#[derive(Debug, Clone, Serialize)]
pub struct Counterexample {
    /// A whole event file.
    pub csv: String,
    /// The product list that must be added, where the product is made up.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub products: Option<String>,
    /// Where two folders are compared on every date, the date by whose rules it is judged.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub as_of: Option<Date>,
    /// The events in words.
    pub story: String,
    pub before: &'static str,
    pub after: &'static str,
    /// Whether the changed clause gives the milder verdict, and the graver verdict is another clause's.
    #[serde(rename = "indirect")]
    pub is_indirect: bool,
    pub findings_before: Vec<ExampleFinding>,
    pub findings_after: Vec<ExampleFinding>,
    #[serde(skip)]
    pub events: Vec<DescribedEvent>,
    #[serde(skip)]
    pub worst: Both<Outcome>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct ExampleFinding {
    pub rule: String,
    pub outcome: Outcome,
    pub message: String,
}

/// An event of an example, as a document shows it.
#[derive(Debug, Clone)]
pub struct DescribedEvent {
    pub time: Nanos,
    pub local_time: String,
    pub kind: String,
    /// What happens, as a clause of a story.
    pub told: String,
    /// Its filled cells.
    pub details: String,
}

/// How many trials each change may have.
#[derive(Clone, Copy)]
pub struct Effort(usize);

impl Effort {
    pub fn shared_among<'c>(changes: impl Iterator<Item = &'c Change>) -> Self {
        let count = changes.filter(|change| change.kind != ChangeKind::Wording).count();
        Self((TRIALS / count.max(1)).clamp(FEWEST_TRIALS_EACH, MOST_TRIALS_EACH))
    }
}

/// Gives each change of meaning its examples, or the reason why it has none.
pub fn find_examples(
    versions: &Both<ComparedVersion<'_>>,
    mut changes: Vec<&mut Change>,
    Effort(trials): Effort,
) {
    changes.retain(|change| change.kind != ChangeKind::Wording);
    if changes.is_empty() {
        return;
    }
    let pair = VersionPair::new(versions);
    let seeds = Seed::all(&pair);
    changes
        .into_par_iter()
        .with_max_len(1)
        .for_each(|change| find_for(change, &pair, &seeds, trials));
}

fn find_for(change: &mut Change, pair: &VersionPair<'_>, seeds: &[Seed], trials: usize) {
    let hints = &change.hints;
    change.calculations = calculation::find(pair.versions, hints);
    let has_checks = Side::BOTH.into_iter().any(|side| pair.checks(side, hints).next().is_some());
    if has_checks && !(hints.only_these_instruments && hints.instruments.is_empty()) {
        change.examples = example_search::run(pair, hints, seeds, trials);
    }
    if has_checks && change.examples.is_empty() {
        change.examples_with_products =
            made_up_products::search(pair.versions, hints, seeds, trials / 2);
    }
    if change.examples.is_empty() {
        change.no_example = Some(why_no_example(pair, change, has_checks));
    } else if let Some(summary) = change.summary_if_shown.take() {
        (change.summary, change.bearing) = (summary, Bearing::Law);
    }
}

fn why_no_example(pair: &VersionPair<'_>, change: &Change, has_checks: bool) -> String {
    let unshared = unshared_kinds(pair, &change.hints);
    if !change.examples_with_products.is_empty() {
        "None was found with the product list as it stands; it takes a made-up product.".to_owned()
    } else if !has_checks && !change.calculations.is_empty() {
        "This changes how a quantity is allocated, and no verdict of an audit.".to_owned()
    } else if !has_checks && change.hints.is_masked {
        "Every rule that rests on this has changed too, so no example shows it alone.".to_owned()
    } else if !has_checks && change.hints.allocations.is_empty() {
        "No clause that is checked turns on this by itself.".to_owned()
    } else if !unshared.is_empty() && !change.hints.affects_every_rule {
        format!(
            "Only one of the versions can read {} rows, so no such file can be audited under both.",
            list(unshared, "or")
        )
    } else {
        "None was found. That does not show that the two versions always agree here.".to_owned()
    }
}

/// The quoted names of the kinds of event that the changed clauses judge and only one side has.
fn unshared_kinds(pair: &VersionPair<'_>, hints: &SearchHints) -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    for side in Side::BOTH {
        for check in pair.checks(side, hints) {
            let Subject::Event(judged) = check.subject else { continue };
            let kinds = &pair.versions[side].vocabulary().kinds;
            let recorded = match &kinds[judged].pairing {
                Some(pairing) => pairing.members.iter().map(|member| member.kind).collect(),
                None => vec![judged],
            };
            let unshared =
                recorded.into_iter().filter(|kind| pair.schema.kind_of(side, *kind).is_none());
            names.extend(unshared.map(|kind| format!("“{}”", kinds[kind].name)));
        }
    }
    names
}
