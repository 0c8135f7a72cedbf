//! Judges the same rows under both versions.

use std::cmp::Reverse;
use std::io::Cursor;

use super::schema::{Row, SharedSchema};
use super::{Counterexample, DescribedEvent, ExampleFinding, SearchHints};
use crate::analysis::diff::clauses::Dependants;
use crate::analysis::diff::{Both, ComparedVersion, Side, both, push_new, story};
use crate::engine::audit::{Audit, Records};
use crate::engine::eval::{Account, Applies, Prepared, Verdict};
use crate::input::{self, Source};
use crate::model::calendar::{Clock, Nanos};
use crate::model::events::{EventId, Events};
use crate::model::ir::{Check, ClauseId, KindId, Outcome, Version};
use crate::model::remedy::Remedy;
use crate::model::scenario;

/// How many passes an example shows, under a version that flags nothing in it.
const MOST_PASSES_SHOWN: usize = 2;

/// The old and the new version, ready to judge.
pub struct VersionPair<'a> {
    pub versions: &'a Both<ComparedVersion<'a>>,
    pub schema: SharedSchema<'a>,
    pub dependants: Both<Dependants<'a>>,
    prepared: Both<Prepared<'a>>,
}

/// Every verdict of each version, passes included.
pub type Verdicts = Both<Vec<Verdict>>;

/// What a verdict judged, by the positions of its rows.
#[derive(Clone, Copy)]
pub enum RowSubject {
    Row(usize),
    Pair { kind: KindId, members: [usize; 2], fill: Option<usize> },
}

impl RowSubject {
    /// `None` for a pair whose members are not known.
    pub fn of(event: EventId, events: &Events) -> Option<Self> {
        let position = |event| position_of(event, events);
        let Some(pair) = events.pair(event) else { return Some(Self::Row(position(event))) };
        let (members, fill) = (pair.members()?.map(position), pair.fill().map(position));
        Some(Self::Pair { kind: event.kind(), members, fill })
    }

    pub fn first_row(self) -> usize {
        match self {
            Self::Row(row) | Self::Pair { members: [row, _], .. } => row,
        }
    }
}

/// The position of the row that stands for an event. Its place is its line in a file with a header.
pub fn position_of(event: EventId, events: &Events) -> usize {
    events.place(events.row_for(event)) as usize - 2
}

/// The gravest outcome that is flagged, or else a pass.
pub fn worst(outcomes: impl IntoIterator<Item = Outcome>) -> Outcome {
    outcomes.into_iter().filter(|outcome| outcome.is_flagged()).max().unwrap_or(Outcome::Pass)
}

impl<'a> VersionPair<'a> {
    pub fn new(versions: &'a Both<ComparedVersion<'a>>) -> Self {
        Self {
            versions,
            schema: SharedSchema::new(versions.each_ref().map(ComparedVersion::vocabulary)),
            dependants: versions.each_ref().map(|each| Dependants::new(each.version())),
            prepared: versions.each_ref().map(|each| Prepared::new(each.rules, each.id)),
        }
    }

