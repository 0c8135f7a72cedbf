//! A finding: one verdict with everything that a reader needs to check it.

use std::collections::HashSet;

use jiff::civil::Date;
use serde::Serialize;

use super::dispute::UnderText;
use super::pair::PairRecord;
use super::windows::{self, Stretch};
use super::wording::Wording;
use super::{Audit, as_map};
use crate::engine::eval::{Account, Applies, Judged, Verdict};
use crate::model::calendar::Nanos;
use crate::model::caveat::Caveat;
use crate::model::events::{Cell, EventId, GroupId, Place};
use crate::model::id::IdList;
use crate::model::ir::{ClauseId, FieldId, GroupingId, Outcome, VersionId};
use crate::model::values;

/// What one clause says of one event.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The clause's citation, such as `539.C.3.d`.
    pub rule: String,
    /// What was found.
    pub outcome: Outcome,
    pub(crate) version: Option<Date>,
    pub(crate) notice: Option<String>,
    pub(crate) trade_date: Date,
    pub(crate) deal: Option<String>,
    /// Where it is about a group of another sort, or about keys: `account A1, instrument ESZ7`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) subject: Option<String>,
    /// What happened, in one sentence.
    pub message: String,
    /// The input rows that it rests on, starting with the event judged.
    pub rows: Vec<Row>,
    /// The names of the readings that it rests on.
    pub readings: Vec<String>,
    /// Why the rulebook's text of the rule may not be the whole truth for that date.
    pub caveats: Vec<String>,
    /// One for each caveat.
    #[serde(skip)]
    pub(crate) caveat_names: Vec<String>,
    /// What each of two possible texts says, where they differ.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) texts: Vec<UnderText>,
    pub(crate) title: String,
    /// What the clause asked, of the requirements that decided the outcome.
    pub(crate) required: Vec<String>,
    /// The exception that applied.
    pub(crate) exception: Option<Cited>,
    /// The exceptions that did not, and why.
    pub(crate) exceptions: Vec<ExceptionResult>,
    /// The two events that were judged together, if any were.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) pair: Option<PairRecord>,
    /// The events behind `rows`: the one judged, then the others in order of time.
    pub(crate) events: Vec<EventRecord>,
    /// How many of the other events come before the one judged.
    #[serde(skip)]
    judged_at: usize,
    #[serde(skip)]
    pub(crate) windows: Vec<Stretch>,
    #[serde(skip)]
    pub(crate) verdict: Verdict,
}

/// A line of an input file.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Row {
    /// The name that the file was given under.
    pub file: String,
    /// Counted from 1, which is usually the header.
    pub line: u32,
}

#[derive(Debug, Clone, Serialize)]
pub struct Cited {
    pub rule: String,
    pub title: String,
}

#[derive(Debug, Clone, Serialize)]
pub struct ExceptionResult {
    #[serde(flatten)]
    pub cited: Cited,
    pub why: String,
}

/// An event as it was understood, whatever the format that it came in.
#[derive(Debug, Clone, Serialize)]
pub struct EventRecord {
    #[serde(flatten)]
    pub row: Row,
    /// In the rulebook's zone.
    pub time: String,
    pub event: String,
    /// The filled cells, by column.
    #[serde(serialize_with = "as_map")]
    pub cells: Vec<(String, String)>,
    #[serde(skip)]
    pub nanos: Nanos,
    #[serde(skip)]
    pub id: EventId,
}

impl EventRecord {
    /// The local date.
    pub fn date(&self) -> &str {
        self.time.split_once('T').map_or("", |(date, _)| date)
    }

    /// `side buy`, for each filled cell.
    pub fn phrases(&self) -> impl Iterator<Item = String> {
        self.cells.iter().map(|(column, text)| format!("{column} {text}"))
    }

    /// The local time of day.
    pub fn clock(&self) -> &str {
        clock_of(&self.time)
    }
}

impl Finding {
    /// The events in order of time, each with whether it is the one judged.
    pub(crate) fn story(&self) -> Vec<(&EventRecord, bool)> {
        let mut story: Vec<_> = self.events.iter().skip(1).map(|event| (event, false)).collect();
        story.insert(self.judged_at, (&self.events[0], true));
        story
    }

    /// How each member of its pair stood, if it is about a pair.
    pub(crate) fn pair_lines(&self) -> Vec<String> {
        self.pair.as_ref().map(PairRecord::lines).unwrap_or_default()
    }

