//! The workpaper as a workbook: the table, then sheets for the summary, rules, bad rows and
//! readings.
//!
//! Text is always stored as text, so an id keeps its zeros and nothing is ever a formula.

use std::io::{self, Write};

use rust_xlsxwriter::{
    Color, DocProperties, ExcelDateTime, Format, FormatAlign, FormatBorder, Workbook, Worksheet,
    XlsxError,
};

use super::{Cell, Column, audit_record, columns, cut_to_fit, for_each_row, optional, text};
use crate::model::ir::Outcome;
use crate::output::report::wording::number;
use crate::output::report::{Listing, Report};

/// The most rows that Excel shows, less the heading.
const ROWS_PER_SHEET: u32 = 1_048_575;
/// The characters across a printed page, beyond which they would be too small to read.
const WIDEST_PAGE: u32 = 220;
const PIXELS_PER_LINE: u32 = 20;
/// The tallest row that Excel allows.
const MOST_LINES: usize = 27;

type Result<T> = std::result::Result<T, XlsxError>;

/// Makes an empty sheet. A shell that has a disk can give one that keeps its rows there.
pub type NewSheet = fn(&mut Workbook) -> Result<Worksheet>;

pub const SHEET_IN_MEMORY: NewSheet = |_| Ok(Worksheet::new());

pub fn write(report: &Report<'_>, new_sheet: NewSheet, out: &mut dyn Write) -> io::Result<()> {
    let bytes = workbook(report, new_sheet).map_err(|error| match error {
        XlsxError::IoError(error) => error,
        other => io::Error::other(other),
    })?;
    out.write_all(&bytes)
}

fn workbook(report: &Report<'_>, new_sheet: NewSheet) -> Result<Vec<u8>> {
    let mut book = WorkbookWriter::new(ROWS_PER_SHEET, new_sheet)?;
    let title = if matches!(report.listing, Listing::Changes(_)) { "Changes" } else { "Findings" };
    let mut table = book.start_table(title, columns(report))?;
    let readings = for_each_row(report, |cells, _| table.push(&cells))?;
    let sheets = table.finish()?;

    let mut entries = audit_record(report);
    if sheets > 1 {
        let most = number(ROWS_PER_SHEET as usize);
        let note = format!("A sheet holds {most} rows, so the table runs over {sheets} sheets.");
        entries.insert(1, ("note".to_owned(), note));
    }
    let entries = entries.into_iter().map(|(label, entry)| vec![text(label), text(entry)]);
    book.add_table("Summary", vec![("item", 18), ("detail", 120)], entries)?;

    let outcomes = Outcome::GRAVEST_FIRST;
    let mut headings = vec![("rule", 11), ("title", 44), ("judged", 11)];
    headings.extend(outcomes.map(|outcome| (outcome.name(), 15)));
    headings.push(("why nothing was judged", 60));
    let summaries = match report.listing {
        Listing::Changes(compared) => {
            vec![("Rules before", &report.summary), ("Rules after", &compared.after)]
        }
        _ => vec![("Rules", &report.summary)],
    };
    for (title, summary) in summaries {
        let rules = summary.rules.iter().map(|rule| {
            let mut row = vec![text(&rule.rule), text(&rule.title), Cell::Count(rule.judged)];
            row.extend(outcomes.map(|outcome| Cell::Count(rule.counts.of(outcome))));
            row.push(optional(rule.why.as_ref()));
            row
        });
        book.add_table(title, headings.clone(), rules)?;
    }

    let bad_rows = report.audit.records.ledger.bad_rows.iter().map(|row| {
        let (line, column) = (Cell::Count(row.line as usize), optional(row.column.as_ref()));
        vec![text(&row.file), line, column, text(&row.message), text(&row.help)]
    });
    let headings = vec![("file", 24), ("line", 8), ("column", 14), ("fault", 56), ("remedy", 56)];
    book.add_table("Bad rows", headings, bad_rows)?;
    let readings =
        readings.texts().into_iter().map(|(name, wording)| vec![text(name), text(wording)]);
    book.add_table("Readings", vec![("reading", 26), ("text", 110)], readings)?;
    book.workbook.save_to_buffer()
}

struct WorkbookWriter {
    workbook: Workbook,
    new_sheet: NewSheet,
    rows_per_sheet: u32,
    heading: Format,
    text: Format,
    count: Format,
    date: Format,
}

/// A table being written, over as many sheets as it takes.
struct TableWriter<'a> {
    book: &'a mut WorkbookWriter,
    title: &'a str,
    columns: Vec<Column<'a>>,
    sheet: Worksheet,
    sheets: usize,
    rows: u32,
}

impl WorkbookWriter {
    fn new(rows_per_sheet: u32, new_sheet: NewSheet) -> Result<Self> {
        let mut workbook = Workbook::new();
        // The format wants a date of creation; a fixed one keeps the bytes the same.
        let created = ExcelDateTime::from_ymd(2000, 1, 1)?;
        workbook.set_properties(&DocProperties::new().set_creation_datetime(&created));
        let cell = Format::new()
            .set_align(FormatAlign::Top)
            .set_border(FormatBorder::Thin)
            .set_border_color(Color::RGB(0xD0_D5DB));
        Ok(Self {
            workbook,
            new_sheet,
            rows_per_sheet,
            heading: cell.clone().set_bold().set_background_color(Color::RGB(0xE8_ECF1)),
            text: cell.clone().set_text_wrap().set_num_format("@"),
            count: cell.clone().set_num_format("0").set_align(FormatAlign::Left),
            date: cell.set_num_format("yyyy-mm-dd").set_align(FormatAlign::Left),
        })
    }

