//! The columns of the iLink 2 and iLink 3 audit trails, and how to recognise each.

use super::message_type::direction;
use crate::input::table::Header;
use crate::input::table::row::Row;
use crate::input::table::split::Splitter;
use crate::input::text::column_key;
use crate::input::trail::message::Field;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Version {
    ILink2,
    ILink3,
}

/// What a column holds: one of the texts of a message, or a time or code.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Text(Field),
    Sent,
    Received,
    Direction,
    Type,
    Side,
    OrderType,
    Qualifier,
    Aggressor,
    Mitigation,
    MassQuote,
    ListAction,
}

pub struct TrailColumn {
    pub role: Role,
    /// Its number in iLink 2 and in iLink 3, from one as CME counts. Zero if the layout lacks it.
    numbers: [usize; 2],
    /// CME's name first, then others that firms use.
    pub names: &'static [&'static str],
}

impl TrailColumn {
    /// Its position in a standard row.
    pub fn position(&self, version: Version) -> Option<usize> {
        self.numbers[version as usize].checked_sub(1)
    }
}

const fn column(role: Role, numbers: [usize; 2], names: &'static [&'static str]) -> TrailColumn {
    TrailColumn { role, numbers, names }
}

/// The columns that are read.
pub const COLUMNS: [TrailColumn; 34] = [
    column(
        Role::Sent,
        [1, 1],
        &["Sending Timestamps", "Sending Timestamp", "Sending Time", "Timestamp", "Timestamps"],
    ),
    column(
        Role::Received,
        [2, 0],
        &["Receiving Timestamps", "Receiving Timestamp", "Receiving Time"],
    ),
    column(Role::Direction, [3, 2], &["Message Direction", "Direction"]),
    column(Role::Type, [10, 6], &["Message Type", "Msg Type"]),
    column(Role::Side, [21, 12], &["Buy/Sell Indicator", "Buy/Sell", "Side"]),
    column(Role::OrderType, [25, 16], &["Order Type"]),
    column(Role::Qualifier, [26, 17], &["Order Qualifier", "Time In Force"]),
    column(Role::Aggressor, [35, 26], &["Aggressor Flag", "Aggressor Indicator"]),
    column(Role::Mitigation, [27, 18], &["IFM Flag", "In-Flight Mitigation"]),
    column(Role::MassQuote, [41, 32], &["Message Quote ID"]),
    column(Role::ListAction, [0, 41], &["List Update Action"]),
    column(Role::Text(Field::Operator), [4, 3], &["Operator ID", "Tag 50 ID"]),
    column(Role::Text(Field::Account), [6, 52], &["Account Number", "Account"]),
    column(Role::Text(Field::Session), [7, 4], &["Session ID"]),
    column(Role::Text(Field::Firm), [8, 51], &["Executing Firm ID", "Executing Firm"]),
    column(Role::Text(Field::CustomerType), [11, 44], &["Customer Type Indicator", "CTI"]),
    column(
        Role::Text(Field::ManualFlag),
        [9, 5],
        &["Manual Order Identifier", "Manual Order Indicator"],
    ),
    column(Role::Text(Field::Origin), [12, 48], &["Origin"]),
    column(Role::Text(Field::ExecId), [13, 29], &["CME Globex Message ID", "Globex Message ID"]),
    column(Role::Text(Field::FlowId), [15, 8], &["Order Flow ID"]),
    column(
        Role::Text(Field::Instrument),
        [17, 7],
        &["Instrument Description", "Instrument", "Security ID"],
    ),
    column(Role::Text(Field::ClientId), [19, 10], &["Client Order ID"]),
    column(Role::Text(Field::OrderId), [20, 9], &["CME Globex Order ID", "Globex Order ID"]),
    column(Role::Text(Field::RequestId), [0, 11], &["Order Request ID"]),
    column(Role::Text(Field::Quantity), [22, 13], &["Quantity", "Order Quantity"]),
    column(Role::Text(Field::Price), [23, 14], &["Limit Price"]),
    column(Role::Text(Field::MinimumQuantity), [29, 20], &["Minimum Quantity"]),
    column(Role::Text(Field::FillPrice), [31, 22], &["Fill Price"]),
    column(Role::Text(Field::FillQuantity), [32, 23], &["Fill Quantity"]),
    column(Role::Text(Field::CumulativeQuantity), [33, 24], &["Cumulative Quantity"]),
    column(Role::Text(Field::RemainingQuantity), [34, 25], &["Remaining Quantity"]),
    column(Role::Text(Field::CrossId), [39, 30], &["Cross ID"]),
    column(Role::Text(Field::QuoteId), [40, 31], &["Quote Request ID"]),
    column(
        Role::Text(Field::PartyDetailsId),
        [0, 40],
        &["Party Details List Request ID", "Party Details List Req ID"],
    ),
];

impl Version {
    pub fn name(self) -> &'static str {
        match self {
            Self::ILink2 => "iLink 2 audit trail",
            Self::ILink3 => "iLink 3 audit trail",
        }
    }

    /// The number of columns in CME's layout. A firm may append more.
    pub(super) fn width(self) -> usize {
        match self {
            Self::ILink2 => 46,
            Self::ILink3 => 54,
        }
    }

    /// `None` if the row is not the header of an audit trail.
    pub fn of_header(row: Row<'_>) -> Option<Self> {
        let keys: Vec<String> =
            row.cells().filter(|cell| cell.len() < 40).take(200).map(column_key).collect();
        let has = |role: Role| {
            let columns = COLUMNS.iter().filter(|column| column.role == role);
            columns.flat_map(|column| column.names).any(|name| keys.contains(&column_key(name)))
        };
        let is_trail =
            keys.len() > 3 && has(Role::Type) && (has(Role::Sent) || has(Role::Direction));
        if !is_trail {
            return None;
        }
        let is_ilink3 = has(Role::Text(Field::PartyDetailsId))
            || (!has(Role::Received) && keys.len() >= Self::ILink3.width());
        Some(if is_ilink3 { Self::ILink3 } else { Self::ILink2 })
    }

    /// Recognises a trail with no header by where its first row has the message's direction, and
    /// gives it the standard header.
    pub fn without_header(head: &str) -> Option<(Header, Self)> {
        let mut splitter = Splitter::new(head, b',');
        let row = splitter.next_record()?.row;
        let directions = COLUMNS.iter().find(|column| column.role == Role::Direction)?;
        let version = [Self::ILink2, Self::ILink3].into_iter().find(|version| {
            let cell = directions.position(*version).map_or("", |position| row.cell(position));
            row.width() >= version.width() && matches!(direction(cell), Ok(Some(_)))
        })?;
        let mut names: Vec<String> = (1..=row.width()).map(|number| number.to_string()).collect();
        for column in &COLUMNS {
            if let Some(position) = column.position(version) {
                column.names[0].clone_into(&mut names[position]);
            }
        }
        Some((Header { separator: b',', line: 0, names }, version))
    }
}
