//! Auditing: files are read once into [`Records`], which can then be judged in several ways.

mod report;

use std::fmt;
use std::io::Read;

use self::report::{AuditReport, Subject};
use super::{DateOrder, Error, Finding, Format, Outcome, Output, Rulebook};
use crate::engine::audit::{self, Audit};
use crate::input::{self, Source};
use crate::model::as_of::AsOf;
use crate::model::calendar;
use crate::model::id::IdList;
use crate::model::ir::{self, Notice, NoticeId};
use crate::output::report::{Hashed, Provenance};

/// How to audit. Start from [`Options::default`] and set what you need.
///
/// `time_zone`, `date_order` and `skip_bad_rows` take effect when files are read; `as_of` and
/// `all`, when they are judged.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// A date (`2017-08-07`) or a notice number whose version judges every event. Without one,
    /// each event is judged by the version in force on its trade date.
    pub as_of: Option<String>,
    /// Whether passes and exemptions are returned too.
    pub all: bool,
    /// The zone of times that have no offset, such as `Europe/London`. Without one, it is the
    /// rulebook's own.
    pub time_zone: Option<String>,
    /// How to read a date such as 03/04/2017. Without one, such a date is refused unless other
    /// dates in its file settle the order.
    pub date_order: Option<DateOrder>,
    /// Whether to go on past rows that cannot be read. A report lists them, but the plain findings
    /// of [`Rulebook::audit`] do not.
    pub skip_bad_rows: bool,
    /// The mildest outcome that counts as finding something, if the user has named one.
    pub(crate) fail_on: Option<Outcome>,
    /// The options as the user gave them to the shell, for a report to record.
    pub(crate) as_typed: Option<Vec<String>>,
}

/// The events of some files, as one rulebook reads them. [`Rulebook::read`] makes it.
pub struct Records<'a> {
    rulebook: &'a Rulebook,
    records: audit::Records,
    read_with: Options,
}

