//! Finds the order that each message is about, and pairs the two sides of each cross.
//!
//! Messages are taken in order of time. A message names its order by the Globex order id or, before
//! there is one, by the firm's own ids:
//!
//! ```text
//! new order         client id A                  starts an order
//! acknowledgement   client id A, order id 7001   found by A; the order is now 7001 too
//! fill                           order id 7001   found by 7001
//! ```
//!
//! A firm may reuse its ids, so such an id means the latest order that fits the message. If two
//! clocks put a report before its request, the report starts the order and the request joins it.
//! Two firms, or two sessions with a broker, may even share an order id, so a message is about an
//! order of its own session if one fits.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::CLOCK_SKEW;
use super::log::{Message, MessageId};
use super::message::{Field, Kind, Validity};
use super::reconstruction::Reconstruction;
use super::repeats::REPEAT;
use crate::model::calendar::{Nanos, SECOND};
use crate::model::id::{IdList, id};

id! {
    /// A position in [`Reconstruction::orders`].
    OrderId for Order
}
id! {
    /// A position in [`Reconstruction::crosses`].
    CrossId for Cross
}

/// An order, or one side of a cross.
#[derive(Debug, Clone, Copy)]
pub struct Order {
    /// The message that best gives its terms: the entry, else the acknowledgement, else any.
    pub terms: MessageId,
    pub first: MessageId,
    /// The first message with its Globex order id.
    pub first_numbered: Option<MessageId>,
    pub has_fill: bool,
    pub has_replace: bool,
    pub cross: Option<CrossId>,
}

pub struct Cross {
    /// Two, unless the records lack one.
    pub sides: SmallVec<[OrderId; 2]>,
}

/// An acknowledgement later than this is of another order with the same client id.
const LONGEST_UNACKNOWLEDGED: Nanos = 3600 * SECOND;

impl<'a> Reconstruction<'a> {
    pub fn follow_orders(&mut self) {
        let entries = self.log.all().filter(|message| message.kind().is_entry()).count();
        let mut index = OrderIndex::default();
        index.by_globex_id.reserve(entries);
        index.latest_use.reserve(entries);
        self.order_by_message = vec![None; self.log.count()];
        for position in 0..self.in_time_order.len() {
            let message = self.log.at(self.in_time_order[position]);
            let has_no_order =
                matches!(message.kind(), Kind::PartyDetails | Kind::Rfq | Kind::RfqAccepted);
            if self.is_kept(message.id) && !has_no_order {
                self.add_to_order(message, &mut index);
            }
        }
    }

    /// Adds a message to the order that it is about, which it starts if there is none yet.
    fn add_to_order(&mut self, message: Message<'a>, index: &mut OrderIndex<'a>) {
        let kind = message.kind();
        let found = if kind.is_entry() {
            self.existing_order_of_entry(index, message)
        } else {
            self.order_named_by(index, message)
        };
        if kind.is_entry() && found.is_some_and(|order| self.terms(order).kind().is_entry()) {
            return self.set_aside(message, REPEAT);
        }
        let ids = [Field::OrderId, Field::ClientId, Field::FlowId, Field::PreviousClientId];
        if kind == Kind::Cancelled && message.first_given(&ids).is_none() {
            return self.set_aside(message, "cancel report that names no order");
        }
        let id = found.unwrap_or(self.orders.next_id());
        if found.is_none() {
            self.orders.push(Order {
                terms: message.id,
                first: message.id,
                first_numbered: None,
                has_fill: false,
                has_replace: false,
                cross: None,
            });
        }
        if found.is_none() || kind.is_entry() || matches!(kind, Kind::Amend | Kind::Amended) {
            index.add_firm_ids(message, id);
        }
        if TermsQuality::of(message) > TermsQuality::of(self.terms(id)) {
            self.orders[id].terms = message.id;
        }
        let order = &mut self.orders[id];
        if let Some(globex_id) = message.given(Field::OrderId)
            && (order.first_numbered.is_none()
                || (kind == Kind::Amended && !index.orders_numbered(message).any(|at| at == id)))
        {
            order.first_numbered.get_or_insert(message.id);
            if index.add_globex_id(globex_id, id) {
                self.shared_order_ids.push(globex_id);
            }
        }
        order.has_replace |= matches!(kind, Kind::Amend | Kind::Amended);
        order.has_fill |= kind == Kind::Fill;
        self.order_by_message[message.id.index()] = Some(id);
    }

