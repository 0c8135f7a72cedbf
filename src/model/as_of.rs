//! Choosing a version by a date or a notice number.

use jiff::civil::Date;

use crate::model::error::{Error, Result};
use crate::model::id::IdList;
use crate::model::ir::{Notice, NoticeId, Rulebook, Version, VersionId};
use crate::model::remedy::Remedy;
use crate::model::rules::Rules;
use crate::model::values;
use crate::model::words::{closest, same_name};

/// The version in force at some time, or `None` before the first.
pub type InForce = Option<VersionId>;

/// The rulebook as it stood on one day.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct AsOf {
    /// Every version that may have been in force, as [`Rulebook::texts_on`] orders them.
    pub texts: Vec<VersionId>,
    /// For a notice, its effective date.
    pub date: Date,
}

impl AsOf {
    pub fn on(book: &Rulebook, date: Date) -> Self {
        Self { texts: book.texts_on(date), date }
    }

    /// One text alone, even where others were possible on its first day.
    pub fn version(book: &Rulebook, version: VersionId) -> Self {
        Self { texts: vec![version], date: book.versions[version].first_day }
    }

    pub fn latest(book: &Rulebook) -> Self {
        let dates = book.notices.iter().map(Notice::certain_from);
        Self { texts: vec![book.latest_version()], date: dates.max().unwrap_or_default() }
    }

    /// A notice's first day, with that notice in force.
    pub fn notice(book: &Rulebook, notice: NoticeId) -> Self {
        let mut as_of = Self::on(book, book.notices[notice].effective);
        as_of.texts.retain(|text| book.versions[*text].has(notice));
        as_of
    }

    /// The last day with something that the latest version has lost, and the sentence that says so.
    pub fn last_with(
        book: &Rulebook,
        what: &str,
        has_it: impl Fn(&Version) -> bool,
    ) -> Option<(Self, String)> {
        let (id, last) = book.versions.with_ids().rfind(|(_, version)| has_it(version))?;
        let until = last.until?;
        let ending = book.notices.iter().find(|notice| notice.certain_from() == until)?;
        let name = ending.number.as_ref().map(|number| format!(" by {number}")).unwrap_or_default();
        let sentence = format!(
            "{what} was withdrawn{name}, effective {}; this is the last version that had it",
            ending.when()
        );
        Some((Self { texts: vec![id], date: until.yesterday().ok()? }, sentence))
    }

    /// The spans on which its texts differ.
    pub fn open_spans(&self, book: &Rulebook) -> Vec<NoticeId> {
        match self.texts[..] {
            [oldest, .., newest] => book.notices_between(oldest, newest),
            _ => Vec::new(),
        }
    }

    pub fn parse(rules: &Rules, text: &str) -> Result<Self> {
        let (book, text) = (&rules.book, text.trim());
        if let Some(date) = values::date(text) {
            return Ok(Self::on(book, date));
        }
        let is_named = |notice: &Notice| {
            notice.has_number(text) || (!text.is_empty() && notice.folder == text)
        };
        if let Some(notice) = book.notices.find_id(is_named) {
            return Ok(Self::notice(book, notice));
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
        let numbers = book.notices.iter().flat_map(Notice::numbers);
        let remedy = rules.shell.remedy(Remedy::ListVersions);
        let help = match closest(text, numbers) {
            Some(near) => format!("did you mean `{near}`? {remedy}"),
            None => {
                format!("write a date as YYYY-MM-DD, or a notice's number; {remedy}")
            }
        };
        Err(Error::new(format!("`{text}` is neither a date nor a notice"), help))
    }

    /// The text with every open span applied, or an error for a date before the first version.
    pub fn newest_text(&self, book: &Rulebook) -> Result<VersionId> {
        self.texts.last().copied().ok_or_else(|| {
            let first = book.versions[0].effective;
            Error::new(
                format!("no rule text is held for {}", self.date),
                format!("choose a date from {first} on"),
            )
        })
    }
}
