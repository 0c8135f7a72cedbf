//! `rulebook versions`

use super::Status;
use super::options::{AsOfOption, RuleOptions};
use super::output::OutputOptions;
use crate::api::{Format, Result, RuleFolder};

/// List the notices, with what is known of each
#[derive(clap::Args)]
#[command(after_help = "Example:\n  rulebook versions --as-of 2015-03-10")]
pub struct Args {
    #[command(flatten)]
    as_of: AsOfOption,
    #[command(flatten)]
    output: OutputOptions,
}

pub fn run(args: &Args, options: &RuleOptions) -> Result<Status> {
    let destination = args.output.destination(Format::TEXT_OR_JSON, &options.rules)?;
    let rulebook = options.rulebook(RuleFolder::compile)?;
    destination.send(&rulebook.versions(args.as_of.given())?)
}
