//! Reads CME's audit trail, a table with one message on each row, into a [`Log`].

mod layout;
mod message_type;

pub use layout::Version;

use jiff::tz::TimeZone;

use self::layout::{COLUMNS, Role};
use self::message_type::{Direction, direction, message_type};
use super::log::Log;
use super::message::{CLIENT_COPY, Field, Kind, QUOTES};
use super::message_builder::{MessageBuilder, code};
use crate::input::Options;
use crate::input::error::Fault;
use crate::input::ledger::RowStatus;
use crate::input::remarks::Remarks;
use crate::input::table::RowReader;
use crate::input::table::columns::Columns;
use crate::input::table::row::Row;
use crate::input::values::{Notation, NotationClues};

/// The position of a column that the file lacks; its cells are empty.
const ABSENT: usize = usize::MAX;

pub struct TrailReader {
    version: Version,
    names: Vec<String>,
    /// Where the file has each of [`COLUMNS`].
    positions: Vec<usize>,
    /// The message's texts that the file has, with their positions.
    texts: Vec<(Field, usize)>,
    /// Those that it has no column for.
    unrecorded: Vec<Field>,
    notation: Notation,
    /// The names of the standard layout's columns that the file lacks.
    pub missing: Vec<&'static str>,
}

impl TrailReader {
    pub fn new(names: &[String], version: Version) -> Result<Self, Fault> {
        let mut columns = Columns::new(names);
        let named: Vec<Option<usize>> =
            COLUMNS.iter().map(|column| columns.claim(column.names)).collect::<Result<_, _>>()?;
        let usual = || COLUMNS.iter().map(|column| column.position(version));
        // If every name that is recognised is in its standard place, any other column is taken to
        // be too.
        let is_standard_order = names.len() >= version.width()
            && named
                .iter()
                .zip(usual())
                .all(|(at, usual)| at.is_none() || usual.is_none() || *at == usual);
        let found =
            named.iter().zip(usual()).map(|(at, usual)| at.or(usual.filter(|_| is_standard_order)));
        let positions: Vec<usize> = found.map(|at| at.unwrap_or(ABSENT)).collect();
        let placed = || COLUMNS.iter().zip(positions.iter().copied());
        let fields = placed().filter_map(|(column, at)| match column.role {
            Role::Text(field) => Some((field, at)),
            _ => None,
        });
        let (texts, unrecorded): (Vec<_>, Vec<_>) = fields.partition(|(_, at)| *at != ABSENT);
        let lacking =
            placed().filter(|(column, at)| *at == ABSENT && column.position(version).is_some());
        Ok(Self {
            version,
            names: names.to_vec(),
            missing: lacking.map(|(column, _)| column.names[0]).collect(),
            unrecorded: unrecorded.into_iter().map(|(field, _)| field).collect(),
            notation: Notation::new(&NotationClues::new(b','), TimeZone::UTC, None),
            positions,
            texts,
        })
    }

    /// The columns that show how the file writes dates, and numbers.
    pub fn date_and_number_columns(&self) -> ([usize; 2], [usize; 3]) {
        let numbers = [Field::Price, Field::FillPrice, Field::Quantity].map(Role::Text);
        (
            [Role::Sent, Role::Received].map(|role| self.position(role)),
            numbers.map(|role| self.position(role)),
        )
    }

    /// A trail's times are in UTC, even if a spreadsheet has changed their spelling.
    pub fn set_notation(&mut self, clues: &NotationClues, options: &Options<'_>) {
        self.notation = Notation {
            zone_stated: true,
            shell: options.shell,
            ..Notation::new(clues, TimeZone::UTC, options.date_order)
        };
    }

    #[inline(always)]
    fn position(&self, role: Role) -> usize {
        COLUMNS
            .iter()
            .position(|column| column.role == role)
            .map_or(ABSENT, |at| self.positions[at])
    }

    fn in_column(&self, position: usize) -> impl Fn(Fault) -> Fault {
        move |fault| match self.names.get(position) {
            Some(name) => fault.in_column(name),
            None => fault,
        }
    }
}

impl RowReader for TrailReader {
    type Part = Log;

    fn new_part(&self) -> Log {
        Log::default()
    }

    fn read_row(
        &self,
        row: Row<'_>,
        log: &mut Log,
        remarks: &mut Remarks,
    ) -> Result<RowStatus, Fault> {
        let cell = |role| row.cell(self.position(role));
        let in_column = |role| move |fault| self.in_column(self.position(role))(fault);
        let direction = direction(cell(Role::Direction)).map_err(in_column(Role::Direction))?;
        let is_cross = || !cell(Role::Text(Field::CrossId)).trim().is_empty();
        let kind = match message_type(cell(Role::Type), direction, is_cross)
            .map_err(in_column(Role::Type))?
        {
            _ if direction == Some(Direction::Client) => Err(CLIENT_COPY),
            Ok(Kind::RfqAccepted | Kind::RfqRejected)
                if !cell(Role::MassQuote).trim().is_empty() =>
            {
                Err(QUOTES)
            }
            Ok(Kind::PartyDetails) if code(cell(Role::ListAction)) == "D" => {
                Err("deletion of party details")
            }
            kind => kind,
        };
        let mut message = match kind {
            Ok(kind) => MessageBuilder::new(kind),
            Err(reason) => return Ok(RowStatus::SetAside(reason)),
        };
        // A request is timed when it was sent and a report when it was received, if the row says.
        let times = if message.codes.kind.is_outbound() {
            [Role::Sent, Role::Received]
        } else {
            [Role::Received, Role::Sent]
        };
        let time =
            times.into_iter().find(|role| !cell(*role).trim().is_empty()).unwrap_or(Role::Sent);
        let stamp = self.notation.stamp(cell(time), remarks).map_err(in_column(time))?;
        message.set_time_text(cell(time));
        for (field, position) in &self.texts {
            message
                .set(*field, row.cell(*position), self.notation.marks, remarks)
                .map_err(self.in_column(*position))?;
        }
        message.set_side(cell(Role::Side)).map_err(in_column(Role::Side))?;
        message.set_order_type(cell(Role::OrderType));
        message.set_validity(cell(Role::Qualifier));
        message.set_aggressor(cell(Role::Aggressor));
        if self.position(Role::Mitigation) != ABSENT {
            message.set_mitigation(cell(Role::Mitigation));
        }
        if self.position(Role::Qualifier) == ABSENT {
            message.codes.validity = None;
        }
        message.mark_unrecorded(&self.unrecorded);
        // iLink 3 keeps these in its party details.
        if self.version == Version::ILink3 && message.codes.kind != Kind::PartyDetails {
            message.mark_unrecorded(&[Field::Account, Field::CustomerType]);
        }
        log.push(&message, stamp, remarks.line);
        Ok(RowStatus::Pending)
    }
}
