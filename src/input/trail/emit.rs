//! Makes events of the orders, crosses, changes, RFQs and trades that have been found.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use super::Work;
use super::facts::Fact;
use super::matches::Trade;
use super::message::{Field, Kind, Message, OrderType, Side};
use super::orders::OrderId;
use super::terms::{account, validity, word};
use super::writer::Writer;
use crate::model::events::{Batch, Cell, Place, Stamp, name_hash, same_text};
use crate::model::ir::{FieldId, Vocabulary};

/// What an order's later events take from it.
struct Known<'a> {
    name: Cow<'a, str>,
    party: Cell<'a>,
    deal: Option<Cow<'a, str>>,
    /// When its event, or that of its cross, happened.
    since: Option<(Stamp, Place)>,
}

pub struct Emitter<'w, 'a> {
    work: &'w mut Work<'a>,
    batch: &'w mut Batch,
    vocabulary: &'a Vocabulary,
    known: Vec<Known<'a>>,
    /// The fields of an order that side files fill and other events need.
    party: Option<FieldId>,
    deal: Option<FieldId>,
    owner: Option<FieldId>,
}

impl<'w, 'a> Emitter<'w, 'a> {
    pub fn emit(
        work: &'w mut Work<'a>,
        trades: Vec<Trade>,
        batch: &'w mut Batch,
        vocabulary: &'a Vocabulary,
    ) {
        let field = |column| vocabulary.kinds[vocabulary.kind("order")?].column(column);
        let (party, deal, owner) = (field("party"), field("deal"), field("owner"));
        let mut emitter = Self { work, batch, vocabulary, known: Vec::new(), party, deal, owner };
        emitter.orders();
        let asked = emitter.rfqs();
        emitter.crosses(&asked);
        emitter.changes();
        emitter.trades(trades);
    }

