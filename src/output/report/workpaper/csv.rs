//! The workpaper as one plain table.
//!
//! Each row carries what is needed to trace it when it is copied out alone. The whole record of the
//! audit is in the last column of the first row, or with no rows, in that column's heading.

use std::collections::HashMap;
use std::io::{self, Write};

use super::{columns, each_row, fitted, record};
use crate::model::words::printable;
use crate::output::report::Report;

/// Without it, Excel reads the file in the local code page.
const BYTE_ORDER_MARK: &str = "\u{feff}";
const SEPARATOR: &str = " | ";
const TRACING: [&str; 4] = ["file_sha256", "rules_sha256", "tool", "audit_record"];

pub fn write(report: &Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    out.write_all(BYTE_ORDER_MARK.as_bytes())?;
    let mut table = csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(out);
    let (ledger, provenance) = (&report.audit.records.ledger, &report.provenance);
    let hashes: HashMap<_, _> =
        ledger.files.iter().map(|file| (&file.name, &file.sha256)).collect();
    let mut put = |cells: Vec<String>| {
        table.write_record(cells.into_iter().map(|cell| fitted(inert(&cell)))).map_err(unwrapped)
    };
    let headings = columns(report).into_iter().map(|(heading, _)| heading).chain(TRACING);
    let mut unwritten = Some((headings.map(printable).collect::<Vec<_>>(), whole_record(report)));
    each_row(report, |cells, finding| {
        let (headings, record) = unwritten.take().unzip();
        headings.map_or(Ok(()), &mut put)?;
        let hash = hashes.get(&finding.rows[0].file).map(|hash| (*hash).clone());
        let rules = provenance.rules.sha256.clone();
        let tracing = [hash, Some(rules), Some(provenance.tool.clone()), record];
        let cells = cells.iter().map(|cell| cell.joined(SEPARATOR));
        put(cells.chain(tracing.map(Option::unwrap_or_default)).collect())
    })?;
    if let Some((mut headings, record)) = unwritten {
        headings.last_mut().into_iter().for_each(|last| *last = format!("{last}: {record}"));
        put(headings)?;
    }
    table.flush()
}

fn whole_record(report: &Report<'_>) -> String {
    let entries = record(report).into_iter().map(|(label, text)| format!("{label}: {text}"));
    let bad_rows = report.audit.records.ledger.bad_rows.iter().map(|row| format!("skipped: {row}"));
    printable(&entries.chain(bad_rows).collect::<Vec<_>>().join(SEPARATOR))
}

/// Puts an apostrophe wherever a spreadsheet could start a formula: at the start, and after a
/// semicolon, where some locales start a new cell.
fn inert(cell: &str) -> String {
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

/// Keeps the kind of the error, by which a closed pipe and a full disk are told.
fn unwrapped(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}
