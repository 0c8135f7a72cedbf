//! Reads an audit trail's direction and message type, in the spellings that firms and spreadsheets
//! give them.

use crate::input::error::Fault;
use crate::input::text::{column_key, normalize};
use crate::input::trail::message::{Kind, KindOrReason, QUOTES};
use crate::input::trail::message_builder::code;
use crate::input::values::unwrap_formula;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    ToCme,
    FromCme,
    /// Between the firm and its client, in either direction.
    Client,
}

pub fn direction(text: &str) -> Result<Option<Direction>, Fault> {
    match text {
        "TO CME" => return Ok(Some(Direction::ToCme)),
        "FROM CME" => return Ok(Some(Direction::FromCme)),
        _ => {}
    }
    match &*column_key(text) {
        "" => Ok(None),
        "tocme" | "toexchange" => Ok(Some(Direction::ToCme)),
        "fromcme" | "fromexchange" => Ok(Some(Direction::FromCme)),
        "toclient" | "fromclient" => Ok(Some(Direction::Client)),
        _ => Err(Fault::expected("`TO CME` or `FROM CME`", text, "write one of those")),
    }
}

/// A FIX type like `D`, or for a report its type and status: `8/1`, `8\1` or `8--1`. Some firms
/// change the case of the type, although in FIX it matters.
pub fn message_type(
    text: &str,
    direction: Option<Direction>,
    is_cross: impl Fn() -> bool,
) -> Result<KindOrReason, Fault> {
    let cleaned = normalize(unwrap_formula(text));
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
        ("S", _) if is_cross() => Ok(Kind::CrossSide),
        // In lower case only CME sends these types, so from a firm they must mean the capitals.
        ("d" | "f" | "g" | "r", _) if direction == Some(Direction::ToCme) => {
            Kind::of_type(&code(first))
        }
        ("J", _) => Kind::of_type("j"),
        ("cx" | "bz" | "ca", _) => Kind::of_type(&code(first)),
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
