//! Seeded property tests of the engine. They need the IR, so they are built into the library's
//! own test binary. Set `RULEBOOK_CASES` to try more cases than the quick default.

mod allocations;
mod generate;
mod operators;
mod plain;
mod plain_values;

use std::collections::BTreeSet;
use std::io::Cursor;

use fastrand::Rng;

use crate::engine::audit::{Audit, Records};
use crate::engine::eval::{Engine, needed_kinds};
use crate::input::{self, Source};
use crate::model::calendar::SECOND;
use crate::model::ir::{Blank, ExampleRow, Outcome, VersionId, rule_number};
use crate::model::rules::Rules;
use crate::model::scenario;
use crate::testing::shipped;
use generate::{csv, scenario as random_scenario};

/// The version, the clause, the position of the row judged, and the outcome.
type Found = BTreeSet<(Option<VersionId>, String, usize, Outcome)>;

fn seeds(quick: u64) -> impl Iterator<Item = (u64, Rng)> {
    let cases = std::env::var("RULEBOOK_CASES").map_or(quick, |cases| cases.parse().unwrap());
    (0..cases).map(|seed| (seed, Rng::with_seed(seed)))
}

fn by_engine(rules: &Rules, rows: &[ExampleRow]) -> Found {
    let events = scenario::events(rows, rules);
    let verdicts = Engine::new(rules, &events).judge(None, true).verdicts;
    let found = verdicts.iter().map(|verdict| {
        let clause = &rules.book.versions[verdict.version()].clauses[verdict.clause];
        (
            verdict.in_force,
            clause.citation.clone(),
            events.place(verdict.target) as usize - 2,
            verdict.outcome,
        )
    });
    let found: Found = found.collect();
    assert_eq!(found.len(), verdicts.len(), "a finding is repeated");
    found
}

/// Each finding in full but for where its rows stand, read from text as the command reads it.
fn through_files(files: &[String], threads: usize) -> Vec<String> {
    let rules = shipped();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    pool.install(|| {
        let source = |text: &String| Source {
            name: "events".to_owned(),
            bytes: Box::new(Cursor::new(text.clone())),
        };
        let options = input::Options::new(rules);
        let records = Records::read(files.iter().map(source).collect(), rules, &options).unwrap();
        let audit = Audit::run(rules, &records, None, true);
        let findings = audit.findings().map(|finding| {
            let times: Vec<_> = finding.events.iter().map(|event| event.nanos).collect();
            format!(
                "{} {} {} {times:?} {:?}",
                finding.outcome, finding.rule, finding.message, finding.readings
            )
        });
        findings.collect()
    })
}

#[test]
fn the_engine_agrees_with_the_plain_evaluator() {
    let (rules, mut seen) = (shipped(), BTreeSet::new());
    for (seed, mut random) in seeds(1_200) {
        let rows = random_scenario(rules, &mut random);
        let found = by_engine(rules, &rows);
        assert_eq!(found, plain::judge(rules, &rows), "seed {seed}:\n{}", csv(rules, &rows));
        seen.extend(
            found.into_iter().filter(|found| found.0.is_some()).map(|found| (found.1, found.3)),
        );
    }
    // The comparison means little unless the cases reach every rule and every outcome.
    let clauses = rules.book.versions.iter().flat_map(|version| &version.clauses);
    for rule in clauses.filter(|clause| !clause.is_exception() && !clause.checks.is_empty()) {
        assert!(
            seen.iter().any(|(citation, _)| *citation == rule.citation),
            "{} was never reached",
            rule.citation
        );
    }
    assert_eq!(seen.iter().map(|(_, outcome)| outcome).collect::<BTreeSet<_>>().len(), 5);
}

#[test]
fn no_check_is_decided_without_the_kinds_of_event_that_it_is_said_to_need() {
    let (rules, mut needs_seen) = (shipped(), 0);
    for (seed, mut random) in seeds(300) {
        let mut rows = random_scenario(rules, &mut random);
        let left_out = random.choice(&rows).unwrap().kind;
        rows.retain(|row| row.kind != left_out);
        let events = scenario::events(&rows, rules);
        for verdict in Engine::new(rules, &events).judge(None, true).verdicts {
            let version = &rules.book.versions[verdict.version()];
            let check = &version.clauses[verdict.clause].checks[verdict.check];
            for kind in needed_kinds(check, version) {
                let is_supplied = events.table(kind).rows() > 0;
                assert!(is_supplied || verdict.outcome == Outcome::Undetermined, "seed {seed}");
                needs_seen += 1;
            }
        }
    }
    assert!(needs_seen > 0);
}

