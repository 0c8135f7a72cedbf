//! `rulebook test`

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::PathBuf;

use serde::Serialize;
use serde_json::json;

use super::Status;
use super::options::{AsOfOption, RuleOptions};
use super::output::{self, Format, OutputOptions, TEXT_OR_JSON};
use crate::authoring::coverage::{self, Provision};
use crate::authoring::examples::{self, Run};
use crate::language::syntax::Examples;
use crate::model::error::{Error, Result};
use crate::model::ir::FORMAT;
use crate::model::rules::Rules;
use crate::model::words::{counted, list, printable};
use crate::output::report::style::{RED, hang, labelled, paint};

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

/// An example that fails in the same way under one or more versions.
#[derive(Serialize)]
struct Failure<'a> {
    title: &'a str,
    file: &'a str,
    line: usize,
    versions: Vec<String>,
    expected: &'a [String],
    actual: &'a [String],
    /// The notice from which it fails, if it passed until then: its name and its file.
    #[serde(skip)]
    overtaken_by: Option<(String, &'a str)>,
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
    let only = args.as_of.chosen(&rules)?.map(|as_of| as_of.held(&rules.book)).transpose()?;
    let mut runs = examples::run_all(&rules);
    runs.retain(|run| only.is_none_or(|version| run.version == version));
    let versions = only
        .map_or(&rules.book.versions[..], |only| std::slice::from_ref(&rules.book.versions[only]));
    let provisions = args.coverage.then(|| coverage::measure(versions, &runs, &rules));
    let gaps: Vec<Gap<'_>> =
        provisions.iter().flatten().filter_map(|own| gap(own, &rules)).collect();
    let failures = failures(&runs, &rules);
    let passed = runs.iter().filter(|run| run.passed).count();
    let failed = runs.len() - passed;
    if destination.format == Format::Json {
        let mut document =
            json!({ "format": FORMAT, "passed": passed, "failed": failed, "failures": failures });
        if let Some(provisions) = &provisions {
            document["coverage"] = json!({ "total": provisions.len(), "uncovered": gaps });
        }
        destination.write_json(&document)?;
    } else {
        destination.write(|out| {
            let root = folder.root();
            failures.iter().try_for_each(|failure| write_failure(failure, &root, out))?;
            write_advice(&failures, &root, out)?;
            gaps.iter().try_for_each(|gap| write_gap(gap, &root, out))?;
            let examples: BTreeSet<_> = runs.iter().map(|run| run.example.span).collect();
            let (examples, total) =
                (counted(examples.len(), "example"), counted(runs.len(), "run"));
            writeln!(out, "{examples}, each under every version it is in force for ({total})")?;
            writeln!(out, "{passed} passed, {failed} failed")?;
            if let Some(total) = provisions.as_ref().map(Vec::len) {
                writeln!(
                    out,
                    "{} of {total} requirements and exceptions are covered",
                    total - gaps.len()
                )?;
            }
            options.reminder("test").iter().try_for_each(|reminder| writeln!(out, "{reminder}"))
        })?;
    }
    Ok(Status::found(!failures.is_empty() || !gaps.is_empty()))
}

fn failures<'a>(runs: &'a [Run<'a>], rules: &'a Rules) -> Vec<Failure<'a>> {
    let mut failures = BTreeMap::new();
    for Run { version, example, expected, actual, .. } in runs.iter().filter(|run| !run.passed) {
        let (file, own) = (&rules.files[example.span.file], &rules.book.versions[*version]);
        let passed_before = |run: &Run<'_>| {
            run.passed
                && run.example.span == example.span
                && Some(run.version) == version.previous()
        };
        let failure = failures.entry((example.span, actual)).or_insert_with(|| Failure {
            title: &example.title,
            file: &file.path,
            line: file.position(example.span.start).0,
            versions: Vec::new(),
            expected,
            actual,
            overtaken_by: runs
                .iter()
                .any(passed_before)
                .then(|| (own.name(), &*rules.files[own.notice.span.file].path)),
        });
        failure.versions.push(own.name());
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

/// An older example must not be edited to suit a new notice: it still speaks for the old versions.
fn write_advice(failures: &[Failure<'_>], root: &str, out: &mut dyn Write) -> io::Result<()> {
    let mut overtaken: BTreeMap<_, Vec<&str>> = BTreeMap::new();
    for failure in failures {
        failure
            .overtaken_by
            .iter()
            .for_each(|notice| overtaken.entry(notice).or_default().push(failure.title));
    }
    for ((notice, file), titles) in overtaken {
        let advice = format!(
            "{} in older files passed until {notice}. If the notice is meant to change what they show, leave them as they are and add these lines beneath `effective` in {root}{file}:",
            counted(titles.len(), "example")
        );
        hang(out, "", &advice)?;
        titles
            .iter()
            .try_for_each(|title| writeln!(out, "  retires example \"{}\"", printable(title)))?;
        writeln!(out)?;
    }
    Ok(())
}

/// A requirement or an exception that the examples do not cover.
#[derive(Serialize)]
struct Gap<'a> {
    rule: &'a str,
    name: &'a str,
    file: &'a str,
    line: usize,
    /// What no example makes it do.
    never: Vec<&'static str>,
}

fn gap<'a>(provision: &'a Provision<'_>, rules: &'a Rules) -> Option<Gap<'a>> {
    let file = &rules.files[provision.span.file];
    let never = [(provision.never_holds, "hold"), (provision.never_fails, "fail")];
    let never: Vec<&str> =
        never.into_iter().filter_map(|(never, verb)| never.then_some(verb)).collect();
    (!never.is_empty()).then(|| Gap {
        rule: provision.citation,
        name: &provision.name,
        file: &file.path,
        line: file.position(provision.span.start).0,
        never,
    })
}

fn write_gap(gap: &Gap<'_>, root: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        "{}  {}",
        paint(RED.bold(), "not covered"),
        printable(&format!("{} {}", gap.rule, gap.name))
    )?;
    labelled(out, "at", [format!("{root}{}:{}", gap.file, gap.line)])?;
    labelled(
        out,
        "needs",
        gap.never.iter().map(|verb| format!("a passing example that makes it {verb}")),
    )?;
    writeln!(out)
}
