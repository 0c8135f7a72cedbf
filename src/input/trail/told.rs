//! Finds what each `about` row is about, and answers what the rows tell of an order or message.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::Work;
use super::facts::{About, Fact, SUBJECTS, When};
use super::message::{Field, Message, day_number};
use super::orders::OrderId;
use crate::input::error::{Fault, quoted};
use crate::input::ledger::Fate;
use crate::model::calendar::Clock;
use crate::model::events::{Cell, name_hash, same_text};
use crate::model::words::counted;

pub const UNMATCHED: Fate = Fate::SetAside("matches nothing in a trail");

#[derive(Default)]
pub struct Told<'a> {
    pub facts: &'a [Fact],
    pub outcomes: Vec<Result<Fate, Fault>>,
    days: Vec<Option<i32>>,
    /// For each fact, how nearly the best id in the trail matches its key. Lower is nearer.
    nearest: Vec<u8>,
    /// The facts that stand, by subject and by the hash of their key, or for an order by its position.
    standing: HashMap<(About, u64), Vec<usize>>,
}

/// The ids that each subject may be named by, the surest first.
const NAMED_BY: [&[Field]; 4] = [
    &[Field::Firm],
    &[Field::Operator],
    &[Field::Account],
    &[Field::OrderId, Field::CrossId, Field::ClientId, Field::FlowId],
];

/// A spreadsheet drops leading zeros, so they are left out of the hash.
fn loose_hash(id: &str) -> u64 {
    name_hash(id.trim_start_matches('0'))
}

fn nearness(key: &str, id: &str, about: About) -> Option<u8> {
    match () {
        () if key == id || (about != About::Order && same_text(key, id)) => Some(0),
        () if same_text(key, id) => Some(8),
        () => same_text(key, id.trim_start_matches('0')).then_some(16),
    }
}

impl<'a> Work<'a> {
    pub fn match_facts(&mut self, facts: &'a [Fact], clock: &Clock) {
        let day = |when| match when {
            When::TradeDate(date) => day_number(clock.day_of(date)),
            When::Time(time) => day_number(clock.trade_day(time)),
        };
        self.told = Told {
            facts,
            outcomes: facts.iter().map(|_| Ok(UNMATCHED)).collect(),
            days: facts.iter().map(|fact| fact.when.map(day)).collect(),
            nearest: vec![u8::MAX; facts.len()],
            standing: HashMap::default(),
        };
        for (position, orders) in self.search().into_iter().enumerate() {
            let fact = &facts[position];
            let cross = |order: &OrderId| self.orders[*order as usize].cross;
            let is_one = orders.len() <= 1
                || orders.iter().all(|o| cross(o).is_some() && cross(o) == cross(&orders[0]));
            let keys: Vec<(About, u64)> = match fact.about {
                _ if self.told.nearest[position] == u8::MAX => continue,
                About::Order => {
                    orders.iter().map(|order| (About::Order, u64::from(*order))).collect()
                }
                about => vec![(about, loose_hash(&fact.key))],
            };
            self.told.outcomes[position] =
                if is_one { self.stand(position, &keys) } else { Err(several(fact, orders.len())) };
        }
    }

    /// Notes how nearly each fact is matched and gives, for one about an order, the orders that it fits.
    fn search(&mut self) -> Vec<Vec<OrderId>> {
        let facts = self.told.facts;
        let mut by_key: HashMap<(About, u64), Vec<usize>> = HashMap::default();
        facts.iter().zip(0..).for_each(|(fact, at)| {
            by_key.entry((fact.about, loose_hash(&fact.key))).or_default().push(at)
        });
        let subjects =
            SUBJECTS.into_iter().filter(|about| facts.iter().any(|fact| fact.about == *about));
        let ids: Vec<(About, Field, u8)> = subjects
            .flat_map(|about| {
                NAMED_BY[about as usize].iter().zip(0..).map(move |(id, rank)| (about, *id, rank))
            })
            .collect();
        let (mut nearest, mut orders) = (self.told.nearest.clone(), vec![Vec::new(); facts.len()]);
        for message in self.counted().take_while(|_| !ids.is_empty()) {
            let order = self.order_of[message.id as usize];
            let terms = order.map_or(message, |order| self.terms(order));
            for &(about, field, rank) in
                ids.iter().filter(|(about, ..)| *about != About::Order || order.is_some())
            {
                let Cell::Text(id) = self.detail(message, field) else { continue };
                let Some(sought) = by_key.get_mut(&(about, loose_hash(id))) else { continue };
                // Only a fact about an order needs more than its first exact match.
                sought.retain(|at| about == About::Order || nearest[*at] > 0);
                for &at in sought.iter() {
                    let near =
                        nearness(&facts[at].key, id, about).filter(|_| self.holds(at, terms));
                    let Some(near) =
                        near.map(|near| near + rank).filter(|near| *near <= nearest[at])
                    else {
                        continue;
                    };
                    if near < std::mem::replace(&mut nearest[at], near) {
                        orders[at].clear();
                    }
                    let is_new = about == About::Order && orders[at].last() != order.as_ref();
                    orders[at].extend(order.filter(|_| is_new));
                }
            }
        }
        self.told.nearest = nearest;
        for orders in &mut orders {
            orders.sort_unstable();
            orders.dedup();
        }
        orders
    }

