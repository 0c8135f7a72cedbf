//! Writes an `order` event for each order, with its codes put into the words that the rules use.

use std::borrow::Cow;

use super::names::OrderNames;
use super::writer::KindWriter;
use super::{EventWriter, GLOBEX, WrittenOrder, text_or_not_known, value_in};
use crate::input::trail::about_rows::AboutRow;
use crate::input::trail::lives::Effect;
use crate::input::trail::log::{Message, TimeAndPlace};
use crate::input::trail::message::{Field, Kind, OrderType, Side, Validity};
use crate::input::trail::orders::OrderId;
use crate::model::events::Cell;
use crate::model::id::IdList;

const COLUMNS: [&str; 17] = [
    "order",
    "instrument",
    "venue",
    "party",
    "owner",
    "account",
    "side",
    "quantity",
    "price",
    "order_type",
    "validity",
    "audit_trail_entry",
    "operator_id",
    "account_number",
    "customer_type",
    "manual_flag",
    "time_decimals",
];

type OrderWriter<'a> = KindWriter<'a, { COLUMNS.len() }>;

/// One `order` event: an order's entry, or a replace that enters it afresh.
struct Entry<'a> {
    order: OrderId,
    /// The message whose row it is.
    source: Message<'a>,
    at: TimeAndPlace,
    /// The message that gives its price, type and validity.
    terms: Message<'a>,
    quantity: Cell<'a>,
}

impl<'a> EventWriter<'_, 'a> {
    pub(super) fn write_orders(&mut self) {
        let writer = KindWriter::new(self.vocabulary, "order", COLUMNS);
        let mut names = OrderNames::new(self.trail);
        self.orders.reserve_exact(self.trail.orders.len());
        for order in self.trail.orders.ids() {
            let (terms, life) = (self.trail.terms(order), &self.lives.orders[order]);
            let about_rows = self.trail.about_rows_for(terms, Some(order));
            let is_cross_side = self.trail.orders[order].cross.is_some();
            let source = self.trail.entry(order).filter(|_| !is_cross_side);
            let deal = match value_in(&about_rows, self.deal_field) {
                Some(Cell::Text(deal)) => Some(Cow::Borrowed(deal)),
                _ => None,
            };
            self.orders.push(WrittenOrder {
                name: names.next(self.trail, order, life.latest.stamp.time),
                party: self.party(terms, &about_rows),
                deal: deal.filter(|_| is_cross_side || terms.kind().shows_time_of_entry()),
                has_other_venue: value_in(&about_rows, self.venue_field).is_some(),
                entered: source.map(TimeAndPlace::of),
            });
            let Some(source) = source else { continue };
            let quantity = life.opening_size.map_or(stated(terms, Field::Quantity), Cell::Number);
            let entry = Entry { order, source, at: TimeAndPlace::of(source), terms, quantity };
            self.write_entry(&writer, &entry, &about_rows);
            self.count_gaps(source, terms);
        }
        for change in &self.lives.changes {
            if let Effect::Reenter(_) = change.effect {
                let (order, replace) = (change.order, self.trail.log.at(change.message));
                let about_rows = self.trail.about_rows_for(self.trail.terms(order), Some(order));
                let (at, quantity) = (change.at, change.quantity());
                let entry = Entry { order, source: replace, at, terms: replace, quantity };
                self.write_entry(&writer, &entry, &about_rows);
            }
        }
        self.gaps.extend(writer.gap());
    }

    fn write_entry(
        &mut self,
        writer: &OrderWriter<'_>,
        entry: &Entry<'a>,
        about_rows: &[&'a AboutRow],
    ) {
        let (trail, written) = (&*self.trail, &self.orders[entry.order]);
        let first = trail.terms(entry.order);
        let joined = |field| known_if_entry(first, trail.joined_cell(first, field));
        let (account_number, customer_type) = (joined(Field::Account), joined(Field::CustomerType));
        let owner = self.owner(first, about_rows);
        let order_type = entry.terms.codes.order_type;
        let time_decimals =
            entry.source.codes.time_decimals.filter(|_| entry.source.kind() == Kind::Order);
        let is_market = order_type == Some(OrderType::Market);
        let cells = [
            Cell::Text(&written.name),
            known_if_entry(first, trail.instrument_of_order(entry.order)),
            GLOBEX,
            written.party,
            match &owner {
                Some(owner) => Cell::Text(owner),
                None if account_number == Cell::Blank => Cell::Blank,
                None => Cell::NotKnown,
            },
            text_or_not_known(account_role(joined(Field::Origin), customer_type)),
            text_or_not_known(first.codes.side.map(Side::name)),
            entry.quantity,
            if is_market { Cell::Blank } else { stated(entry.terms, Field::Price) },
            text_or_not_known(order_type.map(OrderType::name)),
            text_or_not_known(self.validity_of(entry).map(Validity::name)),
            if entry.terms.kind().is_entry() { Cell::Code(1) } else { Cell::Blank },
            stated(first, Field::Operator),
            account_number,
            customer_type,
            stated(first, Field::ManualFlag),
            time_decimals.map_or(Cell::NotKnown, |digits| Cell::Number(digits.into())),
        ];
        let given = about_rows.iter().flat_map(|row| &row.values);
        let given = given.filter(|(field, _)| Some(*field) != self.owner_field);
        // The protocols turn on when an order was entered, which its fills and replaces do not
        // show. Such an order is therefore kept out of its deal.
        let is_kept_out = written.deal.is_none() && value_in(about_rows, self.deal_field).is_some();
        let unknown_deal = self.deal_field.filter(|_| is_kept_out);
        let overrides = (given.map(|(field, value)| (*field, value.cell())))
            .chain(unknown_deal.map(|field| (field, Cell::NotKnown)));
        let status = writer.write(self.batch, entry.at, cells, overrides);
        self.trail.statuses.set(entry.source.id, status);
        self.record_merged(entry.source.place, first, about_rows);
    }

    /// A day order that a replace kept past its day has the later validity, so that it stays live.
    /// In a deal the validity at entry could convict, so there it is left not known.
    fn validity_of(&self, entry: &Entry<'_>) -> Option<Validity> {
        match (validity(entry.terms), self.lives.orders[entry.order].extended_validity) {
            (Some(Validity::Day), later @ Some(_)) => {
                later.filter(|_| self.orders[entry.order].deal.is_none())
            }
            (validity, _) => validity,
        }
    }

    /// Counts, for the summary, what the records lack of an order.
    fn count_gaps(&mut self, source: Message<'a>, terms: Message<'a>) {
        let lacks_account = self.trail.joined_cell(terms, Field::Account) == Cell::NotKnown;
        let assumptions = &mut self.trail.assumptions;
        let gap = match source.kind() {
            Kind::Order if lacks_account && !terms.codes.is_not_cme => {
                &mut assumptions.orders_without_account
            }
            Kind::Order => return,
            Kind::Accepted => &mut assumptions.orders_only_acknowledged,
            Kind::Amend | Kind::Amended => &mut assumptions.orders_only_replaced,
            _ => &mut assumptions.orders_only_filled,
        };
        gap.add(source.place);
    }
}

