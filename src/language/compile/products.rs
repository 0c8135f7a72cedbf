//! The product lists of a rules folder: one for all versions, and those that notices add to it.

use std::borrow::Cow;

use super::timeline::Timeline;
use crate::input::add_products;
use crate::language::listing::PRODUCT_LIST;
use crate::model::ir::{CatalogueId, Vocabulary};
use crate::model::products::{Catalogue, UnreadLists};
use crate::model::remedy::ShellWords;
use crate::model::source::Problem;

/// A list's path within the rules folder, and its contents.
pub type StoredList<'a> = (&'a str, &'a [u8]);

pub(super) struct Catalogues {
    pub all: Vec<Catalogue>,
    /// One for each version.
    pub of_version: Vec<CatalogueId>,
}

impl Catalogues {
    pub fn load(
        lists: &[StoredList<'_>],
        timeline: &Timeline,
        vocabulary: &Vocabulary,
        shell: ShellWords,
        problems: &mut Vec<Problem>,
    ) -> Self {
        let with_list = |mut catalogue: Catalogue, (path, bytes): &StoredList<'_>| {
            if let Err(error) = add_products(&mut catalogue, path, bytes, shell) {
                problems.extend(as_problems(&error));
            }
            catalogue
        };
        let (all, of_version) = lay_over(lists, timeline, Catalogue::new(vocabulary), with_list);
        Self { all, of_version }
    }

    /// For lists that a test has proved sound, with each row on a line that starts with its symbol.
    pub fn on_first_use(
        lists: &[StoredList<'static>],
        timeline: &Timeline,
        vocabulary: &Vocabulary,
    ) -> Self {
        let empty = Catalogue::new(vocabulary);
        let with_list = |mut layers: Vec<_>, list: &StoredList<'static>| {
            layers.push(*list);
            layers
        };
        let (all, of_version) = lay_over(lists, timeline, Vec::new(), with_list);
        let unread = |lists| empty.with_unread(SoundLists { lists, empty: empty.clone() });
        Self { all: all.into_iter().map(unread).collect(), of_version }
    }
}

/// Lays each notice's list over what the version before it had. Gives every result, and the one
/// that each version has.
fn lay_over<'a, T: Clone>(
    lists: &[StoredList<'a>],
    timeline: &Timeline,
    empty: T,
    mut with_list: impl FnMut(T, &StoredList<'a>) -> T,
) -> (Vec<T>, Vec<CatalogueId>) {
    let list_in = |folder: &str| lists.iter().find(|(path, _)| folder_of(path) == folder);
    let shared = list_in("").into_iter().fold(empty, &mut with_list);
    let (mut all, mut of_version) = (vec![shared], Vec::<CatalogueId>::new());
    for plan in &timeline.plans {
        let mut id = plan.previous.map(|it| of_version[it.index()]).unwrap_or_default();
        let folders = plan.applied.last().map(|notice| &*timeline.notices[*notice].folder);
        if let Some(list) = folders.filter(|folder| !folder.is_empty()).and_then(list_in) {
            let layered = with_list(all[id.index()].clone(), list);
            id = CatalogueId::new(all.len());
            all.push(layered);
        }
        of_version.push(id);
    }
    (all, of_version)
}

struct SoundLists {
    lists: Vec<StoredList<'static>>,
    empty: Catalogue,
}

impl UnreadLists for SoundLists {
    fn read(&self, symbol: Option<&str>) -> Catalogue {
        let mut catalogue = self.empty.clone();
        for &(path, list) in &self.lists {
            let wanted = symbol.map_or(Some(list.into()), |it| rows_for(it, list).map(Cow::Owned));
            if let Some(rows) = wanted {
                add_products(&mut catalogue, path, &rows, ShellWords::default())
                    .expect("a test has read every built-in product list");
            }
        }
        catalogue
    }
}

/// The header and the lines that start with this symbol, if there are any.
fn rows_for(symbol: &str, list: &[u8]) -> Option<Vec<u8>> {
    let line_at = |start: usize| list[start..].split_inclusive(|byte| *byte == b'\n').next();
    let start = format!("\n{symbol},");
    let rows = memchr::memmem::find_iter(list, &start).filter_map(|at| line_at(at + 1));
    let lines: Vec<&[u8]> = line_at(0).into_iter().chain(rows).collect();
    (lines.len() > 1).then(|| lines.concat())
}

fn folder_of(path: &str) -> &str {
    path.split_once('/').map_or("", |(folder, _)| folder)
}

fn as_problems(error: &dyn miette::Diagnostic) -> Vec<Problem> {
    let help =
        error.help().map_or_else(|| format!("correct {PRODUCT_LIST}"), |help| help.to_string());
    let related: Vec<Problem> =
        error.related().into_iter().flatten().flat_map(as_problems).collect();
    if related.is_empty() { vec![Problem::of_folder(error.to_string(), help)] } else { related }
}
