//! `rulebook compile`

use std::path::PathBuf;

use super::Status;
use super::options::{AsOfOption, RuleOptions};
use super::output::OutputOptions;
use crate::api::{Format, Result, RuleFolder};

/// Print the compiled rules as JSON
#[derive(clap::Args)]
#[command(after_help = "Example:\n  rulebook compile --as-of RA1708-5 -o rules.json")]
pub struct Args {
    /// The rules folder; the same as --rules
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
    #[command(flatten)]
    as_of: AsOfOption,
    #[command(flatten)]
    output: OutputOptions,
}

pub fn run(args: &Args, options: &RuleOptions) -> Result<Status> {
    let options = options.or_given(args.folder.as_deref());
    let destination = args.output.destination(Format::OF_COMPILED_RULES, &options.rules)?;
    let rulebook = options.rulebook(RuleFolder::compile_with_examples)?;
    destination.send(&rulebook.compiled_rules(args.as_of.given())?)
}
