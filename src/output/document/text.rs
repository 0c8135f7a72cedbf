//! A document as terminal text. Revisions are bracketed as well as coloured, so that they still
//! show in a pipe or a file.

use std::io::{self, Write};

use anstyle::Style;
use textwrap::core::display_width;

use super::{Block, Document, Mark, Paragraph, Role, Row, Run, Table};
use crate::model::words::printable;
use crate::output::report::style::{self, BOLD, DIM, GREEN, RED, WIDTH, paint};

const MARGIN: &str = "  ";

impl Document {
    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        fill(out, &paint(BOLD, &self.title), "", "")?;
        let mut previous = Some(Role::Heading);
        for block in &self.blocks {
            // `None` is a table.
            let role = match block {
                Block::Paragraph(paragraph) => Some(paragraph.role),
                Block::Table(_) => None,
                Block::File { .. } => continue,
            };
            let joins_previous = match (previous, role) {
                (_, Some(Role::Heading)) => false,
                (Some(Role::Heading | Role::Caption), _) => true,
                (Some(Role::Logic), Some(Role::Logic)) => {
                    matches!(block, Block::Paragraph(line) if line.depth > 0)
                }
                (Some(Role::Logic), Some(Role::Note)) => true,
                (None | Some(Role::Command), Some(Role::Bullet)) => true,
                (previous, role) => previous == role && !matches!(role, None | Some(Role::Body)),
            };
            if !joins_previous {
                writeln!(out)?;
            }
            match block {
                Block::Paragraph(paragraph) => write_paragraph(paragraph, out)?,
                Block::Table(table) => write_table(table, out)?,
                Block::File { .. } => {}
            }
            previous = role;
        }
        Ok(())
    }
}

fn write_paragraph(paragraph: &Paragraph, out: &mut dyn Write) -> io::Result<()> {
    let indent = MARGIN.repeat(usize::from(paragraph.depth) + 1);
    let text = |style| painted(&paragraph.runs, style);
    match paragraph.role {
        Role::Heading if paragraph.depth == 1 => {
            let text = text(BOLD);
            fill(out, &text, "", "")?;
            writeln!(out, "{}", paint(DIM, "─".repeat(display_width(&text).min(WIDTH))))
        }
        Role::Heading => fill(out, &text(BOLD), "", ""),
        Role::Body | Role::Caption => fill(out, &text(Style::new()), &indent, &indent),
        Role::Bullet => {
            fill(out, &text(Style::new()), &format!("{indent}- "), &format!("{indent}  "))
        }
        Role::Logic => {
            fill(out, &text(Style::new()), &format!("{indent}  "), &format!("{indent}      "))
        }
        Role::Note => fill(out, &text(DIM), &indent, &format!("{indent}  ")),
        Role::Command => writeln!(out, "{indent}  {}", text(Style::new())),
    }
}

fn painted(runs: &[Run], plain: Style) -> String {
    let painted = runs.iter().map(|run| match run.mark {
        Mark::Plain if plain == Style::new() => printable(&run.text),
        Mark::Plain => paint(plain, &run.text),
        Mark::Strong => paint(BOLD, &run.text),
        Mark::Inserted => bracketed(GREEN, "{+", &run.text, "+}"),
        Mark::Deleted => bracketed(RED, "[-", &run.text, "-]"),
        Mark::Outcome(outcome) => paint(style::of(outcome), &run.text),
    });
    painted.collect()
}

/// Puts the brackets round the words, and leaves any space at either end outside them.
fn bracketed(style: Style, open: &str, text: &str, close: &str) -> String {
    let words = text.trim();
    let (before, after) =
        text.split_once(words).filter(|_| !words.is_empty()).unwrap_or((text, ""));
    let words = if words.is_empty() {
        String::new()
    } else {
        paint(style, format!("{open}{words}{close}"))
    };
    format!("{before}{words}{after}")
}

/// Writes wrapped text, with one indent for its first line and another for the others.
fn fill(out: &mut dyn Write, text: &str, first: &str, others: &str) -> io::Result<()> {
    let width = WIDTH.max(display_width(others) + 24);
    writeln!(out, "{}", style::wrap(text, width, first, others).trim_end())
}

/// Of a long table with revisions, only the revised rows are shown.
fn write_table(table: &Table, out: &mut dyn Write) -> io::Result<()> {
    const MOST_ROWS_SHOWN_WHOLE: usize = 8;
    let is_revised = |row: &&Row| row.cells.iter().flatten().any(Run::is_revised);
    let only_revised =
        table.rows.len() > MOST_ROWS_SHOWN_WHOLE && table.rows.iter().any(|row| is_revised(&row));
    let rows = table.rows.iter().filter(|row| !only_revised || is_revised(row));
    let line = |cells: &[Vec<Run>], style| cells.iter().map(|runs| painted(runs, style)).collect();
    let lines: Vec<Vec<String>> = [line(&table.head, DIM)]
        .into_iter()
        .chain(rows.map(|row| line(&row.cells, Style::new())))
        .collect();
    let width = |column: usize| lines.iter().map(|cells| display_width(&cells[column])).max();
    let widths: Vec<usize> = (0..table.head.len()).filter_map(width).collect();
    for cells in &lines {
        let Some((last, others)) = cells.split_last() else { continue };
        let mut lead = MARGIN.repeat(2);
        for (column, cell) in others.iter().enumerate() {
            let divider = if table.first_answer_column == Some(column + 1) { "│ " } else { "" };
            lead +=
                &format!("{cell}{}{divider}", " ".repeat(widths[column] + 2 - display_width(cell)));
        }
        match table.first_answer_column {
            None => fill(out, last, &lead, &" ".repeat(display_width(&lead)))?,
            Some(_) => writeln!(out, "{}", format!("{lead}{last}").trim_end())?,
        }
    }
    match table.rows.len() + 1 - lines.len() {
        0 => Ok(()),
        same => writeln!(out, "    {}", paint(DIM, format!("(other rows, unchanged: {same})"))),
    }
}
