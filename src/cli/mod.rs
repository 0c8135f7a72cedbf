//! The command line. Each command has its own file, which turns arguments and files into a call of
//! [`crate::api`] and sends its output to a file or the terminal.

mod amend;
mod audit;
mod calc;
mod check;
mod compile;
mod diff;
mod files;
mod fmt;
mod init;
mod inputs;
#[cfg(feature = "lsp")]
mod lsp;
mod options;
mod output;
mod progress;
mod remedies;
mod show;
mod template;
mod test;
mod versions;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::api::Result;

const EXAMPLES: &str = "\
Examples:
  rulebook audit day.csv                        judge each event by the rules of its trade date
  rulebook audit trail.csv facts.csv -o day.html
  rulebook show 539.C --as-of 2017-08-07        read a rule as it then stood
  rulebook diff RA1611-5 RA1708-5               see what a notice changed
  rulebook calc                                 list the allocations

Exit status: 0 nothing wrong; 1 violations found, versions differ, or a check or test failed;
2 could not run.";

/// Judges orders by an exchange's rules, compares versions of the rules, and tests amendments.
#[derive(Parser)]
#[command(name = "rulebook", version, after_help = EXAMPLES, arg_required_else_help = true)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    rules: options::RuleOptions,
}

#[derive(Subcommand)]
enum Command {
    Audit(audit::Args),
    Template(template::Args),
    Calc(calc::Args),
    Versions(versions::Args),
    Init(init::Args),
    Amend(amend::Args),
    Show(show::Args),
    Diff(diff::Args),
    Check(check::Args),
    Test(test::Args),
    Fmt(fmt::Args),
    Compile(compile::Args),
    #[cfg(feature = "lsp")]
    Lsp(lsp::Args),
    /// Print a script that completes commands and options in a shell
    #[command(after_help = "Example:\n  source <(rulebook completions bash)")]
    Completions {
        shell: clap_complete::Shell,
    },
}

/// How a command that could run came out.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    NothingWrong,
    SomethingFound,
}

impl Status {
    fn found(something: bool) -> Self {
        if something { Self::SomethingFound } else { Self::NothingWrong }
    }
}

/// Runs the `rulebook` command with this process's arguments.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    match run(cli) {
        Ok(Status::NothingWrong) => ExitCode::SUCCESS,
        Ok(Status::SomethingFound) => ExitCode::from(1),
        Err(error) => {
            output::print_error(&error);
            ExitCode::from(2)
        }
    }
}

fn run(Cli { command, rules }: Cli) -> Result<Status> {
    match command {
        Command::Audit(args) => audit::run(&args, &rules),
        Command::Template(args) => template::run(&args, &rules),
        Command::Calc(args) => calc::run(&args, &rules),
        Command::Versions(args) => versions::run(&args, &rules),
        Command::Init(args) => init::run(&args, &rules),
        Command::Amend(args) => amend::run(&args, &rules),
        Command::Show(args) => show::run(&args, &rules),
        Command::Diff(args) => diff::run(&args, &rules),
        Command::Check(args) => check::run(&args, &rules),
        Command::Test(args) => test::run(&args, &rules),
        Command::Fmt(args) => fmt::run(&args, &rules),
        #[cfg(feature = "lsp")]
        Command::Lsp(args) => lsp::run(&args, &rules),
        Command::Compile(args) => compile::run(&args, &rules),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "rulebook", &mut script);
            output::print_verbatim(&script)?;
            Ok(Status::NothingWrong)
        }
    }
}