    fn orders(&mut self) {
        let columns = [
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
        let writer = Writer::new(self.vocabulary, "order", columns);
        let mut names = Names::default();
        // Nearly every order has a Globex number, which can clash only with the name of one without.
        let unnumbered = self.work.orders.iter().filter(|order| order.numbered.is_none());
        let own_names: HashSet<u64> =
            unnumbered.map(|order| name_hash(own_name(self.work.log.at(order.terms)))).collect();
        self.known.reserve_exact(self.work.orders.len());
        for id in 0..self.work.orders.len() as OrderId {
            let work = &*self.work;
            let (order, terms) = (work.orders[id as usize], work.terms(id));
            let facts = work.facts_of(terms, Some(id));
            let name = order
                .numbered
                .map_or_else(|| own_name(terms), |id| work.log.at(id).get(Field::OrderId));
            let may_clash =
                own_names.contains(&name_hash(name)) || name.contains(char::is_alphabetic);
            let name = if may_clash { names.unique(terms, name) } else { Cow::Borrowed(name) };
            let party = told(&facts, self.party).unwrap_or(work.detail(terms, Field::Firm));
            let (is_entry, is_timed) = (
                terms.kind().is_entry(),
                terms.kind().is_entry() || terms.kind() == Kind::Accepted,
            );
            let deal = match told(&facts, self.deal) {
                Some(Cell::Text(deal)) => Some(Cow::Borrowed(deal)),
                _ => None,
            };
            if order.cross.is_some() || !(is_timed || order.is_filled) {
                self.known.push(Known { name, party, deal, since: None });
                continue;
            }
            let source = if is_timed { terms } else { work.log.at(order.first) };
            // A report need not repeat what the entry said, so its silence shows nothing.
            let cell = |cell| if cell == Cell::Blank && !is_entry { Cell::NotKnown } else { cell };
            let detail = |field| cell(work.detail(terms, field));
            let order_type = terms.marking.order_type;
            let cells = [
                Cell::Text(&name),
                cell(work.instrument_of(id)),
                party,
                detail(Field::Account),
                account(detail(Field::Origin), detail(Field::CustomerType)),
                word(terms.marking.side.map(|side| ["buy", "sell"][side as usize])),
                cell(terms.cell(Field::Quantity)),
                if order_type == Some(OrderType::Market) {
                    Cell::Blank
                } else {
                    cell(terms.cell(Field::Price))
                },
                word(order_type.map(|kind| ["limit", "market", "stop"][kind as usize])),
                word(
                    validity(terms).map(|kind| ["day", "fak", "fok", "gtc", "gtd"][kind as usize]),
                ),
                if is_entry { Cell::Code(1) } else { Cell::Blank },
                cell(terms.cell(Field::Operator)),
                detail(Field::Account),
                detail(Field::CustomerType),
            ];
            let values = facts
                .iter()
                .flat_map(|fact| &fact.values)
                .map(|(field, value)| (*field, value.cell()));
            // The protocols turn on when an order was entered, which fills do not tell.
            let untimed = self
                .deal
                .filter(|_| !is_timed && deal.is_some())
                .map(|field| (field, Cell::NotKnown));
            let since = (source.stamp(), source.place);
            let fate = writer.write(self.batch, since, cells, values.chain(untimed));
            let caveats = &mut self.work.caveats;
            let tallies = [
                (!is_entry && is_timed, &mut caveats.acknowledged_only),
                (!is_timed, &mut caveats.filled_only),
                (
                    is_entry && cells[12] == Cell::NotKnown && !terms.marking.is_foreign,
                    &mut caveats.without_party,
                ),
            ];
            tallies
                .into_iter()
                .filter(|(is, _)| *is)
                .for_each(|(_, count)| count.get_or_insert((0, source.place)).0 += 1);
            self.work.settle(source, fate);
            self.merge(source.place, terms, &facts);
            self.known.push(Known {
                name,
                party,
                deal: deal.filter(|_| is_timed),
                since: Some(since),
            });
        }
    }

    /// Records the party details and side-file rows that went into an event.
    fn merge(&mut self, place: Place, message: Message<'a>, facts: &[&Fact]) {
        self.batch.merged.extend(facts.iter().map(|fact| (place, fact.place)));
        if let Some(details) = self.work.party_details(message) {
            self.batch.merged.push((place, details.place));
        }
    }

    /// Gives the sessions and trade dates whose RFQs are on record.
    fn rfqs(&mut self) -> HashSet<(&'a str, i32)> {
        let writer = Writer::new(self.vocabulary, "rfq", ["instrument", "party"]);
        let when = |message: Message<'a>| (message.get(Field::Session), message.day);
        let sent = self.work.log.all().filter(|message| message.kind() == Kind::Rfq);
        let sent: HashSet<(&str, i32)> = sent.map(when).collect();
        // An acknowledgement stands in where, as in Drop Copy, the requests are missing.
        let stands_in = |message: Message<'a>| {
            message.kind() == Kind::RfqAccepted
                && !sent.contains(&when(message))
                && message.given(Field::Instrument).is_some()
        };
        let rfqs: Vec<Message<'a>> =
            self.work.counted().filter(|m| m.kind() == Kind::Rfq || stands_in(*m)).collect();
        let mut asked = sent;
        for rfq in rfqs {
            let facts = self.work.facts_of(rfq, None);
            let party = told(&facts, self.party).unwrap_or(self.work.detail(rfq, Field::Firm));
            let cells = [self.work.instrument(rfq), party];
            let fate = writer.write(self.batch, (rfq.stamp(), rfq.place), cells, []);
            self.work.settle(rfq, fate);
            asked.insert(when(rfq));
        }
        asked
    }

