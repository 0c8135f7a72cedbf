//! Compares more than one pair of texts: two folders on every date, or two versions with and without
//! a notice that may have been in force on both.
//!
//! An edit to one file shows in many texts, mostly in the same way. So each pair of texts is first
//! summed up by what is written differently in the two, and only one pair of each such
//! [`Signature`] is compared. The same change on several dates is then given once, with its dates.

use std::collections::{BTreeMap, BTreeSet};

use jiff::civil::Date;
use rayon::prelude::*;

use super::Side::{New, Old};
use super::change::Dates;
use super::search::{Effort, find_examples};
use super::{
    Both, Change, ChangeKind, ComparedVersion, Comparer, Focus, Side, both, changes, pairing,
};
use crate::analysis::meaning::Terms;
use crate::analysis::prose::Edition;
use crate::model::as_of::AsOf;
use crate::model::ir::{CatalogueId, Fingerprint, Notice, VersionId};
use crate::model::words::list;

/// Where a change has no example, how many further pairs of texts that have it are searched.
const MOST_RETRIES: usize = 2;
/// With more changes than this, none is searched for again.
const MOST_CHANGES_RETRIED: usize = 4;

/// Two texts that may be in force on the same dates.
struct Stretch<'a> {
    versions: Both<ComparedVersion<'a>>,
    dates: Dates,
}

/// All that is written differently in two texts. Pairs with the same one have the same changes.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Signature<'a> {
    files: Both<Vec<&'a str>>,
    /// The provisions that draw on anything which differs.
    provisions: Both<Vec<Fingerprint>>,
    catalogues: Option<Both<CatalogueId>>,
    has_text: Both<bool>,
}

impl<'a> Signature<'a> {
    /// `None` where the two texts are written alike.
    fn of(versions: &Both<ComparedVersion<'a>>) -> Option<Self> {
        fn only_in<T: Ord + Copy>(sets: &Both<BTreeSet<T>>) -> Both<Vec<T>> {
            both(|side| sets[side].difference(&sets[side.other()]).copied().collect())
        }
        let has_text = versions.each_ref().map(|it| !it.as_of.texts.is_empty());
        let files = only_in(&versions.each_ref().map(|it| {
            it.version().files.iter().map(|file| &*it.rules.files[*file].text).collect()
        }));
        let are_same_products = versions[Old].catalogue().is_same_as(versions[New].catalogue());
        let catalogues =
            (!are_same_products).then(|| versions.each_ref().map(|it| it.version().catalogue));
        let is_same =
            files.iter().all(Vec::is_empty) && are_same_products && has_text[Old] == has_text[New];
        (!is_same && has_text.contains(&true)).then(|| {
            let provisions =
                versions.each_ref().map(|it| it.version().fingerprints_of_text(it.rules));
            Self { files, provisions: only_in(&provisions), catalogues, has_text }
        })
    }
}

/// A change, and the pairs of texts that have it. It was worked out for the first.
struct Found<'s, 'a> {
    change: Change,
    stretches: Vec<&'s Stretch<'a>>,
}

/// The changes between two versions, with their examples.
pub(super) fn between_versions(
    versions: &Both<ComparedVersion<'_>>,
    focus: &Focus,
    edition: Edition,
) -> Vec<Change> {
    let mut pairs = vec![versions.clone()];
    let without_each = without_each_shared_span(versions);
    if !without_each.is_empty() {
        let signature = Signature::of(versions);
        pairs.extend(without_each.into_iter().filter(|pair| Signature::of(pair) != signature));
    }
    let mut found: Vec<Vec<Change>> =
        pairs.par_iter().with_max_len(1).map(|pair| changes(pair, focus, edition)).collect();
    // The other texts add only what would otherwise be hidden.
    for at in 1..found.len() {
        let (earlier, rest) = found.split_at_mut(at);
        let is_told = |rule: &str| {
            earlier.iter().flatten().any(|it| it.kind != ChangeKind::Wording && it.bears_on(rule))
        };
        rest[0].retain(|change| change.kind != ChangeKind::Wording && !is_told(&change.rule));
    }
    let effort = Effort::shared_among(found.iter().flatten());
    let doubts = doubtful_dates(versions, focus, edition, &found[0]);
    for (pair, changes) in pairs.iter().zip(&mut found) {
        find_examples(pair, changes.iter_mut().collect(), effort);
    }
    doubts.iter().for_each(|(at, words)| found[0][*at].add_aside(words));
    found.into_iter().flatten().collect()
}

