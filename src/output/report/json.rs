//! The report as JSON. Findings are written one at a time, so that they need not all be in memory.

use std::io::{self, Write};

use jiff::civil::Date;
use serde::Serialize;
use serde_json::json;

use super::readings::Readings;
use super::{Listing, Report};
use crate::engine::audit::{Change, ChangeKind, Finding, Row};
use crate::model::ir::FORMAT;
use crate::model::words::printable;

#[derive(Serialize)]
struct ChangeRecord<'a> {
    kind: ChangeKind,
    rule: &'a str,
    before: &'a str,
    after: &'a str,
    trade_date: Date,
    deal: Option<&'a str>,
    rows: &'a [Row],
    before_finding: Option<&'a Finding>,
    after_finding: Option<&'a Finding>,
}

pub fn write(report: &Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    let (audit, ledger) = (report.audit, &report.audit.records.ledger);
    let mut head = json!({
        "format": FORMAT,
        "about": audit.rules.book.statement,
        "summary": report.summary,
        "provenance": report.provenance,
        "inputs": ledger.files,
        "bad_rows": ledger.bad_rows,
    });
    let mut readings = Readings::default();
    match report.listing {
        Listing::Findings => {
            let mut list = StreamedArray::open(&head, "findings", out)?;
            for finding in audit.findings() {
                readings.add(audit, &finding);
                list.push(&finding)?;
            }
        }
        Listing::Changes(compared) => {
            let comparison = &compared.comparison;
            head["summary_after"] = json!(compared.after);
            head["changed"] = json!(comparison.counts());
            let mut list = StreamedArray::open(&head, "changes", out)?;
            for change in comparison.changes() {
                readings.add_change(comparison, &change);
                list.push(&change_record(&change))?;
            }
        }
        Listing::Explanation(explanation) => {
            head["explained"] = json!({"id": explanation.id, "counts": explanation.counts()});
            explanation.findings().for_each(|worked| readings.add(audit, &worked.finding));
            let mut list = StreamedArray::open(&head, "cases", out)?;
            explanation.cases.iter().try_for_each(|case| list.push(case))?;
        }
    }
    let readings = serde_json::to_string_pretty(&readings.texts())?.replace('\n', "\n  ");
    writeln!(out, "\n  ],\n  \"readings\": {}\n}}", escape_controls(readings))
}

fn change_record(change: &Change) -> ChangeRecord<'_> {
    let (main, [before, after]) = (change.main(), change.outcomes());
    ChangeRecord {
        kind: change.kind,
        rule: &main.rule,
        before,
        after,
        trade_date: main.trade_date,
        deal: main.deal.as_deref(),
        rows: &main.rows,
        before_finding: change.before.as_ref(),
        after_finding: change.after.as_ref(),
    }
}

/// An array that is written an item at a time, one on each line, as the next member of `head`.
/// The caller closes it.
struct StreamedArray<'a> {
    out: &'a mut dyn Write,
    separator: &'static str,
}

impl<'a> StreamedArray<'a> {
    fn open(head: &serde_json::Value, name: &str, out: &'a mut dyn Write) -> io::Result<Self> {
        let head = escape_controls(serde_json::to_string_pretty(head)?);
        write!(out, "{},\n  \"{name}\": [", head.strip_suffix("\n}").unwrap_or(&head))?;
        Ok(Self { out, separator: "\n    " })
    }

    fn push(&mut self, item: &impl Serialize) -> io::Result<()> {
        self.out.write_all(std::mem::replace(&mut self.separator, ",\n    ").as_bytes())?;
        self.out.write_all(escape_controls(serde_json::to_string(item)?).as_bytes())
    }
}

/// Escapes the characters that could control a terminal but that JSON allows in a string.
pub(super) fn escape_controls(json: String) -> String {
    if json.is_ascii() {
        return json;
    }
    let mut escaped = String::with_capacity(json.len());
    for c in json.chars() {
        if c.is_ascii() || printable(c.encode_utf8(&mut [0; 4])).starts_with(c) {
            escaped.push(c);
        } else {
            escaped += &format!("\\u{:04x}", u32::from(c));
        }
    }
    escaped
}
