//! The notices of a rulebook, and the versions that they make.
//!
//! A notice with one date makes one new version. One that took effect at some time between two
//! dates, a *span*, leaves two texts possible until the last of them: with its files and without.
//! Each is a version of its own, and so is each that a notice within the span makes of them.

use std::collections::BTreeMap;
use std::ops::Deref;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::{CatalogueId, ColumnId, FileId, LazyProvisions, NoticeId, Provisions, Rulebook, Span};
use super::{TableColumn, VersionId, is_under, of_rule, rule_number};
use crate::model::id::IdList;
use crate::model::words::{list, same_name};

/// How many spans may be open on one day. Each doubles the number of possible texts.
pub const MOST_OPEN_SPANS: usize = 4;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Notice {
    pub number: Option<String>,
    pub title: String,
    pub statement: String,
    pub issued_with: Vec<String>,
    /// The notice or date of the version that it was drafted on, where it says.
    pub follows: Option<String>,
    /// The later notice that has the first whole text, where this one holds only some of the rules.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub precedes: Option<String>,
    /// The rule numbers that this notice itself gives the text or a summary of.
    pub basis: BTreeMap<String, Basis>,
    pub span: Span,
    pub folder: String,
    /// Its first trade date; for a span, the earliest that this can have been.
    pub effective: Date,
    pub dating: Dating,
    /// The citations that it says it changes.
    pub changes: Vec<String>,
    /// For rules of `basis` whose text is known only from a later copy: that copy's date.
    pub first_seen: BTreeMap<String, Date>,
}

/// How well a notice's date is known.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Dating {
    Known,
    /// Worked out from this evidence, and used as if known.
    Inferred(String),
    /// Not known, but the notice was in force by this date.
    By(Date),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Basis {
    FullText,
    Summary,
}

impl Notice {
    pub fn numbers(&self) -> impl Iterator<Item = &str> {
        self.number.iter().chain(&self.issued_with).map(String::as_str)
    }

    pub fn has_number(&self, text: &str) -> bool {
        self.numbers().any(|number| same_name(number, text))
    }

    /// Its number, or its first date where the number is not known.
    pub fn name(&self) -> String {
        self.number.clone().unwrap_or_else(|| self.effective.to_string())
    }

    pub fn is_span(&self) -> bool {
        matches!(self.dating, Dating::By(_))
    }

    /// The first date on which it is taken to be in force for certain.
    pub fn certain_from(&self) -> Date {
        match self.dating {
            Dating::By(last) => last,
            Dating::Known | Dating::Inferred(_) => self.effective,
        }
    }

    /// Whether it may or may not have been in force on this date.
    pub fn is_open_on(&self, date: Date) -> bool {
        (self.effective..self.certain_from()).contains(&date)
    }

    /// What follows the word "effective": `2020-01-31`, or `between 2020-01-31 and 2020-06-30`.
    pub fn when(&self) -> String {
        match &self.dating {
            Dating::Known => self.effective.to_string(),
            Dating::Inferred(_) => format!("{} (inferred)", self.effective),
            Dating::By(last) => format!("between {} and {last}", self.effective),
        }
    }

    /// A sentence for a span that is open on this date.
    pub fn doubt_on(&self, date: Date) -> String {
        let (title, when) = (&self.title, self.when());
        format!("“{title}” took effect {when}, so whether it was in force on {date} is not known")
    }

    /// Whether it may have changed this citation, or anything beneath it.
    pub fn bears_on(&self, citation: &str) -> bool {
        self.reaches(citation) || self.changes.iter().any(|changed| is_under(changed, citation))
    }

    /// Whether it may have changed this very citation. One that names no rule may have changed any.
    pub fn reaches(&self, citation: &str) -> bool {
        let number = rule_number(citation);
        let mut changes = self
            .changes
            .iter()
            .filter(|it| rule_number(it) == number || is_under(citation, it))
            .peekable();
        if changes.peek().is_some() {
            changes.any(|changed| is_under(citation, changed))
        } else {
            self.gives_text_of(number)
        }
    }

