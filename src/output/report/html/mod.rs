//! The report as one HTML page that needs no other file.
//!
//! Each finding is a *card*, drawn here by templates that escape what they are given. Cards are
//! written in *packs* of a hundred. The first few packs are plain HTML, so that they can be read
//! without scripts. The rest are gzipped, and the page's script opens one only when a reader turns
//! to it. Each pack has a small index, on which the script filters without opening it.

mod axis;
mod card;
mod citations;
mod timeline;

use std::io::{self, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use flate2::Compression;
use flate2::write::GzEncoder;
use minijinja::value::Serde;
use minijinja::{Environment, UndefinedBehavior, Value, context};
use rayon::prelude::*;
use serde::Serialize;
use serde_json::json;
use sha2::{Digest, Sha256};

use self::card::{Card, Row};
use self::citations::{CitedClauses, anchor};
use super::caveats::Caveats;
use super::json::escape_controls;
use super::readings::Readings;
use super::wording::{NO_VERDICT, NOT_COUNTED, number, row_counts};
use super::{Listing, Report};
use crate::engine::audit::{Audit, ChangeKind, Explanation, Finding, Parties, Summary};
use crate::model::ir::Outcome;
use crate::model::remedy::Remedy;

const CARDS_PER_PACK: usize = 100;
const PLAIN_PACKS: usize = 5;
/// How many are drawn in parallel, and so how many are in memory.
const PACKS_AT_ONCE: usize = 32;

const STYLE: &str = include_str!("../templates/report.css");
const SCRIPT: &str = include_str!("../templates/report.js");
const TEMPLATES: [(&str, &str); 7] = [
    ("top.html", include_str!("../templates/top.html")),
    ("parts.html", include_str!("../templates/parts.html")),
    ("timeline.html", include_str!("../templates/timeline.html")),
    ("cards.html", include_str!("../templates/cards.html")),
    ("pack.html", include_str!("../templates/pack.html")),
    ("case.html", include_str!("../templates/case.html")),
    ("bottom.html", include_str!("../templates/bottom.html")),
];

pub fn write(report: &Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    let (templates, audit) = (Templates::new()?, report.audit);
    let (mut cited, parties) = (Cited::default(), Parties::new(audit));
    out.write_all(templates.render("top.html", top_context(report))?.as_bytes())?;
    match report.listing {
        Listing::Findings => {
            let findings = audit.findings().inspect(|finding| cited.add(audit, finding));
            templates.write_packs(findings, out, |first, findings| {
                let cards = findings.iter().zip(first..);
                templates.render_pack(
                    first,
                    cards
                        .map(|(finding, number)| Card::new(number, finding, audit, &parties))
                        .collect(),
                )
            })?;
        }
        Listing::Changes(compared) => {
            let (comparison, parties_after) =
                (&compared.comparison, Parties::new(compared.comparison.after));
            let changes = comparison.changes().inspect(|change| {
                comparison.sides(change).for_each(|(audit, finding)| cited.add(audit, finding))
            });
            templates.write_packs(changes, out, |first, changes| {
                let cards = changes.iter().zip(first..).map(|(change, number)| {
                    let parties =
                        if change.kind == ChangeKind::Milder { &parties } else { &parties_after };
                    Card::new(number, change.main(), comparison.main_audit(change), parties)
                        .with_change(change, comparison)
                });
                templates.render_pack(first, cards.collect())
            })?;
        }
        Listing::Explanation(explanation) => {
            explanation.findings().for_each(|worked| cited.add(audit, &worked.finding));
            templates.write_cases(explanation, audit, &parties, out)?;
        }
    }
    writeln!(out, "{}", templates.render("bottom.html", bottom_context(report, cited))?)
}

/// What the cards link to, which is set out after them.
#[derive(Default)]
struct Cited<'a> {
    clauses: CitedClauses<'a>,
    readings: Readings<'a>,
    caveats: Caveats,
}

impl<'a> Cited<'a> {
    fn add(&mut self, audit: &Audit<'a>, finding: &Finding) {
        self.clauses.add(audit, finding);
        self.readings.add(audit, finding);
        self.caveats.add(finding);
    }
}

