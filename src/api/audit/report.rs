//! An audit as an [`Output`](crate::Output): it hands the verdicts to the writer of each format.

use std::cell::OnceCell;
use std::io::{self, Write};

use super::Options;
use crate::api::output::{Content, Facilities, Format};
use crate::engine::audit::{Audit, Comparison, Counts, Explanation};
use crate::model::ir::Outcome;
use crate::output::report::{self, Compared, Listing, Provenance, Report};

pub(super) struct AuditReport<'a> {
    audit: Audit<'a>,
    subject: Subject<'a>,
    provenance: Provenance,
    fail_on: Option<Outcome>,
    /// Kept from the first time that the report is made, as pairing two audits' verdicts is slow.
    conclusion: OnceCell<Conclusion>,
}

/// What a report is about.
pub(super) enum Subject<'a> {
    Findings,
    Explanation(Explanation),
    /// With `all`, an exemption that comes or goes is a change even where nothing is flagged.
    Changes {
        after: Box<Audit<'a>>,
        all: bool,
    },
}

struct Conclusion {
    found_something: bool,
    headline: Vec<u8>,
}

impl<'a> AuditReport<'a> {
    pub fn new(
        audit: Audit<'a>,
        subject: Subject<'a>,
        provenance: Provenance,
        options: &Options,
    ) -> Self {
        Self { audit, subject, provenance, fail_on: options.fail_on, conclusion: OnceCell::new() }
    }

    /// A report borrows from the audits, so it cannot be stored beside them.
    fn with_report<T>(&self, action: impl FnOnce(&Report<'_>) -> T) -> T {
        let compared;
        let listing = match &self.subject {
            Subject::Findings => Listing::Findings,
            Subject::Explanation(explanation) => Listing::Explanation(explanation),
            Subject::Changes { after, all } => {
                let comparison = Comparison::new(&self.audit, after, *all);
                compared = Compared { comparison, after: after.summary() };
                Listing::Changes(&compared)
            }
        };
        let (summary, provenance) = (self.audit.summary(), self.provenance.clone());
        let report = Report { audit: &self.audit, summary, provenance, listing };
        action(&report)
    }

    fn conclusion(&self) -> &Conclusion {
        self.conclusion.get_or_init(|| self.with_report(|report| self.conclude(report)))
    }

    fn conclude(&self, report: &Report<'_>) -> Conclusion {
        let found_something = match report.listing {
            Listing::Findings => self.fails(report.summary.counts),
            Listing::Explanation(explanation) => self.fails(explanation.counts()),
            Listing::Changes(compared) => {
                compared.comparison.count() > 0
                    || (self.fail_on.is_some() && self.fails(report.summary.counts))
            }
        };
        let mut headline = Vec::new();
        report::text::totals(report, &mut headline).expect("writing to memory cannot fail");
        Conclusion { found_something, headline }
    }

    fn fails(&self, counts: Counts) -> bool {
        let mildest = self.fail_on.unwrap_or(Outcome::Violation);
        let has_one = |outcome| outcome >= mildest && counts.of(outcome) > 0;
        // An audit that judged nothing has determined nothing.
        Outcome::GRAVEST_FIRST.into_iter().any(has_one)
            || (mildest == Outcome::Undetermined && counts.total() == 0)
    }
}

impl Content for AuditReport<'_> {
    fn write(&self, format: Format, facilities: Facilities, out: &mut dyn Write) -> io::Result<()> {
        self.with_report(|report| {
            self.conclusion.get_or_init(|| self.conclude(report));
            match format {
                Format::Json => report::json::write(report, out),
                Format::Html => report::html::write(report, out),
                Format::Csv => report::workpaper::csv::write(report, out),
                Format::Xlsx => report::workpaper::xlsx::write(report, facilities.new_sheet, out),
                _ => report::text::write(report, out),
            }
        })
    }

    fn found_something(&self) -> bool {
        self.conclusion().found_something
    }

    fn headline(&self) -> Option<&[u8]> {
        Some(&self.conclusion().headline)
    }
}