/// The changes that turn on a notice which may or may not be in force on one side, by their places,
/// each with the words that say so.
fn doubtful_dates(
    versions: &Both<ComparedVersion<'_>>,
    focus: &Focus,
    edition: Edition,
    found: &[Change],
) -> Vec<(usize, String)> {
    let open = versions.each_ref().map(open_notices);
    let is_one_sided = |(side, notice): &(Side, &Notice)| {
        open[side.other()].iter().all(|other| other.folder != notice.folder)
    };
    let sided =
        Side::BOTH.into_iter().flat_map(|side| open[side].iter().map(move |it| (side, *it)));
    let sided: Vec<(Side, &Notice)> = sided.filter(is_one_sided).collect();
    let doubts = |(side, notice): (Side, &Notice)| {
        let mut pair = versions.clone();
        pair[side] = other_text(&versions[side], notice)?;
        let others = changes(&pair, focus, edition);
        let is_in =
            |change: &Change, all: &[Change]| all.iter().any(|it| it.summary == change.summary);
        let turning = found.iter().enumerate().filter(|(_, change)| !is_in(change, &others));
        let with_words = turning.map(|(at, change)| {
            let is_rest = |it: &Change| {
                (&it.rule, &it.title, it.kind) == (&change.rule, &change.title, change.kind)
                    && !is_in(it, found)
            };
            let share = if others.iter().any(is_rest) { "in part " } else { "" };
            (at, format!("changed {share}on an unknown day {}", notice.when()))
        });
        Some(with_words.collect::<Vec<_>>())
    };
    sided.into_par_iter().with_max_len(1).filter_map(doubts).flatten().collect()
}

fn open_notices<'a>(compared: &ComparedVersion<'a>) -> Vec<&'a Notice> {
    let book = &compared.rules.book;
    compared.as_of.open_spans(book).into_iter().map(|span| &book.notices[span]).collect()
}

/// The text of the same date that differs only in whether this notice is in force.
fn other_text<'a>(compared: &ComparedVersion<'a>, notice: &Notice) -> Option<ComparedVersion<'a>> {
    let book = &compared.rules.book;
    let id = compared.as_of.texts.iter().copied().find(|other| {
        let between = book.notices_between(compared.id, *other);
        matches!(between[..], [span] if book.notices[span].folder == notice.folder)
    })?;
    Some(ComparedVersion { id, ..compared.clone() })
}

fn without_each_shared_span<'a>(
    versions: &Both<ComparedVersion<'a>>,
) -> Vec<Both<ComparedVersion<'a>>> {
    let without = |notice| pairing::complete(both(|side| other_text(&versions[side], notice)));
    open_notices(&versions[New]).into_iter().filter_map(without).collect()
}

