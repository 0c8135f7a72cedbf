//! Turns fills into trades. Two fills that are the two sides of one match become one trade.
//!
//! The two must be opposite, of one instrument, price and trade date, and close in time. They are
//! then paired in rounds, the strongest evidence first:
//!
//! 1. the exchange's number for the match, or the market data entry;
//! 2. the cross that both belong to;
//! 3. the same quantity in the same instant, with one the aggressor and the other not.
//!
//! One fill may stand for several matches: a buy of 10 and sells of 6 and 4 with its number give
//! two trades. Whatever is left of a fill is a trade whose other side is not in the records.

use std::collections::VecDeque;
use std::hash::{BuildHasher, Hash};

use foldhash::fast::FixedState;
use rayon::slice::ParallelSliceMut;

use super::CLOCK_SKEW;
use super::fills::{Fill, match_number, match_number_or_id};
use super::log::Message;
use super::message::Field;
use super::reconstruction::Reconstruction;
use crate::model::calendar::{Nanos, SECOND};

pub struct Trade {
    /// The earlier fill, with the quantity of the trade.
    pub fill: Fill,
    pub other_side: Option<Fill>,
}

/// How far apart the two reports of one match may be stamped when no id ties them.
const SAME_INSTANT: Nanos = SECOND / 100;

impl Reconstruction<'_> {
    pub fn pair_fills(&mut self, fills: Vec<Fill>) -> Vec<Trade> {
        let trades = Vec::with_capacity(fills.len());
        let mut pairing = Pairing { trail: self, fills, trades };
        pairing.pair_by_ids();
        let paired_by_ids = pairing.trades.len();
        pairing.round(SAME_INSTANT, |fill, _| Some(fill.quantity), look_like_one_match);

        let Pairing { fills, mut trades, .. } = pairing;
        for trade in &trades[paired_by_ids..] {
            self.assumptions.trades_paired_by_time.add(self.log.at(trade.fill.message).place);
        }
        let unpaired = fills.into_iter().filter(|fill| !fill.quantity.is_zero());
        trades.extend(unpaired.map(|fill| Trade { fill, other_side: None }));
        trades
    }
}

/// Whether two fills that share no id may be taken for the two sides of one match.
fn look_like_one_match(a: Message<'_>, b: Message<'_>) -> bool {
    let numbers_differ = match_number(a).zip(match_number(b)).is_some_and(|(a, b)| a != b);
    let same_time = a.time == b.time && !a.coarse && !b.coarse;
    let agree = match a.codes.is_aggressor.zip(b.codes.is_aggressor) {
        Some((a_takes, b_takes)) => a_takes != b_takes && (same_time || !numbers_differ),
        None => same_time && !numbers_differ,
    };
    agree && !a.differs(b, Field::MarketDataEntry)
}

struct Pairing<'r, 'a> {
    trail: &'r Reconstruction<'a>,
    /// In order of time.
    fills: Vec<Fill>,
    trades: Vec<Trade>,
}

impl<'a> Pairing<'_, 'a> {
    fn pair_by_ids(&mut self) {
        let trail = self.trail;
        // Equal quantities are paired first, and only then is any fill split.
        for needs_equal_quantity in [true, false] {
            let quantity = |fill: &Fill| needs_equal_quantity.then_some(fill.quantity);
            let by_number = |fill: &Fill, message: Message<'a>| {
                let number = Some(match_number_or_id(message)).filter(|id| !id.is_empty())?;
                Some((number, quantity(fill)))
            };
            let by_entry = |fill: &Fill, message: Message<'a>| {
                Some((message.given(Field::MarketDataEntry)?, quantity(fill)))
            };
            self.round(CLOCK_SKEW, by_number, |_, _| true);
            self.round(CLOCK_SKEW, by_entry, |_, _| true);
        }
        let by_cross = |fill: &Fill, _| Some((trail.orders[fill.order].cross?, fill.quantity));
        self.round(SECOND, by_cross, |a, b| !a.differs(b, Field::MarketDataEntry));
    }

    /// Pairs opposite fills that have the same `key`, lie within `window` of each other and pass
    /// `may_pair`. Each fill takes the earliest that is waiting on the other side.
    fn round<K: Hash + Eq>(
        &mut self,
        window: Nanos,
        key: impl Fn(&Fill, Message<'a>) -> Option<K>,
        may_pair: impl Fn(Message<'a>, Message<'a>) -> bool,
    ) {
        /// How many waiting fills one is compared with.
        const MOST_COMPARED: usize = 16;
        let (trail, fills, hasher) = (self.trail, &mut self.fills, FixedState::default());
        let message_of = |fill: &Fill| trail.log.at(fill.message);
        // `None` for a fill that is used up.
        let full_key = |fill: &Fill| {
            let message = message_of(fill);
            let key = key(fill, message).filter(|_| !fill.quantity.is_zero())?;
            Some((key, message.day, trail.instrument_of_fill(fill)?, fill.price))
        };
        let mut hashed: Vec<(u64, usize)> = (fills.iter().enumerate())
            .filter_map(|(position, fill)| Some((hasher.hash_one(full_key(fill)?), position)))
            .collect();
        hashed.par_sort_unstable();

        // For each side, the positions of the fills that are not yet paired.
        let mut waiting: [VecDeque<usize>; 2] = Default::default();
        for same_hash in hashed.chunk_by(|a, b| a.0 == b.0).filter(|chunk| chunk.len() > 1) {
            waiting.iter_mut().for_each(VecDeque::clear);
            for &(_, later) in same_hash {
                let (side, message) = (fills[later].side as usize, message_of(&fills[later]));
                let opposite = &mut waiting[1 - side];
                let is_too_old = |at: &usize| message.time - message_of(&fills[*at]).time > window;
                while opposite.front().is_some_and(is_too_old) {
                    opposite.pop_front();
                }
                while let Some(in_queue) = opposite.iter().take(MOST_COMPARED).position(|at| {
                    let (first, second) = (&fills[*at], &fills[later]);
                    first.order != second.order
                        && full_key(first) == full_key(second)
                        && may_pair(message_of(first), message)
                }) {
                    let earlier = opposite[in_queue];
                    let quantity = fills[earlier].quantity.min(fills[later].quantity);
                    let fill = Fill { quantity, ..fills[earlier] };
                    self.trades.push(Trade { fill, other_side: Some(fills[later]) });
                    fills[earlier].quantity -= quantity;
                    fills[later].quantity -= quantity;
                    if fills[earlier].quantity.is_zero() {
                        opposite.remove(in_queue);
                    }
                }
                if !fills[later].quantity.is_zero() {
                    waiting[side].push_back(later);
                }
            }
        }
    }
}
