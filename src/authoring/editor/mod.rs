//! Answers an editor's questions about a rules folder, even while a file is half typed.
//!
//! A place in a file is a byte offset into its text as the compiler reads it.

pub mod complete;
pub mod fixes;
mod implied;
mod mentions;
pub mod outline;
mod references;
mod rename;
mod symbols;

use std::cell::OnceCell;
use std::collections::BTreeMap;

use rayon::prelude::*;

use self::complete::Completion;
use self::references::Index;
use self::symbols::Symbol;
use crate::authoring::lint;
use crate::input::decode_text;
use crate::language::folder::{Bytes, Folder};
use crate::language::listing::is_rule_file;
use crate::model::id::IdList;
use crate::model::ir::{FileId, Span};
use crate::model::rules::Rules;
use crate::model::source::{Problem, SourceFile};

/// A folder that has been checked, with every name that it declares.
pub struct Analysis {
    files: Vec<SourceFile>,
    /// `None` while they do not compile.
    rules: Option<Rules>,
    problems: Vec<Problem>,
    symbols: Vec<Symbol>,
    /// Every file as it is stored.
    contents: Vec<(String, Bytes)>,
    /// Made when first asked for, which most keystrokes never do.
    index: OnceCell<Index>,
}

/// New text for a place in a file.
pub struct Edit {
    pub span: Span,
    pub text: String,
}

impl Edit {
    /// The edits must be in order of place.
    fn apply(edits: &[Self], text: &str) -> String {
        let mut edited = text.to_owned();
        edits
            .iter()
            .rev()
            .for_each(|edit| edited.replace_range(edit.span.start..edit.span.end, &edit.text));
        edited
    }
}

/// What is known of the name under the cursor.
pub struct Description {
    /// The name as it is written there.
    pub written: Span,
    /// The name where it is declared.
    pub declared: Span,
    /// The declaration and its place, in Markdown.
    pub markdown: String,
}

impl Analysis {
    pub fn new(folder: Folder) -> Self {
        let (rules, problems) = lint::check(&folder);
        let files = folder.files.par_iter().enumerate();
        let symbols =
            files.flat_map(|(index, file)| symbols::of_file(FileId::new(index), &file.text));
        let (symbols, index) = (symbols.collect(), OnceCell::new());
        Self { symbols, files: folder.files, contents: folder.contents, rules, problems, index }
    }

    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    pub fn file(&self, file: FileId) -> &SourceFile {
        &self.files[file]
    }

    /// A file's text as an editor would show it, before the compiler tidies it.
    pub fn written_text(&self, file: FileId) -> String {
        let stored = self.contents.iter().find(|(path, _)| *path == self.files[file].path);
        stored.map(|(_, bytes)| decode_text(bytes)).unwrap_or_default()
    }

    fn text(&self, span: Span) -> &str {
        self.files[span.file].text.get(span.start..span.end).unwrap_or_default()
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| Index::new(self))
    }

    pub fn file_at(&self, path: &str) -> Option<FileId> {
        self.files.find_id(|file| file.path == path)
    }

    pub fn describe(&self, file: FileId, offset: usize) -> Option<Description> {
        let (symbol, written) = symbols::named_at(self, file, offset)?;
        Some(Description {
            written,
            declared: symbol.name.span,
            markdown: symbol.markdown(&self.files),
        })
    }

    /// The text that is typed so far, and what could replace it.
    pub fn complete(&self, file: FileId, offset: usize) -> (Span, Vec<Completion>) {
        complete::at(self, file, offset)
    }

    /// The files in force beside this one, in the latest version that has it.
    fn in_force_with(&self, file: FileId) -> Vec<FileId> {
        let mut versions = self.rules.iter().flat_map(|rules| &rules.book.versions);
        if let Some(version) = versions.rfind(|version| version.files.contains(&file)) {
            return version.files.clone();
        }
        // The rules do not compile, so the folders' names must give the order of the versions.
        let folder = self.files[file].folder();
        let mut files: Vec<_> = self.files.with_ids().collect();
        files.retain(|(_, other)| folder.is_none() || other.folder() <= folder);
        files.sort_by_key(|(id, other)| (*id == file, other.folder()));
        let latest: BTreeMap<&str, FileId> =
            files.into_iter().map(|(id, other)| (other.name(), id)).collect();
        latest.into_values().collect()
    }
}

/// Where in `folder` to put a file that belongs to no rules folder, so that it can be checked.
///
/// It replaces the file that its path ends with, or else the latest file of the same name.
/// Failing both, it joins the latest version. `path` has `/` between its parts.
pub fn place_for_lone_file(folder: &Folder, path: &str) -> String {
    let name = path.rsplit('/').next().filter(|name| is_rule_file(name)).unwrap_or("untitled.rule");
    let files = || folder.files.iter();
    let replaced = files()
        .rfind(|file| path.ends_with(&format!("/{}", file.path)))
        .or_else(|| files().rfind(|file| file.name() == name));
    match replaced {
        Some(file) => file.path.clone(),
        None => {
            format!("{}/{name}", files().filter_map(SourceFile::folder).max().unwrap_or_default())
        }
    }
}
