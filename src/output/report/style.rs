//! Colours and layout for the terminal. The caller strips the colours if its output is not one.

use std::fmt::Display;
use std::io::{self, Write};

use anstyle::{AnsiColor, Style};

use crate::model::ir::Outcome;
use crate::model::words::printable;

pub const BOLD: Style = Style::new().bold();
pub const DIM: Style = Style::new().dimmed();
pub const RED: Style = AnsiColor::Red.on_default();
pub const GREEN: Style = AnsiColor::Green.on_default();

/// Fixed, so that a report is the same wherever it is made.
pub const WIDTH: usize = 100;

pub fn of(outcome: Outcome) -> Style {
    match outcome {
        Outcome::Violation => RED.bold(),
        Outcome::Review => AnsiColor::Yellow.on_default().bold(),
        Outcome::Undetermined => AnsiColor::Magenta.on_default().bold(),
        Outcome::Exempt | Outcome::Pass => GREEN,
    }
}

/// Text in a style, with any control characters of its own made visible.
pub fn paint(style: Style, text: impl Display) -> String {
    format!("{style}{}{style:#}", printable(&text.to_string()))
}

/// Writes `lead` and then the text, whose further lines are indented to start beneath its first.
/// Control characters in the text are made visible.
pub fn hang(out: &mut dyn Write, lead: &str, text: &str) -> io::Result<()> {
    let indent = " ".repeat(textwrap::core::display_width(lead));
    writeln!(out, "{}", wrap(&printable(text), WIDTH, lead, &indent))
}

/// Breaks lines at spaces only, so that ids and citations stay whole.
pub fn wrap(text: &str, width: usize, first_indent: &str, indent: &str) -> String {
    let options = textwrap::Options::new(width)
        .initial_indent(first_indent)
        .subsequent_indent(indent)
        .break_words(false)
        .word_separator(textwrap::WordSeparator::AsciiSpace)
        .word_splitter(textwrap::WordSplitter::NoHyphenation)
        .wrap_algorithm(textwrap::WrapAlgorithm::FirstFit);
    textwrap::fill(text, options)
}

/// Lines under one label, which only the first carries.
pub fn labelled(
    out: &mut dyn Write,
    label: &str,
    lines: impl IntoIterator<Item = impl AsRef<str>>,
) -> io::Result<()> {
    for (number, line) in lines.into_iter().enumerate() {
        let label = if number == 0 { label } else { "" };
        hang(out, &format!("  {DIM}{label:<10}{DIM:#} "), line.as_ref())?;
    }
    Ok(())
}
