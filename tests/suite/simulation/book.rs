//! One instrument's order book, matched by price and then by time.

use std::fmt;

/// A price, in ticks of a quarter.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Price(pub i32);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Buy,
    Sell,
}

/// Stands for one order throughout a file, whereas the ids in its rows are reused.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Key(pub usize);

/// What remains of an order.
#[derive(Debug, Clone, Copy)]
pub struct Entry {
    pub key: Key,
    pub side: Side,
    /// A market order has none.
    pub limit: Option<Price>,
    pub quantity: u32,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Fill {
    pub resting: Key,
    pub quantity: u32,
    pub price: Price,
}

/// The resting orders, oldest first.
#[derive(Default)]
pub struct Book(Vec<Entry>);

impl Book {
    /// Trades an incoming order against the book, as far as its limit allows.
    pub fn take(&mut self, incoming: Entry) -> Vec<Fill> {
        let mut wanted = incoming.quantity;
        let mut fills = Vec::new();
        while let Some(best) = self.best_for(incoming).filter(|_| wanted > 0) {
            let resting = &mut self.0[best];
            let quantity = wanted.min(resting.quantity);
            fills.push(Fill { resting: resting.key, quantity, price: resting.limit.unwrap() });
            wanted -= quantity;
            resting.quantity -= quantity;
            self.0.retain(|entry| entry.quantity > 0);
        }
        fills
    }

    /// How much an incoming order could trade at once.
    pub fn depth_for(&self, incoming: Entry) -> u32 {
        self.0.iter().filter(|entry| incoming.meets(entry)).map(|entry| entry.quantity).sum()
    }

    /// Puts a limit order at the back of the queue.
    pub fn rest(&mut self, entry: Entry) {
        self.0.push(entry);
    }

    /// Lowers what remains of an order, which keeps its place.
    pub fn cut(&mut self, key: Key, quantity: u32) {
        self.0.iter_mut().find(|entry| entry.key == key).unwrap().quantity = quantity;
    }

    pub fn remove(&mut self, key: Key) {
        self.0.retain(|entry| entry.key != key);
    }

    fn best_for(&self, incoming: Entry) -> Option<usize> {
        let within_limit = (0..self.0.len()).filter(|&place| incoming.meets(&self.0[place]));
        within_limit.min_by_key(|&place| self.0[place].limit.unwrap().0 * incoming.side.sign())
    }
}

impl Entry {
    fn meets(&self, resting: &Self) -> bool {
        let price = resting.limit.unwrap();
        resting.side != self.side
            && self.limit.is_none_or(|limit| (limit.0 - price.0) * self.side.sign() >= 0)
    }
}

impl Side {
    pub fn opposite(self) -> Self {
        match self {
            Self::Buy => Self::Sell,
            Self::Sell => Self::Buy,
        }
    }

    fn sign(self) -> i32 {
        match self {
            Self::Buy => 1,
            Self::Sell => -1,
        }
    }
}

impl Price {
    /// A lower bid, or a higher offer.
    pub fn behind(self, side: Side, ticks: i32) -> Self {
        Self(self.0 - ticks * side.sign())
    }
}

impl fmt::Display for Price {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}.{:02}", self.0 / 4, self.0 % 4 * 25)
    }
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Buy => "buy",
            Self::Sell => "sell",
        })
    }
}

#[test]
fn the_book_fills_by_price_and_then_by_time() {
    let entry = |key, side, price, quantity| Entry {
        key: Key(key),
        side,
        limit: Some(Price(price)),
        quantity,
    };
    let fill = |key, quantity, price| Fill { resting: Key(key), quantity, price: Price(price) };
    let mut book = Book::default();
    for (key, price) in [(0, 11), (1, 10), (2, 11), (3, 12)] {
        book.rest(entry(key, Side::Sell, price, 5));
    }
    book.cut(Key(0), 2);

    let bid = entry(4, Side::Buy, 11, 20);
    assert_eq!(book.depth_for(bid), 12);
    assert_eq!(book.take(bid), [fill(1, 5, 10), fill(0, 2, 11), fill(2, 5, 11)]);
    assert_eq!(book.take(Entry { limit: None, ..bid }), [fill(3, 5, 12)]);
}
