//! The public API, from bytes in memory to bytes in memory, on an invented exchange's rules.

use std::io::{Cursor, ErrorKind};

use calamine::{Reader, Xlsx};
use miette::Diagnostic;
use rulebook::{
    CalculateOptions, CheckOptions, DateOrder, DiffOptions, Format, Options, Output, Records,
    RuleFolder, Rulebook, ShowOptions, TestOptions,
};
use serde_json::{Value, json};

const VOCABULARY: &str = r#"rulebook "Quay rules"

calendar
  time zone "UTC"

event signal
  lot: name

event auction
  lot: name
"#;

const FIRST_NOTICE: &str = r#"notice Q-1 "Auctions"
  effective 2024-01-08
  full text of 7
"#;

const SECOND_NOTICE: &str = r#"notice Q-2 "A shorter wait"
  effective 2024-07-01
  full text of 7
"#;

const RULE: &str = r#"rule 7.A "Signal before an auction"
  > A lot is signalled at least 60 seconds before it is auctioned.
  source Q-1

  for each auction

  require "a signal well before"
    some signal with the same lot at least 60 seconds before it
    otherwise violation "lot {its lot} was not signalled in time"

example "a long wait"
  10:00:00  signal  lot L1
  10:02:00  auction  lot L1
  expect pass under 7.A
"#;

/// A wait of 45 seconds, under the first notice.
const DAY: &str = "\
time,event,lot
2024-03-04 10:00:00.000,signal,L1
2024-03-04 10:00:45.000,auction,L1
";

fn folder(rule: &str) -> RuleFolder {
    let files = [
        ("vocabulary.rule", VOCABULARY),
        ("2024-01-08_Q-1/notice.rule", FIRST_NOTICE),
        ("2024-01-08_Q-1/7.rule", rule),
        ("2024-07-01_Q-2/notice.rule", SECOND_NOTICE),
        ("2024-07-01_Q-2/7.rule", &rule.replace("60 seconds", "30 seconds")),
        ("__MACOSX/._vocabulary.rule", "what a zip file may hold"),
        ("notes.txt", "not a rule file"),
    ];
    RuleFolder::new("quay", files).unwrap()
}

fn quay() -> Rulebook {
    folder(RULE).compile().unwrap()
}

fn read<'a>(rulebook: &'a Rulebook, events: &'static str) -> Records<'a> {
    rulebook.read([("day.csv", events.as_bytes())], &Options::default()).unwrap()
}

fn bytes(output: &Output<'_>, format: Format) -> Vec<u8> {
    let mut bytes = Vec::new();
    output.write(format, &mut bytes).unwrap();
    bytes
}

fn text(output: &Output<'_>, format: Format) -> String {
    String::from_utf8(bytes(output, format)).unwrap()
}

fn json(output: &Output<'_>) -> Value {
    serde_json::from_slice(&bytes(output, Format::Json)).unwrap()
}

#[test]
fn an_audit_is_written_in_each_of_its_formats() {
    let rulebook = quay();
    let records = read(&rulebook, DAY);
    let report = records.audit(&Options::default()).unwrap();
    assert!(report.found_something());
    assert_eq!(
        report.formats(),
        [Format::Text, Format::Json, Format::Html, Format::Csv, Format::Xlsx]
    );

    let message = "lot L1 was not signalled in time";
    assert_eq!(json(&report)["findings"][0]["message"], message);
    for format in [Format::Text, Format::Html, Format::Csv] {
        let written = text(&report, format);
        assert!(written.contains(message) && !written.contains('\u{1b}'), "{format}: {written}");
    }
    let mut workbook = Xlsx::new(Cursor::new(bytes(&report, Format::Xlsx))).unwrap();
    let findings = workbook.worksheet_range("Findings").unwrap();
    assert!(findings.rows().flatten().any(|cell| cell == message));

    let refusal = report.write(Format::Docx, Vec::new()).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::Unsupported);
}

#[test]
fn a_report_records_the_options_that_it_was_read_and_judged_with() {
    let events = "time,event,lot\n03/04/2024 10:00:00,signal,L1\n03/04/2024 10:00:45,auction,L1\nsoon,signal,L2\n";
    let mut options = Options::default();
    options.as_of = Some("Q-2".to_owned());
    options.all = true;
    options.time_zone = Some("Asia/Tokyo".to_owned());
    options.date_order = Some(DateOrder::Dmy);
    options.skip_bad_rows = true;
    let rulebook = quay();
    let records = rulebook.read([("day.csv", events.as_bytes())], &options).unwrap();
    let report = records.audit(&options).unwrap();
    assert!(!report.found_something());

    let report = json(&report);
    assert_eq!(report["findings"][0]["outcome"], "pass");
    assert_eq!(report["findings"][0]["events"][0]["time"], "2024-04-03T01:00:45+00:00");
    assert_eq!(report["bad_rows"][0]["line"], 4);
    assert_eq!(
        report["provenance"]["options"],
        json!([
            "[as of Q-2]",
            "[time zone Asia/Tokyo]",
            "[day first]",
            "[list passes]",
            "[skip bad rows]"
        ])
    );
}

#[test]
fn a_verdict_is_explained() {
    let rulebook = quay();
    let records = read(&rulebook, DAY);
    let explanation = records.explain("L1", &Options::default()).unwrap();
    assert!(explanation.found_something());
    assert!(text(&explanation, Format::Text).contains("a signal well before"));
    let refusal = records.explain("L2", &Options::default()).unwrap_err();
    assert_eq!(refusal.to_string(), "no row holds the id `L2`");
}

