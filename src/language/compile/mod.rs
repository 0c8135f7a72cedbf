//! Turns rule files into the IR: resolves names, checks types and units, and lays out the versions.
//!
//! Each file is parsed once. The shared files give the vocabulary. Each version is then compiled on
//! its own from the files in force, so a fault that one notice causes in an older file is found.

mod allocation;
mod clause;
mod condition;
mod definition;
mod example;
mod names;
mod search;
mod size;
mod table;
mod timeline;
mod value;
mod version;
mod vocabulary;

pub use value::has_size;
pub use vocabulary::is_declaration;

use std::collections::BTreeSet;

use rayon::prelude::*;

use crate::input::add_products;
use crate::language::syntax::{self, Examples, ast::Item};
use crate::model::ir::{FORMAT, FileId, Rulebook};
use crate::model::products::Catalogue;
use crate::model::remedy::ShellWords;
use crate::model::rules::Rules;
use crate::model::source::{Problem, SourceFile};
use crate::model::words::name_key;

/// The name of the product list within a rules folder.
pub const PRODUCT_LIST: &str = "products.csv";

/// Compiles a folder's rule files and its product list, or gives every fault that can be found.
pub fn compile(
    files: &[SourceFile],
    products: Option<&[u8]>,
    examples: Examples,
    shell: ShellWords,
) -> Result<Rules, Vec<Problem>> {
    let (trees, slips): (Vec<Vec<Item>>, Vec<Vec<Problem>>) = files
        .par_iter()
        .enumerate()
        .map(|(number, file)| syntax::parse(FileId::new(number), &file.text, examples))
        .unzip();
    let mut problems = slips.concat();
    let slip_count = problems.len();
    let rules = compile_trees(files, &trees, products, examples, shell, &mut problems);
    if slip_count > 0 {
        let unread = (files.iter().zip(&trees).zip(&slips))
            .flat_map(|((file, items), slips)| syntax::unread(&file.text, items, slips));
        let unread = name_key(&unread.collect::<String>());
        let faults = problems.split_off(slip_count).into_iter();
        problems.extend(faults.filter(|fault| !is_echo(fault, files, &unread)));
    }
    problems.sort();
    match rules {
        Some(rules) if problems.is_empty() => Ok(rules),
        _ => Err(problems),
    }
}

/// Whether a fault is about a name that stands in text which could not be read.
fn is_echo(fault: &Problem, files: &[SourceFile], unread: &str) -> bool {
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
    // Everything else leans on these, so their faults would only echo.
    let shared = vocabulary::compile(files, trees, problems)?;
    let plans = timeline::plan(files, trees, problems)?;
    if examples == Examples::Keep {
        problems.extend(timeline::unknown_retirements(&plans, trees));
    }
    let mut catalogue = Catalogue::new(&shared.vocabulary);
    if let Some(Err(error)) =
        products.map(|list| add_products(&mut catalogue, PRODUCT_LIST, list, shell))
    {
        problems.extend(product_problems(&error));
    }
    let compiled: Vec<_> = plans
        .par_iter()
        .map(|plan| version::compile(plan, &plans, trees, &shared, &catalogue))
        .collect();
    let mut seen = BTreeSet::new();
    let mut versions = Vec::new();
    for (version, found) in compiled {
        for mut problem in found {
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
    let book = Rulebook {
        format: FORMAT,
        title: shared.title,
        statement: shared.statement,
        files: files.iter().map(|file| file.path.clone()).collect(),
        vocabulary: shared.vocabulary,
        calendar: shared.calendar,
        unheld: timeline::unheld(trees, problems),
        versions,
    };
    Some(Rules { book, files: files.to_vec(), clock: shared.clock, catalogue, shell })
}

fn product_problems(error: &dyn miette::Diagnostic) -> Vec<Problem> {
    let help = error.help().map_or_else(|| format!("correct {PRODUCT_LIST}"), |h| h.to_string());
    let related: Vec<Problem> =
        error.related().into_iter().flatten().flat_map(product_problems).collect();
    if related.is_empty() { vec![Problem::of_folder(error.to_string(), help)] } else { related }
}

/// Marks a result that is missing because of a fault that has already been reported.
#[derive(Debug, Clone, Copy)]
struct Reported;

type Checked<T> = Result<T, Reported>;

/// Like `collect`, but it goes on past a fault so that the later ones are reported too.
fn all<T>(results: impl IntoIterator<Item = Checked<T>>) -> Checked<Vec<T>> {
    results.into_iter().collect::<Vec<_>>().into_iter().collect()
}
