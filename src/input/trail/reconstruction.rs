//! What is known of a trail so far, which each step adds to.

use foldhash::HashMap;

use super::Trail;
use super::about_matches::AboutMatches;
use super::accounts::Accounts;
use super::instruments::Securities;
use super::log::{Log, Message, MessageId};
use super::notes::Assumptions;
use super::orders::{Cross, Order, OrderId};
use super::parties::Parties;
use crate::input::error::Fault;
use crate::input::ledger::{Ledger, LedgerWriter, RowStatus};
use crate::model::products::Catalogue;

pub struct Reconstruction<'a> {
    pub log: &'a Log,
    pub ledger: &'a Ledger,
    pub catalogue: &'a Catalogue,
    pub securities: &'a Securities,
    pub in_time_order: Vec<MessageId>,
    pub statuses: Statuses,
    pub parties: Parties<'a>,
    pub orders: Vec<Order>,
    /// For each message, the order that it is about.
    pub order_by_message: Vec<Option<OrderId>>,
    /// The order ids that more than one order has.
    pub shared_order_ids: Vec<&'a str>,
    pub crosses: Vec<Cross>,
    pub accounts: Accounts<'a>,
    pub about: AboutMatches<'a>,
    pub assumptions: Assumptions,
}

impl<'a> Reconstruction<'a> {
    pub fn new(
        trail: &'a Trail,
        in_time_order: Vec<MessageId>,
        ledger: &'a Ledger,
        catalogue: &'a Catalogue,
    ) -> Self {
        Self {
            log: &trail.log,
            ledger,
            catalogue,
            securities: &trail.securities,
            in_time_order,
            statuses: Statuses::new(trail.log.count()),
            parties: Parties::default(),
            orders: Vec::new(),
            order_by_message: Vec::new(),
            shared_order_ids: Vec::new(),
            crosses: Vec::new(),
            accounts: Accounts::default(),
            about: AboutMatches::default(),
            assumptions: Assumptions::default(),
        }
    }

    /// Whether the message has not been set aside.
    pub fn is_kept(&self, id: MessageId) -> bool {
        !matches!(self.statuses.get(id), RowStatus::SetAside(_))
    }

    /// Whether the message has given an event of its own.
    pub fn is_read(&self, id: MessageId) -> bool {
        self.statuses.get(id) == RowStatus::Read
    }

    /// The messages that have not been set aside, in order of time.
    pub fn kept(&self) -> impl Iterator<Item = Message<'a>> {
        self.in_time_order.iter().filter(|id| self.is_kept(**id)).map(|id| self.log.at(*id))
    }

    pub fn set_aside(&mut self, message: Message<'_>, reason: &'static str) {
        self.statuses.set(message.id, RowStatus::SetAside(reason));
    }

    pub fn order_of(&self, message: Message<'_>) -> Option<OrderId> {
        self.order_by_message[message.id.index()]
    }

    pub fn file_of(&self, message: Message<'_>) -> usize {
        self.ledger.file_of(message.place)
    }
}

/// What has become of each message, in one byte for each.
pub struct Statuses {
    /// For each message, a position in `distinct`.
    codes: Vec<u8>,
    distinct: Vec<RowStatus>,
    faults: HashMap<MessageId, Fault>,
}

impl Statuses {
    fn new(messages: usize) -> Self {
        let distinct = vec![RowStatus::Pending];
        Self { codes: vec![0; messages], distinct, faults: HashMap::default() }
    }

    fn get(&self, id: MessageId) -> RowStatus {
        self.distinct[usize::from(self.codes[id.index()])]
    }

    pub fn set(&mut self, id: MessageId, status: RowStatus) {
        let code = self.distinct.iter().position(|known| *known == status).unwrap_or_else(|| {
            self.distinct.push(status);
            self.distinct.len() - 1
        });
        self.codes[id.index()] = code as u8;
    }

    /// Makes the message's row a bad row.
    pub fn set_fault(&mut self, id: MessageId, fault: Fault) {
        self.faults.insert(id, fault);
    }

    /// Counts every row of the log. A message that is still pending gave no event of its own, and
    /// so was merged into its order. A row of several messages counts as the most used of them.
    pub fn count_rows(mut self, log: &Log, ledger: &mut LedgerWriter) {
        let mut messages = log.all().peekable();
        while let Some(message) = messages.next() {
            let mut status = self.final_status(message.id);
            while let Some(next) = messages.next_if(|next| next.codes.continues_row) {
                status = status.min(self.final_status(next.id));
            }
            match self.faults.remove(&message.id) {
                Some(fault) => ledger.count_bad_row(message.place, fault),
                None => ledger.count_row(message.place, status),
            }
        }
    }

    fn final_status(&self, id: MessageId) -> RowStatus {
        let status = self.get(id);
        if status == RowStatus::Pending { RowStatus::Merged } else { status }
    }
}
