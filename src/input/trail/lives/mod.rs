//! Follows each order from its entry to its end, and finds the `amend` and `cancel` events that
//! give it the same life under the rules as it had on Globex.
//!
//! The rules take an amendment's quantity for the new total, and what remains for that total less
//! the order's trades. Globex does not always count so:
//!
//! ```text
//! new order for 10                                  order    10
//! fill of 4                                         trade     4
//! replace for 5, with no in-flight mitigation       amend     9    all 5 are left working
//! fill of 2, later busted                           amend     7    the 2 do not return to the book
//! ```
//!
//! A request is timed when it was sent, but takes effect where CME's answer stands among the fills.

mod answers;
mod replaces;

use rust_decimal::Decimal;

use self::answers::Answers;
use super::fills::Fill;
use super::log::{Message, MessageId, TimeAndPlace};
use super::message::{Field, Kind, OrderType, Validity};
use super::orders::OrderId;
use super::reconstruction::Reconstruction;
use crate::model::calendar::{Clock, Nanos};
use crate::model::events::Cell;
use crate::model::id::{IdList, Identified, id};

id! {
    /// A position in [`Lives::changes`].
    ChangeId for Change
}

pub struct Lives<'a> {
    /// One for each order.
    pub orders: Vec<Life>,
    pub changes: Vec<Change>,
    clock: &'a Clock,
}

/// Something that happened to an order after its entry, other than a trade.
pub struct Change {
    pub order: OrderId,
    /// The message that it is written from.
    pub message: MessageId,
    pub at: TimeAndPlace,
    pub effect: Effect,
}

/// A quantity of `None` is not known.
#[derive(Clone, Copy)]
pub enum Effect {
    /// A replace, with the new total.
    Amend(Option<Decimal>),
    /// A replace that an `amend` cannot express: the order ends, and this much is entered afresh.
    Reenter(Option<Decimal>),
    /// A smaller total, after a bust or a correction.
    Cut(Decimal),
    Cancel,
    /// An end that no request or report of its own records.
    Lapse,
}

/// What is known of an order so far.
pub struct Life {
    /// The size to enter it with, where the records start too late to hold its entry.
    pub opening_size: Option<Decimal>,
    /// The validity that a replace gave a day order, under which it outlived its trade date.
    pub extended_validity: Option<Validity>,
    /// Its last message or change.
    pub latest: TimeAndPlace,
    /// The total and the fills, as the events so far give them.
    size: Option<Decimal>,
    filled: Decimal,
    /// What Globex counts as filled and the events do not: busted, or from before the records.
    filled_elsewhere: Decimal,
    order_type: Option<OrderType>,
    validity: Option<Validity>,
    /// Whether its replaces use in-flight mitigation. The first one decides for all.
    is_mitigated: Option<bool>,
    /// With `extended_validity`: the end of the trade date on which it would have lapsed.
    day_order_until: Option<Nanos>,
    /// The end of its last trade date, if its `order` event does not imply it.
    expiry: Option<Nanos>,
    /// Whether a fill has reported that nothing remains.
    is_reported_filled: bool,
    is_cancelled: bool,
    last_change: Option<ChangeId>,
    last_message: MessageId,
}

impl Identified for Life {
    type Id = OrderId;
}

impl Life {
    fn remainder(&self) -> Option<Decimal> {
        Some((self.size? - self.filled).max(Decimal::ZERO))
    }

    fn is_over(&self) -> bool {
        self.is_cancelled || self.remainder() == Some(Decimal::ZERO)
    }
}

impl<'a> Reconstruction<'a> {
    /// `fills` are in order of time, the busted ones included. Each is told the change that it
    /// follows.
    pub fn follow_lives(&mut self, fills: &mut [Fill], clock: &'a Clock) -> Lives<'a> {
        let orders = self.orders.ids().map(|order| self.new_life(order, clock)).collect();
        let mut lives = Lives { orders, changes: Vec::new(), clock };
        let answers = Answers::new(self);
        let mut fills = fills.iter_mut().peekable();
        for position in 0..self.in_time_order.len() {
            let message = self.log.at(self.in_time_order[position]);
            let Some(order) = self.order_of(message) else { continue };
            if let Some(fill) = fills.next_if(|fill| fill.message == message.id) {
                lives.fill(fill, message, self.entry(order).map(|entry| entry.id));
                continue;
            }
            let other = answers.counterpart(message).map(|id| self.log.at(id));
            match (message.kind(), other) {
                // It is taken up when its answer is reached.
                (Kind::Amend | Kind::Cancel, Some(_)) => {}
                (Kind::Amend, None) => self.replace(&mut lives, order, message, None),
                (Kind::Amended, request) => {
                    self.replace(&mut lives, order, request.unwrap_or(message), Some(message));
                }
                (Kind::Cancel, None) => lives.cancel(order, message),
                (Kind::Cancelled, Some(request)) => lives.cancel(order, request),
                (Kind::Cancelled, None)
                    if self.orders[order].cross.is_none() && !lives.orders[order].is_cancelled =>
                {
                    lives.cancel(order, message);
                }
                // Globex acknowledges a stop order again, as a limit order, when it is elected.
                (Kind::Accepted, _) if message.codes.order_type == Some(OrderType::Limit) => {
                    lives.orders[order].order_type = message.codes.order_type;
                }
                _ => {}
            }
        }
        let end_of_records = self.in_time_order.last().map_or(0, |id| self.log.at(*id).time);
        for order in self.orders.ids().filter(|order| self.orders[*order].cross.is_none()) {
            lives.close(order, end_of_records);
            if lives.orders[order].extended_validity.is_some() {
                self.assumptions.validities_extended.add(self.terms(order).place);
            }
        }
        lives
    }

    /// The message that times an order's `order` event: its entry, else its acknowledgement, else
    /// its first. `None` if it is known only from its cancellation.
    pub fn entry(&self, order: OrderId) -> Option<Message<'a>> {
        let (terms, order) = (self.terms(order), &self.orders[order]);
        if terms.kind().shows_time_of_entry() {
            return Some(terms);
        }
        (order.has_fill || order.has_replace).then(|| self.log.at(order.first))
    }

