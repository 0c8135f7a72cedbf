//! Reads a product list, which may be saved in any of the ways that an event table may.

use jiff::tz::TimeZone;

use super::error::{Fault, InputError};
use super::ledger::{LedgerWriter, RowStatus};
use super::remarks::Remarks;
use super::table::columns::{self, Columns};
use super::table::row::Row;
use super::table::{Header, RowReader, Table};
use super::text::{column_key, normalize};
use super::trail::{Securities, fix};
use super::unpack::{Document, empty, unpack};
use super::values::{self, Notation, NotationClues};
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
    add_to_every_version(std::slice::from_mut(catalogue), name, bytes, shell)
}

/// The same for each of a rulebook's catalogues, the latest last.
pub fn add_to_every_version(
    catalogues: &mut [Catalogue],
    name: &str,
    bytes: &[u8],
    shell: ShellWords,
) -> Result<(), InputError> {
    let Some((latest, earlier)) = catalogues.split_last_mut() else { return Ok(()) };
    let list = read_list(name, bytes, latest.vocabulary(), shell)?;
    let added = earlier
        .iter_mut()
        .try_for_each(|catalogue| catalogue.add(list.for_earlier(catalogue, latest)));
    added.and_then(|()| latest.add(list)).map_err(|error| {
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
        InputError::row(Fault::new(message, help).at(name, line))
    })
}

fn read_list(
    name: &str,
    bytes: &[u8],
    vocabulary: &Vocabulary,
    shell: ShellWords,
) -> Result<ProductList, InputError> {
    let mut list = ProductList::default();
    let mut ledger =
        LedgerWriter::new(false, "correct them; a product list is used whole or not at all");
    unpack(name, Box::new(bytes), |contents| {
        let (documents, _) =
            contents.recognised(name, |name, head| find_header(name, head, shell))?;
        documents.into_iter().try_for_each(|(document, header)| match header {
            Some(header) => read_table(document, header, vocabulary, &mut ledger, &mut list),
            None => read_secdef(document, &mut ledger, &mut list),
        })
    })?;
    ledger.refuse_bad_rows()?;
    if list.rows.is_empty() {
        list.notes.push(format!("{} lists no products.", printable(name)));
    }
    Ok(list)
}

/// The list's header, or `None` for a secdef file, which has none.
fn find_header(name: &str, head: &str, shell: ShellWords) -> Result<Option<Header>, InputError> {
    let is_header =
        |row: Row<'_>| row.cells().any(|cell| column_key(cell) == "symbol").then_some(());
    match Header::find(head, is_header) {
        Some((header, ())) => Ok(Some(header)),
        None if fix::Content::of(head) == Some(fix::Content::SecurityDefinitions) => Ok(None),
        None if head.trim().is_empty() => Err(empty(name)),
        None => Err(InputError::file(
            name,
            "the product list has no header with the column `symbol`",
            shell.remedy(Remedy::SeeProductTemplate),
        )),
    }
}

/// Each security definition gives a row that only ties a security id to its instrument.
fn read_secdef(
    document: Document<'_>,
    ledger: &mut LedgerWriter,
    list: &mut ProductList,
) -> Result<(), InputError> {
    ledger.start_file(&document.name, String::new());
    let mut securities = Securities::default();
    let parse = |_: &_, text: &str, part: &mut _, tally: &mut _| fix::read_block(text, part, tally);
    document.blocks.parse(&document.name, ledger, fix::Part::default, parse, |part, _| {
        part.securities.drain(..).for_each(|security| securities.add(security));
        Ok(())
    })?;
    list.rows.extend(securities.into_named().map(|(security_id, name)| ProductRow {
        symbol: name.to_uppercase(),
        security_id,
        ..ProductRow::default()
    }));
    Ok(())
}

fn read_table(
    document: Document<'_>,
    header: Header,
    vocabulary: &Vocabulary,
    ledger: &mut LedgerWriter,
    list: &mut ProductList,
) -> Result<(), InputError> {
    ledger.start_file(&document.name, String::new());
    let of_file = format!(" of {}", printable(&document.name));
    let mut table = Table::new(header, document);
    let names = table.header.names.clone();
    let mut columns = Columns::new(&names);
    let mut reader =
        ProductReader::new(&mut columns, vocabulary).map_err(|fault| table.header_error(fault))?;
    list.notes.extend(columns::notes(&columns.ignored(), &of_file));
    let typed = reader.fields.iter().zip(&vocabulary.product);
    let numbers =
        typed.filter(|(_, field)| matches!(field.ty, Type::Price | Type::Percent | Type::Number));
    let numbers: Vec<usize> = numbers.filter_map(|(position, _)| *position).collect();
    reader.notation.marks = table.notation_clues(&[], &numbers)?.marks();
    let mut file_start = None;
    table.read(&reader, ledger, |rows, start: Place| {
        let shift = start - *file_start.get_or_insert(start);
        rows.iter_mut().for_each(|row| row.line += shift);
        if list.rows.is_empty() {
            std::mem::swap(&mut list.rows, rows)
        } else {
            list.rows.append(rows)
        }
        Ok(())
    })
}

/// Each `Option<usize>` is the position of a column, if the list has it.
struct ProductReader<'a> {
    vocabulary: &'a Vocabulary,
    notation: Notation,
    symbol: Option<usize>,
    fields: Vec<Option<usize>>,
    groups: Option<usize>,
    security_id: Option<usize>,
}

impl<'a> ProductReader<'a> {
    fn new(columns: &mut Columns<'_>, vocabulary: &'a Vocabulary) -> Result<Self, Fault> {
        let fields =
            vocabulary.product.iter().map(|field| columns.claim(&[&field.column, &field.name]));
        Ok(Self {
            vocabulary,
            notation: Notation::new(&NotationClues::new(b','), TimeZone::UTC, None),
            fields: fields.collect::<Result<_, _>>()?,
            symbol: columns.claim(&["symbol"])?,
            groups: columns.claim(&["groups"])?,
            security_id: columns.claim(&["security_id"])?,
        })
    }
}

impl RowReader for ProductReader<'_> {
    type Part = Vec<ProductRow>;

    fn new_part(&self) -> Vec<ProductRow> {
        Vec::new()
    }

    fn read_row(
        &self,
        row: Row<'_>,
        rows: &mut Vec<ProductRow>,
        remarks: &mut Remarks,
    ) -> Result<RowStatus, Fault> {
        let code = |position: Option<usize>, column| {
            let text = position.map_or("", |position| row.cell(position));
            if text.is_empty() || values::is_plain_name(text) {
                return Ok(text.to_ascii_uppercase());
            }
            let text = normalize(values::unwrap_formula(values::within_limit(text)?));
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
                .map(|at| self.notation.value(row.cell(at), field.ty, self.vocabulary, remarks));
            values.push(value.transpose().map_err(|fault| fault.in_column(&field.column))?);
        }
        let groups = self.groups.map(|_| code(self.groups, "groups")).transpose()?;
        let security_id = code(self.security_id, "security_id")?;
        rows.push(ProductRow { line: remarks.line, symbol, values, groups, security_id });
        Ok(RowStatus::Read)
    }
}
