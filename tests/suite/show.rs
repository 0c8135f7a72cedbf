//! `show`

use crate::diff::{items, text};
use crate::support::{Scratch, snapshot};
use crate::writing::bazaar;

fn show(args: &str) -> crate::support::Run {
    Scratch::new().run(&["show"].into_iter().chain(args.split(' ')).collect::<Vec<_>>())
}

#[test]
fn a_rule_comes_with_its_exceptions_tables_definitions_and_caveats() {
    let scratch = Scratch::new();
    scratch.copy("tests/fixtures/diff/harbour", "harbour");
    snapshot("show-rule", &scratch.run(&["show", "7.1", "--logic", "--rules", "harbour"]).all());
    let json = show("539.a --as-of 2017-12-01 --format json").json();
    let named =
        |entry: &serde_json::Value| format!("{} {}", text(&entry["kind"]), text(&entry["rule"]));
    let named: Vec<String> = items(&json["rules"]).iter().map(named).collect();
    assert_eq!(
        named,
        ["rule 539.A", "table 539.A", "exception 539.B", "exception 539.B", "table 539.C.3.d"]
    );
    assert!(text(&json["caveats"][0]).contains("RA1717-5"), "{json:#}");
    assert!(
        !items(&json["definitions"]).is_empty() && !items(&json["rules"][0]["readings"]).is_empty()
    );
}

#[test]
fn the_whole_rulebook_starts_with_the_standing_of_every_number() {
    let json = show("--format json").json();
    let status = |number: usize| text(&json["coverage"][number - 531]["status"]);
    assert_eq!(items(&json["coverage"]).len(), 19);
    assert_eq!(
        [status(531), status(534), status(538), status(545)],
        ["checked", "needs_judgement", "checked", "reserved"]
    );
    let page = show("--format html").stdout;
    assert!(page.contains("href=\"#rule-549\"") && page.contains("id=\"rule-549\""));
}

#[test]
fn a_rule_comes_with_the_declarations_that_it_rests_on() {
    let scratch = bazaar();
    snapshot(
        "show-declarations",
        &scratch.run(&["show", "1", "--logic", "--rules", "rules"]).all(),
    );
    let kinds = |selection: &[&str]| {
        let json =
            scratch.run(&[&["show", "--rules", "rules", "--format", "json"], selection].concat());
        let json = json.json();
        let kinds = items(&json["declarations"]).iter().map(|entry| text(&entry["kind"]));
        kinds.collect::<Vec<_>>().join(" ")
    };
    assert_eq!([kinds(&["2"]), kinds(&["3"]), kinds(&["4"])], ["pair", "life group", ""]);
    assert_eq!(kinds(&[]), "pair pair life group calendar holidays");
}

#[test]
fn an_exchange_sees_only_its_own_rows() {
    snapshot("show-table", &show("crossing-table --exchange COMEX --as-of RA1708-5").all());
}

#[test]
fn history_lists_only_the_versions_that_changed_the_clause() {
    let json = show("539.C.4 --history --as-of 2015-01-01 --format json").json();
    let dates: Vec<&str> =
        items(&json["history"]).iter().map(|entry| text(&entry["version"])).collect();
    // Two notices may date from 2013-11-11: one on that day, and one in a span that it begins.
    let expected =
        ["2010-04-19", "2011-12-12", "2013-11-11", "2013-11-11", "2014-05-23", "2014-08-25"];
    assert_eq!(dates, expected);
    snapshot("show-history", &show("531 --history").all());
}

#[test]
fn a_product_is_told_how_and_when_it_may_be_crossed() {
    snapshot("show-product", &show("--product OZC --as-of 2017-08-07").all());
    assert_eq!(cell("--product ZC --as-of 2017-08-07", "talks"), "no");
    assert_eq!(cell("--product zcz8 --as-of 2018-01-08", "shortest wait"), "5 seconds");
}

/// A product's answer in the table that has this column.
fn cell(args: &str, column: &str) -> String {
    let json = show(&format!("{args} --format json")).json();
    let mut tables = items(&json["products"][0]["tables"]).iter();
    tables.find_map(|table| table["cells"][column].as_str()).expect(args).to_owned()
}

#[test]
fn the_products_of_2026_are_known_then_and_not_before_they_were_listed() {
    for root in ["BTC", "ETH", "MBT", "MCL", "10Y", "E3B", "ZN3", "LO5"] {
        assert_eq!(cell(&format!("--product {root} --as-of 2026-09-01"), "talks"), "yes", "{root}");
    }
    assert_eq!(show("--product BTC --as-of 2016-11-22").status, 2);
}

#[test]
fn what_was_withdrawn_is_shown_as_it_last_stood_unless_a_date_is_given() {
    let withdrawn = |args: &str| {
        let run = show(args);
        assert_eq!(run.status, 0, "{}", run.all());
        (run.stdout.contains("was withdrawn"), run.stdout.contains("Rule 549: Reserved"))
    };
    assert_eq!(withdrawn("539.C.3.d"), (true, false));
    assert_eq!(withdrawn("549"), (true, false));
    assert_eq!(withdrawn("549 --as-of 2026-09-01"), (false, true));
    assert_eq!(withdrawn("549 --exchange CBOT"), (false, true));
    assert_eq!(withdrawn("549 --exchange CBOT --as-of 2016-11-22"), (false, true));
}

#[test]
fn what_is_not_there_is_refused_with_advice() {
    let cases = [
        "539.Z",
        "549.G --as-of 2012-01-01",
        "549.G --exchange CBOT",
        "--product OZCC",
        "539 --as-of 2001-01-01",
    ];
    snapshot(
        "show-refusals",
        &cases.map(|args| format!("$ show {args}\n{}\n", show(args).all())).concat(),
    );
}
