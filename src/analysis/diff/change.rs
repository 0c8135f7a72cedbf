//! One change between two versions, and how much it matters.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use jiff::civil::Date;
use serde::Serialize;

use super::search::{Calculation, Counterexample, SearchHints};
use super::{Both, Side, push_new};
use crate::language::passage::Passage;
use crate::model::ir::{ColumnId, Outcome, citation_order, is_under, rule_number};
use crate::model::words::capitalised;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum ChangeKind {
    Added,
    Removed,
    Meaning,
    Wording,
}

/// What a change is a change in. They are ordered from the most important.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Bearing {
    Law,
    /// The statement of a rule that no audit checks.
    Unchecked,
    /// What the rulebook knows: a figure or a product that one side lacks, a source or a reading.
    Knowledge,
    /// What the records must hold, or what prompts a review.
    Checking,
    /// Cells that no listed product reaches.
    NoProduct,
    /// Words that no verdict turns on.
    Text,
}

/// A run of trade dates. `until` is the first that is not in it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Dates {
    pub from: Date,
    pub until: Option<Date>,
}

#[derive(Debug, Serialize)]
pub struct Change {
    /// A citation, or for what all rules share, `vocabulary`, `calendar`, `products` or `dates`.
    pub rule: String,
    pub kind: ChangeKind,
    pub bearing: Bearing,
    pub title: String,
    pub summary: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub moved_from: Option<String>,
    /// Where two folders are compared on every date, those on which they differ in this.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub dates: Vec<Dates>,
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
    pub(super) redline: Vec<Both<Option<Passage>>>,
    #[serde(skip)]
    pub(super) hints: SearchHints,
    /// For a change to tables, the columns concerned.
    #[serde(skip)]
    pub(super) columns: Both<Vec<ColumnId>>,
    /// Its sentence is about some products, and not about a provision.
    #[serde(skip)]
    pub(super) is_of_products: bool,
    /// For cells that no product seemed to reach: what to say if an example shows that one does.
    #[serde(skip)]
    pub(super) summary_if_shown: Option<String>,
}

impl Change {
    /// `summary` is given a capital and a full stop.
    pub(super) fn new(rule: &str, kind: ChangeKind, title: &str, summary: &str) -> Self {
        Self {
            rule: rule.to_owned(),
            kind,
            bearing: if kind == ChangeKind::Wording { Bearing::Text } else { Bearing::Law },
            title: title.to_owned(),
            summary: capitalised(summary) + ".",
            moved_from: None,
            dates: Vec::new(),
            affects: Vec::new(),
            examples: Vec::new(),
            examples_with_products: Vec::new(),
            calculations: Vec::new(),
            no_example: None,
            redline: Vec::new(),
            hints: SearchHints::default(),
            columns: Default::default(),
            is_of_products: false,
            summary_if_shown: None,
        }
    }

    pub(super) fn moved(mut self, from: Option<String>) -> Self {
        from.iter().for_each(|old| self.add_aside(&format!("it was numbered {old}")));
        Self { moved_from: from, ..self }
    }

    /// Adds some words in parentheses at the end of its sentence.
    pub(super) fn add_aside(&mut self, words: &str) {
        self.summary.pop();
        self.summary += &format!(" ({words}).");
    }

    /// The vocabulary says only what the records hold.
    pub(super) fn of_declaration(self) -> Self {
        let is_of_records = self.rule == "vocabulary" && self.kind != ChangeKind::Wording;
        Self { bearing: if is_of_records { Bearing::Checking } else { self.bearing }, ..self }
    }

    /// This change, with examples of the other sought as its own.
    pub(super) fn with_hints_of(mut self, other: Self) -> Self {
        push_new(&mut self.affects, other.affects);
        push_new(&mut self.hints.allocations, other.hints.allocations);
        push_new(&mut self.hints.instruments, other.hints.instruments);
        push_new(&mut self.hints.products_to_make_up, other.hints.products_to_make_up);
        for side in Side::BOTH {
            push_new(&mut self.hints.clauses[side], other.hints.clauses[side].clone());
            push_new(&mut self.columns[side], other.columns[side].clone());
        }
        self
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

    fn citations(&self) -> impl Iterator<Item = &String> {
        [&self.rule].into_iter().chain(&self.moved_from).chain(&self.affects)
    }

    /// Whether it may affect this rule, or anything beneath it.
    pub(super) fn concerns(&self, rule: &str) -> bool {
        (self.hints.affects_every_rule && self.affects.is_empty())
            || self.citations().any(|citation| is_under(citation, rule))
    }

    /// Whether it may affect this very clause.
    pub(super) fn bears_on(&self, citation: &str) -> bool {
        self.hints.affects_every_rule || self.citations().any(|it| it == citation)
    }

    pub(super) fn is_shown(&self) -> bool {
        !(self.examples.is_empty()
            && self.examples_with_products.is_empty()
            && self.calculations.is_empty())
    }

    fn weight(&self) -> usize {
        let makes_or_clears = |it: &Counterexample| {
            it.worst.contains(&Outcome::Violation) && it.worst.contains(&Outcome::Pass)
        };
        1 + usize::from(self.is_shown()) + usize::from(self.examples.iter().any(makes_or_clears))
    }
}

/// The most important first. The changes to one rule stay together, the rule with most at stake
/// first; and within it, what they come to for products goes before the provisions that say so.
pub(super) fn rank(changes: &mut [Change]) {
    let mut weights: BTreeMap<(Bearing, String), usize> = BTreeMap::new();
    let rule_of = |change: &Change| (change.bearing, rule_number(&change.rule).to_owned());
    changes.iter().for_each(|it| *weights.entry(rule_of(it)).or_default() += it.weight());
    changes.sort_by_cached_key(|change| {
        let is_wording = change.kind == ChangeKind::Wording;
        let of_rule = (
            change.rule != "dates",
            Reverse(if is_wording { 0 } else { weights[&rule_of(change)] }),
        );
        let within = Reverse(change.is_of_products.then(|| change.weight()));
        (
            is_wording && change.bearing != Bearing::Unchecked,
            change.bearing,
            of_rule,
            citation_order(rule_number(&change.rule)),
            within,
            citation_order(&change.rule),
        )
    });
}
