//! The search for one change's examples: the best that the new version judges more harshly, and
//! the best that it judges more mildly.

use std::cell::LazyCell;
use std::collections::{HashSet, VecDeque};

use fastrand::Rng;

use super::build::RowMaker;
use super::schema::{Row, SharedKind};
use super::seeds::Seed;
use super::vary::Variations;
use super::version_pair::{RowSubject, Verdicts, VersionPair, position_of, worst};
use super::{Counterexample, SearchHints};
use crate::analysis::diff::cases::Key;
use crate::analysis::diff::{Both, Side, both, push_new};
use crate::analysis::meaning::FormulaCache;
use crate::engine::eval::{Applies, Judged};
use crate::model::id::IdList;
use crate::model::ir::{CheckId, ClauseId, Literal, Outcome};
use crate::model::words::same_name;

const MOST_QUEUED_REPAIRS: usize = 100;
/// A long candidate is slow to judge, so it counts as a further trial for each so many rows.
const ROWS_PER_TRIAL: usize = 6;

pub fn run(
    pair: &VersionPair<'_>,
    hints: &SearchHints,
    seeds: &[Seed],
    trials: usize,
) -> Vec<Counterexample> {
    let formulas = FormulaCache::default();
    let mut search = ExampleSearch::new(RowMaker { pair, formulas: &formulas }, hints);
    let mut trials_left = trials - search.try_seeds(seeds, trials / 4);
    while trials_left > 0 {
        let rows = search.next_candidate();
        let cost = 1 + rows.len() / ROWS_PER_TRIAL;
        search.try_rows(rows);
        trials_left = trials_left.saturating_sub(cost).min(search.trials_worth_making(trials));
    }
    search.examples()
}

/// Rows that the two versions judge differently, because of the change.
#[derive(Debug, Clone)]
pub struct Disagreement {
    pub rows: Vec<Row>,
    pub worst: Both<Outcome>,
    pub rank: Rank,
}

impl Disagreement {
    pub fn is_harsher(&self) -> bool {
        self.worst[Side::New] > self.worst[Side::Old]
    }
}

/// How good an example is. The least is the best.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    /// The changed clause gives the milder verdict, and the graver verdict is another clause's.
    is_indirect: bool,
    contrast: Contrast,
    /// How many flagged findings there are beside the one that shows the change.
    stray_findings: usize,
}

impl Rank {
    const BEST: Self =
        Self { is_indirect: false, contrast: Contrast::CleanOrViolation, stray_findings: 0 };
}

/// The outcomes under the two versions, from the pair that shows a change most plainly.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Contrast {
    CleanOrViolation,
    CleanOrReview,
    ReviewOrViolation,
    CleanOrUndetermined,
    UndeterminedOrGraver,
}

impl Contrast {
    fn between(milder: Outcome, graver: Outcome) -> Self {
        match (milder, graver) {
            (Outcome::Pass, Outcome::Violation) => Self::CleanOrViolation,
            (Outcome::Pass, Outcome::Review) => Self::CleanOrReview,
            (Outcome::Review, _) => Self::ReviewOrViolation,
            (Outcome::Pass, _) => Self::CleanOrUndetermined,
            _ => Self::UndeterminedOrGraver,
        }
    }
}

pub struct ExampleSearch<'a> {
    pub pair: &'a VersionPair<'a>,
    pub variations: Variations<'a>,
    hints: &'a SearchHints,
    maker: RowMaker<'a>,
    /// The rules whose verdicts can show the change.
    watched: Both<Vec<ClauseId>>,
    rng: Rng,
    /// One candidate in so many has a step added to a life; `None` where nothing has a life.
    life_step_odds: Option<u8>,
    /// Candidates to vary further.
    pool: Vec<Vec<Row>>,
    /// Candidates on which the watched rules disagree, though another finding may hide that.
    near_misses: Vec<Vec<Row>>,
    /// Near misses with such a finding dealt with, waiting to be tried.
    repairs: VecDeque<Vec<Row>>,
    /// The sets of verdicts met so far. A candidate is only kept if it gets a new one.
    seen: HashSet<Both<Vec<(ClauseId, CheckId, Outcome)>>>,
    best_harsher: Option<Disagreement>,
    best_milder: Option<Disagreement>,
}

