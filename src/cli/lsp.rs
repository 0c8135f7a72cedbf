//! `rulebook lsp`

use lsp_server::Connection;

use super::Status;
use super::options::RuleOptions;
use crate::lsp;
use crate::model::error::Result;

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
    let (connection, threads) = Connection::stdio();
    let was_shut_down = lsp::serve(&connection, options.rules.clone())?;
    drop(connection);
    threads.join().map_err(lsp::lost)?;
    Ok(Status::found(!was_shut_down))
}