    fn crosses(&mut self, asked: &HashSet<(&'a str, i32)>) {
        let columns =
            ["deal", "instrument", "party", "quantity", "price", "buy_owner", "sell_owner"];
        let writer = Writer::new(self.vocabulary, "rfc", columns);
        let mut names = Names::default();
        for sides in std::mem::take(&mut self.work.crosses) {
            let work = &*self.work;
            let messages: Vec<Message<'a>> = sides.iter().map(|side| work.terms(*side)).collect();
            let Some(first) = messages.iter().copied().min_by_key(|m| (m.time, m.place, m.id))
            else {
                continue;
            };
            let facts: Vec<_> = sides
                .iter()
                .zip(&messages)
                .map(|(id, side)| work.facts_of(*side, Some(*id)))
                .collect();
            let known = || sides.iter().map(|side| &self.known[*side as usize]);
            let deal = known().find_map(|side| side.deal.clone());
            let deal =
                deal.or_else(|| first.given(Field::CrossId).map(|id| names.unique(first, id)));
            let party = known().map(|side| side.party).find(|party| matches!(party, Cell::Text(_)));
            let number = |field| {
                messages
                    .iter()
                    .filter_map(|side| side.number(field))
                    .min()
                    .map_or(Cell::NotKnown, Cell::Number)
            };
            let owner = |side| {
                let at = messages.iter().position(|message| message.marking.side == Some(side));
                let owner = at.map(|at| {
                    told(&facts[at], self.owner)
                        .unwrap_or(work.detail(messages[at], Field::Account))
                });
                owner.filter(|owner| *owner != Cell::Blank).unwrap_or(Cell::NotKnown)
            };
            // A missing RFQ would convict, and a record of reports alone holds no RFQs.
            let is_blind = first.kind() != Kind::Cross
                && !asked.contains(&(first.get(Field::Session), first.day));
            let cells = [
                deal.as_deref().map_or(Cell::Blank, Cell::Text),
                if is_blind { Cell::NotKnown } else { work.instrument_of(sides[0]) },
                party.unwrap_or(Cell::NotKnown),
                number(Field::Quantity),
                number(Field::Price),
                owner(Side::Buy),
                owner(Side::Sell),
            ];
            let since = (first.stamp(), first.place);
            let fate = writer.write(self.batch, since, cells, []);
            self.work.settle(first, fate);
            if is_blind {
                self.work.caveats.blind_crosses.get_or_insert((0, first.place)).0 += 1;
            }
            for ((side, message), facts) in sides.iter().zip(messages).zip(facts) {
                self.batch
                    .merged
                    .extend((message.place != first.place).then_some((first.place, message.place)));
                self.merge(first.place, message, &facts);
                let known = &mut self.known[*side as usize];
                (known.deal, known.since) = (deal.clone(), Some(since));
            }
        }
    }

    /// A request is the event. A report is one only where no request goes with it.
    fn changes(&mut self) {
        let columns = ["order", "instrument", "party", "quantity", "price"];
        let [amends, cancels] =
            ["amend", "cancel"].map(|kind| Writer::new(self.vocabulary, kind, columns));
        let is_change = |m: &Message<'_>| {
            matches!(m.kind(), Kind::Amend | Kind::Cancel | Kind::Amended | Kind::Cancelled)
        };
        let changes = self.work.counted().filter(is_change);
        let changes: Vec<(u32, OrderId)> =
            changes.filter_map(|m| Some((m.id, self.work.order_of[m.id as usize]?))).collect();
        let mut is_cancelled = vec![false; self.known.len()];
        let mut amended: HashSet<(OrderId, &str)> = HashSet::default();
        for (message, order) in changes.iter().map(|(id, order)| (self.work.log.at(*id), *order)) {
            is_cancelled[order as usize] |= message.kind() == Kind::Cancel;
            if message.kind() == Kind::Amend {
                amended.extend([(order, message.get(Field::ClientId)), (order, "")]);
            }
        }
        for (id, order) in changes {
            let (message, known) = (self.work.log.at(id), &self.known[order as usize]);
            let is_event = match message.kind() {
                Kind::Amended => !amended.contains(&(order, message.get(Field::ClientId))),
                Kind::Cancelled => {
                    self.work.orders[order as usize].cross.is_none()
                        && !std::mem::replace(&mut is_cancelled[order as usize], true)
                }
                _ => true,
            };
            let is_amend = matches!(message.kind(), Kind::Amend | Kind::Amended);
            let new = |field| if is_amend { message.cell(field) } else { Cell::Blank };
            if is_event {
                let instrument = self.work.instrument_of(order);
                let cells = [
                    Cell::Text(&known.name),
                    instrument,
                    known.party,
                    new(Field::Quantity),
                    new(Field::Price),
                ];
                let when = self.after(message, [Some(order), None]);
                let fate =
                    if is_amend { &amends } else { &cancels }.write(self.batch, when, cells, []);
                self.work.settle(message, fate);
            }
        }
    }

