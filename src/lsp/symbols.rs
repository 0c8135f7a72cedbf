//! Everything that has a name, taken from the syntax alone so that it is there while a file is
//! half typed. Where the rules compile, they settle which of several namesakes is meant.

use std::cmp::Reverse;

use super::workspace::Analysis;
use crate::language::syntax::ast::{Head, Item, PartKind, Signature, Slot, Word};
use crate::language::syntax::{self, Examples};
use crate::model::ir::{FileId, Op, Span};
use crate::model::source::SourceFile;
use crate::model::words::{list, name_key, same_name};

/// The most words that a name is looked for in, either side of the cursor.
const LONGEST_NAME: usize = 24;
const MOST_LINES_SHOWN: usize = 24;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// A kind of event, or the group.
    Event,
    Field,
    /// A table's column, or a definition `of` something.
    Fact,
    /// A definition that follows `is`.
    State,
    /// A definition of nothing in particular.
    Constant,
    /// A `let`, or an allocation's input.
    Local,
    Phrase,
    Choice,
    Value,
    Rule,
    Reading,
    Example,
    Notice,
    Allocation,
}

pub(super) struct Symbol {
    pub name: Word,
    pub kind: Kind,
    /// What it is a field or a fact of; for a value, its choice.
    pub owners: Vec<String>,
    /// A field's type.
    pub holds: Option<String>,
    /// The text that declares it.
    pub text: Span,
    /// The item that it stands in.
    pub item: Span,
}

pub(super) fn of_file(file: FileId, text: &str) -> Vec<Symbol> {
    syntax::parse(file, text, Examples::Keep).0.iter().flat_map(of_item).collect()
}

fn of_item(item: &Item) -> Vec<Symbol> {
    let symbol = |name: &Word, kind, owners: &[Word], text| Symbol {
        name: name.clone(),
        kind,
        owners: owners.iter().map(|owner| owner.text.clone()).collect(),
        holds: None,
        text,
        item: item.span,
    };
    let whole = |name, kind| vec![symbol(name, kind, &[], item.span)];
    let notes = item
        .parts
        .iter()
        .take_while(|part| matches!(part.kind, PartKind::Statement(_) | PartKind::Source { .. }));
    let heading = notes.last().map_or(item.head_span, |last| item.head_span.to(last.span));
    let product = Word { text: "product".to_owned(), span: item.head_span };
    let (mut symbols, owner) = match &item.head {
        Head::Event(name) | Head::Group(name) => (whole(name, Kind::Event), Some(name)),
        Head::Product => (Vec::new(), Some(&product)),
        Head::Table { subject, .. } => (Vec::new(), Some(subject)),
        Head::Reading(name) => (whole(name, Kind::Reading), None),
        Head::Example(title) => (whole(title, Kind::Example), None),
        Head::Notice { number: Some(number), .. } => (whole(number, Kind::Notice), None),
        Head::Allocation { name, .. } => (vec![symbol(name, Kind::Allocation, &[], heading)], None),
        Head::Rule { citation, .. } | Head::Exception { citation: Some(citation), .. } => {
            (vec![symbol(citation, Kind::Rule, &[], heading)], None)
        }
        Head::Choice { name, values } => {
            let values = values
                .iter()
                .map(|own| symbol(&own[0], Kind::Value, std::slice::from_ref(name), item.span));
            (values.chain(whole(name, Kind::Choice)).collect(), None)
        }
        Head::Define { signature, .. } => {
            let named =
                definition(signature).map(|(name, kind, of)| symbol(name, kind, of, item.span));
            (Vec::from_iter(named), None)
        }
        _ => (Vec::new(), None),
    };
    let owners = Vec::from_iter(owner.cloned());
    let first_row = item.parts.iter().position(|part| matches!(part.kind, PartKind::Row(_)));
    for (at, part) in item.parts.iter().enumerate() {
        let statement =
            item.parts.get(at + 1).filter(|next| matches!(next.kind, PartKind::Statement(_)));
        let text = statement.map_or(part.span, |statement| part.span.to(statement.span));
        match &part.kind {
            PartKind::Field(field) => symbols.push(Symbol {
                holds: Some(field.ty.text.clone()),
                ..symbol(&field.name, Kind::Field, &owners, text)
            }),
            PartKind::Input(field) => symbols.push(symbol(&field.name, Kind::Local, &[], text)),
            PartKind::Let { name, .. } => symbols.push(symbol(name, Kind::Local, &[], part.span)),
            PartKind::Reading(name) if statement.is_some() => {
                symbols.push(symbol(name, Kind::Reading, &[], text))
            }
            PartKind::IssuedWith(others) => {
                symbols.extend(others.iter().flat_map(|own| whole(own, Kind::Notice)))
            }
            PartKind::Row(row) if first_row == Some(at) => {
                let columns = row.cells.iter().skip(row.divide.unwrap_or(usize::MAX));
                symbols
                    .extend(columns.map(|column| symbol(column, Kind::Fact, &owners, item.span)));
            }
            _ => {}
        }
    }
    symbols
}

