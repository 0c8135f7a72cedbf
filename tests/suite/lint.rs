//! What `check` finds in rules that compile.

use crate::support::{Scratch, snapshot};
use crate::writing::{BAZAAR_RULES, RULE, VOCABULARY, bazaar, check_edit, check_edit_in, invented};

macro_rules! lints {
    ($($name:ident: $old:expr => $new:expr, $count:expr;)*) => {$(
        #[test]
        fn $name() {
            assert_eq!(check_edit(concat!("lint_", stringify!($name)), RULE, $old, $new), $count);
        }
    )*};
}

const WINDOW: &str = "at least 15 seconds before it\n      at most 30 seconds before it";
const DEFINITION: &str = "define the threshold as 100 contracts";

lints! {
    empty_window: WINDOW => "at least 30 seconds before it\n      at most 15 seconds before it", 1;
    empty_window_in_one_row: "pause is less than 1 second" => "pause is less than 1 second\n      or some request\n        at least its product's pause before it\n        at most 7 seconds before it", 1;
    two_values_at_once: "its side is sell and" => "its side is sell and its side is buy and", 1;
    against_its_trigger: "it is approved or its product's pause is less than 1 second" => "its quantity is less than 50 contracts and its product's pause is given", 1;
    stale_statement: DEFINITION => "define the threshold as 250 contracts", 1;
    stale_label: "at least 15 seconds" => "at least 10 seconds", 1;
    stale_number_in_words: "came in time" => "came fifteen to forty-five seconds before", 1;
    citation_in_statement: "Rule 12.A does not" => "Rules 12.F and 700 do not", 1;
    citation_of_table: "table 12.A" => "table 12.D", 1;
    citation_of_unheld_change: DEFINITION => "define the threshold as 100 contracts\nunheld change to 21 from 2021-01-04 \"not held\"", 1;
    unused_definition: DEFINITION => "define the threshold as 100 contracts\ndefine the ceiling as 900 contracts", 1;
    unused_name: "  require \"a sale" => "  let the size be its quantity\n  require \"a sale", 1;
    unused_reading: DEFINITION => "define the threshold as 100 contracts\nreading lots\n  > A lot is a contract.", 1;
    unused_column: " or its product's pause is less than 1 second" => "", 1;
    missing_source_and_statement: "  > How long an order is held.\n  source N-1 \"annex\"\n" => "", 2;
    idle_default: "party FUND\n  09:00:00  request\n  09:00:20  order    side buy, quantity 100, approved yes\n  expect pass under 12.A" => "side buy\n  09:00:00  request\n  expect nothing flagged", 1;
}

