//! Turns rule files into the IR: resolves names, checks types and units, and lays out the versions.
//!
//! Each file is parsed once. The shared files give the vocabulary, and the notices say which files
//! are in force in each version. Each version is then compiled on its own from those files, since
//! a notice can change what a name in an older file means, or cause a fault there.

mod allocation;
mod calendar;
mod clause;
mod condition;
mod deferred;
mod definition;
mod example;
mod life;
mod literal;
mod names;
mod pair;
mod requirement;
mod search;
mod size;
mod table;
mod timeline;
mod value;
mod version;
mod vocabulary;

pub use deferred::compile_on_first_use;
pub use value::has_size;
pub use vocabulary::is_declaration;

use std::collections::BTreeSet;

use rayon::prelude::*;

use crate::input::add_products;
use crate::language::syntax::{self, Examples, ast::Item};
use crate::model::ir::{FORMAT, FileId, Rulebook, UnheldChange, Version, Vocabulary};
use crate::model::products::Catalogue;
use crate::model::remedy::ShellWords;
use crate::model::rules::Rules;
use crate::model::source::{Problem, SourceFile};
use crate::model::words::name_key;
use timeline::VersionPlan;
use vocabulary::Declarations;

/// The name of the product list within a rules folder.
pub const PRODUCT_LIST: &str = "products.csv";

/// Compiles a folder's rule files and its product list, or gives every fault that can be found.
pub fn compile(
    files: &[SourceFile],
    products: Option<&[u8]>,
    examples: Examples,
    shell: ShellWords,
) -> Result<Rules, Vec<Problem>> {
    let (trees, mistakes): (Vec<Vec<Item>>, Vec<Vec<Problem>>) = files
        .par_iter()
        .enumerate()
        .map(|(number, file)| syntax::parse(FileId::new(number), &file.text, examples))
        .unzip();
    let mut problems = mistakes.concat();
    let mistake_count = problems.len();
    let rules = compile_trees(files, &trees, products, examples, shell, &mut problems);
    if mistake_count > 0 {
        let unread = (files.iter().zip(&trees).zip(&mistakes))
            .flat_map(|((file, items), mistakes)| syntax::unread_text(&file.text, items, mistakes));
        let unread = name_key(&unread.collect::<String>());
        let faults = problems.split_off(mistake_count).into_iter();
        problems.extend(faults.filter(|fault| !is_about_unread_text(fault, files, &unread)));
    }
    problems.sort();
    match rules {
        Some(rules) if problems.is_empty() => Ok(rules),
        _ => Err(problems),
    }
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

fn compile_trees(
    files: &[SourceFile],
    trees: &[Vec<Item>],
    products: Option<&[u8]>,
    examples: Examples,
    shell: ShellWords,
    problems: &mut Vec<Problem>,
) -> Option<Rules> {
    let items: Vec<&Item> = trees.iter().flatten().collect();
    let outline = Outline::new(files, &items, problems)?;
    if examples == Examples::Keep {
        problems.extend(timeline::unknown_retirements(&outline.plans, &items));
    }
    let catalogue = load_products(&outline.declarations.vocabulary, products, shell, problems);
    let compiled = outline.plans.par_iter().map(|plan| {
        let in_force: Vec<&Item> =
            plan.files.iter().flat_map(|file| &trees[file.index()]).collect();
        let (provisions, faults) = version::compile(plan, &in_force, &outline, &catalogue);
        (plan.version(provisions.into()), faults)
    });
    let mut seen = BTreeSet::new();
    let mut versions = Vec::new();
    for (version, faults) in compiled.collect::<Vec<_>>() {
        for mut problem in faults {
            if !seen.insert((problem.span, problem.message.clone())) {
                continue;
            }
            let folder = problem.span.and_then(|span| files[span.file].folder());
            if !versions.is_empty() && folder != Some(&version.folder) {
                problem.message += &format!(" (from {} on)", version.name());
            }
            problems.push(problem);
        }
        versions.push(version);
    }
    Some(outline.rules(files, versions, catalogue, shell))
}

/// All that is known of a rulebook before any version is compiled.
struct Outline {
    declarations: Declarations,
    /// One for each version, oldest first.
    plans: Vec<VersionPlan>,
    unheld: Vec<UnheldChange>,
}

impl Outline {
    /// `items` must include every declaration, notice and unheld change. Gives `None` if the
    /// declarations or the notices have a fault, which would cause false ones everywhere else.
    fn new(files: &[SourceFile], items: &[&Item], problems: &mut Vec<Problem>) -> Option<Self> {
        Some(Self {
            declarations: vocabulary::compile(files, items, problems)?,
            plans: timeline::plan(files, items, problems)?,
            unheld: timeline::unheld(items, problems),
        })
    }

    fn rules(
        &self,
        files: &[SourceFile],
        versions: Vec<Version>,
        catalogue: Catalogue,
        shell: ShellWords,
    ) -> Rules {
        let Declarations { title, statement, vocabulary, calendar, clock } =
            self.declarations.clone();
        let book = Rulebook {
            format: FORMAT,
            title,
            statement,
            files: files.iter().map(|file| file.path.clone()).collect(),
            vocabulary,
            calendar,
            unheld: self.unheld.clone(),
            versions,
        };
        Rules { book, files: files.to_vec(), clock, catalogue, shell }
    }
}

fn load_products(
    vocabulary: &Vocabulary,
    list: Option<&[u8]>,
    shell: ShellWords,
    problems: &mut Vec<Problem>,
) -> Catalogue {
    let mut catalogue = Catalogue::new(vocabulary);
    if let Some(list) = list
        && let Err(error) = add_products(&mut catalogue, PRODUCT_LIST, list, shell)
    {
        problems.extend(product_problems(&error));
    }
    catalogue
}

fn product_problems(error: &dyn miette::Diagnostic) -> Vec<Problem> {
    let help =
        error.help().map_or_else(|| format!("correct {PRODUCT_LIST}"), |help| help.to_string());
    let related: Vec<Problem> =
        error.related().into_iter().flatten().flat_map(product_problems).collect();
    if related.is_empty() { vec![Problem::of_folder(error.to_string(), help)] } else { related }
}

/// Marks a result that is missing because of a fault that has already been reported.
#[derive(Debug, Clone, Copy)]
struct Reported;

type Checked<T> = Result<T, Reported>;

/// Like `collect`, but it goes on past a fault so that the later ones are reported too.
fn collect_all<T>(results: impl IntoIterator<Item = Checked<T>>) -> Checked<Vec<T>> {
    results.into_iter().collect::<Vec<_>>().into_iter().collect()
}
