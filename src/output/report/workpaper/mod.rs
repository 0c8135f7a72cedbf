//! Workpapers: a table with a row for each finding or changed verdict.
//!
//! This module decides the columns and their cells. `csv` and `xlsx` write them out.

pub mod csv;
pub mod xlsx;

use jiff::civil::Date;

use super::readings::Readings;
use super::wording::{HashedSource, NO_VERDICT, row_counts};
use super::{Compared, Listing, Report};
use crate::engine::audit::{Change, ChangeKind, Finding, Parties};
use crate::model::words::printable;

enum Cell {
    Text(String),
    /// Several texts, each on a line of its own where the format has lines.
    Lines(Vec<String>),
    Count(usize),
    Date(Date),
}

/// A heading, and a width in characters.
type Column<'a> = (&'a str, u8);

/// This heading is replaced by the rules' own word for a deal.
const GROUP_HEADING: &str = "deal";

const FINDING: [Column<'_>; 4] = [("finding", 10), ("outcome", 16), ("rule", 12), ("title", 24)];
const DEAL: [Column<'_>; 3] = [("trade_date", 14), (GROUP_HEADING, 12), ("parties", 20)];
const VERDICT: [Column<'_>; 3] = [("required", 36), ("actual", 48), ("exceptions", 100)];
const BASIS: [Column<'_>; 4] = [("notice", 11), ("version", 13), ("readings", 24), ("caveats", 44)];
const PLACE: [Column<'_>; 5] =
    [("time", 34), ("event", 17), ("file", 24), ("line", 8), ("rows", 130)];
const PAIR: [Column<'_>; 1] = [("pair", 72)];
const CHANGE: [Column<'_>; 6] =
    [("change", 10), ("kind", 18), ("before", 16), ("after", 16), ("rule", 12), ("title", 24)];
const SIDES: [Column<'_>; 8] = [
    ("before_rule", 13),
    ("before_version", 24),
    ("before_actual", 48),
    ("before_caveats", 36),
    ("after_rule", 13),
    ("after_version", 24),
    ("after_actual", 48),
    ("after_caveats", 36),
];

fn text(text: impl ToString) -> Cell {
    Cell::Text(text.to_string())
}

fn optional(value: Option<impl ToString>) -> Cell {
    value.map_or(Cell::Lines(Vec::new()), text)
}

impl Cell {
    /// As text with no control characters but those of `separator`.
    fn joined(&self, separator: &str) -> String {
        match self {
            Self::Text(text) => printable(text),
            Self::Lines(lines) => {
                lines.iter().map(|line| printable(line)).collect::<Vec<_>>().join(separator)
            }
            Self::Count(count) => count.to_string(),
            Self::Date(date) => date.to_string(),
        }
    }
}

fn columns<'a>(report: &Report<'a>) -> Vec<Column<'a>> {
    let mut columns = match report.listing {
        Listing::Changes(_) => [&CHANGE[..], &DEAL, &SIDES, &PLACE].concat(),
        _ => [&FINDING[..], &DEAL, &VERDICT, &BASIS, &PLACE, &PAIR].concat(),
    };
    let group = columns.iter_mut().filter(|(heading, _)| *heading == GROUP_HEADING);
    group.for_each(|(heading, _)| *heading = report.audit.group_noun());
    columns
}

/// Calls `take` with each row's cells and its main finding, and gives the readings that they name.
fn for_each_row<'a, E>(
    report: &Report<'a>,
    mut take: impl FnMut(Vec<Cell>, &Finding) -> Result<(), E>,
) -> Result<Readings<'a>, E> {
    let (audit, mut readings) = (report.audit, Readings::default());
    let parties = Parties::new(audit);
    match report.listing {
        Listing::Changes(Compared { comparison, .. }) => {
            let parties_after = Parties::new(comparison.after);
            for (change, number) in comparison.changes().zip(1..) {
                readings.add_change(comparison, &change);
                // A change's main finding is the graver one, so for a milder verdict the old one.
                let parties =
                    if change.kind == ChangeKind::Milder { &parties } else { &parties_after };
                take(change_row(number, &change, parties), change.main())?;
            }
        }
        Listing::Findings | Listing::Explanation(_) => {
            for (finding, number) in audit.findings().zip(1..) {
                readings.add(audit, &finding);
                take(finding_row(number, &finding, &parties), &finding)?;
            }
        }
    }
    Ok(readings)
}

fn finding_row(number: usize, finding: &Finding, parties: &Parties<'_>) -> Vec<Cell> {
    let mut row =
        vec![Cell::Count(number), text(finding.outcome), text(&finding.rule), text(&finding.title)];
    row.extend(deal_cells(finding, parties));
    row.extend([
        Cell::Lines(finding.required.clone()),
        text(&finding.message),
        Cell::Lines(finding.failed_exceptions()),
        optional(finding.notice.as_ref()),
        finding.version.map_or(text(""), Cell::Date),
        text(finding.readings.join(", ")),
        Cell::Lines(finding.caveats.clone()),
    ]);
    row.extend(place_cells(finding));
    row.push(Cell::Lines(finding.pair_lines()));
    row
}

fn change_row(number: usize, change: &Change, parties: &Parties<'_>) -> Vec<Cell> {
    let (main, [before, after]) = (change.main(), change.outcomes());
    let mut row = vec![Cell::Count(number)];
    row.extend([change.kind.words(), before, after, &main.rule, &main.title].map(text));
    row.extend(deal_cells(main, parties));
    for side in [change.before.as_ref(), change.after.as_ref()] {
        let actual = |finding: &Finding| {
            [vec![finding.message.clone()], finding.failed_exceptions()].concat()
        };
        row.extend([
            optional(side.map(|finding| &finding.rule)),
            optional(side.map(Finding::version_name)),
            side.map_or(text(NO_VERDICT), |finding| Cell::Lines(actual(finding))),
            Cell::Lines(side.map(|finding| finding.caveats.clone()).unwrap_or_default()),
        ]);
    }
    row.extend(place_cells(main));
    row
}

fn deal_cells(finding: &Finding, parties: &Parties<'_>) -> [Cell; DEAL.len()] {
    [
        Cell::Date(finding.trade_date),
        optional(finding.deal.as_ref()),
        text(parties.of(finding).join(", ")),
    ]
}

fn place_cells(finding: &Finding) -> [Cell; PLACE.len()] {
    let judged = &finding.events[0];
    let events = finding.story().into_iter().map(|(event, _)| {
        let cells = event.phrases().collect::<Vec<_>>().join(", ");
        let (file, line) = (&event.row.file, event.row.line);
        format!("{file}:{line} {} {} {}: {cells}", event.date(), event.clock(), event.event)
    });
    let merged = finding.merged_rows().map(|row| format!("{}:{} merged", row.file, row.line));
    [
        text(&judged.time),
        text(&judged.event),
        text(&judged.row.file),
        Cell::Count(judged.row.line as usize),
        Cell::Lines(events.chain(merged).collect()),
    ]
}

/// The summary and the provenance, as labels and texts.
fn audit_record(report: &Report<'_>) -> Vec<(String, String)> {
    let mut audit_record = vec![("result".to_owned(), report.totals())];
    let mut add = |label: &str, text: String| audit_record.push((label.to_owned(), text));
    report
        .audit
        .rules
        .book
        .statement
        .lines()
        .for_each(|text| add("about the rules", text.to_owned()));
    report.sides().into_iter().for_each(|(side, totals)| add(side, totals));
    add("rulebook", report.audit.rules.book.title.clone());
    add("tool", report.provenance.tool.clone());
    add("options", report.provenance.typed_options());
    for HashedSource { role, name, sha256 } in report.hashes() {
        add(role, format!("{name}, SHA-256 {sha256}"));
    }
    for file in &report.audit.records.ledger.files {
        add("rows", format!("{} ({}): {}", file.name, file.format, row_counts(file)));
    }
    report.notes().into_iter().for_each(|note| add("note", note));
    for (label, checked) in [("nothing to judge", true), ("not checked", false)] {
        for (why, rules) in report.summary.idle(checked) {
            add(label, format!("{}: {why}", rules.join(", ")));
        }
    }
    audit_record
}

/// The most that a spreadsheet's cell holds, in UTF-16 units.
const LONGEST_CELL: usize = 32_767;
const CUT: &str = " [cut here to fit a cell; the JSON report has it whole]";

/// Cuts a text that is too long for a cell, leaving room for the apostrophe that `csv` may add.
fn cut_to_fit(mut text: String) -> String {
    if text.len() >= LONGEST_CELL && text.encode_utf16().count() >= LONGEST_CELL {
        let mut room = LONGEST_CELL - CUT.len() - 1;
        let is_over = |c: char| room.checked_sub(c.len_utf16()).map(|left| room = left).is_none();
        text.truncate(text.find(is_over).unwrap_or(text.len()));
        text.push_str(CUT);
    }
    text
}
