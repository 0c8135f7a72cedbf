//! The verdicts that differ between two audits of the same files.
//!
//! Citations move between versions, so verdicts are paired within each deal, or each event that
//! has none, in rounds from the surest match to the loosest. What is left has no counterpart.
//! Events are known by their place in the input, since the two audits may have read it apart.

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::Serialize;

use super::{Audit, FINDINGS_AT_ONCE, FINDINGS_PER_TASK, Finding};
use crate::engine::eval::{Judged, Verdict};
use crate::model::events::{EventId, Place};
use crate::model::ir::{Clause, Outcome, Target, rule_number};

pub struct Comparison<'a> {
    pub before: &'a Audit<'a>,
    pub after: &'a Audit<'a>,
    /// In order of time. No pair is empty.
    pairs: Vec<Pair<'a>>,
}

type Pair<'a> = [Option<Entry<'a>>; 2];

#[derive(Clone, Copy)]
struct Entry<'a> {
    verdict: &'a Verdict,
    clause: &'a Clause,
    /// The event judged: its place, and its kind, as one row may give two events.
    event: (Place, &'a str),
    /// The place of the first row of its deal; without a deal, that of the event.
    deal_place: Place,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Graver,
    Milder,
    /// The same outcome under another citation.
    Moved,
}

/// One verdict under each version. At least one of the two is there.
#[derive(Debug)]
pub struct Change {
    pub kind: Kind,
    pub before: Option<Finding>,
    pub after: Option<Finding>,
}

impl Kind {
    pub const ALL: [Self; 3] = [Self::Graver, Self::Milder, Self::Moved];

    pub fn words(self) -> &'static str {
        match self {
            Self::Graver => "graver",
            Self::Milder => "milder",
            Self::Moved => "cited elsewhere",
        }
    }

    fn of([before, after]: &Pair<'_>) -> Self {
        let [before, after] = [before, after].map(|side| side.map(|entry| entry.verdict.outcome));
        match after.cmp(&before) {
            std::cmp::Ordering::Greater => Self::Graver,
            std::cmp::Ordering::Less => Self::Milder,
            std::cmp::Ordering::Equal => Self::Moved,
        }
    }
}

impl Change {
    /// The graver of the two findings, whose clause is responsible.
    pub fn main(&self) -> &Finding {
        let main = if self.kind == Kind::Milder { &self.before } else { &self.after };
        main.as_ref().expect("the graver side of a change has a finding")
    }

    /// The two outcomes; `none` where no clause applies.
    pub fn outcomes(&self) -> [&'static str; 2] {
        [&self.before, &self.after].map(|side| side.as_ref().map_or("none", |f| f.outcome.name()))
    }
}

/// Each says whether two verdicts correspond, the surest test first. They are tried only on
/// verdicts about the same event, or both about the whole deal.
const PAIRING_TESTS: [fn(&Entry<'_>, &Entry<'_>) -> bool; 7] = [
    |a, b| a.has_outcome_of(b) && a.is_cited_as(b),
    |a, b| a.has_outcome_of(b) && a.clause.title == b.clause.title,
    |a, b| a.has_outcome_of(b) && a.is_flagged() && a.is_of_same_rule(b),
    |a, b| a.is_cited_as(b),
    |a, b| a.is_flagged() && b.is_flagged() && a.is_of_same_rule(b),
    |a, b| a.has_outcome_of(b) && a.is_of_same_rule(b),
    |a, b| a.is_of_same_rule(b),
];

impl Entry<'_> {
    fn is_flagged(&self) -> bool {
        self.verdict.outcome.is_flagged()
    }

    fn has_outcome_of(&self, other: &Self) -> bool {
        self.verdict.outcome == other.verdict.outcome
    }

    fn is_cited_as(&self, other: &Self) -> bool {
        self.clause.citation == other.clause.citation
    }

    /// Versions may report a verdict on a whole deal at different rows of it.
    fn is_on_whole_deal(&self) -> bool {
        self.clause.once_per.is_some()
            || (matches!(self.verdict.subject, Judged::Group(_))
                && !matches!(self.clause.checks[self.verdict.check].target, Target::Each(_)))
    }

    /// By its number or, as that may change, by its title.
    fn is_of_same_rule(&self, other: &Self) -> bool {
        rule_number(&self.clause.citation) == rule_number(&other.clause.citation)
            || self.clause.title == other.clause.title
    }
}