    /// The message that best gives an order's terms.
    pub fn terms(&self, order: OrderId) -> Message<'a> {
        self.log.at(self.orders[order].terms)
    }

    /// The order that an entry repeats, or that the entry's own reports have already started.
    fn existing_order_of_entry(
        &self,
        index: &OrderIndex<'a>,
        entry: Message<'a>,
    ) -> Option<OrderId> {
        const SAME_IN_A_REPEAT: [Field; 5] =
            [Field::FlowId, Field::ClientId, Field::Instrument, Field::Quantity, Field::Price];
        let mut candidates = [Field::FlowId, Field::ClientId]
            .into_iter()
            .flat_map(|field| index.orders_with(entry, field));
        candidates.find(|order| {
            let terms = self.terms(*order);
            let is_same_order = if terms.kind().is_entry() {
                terms.day == entry.day
                    && entry.given(Field::FlowId).is_some()
                    && SAME_IN_A_REPEAT.iter().all(|field| terms.get(*field) == entry.get(*field))
            } else {
                entry.time - self.log.at(self.orders[*order].first).time <= CLOCK_SKEW
            };
            is_same_order && self.fits(*order, entry)
        })
    }

    /// The order that any message other than an entry is about.
    fn order_named_by(&self, index: &OrderIndex<'a>, message: Message<'a>) -> Option<OrderId> {
        let in_session = |order: &OrderId| {
            let terms = self.terms(*order);
            terms.get(Field::Session) == message.get(Field::Session)
                && !terms.differs(message, Field::Firm)
        };
        let numbered = || index.orders_numbered(message);
        let Some(order) = numbered().find(in_session) else {
            return (self.order_by_firm_id(index, message))
                .or_else(|| numbered().find(|order| self.fits_other_session(*order, message)))
                .or_else(|| self.renumbered_order(index, message));
        };
        // Globex may give the id of an earlier day's order to a new one.
        if message.kind() == Kind::Accepted && self.terms(order).day != message.day {
            let lacks_client_id = message.given(Field::ClientId).is_none();
            return self.order_by_firm_id(index, message).or(lacks_client_id.then_some(order));
        }
        Some(order)
    }

    /// A firm may cancel an order from another of its sessions, and a broker's log may repeat what
    /// CME's holds.
    fn fits_other_session(&self, order: OrderId, message: Message<'a>) -> bool {
        let terms = self.terms(order);
        let is_brokers_copy = (terms.codes.is_not_cme || message.codes.is_not_cme)
            && !terms.differs(message, Field::ClientId);
        let is_new_order = message.kind() == Kind::Accepted && terms.day != message.day;
        (is_brokers_copy || !terms.differs(message, Field::Firm))
            && !is_new_order
            && (may_be_leg(message) || may_be_leg(terms) || self.same_market(terms, message))
    }

    /// The order to which a replace's report gives a new order id, as some brokers' systems do.
    fn renumbered_order(&self, index: &OrderIndex<'a>, report: Message<'a>) -> Option<OrderId> {
        if report.kind() != Kind::Amended {
            return None;
        }
        let client_ids = [Field::PreviousClientId, Field::ClientId];
        let mut orders = client_ids.into_iter().flat_map(|field| index.orders_with(report, field));
        orders.find(|order| {
            let terms = self.terms(*order);
            let may_be_live =
                terms.day == report.day || terms.codes.validity != Some(Validity::Day);
            may_be_live && !terms.differs(report, Field::Firm) && self.same_market(terms, report)
        })
    }

    /// Whether two messages may be of one side and one instrument.
    fn same_market(&self, a: Message<'a>, b: Message<'a>) -> bool {
        a.codes.side.zip(b.codes.side).is_none_or(|(a, b)| a == b) && !self.instruments_differ(a, b)
    }

    fn order_by_firm_id(&self, index: &OrderIndex<'a>, message: Message<'a>) -> Option<OrderId> {
        let candidates = FIRM_IDS.into_iter().flat_map(|field| index.orders_with(message, field));
        let mut fitting = candidates.filter(|order| self.fits(*order, message)).peekable();
        let latest = *fitting.peek()?;
        if self.terms(latest).kind() != Kind::CrossSide {
            return Some(latest);
        }
        // Both sides of a cross share a flow id, so the client id decides between them.
        let same_client_id = |side: &OrderId| !self.terms(*side).differs(message, Field::ClientId);
        fitting.take(2).find(same_client_id).or(Some(latest))
    }

    /// Whether nothing in the message rules out that it is about this order.
    fn fits(&self, order: OrderId, message: Message<'a>) -> bool {
        let (terms, numbered) = (self.terms(order), self.orders[order].first_numbered);
        let sides = terms.codes.side.zip(message.codes.side);
        let is_too_late = numbered.is_none()
            && message.kind() == Kind::Accepted
            && message.time - terms.time > LONGEST_UNACKNOWLEDGED;
        !is_too_late
            && !terms.differs(message, Field::Firm)
            && !numbered.is_some_and(|id| self.log.at(id).differs(message, Field::OrderId))
            && (sides.is_none_or(|(a, b)| a == b) || may_be_leg(message) || may_be_leg(terms))
    }

    /// Two opposite orders under one cross id, on one trade date, are the sides of one cross.
    pub fn pair_crosses(&mut self) {
        let mut one_sided: HashMap<_, CrossId> = HashMap::default();
        for order in self.orders.ids() {
            let terms = self.terms(order);
            let is_reported_side =
                !terms.kind().is_outbound() && terms.given(Field::CrossId).is_some();
            if terms.kind() != Kind::CrossSide && !is_reported_side {
                continue;
            }
            let key = (cross_key(terms), terms.day);
            let is_opposite = |cross: &CrossId| {
                let first = self.terms(self.crosses[*cross].sides[0]).codes.side;
                first.zip(terms.codes.side).is_none_or(|(a, b)| a != b)
            };
            let cross = one_sided.remove(&key).filter(is_opposite).unwrap_or_else(|| {
                let cross = self.crosses.next_id();
                self.crosses.push(Cross { sides: SmallVec::new() });
                one_sided.insert(key, cross);
                cross
            });
            self.crosses[cross].sides.push(order);
            self.orders[order].cross = Some(cross);
        }
    }
}

