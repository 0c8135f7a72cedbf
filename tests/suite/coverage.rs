//! `rulebook test --coverage`

use crate::support::{Scratch, snapshot};
use crate::writing::{bazaar, invented};

const MORE_EXAMPLES: &str = "\
example \"no request and no approval\"
  09:00:20 order instrument WHEAT, party FUND, side buy, quantity 100, approved no
  expect violation of 12.A

example \"a sale of tin\"
  09:00:20 order instrument TIN, party FUND, side sell, quantity 100, approved no
  expect exempt under 12.B
";

#[test]
fn the_shipped_examples_pass_and_cover_every_requirement_and_exception() {
    let run = Scratch::new().run(&["test", "--coverage", "--format", "json"]);
    assert_eq!(run.status, 0, "{}", run.all());
    assert!(run.json()["passed"].as_u64().unwrap() > 1_000);
}

#[test]
fn gaps_are_listed_until_examples_fill_them() {
    let scratch = invented();
    snapshot("coverage", &scratch.run(&["test", "rules", "--coverage"]).all());
    let run = scratch.write("rules/more.rule", MORE_EXAMPLES).run(&["test", "rules", "--coverage"]);
    assert_eq!(run.status, 0, "{}", run.all());
}

#[test]
fn every_pair_counts_though_only_the_worst_gives_a_finding() {
    let example = "\
example \"one bid meets two, and is too soon after the later\"
  with lot RUG, firm ALI, size 10, price 7
  09:00:00  bid  ref A, side buy
  09:00:09  bid  ref B, side buy
  09:00:10  bid  ref C, side sell
  expect violation of 1
";
    let scratch = bazaar();
    scratch.write("rules/example.rule", example);
    let report = scratch.run(&["test", "rules", "--coverage", "--format", "json"]).json();
    let gaps = report["coverage"]["uncovered"].as_array().unwrap().iter();
    let rules: Vec<&str> = gaps.map(|gap| gap["rule"].as_str().unwrap()).collect();
    assert_eq!(rules, ["2", "3", "4", "5"], "{report}");
}

#[test]
fn a_failing_example_covers_nothing() {
    let scratch = invented();
    scratch
        .write("rules/more.rule", MORE_EXAMPLES.replace("exempt under 12.B", "violation of 12.A"));
    let report = scratch.run(&["test", "rules", "--coverage", "--format", "json"]).json();
    let gaps = report["coverage"]["uncovered"].as_array().unwrap();
    assert_eq!(gaps.len(), 2, "{report}");
    assert!(gaps.iter().all(|gap| gap["rule"] == "12.B" && gap["never"][0] == "hold"), "{report}");
}
