//! Finds the FIX messages in a line of a log, whatever text is round them and whatever separates
//! their fields.
//!
//! No error quotes a line, since a logon holds a password.

use memchr::{memchr, memmem};

use crate::input::error::Fault;

/// A tag and its value.
pub type Pair<'a> = (u32, &'a str);

/// If one is the start of another, the longer comes first.
const DELIMITERS: [&str; 13] = [
    "\x01", "\\u0001", "\\x01", "\\001", "^A", "<SOH>", "[SOH]", "\u{2401}", "|", "^", ";", ",",
    "\t",
];

const BEGIN: &str = "8=FIX";

/// The messages of one line.
pub struct LineSplitter<'a> {
    rest: &'a str,
    /// A message with no `8=FIX`, as iLink 3 is logged, is looked for only at the start of a line.
    is_at_start: bool,
}

impl<'a> LineSplitter<'a> {
    pub fn new(line: &'a str) -> Self {
        Self { rest: line, is_at_start: true }
    }

    /// Puts the next message's fields in `pairs`. For Drop Copy they are those of the inner
    /// message.
    pub fn next_into(&mut self, pairs: &mut Vec<Pair<'a>>) -> Option<Result<(), Fault>> {
        pairs.clear();
        let (text, delimiter) = match from_begin_string(self.rest) {
            Some(text) => (text, delimiter_after_version(text)),
            None if self.is_at_start => bare_message(self.rest)?,
            None => return None,
        };
        self.is_at_start = false;
        let after = read_fields(text, delimiter, pairs);
        self.rest = after.as_ref().map_or("", |after| after);
        Some(after.map(|_| ()))
    }
}

/// The text from the next `8=FIX` on.
fn from_begin_string(text: &str) -> Option<&str> {
    let mut signs = memchr::memchr_iter(b'=', text.as_bytes());
    signs.find_map(|sign| text.get(sign.checked_sub(1)?..).filter(|rest| rest.starts_with(BEGIN)))
}

/// Whatever follows `8=FIX.4.2` separates all the fields of the message.
fn delimiter_after_version(text: &str) -> &str {
    let after =
        text[BEGIN.len()..].trim_start_matches(|c: char| c.is_ascii_digit() || "T.".contains(c));
    let known = DELIMITERS.iter().find(|known| after.trim_start_matches(' ').starts_with(**known));
    let other = || after.chars().next().map_or("\x01", |first| &after[..first.len_utf8()]);
    known.copied().unwrap_or_else(other)
}

/// A message with no `8=FIX`, from its first tag on, and its delimiter.
fn bare_message(line: &str) -> Option<(&str, &'static str)> {
    memmem::find(line.as_bytes(), b"35=")?;
    let delimiter = DELIMITERS.into_iter().find(|delimiter| {
        line.split(delimiter).skip(1).filter(|field| pair(field).is_some()).nth(1).is_some()
    })?;
    let is_digit = |c: char| c.is_ascii_digit();
    let sign = line.match_indices('=').find(|(at, _)| line[..*at].ends_with(is_digit))?.0;
    let text = &line[line[..sign].trim_end_matches(is_digit).len()..];
    let has_type = text.split(delimiter).any(|field| matches!(pair(field), Some((35, _))));
    has_type.then_some((text, delimiter))
}

#[inline]
fn pair(field: &str) -> Option<Pair<'_>> {
    let mut tag = 0;
    for (at, byte) in field.bytes().enumerate().take(9) {
        match byte {
            b'0'..=b'9' => tag = tag * 10 + u32::from(byte - b'0'),
            b'=' if tag > 0 => return Some((tag, &field[at + 1..])),
            b' ' if tag == 0 => {}
            _ => break,
        }
    }
    None
}