impl<'a> Comparison<'a> {
    /// Both audits must have kept their passes. With `all`, an exemption that comes or goes is a
    /// change even where nothing is flagged.
    pub fn new(before: &'a Audit<'a>, after: &'a Audit<'a>, all: bool) -> Self {
        let mut entries: Vec<(usize, Entry<'a>)> = Vec::new();
        for (side, audit) in [before, after].into_iter().enumerate() {
            entries.extend(audit.judgement.verdicts.iter().map(|v| (side, entry(audit, v))));
        }
        entries.par_sort_by_key(|(side, entry)| (entry.deal_place, *side));
        let by_deal = entries.par_chunk_by(|a, b| a.1.deal_place == b.1.deal_place);
        let mut pairs: Vec<Pair<'a>> =
            by_deal.flat_map_iter(paired).filter(|pair| is_change(pair, all)).collect();
        pairs.par_sort_by_cached_key(|pair| {
            let sides = pair.iter().zip([before, after]);
            let times = sides.filter_map(|(entry, audit)| {
                let (time, place, _) =
                    audit.records.events.sequence(entry.as_ref()?.verdict.target);
                Some((time, place))
            });
            times.min()
        });
        Self { before, after, pairs }
    }

    pub fn count(&self) -> usize {
        self.pairs.len()
    }

    pub fn counts(&self) -> BTreeMap<Kind, usize> {
        let count = |kind| self.pairs.iter().filter(|pair| Kind::of(pair) == kind).count();
        Kind::ALL.into_iter().map(|kind| (kind, count(kind))).collect()
    }

    /// In order of time.
    pub fn changes(&self) -> impl Iterator<Item = Change> {
        self.pairs.chunks(FINDINGS_AT_ONCE).flat_map(|pairs| {
            let tasks = pairs.par_chunks(FINDINGS_PER_TASK);
            tasks.flat_map_iter(|pairs| self.changes_of(pairs)).collect::<Vec<_>>()
        })
    }

    /// The findings of a change, each with its entry audit.
    pub fn sides<'c>(
        &self,
        change: &'c Change,
    ) -> impl Iterator<Item = (&'a Audit<'a>, &'c Finding)> + use<'a, 'c> {
        let sides = [(self.before, &change.before), (self.after, &change.after)];
        sides.into_iter().filter_map(|(audit, finding)| Some((audit, finding.as_ref()?)))
    }

    /// The audit that [`Change::main`] belongs to.
    pub fn main_audit(&self, change: &Change) -> &'a Audit<'a> {
        if change.kind == Kind::Milder { self.before } else { self.after }
    }

    fn changes_of(&self, pairs: &[Pair<'a>]) -> Vec<Change> {
        let [mut before, mut after] = [(0, self.before), (1, self.after)].map(|(side, audit)| {
            let verdicts = pairs.iter().filter_map(|pair| Some(*pair[side]?.verdict));
            audit.findings_of(&verdicts.collect::<Vec<_>>()).into_iter()
        });
        let changes = pairs.iter().map(|pair| Change {
            kind: Kind::of(pair),
            before: pair[0].and_then(|_| before.next()),
            after: pair[1].and_then(|_| after.next()),
        });
        changes.collect()
    }
}

fn entry<'a>(audit: &Audit<'a>, verdict: &'a Verdict) -> Entry<'a> {
    let (events, target) = (&audit.records.events, audit.records.events.row_for(verdict.target));
    let first = |event: EventId| {
        audit.engine.group_of(event).map_or(event, |group| events.groups()[group].first)
    };
    Entry {
        verdict,
        clause: audit.clause_of(verdict),
        event: (events.place(target), &audit.rules.book.vocabulary.kinds[target.kind()].name),
        deal_place: events.place(first(target)),
    }
}

/// `entries` are those of one deal or lone event, the first audit's before the second's.
fn paired<'a>(entries: &[(usize, Entry<'a>)]) -> Vec<Pair<'a>> {
    let (before, after) = entries.split_at(entries.partition_point(|(side, _)| *side == 0));
    let mut pairs: Vec<Pair<'a>> = before.iter().map(|(_, entry)| [Some(*entry), None]).collect();
    let mut unpaired: Vec<_> = after.iter().map(|(_, entry)| Some(*entry)).collect();
    let event_at = |at: usize| after[at].1.event;
    let mut by_event: Vec<usize> = (0..after.len()).collect();
    by_event.sort_by_key(|at| event_at(*at));
    let on_deal: Vec<usize> =
        (0..after.len()).filter(|at| after[*at].1.is_on_whole_deal()).collect();
    for is_match in PAIRING_TESTS {
        for pair in &mut pairs {
            let [Some(entry), None] = *pair else { continue };
            let first = by_event.partition_point(|at| event_at(*at) < entry.event);
            let same = by_event[first..].iter().take_while(|at| event_at(**at) == entry.event);
            let mut near = same.chain(on_deal.iter().filter(|_| entry.is_on_whole_deal()));
            let found =
                near.find(|at| unpaired[**at].is_some_and(|other| is_match(&entry, &other)));
            pair[1] = found.and_then(|at| unpaired[*at].take());
        }
    }
    pairs.extend(unpaired.into_iter().flatten().map(|entry| [None, Some(entry)]));
    pairs
}

fn is_change(pair: &Pair<'_>, all: bool) -> bool {
    let gravest = pair.iter().flatten().map(|entry| entry.verdict.outcome).max();
    let least_listed = if all { Outcome::Exempt } else { Outcome::Undetermined };
    gravest >= Some(least_listed)
        && !matches!(pair, [Some(a), Some(b)] if a.has_outcome_of(b) && a.is_cited_as(b))
}
