//! Finds what each `about` row of a side file is about.
//!
//! A row names its subject by an id, which may have been retyped or have lost its leading zeros,
//! and which for an order may be any of four kinds. So every message is compared with the rows, and
//! each row applies only where its id matches most closely. If a trail has the accounts `007` and
//! `7`, a row for `7` is about `7` alone; if it has only `007`, the row is about that.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::about_rows::{About, AboutRow, When};
use super::log::{Message, day_number};
use super::message::{Field, Side};
use super::orders::OrderId;
use super::reconstruction::Reconstruction;
use crate::input::error::{Fault, quoted};
use crate::input::ledger::RowStatus;
use crate::model::calendar::Clock;
use crate::model::events::{Cell, name_hash, same_text};
use crate::model::words::counted;

pub const UNMATCHED: RowStatus = RowStatus::SetAside("matches nothing in a trail");

/// Each list here has one entry for each of `rows`, and each `usize` is a position in them.
#[derive(Default)]
pub struct AboutMatches<'a> {
    pub rows: &'a [AboutRow],
    pub outcomes: Vec<Result<RowStatus, Fault>>,
    /// The trade date that the row is limited to.
    days: Vec<Option<i32>>,
    /// The row's closest match in the trail.
    best: Vec<Option<Match>>,
    /// The rows that apply to each subject.
    accepted: HashMap<Subject, Vec<usize>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Subject {
    Order(OrderId),
    /// A firm, an operator or an account, by the [`loose_hash`] of its id.
    Named(About, u64),
}

/// How closely an id in the trail matches a row's. The lesser is the closer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Match {
    spelling: Spelling,
    /// Which of [`id_fields`] held the id.
    field_rank: u8,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Spelling {
    Same,
    /// Only order ids can be told apart by their case.
    OtherCase,
    LostLeadingZeros,
}

impl Match {
    fn of(row: &AboutRow, id: &str, field_rank: u8) -> Option<Self> {
        let spelling = if *row.id == *id {
            Spelling::Same
        } else if same_text(&row.id, id) {
            if row.about == About::Order { Spelling::OtherCase } else { Spelling::Same }
        } else if same_text(&row.id, id.trim_start_matches('0')) {
            Spelling::LostLeadingZeros
        } else {
            return None;
        };
        Some(Self { spelling, field_rank })
    }
}

/// The fields whose id a row may give, the most reliable first.
fn id_fields(about: About) -> &'static [Field] {
    match about {
        About::Firm => &[Field::Firm],
        About::Operator => &[Field::Operator],
        About::Account => &[Field::Account],
        About::Order => &[Field::OrderId, Field::CrossId, Field::ClientId, Field::FlowId],
    }
}

/// A hash that ignores case, and the leading zeros that a spreadsheet drops.
fn loose_hash(id: &str) -> u64 {
    name_hash(id.trim_start_matches('0'))
}

impl<'a> Reconstruction<'a> {
    pub fn match_about_rows(&mut self, rows: &'a [AboutRow], clock: &Clock) {
        let day = |when| match when {
            When::TradeDate(date) => day_number(clock.day_of(date)),
            When::Time(time) => day_number(clock.trade_day(time)),
        };
        self.about = AboutMatches {
            rows,
            outcomes: rows.iter().map(|_| Ok(UNMATCHED)).collect(),
            days: rows.iter().map(|row| row.when.map(day)).collect(),
            best: Vec::new(),
            accepted: HashMap::default(),
        };
        let (best, orders_by_row) = self.closest_matches();
        self.about.best = best;
        for (position, (row, orders)) in rows.iter().zip(orders_by_row).enumerate() {
            if self.about.best[position].is_none() {
                continue;
            }
            self.about.outcomes[position] = if row.about != About::Order {
                self.accept(position, &[Subject::Named(row.about, loose_hash(&row.id))])
            } else if self.is_one_order_or_cross(&orders) {
                self.accept(position, &orders.into_iter().map(Subject::Order).collect::<Vec<_>>())
            } else {
                Err(ambiguous_id(row, orders.len()))
            };
        }
    }

    fn is_one_order_or_cross(&self, orders: &[OrderId]) -> bool {
        let cross = |order: &OrderId| self.orders[*order].cross;
        let same_cross = |order| cross(order).is_some() && cross(order) == cross(&orders[0]);
        orders.len() <= 1 || orders.iter().all(same_cross)
    }

