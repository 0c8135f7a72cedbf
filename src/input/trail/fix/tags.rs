//! What each FIX tag means for a message.

use super::split::Pair;
use crate::input::error::Fault;
use crate::input::remarks::Remarks;
use crate::input::trail::message::{Field, Kind, Validity};
use crate::input::trail::message_builder::MessageBuilder;
use crate::input::values::number::Marks;

pub fn build_message<'a>(
    kind: Kind,
    pairs: &[Pair<'a>],
    remarks: &mut Remarks,
) -> Result<MessageBuilder<'a>, Fault> {
    let mut message = MessageBuilder::new(kind);
    let [mut sender, mut target, mut symbol, mut security, mut party] = [""; 5];
    let [mut expiry, mut mitigation] = [""; 2];
    let (mut is_ilink3, is_outbound) = (false, kind.is_outbound());
    let mut set = |message: &mut MessageBuilder<'a>, field, tag: u32, text| {
        message
            .set(field, text, Marks::POINT, remarks)
            .map_err(|fault| fault.in_column(&format!("tag {tag}")))
    };
    for &(tag, value) in pairs {
        // Only iLink 3 has these tags.
        is_ilink3 |= matches!(tag, 1505 | 2422 | 5297 | 5392);
        let field = match (tag, value) {
            // The operator is the sender's sub-id on a request, and the target's on a report.
            (50, _) if is_outbound => Some(Field::Operator),
            (57, _) if !is_outbound => Some(Field::Operator),
            (34 | 9726, _) if is_outbound => Some(Field::SequenceNumber),
            (45, _) if kind == Kind::Rejected => Some(Field::SequenceNumber),
            // Placeholders for an id that does not exist yet.
            (41, "0") | (37 | 535, "0" | "NONE") => None,
            _ => field_of(tag),
        };
        match (tag, value, field) {
            (_, _, Some(field)) => set(&mut message, field, tag, value)?,
            (49, ..) => sender = value,
            (56, ..) => target = value,
            (55, ..) => symbol = value,
            (48, ..) => security = value,
            (432, ..) => expiry = value,
            (9768, ..) => mitigation = value,
            // A party is followed by its role: 1 is the executing firm, and 24 the account.
            (448 | 1691, ..) => party = value,
            (452 | 1693, "1", _) => set(&mut message, Field::Firm, tag, party)?,
            (452 | 1693, "24", _) => set(&mut message, Field::Account, tag, party)?,
            (54, ..) => message.set_side(value).map_err(|fault| fault.in_column("tag 54"))?,
            (40, ..) => message.set_order_type(value),
            (59 | 962, ..) => message.set_validity(value),
            (1057, ..) => message.set_aggressor(value),
            (43 | 97 | 9765, "Y" | "1", _) => message.codes.is_resent = true,
            (442, "2", _) => message.codes.is_leg = true,
            _ => {}
        }
    }
    let (firm, other_end) = if is_outbound { (sender, target) } else { (target, sender) };
    let is_not_cme = !is_ilink3 && !other_end.is_empty() && !other_end.eq_ignore_ascii_case("CME");
    // CME names a connection by its session, its firm and one letter, as in `ABC042N`.
    let is_cme_name = firm.contains(|c: char| c.is_ascii_digit()) || firm.get(6..) == Some("N");
    let (session, firm) = match firm.len() {
        6 | 7 if !is_not_cme && is_cme_name && firm.is_ascii() => (&firm[..3], &firm[3..6]),
        _ => (firm, firm),
    };
    set(&mut message, Field::Session, 49, session)?;
    if message.get(Field::Firm).is_empty() {
        set(&mut message, Field::Firm, 49, firm)?;
    }
    // At CME tag 55 holds a group code of two characters, which names no instrument.
    if message.get(Field::Instrument).is_empty() {
        let is_name = symbol.len() > 3 || (is_not_cme && !symbol.is_empty());
        set(&mut message, Field::Instrument, 48, if is_name { symbol } else { security })?;
    }
    if message.codes.validity == Some(Validity::Gtd) {
        set(&mut message, Field::ExpiryDate, 432, expiry)?;
    }
    // In plain FIX a replace's quantity always includes the fills.
    message.set_mitigation(if is_not_cme && mitigation.is_empty() { "Y" } else { mitigation });
    message.codes.is_not_cme = is_not_cme;
    if is_not_cme {
        message.mark_unrecorded(&[Field::Operator, Field::ManualFlag]);
    }
    if is_not_cme || (is_ilink3 && kind != Kind::PartyDetails) {
        message.mark_unrecorded(&[Field::Account, Field::CustomerType]);
    }
    Ok(message)
}

fn field_of(tag: u32) -> Option<Field> {
    Some(match tag {
        1 => Field::Account,
        11 => Field::ClientId,
        14 => Field::CumulativeQuantity,
        17 => Field::ExecId,
        19 | 1507 => Field::ChangedFillId,
        31 => Field::FillPrice,
        32 => Field::FillQuantity,
        37 | 535 => Field::OrderId,
        38 => Field::Quantity,
        41 => Field::PreviousClientId,
        44 => Field::Price,
        107 => Field::Instrument,
        110 => Field::MinimumQuantity,
        131 => Field::QuoteId,
        151 => Field::RemainingQuantity,
        204 | 1816 => Field::Origin,
        379 | 2422 => Field::RequestId,
        548 => Field::CrossId,
        582 | 9702 => Field::CustomerType,
        880 | 1003 | 1506 => Field::MatchNumber,
        1028 => Field::ManualFlag,
        1505 => Field::PartyDetailsId,
        5392 => Field::Operator,
        37711 => Field::MarketDataEntry,
        _ => return None,
    })
}
