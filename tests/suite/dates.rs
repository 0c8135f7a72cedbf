//! Notices whose dates are inferred or lie between two others, and what else turns on the date.
//!
//! The rulebook in `dates/` lowers a limit from 100 to 50 between March and September 2020, brings in
//! bans and allows talks between April and June, and lists coins on an inferred day in May.

use serde_json::Value;

use crate::support::{Run, Scratch, snapshot};

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("tests/suite/dates", "r");
    scratch
}

fn run(scratch: &Scratch, command: &str) -> Run {
    scratch.run(&command.split(' ').chain(["--rules", "r"]).collect::<Vec<_>>())
}

/// Each row is `time,event,party,quantity,ticket,instrument`, in 2020.
fn audit_in(scratch: &Scratch, options: &str, rows: &[&str]) -> Run {
    let rows = rows.iter().map(|row| {
        let (time, rest) = row.split_once(',').unwrap();
        format!("2020-{time}.000Z,{rest}{}\n", ",".repeat(4 - rest.matches(',').count()))
    });
    let header = "time,event,party,quantity,ticket,instrument\n".to_owned();
    scratch.write("e.csv", rows.fold(header, |file, row| file + &row));
    run(scratch, format!("audit e.csv --format json {options}").trim_end())
}

fn audit(rows: &[&str]) -> Run {
    audit_in(&scratch(), "", rows)
}

fn each(run: &Run, field: &str) -> Vec<Value> {
    run.json()["findings"].as_array().unwrap().iter().map(|it| it[field].clone()).collect()
}

#[test]
fn a_span_holds_its_first_date_and_not_its_last() {
    let days = ["02-28", "03-02", "08-31", "09-01"].map(|day| format!("{day}T09:00:00,order,A,80"));
    let run = audit(&days.each_ref().map(String::as_str));
    assert_eq!(run.findings(), ["undetermined 1", "undetermined 1", "violation 1"]);
    assert_eq!(each(&run, "version"), ["2020-01-06", "2020-05-04", "2020-05-04"]);
    assert_eq!(run.json()["summary"]["pass"], 1);
    let texts = &each(&run, "texts")[0];
    assert_eq!([&texts[0]["outcome"], &texts[1]["outcome"]], ["pass", "violation"]);
    assert_eq!(texts[1]["text"], "with “A lower limit”");
}

#[test]
fn what_every_text_agrees_on_stands_and_is_counted_once() {
    let run = audit(&["05-05T09:00:00,order,A,101", "05-05T09:00:01,order,A,50"]);
    assert_eq!(run.findings(), ["violation 1"]);
    assert_eq!(run.json()["summary"]["pass"], 1);
    assert_eq!(each(&run, "texts"), [Value::Null]);
}

#[test]
fn two_violations_agree_under_different_clauses_and_rows() {
    let talk = "04-02T09:00:00,talk,A,,T1";
    let hasty = audit(&[talk, "04-02T09:00:30,order,A,5,T1"]);
    assert_eq!(hasty.findings(), ["violation 3.C"]);
    assert_eq!(each(&hasty, "texts")[0][0]["rule"], "3.A");
    assert_eq!(audit(&[talk, "04-02T09:01:00,order,A,5,T1"]).findings(), ["undetermined 3.A"]);
    // Another ticket's breach is no match.
    let other = ["04-02T10:00:00,talk,B,,T2", "04-02T10:00:30,order,B,5,T2"];
    assert_eq!(
        audit(&[talk, other[0], other[1]]).findings(),
        ["undetermined 3.A", "violation 3.C"]
    );
}

#[test]
fn a_new_rule_reaches_rows_that_are_older_than_it() {
    let orders =
        ["03-31", "05-29", "06-01", "10-01"].map(|day| format!("{day}T09:00:00,order,B,5"));
    let mut rows = vec!["01-02T09:00:00,ban,B"];
    rows.extend(orders.iter().map(String::as_str));
    assert_eq!(audit(&rows).findings(), ["undetermined 2", "violation 2", "violation 2"]);
}

#[test]
fn as_of_takes_every_text_of_a_date_and_a_notice_as_in_force() {
    let (scratch, rows) = (scratch(), ["01-07T09:00:00,ban,B", "01-08T09:00:00,order,B,80"]);
    let findings = |as_of| audit_in(&scratch, &format!("--as-of {as_of}"), &rows).findings();
    assert_eq!(findings("2020-04-01"), ["undetermined 1", "undetermined 2"]);
    assert_eq!(findings("S-1"), ["undetermined 1", "violation 2"]);
    assert_eq!(findings("2020-03-02_limit"), ["violation 1"]);
}

