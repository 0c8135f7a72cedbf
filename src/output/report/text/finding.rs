//! One finding, or one changed verdict, and its rows.

use std::io::{self, Write};

use textwrap::core::display_width;

use crate::engine::audit::{Audit, Change, ChangeKind, EventRecord, Finding};
use crate::model::ir::Outcome;
use crate::model::words::printable;
use crate::output::report::NO_VERDICT;
use crate::output::report::style::{self, BOLD, DIM, WIDTH, hang, labelled, paint};

/// Where the text after a label starts.
const MARGIN: usize = 13;
/// With less room than this beside a row's name, its cells start on the next line.
const LEAST_ROOM: usize = 36;

pub struct Printer<'a>(pub &'a Audit<'a>);

impl Printer<'_> {
    pub fn finding(&self, finding: &Finding, out: &mut dyn Write) -> io::Result<()> {
        self.heading(finding, out)?;
        if finding.outcome != Outcome::Pass {
            labelled(out, "required", &finding.required)?;
        }
        labelled(out, "actual", [&finding.message])?;
        labelled(out, "exceptions", finding.failed_exceptions())?;
        self.grounds(finding, out)
    }

    pub fn heading(&self, finding: &Finding, out: &mut dyn Write) -> io::Result<()> {
        let outcome = paint(style::of(finding.outcome), finding.outcome);
        writeln!(out, "{outcome}  {}", clause(finding))?;
        let version = match finding.version {
            Some(_) => format!("under {}", finding.version_name()),
            None => "with no version in force".to_owned(),
        };
        hang(out, "  ", &format!("{}, {version}", self.occasion(finding)))
    }

    /// What a finding rests on, and the blank line that ends it.
    pub fn grounds(&self, finding: &Finding, out: &mut dyn Write) -> io::Result<()> {
        self.rows(&finding.story(), &finding.trade_date.to_string(), out)?;
        labelled(out, "readings", Some(finding.readings.join(", ")).filter(|all| !all.is_empty()))?;
        labelled(out, "caveats", &finding.caveats)?;
        writeln!(out)
    }

    pub fn change(&self, change: &Change, out: &mut dyn Write) -> io::Result<()> {
        let (main, [before, after]) = (change.main(), change.outcomes());
        let turn = match change.kind {
            ChangeKind::Moved => format!("{after}, {}", change.kind.words()),
            _ => format!("{before} -> {after}"),
        };
        writeln!(out, "{}  {}", paint(style::of(main.outcome), turn), clause(main))?;
        hang(out, "  ", &self.occasion(main))?;
        for (label, side) in [("before", &change.before), ("after", &change.after)] {
            let Some(finding) = side else {
                labelled(out, label, [NO_VERDICT])?;
                continue;
            };
            let verdict =
                format!("{}, {}, under {}", finding.outcome, finding.rule, finding.version_name());
            let caveats = finding.caveats.iter().map(|caveat| format!("caveat: {caveat}"));
            let lines = [verdict, finding.message.clone()].into_iter();
            labelled(out, label, lines.chain(finding.failed_exceptions()).chain(caveats))?;
        }
        self.rows(&main.story(), &main.trade_date.to_string(), out)?;
        labelled(out, "readings", Some(main.readings.join(", ")).filter(|all| !all.is_empty()))?;
        writeln!(out)
    }

    fn occasion(&self, finding: &Finding) -> String {
        let deal = finding.deal.as_ref().map(|deal| format!("{} {deal}, ", self.0.group_noun()));
        format!("{}trade date {}", deal.unwrap_or_default(), finding.trade_date)
    }

    /// A table of events, in which `>` marks the one judged. Dates are given only where some event
    /// is not of `date`, and cells that all share are given once.
    pub fn rows(
        &self,
        story: &[(&EventRecord, bool)],
        date: &str,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let place = |event: &EventRecord| printable(&self.0.place(&event.row));
        let names: Vec<[String; 3]> = (story.iter())
            .map(|(event, _)| [place(event), event.clock().to_owned(), printable(&event.event)])
            .collect();
        let [a, b, c] = [0, 1, 2]
            .map(|part| names.iter().map(|name| name[part].chars().count()).max().unwrap_or(0));
        let mut cells: Vec<Vec<String>> =
            story.iter().map(|(event, _)| event.phrases().collect()).collect();
        let mut shared = cells.first().filter(|_| story.len() > 1).cloned().unwrap_or_default();
        shared.retain(|cell| cells.iter().all(|row| row.contains(cell)));
        cells.iter_mut().for_each(|row| row.retain(|cell| !shared.contains(cell)));

        let mut label = "rows";
        let mut margin =
            |mark: &str| format!("  {DIM}{:<9}{DIM:#}{mark:<2}", std::mem::take(&mut label));
        let mut day = if story.iter().all(|(event, _)| event.date() == date) { date } else { "" };
        for (((event, is_judged), [place, time, kind]), cells) in
            story.iter().zip(&names).zip(cells)
        {
            if std::mem::replace(&mut day, event.date()) != day {
                writeln!(out, "{}{DIM}on {day}{DIM:#}", margin(""))?;
            }
            let margin = margin(if *is_judged && story.len() > 1 { ">" } else { "" });
            flow(format!("{margin}{place:a$}  {time:b$}  {kind:c$}  "), &cells, out)?;
        }
        if shared.is_empty() { Ok(()) } else { flow(margin("") + "all with ", &shared, out) }
    }
}

fn clause(finding: &Finding) -> String {
    paint(BOLD, format_args!("{}  {}", finding.rule, finding.title))
}

/// Cells after `lead`, with lines broken between cells and never within one.
fn flow(lead: String, cells: &[String], out: &mut dyn Write) -> io::Result<()> {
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