/// Reads fields up to the checksum, tag 10, and gives the text after it.
///
/// Drop Copy sends a report inside tag 213 of a message of type `n`. The outer message's fields are
/// then dropped, except for its mark of a resend, tag 43.
fn read_fields<'a>(
    mut rest: &'a str,
    delimiter: &str,
    pairs: &mut Vec<Pair<'a>>,
) -> Result<&'a str, Fault> {
    let (mut message_type, mut has_length, mut outer_fields) = (None, false, None);
    while !rest.is_empty() {
        let end = match delimiter.as_bytes() {
            [byte] => rest
                .bytes()
                .take(16)
                .position(|b| b == *byte)
                .or_else(|| memchr(*byte, rest.as_bytes())),
            _ => rest.find(delimiter),
        };
        let (field, after) =
            end.map_or((rest, ""), |end| (&rest[..end], &rest[end + delimiter.len()..]));
        match pair(field) {
            Some((10, _)) if message_type.is_some() => {
                let after =
                    rest.trim_start_matches(|c: char| c == ' ' || c == '=' || c.is_ascii_digit());
                // The next message may follow with nothing between.
                let after = from_begin_string(rest)
                    .filter(|next| next.len() > after.len())
                    .unwrap_or(after);
                let Some(outer) = outer_fields.take() else { return Ok(after) };
                let is_resent = pairs.drain(..outer).any(|pair| pair == (43, "Y"));
                if is_resent {
                    pairs.push((43, "Y"));
                }
                let closed = after.find("</RTRF>").ok_or_else(cut_off)?;
                return Ok(&after[closed..]);
            }
            Some((35, _)) if message_type.is_some() => return Err(cut_off()),
            Some((213, inner))
                if message_type == Some("n")
                    && outer_fields.is_none()
                    && inner.starts_with("<RTRF>8=FIX") =>
            {
                (message_type, outer_fields) = (None, Some(pairs.len()));
            }
            Some((tag, value)) => {
                message_type = message_type.or((tag == 35).then(|| value.trim_end()));
                has_length |= tag == 9;
                pairs.push((tag, value.trim_end_matches(' ')));
            }
            // Part of a value that holds the delimiter.
            None => {}
        }
        rest = after;
    }
    // Only a message that states its length, in tag 9, must have a checksum, and secdef files omit
    // it.
    match message_type {
        Some(message_type) if outer_fields.is_none() && (!has_length || message_type == "d") => {
            Ok("")
        }
        _ => Err(cut_off()),
    }
}

pub fn cut_off() -> Fault {
    Fault::new(
        "the FIX message is cut off before its checksum, tag 10",
        "copy the log again, with each message whole and on one line",
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(line: &str) -> Vec<String> {
        let (mut messages, mut pairs, mut found) =
            (LineSplitter::new(line), Vec::new(), Vec::new());
        while let Some(outcome) = messages.next_into(&mut pairs) {
            let shown = pairs
                .iter()
                .filter(|(tag, _)| *tag > 9)
                .map(|(tag, value)| format!("{tag}={value}"));
            found.push(
                outcome.map_or("cut off".to_owned(), |()| shown.collect::<Vec<_>>().join(" ")),
            );
        }
        found
    }

    #[test]
    fn any_prefix_and_delimiter_serves() {
        for delimiter in DELIMITERS.into_iter().chain([" | ", " "]) {
            let line = "2017-08-07 09:00:00,096 FIX.4.2:A->B: (8=FIXT.1.1|9=5|35=D|11=A|10=001|)";
            assert_eq!(read(&line.replace('|', delimiter)), ["35=D 11=A"], "{delimiter:?}");
        }
        assert_eq!(read("09:00:00 OUT 35=D|11=A|38=5"), ["35=D 11=A 38=5"]);
        assert_eq!(read("8=FIX.4.2\x0135=D\x0158=a|11=B\x0110=001\x01"), ["35=D 58=a|11=B"]);
    }

    #[test]
    fn drop_copy_gives_the_inner_message() {
        let line = "8=FIX.4.2|9=9|35=n|43=Y|49=X|212=9|213=<RTRF>8=FIX.4.2|9=5|35=8|49=CME|10=002|</RTRF>|10=001|";
        assert_eq!(read(line), ["35=8 49=CME 43=Y"]);
        assert_eq!(read(&line[..line.len() - 12]), ["cut off"]);
    }

    #[test]
    fn messages_may_share_a_line_but_not_break_off() {
        assert_eq!(read("8=FIX.4.2|9=5|35=D|10=001|8=FIX.4.2|9=5|35=F|10=002|"), ["35=D", "35=F"]);
        assert_eq!(read("8=FIX.4.2|9=5|35=D|38=58=FIX.4.2|9=5|35=F|10=002|"), ["cut off"]);
        assert_eq!(read("8=FIX.4.2|9=5|35=D|38=5"), ["cut off"]);
    }
}
