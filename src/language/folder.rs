//! A folder of rule files, read from disk or built into the binary.

use std::borrow::Cow;
use std::fs;
use std::io::Read;
use std::path::Path;

use crate::input::decode_text;
use crate::language::built_in;
use crate::language::compile::{self, PRODUCT_LIST};
use crate::language::syntax::{Examples, LARGEST_FILE};
use crate::model::digest::sha256;
use crate::model::error::{Error, Result};
use crate::model::ir::{FileId, Span};
use crate::model::remedy::{Remedy, ShellWords};
use crate::model::rules::Rules;
use crate::model::source::{Problem, Report, SourceFile};

/// A file's contents. Those of a built-in file are not copied.
pub type Bytes = Cow<'static, [u8]>;

const LARGEST_PRODUCT_LIST: usize = 256 << 20;
/// Far deeper than a rules folder goes; it stops a link that leads back to itself.
const DEEPEST_FOLDER: usize = 8;
/// Each report holds a copy of its file, so only so many are made.
const MOST_REPORTED: usize = 100;

#[derive(Debug, Clone)]
pub struct Folder {
    /// The folder's name as the user gave it; `None` for the built-in one.
    pub name: Option<String>,
    /// Every rule file and the product list as stored, by path.
    pub contents: Vec<(String, Bytes)>,
    /// The rule files as text, by path.
    pub files: Vec<SourceFile>,
    pub shell: ShellWords,
    /// Its files are exactly those that the program was built with.
    pub is_built_in: bool,
}

pub fn is_rule_file(path: &str) -> bool {
    path.rsplit_once('.').is_some_and(|(_, extension)| extension.eq_ignore_ascii_case("rule"))
}

impl Folder {
    pub fn built_in() -> Self {
        let (contents, files) = (built_in::contents(), built_in::source_files());
        Self { name: None, contents, files, shell: ShellWords::default(), is_built_in: true }
    }

    pub fn open(path: &Path, shell: ShellWords) -> Result<Self> {
        if path.is_file() {
            let message = format!("`{}` is a file, not a rules folder", path.display());
            return Err(Error::new(message, "name the folder that holds vocabulary.rule"));
        }
        let mut contents = Vec::new();
        read_folder(path, "", 0, &mut contents)?;
        let folder = Self::new(Some(path.display().to_string()), contents);
        if folder.files.is_empty() {
            let help = format!(
                "name a folder of `.rule` files; {}",
                shell.remedy(Remedy::CopyBuiltInRules)
            );
            return Err(Error::new(format!("`{}` holds no rule files", path.display()), help));
        }
        Ok(Self { shell, ..folder })
    }

    pub fn new(name: Option<String>, contents: Vec<(String, impl Into<Bytes>)>) -> Self {
        let mut contents: Vec<(String, Bytes)> =
            contents.into_iter().map(|(path, bytes)| (path, bytes.into())).collect();
        contents.retain(|(path, _)| is_rule_file(path) || path == PRODUCT_LIST);
        contents.sort();
        let rule_files = contents.iter().filter(|(path, _)| is_rule_file(path));
        let files = rule_files
            .map(|(path, bytes)| SourceFile { path: path.clone(), text: text_of(bytes).into() });
        Self {
            name,
            files: files.collect(),
            contents,
            shell: ShellWords::default(),
            is_built_in: false,
        }
    }

    /// Compiles every version at once, or gives every fault.
    pub fn try_compile(&self, examples: Examples) -> std::result::Result<Rules, Vec<Problem>> {
        compile::compile(&self.files, self.product_list(), examples, self.shell)
    }

    /// A user's folder is refused unless every version compiles. A test proves that of the
    /// built-in one, so each of its versions is compiled only when first used.
    pub fn compile(&self, examples: Examples) -> Result<Rules> {
        if self.is_built_in
            && let Some(rules) = compile::compile_on_first_use(
                &self.files,
                self.product_list(),
                examples,
                self.shell,
                built_in::has_dated_item,
            )
        {
            return Ok(rules);
        }
        self.try_compile(examples).map_err(|problems| Error::in_rules(self.reports(&problems)))
    }

    fn product_list(&self) -> Option<&[u8]> {
        self.contents.iter().find(|(path, _)| path == PRODUCT_LIST).map(|(_, bytes)| &bytes[..])
    }

