//! Formatting rule files and starting an amendment. Both give new files, which the shell stores.

use rayon::prelude::*;

use super::{Error, Output, Result, RuleFolder, ShellWords};
use crate::authoring::{amendment, report};
use crate::language::folder::{guessed_encoding, reports, text_of};
use crate::language::format;
use crate::language::syntax::{self, Examples};
use crate::model::ir::Dating;
use crate::model::ir::FileId;
use crate::model::source::{Problem, Report, SourceFile};
use crate::model::values;

/// The most bytes that a rule file may hold.
pub(crate) const LARGEST_FILE: usize = syntax::LARGEST_FILE;

/// A rule file as it is stored. Its name is for messages.
pub(crate) struct StoredFile<'a> {
    pub name: String,
    pub bytes: &'a [u8],
}

pub(crate) struct Formatted {
    /// `None` where the file has errors.
    pub text: Option<String>,
    /// Those errors, and a warning if its encoding had to be guessed.
    pub reports: Vec<Report>,
}

/// Gives a rule file the standard layout, keeping its meaning and every comment.
pub(crate) fn format(file: &StoredFile<'_>) -> Formatted {
    let source = SourceFile { path: file.name.clone(), text: text_of(file.bytes).into() };
    let mut problems = Vec::new();
    if let Some(warning) =
        guessed_encoding(FileId::ONLY, file.bytes, &source.text, ShellWords::default())
    {
        let help = "they are written as shown here; if they look wrong, type them again".to_owned();
        problems.push(Problem { help, ..warning });
    }
    let text = match format::format(FileId::ONLY, &source.text) {
        Ok(text) => Some(text),
        Err(errors) => {
            problems.extend(errors);
            None
        }
    };
    Formatted { text, reports: reports(&problems, &[source], "") }
}

/// In parallel, and in the order given.
pub(crate) fn format_all(files: &[StoredFile<'_>]) -> Vec<Formatted> {
    super::threads::start();
    files.par_iter().map(format).collect()
}

/// A new notice, and what it changes.
pub(crate) struct Notice<'a> {
    pub number: &'a str,
    /// Its first trade date, as YYYY-MM-DD; or `FIRST..LAST`, where it lies between two.
    pub effective: &'a str,
    /// The evidence, where the date is only inferred.
    pub inferred_from: Option<&'a str>,
    pub title: Option<&'a str>,
    /// Citations, rule numbers, and names of files, tables, definitions and allocations.
    pub changes: &'a [String],
}

/// The files that start a new version.
pub(crate) struct Amendment(amendment::Amendment);

impl RuleFolder {
    /// Refuses an amendment whose files would leave the rules unable to compile.
    pub(crate) fn amend(&self, notice: &Notice<'_>) -> Result<Amendment> {
        super::threads::start();
        let date = |text: &str| {
            values::date(text.trim()).ok_or_else(|| {
                Error::new(
                    format!("`{text}` is not a date"),
                    "write it as YYYY-MM-DD, such as 2026-03-02",
                )
            })
        };
        let (effective, dating) = match (notice.effective.split_once(".."), notice.inferred_from) {
            (None, None) => (date(notice.effective)?, Dating::Known),
            (None, Some(evidence)) => {
                (date(notice.effective)?, Dating::Inferred(evidence.to_owned()))
            }
            (Some((first, last)), None) if date(first)? < date(last)? => {
                (date(first)?, Dating::By(date(last)?))
            }
            (Some(_), None) => {
                let help = "give the earliest date on which it can have taken effect, and then a later \
                            one by which it is known to be in force";
                return Err(Error::new(
                    format!("`{}` is not a span of dates", notice.effective),
                    help,
                ));
            }
            (Some(_), Some(_)) => {
                let message = "a date that lies between two others cannot also be inferred";
                return Err(Error::new(
                    message,
                    "give one inferred date, or the two that are known",
                ));
            }
        };
        let request = amendment::Request {
            notice: notice.number,
            effective,
            dating,
            title: notice.title,
            rules: notice.changes,
        };
        let amendment = Amendment(amendment::plan(&request, &self.0.compile(Examples::Keep)?)?);
        self.with_files(amendment.files()).0.compile(Examples::Keep)?;
        Ok(amendment)
    }
}

impl Amendment {
    /// The new version's folder, within the rules folder.
    pub(crate) fn folder(&self) -> &str {
        &self.0.folder
    }

    /// The names of the two versions to compare, the older first, given its own.
    pub(crate) fn versions<'a>(&'a self, own: &'a str) -> [&'a str; 2] {
        if self.0.precedes { [own, &self.0.base] } else { [&self.0.base, own] }
    }

    /// Whether it is older than the first whole text.
    pub(crate) fn precedes(&self) -> bool {
        self.0.precedes
    }

    /// Each file's path within the rules folder, and its contents.
    pub(crate) fn files(&self) -> Vec<(String, Vec<u8>)> {
        let files = self.0.files.iter();
        files
            .map(|file| (format!("{}/{}", self.folder(), file.name), file.text.as_bytes().to_vec()))
            .collect()
    }

    /// Says why each file is there. `location` is where the shell has put the version's folder.
    pub(crate) fn summary(&self, location: String) -> Output<'_> {
        let json = report::amendment::json(&self.0, &location);
        Output::text_or_json(false, json, move |out| {
            report::amendment::write_text(&self.0, &location, out)
        })
    }
}
