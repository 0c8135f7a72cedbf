//! `rulebook check`

use std::path::PathBuf;

use super::Status;
use super::options::RuleOptions;
use super::output::OutputOptions;
use crate::api::{CheckOptions, Format, Result};

/// Compile the rule files, and look for gaps, empty windows, stale numbers and other faults
#[derive(clap::Args)]
#[command(after_help = "Example:\n  rulebook check my-rules")]
pub struct Args {
    /// The rules folder; the same as --rules
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
    /// Fail on warnings too
    #[arg(long, alias = "deny-warnings")]
    strict: bool,
    #[command(flatten)]
    output: OutputOptions,
}

pub fn run(args: &Args, options: &RuleOptions) -> Result<Status> {
    let options = options.or_given(args.folder.as_deref());
    let destination = args.output.destination(Format::TEXT_OR_JSON, &options.rules)?;
    let folder = options.folder()?;
    let problems = folder.check(&CheckOptions { strict: args.strict });
    destination.send_with_note(&problems, &options.reminder("check"))
}
