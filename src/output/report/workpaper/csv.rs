//! The workpaper as one CSV table.
//!
//! Each row has the hashes that trace it to its file and rules, in case it is copied out alone. CSV
//! has no other place for the summary, so that goes in the last column of the first row or, if
//! there are no rows, in that column's heading.

use std::collections::HashMap;
use std::io::{self, Write};

use super::{audit_record, columns, cut_to_fit, for_each_row};
use crate::model::words::printable;
use crate::output::report::Report;

/// Without it, Excel reads the file in the local code page.
const BYTE_ORDER_MARK: &str = "\u{feff}";
const SEPARATOR: &str = " | ";
const PROVENANCE_COLUMNS: [&str; 4] = ["file_sha256", "rules_sha256", "tool", "audit_record"];

pub fn write(report: &Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    out.write_all(BYTE_ORDER_MARK.as_bytes())?;
    let mut table = csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(out);
    let (ledger, provenance) = (&report.audit.records.ledger, &report.provenance);
    let hashes: HashMap<_, _> =
        ledger.files.iter().map(|file| (&file.name, &file.sha256)).collect();
    let mut write_row = |cells: Vec<String>| {
        table
            .write_record(cells.into_iter().map(|cell| cut_to_fit(without_formulas(&cell))))
            .map_err(io_error)
    };
    let headings =
        columns(report).into_iter().map(|(heading, _)| heading).chain(PROVENANCE_COLUMNS);
    let mut headings: Vec<String> = headings.map(printable).collect();
    // Taken by the first row, which also writes the headings.
    let mut summary = Some(summary_cell(report));
    for_each_row(report, |cells, finding| {
        let summary = summary.take();
        if summary.is_some() {
            write_row(headings.clone())?;
        }
        let hash = hashes.get(&finding.rows[0].file).map(|hash| (*hash).clone());
        let rules = provenance.rules.sha256.clone();
        let provenance_cells = [hash, Some(rules), Some(provenance.tool.clone()), summary];
        let cells = cells.iter().map(|cell| cell.joined(SEPARATOR));
        write_row(cells.chain(provenance_cells.map(Option::unwrap_or_default)).collect())
    })?;
    if let Some(summary) = summary {
        if let Some(last) = headings.last_mut() {
            *last = format!("{last}: {summary}");
        }
        write_row(headings)?;
    }
    table.flush()
}

fn summary_cell(report: &Report<'_>) -> String {
    let entries = audit_record(report).into_iter().map(|(label, text)| format!("{label}: {text}"));
    let bad_rows = report.audit.records.ledger.bad_rows.iter().map(|row| format!("skipped: {row}"));
    printable(&entries.chain(bad_rows).collect::<Vec<_>>().join(SEPARATOR))
}

/// Puts an apostrophe wherever a spreadsheet could start a formula: at the start, and after a
/// semicolon, where some locales start a new cell.
fn without_formulas(cell: &str) -> String {
    let parts = cell.split(';').map(|part| {
        let start = part.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
        let mark = if start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) {
            "'"
        } else {
            ""
        };
        format!("{mark}{part}")
    });
    parts.collect::<Vec<_>>().join(";")
}

/// Keeps the error's kind, so that a closed pipe can be told from a full disk.
fn io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}
