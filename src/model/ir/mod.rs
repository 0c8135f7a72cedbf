//! The compiled rulebook, as plain data. Names are resolved to positions and every part has a span.

mod allocation;
mod clause;
mod example;
mod expr;
mod ids;
mod life;
mod pairing;
mod provisions;
mod reach;
mod vocabulary;

pub use allocation::*;
pub use clause::*;
pub use example::*;
pub use expr::*;
pub use ids::*;
pub use life::*;
pub use pairing::*;
pub use provisions::{LazyProvisions, Provisions};
pub use reach::Reach;
pub use vocabulary::*;

use std::collections::BTreeMap;
use std::ops::Deref;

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
    /// Oldest first; never empty.
    pub versions: Vec<Version>,
}

impl Rulebook {
    /// The version in force on a trade date.
    pub fn version_on(&self, date: Date) -> Option<VersionId> {
        let begun = self.versions.partition_point(|version| version.effective <= date);
        begun.checked_sub(1).map(VersionId::new)
    }

    pub fn latest_version(&self) -> VersionId {
        VersionId::new(self.versions.len() - 1)
    }

    /// Why a verdict under this rule, version and date may not be the whole truth.
    pub fn caveats(&self, version: &Version, citation: &str, date: Date) -> Vec<String> {
        let number = rule_number(citation);
        let summary = (version.basis.get(number) == Some(&Basis::Summary))
            .then(|| format!("Rule {number} in this version is known only from a summary"));
        let changes = self.unheld.iter().filter(|change| {
            rule_number(&change.rule) == number
                && version.effective < change.from
                && change.from <= date
        });
        let changes = changes.map(|change| {
            format!("Rule {number} may differ from {}: {}", change.from, change.what)
        });
        let holidays = self.calendar.holidays.as_ref().filter(|list| !list.covers(date));
        let holidays = holidays.map(|Holidays { first_year, last_year, .. }| {
            format!(
                "Holidays are known only from {first_year} to {last_year}, so a trade date may be wrong"
            )
        });
        summary.into_iter().chain(changes).chain(holidays).collect()
    }
}

/// A change to a rule that is known to exist, but whose text is not available.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct UnheldChange {
    pub rule: String,
    pub from: Date,
    pub what: String,
    pub statement: String,
    pub span: Span,
}

/// The whole rulebook as one notice left it.
///
/// It dereferences to its [`Provisions`], as in `version.clauses`. A built-in version is compiled
/// when those are first read, so an audit should read them only for the versions that it uses.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Version {
    pub effective: Date,
    pub folder: String,
    pub notice: Notice,
    /// The files in force, shared ones included.
    pub files: Vec<FileId>,
    /// For each rule number, whether it was encoded from its full text or from a summary.
    pub basis: BTreeMap<String, Basis>,
    #[serde(flatten)]
    pub provisions: LazyProvisions,
}

impl Deref for Version {
    type Target = Provisions;

    fn deref(&self) -> &Provisions {
        &self.provisions
    }
}

impl Version {
    /// The notice's number, or the effective date where the number is not known.
    pub fn name(&self) -> String {
        self.notice.number.clone().unwrap_or_else(|| self.effective.to_string())
    }

    pub fn column(&self, id: ColumnId) -> &TableColumn {
        &self.tables[id.table].columns[id.column]
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Notice {
    pub number: Option<String>,
    pub title: String,
    pub statement: String,
    pub issued_with: Vec<String>,
    /// The notice or date of the version that it was drafted on, where it says.
    pub follows: Option<String>,
    /// The rule numbers that this notice itself gives the text or a summary of.
    pub basis: BTreeMap<String, Basis>,
    pub span: Span,
}

impl Notice {
    pub fn numbers(&self) -> impl Iterator<Item = &str> {
        self.number.iter().chain(&self.issued_with).map(String::as_str)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Basis {
    FullText,
    Summary,
}

/// `539` for `539.C.3`.
pub fn rule_number(citation: &str) -> &str {
    citation.split('.').next().unwrap_or(citation)
}

/// Whether `citation` is `parent` or lies beneath it.
pub fn is_under(citation: &str, parent: &str) -> bool {
    citation.split_at_checked(parent.len()).is_some_and(|(start, rest)| {
        start.eq_ignore_ascii_case(parent) && (rest.is_empty() || rest.starts_with('.'))
    })
}

/// Sorts citations as a rulebook does: `9` before `10`, a clause before its children.
pub fn citation_order(citation: &str) -> Vec<(u64, String)> {
    citation.split('.').map(|part| (part.parse().unwrap_or(u64::MAX), part.to_owned())).collect()
}
