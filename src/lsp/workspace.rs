//! Finds the rules folder that each open file belongs to, and has it checked.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use lsp_types::{Location, Range, Uri};

use super::remedies::WORDS;
use super::text;
use crate::api::editor::{Analysis, FileId, Problem, Span, declares_calendar};
use crate::api::{RuleFolder, disk};

/// How far above a file its rules folder is looked for.
const MOST_LEVELS: usize = 3;

/// The text of each open file, as the editor has it.
pub(super) type OpenFiles = BTreeMap<Uri, String>;

/// What an open file is checked with.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Root {
    Folder(PathBuf),
    /// A file in no rules folder is checked as part of the latest built-in version.
    LoneFile(Uri),
}

/// A rules folder, checked with the editor's text in place of what is on disk.
pub(super) struct Workspace {
    pub analysis: Analysis,
    /// Which file of the folder each open one is.
    pub open: BTreeMap<Uri, FileId>,
    root: Root,
    /// Why the folder could not be read, if it could not.
    unreadable: Option<Problem>,
}

/// One for each folder that has an open file. `named` is a rules folder that the user named.
pub(super) fn all(open: &OpenFiles, named: Option<&Path>) -> Vec<Workspace> {
    let mut roots: BTreeMap<Root, Vec<&Uri>> = BTreeMap::new();
    for uri in open.keys() {
        let folder = text::path_of(uri).and_then(|path| rules_folder_of(&path, named));
        let root = folder.map_or_else(|| Root::LoneFile(uri.clone()), Root::Folder);
        roots.entry(root).or_default().push(uri);
    }
    roots.into_iter().map(|(root, uris)| Workspace::new(root, &uris, open)).collect()
}

/// The nearest folder above the file that is named, or has a vocabulary or a calendar.
fn rules_folder_of(file: &Path, named: Option<&Path>) -> Option<PathBuf> {
    if !disk::is_rule_file(file) {
        return None;
    }
    let is_calendar = |path: PathBuf| {
        disk::is_rule_file(&path)
            && path.is_file()
            && disk::read_rule_file(&path).is_ok_and(|bytes| declares_calendar(&bytes))
    };
    let is_rules_folder = |folder: &&Path| {
        named.is_some_and(|named| same_file::is_same_file(named, folder).unwrap_or(false))
            || folder.join("vocabulary.rule").is_file()
            || fs::read_dir(folder)
                .is_ok_and(|entries| entries.flatten().any(|entry| is_calendar(entry.path())))
    };
    file.ancestors().skip(1).take(MOST_LEVELS).find(is_rules_folder).map(Path::to_owned)
}

impl Workspace {
    fn new(root: Root, uris: &[&Uri], texts: &OpenFiles) -> Self {
        let stored = match &root {
            Root::Folder(path) => disk::read_folder(path, WORDS),
            Root::LoneFile(_) => Ok(RuleFolder::built_in().with_shell(WORDS)),
        };
        let unreadable = stored.as_ref().err().map(Problem::of_error);
        let stored = stored.unwrap_or_else(|_| RuleFolder::empty());
        let paths: BTreeMap<&Uri, String> =
            uris.iter().map(|uri| (*uri, root.path_within(uri, &stored))).collect();
        let unsaved =
            paths.iter().map(|(uri, path)| (path.clone(), texts[*uri].as_bytes().to_vec()));
        let analysis = stored.with_files(unsaved.collect()).analyse();
        let open = paths
            .into_iter()
            .filter_map(|(uri, path)| Some((uri.clone(), analysis.file_at(&path)?)))
            .collect();
        Self { analysis, open, root, unreadable }
    }

    /// If the folder could not be read, any other problem would only follow from that.
    pub fn problems(&self) -> &[Problem] {
        self.unreadable.as_ref().map_or(self.analysis.problems(), std::slice::from_ref)
    }

    /// `None` for a built-in file, which no editor can open.
    pub fn location(&self, span: Span, texts: &OpenFiles) -> Option<Location> {
        let file = self.analysis.file(span.file);
        let open_as = self.open.iter().find(|(_, id)| **id == span.file);
        let (uri, text): (Uri, Cow<'_, str>) = match (open_as, &self.root) {
            (Some((uri, _)), _) => (uri.clone(), texts.get(uri)?.into()),
            (None, Root::Folder(folder)) => (
                text::uri_of(&folder.join(&file.path))?,
                self.analysis.written_text(span.file).into(),
            ),
            (None, Root::LoneFile(_)) => return None,
        };
        let range = Range::new(text::position(&text, span.start), text::position(&text, span.end));
        Some(Location::new(uri, range))
    }
}

impl Root {
    fn path_within(&self, uri: &Uri, stored: &RuleFolder) -> String {
        let path = text::path_of(uri).unwrap_or_default();
        let with_slashes =
            |path: &Path| path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
        match self {
            Self::Folder(folder) => with_slashes(path.strip_prefix(folder).unwrap_or(&path)),
            Self::LoneFile(_) => stored.place_for_lone_file(&with_slashes(&path)),
        }
    }
}
