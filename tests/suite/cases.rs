//! The model-labelled cases of `tests/fixtures/cases`, and the examples in the rule files.

use std::collections::HashMap;

use serde::Deserialize;
use serde_json::Value;

use crate::support::{Scratch, project};

#[derive(Deserialize)]
struct Expected {
    case: String,
    expect: String,
    rule: String,
    may_also: String,
    version: String,
    caveat: String,
    why: String,
}

fn is_under(finding: &Value, citation: &str) -> bool {
    let rule = finding["rule"].as_str().unwrap();
    rule == citation || rule.starts_with(&format!("{citation}."))
}

fn is_flagged(finding: &Value) -> bool {
    finding["outcome"] != "pass" && finding["outcome"] != "exempt"
}

fn agrees(expected: &Expected, findings: &[&Value]) -> bool {
    let outcomes: Vec<&str> = expected.expect.split('|').collect();
    let may_be_clean = outcomes.contains(&"clean");
    let is_hit = |finding: &Value| {
        let has_outcome = outcomes.iter().any(|outcome| finding["outcome"] == *outcome)
            || (may_be_clean && !is_flagged(finding));
        has_outcome && expected.rule.split('|').any(|rule| is_under(finding, rule))
    };
    let (hits, others): (Vec<&Value>, Vec<&Value>) =
        findings.iter().partition(|finding| is_hit(finding));
    let is_allowed = |finding: &&Value| {
        !is_flagged(finding) || expected.may_also.split(' ').any(|rule| is_under(finding, rule))
    };
    let is_dated =
        |hit: &&Value| expected.version.is_empty() || hit["version"] == expected.version.as_str();
    let has_caveat = |hit: &&Value| {
        expected.caveat.is_empty()
            || (hit["caveats"] != Value::Array(Vec::new())) == (expected.caveat == "yes")
    };
    (expected.rule.is_empty() || (may_be_clean && outcomes.len() > 1) || !hits.is_empty())
        && others.iter().all(is_allowed)
        && hits.iter().all(is_dated)
        && hits.iter().all(has_caveat)
}

/// Judges a topic as it is written, and again with its rows and columns shuffled.
fn check(topic: &str) {
    let folder = project("tests/fixtures/cases");
    let text = std::fs::read_to_string(folder.join(format!("{topic}.csv"))).unwrap();
    let mut rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
    let mut random = fastrand::Rng::with_seed(539);
    for _ in 0..2 {
        let scratch = Scratch::new();
        let own_list = format!("{topic}.products.csv");
        let list = if folder.join(&own_list).exists() { &own_list } else { "products.csv" };
        scratch.copy(&format!("tests/fixtures/cases/{list}"), "products.csv");
        scratch
            .write("events.csv", rows.iter().map(|row| row.join(",") + "\n").collect::<String>());
        let report = scratch
            .run(&[
                "audit",
                "events.csv",
                "--products",
                "products.csv",
                "--all",
                "--format",
                "json",
            ])
            .json();
        let case_column = rows[0].iter().position(|name| *name == "case").unwrap();
        let mut by_case: HashMap<&str, Vec<&Value>> = HashMap::new();
        for finding in report["findings"].as_array().unwrap() {
            let line = finding["rows"][0]["line"].as_u64().unwrap() as usize;
            by_case.entry(rows[line - 1][case_column]).or_default().push(finding);
        }
        let mut expectations =
            csv::Reader::from_path(folder.join(format!("{topic}.expected.csv"))).unwrap();
        for expected in expectations.deserialize::<Expected>().map(Result::unwrap) {
            let findings = by_case.remove(expected.case.as_str()).unwrap_or_default();
            assert!(
                agrees(&expected, &findings),
                "{} ({}): {findings:#?}",
                expected.case,
                expected.why
            );
        }
        assert!(by_case.is_empty(), "cases with no expectation: {:?}", by_case.keys());
        random.shuffle(&mut rows[1..]);
        let seed = random.u64(..);
        rows.iter_mut().for_each(|row| fastrand::Rng::with_seed(seed).shuffle(row));
    }
}

#[test]
fn crossing_protocols() {
    check("539-protocols");
}

#[test]
fn conduct_around_communications() {
    check("539-conduct");
}

#[test]
fn customers_disclosure_crosses_and_wash_trades() {
    check("531-534");
}

#[test]
fn the_lives_of_orders() {
    check("order-lives");
}

#[test]
fn large_order_executions() {
    check("549");
}

#[test]
fn every_version_on_both_sides_of_its_date() {
    check("dates");
}

#[test]
fn records_efrps_sanctions_and_the_handling_of_customers_orders() {
    check("other-rules");
}
