//! Follows each order through its messages, and pairs the two sides of each cross.
//!
//! Messages are walked in time. One names its order by the Globex order id or, before there is
//! one, by ids of the firm's own, which may be reused: such an id means the latest order that it
//! fits. A report that comes before its request, because two clocks differ, starts the order, and
//! the request takes it over.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::message::{Field, Id, Kind, Message};
use super::sift::REPEAT;
use super::{SKEW, Work};

/// A position in [`Work::orders`].
pub type OrderId = u32;

#[derive(Debug, Clone, Copy)]
pub struct Order {
    /// The message that best gives its terms: the entry, else the acknowledgement, else any.
    pub terms: Id,
    pub first: Id,
    /// The first message with its Globex order id.
    pub numbered: Option<Id>,
    pub is_filled: bool,
    /// A position in [`Work::crosses`].
    pub cross: Option<u32>,
}

#[derive(Default)]
struct Index<'a> {
    by_number: HashMap<&'a str, OrderId>,
    /// By session, whether it is a flow id, and id: the latest of the aliases.
    by_own_id: HashMap<(&'a str, bool, &'a str), u32>,
    /// An order, and the alias that had the same id before it.
    aliases: Vec<(OrderId, Option<u32>)>,
}

const OWN_IDS: [Field; 3] = [Field::FlowId, Field::PreviousId, Field::ClientId];

impl<'a> Index<'a> {
    fn key(message: Message<'a>, field: Field) -> Option<(&'a str, bool, &'a str)> {
        Some((message.get(Field::Session), field == Field::FlowId, message.given(field)?))
    }

    /// The last few orders that had this id, the latest first.
    fn holders(&self, message: Message<'a>, field: Field) -> impl Iterator<Item = OrderId> {
        let latest = Self::key(message, field).and_then(|key| self.by_own_id.get(&key)).copied();
        let aliases = std::iter::successors(latest, |alias| self.aliases[*alias as usize].1);
        aliases.take(8).map(|alias| self.aliases[alias as usize].0)
    }

    fn add(&mut self, message: Message<'a>, order: OrderId) {
        for key in
            [Field::FlowId, Field::ClientId].into_iter().filter_map(|id| Self::key(message, id))
        {
            let alias = self.aliases.len() as u32;
            let earlier = self.by_own_id.insert(key, alias);
            self.aliases.push((order, earlier));
        }
    }
}

impl<'a> Work<'a> {
    pub fn follow_orders(&mut self) {
        let entries = self.log.all().filter(|message| message.kind().is_entry()).count();
        let mut index = Index::default();
        index.by_number.reserve(entries);
        index.by_own_id.reserve(entries);
        self.order_of = vec![None; self.log.count()];
        for position in 0..self.sequence.len() {
            let message = self.log.at(self.sequence[position]);
            let kind = message.kind();
            if !self.counts(message.id)
                || matches!(kind, Kind::Party | Kind::Rfq | Kind::RfqAccepted)
            {
                continue;
            }
            let found = if kind.is_entry() {
                self.awaiting(&index, message)
            } else {
                self.meant(&index, message)
            };
            if kind.is_entry() && found.is_some_and(|order| self.terms(order).kind().is_entry()) {
                self.set_aside(message, REPEAT);
                continue;
            }
            let ids = [Field::OrderId, Field::ClientId, Field::FlowId, Field::PreviousId];
            if kind == Kind::Cancelled && ids.iter().all(|id| message.given(*id).is_none()) {
                self.set_aside(message, "cancel report that names no order");
                continue;
            }
            let id = found.unwrap_or(self.orders.len() as OrderId);
            if found.is_none() {
                let first = message.id;
                self.orders.push(Order {
                    terms: first,
                    first,
                    numbered: None,
                    is_filled: false,
                    cross: None,
                });
            }
            if found.is_none() || kind.is_entry() || matches!(kind, Kind::Amend | Kind::Amended) {
                index.add(message, id);
            }
            let is_better = worth(message) > worth(self.terms(id));
            let order = &mut self.orders[id as usize];
            if let Some(number) = message.given(Field::OrderId).filter(|_| order.numbered.is_none())
            {
                order.numbered = Some(message.id);
                index.by_number.insert(number, id);
            }
            order.terms = if is_better { message.id } else { order.terms };
            order.is_filled |= kind == Kind::Fill;
            self.order_of[message.id as usize] = Some(id);
        }
    }

