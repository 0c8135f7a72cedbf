//! One case of an explanation: its rows, the working of each verdict, and the rules that stayed out.

use std::io::{self, Write};

use anstyle::Style;

use super::finding::Printer;
use super::section;
use crate::engine::audit::Case;
use crate::engine::eval::{Held, Step};
use crate::model::ir::Outcome;
use crate::output::report::UNCOUNTED;
use crate::output::report::style::{self, BOLD, GREEN, RED, hang, labelled, paint};

pub fn case(case: &Case, printer: &Printer<'_>, out: &mut dyn Write) -> io::Result<()> {
    let title = format!("{}, trade date {}", case.title, case.trade_date);
    writeln!(out, "{}", paint(BOLD.underline(), title))?;
    let story: Vec<_> = case.events.iter().map(|event| (event, false)).collect();
    printer.rows(&story, &case.trade_date.to_string(), out)?;
    writeln!(out)?;
    if case.findings.is_empty() {
        writeln!(out, "No rule judged these rows.\n")?;
    }
    for worked in &case.findings {
        printer.heading(&worked.finding, out)?;
        labelled(out, "note", (!worked.counted).then_some(UNCOUNTED))?;
        labelled(out, "actual", [&worked.finding.message])?;
        worked.working.iter().try_for_each(|own| step(own, 0, out))?;
        printer.grounds(&worked.finding, out)?;
    }
    let idle = case.not_applied.chunk_by(|a, b| a.why == b.why).map(|alike| {
        let rules = alike.iter().map(|own| format!("{} ({})", own.rule, own.title));
        format!("{}: {}", rules.collect::<Vec<_>>().join(", "), alike[0].why.join("; "))
    });
    section("Did not apply", idle, out)
}

fn step(own: &Step, depth: usize, out: &mut dyn Write) -> io::Result<()> {
    // Beneath the top, a "no" is as often good as bad.
    let colour = match own.answer {
        Held::NotKnown | Held::InDoubt => style::of(Outcome::Undetermined),
        Held::Yes if depth == 0 => GREEN,
        Held::No if depth == 0 => RED,
        _ => Style::new(),
    };
    let answer = paint(colour, format_args!("{:<10}", own.answer.words()));
    let values = own.values.join("; ");
    let text =
        if values.is_empty() { own.text.clone() } else { format!("{} [{values}]", own.text) };
    let branch = if depth == 0 { String::new() } else { "  ".repeat(depth - 1) + "- " };
    hang(out, &format!("  {answer} {branch}"), &text)?;
    own.because.iter().try_for_each(|reason| step(reason, depth + 1, out))
}
