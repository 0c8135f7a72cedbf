//! `rulebook template`

use clap::ValueEnum;

use super::Status;
use super::options::RuleOptions;
use super::output::OutputOptions;
use crate::api::{Error, Format, Result, RuleFolder};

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
    let destination = args.output.destination(Format::OF_TEMPLATE, &options.rules)?;
    if let Some(path) = &args.output.output
        && path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0)
    {
        let message = format!("`{}` exists, and what it holds would be lost", path.display());
        return Err(Error::new(message, "give `-o` another name, or remove the file first"));
    }
    let rulebook = options.rulebook(RuleFolder::compile)?;
    destination.send(&match args.file {
        File::Side => rulebook.side_template()?,
        File::Events => rulebook.event_template(),
        File::Products => rulebook.product_template(),
    })
}