#[test]
fn verdicts_are_compared_under_another_version_or_another_rulebook() {
    let (rulebook, options) = (quay(), Options::default());
    let records = read(&rulebook, DAY);
    let outcomes = |changes: &Output<'_>| {
        let change = &json(changes)["changes"][0];
        (changes.found_something(), change["before"].clone(), change["after"].clone())
    };
    let milder = (true, json!("violation"), json!("pass"));
    assert_eq!(outcomes(&records.compare(&records, Some("Q-2"), &options).unwrap()), milder);
    assert!(!records.compare(&records, Some("Q-1"), &options).unwrap().found_something());

    let draft = folder(&RULE.replace("60 seconds", "40 seconds")).compile().unwrap();
    assert_eq!(outcomes(&records.compare(&read(&draft, DAY), None, &options).unwrap()), milder);

    let other_day = "time,event,lot\n2024-03-05 10:00:00.000,auction,L1\n";
    let both = [("day.csv", DAY.as_bytes()), ("other.csv", other_day.as_bytes())];
    let both = rulebook.read(both, &options).unwrap();
    for (one, other) in [(&both, &records), (&records, &both)] {
        let refusal = one.compare(other, None, &options).unwrap_err();
        assert_eq!(refusal.to_string(), "the two sides were read from different files");
    }
    let refusal = records.compare(&read(&rulebook, other_day), None, &options).unwrap_err();
    assert_eq!(refusal.to_string(), "`day.csv` changed while it was being read");
}

#[test]
fn a_rule_is_shown_as_it_stood() {
    let rulebook = quay();
    let mut options = ShowOptions::default();
    options.rule = Some("7.A".to_owned());
    assert!(text(&rulebook.show(&options).unwrap(), Format::Text).contains("30 seconds"));
    options.as_of = Some("2024-03-04".to_owned());
    let shown = rulebook.show(&options).unwrap();
    assert!(text(&shown, Format::Html).contains("60 seconds"));
    assert_eq!(json(&shown)["notice"], "Q-1");
    assert!(bytes(&shown, Format::Docx).starts_with(b"PK"));
}

#[test]
fn two_versions_are_compared_with_an_example() {
    let rulebook = quay();
    let mut options = DiffOptions::default();
    assert!(!rulebook.diff(&rulebook, &options).unwrap().found_something());
    options.from = Some("Q-1".to_owned());
    let diff = rulebook.diff(&rulebook, &options).unwrap();
    assert!(diff.found_something());
    let change = &json(&diff)["changes"][0];
    assert_eq!([&change["rule"], &change["kind"]], ["7.A", "meaning"]);
    assert_eq!(
        [&change["examples"][0]["before"], &change["examples"][0]["after"]],
        ["violation", "clean"]
    );
}

#[test]
fn an_allocation_is_calculated() {
    let rulebook = Rulebook::built_in().unwrap();
    let inputs = [("product", "LO"), ("quantity", "500"), ("price", "7"), ("offers", "100@6.5")];
    let options = CalculateOptions::default();
    let steps = json(&rulebook.calculate("r-cross", &inputs, &options).unwrap());
    let first = &steps["steps"][0];
    assert_eq!(
        [&first["fate"], &first["quantity"], &first["price"]],
        [&json!("bought"), &json!(100), &json!("6.5")]
    );
    let refusal = rulebook.calculate("r-cross", &inputs[..1], &options).unwrap_err();
    assert_eq!(refusal.to_string(), "`r-cross` needs `quantity` and `price`");
}

#[test]
fn a_check_gives_errors_and_warnings_with_their_places() {
    let mut options = CheckOptions::default();
    let misspelt = folder(&RULE.replace("some signal", "some signol"));
    let problems = misspelt.check(&options);
    assert!(problems.found_something() && misspelt.compile().is_err());
    let problem = &json(&problems)["problems"][0];
    assert_eq!([&problem["file"], &problem["line"]], [&json!("2024-01-08_Q-1/7.rule"), &json!(8)]);
    assert!(text(&problems, Format::Text).contains("quay/2024-01-08_Q-1/7.rule:8:10"));

    let unsourced = folder(&RULE.replace("  source Q-1\n", ""));
    assert!(!unsourced.check(&options).found_something());
    options.strict = true;
    assert!(unsourced.check(&options).found_something());
    assert!(!folder(RULE).check(&options).found_something());
}

#[test]
fn examples_are_tested() {
    let mut options = TestOptions::default();
    let rulebook = quay();
    assert_eq!(json(&rulebook.test(&options).unwrap())["passed"], 2);

    let hasty = folder(&RULE.replace("10:02:00", "10:00:45")).compile().unwrap();
    let results = hasty.test(&options).unwrap();
    assert!(results.found_something());
    assert_eq!(json(&results)["failures"][0]["versions"], json!(["Q-1"]));
    options.as_of = Some("Q-2".to_owned());
    assert!(!hasty.test(&options).unwrap().found_something());

    options.coverage = true;
    let results = json(&rulebook.test(&options).unwrap());
    assert_eq!(results["coverage"]["uncovered"][0]["never"], json!(["fail"]));
}

#[test]
fn a_rule_file_that_would_not_be_read_is_refused() {
    let refusal = RuleFolder::new("quay", [("7.rule.txt", RULE)]).unwrap_err();
    assert!(refusal.to_string().starts_with("`quay/7.rule.txt` would not be read"));
    let nothing = RuleFolder::new("quay", [("notes.txt", RULE)]).unwrap();
    assert!(nothing.compile().unwrap_err().related().is_some());
}
