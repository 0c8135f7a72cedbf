//! Sets aside the messages that would otherwise count twice.
//!
//! A message may be resent, or be in two of the files, even in different formats. Messages are
//! sorted by a hash of what a repeat would share, so that each is compared only with a few others.

use std::hash::{BuildHasher, Hash};

use foldhash::HashSet;
use foldhash::fast::FixedState;
use rayon::prelude::*;

use super::log::Message;
use super::message::{CLIENT_COPY, Field, Kind};
use super::reconstruction::Reconstruction;
use crate::model::calendar::SECOND;

pub const REPEAT: &str = "resent or repeated";

impl<'a> Reconstruction<'a> {
    /// If a file holds a firm's messages to and from CME, those to and from anyone else are the
    /// client's side of the same orders.
    pub fn set_aside_client_copies(&mut self) {
        if self.log.all().all(|message| !message.codes.is_not_cme) {
            return;
        }
        let with_cme = self.log.all().filter(|message| !message.codes.is_not_cme);
        let files_with_cme: HashSet<usize> =
            with_cme.map(|message| self.file_of(message)).collect();
        for message in self.log.all() {
            if message.codes.is_not_cme && files_with_cme.contains(&self.file_of(message)) {
                self.set_aside(message, CLIENT_COPY);
            }
        }
    }

    pub fn set_aside_repeats(&mut self) {
        /// How many earlier messages with the same hash one is compared with.
        const MOST_COMPARED: usize = 8;
        let (log, hasher) = (self.log, FixedState::default());
        // Each hash, with the message's position in time.
        let mut hashed: Vec<(u64, u32)> =
            (self.in_time_order.par_iter().enumerate().with_min_len(1 << 14))
                .filter(|(_, id)| self.is_kept(**id) && log.at(**id).kind() != Kind::PartyDetails)
                .map(|(position, id)| (hasher.hash_one(identity(log.at(*id))), position as u32))
                .collect();
        hashed.par_sort_unstable();
        let mut originals: Vec<Message<'a>> = Vec::new();
        for same_hash in hashed.chunk_by(|a, b| a.0 == b.0).filter(|chunk| chunk.len() > 1) {
            originals.clear();
            for (_, position) in same_hash {
                let message = log.at(self.in_time_order[*position as usize]);
                let mut recent = originals.iter().rev().take(MOST_COMPARED);
                if recent.any(|original| self.is_repeat(*original, message)) {
                    self.set_aside(message, REPEAT);
                } else {
                    originals.push(message);
                }
            }
        }
    }

    /// Whether the later message, `second`, repeats `first`.
    fn is_repeat(&self, first: Message<'a>, second: Message<'a>) -> bool {
        if identity(first) != identity(second)
            || first.differs(second, Field::Firm)
            || self.instruments_differ(first, second)
        {
            return false;
        }
        let gap = second.time - first.time;
        let in_other_file = self.file_of(first) != self.file_of(second);
        if first.differs(second, Field::ExecId) {
            // An iLink 3 trail and Drop Copy give one fill different ids.
            return in_other_file && gap <= 5 * SECOND;
        }
        let same_day = first.day == second.day;
        let same_exec_id = first.given(Field::ExecId).and(second.given(Field::ExecId)).is_some();
        // Two real fills or RFQs may be alike and come in one instant, unless an id ties them.
        let has_id = match second.kind() {
            Kind::Fill => second.given(Field::CumulativeQuantity),
            Kind::Rfq => second.given(Field::QuoteId),
            _ => second.first_given(&[Field::ClientId, Field::FlowId, Field::OrderId]),
        }
        .is_some();
        (same_day && (second.codes.is_resent || same_exec_id))
            || (gap == 0 && (has_id || first.codes.is_resent))
            || (in_other_file && gap <= SECOND)
    }
}

/// What a message and its repeat have in common, even in files of different formats.
fn identity(message: Message<'_>) -> impl Hash + Eq {
    use Field::{ClientId, CrossId, CumulativeQuantity, ExecId, FlowId, OrderId, QuoteId};
    use Field::{FillPrice, FillQuantity, Price, Quantity, RequestId, SequenceNumber, Session};
    let kind = message.kind();
    let (ids, numbers) = if kind.is_request() {
        let request = message.first_given(&[ClientId, FlowId, QuoteId, CrossId, OrderId]);
        ([message.given(Session), request], [Quantity, Price])
    } else if matches!(kind, Kind::Fill | Kind::Bust | Kind::Correction) {
        let order = message.first_given(&[OrderId, ClientId]);
        ([order, message.first_given(&[CumulativeQuantity, ExecId])], [FillQuantity, FillPrice])
    } else {
        let request = message.first_given(&[ClientId, QuoteId, RequestId, SequenceNumber]);
        ([message.first_given(&[OrderId, Session]), request], [Quantity, Price])
    };
    if kind == Kind::Rfq {
        return (kind, ids, None, [None; 2]);
    }
    (kind, ids, message.codes.side, numbers.map(|field| message.number(field)))
}
