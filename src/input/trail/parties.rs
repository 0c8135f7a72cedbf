//! Joins iLink 3 messages to the party details that hold their account and firm.
//!
//! Details registered in advance have an id, and may stand anywhere in the input. With the id 0
//! they come on demand, just before the request that uses them.

use foldhash::HashMap;

use super::Work;
use super::message::{Field, Id, Kind, Message};
use crate::model::events::Cell;

#[derive(Debug, Default)]
pub struct Parties<'a> {
    /// For each message, its party details. Empty where the input has none.
    details: Vec<Option<Id>>,
    /// The firm of each session, or `None` where it has several.
    firms: HashMap<&'a str, Option<&'a str>>,
}

impl<'a> Work<'a> {
    pub fn join_parties(&mut self) {
        let mut parties = Parties::default();
        // By id and session, and by id alone. The first stands in until its own time comes.
        let mut registered: HashMap<(&str, Option<&str>), Id> = HashMap::default();
        let keys = |m: Message<'a>| {
            [Some(m.get(Field::Session)), None].map(|session| (m.get(Field::PartyId), session))
        };
        for details in self.counted().filter(|message| message.kind() == Kind::Party) {
            keys(details)
                .into_iter()
                .for_each(|key| _ = registered.entry(key).or_insert(details.id));
            if let Some(firm) = details.given(Field::Firm) {
                let known = parties.firms.entry(details.get(Field::Session)).or_insert(Some(firm));
                known.take_if(|known| *known != firm);
            }
        }
        if registered.is_empty() {
            return;
        }
        parties.details = vec![None; self.log.count()];
        let mut on_demand: HashMap<&str, Waiting> = HashMap::default();
        for message in self.counted() {
            let is_on_demand = matches!(message.get(Field::PartyId), "0" | "");
            let waiting = on_demand.entry(message.get(Field::Session)).or_default();
            parties.details[message.id as usize] = match (message.kind(), is_on_demand) {
                (Kind::Party, true) => {
                    waiting.add(message);
                    None
                }
                (Kind::Party, false) => {
                    registered.extend(keys(message).map(|key| (key, message.id)));
                    None
                }
                (kind, true) => kind.is_request().then(|| waiting.take(kind)).flatten(),
                (_, false) => keys(message).iter().find_map(|key| registered.get(key)).copied(),
            };
        }
        self.parties = parties;
    }

    pub fn party_details(&self, message: Message<'a>) -> Option<Message<'a>> {
        (*self.parties.details.get(message.id as usize)?).map(|id| self.log.at(id))
    }

    /// A field of the message, or failing that of its party details.
    pub fn detail(&self, message: Message<'a>, field: Field) -> Cell<'a> {
        let given = message.given(field).is_some();
        let cell = self.party_details(message).filter(|_| !given).unwrap_or(message).cell(field);
        match (field, cell) {
            (Field::Firm, Cell::Blank | Cell::NotKnown) => {
                let firm = self.parties.firms.get(message.get(Field::Session)).copied().flatten();
                firm.map_or(Cell::NotKnown, Cell::Text)
            }
            _ => cell,
        }
    }
}

/// A session's last two sets of details on demand, while no request has used them.
#[derive(Default)]
struct Waiting {
    earlier: Option<Id>,
    last: Option<Id>,
}

impl Waiting {
    fn add(&mut self, details: Message<'_>) {
        self.earlier = self.last.replace(details.id);
    }

    /// Two sets before a cross go to its two sides in turn.
    fn take(&mut self, kind: Kind) -> Option<Id> {
        self.earlier.take().filter(|_| kind == Kind::Cross).or_else(|| self.last.take())
    }
}