    /// The rows that were merged into its events, and so are not shown as events themselves.
    pub(crate) fn merged_rows(&self) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(|row| self.events.iter().all(|event| event.row != **row))
    }

    /// `deal D1`, or whatever else it is about, if that has a name.
    pub(crate) fn about(&self, group_noun: &str) -> Option<String> {
        self.subject.clone().or_else(|| Some(format!("{group_noun} {}", self.deal.as_ref()?)))
    }

    /// `RA1708-5 of 2017-08-07`
    pub(crate) fn version_name(&self) -> String {
        match (&self.notice, self.version) {
            (Some(notice), Some(date)) => format!("{notice} of {date}"),
            (None, Some(date)) => format!("the version of {date}"),
            (_, None) => "no version".to_owned(),
        }
    }

    /// `531.B.3 (Block trades): the trade is not a block`, for each that did not apply.
    pub(crate) fn failed_exceptions(&self) -> Vec<String> {
        let line =
            |ExceptionResult { cited, why }: &_| format!("{} ({}): {why}", cited.rule, cited.title);
        self.exceptions.iter().map(line).collect()
    }
}

fn distinct<T: Eq + std::hash::Hash + Copy>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = HashSet::new();
    items.into_iter().filter(|item| seen.insert(*item)).collect()
}

