//! The search for one change's examples: the best that is now judged more harshly, and the best
//! that is judged more mildly.

use std::collections::{HashSet, VecDeque};

use fastrand::Rng;
use rayon::prelude::*;

use super::super::clauses::dependants;
use super::super::{Both, SIDES, push_new};
use super::bench::{Bench, Verdicts, worst};
use super::sheet::Row;
use super::vary::Variations;
use super::{Example, Lead, build};
use crate::engine::eval::{Applies, Judged};
use crate::model::id::IdList;
use crate::model::ir::{CheckId, ClauseId, ExampleBody, Literal, Outcome};
use crate::model::words::same_name;

/// An example from the rule files, with what the two versions make of it.
pub struct Seed {
    rows: Vec<Row>,
    verdicts: Verdicts,
}

impl Seed {
    /// The shortest first.
    pub fn all(bench: &Bench<'_>) -> Vec<Self> {
        let mut all: Vec<Vec<Row>> = Vec::new();
        for side in [1, 0] {
            let (version, clock) = (bench.sides[side].held(), bench.clock());
            let days = bench.sides[1].held().effective - version.effective;
            for example in &version.examples {
                let ExampleBody::Audit { rows, .. } = &example.body else { continue };
                let mut rows = bench.sheet.import(side, rows);
                if rows.iter().all(|row| clock.local(row.time).date() == version.effective) {
                    rows.iter_mut().for_each(|row| {
                        row.time = clock.instant(clock.local(row.time).saturating_add(days))
                    });
                }
                push_new(&mut all, (!rows.is_empty()).then_some(rows));
            }
        }
        all.sort_by_key(Vec::len);
        all.into_par_iter().map(|rows| Self { verdicts: bench.judge(&rows), rows }).collect()
    }
}

/// How good an example is; the least is the best.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    /// The graver verdict is another clause's, and the one in focus only passes in its place.
    pub is_indirect: bool,
    /// From 0, for clean against violation.
    pub murk: u8,
    /// How many flagged findings are beside the point.
    pub noise: usize,
}

#[derive(Debug, Clone)]
pub struct Find {
    pub rows: Vec<Row>,
    pub worst: Both<Outcome>,
    pub rank: Rank,
}

impl Find {
    pub fn is_harsher(&self) -> bool {
        self.worst[1] > self.worst[0]
    }
}

pub struct Hunt<'a> {
    pub bench: &'a Bench<'a>,
    pub lead: &'a Lead,
    pub variations: Variations<'a>,
    /// The rules whose verdicts can show the change.
    focus: Both<Vec<ClauseId>>,
    rng: Rng,
    pool: Vec<Vec<Row>>,
    /// Those on which the rules in focus disagree, even if the file's worst outcome is the same.
    near: Vec<Vec<Row>>,
    /// Repairs of those, waiting to be tried.
    mended: VecDeque<Vec<Row>>,
    seen: HashSet<Both<Vec<(ClauseId, CheckId, Outcome)>>>,
    /// The milder, then the harsher.
    best: [Option<Find>; 2],
}

impl<'a> Hunt<'a> {
    pub fn new(bench: &'a Bench<'a>, lead: &'a Lead) -> Self {
        let clauses = SIDES.map(|side| &bench.sides[side].held().clauses);
        let mut focus = SIDES.map(|side| {
            let own = lead.clauses[side].iter();
            let mut ids: Vec<ClauseId> = own.clone().copied().collect();
            if !lead.is_general {
                push_new(&mut ids, own.flat_map(|id| dependants(bench.sides[side].held(), *id)));
            }
            ids.retain(|id| !clauses[side][*id].is_exception());
            ids
        });
        // An exception that only one side has still shows in a rule that both have.
        for side in SIDES {
            let others = focus[1 - side].iter().filter(|id| !lead.clauses[1 - side].contains(id));
            let cited: Vec<&String> = others.map(|id| &clauses[1 - side][*id].citation).collect();
            let is_cited = |id: &ClauseId| {
                !clauses[side][*id].is_exception() && cited.contains(&&clauses[side][*id].citation)
            };
            push_new(&mut focus[side], clauses[side].ids().filter(is_cited));
        }
        let (pool, near, mended, seen, best) = Default::default();
        let variations = Variations::new(bench, lead, &focus);
        Self {
            bench,
            lead,
            variations,
            focus,
            rng: Rng::with_seed(1),
            pool,
            near,
            mended,
            seen,
            best,
        }
    }

