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
    snapshot("show-rule", &scratch.run(&["show", "7.1", "--rules", "harbour"]).all());
    let json = show("539.a --as-of 2017-12-01 --format json").json();
    let named =
        |entry: &serde_json::Value| format!("{} {}", text(&entry["kind"]), text(&entry["rule"]));
    let named: Vec<String> = items(&json["rules"]).iter().map(named).collect();
    assert_eq!(
        named,
        ["rule 539.A", "table 539.A", "exception 539.B", "exception 539.B", "table 539.C.3.d"]
    );
    assert!(text(&json["caveats"][0]).contains("RA1717R-5"), "{json:#}");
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
        [status(531), status(534), status(538)],
        ["checked", "needs_judgement", "text_not_held"]
    );
    let page = show("--format html").stdout;
    assert!(page.contains("href=\"#rule-549\"") && page.contains("id=\"rule-549\""));
}

#[test]
fn a_rule_comes_with_the_declarations_that_it_rests_on() {
    let scratch = bazaar();
    snapshot("show-declarations", &scratch.run(&["show", "1", "--rules", "rules"]).all());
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
    assert_eq!(dates, ["2010-04-19", "2011-12-12", "2013-11-11", "2014-08-25"]);
    snapshot("show-history", &show("531 --history").all());
}

#[test]
fn a_product_is_told_how_and_when_it_may_be_crossed() {
    snapshot("show-product", &show("--product OZC --as-of 2017-08-07").all());
    let cells =
        |args: &str| show(&format!("{args} --format json")).json()["products"][0]["tables"].take();
    assert_eq!(cells("--product ZC --as-of 2017-08-07")[0]["cells"]["talks"], "no");
    assert_eq!(
        cells("--product zcz8 --as-of 2018-01-08")[2]["cells"]["shortest wait"],
        "5 seconds"
    );
}

#[test]
fn what_is_not_there_is_refused_with_advice() {
    let cases = [
        "539.Z",
        "549 --as-of 2012-01-01",
        "549 --exchange CBOT",
        "--product OZCC",
        "539 --as-of 2001-01-01",
    ];
    snapshot(
        "show-refusals",
        &cases.map(|args| format!("$ show {args}\n{}\n", show(args).all())).concat(),
    );
}
