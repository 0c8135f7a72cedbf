//! The report for a terminal: the findings, then the summary, which is what stays on screen.

mod explanation;
mod finding;

use std::io::{self, Write};

use self::finding::Printer;
use super::caveats::Caveats;
use super::readings::Readings;
use super::style::{self, BOLD, DIM, hang, labelled, paint};
use super::wording::{HashedSource, Phrase, number, row_counts};
use super::{Listing, Report};
use crate::engine::audit::Summary;
use crate::model::ir::{Outcome, is_under};
use crate::model::words::printable;

/// With more reasons than this why rules are not checked, they would push the findings off screen.
const MOST_REASONS: usize = 5;

pub fn write(report: &Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    let (audit, mut readings) = (report.audit, Readings::default());
    let (printer, mut caveats) = (Printer { audit }, Caveats::default());
    for paragraph in audit.rules.book.statement.lines() {
        hang(out, "", paragraph)?;
        writeln!(out)?;
    }
    match report.listing {
        Listing::Findings => {
            for finding in audit.findings() {
                readings.add(audit, &finding);
                caveats.add(&finding);
                printer.finding(&finding, out)?;
            }
        }
        Listing::Changes(compared) => {
            for change in compared.comparison.changes() {
                readings.add_change(&compared.comparison, &change);
                compared.comparison.sides(&change).for_each(|(_, finding)| caveats.add(finding));
                printer.change(&change, out)?;
            }
        }
        Listing::Explanation(explained) => {
            explained.findings().for_each(|worked| readings.add(audit, &worked.finding));
            explained.findings().for_each(|worked| caveats.add(&worked.finding));
            explained.cases.iter().try_for_each(|case| explanation::case(case, &printer, out))?;
        }
    }
    let readings = readings.texts();
    section("Readings", readings.iter().map(|(name, text)| format!("{name}: {text}")), out)?;
    section("Caveats", caveats.0.iter().map(|(name, text)| format!("{name}: {text}.")), out)?;
    inputs(report, out)?;
    provenance(report, out)?;
    match report.listing {
        Listing::Findings => rules(&report.summary, out)?,
        Listing::Changes(_) => {
            writeln!(out, "{BOLD}Compared{BOLD:#}")?;
            report.sides().iter().try_for_each(|(side, totals)| labelled(out, side, [totals]))?;
            writeln!(out)?;
        }
        Listing::Explanation(_) => {}
    }
    totals(report, out)
}

pub fn totals(report: &Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    for Phrase { text, highlight } in report.total_phrases() {
        write!(out, "{}", paint(highlight.map(style::of).unwrap_or_default(), text))?;
    }
    writeln!(out)
}

/// A heading and a list, or nothing if there are no entries.
fn section(
    heading: &str,
    entries: impl IntoIterator<Item = String>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut entries = entries.into_iter().peekable();
    if entries.peek().is_none() {
        return Ok(());
    }
    writeln!(out, "{BOLD}{heading}{BOLD:#}")?;
    entries.try_for_each(|entry| hang(out, "  - ", &entry))?;
    writeln!(out)
}

fn inputs(report: &Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    let ledger = &report.audit.records.ledger;
    let files = ledger
        .files
        .iter()
        .map(|file| format!("{} ({}): {}.", file.name, file.format, row_counts(file)));
    section("Input", files.chain(report.notes()), out)?;
    section("Bad rows, skipped", ledger.bad_rows.iter().map(ToString::to_string), out)
}

fn provenance(report: &Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    let provenance = &report.provenance;
    writeln!(out, "{BOLD}Provenance{BOLD:#}")?;
    hang(out, "  ", &format!("{}; options: {}", provenance.tool, provenance.typed_options()))?;
    for HashedSource { role, name, sha256 } in report.hashes() {
        let name = if role == "input" { name.to_owned() } else { format!("{role}: {name}") };
        writeln!(out, "  {DIM}SHA-256 {sha256}{DIM:#}  {}", printable(&name))?;
    }
    writeln!(out)
}

fn rules(summary: &Summary, out: &mut dyn Write) -> io::Result<()> {
    let with_verdicts = || summary.rules.iter().filter(|rule| rule.judged > 0);
    if let Some(width) = with_verdicts().map(|rule| rule.rule.len().max(4)).max() {
        let headings = Outcome::GRAVEST_FIRST.map(|outcome| format!("{outcome:>14}")).concat();
        writeln!(out, "{BOLD}{:width$}{:>12}{headings}{BOLD:#}", "Rule", "judged")?;
        for rule in with_verdicts() {
            let counts = Outcome::GRAVEST_FIRST
                .map(|outcome| format!("{:>14}", number(rule.counts.of(outcome))));
            let (citation, judged) = (printable(&rule.rule), number(rule.judged));
            writeln!(out, "{citation:width$}{judged:>12}{}", counts.concat())?;
        }
        writeln!(out)?;
    }
    let lines = |checked| {
        summary.idle(checked).into_iter().map(|(why, rules)| format!("{}: {why}", rules.join(", ")))
    };
    section("Nothing to judge", lines(true), out)?;
    if lines(false).len() <= MOST_REASONS {
        return section("Not checked", lines(false), out);
    }
    section(
        "Not checked",
        [format!("{}: each rule's text says why", wholly_unchecked(summary).join(", "))],
        out,
    )
}

/// The highest citations beneath which nothing is checked.
fn wholly_unchecked(summary: &Summary) -> Vec<&str> {
    let has_checks =
        |parent: &str| summary.rules.iter().any(|it| it.checked && is_under(&it.rule, parent));
    let mut citations: Vec<&str> = summary.rules.iter().map(|rule| rule.rule.as_str()).collect();
    citations.retain(|citation| !has_checks(citation));
    citations.dedup_by(|later, parent| is_under(later, parent));
    citations
}
