//! Everything that has a name. It is taken from the syntax alone, so that it is there while a file
//! is half typed. If the rules compile, they tell apart the symbols that share a name.

use std::cmp::Reverse;

use super::{Analysis, implied};
use crate::language::syntax::ast::{Head, Item, PartKind, Signature, Slot, Word};
use crate::language::syntax::{self, Examples};
use crate::model::ir::{FileId, LifeFact, Op, Reference, Span, Type};
use crate::model::source::SourceFile;
use crate::model::words::{list, name_key, same_name};

/// The most words that a name is looked for in, either side of the cursor.
const LONGEST_NAME: usize = 24;
const MOST_LINES_SHOWN: usize = 24;

/// Where nothing else tells two symbols of one name apart, the earlier kind is taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    /// A kind of event or of pair, or the group.
    Event,
    Field,
    /// A table's column, a definition `of` something, or a fact of a life or a pair.
    Fact,
    /// A definition that follows `is`.
    State,
    /// A definition with no subject.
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

impl Kind {
    /// The words that usually come just before a name of this kind.
    fn words_before(self) -> &'static [&'static str] {
        match self {
            Self::Field | Self::Fact => &["its", "'s", "’s", "whose"],
            Self::Reading => &["reading"],
            Self::Local | Self::Constant => &["the"],
            _ => &[],
        }
    }
}

pub(super) struct Symbol {
    pub name: Word,
    pub kind: Kind,
    /// What it is a field or a fact of; for a value, its choice.
    pub owners: Vec<String>,
    pub field_type: Option<String>,
    /// It is a kind of pair, of which an example can have no row.
    pub is_pair: bool,
    /// What it means, where its declaration does not say.
    pub gloss: Option<&'static str>,
    /// The text that declares it.
    pub declaration: Span,
    /// The item that it stands in.
    pub item: Span,
}

pub(super) fn of_file(file: FileId, text: &str) -> Vec<Symbol> {
    syntax::parse(file, text, Examples::Keep).0.iter().flat_map(of_item).collect()
}