/// The changes between two folders on any date, with their examples.
pub(super) fn on_every_date(
    latest: &Both<ComparedVersion<'_>>,
    focus: &Focus,
    edition: Edition,
) -> Vec<Change> {
    let stretches = stretches(latest);
    let signatures: Vec<_> = stretches.par_iter().map(|it| Signature::of(&it.versions)).collect();
    let mut alike: BTreeMap<Signature<'_>, Vec<&Stretch<'_>>> = BTreeMap::new();
    for (signature, stretch) in signatures.into_iter().zip(&stretches) {
        signature
            .into_iter()
            .for_each(|signature| alike.entry(signature).or_default().push(stretch));
    }
    let mut alike: Vec<Vec<&Stretch<'_>>> = alike.into_values().collect();
    alike.iter_mut().for_each(|stretches| stretches.sort_by_key(|it| it.fitness()));
    alike.sort_by_key(|stretches| stretches[0].fitness());
    let of_each: Vec<Vec<Change>> =
        alike.par_iter().with_max_len(1).map(|it| it[0].changes(focus, edition)).collect();
    let mut found: Vec<Found<'_, '_>> = Vec::new();
    for (stretches, changes) in alike.iter().zip(of_each) {
        for change in changes {
            match found.iter_mut().find(|other| is_same(&other.change, &change)) {
                Some(other) => {
                    other.stretches.extend(stretches);
                    super::push_new(&mut other.change.affects, change.affects);
                }
                None => found.push(Found { change, stretches: stretches.clone() }),
            }
        }
    }
    let effort = Effort::shared_among(found.iter().map(|it| &it.change));
    for stretch in alike.iter().map(|stretches| stretches[0]) {
        let own = found.iter_mut().filter(|it| std::ptr::eq(it.stretches[0], stretch));
        find_examples(&stretch.versions, own.map(|it| &mut it.change).collect(), effort);
    }
    if found.iter().filter(|it| it.change.kind != ChangeKind::Wording).count()
        <= MOST_CHANGES_RETRIED
    {
        found.iter_mut().for_each(|it| it.search_other_dates(focus, edition, effort));
    }
    let first_day = stretches.first().map(|stretch| stretch.dates.from);
    let mut changes: Vec<Change> = found.into_iter().map(|it| it.with_dates(first_day)).collect();
    let moved = moved_notices(latest, &changes, focus);
    changes.extend(moved);
    changes
}

/// In order of date. Where the two have as many possible texts, each is set against its like.
fn stretches<'a>(latest: &Both<ComparedVersion<'a>>) -> Vec<Stretch<'a>> {
    let turns: BTreeSet<Date> =
        latest.iter().flat_map(|it| it.rules.book.turning_points()).collect();
    let ends = turns.iter().skip(1).copied().map(Some).chain([None]);
    let mut stretches = Vec::new();
    for (&from, until) in turns.iter().zip(ends) {
        let as_of = latest.each_ref().map(|it| AsOf::on(&it.rules.book, from));
        for number in 0..as_of[Old].texts.len().max(as_of[New].texts.len()) {
            let versions = both(|side| {
                let texts = &as_of[side].texts;
                let id = texts.get(number).or(texts.last()).copied().unwrap_or(VersionId::FIRST);
                ComparedVersion {
                    id,
                    as_of: as_of[side].clone(),
                    is_by_trade_date: true,
                    ..latest[side].clone()
                }
            });
            stretches.push(Stretch { versions, dates: Dates { from, until } });
        }
    }
    stretches
}

impl Stretch<'_> {
    /// The least is the best to search in: an audit is surest with few possible texts, and the
    /// latest rules have the most examples.
    fn fitness(&self) -> impl Ord + use<> {
        let texts: usize = self.versions.iter().map(|it| it.as_of.texts.len()).sum();
        (texts, std::cmp::Reverse((self.dates.from, self.versions[New].id)))
    }

    fn changes(&self, focus: &Focus, edition: Edition) -> Vec<Change> {
        let Some(side) =
            Side::BOTH.into_iter().find(|side| self.versions[*side].as_of.texts.is_empty())
        else {
            return changes(&self.versions, focus, edition);
        };
        let summary = [
            "there are now rules to judge by; before, everything was undetermined",
            "there are no longer any rules to judge by, so everything is undetermined",
        ][side];
        let terms = Terms::default();
        let hints =
            Comparer::new(&self.versions, &terms, &focus.exchange, edition).hints_for_every_rule();
        vec![Change {
            hints,
            ..Change::new("dates", ChangeKind::Meaning, "The first date", summary)
        }]
    }
}

fn is_same(one: &Change, other: &Change) -> bool {
    (&one.rule, one.kind, &one.summary) == (&other.rule, other.kind, &other.summary)
}

