//! A blank input file, as CSV or a workbook.

use std::io::{self, Write};

use rust_xlsxwriter::{DataValidation, DocProperties, ExcelDateTime, Format, Workbook, XlsxError};

use crate::input::Template;

/// The last row of a sheet, counted from 0.
const LAST_ROW: u32 = 1_048_575;

pub fn write_csv(template: &Template, out: &mut dyn Write) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(template.columns.iter().map(|column| &column.name))?;
    for comment in &template.comments {
        let cells = [comment.as_str()].into_iter().chain(std::iter::repeat(""));
        writer.write_record(cells.take(template.columns.len()))?;
    }
    writer.flush()
}

pub fn write_xlsx(template: &Template, out: &mut dyn Write) -> io::Result<()> {
    out.write_all(&workbook(template).map_err(io::Error::other)?)
}

/// Every cell is text, so that the spreadsheet leaves ids and times as they are typed.
fn workbook(template: &Template) -> Result<Vec<u8>, XlsxError> {
    let text = Format::new().set_num_format("@");
    let (heading, comment) = (Format::new().set_bold(), Format::new().set_italic());
    let mut workbook = Workbook::new();
    // A fixed date gives the same bytes each time.
    let created = ExcelDateTime::from_ymd(2000, 1, 1)?;
    workbook.set_properties(&DocProperties::new().set_creation_datetime(&created));
    let sheet = workbook.add_worksheet().set_freeze_panes(1, 0)?;
    let first_free_row = template.comments.len() as u32 + 1;
    for (column, at) in template.columns.iter().zip(0..) {
        let width = if column.name == "time" { 24 } else { column.name.len().max(13) as u32 + 2 };
        sheet.set_column_format(at, &text)?.set_column_width(at, width)?;
        sheet.write_string_with_format(0, at, &column.name, &heading)?;
        // A list too long for a spreadsheet's menu is left out.
        if !column.values.is_empty()
            && let Ok(menu) = DataValidation::new().allow_list_strings(&column.values)
        {
            let menu = menu.show_error_message(false);
            sheet.add_data_validation(first_free_row, at, LAST_ROW, at, &menu)?;
        }
    }
    for (line, row) in template.comments.iter().zip(1..) {
        sheet.write_string_with_format(row, 0, line, &comment)?;
    }
    workbook.save_to_buffer()
}
