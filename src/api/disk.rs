//! Reads rules from disk, for [`Rulebook::open`] and the shells. No operation calls this.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use super::{Error, Remedy, Result, RuleFolder, Rulebook, ShellWords};
use crate::language::folder::{self, LARGEST_PRODUCT_LIST};
use crate::language::listing;
use crate::language::syntax::LARGEST_FILE;

/// Far deeper than a rules folder goes; it stops a link that leads back to itself.
const DEEPEST_FOLDER: usize = 8;

impl Rulebook {
    /// The rules in a folder on disk. This is the only call of the library that opens a file; see
    /// [`RuleFolder::new`] for rules that are kept elsewhere.
    ///
    /// # Errors
    /// If the folder cannot be read or its rules do not compile.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self, Error> {
        read_folder(folder.as_ref(), ShellWords::default())?.compile_with_examples()
    }
}

pub(crate) fn read_folder(path: &Path, shell: ShellWords) -> Result<RuleFolder> {
    let name = path.display().to_string();
    if path.is_file() {
        let message = format!("`{name}` is a file, not a rules folder");
        return Err(Error::new(message, "name the folder that holds vocabulary.rule"));
    }
    let mut files = Vec::new();
    collect_files(path, "", 0, &mut files)?;
    let folder = RuleFolder::new(&name, files)?.with_shell(shell);
    if folder.rule_files().next().is_none() {
        let mut help =
            format!("name a folder of `.rule` files; {}", shell.remedy(Remedy::CopyBuiltInRules));
        if let Some(stray) = folder.0.strays.iter().find(|path| path.contains(".rul")) {
            help = format!("`{stray}` does not end in `.rule`; {help}");
        }
        return Err(Error::new(format!("`{name}` holds no rule files"), help));
    }
    Ok(folder)
}

/// `prefix` is the path of `directory` within the rules folder.
fn collect_files(
    directory: &Path,
    prefix: &str,
    depth: usize,
    files: &mut Vec<(String, Vec<u8>)>,
) -> Result<()> {
    if depth > DEEPEST_FOLDER {
        let message =
            format!("`{}` lies more than {DEEPEST_FOLDER} folders deep", directory.display());
        return Err(Error::new(message, "name a folder that holds only rules"));
    }
    let unreadable = |error| Error::io("read", directory.display(), &error);
    for entry in fs::read_dir(directory).map_err(unreadable)? {
        let path = entry.map_err(unreadable)?.path();
        let within = format!("{prefix}{}", path.file_name().unwrap_or_default().display());
        if listing::is_hidden(&within) {
            continue;
        }
        if path.is_dir() {
            collect_files(&path, &format!("{within}/"), depth + 1, files)?;
        } else if let Some(limit) = folder::size_limit(&within, &path.display().to_string())? {
            files.push((within, read_file(&path, limit)?));
        } else {
            // Only its name is wanted.
            files.push((within, Vec::new()));
        }
    }
    Ok(())
}

pub(crate) fn read_rule_file(path: &Path) -> Result<Vec<u8>> {
    read_file(path, LARGEST_FILE)
}

pub(crate) fn read_product_list(path: &Path) -> Result<Vec<u8>> {
    read_file(path, LARGEST_PRODUCT_LIST)
}

/// Whether a file of this name is one that a rules folder would read.
pub(crate) fn is_part_of_rules(path: &Path) -> bool {
    is_rule_file(path)
        || path.file_name().is_some_and(|name| listing::is_product_list(&name.to_string_lossy()))
}

pub(crate) fn is_rule_file(path: &Path) -> bool {
    listing::is_rule_file(&path.to_string_lossy())
}

fn read_file(path: &Path, limit: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::io("read", path.display(), &error))?;
    folder::check_size(&bytes, limit, &path.display().to_string())?;
    Ok(bytes)
}
