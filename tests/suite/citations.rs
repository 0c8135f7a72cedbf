//! Citations and names as other rulebooks write them, and the examples that use them.

use crate::support::Scratch;

const VOCABULARY: &str = "calendar
  time zone \"UTC\"

choice time in force: day, good for day, trade at settlement

event order
  party: name
  time in force: time in force
  country of origin: optional name
  cost of carry: price
  rate: percentage
  quantity: contracts
  cancel reason: optional name

event order cancel
  party: name

event request for quote
  party: name
";

fn book(rules: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("r/vocabulary.rule", VOCABULARY);
    scratch.write("r/2020-01-06_N-1/notice.rule", "notice N-1 \"First\"\n  effective 2020-01-06\n");
    scratch.write("r/2020-01-06_N-1/4.02(k).rule", rules);
    scratch
}

fn rule(citation: &str, condition: &str) -> String {
    format!(
        "rule {citation} \"R\"\n  > A rule.\n  source N-1\n\n  for each order\n\n  require \"r\"\n    \
         {condition}\n    otherwise violation \"v\"\n\n"
    )
}

fn passes_its_examples(scratch: &Scratch, folder: &str) {
    let run = scratch.run(&["test", "--rules", folder]);
    assert!(run.status == 0 && !run.stdout.contains("\n0 passed"), "{}", run.all());
}

const SMALL: &str = "its quantity is at most 5 contracts";
const ORDER: &str = "time,event,party,quantity\n2020-06-02 09:00:00.000,order,A,9\n";

#[test]
fn citations_are_sorted_and_nested() {
    let sorted =
        ["§ 1.38(a)", "4.02(k)(2)(v)", "4.02(k)(2)(ix)", "4.02(k)(10)", "10b-5", "10b-18", "588.H"];
    let rules: String = sorted.iter().rev().map(|citation| rule(citation, SMALL)).collect();
    let scratch = book(&rules);
    let run =
        scratch.write("e.csv", ORDER).run(&["audit", "e.csv", "--rules", "r", "--format", "json"]);
    assert_eq!(run.findings(), sorted.map(|citation| format!("violation {citation}")));
    for (asked, shown, hidden) in [
        ("Rule 4.02(k)(2)", "4.02(k)(2)(ix)", "(10)"),
        ("1.38", "§ 1.38(a)", "4.02"),
        ("10b-5", "10b-5", "10b-18"),
    ] {
        let run = scratch.run(&["show", asked, "--rules", "r"]);
        assert!(run.stdout.contains(shown) && !run.stdout.contains(hidden), "{}", run.all());
    }
}

#[test]
fn a_citation_serves_wherever_a_rule_is_named() {
    let rules = rule("§ 1.38(a)", SMALL)
        + &rule("4.02(k)(2)(A)", "(it meets §1.38(a))")
        + "exception § 1.38(b) to 1.38(a) \"Party B\"\n  for each order\n  require \"B\"\n    its party is \"B\"\n\n\
           example \"A\"\n  09:00:00  order  party A, quantity 9\n  expect violation of § 1.38(a), violation of 4.02(k)\n\n\
           example \"B\"\n  09:00:00  order  party B, quantity 9\n  expect exempt under §1.38(b), pass under 4.02(k)(2)(A)\n";
    let scratch = book(&rules);
    scratch.write("r/2020-01-06_N-1/§ 9.1(a).rule", rule("§ 9.1(a)", "its party is given"));
    let notice = "notice N-2 \"Second\"\n  effective 2020-03-02\n  changes § 9.1(a)\n  summary of § 1.38\n  repeals § 9.1(a)\n";
    scratch.write("r/2020-03-02_N-2/notice.rule", notice);
    passes_its_examples(&scratch, "r");
    let run =
        scratch.write("e.csv", ORDER).run(&["audit", "e.csv", "--rules", "r", "--format", "json"]);
    assert!(
        run.json()["findings"][0]["caveats"][0].as_str().unwrap().contains("1.38"),
        "{}",
        run.all()
    );
    let changes = scratch.run(&["diff", "N-1", "N-2", "--rules", "r", "--format", "json"]).json();
    assert!(changes["changes"].as_array().unwrap().iter().any(|it| it["rule"] == "§ 9.1(a)"));
}

#[test]
fn names_may_hold_small_words() {
    let rules = rule(
        "1",
        "its time in force is not trade at settlement or its country of origin is \"US\"",
    ) + &rule(
        "2",
        "the number of earlier requests for quote with the same party is at most 1",
    ) + &rule(
        "3",
        "the total cost of carry of earlier orders with the same time in force is at most 2",
    ) + "example \"lawful\"
  with party A, cost of carry 3
  09:00:00  request for quote
  09:00:01  order              time in force \"trade at settlement\", country of origin US
  09:00:02  order cancel
  09:00:03  order              cancel reason X, time in force day
  expect nothing flagged

example \"not\"
  as in \"lawful\"
  09:00:00.5  request for quote  party A
  09:00:01    order              country of origin FR
  09:00:04    order              time in force day
  expect violation of 1, violation of 2, violation of 3
";
    let scratch = book(&rules);
    passes_its_examples(&scratch, "r");
    let run = scratch.run(&["fmt", "--check", "--rules", "r"]);
    assert_eq!(run.status, 0, "{}", run.all());
}

#[test]
fn names_of_the_first_release_keep_their_meaning() {
    let rules = rule("1", "its share is the highest price and the sum divided by lots is the ratio")
        + "define the highest price as 5 contracts\n\ndefine the sum divided by lots as 2\n\ndefine the ratio as 2\n
table 1 \"Shares\" for each order
  | time in force || share |
  | any           || rate of quantity |

example \"a tenth\"
  09:00:00  order  rate 10%, quantity 50, time in force day
  expect pass under 1
";
    passes_its_examples(&book(&rules), "r");
}

#[test]
fn the_example_rulebooks_are_clean_and_pass_their_examples() {
    let scratch = Scratch::new();
    scratch.copy("examples", "examples");
    for folder in ["examples/ice", "examples/screens"] {
        passes_its_examples(&scratch, folder);
        let check = scratch.run(&["check", "--rules", folder]);
        assert!(check.all().contains("0 errors, 0 warnings"), "{}", check.all());
        assert_eq!(scratch.run(&["fmt", "--check", "--rules", folder]).status, 0);
    }
}
