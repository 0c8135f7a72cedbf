//! Finds what compiles and is still wrong. Only `check` and the language server pay for this.
//!
//! What would make a verdict or its wording false is an error; what is only untidy is a warning.

mod citations;
mod logic;
mod masked;
mod numbers;
mod prose;
mod solver;
mod unused;
mod windows;

use std::collections::BTreeSet;

use rayon::prelude::*;

use crate::language::folder::{Folder, guessed_encoding, is_rule_file};
use crate::language::syntax::Examples;
use crate::model::id::IdList;
use crate::model::ir::{Notes, Span, Version};
use crate::model::remedy::Remedy;
use crate::model::rules::Rules;
use crate::model::source::Problem;

/// Every fault of a folder, in order of place, and its rules if they compile.
pub fn check(folder: &Folder) -> (Option<Rules>, Vec<Problem>) {
    match folder.try_compile(Examples::Keep) {
        Ok(rules) => {
            let mut problems = lint(&rules);
            let stored = folder.contents.iter().filter(|(path, _)| is_rule_file(path));
            problems.extend(stored.zip(folder.files.with_ids()).filter_map(
                |((_, bytes), (id, file))| guessed_encoding(id, bytes, &file.text, folder.shell),
            ));
            problems.sort();
            (Some(rules), problems)
        }
        Err(problems) => (None, problems),
    }
}

fn lint(rules: &Rules) -> Vec<Problem> {
    let versions = &rules.book.versions;
    let found: Vec<Vec<Problem>> = versions.par_iter().map(|own| of_version(own, rules)).collect();
    let mut problems =
        [unused::check(rules), masked::check(rules), citations::unheld(rules)].concat();
    let mut seen = BTreeSet::new();
    for (position, found) in found.into_iter().enumerate() {
        for mut problem in found.into_iter().filter(|p| seen.insert((p.span, p.message.clone()))) {
            let was_in_force =
                |span: Span| position > 0 && versions[position - 1].files.contains(&span.file);
            if problem.span.is_some_and(was_in_force) {
                let name = versions[position].name();
                problem.message += &format!(" (from {name} on)");
                problem.help += &format!(
                    "; earlier versions use this file too, so first {}",
                    rules.shell.remedy(Remedy::CopyIntoVersion { version: &name })
                );
            }
            problems.push(problem);
        }
    }
    problems
}

fn of_version(version: &Version, rules: &Rules) -> Vec<Problem> {
    [
        logic::check(version, rules),
        numbers::check(version, rules),
        citations::check(version, rules),
        missing_notes(version, rules),
    ]
    .concat()
}

fn missing_notes(version: &Version, rules: &Rules) -> Vec<Problem> {
    let held = version.clauses.iter().filter(|clause| clause.text_held);
    let provisions = (held
        .map(|c| (if c.is_exception() { "exception" } else { "rule" }, &c.notes, c.span)))
    .chain(version.tables.iter().map(|table| ("table", &table.notes, table.span)))
    .chain(version.allocations.iter().map(|own| ("allocation", &own.notes, own.span)));
    let mut problems = Vec::new();
    for (what, Notes { statement, sources, .. }, span) in provisions {
        let head = first_line(span, rules);
        if sources.is_empty() {
            let help = format!(
                "beneath its statement, say where the text comes from: `source {} \"section 1\"`",
                version.notice.number.as_deref().unwrap_or("N-1")
            );
            problems.push(Problem::warning(head, format!("this {what} names no source"), help));
        }
        if statement.is_empty() {
            let help = "beneath its title, say it in plain words on lines that start with `>`";
            problems.push(Problem::warning(head, format!("this {what} has no statement"), help));
        }
    }
    problems
}

fn first_line(span: Span, rules: &Rules) -> Span {
    Span { end: span.start + rules.text(span).lines().next().unwrap_or_default().len(), ..span }
}
