//! `rulebook show`

use super::Status;
use super::options::{AsOfOption, ProductOptions, RuleOptions};
use super::output::OutputOptions;
use crate::api::{Format, Result, ShowOptions};

const EXAMPLES: &str = "\
Examples:
  rulebook show 539.C --as-of 2017-08-07        a rule as it then stood
  rulebook show table --exchange CBOT           the tables, with one exchange's rows
  rulebook show 539.C.4 --history               each version that changed a clause
  rulebook show --product corn --as-of 2017-08-07   how and when a product may be crossed
  rulebook show -o rulebook.docx                the whole rulebook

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
    /// Say what the rules ask in this product, given by its name, its root code or an instrument
    #[arg(long, value_name = "NAME|SYMBOL")]
    product: Option<String>,
    /// Give the logic too, with the definitions that it uses
    #[arg(long)]
    logic: bool,
    #[command(flatten)]
    products: ProductOptions,
    #[command(flatten)]
    output: OutputOptions,
}

pub fn run(args: &Args, options: &RuleOptions) -> Result<Status> {
    let inputs = args.products.products.iter().chain(&options.rules);
    let destination = args.output.destination(Format::OF_DOCUMENT, inputs)?;
    let rulebook = args.products.added_to(options.rulebook(crate::api::RuleFolder::compile)?)?;
    let options = ShowOptions {
        rule: args.rule.clone(),
        as_of: args.as_of.as_of.clone(),
        exchange: args.exchange.clone(),
        history: args.history,
        logic: args.logic,
        product: args.product.clone(),
    };
    destination.send(&rulebook.show(&options)?)
}
