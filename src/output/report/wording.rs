//! The totals, notes and provenance of a report, worded once for every format.

use serde::Serialize;

use super::{Hashed, Listing, Provenance, Report};
use crate::engine::audit::{ChangeKind, Comparison, Counts, Summary};
use crate::input::FileRecord;
use crate::model::ir::Outcome;
use crate::model::words::{counted, list, thousands};

/// A part of the line of totals.
pub struct Phrase {
    pub text: String,
    /// The outcome whose colour it takes.
    pub highlight: Option<Outcome>,
}

impl Phrase {
    fn plain(text: impl Into<String>) -> Self {
        Self { text: text.into(), highlight: None }
    }
}

/// Something that the audit read.
#[derive(Serialize)]
pub struct HashedSource<'a> {
    /// `rules`, `compared`, `products` or `input`.
    pub role: &'a str,
    pub name: &'a str,
    pub sha256: &'a str,
}

impl Report<'_> {
    /// The result in one line.
    pub fn totals(&self) -> String {
        self.total_phrases().into_iter().map(|phrase| phrase.text).collect()
    }

    pub(super) fn total_phrases(&self) -> Vec<Phrase> {
        let mut phrases = Vec::new();
        match self.listing {
            Listing::Explanation(explanation) => {
                phrases.push(Phrase::plain(format!("{}: ", explanation.id)));
                phrases.extend(count_phrases(explanation.counts()));
            }
            _ if self.judged_nothing() => {
                let read = counted(self.summary.events, "event");
                let text = format!("Nothing was judged: no rule applied to the {read} read");
                phrases.push(Phrase { text, highlight: Some(Outcome::Undetermined) });
            }
            Listing::Findings => {
                phrases.extend(count_phrases(self.summary.counts));
                phrases.push(Phrase::plain(format!(", {}", under_versions(&self.summary))));
            }
            Listing::Changes(compared) => {
                phrases.push(Phrase::plain(change_counts(&compared.comparison)));
            }
        }
        if !self.audit.records.ledger.bad_rows.is_empty() {
            phrases.push(Phrase::plain("; bad rows were skipped, and may hide more"));
        }
        phrases.push(Phrase::plain("."));
        phrases
    }

    pub(super) fn judged_nothing(&self) -> bool {
        self.summary.judged == 0
            && !matches!(self.listing, Listing::Changes(compared) if compared.after.judged > 0)
    }

    /// For a comparison, `before` and `after`, each with its totals and the rules that gave them.
    pub(super) fn sides(&self) -> Vec<(&'static str, String)> {
        let Listing::Changes(compared) = self.listing else { return Vec::new() };
        let folder = self.provenance.compared_rules.as_ref();
        let side = |summary: &Summary, folder: Option<&Hashed>| {
            let totals = summary.counts.phrases().map(|(_, words)| words).join(", ");
            let folder = folder.map(|folder| format!(" in {}", folder.name)).unwrap_or_default();
            format!("{totals}, {}{folder}", under_versions(summary))
        };
        vec![("before", side(&self.summary, None)), ("after", side(&compared.after, folder))]
    }

    /// What was read, ignored and assumed, in sentences.
    pub(super) fn notes(&self) -> Vec<String> {
        let kinds = self.summary.kinds.iter().map(|(kind, count)| counted(*count, kind));
        let events = format!("{}: {}.", counted(self.summary.events, "event"), list(kinds, "and"));
        let zone = format!("Times are shown in {}.", self.audit.rules.book.calendar.time_zone);
        let mut notes = [vec![events, zone], self.summary.notes.clone()].concat();
        if let Listing::Changes(compared) = self.listing {
            let only_after =
                compared.after.notes.iter().filter(|note| !self.summary.notes.contains(note));
            notes.extend(only_after.map(|note| format!("Under the rules compared: {note}")));
        }
        notes
    }

    /// The rules, then the product lists, then the input files.
    pub(super) fn hashes(&self) -> Vec<HashedSource<'_>> {
        let Provenance { rules, compared_rules, products, .. } = &self.provenance;
        let given = [("rules", rules)]
            .into_iter()
            .chain(compared_rules.iter().map(|folder| ("compared", folder)))
            .chain(products.iter().map(|list| ("products", list)))
            .map(|(role, Hashed { name, sha256 })| HashedSource { role, name, sha256 });
        let inputs = (self.audit.records.ledger.files.iter())
            .map(|FileRecord { name, sha256, .. }| HashedSource { role: "input", name, sha256 });
        given.chain(inputs).collect()
    }
}

impl Provenance {
    pub(super) fn typed_options(&self) -> String {
        if self.options.is_empty() { "none".to_owned() } else { self.options.join(" ") }
    }
}

/// `1 violation, 0 for review` and so on, with a highlight on each count that needs attention.
fn count_phrases(counts: Counts) -> impl Iterator<Item = Phrase> {
    let parts = counts.phrases().into_iter().flat_map(move |(outcome, text)| {
        let needs_attention = outcome.is_flagged() && counts.of(outcome) > 0;
        [Phrase::plain(", "), Phrase { text, highlight: needs_attention.then_some(outcome) }]
    });
    parts.skip(1)
}

fn under_versions(summary: &Summary) -> String {
    match &summary.versions[..] {
        [] => "before the first version".to_owned(),
        [first, _, .., last] => {
            format!("under {} versions from {first} to {last}", summary.versions.len())
        }
        versions => format!("under {}", list(versions, "and")),
    }
}

fn change_counts(comparison: &Comparison<'_>) -> String {
    let counts = comparison.counts();
    let kinds = ChangeKind::ALL.map(|kind| format!("{} {}", number(counts[&kind]), kind.words()));
    match comparison.count() {
        0 => "No verdict changes".to_owned(),
        1 => format!("1 verdict changes: {}", kinds.join(", ")),
        count => format!("{} change: {}", counted(count, "verdict"), kinds.join(", ")),
    }
}

/// What became of a file's rows: `12 rows; 9 read, 2 merged into other rows, 1 set aside (blank)`.
pub fn row_counts(file: &FileRecord) -> String {
    let mut parts = vec![format!("{} read", number(file.read))];
    if file.merged > 0 {
        parts.push(format!("{} merged into other rows", number(file.merged)));
    }
    for set_aside in &file.set_aside {
        parts.push(format!("{} set aside ({})", number(set_aside.rows), set_aside.reason));
    }
    format!("{}; {}", counted(file.rows, "row"), parts.join(", "))
}

/// With commas between the thousands.
pub fn number(count: usize) -> String {
    thousands(&count.to_string())
}

/// Shown for the side of a comparison that has no finding.
pub const NO_VERDICT: &str = "no clause gives a verdict on this";
/// Shown beside a verdict that an explanation gives but the audit does not count.
pub const NOT_COUNTED: &str = "not counted, as another finding of this clause stands for it";
