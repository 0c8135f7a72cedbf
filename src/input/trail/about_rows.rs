//! Reads the `about` rows of a side file, which add what a trail cannot hold.
//!
//! For example, `about account` with `A100` under `account_number` and `FUND` under `owner` gives
//! that owner to every order of the account. Such rows may be in any event file.

use jiff::civil::Date;

use super::fields::{fact_in, field_for};
use super::message::Side;
use super::message_builder::firm_id;
use crate::input::error::{Fault, quoted};
use crate::input::event_file::FieldSource;
use crate::input::remarks::{Remark, Remarks};
use crate::input::table::columns::Columns;
use crate::input::table::row::Row;
use crate::input::text::normalize;
use crate::input::values::time::{TimeCells, without_midnight};
use crate::input::values::{self, Notation};
use crate::model::calendar::Nanos;
use crate::model::events::{Cell, Place, Value};
use crate::model::id::IdList;
use crate::model::ir::{FieldId, Kind, Type, Vocabulary};
use crate::model::words::list;

/// What a row is about, the broadest first. A narrower row overrides a broader one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum About {
    Firm,
    Operator,
    Account,
    Order,
}

impl About {
    pub const ALL: [Self; 4] = [Self::Firm, Self::Operator, Self::Account, Self::Order];

    /// What such a row has in the column `event`.
    pub fn event_name(self) -> &'static str {
        match self {
            Self::Firm => "about firm",
            Self::Operator => "about operator",
            Self::Account => "about account",
            Self::Order => "about order",
        }
    }

    /// The column that holds the subject's id.
    fn id_column(self) -> &'static str {
        match self {
            Self::Firm => "firm",
            Self::Operator => "operator_id",
            Self::Account => "account_number",
            Self::Order => "order",
        }
    }
}

/// The columns of an order that only the trail itself may fill.
const TRAIL_COLUMNS: [&str; 11] = [
    "order",
    "instrument",
    "side",
    "quantity",
    "price",
    "operator_id",
    "account_number",
    "customer_type",
    "manual_flag",
    "time_decimals",
    "audit_trail_entry",
];

/// The columns that name the owners of a cross's two sides, in the order of [`Side`].
const SIDE_OWNER_COLUMNS: [&str; 2] = ["buy_owner", "sell_owner"];

#[derive(Debug, Clone)]
pub struct AboutRow {
    pub about: About,
    pub place: Place,
    /// The subject's id.
    pub id: Box<str>,
    /// If given, these three limit the row to one firm, side or trade date.
    pub firm: Option<String>,
    pub side: Option<Side>,
    pub when: Option<When>,
    /// What the row gives, as fields of the kind `order`.
    pub values: Vec<(FieldId, Value)>,
    /// The owners that a row about a cross gives its buyer and its seller. They may be blank.
    pub side_owners: [Value; 2],
}

impl AboutRow {
    pub fn owner_of(&self, side: Side) -> Option<Cell<'_>> {
        Some(self.side_owners[side as usize].cell()).filter(|owner| *owner != Cell::Blank)
    }
}

#[derive(Debug, Clone, Copy)]
pub enum When {
    TradeDate(Date),
    Time(Nanos),
}

/// Where a header has the columns of `about` rows.
pub struct AboutColumns<'a> {
    vocabulary: &'a Vocabulary,
    order: &'a Kind,
    /// For each of [`About::ALL`].
    id_columns: [Option<usize>; 4],
    side: Option<usize>,
    side_owners: [Option<usize>; 2],
    /// The fields that a row may fill, with their columns.
    fields: Vec<(FieldId, FieldSource)>,
    /// The columns of events that mean nothing on an `about` row.
    ignored: Vec<usize>,
}

impl<'a> AboutColumns<'a> {
    /// `None` if the rules have no orders. `event_columns` holds the position of every column that
    /// some kind of event has.
    pub fn new(
        columns: &mut Columns<'_>,
        event_columns: &[usize],
        vocabulary: &'a Vocabulary,
    ) -> Result<Option<Self>, Fault> {
        let Some(order) = vocabulary.kind("order").map(|kind| &vocabulary.kinds[kind]) else {
            return Ok(None);
        };
        let mut claim =
            |column: &str| match field_for(order, column).map(|field| &order.fields[field]) {
                Some(field) => columns.claim_optional(&[&field.column, &field.name, column]),
                None => columns.claim_optional(&[column]),
            };
        let mut id_columns = [None; 4];
        for about in About::ALL {
            id_columns[about as usize] = claim(about.id_column())?;
        }
        let side_owners = [claim(SIDE_OWNER_COLUMNS[0])?, claim(SIDE_OWNER_COLUMNS[1])?];
        let (side, mut fields) = (claim("side")?, Vec::new());
        for (field, declared) in order.fields.with_ids() {
            if fact_in(order, field, &TRAIL_COLUMNS).is_none() {
                let source =
                    FieldSource::find(columns, declared, &[&declared.column, &declared.name])?;
                fields.extend(source.map(|source| (field, source)));
            }
        }
        let is_read = |at: &usize| {
            id_columns.contains(&Some(*at))
                || side == Some(*at)
                || side_owners.contains(&Some(*at))
                || fields.iter().any(|(_, source)| source.position == *at)
        };
        let ignored = event_columns.iter().copied().filter(|at| !is_read(at)).collect();
        Ok(Some(Self { vocabulary, order, id_columns, side, side_owners, fields, ignored }))
    }