    pub fn reports(&self, problems: &[Problem]) -> Vec<Report> {
        reports(problems, &self.files, &self.root())
    }

    /// What stands before a file's path when it is named to the user.
    pub fn root(&self) -> String {
        format!("{}/", self.name.as_deref().unwrap_or("rules").trim_end_matches('/'))
    }

    /// The hash of the listing that `sha256sum` prints for the files, in order of path.
    pub fn sha256(&self) -> String {
        if self.is_built_in {
            return built_in::SHA256.to_owned();
        }
        let lines =
            self.contents.iter().map(|(path, bytes)| format!("{}  {path}\n", sha256(bytes)));
        sha256(lines.collect::<String>().as_bytes())
    }
}

pub fn reports(problems: &[Problem], files: &[SourceFile], root: &str) -> Vec<Report> {
    problems.iter().take(MOST_REPORTED).map(|problem| problem.report(files, root)).collect()
}

/// A rule file's text, whatever its encoding and line ends.
pub fn text_of(bytes: &[u8]) -> String {
    let mut text = decode_text(bytes);
    if !text.is_ascii() {
        text = text.chars().filter_map(typed).collect();
    }
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

/// A warning where a file's bytes do not say which letters they stand for.
pub fn guessed_encoding(
    file: FileId,
    bytes: &[u8],
    text: &str,
    shell: ShellWords,
) -> Option<Problem> {
    let is_marked = str::from_utf8(bytes).is_ok() || bytes.contains(&0);
    let (start, letter) = text.char_indices().find(|(_, c)| !is_marked && !c.is_ascii())?;
    Some(Problem::warning(
        Span { file, start, end: start + letter.len_utf8() },
        "this file is not UTF-8, so its letters were read as Windows-1252",
        format!(
            "if they look wrong here, save the original as UTF-8; if they look right, {}",
            shell.remedy(Remedy::ConvertByFormatting)
        ),
    ))
}

/// What a character that a word processor put in stands for. Those with no width stand for nothing.
pub fn typed(c: char) -> Option<char> {
    match c {
        '\u{ad}' | '\u{200b}' | '\u{2060}' | '\u{feff}' => None,
        '\u{2000}'..='\u{200a}' | '\u{205f}' | '\u{3000}' => Some(' '),
        '\u{2010}' | '\u{2011}' => Some('-'),
        _ => Some(c),
    }
}

fn read_folder(
    folder: &Path,
    prefix: &str,
    depth: usize,
    contents: &mut Vec<(String, Vec<u8>)>,
) -> Result<()> {
    let unreadable = |path: &Path, error| Error::io("read", path.display(), &error);
    if depth > DEEPEST_FOLDER {
        let message =
            format!("`{}` lies more than {DEEPEST_FOLDER} folders deep", folder.display());
        return Err(Error::new(message, "name a folder that holds only rules"));
    }
    for entry in fs::read_dir(folder).map_err(|error| unreadable(folder, error))? {
        let path = entry.map_err(|error| unreadable(folder, error))?.path();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let within = format!("{prefix}{name}");
        if name.starts_with(['.', '~']) {
            continue;
        } else if path.is_dir() {
            read_folder(&path, &format!("{within}/"), depth + 1, contents)?;
        } else if is_rule_file(&within) || within == PRODUCT_LIST {
            let largest = if within == PRODUCT_LIST { LARGEST_PRODUCT_LIST } else { LARGEST_FILE };
            contents.push((within, read_file(&path, largest)?));
        } else if within.to_ascii_lowercase().ends_with(".rule.txt") {
            let message = format!(
                "`{}` would not be read, as its name does not end in `.rule`",
                path.display()
            );
            return Err(Error::new(message, "remove the `.txt` that the editor added"));
        }
    }
    Ok(())
}

pub fn read_rule_file(path: &Path) -> Result<Vec<u8>> {
    read_file(path, LARGEST_FILE)
}

pub fn read_product_list(path: &Path) -> Result<Vec<u8>> {
    read_file(path, LARGEST_PRODUCT_LIST)
}

fn read_file(path: &Path, largest: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    fs::File::open(path)
        .and_then(|file| file.take(largest as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::io("read", path.display(), &error))?;
    if bytes.len() > largest {
        let message = format!("`{}` is larger than {} MB", path.display(), largest >> 20);
        return Err(Error::new(message, "split it into several files"));
    }
    Ok(bytes)
}
