//! One side of an order book, which finds the newest entries that reach a price.

use rust_decimal::Decimal;

/// How far an entry goes to meet the other side. A seller's price is negated, so that on both
/// sides more is keener, and two can meet where their prices add up to zero or more.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Keenness {
    /// It is not in the book.
    Absent,
    Price(Decimal),
    AnyPrice,
}

impl Keenness {
    pub fn meets(self, other: Self) -> bool {
        match (self, other) {
            (Self::Absent, _) | (_, Self::Absent) => false,
            (Self::AnyPrice, _) | (_, Self::AnyPrice) => true,
            (Self::Price(a), Self::Price(b)) => a >= -b,
        }
    }
}

/// A binary tree over the entries in order of arrival; each node holds the keenest beneath it.
pub(super) struct Book(Vec<Keenness>);

impl Book {
    pub fn new(entries: usize) -> Self {
        Self(vec![Keenness::Absent; 2 * entries.next_power_of_two()])
    }

    pub fn set(&mut self, entry: usize, keenness: Keenness) {
        let mut node = self.0.len() / 2 + entry;
        self.0[node] = keenness;
        while node > 1 {
            node /= 2;
            let keenest = self.0[2 * node].max(self.0[2 * node + 1]);
            if std::mem::replace(&mut self.0[node], keenest) == keenest {
                break;
            }
        }
    }

    /// The newest entry before this one that meets the arrival.
    pub fn newest_before(&self, entry: usize, arrival: Keenness) -> Option<usize> {
        let leaves = self.0.len() / 2;
        if !self.0[1].meets(arrival) {
            return None;
        }
        let mut node = leaves + entry;
        while node.is_multiple_of(2) || !self.0[node - 1].meets(arrival) {
            node /= 2;
            if node <= 1 {
                return None;
            }
        }
        node -= 1;
        while node < leaves {
            node = 2 * node + usize::from(self.0[2 * node + 1].meets(arrival));
        }
        Some(node - leaves)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_newest_entry_that_meets_a_price_is_the_one_that_a_scan_finds() {
        let mut random = fastrand::Rng::with_seed(7);
        for count in 1..40 {
            let mut book = Book::new(count);
            let mut entries = vec![Keenness::Absent; count];
            for _ in 0..200 {
                let price = |random: &mut fastrand::Rng| Keenness::Price(random.i8(-5..5).into());
                let entry = random.usize(..count);
                entries[entry] = if random.bool() { price(&mut random) } else { Keenness::Absent };
                book.set(entry, entries[entry]);
                let (before, arrival) = (random.usize(..count), price(&mut random));
                let scanned = entries[..before].iter().rposition(|entry| entry.meets(arrival));
                assert_eq!(book.newest_before(before, arrival), scanned);
            }
        }
    }
}
