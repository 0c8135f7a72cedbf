//! Finds what compiles and is still wrong. Only `check` and the language server run these lints.
//!
//! What would make a verdict or its wording false is an error; what is only untidy is a warning.

mod citations;
mod figures;
mod files;
mod logic;
mod masked;
mod numbers;
mod prose;
mod unused;
mod windows;

use std::collections::BTreeSet;

use rayon::prelude::*;

use crate::language::folder::{Folder, guessed_encoding};
use crate::language::listing::is_rule_file;
use crate::language::syntax::Examples;
use crate::model::id::IdList;
use crate::model::ir::{Notes, Span, Version, VersionId};
use crate::model::remedy::Remedy;
use crate::model::rules::Rules;
use crate::model::source::Problem;

/// Every fault of a folder in order of place, then the files that are not read, and its rules if they compile.
pub fn check(folder: &Folder) -> (Option<Rules>, Vec<Problem>) {
    match folder.try_compile(Examples::Keep) {
        Ok(rules) => {
            let mut problems = lint(&rules);
            let stored = folder.contents.iter().filter(|(path, _)| is_rule_file(path));
            problems.extend(stored.zip(folder.files.with_ids()).filter_map(
                |((_, bytes), (id, file))| guessed_encoding(id, bytes, &file.text, folder.shell),
            ));
            problems.extend(files::miscased(&rules));
            problems.sort();
            problems.extend(files::unread(folder, Some(&rules)));
            (Some(rules), problems)
        }
        // A file that was not read may be just what the others lack.
        Err(problems) => (None, problems.into_iter().chain(files::unread(folder, None)).collect()),
    }
}

pub fn lint(rules: &Rules) -> Vec<Problem> {
    let ids: Vec<VersionId> = rules.book.versions.ids().collect();
    let by_version: Vec<Vec<Problem>> = ids.par_iter().map(|id| lint_version(*id, rules)).collect();
    let mut problems =
        [unused::check(rules), masked::check(rules), citations::check_unavailable_changes(rules)]
            .concat();
    // A file is in force in many versions, and its fault is reported under the first that has it.
    let mut seen = BTreeSet::new();
    for (id, found) in ids.into_iter().zip(by_version) {
        let new = found
            .into_iter()
            .filter(|problem| seen.insert((problem.span, problem.message.clone())));
        problems.extend(new.map(|problem| with_first_version(problem, id, rules)));
    }
    problems
}

fn lint_version(id: VersionId, rules: &Rules) -> Vec<Problem> {
    let version = &rules.book.versions[id];
    [
        logic::check(id, rules),
        numbers::check(version, rules),
        citations::check(version, rules),
        missing_notes(version, rules),
        figures::check(version, rules),
    ]
    .concat()
}

/// Where the file was sound in the version before, says from which version it is at fault.
fn with_first_version(mut problem: Problem, first: VersionId, rules: &Rules) -> Problem {
    let versions = &rules.book.versions;
    if let Some((span, previous)) = problem.span.zip(versions[first].previous)
        && versions[previous].files.contains(&span.file)
    {
        let name = rules.book.notices[versions[first].made_by()].name();
        let remedy = rules.shell.remedy(Remedy::CopyIntoVersion { version: &name });
        problem.message += &format!(" (from {name} on)");
        problem.help += &format!("; earlier versions use this file too, so first {remedy}");
    }
    problem
}

fn missing_notes(version: &Version, rules: &Rules) -> Vec<Problem> {
    let mut problems = Vec::new();
    let mut check = |what: &str, notes: &Notes, span: Span| {
        let heading = first_line(span, rules);
        if notes.sources.is_empty() {
            let help = format!(
                "beneath its statement, say where the text comes from: `source {} \"section 1\"`",
                version.notice.number.as_deref().unwrap_or("N-1")
            );
            problems.push(Problem::warning(heading, format!("this {what} names no source"), help));
        }
        if notes.statement.is_empty() {
            let help = "beneath its title, say it in plain words on lines that start with `>`";
            problems.push(Problem::warning(heading, format!("this {what} has no statement"), help));
        }
    };
    for clause in version.clauses.iter().filter(|clause| clause.text_held && !clause.reserved) {
        check(if clause.is_exception() { "exception" } else { "rule" }, &clause.notes, clause.span);
    }
    for table in &version.tables {
        check("table", &table.notes, table.span);
    }
    for allocation in &version.allocations {
        check("allocation", &allocation.notes, allocation.span);
    }
    problems
}

/// The notes of every clause, definition, table and allocation.
fn all_notes(version: &Version) -> impl Iterator<Item = &Notes> {
    (version.clauses.iter().map(|clause| &clause.notes))
        .chain(version.definitions.iter().map(|definition| &definition.notes))
        .chain(version.tables.iter().map(|table| &table.notes))
        .chain(version.allocations.iter().map(|allocation| &allocation.notes))
}

fn first_line(span: Span, rules: &Rules) -> Span {
    Span { end: span.start + rules.text(span).lines().next().unwrap_or_default().len(), ..span }
}
