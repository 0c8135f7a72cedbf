//! All that a shell calls: the command line, the language server, or a program outside the crate.
//!
//! Each operation takes bytes and options and gives an [`Output`], which writes bytes. Only
//! [`disk`] reads files, for the shells that have them.
//!
//! What is `pub` here is exported by `lib.rs` and kept for good, so whatever only this crate's own
//! shells need is `pub(crate)`.

mod audit;
mod calculate;
mod diff;
pub(crate) mod disk;
#[cfg(feature = "lsp")]
pub(crate) mod editor;
mod folder;
mod output;
mod rulebook;
mod show;
mod threads;
mod verify;
pub(crate) mod writing;

pub use audit::{Options, Records};
pub use calculate::CalculateOptions;
pub use diff::DiffOptions;
pub use folder::RuleFolder;
pub use output::{Format, Output};
pub use rulebook::Rulebook;
pub use show::ShowOptions;
pub use verify::{CheckOptions, TestOptions};

pub use crate::engine::audit::{Finding, Row};
pub use crate::input::DateOrder;
pub use crate::model::error::Error;
pub use crate::model::ir::Outcome;
pub use crate::model::remedy::Remedy;

#[cfg(feature = "cli")]
pub(crate) use output::Facilities;

pub(crate) use crate::model::error::Result;
pub(crate) use crate::model::remedy::ShellWords;

/// What the command line needs to write its own messages in the manner of the rest.
#[cfg(feature = "cli")]
pub(crate) mod text {
    pub(crate) use crate::model::ir::FORMAT;
    pub(crate) use crate::model::words::{counted, list, printable};
    pub(crate) use crate::output::diagnostic::text as diagnostic;

    pub(crate) fn is_date(text: &str) -> bool {
        crate::model::values::date(text).is_some()
    }
}
