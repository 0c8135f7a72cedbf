//! Reads FIX messages, of iLink 2, iLink 3 or no particular dialect, and security definitions.

use jiff::tz::TimeZone;
use smallvec::SmallVec;

use super::draft::Draft;
use super::fix_log::{Messages, Pair, cut_off};
use super::message::{Field, Kind, Log, QUOTES};
use crate::input::error::Fault;
use crate::input::ledger::{BLANK, Fate, Tally};
use crate::input::limits::LONGEST_ID;
use crate::input::remarks::{Remark, Remarks};
use crate::input::text::{lines, plain};
use crate::input::values::number::Marks;
use crate::input::values::time::epoch;
use crate::input::values::{Style, Survey};
use crate::model::events::Stamp;

/// What one block of a log gives.
#[derive(Debug, Default)]
pub struct Part {
    pub log: Log,
    /// Security ids with their instruments.
    pub securities: Vec<(String, String)>,
}

/// What to call a file that starts like this, if it holds FIX.
pub fn format(head: &str) -> Option<&'static str> {
    let mut pairs = Vec::new();
    let is_message = |line: &&str| Messages::new(line).next_into(&mut Vec::new()).is_some();
    let first = lines(head).find(is_message)?;
    Messages::new(first).next_into(&mut pairs);
    Some(if find(&pairs, 35) == Some("d") { "secdef" } else { "FIX" })
}

pub fn read_block(text: &str, part: &mut Part, tally: &mut Tally) {
    let style = Style { zone_stated: true, ..Style::new(&Survey::new(b','), TimeZone::UTC, None) };
    let mut pairs = Vec::new();
    let mut lines = lines(text).peekable();
    while let Some(line) = lines.next() {
        tally.lines += 1;
        tally.remarks.line = tally.lines;
        let (mut messages, mut count) = (Messages::new(line), 0);
        while let Some(split) = messages.next_into(&mut pairs) {
            let outcome = split.and_then(|()| message(&pairs, &style, part, &mut tally.remarks));
            tally.count(tally.lines, outcome);
            count += 1;
        }
        let open_end = lines.peek().is_none() && !text.ends_with(['\n', '\r']);
        let outcome = match count {
            0 if line.trim().is_empty() => Ok(BLANK),
            0 if open_end && line.trim_start().starts_with(|c: char| c.is_ascii_digit()) => {
                Err(cut_off())
            }
            0 => Ok(Fate::SetAside("no FIX message")),
            _ if open_end && !line.contains("10=") => {
                tally.remarks.add(Remark::OpenEnd);
                continue;
            }
            _ => continue,
        };
        tally.count(tally.lines, outcome);
    }
}

fn find<'a>(pairs: &[Pair<'a>], tag: u32) -> Option<&'a str> {
    pairs.iter().find(|pair| pair.0 == tag).map(|pair| pair.1).filter(|value| !value.is_empty())
}

