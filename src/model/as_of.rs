//! Choosing a version by a date or a notice number.

use jiff::civil::Date;

use crate::model::error::{Error, Result};
use crate::model::id::IdList;
use crate::model::ir::{Rulebook, Version, VersionId};
use crate::model::remedy::Remedy;
use crate::model::rules::Rules;
use crate::model::values;
use crate::model::words::{closest, same_name};

/// The version in force at some time, or `None` before the first.
pub type InForce = Option<VersionId>;

/// The rulebook as it stood on one day.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct AsOf {
    pub in_force: InForce,
    /// For a notice, its effective date.
    pub date: Date,
}

impl AsOf {
    pub fn version(book: &Rulebook, version: VersionId) -> Self {
        Self { in_force: Some(version), date: book.versions[version].effective }
    }

    pub fn latest(book: &Rulebook) -> Self {
        Self::version(book, book.latest_version())
    }

    pub fn parse(rules: &Rules, text: &str) -> Result<Self> {
        let (book, text) = (&rules.book, text.trim());
        if let Some(date) = values::date(text) {
            return Ok(Self { in_force: book.version_on(date), date });
        }
        let is_named =
            |version: &Version| version.notice.numbers().any(|number| same_name(number, text));
        if let Some(version) = book.versions.find_id(is_named) {
            return Ok(Self::version(book, version));
        }
        let names_it = |what: &str| {
            what.split([' ', ','])
                .any(|word| word.contains(|c: char| c.is_ascii_digit()) && same_name(word, text))
        };
        if let Some(change) = book.unheld.iter().find(|change| names_it(&change.what)) {
            let help = format!(
                "give the date `{}` to use the last version held, with a caveat",
                change.from
            );
            return Err(Error::new(format!("the text of `{text}` is not held"), help));
        }
        let numbers = book.versions.iter().flat_map(|version| version.notice.numbers());
        let remedy = rules.shell.remedy(Remedy::ListVersions);
        let help = match closest(text, numbers) {
            Some(near) => format!("did you mean `{near}`? {remedy}"),
            None => {
                format!("write a date as YYYY-MM-DD, or a notice's number; {remedy}")
            }
        };
        Err(Error::new(format!("`{text}` is neither a date nor a notice"), help))
    }

    /// The version in force, or an error for a date before the first.
    pub fn required_version(self, book: &Rulebook) -> Result<VersionId> {
        self.in_force.ok_or_else(|| {
            let first = book.versions[0].effective;
            Error::new(
                format!("no rule text is held for {}", self.date),
                format!("choose a date from {first} on"),
            )
        })
    }
}
