//! The files of a rules folder: a user's, or the one built into the binary.

use std::borrow::Cow;
use std::collections::BTreeMap;

use crate::input::decode_text;
use crate::language::built_in;
use crate::language::compile::{self, StoredList};
use crate::language::listing::{
    self, PRODUCT_LIST, is_furniture, is_hidden, is_product_list, is_rule_file,
};
use crate::language::syntax::{Examples, LARGEST_FILE};
use crate::model::error::{Error, Result};
use crate::model::ir::{FileId, Notice, Span};
use crate::model::remedy::{Remedy, ShellWords};
use crate::model::rules::Rules;
use crate::model::source::{Problem, Report, SourceFile};

/// A file's contents. Those of a built-in file are not copied.
pub type Bytes = Cow<'static, [u8]>;

pub const LARGEST_PRODUCT_LIST: usize = 256 << 20;
/// Each report holds a copy of its file, so only so many are made.
const MOST_REPORTED: usize = 100;

#[derive(Debug, Clone)]
pub struct Folder {
    /// The folder's name as the user gave it; `None` for the built-in one.
    pub name: Option<String>,
    /// Every rule file and product list as stored, by path.
    pub contents: Vec<(String, Bytes)>,
    /// The rule files as text, by path.
    pub files: Vec<SourceFile>,
    /// The paths of the other files that it holds.
    pub strays: Vec<String>,
    pub shell: ShellWords,
    /// Its files are exactly those that the program was built with.
    pub is_built_in: bool,
}

/// A file that lies in a rules folder and is no part of the rules.
pub struct UnreadFile<'a> {
    pub path: &'a str,
    pub why: &'static str,
    pub help: String,
}

/// The most bytes that the file at this path within a rules folder may hold, or `None` if it is no
/// part of the rules. `shown` is its name in messages.
pub fn size_limit(path: &str, shown: &str) -> Result<Option<usize>> {
    if is_hidden(path) {
        Ok(None)
    } else if is_product_list(path) {
        Ok(Some(LARGEST_PRODUCT_LIST))
    } else if path.to_ascii_lowercase().ends_with(".rule.txt") {
        let message = format!("`{shown}` would not be read, as its name does not end in `.rule`");
        Err(Error::new(message, "remove the `.txt` that the editor added"))
    } else {
        Ok(is_rule_file(path).then_some(LARGEST_FILE))
    }
}

pub fn check_size(bytes: &[u8], limit: usize, shown: &str) -> Result<()> {
    if bytes.len() > limit {
        let message = format!("`{shown}` is larger than {} MB", limit >> 20);
        return Err(Error::new(message, "split it into several files"));
    }
    Ok(())
}

impl Folder {
    pub fn built_in() -> Self {
        let (contents, files) = (built_in::contents(), built_in::source_files());
        let (strays, shell) = Default::default();
        Self { name: None, contents, files, strays, shell, is_built_in: true }
    }

    pub fn new(name: Option<String>, contents: Vec<(String, impl Into<Bytes>)>) -> Self {
        let mut contents: Vec<(String, Bytes)> =
            contents.into_iter().map(|(path, bytes)| (path, bytes.into())).collect();
        contents.sort();
        // Of two lists whose names differ only in letter case, the one in small letters sorts last.
        let lists = contents.iter().filter(|(path, _)| is_product_list(path));
        let lists: BTreeMap<String, String> =
            lists.map(|(path, _)| (folder_of(path).to_owned(), path.clone())).collect();
        let is_read =
            |path: &String| is_rule_file(path) || lists.get(folder_of(path)) == Some(path);
        let strays = contents.extract_if(.., |(path, _)| !is_read(path)).map(|(path, _)| path);
        let strays = strays.filter(|path| !is_furniture(path)).collect();
        let rule_files = contents.iter().filter(|(path, _)| is_rule_file(path));
        let files = rule_files
            .map(|(path, bytes)| SourceFile { path: path.clone(), text: text_of(bytes).into() });
        Self {
            name,
            files: files.collect(),
            contents,
            strays,
            shell: ShellWords::default(),
            is_built_in: false,
        }
    }

    /// Compiles every version at once, or gives every fault.
    pub fn try_compile(&self, examples: Examples) -> std::result::Result<Rules, Vec<Problem>> {
        compile::compile(&self.files, &self.product_lists(), examples, self.shell)
    }

