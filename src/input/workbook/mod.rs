//! Opens an .xlsx workbook and writes each sheet out as CSV text, to be read like any table.

mod sheet_writer;

use std::io::{self, Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{DataRef, Reader, SheetType, Xlsx, XlsxError};

use self::sheet_writer::SheetWriter;
use super::error::InputError;
use super::limits::LARGEST_IN_MEMORY;
use super::unpack::{is_overcompressed, too_large, unreadable};

pub struct Sheet {
    pub title: String,
    pub text: Vec<u8>,
}

/// The sheets that hold anything.
pub fn sheets(name: &str, bytes: &[u8]) -> Result<Vec<Sheet>, InputError> {
    check_archive(name, bytes)?;
    let mut size = SizeLimit { name, stored: bytes.len() as u64, unpacked: 0 };
    // The workbook library can panic on a damaged file.
    catch_unwind(AssertUnwindSafe(|| read_sheets(bytes, &mut size)))
        .unwrap_or_else(|_| Err(damaged(name)))
}

fn damaged(name: &str) -> InputError {
    InputError::file(name, "the workbook is damaged or cut off", "copy it again, or save it as CSV")
}

/// Counts unpacked bytes, and refuses a workbook that grows past the limits.
struct SizeLimit<'a> {
    name: &'a str,
    stored: u64,
    unpacked: u64,
}

impl SizeLimit<'_> {
    fn add(&mut self, bytes: u64) -> Result<(), InputError> {
        self.unpacked = self.unpacked.saturating_add(bytes);
        if is_overcompressed(self.unpacked, self.stored) {
            return Err(unreadable(self.name, &io::ErrorKind::FileTooLarge.into()));
        }
        if self.unpacked > LARGEST_IN_MEMORY { Err(too_large(self.name)) } else { Ok(()) }
    }
}

/// Checks that the archive is a workbook, and that each part has the size that it states.
fn check_archive(name: &str, bytes: &[u8]) -> Result<(), InputError> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|_| damaged(name))?;
    let mut size = SizeLimit { name, stored: bytes.len() as u64, unpacked: 0 };
    let mut is_workbook = false;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|_| damaged(name))?;
        is_workbook |= part.name_raw().to_ascii_lowercase().ends_with(b"workbook.xml");
        let stated = part.size();
        size.add(stated)?;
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

fn read_sheets(bytes: &[u8], size: &mut SizeLimit<'_>) -> Result<Vec<Sheet>, InputError> {
    let name = size.name;
    let broken = |_: XlsxError| damaged(name);
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(broken)?;
    let listed =
        workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let titles: Vec<String> = listed.map(|sheet| sheet.name.clone()).collect();
    let mut sheets = Vec::new();
    for title in titles {
        let merged = workbook.merge_cells_by_sheet_name(&title).map_err(broken)?;
        let merged = merged.iter().map(|cells| (cells.start, cells.end.0)).collect();
        let mut writer = SheetWriter::new(workbook.has_1904_epoch(), merged);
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
                writer.move_to(cell.get_position(), size)?;
                writer.write(cell.get_value(), formats.get(style).map_or("", String::as_str));
            }
        }
        if !writer.is_empty() {
            sheets.push(Sheet { title, text: writer.finish(size)? });
        }
    }
    Ok(sheets)
}
