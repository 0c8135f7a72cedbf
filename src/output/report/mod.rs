//! Writes an audit out. Each format has its own module; none of them judges anything.

pub mod html;
pub mod json;
mod readings;
pub mod style;
pub mod text;
pub mod workpaper;

use serde::Serialize;

use crate::engine::audit::{Audit, ChangeKind, Comparison, Counts, Explanation, Summary};
use crate::input::FileRecord;
use crate::model::ir::Outcome;
use crate::model::words::{counted, list, thousands};

/// An audit with what it takes to run it again.
pub struct Report<'a> {
    pub audit: &'a Audit<'a>,
    pub summary: Summary,
    pub provenance: Provenance,
    pub listing: Listing<'a>,
}

/// What a report lists.
pub enum Listing<'a> {
    Findings,
    Changes(&'a Compared<'a>),
    Explanation(&'a Explanation),
}

pub struct Compared<'a> {
    pub comparison: Comparison<'a>,
    /// The summary of the audit under the other rules.
    pub after: Summary,
}

/// It holds no time of day, so that the same inputs give the same bytes.
#[derive(Debug, Clone, Serialize)]
pub struct Provenance {
    /// The program's name and version.
    pub tool: String,
    /// The options that bear on the findings, as they would be typed.
    pub options: Vec<String>,
    pub rules: Hashed,
    /// The other folder of a comparison.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub compared_rules: Option<Hashed>,
    pub products: Vec<Hashed>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Hashed {
    pub name: String,
    pub sha256: String,
}

/// A part of the line of totals, with the outcome that colours it.
type Phrase = (Option<Outcome>, String);

impl Report<'_> {
    /// The result in one line.
    pub fn totals(&self) -> String {
        self.total_phrases().into_iter().map(|(_, words)| words).collect()
    }

    fn total_phrases(&self) -> Vec<Phrase> {
        let plain = |words: String| vec![(None, words)];
        let mut phrases = match self.listing {
            Listing::Explanation(explanation) => {
                [plain(format!("{}: ", explanation.id)), phrases(explanation.counts())].concat()
            }
            _ if self.judged_nothing() => {
                let read = counted(self.summary.events, "event");
                let warning = format!("Nothing was judged: no rule applied to the {read} read");
                vec![(Some(Outcome::Undetermined), warning)]
            }
            Listing::Findings => {
                [phrases(self.summary.counts), plain(format!(", {}", under(&self.summary)))]
                    .concat()
            }
            Listing::Changes(compared) => plain(changes(&compared.comparison)),
        };
        if !self.audit.records.ledger.bad_rows.is_empty() {
            phrases.push((None, "; bad rows were skipped, and may hide more".to_owned()));
        }
        phrases.push((None, ".".to_owned()));
        phrases
    }

    fn judged_nothing(&self) -> bool {
        self.summary.judged == 0
            && !matches!(self.listing, Listing::Changes(compared) if compared.after.judged > 0)
    }

    /// For a comparison: the rules that each side was judged by, and its totals.
    fn sides(&self) -> Vec<(&'static str, String)> {
        let Listing::Changes(compared) = self.listing else { return Vec::new() };
        let folder = self.provenance.compared_rules.as_ref();
        let side = |summary: &Summary, folder: Option<&Hashed>| {
            let totals = summary.counts.phrases().map(|(_, words)| words).join(", ");
            let folder = folder.map(|folder| format!(" in {}", folder.name)).unwrap_or_default();
            format!("{totals}, {}{folder}", under(summary))
        };
        vec![("before", side(&self.summary, None)), ("after", side(&compared.after, folder))]
    }

    /// What was read, ignored and assumed, in sentences.
    fn notes(&self) -> Vec<String> {
        let kinds = self.summary.kinds.iter().map(|(kind, count)| counted(*count, kind));
        let events = format!("{}: {}.", counted(self.summary.events, "event"), list(kinds, "and"));
        let zone = format!("Times are shown in {}.", self.audit.rules.book.calendar.time_zone);
        let mut notes = [vec![events, zone], self.summary.notes.clone()].concat();
        if let Listing::Changes(compared) = self.listing {
            let own = compared.after.notes.iter().filter(|note| !self.summary.notes.contains(note));
            notes.extend(own.map(|note| format!("Under the rules compared: {note}")));
        }
        notes
    }

    /// The rules and each file read, as what it is, its name and its hash.
    fn hashes(&self) -> Vec<[&str; 3]> {
        let Provenance { rules, compared_rules, products, .. } = &self.provenance;
        let given = [("rules", rules)]
            .into_iter()
            .chain(compared_rules.iter().map(|folder| ("compared", folder)))
            .chain(products.iter().map(|list| ("products", list)));
        let inputs = self.audit.records.ledger.files.iter();
        (given.map(|(what, file)| [what, &file.name, &file.sha256]))
            .chain(inputs.map(|file| ["input", &file.name, &file.sha256]))
            .collect()
    }
}

impl Provenance {
    fn typed_options(&self) -> String {
        if self.options.is_empty() { "none".to_owned() } else { self.options.join(" ") }
    }
}

fn phrases(counts: Counts) -> Vec<Phrase> {
    let parts = counts.phrases().into_iter().flat_map(|(outcome, words)| {
        let stands_out = outcome.is_flagged() && counts.of(outcome) > 0;
        [(None, ", ".to_owned()), (stands_out.then_some(outcome), words)]
    });
    parts.skip(1).collect()
}

fn under(summary: &Summary) -> String {
    match &summary.versions[..] {
        [] => "before the first version".to_owned(),
        [first, _, .., last] => {
            format!("under {} versions from {first} to {last}", summary.versions.len())
        }
        versions => format!("under {}", list(versions, "and")),
    }
}

fn changes(comparison: &Comparison<'_>) -> String {
    let counts = comparison.counts();
    let kinds = ChangeKind::ALL.map(|kind| format!("{} {}", number(counts[&kind]), kind.words()));
    match comparison.count() {
        0 => "No verdict changes".to_owned(),
        1 => format!("1 verdict changes: {}", kinds.join(", ")),
        count => format!("{} change: {}", counted(count, "verdict"), kinds.join(", ")),
    }
}

/// What became of a file's rows.
fn fates(file: &FileRecord) -> String {
    let merged =
        (file.merged > 0).then(|| format!("{} merged into other rows", number(file.merged)));
    let set_aside = file.set_aside.iter();
    let parts: Vec<String> = [format!("{} read", number(file.read))]
        .into_iter()
        .chain(merged)
        .chain(set_aside.map(|rows| format!("{} set aside ({})", number(rows.rows), rows.reason)))
        .collect();
    format!("{}; {}", counted(file.rows, "row"), parts.join(", "))
}

fn number(count: usize) -> String {
    thousands(&count.to_string())
}

/// What stands where a comparison has no finding on one side.
const NO_VERDICT: &str = "no clause gives a verdict on this";
/// What is said of a verdict that an explanation shows but the audit does not count.
const UNCOUNTED: &str = "not counted, as another finding of this clause stands for it";
