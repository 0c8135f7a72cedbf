//! `audit --explain`

use serde_json::Value;

use crate::audit::{HEADER, r_cross, with_example};
use crate::support::{Scratch, project};

fn explain(scratch: &Scratch, id: &str) -> (i32, Value) {
    let run = scratch.run(&["audit", "day.csv", "--explain", id, "--format", "json"]);
    (run.status, run.json())
}

fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap()
}

fn verdicts(case: &Value) -> Vec<String> {
    let counted = items(&case["findings"]).iter().filter(|finding| finding["counted"] == true);
    counted
        .map(|entry| format!("{} {}", entry["outcome"], entry["rule"]).replace('"', ""))
        .collect()
}

/// Every step beneath these, as `answer | text | values`.
fn steps(list: &Value) -> Vec<String> {
    let lines = items(list).iter().flat_map(|step| {
        let line = format!("{} | {} | {}", step["answer"], step["text"], step["values"]);
        [line.replace('"', "")].into_iter().chain(steps(&step["because"]))
    });
    lines.collect()
}

#[test]
fn a_deal_shows_its_passes_the_values_and_the_rules_that_stayed_out() {
    let (status, report) = explain(&with_example(), "d7");
    let case = &report["cases"][0];
    assert_eq!(status, 1);
    assert_eq!(verdicts(case), ["pass 539.A", "pass 539.C.1", "violation 539.C.3.d"]);
    let breach =
        items(&case["findings"]).iter().find(|entry| entry["outcome"] == "violation").unwrap();
    let steps = steps(&breach["working"]);
    let has =
        |start: &str, end: &str| steps.iter().any(|s| s.starts_with(start) && s.ends_with(end));
    assert!(has("no | some rfq", "the nearest is the rfq at 09:00:20]"), "{steps:#?}");
    assert!(has("no | at least", "15 seconds,actually 12.4 seconds before]"), "{steps:#?}");
    assert!(has("not_asked | Requires: the RFQ from one of the parties", ""), "{steps:#?}");
    let idle =
        items(&case["not_applied"]).iter().find(|entry| entry["rule"] == "539.C.3.c").unwrap();
    assert!(idle["why"][0].as_str().unwrap().contains("only where its product is open to C-Cross"));
}

#[test]
fn an_order_shows_the_verdicts_on_its_deal_and_its_trades() {
    let scratch = with_example();
    let (status, report) = explain(&scratch, "a1");
    assert_eq!(
        verdicts(&report["cases"][0]),
        ["pass 539.A", "pass 539.C.1", "pass 534", "pass 539.C.3.a"]
    );
    assert_eq!(status, 0, "another deal's violation is not this order's");
    let exempt = steps(&explain(&scratch, "A3").1["cases"][0]["findings"][0]["working"]);
    assert!(exempt.iter().any(|step| step.starts_with("no | Exception 531.B.3")));
    assert!(exempt.iter().any(|step| step.starts_with("yes | Exception 531.B.4")));
}

#[test]
fn a_trade_with_no_deal_is_found_through_the_orders_that_it_rests_on() {
    let scratch = with_example();
    scratch.edit("day.csv", "trade,D9", "trade,");
    assert_eq!(verdicts(&explain(&scratch, "D9").1["cases"][0]), ["exempt 531.A", "pass 534"]);
}

#[test]
fn a_reused_id_has_a_case_for_each_day() {
    let days = [("2017-08-08", 9), ("2017-08-09", 20)];
    let rows = days.map(|(date, seconds)| r_cross(date, "LOZ7 C5000", "7", seconds));
    let report =
        explain(Scratch::new().write("day.csv", HEADER.to_owned() + &rows.concat()), "7").1;
    let cases = items(&report["cases"]).iter();
    let cases: Vec<_> =
        cases.map(|case| (case["trade_date"].clone(), verdicts(case).pop())).collect();
    let expected = [("2017-08-08", "violation 539.C.3.d"), ("2017-08-09", "pass 539.C.3.d")];
    assert_eq!(cases, expected.map(|(date, verdict)| (date.into(), Some(verdict.to_owned()))));
}

#[test]
fn an_unknown_id_is_an_error_with_advice() {
    let run = with_example().run(&["audit", "day.csv", "--explain", "D77"]);
    assert_eq!(run.status, 2);
    assert!(run.stderr.contains("no row holds the id `D77`"));
    assert!(run.stderr.contains("did you mean `D7`?"));
}

#[test]
fn every_working_agrees_with_its_verdict() {
    let (scratch, products) = (Scratch::new(), project("tests/fixtures/cases/products.csv"));
    let mut seen = 0;
    for topic in ["531-534", "539-conduct", "539-protocols", "549"] {
        // One operator on every order puts them all under one id.
        let text = std::fs::read_to_string(project(&format!("tests/fixtures/cases/{topic}.csv")));
        let text = text.unwrap();
        let (header, rows) = text.split_once('\n').unwrap();
        let tagged = rows.lines().map(|row| {
            let is_order = row.split(',').nth(2) == Some("order");
            format!("{row},{}\n", if is_order { "TAG" } else { "" })
        });
        scratch.write(
            "day.csv",
            format!("{},operator_id\n", header.trim_end()) + &tagged.collect::<String>(),
        );
        let files = ["audit", "day.csv", "--products", products.to_str().unwrap()];
        let report = scratch.run(&[&files[..], &["--explain", "TAG", "--format", "json"]].concat());
        for finding in
            items(&report.json()["cases"]).iter().flat_map(|case| items(&case["findings"]))
        {
            let top = items(&finding["working"]);
            let has = |answer: &str, lead: &str| {
                top.iter()
                    .any(|s| s["answer"] == answer && s["text"].as_str().unwrap().starts_with(lead))
            };
            let agrees = match finding["outcome"].as_str().unwrap() {
                "pass" => !has("no", "") && !has("not_known", ""),
                "exempt" => has("yes", "Exception"),
                "violation" => has("no", "Requires") && !has("yes", "Exception"),
                "review" => has("no", "Requires"),
                _ => finding["version"].is_null() || has("not_known", "") || has("no", "Requires"),
            };
            assert!(agrees, "{finding:#}");
            seen += 1;
        }
    }
    assert!(seen > 100, "only {seen} findings were explained");
}

#[test]
fn of_two_possible_matches_the_working_names_the_one_that_the_finding_rests_on() {
    let rule = r#"
rule 9 "A signal"
  for each auction
  require "a signal"
    some earlier signal with the same lot and firm
    otherwise violation "no signal"
"#;
    let events = "time,event,firm,lot,tier,size\n\
                  2024-01-09 09:00:00.000,signal,,L1,,\n\
                  2024-01-09 09:00:05.000,signal,NORTH,,,\n\
                  2024-01-09 09:01:00.000,auction,NORTH,L1,guest,1\n";
    let scratch = Scratch::new();
    scratch.copy("examples/harbour", "rules").write("rules/2024-01-08_H-1/9.rule", rule);
    let args = ["audit", "day.csv", "--rules", "rules", "--explain", "L1", "--format", "json"];
    let report = scratch.write("day.csv", events).run(&args).json();
    let findings = items(&report["cases"][0]["findings"]);
    let finding = findings.iter().find(|finding| finding["rule"] == "9").unwrap();
    assert_eq!(finding["message"], "`firm` is not known for the signal at 09:00:00");
    let steps = steps(&finding["working"]);
    assert!(steps[1].ends_with("[perhaps the signal at 09:00:00]"), "{steps:#?}");
}
