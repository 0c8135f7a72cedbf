//! Collects the fills that stand, after busts and corrections.

use foldhash::HashMap;
use rust_decimal::Decimal;

use super::lives::ChangeId;
use super::log::{Message, MessageId};
use super::message::{Field, Kind, Side};
use super::orders::OrderId;
use super::reconstruction::Reconstruction;
use crate::input::error::Fault;
use crate::input::ledger::RowStatus;
use crate::model::events::Cell;

#[derive(Debug, Clone, Copy)]
pub struct Fill {
    pub message: MessageId,
    pub order: OrderId,
    pub side: Side,
    pub price: Decimal,
    /// What has not yet gone into a trade.
    pub quantity: Decimal,
    /// The last change to its order that took effect before it.
    pub follows: Option<ChangeId>,
}

const LEG: &str = "fill of a spread's leg";

impl<'a> Reconstruction<'a> {
    /// The fills in order of time, a busted one with no quantity. A spread is filled once as a
    /// whole and again leg by leg, and only the whole counts.
    pub fn fills(&mut self) -> Vec<Fill> {
        let mut fills = Vec::new();
        for position in 0..self.in_time_order.len() {
            let message = self.log.at(self.in_time_order[position]);
            let Some(order) = self.order_of(message).filter(|_| message.kind() == Kind::Fill)
            else {
                continue;
            };
            if self.is_leg(message, order) {
                self.set_aside(message, LEG);
                continue;
            }
            let side = message.codes.side.or(self.terms(order).codes.side);
            let quantity =
                message.number(Field::FillQuantity).filter(|quantity| !quantity.is_zero());
            match (side, message.number(Field::FillPrice), quantity) {
                (Some(side), Some(price), Some(quantity)) => {
                    fills.push(Fill {
                        message: message.id,
                        order,
                        side,
                        price,
                        quantity,
                        follows: None,
                    });
                }
                _ => {
                    let help = "use the record as the trading system wrote it";
                    let fault = Fault::new("the fill lacks its side, price or quantity", help);
                    self.statuses.set_fault(message.id, fault);
                }
            }
        }
        self.apply_busts_and_corrections(&mut fills);
        fills
    }

    /// The instrument of the fill's order or, if that is not known, of the fill itself.
    pub fn instrument_of_fill(&self, fill: &Fill) -> Option<&'a str> {
        match self.instrument_of_order(fill.order) {
            Cell::Text(name) => Some(name),
            _ => self.log.at(fill.message).given(Field::Instrument),
        }
    }

    /// A leg's fill is marked as one, or is in another instrument than its order.
    fn is_leg(&self, fill: Message<'a>, order: OrderId) -> bool {
        let acknowledgement =
            self.acknowledgement(order).filter(|report| report.given(Field::Instrument).is_some());
        fill.codes.is_leg
            || self.instruments_differ(acknowledgement.unwrap_or(self.terms(order)), fill)
    }

    /// A busted fill did not happen, and a corrected one has the corrected price and quantity.
    fn apply_busts_and_corrections(&mut self, fills: &mut [Fill]) {
        let changes: Vec<(Message<'a>, OrderId)> = self
            .kept()
            .filter(|message| matches!(message.kind(), Kind::Bust | Kind::Correction))
            .filter_map(|change| Some((change, self.order_of(change)?)))
            .collect();
        // Positions in `fills`, only for the orders that have a change.
        let mut by_order: HashMap<OrderId, Vec<usize>> =
            changes.iter().map(|(_, order)| (*order, Vec::new())).collect();
        let mut by_id = HashMap::default();
        for (position, fill) in fills.iter().enumerate() {
            if let Some(positions) = by_order.get_mut(&fill.order) {
                positions.push(position);
                let message = self.log.at(fill.message);
                let ids = [message.get(Field::ExecId), match_number_or_id(message)];
                by_id.extend(ids.map(|id| ((fill.order, id), position)));
            }
        }
        for (change, order) in changes {
            if self.is_leg(change, order) {
                self.set_aside(change, LEG);
                continue;
            }
            let fill_id = change.get(Field::ChangedFillId);
            let ids = [fill_id, match_number_in(fill_id), match_number_or_id(change)];
            let named =
                ids.into_iter().filter(|id| !id.is_empty()).find_map(|id| by_id.get(&(order, id)));
            match named.copied().or_else(|| only_fitting_fill(change, &by_order[&order], fills)) {
                Some(position) => self.apply_change(change, &mut fills[position]),
                None => self.set_aside(change, "bust or correction whose fill was not found"),
            }
        }
    }

    /// A busted fill is left with no quantity, which no later correction restores.
    fn apply_change(&mut self, change: Message<'a>, fill: &mut Fill) {
        if change.kind() == Kind::Bust {
            fill.quantity = Decimal::ZERO;
            self.set_aside(change, "busted trade");
            self.set_aside(self.log.at(fill.message), "busted trade");
            self.assumptions.busted_fills.add(change.place);
            return;
        }
        fill.price = change.number(Field::FillPrice).unwrap_or(fill.price);
        if let Some(quantity) = change.number(Field::FillQuantity)
            && !quantity.is_zero()
            && !fill.quantity.is_zero()
        {
            fill.quantity = quantity;
        }
        self.statuses.set(change.id, RowStatus::Merged);
    }
}

/// For a bust or correction that names no fill: the one fill at these positions that has its
/// quantity and, for a bust, its price. `None` if there are several.
fn only_fitting_fill(change: Message<'_>, positions: &[usize], fills: &[Fill]) -> Option<usize> {
    /// How many of the order's latest fills are considered.
    const MOST_COMPARED: usize = 1000;
    let (price, quantity) = (change.number(Field::FillPrice), change.number(Field::FillQuantity));
    let fits = |fill: &Fill| {
        !fill.quantity.is_zero()
            && quantity.is_none_or(|quantity| quantity == fill.quantity)
            && (change.kind() == Kind::Correction || price.is_none_or(|price| price == fill.price))
    };
    let mut fitting = positions.iter().rev().take(MOST_COMPARED).filter(|at| fits(&fills[**at]));
    fitting.next().copied().filter(|_| fitting.next().is_none())
}

/// The exchange's number for the match or, if the fill gives none, its own execution id.
pub fn match_number_or_id(fill: Message<'_>) -> &str {
    match_number_in(fill.given(Field::MatchNumber).unwrap_or(fill.get(Field::ExecId)))
}

/// The exchange's number for the match, if the fill certainly gives one.
pub fn match_number(fill: Message<'_>) -> Option<&str> {
    let id = fill.get(Field::ExecId);
    let is_certain = fill.given(Field::MatchNumber).is_some()
        || id.contains("TN")
        || id.bytes().all(|byte| byte.is_ascii_digit());
    Some(match_number_or_id(fill)).filter(|number| is_certain && !number.is_empty())
}

/// An execution id like `71001:M:5120TN0000042` ends in the match's number, here 42.
fn match_number_in(id: &str) -> &str {
    id.rsplit_once("TN").map_or(id, |(_, number)| number).trim_start_matches('0')
}
