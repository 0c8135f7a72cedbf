//! Finds the rules folder that each open file belongs to, and checks it.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use lsp_types::{Location, Range, Uri};
use rayon::prelude::*;

use super::symbols::{self, Symbol};
use super::text;
use crate::authoring::lint;
use crate::language::folder::{self, Bytes, Folder, is_rule_file, text_of};
use crate::model::id::IdList;
use crate::model::ir::{FileId, Span};
use crate::model::rules::Rules;
use crate::model::source::Problem;

/// How far above a file its rules folder is looked for.
const MOST_LEVELS: usize = 3;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Home {
    Folder(PathBuf),
    /// A file in no rules folder is read as part of the latest built-in version.
    Alone(Uri),
}

pub(super) struct Analysis {
    pub folder: Folder,
    /// `None` while they do not compile.
    pub rules: Option<Rules>,
    pub problems: Vec<Problem>,
    pub symbols: Vec<Symbol>,
    /// The position of each open file among the folder's.
    pub open: BTreeMap<Uri, FileId>,
    home: Home,
}

pub(super) fn analyse(
    open: &BTreeMap<Uri, String>,
    named: Option<&Path>,
) -> BTreeMap<Home, Analysis> {
    let mut homes: BTreeMap<Home, Vec<(&Uri, &str)>> = BTreeMap::new();
    for (uri, text) in open {
        let root = text::path_of(uri).and_then(|path| root_of(&path, named));
        homes
            .entry(root.map_or_else(|| Home::Alone(uri.clone()), Home::Folder))
            .or_default()
            .push((uri, text));
    }
    homes.into_iter().map(|(home, open)| (home.clone(), Analysis::of(home, &open))).collect()
}

/// The nearest folder above the file that declares a calendar, as every rulebook does.
fn root_of(file: &Path, named: Option<&Path>) -> Option<PathBuf> {
    let has_calendar = |path: PathBuf| {
        let bytes =
            Some(&path).filter(|path| is_rule_file(&path.to_string_lossy()) && path.is_file());
        let bytes = bytes.and_then(|path| folder::read_rule_file(path).ok()).unwrap_or_default();
        text_of(&bytes).lines().any(|line| line.starts_with("calendar"))
    };
    let is_root = |folder: &&Path| {
        named.is_some_and(|named| same_file::is_same_file(named, folder).unwrap_or(false))
            || folder.join("vocabulary.rule").is_file()
            || fs::read_dir(folder)
                .into_iter()
                .flatten()
                .flatten()
                .any(|entry| has_calendar(entry.path()))
    };
    let folders = file
        .ancestors()
        .skip(1)
        .take(MOST_LEVELS)
        .filter(|_| is_rule_file(&file.to_string_lossy()));
    { folders }.find(is_root).map(Path::to_owned)
}

impl Analysis {
    fn of(home: Home, open: &[(&Uri, &str)]) -> Self {
        let mut problems = Vec::new();
        let mut contents = match &home {
            Home::Folder(root) => Folder::open(root, Default::default())
                .map(|folder| folder.contents)
                .unwrap_or_else(|error| {
                    let help = miette::Diagnostic::help(&error).map(|help| help.to_string());
                    problems.push(Problem::of_folder(error.to_string(), help.unwrap_or_default()));
                    Vec::new()
                }),
            Home::Alone(_) => Folder::built_in().contents,
        };
        let paths: Vec<String> =
            open.iter().map(|(uri, _)| path_within(&home, uri, &contents)).collect();
        contents.retain(|(path, _)| !paths.contains(path));
        contents.extend(
            paths
                .iter()
                .zip(open)
                .map(|(path, (_, text))| (path.clone(), text.as_bytes().to_vec().into())),
        );
        let folder = Folder::new(None, contents);
        let (rules, found) = lint::check(&folder);
        let numbers = paths.iter().map(|path| folder.files.find_id(|file| file.path == *path));
        let files = folder.files.par_iter().enumerate();
        Self {
            open: open
                .iter()
                .zip(numbers)
                .filter_map(|((uri, _), number)| Some(((*uri).clone(), number?)))
                .collect(),
            symbols: files
                .flat_map(|(number, file)| symbols::of_file(FileId::new(number), &file.text))
                .collect(),
            problems: if problems.is_empty() { found } else { problems },
            folder,
            rules,
            home,
        }
    }

    /// `None` for a built-in file, which no editor can open.
    pub fn location(&self, span: Span, open: &BTreeMap<Uri, String>) -> Option<Location> {
        let file = self.folder.files.get(span.file.index())?;
        let (uri, text) =
            match (self.open.iter().find(|(_, number)| **number == span.file), &self.home) {
                (Some((uri, _)), _) => (uri.clone(), open.get(uri)?.as_str()),
                (None, Home::Folder(root)) => (text::uri_of(&root.join(&file.path))?, &*file.text),
                (None, Home::Alone(_)) => return None,
            };
        Some(Location::new(
            uri,
            Range::new(text::position(text, span.start), text::position(text, span.end)),
        ))
    }

    /// The files in force beside this one, in the latest version that has it.
    pub fn in_force_with(&self, file: FileId) -> Vec<FileId> {
        let versions = self.rules.iter().flat_map(|rules| rules.book.versions.iter().rev());
        if let Some(version) = { versions }.find(|version| version.files.contains(&file)) {
            return version.files.clone();
        }
        // With no timeline to go by, the folders' names give their order.
        let own = self.folder.files[file].folder();
        let mut files: Vec<_> = self.folder.files.with_ids().collect();
        files.retain(|(_, other)| own.is_none() || other.folder() <= own);
        files.sort_by_key(|(number, other)| (*number == file, other.folder()));
        let latest: BTreeMap<&str, FileId> =
            files.into_iter().map(|(number, other)| (other.name(), number)).collect();
        latest.into_values().collect()
    }
}

fn path_within(home: &Home, uri: &Uri, contents: &[(String, Bytes)]) -> String {
    let path = text::path_of(uri).unwrap_or_default();
    let shown = |path: &Path| path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    if let Home::Folder(root) = home {
        return shown(path.strip_prefix(root).unwrap_or(&path));
    }
    // A copy of a built-in file takes the place of its latest namesake.
    let name = path.file_name().map(|name| shown(name.as_ref())).filter(|name| is_rule_file(name));
    let name = name.unwrap_or_else(|| "untitled.rule".to_owned());
    let paths = contents.iter().map(|(path, _)| path);
    let same = paths
        .clone()
        .rfind(|own| path.ends_with(own))
        .or_else(|| paths.clone().rfind(|own| Path::new(own).ends_with(&name)));
    let latest = paths.filter_map(|path| Some(path.split_once('/')?.0)).max().unwrap_or_default();
    same.cloned().unwrap_or_else(|| format!("{latest}/{name}"))
}
