//! Names the instrument of a message or an order, where a trail may give only a security id.

use foldhash::HashMap;

use super::log::Message;
use super::message::{Field, Kind};
use super::orders::OrderId;
use super::reconstruction::Reconstruction;
use crate::model::events::Cell;

/// One security definition.
#[derive(Debug)]
pub struct Security {
    pub id: String,
    pub instrument: String,
}

/// Instruments by security id. An id that has been given to two instruments names neither.
#[derive(Debug, Default)]
pub struct Securities(HashMap<String, Option<String>>);

impl Securities {
    pub fn add(&mut self, Security { id, instrument }: Security) {
        self.0
            .entry(id)
            .and_modify(|known| _ = known.take_if(|known| *known != instrument))
            .or_insert(Some(instrument));
    }

    /// Each id that names one instrument, with that instrument.
    pub fn into_named(self) -> impl Iterator<Item = (String, String)> {
        self.0.into_iter().filter_map(|(id, instrument)| Some((id, instrument?)))
    }

    fn instrument(&self, id: &str) -> Option<&str> {
        self.0.get(id)?.as_deref()
    }
}

pub fn is_security_id(instrument: &str) -> bool {
    instrument.bytes().all(|byte| byte.is_ascii_digit())
}

impl<'a> Reconstruction<'a> {
    /// The instrument's name, or its security id if nothing names it.
    pub fn instrument(&self, message: Message<'a>) -> Cell<'a> {
        match message.cell(Field::Instrument) {
            Cell::Text(id) if is_security_id(id) => {
                // A product list that describes the product under the id itself needs the id kept.
                let defined =
                    || self.securities.instrument(id).filter(|_| !self.catalogue.lists(id));
                Cell::Text(self.catalogue.security(id).or_else(defined).unwrap_or(id))
            }
            cell => cell,
        }
    }

    /// An order's instrument. If its entry has only a security id, its acknowledgement may have
    /// the name.
    pub fn instrument_of_order(&self, order: OrderId) -> Cell<'a> {
        let entered = self.instrument(self.terms(order));
        if let Cell::Text(id) = entered
            && is_security_id(id)
            && let Some(acknowledgement) = self.acknowledgement(order)
            && let acknowledged @ Cell::Text(_) = self.instrument(acknowledgement)
        {
            return acknowledged;
        }
        entered
    }

    /// The report that accepted an order and gave it its Globex order id.
    pub fn acknowledgement(&self, order: OrderId) -> Option<Message<'a>> {
        let numbered = self.log.at(self.orders[order].first_numbered?);
        Some(numbered).filter(|message| message.kind() == Kind::Accepted)
    }

    /// Whether two messages are certainly of different instruments. A name cannot be compared with
    /// a security id.
    pub fn instruments_differ(&self, a: Message<'a>, b: Message<'a>) -> bool {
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
