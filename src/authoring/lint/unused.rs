//! Finds what nothing uses in any version in which its file is in force.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::{all_notes, figures, first_line};
use crate::analysis::dependencies::{Dependencies, Dependency};
use crate::language::syntax::ast::{Item, PartKind, Setting};
use crate::language::syntax::{self, Examples};
use crate::model::id::IdList;
use crate::model::ir::{Example, ExampleBody, FileId, Form, Reference, Span, Version};
use crate::model::rules::Rules;
use crate::model::source::Problem;
use crate::model::values::with_article;
use crate::model::words::same_name;

pub(super) fn check(rules: &Rules) -> Vec<Problem> {
    let (mut declared, mut used) = (BTreeMap::new(), BTreeSet::new());
    for version in &rules.book.versions {
        declared.extend(declarations(version, rules));
        used.extend(uses(version));
        let figures =
            figures::in_prose(version, rules).filter_map(|(name, _)| version.figure(&name));
        used.extend(figures.map(|(definition, _)| definition.name_span));
    }
    let unused = declared.into_iter().filter(|(span, _)| !used.contains(span));
    let unused = unused.map(|(_, problem)| problem);
    unused.chain(unused_pairs_and_lives(rules)).chain(unused_defaults(rules)).collect()
}

fn unused_pairs_and_lives(rules: &Rules) -> Vec<Problem> {
    let vocabulary = &rules.book.vocabulary;
    let mut used = Dependencies::new(vocabulary);
    // A group sorts the rows of every report, whether or not a rule names it.
    vocabulary.groups.ids().for_each(|id| used.add(Dependency::Group(id)));
    for version in &rules.book.versions {
        version.clauses.iter().for_each(|clause| used.add_subjects(clause));
        used.add_logic(&version.every_expr());
    }
    let mut problems = Vec::new();
    let mut warn = |span, what: String, advice: String| {
        let help = format!("{advice}, or remove it; changing it changes no verdict");
        problems.push(Problem::warning(first_line(span, rules), format!("{what} is unused"), help));
    };
    for (id, kind) in vocabulary.kinds.with_ids().filter(|(_, kind)| kind.pairing.is_some()) {
        if !used.contains(Dependency::Pair(id)) {
            let advice = format!("judge it with `for each {}`", kind.name);
            warn(kind.span, format!("the pair `{}`", kind.name), advice);
            // One warning is enough for a life that only this pair needs.
            used.add(Dependency::Pair(id));
        }
    }
    for (id, kind) in vocabulary.kinds.with_ids() {
        if let Some(life) = kind.life.as_ref().filter(|_| !used.contains(Dependency::Life(id))) {
            let advice = "ask something of it in a rule, with `as of`".to_owned();
            warn(life.span, format!("the life of {}", with_article(&kind.name)), advice);
        }
    }
    problems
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

/// The spans of the declarations that something in the version refers to.
fn uses(version: &Version) -> Vec<Span> {
    let mut used = Vec::new();
    for expr in version.every_expr() {
        match expr.op.parts().reference {
            Some(Reference::Definition(id)) => used.push(version.definitions[id].name_span),
            Some(Reference::Column(table, column)) => {
                used.push(version.tables[table].columns[column].span)
            }
            Some(Reference::Verdict(_) | Reference::Search(_)) | None => {}
        }
    }
    let requirements = (version.clauses.iter().flat_map(|clause| clause.all_requirements()))
        .chain(version.allocations.iter().flat_map(|allocation| &allocation.requirements));
    let readings = (all_notes(version).flat_map(|notes| &notes.readings))
        .chain(requirements.flat_map(|requirement| &requirement.readings))
        .chain(version.tables.iter().flat_map(|table| &table.rows).flat_map(|row| &row.reading));
    used.extend(readings.map(|id| version.readings[*id].span));
    used
}

/// Each `with` that sets a field which no row has, in its example or in any that builds on it.
fn unused_defaults(rules: &Rules) -> Vec<Problem> {
    let files = rules.files.par_iter().enumerate();
    let items: Vec<Item> = files
        .flat_map(|(position, file)| {
            syntax::parse(FileId::new(position), &file.text, Examples::Keep).0
        })
        .collect();
    let examples: BTreeMap<Span, &Example> = (rules.book.versions.iter())
        .flat_map(|version| &version.examples)
        .map(|example| (example.span, example))
        .collect();
    let has_field = |item: &Item, name: &str| {
        let body = examples.get(&item.span).map(|example| &example.body);
        let Some(ExampleBody::Audit { rows, .. }) = body else { return false };
        let mut fields = rows.iter().flat_map(|row| &rules.book.vocabulary.kinds[row.kind].fields);
        fields.any(|field| same_name(&field.name, name) || same_name(&field.column, name))
    };
    let mut problems = Vec::new();
    for item in &items {
        let Some(Example { title, body: ExampleBody::Audit { .. }, .. }) = examples.get(&item.span)
        else {
            continue;
        };
        for (name, span) in defaults(item) {
            let mut built_on_it = items.iter().filter(|other| builds_on(other, title));
            if !has_field(item, &name) && !built_on_it.any(|other| has_field(other, &name)) {
                let message = format!("no row of this example has a field `{name}`");
                let help = "remove it, or add the row that it was meant for";
                problems.push(Problem::warning(span, message, help));
            }
        }
    }
    problems
}

/// Whether an example says `as in` the one with this title.
fn builds_on(example: &Item, title: &str) -> bool {
    let mut parts = example.parts.iter();
    parts.any(|part| matches!(&part.kind, PartKind::AsIn(base) if same_name(&base.text, title)))
}

/// The name of each field that an example's `with` sets, and where it does so.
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
