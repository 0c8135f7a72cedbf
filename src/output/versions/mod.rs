//! The timeline of notices, with the changes between them whose text is not held.

mod grounds;

use std::io::{self, Write};

use serde_json::{Value, json};

use crate::model::as_of::AsOf;
use crate::model::id::IdList;
use crate::model::ir::{Basis, Dating, FORMAT, Notice, NoticeId, Rulebook, UnheldChange};
use crate::model::words::list;
use crate::output::report::style::{BOLD, DIM, hang, paint};

/// As wide as a date and the two spaces after it.
const INDENT: &str = "            ";

/// Whether a notice is the one by which the rulebook of that date is named.
fn is_in_force(notice: &Notice, as_of: &AsOf, book: &Rulebook) -> bool {
    as_of.texts.last().is_some_and(|text| book.versions[*text].notice == *notice)
}

fn is_open(notice: NoticeId, as_of: &AsOf, book: &Rulebook) -> bool {
    as_of.open_spans(book).contains(&notice)
}

/// With no date chosen, the latest version is the one in force.
pub fn json(book: &Rulebook, chosen: Option<&AsOf>) -> Value {
    let as_of = &chosen.cloned().unwrap_or_else(|| AsOf::latest(book));
    let entry = |(id, notice): (NoticeId, &Notice)| {
        let mut entry = json!({
            "version": notice.effective,
            "notice": notice.number,
            "issued_with": notice.issued_with,
            "title": notice.title,
            "statement": notice.statement,
            "known_from": notice.basis,
            "files": files_in_its_folder(book, notice),
            "in_force": is_in_force(notice, as_of, book),
        });
        match &notice.dating {
            Dating::Known => {}
            Dating::Inferred(evidence) => entry["inferred_from"] = json!(evidence),
            Dating::By(last) => {
                entry["between"] = json!([notice.effective, last]);
                entry["open"] = json!(is_open(id, as_of, book));
            }
        }
        entry
    };
    let (spans, dated): (Vec<_>, Vec<_>) =
        book.notices.with_ids().partition(|(_, it)| it.is_span());
    let unheld = book.unheld.iter().map(|UnheldChange { rule, from, what, statement, .. }| {
        json!({ "rule": rule, "from": from, "what": what, "statement": statement })
    });
    json!({
        "format": FORMAT,
        "versions": dated.into_iter().map(entry).collect::<Value>(),
        "spans": spans.into_iter().map(entry).collect::<Value>(),
        "not_held": unheld.collect::<Value>(),
        "last_copy": book.last_copy,
        "rules": grounds::json(book),
    })
}

fn files_in_its_folder<'a>(book: &'a Rulebook, notice: &Notice) -> Vec<&'a str> {
    let within = |path: &'a String| path.strip_prefix(&notice.folder)?.strip_prefix('/');
    book.files.iter().filter_map(within).collect()
}

pub fn write_text(book: &Rulebook, chosen: Option<&AsOf>, out: &mut dyn Write) -> io::Result<()> {
    let mut unheld = book.unheld.iter().peekable();
    for (id, notice) in book.notices.with_ids() {
        while let Some(change) = unheld.next_if(|change| change.from < notice.effective) {
            write_unheld(change, out)?;
        }
        let mark = match chosen {
            Some(as_of) if is_in_force(notice, as_of, book) => "  <- in force",
            Some(as_of) if is_open(id, as_of, book) => "  <- perhaps in force",
            _ => "",
        };
        write_notice(notice, mark, out)?;
    }
    unheld.try_for_each(|change| write_unheld(change, out))?;
    grounds::write_text(book, out)
}

fn write_notice(notice: &Notice, mark: &str, out: &mut dyn Write) -> io::Result<()> {
    let number = notice.number.as_ref().map(|number| format!("{number}  ")).unwrap_or_default();
    let heading = paint(BOLD, format_args!("{}  {number}{}", notice.effective, notice.title));
    writeln!(out, "{heading}{mark}")?;
    match &notice.dating {
        Dating::Known => {}
        Dating::Inferred(evidence) => {
            hang(out, INDENT, &format!("The date is inferred from {evidence}."))?
        }
        Dating::By(last) => {
            hang(out, INDENT, &format!("Took effect between this date and {last}."))?
        }
    }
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
