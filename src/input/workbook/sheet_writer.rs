//! Writes the cells of a sheet as CSV text, one line for each row, so that line numbers are row
//! numbers.
//!
//! A spreadsheet keeps numbers and times as floats. They are rounded here, to the fifteen digits
//! and the millisecond that a spreadsheet itself shows, and go no further as floats.

use std::collections::BTreeMap;
use std::io::Write;
use std::ops::Range;

use calamine::DataRef;
use jiff::SignedDuration;
use jiff::civil::date;
use rust_decimal::Decimal;

use super::{SizeLimit, damaged};
use crate::input::error::InputError;
use crate::input::event_file::time_column;
use crate::input::text::column_key;

/// A row and a column, from zero.
type Position = (u32, u32);

#[derive(Default)]
pub struct SheetWriter {
    text: Vec<u8>,
    /// How much of the text has been counted towards the size limit.
    counted: usize,
    /// The cell being written.
    at: Position,
    /// Whether the workbook counts days from 1904, not from 1900.
    from_1904: bool,
    /// For the first cell of each merged range, its last row.
    merged: BTreeMap<Position, u32>,
    /// By column, the merged cell whose text is being repeated down its rows.
    repeated: BTreeMap<u32, MergedCell>,
    /// Columns whose heading says that they hold dates or times.
    time_columns: Vec<u32>,
    /// By column, the times written so far.
    times: BTreeMap<u32, ColumnTimes>,
}

#[derive(Default)]
struct ColumnTimes {
    /// Where in the text each time ends. All are written to the millisecond at first.
    ends: Vec<usize>,
    /// Whether any time has, or is formatted to show, a fraction of a second.
    has_fractions: bool,
    /// The same for seconds.
    has_seconds: bool,
}

struct MergedCell {
    last_row: u32,
    text: Range<usize>,
}

/// In milliseconds.
const DAY: i64 = 86_400_000;