/// A phrase goes by its first words.
fn definition(signature: &Signature) -> Option<(&Word, Kind, &[Word])> {
    match signature {
        Signature::Value { name, subjects } if subjects.is_empty() => {
            Some((name, Kind::Constant, &[]))
        }
        Signature::Value { name, subjects } => Some((name, Kind::Fact, subjects)),
        Signature::State { name, subjects } => Some((name, Kind::State, subjects)),
        Signature::Phrase(slots) => slots.iter().find_map(|slot| match slot {
            Slot::Words(words) => Some((words, Kind::Phrase, &[][..])),
            Slot::Bracket(_) => None,
        }),
    }
}

impl Symbol {
    /// In Markdown: its own text, and where that stands.
    pub fn described(&self, files: &[SourceFile]) -> String {
        let file = &files[self.text.file];
        let text = &file.text[self.text.start..self.text.end];
        let mut lines: Vec<&str> = text.lines().take(MOST_LINES_SHOWN).collect();
        lines.extend(text.lines().nth(MOST_LINES_SHOWN).map(|_| "  …"));
        let owner = match self.kind {
            Kind::Field => format!("A field of `{}`, in", list(&self.owners, "and")),
            _ => "In".to_owned(),
        };
        // A fence longer than any run in the text, so that the text stays text.
        let fence = "`".repeat(3 + text.matches('`').count());
        let path = file.path.replace('`', "'");
        format!(
            "{fence}rule\n{}\n{fence}\n{owner} `{path}`, line {}",
            lines.join("\n"),
            file.position(self.name.span.start).0
        )
    }

    pub fn belongs_to(&self, owner: &str) -> bool {
        self.owners.iter().any(|own| same_name(own, owner))
    }
}

/// The symbols that can be named at this place.
pub(super) fn visible(
    analysis: &Analysis,
    file: FileId,
    offset: usize,
) -> impl Iterator<Item = &Symbol> {
    let in_force = analysis.in_force_with(file);
    let item = item_start(&analysis.folder.files[file].text, offset);
    analysis.symbols.iter().filter(move |symbol| match symbol.kind {
        Kind::Local => symbol.item.file == file && symbol.item.start == item,
        Kind::Notice => true,
        _ => in_force.contains(&symbol.item.file),
    })
}

/// The start of the last line at the left margin.
pub(super) fn item_start(text: &str, offset: usize) -> usize {
    let starts = text[..offset].rmatch_indices('\n').map(|(at, _)| at + 1);
    { starts }.find(|start| text[*start..].starts_with(char::is_alphabetic)).unwrap_or(0)
}

