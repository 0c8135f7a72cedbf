//! Works out what a version older than the base must borrow from it.
//!
//! Whole files would bring rules with them that nobody has an older text of. So each copy holds only
//! the items that are named, their exceptions, and what those and the shared files cannot do without.

use std::collections::{BTreeMap, BTreeSet};

use crate::language::syntax::ast::Head;
use crate::language::syntax::{self, Examples};
use crate::model::ir::{FileId, Reference, Span, Version};
use crate::model::rules::Rules;
use crate::model::words::name_key;

/// A part of one of the base's files.
pub(super) struct Excerpt {
    pub file: FileId,
    pub text: String,
    /// The citations of its rules and exceptions.
    pub clauses: Vec<String>,
}

/// `named` are the places of what the notice names, and `held` the names of the files that are in
/// force beneath it already.
pub(super) fn excerpts(
    named: &[Span],
    held: &[&str],
    base: &Version,
    rules: &Rules,
) -> Vec<Excerpt> {
    let items: Vec<Span> = base.files.iter().flat_map(|file| provisions_in(*file, rules)).collect();
    let is_shared = |item: &Span| rules.files[item.file].folder().is_none();
    let is_named =
        |item: &Span| named.iter().any(|it| contains(*it, *item) || contains(*item, *it));
    let mut wanted: BTreeSet<Span> =
        items.iter().copied().filter(|item| is_shared(item) || is_named(item)).collect();
    let (needs, mut waiting) = (needs(base), Vec::from_iter(wanted.clone()));
    while let Some(item) = waiting.pop() {
        for (_, needed) in needs.iter().filter(|(user, _)| contains(item, *user)) {
            let around = items.iter().find(|it| contains(**it, *needed));
            waiting.extend(around.filter(|it| wanted.insert(**it)));
        }
    }
    // A reading that is stated beneath some other rule can stand alone.
    let all_text = name_key(&wanted.iter().map(|item| rules.text(*item)).collect::<String>());
    let readings = base.readings.iter().filter(|reading| {
        all_text.contains(&format!("reading{}", name_key(&reading.name)))
            && !wanted.iter().any(|item| contains(*item, reading.span))
    });
    wanted.extend(readings.map(|reading| reading.span).collect::<Vec<_>>());

    let mut by_file: BTreeMap<FileId, Vec<Span>> = BTreeMap::new();
    wanted.retain(|item| !is_shared(item) && !held.contains(&rules.files[item.file].name()));
    wanted.into_iter().for_each(|item| by_file.entry(item.file).or_default().push(item));
    let excerpt = |(file, items): (FileId, Vec<Span>)| {
        let texts: Vec<&str> = items.iter().map(|item| rules.text(*item).trim_end()).collect();
        let text = texts.join("\n\n") + "\n";
        let within =
            base.clauses.iter().filter(|it| items.iter().any(|item| contains(*item, it.span)));
        Excerpt {
            file,
            text: crate::language::format::format(file, &text).unwrap_or(text),
            clauses: within.map(|clause| clause.citation.clone()).collect(),
        }
    };
    by_file.into_iter().map(excerpt).collect()
}

/// An example shows what its own text finds, so none is taken to an older one.
fn provisions_in(file: FileId, rules: &Rules) -> Vec<Span> {
    let (items, _) = syntax::parse(file, &rules.files[file].text, Examples::Skip);
    let items =
        items.into_iter().filter(|it| !matches!(it.head, Head::Notice { .. } | Head::Example(_)));
    items.map(|item| item.span).collect()
}

/// Each place that cannot do without another, with that other.
fn needs(base: &Version) -> Vec<(Span, Span)> {
    let used = base.every_expr().into_iter().filter_map(|expr| {
        let declared = match expr.op.parts().reference? {
            Reference::Definition(id) => base.definitions[id].span,
            Reference::Column(table, _) => base.tables[table].span,
            Reference::Verdict(clause) => base.clauses[clause].span,
            Reference::Search(_) => return None,
        };
        Some((expr.span, declared))
    });
    // A rule without its exceptions would accuse, and an exception must name a rule that is there.
    let excepted = base.clauses.iter().flat_map(|rule| {
        let exceptions = rule.exceptions.iter().map(|id| base.clauses[*id].span);
        exceptions.flat_map(|exception| [(rule.span, exception), (exception, rule.span)])
    });
    used.chain(excepted).collect()
}

fn contains(outer: Span, inner: Span) -> bool {
    outer.file == inner.file && (outer.start..outer.end).contains(&inner.start)
}
