//! `rulebook check`

use std::path::PathBuf;

use serde_json::json;

use super::Status;
use super::options::RuleOptions;
use super::output::{Format, OutputOptions, TEXT_OR_JSON, diagnostic};
use crate::authoring::lint;
use crate::language::folder::Folder;
use crate::model::error::Result;
use crate::model::ir::FORMAT;
use crate::model::source::Problem;
use crate::model::words::counted;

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
    let destination = args.output.destination(TEXT_OR_JSON, &options.rules)?;
    let folder = options.folder()?;
    let (_, problems) = lint::check(&folder);
    let errors = problems.iter().filter(|problem| !problem.is_warning).count();
    if destination.format == Format::Json {
        let problems: Vec<_> = problems.iter().map(|problem| as_json(problem, &folder)).collect();
        destination.write_json(&json!({ "format": FORMAT, "problems": problems }))?;
    } else {
        destination.write(|out| {
            let reports = folder.reports(&problems);
            reports.iter().try_for_each(|report| writeln!(out, "{}", diagnostic(report)))?;
            if reports.len() < problems.len() {
                writeln!(
                    out,
                    "Only the first {} are shown; `--format json` has all.",
                    reports.len()
                )?;
            }
            let (files, warnings) =
                (counted(folder.files.len(), "file"), counted(problems.len() - errors, "warning"));
            writeln!(out, "{files} checked: {}, {warnings}.", counted(errors, "error"))?;
            options.reminder("check").iter().try_for_each(|reminder| writeln!(out, "{reminder}"))
        })?;
    }
    Ok(Status::found(errors > 0 || (args.strict && !problems.is_empty())))
}

fn as_json(problem: &Problem, folder: &Folder) -> serde_json::Value {
    let place = problem.span.map(|span| (&folder.files[span.file], span.start));
    json!({
        "severity": if problem.is_warning { "warning" } else { "error" },
        "file": place.map(|(file, _)| &file.path),
        "line": place.map(|(file, start)| file.position(start).0),
        "column": place.map(|(file, start)| file.position(start).1),
        "message": problem.message,
        "help": problem.help,
    })
}
