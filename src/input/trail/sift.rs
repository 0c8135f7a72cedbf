//! Sets aside the messages that must not count: copies, repeats, and whatever was rejected.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::message::{CLIENT_COPY, Field, Id, Kind, Message};
use super::{SKEW, Work};
use crate::model::calendar::SECOND;

pub const REPEAT: &str = "resent or repeated";
const REJECTED: &str = "rejected";

impl<'a> Work<'a> {
    /// In a log that holds the traffic with CME, traffic with anyone else is a copy of it.
    pub fn drop_client_copies(&mut self) {
        if self.log.all().all(|message| !message.marking.is_foreign) {
            return;
        }
        let own = self.log.all().filter(|message| !message.marking.is_foreign);
        let files: HashSet<usize> = own.map(|message| self.file_of(message)).collect();
        for message in self.log.all() {
            if message.marking.is_foreign && files.contains(&self.file_of(message)) {
                self.set_aside(message, CLIENT_COPY);
            }
        }
    }

    /// The same message may be resent, or be in two of the files.
    pub fn drop_repeats(&mut self) {
        /// How many like messages are looked back over.
        const LOOK_BACK: usize = 8;
        let (log, hasher) = (self.log, FixedState::default());
        let mut hashed: Vec<(u64, u32)> =
            (self.sequence.par_iter().enumerate().with_min_len(1 << 14))
                .filter(|(_, id)| self.counts(**id) && log.at(**id).kind() != Kind::Party)
                .map(|(position, id)| {
                    (hasher.hash_one(self.identity(log.at(*id))), position as u32)
                })
                .collect();
        hashed.par_sort_unstable();
        let mut kept: Vec<Message<'a>> = Vec::new();
        for like in hashed.chunk_by(|a, b| a.0 == b.0).filter(|like| like.len() > 1) {
            kept.clear();
            for (_, position) in like {
                let message = log.at(self.sequence[*position as usize]);
                if kept.iter().rev().take(LOOK_BACK).any(|first| self.repeats(*first, message)) {
                    self.set_aside(message, REPEAT);
                } else {
                    kept.push(message);
                }
            }
        }
    }

    /// What a message and its repeat have in common, even in files of different formats.
    fn identity(&self, message: Message<'a>) -> impl std::hash::Hash + Eq + use<'a> {
        let kind = message.kind();
        let first_of = |fields: &[Field]| fields.iter().find_map(|field| message.given(*field));
        let (ids, numbers) = match kind {
            _ if kind.is_request() => {
                let own = [
                    Field::ClientId,
                    Field::FlowId,
                    Field::QuoteId,
                    Field::CrossId,
                    Field::OrderId,
                ];
                ([message.given(Field::Session), first_of(&own)], [Field::Quantity, Field::Price])
            }
            Kind::Fill | Kind::Bust | Kind::Correction => {
                let ids = [[Field::OrderId, Field::ClientId], [Field::Cumulative, Field::ExecId]];
                (ids.map(|ids| first_of(&ids)), [Field::FillQuantity, Field::FillPrice])
            }
            _ => {
                let own = [Field::ClientId, Field::QuoteId, Field::RequestId, Field::Sequence];
                (
                    [first_of(&[Field::OrderId, Field::Session]), first_of(&own)],
                    [Field::Quantity, Field::Price],
                )
            }
        };
        let numbers = numbers.map(|field| message.number(field).filter(|_| kind != Kind::Rfq));
        (kind, ids, message.marking.side.filter(|_| kind != Kind::Rfq), numbers)
    }

    fn repeats(&self, first: Message<'a>, second: Message<'a>) -> bool {
        let gap = second.time - first.time;
        let elsewhere = self.file_of(first) != self.file_of(second);
        if self.identity(first) != self.identity(second)
            || first.differs(second, Field::Firm)
            || self.other_instrument(first, second)
        {
            return false;
        }
        if first.differs(second, Field::ExecId) {
            // iLink 3's table and Drop Copy give one fill different ids.
            return elsewhere && gap <= 5 * SECOND;
        }
        let same_day = first.day == second.day;
        let same_report = first.given(Field::ExecId).and(second.given(Field::ExecId)).is_some();
        // Two like fills, or RFQs with no id, may well come in one instant.
        let is_named = match second.kind() {
            Kind::Fill => second.given(Field::Cumulative).is_some(),
            Kind::Rfq => second.given(Field::QuoteId).is_some(),
            _ => [Field::ClientId, Field::FlowId, Field::OrderId]
                .iter()
                .any(|id| second.given(*id).is_some()),
        };
        (same_day && (second.marking.is_resent || same_report))
            || (gap == 0 && (is_named || first.marking.is_resent))
            || (elsewhere && gap <= SECOND)
    }

    /// Sets aside each rejection, and the request that it answers.
    pub fn drop_rejected(&mut self) {
        let rejections: Vec<Message<'a>> =
            self.counted().filter(|m| m.kind().is_rejection()).collect();
        if rejections.is_empty() {
            return;
        }
        let mut requests: HashMap<Key<'a>, Vec<Id>> = rejections
            .iter()
            .flat_map(|rejection| sought(*rejection))
            .map(|key| (key, Vec::new()))
            .collect();
        for request in self.counted().filter(|message| message.kind().is_request()) {
            for key in offered(request) {
                requests.get_mut(&key).into_iter().for_each(|ids| ids.push(request.id));
            }
        }
        let mut crosses = HashSet::default();
        for rejection in rejections {
            self.set_aside(rejection, REJECTED);
            let answered = |key| self.answered(rejection, requests.get(&key)?);
            let Some(request) = sought(rejection).into_iter().find_map(answered) else { continue };
            self.set_aside(request, REJECTED);
            if request.kind() == Kind::Cross {
                crosses.extend(
                    [-1, 0, 1].map(|near| {
                        (super::orders::cross_key(request), request.time / SECOND + near)
                    }),
                );
            }
        }
        let is_other_side = |side: &Message<'a>| {
            side.kind() == Kind::Cross
                && crosses.contains(&(super::orders::cross_key(*side), side.time / SECOND))
        };
        let sides: Vec<Message<'a>> = self.counted().filter(is_other_side).collect();
        sides.into_iter().for_each(|side| self.set_aside(side, REJECTED));
    }

