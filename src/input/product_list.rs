//! Reads a product list, with all the tolerance that event files get.

use jiff::tz::TimeZone;

use super::error::{Fault, InputError};
use super::ledger::{Account, Fate};
use super::remarks::Remarks;
use super::table::columns::{self, Columns};
use super::table::row::Row;
use super::table::{Header, RowReader, Table};
use super::text::{key, plain};
use super::trail::{Securities, fix};
use super::unpack::{Document, empty, unpack};
use super::values::{self, Style, Survey};
use crate::model::events::Place;
use crate::model::ir::{Type, Vocabulary};
use crate::model::products::{Catalogue, ProductList, ProductRow, RowError};
use crate::model::remedy::{Remedy, ShellWords};
use crate::model::words::printable;

/// Reads a product list or a secdef file, and adds its rows to the catalogue.
pub fn add_products(
    catalogue: &mut Catalogue,
    name: &str,
    bytes: &[u8],
    shell: ShellWords,
) -> Result<(), InputError> {
    let list = read_list(name, bytes, catalogue.vocabulary(), shell)?;
    catalogue.add(list).map_err(|error| {
        let (line, message, help) = match error {
            RowError::Contradicts { line, symbol, earlier_line } => (
                line,
                format!("`{}` is listed differently on line {earlier_line}", printable(&symbol)),
                "keep one of the two rows",
            ),
            RowError::NoType { line, symbol } => (
                line,
                format!("`{}` is listed with no type", printable(&symbol)),
                "fill in the column `type`",
            ),
        };
        InputError::rows(vec![Fault::new(message, help).at(name, line)], 1, false, "")
    })
}

fn read_list(
    name: &str,
    bytes: &[u8],
    vocabulary: &Vocabulary,
    shell: ShellWords,
) -> Result<ProductList, InputError> {
    let mut list = ProductList::default();
    let mut account =
        Account::new(false, "correct them; a product list is used whole or not at all");
    unpack(name, Box::new(bytes), &|_| (), |contents| {
        let (documents, _) = contents.recognised(name, |name, head| header(name, head, shell))?;
        documents.into_iter().try_for_each(|(document, header)| match header {
            Some(header) => read_table(document, header, vocabulary, &mut account, &mut list),
            None => read_secdef(document, &mut account, &mut list),
        })
    })?;
    account.check()?;
    if list.rows.is_empty() {
        list.notes.push(format!("{} lists no products.", printable(name)));
    }
    Ok(list)
}

/// `None` for a secdef file.
fn header(name: &str, head: &str, shell: ShellWords) -> Result<Option<Header>, InputError> {
    let is_header = |row: Row<'_>| row.cells().any(|cell| key(cell) == "symbol").then_some(());
    match Header::find(head, is_header) {
        Some((header, ())) => Ok(Some(header)),
        None if fix::format(head) == Some("secdef") => Ok(None),
        None if head.trim().is_empty() => Err(empty(name)),
        None => Err(InputError::file(
            name,
            "the product list has no header with the column `symbol`",
            shell.remedy(Remedy::SeeProductTemplate),
        )),
    }
}

/// Security definitions give rows that only name an id.
fn read_secdef(
    document: Document<'_>,
    account: &mut Account,
    list: &mut ProductList,
) -> Result<(), InputError> {
    account.open(&document.name, String::new());
    let mut securities = Securities::default();
    let parse = |_: &_, text: &str, part: &mut _, tally: &mut _| fix::read_block(text, part, tally);
    document.blocks.parse(&document.name, account, fix::Part::default, parse, |part, _| {
        part.securities.drain(..).for_each(|security| securities.add(security));
        Ok(())
    })?;
    list.rows.extend(securities.0.into_iter().filter_map(|(security_id, name)| {
        Some(ProductRow { symbol: name?.to_uppercase(), security_id, ..ProductRow::default() })
    }));
    Ok(())
}