#[test]
fn row_order_splitting_and_threads_change_nothing() {
    let rules = shipped();
    for (seed, mut random) in seeds(120) {
        let mut rows = random_scenario(rules, &mut random);
        let mut times = BTreeSet::new();
        rows.retain(|row| times.insert(row.time));
        let whole = through_files(&[csv(rules, &rows)], 1);
        random.shuffle(&mut rows);
        let parts: Vec<String> =
            rows.chunks(random.usize(1..=rows.len())).map(|part| csv(rules, part)).collect();
        assert_eq!(
            whole,
            through_files(&parts, random.usize(2..5)),
            "seed {seed}:\n{}",
            parts.concat()
        );
    }
}

/// The rule numbers under which something is a violation, and those under which anything is flagged.
fn breached_and_flagged(
    found: impl Iterator<Item = (String, Outcome)> + Clone,
) -> [BTreeSet<String>; 2] {
    [Outcome::Violation, Outcome::Undetermined].map(|least| {
        found
            .clone()
            .filter(|found| found.1 >= least)
            .map(|found| rule_number(&found.0).to_owned())
            .collect()
    })
}

#[test]
fn blanking_a_fact_never_convicts_or_acquits() {
    let rules = shipped();
    let outcomes =
        |found: &Found| breached_and_flagged(found.iter().map(|found| (found.1.clone(), found.3)));
    for (seed, mut random) in seeds(1_500) {
        let mut rows = random_scenario(rules, &mut random);
        let before = by_engine(rules, &rows);
        for _ in 0..random.usize(1..4) {
            let row = random.choice(rows.iter_mut()).unwrap();
            let fields = &rules.book.vocabulary.kinds[row.kind].fields;
            let facts = row
                .cells
                .iter_mut()
                .zip(fields)
                .filter(|(cell, field)| cell.is_some() && field.blank == Blank::NotKnown);
            if let Some((cell, _)) = random.choice(facts.collect::<Vec<_>>()) {
                *cell = None;
            }
        }
        let after = by_engine(rules, &rows);
        let case = format!("seed {seed}: {before:?} became {after:?}\n{}", csv(rules, &rows));
        // Rule 536 is about blank cells themselves: on a trail's entry, blank means left out.
        let ([mut was_breached, _], [mut is_breached, is_flagged]) =
            (outcomes(&before), outcomes(&after));
        was_breached.remove("536");
        is_breached.remove("536");
        assert!(
            is_breached.is_subset(&was_breached) && was_breached.is_subset(&is_flagged),
            "{case}"
        );
        for (in_force, rule, row, _) in before.iter().filter(|found| found.3 == Outcome::Violation)
        {
            let cleared = [Outcome::Pass, Outcome::Exempt]
                .map(|outcome| (*in_force, rule.clone(), *row, outcome));
            assert!(!cleared.iter().any(|found| after.contains(found)), "{case}");
        }
    }
}

#[test]
fn cutting_times_to_the_second_never_convicts_or_acquits() {
    let rules = shipped();
    let outcomes = |text: String| {
        let findings = through_files(&[text], 1).into_iter().map(|finding| {
            let mut words = finding.split(' ');
            let name = words.next().unwrap();
            (
                words.next().unwrap().to_owned(),
                Outcome::GRAVEST_FIRST.into_iter().find(|o| o.name() == name).unwrap(),
            )
        });
        breached_and_flagged(findings.collect::<Vec<_>>().into_iter())
    };
    for (seed, mut random) in seeds(300) {
        let mut rows = random_scenario(rules, &mut random);
        rows.iter_mut().for_each(|row| row.time += random.i64(0..1_000) * 1_000_000);
        rows.sort_by_key(|row| row.time);
        let exact = csv(rules, &rows);
        rows.iter_mut().for_each(|row| row.time -= row.time % SECOND);
        let ([was_breached, _], [is_breached, is_flagged]) =
            (outcomes(exact.clone()), outcomes(csv(rules, &rows).replace(".000-", "-")));
        assert!(
            is_breached.is_subset(&was_breached) && was_breached.is_subset(&is_flagged),
            "seed {seed}:\n{exact}"
        );
    }
}