    fn start_table<'a>(
        &'a mut self,
        title: &'a str,
        columns: Vec<Column<'a>>,
    ) -> Result<TableWriter<'a>> {
        let sheet = self.sheet(title, &columns)?;
        Ok(TableWriter { book: self, title, columns, sheet, sheets: 1, rows: 0 })
    }

    /// Writes a whole table, unless it has no rows.
    fn add_table(
        &mut self,
        title: &str,
        columns: Vec<Column<'_>>,
        rows: impl Iterator<Item = Vec<Cell>>,
    ) -> Result<()> {
        let mut rows = rows.peekable();
        if rows.peek().is_some() {
            let mut table = self.start_table(title, columns)?;
            rows.try_for_each(|row| table.push(&row))?;
            table.finish()?;
        }
        Ok(())
    }

    fn sheet(&mut self, name: &str, columns: &[Column<'_>]) -> Result<Worksheet> {
        let mut sheet = (self.new_sheet)(&mut self.workbook)?;
        let width: u32 = columns.iter().map(|(_, width)| u32::from(*width)).sum();
        sheet.set_name(name)?.set_freeze_panes(1, 0)?.set_repeat_rows(0, 0)?;
        sheet.set_landscape().set_footer("&L&A&RPage &P of &N");
        sheet.set_margins(0.4, 0.4, 0.5, 0.7, 0.3, 0.3);
        sheet.set_print_fit_to_pages(width.div_ceil(WIDEST_PAGE) as u16, 0);
        if width > WIDEST_PAGE {
            sheet.set_repeat_columns(0, 0)?;
        }
        for ((heading, width), column) in columns.iter().zip(0..) {
            sheet.set_column_width(column, *width)?;
            sheet.write_string_with_format(0, column, *heading, &self.heading)?;
        }
        Ok(sheet)
    }
}

impl TableWriter<'_> {
    fn push(&mut self, cells: &[Cell]) -> Result<()> {
        if self.rows == self.book.rows_per_sheet {
            self.sheets += 1;
            let next =
                self.book.sheet(&format!("{} {}", self.title, self.sheets), &self.columns)?;
            self.replace_sheet(next)?;
        }
        self.rows += 1;
        let (sheet, book, row) = (&mut self.sheet, &*self.book, self.rows);
        let texts: Vec<String> = cells.iter().map(|cell| cut_to_fit(cell.joined("\n"))).collect();
        // Not every program fits a row to its wrapped text on opening.
        let heights =
            texts.iter().zip(&self.columns).map(|(text, (_, width))| wrapped_lines(text, *width));
        let height = heights.max().unwrap_or(1).clamp(1, MOST_LINES) as u32;
        sheet.set_row_height_pixels(row, height * PIXELS_PER_LINE + 2)?;
        for ((cell, text), column) in cells.iter().zip(texts).zip(0..) {
            match cell {
                Cell::Count(count) => {
                    sheet.write_with_format(row, column, *count as u64, &book.count)
                }
                Cell::Date(date) if date.year() >= 1900 => {
                    let (month, day) = (date.month().unsigned_abs(), date.day().unsigned_abs());
                    let date = ExcelDateTime::from_ymd(date.year().unsigned_abs(), month, day)?;
                    sheet.write_with_format(row, column, &date, &book.date)
                }
                _ => sheet.write_with_format(row, column, text, &book.text),
            }?;
        }
        Ok(())
    }

    /// Gives the number of sheets used.
    fn finish(mut self) -> Result<usize> {
        self.replace_sheet(Worksheet::new())?;
        Ok(self.sheets)
    }

    /// Adds the current sheet to the workbook, and goes on with `next`.
    fn replace_sheet(&mut self, next: Worksheet) -> Result<()> {
        self.sheet.autofilter(
            0,
            0,
            std::mem::take(&mut self.rows),
            self.columns.len() as u16 - 1,
        )?;
        self.book.workbook.push_worksheet(std::mem::replace(&mut self.sheet, next));
        Ok(())
    }
}

/// About how many lines a text takes in a column, with room for wide letters.
fn wrapped_lines(text: &str, width: u8) -> usize {
    let width = usize::from(width) * 9 / 10;
    let wrapped = text.lines().map(|line| {
        let lengths = line.split(' ').map(|word| word.chars().count());
        let (breaks, _) = lengths.fold((0, 0), |(breaks, used), length| match used + length {
            end if end <= width => (breaks, end + 1),
            _ => (breaks + usize::from(used > 0) + length / width, length % width + 1),
        });
        breaks + 1
    });
    wrapped.sum()
}

#[cfg(test)]
mod tests {
    use calamine::{Data, Reader, Xlsx};

    use super::*;

    #[test]
    fn a_table_too_long_for_a_sheet_runs_on_under_the_same_heading() {
        let mut book = WorkbookWriter::new(2, SHEET_IN_MEMORY).unwrap();
        book.add_table("Findings", vec![("id", 9)], (1..=5).map(|id| vec![text(id)])).unwrap();
        let bytes = std::io::Cursor::new(book.workbook.save_to_buffer().unwrap());
        let sheets = Xlsx::new(bytes).unwrap().worksheets().into_iter().map(|(name, cells)| {
            let cells: Vec<String> = cells.rows().flatten().map(Data::to_string).collect();
            format!("{name}: {}", cells.join(" "))
        });
        let expected = ["Findings: id 1 2", "Findings 2: id 3 4", "Findings 3: id 5"];
        assert_eq!(sheets.collect::<Vec<_>>(), expected);
    }
}
