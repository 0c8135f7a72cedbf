//! Sets aside each rejection and the request that it answers, since neither reached the market.
//!
//! A rejection refers to its request by whichever id it happens to carry. Requests are therefore
//! indexed under all their ids, and a rejection tries its own from the most specific to the least.

use foldhash::{HashMap, HashSet};

use super::CLOCK_SKEW;
use super::log::{Message, MessageId};
use super::message::{Field, Kind};
use super::orders::cross_key;
use super::reconstruction::Reconstruction;
use crate::model::calendar::SECOND;

const REJECTED: &str = "rejected";
/// How many requests with a rejection's id are searched for one of its firm.
const MOST_COMPARED: usize = 16;

impl<'a> Reconstruction<'a> {
    pub fn set_aside_rejected(&mut self) {
        let rejections: Vec<Message<'a>> =
            self.kept().filter(|message| message.kind().is_rejection()).collect();
        if rejections.is_empty() {
            return;
        }
        // Only the keys that some rejection will ask for are indexed.
        let wanted = rejections.iter().flat_map(|rejection| keys_of_rejection(*rejection));
        let mut requests: HashMap<RequestKey<'a>, Vec<MessageId>> =
            wanted.map(|key| (key, Vec::new())).collect();
        for request in self.kept().filter(|message| message.kind().is_request()) {
            for key in keys_of_request(request) {
                if let Some(ids) = requests.get_mut(&key) {
                    ids.push(request.id);
                }
            }
        }
        // Each rejected cross, with the seconds in which its other side may be stamped.
        let mut crosses = HashSet::default();
        for rejection in rejections {
            self.set_aside(rejection, REJECTED);
            let answered = |key| self.nearest_request(rejection, requests.get(&key)?);
            let mut candidates = keys_of_rejection(rejection).into_iter().filter_map(answered);
            let Some(mut request) = candidates.next() else { continue };
            // A replace may go by the ids of the order's entry, and be refused with the same report.
            let gap = |request: Message<'_>| (request.time - rejection.time).abs();
            if rejection.kind() == Kind::OrderRejected
                && let Some(replace) = candidates.find(|other| other.kind() == Kind::Amend)
                && gap(replace) < gap(request)
            {
                request = replace;
            }
            self.set_aside(request, REJECTED);
            if request.kind() == Kind::CrossSide {
                let second = request.time / SECOND;
                crosses.extend((second - 1..=second + 1).map(|near| (cross_key(request), near)));
            }
        }
        let is_other_side = |side: &Message<'a>| {
            side.kind() == Kind::CrossSide
                && crosses.contains(&(cross_key(*side), side.time / SECOND))
        };
        let other_sides: Vec<Message<'a>> = self.kept().filter(is_other_side).collect();
        other_sides.into_iter().for_each(|side| self.set_aside(side, REJECTED));
    }

    /// The request just before the rejection; else just after it, as the two clocks may differ;
    /// else the last one earlier on that trade date. `requests` is in order of time.
    fn nearest_request(
        &self,
        rejection: Message<'a>,
        requests: &[MessageId],
    ) -> Option<Message<'a>> {
        let split = requests.partition_point(|id| self.log.at(*id).time <= rejection.time);
        let of_firm = |id: &MessageId| {
            Some(self.log.at(*id)).filter(|request| !request.differs(rejection, Field::Firm))
        };
        let before = requests[..split].iter().rev().take(MOST_COMPARED).find_map(of_firm);
        let after = requests[split..].iter().take(MOST_COMPARED).find_map(of_firm);
        let is_near = |request: &Message<'_>| (request.time - rejection.time).abs() <= CLOCK_SKEW;
        let same_day = before.filter(|request| request.day == rejection.day);
        before.filter(is_near).or(after.filter(is_near)).or(same_day)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct RequestKey<'a> {
    session: &'a str,
    class: RequestClass,
    field: Field,
    id: &'a str,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum RequestClass {
    Entry,
    /// An amendment or a cancellation.
    Change,
    Rfq,
    Any,
}

/// The ids by which a rejection may refer to its request, the most specific first.
const REFERENCES: [Field; 7] = [
    Field::SequenceNumber,
    Field::RequestId,
    Field::ClientId,
    Field::QuoteId,
    Field::CrossId,
    Field::FlowId,
    Field::OrderId,
];

fn keys_of_request(request: Message<'_>) -> impl Iterator<Item = RequestKey<'_>> {
    let class = match request.kind() {
        Kind::Rfq => RequestClass::Rfq,
        kind if kind.is_entry() => RequestClass::Entry,
        _ => RequestClass::Change,
    };
    let session = request.get(Field::Session);
    REFERENCES.into_iter().chain([Field::Session]).flat_map(move |field| {
        let id = request.get(field);
        [class, RequestClass::Any].map(|class| RequestKey { session, class, field, id })
    })
}

/// The keys to look for a rejection's request under, in the order to try them.
fn keys_of_rejection(rejection: Message<'_>) -> Vec<RequestKey<'_>> {
    let class = match rejection.kind() {
        Kind::OrderRejected => RequestClass::Entry,
        Kind::ChangeRejected => RequestClass::Change,
        Kind::RfqRejected => RequestClass::Rfq,
        _ => RequestClass::Any,
    };
    let session = rejection.get(Field::Session);
    let key = |field, id| RequestKey { session, class, field, id };
    // A flow id or an order id is shared by all of an order's requests, so it is used only if the
    // request's own client id is missing.
    let client_id = rejection.given(Field::ClientId);
    let is_usable =
        |field: &Field| client_id.is_none() || !matches!(field, Field::FlowId | Field::OrderId);
    let fields = REFERENCES.into_iter().filter(is_usable);
    let mut keys: Vec<RequestKey<'_>> =
        fields.filter_map(|field| Some(key(field, rejection.given(field)?))).collect();
    match class {
        // A business reject puts whichever id the request had in one tag.
        RequestClass::Any => {
            if let Some(id) = rejection.given(Field::RequestId) {
                let fields = [Field::ClientId, Field::QuoteId, Field::CrossId];
                keys.extend(fields.map(|field| key(field, id)));
            }
        }
        // With no id, it may answer any RFQ of the session; with one, also an RFQ that has none.
        RequestClass::Rfq if keys.is_empty() => keys.push(key(Field::Session, session)),
        RequestClass::Rfq => keys.push(key(Field::QuoteId, "")),
        // An amendment may be refused with the same report as a new order.
        RequestClass::Entry => {
            let as_change = |key| RequestKey { class: RequestClass::Change, ..key };
            keys.extend(keys.clone().into_iter().map(as_change));
        }
        RequestClass::Change => {}
    }
    keys
}
