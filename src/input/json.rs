//! Reads event files written as JSON Lines, or as one JSON array.
//!
//! The keys of the first objects serve as a header. Each object is then laid out as a row under
//! that header, and read just as a row of a CSV file is.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fmt;

use foldhash::HashMap;
use serde::de::{Deserialize, Deserializer, IgnoredAny, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::InputReader;
use super::blocks::{Block, Blocks};
use super::error::{Fault, InputError, quoted};
use super::event_file::Layout;
use super::ledger::{BLANK, BlockTally};
use super::table::RowReader;
use super::table::columns::IgnoredColumn;
use super::table::row::RowBuffer;
use super::text::{column_key, count_line_ends, decode, lines};
use super::unpack::{Document, read_whole};
use super::values::NotationClues;

/// Keys beyond these many are ignored without being named.
const MOST_KEYS: usize = 1000;

pub fn read(mut document: Document<'_>, input: &mut InputReader<'_>) -> Result<(), InputError> {
    let (name, head) = (document.name.clone(), document.head()?);
    let first = lines(&head).map(str::trim).find(|line| !line.is_empty()).unwrap_or_default();
    let by_line = first != "{" && !first.starts_with('[');
    input.ledger.start_file(
        &name,
        document.format_name("event", if by_line { "JSON Lines" } else { "JSON" }),
    );
    if !by_line {
        document.blocks = Blocks::single(checked_whole(&name, document.blocks)?);
    }
    let vocabulary = input.options.vocabulary;
    let refuse = |fault: Fault| InputError::row(fault.at(&name, 1));
    let mut keys = Keys::default();
    if let Some(block) = document.peek(0)? {
        for_each_object(&decode(&block.bytes), by_line, |_, object| {
            if let Ok(Some(Object(members))) = object {
                members.iter().for_each(|(name, _)| keys.add(name));
            }
        });
    }
    let mut layout = Layout::new(&keys.names, vocabulary).map_err(refuse)?;
    input.ignored.append(&mut layout.ignored);
    // Later objects may have keys that the first ones lack.
    layout.missing.iter().for_each(|column| keys.add(column));
    let layout = Layout::new(&keys.names, vocabulary).map_err(refuse)?;
    let clues = NotationClues::gather(&mut document, b',', |clues, _, text| {
        let mut buffer = RowBuffer::default();
        for_each_object(text, by_line, |_, object| {
            if let Ok(Some(object)) = object
                && keys.to_row(object, &mut buffer, &mut BTreeSet::new()).is_ok()
            {
                layout.dates.iter().for_each(|column| clues.note_date(buffer.row().cell(*column)));
            }
        });
    })?;
    let reader = layout.reader(&clues, input.options);
    let parse = |_: &Block, text: &str, (part, unknown): &mut (_, _), tally: &mut BlockTally| {
        let mut buffer = RowBuffer::default();
        tally.lines = for_each_object(text, by_line, |line, object| {
            tally.remarks.line = line;
            let outcome = object.and_then(|object| {
                let Some(object) = object else { return Ok(BLANK) };
                keys.to_row(object, &mut buffer, unknown)?;
                reader.read_row(buffer.row(), part, &mut tally.remarks)
            });
            tally.count(line, outcome);
        });
    };
    let InputReader { ledger, collected, ignored, .. } = input;
    let new_part = || (reader.new_part(), BTreeSet::new());
    document.blocks.parse(&name, ledger, new_part, parse, |(part, unknown), start| {
        for column in
            std::mem::take(unknown).iter().map(|name| IgnoredColumn::new(name, &keys.names))
        {
            if ignored.len() < MOST_KEYS && !ignored.contains(&column) {
                ignored.push(column);
            }
        }
        collected.add_events(&name, part, start)
    })
}

/// Reads the whole of a file whose objects may span lines, and refuses it if its syntax is wrong
/// anywhere: after such a mistake there is no telling where the next object starts.
fn checked_whole(name: &str, blocks: Blocks<'_>) -> Result<Vec<u8>, InputError> {
    let bytes = read_whole(name, blocks.into_stream())?;
    let text = decode(&bytes);
    match serde_json::Deserializer::from_str(&text).into_iter::<IgnoredAny>().find_map(Result::err)
    {
        Some(error) if error.is_eof() => {
            Err(InputError::file(name, "the file is cut off", "copy or export it again"))
        }
        Some(error) => {
            Err(InputError::file(name, format!("this is not JSON: {error}"), ONE_PER_LINE))
        }
        None => Ok(bytes),
    }
}

const ONE_PER_LINE: &str = r#"write one object on each line, like {"time": "...", "event": "rfq"}"#;

/// Calls `each` with every object and its line, or with `None` for a blank line. Gives the number
/// of lines.
fn for_each_object<'a>(
    text: &'a str,
    by_line: bool,
    mut each: impl FnMut(u32, Result<Option<Object<'a>>, Fault>),
) -> u32 {
    let mut line = 0;
    let pieces: &mut dyn Iterator<Item = &str> =
        if by_line { &mut lines(text) } else { &mut [text].into_iter() };
    for mut rest in pieces {
        line += 1;
        if rest.trim().is_empty() || rest.starts_with("```") {
            each(line, Ok(None));
            continue;
        }
        loop {
            let start =
                rest.trim_start_matches(|c: char| c.is_whitespace() || "[],\u{feff}".contains(c));
            line += count_line_ends(&rest.as_bytes()[..rest.len() - start.len()]);
            let mut values = serde_json::Deserializer::from_str(start).into_iter::<&RawValue>();
            let Some(value) = values.next() else { break };
            let broken = value.is_err();
            let object = value.and_then(|value| serde_json::from_str(value.get()));
            each(line, object.map(Some).map_err(|error| not_an_object(&error)));
            if broken {
                break;
            }
            line += count_line_ends(&start.as_bytes()[..values.byte_offset()]);
            rest = &start[values.byte_offset()..];
        }
    }
    line
}

fn not_an_object(error: &serde_json::Error) -> Fault {
    if error.is_eof() {
        return Fault::new(
            "the object is not closed on its line, so the file may be cut off",
            ONE_PER_LINE,
        );
    }
    Fault::new(
        format!("this is not a JSON object, from character {} on", error.column()),
        ONE_PER_LINE,
    )
}

/// The objects' keys, which serve as the table's header.
#[derive(Default)]
struct Keys {
    names: Vec<String>,
    /// Positions in `names`, under each key as it is written and under its `column_key`.
    positions: HashMap<String, usize>,
}

impl Keys {
    fn position(&self, name: &str) -> Option<usize> {
        self.positions.get(name).or_else(|| self.positions.get(&column_key(name))).copied()
    }

    fn add(&mut self, name: &str) {
        if self.position(name).is_none() && self.names.len() < MOST_KEYS {
            self.positions.extend(
                [name.to_owned(), column_key(name)].map(|spelling| (spelling, self.names.len())),
            );
            self.names.push(name.to_owned());
        }
    }

    /// Writes an object's values into `row` in the order of the keys, and adds any other key to
    /// `unknown`.
    fn to_row(
        &self,
        object: Object<'_>,
        row: &mut RowBuffer,
        unknown: &mut BTreeSet<String>,
    ) -> Result<(), Fault> {
        let mut cells = vec![None; self.names.len()];
        for (name, value) in object.0 {
            match self.position(&name) {
                Some(position) if cells[position].replace(value).is_some() => {
                    let message = format!("the key {} comes twice", quoted(&name));
                    return Err(Fault::new(message, "keep one of them"));
                }
                None if unknown.len() < MOST_KEYS => _ = unknown.insert(name.into_owned()),
                _ => {}
            }
        }
        row.clear();
        for cell in cells {
            match cell.map_or("null", RawValue::get) {
                "null" => row.push(""),
                text if text.starts_with('"') => row.push(
                    &serde_json::from_str::<Text<'_>>(text).map_err(|e| not_an_object(&e))?.0,
                ),
                // Numbers keep their own digits and never pass through a float.
                text => row.push(text),
            }
        }
        Ok(())
    }
}

/// A string that is borrowed unless it holds an escape.
#[derive(serde::Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

/// An object's members in order, with repeated keys kept so that they can be refused.
struct Object<'a>(Vec<(Cow<'a, str>, &'a RawValue)>);

impl<'de> Deserialize<'de> for Object<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::with_capacity(16)))
    }
}

impl<'de> Visitor<'de> for Object<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((Text(name), value)) = map.next_entry()? {
            self.0.push((name, value));
        }
        Ok(self)
    }
}
