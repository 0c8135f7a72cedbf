//! CME's audit trails and FIX logs, and the side files that go with them.
//!
//! Each file is first read into one log of messages. Once all are in, the log is sifted of repeats
//! and rejections, joined to its party details, followed order by order, and its fills paired into
//! trades. Only then are events written, and each row's fate settled.

pub mod csv;
mod draft;
mod emit;
pub mod facts;
pub mod fix;
mod fix_log;
mod matches;
mod message;
mod notes;
mod orders;
mod parties;
mod sift;
mod terms;
mod told;
mod writer;

use foldhash::HashMap;
use jiff::civil::Time;
use smallvec::SmallVec;

use self::emit::Emitter;
use self::facts::Fact;
use self::matches::Fill;
use self::message::{Field, Id, Kind, Log, Message};
use self::notes::Caveats;
use self::orders::{Order, OrderId};
use self::parties::Parties;
use self::told::Told;
use super::Options;
use super::error::Fault;
use super::ledger::{Account, Fate, Ledger};
use crate::model::calendar::{Clock, Nanos, SECOND};
use crate::model::events::{Batch, Cell};
use crate::model::ir::Calendar;
use crate::model::products::Catalogue;

/// How far a firm's clock and CME's are allowed to differ.
const SKEW: Nanos = 60 * SECOND;

/// All that has been read of trails, logs, security definitions and `about` rows.
#[derive(Debug, Default)]
pub struct Trail {
    pub log: Log,
    pub facts: Vec<Fact>,
    pub securities: Securities,
}

/// Instruments by security id. An id that has been given to two instruments names neither.
#[derive(Debug, Default)]
pub struct Securities(pub HashMap<String, Option<String>>);

impl Securities {
    pub fn add(&mut self, (id, name): (String, String)) {
        self.0
            .entry(id)
            .and_modify(|known| _ = known.take_if(|known| *known != name))
            .or_insert(Some(name));
    }
}

impl Trail {
    pub fn finish(mut self, batch: &mut Batch, account: &mut Account, options: &Options<'_>) {
        if self.log.count() == 0 && self.facts.is_empty() {
            return;
        }
        let turn = Time::constant(17, 0, 0, 0);
        let globex =
            Calendar { time_zone: "America/Chicago".to_owned(), turn, days_off: vec![6, 7] };
        let Some(clock) = Clock::new(&globex) else { return };
        let sequence = self.log.sequence(&clock);
        let stated: Vec<usize> = batch.tables.iter().map(|table| table.rows()).collect();
        let mut work = Work::new(&self, sequence, &account.ledger, options.catalogue);
        work.drop_client_copies();
        work.drop_repeats();
        work.join_parties();
        work.drop_rejected();
        work.follow_orders();
        work.pair_crosses();
        work.match_facts(&self.facts, &clock);
        let trades = work.trades();
        work.settle_party_details();
        Emitter::emit(&mut work, trades, batch, options.vocabulary);
        batch.merged.sort_unstable();
        batch.merged.dedup();
        let notes = work.notes(batch, &stated, options);
        let Work { fates, reasons, faults, told: Told { outcomes, .. }, .. } = work;
        settle_rows(
            &self.log,
            fates.iter().map(|fate| reasons[usize::from(*fate)]),
            faults,
            account,
        );
        for (fact, outcome) in self.facts.iter().zip(outcomes) {
            match outcome {
                Ok(fate) => account.settle(fact.place, fate),
                Err(fault) => account.reject(fact.place, fault),
            }
        }
        notes.into_iter().for_each(|note| account.note(note));
    }
}

/// A message that gave no event of its own went into its order. A row of several messages takes
/// the best of their fates.
fn settle_rows(
    log: &Log,
    fates: impl Iterator<Item = Fate>,
    faults: Vec<(Id, Fault)>,
    account: &mut Account,
) {
    let mut faults: HashMap<Id, Fault> = faults.into_iter().collect();
    let fates = fates.map(|fate| if fate == Fate::Pending { Fate::Merged } else { fate });
    let mut messages = log.all().zip(fates).peekable();
    while let Some((message, mut fate)) = messages.next() {
        while let Some((_, further)) = messages.next_if(|(next, _)| next.marking.is_further) {
            fate = fate.min(further);
        }
        match faults.remove(&message.id) {
            Some(fault) => account.reject(message.place, fault),
            None => account.settle(message.place, fate),
        }
    }
}

