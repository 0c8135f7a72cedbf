//! One message of an audit trail or FIX log, in a form that no longer shows which it came from.

use rust_decimal::Decimal;

use super::draft::Draft;
use crate::input::values::number::{self, Marks};
use crate::model::calendar::{Clock, Nanos, SECOND, TradeDay};
use crate::model::events::{Cell, Place, Stamp};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    Order,
    /// One side of a request for cross.
    Cross,
    Amend,
    Cancel,
    Rfq,
    /// The account and firm that iLink 3 keeps apart from orders.
    Party,
    Accepted,
    Amended,
    /// Cancelled, for whatever reason, or expired.
    Cancelled,
    Fill,
    Bust,
    Correction,
    RfqAccepted,
    OrderRejected,
    ChangeRejected,
    RfqRejected,
    /// Of a request of any kind.
    Rejected,
}

impl Kind {
    pub fn is_request(self) -> bool {
        matches!(self, Self::Order | Self::Cross | Self::Amend | Self::Cancel | Self::Rfq)
    }

    pub fn is_outbound(self) -> bool {
        self.is_request() || self == Self::Party
    }

    pub fn is_entry(self) -> bool {
        matches!(self, Self::Order | Self::Cross)
    }

    pub fn is_rejection(self) -> bool {
        matches!(
            self,
            Self::OrderRejected | Self::ChangeRejected | Self::RfqRejected | Self::Rejected
        )
    }

    /// The kind of an execution report, by its status. The error says why it is set aside.
    pub fn of_report(status: &str) -> Result<Self, &'static str> {
        match status {
            "0" => Ok(Self::Accepted),
            "1" | "2" | "F" => Ok(Self::Fill),
            "4" | "C" => Ok(Self::Cancelled),
            "5" => Ok(Self::Amended),
            "8" => Ok(Self::OrderRejected),
            "H" => Ok(Self::Bust),
            "G" => Ok(Self::Correction),
            _ => Err("status report"),
        }
    }

    /// The kind of any other message, by its FIX type.
    pub fn of_type(code: &str) -> Result<Self, &'static str> {
        match code {
            "D" => Ok(Self::Order),
            "s" => Ok(Self::Cross),
            "G" => Ok(Self::Amend),
            "F" => Ok(Self::Cancel),
            "R" => Ok(Self::Rfq),
            "CX" => Ok(Self::Party),
            "b" => Ok(Self::RfqAccepted),
            "BZ" => Ok(Self::Cancelled),
            "9" => Ok(Self::ChangeRejected),
            "j" | "3" => Ok(Self::Rejected),
            "0" | "1" | "2" | "4" | "5" | "A" => Err("session message"),
            "i" | "Z" | "S" => Err(QUOTES),
            "CA" => Err("mass cancel request"),
            "CY" => Err("acknowledgement of party details"),
            _ => Err("message that is no order, RFQ, cross or fill"),
        }
    }
}

pub const QUOTES: &str = "market maker's quotes";
pub const CLIENT_COPY: &str = "client-side copy";

/// The texts that a message may hold. Numbers come last.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Field {
    Session,
    OrderId,
    ClientId,
    FlowId,
    Instrument,
    Firm,
    ExecId,
    CrossId,
    Account,
    Operator,
    CustomerType,
    Origin,
    /// The client id before an amendment.
    PreviousId,
    /// The exchange's number for the match.
    TradeNumber,
    /// The market data entry that reported all the matches of one order at one price.
    TradeEntry,
    /// On a bust or correction, the fill that is meant.
    FillId,
    QuoteId,
    RequestId,
    /// A request's sequence number, or on a rejection that of the request.
    Sequence,
    PartyId,
    Quantity,
    FillQuantity,
    Cumulative,
    Minimum,
    Price,
    FillPrice,
}

pub const FIELDS: usize = Field::FillPrice as usize + 1;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Side {
    Buy,
    Sell,
}