    pub fn terms(&self, order: OrderId) -> Message<'a> {
        self.log.at(self.orders[order as usize].terms)
    }

    /// For an entry: the order that its reports have already started, or that it repeats.
    fn awaiting(&self, index: &Index<'a>, entry: Message<'a>) -> Option<OrderId> {
        let mut holders =
            [Field::FlowId, Field::ClientId].into_iter().flat_map(|id| index.holders(entry, id));
        holders.find(|order| {
            let (terms, first) =
                (self.terms(*order), self.log.at(self.orders[*order as usize].first));
            let same = |field| terms.get(field) == entry.get(field);
            let is_repeat = terms.day == entry.day
                && entry.given(Field::FlowId).is_some()
                && [
                    Field::FlowId,
                    Field::ClientId,
                    Field::Instrument,
                    Field::Quantity,
                    Field::Price,
                ]
                .into_iter()
                .all(same);
            self.fits(*order, entry)
                && if terms.kind().is_entry() { is_repeat } else { entry.time - first.time <= SKEW }
        })
    }

    /// For any other message: the order that it is about.
    fn meant(&self, index: &Index<'a>, message: Message<'a>) -> Option<OrderId> {
        let numbered =
            message.given(Field::OrderId).and_then(|number| index.by_number.get(number)).copied();
        let by_own_id = || {
            let holders = OWN_IDS.into_iter().flat_map(|field| index.holders(message, field));
            let mut fitting = holders.filter(|order| self.fits(*order, message)).peekable();
            let latest = fitting.peek().copied();
            // Both sides of a cross share a flow id.
            let is_own = |order: &OrderId| !self.terms(*order).differs(message, Field::ClientId);
            let is_cross = latest.is_some_and(|order| self.terms(order).kind() == Kind::Cross);
            fitting.take(if is_cross { 2 } else { 0 }).find(is_own).or(latest)
        };
        match numbered {
            // Globex too may give an old number to a new order.
            Some(order)
                if message.kind() == Kind::Accepted && self.terms(order).day != message.day =>
            {
                by_own_id().or(message.given(Field::ClientId).is_none().then_some(order))
            }
            Some(order) => Some(order),
            None => by_own_id(),
        }
    }

    fn fits(&self, order: OrderId, message: Message<'a>) -> bool {
        let (terms, numbered) = (self.terms(order), self.orders[order as usize].numbered);
        let sides = terms.marking.side.zip(message.marking.side);
        let may_be_leg = |message: Message<'_>| message.kind() == Kind::Fill && worth(message) < 2;
        let is_stale = numbered.is_none()
            && message.kind() == Kind::Accepted
            && message.time - terms.time > 60 * SKEW;
        !is_stale
            && !terms.differs(message, Field::Firm)
            && !numbered.is_some_and(|id| self.log.at(id).differs(message, Field::OrderId))
            && (sides.is_none_or(|(a, b)| a == b) || may_be_leg(message) || may_be_leg(terms))
    }

    /// Two opposite orders under one cross id, on one trade date, are the sides of one cross.
    pub fn pair_crosses(&mut self) {
        let mut open: HashMap<_, u32> = HashMap::default();
        for id in 0..self.orders.len() as OrderId {
            let terms = self.terms(id);
            let is_reported = !terms.kind().is_outbound() && terms.given(Field::CrossId).is_some();
            if terms.kind() != Kind::Cross && !is_reported {
                continue;
            }
            let key = (cross_key(terms), terms.day);
            let is_opposite = |cross: &u32| {
                let first = self.terms(self.crosses[*cross as usize][0]).marking.side;
                first.zip(terms.marking.side).is_none_or(|(a, b)| a != b)
            };
            let cross = open.remove(&key).filter(is_opposite).unwrap_or_else(|| {
                open.insert(key, self.crosses.len() as u32);
                self.crosses.push(SmallVec::new());
                self.crosses.len() as u32 - 1
            });
            self.crosses[cross as usize].push(id);
            self.orders[id as usize].cross = Some(cross);
        }
    }
}

pub fn cross_key(side: Message<'_>) -> (&str, &str) {
    (side.get(Field::Session), side.given(Field::CrossId).unwrap_or(side.get(Field::FlowId)))
}

/// How well a message gives its order's terms. A leg's fill has a side and instrument of its own.
fn worth(message: Message<'_>) -> u8 {
    match message.kind() {
        Kind::Order | Kind::Cross => 4,
        Kind::Accepted => 3,
        _ if message.marking.is_leg => 0,
        Kind::Fill | Kind::Amended | Kind::Cancelled => {
            let is_spread = message.get(Field::Instrument).contains([':', '-']);
            1 + u8::from(is_spread || message.given(Field::Quantity).is_some())
        }
        _ => 0,
    }
}