    pub fn version(&self, side: Side) -> &'a Version {
        self.versions[side].version()
    }

    /// The checks of the clauses that the hints name.
    pub fn checks(&self, side: Side, hints: &SearchHints) -> impl Iterator<Item = &'a Check> {
        let version = self.version(side);
        hints.clauses[side].iter().flat_map(|id| &version.clauses[*id].checks)
    }

    pub fn clock(&self) -> &'a Clock {
        &self.versions[Side::New].rules.clock
    }

    /// When examples usually start: at nine in the morning of the new version's first day.
    pub fn start_time(&self) -> Nanos {
        self.clock().instant(self.versions[Side::New].first_day().at(9, 0, 0, 0))
    }

    pub fn events(&self, side: Side, rows: &[Row]) -> Events {
        scenario::events(&self.schema.export(side, rows), self.versions[side].rules)
    }

    pub fn judge(&self, rows: &[Row]) -> Verdicts {
        both(|side| {
            let (events, ComparedVersion { id, as_of, .. }) =
                (self.events(side, rows), &self.versions[side]);
            let text = if as_of.texts.is_empty() { &[] } else { std::slice::from_ref(id) };
            self.prepared[side].engine(&events).judge(Some(text), true).verdicts
        })
    }

    /// The most that any of these exceptions applied, in reaching these verdicts.
    pub fn applies(
        &self,
        side: Side,
        rows: &[Row],
        verdicts: &[Verdict],
        exceptions: &[ClauseId],
    ) -> Applies {
        fn most(account: &Account, exceptions: &[ClauseId]) -> Option<Applies> {
            let tried = || account.exceptions.iter();
            let direct = tried().filter(|tried| exceptions.contains(&tried.clause));
            let nested = tried().filter_map(|tried| most(&tried.account, exceptions));
            direct.map(|tried| tried.applies).chain(nested).max()
        }
        let events = self.events(side, rows);
        let engine = self.prepared[side].engine(&events);
        let mut tracer = engine.tracing_evaluator(self.versions[side].id);
        let applied =
            verdicts.iter().filter_map(|verdict| most(&tracer.account_of(verdict), exceptions));
        applied.max().unwrap_or(Applies::No)
    }

    /// Writes the file and audits it as a user would. `None` unless that gives what is expected.
    pub fn confirm(
        &self,
        rows: &[Row],
        expected: Both<Outcome>,
        watched: &Both<Vec<ClauseId>>,
    ) -> Option<Counterexample> {
        let csv = self.schema.csv(rows, self.clock());
        let findings_before = self.audit(Side::Old, &csv, &watched[Side::Old])?;
        let findings_after = self.audit(Side::New, &csv, &watched[Side::New])?;
        let worst = [&findings_before, &findings_after]
            .map(|findings| worst(findings.iter().map(|finding| finding.outcome)));
        // Within a span, an audit leaves open what only one of the texts flags.
        let is_as_expected = |side: Side| {
            let is_in_span = self.versions[side].as_of.texts.len() > 1;
            worst[side] == expected[side] || (is_in_span && worst[side] == Outcome::Undetermined)
        };
        if !Side::BOTH.into_iter().all(is_as_expected) || worst[Side::Old] == worst[Side::New] {
            return None;
        }
        let [before, after] =
            worst.map(|worst| if worst.is_flagged() { worst.name() } else { "clean" });
        let (events, new) = (self.describe(rows), &self.versions[Side::New]);
        Some(Counterexample {
            csv,
            as_of: new.is_by_trade_date.then_some(new.as_of.date),
            story: story::of_events(&events),
            products: None,
            before,
            after,
            is_indirect: false,
            findings_before,
            findings_after,
            events,
            worst,
        })
    }

    /// What is flagged, gravest first. If nothing is, how the watched rules were met.
    fn audit(&self, side: Side, csv: &str, watched: &[ClauseId]) -> Option<Vec<ExampleFinding>> {
        let ComparedVersion { rules, id, as_of, .. } = &self.versions[side];
        let options = input::Options::new(rules);
        let source =
            Source { name: "example.csv".to_owned(), bytes: Box::new(Cursor::new(csv.to_owned())) };
        let records = Records::read(vec![source], rules, &options).ok()?;
        let audit = Audit::run(rules, &records, Some(as_of.clone()), true);
        let mut verdicts = audit.judgement.verdicts.clone();
        let worst_of = |verdicts: &[Verdict]| worst(verdicts.iter().map(|verdict| verdict.outcome));
        let by_trade_date =
            || worst_of(&Audit::run(rules, &records, None, false).judgement.verdicts);
        if self.versions[side].is_by_trade_date && by_trade_date() != worst_of(&verdicts) {
            return None;
        }
        let is_watched = |verdict: &Verdict| {
            let is_it = |watched: &ClauseId| {
                rules.book.versions[*id].clauses[*watched].citation
                    == audit.clause_of(verdict).citation
            };
            watched.iter().any(is_it)
        };
        verdicts
            .sort_by_key(|verdict| Reverse((verdict.outcome, is_watched(verdict), verdict.clause)));
        if verdicts.iter().any(|verdict| verdict.outcome.is_flagged()) {
            verdicts.retain(|verdict| verdict.outcome.is_flagged());
        } else {
            verdicts.retain(is_watched);
            verdicts.truncate(MOST_PASSES_SHOWN);
        }
        let findings = audit.findings_of(&verdicts).into_iter().map(|finding| ExampleFinding {
            rule: finding.rule,
            outcome: finding.outcome,
            // A document goes to readers who have no use for a shell's options.
            message: [Remedy::AddProduct, Remedy::GiveProductFact]
                .into_iter()
                .fold(finding.message, |message, remedy| {
                    message.replace(&rules.shell.remedy(remedy), &remedy.to_string())
                }),
        });
        let mut distinct = Vec::new();
        push_new(&mut distinct, findings);
        Some(distinct)
    }

    fn describe(&self, rows: &[Row]) -> Vec<DescribedEvent> {
        let date = |row: &Row| self.clock().local(row.time).date();
        // A date is given only where it may matter.
        let is_one_day = rows.iter().all(|row| date(row) == self.versions[Side::New].first_day());
        let describe = |row: &Row| {
            let time = self.clock().local(row.time).time();
            let (kind, cells) =
                (&self.schema.kinds[row.kind].name, self.schema.texts(row, self.clock()));
            let told = story::of_event(kind, &cells, self.versions[Side::New].vocabulary());
            let cells: Vec<String> = cells
                .into_iter()
                .map(|(column, text)| format!("{} {text}", column.replace('_', " ")))
                .collect();
            DescribedEvent {
                local_time: if is_one_day {
                    time.to_string()
                } else {
                    format!("{} {time}", date(row))
                },
                time: row.time,
                kind: kind.clone(),
                told,
                details: cells.join(", "),
            }
        };
        rows.iter().map(describe).collect()
    }
}