fn of_item(item: &Item) -> Vec<Symbol> {
    let symbol = |name: &Word, kind, owners: &[Word], declaration| Symbol {
        name: name.clone(),
        kind,
        owners: owners.iter().map(|owner| owner.text.clone()).collect(),
        field_type: None,
        is_pair: false,
        gloss: None,
        declaration,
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
        Head::Life(kind) => (implied::of_life(kind, item), None),
        Head::Pair { name, members } => {
            let mut symbols =
                vec![Symbol { is_pair: true, ..symbol(name, Kind::Event, &[], item.span) }];
            symbols.extend(implied::of_pair(name, members, item));
            (symbols, None)
        }
        Head::Product => (Vec::new(), Some(&product)),
        Head::Table { subject, .. } => (Vec::new(), Some(subject)),
        Head::Reading(name) => (whole(name, Kind::Reading), None),
        Head::Example(title) => (whole(title, Kind::Example), None),
        Head::Notice { number: Some(number), .. } => (whole(number, Kind::Notice), None),
        Head::Allocation { name, .. } => (vec![symbol(name, Kind::Allocation, &[], heading)], None),
        Head::Rule { citation, .. } | Head::Exception { citation: Some(citation), .. } => {
            (vec![symbol(citation, Kind::Rule, &[], heading)], None)
        }
        Head::Choice { name, values, .. } => {
            let values = values.iter().map(|spellings| {
                symbol(&spellings[0], Kind::Value, std::slice::from_ref(name), item.span)
            });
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
                field_type: Some(field.ty.text.clone()),
                ..symbol(&field.name, Kind::Field, &owners, text)
            }),
            PartKind::Input(field) => symbols.push(symbol(&field.name, Kind::Local, &[], text)),
            PartKind::Let { name, .. } => symbols.push(symbol(name, Kind::Local, &[], part.span)),
            PartKind::Reading(name) if statement.is_some() => {
                symbols.push(symbol(name, Kind::Reading, &[], text))
            }
            PartKind::IssuedWith(others) => {
                symbols.extend(others.iter().flat_map(|number| whole(number, Kind::Notice)))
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

/// A definition's name, kind and subjects. The name of a phrase is its first words.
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
    /// Its declaration, with the file and line.
    pub fn markdown(&self, files: &[SourceFile]) -> String {
        let file = &files[self.declaration.file];
        let text = &file.text[self.declaration.start..self.declaration.end];
        let mut lines: Vec<&str> = text.lines().take(MOST_LINES_SHOWN).collect();
        if text.lines().count() > MOST_LINES_SHOWN {
            lines.push("  …");
        }
        let owner = match (self.kind, self.gloss) {
            (_, Some(gloss)) => format!("{gloss} In"),
            (Kind::Field, None) => format!("A field of `{}`, in", list(&self.owners, "and")),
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
        self.owners.iter().any(|name| same_name(name, owner))
    }
}

/// The symbols that can be named at this place.
pub(super) fn visible(
    analysis: &Analysis,
    file: FileId,
    offset: usize,
) -> impl Iterator<Item = &Symbol> {
    let in_force = analysis.in_force_with(file);
    let item = item_start(&analysis.files[file].text, offset);
    analysis.symbols.iter().filter(move |symbol| match symbol.kind {
        Kind::Local => symbol.item.file == file && symbol.item.start == item,
        Kind::Notice => true,
        _ => in_force.contains(&symbol.item.file),
    })
}

/// Where the item around this place starts: at the last line that is not indented.
pub(super) fn item_start(text: &str, offset: usize) -> usize {
    let mut starts = text[..offset].rmatch_indices('\n').map(|(at, _)| at + 1);
    starts.find(|start| text[*start..].starts_with(char::is_alphabetic)).unwrap_or(0)
}

/// How well a symbol fits the words under the cursor. The fields are compared in order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    /// A longer name is better than one that is only a part of it.
    length: usize,
    is_its_declaration: bool,
    /// Where the compiler has resolved an expression here to it: the innermost is best.
    resolved: Option<Reverse<usize>>,
    suits_word_before: bool,
    has_owner_on_line: bool,
    kind: Reverse<Kind>,
}

/// The symbol whose name is written at this place, and the words that name it.
pub(super) fn named_at(
    analysis: &Analysis,
    file: FileId,
    offset: usize,
) -> Option<(&Symbol, Span)> {
    let text = &analysis.files[file].text;
    let offset = text.floor_char_boundary(offset);
    let phrases: Vec<(String, Span)> = phrases_around(text, offset)
        .map(|(start, end)| (name_key(&syntax::tidy(&text[start..end])), Span { file, start, end }))
        .collect();
    let resolved = resolved_declarations(analysis, file, offset);
    let line = text[..offset].rsplit('\n').next()?;
    let fit = |symbol: &Symbol, written: Span| {
        let is_this_symbol = |declared: &Span| {
            [symbol.name.span, symbol.declaration]
                .iter()
                .any(|span| (span.file, span.start) == (declared.file, declared.start))
        };
        let before = text[..written.start].trim_end();
        Fit {
            length: written.end - written.start,
            is_its_declaration: symbol.name.span == written && symbol.gloss.is_none(),
            resolved: resolved.iter().position(is_this_symbol).map(Reverse),
            suits_word_before: symbol.kind.words_before().iter().any(|word| before.ends_with(word)),
            has_owner_on_line: symbol
                .owners
                .iter()
                .any(|owner| line.contains(&format!(" {owner} "))),
            kind: Reverse(symbol.kind),
        }
    };
    let candidates = visible(analysis, file, offset).filter_map(|symbol| {
        let key = name_key(&symbol.name.text);
        let (_, written) = phrases.iter().find(|(phrase, _)| *phrase == key)?;
        Some((symbol, *written))
    });
    // Of several that fit equally well, this takes the first.
    candidates.min_by_key(|(symbol, written)| Reverse(fit(symbol, *written)))
}

/// The start and end of each run of whole words, within one line, that includes the cursor.
fn phrases_around(text: &str, offset: usize) -> impl Iterator<Item = (usize, usize)> {
    let is_letter = |c: char| c.is_alphanumeric() || c == '-' || c == '_';
    // A dot between letters is part of a citation.
    let continues_word = move |letters: &mut dyn Iterator<Item = char>| match letters.next() {
        Some('.') => letters.next().is_some_and(is_letter),
        other => other.is_some_and(is_letter),
    };
    let start = text[..offset].rfind('\n').map_or(0, |at| at + 1);
    let end = text[offset..].find('\n').map_or(text.len(), |length| offset + length);
    let is_start = |at: &usize| {
        text[*at..].starts_with(is_letter) && !continues_word(&mut text[..*at].chars().rev())
    };
    let is_end =
        |at: &usize| text[..*at].ends_with(is_letter) && !continues_word(&mut text[*at..].chars());
    let boundary = |at: &usize| text.is_char_boundary(*at);
    let starts: Vec<usize> =
        (start..=offset).rev().filter(boundary).filter(is_start).take(LONGEST_NAME).collect();
    let ends: Vec<usize> =
        (offset..=end).filter(boundary).filter(is_end).take(LONGEST_NAME).collect();
    starts.into_iter().flat_map(move |start| ends.clone().into_iter().map(move |end| (start, end)))
}

/// The declarations that the expressions around this place refer to, innermost first.
fn resolved_declarations(analysis: &Analysis, file: FileId, offset: usize) -> Vec<Span> {
    let Some(book) = analysis.rules.as_ref().map(|rules| &rules.book) else { return Vec::new() };
    let Some(version) = book.versions.iter().rfind(|version| version.files.contains(&file)) else {
        return Vec::new();
    };
    let mut around = version.every_expr();
    around.retain(|expr| {
        expr.span.file == file && (expr.span.start..=expr.span.end).contains(&offset)
    });
    around.sort_by_key(|expr| expr.span.end - expr.span.start);
    let declared = around.into_iter().filter_map(|expr| {
        if let Op::Field { of, field } = &expr.op {
            return Some(book.vocabulary.fields(of.ty).get(field.index())?.span);
        }
        if let Op::Life { of, .. } | Op::PairPart { of, .. } = &expr.op
            && let Type::Event(kind) = of.ty
        {
            let kind = &book.vocabulary.kinds[kind];
            if let Op::Life { fact: LifeFact::Term(field), .. } = expr.op {
                return Some(kind.fields[field].span);
            }
            return Some(kind.life.as_ref().map_or(kind.span, |life| life.span));
        }
        match expr.op.parts().reference? {
            Reference::Definition(id) => Some(version.definitions[id].name_span),
            Reference::Column(table, column) => Some(version.tables[table].columns[column].span),
            Reference::Verdict(_) | Reference::Search(_) => None,
        }
    });
    declared.collect()
}
