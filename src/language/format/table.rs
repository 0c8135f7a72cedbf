//! Lines up the cells of a table.

use super::{Source, width};
use crate::language::syntax::concrete::Node;
use crate::language::syntax::{Rule, tidy};

/// The width of each column.
pub(super) struct Layout(Vec<usize>);

impl Layout {
    /// A column is as wide as its widest cell. Where most rows already agree on a greater width it
    /// is kept, so that shortening one cell changes one line.
    pub fn of(item: &Node, source: &Source<'_>) -> Self {
        let rows = item.children.iter().filter(|part| part.rule == Rule::row);
        let rows: Vec<Vec<&str>> = rows.map(|row| cells(row, source).collect()).collect();
        let columns = 0..rows.iter().map(Vec::len).max().unwrap_or_default();
        let (needed, kept): (Vec<usize>, Vec<usize>) = columns
            .map(|column| {
                let cells = rows.iter().filter(|row| !is_separator(row));
                let cells: Vec<&str> = cells.filter_map(|row| row.get(column).copied()).collect();
                let needed = cells.iter().map(|cell| width(&tidy(cell))).max().unwrap_or(1);
                let heading_width = cells.first().map_or(0, |heading| width(heading));
                let agreeing = cells.iter().filter(|cell| width(cell) == heading_width).count();
                let most_agree = agreeing > 1 && agreeing * 2 > cells.len();
                (
                    needed,
                    if most_agree { needed.max(heading_width.saturating_sub(2)) } else { needed },
                )
            })
            .unzip();
        // Where every column is wider than it need be, that is padding and not alignment.
        let is_all_padding = kept.iter().zip(&needed).all(|(kept, needed)| kept > needed);
        Self(if is_all_padding { needed } else { kept })
    }

    pub fn row(&self, row: &Node, source: &Source<'_>) -> String {
        let is_separator_row = is_separator(&cells(row, source).collect::<Vec<_>>());
        let mut widths = self.0.iter().copied();
        let mut text = "|".to_owned();
        for child in &row.children {
            let written = tidy(source.text_of(child));
            text += &match child.rule {
                Rule::divide => "|".to_owned(),
                Rule::reading => format!(" {written}"),
                _ if is_separator_row => {
                    format!("{}|", "-".repeat(widths.next().unwrap_or_default() + 2))
                }
                _ => format!(" {} |", pad(&written, widths.next().unwrap_or_default())),
            };
        }
        text
    }
}

fn cells<'a>(row: &Node, source: &Source<'a>) -> impl Iterator<Item = &'a str> {
    row.children.iter().filter(|child| child.rule == Rule::cell).map(|cell| source.text_of(cell))
}

fn is_separator(cells: &[&str]) -> bool {
    cells
        .iter()
        .map(|cell| cell.trim())
        .all(|cell| !cell.is_empty() && cell.chars().all(|c| c == '-'))
}

pub(super) fn pad(text: &str, to: usize) -> String {
    format!("{text}{}", " ".repeat(to.saturating_sub(width(text))))
}