/// The symbol whose name is written at this place, and the stretch that names it.
pub(super) fn named_at(
    analysis: &Analysis,
    file: FileId,
    offset: usize,
) -> Option<(&Symbol, Span)> {
    let text = &analysis.folder.files[file].text;
    let offset = text.floor_char_boundary(offset);
    let stretches: Vec<(String, Span)> = stretches(text, offset)
        .map(|(start, end)| (name_key(&syntax::tidy(&text[start..end])), Span { file, start, end }))
        .collect();
    let (meant, line) = (meant(analysis, file, offset), text[..offset].rsplit('\n').next()?);
    let named = visible(analysis, file, offset).filter_map(|symbol| {
        let key = name_key(&symbol.name.text);
        Some((symbol, stretches.iter().find(|(own, _)| *own == key)?.1))
    });
    named.min_by_key(|(symbol, written)| {
        let is_meant = |span: &Span| {
            [symbol.name.span, symbol.text]
                .iter()
                .any(|own| (own.file, own.start) == (span.file, span.start))
        };
        let before = text[..written.start].trim_end();
        let suits = match symbol.kind {
            Kind::Field | Kind::Fact => {
                ["its", "'s", "’s", "whose"].iter().any(|word| before.ends_with(word))
            }
            Kind::Reading => before.ends_with("reading"),
            Kind::Local | Kind::Constant => before.ends_with("the"),
            _ => false,
        };
        let is_of_this_line =
            symbol.owners.iter().any(|owner| line.contains(&format!(" {owner} ")));
        let rank = meant.iter().position(is_meant).unwrap_or(usize::MAX);
        (
            Reverse(written.end - written.start),
            symbol.name.span != *written,
            rank,
            !suits,
            !is_of_this_line,
            symbol.kind as u8,
        )
    })
}

/// Each run of whole words on the line that takes in the cursor.
fn stretches(text: &str, offset: usize) -> impl Iterator<Item = (usize, usize)> {
    let is_letter = |c: char| c.is_alphanumeric() || c == '-' || c == '_';
    // A dot between letters is part of a citation.
    let joins = move |letters: &mut dyn Iterator<Item = char>| match letters.next() {
        Some('.') => letters.next().is_some_and(is_letter),
        other => other.is_some_and(is_letter),
    };
    let start = text[..offset].rfind('\n').map_or(0, |at| at + 1);
    let end = text[offset..].find('\n').map_or(text.len(), |length| offset + length);
    let is_start =
        |at: &usize| text[*at..].starts_with(is_letter) && !joins(&mut text[..*at].chars().rev());
    let is_end = |at: &usize| text[..*at].ends_with(is_letter) && !joins(&mut text[*at..].chars());
    let boundary = |at: &usize| text.is_char_boundary(*at);
    let starts: Vec<usize> =
        (start..=offset).rev().filter(boundary).filter(is_start).take(LONGEST_NAME).collect();
    let ends: Vec<usize> =
        (offset..=end).filter(boundary).filter(is_end).take(LONGEST_NAME).collect();
    starts.into_iter().flat_map(move |start| ends.clone().into_iter().map(move |end| (start, end)))
}

/// Where the things are declared that the expressions around this place use, innermost first.
fn meant(analysis: &Analysis, file: FileId, offset: usize) -> Vec<Span> {
    let Some(book) = analysis.rules.as_ref().map(|rules| &rules.book) else { return Vec::new() };
    let Some(version) = book.versions.iter().rfind(|version| version.files.contains(&file)) else {
        return Vec::new();
    };
    let mut around = version.every_expr();
    around.retain(|expr| {
        expr.span.file == file && (expr.span.start..=expr.span.end).contains(&offset)
    });
    around.sort_by_key(|expr| expr.span.end - expr.span.start);
    let declared = around.into_iter().filter_map(|expr| match &expr.op {
        Op::Call { definition, .. } => Some(version.definitions[*definition].name_span),
        Op::Cell { table, column, .. } => Some(version.tables[*table].columns[*column].span),
        Op::Field { of, field } => Some(book.vocabulary.fields(of.ty).get(field.index())?.span),
        _ => None,
    });
    declared.collect()
}