    /// Whether the message is of the firm, side and trade date that a fact is limited to.
    fn holds(&self, position: usize, message: Message<'a>) -> bool {
        let fact = &self.told.facts[position];
        let is_firm = |firm: &String| matches!(self.detail(message, Field::Firm), Cell::Text(own) if same_text(own, firm));
        self.told.days[position].is_none_or(|day| day == message.day)
            && fact.side.is_none_or(|side| message.marking.side == Some(side))
            && fact.firm.as_ref().is_none_or(is_firm)
    }

    /// Lets a fact stand, unless an earlier one says otherwise.
    fn stand(&mut self, position: usize, keys: &[(About, u64)]) -> Result<Fate, Fault> {
        let Told { facts, days, standing, .. } = &mut self.told;
        let fact = &facts[position];
        let mut is_repeat = false;
        for &other in keys.iter().filter_map(|key| standing.get(key)).flatten() {
            let earlier = &facts[other];
            let same_scope = same_text(&earlier.key, &fact.key)
                && (&earlier.firm, earlier.side, days[other])
                    == (&fact.firm, fact.side, days[position]);
            let clashes = fact.values.iter().any(|(field, value)| {
                earlier
                    .values
                    .iter()
                    .any(|(same, other)| same == field && !agree(value.cell(), other.cell()))
            });
            if clashes && (same_scope || fact.about == About::Order) {
                let message = format!(
                    "this row disagrees with {} on {}",
                    self.ledger.cite(earlier.place),
                    quoted(&fact.key)
                );
                return Err(Fault::new(message, "keep the one that is right"));
            }
            is_repeat |= same_scope && earlier.values == fact.values;
        }
        keys.iter()
            .filter(|_| !is_repeat)
            .for_each(|key| standing.entry(*key).or_default().push(position));
        Ok(Fate::Merged)
    }

    /// The facts about a message and its order. Each overrides those before it.
    pub fn facts_of(
        &self,
        message: Message<'a>,
        order: Option<OrderId>,
    ) -> SmallVec<[&'a Fact; 4]> {
        let Told { facts, standing, nearest, days, .. } = &self.told;
        let mut found: SmallVec<[usize; 4]> = SmallVec::new();
        if standing.is_empty() {
            return SmallVec::new();
        }
        for about in [About::Firm, About::Operator, About::Account] {
            let Cell::Text(id) = self.detail(message, NAMED_BY[about as usize][0]) else {
                continue;
            };
            let fits = |at: &usize| {
                nearness(&facts[*at].key, id, about) == Some(nearest[*at])
                    && self.holds(*at, message)
            };
            found.extend(
                standing.get(&(about, loose_hash(id))).into_iter().flatten().copied().filter(fits),
            );
        }
        found.extend(
            order
                .and_then(|order| standing.get(&(About::Order, order.into())))
                .into_iter()
                .flatten()
                .copied(),
        );
        let limits =
            |at: usize| [facts[at].firm.is_some(), facts[at].side.is_some(), days[at].is_some()];
        found.sort_by_key(|at| (facts[*at].about as u8, limits(*at)));
        found.into_iter().map(|at| &facts[at]).collect()
    }
}

fn agree(a: Cell<'_>, b: Cell<'_>) -> bool {
    a == b || matches!((a, b), (Cell::Text(a), Cell::Text(b)) if same_text(a, b))
}

fn several(fact: &Fact, orders: usize) -> Fault {
    Fault::new(
        format!("{} is the id of {} in the trail", quoted(&fact.key), counted(orders, "order")),
        "give the Globex order id, or add the trade date under `time` or the firm under `firm`",
    )
    .in_column("order")
}
