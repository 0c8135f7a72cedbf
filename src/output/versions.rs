//! The timeline of notices, with the changes between them whose text is not held.

use std::io::{self, Write};

use serde_json::{Value, json};

use crate::model::id::IdList;
use crate::model::ir::{Basis, FORMAT, Rulebook, UnheldChange, Version, VersionId};
use crate::model::words::list;
use crate::output::report::style::{BOLD, DIM, hang, paint};

/// As wide as a date and the two spaces after it.
const INDENT: &str = "            ";

/// With no version chosen, the latest is the one in force.
pub fn json(book: &Rulebook, chosen: Option<VersionId>) -> Value {
    let in_force = chosen.unwrap_or(book.latest_version());
    let versions = book.versions.with_ids().map(|(id, version)| {
        json!({
            "version": version.effective,
            "notice": version.notice.number,
            "issued_with": version.notice.issued_with,
            "title": version.notice.title,
            "statement": version.notice.statement,
            "known_from": version.notice.basis,
            "files": files_in_its_folder(book, version),
            "in_force": id == in_force,
        })
    });
    let unheld = book.unheld.iter().map(|UnheldChange { rule, from, what, statement, .. }| {
        json!({ "rule": rule, "from": from, "what": what, "statement": statement })
    });
    json!({
        "format": FORMAT,
        "versions": versions.collect::<Value>(),
        "not_held": unheld.collect::<Value>(),
    })
}

fn files_in_its_folder<'a>(book: &'a Rulebook, version: &Version) -> Vec<&'a str> {
    let paths = version.files.iter().map(|file| &book.files[file.index()]);
    paths.filter_map(|path| path.strip_prefix(&version.folder)?.strip_prefix('/')).collect()
}

pub fn write_text(
    book: &Rulebook,
    chosen: Option<VersionId>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut unheld = book.unheld.iter().peekable();
    for (id, version) in book.versions.with_ids() {
        while let Some(change) = unheld.next_if(|change| change.from < version.effective) {
            write_unheld(change, out)?;
        }
        write_version(version, chosen == Some(id), out)?;
    }
    unheld.try_for_each(|change| write_unheld(change, out))
}

fn write_version(version: &Version, is_chosen: bool, out: &mut dyn Write) -> io::Result<()> {
    let notice = &version.notice;
    let number = notice.number.as_deref().unwrap_or("(number not known)");
    let heading = paint(BOLD, format_args!("{}  {number}  {}", version.effective, notice.title));
    writeln!(out, "{heading}{}", if is_chosen { "  <- in force" } else { "" })?;
    notice.statement.lines().try_for_each(|paragraph| hang(out, INDENT, paragraph))?;
    if !notice.issued_with.is_empty() {
        hang(out, INDENT, &format!("Issued with {}.", list(&notice.issued_with, "and")))?;
    }
    for (wanted, words) in [(Basis::FullText, "the full text"), (Basis::Summary, "a summary")] {
        let rules = notice.basis.iter().filter(|(_, basis)| **basis == wanted);
        let rules = list(rules.map(|(rule, _)| rule), "and");
        if !rules.is_empty() {
            hang(out, INDENT, &format!("Known from {words}: {rules}."))?;
        }
    }
    writeln!(out)
}

fn write_unheld(change: &UnheldChange, out: &mut dyn Write) -> io::Result<()> {
    let date = format!("{DIM}{}{DIM:#}  ", change.from);
    hang(out, &date, &format!("Rule {}: {}. {}", change.rule, change.what, change.statement))?;
    writeln!(out)
}
