//! Joins iLink 3 messages to the party details that hold their account and firm.
//!
//! Details that are registered in advance have an id, and may be anywhere in the input. Details
//! with the id 0 are sent on demand, just before the request that uses them.

use foldhash::HashMap;

use super::log::{Message, MessageId};
use super::message::{Field, Kind};
use super::reconstruction::Reconstruction;
use crate::model::events::Cell;

#[derive(Debug, Default)]
pub struct Parties<'a> {
    /// For each message, its party details. Empty if the input has none.
    details: Vec<Option<MessageId>>,
    /// The firm of each session, or `None` if it has several.
    firms: HashMap<&'a str, Option<&'a str>>,
}

impl<'a> Reconstruction<'a> {
    pub fn join_party_details(&mut self) {
        let mut parties = Parties::default();
        // By id and session, and by id alone. It starts with the earliest details of each id, so
        // that they also serve a request that is stamped before them.
        let mut registered: HashMap<(&str, Option<&str>), MessageId> = HashMap::default();
        let keys = |message: Message<'a>| {
            let id = message.get(Field::PartyDetailsId);
            [(id, Some(message.get(Field::Session))), (id, None)]
        };
        for details in self.kept().filter(|message| message.kind() == Kind::PartyDetails) {
            for key in keys(details) {
                registered.entry(key).or_insert(details.id);
            }
            if let Some(firm) = details.given(Field::Firm) {
                let known = parties.firms.entry(details.get(Field::Session)).or_insert(Some(firm));
                known.take_if(|known| *known != firm);
            }
        }
        if registered.is_empty() {
            return;
        }
        parties.details = vec![None; self.log.count()];
        let mut by_session: HashMap<&str, OnDemand> = HashMap::default();
        for message in self.kept() {
            let is_on_demand = matches!(message.get(Field::PartyDetailsId), "0" | "");
            let on_demand = by_session.entry(message.get(Field::Session)).or_default();
            let details = &mut parties.details[message.id.index()];
            match message.kind() {
                Kind::PartyDetails if is_on_demand => on_demand.add(message),
                Kind::PartyDetails => registered.extend(keys(message).map(|key| (key, message.id))),
                kind if is_on_demand && kind.is_request() => *details = on_demand.take(kind),
                _ if is_on_demand => {}
                _ => *details = keys(message).iter().find_map(|key| registered.get(key)).copied(),
            }
        }
        self.parties = parties;
    }

    pub fn set_aside_unused_party_details(&mut self) {
        let mut is_used = vec![false; self.log.count()];
        for details in self.kept().filter_map(|message| self.party_details(message)) {
            is_used[details.id.index()] = true;
        }
        for message in self.log.all() {
            if message.kind() == Kind::PartyDetails && !is_used[message.id.index()] {
                self.set_aside(message, "party details that no order uses");
            }
        }
    }

    pub fn party_details(&self, message: Message<'a>) -> Option<Message<'a>> {
        (*self.parties.details.get(message.id.index())?).map(|id| self.log.at(id))
    }

    /// A field from the message, else from its party details. A firm that neither gives is that of
    /// the session, if the session has only one.
    pub fn joined_cell(&self, message: Message<'a>, field: Field) -> Cell<'a> {
        let is_given = message.given(field).is_some();
        let cell = self.party_details(message).filter(|_| !is_given).unwrap_or(message).cell(field);
        match (field, cell) {
            (Field::Firm, Cell::Blank | Cell::NotKnown) => {
                let firm = self.parties.firms.get(message.get(Field::Session)).copied().flatten();
                firm.map_or(Cell::NotKnown, Cell::Text)
            }
            _ => cell,
        }
    }
}

/// A session's last two sets of on-demand details, until a request uses them.
#[derive(Default)]
struct OnDemand {
    earlier: Option<MessageId>,
    last: Option<MessageId>,
}

impl OnDemand {
    fn add(&mut self, details: Message<'_>) {
        self.earlier = self.last.replace(details.id);
    }

    /// Two sets before a cross go to its two sides in turn. Any other request takes the last.
    fn take(&mut self, kind: Kind) -> Option<MessageId> {
        self.earlier.take().filter(|_| kind == Kind::CrossSide).or_else(|| self.last.take())
    }
}
