//! One case of an explanation: its rows, the steps to each verdict, and the rules that did not
//! apply.

use std::io::{self, Write};

use anstyle::Style;

use super::finding::Printer;
use super::section;
use crate::engine::audit::Case;
use crate::engine::eval::{Step, StepAnswer};
use crate::model::ir::Outcome;
use crate::output::report::style::{self, BOLD, GREEN, RED, hang, labelled, paint};
use crate::output::report::wording::NOT_COUNTED;

pub fn case(case: &Case, printer: &Printer<'_>, out: &mut dyn Write) -> io::Result<()> {
    let title = format!("{}, trade date {}", case.title, case.trade_date);
    writeln!(out, "{}", paint(BOLD.underline(), title))?;
    let rows: Vec<_> = case.events.iter().map(|event| (event, false)).collect();
    printer.rows(&rows, &case.trade_date.to_string(), out)?;
    writeln!(out)?;
    if case.findings.is_empty() {
        writeln!(out, "No rule judged these rows.\n")?;
    }
    for worked in &case.findings {
        printer.heading(&worked.finding, out)?;
        if !worked.counted {
            labelled(out, "note", [NOT_COUNTED])?;
        }
        labelled(out, "actual", [&worked.finding.message])?;
        worked.working.iter().try_for_each(|step| write_step(step, 0, out))?;
        printer.evidence(&worked.finding, out)?;
    }
    let by_reason = case.not_applied.chunk_by(|a, b| a.why == b.why).map(|same_reason| {
        let rules = same_reason.iter().map(|rule| format!("{} ({})", rule.rule, rule.title));
        format!("{}: {}", rules.collect::<Vec<_>>().join(", "), same_reason[0].why.join("; "))
    });
    section("Did not apply", by_reason, out)
}

fn write_step(step: &Step, depth: usize, out: &mut dyn Write) -> io::Result<()> {
    // Only a whole requirement is green or red. Within one, a "no" may be what is wanted.
    let colour = match step.answer {
        StepAnswer::NotKnown | StepAnswer::InDoubt => style::of(Outcome::Undetermined),
        StepAnswer::Yes if depth == 0 => GREEN,
        StepAnswer::No if depth == 0 => RED,
        _ => Style::new(),
    };
    let answer = paint(colour, format_args!("{:<10}", step.answer.words()));
    let values = step.values.join("; ");
    let text =
        if values.is_empty() { step.text.clone() } else { format!("{} [{values}]", step.text) };
    let branch = if depth == 0 { String::new() } else { "  ".repeat(depth - 1) + "- " };
    hang(out, &format!("  {answer} {branch}"), &text)?;
    step.because.iter().try_for_each(|reason| write_step(reason, depth + 1, out))
}
