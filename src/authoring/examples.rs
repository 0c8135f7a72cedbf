//! Runs the examples that stand beside the rules.

use rayon::prelude::*;

use crate::engine::audit::{Audit, Finding, Records};
use crate::engine::eval::{Engine, Move};
use crate::input::Ledger;
use crate::model::as_of::AsOf;
use crate::model::ir::{
    AllocationId, Argument, Example, ExampleBody, ExampleRow, Expectation, ExpectedMove, VersionId,
    is_under,
};
use crate::model::rules::Rules;
use crate::model::scenario;

/// One example, run under one version.
pub struct Run<'a> {
    pub version: VersionId,
    pub example: &'a Example,
    pub passed: bool,
    pub expected: Vec<String>,
    pub actual: Vec<String>,
}

/// Runs each example under each version in which its file is in force.
pub fn run_all(rules: &Rules) -> Vec<Run<'_>> {
    let versions = rules.book.versions.par_iter().enumerate();
    let runs = versions.flat_map(|(number, version)| {
        version.examples.par_iter().map(move |example| run(rules, VersionId::new(number), example))
    });
    runs.collect()
}

fn run<'a>(rules: &Rules, version: VersionId, example: &'a Example) -> Run<'a> {
    let (passed, expected, actual) = match &example.body {
        ExampleBody::Audit { rows, expected } => audit(rules, version, rows, expected),
        ExampleBody::Calculation { allocation, arguments, expected } => {
            calculate(rules, version, *allocation, arguments, expected.as_deref())
        }
    };
    Run { version, example, passed, expected, actual }
}

type Compared = (bool, Vec<String>, Vec<String>);

fn audit(
    rules: &Rules,
    version: VersionId,
    rows: &[ExampleRow],
    expected: &[Expectation],
) -> Compared {
    let records = Records { events: scenario::events(rows, rules), ledger: Ledger::default() };
    let audit = Audit::run(rules, &records, Some(AsOf::version(&rules.book, version)), true);
    let findings: Vec<Finding> = audit.findings().collect();
    let meets = |finding: &Finding, expectation: &Expectation| {
        let cited =
            finding.exception.iter().map(|exception| &exception.rule).chain([&finding.rule]);
        finding.outcome == expectation.outcome && { cited }
            .any(|rule| is_under(rule, &expectation.citation))
    };
    let all_found =
        expected.iter().all(|expectation| findings.iter().any(|f| meets(f, expectation)));
    let is_stray = |finding: &Finding| {
        finding.outcome.is_flagged() && !expected.iter().any(|e| meets(finding, e))
    };
    let bears = |finding: &&Finding| {
        finding.outcome.is_flagged()
            || expected.iter().any(|e| is_under(&finding.rule, &e.citation) || meets(finding, e))
    };
    let wanted = expected.iter().map(|e| format!("{} under {}", e.outcome, e.citation));
    let actual = findings
        .iter()
        .filter(bears)
        .map(|f| format!("{} under {}: {}", f.outcome, f.rule, f.message));
    let or_nothing = |lines: Vec<String>| {
        if lines.is_empty() { vec!["nothing flagged".to_owned()] } else { lines }
    };
    (
        all_found && !findings.iter().any(is_stray),
        or_nothing(wanted.collect()),
        or_nothing(actual.collect()),
    )
}

fn calculate(
    rules: &Rules,
    version: VersionId,
    allocation: AllocationId,
    arguments: &[Option<Argument>],
    expected: Option<&[ExpectedMove]>,
) -> Compared {
    let events = scenario::events(&[], rules);
    let engine = Engine::new(rules, &events);
    let result = engine
        .narrator(version)
        .allocate(&rules.book.versions[version].allocations[allocation], arguments);
    let agrees = |limit, (actual, wanted): (&Move, &ExpectedMove)| {
        (actual.fate, actual.quantity, actual.price)
            == (wanted.fate, wanted.quantity, wanted.price.unwrap_or(limit))
    };
    let passed = match (&result, expected) {
        (Ok(done), Some(wanted)) => {
            done.moves.len() == wanted.len()
                && done.moves.iter().zip(wanted).all(|pair| agrees(done.limit, pair))
        }
        (result, expected) => result.is_err() && expected.is_none(),
    };
    let wanted = expected.map_or_else(
        || vec!["refusal".to_owned()],
        |moves| moves.iter().map(expected_move).collect(),
    );
    let actual = match result {
        Ok(done) => done
            .moves
            .iter()
            .map(|m| format!("{} {} at {}", m.fate.name(), m.quantity, m.price))
            .collect(),
        Err(refusal) => vec![format!("refusal under {refusal}")],
    };
    (passed, wanted, actual)
}

fn expected_move(wanted: &ExpectedMove) -> String {
    let price = wanted.price.map_or_else(|| "the limit".to_owned(), |price| price.to_string());
    format!("{} {} at {price}", wanted.fate.name(), wanted.quantity)
}
