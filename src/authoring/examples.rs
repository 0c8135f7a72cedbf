//! Runs the examples that stand beside the rules.

use rayon::prelude::*;

use crate::engine::audit::{Audit, Finding, Records};
use crate::engine::eval::{Move, Prepared, Verdict};
use crate::input::Ledger;
use crate::model::as_of::AsOf;
use crate::model::ir::{
    AllocationId, Argument, Example, ExampleBody, ExampleRow, Expectation, ExpectedMove, Outcome,
    Rulebook, VersionId, is_under,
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

/// Runs each example under each of these versions in which its file is in force.
pub fn run<'a>(rules: &'a Rules, versions: &[VersionId]) -> Vec<Run<'a>> {
    let runs = versions.par_iter().flat_map(|&version| {
        let (prepared, examples) =
            (&Prepared::new(rules, version), &rules.book.versions[version].examples);
        let runs =
            examples.par_iter().map(|example| Runner { rules, version, example, prepared }.run());
        runs.collect::<Vec<_>>()
    });
    runs.collect()
}

/// Whether an example passes under the version before this one, which must have it.
pub fn passed_before(run: &Run<'_>, rules: &Rules) -> bool {
    rules.book.versions[run.version].previous.is_some_and(|version| {
        let mut examples = rules.book.versions[version].examples.iter();
        let example = examples.find(|example| example.span == run.example.span);
        let prepared = &Prepared::new(rules, version);
        example.is_some_and(|example| Runner { rules, version, example, prepared }.run().passed)
    })
}

/// The texts that judge an example: its version alone, unless it stands beside the notice of a span.
/// It then shows what an audit finds within that span.
pub fn texts_for(example: &Example, version: VersionId, book: &Rulebook) -> AsOf {
    let mut as_of = AsOf::version(book, version);
    let notice = &book.notices[book.versions[version].made_by()];
    if notice.is_span() && notice.span.file == example.span.file {
        as_of.texts.splice(..0, book.versions[version].previous);
    }
    as_of
}

struct Runner<'a, 'p> {
    prepared: &'p Prepared<'a>,
    rules: &'a Rules,
    version: VersionId,
    example: &'a Example,
}

impl<'a> Runner<'a, '_> {
    fn run(self) -> Run<'a> {
        match &self.example.body {
            ExampleBody::Audit { rows, expected } => self.audit(rows, expected),
            ExampleBody::Calculation { allocation, arguments, expected } => {
                self.calculate(*allocation, arguments, expected.as_deref())
            }
        }
    }

    fn audit(self, rows: &[ExampleRow], expectations: &[Expectation]) -> Run<'a> {
        let Self { rules, version, example, prepared } = self;
        let records = Records { events: scenario::events(rows, rules), ledger: Ledger::default() };
        let audit = Audit::run_on(
            prepared.engine(&records.events),
            &records,
            Some(texts_for(example, version, &rules.book)),
            true,
        );
        // Putting a verdict into words costs more than reaching it, and most passes are of no interest.
        let is_wanted = |verdict: &&Verdict| {
            let cites =
                |it: &Expectation| is_under(&audit.clause_of(verdict).citation, &it.citation);
            verdict.outcome != Outcome::Pass || expectations.iter().any(cites)
        };
        let wanted: Vec<Verdict> =
            audit.judgement.verdicts.iter().filter(is_wanted).copied().collect();
        let findings = audit.findings_of(&wanted);
        let is_found =
            |expected: &Expectation| findings.iter().any(|finding| meets(finding, expected));
        let is_expected =
            |finding: &Finding| expectations.iter().any(|expected| meets(finding, expected));
        let passed = expectations.iter().all(is_found)
            && findings.iter().filter(|finding| finding.outcome.is_flagged()).all(is_expected);
        let is_worth_showing = |finding: &&Finding| {
            finding.outcome.is_flagged()
                || is_expected(finding)
                || expectations.iter().any(|expected| is_under(&finding.rule, &expected.citation))
        };
        let expected = (expectations.iter())
            .map(|expected| format!("{} under {}", expected.outcome, expected.citation));
        let actual = (findings.iter().filter(is_worth_showing)).map(|finding| {
            format!("{} under {}: {}", finding.outcome, finding.rule, finding.message)
        });
        let [expected, actual] =
            [expected.collect(), actual.collect()].map(|lines: Vec<String>| {
                if lines.is_empty() { vec!["nothing flagged".to_owned()] } else { lines }
            });
        Run { version, example, passed, expected, actual }
    }

    /// With no `expected` moves, the allocation must refuse to run.
    fn calculate(
        self,
        allocation: AllocationId,
        arguments: &[Option<Argument>],
        expected: Option<&[ExpectedMove]>,
    ) -> Run<'a> {
        let Self { rules, version, example, prepared } = self;
        let events = scenario::events(&[], rules);
        let engine = prepared.engine(&events);
        let allocation = &rules.book.versions[version].allocations[allocation];
        let result = engine.tracing_evaluator(version).allocate(allocation, arguments);
        let passed = match (&result, expected) {
            (Ok(allocated), Some(expected)) => {
                let actual =
                    allocated.moves.iter().map(|step| (step.fate, step.quantity, step.price));
                let limit = allocated.limit;
                actual.eq(expected
                    .iter()
                    .map(|step| (step.fate, step.quantity, step.price.unwrap_or(limit))))
            }
            (Err(_), None) => true,
            (Ok(_), None) | (Err(_), Some(_)) => false,
        };
        let expected = match expected {
            Some(moves) => moves.iter().map(describe_expected).collect(),
            None => vec!["refusal".to_owned()],
        };
        let actual = match result {
            Ok(allocated) => allocated.moves.iter().map(describe_actual).collect(),
            Err(refusal) => vec![format!("refusal under {refusal}")],
        };
        Run { version, example, passed, expected, actual }
    }
}

/// An expectation may cite the rule, or the exception that applied.
fn meets(finding: &Finding, expectation: &Expectation) -> bool {
    let mut cited =
        finding.exception.iter().map(|exception| &exception.rule).chain([&finding.rule]);
    finding.outcome == expectation.outcome
        && cited.any(|rule| is_under(rule, &expectation.citation))
}

fn describe_expected(step: &ExpectedMove) -> String {
    let price = step.price.map_or_else(|| "the limit".to_owned(), |price| price.to_string());
    format!("{} {} at {price}", step.fate.name(), step.quantity)
}

fn describe_actual(step: &Move) -> String {
    format!("{} {} at {}", step.fate.name(), step.quantity, step.price)
}
