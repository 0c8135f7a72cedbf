//! `rulebook template`

use std::io;
use std::path::PathBuf;

use clap::ValueEnum;
use rust_xlsxwriter::{DataValidation, DocProperties, ExcelDateTime, Workbook, XlsxError};

use super::Status;
use super::options::RuleOptions;
use super::output::{Format, OutputOptions};
use crate::input::Template;
use crate::language::syntax::Examples;
use crate::model::error::{Error, Result};

const EXAMPLES: &str = "\
Examples:
  rulebook template side -o side.xlsx
  rulebook template events -o day.csv
  rulebook template products";

/// Write a blank side file, event file or product list, as CSV or a workbook
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[arg(value_enum, ignore_case = true, default_value = "side")]
    file: File,
    #[command(flatten)]
    output: OutputOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum File {
    /// What an audit trail does not hold: communications, consents, deals and owners
    #[value(alias = "side-file", alias = "facts")]
    Side,
    /// Every kind of event, with every column
    Events,
    /// Products to add with --products
    Products,
}

pub fn run(args: &Args, options: &RuleOptions) -> Result<Status> {
    let destination = args.output.destination(&[Format::Csv, Format::Xlsx], &options.rules)?;
    let is_filled =
        |path: &&PathBuf| path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0);
    if let Some(path) = args.output.output.as_ref().filter(is_filled) {
        let message = format!("`{}` exists, and what it holds would be lost", path.display());
        return Err(Error::new(message, "give `-o` another name, or remove the file first"));
    }
    let vocabulary = &options.folder()?.compile(Examples::Skip)?.book.vocabulary;
    let template = match args.file {
        File::Events => Template::events(vocabulary),
        File::Products => Template::products(vocabulary),
        File::Side => Template::side(vocabulary).ok_or_else(|| {
            let help = "`rulebook template events` writes a file for the events that they have";
            Error::new("these rules have no `order` event for a side file to tell of", help)
        })?,
    };
    destination.write(|out| match destination.format {
        Format::Xlsx => out.write_all(&workbook(&template).map_err(io::Error::other)?),
        _ => write_csv(&template, out),
    })?;
    Ok(Status::NothingWrong)
}

fn write_csv(template: &Template, out: &mut dyn io::Write) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(template.columns.iter().map(|column| &column.name))?;
    for comment in &template.comments {
        let cells = [comment.as_str()].into_iter().chain(std::iter::repeat(""));
        writer.write_record(cells.take(template.columns.len()))?;
    }
    writer.flush()
}

/// Every cell is text, so that the spreadsheet leaves ids and times as they are typed.
fn workbook(template: &Template) -> std::result::Result<Vec<u8>, XlsxError> {
    const LAST_ROW: u32 = 1_048_575;
    let style = rust_xlsxwriter::Format::new;
    let (text, heading, comment) =
        (style().set_num_format("@"), style().set_bold(), style().set_italic());
    let mut workbook = Workbook::new();
    // A fixed date gives the same bytes each time.
    workbook.set_properties(
        &DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?),
    );
    let sheet = workbook.add_worksheet().set_freeze_panes(1, 0)?;
    let first_free = template.comments.len() as u32 + 1;
    for (column, at) in template.columns.iter().zip(0..) {
        let width = if column.name == "time" { 24 } else { column.name.len().max(13) as u32 + 2 };
        sheet.set_column_format(at, &text)?.set_column_width(at, width)?;
        sheet.write_string_with_format(0, at, &column.name, &heading)?;
        // A list too long for a spreadsheet's menu is left out.
        let menu = DataValidation::new().allow_list_strings(&column.values).ok();
        if let Some(menu) = menu.filter(|_| !column.values.is_empty()) {
            sheet.add_data_validation(
                first_free,
                at,
                LAST_ROW,
                at,
                &menu.show_error_message(false),
            )?;
        }
    }
    for (line, row) in template.comments.iter().zip(1..) {
        sheet.write_string_with_format(row, 0, line, &comment)?;
    }
    workbook.save_to_buffer()
}
