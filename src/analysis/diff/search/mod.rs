//! Finds, for each change, a short sequence of events that the two versions judge differently.
//!
//! Candidates come from the rules' examples, and from rows built to fit the changed clause's own
//! conditions. They are varied by the thresholds, cells and choices of both versions, and one that
//! draws a new set of verdicts is kept to be varied further. A find is cut down, written as a CSV
//! file, and read back and audited under both versions before it is shown. Effort is counted in
//! trials and chance is seeded, so the same rules always give the same examples.

mod bench;
mod build;
mod calculation;
mod hunt;
mod sheet;
mod shrink;
mod vary;

pub use calculation::Calculation;

use rayon::prelude::*;
use serde::Serialize;

use super::cases::Cases;
use super::{Both, Change, Kind, Profile, SIDES, Side};
use crate::analysis::meaning::Known;
use crate::input::add_products;
use crate::model::ir::{ClauseId, Literal, Outcome, Rulebook, Subject, Type, VersionId};
use crate::model::rules::Rules;
use crate::model::words::list;
use bench::Bench;
use hunt::{Hunt, Seed};

/// Shared among all the changes of a comparison, within these bounds for each.
const TRIALS: usize = 12_000;
const TRIALS_EACH: (usize, usize) = (300, 6_000);

/// Where to look for a change's examples.
#[derive(Debug, Clone, Default)]
pub struct Lead {
    /// The clauses that changed, or that read what did.
    pub clauses: Both<Vec<ClauseId>>,
    pub allocations: Vec<String>,
    /// One of each sort of listed product that the change can touch.
    pub instruments: Vec<String>,
    /// Whether an example must be in one of those.
    pub is_confined: bool,
    /// Sorts of product to make up, should no listed one serve.
    pub unlisted: Vec<Known>,
    /// For a table about events, the cases that an example must hold one of.
    pub rows: Option<Cases>,
    /// Values worth trying that the clauses do not mention.
    pub values: Vec<(Type, Literal)>,
    /// Whether it can touch any rule.
    pub is_general: bool,
}

