//! CME's front-end audit trail as a table, in the layouts of iLink 2 and iLink 3.

use jiff::tz::TimeZone;

use super::draft::{Draft, code};
use super::message::{CLIENT_COPY, Field, Kind, Log, QUOTES};
use crate::input::Options;
use crate::input::error::Fault;
use crate::input::ledger::Fate;
use crate::input::remarks::Remarks;
use crate::input::table::columns::Columns;
use crate::input::table::row::Row;
use crate::input::table::split::Splitter;
use crate::input::table::{Header, RowReader};
use crate::input::text::{key, plain};
use crate::input::values::{Style, Survey, unwrapped};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Version {
    ILink2,
    ILink3,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Role {
    Text(Field),
    Sent,
    Received,
    Direction,
    Type,
    Side,
    OrderType,
    Qualifier,
    Aggressor,
    MassQuote,
    ListAction,
}

/// Each column that is read: its positions in iLink 2 and iLink 3, from one, and its names.
const COLUMNS: [(Role, [usize; 2], &[&str]); 31] = [
    (
        Role::Sent,
        [1, 1],
        &["Sending Timestamps", "Sending Timestamp", "Sending Time", "Timestamp", "Timestamps"],
    ),
    (Role::Received, [2, 0], &["Receiving Timestamps", "Receiving Timestamp", "Receiving Time"]),
    (Role::Direction, [3, 2], &["Message Direction", "Direction"]),
    (Role::Type, [10, 6], &["Message Type", "Msg Type"]),
    (Role::Side, [21, 12], &["Buy/Sell Indicator", "Buy/Sell", "Side"]),
    (Role::OrderType, [25, 16], &["Order Type"]),
    (Role::Qualifier, [26, 17], &["Order Qualifier", "Time In Force"]),
    (Role::Aggressor, [35, 26], &["Aggressor Flag", "Aggressor Indicator"]),
    (Role::MassQuote, [41, 32], &["Message Quote ID"]),
    (Role::ListAction, [0, 41], &["List Update Action"]),
    (Role::Text(Field::Operator), [4, 3], &["Operator ID", "Tag 50 ID"]),
    (Role::Text(Field::Account), [6, 52], &["Account Number", "Account"]),
    (Role::Text(Field::Session), [7, 4], &["Session ID"]),
    (Role::Text(Field::Firm), [8, 51], &["Executing Firm ID", "Executing Firm"]),
    (Role::Text(Field::CustomerType), [11, 44], &["Customer Type Indicator", "CTI"]),
    (Role::Text(Field::Origin), [12, 48], &["Origin"]),
    (Role::Text(Field::ExecId), [13, 29], &["CME Globex Message ID", "Globex Message ID"]),
    (Role::Text(Field::FlowId), [15, 8], &["Order Flow ID"]),
    (
        Role::Text(Field::Instrument),
        [17, 7],
        &["Instrument Description", "Instrument", "Security ID"],
    ),
    (Role::Text(Field::ClientId), [19, 10], &["Client Order ID"]),
    (Role::Text(Field::OrderId), [20, 9], &["CME Globex Order ID", "Globex Order ID"]),
    (Role::Text(Field::RequestId), [0, 11], &["Order Request ID"]),
    (Role::Text(Field::Quantity), [22, 13], &["Quantity", "Order Quantity"]),
    (Role::Text(Field::Price), [23, 14], &["Limit Price"]),
    (Role::Text(Field::Minimum), [29, 20], &["Minimum Quantity"]),
    (Role::Text(Field::FillPrice), [31, 22], &["Fill Price"]),
    (Role::Text(Field::FillQuantity), [32, 23], &["Fill Quantity"]),
    (Role::Text(Field::Cumulative), [33, 24], &["Cumulative Quantity"]),
    (Role::Text(Field::CrossId), [39, 30], &["Cross ID"]),
    (Role::Text(Field::QuoteId), [40, 31], &["Quote Request ID"]),
    (
        Role::Text(Field::PartyId),
        [0, 40],
        &["Party Details List Request ID", "Party Details List Req ID"],
    ),
];

const ABSENT: usize = usize::MAX;

impl Version {
    pub fn name(self) -> &'static str {
        ["iLink 2 audit trail", "iLink 3 audit trail"][self as usize]
    }

    fn width(self) -> usize {
        [46, 54][self as usize]
    }

    pub fn of_header(row: Row<'_>) -> Option<Self> {
        let keys: Vec<String> =
            row.cells().filter(|cell| cell.len() < 40).take(200).map(key).collect();
        let has = |role: Role| {
            let names =
                COLUMNS.iter().filter(|column| column.0 == role).flat_map(|column| column.2);
            names.into_iter().any(|name| keys.contains(&key(name)))
        };
        let is_trail =
            keys.len() > 3 && has(Role::Type) && (has(Role::Sent) || has(Role::Direction));
        let is_ilink3 =
            || has(Role::Text(Field::PartyId)) || (!has(Role::Received) && keys.len() >= 54);
        is_trail.then(|| if is_ilink3() { Self::ILink3 } else { Self::ILink2 })
    }

    /// The order of the columns is fixed, so a trail can be read without its header.
    pub fn without_header(head: &str) -> Option<(Header, Self)> {
        let mut splitter = Splitter::new(head, b',');
        let row = splitter.next_record()?.row;
        let version =
            [(Self::ILink2, 2), (Self::ILink3, 1)].into_iter().find_map(|(version, at)| {
                (row.width() >= version.width()
                    && direction(row.cell(at)).is_ok_and(|d| d.is_some()))
                .then_some(version)
            })?;
        let mut names: Vec<String> = (1..=row.width()).map(|number| number.to_string()).collect();
        for (_, positions, spellings) in COLUMNS.iter().filter(|c| c.1[version as usize] > 0) {
            spellings[0].clone_into(&mut names[positions[version as usize] - 1]);
        }
        Some((Header { separator: b',', line: 0, names }, version))
    }
}

