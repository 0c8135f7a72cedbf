//! Who means to cross what, drawn at random before a story is told.

use super::book::{Price, Side};
use super::market::Market;
use super::order::{Account, Trader};
use super::products::{Method, Product};

#[derive(Debug, Clone)]
pub struct Setting {
    pub method: Method,
    pub product: Product,
    pub instrument: String,
    pub price: Price,
    pub size: u32,
    pub ticket: Option<String>,
    /// Whose order must go in first: the initiator's, or the customer's.
    pub first: Trader,
    /// The side of that order.
    pub side: Side,
    pub second: Trader,
    pub talk: Option<Talk>,
    /// The firm at the centre of the story. It sends any RFC.
    pub broker: String,
    /// A firm with no part in the cross.
    pub other_firm: String,
}

/// The names on a pre-execution communication.
#[derive(Debug, Clone)]
pub struct Talk {
    pub party: String,
    pub customer: Option<String>,
    pub counterparty: String,
}

impl Setting {
    /// The same few firms appear in every story of a file. Customers are new each time, so that
    /// one story's consents and stakes are nothing to another.
    pub fn draw(
        market: &mut Market,
        method: Method,
        product: Product,
        price: Price,
        ticket: String,
    ) -> Self {
        let mut firms = ["ASH", "BEECH", "CEDAR", "ELM", "FIR"];
        market.rng.shuffle(&mut firms);
        let [broker, dealer, other_firm, ..] = firms.map(|firm| market.prefixed(firm));
        let (fund, plan) = (market.new_name("FUND"), market.new_name("PLAN"));
        let customer = |owner: &str| Trader::customer(&broker, owner);
        let managed = |owner: &str| Trader::new(&broker, owner, Account::Discretionary);
        let talk = |party: &str, customer: Option<&str>, counterparty: &str| {
            let customer = customer.map(String::from);
            Some(Talk { party: party.into(), customer, counterparty: counterparty.into() })
        };
        let (house, contra) = (Trader::own(&broker), Trader::own(&dealer));
        let (first, second, talk) = match method {
            Method::OwnCustomer if market.rng.u8(..4) == 0 => {
                (customer(&fund), managed(&plan), None)
            }
            Method::OwnCustomer => (customer(&fund), house, None),
            Method::ManagedAccounts => (managed(&fund), managed(&plan), None),
            Method::HeldBack => {
                (customer(&fund), Trader { drt: true, on_receipt: false, ..customer(&plan) }, None)
            }
            Method::Pit => (customer(&fund), customer(&plan), None),
            _ => match market.rng.u8(..7) {
                0 => (house, contra, talk(&broker, None, &dealer)),
                1 => (customer(&fund), contra, talk(&broker, Some(&fund), &dealer)),
                2 => (customer(&fund), customer(&dealer), talk(&broker, Some(&fund), &dealer)),
                3 => (customer(&fund), customer(&plan), talk(&broker, Some(&fund), &plan)),
                4 => (house, customer(&fund), talk(&broker, None, &fund)),
                5 => (customer(&fund), house, talk(&fund, None, &broker)),
                _ => (contra, customer(&fund), talk(&dealer, None, &broker)),
            },
        };
        let has_ticket = talk.is_some() || market.rng.u8(..3) > 0;
        Self {
            method,
            product,
            instrument: product.instrument(market.year),
            price,
            size: 10 * market.rng.u32(4..=50),
            ticket: has_ticket.then_some(ticket),
            first,
            side: if market.rng.bool() { Side::Buy } else { Side::Sell },
            second,
            talk,
            broker,
            other_firm,
        }
    }
}
