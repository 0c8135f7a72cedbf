//! Audits rows under the invented rulebook in `market/`, whose rules repeat what they are told.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::{Run, Scratch, project};

/// A row is written `09:00:00.000 bid size=100 price=5`. A time with no date is on Tuesday
/// 2024-03-05. Of two cells for one column, the later counts.
pub fn audit(rows: &[&str]) -> Run {
    let rows: Vec<BTreeMap<&str, String>> = rows.iter().map(|row| cells(row)).collect();
    let columns: BTreeSet<&str> = rows.iter().flat_map(|row| row.keys().copied()).collect();
    let mut lines = vec![Vec::from_iter(columns.iter().copied()).join(",")];
    for row in &rows {
        let cells = columns.iter().map(|column| row.get(column).map_or("", String::as_str));
        lines.push(cells.collect::<Vec<_>>().join(","));
    }
    let rules = project("tests/suite/market");
    let args = ["audit", "events.csv", "--rules", rules.to_str().unwrap(), "--format", "json"];
    Scratch::new().write("events.csv", lines.join("\n") + "\n").run(&args)
}

fn cells(row: &str) -> BTreeMap<&str, String> {
    let mut words = row.split(' ');
    let (time, event) = (words.next().unwrap(), words.next().unwrap());
    let date = if time.contains('T') { "" } else { "2024-03-05T" };
    let named = words.map(|cell| cell.split_once('=').unwrap());
    let named = named.map(|(column, text)| (column, text.to_owned()));
    named.chain([("time", format!("{date}{time}")), ("event", event.to_owned())]).collect()
}

/// The messages of one rule's findings. Any but a review starts with its outcome.
pub fn said(rule: &str, rows: &[&str]) -> Vec<String> {
    let report = audit(rows).json();
    let findings = report["findings"].as_array().unwrap().iter();
    let messages = findings.filter(|finding| finding["rule"] == rule).map(|finding| {
        let [outcome, message] = ["outcome", "message"].map(|key| finding[key].as_str().unwrap());
        if outcome == "review" { message.to_owned() } else { format!("{outcome}: {message}") }
    });
    messages.collect()
}

/// The summary's notes that hold this word.
pub fn notes(rows: &[&str], word: &str) -> Vec<String> {
    let report = audit(rows).json();
    let notes = report["summary"]["notes"].as_array().unwrap().iter();
    let notes = notes.map(|note| note.as_str().unwrap().to_owned());
    notes.filter(|note| note.contains(word)).collect()
}
