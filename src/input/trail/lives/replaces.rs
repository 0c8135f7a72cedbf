//! What a replace does to an order's size, type and validity.

use rust_decimal::Decimal;

use super::{Effect, Life, Lives, stated_expiry};
use crate::input::trail::log::{Message, TimeAndPlace};
use crate::input::trail::message::{Field, OrderType, Validity};
use crate::input::trail::orders::OrderId;
use crate::input::trail::reconstruction::Reconstruction;
use crate::model::calendar::Clock;
use crate::model::events::{Cell, same_text};

impl<'a> Reconstruction<'a> {
    /// `replace` is the firm's request or, if the records lack it, CME's `report` of it.
    pub(super) fn replace(
        &mut self,
        lives: &mut Lives<'_>,
        order: OrderId,
        replace: Message<'a>,
        report: Option<Message<'a>>,
    ) {
        let accounts = [self.terms(order), replace].map(|at| self.joined_cell(at, Field::Account));
        if matches!(accounts, [Cell::Text(old), Cell::Text(new)] if !same_text(old, new)) {
            self.assumptions.accounts_changed.add(replace.place);
        }
        let entry = self.entry(order).map(|entry| entry.id);
        let is_entry = entry == Some(replace.id) || entry == report.map(|report| report.id);

        let life = &mut lives.orders[order];
        life.is_mitigated = life.is_mitigated.or(replace.codes.is_mitigated);
        if is_entry && let Some(total) = report.and_then(|at| at.number(Field::CumulativeQuantity))
        {
            life.filled_elsewhere = (total - life.filled).max(Decimal::ZERO);
        }
        let working = life.working_after(replace, report);
        let is_afresh =
            !is_entry && self.orders[order].cross.is_none() && life.starts_afresh(replace);
        if is_afresh {
            life.filled_elsewhere += std::mem::take(&mut life.filled);
        }
        life.size = working.map(|working| life.filled + working);
        life.order_type = replace.codes.order_type.or(life.order_type);
        life.change_validity(replace, lives.clock);

        let (size, at) = (life.size, TimeAndPlace::of(replace));
        if is_entry {
            life.opening_size = size;
        } else if is_afresh {
            // The old order ends an instant before, which must still be after its last event.
            let at = at.not_before(life.latest.next_instant().next_instant());
            lives.push(order, replace.id, at, Effect::Reenter(size));
        } else {
            lives.push(order, replace.id, at, Effect::Amend(size));
        }
    }
}

impl Life {
    /// How much a replace leaves in the book. CME's report may say. Otherwise it is the quantity
    /// asked for, less what has been filled if in-flight mitigation is on.
    fn working_after(&self, replace: Message<'_>, report: Option<Message<'_>>) -> Option<Decimal> {
        let asked = replace.number(Field::Quantity).or_else(|| report?.number(Field::Quantity));
        let reported = report.and_then(|report| report.number(Field::RemainingQuantity));
        let is_possible = |left: &Decimal| !left.is_zero() && asked.is_none_or(|all| *left <= all);
        if let Some(left) = reported.filter(is_possible) {
            return Some(left);
        }
        let Some(asked) = asked else {
            return self.remainder().filter(|_| replace.cell(Field::Quantity) == Cell::Blank);
        };
        let filled = self.filled + self.filled_elsewhere;
        match self.is_mitigated {
            Some(true) => Some((asked - filled).max(Decimal::ZERO)),
            Some(false) => Some(asked),
            None => filled.is_zero().then_some(asked),
        }
    }

    /// Whether the replace changes how the order meets the market. What is left of a market order
    /// already rests as a limit order.
    fn starts_afresh(&self, replace: Message<'_>) -> bool {
        let changes_type = match self.order_type.zip(replace.codes.order_type) {
            None | Some((OrderType::Market, OrderType::Limit)) => false,
            Some((old, new)) => old != new,
        };
        let rests = |validity| !matches!(validity, Some(Validity::Fak | Validity::Fok));
        changes_type || (rests(self.validity) && !rests(replace.codes.validity))
    }

    /// A change among the validities that rest keeps the order's place in the book, and only moves
    /// its end.
    fn change_validity(&mut self, replace: Message<'_>, clock: &Clock) {
        let Some(new) = replace.codes.validity else { return };
        let end_of_day = || clock.trade_day(replace.time).end;
        match (self.validity.replace(new), new) {
            (Some(Validity::Gtc | Validity::Gtd), Validity::Day) => {
                self.expiry = Some(end_of_day());
                if self.expiry == self.day_order_until {
                    (self.extended_validity, self.expiry) = (None, None);
                }
            }
            (old, Validity::Gtc | Validity::Gtd) => {
                let unchanged = self.expiry.filter(|_| old == Some(new));
                self.expiry = stated_expiry(replace, clock).or(unchanged);
                if old == Some(Validity::Day) {
                    self.extended_validity = Some(new);
                    self.day_order_until.get_or_insert_with(end_of_day);
                }
            }
            _ => {}
        }
    }
}
