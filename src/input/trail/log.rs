//! Stores millions of messages compactly.
//!
//! The texts of all messages are laid end to end in one string. A message keeps only where its
//! texts start and a byte for the length of each.

use rayon::slice::ParallelSliceMut;
use rust_decimal::Decimal;

use super::message::{Codes, FIELDS, Field, Kind};
use super::message_builder::MessageBuilder;
use crate::input::values::number::{self, Marks};
use crate::model::calendar::{Clock, Nanos, SECOND, TradeDay};
use crate::model::events::{Cell, Place, Stamp};
use crate::model::id::{IdList, id};

id! {
    /// A position in a [`Log`].
    MessageId for StoredMessage
}

/// Messages in the order of the input.
#[derive(Debug, Default)]
pub struct Log {
    messages: Vec<StoredMessage>,
    text: String,
}

#[derive(Debug, Clone, Copy)]
pub struct StoredMessage {
    pub time: Nanos,
    /// Whether the time is known only to the second.
    pub coarse: bool,
    pub place: Place,
    /// The trade date, as given by [`day_number`].
    pub day: i32,
    pub codes: Codes,
    text_start: usize,
    lengths: [u8; FIELDS],
}

impl Log {
    pub fn push(&mut self, message: &MessageBuilder<'_>, stamp: Stamp, place: Place) {
        let (text_start, mut lengths) = (self.text.len(), [0; FIELDS]);
        for (text, length) in message.texts().iter().zip(&mut lengths) {
            if !text.is_empty() {
                *length = text.len() as u8;
                self.text.push_str(text);
            }
        }
        let (Stamp { time, coarse }, codes) = (stamp, message.codes);
        let stored = StoredMessage { time, coarse, place, day: 0, codes, text_start, lengths };
        self.messages.push(stored);
    }

    /// Moves in the log of a block that has `start` lines before it.
    pub fn append(&mut self, block: &mut Self, start: Place) {
        let text_before = self.text.len();
        self.messages.extend(block.messages.drain(..).map(|message| StoredMessage {
            place: message.place + start,
            text_start: message.text_start + text_before,
            ..message
        }));
        self.text.push_str(&block.text);
        block.text.clear();
    }

    pub fn count(&self) -> usize {
        self.messages.len()
    }

    /// Sets every message's trade date, and gives all their ids in order of time, then of input.
    pub fn date_and_sort(&mut self, clock: &Clock) -> Vec<MessageId> {
        let mut by_time: Vec<(Nanos, MessageId)> =
            self.messages.with_ids().map(|(id, message)| (message.time, id)).collect();
        if !by_time.is_sorted() {
            by_time.par_sort_unstable();
        }
        let mut current: Option<TradeDay> = None;
        for (time, id) in &by_time {
            let day =
                current.filter(|day| day.holds(*time)).unwrap_or_else(|| clock.trade_day(*time));
            self.messages[*id].day = day_number(day);
            current = Some(day);
        }
        by_time.iter().map(|(_, id)| *id).collect()
    }

    #[inline]
    pub fn at(&self, id: MessageId) -> Message<'_> {
        Message { id, stored: &self.messages[id], text: &self.text }
    }

    pub fn all(&self) -> impl Iterator<Item = Message<'_>> {
        self.messages.ids().map(|id| self.at(id))
    }
}

/// A trade date as a count of days since 1970.
pub fn day_number(day: TradeDay) -> i32 {
    (day.end / (86_400 * SECOND)) as i32
}

/// An event's time, and the row that it came from.
#[derive(Debug, Clone, Copy)]
pub struct TimeAndPlace {
    pub stamp: Stamp,
    pub place: Place,
}

impl TimeAndPlace {
    pub fn of(message: Message<'_>) -> Self {
        Self { stamp: message.stamp(), place: message.place }
    }

    pub fn with_time(self, time: Nanos) -> Self {
        Self { stamp: Stamp { time, ..self.stamp }, ..self }
    }

    pub fn next_instant(self) -> Self {
        self.with_time(self.stamp.time + 1)
    }

    /// The same, moved later if it would come before `other`.
    pub fn not_before(self, other: Self) -> Self {
        // Equal times keep the order of the input, so an earlier row needs a nanosecond more.
        let earliest = other.stamp.time + Nanos::from(other.place > self.place);
        self.with_time(self.stamp.time.max(earliest))
    }
}

/// One message of a log, with access to its texts.
#[derive(Debug, Clone, Copy)]
pub struct Message<'a> {
    pub id: MessageId,
    stored: &'a StoredMessage,
    text: &'a str,
}

impl std::ops::Deref for Message<'_> {
    type Target = StoredMessage;

    fn deref(&self) -> &StoredMessage {
        self.stored
    }
}

impl<'a> Message<'a> {
    #[inline]
    pub fn kind(self) -> Kind {
        self.codes.kind
    }

    pub fn stamp(self) -> Stamp {
        Stamp { time: self.time, coarse: self.coarse }
    }

    /// Empty if the message does not give the field.
    #[inline]
    pub fn get(self, field: Field) -> &'a str {
        let (before, length) = (&self.lengths[..field as usize], self.lengths[field as usize]);
        if length == 0 {
            return "";
        }
        let offset: usize = before.iter().map(|length| usize::from(*length)).sum();
        let start = self.text_start + offset;
        &self.text[start..start + usize::from(length)]
    }

    #[inline]
    pub fn given(self, field: Field) -> Option<&'a str> {
        Some(self.get(field)).filter(|text| !text.is_empty())
    }

    /// The first of these fields that the message gives.
    #[inline]
    pub fn first_given(self, fields: &[Field]) -> Option<&'a str> {
        fields.iter().find_map(|field| self.given(*field))
    }

    pub fn number(self, field: Field) -> Option<Decimal> {
        let text = self.given(field)?;
        let simple =
            number::simple(text, Marks::POINT).map(|(digits, scale)| Decimal::new(digits, scale));
        simple.or_else(|| text.parse().ok())
    }

    /// The field as a cell of an event. It is blank if the message could have given it and did
    /// not, and not known if the file has no place for it.
    pub fn cell(self, field: Field) -> Cell<'a> {
        match self.given(field) {
            None if self.codes.unrecorded.contains(field) => Cell::NotKnown,
            None => Cell::Blank,
            Some(_) if field.is_number() => self.number(field).map_or(Cell::NotKnown, Cell::Number),
            Some(text) => Cell::Text(text),
        }
    }

    /// Whether both give the field, and with different values.
    pub fn differs(self, other: Self, field: Field) -> bool {
        self.given(field).zip(other.given(field)).is_some_and(|(a, b)| a != b)
    }
}