fn messages(scratch: &Scratch) -> Vec<String> {
    let report = scratch.run(&["check", "rules", "--format", "json"]).json();
    let problems = report["problems"].as_array().unwrap().iter();
    problems.map(|problem| problem["message"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_pair_or_a_life_that_no_rule_rests_on_is_unused() {
    let life = "life of a call\n  known by its firm\n\nlife of a bid";
    assert_eq!(check_edit_in(&bazaar(), "lint_unused_life", VOCABULARY, "life of a bid", life), 1);
    let scratch = bazaar();
    scratch.edit(BAZAAR_RULES, "each follow-up", "each bid").edit(BAZAAR_RULES, "its bid's", "its");
    assert_eq!(messages(&scratch), ["the pair `follow-up` is unused"]);
}

#[test]
fn a_life_that_only_a_pair_needs_is_in_use() {
    let scratch = bazaar();
    scratch.edit(VOCABULARY, " with none live", "");
    scratch.edit(BAZAAR_RULES, "'s exposure start as of it", "");
    scratch.edit(BAZAAR_RULES, "remainder as of it", "size");
    assert_eq!(messages(&scratch), [] as [String; 0]);
}

#[test]
fn a_fact_of_a_life_contradicts_itself_only_at_one_moment() {
    let large = "remainder as of it is more than 200 contracts";
    for (moment, errors) in [("it", 1), ("its meeting", 0)] {
        let both = format!("{large} and its early bid's remainder as of {moment} is 5 contracts");
        assert_eq!(messages(bazaar().edit(BAZAAR_RULES, large, &both)).len(), errors, "{moment}");
    }
}

#[test]
fn the_shipped_rules_are_clean() {
    let run = Scratch::new().run(&["check", "--strict"]);
    assert_eq!(run.status, 0, "{}", run.all());
}

#[test]
fn numbers_that_repeat_no_threshold_are_left_alone() {
    let statement = "An order of 100 contracts or more follows a request, and is approved.";
    for (text, stale) in [
        ("From 6 January 2020, under section 4 and Rule 700, one large order needs a request.", 0),
        ("One hundred (100) lots or more wait 15-30 seconds, and go on form 7.", 0),
        ("An order of 200 or more follows a request.", 1),
        ("A large order has a twenty-second wait.", 1),
    ] {
        assert_eq!(messages(invented().edit(RULE, statement, text)).len(), stale, "{text}");
    }
}

#[test]
fn conditions_are_told_apart_from_contradictions() {
    let cases = [
        ("its quantity is more than 4 contracts and its quantity is less than 5 contracts", false),
        ("its quantity is at least 5 contracts and its quantity is at most 5 contracts", true),
        ("its side is not buy and its side is not sell", false),
        ("(its side is buy or it is approved) and its side is sell", true),
        ("(its side is buy or it is approved) and its side is sell and it is not approved", false),
        ("its party is \"A\" and its party is one of (\"B\", \"C\")", false),
        ("its party is \"A\" and its instrument is \"B\"", true),
        ("its clock time is after 19:00 and its clock time is before 07:45", false),
        ("its clock time is after 19:00 or its clock time is before 07:45", true),
        ("some request before it after it", false),
        ("some earlier request and no earlier request", false),
        ("some earlier request and no later request", true),
        ("the number of earlier requests is less than 0", false),
        ("the threshold is less than 50 contracts", false),
    ];
    let scratch = invented();
    let defined = cases
        .iter()
        .enumerate()
        .map(|(n, (case, _))| format!("define an order as case{n} when {case}\n"));
    let report = scratch
        .write("rules/cases.rule", defined.collect::<String>())
        .run(&["check", "rules", "--format", "json"])
        .json();
    for (line, (case, can_hold)) in (1..).zip(cases) {
        let is_error = |problem: &&serde_json::Value| {
            problem["severity"] == "error" && problem["line"] == line
        };
        let errors = report["problems"].as_array().unwrap().iter().filter(is_error).count();
        assert_eq!(errors, usize::from(!can_hold), "{case}: {report}");
    }
}

#[test]
fn a_limit_that_is_defined_as_none_is_no_mistake() {
    let scratch = invented();
    scratch.edit(
        RULE,
        "is less than 1 second",
        "is less than 1 second or its quantity is at most the floor",
    );
    scratch.edit(RULE, DEFINITION, &format!("{DEFINITION}\ndefine the floor as none"));
    assert_eq!(messages(&scratch), [] as [String; 0]);
}

#[test]
fn a_warning_fails_only_when_strict_and_no_lint_stops_other_commands() {
    let scratch = invented();
    scratch.edit(RULE, "  source N-1 \"annex\"\n", "");
    assert_eq!(scratch.run(&["check", "rules"]).status, 0);
    assert_eq!(scratch.run(&["check", "rules", "--strict"]).status, 1);
    scratch.edit(RULE, "at least 15 seconds", "at least 45 seconds");
    assert_eq!(scratch.run(&["check", "rules"]).status, 1);
    assert_eq!(scratch.run(&["compile", "--rules", "rules"]).status, 0);
}

#[test]
fn faults_are_found_through_the_shipped_tables_and_definitions() {
    let scratch = Scratch::new();
    scratch.copy("rules", "rules");
    scratch.edit("rules/2016-04-11_RA1602-5/539.C-windows.rule", "| 15 seconds", "| 45 seconds");
    scratch.edit(
        "rules/2016-04-11_RA1602-5/539.C-agency-windows.rule",
        "| 5 seconds",
        "| 35 seconds",
    );
    scratch.edit("rules/2010-04-19_RA1004-5/533.rule", "at least 3 times", "at least 4 times");
    scratch.edit("rules/2010-04-19_RA1004-5/533.rule", "is at least 3", "is at least 4");
    let mut found = messages(&scratch);
    found.sort();
    snapshot("lint_shipped_faults", &found.join("\n"));
}

#[test]
fn an_inserted_version_is_masked_until_the_later_one_takes_it_in() {
    let (inserted, later) = ("rules/2021-01-04_N-2/12.rule", "rules/2022-01-03_N-3/12.rule");
    let scratch = invented();
    scratch.run(&["amend", "N-3", "--effective", "2022-01-03", "12.A"]);
    scratch.edit(later, "10 seconds", "20 seconds");
    assert!(messages(&scratch).is_empty());
    let amend = scratch.run(&["amend", "N-2", "--effective", "2021-01-04", "12.A"]).all();
    scratch.edit(inserted, "5 seconds  |", "8 seconds  |");
    snapshot("lint_masked", &format!("{amend}\n{}", scratch.run(&["check", "rules"]).all()));
    scratch.edit(later, "5 seconds  |", "8 seconds  |");
    assert!(messages(&scratch).is_empty());
    scratch.edit(later, "8 seconds  |", "5 seconds  |");
    scratch.edit("rules/2022-01-03_N-3/notice.rule", "  follows N-1\n", "");
    assert_eq!(messages(&scratch).len(), 1);
    scratch.edit("rules/2022-01-03_N-3/notice.rule", "  effective", "  follows N-2\n  effective");
    assert!(messages(&scratch).is_empty());
}

#[test]
fn two_notices_of_one_date_clash() {
    let scratch = invented();
    scratch.write("rules/other/notice.rule", "notice N-2 \"Another\"\n  effective 2020-01-06\n");
    snapshot("lint_clashing_dates", &scratch.run(&["check", "rules"]).all());
}