    /// A user's folder is refused unless every version compiles. A test proves that of the
    /// built-in one, so each of its versions is compiled only when first used.
    pub fn compile(&self, examples: Examples) -> Result<Rules> {
        if self.is_built_in
            && let Some(rules) = compile::compile_on_first_use(
                &self.files,
                &built_in::product_lists(),
                examples,
                self.shell,
                built_in::has_dated_item,
            )
        {
            return Ok(rules);
        }
        self.try_compile(examples).map_err(|problems| Error::in_rules(self.reports(&problems)))
    }

    fn product_lists(&self) -> Vec<StoredList<'_>> {
        let lists = self.contents.iter().filter(|(path, _)| is_product_list(path));
        lists.map(|(path, bytes)| (path.as_str(), &bytes[..])).collect()
    }

    pub fn reports(&self, problems: &[Problem]) -> Vec<Report> {
        reports(problems, &self.files, &self.root())
    }

    /// What stands before a file's path when it is named to the user.
    pub fn root(&self) -> String {
        format!("{}/", self.name.as_deref().unwrap_or("rules").trim_end_matches('/'))
    }

    /// The hash of its files, whatever their line ends.
    pub fn sha256(&self) -> String {
        if self.is_built_in {
            return built_in::SHA256.to_owned();
        }
        listing::sha256(self.contents.iter().map(|(path, bytes)| (path.as_str(), &bytes[..])))
    }

    /// Every file that someone may have meant for a part of the rules, and that is not one.
    pub fn unread_files(&self, notices: &[Notice]) -> Vec<UnreadFile<'_>> {
        let has_notice =
            |folder: &str| folder.is_empty() || notices.iter().any(|it| it.folder == folder);
        let lists = self.contents.iter().map(|(path, _)| path).filter(|path| is_product_list(path));
        let orphans = lists.filter(|path| !has_notice(folder_of(path))).map(|path| UnreadFile {
            path,
            why: "its folder has no notice",
            help: "add notice.rule beside it, or move it out of the rules folder".to_owned(),
        });
        orphans.chain(self.strays.iter().map(|path| stray(path))).collect()
    }
}

fn folder_of(path: &str) -> &str {
    path.split_once('/').map_or("", |(folder, _)| folder)
}

fn stray(path: &str) -> UnreadFile<'_> {
    let name = path.rsplit('/').next().unwrap_or(path).to_ascii_lowercase();
    let (why, remedy) = if is_product_list(path) {
        ("its folder has another product list", "join the two")
    } else if name == PRODUCT_LIST {
        ("it lies too deep", "move it to the top of the rules folder, or beside a notice")
    } else if name.contains("product") {
        ("a product list is called `products.csv`", "save it under that name")
    } else {
        (
            "its name does not end in `.rule`",
            "if it holds rules, save it as plain text with that ending",
        )
    };
    UnreadFile { path, why, help: format!("{remedy}; otherwise move it out of the rules folder") }
}

pub fn reports(problems: &[Problem], files: &[SourceFile], root: &str) -> Vec<Report> {
    problems.iter().take(MOST_REPORTED).map(|problem| problem.report(files, root)).collect()
}

/// A rule file's text, whatever its encoding and line ends.
pub fn text_of(bytes: &[u8]) -> String {
    let mut text = decode_text(bytes);
    if !text.is_ascii() {
        text = text.chars().filter_map(plain_character).collect();
    }
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

/// A warning if a file is neither UTF-8 nor UTF-16, so that its encoding had to be guessed.
pub fn guessed_encoding(
    file: FileId,
    bytes: &[u8],
    text: &str,
    shell: ShellWords,
) -> Option<Problem> {
    let is_unicode = str::from_utf8(bytes).is_ok() || bytes.contains(&0);
    let (start, letter) = text.char_indices().find(|(_, c)| !is_unicode && !c.is_ascii())?;
    Some(Problem::warning(
        Span { file, start, end: start + letter.len_utf8() },
        "this file is not UTF-8, so its letters were read as Windows-1252",
        format!(
            "if they look wrong here, save the original as UTF-8; if they look right, {}",
            shell.remedy(Remedy::ConvertByFormatting)
        ),
    ))
}

/// The plain form of a space or hyphen that a word processor has put in. `None` for a character
/// with no width, which is dropped.
pub fn plain_character(c: char) -> Option<char> {
    match c {
        '\u{ad}' | '\u{200b}' | '\u{2060}' | '\u{feff}' => None,
        '\u{2000}'..='\u{200a}' | '\u{205f}' | '\u{3000}' => Some(' '),
        '\u{2010}' | '\u{2011}' => Some('-'),
        _ => Some(c),
    }
}
