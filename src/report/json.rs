//! The report as JSON, written a finding at a time.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde_json::json;

use super::Report;
use crate::ir::FORMAT;

pub fn write(report: &Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    let ledger = &report.audit.records.ledger;
    let head = json!({
        "format": FORMAT,
        "summary": report.summary,
        "provenance": report.provenance,
        "inputs": ledger.files,
        "bad_rows": ledger.bad_rows,
    });
    let head = serde_json::to_string_pretty(&head)?;
    write!(out, "{},\n  \"findings\": [", head.trim_end_matches('}').trim_end())?;
    let mut readings = BTreeMap::new();
    let mut line = Vec::new();
    for (number, finding) in report.audit.findings().enumerate() {
        line.clear();
        line.extend_from_slice(if number == 0 { b"\n    " } else { b",\n    " });
        serde_json::to_writer(&mut line, &finding)?;
        out.write_all(&line)?;
        readings.extend(
            report.audit.readings_of(&finding).map(|reading| (&reading.name, &reading.text)),
        );
    }
    let readings = serde_json::to_string_pretty(&readings)?.replace('\n', "\n  ");
    writeln!(out, "\n  ],\n  \"readings\": {readings}\n}}")
}
