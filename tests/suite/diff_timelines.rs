//! `diff` on two folders, which are compared on every date.

use serde_json::{Value, json};

use crate::diff::{changes, confirm, items, names, text};
use crate::support::Scratch;

const FIRST: &str = "2030-01-07_H1";
const SECOND: &str = "2030-06-03_H2";

/// Two copies of a rulebook whose second notice lowers the size of a large match.
fn two_versions() -> Scratch {
    let scratch = Scratch::new();
    for side in ["old", "new"] {
        scratch.copy("tests/fixtures/diff/harbour", side);
        let seven = scratch.read(&format!("{side}/{FIRST}/7.rule")).replace("250", "200");
        let notice = "notice H2 \"Smaller matches\"\n  effective 2030-06-03\n";
        scratch.write(&format!("{side}/{SECOND}/7.rule"), seven);
        scratch.write(&format!("{side}/{SECOND}/notice.rule"), notice);
    }
    scratch
}

/// Each example is confirmed by audits that are given no date.
fn confirmed(scratch: &Scratch, options: &[&str]) -> Vec<Value> {
    let changes = changes(scratch, &[&["old", "new"], options].concat());
    for change in &changes {
        confirm(scratch, change, [&["--rules", "old"], &["--rules", "new"]]);
    }
    changes
}

#[test]
fn an_edit_to_a_version_that_has_been_replaced_shows_with_its_dates() {
    let scratch = two_versions();
    scratch.edit(&format!("new/{FIRST}/7.rule"), "250", "300");
    let changes = confirmed(&scratch, &[]);
    assert_eq!(names(&changes), ["meaning 7.1"]);
    assert_eq!(changes[0]["dates"], json!([{"from": "2030-01-07", "until": "2030-06-03"}]));
    assert!(!items(&changes[0]["examples"]).is_empty());
    assert!(confirmed(&scratch, &["--as-of", "2030-07-01"]).is_empty());
}

#[test]
fn a_moved_date_shows_whichever_way_it_moves() {
    for (date, days) in
        [("2030-06-10", ["2030-06-03", "2030-06-10"]), ("2030-05-27", ["2030-05-27", "2030-06-03"])]
    {
        let scratch = two_versions();
        scratch.edit(&format!("new/{SECOND}/notice.rule"), "2030-06-03", date);
        let moved = scratch.path(&format!("new/{date}_H2"));
        std::fs::rename(scratch.path(&format!("new/{SECOND}")), moved).unwrap();
        let changes = confirmed(&scratch, &[]);
        assert_eq!(names(&changes), ["meaning dates", "meaning 7.1"]);
        assert!(text(&changes[0]["summary"]).contains(date), "{changes:#?}");
        assert_eq!(changes[1]["dates"], json!([{"from": days[0], "until": days[1]}]));
        assert!(!items(&changes[1]["examples"]).is_empty());
    }
}

#[test]
fn a_product_that_moves_between_exchanges_shows_at_both() {
    let scratch = two_versions();
    for side in ["old", "new"] {
        let statement = "  > A large match is flagged beforehand.\n";
        let limited = format!("{statement}  only at north\n");
        scratch.edit(&format!("{side}/{SECOND}/7.rule"), statement, &limited);
    }
    scratch.edit("new/products.csv", "EEL,south", "EEL,north");
    for exchange in ["north", "south"] {
        let changes = confirmed(&scratch, &["--exchange", exchange]);
        assert_eq!(names(&changes), ["meaning products"], "{exchange}");
    }
}

#[test]
fn each_rule_gets_one_of_three_answers() {
    let scratch = two_versions();
    let (seven, eight) = (format!("new/{SECOND}/7.rule"), format!("new/{FIRST}/8.rule"));

    scratch.edit(
        &seven,
        "it is large and its tier is not retail",
        "not (its tier is retail or it is not large)",
    );
    scratch.edit(
        &eight,
        "at most its cap",
        "at most its cap and its size is at most its cap plus 1 contract",
    );
    let answers = || {
        let json = scratch.run(&["diff", "old", "new", "--format", "json"]).json();
        let answer = |it: &Value| format!("{} {}", text(&it["rule"]), text(&it["answer"]));
        items(&json["rules"]).iter().map(answer).collect::<Vec<_>>()
    };
    assert_eq!(answers(), ["7 same", "8 changed"]);
    scratch.edit(&seven, "more than 3", "more than 4");
    assert_eq!(answers(), ["7 different", "8 changed"]);
}
