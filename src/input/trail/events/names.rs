//! Keeps apart the orders, and the crosses, that the records know by one id.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use crate::input::trail::log::Message;
use crate::input::trail::message::Field;
use crate::input::trail::orders::{FIRM_IDS, OrderId};
use crate::input::trail::reconstruction::Reconstruction;
use crate::model::calendar::Nanos;
use crate::model::events::name_hash;

/// Keeps apart ids that two sessions or firms share, or that differ only in case: the second `A1`
/// becomes `A1 (2)`. An id is free again on a trade date after the last use of it.
#[derive(Default)]
pub struct UniqueNames {
    /// By the hash of the name.
    uses: HashMap<u64, NameUse>,
}

#[derive(Default)]
struct NameUse {
    count: u32,
    /// The trade date on which it was last given out.
    day: i32,
    /// The last event that goes by it.
    until: Nanos,
}

impl UniqueNames {
    /// A name for something that starts with the message `first`, and has events up to `until`.
    pub fn next<'a>(&mut self, name: &'a str, first: Message<'_>, until: Nanos) -> Cow<'a, str> {
        let used = self.uses.entry(name_hash(name)).or_default();
        let is_free = used.day < first.day && used.until < first.time;
        let count = if is_free { 1 } else { used.count + 1 };
        *used = NameUse { count, day: used.day.max(first.day), until: used.until.max(until) };
        if count == 1 { Cow::Borrowed(name) } else { Cow::Owned(format!("{name} ({count})")) }
    }
}

/// Names each order by its first Globex order id or, if it has none, by the firm's own id.
pub struct OrderNames {
    unique: UniqueNames,
    /// The hashes of the firm's ids that serve as names, and of the order ids that several share.
    may_clash: HashSet<u64>,
}

impl OrderNames {
    pub fn new(trail: &Reconstruction<'_>) -> Self {
        let unnumbered = trail.orders.iter().filter(|order| order.first_numbered.is_none());
        let firm_names = unnumbered.map(|order| firm_name(trail.log.at(order.terms)));
        let may_clash = firm_names.chain(trail.shared_order_ids.iter().copied()).map(name_hash);
        Self { unique: UniqueNames::default(), may_clash: may_clash.collect() }
    }

    pub fn next<'a>(
        &mut self,
        trail: &Reconstruction<'a>,
        order: OrderId,
        until: Nanos,
    ) -> Cow<'a, str> {
        let name = match trail.orders[order].first_numbered {
            Some(message) => trail.log.at(message).get(Field::OrderId),
            None => firm_name(trail.terms(order)),
        };
        // Nearly every name is a Globex id of digits alone that no other order has.
        if self.may_clash.contains(&name_hash(name)) || name.contains(char::is_alphabetic) {
            self.unique.next(name, trail.log.at(trail.orders[order].first), until)
        } else {
            Cow::Borrowed(name)
        }
    }
}

fn firm_name(order: Message<'_>) -> &str {
    order.first_given(&FIRM_IDS).unwrap_or("unnumbered")
}
