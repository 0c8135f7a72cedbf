//! `rulebook test --coverage`

use crate::support::{Scratch, snapshot};
use crate::writing::invented;

const MORE_EXAMPLES: &str = "\
example \"no request and no approval\"
  09:00:20 order instrument WHEAT, party FUND, side buy, quantity 100, approved no
  expect violation of 12.A

example \"a sale of tin\"
  09:00:20 order instrument TIN, party FUND, side sell, quantity 100, approved no
  expect exempt under 12.B
";

#[test]
fn the_shipped_examples_cover_every_requirement_and_exception() {
    let run = Scratch::new().run(&["test", "--coverage"]);
    assert_eq!(run.status, 0, "{}", run.all());
}

#[test]
fn gaps_are_listed_until_examples_fill_them() {
    let scratch = invented();
    snapshot("coverage", &scratch.run(&["test", "rules", "--coverage"]).all());
    let run = scratch.write("rules/more.rule", MORE_EXAMPLES).run(&["test", "rules", "--coverage"]);
    assert_eq!(run.status, 0, "{}", run.all());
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
