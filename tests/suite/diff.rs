//! `diff` on the shipped versions.

use std::io::{Cursor, Read};

use serde_json::Value;

use crate::support::{Scratch, snapshot};

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is not text"))
}

pub fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// The changes between two sides, which must set the exit status.
pub fn changes(scratch: &Scratch, args: &[&str]) -> Vec<Value> {
    let run = scratch.run(&[&["diff", "--format", "json"], args].concat());
    let changes = items(&run.json()["changes"]).to_vec();
    assert_eq!(run.status, i32::from(!changes.is_empty()), "{}", run.all());
    changes
}

/// Each change as `meaning 539.C`.
pub fn names(changes: &[Value]) -> Vec<String> {
    changes.iter().map(|c| format!("{} {}", text(&c["kind"]), text(&c["rule"]))).collect()
}

/// Audits each example as a user would, with the options that choose either side.
pub fn confirm(scratch: &Scratch, change: &Value, sides: [&[&str]; 2]) {
    for example in items(&change["examples"]).iter().chain(items(&change["examples_with_products"]))
    {
        scratch.write("example.csv", text(&example["csv"]));
        let mut args = vec!["audit", "example.csv", "--format", "json"];
        if let Some(products) = example["products"].as_str() {
            scratch.write("added.csv", products);
            args.extend(["--products", "added.csv"]);
        }
        let worst = sides.map(|side| {
            let summary = scratch.run(&[&args, side].concat()).json()["summary"].take();
            let mut outcomes = ["violation", "review", "undetermined"].into_iter();
            outcomes.find(|outcome| summary[outcome] != 0).unwrap_or("clean")
        });
        assert_eq!(worst, [text(&example["before"]), text(&example["after"])], "{example:#}");
        assert_ne!(worst[0], worst[1]);
    }
}

#[test]
fn the_interest_rate_wait_is_one_change_with_an_example_inside_the_range() {
    let run = Scratch::new().run(&["diff", "RA1004-5", "RA1106-5", "--format", "json"]);
    let json = run.json();
    assert_eq!(names(items(&json["changes"])), ["meaning 539.C.4"]);
    let rows = text(&json["changes"][0]["examples"][0]["csv"]).lines().skip(1);
    let times: Vec<jiff::Timestamp> =
        rows.map(|row| row.split(',').next().unwrap().parse().unwrap()).collect();
    assert_eq!(times.len(), 2);
    assert!((6..15).contains(&times[1].duration_since(times[0]).as_secs()), "{times:?}");
    snapshot("diff-json", &run.all());
}

#[test]
fn the_volatility_quoted_row_has_an_example_each_way() {
    snapshot("diff-table-row", &Scratch::new().run(&["diff", "RA1611-5", "RA1708-5"]).all());
}

#[test]
fn rule_549_and_its_exceptions_come_at_one_exchange_only() {
    let scratch = Scratch::new();
    let elsewhere = changes(&scratch, &["2013-03-17", "RA1303-5", "--exchange", "CBOT"]);
    assert!(elsewhere.iter().all(|change| change["kind"] == "wording"), "{elsewhere:#?}");
    let one_rule = changes(&scratch, &["2013-03-17", "RA1303-5", "539.A", "--exchange", "CME"]);
    assert_eq!(names(&one_rule), ["added 539.B"]);
}

#[test]
fn a_change_to_the_hours_of_one_exchange_shows_only_there() {
    let at =
        |exchange| changes(&Scratch::new(), &["2013-08-31", "2013-11-11", "--exchange", exchange]);
    let is_of_law = |change: &Value| change["bearing"] == "law";
    assert!(at("CBOT").iter().any(is_of_law));
    assert!(!at("CME").iter().any(is_of_law), "{:#?}", at("CME"));
}