#[test]
fn a_finding_has_only_the_caveats_of_its_rule_and_date() {
    let run = audit(&[
        "01-31T09:00:00,order,A,500",
        "02-11T09:00:00,order,A,500",
        "02-11T09:00:00,talk,A",
        "05-04T09:00:00,order,A,500",
        "05-04T09:00:01,order,X,5,,PENNY",
        "10-01T09:00:00,order,A,500",
        "10-02T09:00:00,order,A,500",
    ]);
    let caveats = each(&run, "caveats").into_iter().map(|all| all[0].as_str().map(str::to_owned));
    let expected = [
        Some("Rule 1 is first seen in a copy of 2020-02-03, and may have differed before then"),
        None,
        None,
        None,
        Some("That Rule 4 changed on 2020-05-04 is inferred from a filing"),
        None,
        Some("The last copy held is of 2020-10-01, so any later change is not known"),
    ];
    assert_eq!(caveats.collect::<Vec<_>>(), expected.map(|it| it.map(str::to_owned)));
}

#[test]
fn an_unheld_change_lasts_until_the_rule_is_given_again() {
    let scratch = scratch();
    let caveats = |date| {
        run(&scratch, &format!("show 3 --as-of {date} --format json")).json()["caveats"].clone()
    };
    assert_eq!(
        caveats("2020-05-05")[0],
        "Rule 3.B may differ from 2020-02-10: a letter is not held"
    );
    assert_eq!(caveats("2020-06-01"), Value::Array(Vec::new()));
}

#[test]
fn a_report_says_each_caveat_once() {
    let scratch = scratch();
    audit_in(&scratch, "", &["10-02T09:00:00,order,A,500", "10-05T09:00:00,order,A,500"]);
    for format in ["text", "html"] {
        let report = run(&scratch, &format!("audit e.csv --format {format}")).stdout;
        assert_eq!(report.matches("The last copy held is of").count(), 1, "{format}");
        assert_eq!(report.matches("after the last copy").count(), 3, "{format}");
    }
}

#[test]
fn a_notice_adds_and_moves_products_and_a_users_list_holds_on_every_date() {
    let scratch = scratch();
    let rows = [
        "05-01T09:00:00,order,X,5,,PENNY",
        "05-01T09:00:01,order,X,5,,RYE",
        "05-04T09:00:00,order,X,5,,PENNY",
        "05-04T09:00:01,order,X,5,,RYE",
    ];
    assert_eq!(
        audit_in(&scratch, "", &rows).findings(),
        ["undetermined 4", "violation 4", "violation 4"]
    );
    scratch.write("ours.csv", "symbol,class\nPENNY,coin\nRYE,grain\n");
    let ours = audit_in(&scratch, "--products ours.csv", &rows);
    assert_eq!(each(&ours, "message"), ["X traded PENNY", "X traded PENNY"]);
    let early = run(&scratch, "show --product PENNY --as-of 2020-05-01");
    assert!(early.stderr.contains("it is listed from 2020-05-04"), "{}", early.all());
    let changes = run(&scratch, "diff 2020-05-01 N-2 --format json").json()["changes"].clone();
    assert_eq!(changes.as_array().unwrap().iter().filter(|it| it["rule"] == "products").count(), 2);
}

#[test]
fn a_product_with_its_own_turn_takes_its_own_trade_date_and_text() {
    let run = audit(&[
        "07-31T16:30:00,order,A,500,,PENNY",
        "08-03T15:59:59,order,A,500,,PENNY",
        "08-03T16:00:00,order,A,500,,PENNY",
        "08-07T16:00:00,order,A,500,,PENNY",
        "08-31T16:30:00,order,A,80,,OATS",
        "08-31T16:30:01,order,A,80,,PENNY",
    ]);
    let dates = ["07-31", "08-03", "08-04", "08-10", "08-31", "09-01"];
    assert_eq!(each(&run, "trade_date"), dates.map(|date| format!("2020-{date}")));
    assert_eq!(run.findings()[4..], ["undetermined 1", "violation 1"]);
}

#[test]
fn each_command_handles_a_date_within_two_spans() {
    let scratch = scratch();
    audit_in(&scratch, "", &["05-05T09:00:00,talk,A,,T1", "05-05T09:00:30,order,A,80,T1"]);
    let commands = [
        "check",
        "test",
        "test --as-of 2020-05-05",
        "versions --as-of 2020-05-05",
        "audit e.csv",
        "show 1 --as-of 2020-05-05",
        "show 3 --as-of 2020-05-05",
        "show 4 --as-of 2020-05-05",
        "show 1 --history",
        "calc split --quantity 80 --price 7 --offers 10@7 --as-of 2020-05-05",
        "calc split --quantity 30 --price 7 --as-of 2020-05-05",
        "diff N-1 2020-05-05 --rule 1",
        "diff 2020-05-05 2020-09-01 --rule 1",
        "diff 2020-06-01 2020-07-01",
    ];
    let runs = commands.map(|command| format!("$ {command}\n{}", run(&scratch, command).all()));
    snapshot("dates_commands", &runs.join("\n\n"));
}

#[test]
fn with_no_date_what_has_been_withdrawn_is_shown_as_it_last_stood() {
    let scratch = scratch();
    let shown = run(&scratch, "show 3.B --format json").json();
    let sentence = "Rule 3.B was withdrawn by S-1, effective between 2020-04-01 and 2020-06-01; \
                    this is the last version that had it";
    assert_eq!([&shown["withdrawn"], &shown["rules"][0]["title"]], [sentence, "Records"]);
    assert_eq!(run(&scratch, "show 3.B --as-of 2020-06-01").status, 2);
    assert_eq!(run(&scratch, "show 3.A --format json").json()["withdrawn"], Value::Null);
}