    fn trades(&mut self, trades: Vec<Trade>) {
        let columns = ["deal", "instrument", "buy_order", "sell_order", "quantity", "price"];
        let writer = Writer::new(self.vocabulary, "trade", columns);
        for (fill, other) in trades {
            let message = self.work.log.at(fill.message);
            let orders = [Some(fill.order), other.map(|other| other.order)];
            let is_cross = |order: OrderId| self.work.orders[order as usize].cross.is_some();
            let deals = orders.map(|order| self.known[order? as usize].deal.as_deref());
            let deal = match deals {
                [Some(first), Some(second)] if same_text(first, second) => Some(first),
                [deal, _] => deal.filter(|_| other.is_none() && is_cross(fill.order)),
            };
            // The sides of a cross are no orders of their own.
            let mut names = orders.map(|order| match order.filter(|order| !is_cross(*order)) {
                Some(order) => Cell::Text(&self.known[order as usize].name),
                None => Cell::Blank,
            });
            names.rotate_left(fill.side as usize);
            let (deal, instrument) =
                (deal.map_or(Cell::Blank, Cell::Text), word(self.work.traded(&fill)));
            let cells = [
                deal,
                instrument,
                names[0],
                names[1],
                Cell::Number(fill.quantity),
                Cell::Number(fill.price),
            ];
            let when = self.after(message, orders);
            let fate = writer.write(self.batch, when, cells, []);
            self.work.settle(message, fate);
            self.batch
                .merged
                .extend(other.map(|other| (message.place, self.work.log.at(other.message).place)));
        }
    }

    /// When a message happened, but not before these orders, whatever two clocks may say.
    fn after(&self, message: Message<'a>, orders: [Option<OrderId>; 2]) -> (Stamp, Place) {
        let mut stamp = message.stamp();
        for (since, place) in
            orders.into_iter().filter_map(|order| self.known[order? as usize].since)
        {
            stamp.time = stamp.time.max(since.time + i64::from(place > message.place));
        }
        (stamp, message.place)
    }
}

/// Keeps apart ids that two sessions share on one day, or that differ only in letter case.
#[derive(Default)]
struct Names(HashMap<(i32, u64), u32>);

impl Names {
    fn unique<'a>(&mut self, message: Message<'_>, name: &'a str) -> Cow<'a, str> {
        let count = self.0.entry((message.day, name_hash(name))).or_default();
        *count += 1;
        if *count == 1 { Cow::Borrowed(name) } else { Cow::Owned(format!("{name} ({count})")) }
    }
}

fn own_name(order: Message<'_>) -> &str {
    let ids = [Field::FlowId, Field::PreviousId, Field::ClientId];
    ids.into_iter().find_map(|field| order.given(field)).unwrap_or("unnumbered")
}

fn told<'a>(facts: &[&'a Fact], field: Option<FieldId>) -> Option<Cell<'a>> {
    let values = facts.iter().rev().flat_map(|fact| &fact.values);
    values.into_iter().find(|(own, _)| Some(*own) == field).map(|(_, value)| value.cell())
}