fn message(
    pairs: &[Pair<'_>],
    style: &Style,
    part: &mut Part,
    remarks: &mut Remarks,
) -> Result<Fate, Fault> {
    let code = find(pairs, 35).unwrap_or_default();
    if code == "d" {
        return Ok(definition(pairs, part));
    }
    let kind = match kind(code, pairs)? {
        Ok(kind) => kind,
        Err(reason) => return Ok(Fate::SetAside(reason)),
    };
    let stamp = stamp(pairs, kind, style, remarks)?;
    let Some(group) = GROUPS.iter().find(|group| group.code == code) else {
        part.log.push(&draft(kind, pairs, remarks)?, stamp, remarks.line);
        return Ok(Fate::Pending);
    };
    let members = group.members(pairs)?;
    let drafts: SmallVec<[Draft<'_>; 2]> =
        members.iter().map(|pairs| draft(kind, pairs, remarks)).collect::<Result<_, _>>()?;
    for (position, mut draft) in drafts.into_iter().enumerate() {
        draft.marking.is_further = position > 0;
        part.log.push(&draft, stamp, remarks.line);
    }
    Ok(Fate::Pending)
}

/// The older layout has the name in tag 107, the newer in 55.
fn definition(pairs: &[Pair<'_>], part: &mut Part) -> Fate {
    let named = find(pairs, 48).zip(find(pairs, 107).or(find(pairs, 55)));
    let Some((id, name)) = named.filter(|(id, name)| id.len().max(name.len()) <= LONGEST_ID) else {
        return Fate::SetAside("security definition with no id or name");
    };
    part.securities.push((id.to_owned(), plain(name).into_owned()));
    Fate::Merged
}

/// The inner error says why the message is set aside.
fn kind(code: &str, pairs: &[Pair<'_>]) -> Result<Result<Kind, &'static str>, Fault> {
    Ok(match code {
        "8" => Kind::of_report(match find(pairs, 20) {
            Some("1") => "H",
            Some("2") => "G",
            Some("3") => "I",
            _ => find(pairs, 150)
                .or(find(pairs, 39))
                .ok_or_else(|| lacks("its status, tag 150 or 39"))?,
        }),
        "b" if find(pairs, 117).is_some() => Err(QUOTES),
        "b" if find(pairs, 297) == Some("5") => Ok(Kind::RfqRejected),
        "BZ" if find(pairs, 1375) == Some("0") => Err("rejected"),
        "R" if find(pairs, 49) == Some("CME") => Err("market data"),
        _ => Kind::of_type(code),
    })
}

fn lacks(what: &str) -> Fault {
    Fault::new(format!("the FIX message lacks {what}"), "use the log as the FIX engine wrote it")
}

/// A request happens when it is first sent, and a report when CME acts, unless that time is the
/// coarser one.
fn stamp(
    pairs: &[Pair<'_>],
    kind: Kind,
    style: &Style,
    remarks: &mut Remarks,
) -> Result<Stamp, Fault> {
    let tags = if kind.is_outbound() { [122, 52, 5297, 60] } else { [60, 122, 52, 5297] };
    let mut given = tags.into_iter().filter_map(|tag| Some((tag, find(pairs, tag)?)));
    let first = given.next().ok_or_else(|| lacks("its time, tag 52 or 60"))?;
    let is_fine = |text: &str| text.contains('.') || (text.len() > 10 && epoch(text).is_some());
    // A finer time serves only if it is of the same second.
    let refines = |(_, text): &Pair<'_>| text.starts_with(first.1) && is_fine(text);
    let (tag, text) = if is_fine(first.1) { first } else { given.find(refines).unwrap_or(first) };
    style.stamp(text, remarks).map_err(|fault| fault.in_column(&format!("tag {tag}")))
}

/// A repeating group, each of whose members counts as a message.
struct Group {
    code: &'static str,
    count: u32,
    /// The tags that belong to a member. Any other is shared, wherever it stands.
    tags: &'static [u32],
}

const GROUPS: [Group; 3] = [
    Group {
        code: "s",
        count: 552,
        tags: &[54, 11, 1, 38, 204, 582, 9702, 1816, 962, 1505, 9717, 448, 452],
    },
    Group { code: "R", count: 146, tags: &[55, 48, 107, 38, 54] },
    Group { code: "BZ", count: 534, tags: &[41, 535] },
];

impl Group {
    /// Each member's own fields, after those that all share. A member ends when a tag comes again.
    fn members<'a>(&self, pairs: &[Pair<'a>]) -> Result<Vec<Vec<Pair<'a>>>, Fault> {
        const MOST_FIELDS: usize = 1 << 20;
        let start = pairs.iter().position(|pair| pair.0 == self.count).unwrap_or(0);
        let (mut shared, mut members) = (pairs[..start].to_vec(), Vec::<Vec<Pair<'a>>>::new());
        let stated = find(pairs, self.count).and_then(|count| count.parse::<usize>().ok());
        for pair in &pairs[start..] {
            let is_nested = matches!(pair.0, 448 | 452);
            let is_past = stated == Some(members.len())
                && members.first().is_some_and(|own| own[0].0 != pair.0);
            match members.last_mut() {
                _ if !self.tags.contains(&pair.0) => shared.push(*pair),
                Some(member) if is_nested || member.iter().all(|own| own.0 != pair.0) => {
                    member.push(*pair)
                }
                _ if is_past => shared.push(*pair),
                _ => members.push(vec![*pair]),
            }
        }
        members.resize_with(members.len().max(1), Vec::new);

        if stated.is_some_and(|stated| stated.max(1) != members.len())
            || shared.len() * members.len() > MOST_FIELDS
        {
            return Err(lacks(&format!("the number of entries that tag {} gives", self.count)));
        }
        Ok(members.into_iter().map(|own| [&shared[..], &own].concat()).collect())
    }
}

fn draft<'a>(kind: Kind, pairs: &[Pair<'a>], remarks: &mut Remarks) -> Result<Draft<'a>, Fault> {
    let mut draft = Draft::new(kind);
    let [mut sender, mut target, mut symbol, mut security, mut party] = [""; 5];
    let (mut is_ilink3, outbound) = (false, kind.is_outbound());
    let mut set = |draft: &mut Draft<'a>, field, tag: u32, text| {
        draft
            .set(field, text, Marks::POINT, remarks)
            .map_err(|f| f.in_column(&format!("tag {tag}")))
    };
    for &(tag, value) in pairs {
        is_ilink3 |= matches!(tag, 1505 | 2422 | 5297 | 5392);
        let field = match (tag, value) {
            (50, _) if outbound => Some(Field::Operator),
            (57, _) if !outbound => Some(Field::Operator),
            (34 | 9726, _) if outbound => Some(Field::Sequence),
            (45, _) if kind == Kind::Rejected => Some(Field::Sequence),
            (41, "0") | (37 | 535, "0" | "NONE") => None,
            _ => field_of(tag),
        };
        match (tag, value, field) {
            (_, _, Some(field)) => set(&mut draft, field, tag, value)?,
            (49, ..) => sender = value,
            (56, ..) => target = value,
            (55, ..) => symbol = value,
            (48, ..) => security = value,
            (448 | 1691, ..) => party = value,
            (452 | 1693, "1", _) => set(&mut draft, Field::Firm, tag, party)?,
            (452 | 1693, "24", _) => set(&mut draft, Field::Account, tag, party)?,
            (54, ..) => draft.side(value).map_err(|fault| fault.in_column("tag 54"))?,
            (40, ..) => draft.order_type(value),
            (59 | 962, ..) => draft.validity(value),
            (1057, ..) => draft.aggressor(value),
            (43 | 97 | 9765, "Y" | "1", _) => draft.marking.is_resent = true,
            (442, "2", _) => draft.marking.is_leg = true,
            _ => {}
        }
    }
    let (firm, exchange) = if outbound { (sender, target) } else { (target, sender) };
    let is_foreign = !is_ilink3 && !exchange.is_empty() && !exchange.eq_ignore_ascii_case("CME");
    // CME's name for a connection is a session, a firm and one letter.
    let is_coded = firm.contains(|c: char| c.is_ascii_digit()) || firm.get(6..) == Some("N");
    let (session, firm) = match firm.len() {
        6 | 7 if !is_foreign && is_coded && firm.is_ascii() => (&firm[..3], &firm[3..6]),
        _ => (firm, firm),
    };
    set(&mut draft, Field::Session, 49, session)?;
    if draft.get(Field::Firm).is_empty() {
        set(&mut draft, Field::Firm, 49, firm)?;
    }
    // At CME tag 55 holds a group code of two characters, which names no instrument.
    if draft.get(Field::Instrument).is_empty() {
        let is_name = symbol.len() > 3 || (is_foreign && !symbol.is_empty());
        set(&mut draft, Field::Instrument, 48, if is_name { symbol } else { security })?;
    }
    draft.marking.is_foreign = is_foreign;
    if is_foreign {
        draft.untold(&[Field::Operator]);
    }
    if is_foreign || (is_ilink3 && kind != Kind::Party) {
        draft.untold(&[Field::Account, Field::CustomerType]);
    }
    Ok(draft)
}

fn field_of(tag: u32) -> Option<Field> {
    Some(match tag {
        1 => Field::Account,
        11 => Field::ClientId,
        14 => Field::Cumulative,
        17 => Field::ExecId,
        19 => Field::FillId,
        31 => Field::FillPrice,
        32 => Field::FillQuantity,
        37 | 535 => Field::OrderId,
        38 => Field::Quantity,
        41 => Field::PreviousId,
        44 => Field::Price,
        107 => Field::Instrument,
        110 => Field::Minimum,
        131 => Field::QuoteId,
        204 | 1816 => Field::Origin,
        379 | 2422 => Field::RequestId,
        548 => Field::CrossId,
        582 | 9702 => Field::CustomerType,
        880 | 1003 | 1506 => Field::TradeNumber,
        1505 => Field::PartyId,
        5392 => Field::Operator,
        37711 => Field::TradeEntry,
        _ => return None,
    })
}
