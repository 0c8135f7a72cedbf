//! The examples that fail, and the requirements that no example covers.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use jiff::civil::Date;
use serde::Serialize;
use serde_json::{Value, json};

use crate::authoring::coverage::Provision;
use crate::authoring::examples::{Run, passed_before};
use crate::model::as_of::AsOf;
use crate::model::ir::FORMAT;
use crate::model::rules::Rules;
use crate::model::words::{counted, list, printable};
use crate::output::report::style::{RED, hang, labelled, paint};

pub struct TestResults {
    /// Given where only the texts of one date were tested.
    as_of: Option<Date>,
    examples: usize,
    /// These two count runs: an example is run once under each version.
    passed: usize,
    failed: usize,
    failures: Vec<Failure>,
    coverage: Option<Coverage>,
}

/// An example that fails in the same way under one or more versions.
#[derive(Serialize)]
struct Failure {
    title: String,
    file: String,
    line: usize,
    versions: Vec<String>,
    expected: Vec<String>,
    actual: Vec<String>,
    /// The notice from which it fails, if it passed until then.
    #[serde(skip)]
    overtaken_by: Option<NoticeFile>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct NoticeFile {
    notice: String,
    path: String,
}

#[derive(Serialize)]
struct Coverage {
    total: usize,
    uncovered: Vec<Uncovered>,
}

/// A requirement or an exception that the examples do not make both hold and fail.
#[derive(Serialize)]
struct Uncovered {
    rule: String,
    name: String,
    file: String,
    line: usize,
    /// What no example makes it do: `hold`, `fail` or both.
    never: Vec<&'static str>,
}

impl TestResults {
    /// `provisions` is given where coverage was measured.
    pub fn new(
        runs: &[Run<'_>],
        provisions: Option<&[Provision<'_>]>,
        as_of: Option<&AsOf>,
        rules: &Rules,
    ) -> Self {
        let examples: BTreeSet<_> = runs.iter().map(|run| run.example.span).collect();
        let passed = runs.iter().filter(|run| run.passed).count();
        let coverage = provisions.map(|provisions| Coverage {
            total: provisions.len(),
            uncovered: provisions
                .iter()
                .filter_map(|provision| uncovered(provision, rules))
                .collect(),
        });
        let failures = failures(runs, rules);
        Self {
            as_of: as_of.map(|as_of| as_of.date),
            examples: examples.len(),
            passed,
            failed: runs.len() - passed,
            failures,
            coverage,
        }
    }

    pub fn is_success(&self) -> bool {
        self.failures.is_empty() && self.uncovered().is_empty()
    }

    fn uncovered(&self) -> &[Uncovered] {
        self.coverage.as_ref().map_or(&[], |coverage| &coverage.uncovered)
    }

    pub fn json(&self) -> Value {
        let Self { passed, failed, failures, .. } = self;
        let mut document =
            json!({ "format": FORMAT, "passed": passed, "failed": failed, "failures": failures });
        if let Some(coverage) = &self.coverage {
            document["coverage"] = json!(coverage);
        }
        document
    }

    /// `root` is put before each file's path.
    pub fn write_text(&self, root: &str, out: &mut dyn Write) -> io::Result<()> {
        self.failures.iter().try_for_each(|failure| write_failure(failure, root, out))?;
        write_advice(&self.failures, root, out)?;
        self.uncovered().iter().try_for_each(|uncovered| write_uncovered(uncovered, root, out))?;
        let examples = counted(self.examples, "example");
        let runs = counted(self.passed + self.failed, "run");
        match self.as_of {
            Some(date) => writeln!(out, "{examples}, under the rules of {date} ({runs})")?,
            None => {
                writeln!(out, "{examples}, each under every version it is in force for ({runs})")?
            }
        }
        writeln!(out, "{} passed, {} failed", self.passed, self.failed)?;
        if let Some(Coverage { total, uncovered }) = &self.coverage {
            let covered = total - uncovered.len();
            writeln!(out, "{covered} of {total} requirements and exceptions are covered")?;
        }
        Ok(())
    }
}

fn failures(runs: &[Run<'_>], rules: &Rules) -> Vec<Failure> {
    let mut failures = BTreeMap::new();
    for run in runs.iter().filter(|run| !run.passed) {
        let (span, version) = (run.example.span, &rules.book.versions[run.version]);
        let notice = &rules.book.notices[version.made_by()];
        let file = &rules.files[span.file];
        let failure = failures.entry((span, &run.actual)).or_insert_with(|| Failure {
            title: run.example.title.clone(),
            file: file.path.clone(),
            line: file.position(span.start).0,
            versions: Vec::new(),
            expected: run.expected.clone(),
            actual: run.actual.clone(),
            overtaken_by: passed_before(run, rules).then(|| NoticeFile {
                notice: notice.name(),
                path: rules.files[notice.span.file].path.clone(),
            }),
        });
        failure.versions.push(rules.book.text_name(run.version));
    }
    failures.into_values().collect()
}

fn uncovered(provision: &Provision<'_>, rules: &Rules) -> Option<Uncovered> {
    let never = match (provision.never_holds, provision.never_fails) {
        (true, true) => vec!["hold", "fail"],
        (true, false) => vec!["hold"],
        (false, true) => vec!["fail"],
        (false, false) => return None,
    };
    let file = &rules.files[provision.span.file];
    Some(Uncovered {
        rule: provision.citation.to_owned(),
        name: provision.name.clone(),
        file: file.path.clone(),
        line: file.position(provision.span.start).0,
        never,
    })
}

fn write_failure(failure: &Failure, root: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{}  {}", paint(RED.bold(), "failed"), printable(&failure.title))?;
    labelled(out, "at", [format!("{root}{}:{}", failure.file, failure.line)])?;
    labelled(out, "under", [list(&failure.versions, "and")])?;
    labelled(out, "expected", &failure.expected)?;
    labelled(out, "actual", &failure.actual)?;
    writeln!(out)
}

/// An older example must not be edited to suit a new notice, as it still tests the old versions.
fn write_advice(failures: &[Failure], root: &str, out: &mut dyn Write) -> io::Result<()> {
    let mut overtaken: BTreeMap<&NoticeFile, Vec<&str>> = BTreeMap::new();
    for failure in failures {
        if let Some(notice) = &failure.overtaken_by {
            overtaken.entry(notice).or_default().push(&failure.title);
        }
    }
    for (NoticeFile { notice, path }, titles) in overtaken {
        let advice = format!(
            "{} in older files passed until {notice}. If the notice is meant to change what they \
             show, leave them as they are and add these lines beneath `effective` in {root}{path}:",
            counted(titles.len(), "example")
        );
        hang(out, "", &advice)?;
        for title in titles {
            writeln!(out, "  retires example \"{}\"", printable(title))?;
        }
        writeln!(out)?;
    }
    Ok(())
}

fn write_uncovered(uncovered: &Uncovered, root: &str, out: &mut dyn Write) -> io::Result<()> {
    let Uncovered { rule, name, file, line, never } = uncovered;
    writeln!(out, "{}  {} {}", paint(RED.bold(), "not covered"), printable(rule), printable(name))?;
    labelled(out, "at", [format!("{root}{file}:{line}")])?;
    let needs = never.iter().map(|verb| format!("a passing example that makes it {verb}"));
    labelled(out, "needs", needs)?;
    writeln!(out)
}
