//! Turns fills into trades. Two fills that are the two sides of one match become one trade.
//!
//! The two must be opposite, of one instrument, price and trade date, and close in time. They are
//! then paired in rounds, the strongest evidence first: the match's number; the market data entry;
//! the cross id; and last, the same quantity in the same instant, one taking and one resting.

use std::collections::VecDeque;
use std::hash::{BuildHasher, Hash};

use foldhash::HashMap;
use foldhash::fast::FixedState;
use rayon::slice::ParallelSliceMut;
use rust_decimal::Decimal;

use super::message::{Field, Id, Kind, Message, Side};
use super::orders::OrderId;
use super::{SKEW, Work};
use crate::input::error::Fault;
use crate::input::ledger::Fate;
use crate::model::calendar::{Nanos, SECOND};

#[derive(Debug, Clone, Copy)]
pub struct Fill {
    pub message: Id,
    pub order: OrderId,
    pub side: Side,
    pub price: Decimal,
    /// What has not yet gone into a trade.
    pub quantity: Decimal,
}

/// The earlier fill, with the quantity of the trade, and the fill of the other side.
pub type Trade = (Fill, Option<Fill>);

/// How far apart the reports of one match may be stamped when no id ties them.
const INSTANT: Nanos = SECOND / 100;

impl<'a> Work<'a> {
    pub fn trades(&mut self) -> Vec<Trade> {
        let mut fills = self.fills();
        self.apply_busts(&mut fills);
        let mut trades = Vec::with_capacity(fills.len());
        let pairing = Pairing { work: self, fills: &mut fills, trades: &mut trades };
        let unnumbered = pairing.all_rounds();
        if let Some(first) = trades[unnumbered..].first() {
            self.caveats.circumstantial =
                Some((trades.len() - unnumbered, self.log.at(first.0.message).place));
        }
        trades.extend(
            fills.into_iter().filter(|fill| !fill.quantity.is_zero()).map(|fill| (fill, None)),
        );
        trades
    }

    /// The fills of the instruments that were ordered, leaving out those of a spread's legs.
    fn fills(&mut self) -> Vec<Fill> {
        let mut fills = Vec::new();
        for position in 0..self.sequence.len() {
            let message = self.log.at(self.sequence[position]);
            let Some(order) =
                self.order_of[message.id as usize].filter(|_| message.kind() == Kind::Fill)
            else {
                continue;
            };
            if self.is_leg(message, order) {
                self.set_aside(message, "fill of a spread's leg");
                continue;
            }
            let side = message.marking.side.or(self.terms(order).marking.side);
            let quantity =
                message.number(Field::FillQuantity).filter(|quantity| !quantity.is_zero());
            match (side, message.number(Field::FillPrice), quantity) {
                (Some(side), Some(price), Some(quantity)) => {
                    fills.push(Fill { message: message.id, order, side, price, quantity });
                }
                _ => {
                    let help = "use the record as the trading system wrote it";
                    self.faults.push((
                        message.id,
                        Fault::new("the fill lacks its side, price or quantity", help),
                    ));
                }
            }
        }
        fills
    }

    fn is_leg(&self, fill: Message<'a>, order: OrderId) -> bool {
        let numbered = self.orders[order as usize].numbered.map(|id| self.log.at(id));
        let accepted = numbered.filter(|message| {
            message.kind() == Kind::Accepted && message.given(Field::Instrument).is_some()
        });
        fill.marking.is_leg || self.other_instrument(accepted.unwrap_or(self.terms(order)), fill)
    }

