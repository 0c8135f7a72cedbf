//! The product lists of a rules folder: one for all versions, and those that notices add to it.

use super::timeline::Timeline;
use crate::input::add_products;
use crate::model::id::IdList;
use crate::model::ir::{CatalogueId, Vocabulary};
use crate::model::products::Catalogue;
use crate::model::remedy::ShellWords;
use crate::model::source::Problem;

/// The name of a product list, at the top of a rules folder or in a notice's.
pub const PRODUCT_LIST: &str = "products.csv";

/// A list's path within the rules folder, and its contents.
pub type StoredList<'a> = (&'a str, &'a [u8]);

pub fn is_product_list(path: &str) -> bool {
    path.split_once('/').map_or(path, |(_, name)| name) == PRODUCT_LIST
}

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
        let list_in = |folder: &str| lists.iter().find(|(path, _)| folder_of(path) == folder);
        let mut with_list = |mut catalogue: Catalogue, (path, bytes): &StoredList<'_>| {
            if let Err(error) = add_products(&mut catalogue, path, bytes, shell) {
                problems.extend(as_problems(&error));
            }
            catalogue
        };
        let shared = list_in("").into_iter().fold(Catalogue::new(vocabulary), &mut with_list);
        let (mut all, mut of_version) = (vec![shared], Vec::<CatalogueId>::new());
        for plan in &timeline.plans {
            let mut id = plan.previous.map(|it| of_version[it.index()]).unwrap_or_default();
            let folders = plan.applied.last().map(|notice| &*timeline.notices[*notice].folder);
            if let Some(list) = folders.filter(|folder| !folder.is_empty()).and_then(list_in) {
                let catalogue = with_list(all[id].clone(), list);
                id = all.next_id();
                all.push(catalogue);
            }
            of_version.push(id);
        }
        Self { all, of_version }
    }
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
