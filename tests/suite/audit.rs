//! `audit`: its options, its exit status, its text, and where its output goes.

use std::io::Read;
use std::process::Stdio;

use serde_json::json;

use crate::support::{Scratch, snapshot};

/// An R-Cross whose RFC comes so many seconds after its RFQ.
pub fn r_cross(date: &str, instrument: &str, deal: &str, seconds: u32) -> String {
    format!(
        "{date} 09:00:00.000,rfq,,{instrument},BROKER\n\
         {date} 09:00:{seconds:02}.000,rfc,{deal},{instrument},BROKER\n"
    )
}

pub const HEADER: &str = "time,event,deal,instrument,party\n";

/// So many RFCs with no RFQ, each a violation.
pub fn bare_rfcs(count: usize) -> String {
    let row = |n| format!("2017-08-08 09:00:00.{n:06},rfc,D{n},LOZ7 C5000,BROKER\n");
    HEADER.to_owned() + &(1..=count).map(row).collect::<String>()
}

/// A firm takes the other side of an order for this kind of account, a second after it.
pub fn own_cross(account: &str, deal: &str) -> String {
    format!(
        "time,event,deal,order,instrument,party,owner,account,side,on_receipt,buy_order,sell_order\n\
         2017-08-08 09:00:00.000,order,{deal},1,ESU7,BROKER,FUND,{account},buy,yes,,\n\
         2017-08-08 09:00:01.000,order,{deal},2,ESU7,BROKER,BROKER,own,sell,,,\n\
         2017-08-08 09:00:01.002,trade,{deal},,ESU7,,,,,,1,2\n"
    )
}

pub fn with_example() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("examples/day.csv", "day.csv");
    scratch
}

#[test]
fn a_violation_says_why_each_exception_failed() {
    let scratch = Scratch::new();
    scratch.write("day.csv", own_cross("customer", "D1"));
    snapshot("audit_text", &scratch.run(&["audit", "day.csv"]).all());
}

#[test]
fn a_repeated_unit_is_said_once_and_rows_are_plain() {
    let finding =
        &with_example().run(&["audit", "day.csv", "--format", "json"]).json()["findings"][0];
    assert_eq!(
        finding["message"],
        "the RFC came 12.4 seconds after the RFQ; 15 to 30 seconds are required"
    );
    assert_eq!(finding["rows"][0], json!({"file": "day.csv", "line": 5}));
}

#[test]
fn a_failure_that_rests_on_an_unknown_is_not_stated_as_fact() {
    let scratch = Scratch::new();
    let report = scratch
        .write("day.csv", own_cross("", "D1"))
        .run(&["audit", "day.csv", "--format", "json"])
        .json();
    let finding = &report["findings"][0];
    assert_eq!([&finding["rule"], &finding["outcome"]], ["531.A", "undetermined"]);
    assert_eq!(finding["message"], "`account` is not known for the order at 09:00:00");
    let reasons = finding["exceptions"].as_array().unwrap();
    assert!(reasons.len() >= 5);
    assert!(
        reasons
            .iter()
            .all(|reason| reason["why"].as_str().unwrap().starts_with("if the rule applies"))
    );
}

#[test]
fn fail_on_takes_in_graver_outcomes() {
    let scratch = Scratch::new();
    scratch.write("review.csv", own_cross("customer", "")).write("open.csv", own_cross("", ""));
    scratch.write("idle.csv", "time,event\n2017-08-08 09:00:00.000,quote\n");
    let status = |file, level| scratch.run(&["audit", file, "--fail-on", level]).status;
    let review = ["violation", "review", "undetermined"].map(|level| status("review.csv", level));
    assert_eq!(review, [0, 1, 1]);
    assert_eq!(["review", "undetermined"].map(|level| status("open.csv", level)), [0, 1]);
    let idle = scratch.run(&["audit", "idle.csv", "--fail-on", "undetermined"]);
    assert_eq!(idle.status, 1);
    assert!(idle.stdout.ends_with("Nothing was judged: no rule applied to the 1 event read.\n"));
}

#[test]
fn as_of_chooses_the_version_and_the_date_of_the_caveats() {
    let scratch = with_example();
    let under = |date| scratch.run(&["audit", "day.csv", "--as-of", date, "--format", "json"]);
    assert_eq!(under("RA1708-5").json()["findings"][0]["caveats"], json!([]));
    let later = &under("2017-12-01").json()["findings"][0];
    assert_eq!((&later["version"], &later["notice"]), (&json!("2017-08-11"), &json!(null)));
    assert!(later["caveats"].to_string().contains("RA1717-5"), "{later:#}");

    let early = under("2009-01-01");
    let report = early.json();
    let findings = report["findings"].as_array().unwrap();
    assert!(findings.iter().all(|f| f["outcome"] == "undetermined" && f["version"].is_null()));
    assert_eq!(report["summary"]["undetermined"], report["summary"]["judged"]);
    assert_eq!((early.status, findings.is_empty()), (0, false));
}

#[test]
fn the_time_zone_moves_times_that_have_no_offset() {
    let scratch = with_example();
    let run = scratch.run(&["audit", "day.csv", "--time-zone", "Asia/Tokyo", "--format", "json"]);
    assert_eq!(run.json()["findings"][0]["events"][0]["time"], "2017-08-07T19:00:32.400-05:00");
    assert_eq!(run.json()["provenance"]["options"], json!(["--time-zone Asia/Tokyo"]));
    assert_eq!(scratch.run(&["audit", "day.csv", "--time-zone", "Mars"]).status, 2);
}

