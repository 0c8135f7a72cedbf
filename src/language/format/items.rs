//! Says how far each part of an item is indented, and which have an empty line above them.

use super::lines::{Line, Printer};
use super::phrases::{PhraseBuilder, Spacing, Style};
use super::{INDENT, Source, WIDTH, table, width};
use crate::language::syntax::concrete::Node;
use crate::language::syntax::{Rule, statement_text};
use crate::model::words::{plural, same_name};

pub(super) fn lay_out(item: &Node, source: &Source<'_>, spacing: Spacing) -> Vec<Line> {
    let (builder, columns) = (PhraseBuilder { source, spacing }, event_columns(item, source));
    let table = table::Layout::of(item, source);
    let mut lines = Vec::new();
    let mut above = Above { rule: Rule::item, indent: 0 };
    let mut in_requirement = false;
    for (position, part) in item.children.iter().enumerate() {
        let indent = if position == 0 { 0 } else { indent(part.rule, above, in_requirement) };
        let first = lines.len();
        match part.rule {
            Rule::statement => lines.extend(statement(part, indent, source)),
            Rule::row => lines.push(Line::new(indent, table.row(part, source), &part.range)),
            Rule::event_row => lines.extend(event(part, indent, columns, &builder)),
            _ => lines.extend(Printer::print(&builder.phrase(part), indent, source)),
        }
        lines[first].stands_apart = position == 0 || stands_apart(part.rule, above);
        in_requirement = matches!(part.rule, Rule::require | Rule::forbid | Rule::permit)
            || (in_requirement && indent > INDENT);
        above = Above { rule: part.rule, indent };
    }
    lines
}

/// The part above the one that is being laid out.
#[derive(Clone, Copy)]
struct Above {
    rule: Rule,
    indent: usize,
}

fn indent(part: Rule, above: Above, in_requirement: bool) -> usize {
    match (part, above.rule) {
        (Rule::statement, Rule::reading | Rule::field | Rule::input) => above.indent + INDENT,
        (Rule::reading, _) if in_requirement => 2 * INDENT,
        (Rule::otherwise | Rule::step_when, _) => 2 * INDENT,
        (Rule::sweep | Rule::fill | Rule::cross | Rule::leave | Rule::cancel, _) => 2 * INDENT,
        _ => INDENT,
    }
}

fn stands_apart(part: Rule, above: Above) -> bool {
    match (part, above.rule) {
        (Rule::row, Rule::row) | (Rule::input, Rule::input) => false,
        (Rule::input, Rule::statement) => above.indent == INDENT,
        // With nothing between them, two statements would become one.
        (Rule::statement, Rule::statement) | (Rule::row | Rule::input, _) | (_, Rule::row) => true,
        (Rule::for_each | Rule::judge_each | Rule::report_at | Rule::let_be, _) => true,
        (Rule::require | Rule::forbid | Rule::permit | Rule::making, _) => true,
        (Rule::orders | Rule::step | Rule::in_short, _) => true,
        _ => false,
    }
}

fn statement(part: &Node, indent: usize, source: &Source<'_>) -> Vec<Line> {
    let options = textwrap::Options::new(WIDTH - indent - "> ".len())
        .break_words(false)
        .word_separator(textwrap::WordSeparator::AsciiSpace)
        .word_splitter(textwrap::WordSplitter::NoHyphenation)
        .wrap_algorithm(textwrap::WrapAlgorithm::FirstFit);
    let text = statement_text(part.children.iter().map(|line| source.text_of(line)));
    let wrapped = textwrap::fill(&text.replace('\n', "\n\n"), options);
    let line = |text| Line::new(indent, format!("> {text}").trim_end().to_owned(), &part.range);
    wrapped.split('\n').map(line).collect()
}

/// An example row's time, its kind of event, and its settings.
fn event_cells(row: &Node, source: &Source<'_>) -> (String, String, Vec<Node>) {
    let at = row.children.iter().position(|child| child.rule == Rule::token).unwrap_or_default();
    let when: Vec<&str> = row.children[..at].iter().map(|node| source.text_of(node)).collect();
    let (mut kind, mut settings) =
        (vec![row.children[at].clone()], row.children[at + 1..].to_vec());
    if let [first, others @ ..] = &mut settings[..] {
        let length = rest_of_kind(&kind[0], &first.children, others.is_empty(), source);
        kind.extend(first.children.drain(..length));
        match first.children.first() {
            Some(word) => first.range.start = word.range.start,
            None => settings.clear(),
        }
    }
    let kind: Vec<&str> = kind.iter().map(|node| source.text_of(node)).collect();
    (when.join(" "), kind.join(" "), settings)
}

/// Those of several words, where they are declared, judged or looked up.
pub(super) fn kinds_named<'a>(nodes: &[Node], text: &'a str) -> Vec<&'a str> {
    let mut kinds = Vec::new();
    for node in nodes {
        if matches!(node.rule, Rule::event_head | Rule::for_each | Rule::search) {
            let name = node.children.iter().find(|child| child.rule == Rule::name);
            kinds.extend(name.map(|name| &text[name.range.clone()]).filter(|it| it.contains(' ')));
        }
        kinds.extend(kinds_named(&node.children, text));
    }
    kinds
}

/// How many words of the first setting belong to the kind of event. The vocabulary is not at hand,
/// so this goes by the kinds that the file names, and by what cannot be a setting.
fn rest_of_kind(first: &Node, words: &[Node], ends_row: bool, source: &Source<'_>) -> usize {
    let is_kind = |length: &usize| {
        let kind = [first].into_iter().chain(&words[..*length]).map(|word| source.text_of(word));
        let kind = kind.collect::<Vec<_>>().join(" ");
        source.kinds.iter().any(|known| same_name(known, &kind) || same_name(known, &plural(&kind)))
            || (*length == 1 && words.len() == 1)
            || (*length == 2
                && ["of", "in", "to", "for", "from", "at"].contains(&source.text_of(&words[0])))
    };
    let leaves_a_setting =
        |length: &usize| length + 2 <= words.len() || (ends_row && *length == words.len());
    let tokens = words.iter().take_while(|word| word.rule == Rule::token).count();
    (1..=tokens).rev().filter(leaves_a_setting).find(is_kind).unwrap_or(0)
}

/// The widths to which an example's rows are padded.
#[derive(Clone, Copy, Default)]
struct EventColumns {
    when: usize,
    kind: usize,
}

fn event_columns(item: &Node, source: &Source<'_>) -> EventColumns {
    let mut widest = EventColumns::default();
    for row in item.children.iter().filter(|part| part.rule == Rule::event_row) {
        let (when, kind, _) = event_cells(row, source);
        widest.when = widest.when.max(width(&when));
        widest.kind = widest.kind.max(width(&kind));
    }
    widest
}

fn event(
    row: &Node,
    indent: usize,
    columns: EventColumns,
    builder: &PhraseBuilder<'_>,
) -> Vec<Line> {
    let (when, kind, settings) = event_cells(row, builder.source);
    let lead =
        format!("{}  {}  ", table::pad(&when, columns.when), table::pad(&kind, columns.kind));
    let Some(first) = settings.first() else {
        return vec![Line::new(indent, lead.trim_end().to_owned(), &row.range)];
    };
    let settings =
        builder.group(row.rule, first.range.start..row.range.end, &settings, Style::Fill);
    let mut lines = Printer::print(&settings, indent + width(&lead), builder.source);
    lines[0].text.insert_str(0, &lead);
    (lines[0].indent, lines[0].range.start) = (indent, row.range.start);
    lines
}
