//! `rulebook test`

use std::path::PathBuf;

use super::Status;
use super::options::{AsOfOption, RuleOptions};
use super::output::{OutputOptions, print_error};
use crate::api::{Format, Result, TestOptions};

/// Run the examples in the rule files, under every version in which each is in force
#[derive(clap::Args)]
#[command(after_help = "Example:\n  rulebook test my-rules")]
pub struct Args {
    /// The rules folder; the same as --rules
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
    /// Also list each requirement and exception that no example makes both hold and fail
    #[arg(long)]
    coverage: bool,
    #[command(flatten)]
    as_of: AsOfOption,
    #[command(flatten)]
    output: OutputOptions,
}

pub fn run(args: &Args, options: &RuleOptions) -> Result<Status> {
    let options = options.or_given(args.folder.as_deref());
    let destination = args.output.destination(Format::TEXT_OR_JSON, &options.rules)?;
    let rulebook = match options.folder()?.compile_with_examples() {
        Ok(rulebook) => rulebook,
        // Rules that do not compile have failed the test, which is not the same as "could not run".
        Err(error) => {
            print_error(&error);
            return Ok(Status::SomethingFound);
        }
    };
    let unread = rulebook.unread_files().map(|note| note + "\n").unwrap_or_default();
    let results =
        rulebook.test(&TestOptions { as_of: args.as_of.as_of.clone(), coverage: args.coverage })?;
    destination.send_with_note(&results, &(unread + &options.reminder("test")))
}
