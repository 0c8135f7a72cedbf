//! The compiled rulebook, as plain data. Names are resolved to positions and every part has a span.

mod allocation;
mod base;
mod citation;
mod clause;
mod example;
mod expr;
mod figures;
mod fingerprint;
mod ids;
mod keys;
mod life;
mod pairing;
mod provisions;
mod reach;
mod stored;
mod timeline;
mod vocabulary;

pub use allocation::*;
pub use citation::*;
pub use clause::*;
pub use example::*;
pub use expr::*;
pub use fingerprint::Fingerprint;
pub use ids::*;
pub use keys::*;
pub use life::*;
pub use pairing::*;
pub use provisions::{LazyProvisions, Provisions, Uncompiled};
pub use reach::Reach;
pub use timeline::*;
pub use vocabulary::*;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

/// The version of the rule language and of every JSON document.
pub const FORMAT: u32 = 1;

/// A stretch of bytes in one rule file.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize,
)]
pub struct Span {
    pub file: FileId,
    pub start: usize,
    pub end: usize,
}

impl Span {
    /// From the start of this span to the end of the other.
    pub fn to(self, other: Self) -> Self {
        Self { end: other.end, ..self }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Rulebook {
    pub format: u32,
    pub title: String,
    pub statement: String,
    /// The paths of the rule files within their folder.
    pub files: Vec<String>,
    pub vocabulary: Vocabulary,
    pub calendar: Calendar,
    pub unheld: Vec<UnheldChange>,
    /// The date of the latest copy of the texts, where the rules give it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub last_copy: Option<Date>,
    /// One for each folder, in the order in which their files are laid over one another.
    #[serde(default)]
    pub notices: Vec<Notice>,
    /// Oldest first; never empty. The last has every notice applied.
    pub versions: Vec<Version>,
}
