//! The data from which the templates draw the card of one finding or one changed verdict.

use serde::{Serialize, Serializer};

use super::citations::{anchor, clause_anchor};
use super::timeline::Timeline;
use crate::engine::audit::{Audit, Change, Comparison, EventRecord, Finding, Parties};

#[derive(Serialize)]
pub struct Verdict<'a> {
    outcome: &'a str,
    rule: &'a str,
    title: &'a str,
    trade_date: String,
    deal: Option<String>,
    version: Option<String>,
    required: &'a [String],
    message: &'a str,
    /// How the two events stood that were judged together.
    pair: Vec<String>,
    exceptions: Vec<String>,
    /// The clause's statement. Before the first version there is none.
    clause: Option<Link>,
    readings: Vec<Link>,
    caveats: Vec<Link>,
}

/// A text, and the anchor in the page at which more is said of it.
#[derive(Serialize)]
struct Link {
    text: String,
    anchor: String,
}

#[derive(Serialize)]
struct ChangedVerdict<'a> {
    kind: &'a str,
    before: Option<Verdict<'a>>,
    after: Option<Verdict<'a>>,
}

#[derive(Serialize)]
pub struct Card<'a> {
    number: usize,
    main: Verdict<'a>,
    change: Option<ChangedVerdict<'a>>,
    parties: Vec<&'a str>,
    timeline: Timeline,
    rows: Vec<Row<'a>>,
    /// The places of the rows that were merged into `rows`.
    merged: Vec<String>,
    #[serde(skip)]
    pub index_entry: IndexEntry<'a>,
}

/// What the page's filters know of a card.
pub struct IndexEntry<'a> {
    outcomes: Vec<&'a str>,
    rules: Vec<&'a str>,
    trade_date: String,
    parties: Vec<&'a str>,
    searchable_text: String,
}

/// An array, which is much shorter than an object. `report.js` takes it apart in this order.
impl Serialize for IndexEntry<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { outcomes, rules, trade_date, parties, searchable_text } = self;
        (outcomes, rules, trade_date, parties, searchable_text).serialize(serializer)
    }
}

#[derive(Serialize)]
pub struct Row<'a> {
    place: String,
    date: &'a str,
    time: &'a str,
    event: &'a str,
    cells: &'a [(String, String)],
    judged: bool,
}

impl<'a> Row<'a> {
    pub fn new(event: &'a EventRecord, judged: bool, audit: &Audit<'_>) -> Self {
        let (place, date) = (audit.place(&event.row), event.date());
        Self { place, date, time: event.clock(), event: &event.event, cells: &event.cells, judged }
    }
}

impl<'a> Verdict<'a> {
    fn new(finding: &'a Finding, audit: &Audit<'_>) -> Self {
        let (clause, has_version) = (audit.clause_of(&finding.verdict), finding.version.is_some());
        Self {
            outcome: finding.outcome.name(),
            rule: &finding.rule,
            title: &finding.title,
            trade_date: finding.trade_date.to_string(),
            deal: finding.about(audit.group_noun()),
            version: has_version.then(|| finding.version_name()),
            required: &finding.required,
            message: &finding.message,
            pair: finding.pair_lines(),
            exceptions: finding.failed_exceptions(),
            clause: has_version.then(|| Link {
                text: clause.notes.statement.replace('\n', " "),
                anchor: clause_anchor(finding, audit),
            }),
            readings: finding
                .readings
                .iter()
                .map(|name| Link { text: name.clone(), anchor: anchor(name) })
                .collect(),
            caveats: (finding.caveat_names.iter().zip(&finding.caveats))
                .map(|(name, text)| Link { text: name.clone(), anchor: anchor(text) })
                .collect(),
        }
    }
}

impl<'a> Card<'a> {
    pub fn new(
        number: usize,
        finding: &'a Finding,
        audit: &Audit<'_>,
        parties: &Parties<'a>,
    ) -> Self {
        let rows: Vec<Row<'a>> = finding
            .story()
            .into_iter()
            .map(|(event, judged)| Row::new(event, judged, audit))
            .collect();
        let mut searchable = vec![&*finding.title, &finding.message, &rows[0].place];
        for (_, cell) in finding.events.iter().flat_map(|event| &event.cells) {
            if !searchable.contains(&cell.as_str()) {
                searchable.push(cell);
            }
        }
        searchable.extend(rows[1..].iter().map(|row| &*row.place));
        let parties = parties.of(finding);
        let index_entry = IndexEntry {
            outcomes: vec![finding.outcome.name()],
            rules: vec![&finding.rule],
            trade_date: finding.trade_date.to_string(),
            parties: parties.clone(),
            searchable_text: searchable.join(" "),
        };
        Self {
            number,
            main: Verdict::new(finding, audit),
            change: None,
            index_entry,
            parties,
            timeline: Timeline::of(finding, audit),
            merged: finding.merged_rows().map(|row| audit.place(row)).collect(),
            rows,
        }
    }

    pub fn with_change(mut self, change: &'a Change, comparison: &Comparison<'_>) -> Self {
        let before = change.before.as_ref().map(|finding| Verdict::new(finding, comparison.before));
        let after = change.after.as_ref().map(|finding| Verdict::new(finding, comparison.after));
        let sides = || before.iter().chain(&after);
        self.index_entry.outcomes = sides().map(|side| side.outcome).collect();
        self.index_entry.rules = sides().map(|side| side.rule).collect();
        self.change = Some(ChangedVerdict { kind: change.kind.words(), before, after });
        self
    }
}