/// The fill of a spread's leg may be on the other side from the spread.
fn may_be_leg(message: Message<'_>) -> bool {
    message.kind() == Kind::Fill && TermsQuality::of(message) < TermsQuality::Report
}

/// What the two sides of a cross share: the session, and the cross id or else the flow id.
pub fn cross_key(side: Message<'_>) -> (&str, &str) {
    (side.get(Field::Session), side.given(Field::CrossId).unwrap_or(side.get(Field::FlowId)))
}

/// How well a message gives its order's terms, from worst to best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum TermsQuality {
    None,
    /// A report that may be of a spread's leg, which has a side and an instrument of its own.
    PossibleLeg,
    Report,
    Acknowledgement,
    Entry,
}

impl TermsQuality {
    fn of(message: Message<'_>) -> Self {
        match message.kind() {
            Kind::Order | Kind::CrossSide => Self::Entry,
            Kind::Accepted => Self::Acknowledgement,
            Kind::Amend if message.codes.side.and(message.given(Field::Instrument)).is_some() => {
                Self::Report
            }
            Kind::Fill | Kind::Amended | Kind::Cancelled if !message.codes.is_leg => {
                let is_spread = message.get(Field::Instrument).contains([':', '-']);
                if is_spread || message.given(Field::Quantity).is_some() {
                    Self::Report
                } else {
                    Self::PossibleLeg
                }
            }
            _ => Self::None,
        }
    }
}

/// The ids that a firm gives its own orders, the longest-lived first.
pub const FIRM_IDS: [Field; 3] = [Field::FlowId, Field::PreviousClientId, Field::ClientId];

/// The orders so far, by their ids.
#[derive(Default)]
struct OrderIndex<'a> {
    /// For each Globex order id, and each of a firm's ids, a position in `uses`.
    by_globex_id: HashMap<&'a str, u32>,
    latest_use: HashMap<FirmId<'a>, u32>,
    uses: Vec<IdUse>,
}

#[derive(PartialEq, Eq, Hash)]
struct FirmId<'a> {
    session: &'a str,
    /// Otherwise it is a client id.
    is_flow_id: bool,
    id: &'a str,
}

/// A link in the chain of orders that have had one id.
struct IdUse {
    order: OrderId,
    earlier: Option<u32>,
}

impl<'a> FirmId<'a> {
    fn of(message: Message<'a>, field: Field) -> Option<Self> {
        let (session, id) = (message.get(Field::Session), message.given(field)?);
        Some(Self { session, is_flow_id: field == Field::FlowId, id })
    }
}

impl<'a> OrderIndex<'a> {
    /// The last few orders that had the id in this field of the message, the latest first.
    fn orders_with(&self, message: Message<'a>, field: Field) -> impl Iterator<Item = OrderId> {
        self.chain(FirmId::of(message, field).and_then(|id| self.latest_use.get(&id)).copied())
    }

    /// The same for the message's Globex order id.
    fn orders_numbered(&self, message: Message<'a>) -> impl Iterator<Item = OrderId> {
        self.chain(message.given(Field::OrderId).and_then(|id| self.by_globex_id.get(id)).copied())
    }

    fn chain(&self, latest: Option<u32>) -> impl Iterator<Item = OrderId> {
        const MOST_CANDIDATES: usize = 8;
        let uses = std::iter::successors(latest, |at| self.uses[*at as usize].earlier);
        uses.take(MOST_CANDIDATES).map(|at| self.uses[at as usize].order)
    }

    /// Gives whether an earlier order has had the id.
    fn add_globex_id(&mut self, id: &'a str, order: OrderId) -> bool {
        let earlier = self.by_globex_id.insert(id, self.uses.len() as u32);
        self.uses.push(IdUse { order, earlier });
        earlier.is_some()
    }

    fn add_firm_ids(&mut self, message: Message<'a>, order: OrderId) {
        for field in [Field::FlowId, Field::ClientId] {
            if let Some(id) = FirmId::of(message, field) {
                let earlier = self.latest_use.insert(id, self.uses.len() as u32);
                self.uses.push(IdUse { order, earlier });
            }
        }
    }
}