impl SheetWriter {
    pub fn new(from_1904: bool, merged: BTreeMap<Position, u32>) -> Self {
        Self { from_1904, merged, ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    /// Writes the commas and line ends that lead to a later cell, and any merged cells on the way.
    pub(super) fn move_to(
        &mut self,
        to: Position,
        size: &mut SizeLimit<'_>,
    ) -> Result<(), InputError> {
        const LAST: Position = (1 << 24, 1 << 16);
        if to < self.at
            || (to == self.at && !self.text.is_empty())
            || to.0 > LAST.0
            || to.1 > LAST.1
        {
            return Err(damaged(size.name));
        }
        while self.at < to {
            let (row, column) = self.at;
            if row < to.0 && self.repeated.range(column + 1..).next().is_none() {
                self.text.push(b'\n');
                self.at = (row + 1, 0);
                self.repeated.retain(|_, cell| cell.last_row > row);
            } else {
                self.text.push(b',');
                self.at.1 += 1;
            }
            if let Some(MergedCell { text, .. }) =
                self.repeated.get(&self.at.1).filter(|_| self.at != to)
            {
                self.text.extend_from_within(text.clone());
                if let Some(times) = self.times.get_mut(&self.at.1)
                    && times.ends.binary_search(&text.end).is_ok()
                {
                    times.ends.push(self.text.len());
                }
            }
            size.add((self.text.len() - self.counted) as u64)?;
            self.counted = self.text.len();
        }
        Ok(())
    }

    /// `format` is the cell's number format, in lower case.
    pub fn write(&mut self, value: &DataRef<'_>, format: &str) {
        let start = self.text.len();
        match value {
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                self.write_text(text)
            }
            DataRef::SharedString(text) => self.write_text(text),
            DataRef::Bool(yes) => self.write_bare(if *yes { "TRUE" } else { "FALSE" }),
            DataRef::Error(error) => self.write_bare(error),
            DataRef::DateTime(time) => self.write_time(time.as_f64(), format),
            // A time that has lost its format is a count of days; 110,000 is past the year 2200.
            DataRef::Float(days)
                if self.time_columns.contains(&self.at.1) && (0.0..110_000.0).contains(days) =>
            {
                self.write_time(*days, if days.fract() == 0.0 { "d" } else { "h:mm:ss" });
            }
            DataRef::Float(number) => self.write_number(*number, format),
            DataRef::Int(number) => self.write_bare(number),
            DataRef::Empty => {}
        }
        if let Some(last) = self.merged.get(&self.at).filter(|last| **last > self.at.0) {
            self.repeated
                .insert(self.at.1, MergedCell { last_row: *last, text: start..self.text.len() });
        }
    }

    fn write_bare(&mut self, value: impl std::fmt::Display) {
        // Writing to memory cannot fail.
        _ = write!(self.text, "{value}");
    }

    fn write_text(&mut self, text: &str) {
        if self.at.0 < 100 && text.len() < 40 && is_time_heading(&column_key(text)) {
            self.time_columns.push(self.at.1);
        }
        if text.contains([',', '"', '\n', '\r']) {
            self.write_bare(format_args!(
                "\"{}\"",
                text.replace('"', "\"\"").replace(['\n', '\r'], " ")
            ));
        } else {
            self.text.extend_from_slice(text.as_bytes());
        }
    }

    fn write_number(&mut self, number: f64, format: &str) {
        let is_percent = shows_percent(format);
        let rounded = format!("{:.14E}", if is_percent { number * 100.0 } else { number });
        let exact = Decimal::from_scientific(&rounded).ok().filter(|_| number.abs() < 1e15);
        let Some(exact) = exact.map(|exact| exact.normalize()) else {
            // The digits past the fifteenth are gone; this spelling is refused as an id.
            return self.write_bare(rounded.replace('E', "E+").replace("+-", "-"));
        };
        // A format like `000` shows leading zeros, which an id needs.
        let width = if format.bytes().all(|byte| byte == b'0') { format.len().min(40) } else { 0 };
        // An exponent shows that the point in `1.234` does not mark thousands.
        let exponent = if exact.scale() == 3 { "e0" } else { "" };
        let (digits, sign) = (exact.abs().to_string(), if number < 0.0 { "-" } else { "" });
        self.write_bare(format_args!(
            "{sign}{digits:0>width$}{exponent}{}",
            if is_percent { "%" } else { "" }
        ));
    }

    fn write_time(&mut self, days: f64, format: &str) {
        let epoch = if self.from_1904 { date(1904, 1, 1) } else { date(1899, 12, 30) };
        let milliseconds = (days * DAY as f64).round() as i64;
        let since = SignedDuration::from_millis(milliseconds);
        let Ok(time) = epoch.at(0, 0, 0, 0).checked_add(since) else {
            return self.write_bare(days);
        };
        if milliseconds % DAY == 0 && !format.contains(['h', 's']) {
            return self.write_bare(time.date());
        }
        if !(0..DAY).contains(&milliseconds) {
            self.write_bare(format_args!("{} ", time.date()));
        }
        self.write_bare(format_args!("{:.3}", time.time()));
        let times = self.times.entry(self.at.1).or_default();
        times.ends.push(self.text.len());
        times.has_fractions |= milliseconds % 1000 != 0 || format.contains("s.0");
        times.has_seconds |= milliseconds % 60_000 != 0 || format.contains('s');
    }

    /// Gives the text. If no time in a column has a fraction, or even seconds, those digits are
    /// blanked out, so that the times do not seem more exact than they are.
    pub(super) fn finish(mut self, size: &mut SizeLimit<'_>) -> Result<Vec<u8>, InputError> {
        self.move_to((self.at.0 + 1, 0), size)?;
        for times in self.times.values() {
            let lost = match (times.has_fractions, times.has_seconds) {
                (true, _) => "",
                (false, true) => ".000",
                (false, false) => ":00.000",
            };
            times.ends.iter().for_each(|end| self.text[end - lost.len()..*end].fill(b' '));
        }
        Ok(self.text)
    }
}

/// Whether a format shows 0.5 as 50%. A sign that is quoted, escaped or used for padding is only
/// text, and scales nothing.
fn shows_percent(format: &str) -> bool {
    let mut characters = format.chars();
    while let Some(character) = characters.next() {
        match character {
            '%' => return true,
            '"' => _ = characters.find(|next| *next == '"'),
            '\\' | '_' | '*' => _ = characters.next(),
            _ => {}
        }
    }
    false
}

fn is_time_heading(name: &str) -> bool {
    name == "date"
        || name.starts_with("receipttime")
        || name.ends_with("timestamps")
        || time_column(name).is_some()
}
