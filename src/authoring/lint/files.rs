//! Finds files that do not do what their place in the folder suggests.

use std::collections::BTreeMap;

use super::first_line;
use crate::language::folder::{Folder, UnreadFile};
use crate::model::ir::Span;
use crate::model::rules::Rules;
use crate::model::source::Problem;

/// Without `rules`, it is not known which folders have a notice.
pub(super) fn unread(folder: &Folder, rules: Option<&Rules>) -> impl Iterator<Item = Problem> {
    let mut unread = folder.unread_files(rules.map_or(&[], |rules| &rules.book.notices));
    unread.retain(|file| rules.is_some() || folder.strays.iter().any(|path| path == file.path));
    unread.into_iter().map(|UnreadFile { path, why, help }| Problem {
        is_warning: true,
        ..Problem::of_folder(format!("`{path}` is not read, as {why}"), help)
    })
}

/// A notice's file that would replace an older one, but for the letter case of its name.
pub(super) fn miscased(rules: &Rules) -> Vec<Problem> {
    let mut problems = Vec::new();
    for version in &rules.book.versions {
        let folder = Some(rules.book.notices[version.made_by()].folder.as_str());
        let (own, older): (Vec<_>, Vec<_>) = version
            .files
            .iter()
            .map(|id| (*id, &rules.files[*id]))
            .partition(|(_, it)| it.folder() == folder);
        let older: BTreeMap<_, _> =
            older.into_iter().map(|(_, file)| (file.name().to_lowercase(), file)).collect();
        for (id, file) in own {
            let Some(other) = older.get(&file.name().to_lowercase()) else { continue };
            problems.push(Problem::warning(
                first_line(Span { file: id, start: 0, end: file.text.len() }, rules),
                format!(
                    "this file does not replace `{}`, as their names differ in letter case",
                    other.path
                ),
                format!(
                    "name it `{}` to replace that file; to keep both, choose another name",
                    other.name()
                ),
            ));
        }
    }
    problems.sort();
    problems.dedup();
    problems
}
