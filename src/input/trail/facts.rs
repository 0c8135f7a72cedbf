//! The `about` rows of a side file, which tell what a trail cannot: an order's deal, an account's
//! owner, a firm's name. They may stand in any event file.

use jiff::civil::Date;

use super::draft::firm_id;
use super::message::Side;
use crate::input::error::{Fault, quoted};
use crate::input::remarks::{Remark, Remarks};
use crate::input::table::columns::Columns;
use crate::input::table::row::Row;
use crate::input::text::plain;
use crate::input::values::time::without_midnight;
use crate::input::values::{self, Style};
use crate::model::calendar::Nanos;
use crate::model::events::{Place, Value};
use crate::model::id::IdList;
use crate::model::ir::{FieldId, Kind, Type, Vocabulary};
use crate::model::words::list;

/// What a row is about, the broadest first: a later one overrides an earlier.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum About {
    Firm,
    Operator,
    Account,
    Order,
}

pub const SUBJECTS: [About; 4] = [About::Firm, About::Operator, About::Account, About::Order];

/// The words for `SUBJECTS` in the column `event`.
pub const ROWS: [&str; 4] = ["about firm", "about operator", "about account", "about order"];

/// The column that names each of `SUBJECTS`.
const KEYS: [&str; 4] = ["firm", "operator_id", "account_number", "order"];

/// The columns of an order that only the trail itself may fill.
const RECORDED: [&str; 8] = [
    "order",
    "instrument",
    "side",
    "quantity",
    "price",
    "operator_id",
    "account_number",
    "customer_type",
];

#[derive(Debug, Clone)]
pub struct Fact {
    pub about: About,
    pub place: Place,
    pub key: Box<str>,
    /// Where given, it holds only for this firm, side or trade date.
    pub firm: Option<String>,
    pub side: Option<Side>,
    pub when: Option<When>,
    /// By field of the kind `order`.
    pub values: Vec<(FieldId, Value)>,
}

#[derive(Debug, Clone, Copy)]
pub enum When {
    TradeDate(Date),
    Time(Nanos),
}

/// Where a header has the columns of `about` rows.
pub struct FactColumns<'a> {
    vocabulary: &'a Vocabulary,
    order: &'a Kind,
    keys: [Option<usize>; 4],
    side: Option<usize>,
    /// The fields that a row may fill, with their positions.
    fields: Vec<(FieldId, usize)>,
    /// The columns that say nothing on such a row.
    unread: Vec<usize>,
}

impl<'a> FactColumns<'a> {
    /// `None` where the rulebook has no orders. `known` holds the positions of all event columns.
    pub fn new(
        columns: &mut Columns<'_>,
        known: &[usize],
        vocabulary: &'a Vocabulary,
    ) -> Result<Option<Self>, Fault> {
        let Some(order) = vocabulary.kind("order").map(|kind| &vocabulary.kinds[kind]) else {
            return Ok(None);
        };
        let mut claim = |column: &str| {
            let name = order.column(column).map_or(column, |field| &order.fields[field].name);
            columns.claim_if_there(&[column, name])
        };
        let keys = [claim(KEYS[0])?, claim(KEYS[1])?, claim(KEYS[2])?, claim(KEYS[3])?];
        let (side, mut fields) = (claim("side")?, Vec::new());
        for (field, declared) in order.fields.with_ids() {
            if !RECORDED.contains(&&*declared.column) && declared.column != "audit_trail_entry" {
                fields.extend(claim(&declared.column)?.map(|position| (field, position)));
            }
        }
        let is_read = |at: &usize| {
            keys.contains(&Some(*at)) || side == Some(*at) || fields.iter().any(|f| f.1 == *at)
        };
        let unread = known.iter().copied().filter(|at| !is_read(at)).collect();
        Ok(Some(Self { vocabulary, order, keys, side, fields, unread }))
    }

    /// The column that only `about` rows have.
    pub fn firm(&self) -> Option<usize> {
        self.keys[About::Firm as usize]
    }

    /// `when` holds the row's date, time and zone.
    pub fn read(
        &self,
        about: About,
        row: Row<'_>,
        when: [&str; 3],
        style: &Style,
        remarks: &mut Remarks,
    ) -> Result<Fact, Fault> {
        let cell = |position: Option<usize>| position.map_or("", |position| row.cell(position));
        let mut name = |about: About| {
            let value =
                style.value(cell(self.keys[about as usize]), Type::Name, self.vocabulary, remarks);
            match value.map_err(|fault| fault.in_column(KEYS[about as usize]))? {
                Value::Text(text) if about == About::Firm => Ok(Some(firm_id(&text))),
                Value::Text(text) => Ok(Some(text.into())),
                _ => Ok::<_, Fault>(None),
            }
        };
        let (kind, column) = (ROWS[about as usize], KEYS[about as usize]);
        let key: String = name(about)?.ok_or_else(|| {
            let help = format!("give its id, as the trail has it, in the column `{column}`");
            Fault::new(format!("this `{kind}` row does not say which is meant"), help)
        })?;
        let firm = name(About::Firm)?;
        let side = match cell(self.side).trim() {
            "" => None,
            text => match values::position(text, ["buy", "sell", "b", "s"].into_iter()) {
                Some(position) => Some([Side::Buy, Side::Sell][position % 2]),
                None => return Err(values::not_among(text, vec!["buy", "sell"]).in_column("side")),
            },
        };
        let mut values = Vec::new();
        for (field, position) in &self.fields {
            let declared = &self.order.fields[*field];
            match style.value(row.cell(*position), declared.ty, self.vocabulary, remarks) {
                Ok(Value::Blank) => {}
                Ok(value) => values.push((*field, value)),
                Err(fault) => return Err(fault.in_column(&declared.column)),
            }
        }
        if values.is_empty() {
            let usual = ["deal", "party", "owner", "account", "on_receipt"].map(quoted);
            let help = format!("fill in {}, or take the row out", list(usual, "or"));
            return Err(Fault::new(
                format!("this `{kind}` row tells nothing of {}", quoted(&key)),
                help,
            ));
        }
        let other_keys = SUBJECTS[1..]
            .iter()
            .filter(|other| **other != about)
            .filter_map(|other| self.keys[*other as usize]);
        if self.unread.iter().copied().chain(other_keys).any(|at| !row.cell(at).trim().is_empty()) {
            remarks.add(Remark::UnreadOnFact);
        }
        let when = read_when(when, style, remarks).map_err(|fault| fault.in_column("time"))?;
        Ok(Fact { about, place: remarks.line, key: key.into(), firm, side, when, values })
    }
}

fn read_when(
    [date, time, zone]: [&str; 3],
    style: &Style,
    remarks: &mut Remarks,
) -> Result<Option<When>, Fault> {
    let day = plain(without_midnight(values::within_limit(if time.trim().is_empty() {
        date
    } else {
        time
    })?));
    Ok(match &*day {
        "" => None,
        day if !day.contains(':') => Some(When::TradeDate(style.date(day, remarks)?)),
        _ => Some(When::Time(style.stamp_from([date, time, zone], remarks)?.time)),
    })
}