    /// A busted fill did not happen, and a corrected one has the corrected terms.
    fn apply_busts(&mut self, fills: &mut Vec<Fill>) {
        /// How many of an order's latest fills a report with no id is compared with.
        const LOOK_BACK: usize = 1000;
        let is_change =
            |message: &Message<'_>| matches!(message.kind(), Kind::Bust | Kind::Correction);
        let changes: Vec<(Message<'a>, OrderId)> = self
            .counted()
            .filter(is_change)
            .filter_map(|m| Some((m, self.order_of[m.id as usize]?)))
            .collect();
        let mut of_order: HashMap<OrderId, Vec<usize>> =
            changes.iter().map(|(_, order)| (*order, Vec::new())).collect();
        let mut by_id = HashMap::default();
        for (position, fill) in fills.iter().enumerate() {
            if let Some(positions) = of_order.get_mut(&fill.order) {
                let message = self.log.at(fill.message);
                positions.push(position);
                by_id.extend(
                    [message.get(Field::ExecId), trade_number(message)]
                        .map(|id| ((fill.order, id), position)),
                );
            }
        }
        for (change, order) in changes {
            if self.is_leg(change, order) {
                self.set_aside(change, "fill of a spread's leg");
                continue;
            }
            let (price, quantity) =
                (change.number(Field::FillPrice), change.number(Field::FillQuantity));
            let ids = [
                change.get(Field::FillId),
                number_in(change.get(Field::FillId)),
                trade_number(change),
            ];
            let named =
                ids.into_iter().filter(|id| !id.is_empty()).find_map(|id| by_id.get(&(order, id)));
            let own = of_order[&order]
                .iter()
                .rev()
                .take(LOOK_BACK)
                .filter(|at| !fills[**at].quantity.is_zero());
            let is_like = |at: &&usize| {
                let fill = &fills[**at];
                let is_corrected = change.kind() == Kind::Correction;
                quantity.is_none_or(|q| q == fill.quantity)
                    && (is_corrected || price.is_none_or(|p| p == fill.price))
            };
            // With no id to go by, only one fill may fit.
            let like: Vec<&usize> = own.filter(is_like).take(2).collect();
            let Some(fill) = named
                .or(like.first().copied().filter(|_| like.len() == 1))
                .map(|at| &mut fills[*at])
            else {
                self.set_aside(change, "bust or correction whose fill was not found");
                continue;
            };
            if change.kind() == Kind::Bust {
                fill.quantity = Decimal::ZERO;
                [change, self.log.at(fill.message)]
                    .into_iter()
                    .for_each(|m| self.set_aside(m, "busted trade"));
                self.caveats.busted.get_or_insert((0, change.place)).0 += 1;
            } else {
                fill.price = price.unwrap_or(fill.price);
                fill.quantity = quantity
                    .filter(|q| !q.is_zero() && !fill.quantity.is_zero())
                    .unwrap_or(fill.quantity);
                self.settle(change, Fate::Merged);
            }
        }
        fills.retain(|fill| !fill.quantity.is_zero());
    }
}

struct Pairing<'w, 'a> {
    work: &'w Work<'a>,
    fills: &'w mut [Fill],
    trades: &'w mut Vec<Trade>,
}

impl<'a> Pairing<'_, 'a> {
    /// Gives the number of trades paired before the last round.
    fn all_rounds(mut self) -> usize {
        let work = self.work;
        let given = |id: &'a str| Some(id).filter(|id| !id.is_empty());
        // One fill may stand for several matches, but equal quantities go first.
        for whole in [true, false] {
            let size = |fill: &Fill| whole.then_some(fill.quantity);
            self.round(SKEW, |fill, m| Some((given(trade_number(m))?, size(fill))), |_, _| true);
            self.round(
                SKEW,
                |fill, m| Some((m.given(Field::TradeEntry)?, size(fill))),
                |_, _| true,
            );
        }
        let same_entry = |a: Message<'_>, b: Message<'_>| !a.differs(b, Field::TradeEntry);
        self.round(
            SECOND,
            |fill, _| Some((work.orders[fill.order as usize].cross?, fill.quantity)),
            same_entry,
        );
        let numbered = self.trades.len();
        self.round(
            INSTANT,
            |fill, _| Some(fill.quantity),
            |a, b| {
                let numbers_differ =
                    given(match_id(a)).zip(given(match_id(b))).is_some_and(|(a, b)| a != b);
                let same_instant = a.time == b.time && !a.coarse && !b.coarse;
                same_entry(a, b)
                    && match a.marking.aggressor.zip(b.marking.aggressor) {
                        Some((a_takes, b_takes)) => {
                            a_takes != b_takes && (same_instant || !numbers_differ)
                        }
                        None => same_instant && !numbers_differ,
                    }
            },
        );
        numbered
    }

    fn round<K: Hash + Eq>(
        &mut self,
        window: Nanos,
        key: impl Fn(&Fill, Message<'a>) -> Option<K>,
        fit: impl Fn(Message<'a>, Message<'a>) -> bool,
    ) {
        /// How many waiting fills one is compared with.
        const LOOK_AT: usize = 16;
        let (work, hasher) = (self.work, FixedState::default());
        let full_key = |fill: &Fill| {
            let message = work.log.at(fill.message);
            let own = key(fill, message).filter(|_| !fill.quantity.is_zero())?;
            Some((own, message.day, work.traded(fill)?, fill.price))
        };
        let keyed = self
            .fills
            .iter()
            .zip(0..)
            .filter_map(|(fill, at)| Some((hasher.hash_one(full_key(fill)?), at)));
        let mut keyed: Vec<(u64, usize)> = keyed.collect();
        keyed.par_sort_unstable();
        let mut waiting: [VecDeque<usize>; 2] = Default::default();
        for like in keyed.chunk_by(|a, b| a.0 == b.0).filter(|like| like.len() > 1) {
            waiting.iter_mut().for_each(VecDeque::clear);
            for &(_, later) in like {
                let (side, message) =
                    (self.fills[later].side as usize, work.log.at(self.fills[later].message));
                let others = &mut waiting[1 - side];
                while others.front().is_some_and(|at| {
                    message.time - work.log.at(self.fills[*at].message).time > window
                }) {
                    others.pop_front();
                }
                while let Some(position) = others.iter().take(LOOK_AT).position(|at| {
                    let (first, second) = (&self.fills[*at], &self.fills[later]);
                    first.order != second.order
                        && full_key(first) == full_key(second)
                        && fit(work.log.at(first.message), message)
                }) {
                    let earlier = others[position];
                    let quantity = self.fills[earlier].quantity.min(self.fills[later].quantity);
                    self.trades
                        .push((Fill { quantity, ..self.fills[earlier] }, Some(self.fills[later])));
                    [earlier, later].into_iter().for_each(|at| self.fills[at].quantity -= quantity);
                    if self.fills[earlier].quantity.is_zero() {
                        others.remove(position);
                    }
                }
                if !self.fills[later].quantity.is_zero() {
                    waiting[side].push_back(later);
                }
            }
        }
    }
}

/// The match's number, or where the fill gives none, its own id.
fn trade_number(fill: Message<'_>) -> &str {
    number_in(fill.given(Field::TradeNumber).unwrap_or(fill.get(Field::ExecId)))
}

/// The match's number, only where the fill surely gives one.
fn match_id(fill: Message<'_>) -> &str {
    let id = fill.get(Field::ExecId);
    let is_sure = fill.given(Field::TradeNumber).is_some()
        || id.contains("TN")
        || !id.contains(|c: char| !c.is_ascii_digit());
    if is_sure { trade_number(fill) } else { "" }
}

/// An execution id like `71001:M:5120TN0000042` ends in the match's number.
fn number_in(id: &str) -> &str {
    id.rsplit_once("TN").map_or(id, |(_, number)| number).trim_start_matches('0')
}
