//! `diff` on lives, pairs, groups and holidays, in rules that have no examples to start from.

use serde_json::Value;

use crate::diff::{items, names, text};
use crate::diff_drafts::drafted_from;

const RULES: &str = "2030-01-07_B1/rules.rule";
const VOCABULARY: &str = "vocabulary.rule";

fn drafted(edits: &[(&str, &str, &str)]) -> Vec<Value> {
    drafted_from("tests/fixtures/bazaar", &["--as-of", "B1"], edits).1
}

/// Each edit must be one change with an example, which an audit of its file has borne out.
fn assert_examples(file: &str, edits: &[(&str, &str)]) {
    let missed = edits.iter().filter(|(old, new)| {
        let changes = drafted(&[(file, old, new)]);
        let [change] = &changes[..] else { panic!("`{old}` gave {changes:#?}") };
        items(&change["examples"]).is_empty()
    });
    let missed: Vec<_> = missed.collect();
    assert!(missed.is_empty(), "no example for {missed:#?}");
}

#[test]
fn a_change_to_a_declaration_names_the_rules_that_rest_on_it() {
    let changes = drafted(&[(VOCABULARY, "30 seconds", "40 seconds")]);
    assert_eq!(
        changes[0]["summary"],
        "In the pair “follow-up”, “made within 40 seconds” is added; “made within 30 seconds” is removed."
    );
    assert_eq!(items(&changes[0]["affects"]), ["2"]);
}

#[test]
fn a_change_to_a_rule_about_pairs_is_shown_by_the_rows_that_make_one() {
    let edits = [
        ("5 seconds", "8 seconds"),
        ("3 seconds", "4 seconds"),
        ("500 contracts", "600 contracts"),
        ("200 contracts", "250 contracts"),
        ("early bid's remainder", "late bid's remainder"),
        ("remainder as of it", "remainder as of its meeting"),
    ];
    assert_examples(RULES, &edits);
}

#[test]
fn a_change_to_a_life_is_shown_by_an_example() {
    let edits = [
        ("  ended by a retraction\n", ""),
        ("when its term is instant", "when its term is standing"),
        ("  ended with its trade date when its term is day\n", ""),
        ("a change in its price or ", ""),
        ("a rise in its size", "a change in its size"),
    ];
    assert_examples(VOCABULARY, &edits);
}

#[test]
fn a_change_to_a_pair_is_shown_by_an_example() {
    let edits = [
        ("  with the same lot\n", ""),
        ("ticket or firm", "firm"),
        ("  meeting when the price to buy is at least the price to sell\n", ""),
        ("  counting the names in a merger as one firm\n", ""),
        ("30 seconds", "40 seconds"),
    ];
    assert_examples(VOCABULARY, &edits);
}

#[test]
fn a_change_to_the_group_or_the_holidays_is_shown_by_an_example() {
    let holidays = "holidays from 2030 to 2030\n  > The market is shut on these days.\n  \
                    \"Spring Fair\" on 2030-04-17, 2030-04-18\n";
    let edits = [
        ("2 trade dates", "3 trade dates"),
        (" with none live", ""),
        ("2030-04-18", "2030-04-18, 2030-10-09"),
        (holidays, ""),
    ];
    assert_examples(VOCABULARY, &edits);
}

#[test]
fn renaming_a_member_or_a_field_is_no_change() {
    let changes = drafted(&[
        (VOCABULARY, "an early bid", "a resting bid"),
        (RULES, "its early bid", "its resting bid"),
        (VOCABULARY, "size: contracts", "amount: contracts, from column size"),
        (VOCABULARY, "size: optional contracts", "amount: optional contracts, from column size"),
        (VOCABULARY, "its size", "its amount"),
        (VOCABULARY, "or size", "or amount"),
        (RULES, "'s size", "'s amount"),
        (VOCABULARY, "ticket or firm", "firm or ticket"),
    ]);
    assert_eq!(changes, [] as [Value; 0]);
}

#[test]
fn no_edit_to_a_declaration_passes_unseen() {
    let kinds = |old, new| names(&drafted(&[(VOCABULARY, old, new)]));
    assert_eq!(kinds("Spring Fair", "Spring Feast"), ["wording calendar"]);
    assert_eq!(kinds("until it is sold", "till it is sold"), ["wording vocabulary"]);
    assert_eq!(kinds("to 2030", "to 2031"), ["meaning calendar"]);
    let exchanged = kinds("an early bid and a late bid", "a late bid and an early bid");
    assert_eq!(exchanged, ["meaning 1", "meaning 5"]);
}

#[test]
fn a_declaration_is_not_credited_with_what_a_changed_rule_does() {
    let changes = drafted(&[
        (VOCABULARY, "30 seconds", "40 seconds"),
        (RULES, "500 contracts", "600 contracts"),
    ]);
    assert_eq!(names(&changes), ["meaning 2", "meaning vocabulary"]);
    assert!(text(&changes[1]["no_example"]).contains("has changed too"), "{changes:#?}");
}
