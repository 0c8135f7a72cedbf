//! `rulebook test`

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::PathBuf;

use serde::Serialize;
use serde_json::json;

use super::Status;
use super::options::{AsOfOption, RuleOptions};
use super::output::{self, Format, OutputOptions, TEXT_OR_JSON};
use crate::compile::Rules;
use crate::error::{Error, Result};
use crate::examples::{self, Run};
use crate::ir::FORMAT;
use crate::report::style::{RED, labelled, paint};
use crate::syntax::Examples;
use crate::words::{counted, list, printable};

/// Run the examples in the rule files, under every version in which each is in force
#[derive(clap::Args)]
#[command(after_help = "Example:\n  rulebook test my-rules")]
pub struct Args {
    /// The rules folder; the same as --rules
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
    #[command(flatten)]
    as_of: AsOfOption,
    #[command(flatten)]
    output: OutputOptions,
}

/// An example that fails in the same way under one or more versions.
#[derive(Serialize)]
struct Failure<'a> {
    title: &'a str,
    file: &'a str,
    line: usize,
    versions: Vec<String>,
    expected: &'a [String],
    actual: &'a [String],
}

pub fn run(args: &Args, options: &RuleOptions) -> Result<Status> {
    let options = options.or_given(args.folder.as_deref());
    let destination = args.output.destination(TEXT_OR_JSON, &options.rules)?;
    let folder = options.folder()?;
    let rules = match folder.try_compile(Examples::Keep) {
        Ok(rules) => rules,
        Err(problems) => {
            let error = Error::in_rules(folder.reports(&problems));
            drop(anstream::stderr().write_all(output::diagnostic(&error).as_bytes()));
            return Ok(Status::SomethingFound);
        }
    };
    let only = args.as_of.chosen(&rules.book)?.map(|as_of| as_of.held(&rules.book)).transpose()?;
    let mut runs = examples::run_all(&rules);
    runs.retain(|run| only.is_none_or(|version| run.version == version));
    let failures = failures(&runs, &rules);
    let passed = runs.iter().filter(|run| run.passed).count();
    if destination.format == Format::Json {
        let failed = runs.len() - passed;
        destination.write_json(
            &json!({ "format": FORMAT, "passed": passed, "failed": failed, "failures": failures }),
        )?;
    } else {
        destination.write(|out| {
            failures.iter().try_for_each(|failure| write_failure(failure, &folder.root(), out))?;
            let examples: std::collections::BTreeSet<_> =
                runs.iter().map(|run| run.example.span).collect();
            let (examples, total) =
                (counted(examples.len(), "example"), counted(runs.len(), "run"));
            writeln!(out, "{examples}, each under every version it is in force for ({total})")?;
            writeln!(out, "{passed} passed, {} failed", runs.len() - passed)
        })?;
    }
    Ok(Status::found(!failures.is_empty()))
}

fn failures<'a>(runs: &'a [Run<'a>], rules: &'a Rules) -> Vec<Failure<'a>> {
    let mut failures = BTreeMap::new();
    for Run { version, example, expected, actual, .. } in runs.iter().filter(|run| !run.passed) {
        let file = &rules.files[example.span.file];
        let failure = failures.entry((example.span, actual)).or_insert_with(|| Failure {
            title: &example.title,
            file: &file.path,
            line: file.position(example.span.start).0,
            versions: Vec::new(),
            expected,
            actual,
        });
        failure.versions.push(rules.book.versions[*version].name());
    }
    failures.into_values().collect()
}

fn write_failure(failure: &Failure<'_>, root: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{}  {}", paint(RED.bold(), "failed"), printable(failure.title))?;
    labelled(out, "at", [format!("{root}{}:{}", failure.file, failure.line)])?;
    labelled(out, "under", [list(&failure.versions, "and")])?;
    labelled(out, "expected", failure.expected)?;
    labelled(out, "actual", failure.actual)?;
    writeln!(out)
}
