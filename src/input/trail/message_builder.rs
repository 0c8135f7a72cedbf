//! Builds a message from cells or FIX tags, undoing what a spreadsheet may have done to them.

use std::borrow::Cow;

use super::message::{Codes, FIELDS, Field, FieldSet, Kind, OrderType, Side, Validity};
use crate::input::error::Fault;
use crate::input::limits::LONGEST_ID;
use crate::input::remarks::Remarks;
use crate::input::text::normalize;
use crate::input::values::number::{self, Marks};
use crate::input::values::{self, is_plain_name};

#[derive(Debug, Clone)]
pub struct MessageBuilder<'a> {
    pub codes: Codes,
    texts: [Cow<'a, str>; FIELDS],
}

impl<'a> MessageBuilder<'a> {
    pub fn new(kind: Kind) -> Self {
        let codes = Codes {
            kind,
            side: None,
            order_type: None,
            validity: Some(Validity::Day),
            is_aggressor: None,
            is_mitigated: None,
            is_resent: false,
            is_leg: false,
            is_not_cme: false,
            continues_row: false,
            time_decimals: None,
            unrecorded: FieldSet::default(),
        };
        Self { codes, texts: [const { Cow::Borrowed("") }; FIELDS] }
    }

    pub fn get(&self, field: Field) -> &str {
        &self.texts[field as usize]
    }

    /// In the order of `Field`, and none longer than `LONGEST_ID`.
    pub fn texts(&self) -> &[Cow<'a, str>; FIELDS] {
        &self.texts
    }

    /// Notes how finely its time is written, if that is as `20170807-14:30:00.123`. A time in any
    /// other form has been through a spreadsheet or the like, which may have cut it short.
    #[inline]
    pub fn set_time_text(&mut self, text: &str) {
        self.codes.time_decimals = match text.trim_ascii().as_bytes() {
            [_, _, _, _, _, _, _, _, b'-', _, _, b':', _, _, b':', _, _, fraction @ ..] => {
                let digits = fraction.iter().skip(1).take_while(|byte| byte.is_ascii_digit());
                u8::try_from(digits.count()).ok()
            }
            _ => None,
        };
    }

    /// Notes that the file has no place for these fields.
    pub fn mark_unrecorded(&mut self, fields: &[Field]) {
        fields.iter().for_each(|field| self.codes.unrecorded.insert(*field));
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
        let is_clean = match field {
            _ if text.len() > LONGEST_ID => false,
            Field::Price | Field::FillPrice => number::simple(text, marks).is_some(),
            Field::Quantity
            | Field::FillQuantity
            | Field::CumulativeQuantity
            | Field::RemainingQuantity
            | Field::MinimumQuantity => {
                matches!(number::simple(text, marks), Some((0.., 0)))
            }
            Field::Firm => text.len() > 2 && is_plain_name(text),
            _ => is_plain_name(text),
        };
        self.texts[field as usize] = if is_clean {
            Cow::Borrowed(text)
        } else {
            Cow::Owned(cleaned(field, text, marks, remarks)?)
        };
        Ok(())
    }

    pub fn set_side(&mut self, text: &str) -> Result<(), Fault> {
        self.codes.side = match text {
            "1" => Some(Side::Buy),
            "2" => Some(Side::Sell),
            // Only an entry's or a fill's side must be readable. An RFQ's may be a code for a
            // cross.
            _ if !self.codes.kind.is_entry() && self.codes.kind != Kind::Fill => side(&code(text)),
            _ if text.trim().is_empty() => None,
            _ => Some(side(&code(text)).ok_or_else(|| {
                Fault::expected("`1` (buy) or `2` (sell)", text, "write one of those")
            })?),
        };
        Ok(())
    }

    /// Any other type leaves it not known.
    pub fn set_order_type(&mut self, text: &str) {
        self.codes.order_type = match &*code(text) {
            "2" | "LIMIT" => Some(OrderType::Limit),
            "1" | "K" | "MARKET" | "MARKET-LIMIT" | "MARKET LIMIT" => Some(OrderType::Market),
            "3" | "4" | "STOP" | "STOP-LIMIT" | "STOP LIMIT" => Some(OrderType::Stop),
            _ => None,
        };
    }

    pub fn set_validity(&mut self, text: &str) {
        self.codes.validity = match &*code(text) {
            "" | "0" | "DAY" => Some(Validity::Day),
            "1" | "GTC" => Some(Validity::Gtc),
            "3" | "FAK" | "IOC" => Some(Validity::Fak),
            "4" | "FOK" => Some(Validity::Fok),
            "6" | "GTD" => Some(Validity::Gtd),
            _ => None,
        };
    }

    pub fn set_aggressor(&mut self, text: &str) {
        self.codes.is_aggressor = flag(&code(text));
    }

    /// Globex mitigates only where the firm's request asks it to.
    pub fn set_mitigation(&mut self, text: &str) {
        let code = code(text);
        let is_left_out = code.is_empty() && self.codes.kind == Kind::Amend;
        self.codes.is_mitigated = if is_left_out { Some(false) } else { flag(&code) };
    }
}

fn flag(code: &str) -> Option<bool> {
    match code {
        "Y" | "1" | "YES" | "TRUE" => Some(true),
        "N" | "0" | "NO" | "FALSE" => Some(false),
        _ => None,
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
    let text = normalize(values::unwrap_formula(text));
    Cow::Owned(text.trim_end_matches(".0").trim_end_matches('.').to_ascii_uppercase())
}

#[cold]
fn cleaned(field: Field, text: &str, marks: Marks, remarks: &mut Remarks) -> Result<String, Fault> {
    let text = normalize(values::unwrap_formula(text));
    if text.len() > LONGEST_ID {
        let message = format!("the value is longer than {LONGEST_ID} bytes");
        return Err(Fault::new(message, "check that the row is whole and its fields are in place"));
    }
    Ok(match field {
        _ if text.is_empty() || text.eq_ignore_ascii_case("null") => String::new(),
        Field::Price | Field::FillPrice => {
            number::decimal(&text, "a price", marks, remarks)?.to_string()
        }
        Field::Quantity
        | Field::FillQuantity
        | Field::CumulativeQuantity
        | Field::MinimumQuantity => number::contracts(&text, marks, remarks)?.to_string(),
        // It only confirms what the other fields give, so one that cannot be read is left out.
        Field::RemainingQuantity => {
            number::contracts(&text, marks, remarks).map_or(String::new(), |left| left.to_string())
        }
        Field::Firm => firm_id(&values::name(&text)?),
        _ => values::name(&text)?.into_owned(),
    })
}

/// Restores the leading zeros that a spreadsheet drops from a firm's id of three digits.
pub fn firm_id(text: &str) -> String {
    let is_number = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    if is_number { format!("{text:0>3}") } else { text.to_owned() }
}
