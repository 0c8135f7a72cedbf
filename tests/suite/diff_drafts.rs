//! `diff` on drafts for an invented exchange, whose rules have no examples to start from.

use serde_json::Value;

use crate::diff::{changes, confirm, items, names, text};
use crate::support::{Scratch, snapshot};

const SEVEN: &str = "2030-01-07_H1/7.rule";
const EIGHT: &str = "2030-01-07_H1/8.rule";

/// Each edit is a file, and text in it with what replaces it everywhere.
fn drafted(edits: &[(&str, &str, &str)]) -> (Scratch, Vec<Value>) {
    drafted_from("tests/fixtures/diff/harbour", &[], edits)
}

/// The examples are confirmed by audits with these further options.
pub fn drafted_from(
    rules: &str,
    options: &[&str],
    edits: &[(&str, &str, &str)],
) -> (Scratch, Vec<Value>) {
    let scratch = Scratch::new();
    scratch.copy(rules, "old").copy(rules, "new");
    for (file, old, new) in edits {
        let file = format!("new/{file}");
        let text = scratch.read(&file);
        assert!(text.contains(old), "{file} does not hold `{old}`");
        scratch.write(&file, text.replace(old, new));
    }
    let changes = changes(&scratch, &["old", "new"]);
    let [old, new] = ["old", "new"].map(|side| [&["--rules", side], options].concat());
    changes.iter().for_each(|change| confirm(&scratch, change, [&old, &new]));
    (scratch, changes)
}

#[test]
fn each_amendment_is_put_in_words_and_shown_by_an_example() {
    let edits = [
        (SEVEN, "250 contracts", "300 contracts"),
        (SEVEN, "at least 250", "more than 250"),
        (SEVEN, "20 seconds", "25 seconds"),
        (SEVEN, "2 minutes", "3 minutes"),
        (SEVEN, "more than 3", "more than 6"),
        (SEVEN, "same firm and lot at least", "same lot at least"),
        (SEVEN, " and its tier is not retail", " and its tier is maker"),
        (SEVEN, "otherwise review", "otherwise violation"),
        (SEVEN, "  > A large match is flagged beforehand.\n", "  only at north\n"),
        (
            SEVEN,
            "define a match",
            "exception 7.1.a to 7.1 \"Makers\"\n  for each match\n  require \"the firm is a maker\"\n    its tier is maker\n\ndefine a match",
        ),
        (EIGHT, "900 contracts", "950 contracts"),
        (EIGHT, "16:30", "16:45"),
        (
            EIGHT,
            "table 8",
            "  forbid \"tiny match\"\n    when its size is less than 5 contracts\n    as review \"it is tiny\"\n\ntable 8",
        ),
        ("products.csv", "EEL,south,fish", "EEL,south,timber"),
        ("products.csv", "OAK,north,timber", "OAK,north,timber\nELM,south,timber"),
        ("vocabulary.rule", "by default yes", "by default no"),
        ("vocabulary.rule", "Europe/Oslo", "Europe/London"),
    ];
    let mut report = String::new();
    for edit in edits {
        let (_, changes) = drafted(&[edit]);
        let [change] = &changes[..] else { panic!("{edit:?} gave {changes:#?}") };
        assert!(!items(&change["examples"]).is_empty(), "{edit:?} gave {change:#}");
        report += &format!("{}: {}\n", names(&changes)[0], text(&change["summary"]));
        for example in items(&change["examples"]) {
            report += &format!(
                "{} -> {}\n{}",
                text(&example["before"]),
                text(&example["after"]),
                text(&example["csv"])
            );
        }
        report += "\n";
    }
    snapshot("diff-amendments", &report);
}