/// `NEIGHBOURS=all` compares every version with the one before it.
#[test]
fn every_example_between_neighbours_is_borne_out_by_an_audit() {
    const QUICK: [&str; 4] = ["2011-12-12", "2013-03-18", "2016-06-06", "2020-07-27"];
    let versions = Scratch::new().run(&["versions", "--format", "json"]).json();
    let mut dates: Vec<&str> =
        items(&versions["versions"]).iter().map(|v| text(&v["version"])).collect();
    dates.dedup();
    let is_chosen =
        |pair: &&[&str]| std::env::var_os("NEIGHBOURS").is_some() || QUICK.contains(&pair[1]);
    assert!(dates.windows(2).filter(is_chosen).count() >= QUICK.len());
    let check = |pair: &[&str]| {
        let scratch = Scratch::new();
        let changes = changes(&scratch, pair);
        let shown = |c: &&Value| {
            ["examples", "examples_with_products", "calculations"]
                .iter()
                .any(|key| !items(&c[key]).is_empty())
        };
        // RA2605-5 shortens a wait in products that may cross with none, so it alters no verdict.
        let can_differ = pair[1] != "2026-06-04";
        assert_eq!(changes.iter().any(|change| shown(&change)), can_differ, "{pair:?}");
        for change in changes.iter().filter(|change| change["kind"] != "wording") {
            assert_eq!(items(&change["examples"]).is_empty(), change["no_example"].is_string());
            confirm(&scratch, change, [&["--as-of", pair[0]], &["--as-of", pair[1]]]);
            if pair == ["2012-10-08", "2013-03-18"] {
                assert!(text(&change["summary"]).contains("CME"), "{change:#}");
            }
        }
    };
    dates.windows(2).filter(is_chosen).for_each(check);
}

#[test]
fn two_dates_of_one_version_do_not_differ() {
    let run = Scratch::new().run(&["diff", "2017-08-11", "2017-12-01"]);
    snapshot("diff-none", &run.all());
}

#[test]
fn a_side_or_filter_that_names_nothing_is_refused() {
    let scratch = Scratch::new();
    let cases: [&[&str]; 6] = [
        &["RA1611", "RA1708-5"],
        &["2001-01-01", "RA1708-5"],
        &["RA1611-5", "./draft"],
        &["RA1611-5", "RA1708-5", "539.Z"],
        &["RA1611-5", "RA1708-5", "--exchange", "CBT"],
        &["RA1611-5", "RA1708-5", "--as-of", "2017-01-01"],
    ];
    let runs = cases.map(|args| {
        format!("$ diff {}\n{}\n", args.join(" "), scratch.run(&[&["diff"], args].concat()).all())
    });
    snapshot("diff-refusals", &runs.concat());
}

#[test]
fn pages_and_word_files_track_changes_and_keep_text_as_text() {
    let scratch = Scratch::new();
    scratch.copy("tests/fixtures/diff/harbour", "old").copy("tests/fixtures/diff/harbour", "new");
    scratch.edit("new/2030-01-07_H1/7.rule", "A large match", "A <b>&\u{1b} match");
    scratch.edit("new/2030-01-07_H1/7.rule", "40 seconds", "45 seconds");
    for name in ["out.html", "out.docx"] {
        assert_eq!(scratch.run(&["diff", "old", "new", "-o", name]).status, 1);
    }
    let page = scratch.read("out.html");
    assert!(page.contains("<del>40 seconds</del><ins>45 seconds</ins>"), "{page}");
    assert!(page.contains("&lt;b&gt;&amp;") && !page.contains('\u{1b}'));
    let mut archive =
        zip::ZipArchive::new(Cursor::new(std::fs::read(scratch.path("out.docx")).unwrap()))
            .unwrap();
    let mut body = String::new();
    archive.by_name("word/document.xml").unwrap().read_to_string(&mut body).unwrap();
    let within = |tag: &str| -> Vec<&str> {
        let revisions = body.split(&format!("<w:{tag} w:id")).skip(1).collect::<Vec<_>>();
        revisions
            .into_iter()
            .filter_map(|rest| rest.split_once("preserve\">")?.1.split('<').next())
            .collect()
    };
    assert_eq!(within("del"), ["40 seconds", "large"]);
    assert_eq!(within("ins"), ["45 seconds", "&lt;b&gt;&amp;\\u{1b}"]);
    let ids: std::collections::BTreeSet<_> =
        body.split(" w:id=\"").skip(1).map(|rest| rest.split('"').next()).collect();
    assert_eq!(ids.len(), 4);
}
