//! Writes one finding or one changed verdict, with the table of its rows.

use std::io::{self, Write};

use textwrap::core::display_width;

use crate::engine::audit::{Audit, Change, ChangeKind, EventRecord, Finding};
use crate::model::ir::Outcome;
use crate::model::words::printable;
use crate::output::report::style::{self, BOLD, DIM, WIDTH, hang, labelled, paint};
use crate::output::report::wording::NO_VERDICT;

/// Where the text after a label starts.
const MARGIN: usize = 13;
/// With less room than this after a row's place, time and kind, its cells are indented less.
const LEAST_ROOM: usize = 36;

pub struct Printer<'a> {
    pub audit: &'a Audit<'a>,
}

impl Printer<'_> {
    pub fn finding(&self, finding: &Finding, out: &mut dyn Write) -> io::Result<()> {
        self.heading(finding, out)?;
        if finding.outcome != Outcome::Pass {
            labelled(out, "required", &finding.required)?;
        }
        labelled(out, "actual", [&finding.message])?;
        labelled(out, "exceptions", finding.failed_exceptions())?;
        self.evidence(finding, out)
    }

    pub fn heading(&self, finding: &Finding, out: &mut dyn Write) -> io::Result<()> {
        let outcome = paint(style::of(finding.outcome), finding.outcome);
        writeln!(out, "{outcome}  {}", clause(finding))?;
        let version = match finding.version {
            Some(_) => format!("under {}", finding.version_name()),
            None => "with no version in force".to_owned(),
        };
        hang(out, "  ", &format!("{}, {version}", self.deal_and_date(finding)))
    }

    /// A finding's rows, readings and caveats, and the blank line that ends it.
    pub fn evidence(&self, finding: &Finding, out: &mut dyn Write) -> io::Result<()> {
        labelled(out, "pair", finding.pair_lines())?;
        self.rows(&finding.story(), &finding.trade_date.to_string(), out)?;
        labelled(out, "readings", Some(finding.readings.join(", ")).filter(|all| !all.is_empty()))?;
        labelled(out, "caveats", caveat_names(finding))?;
        writeln!(out)
    }

    pub fn change(&self, change: &Change, out: &mut dyn Write) -> io::Result<()> {
        let (main, [before, after]) = (change.main(), change.outcomes());
        let outcomes = match change.kind {
            ChangeKind::Moved => format!("{after}, {}", change.kind.words()),
            _ => format!("{before} -> {after}"),
        };
        writeln!(out, "{}  {}", paint(style::of(main.outcome), outcomes), clause(main))?;
        hang(out, "  ", &self.deal_and_date(main))?;
        for (label, side) in [("before", &change.before), ("after", &change.after)] {
            let Some(finding) = side else {
                labelled(out, label, [NO_VERDICT])?;
                continue;
            };
            let verdict =
                format!("{}, {}, under {}", finding.outcome, finding.rule, finding.version_name());
            let caveats = caveat_names(finding).map(|names| format!("caveats: {names}"));
            let lines = [verdict, finding.message.clone()].into_iter();
            labelled(out, label, lines.chain(finding.failed_exceptions()).chain(caveats))?;
        }
        self.rows(&main.story(), &main.trade_date.to_string(), out)?;
        labelled(out, "readings", Some(main.readings.join(", ")).filter(|all| !all.is_empty()))?;
        writeln!(out)
    }

    fn deal_and_date(&self, finding: &Finding) -> String {
        let deal = finding.about(self.audit.group_noun()).map(|about| about + ", ");
        format!("{}trade date {}", deal.unwrap_or_default(), finding.trade_date)
    }

    /// A table of events, in which `>` marks the one judged. Dates are given only where some event
    /// is not of `date`, and cells that all share are given once.
    pub fn rows(
        &self,
        events: &[(&EventRecord, bool)],
        date: &str,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let place = |event: &EventRecord| printable(&self.audit.place(&event.row));
        let leading_columns: Vec<[String; 3]> = (events.iter())
            .map(|(event, _)| [place(event), event.clock().to_owned(), printable(&event.event)])
            .collect();
        let [place_width, time_width, kind_width] = [0, 1, 2].map(|part| {
            leading_columns.iter().map(|name| name[part].chars().count()).max().unwrap_or(0)
        });
        let mut cells: Vec<Vec<String>> =
            events.iter().map(|(event, _)| event.phrases().collect()).collect();
        let mut shared = cells.first().filter(|_| events.len() > 1).cloned().unwrap_or_default();
        shared.retain(|cell| cells.iter().all(|row| row.contains(cell)));
        cells.iter_mut().for_each(|row| row.retain(|cell| !shared.contains(cell)));

        // Only the first line has the label.
        let mut label = "rows";
        let mut margin =
            |mark: &str| format!("  {DIM}{:<9}{DIM:#}{mark:<2}", std::mem::take(&mut label));
        let mut day = if events.iter().all(|(event, _)| event.date() == date) { date } else { "" };
        for (((event, is_judged), [place, time, kind]), cells) in
            events.iter().zip(&leading_columns).zip(cells)
        {
            if std::mem::replace(&mut day, event.date()) != day {
                writeln!(out, "{}{DIM}on {day}{DIM:#}", margin(""))?;
            }
            let margin = margin(if *is_judged && events.len() > 1 { ">" } else { "" });
            write_cells(
                format!("{margin}{place:place_width$}  {time:time_width$}  {kind:kind_width$}  "),
                &cells,
                out,
            )?;
        }
        if shared.is_empty() { Ok(()) } else { write_cells(margin("") + "all with ", &shared, out) }
    }
}

fn caveat_names(finding: &Finding) -> Option<String> {
    Some(finding.caveat_names.join("; ")).filter(|names| !names.is_empty())
}

fn clause(finding: &Finding) -> String {
    paint(BOLD, format_args!("{}  {}", finding.rule, finding.title))
}

/// Cells after `lead`, with lines broken between cells and never within one.
fn write_cells(lead: String, cells: &[String], out: &mut dyn Write) -> io::Result<()> {
    let mut width = display_width(&lead);
    let indent = if width + LEAST_ROOM > WIDTH { MARGIN + 4 } else { width };
    let mut line = lead;
    for (number, cell) in cells.iter().enumerate() {
        let cell = printable(cell) + if number + 1 < cells.len() { ", " } else { "" };
        if width > indent && width + display_width(cell.trim_end()) > WIDTH {
            writeln!(out, "{}", line.trim_end())?;
            (line, width) = (" ".repeat(indent), indent);
        }
        width += display_width(&cell);
        line += &cell;
    }
    writeln!(out, "{}", line.trim_end())
}
