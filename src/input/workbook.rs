//! Writes each sheet of an .xlsx workbook out as CSV text, one line for each row.
//!
//! A spreadsheet keeps numbers and times as floats. They are rounded here, to the fifteen digits
//! and the millisecond that a spreadsheet itself shows, and go no further as floats.

use std::collections::BTreeMap;
use std::io::{self, Cursor, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{DataRef, Reader, SheetType, Xlsx, XlsxError};
use jiff::SignedDuration;
use jiff::civil::date;
use rust_decimal::Decimal;

use super::error::InputError;
use super::limits::LARGEST_HELD;
use super::text::key;
use super::unpack::{is_overpacked, too_large, unreadable};

pub struct Sheet {
    pub title: String,
    pub text: Vec<u8>,
}

/// The sheets that hold anything.
pub fn sheets(name: &str, bytes: &[u8]) -> Result<Vec<Sheet>, InputError> {
    check_archive(name, bytes)?;
    let mut size = Size { name, stored: bytes.len() as u64, unpacked: 0 };
    // The workbook library trusts some of what a damaged file says.
    catch_unwind(AssertUnwindSafe(|| read(bytes, &mut size))).unwrap_or_else(|_| Err(damaged(name)))
}

fn damaged(name: &str) -> InputError {
    InputError::file(name, "the workbook is damaged or cut off", "copy it again, or save it as CSV")
}

struct Size<'a> {
    name: &'a str,
    stored: u64,
    unpacked: u64,
}

impl Size<'_> {
    fn grow(&mut self, bytes: u64) -> Result<(), InputError> {
        self.unpacked = self.unpacked.saturating_add(bytes);
        if is_overpacked(self.unpacked, self.stored) {
            return Err(unreadable(self.name, &io::ErrorKind::FileTooLarge.into()));
        }
        if self.unpacked > LARGEST_HELD { Err(too_large(self.name)) } else { Ok(()) }
    }
}

/// Checks that this is a workbook, and that its parts are no larger than they say and may be.
fn check_archive(name: &str, bytes: &[u8]) -> Result<(), InputError> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|_| damaged(name))?;
    let mut size = Size { name, stored: bytes.len() as u64, unpacked: 0 };
    let mut is_workbook = false;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|_| damaged(name))?;
        is_workbook |= part.name_raw().to_ascii_lowercase().ends_with(b"workbook.xml");
        let stated = part.size();
        size.grow(stated)?;
        if io::copy(&mut part.take(stated + 1), &mut io::sink()).ok() != Some(stated) {
            return Err(damaged(name));
        }
    }
    if is_workbook {
        return Ok(());
    }
    let help = "unpack it first; if it is a spreadsheet, save it as .xlsx or CSV";
    Err(InputError::file(name, "this is a zip archive, but not an .xlsx workbook", help))
}

fn read(bytes: &[u8], size: &mut Size<'_>) -> Result<Vec<Sheet>, InputError> {
    let name = size.name;
    let broken = |_: XlsxError| damaged(name);
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(broken)?;
    let listed =
        workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let titles: Vec<String> = listed.map(|sheet| sheet.name.clone()).collect();
    let mut sheets = Vec::new();
    for title in titles {
        let merged = workbook.merge_cells_by_sheet_name(&title).map_err(broken)?;
        let mut page = Page {
            from_1904: workbook.has_1904_epoch(),
            merged: merged.iter().map(|cells| (cells.start, cells.end.0)).collect(),
            ..Page::default()
        };
        let mut cells = workbook.worksheet_cells_reader(&title).map_err(broken)?;
        let formats: Vec<String> = (cells.styles().iter())
            .map(|style| {
                style
                    .number_format
                    .as_ref()
                    .map(|f| f.format_code.to_lowercase())
                    .unwrap_or_default()
            })
            .collect();
        while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(broken)? {
            if !matches!(cell.get_value(), DataRef::Empty) {
                page.move_to(cell.get_position(), size)?;
                page.write(cell.get_value(), formats.get(style).map_or("", String::as_str));
            }
        }
        if !page.text.is_empty() {
            sheets.push(Sheet { title, text: page.finish(size)? });
        }
    }
    Ok(sheets)
}

#[derive(Default)]
struct Page {
    text: Vec<u8>,
    /// How much of the text has been counted towards the limit.
    counted: usize,
    /// The row and column being written.
    at: (u32, u32),
    from_1904: bool,
    /// For the first cell of each merged range, its last row.
    merged: BTreeMap<(u32, u32), u32>,
    /// By column, a merged cell's last row and where its text is. It stands for each of its rows.
    repeated: BTreeMap<u32, (u32, std::ops::Range<usize>)>,
    /// Columns under a name that says they hold dates or times.
    timed: Vec<u32>,
    /// Where each time ends, which is always with seconds and three more digits.
    times: Vec<usize>,
    has_fractions: bool,
    has_seconds: bool,
}

const DAY: i64 = 86_400_000;