/// What a message says besides its texts.
#[derive(Debug, Clone, Copy)]
pub struct Marking {
    pub kind: Kind,
    pub side: Option<Side>,
    pub order_type: Option<OrderType>,
    pub validity: Option<Validity>,
    pub aggressor: Option<bool>,
    pub is_resent: bool,
    pub is_leg: bool,
    /// It did not pass between a firm and CME, but perhaps between a firm and its client.
    pub is_foreign: bool,
    /// It shares its row with the message before it.
    pub is_further: bool,
    /// A bit for each field that the file has no place for, so that its absence shows nothing.
    pub untold: u32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OrderType {
    Limit,
    Market,
    Stop,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Validity {
    Day,
    Fak,
    Fok,
    Gtc,
    Gtd,
}

#[derive(Debug, Clone, Copy)]
pub struct Stored {
    pub time: Nanos,
    pub coarse: bool,
    pub place: Place,
    /// The trade date, as a count of days.
    pub day: i32,
    pub marking: Marking,
    start: usize,
    lengths: [u8; FIELDS],
}

/// A position in a [`Log`].
pub type Id = u32;

/// Messages in the order of the input, with all their texts in one string.
#[derive(Debug, Default)]
pub struct Log {
    stored: Vec<Stored>,
    text: String,
}

impl Log {
    pub fn push(&mut self, draft: &Draft<'_>, stamp: Stamp, place: Place) {
        let (start, mut lengths) = (self.text.len(), [0; FIELDS]);
        for (text, length) in
            draft.texts().iter().zip(&mut lengths).filter(|(text, _)| !text.is_empty())
        {
            *length = text.len() as u8;
            self.text.push_str(text);
        }
        let (Stamp { time, coarse }, marking) = (stamp, draft.marking);
        self.stored.push(Stored { time, coarse, place, day: 0, marking, start, lengths });
    }

    /// Moves in another log, whose places count from `shift`.
    pub fn append(&mut self, other: &mut Self, shift: Place) {
        let before = self.text.len();
        let moved =
            |one: Stored| Stored { place: one.place + shift, start: one.start + before, ..one };
        self.stored.extend(other.stored.drain(..).map(moved));
        self.text.push_str(&other.text);
        other.text.clear();
    }

    pub fn count(&self) -> usize {
        self.stored.len()
    }

    /// Dates every message, and gives them all in order of time and then of input.
    pub fn sequence(&mut self, clock: &Clock) -> Vec<Id> {
        use rayon::slice::ParallelSliceMut;
        let mut timed: Vec<(Nanos, Id)> = self.stored.iter().map(|one| one.time).zip(0..).collect();
        if !timed.is_sorted() {
            timed.par_sort_unstable();
        }
        let mut known: Option<TradeDay> = None;
        for (time, id) in &timed {
            let day =
                known.filter(|day| day.holds(*time)).unwrap_or_else(|| clock.trade_day(*time));
            self.stored[*id as usize].day = day_number(*known.insert(day));
        }
        timed.iter().map(|(_, id)| *id).collect()
    }

    #[inline]
    pub fn at(&self, id: Id) -> Message<'_> {
        Message { id, stored: &self.stored[id as usize], text: &self.text }
    }

    pub fn all(&self) -> impl Iterator<Item = Message<'_>> {
        (0..self.stored.len() as Id).map(|id| self.at(id))
    }
}

pub fn day_number(day: TradeDay) -> i32 {
    (day.end / (86_400 * SECOND)) as i32
}

#[derive(Debug, Clone, Copy)]
pub struct Message<'a> {
    pub id: Id,
    stored: &'a Stored,
    text: &'a str,
}

impl std::ops::Deref for Message<'_> {
    type Target = Stored;

    fn deref(&self) -> &Stored {
        self.stored
    }
}

impl<'a> Message<'a> {
    #[inline]
    pub fn kind(self) -> Kind {
        self.marking.kind
    }

    pub fn stamp(self) -> Stamp {
        Stamp { time: self.time, coarse: self.coarse }
    }

    #[inline]
    pub fn get(self, field: Field) -> &'a str {
        let (before, length) = (&self.lengths[..field as usize], self.lengths[field as usize]);
        if length == 0 {
            return "";
        }
        let start = self.start + before.iter().map(|length| usize::from(*length)).sum::<usize>();
        &self.text[start..start + usize::from(length)]
    }

    #[inline]
    pub fn given(self, field: Field) -> Option<&'a str> {
        Some(self.get(field)).filter(|text| !text.is_empty())
    }

    pub fn number(self, field: Field) -> Option<Decimal> {
        let text = self.given(field)?;
        let simple =
            number::simple(text, Marks::POINT).map(|(digits, scale)| Decimal::new(digits, scale));
        simple.or_else(|| text.parse().ok())
    }

    /// Blank only where the message could have given the field and did not.
    pub fn cell(self, field: Field) -> Cell<'a> {
        match self.given(field) {
            None if self.marking.untold & (1 << field as u32) != 0 => Cell::NotKnown,
            None => Cell::Blank,
            Some(_) if field as u8 >= Field::Quantity as u8 => {
                self.number(field).map_or(Cell::NotKnown, Cell::Number)
            }
            Some(text) => Cell::Text(text),
        }
    }

    /// Whether the two differ on a field that both give.
    pub fn differs(self, other: Self, field: Field) -> bool {
        self.given(field).zip(other.given(field)).is_some_and(|(a, b)| a != b)
    }
}
