//! `audit --compare`

use crate::audit::{HEADER, r_cross, with_example};
use crate::support::{Run, Scratch};

/// Each change, as `graver 539.C.4: pass, violation`.
fn changes(run: &Run) -> Vec<String> {
    let line = |change: &serde_json::Value| {
        let [kind, rule, before, after] =
            ["kind", "rule", "before", "after"].map(|key| &change[key]);
        format!("{kind} {rule}: {before}, {after}").replace('"', "")
    };
    run.json()["changes"].as_array().unwrap().iter().map(line).collect()
}

fn compare(scratch: &Scratch, options: &[&str]) -> Run {
    scratch.run(&[&["audit", "day.csv", "--format", "json", "--compare"], options].concat())
}

/// A copy of the rules in which the G-Cross wait is 10 seconds.
fn with_draft() -> Scratch {
    let scratch = with_example();
    scratch.copy("rules", "draft");
    scratch.edit(&format!("draft/2010-04-19_RA1004-5/{WAIT}"), "as 5 seconds", "as 10 seconds");
    scratch
}

const WAIT: &str = "539.C-two-orders.rule";
const LONGER_WAIT: [&str; 1] = ["graver 539.C.3.a: pass, violation"];

#[test]
fn only_the_verdicts_that_change_are_listed() {
    let waits = [("GEZ2 C9900", 10), ("GEZ2 C9800", 20), ("GEZ2 C9700", 2)];
    let rows = waits.map(|(name, wait)| r_cross("2012-06-12", name, &format!("D{wait}"), wait));
    let scratch = Scratch::new();
    scratch.write("day.csv", HEADER.to_owned() + &rows.concat());
    let earlier = compare(&scratch, &["RA1004-5"]);
    assert_eq!(changes(&earlier), ["graver 539.C.4: pass, violation"]);
    assert_eq!((earlier.status, &earlier.json()["changes"][0]["deal"]), (1, &"D10".into()));
    let back = compare(&scratch, &["2012-01-03", "--as-of", "RA1004-5"]);
    assert_eq!(changes(&back), ["milder 539.C.4: violation, pass"]);

    let same = compare(&scratch, &["RA1106-5"]);
    assert_eq!((same.status, changes(&same).len()), (0, 0));
    assert_eq!(compare(&scratch, &["RA1106-5", "--fail-on", "violation"]).status, 1);
}

#[test]
fn a_renumbered_pass_is_no_change_but_a_renumbered_violation_is_shown() {
    let run = compare(&with_example(), &["RA1106-5"]);
    assert_eq!(changes(&run), ["moved 539.C.4: violation, violation"]);
    assert_eq!(run.json()["changes"][0]["before_finding"]["rule"], "539.C.3.d");
}

#[test]
fn one_breach_reported_at_another_row_of_its_deal_is_no_change() {
    let scratch = Scratch::new();
    scratch.write(
        "day.csv",
        "time,event,deal,instrument,party\n\
         2017-08-08 07:44:00.000,communication,D1,OZCZ7 C0400,BROKER\n\
         2017-08-08 07:45:10.000,rfc,D1,OZCZ7 C0400,BROKER\n",
    );
    let report = compare(&scratch, &["RA1106-5"]).json();
    assert_eq!([&report["summary"]["violation"], &report["summary_after"]["violation"]], [1, 1]);
    assert_eq!(report["changes"], serde_json::json!([]));
}

#[test]
fn a_folder_with_another_vocabulary_reads_standard_input_again() {
    let scratch = with_draft();
    let first = "event visit\n  party: name\n\nevent consent";
    scratch.edit("draft/vocabulary.rule", "event consent", first);
    let args = ["audit", "-", "--compare", "draft", "--format", "json"];
    let run = scratch.run_with_input(&args, scratch.read("day.csv").as_bytes());
    assert_eq!(changes(&run), LONGER_WAIT);
    let provenance = &run.json()["provenance"];
    assert_eq!(provenance["compared_rules"]["name"], "draft");
    assert_ne!(provenance["compared_rules"]["sha256"], provenance["rules"]["sha256"]);
}

#[test]
fn a_draft_of_a_coming_notice_judges_past_trades() {
    let scratch = with_draft();
    let old = format!("2010-04-19_RA1004-5/{WAIT}");
    scratch.write(&format!("draft/2030-01-07/{WAIT}"), scratch.read(&format!("draft/{old}")));
    scratch.copy(&format!("rules/{old}"), &format!("draft/{old}"));
    let notice = scratch.read("draft/2016-06-06/notice.rule").replace("2016-06-06", "2030-01-07");
    scratch.write("draft/2030-01-07/notice.rule", notice);
    assert_eq!(changes(&compare(&scratch, &["draft", "--as-of", "2026-08-06"])), LONGER_WAIT);
    assert!(changes(&compare(&scratch, &["draft"])).iter().any(|change| change == LONGER_WAIT[0]));
}

#[test]
fn every_format_names_the_clause_responsible() {
    let scratch = with_draft();
    for format in ["text", "html", "csv"] {
        let run = scratch.run(&["audit", "day.csv", "--compare", "draft", "--format", format]);
        assert!(run.stdout.contains("1 verdict changes: 1 graver"), "{format}");
        assert!(run.stdout.contains("at least 10 seconds are required"), "{format}");
        assert!(!run.stdout.contains("12.4 seconds"), "{format} lists what did not change");
    }
    scratch.run(&["audit", "day.csv", "--compare", "draft", "-o", "day.xlsx"]);
    let mut book: calamine::Xlsx<_> = calamine::open_workbook(scratch.path("day.xlsx")).unwrap();
    let table = calamine::Reader::worksheet_range(&mut book, "Changes").unwrap();
    let rows: Vec<_> = table.rows().map(|row| &row[1..5]).collect();
    assert_eq!(
        rows,
        [["kind", "before", "after", "rule"], ["graver", "pass", "violation", "539.C.3.a"]]
    );
}

#[test]
fn something_that_is_no_version_or_folder_is_refused() {
    for (name, fault) in [("RA1106-6", "did you mean `RA1106-5`"), ("./draft", "no such file")] {
        let run = compare(&with_example(), &[name]);
        assert!(run.status == 2 && run.stderr.contains(fault), "{}", run.all());
    }
}