fn read_table(
    document: Document<'_>,
    header: Header,
    vocabulary: &Vocabulary,
    account: &mut Account,
    list: &mut ProductList,
) -> Result<(), InputError> {
    account.open(&document.name, String::new());
    let whose = format!(" of {}", printable(&document.name));
    let mut table = Table::new(header, document);
    let names = table.header.names.clone();
    let mut columns = Columns::new(&names);
    let mut reader = Reader::new(&mut columns, vocabulary).map_err(|fault| table.refuse(fault))?;
    list.notes.extend(columns::notes(&columns.ignored(), &whose));
    let typed = reader.fields.iter().zip(&vocabulary.product);
    let numbers =
        typed.filter(|(_, field)| matches!(field.ty, Type::Price | Type::Percent | Type::Number));
    let numbers: Vec<usize> = numbers.filter_map(|(position, _)| *position).collect();
    reader.style.marks = table.survey(&[], &numbers)?.marks();
    let mut first = None;
    table.read(&reader, account, |rows, start: Place| {
        let shift = start - *first.get_or_insert(start);
        rows.iter_mut().for_each(|row| row.line += shift);
        if list.rows.is_empty() {
            std::mem::swap(&mut list.rows, rows)
        } else {
            list.rows.append(rows)
        }
        Ok(())
    })
}

struct Reader<'a> {
    vocabulary: &'a Vocabulary,
    style: Style,
    symbol: Option<usize>,
    fields: Vec<Option<usize>>,
    groups: Option<usize>,
    security_id: Option<usize>,
}

impl<'a> Reader<'a> {
    fn new(columns: &mut Columns<'_>, vocabulary: &'a Vocabulary) -> Result<Self, Fault> {
        let fields =
            vocabulary.product.iter().map(|field| columns.claim(&[&field.column, &field.name]));
        Ok(Self {
            vocabulary,
            style: Style::new(&Survey::new(b','), TimeZone::UTC, None),
            fields: fields.collect::<Result<_, _>>()?,
            symbol: columns.claim(&["symbol"])?,
            groups: columns.claim(&["groups"])?,
            security_id: columns.claim(&["security_id"])?,
        })
    }
}

impl RowReader for Reader<'_> {
    type Part = Vec<ProductRow>;

    fn part(&self) -> Vec<ProductRow> {
        Vec::new()
    }

    fn row(
        &self,
        row: Row<'_>,
        rows: &mut Vec<ProductRow>,
        remarks: &mut Remarks,
    ) -> Result<Fate, Fault> {
        let code = |position: Option<usize>, column| {
            let text = position.map_or("", |position| row.cell(position));
            if text.is_empty() || values::is_plain_name(text) {
                return Ok(text.to_ascii_uppercase());
            }
            let text = plain(values::unwrapped(values::within_limit(text)?));
            values::name(&text)
                .map(|name| name.to_uppercase())
                .map_err(|fault| fault.in_column(column))
        };
        let symbol = code(self.symbol, "symbol")?;
        if symbol.is_empty()
            || symbol.starts_with("# ")
            || symbol.starts_with("```")
            || symbol == "SYMBOL"
        {
            let fault =
                Fault::expected("a symbol", &symbol, "write a root like ES, or a whole instrument");
            return Err(fault.in_column("symbol"));
        }
        let mut values = Vec::with_capacity(self.fields.len());
        for (position, field) in self.fields.iter().zip(&self.vocabulary.product) {
            let value = position
                .map(|at| self.style.value(row.cell(at), field.ty, self.vocabulary, remarks));
            values.push(value.transpose().map_err(|fault| fault.in_column(&field.column))?);
        }
        let (groups, security_id) =
            (code(self.groups, "groups")?, code(self.security_id, "security_id")?);
        rows.push(ProductRow { line: remarks.line, symbol, values, groups, security_id });
        Ok(Fate::Read)
    }
}
