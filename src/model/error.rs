//! Why something could not be done.

use std::fmt::{self, Display};

use miette::Diagnostic;

use crate::model::source::Report;
use crate::model::words::{counted, printable};

/// Why something could not be done: rules do not compile, a file cannot be read, or an option names
/// what does not exist.
///
/// It is a [`miette::Diagnostic`]: print it with miette to see each fault in its file, with advice.
#[derive(Debug, thiserror::Error, Diagnostic)]
#[error(transparent)]
#[diagnostic(transparent)]
pub struct Error(Box<dyn Diagnostic + Send + Sync>);

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn new(message: impl Display, help: impl Display) -> Self {
        let (message, help) = (printable(&message.to_string()), printable(&help.to_string()));
        Self(Box::new(WithHelp { message, help }))
    }

    /// `doing` is a verb, such as "read".
    pub(crate) fn io(doing: &str, path: impl Display, error: &std::io::Error) -> Self {
        use std::io::ErrorKind::{IsADirectory, NotFound, PermissionDenied, StorageFull};
        let (cause, help) = match error.kind() {
            NotFound => ("there is no such file or folder".to_owned(), "check the name"),
            IsADirectory => ("it is a folder".to_owned(), "name a file in it"),
            PermissionDenied => ("permission is denied".to_owned(), "check who may open it"),
            StorageFull => ("the disk is full".to_owned(), "make room, or choose another disk"),
            _ => (error.to_string(), "check the file and its disk, then try again"),
        };
        Self::new(format!("cannot {doing} `{path}`: {cause}"), help)
    }

    pub(crate) fn of(diagnostic: impl Diagnostic + Send + Sync + 'static) -> Self {
        Self(Box::new(diagnostic))
    }

    /// The rule files do not compile.
    pub(crate) fn in_rules(reports: Vec<Report>) -> Self {
        Self(Box::new(RuleErrors { reports }))
    }
}

#[derive(Debug, thiserror::Error, Diagnostic)]
#[error("{message}")]
struct WithHelp {
    message: String,
    #[help]
    help: String,
}

#[derive(Debug, thiserror::Error, Diagnostic)]
struct RuleErrors {
    #[related]
    reports: Vec<Report>,
}

impl Display for RuleErrors {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the rules have {}", counted(self.reports.len(), "error"))
    }
}