impl Lead {
    pub(super) fn for_profiles(profiles: &[&Profile<'_>]) -> Self {
        Self {
            instruments: profiles.iter().map(|profile| profile.instrument.clone()).collect(),
            unlisted: profiles.iter().map(|profile| profile.known.clone()).collect(),
            ..Self::default()
        }
    }
}

#[derive(Debug, Clone, Serialize)]
pub struct Example {
    /// A whole event file.
    pub csv: String,
    /// The product list that must be added for it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub products: Option<String>,
    pub before: &'static str,
    pub after: &'static str,
    /// Whether the changed clause only passes it, and the graver verdict is another clause's.
    #[serde(rename = "indirect")]
    pub is_indirect: bool,
    /// What each version says of it.
    pub findings_before: Vec<Said>,
    pub findings_after: Vec<Said>,
    /// Each event's local time, kind and filled cells.
    #[serde(skip)]
    pub rows: Vec<[String; 3]>,
    #[serde(skip)]
    pub worst: Both<Outcome>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Said {
    pub rule: String,
    pub outcome: Outcome,
    pub message: String,
}

pub fn find_examples(sides: &Both<Side<'_>>, changes: &mut [Change]) {
    let wanted = changes.iter().filter(|change| change.kind != Kind::Wording).count();
    if wanted == 0 {
        return;
    }
    let trials = (TRIALS / wanted).clamp(TRIALS_EACH.0, TRIALS_EACH.1);
    let bench = Bench::new(sides);
    let seeds = Seed::all(&bench);
    let wanted =
        changes.par_iter_mut().with_max_len(1).filter(|change| change.kind != Kind::Wording);
    wanted.for_each(|change| {
        let lead = &change.lead;
        change.calculations = calculation::find(sides, lead);
        let judges = SIDES.into_iter().any(|side| {
            lead.clauses[side].iter().any(|id| !sides[side].held().clauses[*id].checks.is_empty())
        });
        if judges && !(lead.is_confined && lead.instruments.is_empty()) {
            change.examples = Hunt::new(&bench, lead).run(&seeds, trials);
        }
        if judges && change.examples.is_empty() {
            change.examples_with_products = with_made_up_products(sides, lead, &seeds, trials / 2);
        }
        if change.examples.is_empty() {
            change.no_example = Some(why_none(&bench, change, judges));
        }
    });
}

fn why_none(bench: &Bench<'_>, change: &Change, judges: bool) -> String {
    let lead = &change.lead;
    let unread = SIDES.into_iter().flat_map(|side| {
        let checks = lead.clauses[side]
            .iter()
            .flat_map(move |id| &bench.sides[side].held().clauses[*id].checks);
        checks.filter_map(move |check| match check.subject {
            Subject::Event(kind) if bench.sheet.kind_of(side, kind).is_none() => {
                Some(format!("“{}”", bench.sides[side].rules.book.vocabulary.kinds[kind].name))
            }
            _ => None,
        })
    });
    let unread: std::collections::BTreeSet<String> = unread.filter(|_| !lead.is_general).collect();
    match () {
        () if !change.examples_with_products.is_empty() => {
            "None was found with the product list as it stands; it takes a made-up product."
                .to_owned()
        }
        () if !judges && !change.calculations.is_empty() => {
            "This changes how a quantity is allocated, and no verdict of an audit.".to_owned()
        }
        () if !judges && lead.allocations.is_empty() => {
            "No clause that is checked turns on this by itself.".to_owned()
        }
        () if !unread.is_empty() => {
            format!(
                "Only one of the versions can read {} rows, so no such file can be audited under both.",
                list(unread, "or")
            )
        }
        () => {
            "None was found. That does not show that the two versions always agree here.".to_owned()
        }
    }
}

/// Searches again, in copies of both sides whose product lists have made-up products added.
fn with_made_up_products(
    sides: &Both<Side<'_>>,
    lead: &Lead,
    seeds: &[Seed],
    trials: usize,
) -> Vec<Example> {
    let rows = made_up_products(sides, lead);
    let Some((_, header, _)) = rows.first() else { return Vec::new() };
    let list: String = [header].into_iter().chain(rows.iter().map(|row| &row.2)).cloned().collect();
    let copies = sides.each_ref().map(|side| {
        let Rules { book, files, clock, catalogue, shell } = side.rules;
        let book = Rulebook {
            versions: vec![side.held().clone()],
            title: String::new(),
            statement: String::new(),
            files: book.files.clone(),
            vocabulary: book.vocabulary.clone(),
            calendar: book.calendar.clone(),
            unheld: Vec::new(),
            format: book.format,
        };
        let mut rules = Rules {
            book,
            files: files.clone(),
            clock: clock.clone(),
            catalogue: catalogue.clone(),
            shell: *shell,
        };
        add_products(&mut rules.catalogue, "products.csv", list.as_bytes(), *shell)
            .ok()
            .map(|()| rules)
    });
    let [Some(old), Some(new)] = &copies else { return Vec::new() };
    let sides = [Side::of(old, VersionId::FIRST), Side::of(new, VersionId::FIRST)];
    let instrument = |symbol: &str| {
        let product =
            new.catalogue.listed().find(|product| product.symbol.as_deref() == Some(symbol));
        product.map_or_else(|| symbol.to_owned(), |product| new.catalogue.instrument_for(product))
    };
    let instruments: Vec<String> = rows.iter().map(|row| instrument(&row.0)).collect();
    let lead = Lead { instruments: instruments.clone(), is_confined: true, ..lead.clone() };
    let mut examples = Hunt::new(&Bench::new(&sides), &lead).run(seeds, trials);
    for example in &mut examples {
        let used = rows.iter().zip(&instruments).filter(|(_, name)| example.csv.contains(*name));
        example.products =
            Some([header].into_iter().chain(used.map(|(row, _)| &row.2)).cloned().collect());
    }
    examples
}

/// Each one's symbol, the header of a product list, and its line. A fact that the list leaves open
/// is tried each way.
fn made_up_products(sides: &Both<Side<'_>>, lead: &Lead) -> Vec<(String, String, String)> {
    const MOST: usize = 26;
    let rules = sides[1].rules;
    let vocabulary = &rules.book.vocabulary;
    let fields: Vec<_> =
        vocabulary.product.iter().filter(|f| !vocabulary.values(f.ty).is_empty()).collect();
    let mut cases: Vec<Vec<&str>> = Vec::new();
    for turn in 0..2 {
        for known in &lead.unlisted {
            let is_whole = fields.iter().all(|field| known.value(&field.name).is_some());
            if is_whole && known.symbol.is_some() {
                continue;
            }
            let case = fields.iter().map(|field| {
                let values = vocabulary.values(field.ty);
                known.value(&field.name).unwrap_or(values[turn % values.len()])
            });
            super::push_new(&mut cases, [case.collect()]);
        }
    }
    let step = cases.len().div_ceil(MOST).max(1);
    let header =
        sheet::csv_line(["symbol"].into_iter().chain(fields.iter().map(|field| &*field.column)));
    let symbols = ('A'..='Z').map(|letter| format!("NEW{letter}"));
    let symbols =
        symbols.filter(|symbol| sides.iter().all(|side| !side.rules.catalogue.lists(symbol)));
    let rows = symbols.zip(cases.into_iter().step_by(step)).map(|(symbol, case)| {
        let line = sheet::csv_line([&*symbol].into_iter().chain(case));
        (symbol, header.clone(), line)
    });
    rows.collect()
}