    /// Whether it gives the rule's text or a summary of it. One that names no rule is taken to.
    pub fn gives_text_of(&self, number: &str) -> bool {
        of_rule(&self.basis, number).is_some() || (self.basis.is_empty() && self.changes.is_empty())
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

/// One text of the whole rulebook.
///
/// It dereferences to its [`Provisions`], as in `version.clauses`. A built-in version is compiled
/// when those are first read, so an audit should read them only for the versions that it uses.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Version {
    /// These three are those of its latest notice that is no span, by which findings name it.
    pub effective: Date,
    pub folder: String,
    pub notice: Notice,
    /// The notices whose files it has, in order. The last made it out of `previous`.
    pub applied: Vec<NoticeId>,
    pub previous: Option<VersionId>,
    /// The first date on which it may be in force.
    pub first_day: Date,
    /// The first date on which it no longer can be.
    pub until: Option<Date>,
    /// The files in force, shared ones included.
    pub files: Vec<FileId>,
    /// For each rule number, whether it was encoded from its full text or from a summary.
    pub basis: BTreeMap<String, Basis>,
    pub catalogue: CatalogueId,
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
    pub fn name(&self) -> String {
        self.notice.name()
    }

    pub fn column(&self, id: ColumnId) -> &TableColumn {
        &self.tables[id.table].columns[id.column]
    }

    /// The notice that made it.
    pub fn made_by(&self) -> NoticeId {
        self.applied.last().copied().unwrap_or_default()
    }

    pub fn has(&self, notice: NoticeId) -> bool {
        self.applied.contains(&notice)
    }
}

impl Rulebook {
    /// The versions that may have been in force on a trade date: none before the first, and several
    /// within a span. The first has no open span applied, and the last has them all.
    pub fn texts_on(&self, date: Date) -> Vec<VersionId> {
        let may_hold = |version: &Version| {
            version.first_day <= date && version.until.is_none_or(|until| date < until)
        };
        self.versions
            .with_ids()
            .filter(|(_, version)| may_hold(version))
            .map(|(id, _)| id)
            .collect()
    }

    pub fn latest_version(&self) -> VersionId {
        VersionId::new(self.versions.len() - 1)
    }

    /// What a notice makes of the rulebook that has every earlier notice applied.
    pub fn version_made_by(&self, notice: NoticeId) -> VersionId {
        let made = self.versions.with_ids().rfind(|(_, version)| version.made_by() == notice);
        made.map_or(VersionId::FIRST, |(id, _)| id)
    }

    /// Every date on which the possible texts change, in order.
    pub fn turning_points(&self) -> Vec<Date> {
        let dates =
            self.notices.iter().flat_map(|notice| [notice.effective, notice.certain_from()]);
        let mut dates: Vec<Date> = dates.collect();
        dates.sort_unstable();
        dates.dedup();
        dates
    }

    /// The notices that one of two versions has and the other lacks.
    pub fn notices_between(&self, one: VersionId, other: VersionId) -> Vec<NoticeId> {
        let differs = |id: &NoticeId| self.versions[one].has(*id) != self.versions[other].has(*id);
        self.notices.ids().filter(differs).collect()
    }

    /// How a text stands to these spans: `with “A” and without “B”`.
    pub fn premise(&self, text: VersionId, spans: &[NoticeId]) -> String {
        let parts = spans.iter().map(|span| {
            let word = if self.versions[text].has(*span) { "with" } else { "without" };
            format!("{word} “{}”", self.notices[*span].title)
        });
        list(parts, "and")
    }

    /// A name that tells a version from all others: `RA1708-5 with “No pits in New York”`.
    pub fn text_name(&self, id: VersionId) -> String {
        let version = &self.versions[id];
        let is_open = |span: &&NoticeId| {
            let span = &self.notices[**span];
            span.is_open_on(version.first_day) || span.effective >= version.effective
        };
        let spans = version.applied.iter().filter(|id| self.notices[**id].is_span());
        let spans: Vec<NoticeId> = spans.filter(is_open).copied().collect();
        format!("{} {}", version.name(), self.premise(id, &spans)).trim_end().to_owned()
    }
}