pub struct TrailReader {
    version: Version,
    names: Vec<String>,
    /// For each of `COLUMNS`.
    positions: Vec<usize>,
    texts: Vec<(Field, usize)>,
    untold: Vec<Field>,
    style: Style,
    /// The columns of the layout that the file lacks.
    pub missing: Vec<&'static str>,
}

impl TrailReader {
    pub fn new(names: &[String], version: Version) -> Result<Self, Fault> {
        let mut columns = Columns::new(names);
        let named: Vec<Option<usize>> =
            COLUMNS.iter().map(|column| columns.claim(column.2)).collect::<Result<_, _>>()?;
        let usual = || COLUMNS.iter().map(|column| column.1[version as usize].checked_sub(1));
        // Where every name that is known is in its usual place, so are the columns named otherwise.
        let in_order = names.len() >= version.width()
            && named
                .iter()
                .zip(usual())
                .all(|(at, usual)| at.is_none() || usual.is_none() || *at == usual);
        let found = named.iter().zip(usual()).map(|(at, usual)| at.or(usual.filter(|_| in_order)));
        let positions: Vec<usize> = found.map(|at| at.unwrap_or(ABSENT)).collect();
        let placed = || COLUMNS.iter().zip(positions.iter().copied());
        let fields = placed().filter_map(|(column, at)| match column.0 {
            Role::Text(field) => Some((field, at)),
            _ => None,
        });
        let (texts, untold): (Vec<_>, Vec<_>) = fields.partition(|(_, at)| *at != ABSENT);
        let lacking =
            placed().filter(|(column, at)| *at == ABSENT && column.1[version as usize] > 0);
        Ok(Self {
            version,
            names: names.to_vec(),
            missing: lacking.map(|(column, _)| column.2[0]).collect(),
            untold: untold.into_iter().map(|(field, _)| field).collect(),
            style: Style::new(&Survey::new(b','), TimeZone::UTC, None),
            positions,
            texts,
        })
    }

    /// The columns that show how the file writes dates, and numbers.
    pub fn surveyed(&self) -> ([usize; 2], [usize; 3]) {
        let numbers = [Field::Price, Field::FillPrice, Field::Quantity].map(Role::Text);
        (
            [Role::Sent, Role::Received].map(|role| self.position(role)),
            numbers.map(|role| self.position(role)),
        )
    }

    /// A trail keeps UTC, however its times have been rewritten since.
    pub fn adopt(&mut self, survey: &Survey, options: &Options<'_>) {
        self.style = Style {
            zone_stated: true,
            shell: options.shell,
            ..Style::new(survey, TimeZone::UTC, options.date_order)
        };
    }

    #[inline(always)]
    fn position(&self, role: Role) -> usize {
        COLUMNS.iter().position(|column| column.0 == role).map_or(ABSENT, |at| self.positions[at])
    }

    fn blame(&self, position: usize) -> impl Fn(Fault) -> Fault {
        move |fault| match self.names.get(position) {
            Some(name) => fault.in_column(name),
            None => fault,
        }
    }
}

impl RowReader for TrailReader {
    type Part = Log;

    fn part(&self) -> Log {
        Log::default()
    }

