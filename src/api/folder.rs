//! Rule files before they are compiled.

use std::collections::BTreeMap;

use super::{Error, Remedy, Result, Rulebook, ShellWords};
use crate::language::folder::{self, Folder};
use crate::language::listing;
use crate::language::syntax::Examples;

/// The files of a rules folder, in memory. They need not compile.
#[derive(Debug, Clone)]
pub struct RuleFolder(pub(super) Folder);

impl RuleFolder {
    /// The rule files that come with the crate.
    pub fn built_in() -> Self {
        Self(Folder::built_in())
    }

    /// A folder of the given files, each with its path within the folder, such as
    /// `2017-08-07_RA1708-5/notice.rule`. `name` is for messages and reports.
    ///
    /// Hidden files are left out. So is anything but a `.rule` file or a product list, which checks
    /// and audits then name. Of two files with one path, the later is kept.
    ///
    /// # Errors
    /// If a file is too large, or its name ends in `.rule.txt`.
    pub fn new(
        name: &str,
        files: impl IntoIterator<Item = (impl Into<String>, impl Into<Vec<u8>>)>,
    ) -> Result<Self, Error> {
        let mut contents = BTreeMap::new();
        for (path, bytes) in files {
            let (path, bytes): (String, Vec<u8>) = (path.into(), bytes.into());
            let shown = format!("{name}/{path}");
            if let Some(limit) = folder::size_limit(&path, &shown)? {
                folder::check_size(&bytes, limit, &shown)?;
                contents.insert(path, bytes);
            } else if !listing::is_hidden(&path) {
                contents.insert(path, Vec::new());
            }
        }
        Ok(Self(Folder::new(Some(name.to_owned()), contents.into_iter().collect())))
    }

    /// Has every message about these rules word its remedies with `word`, so that it can name your
    /// own options or controls.
    ///
    /// ```
    /// use rulebook::{Remedy, RuleFolder};
    ///
    /// let folder = RuleFolder::built_in().with_remedies(|remedy| match remedy {
    ///     Remedy::AddProduct => "drop a product list on this page".to_owned(),
    ///     other => other.to_string(),
    /// });
    /// ```
    #[must_use]
    pub fn with_remedies(self, word: fn(Remedy<'_>) -> String) -> Self {
        let shell = ShellWords { remedy: word, ..self.0.shell };
        self.with_shell(shell)
    }

    /// The rules, ready for use. Their examples are not read until a test or a diff needs them.
    ///
    /// # Errors
    /// If any version does not compile.
    pub fn compile(&self) -> Result<Rulebook, Error> {
        Rulebook::compile(self.0.clone(), Examples::Skip)
    }

    /// Also refuses examples that do not compile, and saves a test or a diff from compiling twice.
    pub(crate) fn compile_with_examples(&self) -> Result<Rulebook> {
        Rulebook::compile(self.0.clone(), Examples::Keep)
    }

    pub(crate) fn with_shell(mut self, shell: ShellWords) -> Self {
        self.0.shell = shell;
        self
    }

    /// The same folder with these files added, in place of any that have the same paths.
    pub(crate) fn with_files(&self, files: Vec<(String, Vec<u8>)>) -> Self {
        let kept = self.files().map(|(path, bytes)| (path.to_owned(), bytes.to_vec()));
        let strays = self.0.strays.iter().map(|path| (path.clone(), Vec::new()));
        let contents: BTreeMap<String, Vec<u8>> = kept.chain(strays).chain(files).collect();
        Self(Folder::new(self.0.name.clone(), contents.into_iter().collect()))
            .with_shell(self.0.shell)
    }

    /// The path and contents of each rule file and the product list, in order of path.
    pub(crate) fn files(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.0.contents.iter().map(|(path, bytes)| (path.as_str(), &bytes[..]))
    }

    #[cfg(test)]
    pub(crate) fn into_folder(self) -> Folder {
        self.0
    }

    pub(crate) fn rule_files(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.files().filter(|(path, _)| listing::is_rule_file(path))
    }
}