    /// The request just before, or just after where the clocks differ, or else earlier that day.
    fn answered(&self, rejection: Message<'a>, requests: &[Id]) -> Option<Message<'a>> {
        let split = requests.partition_point(|id| self.log.at(*id).time <= rejection.time);
        let [before, after] =
            [split.wrapping_sub(1), split].map(|at| requests.get(at).map(|id| self.log.at(*id)));
        let is_near = |request: &Message<'_>| (request.time - rejection.time).abs() <= SKEW;
        let same_day = before.filter(|request| request.day == rejection.day);
        before.filter(is_near).or(after.filter(is_near)).or(same_day)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Class {
    Entry,
    Change,
    Rfq,
    Any,
}

/// A session, a class of request, and one of a request's ids.
type Key<'a> = (&'a str, Class, Field, &'a str);

const REFERENCES: [Field; 6] = [
    Field::Sequence,
    Field::RequestId,
    Field::ClientId,
    Field::QuoteId,
    Field::CrossId,
    Field::FlowId,
];

/// The keys that a request may be found by.
fn offered(request: Message<'_>) -> impl Iterator<Item = Key<'_>> {
    let class = match request.kind() {
        Kind::Rfq => Class::Rfq,
        kind if kind.is_entry() => Class::Entry,
        _ => Class::Change,
    };
    let session = request.get(Field::Session);
    let ids = REFERENCES.into_iter().chain([Field::OrderId, Field::Session]);
    ids.flat_map(move |field| {
        [class, Class::Any].map(|class| (session, class, field, request.get(field)))
    })
}

/// The keys that a rejection's request is looked for by, the surest first.
fn sought(rejection: Message<'_>) -> Vec<Key<'_>> {
    let class = match rejection.kind() {
        Kind::OrderRejected => Class::Entry,
        Kind::ChangeRejected => Class::Change,
        Kind::RfqRejected => Class::Rfq,
        _ => Class::Any,
    };
    let session = rejection.get(Field::Session);
    let key = |field, id| (session, class, field, id);
    // The ids that an order keeps through its life serve only where the request's own is missing.
    let is_vague = rejection.given(Field::ClientId).is_none();
    let fields = REFERENCES.into_iter().chain([Field::OrderId]);
    let fields =
        fields.filter(|field| is_vague || !matches!(field, Field::FlowId | Field::OrderId));
    let mut keys: Vec<Key<'_>> =
        fields.filter_map(|field| Some(key(field, rejection.given(field)?))).collect();
    match (class, rejection.given(Field::RequestId)) {
        // A business reject gives whichever id the request had in one tag.
        (Class::Any, Some(id)) => {
            keys.extend([Field::ClientId, Field::QuoteId, Field::CrossId].map(|f| key(f, id)))
        }
        (Class::Rfq, _) if keys.is_empty() => keys.push(key(Field::Session, session)),
        (Class::Rfq, _) => keys.push(key(Field::QuoteId, "")),
        (Class::Entry, _) => keys.extend(
            rejection
                .given(Field::ClientId)
                .map(|id| (session, Class::Change, Field::ClientId, id)),
        ),
        _ => {}
    }
    keys
}
