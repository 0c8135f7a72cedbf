//! The steps from which every story is made.

use std::ops::RangeInclusive;

use jiff::{SignedDuration, ToSpan};

use super::book::{Key, Side};
use super::market::Market;
use super::order::{Account, Order, Trader, Validity};
use super::products::Method;
use super::row::{Author, Row};
use super::setting::{Setting, Talk};

/// A story as it is being told.
pub struct Scene<'a> {
    pub market: &'a mut Market,
    pub setting: Setting,
    pub author: Author,
    /// Set if the talk was not followed by both sides' orders, so that the deal outlasts its day.
    pub is_left_open: bool,
}

impl<'a> Scene<'a> {
    pub fn new(market: &'a mut Market, setting: Setting, author: Author) -> Self {
        Self { market, setting, author, is_left_open: false }
    }

    pub fn one_in(&mut self, times: u8) -> bool {
        self.market.rng.u8(..times) == 0
    }

    pub fn millis(&mut self, range: RangeInclusive<i64>) -> SignedDuration {
        SignedDuration::from_millis(self.market.rng.i64(range))
    }

    /// Lets some milliseconds pass.
    pub fn pause(&mut self, range: RangeInclusive<i64>) {
        let pause = self.millis(range);
        self.market.now += pause;
    }

    /// A time in this range of milliseconds, and as often as not one of its very ends.
    pub fn favouring_ends(&mut self, range: RangeInclusive<i64>) -> SignedDuration {
        match self.market.rng.u8(..4) {
            0 => SignedDuration::from_millis(*range.start()),
            1 => SignedDuration::from_millis(*range.end()),
            _ => self.millis(range),
        }
    }

    /// The least wait that the method allows, in milliseconds.
    pub fn wait(&self) -> i64 {
        self.setting.product.wait(self.setting.method, self.market.year).as_secs() * 1000
    }

    /// A wait that is lawful, whether it is for an order on view or after an RFQ.
    pub fn long_enough(&mut self) -> SignedDuration {
        self.favouring_ends(self.wait()..=30_000)
    }

    pub fn too_short(&mut self) -> SignedDuration {
        self.favouring_ends(10..=self.wait() - 1)
    }

    pub fn row(&self, event: &str) -> Row {
        Row::new(self.market.now, self.author, event)
    }

    /// A row in the story's instrument, under its ticket.
    pub fn deal_row(&self, event: &str) -> Row {
        let row = self.row(event).with("instrument", &self.setting.instrument);
        row.with_any("deal", self.setting.ticket.as_ref())
    }

    /// A row at noon, some days ago.
    pub fn past_row(&mut self, event: &str, days: RangeInclusive<i32>) -> Row {
        let day = self.market.now.date() - self.market.rng.i32(days).days();
        Row::new(day.at(12, 0, 0, 0), self.author, event)
    }

    pub fn write(&mut self, row: Row) {
        self.market.rows.push(row);
    }

    /// The consents and the talk, if the method has them, and a market to trade in.
    pub fn begin(&mut self) {
        self.take_consents();
        self.talk();
        self.until_trading();
    }

    pub fn take_consents(&mut self) {
        for trader in [self.setting.first.clone(), self.setting.second.clone()] {
            // A dealer whose order the broker enters has spoken for itself.
            let talk = self.setting.talk.as_ref();
            let is_spoken_for = talk.is_some_and(|talk| talk.counterparty != trader.owner);
            if trader.account == Account::Customer && is_spoken_for {
                let consent = self.past_row("consent", 10..=300).with("scope", "pre-execution");
                self.write(consent.with("party", trader.party).with("customer", trader.owner));
            }
        }
    }

    pub fn talk(&mut self) {
        self.market.rows.extend(self.setting.talk.as_ref().map(|talk| self.talk_row(talk)));
    }

    pub fn talk_row(&self, talk: &Talk) -> Row {
        self.deal_row("communication")
            .with("party", &talk.party)
            .with("counterparty", &talk.counterparty)
            .with_any("customer", talk.customer.as_ref())
            .with("side", self.setting.side)
    }

    /// The initiator tries another firm, which passes.
    pub fn sound_out_another(&mut self) {
        let talk = self.setting.talk.clone().unwrap();
        self.write(self.talk_row(&Talk { counterparty: self.setting.other_firm.clone(), ..talk }));
    }

    /// The time from a talk to the trading: seconds, minutes or up to five business days.
    pub fn until_trading(&mut self) {
        if self.setting.talk.is_some() {
            match self.market.rng.u8(..16) {
                0 | 1 => self.market.next_day(),
                2 => (0..self.market.rng.u8(2..=5)).for_each(|_| self.market.next_day()),
                3..8 => self.pause(1000..=20_000),
                _ => self.pause(180_000..=600_000),
            }
        }
        self.strangers_quote();
    }

    /// A day limit order on the story's terms.
    pub fn order(&self, trader: &Trader, side: Side) -> Order {
        Order {
            author: self.author,
            on_record: true,
            ticket: self.setting.ticket.clone(),
            trader: trader.clone(),
            instrument: self.setting.instrument.clone(),
            in_pit: self.setting.method == Method::Pit,
            side,
            quantity: self.setting.size,
            limit: Some(self.setting.price),
            validity: Validity::Day,
        }
    }

    pub fn first(&self) -> Order {
        self.order(&self.setting.first, self.setting.side)
    }

    pub fn second(&self) -> Order {
        self.order(&self.setting.second, self.setting.side.opposite())
    }

    pub fn enter(&mut self, order: Order) -> Key {
        self.market.enter(order)
    }

    /// Cancels what is left of an order, a moment later.
    pub fn withdraw(&mut self, key: Key) {
        self.pause(5..=2000);
        self.market.cancel(key);
        self.pause(5..=3000);
    }

    /// Turns to another instrument, in which each party takes the other side.
    pub fn turn_to_next_leg(&mut self) {
        self.setting.instrument = self.setting.product.other_instrument(self.market.year);
        self.setting.side = self.setting.side.opposite();
    }

    /// A block trade under the story's ticket.
    pub fn block_leg(&mut self, instrument: &str) {
        let trade = self.deal_row("trade").with("instrument", instrument).with("venue", "block");
        self.write(trade.with("quantity", 2000).with("price", self.setting.price));
    }

    /// An account in which `holder` has a stake, though its orders call it a customer's.
    pub fn account_held_by(&mut self, holder: &str, party: &str) -> Trader {
        let (owner, stake) = (self.market.new_name("SHELL"), self.market.rng.u8(10..=100));
        let ownership = self.past_row("ownership", 1..=300).with("owner", &owner);
        self.write(ownership.with("holder", holder).with("stake", stake));
        Trader::customer(party, &owner)
    }

    /// Clears the books of all but the strangers' distant orders, for the next story.
    pub fn clear_up(&mut self) {
        for key in self.market.live() {
            let order = self.market.order(key).clone();
            let is_strangers = order.author == Author::Stranger;
            if self.market.remaining(key) == 0
                || (is_strangers && order.validity == Validity::GoodTillCancelled)
            {
                continue;
            }
            self.pause(5..=1000);
            if !is_strangers
                && !order.in_pit
                && order.limit == Some(self.setting.price)
                && self.one_in(2)
            {
                self.stranger_takes(key, self.market.remaining(key));
            }
            self.market.cancel(key);
        }
    }
}