impl Rulebook {
    /// Reads and judges named files, as [`read`](Self::read) takes them. The findings come in order
    /// of time. For a report, see [`Records::audit`].
    ///
    /// No findings may mean that no rule had anything to judge; set [`Options::all`] to see what
    /// passed.
    ///
    /// # Errors
    /// As for [`read`](Self::read), or if `as_of` names no version.
    pub fn audit<'a, R: Read + Send + 'static>(
        &self,
        files: impl IntoIterator<Item = (&'a str, R)>,
        options: &Options,
    ) -> Result<Vec<Finding>, Error> {
        let as_of = self.as_of(options.as_of.as_deref())?;
        Ok(self.read(files, options)?.judge(as_of, options.all).findings().collect())
    }

    /// Reads named files as one sequence: event files, audit trails, FIX logs and side files, each
    /// told by its content. To show progress, count the bytes that are taken from the readers; to
    /// cancel, have one of them fail.
    ///
    /// # Errors
    /// If a row cannot be read, the files hold no events, or the time zone is not known.
    pub fn read<'a, R: Read + Send + 'static>(
        &self,
        files: impl IntoIterator<Item = (&'a str, R)>,
        options: &Options,
    ) -> Result<Records<'_>, Error> {
        crate::api::threads::start();
        let mut reading = input::Options::new(&self.rules);
        reading.skip_bad_rows = options.skip_bad_rows;
        reading.date_order = options.date_order;
        if let Some(name) = &options.time_zone {
            reading.zone = calendar::zone(name).ok_or_else(|| {
                let help = "name a region and a city, such as `Europe/London`, or `UTC`";
                Error::new(format!("`{name}` is not a time zone"), help)
            })?;
        }
        let sources = files
            .into_iter()
            .map(|(name, bytes)| Source { name: name.to_owned(), bytes: Box::new(bytes) });
        let mut records = audit::Records::read(sources.collect(), &self.rules, &reading)?;
        records.ledger.notes.extend(self.unread_files());
        Ok(Records { rulebook: self, records, read_with: options.clone() })
    }

    fn hashed_folder(&self) -> Hashed {
        let name = self.folder.name.clone().unwrap_or_else(|| "built in".to_owned());
        Hashed { name, sha256: self.folder.sha256() }
    }
}

impl Records<'_> {
    /// Judges every event, and gives the report as text, JSON, HTML, CSV or a workbook.
    ///
    /// # Errors
    /// If `as_of` names no version.
    pub fn audit(&self, options: &Options) -> Result<Output<'_>, Error> {
        let audit = self.judge(self.rulebook.as_of(options.as_of.as_deref())?, options.all);
        let provenance = self.provenance(options, None);
        Ok(Output::new(
            Format::OF_REPORT,
            AuditReport::new(audit, Subject::Findings, provenance, options),
        ))
    }

    /// Gives every rule that touched a deal or an order, and why each condition held or failed, as
    /// text, JSON or HTML.
    ///
    /// # Errors
    /// If no row holds `id`, too many do, or `as_of` names no version.
    pub fn explain(&self, id: &str, options: &Options) -> Result<Output<'_>, Error> {
        let audit = self.judge(self.rulebook.as_of(options.as_of.as_deref())?, true);
        let subject = Subject::Explanation(audit.explain(id)?);
        let provenance = self.provenance(options, Some(format!("explain {id}")));
        Ok(Output::new(
            Format::OF_EXPLANATION,
            AuditReport::new(audit, subject, provenance, options),
        ))
    }

    /// Gives only the verdicts that change when the events are judged again, in the formats of
    /// [`audit`](Self::audit).
    ///
    /// `other` is these same records, or the same files as another rulebook has read them: it may
    /// have other columns, calendars and products. `version` is a date or a notice number of that
    /// rulebook. Without one, a draft is used: its latest notice, if this rulebook does not have that.
    /// With no draft, both sides are judged as of the same dates.
    ///
    /// # Errors
    /// If `other` was read from different files, or `version` or `as_of` names no version.
    pub fn compare<'a>(
        &'a self,
        other: &'a Records<'_>,
        version: Option<&str>,
        options: &Options,
    ) -> Result<Output<'a>, Error> {
        self.check_same_files(other)?;
        let as_of = self.rulebook.as_of(options.as_of.as_deref())?;
        let other_book = &other.rulebook.rules.book;
        let other_as_of = if version.is_some() {
            other.rulebook.as_of(version)?
        } else if let Some(draft) = draft(other_book, &self.rulebook.rules.book) {
            // A draft would seldom be in force for trades that are already made.
            Some(AsOf::notice(other_book, draft))
        } else {
            as_of.as_ref().map(|as_of| AsOf::on(other_book, as_of.date))
        };
        let mut provenance =
            self.provenance(options, version.map(|name| format!("compare with {name}")));
        if !std::ptr::eq(self.rulebook, other.rulebook) {
            provenance.compared_rules = Some(other.rulebook.hashed_folder());
        }
        let before = self.judge(as_of, true);
        let after = Box::new(other.judge(other_as_of, true));
        let subject = Subject::Changes { after, all: options.all };
        Ok(Output::new(Format::OF_REPORT, AuditReport::new(before, subject, provenance, options)))
    }

    pub(crate) fn event_count(&self) -> usize {
        self.records.events.count()
    }

    /// Verdicts are paired by their events' places in the input, so the order matters too.
    fn check_same_files(&self, other: &Records<'_>) -> Result<(), Error> {
        let (ours, theirs) = (&self.records, &other.records);
        if names(ours).eq(names(theirs)) {
            ours.check_same_files(theirs)?;
        }
        if digests(ours) != digests(theirs) {
            let help = "give both the same files in the same order";
            return Err(Error::new("the two sides were read from different files", help));
        }
        Ok(())
    }

    fn judge(&self, as_of: Option<AsOf>, keep_passes: bool) -> Audit<'_> {
        Audit::run(&self.rulebook.rules, &self.records, as_of, keep_passes)
    }

    /// `request` says what was asked for, where that is more than a plain audit.
    fn provenance(&self, options: &Options, request: Option<String>) -> Provenance {
        Provenance {
            tool: format!("rulebook {}", env!("CARGO_PKG_VERSION")),
            options: options.as_typed.clone().unwrap_or_else(|| self.describe(options, request)),
            rules: self.rulebook.hashed_folder(),
            compared_rules: None,
            products: self.rulebook.product_lists.clone(),
        }
    }

    /// The options that bear on the findings, in plain words, each in brackets.
    fn describe(&self, options: &Options, request: Option<String>) -> Vec<String> {
        let settings = [
            options.as_of.as_ref().map(|version| format!("as of {version}")),
            request,
            self.read_with.time_zone.as_ref().map(|zone| format!("time zone {zone}")),
            self.read_with.date_order.map(|order| match order {
                DateOrder::Mdy => "month first".to_owned(),
                DateOrder::Dmy => "day first".to_owned(),
            }),
            options.all.then(|| "list passes".to_owned()),
            self.read_with.skip_bad_rows.then(|| "skip bad rows".to_owned()),
        ];
        settings.into_iter().flatten().map(|setting| format!("[{setting}]")).collect()
    }
}

/// A folder's latest notice, if the usual rules do not have it. A notice is known by its number, or
/// without one by its date.
fn draft(folder: &ir::Rulebook, usual: &ir::Rulebook) -> Option<NoticeId> {
    let is_usual = |notice: &Notice| {
        usual.notices.iter().any(|known| match &notice.number {
            Some(number) => known.has_number(number),
            None => known.effective == notice.effective,
        })
    };
    folder.notices.with_ids().next_back().filter(|(_, notice)| !is_usual(notice)).map(|(id, _)| id)
}

fn names(records: &audit::Records) -> impl Iterator<Item = &str> {
    records.ledger.files.iter().map(|file| file.name.as_str())
}

fn digests(records: &audit::Records) -> Vec<&str> {
    let mut digests: Vec<&str> = records.ledger.files.iter().map(|file| &*file.sha256).collect();
    // The sheets of one workbook share its digest, and the rules decide how many are read.
    digests.dedup();
    digests
}

impl fmt::Debug for Records<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Records").field("events", &self.event_count()).finish_non_exhaustive()
    }
}
