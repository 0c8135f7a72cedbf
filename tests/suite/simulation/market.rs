//! The exchange: a clock, a book for each instrument, and the rows that its matching writes.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use jiff::SignedDuration;
use jiff::civil::{Date, DateTime};

use super::book::{Book, Entry, Key, Price, Side};
use super::calendar::Year;
use super::order::{Order, Validity};
use super::row::{Author, Row};

pub struct Market {
    pub rng: Rng,
    pub year: Year,
    pub now: DateTime,
    pub trade_date: Date,
    pub rows: Vec<Row>,
    /// Starts each name and id, so that the rows of two markets can share a file.
    prefix: String,
    names: usize,
    books: BTreeMap<String, Book>,
    orders: Vec<Working>,
    /// The order ids that may not be given out again today.
    ids: BTreeSet<String>,
    /// How long after its order a trade is stamped: in some files, no time at all.
    latency: SignedDuration,
    /// Whether a Globex order says so, or leaves its venue empty.
    states_venue: bool,
}

struct Working {
    order: Order,
    id: Option<String>,
    filled: u32,
    has_ended: bool,
}

impl Market {
    pub fn new(mut rng: Rng, year: Year, trade_date: Date, now: DateTime, prefix: &str) -> Self {
        let latency = SignedDuration::from_micros(if rng.bool() { 0 } else { 200 });
        Self {
            states_venue: rng.bool(),
            rng,
            year,
            now,
            trade_date,
            rows: Vec::new(),
            prefix: prefix.into(),
            names: 0,
            books: BTreeMap::new(),
            orders: Vec::new(),
            ids: BTreeSet::new(),
            latency,
        }
    }

    pub fn prefixed(&self, name: &str) -> String {
        format!("{}{name}", self.prefix)
    }

    /// A name that no one else in the file has.
    pub fn new_name(&mut self, stem: &str) -> String {
        self.names += 1;
        self.prefixed(&format!("{stem}{}", self.names))
    }

    /// Moves to the next business day: to its morning, or to the evening on which it opens.
    pub fn next_day(&mut self) {
        self.trade_date = self.year.day_after(self.trade_date);
        let opening = if self.rng.u8(..5) == 0 {
            self.trade_date.yesterday().unwrap().at(17, 0, 0, 0)
        } else {
            self.trade_date.at(8, 30, 0, 0)
        };
        self.now = opening + SignedDuration::from_secs(self.rng.i64(600..7200));
        for key in self.live() {
            if self.order(key).validity != Validity::GoodTillCancelled {
                self.end(key);
            }
        }
        self.ids = self.live().iter().filter_map(|key| self.orders[key.0].id.clone()).collect();
    }

    pub fn order(&self, key: Key) -> &Order {
        &self.orders[key.0].order
    }

    pub fn remaining(&self, key: Key) -> u32 {
        let working = &self.orders[key.0];
        if working.has_ended { 0 } else { working.order.quantity - working.filled }
    }

    pub fn live(&self) -> Vec<Key> {
        (0..self.orders.len()).map(Key).filter(|&key| self.remaining(key) > 0).collect()
    }

    pub fn enter(&mut self, order: Order) -> Key {
        let key = self.record(order);
        if !self.order(key).in_pit {
            self.execute(key);
        }
        key
    }

    /// Writes an order's row without sending it to the book, as for one side of an RFC.
    pub fn record(&mut self, order: Order) -> Key {
        let key = Key(self.orders.len());
        let id = order.on_record.then(|| self.new_id());
        self.orders.push(Working { order, id, filled: 0, has_ended: false });
        if let Some(row) = self.row_about(key, "order") {
            let order = self.order(key);
            let is_stated = order.in_pit || self.states_venue;
            self.rows
                .push(order.describe(row).with_any("venue", is_stated.then_some(order.venue())));
        }
        key
    }

    /// A new price sends the order to the back of the queue, and may trade.
    pub fn reprice(&mut self, key: Key, price: Price) {
        assert!(self.remaining(key) > 0, "the story amends an order that has ended");
        self.orders[key.0].order.limit = Some(price);
        self.rows.extend(self.row_about(key, "amend").map(|row| row.with("price", price)));
        self.requeue(key);
    }

    /// Changes what remains. A rise loses the order's place in the queue, and a cut keeps it.
    pub fn resize(&mut self, key: Key, remaining: u32) {
        let before = self.remaining(key);
        assert!(before > 0, "the story amends an order that has ended");
        let total = self.orders[key.0].filled + remaining;
        self.orders[key.0].order.quantity = total;
        self.rows.extend(self.row_about(key, "amend").map(|row| row.with("quantity", total)));
        if remaining > before {
            self.requeue(key);
        } else {
            self.book(key).cut(key, remaining);
        }
    }