    pub fn run(mut self, seeds: &[Seed], trials: usize) -> Vec<Example> {
        let mut left = trials;
        let bears = |seed: &&Seed| {
            SIDES.into_iter().any(|side| self.gravest(side, &seed.verdicts).is_some())
        };
        let seeds: Vec<&Seed> = seeds.iter().filter(bears).collect();
        for seed in &seeds {
            if !self.lead.is_confined {
                self.consider(seed.rows.clone(), &seed.verdicts);
            }
        }
        for seed in seeds.iter().take(trials / 4).filter(|_| !self.lead.instruments.is_empty()) {
            if self.lead.is_confined || self.best.iter().all(Option::is_none) {
                let mut rows = seed.rows.clone();
                self.variations.change_instrument(&mut rows, &mut self.rng);
                self.pool.push(rows.clone());
                self.attempt(rows);
                left -= 1;
            }
        }
        if !self.lead.is_confined {
            self.pool.extend(seeds.iter().map(|seed| seed.rows.clone()));
        }
        while left > 0 {
            let rows = self.candidate();
            self.attempt(rows);
            left = (left - 1).min(self.patience(trials));
        }
        self.examples()
    }

    /// How many more trials are worth making, given what has been found.
    fn patience(&self, trials: usize) -> usize {
        let is_clear = |find: &&Find| find.rank == Rank { is_indirect: false, murk: 0, noise: 0 };
        match (
            self.best.iter().flatten().filter(is_clear).count(),
            self.best.iter().flatten().filter(|find| !find.rank.is_indirect).count(),
        ) {
            (2, _) => 0,
            (1, _) => trials / 8,
            (_, 0) => trials,
            _ => trials / 3,
        }
    }

    fn candidate(&mut self) -> Vec<Row> {
        if let Some(rows) = self.mended.pop_front() {
            return rows;
        }
        let rng = &mut self.rng;
        let from = if !self.near.is_empty() && rng.bool() { &self.near } else { &self.pool };
        let (mut rows, changes) = match rng.choice(from).filter(|_| rng.u8(..10) < 7) {
            Some(rows) => (rows.clone(), 1 + rng.usize(..5) / 2),
            None => (build::rows(self.bench, self.lead, rng), rng.usize(..4) / 3),
        };
        (0..changes).for_each(|_| self.variations.vary(&mut rows, rng));
        rows
    }

    fn attempt(&mut self, rows: Vec<Row>) {
        if !rows.is_empty() {
            let verdicts = self.bench.judge(&rows);
            self.consider(rows, &verdicts);
        }
    }

    fn consider(&mut self, rows: Vec<Row>, verdicts: &Verdicts) {
        if let Some(find) = self.assess(&rows, verdicts) {
            let best = &mut self.best[usize::from(find.is_harsher())];
            if best
                .as_ref()
                .is_none_or(|best| (find.rank, rows.len()) < (best.rank, best.rows.len()))
            {
                *best = Some(find);
            }
        }
        let [old, new] = SIDES.map(|side| self.gravest(side, verdicts));
        let signature = verdicts
            .each_ref()
            .map(|own| own.iter().map(|v| (v.clause, v.check, v.outcome)).collect());
        // A repair may fail by chance, so a near miss is now and then tried again.
        let is_again = worst(old) != worst(new) && self.mended.is_empty() && self.rng.u8(..8) == 0;
        if old.or(new).is_some() && (self.seen.insert(signature) || is_again) {
            if worst(old) == worst(new) {
                return self.pool.push(rows);
            }
            self.mend(&rows, verdicts, usize::from(worst(new) > worst(old)));
            self.near.push(rows);
        }
    }

    /// Queues the rows with each finding that hides the difference dealt with, in two ways: by
    /// leaving out the row at fault, and by adding what it lacks.
    fn mend(&mut self, rows: &[Row], verdicts: &Verdicts, graver: usize) {
        const MOST_QUEUED: usize = 100;
        for side in SIDES {
            for verdict in verdicts[side].iter().filter(|verdict| verdict.outcome.is_flagged()) {
                let kind = self.bench.sheet.kind_of(side, verdict.target.kind());
                let mut own = (0..rows.len()).filter(|at| Some(rows[*at].kind) == kind);
                let is_wanted = side == graver && self.focus[side].contains(&verdict.clause);
                let Some(at) = own.nth(verdict.target.row()).filter(|_| !is_wanted) else {
                    continue;
                };
                let check =
                    &self.bench.sides[side].held().clauses[verdict.clause].checks[verdict.check];
                let filled = (verdict.subject == Judged::Event(verdict.target))
                    .then(|| build::mended(self.bench, side, rows, (check, at), &mut self.rng));
                for rows in [[&rows[..at], &rows[at + 1..]].concat()].into_iter().chain(filled) {
                    if self.mended.len() < MOST_QUEUED && !self.mended.contains(&rows) {
                        self.mended.push_back(rows);
                    }
                }
            }
        }
    }

