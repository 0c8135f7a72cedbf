//! `rulebook compile`

use std::path::PathBuf;

use super::Status;
use super::options::{AsOfOption, RuleOptions};
use super::output::{Format, OutputOptions};
use crate::language::syntax::Examples;
use crate::model::error::Result;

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
    let destination = args.output.destination(&[Format::Json, Format::Text], &options.rules)?;
    let rules = options.folder()?.compile(Examples::Keep)?;
    let (chosen, mut book) = (args.as_of.chosen(&rules)?, rules.book);
    if let Some(as_of) = chosen {
        let version = as_of.held(&book)?;
        book.versions = vec![book.versions.swap_remove(version.index())];
    }
    if destination.format == Format::Text {
        destination.write_json(&book)?;
    } else {
        destination.write(|out| writeln!(out, "{}", serde_json::to_string(&book)?))?;
    }
    Ok(Status::NothingWrong)
}
