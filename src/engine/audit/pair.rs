//! The pair that a finding is about, with the terms that its two members had at that moment.

use serde::Serialize;

use super::{Audit, Row, as_map};
use crate::model::events::{EventId, Moment, Pair};
use crate::model::ir::{FieldId, Life, Pairing};

/// The most changes to one member that a finding lists: the latest before the pair.
const MOST_CHANGES_SHOWN: usize = 10;

#[derive(Debug, Clone, Serialize)]
pub struct PairRecord {
    /// What the rules call such a pair.
    pub kind: String,
    /// When the two were filled, or else when they met.
    pub time: String,
    pub members: [MemberRecord; 2],
}

#[derive(Debug, Clone, Serialize)]
pub struct MemberRecord {
    /// What the rules call it: `first order`.
    pub role: String,
    #[serde(flatten)]
    pub row: Row,
    pub id: Option<String>,
    /// The fields that made the pair or can change, by column, as they then stood.
    #[serde(serialize_with = "as_map")]
    pub terms: Vec<(String, String)>,
    pub remainder: Option<String>,
    /// Whether it was live; left out where that is not known, or it has no life.
    pub live: Option<bool>,
    /// When it took those terms.
    pub since: Option<String>,
}

impl PairRecord {
    /// One line for each member: its name, and how it stood.
    pub fn lines(&self) -> Vec<String> {
        let line = |member: &MemberRecord| format!("{}: {}", member.name(), member.standing());
        self.members.iter().map(|member| line(member).trim_end_matches(": ").to_owned()).collect()
    }
}

impl MemberRecord {
    /// `first order B1`.
    fn name(&self) -> String {
        self.id.as_ref().map_or_else(|| self.role.clone(), |id| format!("{} {id}", self.role))
    }

    /// `side buy, price 4.00, quantity 100 since 09:00:10.000; 70 left`.
    fn standing(&self) -> String {
        let terms: Vec<String> =
            self.terms.iter().map(|(column, text)| format!("{column} {text}")).collect();
        let mut standing = terms.join(", ");
        if let Some(since) = &self.since {
            standing += &format!(" since {}", super::finding::clock_of(since));
        }
        let is_untouched = |left: &&String| self.terms.iter().any(|(_, text)| text == *left);
        if let Some(left) = self.remainder.as_ref().filter(|left| !is_untouched(left)) {
            standing += &format!("; {left} left");
        }
        if self.live == Some(false) {
            standing += "; no longer live";
        }
        standing.trim_start().to_owned()
    }
}

impl Audit<'_> {
    /// `None` for an event that is no pair, or whose members are not known.
    pub(super) fn pair_record(&self, event: EventId) -> Option<PairRecord> {
        let events = &self.records.events;
        let (pair, kind) = (events.pair(event)?, &self.rules.book.vocabulary.kinds[event.kind()]);
        let (members, pairing) = (pair.members()?, kind.pairing.as_ref()?);
        let moment = events.moment(event);
        Some(PairRecord {
            kind: kind.name.clone(),
            time: self.time_of(event),
            members: [0, 1]
                .map(|position| self.member(members[position], position, pairing, moment)),
        })
    }

    fn member(
        &self,
        event: EventId,
        position: usize,
        pairing: &Pairing,
        at: Moment,
    ) -> MemberRecord {
        let (events, vocabulary) = (&self.records.events, &self.rules.book.vocabulary);
        let cells = events.cells(vocabulary);
        let term = |field: FieldId, (source, source_field): (EventId, FieldId)| {
            let column = vocabulary.kinds[event.kind()].fields[field].column.clone();
            Some((column, self.cell_text(source, source_field)?))
        };
        let fixed = pairing.different.iter().map(|fields| fields[position]);
        let mut record = MemberRecord {
            role: pairing.members[position].name.clone(),
            row: self.row(events.place(event)),
            id: None,
            terms: fixed.filter_map(|field| term(field, (event, field))).collect(),
            remainder: None,
            live: None,
            since: None,
        };
        let Some(lives) = cells.lives(event.kind()) else { return record };
        let (history, life): (_, &Life) = (lives.history(event), lives.life);
        let stages = history.stages_by(at);
        let stage = history.stage(stages);
        let changing = life.terms.iter();
        record.terms.extend(
            changing.filter_map(|field| term(*field, stage.source(life, event, *field).ok()?)),
        );
        record.id = self.cell_text(event, life.id);
        record.remainder =
            stage.remainder(cells, life, event).ok().flatten().map(|left| left.to_string());
        // One that is live only as it enters is still live for the fill that this brings about.
        let has_just_entered = history.lapse == Some(history.stages[0].moment) && position == 1;
        record.live = history.is_live(stages, at).ok().map(|live| live || has_just_entered);
        record.since = stage.renewal_doubt.is_none().then(|| self.time_of(stage.renewal));
        record
    }

    /// The rows that tell a pair's story: its members, its fill, and the latest steps in their lives.
    pub(super) fn rows_of_pair(&self, event: EventId, pair: &Pair) -> Vec<EventId> {
        let events = &self.records.events;
        let mut rows: Vec<EventId> = pair.events().collect();
        for member in pair.members().into_iter().flatten() {
            let Some(lives) = events.cells(&self.rules.book.vocabulary).lives(member.kind()) else {
                continue;
            };
            let history = lives.history(member);
            let so_far = history.stages[..history.stages_by(events.moment(event))].iter();
            rows.extend(so_far.rev().take(MOST_CHANGES_SHOWN).map(|stage| stage.step));
        }
        rows
    }
}