#[test]
fn an_amendment_within_a_span_keeps_its_doubt_until_the_copy_is_edited() {
    let (scratch, rows) = (scratch(), ["06-30T09:00:00,order,A,80", "07-01T09:00:00,order,A,80"]);
    let amended = run(&scratch, "amend N-3 --effective 2020-07-01 1");
    assert!(amended.stdout.contains("may not yet be in"), "{}", amended.all());
    assert_eq!([run(&scratch, "check --strict").status, run(&scratch, "test").status], [0, 0]);
    assert_eq!(audit_in(&scratch, "", &rows).findings(), ["undetermined 1", "undetermined 1"]);
    scratch.edit("r/2020-07-01_N-3/1-limit.rule", "as 50", "as 40");
    assert_eq!(audit_in(&scratch, "", &rows).findings(), ["undetermined 1", "violation 1"]);
}

#[test]
fn amend_starts_a_span_or_a_version_with_an_inferred_date() {
    let scratch = scratch();
    assert_eq!(run(&scratch, "amend S-2 --effective 2020-08-03..2020-11-02 1").status, 0);
    assert_eq!(
        run(&scratch, "amend N-3 --effective 2020-12-01 --inferred-from minutes 4").status,
        0
    );
    assert_eq!(run(&scratch, "check --strict").status, 0);
    scratch.edit("r/2020-08-03_S-2/1-limit.rule", "as 50", "as 10");
    let rows = ["10-30T09:00:00,order,A,20", "11-02T09:00:00,order,A,20"];
    assert_eq!(audit_in(&scratch, "", &rows).findings(), ["undetermined 1", "violation 1"]);
    assert!(scratch.read("r/2020-12-01_N-3/notice.rule").contains("inferred from \"minutes\""));
    for dates in
        ["2021-02-01..2021-02-01", "2021-02-01..", "2021-02-01..2021-03-01 --inferred-from x"]
    {
        assert_eq!(run(&scratch, &format!("amend S-3 --effective {dates}")).status, 2, "{dates}");
    }
}

#[test]
fn a_folders_last_notice_is_a_draft_only_if_the_usual_rules_lack_it() {
    let scratch = scratch();
    scratch.write("old/vocabulary.rule", scratch.read("r/vocabulary.rule"));
    scratch.copy("tests/suite/dates/2020-01-06_N-1", "old/2020-01-06_N-1");
    let changes = |rows: &[&str]| {
        let compared = audit_in(&scratch, "--compare old", rows).json();
        compared["changes"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["after"].clone())
            .collect::<Vec<_>>()
    };
    let rows = ["01-07T09:00:00,order,A,80"];
    assert!(changes(&rows).is_empty());
    // It is older than the usual rules' last notice, and later than the order.
    scratch.write(
        "old/2020-02-03_D-1/notice.rule",
        "notice D-1 \"A draft\"\n  effective 2020-02-03\n",
    );
    scratch.write("old/2020-02-03_D-1/1-limit.rule", "define the limit as 70 contracts\n");
    assert_eq!(changes(&rows), ["violation"]);
}

#[test]
fn faults_in_dates_are_explained() {
    let (span, first) = ("r/2020-03-02_limit/notice.rule", "r/2020-01-06_N-1/notice.rule");
    let edits = [
        (span, "and 2020-09-01", "and 2020-03-02"),
        (span, "and 2020-09-01", "and 2020-09-31"),
        (span, "between 2020-03-02 and 2020-09-01", "2020-03-02 to 2020-09-01"),
        (span, "between 2020-03-02 and 2020-09-01", "2020-03-02, inferred"),
        (span, "changes 1", "changes 9"),
        (first, "effective 2020-01-06", "effective between 2020-01-06 and 2020-02-03"),
        ("r/vocabulary.rule", "class is coin", "kind is coin"),
        ("r/2020-01-06_N-1/4.rule", "source N-1", "reserved"),
        ("r/2020-03-02_limit/1-limit.rule", "the limit as", "the cap as"),
        ("r/2020-05-04_N-2/products.csv", "PENNY,coin", "PENNY,cash"),
    ];
    let runs = edits.map(|(file, old, new)| run(scratch().edit(file, old, new), "check"));
    assert!(runs.iter().all(|run| run.status == 1));
    snapshot("dates_faults", &runs.map(|run| run.all()).join("\n\n"));
}

#[test]
fn too_many_open_spans_are_refused() {
    let scratch = scratch();
    for day in ["06", "07", "08"] {
        let notice = format!("notice \"More\"\n  effective between 2020-04-{day} and 2020-05-01\n");
        scratch.write(&format!("r/2020-04-{day}/notice.rule"), notice);
    }
    let checked = run(&scratch, "check").all();
    assert!(
        checked.contains("more than 4 notices are between their dates on 2020-04-08"),
        "{checked}"
    );
}
