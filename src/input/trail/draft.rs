//! Puts a message together from cells or tags, mending what a spreadsheet has done to them.

use std::borrow::Cow;

use super::message::{FIELDS, Field, Kind, Marking, OrderType, Side, Validity};
use crate::input::error::Fault;
use crate::input::limits::LONGEST_ID;
use crate::input::remarks::Remarks;
use crate::input::text::plain;
use crate::input::values::number::{self, Marks};
use crate::input::values::{self, is_plain_name};

/// A message being put together.
#[derive(Debug, Clone)]
pub struct Draft<'a> {
    pub marking: Marking,
    texts: [Cow<'a, str>; FIELDS],
}

impl<'a> Draft<'a> {
    pub fn new(kind: Kind) -> Self {
        let (side, order_type, aggressor) = (None, None, None);
        let [is_resent, is_leg, is_foreign, is_further] = [false; 4];
        let validity = Some(Validity::Day);
        Self {
            marking: Marking {
                kind,
                side,
                order_type,
                validity,
                aggressor,
                is_resent,
                is_leg,
                is_foreign,
                is_further,
                untold: 0,
            },
            texts: [const { Cow::Borrowed("") }; FIELDS],
        }
    }

    pub fn get(&self, field: Field) -> &str {
        &self.texts[field as usize]
    }

    /// In the order of `Field`, and none longer than `LONGEST_ID`.
    pub fn texts(&self) -> &[Cow<'a, str>; FIELDS] {
        &self.texts
    }

    pub fn untold(&mut self, fields: &[Field]) {
        fields.iter().for_each(|field| self.marking.untold |= 1 << *field as u32);
    }

    #[inline]
    pub fn set(
        &mut self,
        field: Field,
        text: &'a str,
        marks: Marks,
        remarks: &mut Remarks,
    ) -> Result<(), Fault> {
        if text.is_empty() {
            return Ok(());
        }
        let is_sound = match field {
            _ if text.len() > LONGEST_ID => false,
            Field::Price | Field::FillPrice => number::simple(text, marks).is_some(),
            Field::Quantity | Field::FillQuantity | Field::Cumulative | Field::Minimum => {
                matches!(number::simple(text, marks), Some((0.., 0)))
            }
            Field::Firm => text.len() > 2 && is_plain_name(text),
            _ => is_plain_name(text),
        };
        self.texts[field as usize] = if is_sound {
            Cow::Borrowed(text)
        } else {
            Cow::Owned(mended(field, text, marks, remarks)?)
        };
        Ok(())
    }

    pub fn side(&mut self, text: &str) -> Result<(), Fault> {
        self.marking.side = match text {
            "1" => Some(Side::Buy),
            "2" => Some(Side::Sell),
            // An RFQ may be for a cross, and nothing turns on its side.
            _ if !self.marking.kind.is_entry() && self.marking.kind != Kind::Fill => {
                side(&code(text))
            }
            _ if text.trim().is_empty() => None,
            _ => Some(side(&code(text)).ok_or_else(|| {
                Fault::expected("`1` (buy) or `2` (sell)", text, "write one of those")
            })?),
        };
        Ok(())
    }

    /// One that is not known here is left not known.
    pub fn order_type(&mut self, text: &str) {
        self.marking.order_type = match &*code(text) {
            "2" | "LIMIT" => Some(OrderType::Limit),
            "1" | "K" | "MARKET" | "MARKET-LIMIT" | "MARKET LIMIT" => Some(OrderType::Market),
            "3" | "4" | "STOP" | "STOP-LIMIT" | "STOP LIMIT" => Some(OrderType::Stop),
            _ => None,
        };
    }

    pub fn validity(&mut self, text: &str) {
        self.marking.validity = match &*code(text) {
            "" | "0" | "DAY" => Some(Validity::Day),
            "1" | "GTC" => Some(Validity::Gtc),
            "3" | "FAK" | "IOC" => Some(Validity::Fak),
            "4" | "FOK" => Some(Validity::Fok),
            "6" | "GTD" => Some(Validity::Gtd),
            _ => None,
        };
    }

    pub fn aggressor(&mut self, text: &str) {
        self.marking.aggressor = match &*code(text) {
            "Y" | "1" | "YES" | "TRUE" => Some(true),
            "N" | "0" | "NO" | "FALSE" => Some(false),
            _ => None,
        };
    }
}

fn side(code: &str) -> Option<Side> {
    match code {
        "1" | "B" | "BUY" => Some(Side::Buy),
        "2" | "5" | "S" | "SELL" => Some(Side::Sell),
        _ => None,
    }
}

/// A short code in capitals, without what a spreadsheet or a typist adds.
#[inline]
pub fn code(text: &str) -> Cow<'_, str> {
    if text.len() <= 1 && !text.starts_with(|c: char| c.is_ascii_lowercase() || c == ' ') {
        return Cow::Borrowed(text);
    }
    let text = plain(values::unwrapped(text));
    Cow::Owned(text.trim_end_matches(".0").trim_end_matches('.').to_ascii_uppercase())
}

#[cold]
fn mended(field: Field, text: &str, marks: Marks, remarks: &mut Remarks) -> Result<String, Fault> {
    let text = plain(values::unwrapped(text));
    if text.len() > LONGEST_ID {
        let message = format!("the value is longer than {LONGEST_ID} bytes");
        return Err(Fault::new(message, "check that the row is whole and its fields are in place"));
    }
    Ok(match field {
        _ if text.is_empty() || text.eq_ignore_ascii_case("null") => String::new(),
        Field::Price | Field::FillPrice => {
            number::decimal(&text, "a price", marks, remarks)?.to_string()
        }
        Field::Quantity | Field::FillQuantity | Field::Cumulative | Field::Minimum => {
            number::contracts(&text, marks, remarks)?.to_string()
        }
        Field::Firm => firm_id(&values::name(&text)?),
        _ => values::name(&text)?.into_owned(),
    })
}

/// A firm's id has three characters; a spreadsheet drops its leading zeros.
pub fn firm_id(text: &str) -> String {
    let is_number = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    if is_number { format!("{text:0>3}") } else { text.to_owned() }
}
