//! A provision as a reader sees it: its words in paragraphs, free of the file's layout and comments.

use std::ops::Range;

use crate::language::syntax::ast::{Expr, Head, Item, LineBreaks, PartKind};
use crate::language::syntax::{self, Examples};
use crate::model::ir::{Span, Version};
use crate::model::rules::Rules;
use crate::model::words::{list, same_name};

/// Logic that is longer than this is broken into lines.
const LONGEST_LINE: usize = 90;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Passage {
    /// Empty for a definition, whose first line names it.
    pub heading: String,
    /// The paragraphs of its statement.
    pub statement: Vec<String>,
    /// What a reader needs beside the statement where the logic is left out, one point each.
    pub points: Vec<String>,
    /// Each line with how far it is indented.
    pub logic: Vec<(u8, String)>,
    pub grid: Option<Grid>,
    pub sources: Vec<String>,
    /// Each reading's name and text.
    pub readings: Vec<(String, String)>,
    /// What an audit makes of it, which is no part of the rule.
    pub audit_note: Option<String>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Grid {
    pub head: Vec<String>,
    /// How many of the columns are keys; the rest are answers.
    pub keys: usize,
    /// A row that rests on a reading has its name as a further cell.
    pub rows: Vec<Vec<String>>,
}

impl Passage {
    /// The item that stands at this place.
    pub fn at(span: Span, rules: &Rules, version: &Version) -> Self {
        let text = rules.text(span);
        let (items, _) = syntax::parse(span.file, text, Examples::Skip);
        let mut passage =
            items.first().map_or_else(Self::default, |item| Self::of(item, text, version));
        for paragraph in &mut passage.statement {
            *paragraph = version.with_figures(paragraph, &rules.book.vocabulary);
        }
        passage
    }

    /// `text` is what the item was parsed from.
    pub fn of(item: &Item, text: &str, version: &Version) -> Self {
        let between = |start: usize, end: usize| flowed(text.get(start..end).unwrap_or_default());
        let mut passage = Self::default();
        match &item.head {
            Head::Rule { citation, title } => {
                passage.heading = format!("Rule {}: {}", citation.text, title.text);
            }
            Head::Exception { citation, to, title } => {
                let citation =
                    citation.as_ref().map(|word| format!(" {}", word.text)).unwrap_or_default();
                let to = list(to.iter().map(|word| &word.text), "and");
                passage.heading = format!("Exception{citation} to {to}: {}", title.text);
            }
            Head::Table { citation, title, .. } => {
                passage.heading = format!("Table {}: {}", citation.text, title.text);
            }
            Head::Allocation { name, citation, title } => {
                passage.heading =
                    format!("Allocation {} under {}: {}", name.text, citation.text, title.text);
            }
            Head::Define { body, .. }
                if between(item.span.start, body.span.end).len() > LONGEST_LINE =>
            {
                passage.logic.push((0, between(item.span.start, body.span.start)));
                passage.add_condition(1, body.span.start..body.span.end, body, text);
            }
            _ => {
                let end = item.parts.first().map_or(item.span.end, |part| part.span.start);
                passage.logic.push((0, between(item.span.start, end)));
            }
        }
        let is_rule = matches!(item.head, Head::Rule { .. } | Head::Exception { .. });
        let (mut previous, mut depth) = (None, u8::from(!is_rule));
        for part in &item.parts {
            let (start, end) = (part.span.start, part.span.end);
            match (&part.kind, previous.replace(&part.kind)) {
                (PartKind::Statement(_), Some(PartKind::Reading(_))) => {}
                (PartKind::Statement(text), Some(PartKind::Field(_) | PartKind::Input(_))) => {
                    passage.logic.push((depth + 1, format!("({})", text.replace('\n', " "))));
                }
                (PartKind::Statement(text), _) => {
                    passage.statement.extend(text.lines().map(str::to_owned));
                }
                (PartKind::Source { document, place }, _) => passage.sources.push(match place {
                    Some(place) => format!("{}, {}", document.text, place.text),
                    None => document.text.clone(),
                }),
                (PartKind::Reading(name), _) => passage.add_reading(&name.text, version),
                (PartKind::InShort { .. }, _) => {}
                (PartKind::Row(row), _) if row.is_separator() => {}
                (PartKind::Row(row), _) => {
                    row.reading.iter().for_each(|name| passage.add_reading(&name.text, version));
                    let cells = row.cells.iter().chain(&row.reading);
                    let cells = cells.map(|cell| flowed(&cell.text)).collect();
                    match &mut passage.grid {
                        Some(grid) => grid.rows.push(cells),
                        None => {
                            let keys = row.divide.unwrap_or(0);
                            passage.grid = Some(Grid { head: cells, keys, rows: Vec::new() });
                        }
                    }
                }
                (PartKind::ForEach { .. } | PartKind::Step { .. }, _) => {
                    passage.logic.push((0, between(start, end)));
                    depth = 1;
                }
                (
                    PartKind::Require { label, condition }
                    | PartKind::Forbid { label, condition: Some(condition) },
                    _,
                ) => {
                    passage.logic.push((depth, between(start, label.span.end)));
                    passage.add_condition(depth + 1, label.span.end..end, condition, text);
                }
                (PartKind::Otherwise { .. }, _) => {
                    passage.logic.push((depth + 1, between(start, end)))
                }
                _ => passage.logic.push((depth, between(start, end))),
            }
        }
        passage.logic.retain(|(_, line)| !line.is_empty());
        passage
    }

    /// A long condition gets a line for each of its main parts.
    fn add_condition(&mut self, depth: u8, range: Range<usize>, condition: &Expr, text: &str) {
        let mut ends = Vec::new();
        find_line_ends(condition, text, &mut ends);
        let mut start = range.start;
        for end in ends.into_iter().chain([range.end]) {
            let rest = text.get(end..range.end).unwrap_or_default();
            let end = if rest.starts_with(',') { end + 1 } else { end };
            self.logic.push((depth, flowed(text.get(start..end).unwrap_or_default())));
            start = end;
        }
    }

    fn add_reading(&mut self, name: &str, version: &Version) {
        let found = version.readings.iter().find(|reading| same_name(&reading.name, name));
        let found = found.map(|reading| (reading.name.clone(), reading.text.replace('\n', " ")));
        if let Some(found) = found
            && !self.readings.contains(&found)
        {
            self.readings.push(found);
        }
    }
}

/// Adds where each line of a long expression ends, except the last.
fn find_line_ends(expr: &Expr, text: &str, ends: &mut Vec<usize>) {
    if flowed(text.get(expr.span.start..expr.span.end).unwrap_or_default()).len() <= LONGEST_LINE {
        return;
    }
    match expr.line_breaks() {
        LineBreaks::Nowhere => {}
        LineBreaks::BetweenQualifiers(qualifiers) => {
            ends.extend(qualifiers.iter().skip(1).map(|qualifier| qualifier.span.start));
        }
        LineBreaks::Between(parts) => {
            for (position, part) in parts.iter().enumerate() {
                find_line_ends(part, text, ends);
                if position + 1 < parts.len() {
                    ends.push(part.span.end);
                }
            }
        }
    }
}

/// Rule text on one line: comments are dropped, and a quotation that was continued is made whole.
pub fn flowed(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    // Within a quotation, braces hold logic again, which may have quotations of its own.
    let (mut open, mut in_comment, mut after_blank) = (Vec::new(), false, false);
    for c in text.chars() {
        let is_quoted = open.last() == Some(&'"');
        in_comment = c != '\n' && (in_comment || (c == '#' && !is_quoted));
        if in_comment || c.is_whitespace() {
            after_blank = true;
            continue;
        }
        let is_quote = matches!(c, '"' | '“' | '”');
        let continues = is_quote && !is_quoted && out.ends_with('”');
        if continues {
            out.pop();
        }
        let is_beside_bracket =
            !is_quoted && (out.ends_with(['(', '[', '{']) || ")]},".contains(c));
        if std::mem::take(&mut after_blank)
            && !out.is_empty()
            && !is_beside_bracket
            && !out.ends_with(' ')
        {
            out.push(' ');
        }
        match c {
            _ if is_quote && is_quoted => {
                open.pop();
                out.push('”');
            }
            _ if is_quote => {
                open.push('"');
                if !continues {
                    out.push('“');
                }
            }
            '{' if is_quoted => {
                open.push(c);
                out.push(c);
            }
            '}' if !is_quoted => {
                open.pop();
                out.push(c);
            }
            _ => out.push(c),
        }
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn layout_and_comments_leave_no_trace() {
        let text = "require \"ticket #4 for {its party}\"  # why\n   \"and more\"\n  ( a ,\n b )";
        assert_eq!(flowed(text), "require “ticket #4 for {its party} and more” (a, b)");
    }
}
