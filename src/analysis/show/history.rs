//! Each version that changed a provision.

use std::collections::BTreeSet;

use rayon::prelude::*;
use serde_json::{Value, json};

use super::{Request, Selection, Shown, citations};
use crate::analysis::diff::{self, Change, ComparedVersion, Focus};
use crate::analysis::prose::Edition;
use crate::model::id::IdList;
use crate::model::ir::{
    Basis, Dating, FORMAT, Notice, UnheldChange, Version, VersionId, rule_number,
};
use crate::model::words::{capitalised, list};
use crate::output::document::{Document, Role, Run};

impl Request<'_> {
    /// Up to the date asked for, or with none, all that is known.
    pub fn history(&self) -> Shown {
        let until = self.date.map(|date| format!(" up to {date}")).unwrap_or_default();
        let subject = self.subject().replacen("The ", "the ", 1);
        let mut document =
            Document::new(format!("History of {subject}{}{until}", self.at_exchange()));
        document.disclaim(&self.rules.book);
        let rule = match &self.selection {
            Selection::Under(citation) => Some(citation.clone()),
            Selection::Everything | Selection::Tables(_) => None,
        };
        let focus = Focus { rule, exchange: self.exchange.clone() };
        let unavailable = self.unavailable_changes();
        let mut unwritten = unavailable.iter().peekable();
        let mut entries = Vec::new();
        let book = &self.rules.book;
        let has_begun =
            |(_, notice): &(_, &Notice)| self.date.is_none_or(|date| notice.effective <= date);
        let notices: Vec<_> = book.notices.with_ids().filter(has_begun).collect();
        let changes: Vec<Vec<Change>> = (notices.par_iter().with_max_len(1))
            .map(|(id, _)| self.changes_made_by(book.version_made_by(*id), &focus))
            .collect();
        for ((id, notice), changes) in notices.into_iter().zip(changes) {
            let version = &book.versions[book.version_made_by(id)];
            let is_first = version.previous.is_none() && !self.rule_numbers(version).is_empty();
            if changes.is_empty() && !is_first {
                continue;
            }
            while let Some(change) = unwritten.next_if(|change| change.from < notice.effective) {
                write_unavailable(change, &mut document);
            }
            entries.push(self.write_version(version, is_first, &changes, &mut document));
        }
        unwritten.for_each(|change| write_unavailable(change, &mut document));
        if entries.is_empty() {
            document.say(Role::Body, "No version held has it.");
        }
        let unavailable = (unavailable.iter())
            .map(|change| json!({ "rule": change.rule, "from": change.from, "what": change.what }));
        let json = json!({
            "format": FORMAT,
            "rule": focus.rule,
            "history": entries,
            "not_held": Value::from_iter(unavailable),
        });
        Shown { document, json }
    }

    /// The changes to the selected rules, up to the date, whose text is not available.
    fn unavailable_changes(&self) -> Vec<&UnheldChange> {
        let book = &self.rules.book;
        let numbers: BTreeSet<&str> =
            book.versions.iter().flat_map(|version| self.rule_numbers(version)).collect();
        let is_relevant = |change: &&UnheldChange| {
            numbers.contains(rule_number(&change.rule))
                && self.date.is_none_or(|date| change.from <= date)
        };
        book.unheld.iter().filter(is_relevant).collect()
    }

    fn changes_made_by(&self, id: VersionId, focus: &Focus) -> Vec<Change> {
        let Some(previous) = self.rules.book.versions[id].previous else { return Vec::new() };
        let mut changes = diff::changes(
            &[previous, id].map(|id| ComparedVersion::of(self.rules, id)),
            focus,
            Edition::Prose,
        );
        if let Selection::Tables(titles) = &self.selection {
            changes.retain(|change| titles.contains(&change.title));
        }
        changes
    }

    fn write_version(
        &self,
        version: &Version,
        is_first: bool,
        changes: &[Change],
        document: &mut Document,
    ) -> Value {
        let notice = &self.rules.book.notices[version.made_by()];
        let number = notice.number.as_deref().unwrap_or("(number not known)");
        document.heading(2, format!("{} {number}: {}", capitalised(&notice.when()), notice.title));
        if is_first {
            document.say(Role::Body, "The first version held.");
        }
        for change in changes {
            let cited = Run::strong(format!("{} ({}). ", change.rule, change.label()));
            document.runs(Role::Bullet, 0, vec![cited, Run::plain(&change.summary)]);
        }
        if let Dating::Inferred(evidence) = &notice.dating {
            document.note("Date inferred from", evidence);
        }
        let mut summarised = self.rule_numbers(version);
        summarised.retain(|number| notice.basis.get(*number) == Some(&Basis::Summary));
        if !summarised.is_empty() {
            document.note("Known only from a summary", list(summarised, "and"));
        }
        let changes = changes.iter().map(|change| {
            json!({
                "rule": change.rule,
                "kind": change.kind,
                "summary": change.summary,
                "moved_from": change.moved_from,
            })
        });
        json!({
            "version": notice.effective,
            "dating": notice.dating,
            "notice": notice.number,
            "title": notice.title,
            "first": is_first,
            "changes": Value::from_iter(changes),
        })
    }

    /// The rule numbers of what is selected, as far as this version has it.
    fn rule_numbers<'v>(&self, version: &'v Version) -> BTreeSet<&'v str> {
        let tables = version.tables.iter().filter(|table| self.selection.includes_table(table));
        let cited = citations(version).filter(|citation| self.selection.includes(citation));
        cited.chain(tables.map(|table| &*table.citation)).map(rule_number).collect()
    }
}

fn write_unavailable(change: &UnheldChange, document: &mut Document) {
    let words =
        format!("Rule {} may have changed: {}. {}", change.rule, change.what, change.statement);
    document.note(&change.from.to_string(), words.trim_end());
}
