//! Writes an `order` event for each order, with its codes put into the words that the rules use.

use std::borrow::Cow;

use foldhash::HashSet;

use super::writer::{KindWriter, TimeAndPlace};
use super::{EventWriter, UniqueNames, WrittenOrder, text_or_not_known, value_in};
use crate::input::trail::log::Message;
use crate::input::trail::message::{Field, Kind, OrderType, Side, Validity};
use crate::input::trail::orders::{FIRM_IDS, OrderId};
use crate::input::trail::reconstruction::Reconstruction;
use crate::model::events::{Cell, name_hash};
use crate::model::id::IdList;

const COLUMNS: [&str; 14] = [
    "order",
    "instrument",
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
];

impl EventWriter<'_, '_> {
    pub(super) fn write_orders(&mut self) {
        let writer = KindWriter::new(self.vocabulary, "order", COLUMNS);
        let mut names = OrderNames::new(self.trail);
        self.orders.reserve_exact(self.trail.orders.len());
        for id in self.trail.orders.ids() {
            let (order, terms) = (self.trail.orders[id], self.trail.terms(id));
            let about_rows = self.trail.about_rows_for(terms, Some(id));
            let (name, party) = (names.next(self.trail, id), self.party(terms, &about_rows));
            let deal = match value_in(&about_rows, self.deal_field) {
                Some(Cell::Text(deal)) => Some(Cow::Borrowed(deal)),
                _ => None,
            };
            let has_entry = terms.kind().is_entry();
            let has_entry_time = has_entry || terms.kind() == Kind::Accepted;
            if order.cross.is_some() || !(has_entry_time || order.has_fill) {
                self.orders.push(WrittenOrder { name, party, deal, entered: None });
                continue;
            }

            let source = if has_entry_time { terms } else { self.trail.log.at(order.first) };
            let at = TimeAndPlace::of(source);
            let given = about_rows.iter().flat_map(|row| &row.values);
            let given = given.map(|(field, value)| (*field, value.cell()));
            // The protocols turn on when an order was entered, which its fills do not show. Such
            // an order is therefore kept out of its deal.
            let unknown_deal = self.deal_field.filter(|_| !has_entry_time && deal.is_some());
            let overrides = given.chain(unknown_deal.map(|field| (field, Cell::NotKnown)));
            let cells = cells(self.trail, id, &name, party);
            let status = writer.write(self.batch, at, cells, overrides);
            self.trail.statuses.set(source.id, status);
            self.record_merged(source.place, terms, &about_rows);

            if !has_entry_time {
                self.trail.assumptions.orders_only_filled.add(source.place);
            } else if !has_entry {
                self.trail.assumptions.orders_only_acknowledged.add(source.place);
            } else if !terms.codes.is_not_cme
                && self.trail.joined_cell(terms, Field::Account) == Cell::NotKnown
            {
                self.trail.assumptions.orders_without_account.add(source.place);
            }
            let deal = deal.filter(|_| has_entry_time);
            self.orders.push(WrittenOrder { name, party, deal, entered: Some(at) });
        }
    }
}

/// An order's cells, in the order of [`COLUMNS`].
fn cells<'a>(
    trail: &Reconstruction<'a>,
    order: OrderId,
    name: &'a str,
    party: Cell<'a>,
) -> [Cell<'a>; COLUMNS.len()] {
    let terms = trail.terms(order);
    let has_entry = terms.kind().is_entry();
    // A report need not repeat what the entry said, so a field that it lacks is not known.
    let recorded = |cell| if cell == Cell::Blank && !has_entry { Cell::NotKnown } else { cell };
    let joined = |field| recorded(trail.joined_cell(terms, field));
    let (account_number, customer_type) = (joined(Field::Account), joined(Field::CustomerType));
    let order_type = terms.codes.order_type;
    let is_market = order_type == Some(OrderType::Market);
    [
        Cell::Text(name),
        recorded(trail.instrument_of_order(order)),
        party,
        account_number,
        text_or_not_known(account_role(joined(Field::Origin), customer_type)),
        text_or_not_known(terms.codes.side.map(Side::name)),
        recorded(terms.cell(Field::Quantity)),
        if is_market { Cell::Blank } else { recorded(terms.cell(Field::Price)) },
        text_or_not_known(order_type.map(OrderType::name)),
        text_or_not_known(validity(terms).map(Validity::name)),
        if has_entry { Cell::Code(1) } else { Cell::Blank },
        recorded(terms.cell(Field::Operator)),
        account_number,
        customer_type,
    ]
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

/// Names each order by its Globex order id or, if it has none, by the firm's own id.
struct OrderNames {
    unique: UniqueNames,
    /// The hashes of the names of the orders that have no Globex order id.
    firm_names: HashSet<u64>,
}

impl OrderNames {
    fn new(trail: &Reconstruction<'_>) -> Self {
        let unnumbered = trail.orders.iter().filter(|order| order.first_numbered.is_none());
        let firm_names = unnumbered.map(|order| name_hash(firm_name(trail.log.at(order.terms))));
        Self { unique: UniqueNames::default(), firm_names: firm_names.collect() }
    }

    fn next<'a>(&mut self, trail: &Reconstruction<'a>, order: OrderId) -> Cow<'a, str> {
        let terms = trail.terms(order);
        let name = match trail.orders[order].first_numbered {
            Some(message) => trail.log.at(message).get(Field::OrderId),
            None => firm_name(terms),
        };
        // Nearly every name is a Globex id of digits alone, which can clash only with a firm's id.
        let may_clash =
            self.firm_names.contains(&name_hash(name)) || name.contains(char::is_alphabetic);
        if may_clash { self.unique.next(terms, name) } else { Cow::Borrowed(name) }
    }
}

fn firm_name(order: Message<'_>) -> &str {
    order.first_given(&FIRM_IDS).unwrap_or("unnumbered")
}