    fn gravest(&self, side: usize, verdicts: &Verdicts) -> Option<Outcome> {
        verdicts[side]
            .iter()
            .filter(|v| self.focus[side].contains(&v.clause))
            .map(|v| v.outcome)
            .max()
    }

    /// `None` unless the versions disagree on the file, and do so because of this change.
    pub fn assess(&self, rows: &[Row], verdicts: &Verdicts) -> Option<Find> {
        let worst = verdicts.each_ref().map(|own| worst(own.iter().map(|verdict| verdict.outcome)));
        let grave = usize::from(worst[1] > worst[0]);
        let is_indirect = match (self.gravest(grave, verdicts), self.gravest(1 - grave, verdicts)) {
            _ if worst[0] == worst[1] => return None,
            (Some(own), _) if own == worst[grave] => false,
            (None, Some(own)) if !own.is_flagged() => true,
            _ => return None,
        };
        if !self.holds_case(rows) || !self.turns_on_exception(rows, verdicts) {
            return None;
        }
        let murk = match (worst[1 - grave], worst[grave]) {
            (Outcome::Pass, Outcome::Violation) => 0,
            (Outcome::Pass, Outcome::Review) => 1,
            (Outcome::Review, _) => 2,
            (Outcome::Pass, _) => 3,
            _ => 4,
        };
        let flagged =
            verdicts.iter().flatten().filter(|verdict| verdict.outcome.is_flagged()).count();
        let noise = flagged - worst.iter().filter(|worst| worst.is_flagged()).count();
        Some(Find { rows: rows.to_vec(), worst, rank: Rank { is_indirect, murk, noise } })
    }

    fn holds_case(&self, rows: &[Row]) -> bool {
        let Some(cases) = &self.lead.rows else { return true };
        rows.iter().any(|row| {
            let kind = &self.bench.sheet.kinds[row.kind];
            cases.kind.as_ref().is_some_and(|name| same_name(name, &kind.name))
                && cases.hold(|key| {
                    let at =
                        kind.columns.iter().position(|own| same_name(&own.name, &key.column))?;
                    match row.cells[at].as_ref()? {
                        Literal::Choice(value) => {
                            Some(&kind.columns[at].values[usize::from(*value)].0)
                        }
                        Literal::YesNo(yes) => Some(if *yes { "yes" } else { "no" }),
                        _ => None,
                    }
                })
        })
    }

    /// Where only exceptions changed, they must be what made the difference.
    fn turns_on_exception(&self, rows: &[Row], verdicts: &Verdicts) -> bool {
        let only_exceptions = SIDES.into_iter().all(|side| {
            self.lead.clauses[side]
                .iter()
                .all(|id| self.bench.sides[side].held().clauses[*id].is_exception())
        });
        let applies =
            |side: usize| self.bench.applies(side, rows, &verdicts[side], &self.lead.clauses[side]);
        let is_on_both = self.lead.clauses.iter().all(|ids| !ids.is_empty());
        // One that is on both sides may apply as before, with another effect.
        !only_exceptions || {
            let [old, new] = SIDES.map(applies);
            old != new || (is_on_both && old != Applies::No)
        }
    }

    fn examples(&self) -> Vec<Example> {
        let mut finds: Vec<Find> =
            self.best.iter().rev().flatten().map(|find| self.shrink(find.clone())).collect();
        finds.sort_by_key(|find| (find.rank.is_indirect, find.rank.murk));
        let mut examples = Vec::new();
        for find in finds {
            // A second example is shown only if it is plain.
            if examples.is_empty() || (!find.rank.is_indirect && find.rank.murk <= 1) {
                let confirmed = self.bench.confirm(&find.rows, find.worst, &self.focus);
                examples.extend(
                    confirmed.map(|own| Example { is_indirect: find.rank.is_indirect, ..own }),
                );
            }
        }
        examples
    }
}