#[test]
fn files_and_standard_input_form_one_sequence() {
    let (scratch, rows) = (Scratch::new(), r_cross("2017-08-08", "LOZ7 C5000", "D1", 9));
    let (rfq, rfc) = rows.split_once('\n').unwrap();
    scratch.write("rfc.csv", format!("{HEADER}{rfc}"));
    let input = format!("{HEADER}{rfq}\n");
    let run =
        scratch.run_with_input(&["audit", "rfc.csv", "-", "--format", "json"], input.as_bytes());
    let rows = json!([{"file": "rfc.csv", "line": 2}, {"file": "-", "line": 2}]);
    assert_eq!(run.json()["findings"][0]["rows"], rows);
    assert_eq!(scratch.run_with_input(&["audit", "-", "-"], input.as_bytes()).status, 2);
}

#[test]
fn escape_codes_in_cells_never_reach_a_terminal() {
    let (scratch, deal) = (Scratch::new(), "D\u{1b}]0;x\u{7}\u{1b}[2J\u{9b}\u{202e}1");
    scratch.write("day.csv", HEADER.to_owned() + &r_cross("2017-08-08", "LOZ7 C5000", deal, 9));
    let formats = ["text", "json", "csv", "html"].map(|format| ["--format", format]);
    for options in formats.into_iter().chain([["--explain", deal], ["--compare", "RA1106-5"]]) {
        let mut command = scratch.command(&[&["audit", "day.csv"], &options[..]].concat());
        let output = command.env_remove("NO_COLOR").env("CLICOLOR_FORCE", "1").output().unwrap();
        let text = String::from_utf8(output.stdout).unwrap();
        assert!(text.contains("1b}]0;x") || text.contains("\\u001b]0;x"), "{options:?}");
        for code in ["\u{1b}]", "\u{1b}[2J", "\u{7}", "\u{9b}", "\u{202e}"] {
            assert!(!text.contains(code), "{options:?} let {code:?} through");
        }
    }
}

#[test]
fn a_file_gets_the_report_and_the_terminal_its_totals() {
    let scratch = with_example();
    let (printed, filed) =
        (scratch.run(&["audit", "day.csv"]), scratch.run(&["audit", "day.csv", "-o", "day.txt"]));
    assert_eq!(scratch.read("day.txt"), printed.stdout);
    assert_eq!((filed.status, filed.stdout.as_str()), (1, ""));
    assert_eq!(filed.stderr.lines().collect::<Vec<_>>(), [printed.stdout.lines().last().unwrap()]);
}

#[test]
fn an_input_is_never_written_over() {
    let scratch = with_example();
    scratch.copy("tests/fixtures/cases/products.csv", "ours.csv").copy("rules", "draft");
    std::fs::hard_link(scratch.path("day.csv"), scratch.path("link.csv")).unwrap();
    for output in ["./day.csv", "link.csv", "ours.csv", "draft/products.csv"] {
        let before = scratch.read(output);
        let inputs = ["audit", "day.csv", "--products", "ours.csv", "--compare", "draft"];
        let run = scratch.run(&[&inputs[..], &["-o", output]].concat());
        assert!(run.status == 2 && run.stderr.contains("is an input"), "{}", run.all());
        assert_eq!(scratch.read(output), before);
    }
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_midway_leaves_the_old_file_and_nothing_else() {
    let scratch = with_example();
    scratch.write("out/day.html", "the old report");
    let script = "trap '' XFSZ; ulimit -f 4; exec \"$0\" audit day.csv -o out/day.html";
    let mut limited = std::process::Command::new("sh");
    limited.args(["-c", script, env!("CARGO_BIN_EXE_rulebook")]).current_dir(scratch.path(""));
    assert_eq!(limited.output().unwrap().status.code(), Some(2));
    assert_eq!(scratch.read("out/day.html"), "the old report");
    assert_eq!(std::fs::read_dir(scratch.path("out")).unwrap().count(), 1);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error_in_every_format() {
    let scratch = with_example();
    for format in ["text", "json", "html", "csv", "xlsx"] {
        let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
        let mut command = scratch.command(&["audit", "day.csv", "--format", format]);
        let output = command.stdout(full).output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{format}");
        assert!(String::from_utf8_lossy(&output.stderr).contains("the disk is full"), "{format}");
    }
}

#[test]
fn a_closed_pipe_ends_quietly_with_the_usual_status() {
    let scratch = Scratch::new();
    scratch.write("day.csv", bare_rfcs(600));
    for format in ["text", "json", "html", "csv"] {
        let mut command = scratch.command(&["audit", "day.csv", "--format", format]);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 8]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(1), Vec::new()), "{format}");
    }
}

#[test]
fn a_rule_that_needs_a_trades_orders_says_that_none_were_supplied() {
    let events = "time,event,instrument,buy_order,sell_order\n\
                  2017-08-08 09:00:00.000,trade,ESU7,1,2\n";
    let run =
        Scratch::new().write("day.csv", events).run(&["audit", "day.csv", "--format", "json"]);
    let report = run.json();
    let rules = report["summary"]["rules"].as_array().unwrap();
    let trading_against = rules.iter().find(|rule| rule["rule"] == "531.A").unwrap();
    assert_eq!(
        trading_against["why"],
        "no order rows were supplied and nothing else is within scope"
    );
}
