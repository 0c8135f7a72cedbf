//! The text of rule files, and the problems found in it.

use std::borrow::Cow;
use std::fmt;

use miette::{Diagnostic, LabeledSpan, NamedSource, Severity};
use serde::Serialize;

use crate::model::id::Identified;
use crate::model::ir::{FileId, Span};
use crate::model::words::printable;

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct SourceFile {
    /// Within the rules folder, with `/` between its parts.
    pub path: String,
    #[serde(skip)]
    pub text: Cow<'static, str>,
}

impl Identified for SourceFile {
    type Id = FileId;
}

impl SourceFile {
    /// The version folder, or `None` for a file that every version shares.
    pub fn folder(&self) -> Option<&str> {
        self.path.split_once('/').map(|(folder, _)| folder)
    }

    /// The path within the version folder.
    pub fn name(&self) -> &str {
        self.path.split_once('/').map_or(&self.path, |(_, name)| name)
    }

    /// The line and column of a byte, both from 1.
    pub fn position(&self, offset: usize) -> (usize, usize) {
        let before = self.text.get(..offset).unwrap_or(&self.text);
        let line = before.rsplit('\n').next().unwrap_or_default();
        (before.matches('\n').count() + 1, line.chars().count() + 1)
    }
}

/// Something wrong, or doubtful, in a rule file.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Problem {
    /// `None` for a fault of the folder as a whole.
    pub span: Option<Span>,
    pub message: String,
    pub help: String,
    pub is_warning: bool,
}

impl Problem {
    pub fn error(span: Span, message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { span: Some(span), ..Self::of_folder(message, help) }
    }

    pub fn warning(span: Span, message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { is_warning: true, ..Self::error(span, message, help) }
    }

    pub fn of_folder(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { span: None, message: message.into(), help: help.into(), is_warning: false }
    }

    /// An error that has kept a folder from being read.
    pub fn of_error(error: &impl Diagnostic) -> Self {
        Self::of_folder(
            error.to_string(),
            error.help().map(|help| help.to_string()).unwrap_or_default(),
        )
    }

    /// The problem beside its text, ready for miette. `root` is put before the file's path.
    pub fn report(&self, files: &[SourceFile], root: &str) -> Report {
        let mut problem = self.clone();
        let source = problem.span.as_mut().and_then(|span| {
            let file = files.get(span.file.index())?;
            Some(NamedSource::new(
                printable(&format!("{root}{}", file.path)),
                harmless_text(&file.text, span),
            ))
        });
        Report { problem, source }
    }
}

/// The text with `?` for each character that would steer a terminal, and with very long lines cut
/// short. The span is moved to match.
fn harmless_text(text: &str, span: &mut Span) -> String {
    const LONGEST_LINE: usize = 300;
    let (mut shown, mut column, written) = (String::new(), 0, *span);
    for (at, c) in text.char_indices().chain([(text.len(), '\n')]) {
        if at <= written.start {
            span.start = shown.len();
        }
        if at <= written.end {
            span.end = shown.len();
        }
        column = if c == '\n' { 0 } else { column + 1 };
        if at == text.len() || column > LONGEST_LINE + 1 {
            continue;
        }
        shown.push(if column > LONGEST_LINE {
            '…'
        } else if is_harmless(c) {
            c
        } else {
            '?'
        });
    }
    shown
}

fn is_harmless(c: char) -> bool {
    matches!(c, '\n' | '\t' | ' '..='~') || printable(c.encode_utf8(&mut [0; 4])).starts_with(c)
}

/// A problem with a copy of its file, which miette can print.
#[derive(Debug)]
pub struct Report {
    problem: Problem,
    source: Option<NamedSource<String>>,
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.problem.message))
    }
}

impl std::error::Error for Report {}

impl Diagnostic for Report {
    fn severity(&self) -> Option<Severity> {
        Some(if self.problem.is_warning { Severity::Warning } else { Severity::Error })
    }

    fn help<'a>(&'a self) -> Option<Box<dyn fmt::Display + 'a>> {
        Some(Box::new(printable(&self.problem.help)))
    }

    fn source_code(&self) -> Option<&dyn miette::SourceCode> {
        self.source.as_ref().map(|source| source as _)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        let span = self.problem.span?;
        Some(Box::new(std::iter::once(LabeledSpan::underline(span.start..span.end))))
    }
}
