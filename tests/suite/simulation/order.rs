//! An order as a story writes it.

use super::book::{Price, Side};
use super::row::{Author, Row, yes_or_no};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Account {
    Own,
    Customer,
    Discretionary,
}

/// A firm, and the account for which it acts.
#[derive(Debug, Clone)]
pub struct Trader {
    pub party: String,
    pub owner: String,
    pub account: Account,
    /// Whether its orders are entered as soon as they are received.
    pub on_receipt: bool,
    /// Whether its orders allow discretion over price or time.
    pub drt: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Validity {
    Day,
    GoodTillCancelled,
    FillAndKill,
    FillOrKill,
}

#[derive(Debug, Clone)]
pub struct Order {
    pub author: Author,
    /// Whether the file has rows for it. Its trades are there either way.
    pub on_record: bool,
    pub ticket: Option<String>,
    pub trader: Trader,
    pub instrument: String,
    pub in_pit: bool,
    pub side: Side,
    pub quantity: u32,
    /// A market order has none.
    pub limit: Option<Price>,
    pub validity: Validity,
}

impl Trader {
    pub fn new(party: &str, owner: &str, account: Account) -> Self {
        Self { party: party.into(), owner: owner.into(), account, on_receipt: true, drt: false }
    }

    pub fn own(party: &str) -> Self {
        Self::new(party, party, Account::Own)
    }

    pub fn customer(party: &str, owner: &str) -> Self {
        Self::new(party, owner, Account::Customer)
    }
}

impl Order {
    pub fn of(self, quantity: u32) -> Self {
        Self { quantity, ..self }
    }

    pub fn at(self, limit: Price) -> Self {
        Self { limit: Some(limit), ..self }
    }

    /// At a lower bid, or a higher offer.
    pub fn behind(self, ticks: i32) -> Self {
        Self { limit: self.limit.map(|limit| limit.behind(self.side, ticks)), ..self }
    }

    pub fn valid(self, validity: Validity) -> Self {
        Self { validity, ..self }
    }

    pub fn without_ticket(self) -> Self {
        Self { ticket: None, ..self }
    }

    pub fn venue(&self) -> &'static str {
        if self.in_pit { "pit" } else { "globex" }
    }

    /// Fills in the cells of its `order` row.
    pub fn describe(&self, row: Row) -> Row {
        let account = match self.trader.account {
            Account::Own => "own",
            Account::Customer => "customer",
            Account::Discretionary => "discretionary",
        };
        let validity = match self.validity {
            Validity::Day => "",
            Validity::GoodTillCancelled => "gtc",
            Validity::FillAndKill => "fak",
            Validity::FillOrKill => "fok",
        };
        let was_received = self.trader.account == Account::Customer;
        row.with_any("deal", self.ticket.as_ref())
            .with("owner", &self.trader.owner)
            .with("account", account)
            .with("side", self.side)
            .with("quantity", self.quantity)
            .with_any("price", self.limit)
            .with_any("order_type", self.limit.is_none().then_some("market"))
            .with("validity", validity)
            .with_any("on_receipt", was_received.then_some(yes_or_no(self.trader.on_receipt)))
            .with_any("drt", self.trader.drt.then_some("yes"))
    }
}
