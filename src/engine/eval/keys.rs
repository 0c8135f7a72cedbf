//! Subjects that are formed by keys. The last of the rows that share the keys stands for them all.
//!
//! A row whose key is none is in no subject. One whose key is not known may be in any, which
//! look-ups allow for. It may also be in none that the other rows show, so such rows make a subject
//! of their own as well, of which nothing is certain.

use std::hash::{Hash, Hasher};
use std::sync::OnceLock;

use elsa::sync::FrozenMap;
use foldhash::HashMap;
use rust_decimal::Decimal;
use smallvec::SmallVec;

use super::value::{Truth, Value};
use super::{Engine, Evaluator};
use crate::model::calendar::{ClockId, TradeDay};
use crate::model::events::{Cell, EventId, GroupId, name_hash, same_text};
use crate::model::ir::{Keys, KeysId};

/// The last row of each subject, for each set of keys that has been asked about.
#[derive(Default)]
pub(super) struct LastRows(FrozenMap<Keys, Box<OnceLock<Vec<EventId>>>>);

/// A name as a key, in any letter case.
#[derive(Clone, Copy)]
pub(super) struct Name<'a>(pub &'a str);

impl PartialEq for Name<'_> {
    fn eq(&self, other: &Self) -> bool {
        same_text(self.0, other.0)
    }
}

impl Eq for Name<'_> {}

impl Hash for Name<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(name_hash(self.0));
    }
}

#[derive(PartialEq, Eq, Hash)]
enum KeyValue<'a> {
    NotKnown,
    Code(u8),
    Name(Name<'a>),
    Number(Decimal),
    Group(GroupId),
}

impl Engine<'_> {
    /// The row that stands for each subject, in order of kind and then of time.
    pub fn last_rows(&self, keys: &Keys) -> &[EventId] {
        let known = &self.last_rows.0;
        let rows = known.get(keys).unwrap_or_else(|| known.insert(keys.clone(), Box::default()));
        rows.get_or_init(|| self.find_last_rows(keys))
    }

    fn find_last_rows(&self, keys: &Keys) -> Vec<EventId> {
        let (events, cells) = (self.events, self.events.cells(&self.rules.book.vocabulary));
        let mut known_day: Option<(ClockId, TradeDay)> = None;
        let mut trade_date = |event| {
            let (clock, time) = (events.clock_of(event), events.stamp(event).time);
            known_day.take_if(|(of, day)| *of != clock || !day.holds(time));
            known_day
                .get_or_insert_with(|| (clock, events.trade_day(event, &self.rules.clock)))
                .1
                .date
        };
        let mut last = HashMap::default();
        for (kind, fields) in &keys.kinds {
            for event in (0..events.table(*kind).rows()).map(|row| EventId::new(*kind, row)) {
                let values = fields.iter().map(|field| match cells.get(event, *field) {
                    Ok(Cell::Blank) => None,
                    Ok(Cell::Code(code)) => Some(KeyValue::Code(code)),
                    Ok(Cell::Text(text)) => Some(KeyValue::Name(Name(text))),
                    Ok(Cell::Number(number)) => Some(KeyValue::Number(number)),
                    Ok(Cell::Group(group)) => Some(KeyValue::Group(group)),
                    Ok(Cell::NotKnown) | Err(_) => Some(KeyValue::NotKnown),
                });
                let Some(values) = values.collect::<Option<SmallVec<[_; 3]>>>() else { continue };
                let kept =
                    last.entry((values, keys.daily.then(|| trade_date(event)))).or_insert(event);
                *kept = std::cmp::max_by_key(*kept, event, |event| events.sequence(*event));
            }
        }
        let mut last: Vec<EventId> = last.into_values().collect();
        last.sort_unstable();
        last
    }
}

impl<'a> Evaluator<'a> {
    pub(super) fn key(&mut self, of: Value<'a>, keys: KeysId, key: usize) -> Value<'a> {
        let Value::Event(last) = of else { return of };
        self.event_field(last, self.version.keys[keys].fields(last.kind())[key])
    }

    /// Yes or not known, and never no.
    pub(super) fn has_known_keys(&mut self, keys: KeysId, last: EventId) -> Truth {
        let mut fields = self.version.keys[keys].fields(last.kind()).iter();
        let doubt = fields.find_map(|field| self.event_field(last, *field).doubt());
        doubt.map_or(Truth::Yes, Truth::Unknown)
    }

    /// `account A1, instrument ESZ7`.
    pub fn subject_name(&self, keys: KeysId, last: EventId) -> String {
        let (keys, kind) = (&self.version.keys[keys], &self.vocabulary.kinds[last.kind()]);
        let named = keys.fields(last.kind()).iter().map(|id| {
            let field = &kind.fields[*id];
            let value = super::expr::cell_value(self.events.cell(last, *id), field);
            format!(
                "{} {}",
                field.name,
                value.map_or("not known".to_owned(), |it| self.show(it, field.ty))
            )
        });
        let named: Vec<String> = named.collect();
        if named.is_empty() { "all rows".to_owned() } else { named.join(", ") }
    }
}