impl<'a> ExampleSearch<'a> {
    fn new(maker: RowMaker<'a>, hints: &'a SearchHints) -> Self {
        let watched = rules_to_watch(maker.pair, hints);
        let mut kinds = maker.pair.versions.iter().flat_map(|each| &each.vocabulary().kinds);
        let odds = if hints.fields.iter().all(Vec::is_empty) { 12 } else { 3 };
        Self {
            life_step_odds: kinds.any(|kind| kind.life.is_some()).then_some(odds),
            pair: maker.pair,
            variations: Variations::new(maker.pair, hints, &watched),
            hints,
            maker,
            watched,
            rng: Rng::with_seed(1),
            pool: Vec::new(),
            near_misses: Vec::new(),
            repairs: VecDeque::new(),
            seen: HashSet::new(),
            best_harsher: None,
            best_milder: None,
        }
    }

    /// Tries the seeds that a watched rule judges, as they are and in the hinted instruments.
    /// Gives the number of trials that this took.
    fn try_seeds(&mut self, seeds: &[Seed], most_trials: usize) -> usize {
        let is_judged = |seed: &&Seed| self.watched_outcomes(&seed.verdicts) != [None, None];
        let seeds: Vec<&Seed> = seeds.iter().filter(is_judged).collect();
        let any_instrument_serves = !self.hints.only_these_instruments;
        if any_instrument_serves {
            seeds.iter().for_each(|seed| self.consider(seed.rows.clone(), &seed.verdicts));
        }
        let mut trials = 0;
        for seed in seeds.iter().take(most_trials) {
            let is_done = any_instrument_serves && self.best().next().is_some();
            if is_done || self.hints.instruments.is_empty() {
                break;
            }
            let mut rows = seed.rows.clone();
            self.variations.change_instrument(&mut rows, &mut self.rng);
            self.pool.push(rows.clone());
            self.try_rows(rows);
            trials += 1;
        }
        if any_instrument_serves {
            self.pool.extend(seeds.iter().map(|seed| seed.rows.clone()));
        }
        trials
    }

    fn best(&self) -> impl Iterator<Item = &Disagreement> {
        self.best_harsher.iter().chain(&self.best_milder)
    }

    /// The better what has been found, the fewer of the trials are still worth making.
    fn trials_worth_making(&self, trials: usize) -> usize {
        match self.best().filter(|best| best.rank == Rank::BEST).count() {
            2 => 0,
            1 => trials / 8,
            _ if self.best().any(|best| !best.rank.is_indirect) => trials / 3,
            _ if self.best().next().is_some() => trials / 2,
            _ => trials,
        }
    }

    /// A repair if any waits. Otherwise mostly a variation of an earlier candidate, and sometimes
    /// rows built afresh.
    fn next_candidate(&mut self) -> Vec<Row> {
        if let Some(rows) = self.repairs.pop_front() {
            return rows;
        }
        let rng = &mut self.rng;
        let earlier =
            if !self.near_misses.is_empty() && rng.bool() { &self.near_misses } else { &self.pool };
        let (mut rows, variations) = match rng.choice(earlier).filter(|_| rng.u8(..10) < 7) {
            Some(rows) => (rows.clone(), 1 + rng.usize(..5) / 2),
            None => (self.maker.build(self.hints, rng), rng.usize(..4) / 3),
        };
        if self.life_step_odds.is_some_and(|odds| rng.u8(..odds) == 0) {
            rows = self.maker.with_life_step(&rows, rng);
        }
        for _ in 0..variations {
            self.variations.vary(&mut rows, rng);
        }
        rows
    }

    fn try_rows(&mut self, rows: Vec<Row>) {
        if !rows.is_empty() {
            let verdicts = self.pair.judge(&rows);
            self.consider(rows, &verdicts);
        }
    }

