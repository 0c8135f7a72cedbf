//! `rulebook versions`

use std::io::{self, Write};

use serde_json::json;

use super::Status;
use super::options::{AsOfOption, RuleOptions};
use super::output::{Format, OutputOptions, TEXT_OR_JSON};
use crate::language::syntax::Examples;
use crate::model::error::Result;
use crate::model::id::IdList;
use crate::model::ir::{Basis, FORMAT, Rulebook, UnheldChange, Version, VersionId};
use crate::model::words::list;
use crate::output::report::style::{BOLD, DIM, hang, paint};

/// List the notices, with what is known of each
#[derive(clap::Args)]
#[command(after_help = "Example:\n  rulebook versions --as-of 2015-03-10")]
pub struct Args {
    #[command(flatten)]
    as_of: AsOfOption,
    #[command(flatten)]
    output: OutputOptions,
}

const INDENT: &str = "            ";

pub fn run(args: &Args, options: &RuleOptions) -> Result<Status> {
    let destination = args.output.destination(TEXT_OR_JSON, &options.rules)?;
    let rules = options.folder()?.compile(Examples::Skip)?;
    let (chosen, book) = (args.as_of.chosen(&rules)?, rules.book);
    let in_force = chosen.map(|as_of| as_of.held(&book)).transpose()?;
    if destination.format == Format::Text {
        destination.write(|out| timeline(&book, in_force, out))?;
        return Ok(Status::NothingWrong);
    }
    let versions = book.versions.with_ids().map(|(number, version)| {
        json!({
            "version": version.effective,
            "notice": version.notice.number,
            "issued_with": version.notice.issued_with,
            "title": version.notice.title,
            "statement": version.notice.statement,
            "known_from": version.notice.basis,
            "files": own_files(&book, version),
            "in_force": number == in_force.unwrap_or(book.latest_version()),
        })
    });
    let unheld = book.unheld.iter().map(
        |c| json!({ "rule": c.rule, "from": c.from, "what": c.what, "statement": c.statement }),
    );
    let (versions, unheld): (Vec<_>, Vec<_>) = (versions.collect(), unheld.collect());
    destination
        .write_json(&json!({ "format": FORMAT, "versions": versions, "not_held": unheld }))?;
    Ok(Status::NothingWrong)
}

fn own_files<'a>(book: &'a Rulebook, version: &Version) -> Vec<&'a str> {
    let paths = version.files.iter().map(|file| &book.files[file.index()]);
    paths.filter_map(|path| path.strip_prefix(&version.folder)?.strip_prefix('/')).collect()
}

fn timeline(book: &Rulebook, in_force: Option<VersionId>, out: &mut dyn Write) -> io::Result<()> {
    let mut unheld = book.unheld.iter().peekable();
    for (number, version) in book.versions.with_ids() {
        while let Some(change) = unheld.next_if(|change| change.from < version.effective) {
            write_unheld(change, out)?;
        }
        let notice = &version.notice;
        let name = notice.number.as_deref().unwrap_or("(number not known)");
        let mark = if in_force == Some(number) { "  <- in force" } else { "" };
        writeln!(
            out,
            "{}{mark}",
            paint(BOLD, format_args!("{}  {name}  {}", version.effective, notice.title))
        )?;
        notice.statement.lines().try_for_each(|paragraph| hang(out, INDENT, paragraph))?;
        if !notice.issued_with.is_empty() {
            hang(out, INDENT, &format!("Issued with {}.", list(&notice.issued_with, "and")))?;
        }
        for (basis, words) in [(Basis::FullText, "the full text"), (Basis::Summary, "a summary")] {
            let rules =
                list(notice.basis.iter().filter(|rule| *rule.1 == basis).map(|rule| rule.0), "and");
            if !rules.is_empty() {
                hang(out, INDENT, &format!("Known from {words}: {rules}."))?;
            }
        }
        writeln!(out)?;
    }
    unheld.try_for_each(|change| write_unheld(change, out))
}

fn write_unheld(change: &UnheldChange, out: &mut dyn Write) -> io::Result<()> {
    hang(
        out,
        &format!("{DIM}{}{DIM:#}  ", change.from),
        &format!("Rule {}: {}. {}", change.rule, change.what, change.statement),
    )?;
    writeln!(out)
}