impl Audit<'_> {
    /// What the verdict's own text says, given its `outcome` under that text.
    pub(super) fn wording(
        &self,
        verdict: &Verdict,
        outcome: Outcome,
        account: &Account,
    ) -> Wording {
        let version = self.version_of(verdict);
        match verdict.in_force {
            Some(_) if account.outcome != Some(outcome) => Wording::between_versions(),
            Some(_) => Wording::of(account, self.clause_of(verdict), version),
            None => {
                let (book, clause) = (&self.rules.book, self.clause_of(verdict));
                let first = book.versions.iter().find(|it| !it.is_silent_on(clause));
                let is_whole = verdict.version() == VersionId::FIRST;
                Wording::not_held(first.unwrap_or(version).effective, is_whole)
            }
        }
    }

    pub(super) fn finding(
        &self,
        verdict: &Verdict,
        account_of: &mut impl FnMut(&Verdict) -> Account,
    ) -> Finding {
        let (book, events) = (&self.rules.book, &self.records.events);
        let (version, clause) = (self.version_of(verdict), self.clause_of(verdict));
        let in_force = verdict.in_force.map(|_| version);
        let dispute = verdict.dispute.map(|id| &self.judgement.disputes[id]);
        let account = &account_of(verdict);
        let outcome = dispute.map_or(verdict.outcome, |dispute| dispute.outcome);
        let mut wording = self.wording(verdict, outcome, account);
        let texts = dispute.map(|it| self.word_dispute(verdict, it, &mut wording, account_of));
        let mut others = wording.evidence.rows;
        let subject = match verdict.subject {
            Judged::Event(subject) => Some(subject),
            Judged::Group(_) | Judged::Keyed(..) => None,
        };
        let judged: Vec<EventId> = [verdict.target].into_iter().chain(subject).collect();
        others.extend(&judged);
        // A pair is no row of any file, so its own rows stand in for it.
        let mut others: Vec<EventId> = (others.into_iter())
            .flat_map(|event| match events.pair(event) {
                Some(pair) if judged.contains(&event) => self.rows_of_pair(event, pair),
                Some(pair) => pair.events().collect(),
                None => vec![event],
            })
            .collect();
        others.sort_by_key(|event| events.sequence(*event));
        let target = events.row_for(verdict.target);
        let shown = distinct([target].into_iter().chain(others));
        let places = shown.iter().flat_map(|event| {
            [events.place(*event)].into_iter().chain(events.merged_places(*event))
        });
        let trade_date = events.trade_day(verdict.target, &self.rules.clock).date;
        let caveat_date = self.as_of.as_ref().map_or(trade_date, |as_of| as_of.date);
        let cited = version.citations_behind(clause).filter(|_| in_force.is_some());
        let caveats = book.caveats_of_all(version, cited, caveat_date);
        let readings = clause
            .notes
            .readings
            .iter()
            .filter(|_| in_force.is_some())
            .chain(&wording.evidence.readings);
        let group_name =
            |group: GroupId| format!("{} {}", self.noun_of(group), events.groups()[group].name);
        let (group, subject) = match verdict.subject {
            Judged::Group(group) if events.groups()[group].grouping == GroupingId::FIRST => {
                (Some(group), None)
            }
            Judged::Group(group) => (None, Some(group_name(group))),
            Judged::Event(subject) => {
                let other = clause.once_per.filter(|id| *id != GroupingId::FIRST);
                let other = other.and_then(|id| self.engine.group_among(verdict.target, id));
                (self.engine.group_of(subject), other.map(group_name))
            }
            Judged::Keyed(keys, last) => (
                None,
                Some(self.engine.tracing_evaluator(verdict.version()).subject_name(keys, last)),
            ),
        };
        let cited = |id: ClauseId| Cited {
            rule: version.clauses[id].citation.clone(),
            title: version.clauses[id].title.clone(),
        };
        let applied = account
            .exceptions
            .iter()
            .find(|e| verdict.outcome == Outcome::Exempt && e.applies == Applies::Yes);
        Finding {
            rule: clause.citation.clone(),
            outcome: verdict.outcome,
            version: in_force.map(|version| version.effective),
            notice: in_force.and_then(|version| version.notice.number.clone()),
            trade_date,
            deal: group.map(|group| events.groups()[group].name.to_string()),
            subject,
            message: wording.message,
            rows: distinct(places).into_iter().map(|place| self.row(place)).collect(),
            readings: distinct(readings)
                .into_iter()
                .map(|id| version.readings[*id].name.clone())
                .collect(),
            caveats: caveats.iter().map(Caveat::to_string).collect(),
            caveat_names: caveats.iter().map(Caveat::name).collect(),
            texts: texts.unwrap_or_default(),
            title: clause.title.clone(),
            required: wording.required,
            exception: applied.map(|exception| cited(exception.clause)),
            exceptions: wording
                .failed_exceptions
                .into_iter()
                .map(|(id, why)| ExceptionResult { cited: cited(id), why })
                .collect(),
            pair: judged.iter().find_map(|event| self.pair_record(*event)),
            judged_at: shown
                .iter()
                .filter(|event| events.sequence(**event) < events.sequence(target))
                .count(),
            events: shown.into_iter().map(|event| self.event_record(event)).collect(),
            windows: in_force
                .map(|version| windows::of(account, &clause.checks[verdict.check], version))
                .unwrap_or_default(),
            verdict: *verdict,
        }
    }

    pub(super) fn row(&self, place: Place) -> Row {
        let (file, line) = self.records.ledger.locate(place);
        Row { file: file.to_owned(), line }
    }

    pub fn event_record(&self, event: EventId) -> EventRecord {
        let (events, kind) =
            (&self.records.events, &self.rules.book.vocabulary.kinds[event.kind()]);
        let fields = kind.fields.with_ids();
        let cells = fields
            .filter_map(|(id, field)| Some((field.column.clone(), self.cell_text(event, id)?)));
        EventRecord {
            row: self.row(events.place(event)),
            time: self.time_of(event),
            event: kind.name.clone(),
            cells: cells.collect(),
            nanos: events.stamp(event).time,
            id: event,
        }
    }

    /// In the rulebook's zone, with no fraction where none was recorded.
    pub(super) fn time_of(&self, event: EventId) -> String {
        let stamp = self.records.events.stamp(event);
        let time = self.rules.clock.iso(stamp.time);
        if stamp.coarse { time.replace(".000", "") } else { time }
    }

    /// A filled cell as a file would give it.
    pub(super) fn cell_text(&self, event: EventId, field: FieldId) -> Option<String> {
        let (events, vocabulary) = (&self.records.events, &self.rules.book.vocabulary);
        let ty = vocabulary.kinds[event.kind()].fields[field].ty;
        Some(match events.cell(event, field) {
            Cell::Blank | Cell::NotKnown => return None,
            Cell::Code(code) => vocabulary.values(ty)[usize::from(code)].to_owned(),
            Cell::Text(text) => text.to_owned(),
            Cell::Number(number) => values::show_stored(number, ty, vocabulary),
            Cell::Group(group) => events.groups()[group].name.to_string(),
        })
    }
}

/// The time of day within a time such as `2017-08-08T09:00:12.400-05:00`.
pub(super) fn clock_of(time: &str) -> &str {
    time.split(['T', '+', '-']).nth(3).unwrap_or(time)
}