    /// The column that only `about` rows have.
    pub fn firm(&self) -> Option<usize> {
        self.id_columns[About::Firm as usize]
    }

    pub fn read(
        &self,
        about: About,
        row: Row<'_>,
        when: TimeCells<'_>,
        notation: &Notation,
        remarks: &mut Remarks,
    ) -> Result<AboutRow, Fault> {
        let cell = |position: Option<usize>| position.map_or("", |position| row.cell(position));
        let mut id_of = |about: About| {
            let value = notation.value(
                cell(self.id_columns[about as usize]),
                Type::Name,
                self.vocabulary,
                remarks,
            );
            match value.map_err(|fault| fault.in_column(about.id_column()))? {
                Value::Text(text) if about == About::Firm => Ok(Some(firm_id(&text))),
                Value::Text(text) => Ok(Some(text.into())),
                _ => Ok::<_, Fault>(None),
            }
        };
        let (kind, column) = (about.event_name(), about.id_column());
        let id: String = id_of(about)?.ok_or_else(|| {
            let help = format!("give its id, as the trail has it, in the column `{column}`");
            Fault::new(format!("this `{kind}` row does not say which is meant"), help)
        })?;
        let firm = id_of(About::Firm)?;
        let side = match cell(self.side).trim() {
            "" => None,
            text => match values::position(text, ["buy", "sell", "b", "s"].into_iter()) {
                Some(position) => Some([Side::Buy, Side::Sell][position % 2]),
                None => return Err(values::not_one_of(text, vec!["buy", "sell"]).in_column("side")),
            },
        };
        let mut values = Vec::new();
        for (field, source) in &self.fields {
            let declared = &self.order.fields[*field];
            match source.read(row, when, notation, self.vocabulary, remarks) {
                Ok(Value::Blank) => {}
                Ok(value) => values.push((*field, value)),
                Err(fault) => return Err(fault.in_column(&declared.column)),
            }
        }
        let side_owners = self.read_side_owners(about, row, notation, remarks)?;
        if values.is_empty() && side_owners == [Value::Blank, Value::Blank] {
            let usual = ["deal", "party", "owner", "account", "on_receipt"].map(quoted);
            let help = format!("fill in {}, or take the row out", list(usual, "or"));
            return Err(Fault::new(
                format!("this `{kind}` row tells nothing of {}", quoted(&id)),
                help,
            ));
        }
        let other_ids = About::ALL[1..]
            .iter()
            .filter(|other| **other != about)
            .filter_map(|other| self.id_columns[*other as usize]);
        if self.ignored.iter().copied().chain(other_ids).any(|at| !row.cell(at).trim().is_empty()) {
            remarks.add(Remark::IgnoredOnAboutRow);
        }
        let when = read_when(when, notation, remarks).map_err(|fault| fault.in_column("time"))?;
        Ok(AboutRow {
            about,
            place: remarks.line,
            id: id.into(),
            firm,
            side,
            when,
            values,
            side_owners,
        })
    }

    fn read_side_owners(
        &self,
        about: About,
        row: Row<'_>,
        notation: &Notation,
        remarks: &mut Remarks,
    ) -> Result<[Value; 2], Fault> {
        let mut owners = [Value::Blank, Value::Blank];
        for (side, column) in SIDE_OWNER_COLUMNS.into_iter().enumerate() {
            let text = self.side_owners[side].map_or("", |position| row.cell(position));
            if about == About::Order {
                let owner = notation.value(text, Type::Name, self.vocabulary, remarks);
                owners[side] = owner.map_err(|fault| fault.in_column(column))?;
            } else if !text.trim().is_empty() {
                remarks.add(Remark::IgnoredOnAboutRow);
            }
        }
        Ok(owners)
    }
}

/// A date alone is a trade date. A time stands for the trade date that it falls in.
fn read_when(
    cells: TimeCells<'_>,
    notation: &Notation,
    remarks: &mut Remarks,
) -> Result<Option<When>, Fault> {
    let text = if cells.time.trim().is_empty() { cells.date } else { cells.time };
    let day = normalize(without_midnight(values::within_limit(text)?));
    Ok(match &*day {
        "" => None,
        day if !day.contains(':') => Some(When::TradeDate(notation.date(day, remarks)?)),
        _ => Some(When::Time(notation.stamp_from(cells, remarks)?.time)),
    })
}
