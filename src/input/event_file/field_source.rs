//! Reads a field whose value takes more than its own cell and its type to understand.

use jiff::tz::TimeZone;
use rust_decimal::Decimal;

use crate::input::error::{Fault, quoted};
use crate::input::remarks::{Remark, Remarks};
use crate::input::table::columns::Columns;
use crate::input::table::row::Row;
use crate::input::text::column_key;
use crate::input::values::time::{TimeCells, header_zone};
use crate::input::values::{Notation, is_placeholder};
use crate::model::events::Value;
use crate::model::ir::{Field, Type, Vocabulary};

/// The column that a field is read from.
pub struct FieldSource {
    pub position: usize,
    pub ty: Type,
    /// For a time, the zone that its heading gives, as in `receipt_time (UTC)`.
    zone: Option<TimeZone>,
    /// A stake is a part of a whole. Other percentages may be of any size.
    pub is_stake: bool,
}

impl FieldSource {
    /// Claims the first of these spellings that the header has.
    pub fn find(
        columns: &mut Columns<'_>,
        field: &Field,
        spellings: &[&str],
    ) -> Result<Option<Self>, Fault> {
        let zone_in = |heading: &str| {
            let key = (field.ty == Type::Time).then(|| column_key(heading))?;
            header_zone(spellings.iter().find_map(|name| key.strip_prefix(&column_key(name)))?)
        };
        let headings = columns.names();
        let zoned = headings.iter().map(String::as_str).filter(|name| zone_in(name).is_some());
        let spellings: Vec<&str> = spellings.iter().copied().chain(zoned).collect();
        Ok(columns.claim_optional(&spellings)?.map(|position| Self {
            position,
            ty: field.ty,
            zone: zone_in(&headings[position]),
            is_stake: field.ty == Type::Percent
                && (field.column == "stake" || field.name == "stake"),
        }))
    }

    /// `when` is the row's own time, whose date and zone columns serve its other times too.
    pub fn read(
        &self,
        row: Row<'_>,
        when: TimeCells<'_>,
        notation: &Notation,
        vocabulary: &Vocabulary,
        remarks: &mut Remarks,
    ) -> Result<Value, Fault> {
        let text = row.cell(self.position);
        if self.ty == Type::Time && !is_placeholder(text) {
            let cells = TimeCells { time: text, ..when };
            let stamp = match &self.zone {
                Some(zone) => {
                    Notation { zone: zone.clone(), zone_stated: true, ..notation.clone() }
                        .stamp_from(TimeCells { zone: "", ..cells }, remarks)
                }
                None => notation.stamp_from(cells, remarks),
            };
            return Ok(Value::Number(Decimal::new(stamp?.time, 9).normalize()));
        }
        let value = notation.value(text, self.ty, vocabulary, remarks)?;
        if let Value::Number(stake) = value
            && self.is_stake
        {
            check_stake(stake, text.trim(), remarks)?;
        }
        Ok(value)
    }
}

/// A spreadsheet keeps 50% as 0.5, and saves it so once the cell has lost its format.
fn check_stake(stake: Decimal, text: &str, remarks: &mut Remarks) -> Result<(), Fault> {
    if !(Decimal::ZERO..=Decimal::ONE_HUNDRED).contains(&stake) {
        return Err(Fault::expected("a stake from 0% to 100%", text, "write it like 50 or 50%"));
    }
    if text.contains('%') || stake.is_zero() || stake > Decimal::ONE {
        return Ok(());
    }
    if stake == Decimal::ONE {
        remarks.add(Remark::StakeOfOne);
        return Ok(());
    }
    let (small, large) = (stake.normalize(), (stake * Decimal::ONE_HUNDRED).normalize());
    let message = format!("a stake of {} could mean {small}% or {large}%", quoted(text));
    Err(Fault::new(message, "write the one that is meant, with its `%`"))
}