    /// Cancels what remains, if anything does.
    pub fn cancel(&mut self, key: Key) {
        if self.remaining(key) > 0 {
            self.rows.extend(self.row_about(key, "cancel"));
            self.end(key);
        }
    }

    /// Whether the book holds nothing that either side of an RFC could trade with.
    pub fn is_bettered_by(&mut self, sides: [Key; 2]) -> bool {
        sides.into_iter().all(|key| self.depth_for(key) == 0)
    }

    /// Matches an RFC: `share` crosses first, each side takes what the book has for it, the
    /// smaller remainder crosses, and the balance rests.
    pub fn match_rfc(&mut self, sides: [Key; 2], share: u32) {
        let [one, other] = sides;
        let price = self.order(one).limit.unwrap();
        self.now += self.latency;
        self.trade(one, other, share, price);
        for key in sides {
            self.take(key);
        }
        self.trade(one, other, self.remaining(one).min(self.remaining(other)), price);
        for key in sides {
            self.rest(key);
        }
    }

    /// Fills two orders against each other, and gives the row to add to.
    pub fn fill(&mut self, one: Key, other: Key, quantity: u32, price: Price) -> Row {
        let (buy, sell) =
            if self.order(one).side == Side::Buy { (one, other) } else { (other, one) };
        for key in [buy, sell] {
            assert!(quantity <= self.remaining(key), "the story overfills an order");
            self.orders[key.0].filled += quantity;
        }
        let (buy, sell) = (&self.orders[buy.0], &self.orders[sell.0]);
        let author = match buy.order.author {
            Author::Stranger => sell.order.author,
            author => author,
        };
        // A back office does not always copy the ticket to a fill that came from outside the deal.
        let has_ticket = buy.order.ticket == sell.order.ticket || self.rng.bool();
        let ticket = buy.order.ticket.as_ref().or(sell.order.ticket.as_ref());
        Row::new(self.now, author, "trade")
            .with_any("deal", ticket.filter(|_| has_ticket))
            .with("instrument", &buy.order.instrument)
            .with("venue", buy.order.venue())
            .with_any("buy_order", buy.id.as_ref())
            .with_any("sell_order", sell.id.as_ref())
            .with("quantity", quantity)
            .with("price", price)
    }

    fn trade(&mut self, one: Key, other: Key, quantity: u32, price: Price) {
        if quantity > 0 {
            let row = self.fill(one, other, quantity, price);
            self.rows.push(row);
        }
    }

    fn execute(&mut self, key: Key) {
        let (validity, depth) = (self.order(key).validity, self.depth_for(key));
        if depth > 0 && (validity != Validity::FillOrKill || depth >= self.remaining(key)) {
            self.now += self.latency;
            self.take(key);
        }
        match validity {
            Validity::FillAndKill | Validity::FillOrKill => self.end(key),
            _ if self.order(key).limit.is_none() => self.cancel(key),
            Validity::Day | Validity::GoodTillCancelled => self.rest(key),
        }
    }

    fn requeue(&mut self, key: Key) {
        if !self.order(key).in_pit {
            self.book(key).remove(key);
            self.execute(key);
        }
    }

    fn take(&mut self, key: Key) {
        let entry = self.entry(key);
        for fill in self.book(key).take(entry) {
            self.trade(key, fill.resting, fill.quantity, fill.price);
        }
    }

    fn rest(&mut self, key: Key) {
        let entry = self.entry(key);
        if entry.quantity > 0 {
            self.book(key).rest(entry);
        }
    }

    fn end(&mut self, key: Key) {
        self.orders[key.0].has_ended = true;
        self.book(key).remove(key);
    }

    fn depth_for(&mut self, key: Key) -> u32 {
        let entry = self.entry(key);
        self.book(key).depth_for(entry)
    }

    fn entry(&self, key: Key) -> Entry {
        let order = self.order(key);
        Entry { key, side: order.side, limit: order.limit, quantity: self.remaining(key) }
    }

    fn book(&mut self, key: Key) -> &mut Book {
        self.books.entry(self.orders[key.0].order.instrument.clone()).or_default()
    }

    /// The lowest id that is free, so that ids come round again each day.
    fn new_id(&mut self) -> String {
        let mut ids = (1..).map(|number| self.prefixed(&format!("N{number}")));
        let id = ids.find(|id| !self.ids.contains(id)).unwrap();
        self.ids.insert(id.clone());
        id
    }

    fn row_about(&self, key: Key, event: &str) -> Option<Row> {
        let Working { order, id, .. } = &self.orders[key.0];
        let row = Row::new(self.now, order.author, event).with("order", id.as_ref()?);
        Some(row.with("instrument", &order.instrument).with("party", &order.trader.party))
    }
}