fn stated(message: Message<'_>, field: Field) -> Cell<'_> {
    known_if_entry(message, message.cell(field))
}

/// A later message need not repeat what the entry said, so a field that it lacks is not known.
fn known_if_entry<'a>(message: Message<'_>, cell: Cell<'a>) -> Cell<'a> {
    if cell == Cell::Blank && !message.kind().is_entry() { Cell::NotKnown } else { cell }
}

/// Fill-or-kill is sent as fill-and-kill with a minimum of the whole quantity. An order for one
/// contract would then be both, and is left as it was sent.
fn validity(order: Message<'_>) -> Option<Validity> {
    let is_fok = order.codes.validity == Some(Validity::Fak)
        && order.get(Field::Quantity) != "1"
        && order
            .number(Field::MinimumQuantity)
            .is_some_and(|minimum| Some(minimum) == order.number(Field::Quantity));
    if is_fok { Some(Validity::Fok) } else { order.codes.validity }
}

/// Whether the account is a customer's or the firm's own. `None` if the origin and the customer
/// type disagree, or neither says.
fn account_role(origin: Cell<'_>, customer_type: Cell<'_>) -> Option<&'static str> {
    let by_origin = match origin {
        Cell::Text("0") => Some("customer"),
        Cell::Text("1") => Some("own"),
        _ => None,
    };
    let by_type = match customer_type {
        Cell::Text("1" | "2") => Some("own"),
        Cell::Text("3" | "4") => Some("customer"),
        _ => None,
    };
    by_origin.or(by_type).filter(|role| by_type.is_none_or(|other| other == *role))
}