impl Page {
    fn move_to(&mut self, to: (u32, u32), size: &mut Size<'_>) -> Result<(), InputError> {
        const LAST: (u32, u32) = (1 << 24, 1 << 16);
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
                self.repeated.retain(|_, (last, _)| *last > row);
            } else {
                self.text.push(b',');
                self.at.1 += 1;
            }
            if let Some((_, text)) = self.repeated.get(&self.at.1).filter(|_| self.at != to) {
                self.text.extend_from_within(text.clone());
                if self.times.binary_search(&text.end).is_ok() {
                    self.times.push(self.text.len());
                }
            }
            size.grow((self.text.len() - self.counted) as u64)?;
            self.counted = self.text.len();
        }
        Ok(())
    }

    fn write(&mut self, value: &DataRef<'_>, format: &str) {
        let start = self.text.len();
        match value {
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                self.words(text)
            }
            DataRef::SharedString(text) => self.words(text),
            DataRef::Bool(yes) => self.plain(if *yes { "TRUE" } else { "FALSE" }),
            DataRef::Error(error) => self.plain(error),
            DataRef::DateTime(time) => self.time(time.as_f64(), format),
            DataRef::Float(days)
                if self.timed.contains(&self.at.1) && (0.0..110_000.0).contains(days) =>
            {
                self.time(*days, if days.fract() == 0.0 { "d" } else { "h:mm:ss" });
            }
            DataRef::Float(number) => self.number(*number, format),
            DataRef::Int(number) => self.plain(number),
            DataRef::Empty => {}
        }
        if let Some(last) = self.merged.get(&self.at).filter(|last| **last > self.at.0) {
            self.repeated.insert(self.at.1, (*last, start..self.text.len()));
        }
    }

    fn plain(&mut self, value: impl std::fmt::Display) {
        // Writing to memory cannot fail.
        _ = write!(self.text, "{value}");
    }

    fn words(&mut self, text: &str) {
        if self.at.0 < 100 && text.len() < 40 && is_timed(&key(text)) {
            self.timed.push(self.at.1);
        }
        if text.contains([',', '"', '\n', '\r']) {
            self.plain(format_args!(
                "\"{}\"",
                text.replace('"', "\"\"").replace(['\n', '\r'], " ")
            ));
        } else {
            self.text.extend_from_slice(text.as_bytes());
        }
    }

    fn number(&mut self, number: f64, format: &str) {
        let is_percent = format.ends_with('%');
        let rounded = format!("{:.14E}", if is_percent { number * 100.0 } else { number });
        let exact = Decimal::from_scientific(&rounded).ok().filter(|_| number.abs() < 1e15);
        let Some(exact) = exact.map(|exact| exact.normalize()) else {
            // The digits past the fifteenth are gone; this spelling is refused as an id.
            return self.plain(rounded.replace('E', "E+").replace("+-", "-"));
        };
        let width = if format.bytes().all(|byte| byte == b'0') { format.len().min(40) } else { 0 };
        // An exponent shows that the point in `1.234` does not mark thousands.
        let exponent = if exact.scale() == 3 { "e0" } else { "" };
        let (digits, sign) = (exact.abs().to_string(), if number < 0.0 { "-" } else { "" });
        self.plain(format_args!(
            "{sign}{digits:0>width$}{exponent}{}",
            if is_percent { "%" } else { "" }
        ));
    }

    fn time(&mut self, days: f64, format: &str) {
        let epoch = if self.from_1904 { date(1904, 1, 1) } else { date(1899, 12, 30) };
        let milliseconds = (days * DAY as f64).round() as i64;
        let since = SignedDuration::from_millis(milliseconds);
        let Ok(time) = epoch.at(0, 0, 0, 0).checked_add(since) else { return self.plain(days) };
        if milliseconds % DAY == 0 && !format.contains(['h', 's']) {
            return self.plain(time.date());
        }
        if !(0..DAY).contains(&milliseconds) {
            self.plain(format_args!("{} ", time.date()));
        }
        self.plain(format_args!("{:.3}", time.time()));
        self.times.push(self.text.len());
        self.has_fractions |= milliseconds % 1000 != 0 || format.contains("s.0");
        self.has_seconds |= milliseconds % 60_000 != 0 || format.contains('s');
    }

    /// Blanks out the fractions, or the seconds too, where no time in the sheet has kept them.
    fn finish(mut self, size: &mut Size<'_>) -> Result<Vec<u8>, InputError> {
        self.move_to((self.at.0 + 1, 0), size)?;
        let lost = match (self.has_fractions, self.has_seconds) {
            (true, _) => "",
            (false, true) => ".000",
            (false, false) => ":00.000",
        };
        self.times.iter().for_each(|end| self.text[end - lost.len()..*end].fill(b' '));
        Ok(self.text)
    }
}

fn is_timed(name: &str) -> bool {
    name == "date" || name.ends_with("timestamps") || super::event_file::time_column(name).is_some()
}