struct Templates(Environment<'static>);

impl Templates {
    fn new() -> io::Result<Self> {
        let mut templates = Environment::new();
        templates.set_undefined_behavior(UndefinedBehavior::Strict);
        templates.set_formatter(crate::output::markup::write_escaped);
        templates.add_filter("number", number);
        templates.add_global("no_verdict", NO_VERDICT);
        templates.add_global("uncounted", NOT_COUNTED);
        for (name, source) in TEMPLATES {
            templates.add_template(name, source).map_err(io::Error::other)?;
        }
        Ok(Self(templates))
    }

    fn render(&self, name: &str, context: Value) -> io::Result<String> {
        self.0
            .get_template(name)
            .and_then(|template| template.render(context))
            .map_err(io::Error::other)
    }

    /// Draws packs in parallel and writes them in order. `draw` is given the number of a pack's
    /// first item, from 1, and its items.
    fn write_packs<T: Sync>(
        &self,
        mut items: impl Iterator<Item = T>,
        out: &mut dyn Write,
        draw: impl Fn(usize, &[T]) -> io::Result<String> + Sync,
    ) -> io::Result<()> {
        let mut first = 1;
        loop {
            let batch: Vec<T> = items.by_ref().take(CARDS_PER_PACK * PACKS_AT_ONCE).collect();
            if batch.is_empty() {
                return Ok(());
            }
            let packs = batch.par_chunks(CARDS_PER_PACK).enumerate();
            let packs = packs.map(|(pack, items)| draw(first + pack * CARDS_PER_PACK, items));
            for pack in packs.collect::<Vec<_>>() {
                out.write_all(pack?.as_bytes())?;
            }
            first += batch.len();
        }
    }

    fn render_pack(&self, first: usize, cards: Vec<Card<'_>>) -> io::Result<String> {
        let index =
            json_for_script(&cards.iter().map(|card| &card.index_entry).collect::<Vec<_>>())?;
        let mut cards = self.render("cards.html", context!(cards => Serde(&cards)))?;
        let is_open = first <= PLAIN_PACKS * CARDS_PER_PACK;
        if !is_open {
            let mut packed = GzEncoder::new(Vec::new(), Compression::new(3));
            packed.write_all(cards.as_bytes())?;
            cards = BASE64.encode(packed.finish()?);
        }
        self.render("pack.html", context!(is_open, index, cards => Value::from_safe_string(cards)))
    }

    fn write_cases(
        &self,
        explanation: &Explanation,
        audit: &Audit<'_>,
        parties: &Parties<'_>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let mut numbers = 1..;
        for case in &explanation.cases {
            let rows: Vec<Row<'_>> =
                case.events.iter().map(|event| Row::new(event, false, audit)).collect();
            let cards = case.findings.iter().zip(&mut numbers).map(|(worked, number)| {
                (
                    Card::new(number, &worked.finding, audit, parties),
                    &worked.working,
                    worked.counted,
                )
            });
            let context = context! {
                title => case.title.as_str(),
                trade_date => case.trade_date.to_string(),
                rows => Serde(&rows),
                cards => Serde(cards.collect::<Vec<_>>()),
                not_applied => Serde(&case.not_applied),
            };
            out.write_all(self.render("case.html", context)?.as_bytes())?;
        }
        Ok(())
    }
}

/// JSON with every `<` escaped, so that no text in it can close its `<script>` element.
fn json_for_script(data: &impl Serialize) -> io::Result<Value> {
    Ok(Value::from_safe_string(
        escape_controls(serde_json::to_string(data)?).replace('<', "\\u003c"),
    ))
}

fn top_context(report: &Report<'_>) -> Value {
    let (book, summary) = (&report.audit.rules.book, &report.summary);
    let (title, noun, listed, counts) = match report.listing {
        Listing::Findings => {
            let listed = report.audit.judgement.verdicts.len();
            ("Audit report".to_owned(), "finding", Some(listed), Some(summary.counts))
        }
        Listing::Changes(compared) => {
            ("Changed verdicts".to_owned(), "change", Some(compared.comparison.count()), None)
        }
        Listing::Explanation(explained) => {
            (format!("{} explained", explained.id), "finding", None, Some(explained.counts()))
        }
    };
    let files = report.audit.records.ledger.files.iter().map(|file| &file.name);
    let page_data = json!({
        "title": title,
        "book": book.title,
        "statement": book.statement.replace('\n', " "),
        "files": files.collect::<Vec<_>>(),
        "totals": report.totals(),
        "is_doubtful": report.judged_nothing() || !report.audit.records.ledger.bad_rows.is_empty(),
        "counts": counts.map(|counts| Outcome::GRAVEST_FIRST.map(|outcome| (outcome, counts.of(outcome)))),
        "sides": report.sides(),
        "noun": noun,
        "listed": listed,
        "open": PLAIN_PACKS * CARDS_PER_PACK,
        "script_hash": BASE64.encode(Sha256::digest(SCRIPT)),
    });
    context!(page => Serde(page_data), style => Value::from_safe_string(STYLE.to_owned()))
}

fn rule_table(heading: &str, summary: &Summary) -> serde_json::Value {
    let rules = summary.rules.iter().map(|rule| {
        let counts = Outcome::GRAVEST_FIRST.map(|outcome| (outcome, rule.counts.of(outcome)));
        json!({"rule": rule.rule, "title": rule.title, "judged": rule.judged, "counts": counts, "why": rule.why})
    });
    let checked = rules.zip(&summary.rules).filter(|(_, rule)| rule.checked).map(|(row, _)| row);
    json!({"heading": heading, "rules": checked.collect::<Vec<_>>(), "unchecked": summary.idle(false)})
}

fn bottom_context(report: &Report<'_>, cited: Cited<'_>) -> Value {
    let ledger = &report.audit.records.ledger;
    let tables = match report.listing {
        Listing::Findings => vec![rule_table("Rules", &report.summary)],
        Listing::Changes(compared) => {
            vec![
                rule_table("Rules before", &report.summary),
                rule_table("Rules after", &compared.after),
            ]
        }
        Listing::Explanation(_) => Vec::new(),
    };
    let files = ledger.files.iter().map(|file| (&file.name, &file.format, row_counts(file)));
    let readings = cited.readings.texts().into_iter();
    let page_data = json!({
        "tables": tables,
        "outcomes": Outcome::GRAVEST_FIRST,
        "files": files.collect::<Vec<_>>(),
        "notes": report.notes(),
        "bad_rows": ledger.bad_rows,
        "tool": report.provenance.tool,
        "options": report.provenance.typed_options(),
        "hashes": report.hashes(),
        "list_passes": report.audit.rules.shell.remedy(Remedy::ListPasses),
        "clauses": cited.clauses.in_order(),
        "caveats": Vec::from_iter(cited.caveats.0.iter().map(|(name, text)| (name, anchor(text), text))),
        "readings": readings.map(|(name, text)| (name, anchor(name), text)).collect::<Vec<_>>(),
    });
    context!(page => Serde(page_data), script => Value::from_safe_string(SCRIPT.to_owned()))
}