impl Found<'_, '_> {
    /// What a change bears on may be in force only on its earlier dates.
    fn search_other_dates(&mut self, focus: &Focus, edition: Edition, effort: Effort) {
        let mut others = self.stretches[1..].to_vec();
        others.sort_by_key(|stretch| stretch.dates.from);
        let mut chosen = vec![others.len() / 2, 0];
        chosen.dedup();
        for stretch in chosen.into_iter().filter_map(|at| others.get(at)).take(MOST_RETRIES) {
            if self.change.kind == ChangeKind::Wording || self.change.is_shown() {
                return;
            }
            let again =
                stretch.changes(focus, edition).into_iter().find(|it| is_same(it, &self.change));
            if let Some(mut again) = again {
                find_examples(&stretch.versions, vec![&mut again], effort);
                if again.is_shown() {
                    self.change =
                        Change { affects: std::mem::take(&mut self.change.affects), ..again };
                }
            }
        }
    }

    fn with_dates(mut self, first_day: Option<Date>) -> Change {
        self.stretches.sort_by_key(|stretch| stretch.dates.from);
        let runs = &mut self.change.dates;
        for Dates { from, until } in self.stretches.iter().map(|stretch| stretch.dates) {
            match runs.last_mut() {
                Some(last) if last.until.is_none_or(|end| from <= end) => last.until = until,
                _ => runs.push(Dates { from, until }),
            }
        }
        if !matches!(runs[..], [Dates { from, until: None }] if Some(from) == first_day) {
            let words = list(runs.iter().map(Dates::in_words), "and");
            self.change.add_aside(&words);
        }
        self.change
    }
}

impl Dates {
    fn in_words(&self) -> String {
        match self.until.and_then(|until| until.yesterday().ok()) {
            Some(last) => format!("from {} to {last}", self.from),
            None => format!("from {} on", self.from),
        }
    }
}

/// A notice that both folders have, with other dates. Its examples are those of what it moves.
fn moved_notices(
    latest: &Both<ComparedVersion<'_>>,
    changes: &[Change],
    focus: &Focus,
) -> Vec<Change> {
    let pairs = pairing::pair(
        latest.each_ref().map(|it| &it.rules.book.notices),
        &[
            &|old: &Notice, new| old.number.is_some() && old.number == new.number,
            &|old, new| old.folder == new.folder,
            &|old, new| old.title == new.title,
        ],
    );
    let moved = pairs.into_iter().filter_map(pairing::complete).filter_map(|[old, new]| {
        let ends = [[old.effective, new.effective], [old.certain_from(), new.certain_from()]];
        let mut ends = ends.into_iter().filter(|[old, new]| old != new).flatten();
        let first = ends.clone().min()?;
        let last = ends.by_ref().max()?;
        let is_within = |change: &&Change| {
            change.kind != ChangeKind::Wording
                && change
                    .dates
                    .iter()
                    .any(|it| it.from < last && it.until.is_none_or(|until| first < until))
        };
        let moved: Vec<&Change> = changes.iter().filter(is_within).collect();
        if moved.is_empty() && !(focus.rule.is_none() && focus.exchange.is_empty()) {
            return None;
        }
        let on = |notice: &Notice| {
            if notice.is_span() { notice.when() } else { format!("on {}", notice.when()) }
        };
        let number = new.number.as_ref().map(|number| format!("{number}, ")).unwrap_or_default();
        let summary = format!(
            "the notice {number}“{}” now takes effect {}; before, {}",
            new.title,
            on(new),
            on(old)
        );
        let kind = if moved.is_empty() { ChangeKind::Wording } else { ChangeKind::Meaning };
        let mut change = Change::new("dates", kind, &new.title, &summary);
        change.dates = vec![Dates { from: first, until: Some(last) }];
        super::push_new(&mut change.affects, moved.iter().map(|it| it.rule.clone()));
        change.examples.extend(moved.iter().find_map(|it| it.examples.first()).cloned());
        if !moved.is_empty() && change.examples.is_empty() {
            change.no_example = Some("None was found for the changes that it moves.".to_owned());
        }
        Some(change)
    });
    moved.collect()
}
