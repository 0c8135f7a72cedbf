//! Turns rule files into the IR: resolves names, checks types and units, and lays out the versions.
//!
//! Each file is parsed once. The shared files give the vocabulary, and the notices say which files
//! are in force in each version. Each version is then compiled on its own from those files, since
//! a notice can change what a name in an older file means, or cause a fault there.

mod allocation;
mod arithmetic;
mod calendar;
mod clause;
mod condition;
mod deferred;
mod definition;
mod example;
mod keys;
mod life;
mod literal;
mod names;
mod notice;
mod pair;
mod products;
mod requirement;
mod search;
mod size;
mod table;
mod timeline;
mod value;
mod version;
mod vocabulary;

pub use deferred::compile_on_first_use;
pub use products::StoredList;
pub use value::has_size;
pub use vocabulary::is_declaration;

use std::collections::BTreeSet;

use jiff::civil::Date;
use rayon::prelude::*;

use crate::language::built_in;
use crate::language::listing::PRODUCT_LIST;
use crate::language::syntax::{self, Examples, ast::Item};
use crate::model::id::IdList;
use crate::model::ir::{FORMAT, FileId, LazyProvisions, Rulebook, UnheldChange};
use crate::model::remedy::ShellWords;
use crate::model::rules::Rules;
use crate::model::source::{Problem, SourceFile};
use crate::model::words::name_key;
use products::Catalogues;
use timeline::Timeline;
use vocabulary::Declarations;

/// Compiles a folder's rule files and its product lists, or gives every fault that can be found.
pub fn compile(
    files: &[SourceFile],
    products: &[StoredList<'_>],
    examples: Examples,
    shell: ShellWords,
) -> Result<Rules, Vec<Problem>> {
    let (trees, mistakes): (Vec<Vec<Item>>, Vec<Vec<Problem>>) = files
        .par_iter()
        .enumerate()
        .map(|(number, file)| parse(FileId::new(number), file, examples))
        .unzip();
    let mut problems = mistakes.concat();
    let mistake_count = problems.len();
    let rules = compile_trees(files, &trees, products, examples, shell, &mut problems);
    let mut faults = problems.split_off(mistake_count);
    syntax::explain_misreadings(&mut faults, files);
    problems.append(&mut faults);
    if mistake_count > 0 {
        let unread = (files.iter().zip(&trees).zip(&mistakes))
            .flat_map(|((file, items), mistakes)| syntax::unread_text(&file.text, items, mistakes));
        let unread = name_key(&unread.collect::<String>());
        let faults = problems.split_off(mistake_count).into_iter();
        problems.extend(faults.filter(|fault| !is_about_unread_text(fault, files, &unread)));
    }
    problems.sort();
    // A notice's product list is read once for each text that it is added to.
    problems.dedup();
    match rules {
        Some(rules) if problems.is_empty() => Ok(rules),
        _ => Err(problems),
    }
}

fn parse(id: FileId, file: &SourceFile, examples: Examples) -> (Vec<Item>, Vec<Problem>) {
    syntax::parse_stored(id, &file.text, built_in::tokens_of(file), examples)
}

/// Whether a fault is about a name that appears in text which could not be parsed. That text may
/// well define the name, so the fault is not reported.
fn is_about_unread_text(fault: &Problem, files: &[SourceFile], unread: &str) -> bool {
    let Some(span) = fault.span else { return false };
    let written = files[span.file].text.get(span.start..span.end).unwrap_or_default();
    // The words of a phrase stand between its brackets.
    let name =
        written.split(']').nth(1).map_or(written, |rest| rest.split('[').next().unwrap_or(rest));
    unread.contains(&name_key(name.trim_start_matches("the ")))
}

pub fn compile_trees(
    files: &[SourceFile],
    trees: &[Vec<Item>],
    products: &[StoredList<'_>],
    examples: Examples,
    shell: ShellWords,
    problems: &mut Vec<Problem>,
) -> Option<Rules> {
    let items: Vec<&Item> = trees.iter().flatten().collect();
    let outline = Outline::new(files, &items, problems)?;
    if examples == Examples::Keep {
        problems.extend(outline.timeline.unknown_retirements(&items));
    }
    let catalogues = Catalogues::load(
        products,
        &outline.timeline,
        &outline.declarations.vocabulary,
        shell,
        problems,
    );
    let plans = outline.timeline.plans.par_iter().zip(&catalogues.of_version);
    let (provisions, faults): (Vec<_>, Vec<_>) = plans
        .map(|(plan, catalogue)| {
            let in_force: Vec<&Item> =
                plan.files.iter().flat_map(|file| &trees[file.index()]).collect();
            version::compile(
                plan,
                &in_force,
                &outline,
                &catalogues.all[*catalogue],
                version::Limits::Check,
            )
        })
        .unzip();
    let rules = outline.rules(files, provisions.into_iter().map(Into::into), catalogues, shell);
    let mut seen = BTreeSet::new();
    for ((id, version), faults) in rules.book.versions.with_ids().zip(faults) {
        for mut problem in faults {
            if !seen.insert((problem.span, problem.message.clone())) {
                continue;
            }
            let folder = problem.span.and_then(|span| files[span.file].folder());
            let own_folder = &rules.book.notices[version.made_by()].folder;
            if version.previous.is_some() && folder != Some(own_folder) {
                problem.message += &format!(" (from {} on)", rules.book.text_name(id));
            }
            problems.push(problem);
        }
    }
    Some(rules)
}

/// All that is known of a rulebook before any version is compiled.
struct Outline {
    declarations: Declarations,
    timeline: Timeline,
    unheld: Vec<UnheldChange>,
    last_copy: Option<Date>,
}

impl Outline {
    /// `items` must include every declaration and every item with a date. Gives `None` if the
    /// declarations or the notices have a fault, which would cause false ones everywhere else.
    fn new(files: &[SourceFile], items: &[&Item], problems: &mut Vec<Problem>) -> Option<Self> {
        Some(Self {
            declarations: vocabulary::compile(files, items, problems)?,
            timeline: Timeline::new(files, items, problems)?,
            unheld: notice::unheld(items, problems),
            last_copy: notice::last_copy(items, problems),
        })
    }

    /// `provisions` are those of each version.
    fn rules(
        &self,
        files: &[SourceFile],
        provisions: impl Iterator<Item = LazyProvisions>,
        catalogues: Catalogues,
        shell: ShellWords,
    ) -> Rules {
        let Declarations { title, statement, vocabulary, calendar, clock } =
            self.declarations.clone();
        let versions = self.timeline.plans.ids().zip(provisions).map(|(id, provisions)| {
            self.timeline.version(id, catalogues.of_version[id.index()], provisions)
        });
        let book = Rulebook {
            format: FORMAT,
            title,
            statement,
            files: files.iter().map(|file| file.path.clone()).collect(),
            vocabulary,
            calendar,
            unheld: self.unheld.clone(),
            last_copy: self.last_copy,
            notices: self.timeline.notices.clone(),
            versions: versions.collect(),
        };
        Rules { book, files: files.to_vec(), clock, catalogues: catalogues.all, shell }
    }
}

/// Marks a result that is missing because of a fault that has already been reported.
#[derive(Debug, Clone, Copy)]
struct Reported;

type Checked<T> = Result<T, Reported>;

/// Like `collect`, but it goes on past a fault so that the later ones are reported too.
fn collect_all<T>(results: impl IntoIterator<Item = Checked<T>>) -> Checked<Vec<T>> {
    results.into_iter().collect::<Vec<_>>().into_iter().collect()
}
