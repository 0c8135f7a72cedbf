//! Finds what nothing uses in any version in which its file is in force.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::first_line;
use crate::language::syntax::ast::{Item, PartKind, Setting};
use crate::language::syntax::{self, Examples};
use crate::model::ir::{ExampleBody, FileId, Form, KindId, Op, Span, Version};
use crate::model::rules::Rules;
use crate::model::source::Problem;
use crate::model::words::same_name;

pub(super) fn check(rules: &Rules) -> Vec<Problem> {
    let (mut declared, mut used) = (BTreeMap::new(), BTreeSet::new());
    for version in &rules.book.versions {
        declared.extend(declarations(version, rules));
        used.extend(uses(version));
    }
    let unused = declared.into_iter().filter(|(span, _)| !used.contains(span));
    unused.map(|(_, problem)| problem).chain(idle_defaults(rules)).collect()
}

/// Everything that could go unused, with what to say if it does.
fn declarations(version: &Version, rules: &Rules) -> Vec<(Span, Problem)> {
    let warn = |span, what: &str, name: &str, help: &str| {
        Problem::warning(span, format!("the {what} `{name}` is unused"), help)
    };
    let mut all = Vec::new();
    for definition in &version.definitions {
        let what = if definition.form == Form::Local { "name" } else { "definition" };
        let help = "use it in a rule, or remove it; changing it changes no verdict";
        all.push((definition.name_span, warn(definition.name_span, what, &definition.name, help)));
    }
    for column in version.tables.iter().flat_map(|table| &table.columns) {
        let help = "use it in a rule, or remove it; changing its cells changes no verdict";
        all.push((column.span, warn(column.span, "column", &column.name, help)));
    }
    for reading in &version.readings {
        let help = format!("write `reading {}` in what rests on it, or remove it", reading.name);
        all.push((
            reading.span,
            warn(first_line(reading.span, rules), "reading", &reading.name, &help),
        ));
    }
    all
}

fn uses(version: &Version) -> Vec<Span> {
    let named = version.every_expr().into_iter().filter_map(|expr| match expr.op {
        Op::Call { definition, .. } => Some(version.definitions[definition].name_span),
        Op::Cell { table, column, .. } => Some(version.tables[table].columns[column].span),
        _ => None,
    });
    let notes = (version.clauses.iter().map(|clause| &clause.notes))
        .chain(version.definitions.iter().map(|definition| &definition.notes))
        .chain(version.tables.iter().map(|table| &table.notes))
        .chain(version.allocations.iter().map(|allocation| &allocation.notes));
    let requirements = (version.clauses.iter().flat_map(|clause| clause.all_requirements()))
        .chain(version.allocations.iter().flat_map(|allocation| &allocation.requirements));
    let readings = (notes.flat_map(|notes| &notes.readings))
        .chain(requirements.flat_map(|requirement| &requirement.readings))
        .chain(version.tables.iter().flat_map(|table| &table.rows).flat_map(|row| &row.reading));
    named.chain(readings.map(|id| version.readings[*id].span)).collect()
}

/// A `with` that sets a field which no row of the example has, nor of any that builds on it.
fn idle_defaults(rules: &Rules) -> Vec<Problem> {
    let trees = rules.files.par_iter().enumerate();
    let items: Vec<Item> = trees
        .flat_map(|(at, file)| syntax::parse(FileId::new(at), &file.text, Examples::Keep).0)
        .collect();
    let mut kinds: BTreeMap<Span, (&str, BTreeSet<KindId>)> = BTreeMap::new();
    for example in rules.book.versions.iter().flat_map(|version| &version.examples) {
        if let ExampleBody::Audit { rows, .. } = &example.body {
            kinds.insert(example.span, (&example.title, rows.iter().map(|row| row.kind).collect()));
        }
    }
    let mut problems = Vec::new();
    for item in &items {
        let Some((title, own)) = kinds.get(&item.span) else { continue };
        let builds_on_it = |other: &&Item| {
            other.parts.iter().any(
                |part| matches!(&part.kind, PartKind::AsIn(base) if same_name(&base.text, title)),
            )
        };
        let heirs = || items.iter().filter(builds_on_it).filter_map(|heir| kinds.get(&heir.span));
        for (name, span) in defaults(item) {
            let has_field = |kind: &KindId| {
                let kind = &rules.book.vocabulary.kinds[*kind];
                kind.column(&name).is_some()
                    || kind.fields.iter().any(|field| same_name(&field.name, &name))
            };
            if !own.iter().any(has_field) && !heirs().any(|(_, kinds)| kinds.iter().any(has_field))
            {
                let message = format!("no row of this example has a field `{name}`");
                problems.push(Problem::warning(
                    span,
                    message,
                    "remove it, or add the row that it was meant for",
                ));
            }
        }
    }
    problems
}

fn defaults(example: &Item) -> impl Iterator<Item = (String, Span)> {
    let settings = example.parts.iter().flat_map(|part| match &part.kind {
        PartKind::Defaults(settings) => &settings[..],
        _ => &[],
    });
    settings.map(|Setting { words, span }| {
        let name: Vec<&str> =
            words[..words.len() - 1].iter().map(|word| word.text.as_str()).collect();
        (name.join(" "), *span)
    })
}
