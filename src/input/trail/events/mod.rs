//! Writes the trail's orders, RFQs, crosses, amendments, cancellations and trades as events.
//!
//! Orders go first, because each later event takes its order's name, party and deal. Where the
//! records are silent on something that could convict, the cell is written as not known.

mod changes;
mod crosses;
mod names;
mod orders;
mod writer;

use std::borrow::Cow;

use foldhash::HashSet;

use self::writer::{KIND_LACKING, KindWriter};
use super::about_rows::AboutRow;
use super::fields::field_for;
use super::lives::Lives;
use super::log::{Message, TimeAndPlace};
use super::message::{Field, Kind, Side};
use super::orders::OrderId;
use super::reconstruction::Reconstruction;
use super::trades::Trade;
use crate::model::events::{Batch, Cell, Place, same_text};
use crate::model::id::Identified;
use crate::model::ir::{FieldId, Vocabulary};

/// The venue of all that a trail or a log records.
const GLOBEX: Cell<'static> = Cell::Text("globex");

/// Gives the notes on where the rules and the trail do not fit each other.
pub fn write<'a>(
    trail: &mut Reconstruction<'a>,
    lives: &Lives<'_>,
    trades: Vec<Trade>,
    batch: &mut Batch,
    vocabulary: &'a Vocabulary,
) -> Vec<String> {
    let order_field = |column| field_for(&vocabulary.kinds[vocabulary.kind("order")?], column);
    let mut events = EventWriter {
        trail,
        lives,
        batch,
        vocabulary,
        orders: Vec::new(),
        gaps: Vec::new(),
        party_field: order_field("party"),
        deal_field: order_field("deal"),
        owner_field: order_field("owner"),
        venue_field: order_field("venue"),
    };
    events.write_orders();
    let sessions_with_rfqs = events.write_rfqs();
    events.write_crosses(&sessions_with_rfqs);
    events.write_changes();
    events.write_trades(trades);
    events.set_aside_rows_of_lacking_kinds();
    let gaps = events.gaps;
    batch.merged.sort_unstable();
    batch.merged.dedup();
    gaps
}

struct EventWriter<'w, 'a> {
    trail: &'w mut Reconstruction<'a>,
    lives: &'w Lives<'w>,
    batch: &'w mut Batch,
    vocabulary: &'a Vocabulary,
    orders: Vec<WrittenOrder<'a>>,
    gaps: Vec<String>,
    /// The fields of an order that `about` rows fill and that other events need.
    party_field: Option<FieldId>,
    deal_field: Option<FieldId>,
    owner_field: Option<FieldId>,
    venue_field: Option<FieldId>,
}

/// What an order's later events take from it.
struct WrittenOrder<'a> {
    name: Cow<'a, str>,
    party: Cell<'a>,
    deal: Option<Cow<'a, str>>,
    /// Whether an `about` row gives its venue.
    has_other_venue: bool,
    /// Its own event or that of its cross, if there is one.
    entered: Option<TimeAndPlace>,
}

impl Identified for WrittenOrder<'_> {
    type Id = OrderId;
}

