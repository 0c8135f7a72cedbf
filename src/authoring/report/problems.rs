//! The errors and warnings of a rules folder.

use std::io::{self, Write};

use serde_json::{Value, json};

use crate::language::folder::Folder;
use crate::model::ir::FORMAT;
use crate::model::remedy::Remedy;
use crate::model::source::Problem;
use crate::model::words::counted;
use crate::output::diagnostic;

pub fn json(problems: &[Problem], folder: &Folder) -> Value {
    let problems = problems.iter().map(|problem| {
        let file = problem.span.map(|span| &folder.files[span.file].path);
        let position = problem.span.map(|span| folder.files[span.file].position(span.start));
        let (line, column) = position.unzip();
        json!({
            "severity": if problem.is_warning { "warning" } else { "error" },
            "file": file,
            "line": line,
            "column": column,
            "message": problem.message,
            "help": problem.help,
        })
    });
    json!({ "format": FORMAT, "problems": problems.collect::<Value>() })
}

pub fn write_text(problems: &[Problem], folder: &Folder, out: &mut dyn Write) -> io::Result<()> {
    let reports = folder.reports(problems);
    reports.iter().try_for_each(|report| writeln!(out, "{}", diagnostic::text(report)))?;
    if reports.len() < problems.len() {
        let remedy = folder.shell.remedy(Remedy::SeeJson);
        writeln!(out, "Only the first {} are shown; {remedy}.", reports.len())?;
    }
    let warnings = problems.iter().filter(|problem| problem.is_warning).count();
    writeln!(
        out,
        "{} checked: {}, {}.",
        counted(folder.files.len(), "file"),
        counted(problems.len() - warnings, "error"),
        counted(warnings, "warning")
    )
}