    /// Keeps the rows if they are the best example so far, or are worth varying further.
    fn consider(&mut self, rows: Vec<Row>, verdicts: &Verdicts) {
        if let Some(new) = self.disagreement(&rows, verdicts) {
            let best =
                if new.is_harsher() { &mut self.best_harsher } else { &mut self.best_milder };
            if best.as_ref().is_none_or(|old| (new.rank, rows.len()) < (old.rank, old.rows.len()))
                && self.pair.confirm(&rows, new.worst, &self.watched).is_some()
            {
                *best = Some(new);
            }
        }
        let outcomes = self.watched_outcomes(verdicts);
        if outcomes == [None, None] {
            return;
        }
        let [old, new] = outcomes.map(worst);
        let summary = verdicts.each_ref().map(|verdicts| {
            verdicts
                .iter()
                .map(|verdict| (verdict.clause, verdict.check, verdict.outcome))
                .collect()
        });
        // A repair may fail by chance, so a near miss is now and then tried again.
        let is_retried = old != new && self.repairs.is_empty() && self.rng.u8(..8) == 0;
        if !self.seen.insert(summary) && !is_retried {
            return;
        }
        if old == new {
            self.pool.push(rows);
        } else {
            self.queue_repairs(&rows, verdicts, graver_side([old, new]));
            self.near_misses.push(rows);
        }
    }

    /// For each finding that hides the difference, queues two repairs: the rows without the one at
    /// fault, and the rows with what that one lacks.
    fn queue_repairs(&mut self, rows: &[Row], verdicts: &Verdicts, graver: Side) {
        let pair = self.pair;
        for side in Side::BOTH {
            let events = LazyCell::new(|| pair.events(side, rows));
            for verdict in verdicts[side].iter().filter(|verdict| verdict.outcome.is_flagged()) {
                if side == graver && self.watched[side].contains(&verdict.clause) {
                    continue;
                }
                let at_fault = position_of(verdict.target, &events);
                self.queue_repair([&rows[..at_fault], &rows[at_fault + 1..]].concat());
                if let Judged::Event(event) = verdict.subject
                    && (event == verdict.target || events.pair(event).is_some())
                    && let Some(subject) = RowSubject::of(event, &events)
                {
                    let clause = &self.pair.version(side).clauses[verdict.clause];
                    let check = &clause.checks[verdict.check];
                    let repaired = self.maker.repair(side, rows, check, subject, &mut self.rng);
                    self.queue_repair(repaired);
                }
            }
        }
    }

    fn queue_repair(&mut self, rows: Vec<Row>) {
        if self.repairs.len() < MOST_QUEUED_REPAIRS && !self.repairs.contains(&rows) {
            self.repairs.push_back(rows);
        }
    }

    /// Each version's gravest outcome under the watched rules; `None` where they judged nothing.
    fn watched_outcomes(&self, verdicts: &Verdicts) -> Both<Option<Outcome>> {
        both(|side| {
            let watched = verdicts[side].iter().filter(|v| self.watched[side].contains(&v.clause));
            watched.map(|verdict| verdict.outcome).max()
        })
    }

    /// `None` unless the versions disagree on the file as a whole, and because of this change.
    pub fn disagreement(&self, rows: &[Row], verdicts: &Verdicts) -> Option<Disagreement> {
        let worst = both(|side| worst(verdicts[side].iter().map(|verdict| verdict.outcome)));
        if worst[Side::Old] == worst[Side::New] {
            return None;
        }
        let (graver, watched) = (graver_side(worst), self.watched_outcomes(verdicts));
        let is_indirect = match (watched[graver], watched[graver.other()]) {
            (Some(outcome), _) if outcome == worst[graver] => false,
            (None, Some(outcome)) if !outcome.is_flagged() || outcome == worst[graver.other()] => {
                true
            }
            _ => return None,
        };
        if !self.has_hinted_case(rows) || !self.changed_exceptions_matter(rows, verdicts) {
            return None;
        }
        let flagged = verdicts.iter().flatten().filter(|verdict| verdict.outcome.is_flagged());
        let rank = Rank {
            is_indirect,
            contrast: Contrast::between(worst[graver.other()], worst[graver]),
            stray_findings: flagged.count() - worst.iter().filter(|w| w.is_flagged()).count(),
        };
        Some(Disagreement { rows: rows.to_vec(), worst, rank })
    }

