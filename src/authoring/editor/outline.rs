//! The items of one file, each with the names and the requirements within it.

use super::Analysis;
use super::symbols::Kind;
use crate::language::syntax::ast::{Head, Item, PartKind};
use crate::language::syntax::{self, Examples, tidy};
use crate::model::ir::{FileId, Span};

pub struct Entry {
    pub name: String,
    /// The word that its line starts with.
    pub detail: Option<String>,
    pub kind: EntryKind,
    pub span: Span,
    /// Within `span`.
    pub name_span: Span,
    pub children: Vec<Entry>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EntryKind {
    Rule,
    Requirement,
    Definition,
    Constant,
    Table,
    Event,
    Field,
    Choice,
    Value,
    Example,
    Other,
}

impl Analysis {
    pub fn outline(&self, file: FileId) -> Vec<Entry> {
        let (items, _) = syntax::parse(file, &self.files[file].text, Examples::Keep);
        items.iter().map(|item| self.entry(item)).collect()
    }

    fn entry(&self, item: &Item) -> Entry {
        let declared = self.symbols.iter().filter(|it| it.item == item.span && it.gloss.is_none());
        let (own, within): (Vec<_>, Vec<_>) = declared.partition(|symbol| {
            symbol.name.span.start < item.head_span.end && symbol.kind != Kind::Value
        });
        let first_line = self.text(item.head_span).lines().next().unwrap_or_default();
        let (name, name_span) = match (&item.head, own.first()) {
            (
                Head::Rule { citation, title }
                | Head::Exception { citation: Some(citation), title, .. }
                | Head::Table { citation, title, .. }
                | Head::Notice { number: Some(citation), title },
                _,
            ) => (format!("{} {}", citation.text, title.text), citation.span),
            (Head::Exception { title, .. } | Head::Notice { title, .. }, _) => {
                (title.text.clone(), title.span)
            }
            (_, Some(symbol)) => (symbol.name.text.clone(), symbol.name.span),
            (_, None) => (tidy(first_line), item.head_span),
        };
        let kind = match item.head {
            Head::Rule { .. } | Head::Exception { .. } | Head::Allocation { .. } => EntryKind::Rule,
            Head::Table { .. } => EntryKind::Table,
            _ => own.first().map_or(EntryKind::Other, |symbol| kind_of(symbol.kind)),
        };
        let names = within
            .iter()
            .map(|it| leaf(&it.name.text, kind_of(it.kind), it.name.span, it.name.span));
        let labels = item.parts.iter().filter_map(|part| {
            let label = match &part.kind {
                PartKind::Require { label, .. }
                | PartKind::Forbid { label, .. }
                | PartKind::Permit(label) => label.span,
                PartKind::Step { title, .. } => title.span,
                _ => return None,
            };
            let words = tidy(&self.text(label).replace(['"', '“', '”', '\n'], " "));
            Some(leaf(&words, EntryKind::Requirement, part.span, label))
        });
        let mut children: Vec<Entry> = names.chain(labels).collect();
        children.sort_by_key(|child| child.span);
        let detail = first_line.split_whitespace().next().map(str::to_owned);
        Entry { detail, children, ..leaf(&name, kind, item.span, name_span) }
    }
}

fn leaf(name: &str, kind: EntryKind, span: Span, name_span: Span) -> Entry {
    // An editor refuses the whole outline for one empty name.
    let name = if name.trim().is_empty() { "…" } else { name }.to_owned();
    Entry { name, detail: None, kind, span, name_span, children: Vec::new() }
}

fn kind_of(kind: Kind) -> EntryKind {
    match kind {
        Kind::Event => EntryKind::Event,
        Kind::Field => EntryKind::Field,
        Kind::Fact | Kind::State | Kind::Phrase => EntryKind::Definition,
        Kind::Constant | Kind::Local => EntryKind::Constant,
        Kind::Choice => EntryKind::Choice,
        Kind::Value => EntryKind::Value,
        Kind::Rule | Kind::Allocation => EntryKind::Rule,
        Kind::Example => EntryKind::Example,
        Kind::Reading | Kind::Notice => EntryKind::Other,
    }
}
