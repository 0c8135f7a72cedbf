//! `rulebook lsp`

use super::Status;
use super::options::RuleOptions;
use crate::api::Result;

/// Serve an editor over standard input and output: problems as you type, hover, completion and more
#[derive(clap::Args)]
#[command(
    after_help = "An editor starts this itself. It finds the rules folder from the file that is open."
)]
pub struct Args {
    /// Accepted because editors add it; there is no other way to connect
    #[arg(long, hide = true)]
    stdio: bool,
}

pub fn run(_: &Args, options: &RuleOptions) -> Result<Status> {
    let was_shut_down = crate::lsp::serve_stdio(options.rules.clone())?;
    Ok(Status::found(!was_shut_down))
}
