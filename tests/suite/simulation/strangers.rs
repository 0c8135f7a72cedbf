//! The rest of the market: people who know nothing of a story, and trade with its orders.

use jiff::SignedDuration;

use super::book::{Key, Price, Side};
use super::order::{Order, Trader, Validity};
use super::row::Author;
use super::scene::Scene;

/// A bid below, or an offer above, every price at which a story trades.
pub fn distant_price(side: Side) -> Price {
    match side {
        Side::Buy => Price(40),
        Side::Sell => Price(4000),
    }
}

impl Scene<'_> {
    /// An order from someone new, which is as often off the record as on it.
    pub fn stranger(&mut self, side: Side) -> Order {
        let party = self.market.new_name("STRANGER");
        let trader = if self.one_in(3) {
            Trader::customer(&party, &self.market.new_name("CLIENT"))
        } else {
            Trader::own(&party)
        };
        let on_record = self.one_in(2);
        Order { author: Author::Stranger, on_record, ticket: None, ..self.order(&trader, side) }
    }

    /// Bids and offers around the story's price, and now and then one that stays for days.
    pub fn strangers_quote(&mut self) {
        for side in [Side::Buy, Side::Sell] {
            let (quantity, ticks) = (self.market.rng.u32(1..=300), self.market.rng.i32(2..=5));
            let order = Order { in_pit: false, ..self.stranger(side).of(quantity) };
            match self.market.rng.u8(..10) {
                0 => self.enter(order.at(distant_price(side)).valid(Validity::GoodTillCancelled)),
                1..7 => self.enter(order.behind(ticks)),
                _ => continue,
            };
        }
    }

    /// Perhaps a small order at the story's very price, which will have part of the cross.
    pub fn stranger_may_join(&mut self) {
        if self.one_in(4) {
            let side = if self.one_in(2) { Side::Buy } else { Side::Sell };
            let quantity = self.market.rng.u32(1..=self.setting.size / 5);
            let order = self.stranger(side).of(quantity);
            self.enter(order);
        }
    }

    /// A stranger trades at an order's price, with whoever is first in the queue.
    pub fn stranger_takes(&mut self, key: Key, quantity: u32) {
        let Order { instrument, side, limit, .. } = self.market.order(key).clone();
        let order = Order { instrument, limit, ..self.stranger(side.opposite()).of(quantity) };
        self.enter(order.valid(Validity::FillAndKill));
    }

    /// Leaves an order on view for this long. A stranger may take part of it, but never all.
    pub fn leave_on_view(&mut self, key: Key, time: SignedDuration) {
        let end = self.market.now + time;
        let most = self.market.remaining(key) / 3;
        if most > 0 && self.market.order(key).limit == Some(self.setting.price) && self.one_in(3) {
            self.market.now += SignedDuration::from_millis(time.as_millis() as i64 / 2);
            let quantity = self.market.rng.u32(1..=most);
            self.stranger_takes(key, quantity);
        }
        self.market.now = end;
    }
}
