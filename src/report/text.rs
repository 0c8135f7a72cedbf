//! The report for a terminal: the findings, then the summary, which is what stays on screen.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::Report;
use super::style::{self, BOLD, DIM, hang, labelled, paint};
use crate::audit::{EventRecord, Finding, RuleSummary, Summary};
use crate::input::FileRecord;
use crate::ir::Outcome;
use crate::words::{counted, list, printable, thousands};

pub fn write(report: &Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    let group = report.audit.rules.book.vocabulary.group.as_ref().map_or("", |group| &group.name);
    let mut readings = BTreeMap::new();
    for found in report.audit.findings() {
        finding(&found, group, out)?;
        readings
            .extend(report.audit.readings_of(&found).map(|reading| (&reading.name, &reading.text)));
    }
    if !readings.is_empty() {
        writeln!(out, "{BOLD}Readings{BOLD:#}")?;
        readings.iter().try_for_each(|(name, text)| {
            hang(out, "  ", &format!("{name}: {}", text.replace('\n', " ")))
        })?;
        writeln!(out)?;
    }
    inputs(report, out)?;
    rules(&report.summary, out)?;
    totals(report, out)
}

/// `group` is what the rulebook calls a finding's deal.
pub fn finding(finding: &Finding, group: &str, out: &mut dyn Write) -> io::Result<()> {
    let heading = paint(BOLD, format_args!("{}  {}", finding.rule, finding.title));
    writeln!(out, "{}  {heading}", paint(style::of(finding.outcome), finding.outcome))?;
    let deal = finding.deal.as_ref().map(|deal| format!("{group} {deal}, ")).unwrap_or_default();
    let version = match (&finding.notice, finding.version) {
        (Some(notice), Some(date)) => format!("under {notice} of {date}"),
        (None, Some(date)) => format!("under the version of {date}"),
        (_, None) => "before the first version".to_owned(),
    };
    hang(out, "  ", &format!("{deal}trade date {}, {version}", finding.trade_date))?;
    labelled(
        out,
        "required",
        finding.required.iter().filter(|_| finding.outcome != Outcome::Pass),
    )?;
    labelled(out, "actual", [&finding.message])?;
    let exceptions = finding
        .exceptions
        .iter()
        .map(|e| format!("{} ({}): {}", e.cited.rule, e.cited.title, e.why));
    labelled(out, "exceptions", exceptions)?;
    labelled(out, "rows", finding.events.iter().map(event))?;
    labelled(out, "readings", Some(finding.readings.join(", ")).filter(|names| !names.is_empty()))?;
    labelled(out, "caveats", &finding.caveats)?;
    writeln!(out)
}

pub fn event(record: &EventRecord) -> String {
    let cells: Vec<String> =
        record.cells.iter().map(|(column, text)| format!("{column} {text}")).collect();
    let EventRecord { row, time, event, .. } = record;
    format!("{}:{}  {time}  {event}  {}", row.file, row.line, cells.join(", "))
}

fn inputs(report: &Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    let (ledger, provenance) = (&report.audit.records.ledger, &report.provenance);
    writeln!(out, "{BOLD}Input{BOLD:#}")?;
    for file in &ledger.files {
        hang(out, "  ", &format!("{} ({}): {}", file.name, file.format, rows(file)))?;
        writeln!(out, "    {}", paint(DIM, format_args!("SHA-256 {}", file.sha256)))?;
    }
    for row in &ledger.bad_rows {
        hang(out, "  skipped: ", &row.to_string())?;
    }
    let kinds = report.summary.kinds.iter().map(|(kind, count)| counted(*count, kind));
    hang(
        out,
        "  ",
        &format!("{}: {}", counted(report.summary.events, "event"), list(kinds, "and")),
    )?;
    report.summary.notes.iter().try_for_each(|note| hang(out, "  ", note))?;
    let hashed = [("rules", &provenance.rules)]
        .into_iter()
        .chain(provenance.products.iter().map(|list| ("products", list)));
    for (what, file) in hashed {
        writeln!(
            out,
            "  {}",
            paint(DIM, format_args!("{what}: {}, SHA-256 {}", file.name, file.sha256))
        )?;
    }
    let command =
        [&provenance.tool].into_iter().chain(&provenance.options).cloned().collect::<Vec<_>>();
    writeln!(out, "  {}\n", paint(DIM, command.join(" ")))
}

/// What became of a file's rows.
pub fn rows(file: &FileRecord) -> String {
    let number = |count: usize| thousands(&count.to_string());
    let mut parts = vec![format!("{} read", number(file.read))];
    parts.extend(
        (file.merged > 0).then(|| format!("{} merged into other rows", number(file.merged))),
    );
    parts.extend(
        file.set_aside
            .iter()
            .map(|aside| format!("{} set aside ({})", number(aside.rows), aside.reason)),
    );
    format!("{}; {}", counted(file.rows, "row"), parts.join(", "))
}

fn rules(summary: &Summary, out: &mut dyn Write) -> io::Result<()> {
    let width = summary.rules.iter().map(|rule| rule.rule.len()).max().unwrap_or(0).max(4);
    let headings = Outcome::GRAVEST_FIRST.map(|outcome| format!("{outcome:>13}")).concat();
    writeln!(out, "{BOLD}{:width$}  {:>10}{headings}{BOLD:#}", "Rule", "judged")?;
    let number = |count: usize| thousands(&count.to_string());
    for rule in summary.rules.iter().filter(|rule| rule.checked) {
        let lead = format!("{:width$}  {:>10}", printable(&rule.rule), number(rule.judged));
        match &rule.why {
            Some(why) => hang(out, &format!("{lead}    "), why)?,
            None => {
                let counts = Outcome::GRAVEST_FIRST
                    .map(|outcome| format!("{:>13}", number(rule.counts.of(outcome))));
                writeln!(out, "{lead}{}", counts.concat())?;
            }
        }
    }
    let mut unchecked: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for RuleSummary { rule, why, .. } in summary.rules.iter().filter(|rule| !rule.checked) {
        unchecked.entry(why.as_deref().unwrap_or_default()).or_default().push(rule);
    }
    unchecked.iter().try_for_each(|(why, rules)| {
        hang(out, "Not checked: ", &format!("{} ({why})", rules.join(", ")))
    })?;
    writeln!(out)
}

fn totals(report: &Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    let summary = &report.summary;
    let skipped = report.audit.records.ledger.bad_rows.len();
    let skipped = if skipped > 0 { "; bad rows were skipped, and may hide more" } else { "" };
    if summary.judged == 0 {
        let warning = format!(
            "Nothing was judged: no rule applied to the {} read{skipped}.",
            counted(summary.events, "event")
        );
        return writeln!(out, "{}", paint(style::of(Outcome::Undetermined), warning));
    }
    let counts = Outcome::GRAVEST_FIRST.map(|outcome| {
        let count = summary.counts.of(outcome);
        let words = match outcome {
            Outcome::Violation | Outcome::Pass => counted(count, outcome.name()),
            Outcome::Review => format!("{} for review", thousands(&count.to_string())),
            _ => format!("{} {outcome}", thousands(&count.to_string())),
        };
        if count > 0 && outcome.is_flagged() { paint(style::of(outcome), words) } else { words }
    });
    let under = match &summary.versions[..] {
        [] => String::new(),
        [first, .., last] if summary.versions.len() > 2 => {
            format!(", under {} versions from {first} to {last}", summary.versions.len())
        }
        versions => format!(", under {}", list(versions, "and")),
    };
    writeln!(out, "{}{}{skipped}.", counts.join(", "), printable(&under))
}
