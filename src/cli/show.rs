//! `rulebook show`

use super::Status;
use super::diff::write_document;
use super::options::{AsOfOption, ProductOptions, RuleOptions};
use super::output::{Format, OutputOptions};
use crate::analysis::meaning::Known;
use crate::analysis::show::{Choice, Request};
use crate::language::syntax::Examples;
use crate::model::error::Result;

const EXAMPLES: &str = "\
Examples:
  rulebook show 539.C --as-of 2017-08-07        a rule as it then stood
  rulebook show table --exchange CBOT           the tables, with one exchange's rows
  rulebook show 539.C.4 --history               each version that changed a clause
  rulebook show --product OZC --as-of 2017-08-07    how and when a product may be crossed
  rulebook show -o rulebook.html                the whole rulebook

Formats: text, json, html, docx.";

/// Read a rule, the tables or the whole rulebook as it stood on a date
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A rule or clause, such as 539.C; or `table`, or a table's title
    rule: Option<String>,
    #[command(flatten)]
    as_of: AsOfOption,
    /// Only what applies at this exchange
    #[arg(long)]
    exchange: Option<String>,
    /// List each version that changed it
    #[arg(long, conflicts_with = "product")]
    history: bool,
    /// Say what the rules ask in this product, given by its root code or an instrument
    #[arg(long, value_name = "SYMBOL")]
    product: Option<String>,
    #[command(flatten)]
    products: ProductOptions,
    #[command(flatten)]
    output: OutputOptions,
}

pub fn run(args: &Args, options: &RuleOptions) -> Result<Status> {
    let formats = [Format::Text, Format::Json, Format::Html, Format::Docx];
    let destination =
        args.output.destination(&formats, args.products.products.iter().chain(&options.rules))?;
    let mut rules = options.folder()?.compile(Examples::Skip)?;
    args.products.add_to(&mut rules)?;
    let as_of = args.as_of.or_latest(&rules)?;
    let place = args.exchange.as_ref().map(|exchange| Known::at(exchange, &rules.book.vocabulary));
    let request = Request {
        rules: &rules,
        version: as_of.held(&rules.book)?,
        date: args.as_of.as_of.as_ref().map(|_| as_of.date),
        choice: Choice::read(args.rule.as_deref(), &rules)?,
        place: place.transpose()?.unwrap_or_default(),
    };
    let shown = match &args.product {
        Some(symbol) => request.product(symbol)?,
        None if args.history => request.history(),
        None => request.provisions()?,
    };
    match destination.format {
        Format::Json => destination.write_json(&shown.json)?,
        _ => write_document(&shown.document, &destination)?,
    }
    Ok(Status::NothingWrong)
}
