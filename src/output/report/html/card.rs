//! What the templates are told of a finding, and of the clauses and readings that findings cite.

use std::collections::HashSet;

use serde::Serialize;

use super::timeline::Timeline;
use crate::engine::audit::{Audit, Change, Comparison, EventRecord, Finding, Parties};
use crate::model::digest::sha256;
use crate::model::ir::{Clause, citation_order};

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
    exceptions: Vec<String>,
    /// The clause's statement and its anchor; before the first version, there is none.
    clause: Option<(String, String)>,
    /// Each reading's name and anchor.
    readings: Vec<(&'a str, String)>,
    caveats: &'a [String],
}

#[derive(Serialize)]
pub struct Card<'a> {
    number: usize,
    main: Verdict<'a>,
    /// For a change: its kind, and the verdicts before and after.
    change: Option<(&'a str, Option<Verdict<'a>>, Option<Verdict<'a>>)>,
    parties: Vec<&'a str>,
    timeline: Timeline,
    rows: Vec<Row<'a>>,
    merged: Vec<String>,
    #[serde(skip)]
    pub entry: Entry<'a>,
}

/// What the page's filters know of a card: outcomes, rules, trade date, parties, and text to search.
pub type Entry<'a> = (Vec<&'a str>, Vec<&'a str>, String, Vec<&'a str>, String);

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
        let (clause, is_held) = (audit.clause_of(&finding.verdict), finding.version.is_some());
        Self {
            outcome: finding.outcome.name(),
            rule: &finding.rule,
            title: &finding.title,
            trade_date: finding.trade_date.to_string(),
            deal: finding.deal.as_ref().map(|deal| format!("{} {deal}", audit.group_noun())),
            version: is_held.then(|| finding.version_name()),
            required: &finding.required,
            message: &finding.message,
            exceptions: finding.failed_exceptions(),
            clause: is_held.then(|| {
                (clause.notes.statement.replace('\n', " "), clause_anchor(finding, audit))
            }),
            readings: finding.readings.iter().map(|name| (&**name, anchor(name))).collect(),
            caveats: &finding.caveats,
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
        let mut words = vec![&*finding.title, &finding.message, &rows[0].place];
        for (_, cell) in finding.events.iter().flat_map(|event| &event.cells) {
            words.extend((!words.contains(&&**cell)).then_some(&**cell));
        }
        words.extend(rows[1..].iter().map(|row| &*row.place));
        let (parties, date) = (parties.of(finding), finding.trade_date.to_string());
        let (outcomes, rules) = (vec![finding.outcome.name()], vec![&*finding.rule]);
        Self {
            number,
            main: Verdict::new(finding, audit),
            change: None,
            entry: (outcomes, rules, date, parties.clone(), words.join(" ")),
            parties,
            timeline: Timeline::of(finding, audit),
            merged: finding.merged_rows().map(|row| audit.place(row)).collect(),
            rows,
        }
    }

    pub fn with_change(mut self, change: &'a Change, comparison: &Comparison<'_>) -> Self {
        let before = change.before.as_ref().map(|own| Verdict::new(own, comparison.before));
        let after = change.after.as_ref().map(|own| Verdict::new(own, comparison.after));
        let sides = || before.iter().chain(&after);
        self.entry.0 = sides().map(|side| side.outcome).collect();
        self.entry.1 = sides().map(|side| side.rule).collect();
        self.change = Some((change.kind.words(), before, after));
        self
    }
}

/// An id that is safe in a link, whatever the text.
pub fn anchor(text: &str) -> String {
    format!("n{}", &sha256(text.as_bytes())[..12])
}

/// The same for the same words, in whichever version or folder they stand.
fn clause_anchor(finding: &Finding, audit: &Audit<'_>) -> String {
    anchor(&provisions(finding, audit).map(|own| audit.rules.text(own.span)).collect::<String>())
}

/// A finding's clause, then the exceptions to it.
fn provisions<'a>(finding: &Finding, audit: &Audit<'a>) -> impl Iterator<Item = &'a Clause> {
    let (version, clause) = (audit.version_of(&finding.verdict), audit.clause_of(&finding.verdict));
    [clause].into_iter().chain(clause.exceptions.iter().map(|id| &version.clauses[*id]))
}

/// The clauses cited so far, each wording once.
#[derive(Default)]
pub struct Clauses<'a> {
    cited: Vec<Cited<'a>>,
    seen: HashSet<*const Clause>,
}

#[derive(Serialize)]
pub struct Cited<'a> {
    anchor: String,
    /// Those under which a finding cites it.
    versions: Vec<String>,
    provisions: Vec<Provision<'a>>,
}

#[derive(Serialize)]
struct Provision<'a> {
    rule: &'a str,
    title: &'a str,
    statement: Vec<&'a str>,
    sources: Vec<String>,
    logic: Vec<&'a str>,
}

impl<'a> Clauses<'a> {
    pub fn add(&mut self, audit: &Audit<'a>, finding: &Finding) {
        if finding.version.is_none() || !self.seen.insert(audit.clause_of(&finding.verdict)) {
            return;
        }
        let (anchor, version) = (clause_anchor(finding, audit), finding.version_name());
        if let Some(known) = self.cited.iter_mut().find(|known| known.anchor == anchor) {
            return known.versions.extend((!known.versions.contains(&version)).then_some(version));
        }
        let provisions = provisions(finding, audit).map(|clause| Provision {
            rule: &clause.citation,
            title: &clause.title,
            statement: clause.notes.statement.lines().collect(),
            sources: clause.notes.sources.iter().map(ToString::to_string).collect(),
            logic: audit.rules.text(clause.span).trim_end().lines().collect(),
        });
        self.cited.push(Cited {
            anchor,
            versions: vec![version],
            provisions: provisions.collect(),
        });
    }

    pub fn in_order(mut self) -> Vec<Cited<'a>> {
        self.cited.sort_by_cached_key(|cited| citation_order(cited.provisions[0].rule));
        self.cited
    }
}
