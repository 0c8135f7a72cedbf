//! What a message of an audit trail or FIX log may say, in one form for every format.

/// The firm sends the kinds up to `PartyDetails`. The rest are CME's reports.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    Order,
    /// One side of a request for cross.
    CrossSide,
    Amend,
    Cancel,
    Rfq,
    /// The account and firm that iLink 3 keeps apart from orders.
    PartyDetails,
    Accepted,
    Amended,
    /// Cancelled, for whatever reason, or expired.
    Cancelled,
    Fill,
    /// The exchange has cancelled a trade.
    Bust,
    /// The exchange has changed a trade's price or quantity.
    Correction,
    RfqAccepted,
    OrderRejected,
    ChangeRejected,
    RfqRejected,
    /// Of a request of any kind.
    Rejected,
}

/// A message's kind or, for one that gives no event, the reason to set it aside.
pub type KindOrReason = Result<Kind, &'static str>;

impl Kind {
    pub fn is_request(self) -> bool {
        matches!(self, Self::Order | Self::CrossSide | Self::Amend | Self::Cancel | Self::Rfq)
    }

    /// Whether the firm sends it.
    pub fn is_outbound(self) -> bool {
        self.is_request() || self == Self::PartyDetails
    }

    /// Whether it enters a new order.
    pub fn is_entry(self) -> bool {
        matches!(self, Self::Order | Self::CrossSide)
    }

    /// Whether it is sent as an order is entered.
    pub fn shows_time_of_entry(self) -> bool {
        self.is_entry() || self == Self::Accepted
    }

    pub fn is_rejection(self) -> bool {
        matches!(
            self,
            Self::OrderRejected | Self::ChangeRejected | Self::RfqRejected | Self::Rejected
        )
    }

    /// The kind of an execution report, by its status code.
    pub fn of_report(status: &str) -> KindOrReason {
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

    /// The kind of any other message, by its FIX message type.
    pub fn of_type(code: &str) -> KindOrReason {
        match code {
            "D" => Ok(Self::Order),
            "s" => Ok(Self::CrossSide),
            "G" => Ok(Self::Amend),
            "F" => Ok(Self::Cancel),
            "R" => Ok(Self::Rfq),
            "CX" => Ok(Self::PartyDetails),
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

/// The texts that a message may hold. The numbers come last, from `Quantity` on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Field {
    Session,
    /// The id that Globex gives an order.
    OrderId,
    /// The firm's id for one request.
    ClientId,
    /// The firm's id for an order, through all its requests.
    FlowId,
    Instrument,
    Firm,
    /// CME's id for one report.
    ExecId,
    CrossId,
    Account,
    Operator,
    CustomerType,
    /// Whether a person or a program entered the order.
    ManualFlag,
    /// 0 for a customer's account, 1 for the firm's.
    Origin,
    /// The client id before an amendment.
    PreviousClientId,
    /// The exchange's number for the match.
    MatchNumber,
    /// The market data entry that reported all the matches of one order at one price.
    MarketDataEntry,
    /// On a bust or correction, the fill that is meant.
    ChangedFillId,
    QuoteId,
    RequestId,
    /// A request's sequence number, or on a rejection that of the request.
    SequenceNumber,
    PartyDetailsId,
    /// The last trade date of a good-till-date order.
    ExpiryDate,
    Quantity,
    FillQuantity,
    CumulativeQuantity,
    /// On a report, what is left working.
    RemainingQuantity,
    MinimumQuantity,
    Price,
    FillPrice,
}

pub const FIELDS: usize = Field::FillPrice as usize + 1;

impl Field {
    pub fn is_number(self) -> bool {
        self as u8 >= Self::Quantity as u8
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct FieldSet(u32);

impl FieldSet {
    pub fn insert(&mut self, field: Field) {
        self.0 |= 1 << field as u32;
    }

    pub fn contains(self, field: Field) -> bool {
        self.0 & (1 << field as u32) != 0
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Side {
    Buy,
    Sell,
}

/// What a message says besides its texts. `None` is not known.
#[derive(Debug, Clone, Copy)]
pub struct Codes {
    pub kind: Kind,
    pub side: Option<Side>,
    pub order_type: Option<OrderType>,
    pub validity: Option<Validity>,
    /// On a fill, whether the order took one that was resting in the book.
    pub is_aggressor: Option<bool>,
    /// On a replace, whether in-flight mitigation is on, so that its quantity includes the fills.
    pub is_mitigated: Option<bool>,
    pub is_resent: bool,
    /// It is marked as the fill of one leg of a spread.
    pub is_leg: bool,
    /// It did not pass between a firm and CME, but perhaps between a firm and its client.
    pub is_not_cme: bool,
    /// It shares its row with the message before it, as the second side of a FIX cross does.
    pub continues_row: bool,
    /// How many digits follow the second in its time, where that is written as CME asks.
    pub time_decimals: Option<u8>,
    /// The fields that the file has no place for, so that their absence proves nothing.
    pub unrecorded: FieldSet,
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

impl Side {
    pub fn name(self) -> &'static str {
        match self {
            Self::Buy => "buy",
            Self::Sell => "sell",
        }
    }
}

impl OrderType {
    pub fn name(self) -> &'static str {
        match self {
            Self::Limit => "limit",
            Self::Market => "market",
            Self::Stop => "stop",
        }
    }
}

impl Validity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Day => "day",
            Self::Fak => "fak",
            Self::Fok => "fok",
            Self::Gtc => "gtc",
            Self::Gtd => "gtd",
        }
    }
}
