//! Pairs each request to replace or cancel an order with the report that confirms it.

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::input::trail::CLOCK_SKEW;
use crate::input::trail::log::{Message, MessageId};
use crate::input::trail::message::{Field, Kind};
use crate::input::trail::orders::OrderId;
use crate::input::trail::reconstruction::Reconstruction;

/// How many of an order's messages may wait for a counterpart at once.
const MOST_WAITING: usize = 32;

/// For each message, the report that answers it or the request that it answers.
pub struct Answers(Vec<Option<MessageId>>);

impl Answers {
    pub fn new(trail: &Reconstruction<'_>) -> Self {
        let mut counterparts = vec![None; trail.log.count()];
        let mut waiting: HashMap<OrderId, SmallVec<[MessageId; 2]>> = HashMap::default();
        let is_change = |message: &Message<'_>| {
            matches!(message.kind(), Kind::Amend | Kind::Cancel | Kind::Amended | Kind::Cancelled)
        };
        for message in trail.kept().filter(is_change) {
            let Some(order) = trail.order_of(message) else { continue };
            let queue = waiting.entry(order).or_default();
            match queue.iter().position(|earlier| go_together(trail.log.at(*earlier), message)) {
                Some(position) => {
                    let earlier = queue.remove(position);
                    counterparts[earlier.index()] = Some(message.id);
                    counterparts[message.id.index()] = Some(earlier);
                    if queue.is_empty() {
                        waiting.remove(&order);
                    }
                }
                None => {
                    if queue.len() == MOST_WAITING {
                        queue.remove(0);
                    }
                    queue.push(message.id);
                }
            }
        }
        Self(counterparts)
    }

    pub fn counterpart(&self, message: Message<'_>) -> Option<MessageId> {
        self.0[message.id.index()]
    }
}

/// Two clocks may put a report a little before its request.
fn go_together(earlier: Message<'_>, later: Message<'_>) -> bool {
    let same_request = !earlier.differs(later, Field::ClientId);
    let is_near = later.time - earlier.time <= CLOCK_SKEW;
    // A firm may send all of an order's replaces under one client id.
    let same_price =
        || earlier.number(Field::Price).zip(later.number(Field::Price)).is_none_or(|(a, b)| a == b);
    match (earlier.kind(), later.kind()) {
        (Kind::Amend, Kind::Amended) => same_request && same_price(),
        (Kind::Amended, Kind::Amend) => same_request && same_price() && is_near,
        (Kind::Cancel, Kind::Cancelled) => same_request || is_near,
        (Kind::Cancelled, Kind::Cancel) => same_request && is_near,
        _ => false,
    }
}