    fn new_life(&self, order: OrderId, clock: &Clock) -> Life {
        let terms = self.terms(order);
        Life {
            opening_size: None,
            extended_validity: None,
            latest: TimeAndPlace::of(
                self.entry(order).unwrap_or(self.log.at(self.orders[order].first)),
            ),
            size: terms.number(Field::Quantity),
            filled: Decimal::ZERO,
            filled_elsewhere: Decimal::ZERO,
            order_type: terms.codes.order_type,
            validity: terms.codes.validity,
            is_mitigated: None,
            day_order_until: None,
            expiry: stated_expiry(terms, clock),
            is_reported_filled: false,
            is_cancelled: false,
            last_change: None,
            last_message: terms.id,
        }
    }
}

impl Lives<'_> {
    fn push(&mut self, order: OrderId, message: MessageId, at: TimeAndPlace, effect: Effect) {
        let life = &mut self.orders[order];
        let at = at.not_before(life.latest);
        (life.latest, life.last_message) = (at, message);
        life.last_change = Some(self.changes.next_id());
        self.changes.push(Change { order, message, at, effect });
    }

    fn fill(&mut self, fill: &mut Fill, report: Message<'_>, entry: Option<MessageId>) {
        let life = &mut self.orders[fill.order];
        let reported = report.number(Field::FillQuantity).unwrap_or(fill.quantity);
        if entry == Some(report.id) {
            let total = report.number(Field::CumulativeQuantity).unwrap_or(reported);
            life.filled_elsewhere = (total - reported).max(Decimal::ZERO);
            life.size = life.size.map(|size| (size - life.filled_elsewhere).max(reported));
            life.opening_size = life.size;
        }
        fill.follows = life.last_change;
        life.filled += fill.quantity;
        life.is_reported_filled |= report.number(Field::RemainingQuantity) == Some(Decimal::ZERO);
        life.latest = TimeAndPlace::of(report).not_before(life.latest);
        life.last_message = report.id;

        let taken_back = reported - fill.quantity;
        if taken_back > Decimal::ZERO {
            life.filled_elsewhere += taken_back;
            life.size = life.size.map(|size| (size - taken_back).max(life.filled));
            let at = life.latest.next_instant();
            match life.size {
                Some(_) if life.is_over() => self.push(fill.order, report.id, at, Effect::Lapse),
                Some(size) => self.push(fill.order, report.id, at, Effect::Cut(size)),
                None => {}
            }
        }
    }

    fn cancel(&mut self, order: OrderId, message: Message<'_>) {
        self.push(order, message.id, TimeAndPlace::of(message), Effect::Cancel);
        self.orders[order].is_cancelled = true;
    }

    /// Ends an order that the events would leave live, though the records show that it was not.
    fn close(&mut self, order: OrderId, end_of_records: Nanos) {
        let life = &mut self.orders[order];
        let (latest, message) = (life.latest, life.last_message);
        let has_ended = life.is_over() || life.is_reported_filled;
        if has_ended && life.day_order_until.is_some_and(|end| latest.stamp.time < end) {
            life.extended_validity = None;
        }
        if life.is_over() {
            return;
        }
        if life.is_reported_filled {
            self.push(order, message, latest.next_instant(), Effect::Lapse);
        } else if let Some(end) = life.expiry
            && (latest.stamp.time + 1..=end_of_records).contains(&end)
        {
            self.push(order, message, latest.with_time(end - 1), Effect::Lapse);
        }
    }
}

impl Change {
    /// The `quantity` of its event.
    pub fn quantity(&self) -> Cell<'static> {
        match self.effect {
            Effect::Amend(size) | Effect::Reenter(size) => {
                size.map_or(Cell::NotKnown, Cell::Number)
            }
            Effect::Cut(size) => Cell::Number(size),
            Effect::Cancel | Effect::Lapse => Cell::Blank,
        }
    }
}

/// The end of the trade date that a good-till-date order names.
fn stated_expiry(message: Message<'_>, clock: &Clock) -> Option<Nanos> {
    Some(clock.day_of(message.given(Field::ExpiryDate)?.parse().ok()?).end)
}