    /// See [`SearchHints::event_cases`].
    fn has_hinted_case(&self, rows: &[Row]) -> bool {
        let Some(cases) = &self.hints.event_cases else { return true };
        let schema = &self.pair.schema;
        let is_named =
            |kind: &SharedKind| cases.kind.iter().any(|name| same_name(name, &kind.name));
        // A pair has no row, so its cases are looked for in the cells that its members share.
        let is_of_pair = !schema.kinds.iter().any(is_named);
        rows.iter().any(|row| {
            let value_of = |key: &Key| {
                let (column, cell) =
                    schema.cells(row).find(|(column, _)| same_name(&column.name, &key.column))?;
                match cell.as_ref()? {
                    Literal::Choice(value) => Some(&*column.values[usize::from(*value)].name),
                    Literal::YesNo(yes) => Some(if *yes { "yes" } else { "no" }),
                    _ => None,
                }
            };
            (is_of_pair || is_named(&schema.kinds[row.kind])) && cases.contain(value_of)
        })
    }

    /// Where only exceptions changed, they must be what made the difference.
    fn changed_exceptions_matter(&self, rows: &[Row], verdicts: &Verdicts) -> bool {
        let changed = &self.hints.clauses;
        let has_changed_rule = |side: Side| {
            changed[side].iter().any(|id| !self.pair.version(side).clauses[*id].is_exception())
        };
        if Side::BOTH.into_iter().any(has_changed_rule) {
            return true;
        }
        let [old, new] =
            both(|side| self.pair.applies(side, rows, &verdicts[side], &changed[side]));
        // An exception that both versions have may apply as it did, but with another effect.
        let is_in_both = changed.iter().all(|ids| !ids.is_empty());
        old != new || (is_in_both && old != Applies::No)
    }

    /// Whether the versions disagree in the same way once the rows are written out and read back.
    pub fn is_confirmed(&self, example: &Disagreement) -> bool {
        self.pair.confirm(&example.rows, example.worst, &self.watched).is_some()
    }

    fn examples(&self) -> Vec<Counterexample> {
        let mut found: Vec<Disagreement> =
            self.best().map(|best| self.shrink_as_a_file(best)).collect();
        found.sort_by_key(|found| (found.rank.is_indirect, found.rank.contrast));
        let mut examples = Vec::new();
        for Disagreement { rows, worst, rank } in found {
            // A second example is shown only if it is plain.
            let is_plain = !rank.is_indirect && rank.contrast <= Contrast::CleanOrReview;
            if (examples.is_empty() || is_plain)
                && let Some(example) = self.pair.confirm(&rows, worst, &self.watched)
            {
                examples.push(Counterexample { is_indirect: rank.is_indirect, ..example });
            }
        }
        examples
    }
}

fn graver_side([old, new]: Both<Outcome>) -> Side {
    if new > old { Side::New } else { Side::Old }
}

/// The changed rules, and those that depend on the changed clauses.
fn rules_to_watch(pair: &VersionPair<'_>, hints: &SearchHints) -> Both<Vec<ClauseId>> {
    let clauses = both(|side| &pair.version(side).clauses);
    let mut watched = both(|side| {
        let mut ids = hints.clauses[side].clone();
        if !hints.affects_every_rule {
            for id in &hints.clauses[side] {
                push_new(&mut ids, pair.dependants[side].of(*id));
            }
        }
        ids.retain(|id| !clauses[side][*id].is_exception());
        ids
    });
    // An exception that only one version has still shows in a rule that both have.
    for side in Side::BOTH {
        let other = side.other();
        let dependent = watched[other].iter().filter(|id| !hints.clauses[other].contains(id));
        let citations: Vec<&String> = dependent.map(|id| &clauses[other][*id].citation).collect();
        let counterparts = clauses[side]
            .with_ids()
            .filter(|(_, clause)| !clause.is_exception() && citations.contains(&&clause.citation));
        push_new(&mut watched[side], counterparts.map(|(id, _)| id));
    }
    watched
}