    /// For each row: its closest match and, for a row about an order, the orders that match so.
    fn closest_matches(&self) -> (Vec<Option<Match>>, Vec<Vec<OrderId>>) {
        let rows = self.about.rows;
        let mut best: Vec<Option<Match>> = vec![None; rows.len()];
        let mut orders: Vec<Vec<OrderId>> = vec![Vec::new(); rows.len()];
        if rows.is_empty() {
            return (best, orders);
        }
        let mut rows_by_id: HashMap<(About, u64), Vec<usize>> = HashMap::default();
        for (position, row) in rows.iter().enumerate() {
            rows_by_id.entry((row.about, loose_hash(&row.id))).or_default().push(position);
        }
        let mut fields: Vec<(About, Field, u8)> = Vec::new();
        for about in About::ALL {
            if rows.iter().any(|row| row.about == about) {
                let ranked = id_fields(about).iter().zip(0..);
                fields.extend(ranked.map(|(field, rank)| (about, *field, rank)));
            }
        }
        for message in self.kept() {
            let order = self.order_of(message);
            let terms = order.map_or(message, |order| self.terms(order));
            for &(about, field, rank) in &fields {
                if about == About::Order && order.is_none() {
                    continue;
                }
                let Cell::Text(id) = self.joined_cell(message, field) else { continue };
                let Some(candidates) = rows_by_id.get_mut(&(about, loose_hash(id))) else {
                    continue;
                };
                // Only a row about an order needs more than its first exact match.
                if about != About::Order {
                    candidates
                        .retain(|at| best[*at].is_none_or(|best| best.spelling != Spelling::Same));
                }
                for &at in candidates.iter() {
                    let Some(found) = Match::of(&rows[at], id, rank) else { continue };
                    if best[at].is_some_and(|best| best < found) || !self.is_in_scope(at, terms) {
                        continue;
                    }
                    if best[at].replace(found) != Some(found) {
                        orders[at].clear();
                    }
                    if about == About::Order && orders[at].last() != order.as_ref() {
                        orders[at].extend(order);
                    }
                }
            }
        }
        for orders in &mut orders {
            orders.sort_unstable();
            orders.dedup();
        }
        (best, orders)
    }

    /// Whether the message is of the firm, side and trade date that a row is limited to.
    fn is_in_scope(&self, position: usize, message: Message<'a>) -> bool {
        let row = &self.about.rows[position];
        let is_of_firm = |firm: &String| match self.joined_cell(message, Field::Firm) {
            Cell::Text(sender) => same_text(sender, firm),
            _ => false,
        };
        self.about.days[position].is_none_or(|day| day == message.day)
            && row.side.is_none_or(|side| message.codes.side == Some(side))
            && row.firm.as_ref().is_none_or(is_of_firm)
    }

    /// Applies a row to these subjects, unless an earlier row contradicts it or says the same.
    fn accept(&mut self, position: usize, subjects: &[Subject]) -> Result<RowStatus, Fault> {
        let AboutMatches { rows, days, accepted, .. } = &mut self.about;
        let row = &rows[position];
        let mut is_repeat = false;
        for &other in subjects.iter().filter_map(|subject| accepted.get(subject)).flatten() {
            let earlier = &rows[other];
            let same_scope = same_text(&earlier.id, &row.id)
                && earlier.firm == row.firm
                && earlier.side == row.side
                && days[other] == days[position];
            if (same_scope || row.about == About::Order) && disagree(row, earlier) {
                let (place, id) = (self.ledger.cite(earlier.place), quoted(&row.id));
                let message = format!("this row disagrees with {place} on {id}");
                return Err(Fault::new(message, "keep the one that is right"));
            }
            is_repeat |= same_scope
                && earlier.values == row.values
                && earlier.side_owners == row.side_owners;
        }
        if !is_repeat {
            for subject in subjects {
                accepted.entry(*subject).or_default().push(position);
            }
        }
        Ok(RowStatus::Merged)
    }

    /// The rows about a message's firm, operator, account and order, the broadest first. Each
    /// overrides those before it.
    pub fn about_rows_for(
        &self,
        message: Message<'a>,
        order: Option<OrderId>,
    ) -> SmallVec<[&'a AboutRow; 4]> {
        let AboutMatches { rows, accepted, best, days, .. } = &self.about;
        if accepted.is_empty() {
            return SmallVec::new();
        }
        let rows_about = |subject| accepted.get(&subject).into_iter().flatten().copied();
        let mut found: SmallVec<[usize; 4]> = SmallVec::new();
        for about in [About::Firm, About::Operator, About::Account] {
            let Cell::Text(id) = self.joined_cell(message, id_fields(about)[0]) else { continue };
            let applies = |at: &usize| {
                Match::of(&rows[*at], id, 0) == best[*at] && self.is_in_scope(*at, message)
            };
            found.extend(rows_about(Subject::Named(about, loose_hash(id))).filter(applies));
        }
        if let Some(order) = order {
            found.extend(rows_about(Subject::Order(order)));
        }
        let limits =
            |at: usize| [rows[at].firm.is_some(), rows[at].side.is_some(), days[at].is_some()];
        found.sort_by_key(|at| (rows[*at].about, limits(*at)));
        found.into_iter().map(|at| &rows[at]).collect()
    }
}

/// Whether two rows give different values for some field.
fn disagree(a: &AboutRow, b: &AboutRow) -> bool {
    let same = |a: Cell<'_>, b: Cell<'_>| {
        a == b || matches!((a, b), (Cell::Text(a), Cell::Text(b)) if same_text(a, b))
    };
    let mut owners = [Side::Buy, Side::Sell]
        .into_iter()
        .filter_map(|side| a.owner_of(side).zip(b.owner_of(side)));
    owners.any(|(a, b)| !same(a, b))
        || a.values.iter().any(|(field, value)| {
            let mut others = b.values.iter().filter(|(other_field, _)| other_field == field);
            others.any(|(_, other)| !same(value.cell(), other.cell()))
        })
}

fn ambiguous_id(row: &AboutRow, orders: usize) -> Fault {
    Fault::new(
        format!("{} is the id of {} in the trail", quoted(&row.id), counted(orders, "order")),
        "give the Globex order id, or add the trade date under `time` or the firm under `firm`",
    )
    .in_column("order")
}