#[test]
fn layout_order_and_names_are_no_change() {
    let signature = "  require \"a signature\"\n    it is signed\n    otherwise review \"the match is not signed\"\n";
    let (_, changes) = drafted(&[
        (
            SEVEN,
            "it is large and its tier is not retail",
            "its tier is not retail # why\n and it is big",
        ),
        (
            SEVEN,
            "as large when its size is at least 250 contracts",
            "as big when the floor is at most its size\n\ndefine the floor as 250 contracts",
        ),
        (SEVEN, signature, ""),
        (SEVEN, "  require \"a flag", &format!("{signature}  require \"a flag")),
        (SEVEN, "2 minutes", "120 seconds"),
        (SEVEN, "A large match is", "A large\n  > match is"),
        (
            SEVEN,
            "| cargo  || pause      |\n  | fish   || 20 seconds |\n  | timber || 40 seconds |",
            "| market | cargo || pause |\n  | any | timber || 40 seconds |\n  | south | fish || 20 seconds |\n  | north | fish || 20 seconds |",
        ),
        ("vocabulary.rule", "retail, member, maker", "maker, retail, member"),
        (
            "vocabulary.rule",
            "  firm: name\n  lot: instrument\n",
            "  lot: instrument\n  firm: name\n",
        ),
    ]);
    assert_eq!(changes, [] as [Value; 0]);
}

#[test]
fn words_alone_are_marked_as_such() {
    let (_, changes) = drafted(&[
        (SEVEN, "no flag came in time", "the flag was late"),
        (EIGHT, "stays", "must stay"),
    ]);
    assert_eq!(names(&changes), ["wording 7.1", "wording 8"]);
}

#[test]
fn a_clause_pushed_down_by_a_new_one_has_moved() {
    let new = "rule 7.2 \"Small flags\"\n  for each flag\n  require \"ten or more\"\n    its size is at least 10 contracts\n    otherwise violation \"too few\"\n\nrule 7.3";
    let (_, changes) = drafted(&[(SEVEN, "rule 7.2", new)]);
    assert_eq!(names(&changes), ["added 7.2", "wording 7.3"]);
    assert_eq!(changes[1]["moved_from"], "7.2");
}

#[test]
fn a_change_that_no_listed_product_shows_gets_a_made_up_one() {
    let rows = "| market | cargo || pause |\n  | any | fish || 20 seconds |\n  | north | timber || 40 seconds |\n  | south | timber || 50 seconds |";
    let (_, changes) = drafted(&[(
        SEVEN,
        "| cargo  || pause      |\n  | fish   || 20 seconds |\n  | timber || 40 seconds |",
        rows,
    )]);
    assert_eq!(names(&changes), ["meaning 7.1"]);
    assert!(items(&changes[0]["examples"]).is_empty());
    assert_eq!(
        changes[0]["examples_with_products"][0]["products"],
        "symbol,market,cargo\nNEWA,south,timber\n"
    );
}

#[test]
fn logic_that_differs_with_no_example_is_not_called_the_same() {
    let idle = "its size is at most its cap and its size is at most 9,000 contracts";
    let (_, changes) = drafted(&[
        (EIGHT, "its size is at most its cap", idle),
        (EIGHT, "9,000 contracts", "its cap plus 1 contract"),
    ]);
    assert_eq!(names(&changes), ["meaning 8"]);
    assert!(text(&changes[0]["no_example"]).starts_with("None was found."), "{changes:#?}");
}

#[test]
fn a_change_to_an_allocation_is_shown_by_a_calculation() {
    let scratch = Scratch::new();
    scratch.copy("rules", "draft").edit("draft/2013-03-18_RA1303-5/549.G.rule", "as 20%", "as 30%");
    let changes = changes(&scratch, &["RA1303-5", "draft@RA1303-5"]);
    let calculation =
        changes.iter().find_map(|change| items(&change["calculations"]).first()).unwrap();
    let args: Vec<&str> = items(&calculation["arguments"]).iter().map(text).collect();
    let [old, new] =
        [&[][..], &["--rules", "draft"]].map(|rules| scratch.run(&[rules, &args].concat()));
    assert_eq!((old.status, new.status), (0, 0), "{}", old.all());
    assert_ne!(old.stdout, new.stdout);
}