/// The state that the steps share.
struct Work<'a> {
    log: &'a Log,
    ledger: &'a Ledger,
    catalogue: &'a Catalogue,
    securities: &'a Securities,
    /// Every message, in order of time.
    sequence: Vec<Id>,
    /// For each message, a position in `reasons`.
    fates: Vec<u8>,
    reasons: Vec<Fate>,
    faults: Vec<(Id, Fault)>,
    parties: Parties<'a>,
    orders: Vec<Order>,
    order_of: Vec<Option<OrderId>>,
    crosses: Vec<SmallVec<[OrderId; 2]>>,
    told: Told<'a>,
    caveats: Caveats,
}

impl<'a> Work<'a> {
    fn new(
        trail: &'a Trail,
        sequence: Vec<Id>,
        ledger: &'a Ledger,
        catalogue: &'a Catalogue,
    ) -> Self {
        let (faults, parties, orders, order_of, crosses, told, caveats) = Default::default();
        let (log, securities) = (&trail.log, &trail.securities);
        let (fates, reasons) = (vec![0; log.count()], vec![Fate::Pending]);
        Self {
            log,
            ledger,
            catalogue,
            securities,
            sequence,
            fates,
            reasons,
            faults,
            parties,
            orders,
            order_of,
            crosses,
            told,
            caveats,
        }
    }

    /// Whether the message has not been set aside.
    fn counts(&self, id: Id) -> bool {
        !matches!(self.reasons[usize::from(self.fates[id as usize])], Fate::SetAside(_))
    }

    /// The messages that have not been set aside, in order of time.
    fn counted(&self) -> impl Iterator<Item = Message<'a>> {
        self.sequence.iter().filter(|id| self.counts(**id)).map(|id| self.log.at(*id))
    }

    fn settle(&mut self, message: Message<'_>, fate: Fate) {
        let known = self.reasons.iter().position(|known| *known == fate);
        self.fates[message.id as usize] = known.unwrap_or(self.reasons.len()) as u8;
        self.reasons.extend(known.is_none().then_some(fate));
    }

    fn set_aside(&mut self, message: Message<'_>, reason: &'static str) {
        self.settle(message, Fate::SetAside(reason));
    }

    fn settle_party_details(&mut self) {
        let mut is_used = vec![false; self.log.count()];
        self.counted()
            .filter_map(|m| self.party_details(m))
            .for_each(|details| is_used[details.id as usize] = true);
        for details in self.log.all().filter(|m| m.kind() == Kind::Party && !is_used[m.id as usize])
        {
            self.set_aside(details, "party details that no order uses");
        }
    }

    fn file_of(&self, message: Message<'_>) -> usize {
        self.ledger.file_of(message.place)
    }

    /// The instrument's name, or its security id where nothing names it.
    fn instrument(&self, message: Message<'a>) -> Cell<'a> {
        match message.cell(Field::Instrument) {
            Cell::Text(id) if is_security_id(id) => {
                let defined = || self.securities.0.get(id).and_then(Option::as_deref);
                // A list may describe the product under the id itself.
                let is_listed = || self.catalogue.lists(id);
                Cell::Text(
                    self.catalogue
                        .security(id)
                        .or_else(|| defined().filter(|_| !is_listed()))
                        .unwrap_or(id),
                )
            }
            cell => cell,
        }
    }

    /// An order's instrument, by name if either its entry or its acknowledgement has that.
    fn instrument_of(&self, order: OrderId) -> Cell<'a> {
        let own = self.instrument(self.terms(order));
        let numbered = self.orders[order as usize].numbered.map(|id| self.log.at(id));
        let accepted = || {
            numbered.filter(|message| message.kind() == Kind::Accepted).map(|m| self.instrument(m))
        };
        match own {
            Cell::Text(id) if is_security_id(id) => {
                accepted().filter(|name| matches!(name, Cell::Text(_))).unwrap_or(own)
            }
            _ => own,
        }
    }

    fn traded(&self, fill: &Fill) -> Option<&'a str> {
        match self.instrument_of(fill.order) {
            Cell::Text(name) => Some(name),
            _ => self.log.at(fill.message).given(Field::Instrument),
        }
    }

    /// Whether two messages are surely of different instruments.
    fn other_instrument(&self, a: Message<'a>, b: Message<'a>) -> bool {
        let differ = |a: Cell<'_>, b: Cell<'_>| match (a, b) {
            (Cell::Text(a), Cell::Text(b)) if is_security_id(a) == is_security_id(b) => {
                Some(!a.eq_ignore_ascii_case(b))
            }
            _ => None,
        };
        let as_written = differ(a.cell(Field::Instrument), b.cell(Field::Instrument));
        as_written.or_else(|| differ(self.instrument(a), self.instrument(b))).unwrap_or(false)
    }
}

fn is_security_id(instrument: &str) -> bool {
    instrument.bytes().all(|byte| byte.is_ascii_digit())
}