impl<'a> EventWriter<'_, 'a> {
    fn write_trades(&mut self, trades: Vec<Trade>) {
        let columns =
            ["deal", "instrument", "venue", "buy_order", "sell_order", "quantity", "price"];
        let writer = KindWriter::new(self.vocabulary, "trade", columns);
        for Trade { fill, other_side } in trades {
            let message = self.trail.log.at(fill.message);
            let orders = [Some(fill.order), other_side.map(|other| other.order)];
            let is_cross_side = |order: OrderId| self.trail.orders[order].cross.is_some();
            let deal = match orders.map(|order| self.orders[order?].deal.as_deref()) {
                [Some(first), Some(second)] if same_text(first, second) => Some(first),
                [deal, _] => deal.filter(|_| other_side.is_none() && is_cross_side(fill.order)),
            };
            // The sides of a cross have no `order` events to name.
            let [this, other] = orders.map(|order| match order {
                Some(order) if !is_cross_side(order) => Cell::Text(&self.orders[order].name),
                _ => Cell::Blank,
            });
            let (buy_order, sell_order) = match fill.side {
                Side::Buy => (this, other),
                Side::Sell => (other, this),
            };
            let cells = [
                deal.map_or(Cell::Blank, Cell::Text),
                text_or_not_known(self.trail.instrument_of_fill(&fill)),
                self.venue_of_trade(orders),
                buy_order,
                sell_order,
                Cell::Number(fill.quantity),
                Cell::Number(fill.price),
            ];
            let changes = [Some(fill), other_side].into_iter().filter_map(|fill| fill?.follows);
            let at = changes.fold(TimeAndPlace::of(message), |at, change| {
                at.not_before(self.lives.changes[change].at)
            });
            let at = self.not_before_orders(at, orders);
            let status = writer.write(self.batch, at, cells, []);
            self.trail.statuses.set(message.id, status);
            if let Some(other) = other_side {
                self.batch.merged.push((message.place, self.trail.log.at(other.message).place));
            }
        }
        self.gaps.extend(writer.gap());
    }

    /// A message that only adds to another's event is of no use where the rules lack that event.
    fn set_aside_rows_of_lacking_kinds(&mut self) {
        let [order, rfc, rfq, amend, cancel, trade] =
            ["order", "rfc", "rfq", "amend", "cancel", "trade"]
                .map(|kind| self.vocabulary.kind(kind).is_none());
        if !(order || rfc || rfq || amend || cancel || trade) {
            return;
        }
        let trail = &*self.trail;
        let is_lacking = |message: Message<'a>| {
            let is_cross =
                trail.order_of(message).is_some_and(|it| trail.orders[it].cross.is_some());
            match message.kind() {
                Kind::Order | Kind::CrossSide | Kind::Accepted if is_cross => rfc,
                Kind::Order | Kind::Accepted => order,
                Kind::CrossSide => rfc,
                Kind::Rfq | Kind::RfqAccepted => rfq,
                Kind::Amend | Kind::Amended => amend,
                Kind::Cancel | Kind::Cancelled => cancel,
                Kind::Fill | Kind::Correction => trade,
                _ => false,
            }
        };
        let mut unused: Vec<Message<'a>> = trail.kept().filter(|it| is_lacking(*it)).collect();
        // Party details go the way of the requests that use them.
        let users = trail
            .log
            .all()
            .filter(|it| trail.is_read(it.id) || trail.is_kept(it.id) && !is_lacking(*it));
        let used: HashSet<_> = users.filter_map(|it| Some(trail.party_details(it)?.id)).collect();
        unused.extend(
            trail.kept().filter(|it| it.kind() == Kind::PartyDetails && !used.contains(&it.id)),
        );
        unused.retain(|message| !trail.is_read(message.id));
        unused.into_iter().for_each(|message| self.trail.statuses.set(message.id, KIND_LACKING));
    }

    /// Left blank, to take its order's, where an `about` row gives that order a venue.
    fn venue_of_trade(&self, orders: [Option<OrderId>; 2]) -> Cell<'static> {
        let is_given = orders.into_iter().flatten().any(|order| self.orders[order].has_other_venue);
        if is_given { Cell::Blank } else { GLOBEX }
    }

    /// The party that an `about` row names, else the executing firm.
    fn party(&self, message: Message<'a>, about_rows: &[&'a AboutRow]) -> Cell<'a> {
        value_in(about_rows, self.party_field)
            .unwrap_or_else(|| self.trail.joined_cell(message, Field::Firm))
    }

    /// Records the `about` rows and party details that went into the event at `place`.
    fn record_merged(&mut self, place: Place, message: Message<'a>, about_rows: &[&AboutRow]) {
        self.batch.merged.extend(about_rows.iter().map(|row| (place, row.place)));
        if let Some(details) = self.trail.party_details(message) {
            self.batch.merged.push((place, details.place));
        }
    }

    /// The time, moved later if two clocks have put it before one of these orders.
    fn not_before_orders(&self, at: TimeAndPlace, orders: [Option<OrderId>; 2]) -> TimeAndPlace {
        let entries = orders.into_iter().filter_map(|order| self.orders[order?].entered);
        entries.fold(at, TimeAndPlace::not_before)
    }

    /// The owner that an `about` row names, else that of the account. `None` is not known.
    fn owner(&self, message: Message<'a>, about_rows: &[&'a AboutRow]) -> Option<Cow<'a, str>> {
        let named = about_rows.iter().rev().find_map(|row| {
            let of_side = message.codes.side.and_then(|side| row.owner_of(side));
            of_side.or_else(|| value_in(&[row], self.owner_field))
        });
        match named {
            Some(Cell::Text(owner)) => Some(Cow::Borrowed(owner)),
            Some(_) => None,
            None => self.trail.account_owner(message),
        }
    }
}

/// The value that the last of these rows to give one gives for a field.
pub fn value_in<'a>(about_rows: &[&'a AboutRow], wanted: Option<FieldId>) -> Option<Cell<'a>> {
    let mut values = about_rows.iter().rev().flat_map(|row| &row.values);
    values.find(|(field, _)| Some(*field) == wanted).map(|(_, value)| value.cell())
}

fn text_or_not_known(text: Option<&str>) -> Cell<'_> {
    text.map_or(Cell::NotKnown, Cell::Text)
}