    fn row(&self, row: Row<'_>, log: &mut Log, remarks: &mut Remarks) -> Result<Fate, Fault> {
        let cell = |role| row.cell(self.position(role));
        let blame = |role| move |fault| self.blame(self.position(role))(fault);
        let direction = direction(cell(Role::Direction)).map_err(blame(Role::Direction))?;
        let is_cross = || !cell(Role::Text(Field::CrossId)).trim().is_empty();
        let kind =
            match message_type(cell(Role::Type), direction, is_cross).map_err(blame(Role::Type))? {
                _ if direction == Some(Direction::Client) => Err(CLIENT_COPY),
                Ok(Kind::RfqAccepted | Kind::RfqRejected)
                    if !cell(Role::MassQuote).trim().is_empty() =>
                {
                    Err(QUOTES)
                }
                Ok(Kind::Party) if code(cell(Role::ListAction)) == "D" => {
                    Err("deletion of party details")
                }
                kind => kind,
            };
        let mut draft = match kind {
            Ok(kind) => Draft::new(kind),
            Err(reason) => return Ok(Fate::SetAside(reason)),
        };
        let mut times = [Role::Sent, Role::Received];
        times.rotate_left(usize::from(!draft.marking.kind.is_outbound()));
        let time =
            times.into_iter().find(|role| !cell(*role).trim().is_empty()).unwrap_or(Role::Sent);
        let stamp = self.style.stamp(cell(time), remarks).map_err(blame(time))?;
        for (field, position) in &self.texts {
            draft
                .set(*field, row.cell(*position), self.style.marks, remarks)
                .map_err(self.blame(*position))?;
        }
        draft.side(cell(Role::Side)).map_err(blame(Role::Side))?;
        draft.order_type(cell(Role::OrderType));
        draft.validity(cell(Role::Qualifier));
        draft.aggressor(cell(Role::Aggressor));
        draft.marking.validity.take_if(|_| self.position(Role::Qualifier) == ABSENT);
        draft.untold(&self.untold);
        if self.version == Version::ILink3 && draft.marking.kind != Kind::Party {
            draft.untold(&[Field::Account, Field::CustomerType]);
        }
        log.push(&draft, stamp, remarks.line);
        Ok(Fate::Pending)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Direction {
    Out,
    In,
    Client,
}

fn direction(text: &str) -> Result<Option<Direction>, Fault> {
    match text {
        "TO CME" => return Ok(Some(Direction::Out)),
        "FROM CME" => return Ok(Some(Direction::In)),
        _ => {}
    }
    match &*key(text) {
        "" => Ok(None),
        "tocme" | "toexchange" => Ok(Some(Direction::Out)),
        "fromcme" | "fromexchange" => Ok(Some(Direction::In)),
        "toclient" | "fromclient" => Ok(Some(Direction::Client)),
        _ => Err(Fault::expected("`TO CME` or `FROM CME`", text, "write one of those")),
    }
}

/// `D`, `8/1`, `8\1` or `8--1`. The inner error says why the row is set aside.
fn message_type(
    text: &str,
    direction: Option<Direction>,
    is_cross: impl Fn() -> bool,
) -> Result<Result<Kind, &'static str>, Fault> {
    let cleaned = plain(unwrapped(text));
    let mut parts = cleaned.split(['/', '\\', '-', ' ', '.']).filter(|part| !part.is_empty());
    let fault =
        || Fault::expected("a message type", text, "write its FIX code, like `D`, `s` or `8/2`");
    let is_code =
        |part: &str| part.len() <= 2 && part.bytes().all(|byte| byte.is_ascii_alphanumeric());
    let (first, status, further) = (parts.next().ok_or_else(fault)?, parts.next(), parts.next());
    if further.is_some() || !is_code(first) || !status.is_none_or(is_code) {
        return status_from_date(&cleaned).map(Kind::of_report).ok_or_else(fault);
    }
    Ok(match (first, status) {
        ("8", Some(status)) => Kind::of_report(&code(status)),
        ("8", None) => return Err(fault()),
        ("b" | "B", Some("0") | None) => Ok(Kind::RfqAccepted),
        ("b" | "B", Some("5")) => Ok(Kind::RfqRejected),
        ("b", _) => Err(QUOTES),
        ("BZ" | "bz", Some("0")) => Err("rejected"),
        ("S", _) if is_cross() => Ok(Kind::Cross),
        // In small letters these are messages that only CME sends.
        ("d" | "f" | "g" | "r", _) if direction == Some(Direction::Out) => {
            Kind::of_type(&code(first))
        }
        ("J" | "cx" | "bz" | "ca", _) => {
            Kind::of_type(&if first == "J" { "j".into() } else { code(first) })
        }
        _ => Kind::of_type(first),
    })
}

/// A spreadsheet takes `8/1` for the first of August or the eighth of January. Either way, the
/// part that is not 8 is the status.
fn status_from_date(text: &str) -> Option<&'static str> {
    const MONTHS: [&str; 8] = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug"];
    let parts = text.split(' ').next()?.split(['/', '-', '.']).filter(|part| part.len() < 4);
    let mut numbers = parts.map(|part| {
        let month = MONTHS.iter().position(|month| month.eq_ignore_ascii_case(part));
        month.map(|month| month + 1).or(part.parse().ok())
    });
    match (numbers.next()??, numbers.next()??) {
        (8, status) | (status, 8) => {
            ["0", "1", "2", "3", "4", "5", "6", "7", "8"].get(status).copied()
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fill_is_known_however_it_was_written_or_saved() {
        for text in
            ["8/2", "8\\2", "8--2", "8\u{2013}2", "2-Aug", "08-Feb", "8/2/2018", "2018-08-02"]
        {
            assert_eq!(message_type(text, None, || false).unwrap(), Ok(Kind::Fill), "{text}");
        }
        assert!(message_type("filled", None, || false).is_err());
    }
}
