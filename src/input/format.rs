//! Recognises a file's format from its first lines.

use super::Options;
use super::error::{InputError, quoted};
use super::event_file::Layout;
use super::table::Header;
use super::table::columns::IgnoredColumn;
use super::table::row::Row;
use super::text::column_key;
use super::trail::csv::Version;
use super::trail::fix;
use super::unpack::empty;
use crate::model::remedy::Remedy;
use crate::model::words::list;

pub enum Format {
    Events(Header),
    Json,
    Trail(Header, Version),
    Fix(fix::Content),
}

impl Format {
    pub fn of(name: &str, head: &str, options: &Options<'_>) -> Result<Self, InputError> {
        // JSON may be an array, or have been pasted with a Markdown fence.
        let start = head.trim_start();
        let start = start
            .strip_prefix("```")
            .map_or(start, |rest| rest.trim_start_matches(char::is_alphabetic));
        let start = start.trim_start().trim_start_matches('[').trim_start();
        // A logger may wrap FIX messages in JSON.
        let is_log = || head.contains("8=FIX") && !head.to_ascii_lowercase().contains("\"event\"");
        if start.starts_with('{') && !is_log() {
            return Ok(Self::Json);
        }
        // An event file's header gives `Some(None)`, and an audit trail's gives its version.
        let recognise = |row: Row<'_>| {
            if Layout::is_header(row) { Some(None) } else { Version::of_header(row).map(Some) }
        };
        match Header::find(head, recognise) {
            Some((header, None)) => return Ok(Self::Events(header)),
            Some((header, Some(version))) => return Ok(Self::Trail(header, version)),
            None => {}
        }
        if let Some((header, version)) = Version::without_header(head) {
            return Ok(Self::Trail(header, version));
        }
        if let Some(content) = fix::Content::of(head) {
            return Ok(Self::Fix(content));
        }
        Err(unrecognised(name, head, options))
    }
}

/// Says what the file seems to be, or what its header lacks. It quotes only column names, since an
/// unknown file may hold passwords.
fn unrecognised(name: &str, head: &str, options: &Options<'_>) -> InputError {
    const FORMATS: &str = "an event file has a header with the columns `time` and `event`; audit \
                           trails, FIX logs and secdef files are read as CME lays them out";
    let refuse = |message: &str, help: &str| InputError::file(name, message, help);
    if head.trim_matches(|c: char| c.is_whitespace() || "[]\0".contains(c)).is_empty() {
        return empty(name);
    }
    if head.contains('\0') {
        return refuse("this is not a text file or an .xlsx workbook", FORMATS);
    }
    if head.trim_start().starts_with(['<']) {
        return refuse("this is XML or a web page, which is not read", "export the records as CSV");
    }
    let vocabulary = options.vocabulary;
    let fields =
        vocabulary.recorded_kinds().iter().flat_map(|kind| &kind.fields).chain(&vocabulary.product);
    let mut known: Vec<String> = fields.map(|field| column_key(&field.column)).collect();
    known.extend(["time", "event", "symbol"].map(String::from));
    let score = |row: Row<'_>| row.cells().filter(|cell| known.contains(&column_key(cell))).count();
    let names = Header::likeliest(head, score).map(|header| header.names).unwrap_or_default();
    let has = |column: &str| names.iter().any(|name| column_key(name) == column_key(column));
    if has("symbol") && vocabulary.product.iter().filter(|field| has(&field.column)).count() > 1 {
        let help = options.shell.remedy(Remedy::UseProductList);
        return refuse("this is a product list, not a file of events", &help);
    }
    if !known.iter().any(|column| has(column)) {
        return refuse("no header was found, and the format is not known", FORMATS);
    }
    let missing: Vec<String> =
        ["time", "event"].into_iter().filter(|c| !has(c)).map(String::from).collect();
    let misspelling = names.iter().find_map(|name| {
        let meant = IgnoredColumn::new(name, &missing)
            .suggestion
            .filter(|_| !known.contains(&column_key(name)))?;
        Some(format!("if {} is that column, rename it `{meant}`", quoted(name.trim())))
    });
    let missing = list(missing.iter().map(|column| quoted(column)), "or");
    refuse(
        &format!("the header has no column {missing}"),
        misspelling.as_deref().unwrap_or(FORMATS),
    )
}
