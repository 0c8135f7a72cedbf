//! Reads FIX logs, of iLink 2, iLink 3 or no particular dialect, and CME's security definitions.
//!
//! A FIX message is a list of numbered fields, such as `35=D|38=100` for a new order of 100.
//! `split` finds the messages in a line, `groups` makes one message of each side of a cross, and
//! `tags` says what each field means.

mod groups;
mod split;
mod tags;

use jiff::tz::TimeZone;
use smallvec::SmallVec;

use self::groups::RepeatingGroup;
use self::split::{LineSplitter, Pair, cut_off};
use self::tags::build_message;
use super::instruments::Security;
use super::log::Log;
use super::message::{Kind, KindOrReason, QUOTES};
use super::message_builder::MessageBuilder;
use crate::input::error::Fault;
use crate::input::ledger::{BLANK, BlockTally, RowStatus};
use crate::input::limits::LONGEST_ID;
use crate::input::remarks::{Remark, Remarks};
use crate::input::text::{lines, normalize};

use crate::input::values::time::epoch;
use crate::input::values::{Notation, NotationClues};

/// What one block of a log gives.
#[derive(Debug, Default)]
pub struct Part {
    pub log: Log,
    pub securities: Vec<Security>,
}

/// What a FIX file holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Messages,
    SecurityDefinitions,
}

impl Content {
    /// Judges by the first message at the start of a file. `None` if there is none.
    pub fn of(head: &str) -> Option<Self> {
        let mut pairs = Vec::new();
        lines(head).find(|line| LineSplitter::new(line).next_into(&mut pairs).is_some())?;
        let is_definition = find(&pairs, MESSAGE_TYPE) == Some("d");
        Some(if is_definition { Self::SecurityDefinitions } else { Self::Messages })
    }
}

const MESSAGE_TYPE: u32 = 35;

pub fn read_block(text: &str, part: &mut Part, tally: &mut BlockTally) {
    let notation = Notation {
        zone_stated: true,
        ..Notation::new(&NotationClues::new(b','), TimeZone::UTC, None)
    };
    let mut pairs = Vec::new();
    let mut lines = lines(text).peekable();
    while let Some(line) = lines.next() {
        tally.lines += 1;
        tally.remarks.line = tally.lines;
        let (mut messages, mut count) = (LineSplitter::new(line), 0);
        while let Some(split) = messages.next_into(&mut pairs) {
            let outcome =
                split.and_then(|()| read_message(&pairs, &notation, part, &mut tally.remarks));
            tally.count(tally.lines, outcome);
            count += 1;
        }
        let lacks_line_end = lines.peek().is_none() && !text.ends_with(['\n', '\r']);
        let outcome = match count {
            0 if line.trim().is_empty() => Ok(BLANK),
            0 if lacks_line_end && line.trim_start().starts_with(|c: char| c.is_ascii_digit()) => {
                Err(cut_off())
            }
            0 => Ok(RowStatus::SetAside("no FIX message")),
            _ if lacks_line_end && !line.contains("10=") => {
                tally.remarks.add(Remark::NoFinalLineBreak);
                continue;
            }
            _ => continue,
        };
        tally.count(tally.lines, outcome);
    }
}

/// The first value of a tag, unless it is empty.
fn find<'a>(pairs: &[Pair<'a>], tag: u32) -> Option<&'a str> {
    let (_, value) = pairs.iter().find(|(found, _)| *found == tag)?;
    Some(*value).filter(|value| !value.is_empty())
}

fn read_message(
    pairs: &[Pair<'_>],
    notation: &Notation,
    part: &mut Part,
    remarks: &mut Remarks,
) -> Result<RowStatus, Fault> {
    let code = find(pairs, MESSAGE_TYPE).unwrap_or_default();
    if code == "d" {
        return Ok(read_definition(pairs, part));
    }
    let kind = match kind(code, pairs)? {
        Ok(kind) => kind,
        Err(reason) => return Ok(RowStatus::SetAside(reason)),
    };
    let (tag, time) = time(pairs, kind)?;
    let stamp = notation.stamp(time, remarks).map_err(|it| it.in_column(&format!("tag {tag}")))?;
    let Some(group) = RepeatingGroup::of(code) else {
        let mut message = build_message(kind, pairs, remarks)?;
        message.set_time_text(time);
        part.log.push(&message, stamp, remarks.line);
        return Ok(RowStatus::Pending);
    };
    let members = group.members(pairs)?;
    let messages: SmallVec<[MessageBuilder<'_>; 2]> = members
        .iter()
        .map(|pairs| build_message(kind, pairs, remarks))
        .collect::<Result<_, _>>()?;
    for (position, mut message) in messages.into_iter().enumerate() {
        message.codes.continues_row = position > 0;
        part.log.push(&message, stamp, remarks.line);
    }
    Ok(RowStatus::Pending)
}

/// Tag 48 is the security id. The older layout has the instrument's name in tag 107, the newer in
/// 55.
fn read_definition(pairs: &[Pair<'_>], part: &mut Part) -> RowStatus {
    let named = find(pairs, 48).zip(find(pairs, 107).or(find(pairs, 55)));
    let Some((id, name)) = named.filter(|(id, name)| id.len().max(name.len()) <= LONGEST_ID) else {
        return RowStatus::SetAside("security definition with no id or name");
    };
    part.securities.push(Security { id: id.to_owned(), instrument: normalize(name).into_owned() });
    RowStatus::Merged
}

fn kind(code: &str, pairs: &[Pair<'_>]) -> Result<KindOrReason, Fault> {
    Ok(match code {
        // In FIX 4.2, tag 20 marks a bust, a correction or a mere status report.
        "8" => Kind::of_report(match find(pairs, 20) {
            Some("1") => "H",
            Some("2") => "G",
            Some("3") => "I",
            _ => find(pairs, 150)
                .or(find(pairs, 39))
                .ok_or_else(|| lacks("its status, tag 150 or 39"))?,
        }),
        // A quote acknowledgement answers a mass quote, which has an id in tag 117, or else an RFQ.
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

/// A request is timed when it was first sent (tags 122, 52 and 5297), and a report when CME acted
/// (tag 60). If that time is only to the second, a finer one within the same second is used.
fn time<'a>(pairs: &[Pair<'a>], kind: Kind) -> Result<Pair<'a>, Fault> {
    let tags = if kind.is_outbound() { [122, 52, 5297, 60] } else { [60, 122, 52, 5297] };
    let mut given = tags.into_iter().filter_map(|tag| Some((tag, find(pairs, tag)?)));
    let first = given.next().ok_or_else(|| lacks("its time, tag 52 or 60"))?;
    let has_fraction =
        |text: &str| text.contains('.') || (text.len() > 10 && epoch(text).is_some());

    let refines = |(_, text): &Pair<'_>| text.starts_with(first.1) && has_fraction(text);
    Ok(if has_fraction(first.1) { first } else { given.find(refines).unwrap_or(first) })
}
