//! Each version that changed a provision.

use serde_json::json;

use super::{Choice, Request, Shown, citations};
use crate::analysis::diff::{self, Focus, Side};
use crate::model::id::IdList;
use crate::model::ir::{Basis, FORMAT, UnheldChange, Version, VersionId, rule_number};
use crate::output::document::{Document, Role, Run};

impl Request<'_> {
    /// Up to the date asked for, or with none, all that is known.
    pub fn history(&self) -> Shown {
        let book = &self.rules.book;
        let until = self.date.map(|date| format!(" up to {date}")).unwrap_or_default();
        let subject = self.subject().replacen("The ", "the ", 1);
        let mut document = Document::new(format!("History of {subject}{}{until}", self.at_place()));
        let rule = match &self.choice {
            Choice::Under(citation) => Some(citation.clone()),
            _ => None,
        };
        let focus = Focus { rule, place: self.place.clone() };
        let bears = |change: &&UnheldChange| {
            book.versions
                .iter()
                .any(|version| self.numbers(version).contains(&rule_number(&change.rule)))
                && self.date.is_none_or(|date| change.from <= date)
        };
        let unheld: Vec<&UnheldChange> = book.unheld.iter().filter(bears).collect();
        let (mut waiting, mut entries) = (unheld.iter().peekable(), Vec::new());
        for (at, version) in book.versions.with_ids().take(self.version.index() + 1) {
            let sides = at
                .previous()
                .map(|before| [Side::of(self.rules, before), Side::of(self.rules, at)]);
            let mut changes = sides.map(|sides| diff::changes(&sides, &focus)).unwrap_or_default();
            if let Choice::Tables(titles) = &self.choice {
                changes.retain(|change| titles.contains(&change.title));
            }
            let is_first = at == VersionId::FIRST && !self.numbers(version).is_empty();
            if changes.is_empty() && !is_first {
                continue;
            }
            while let Some(change) = waiting.next_if(|change| change.from < version.effective) {
                write_unheld(change, &mut document);
            }
            let number = version.notice.number.as_deref().unwrap_or("(number not known)");
            document
                .heading(2, format!("{} {number}: {}", version.effective, version.notice.title));
            if is_first {
                document.say(Role::Body, "The first version held.");
            }
            for change in &changes {
                let cited = Run::strong(format!("{} ({}): ", change.rule, change.label()));
                document.runs(Role::Bullet, 0, vec![cited, Run::plain(&change.summary)]);
            }
            let numbers = self.numbers(version).into_iter();
            let summarised =
                numbers.filter(|number| version.notice.basis.get(*number) == Some(&Basis::Summary));
            let summarised = crate::model::words::list(summarised, "and");
            if !summarised.is_empty() {
                document.note("Known only from a summary", summarised);
            }
            let changes = changes.iter().map(|change| {
                json!({ "rule": change.rule, "kind": change.kind, "summary": change.summary, "moved_from": change.moved_from })
            });
            entries.push(json!({
                "version": version.effective,
                "notice": version.notice.number,
                "title": version.notice.title,
                "first": is_first,
                "changes": changes.collect::<Vec<_>>(),
            }));
        }
        waiting.for_each(|change| write_unheld(change, &mut document));
        if entries.is_empty() {
            document.say(Role::Body, "No version held has it.");
        }
        let unheld: Vec<_> = unheld
            .iter()
            .map(|c| json!({ "rule": c.rule, "from": c.from, "what": c.what }))
            .collect();
        Shown {
            document,
            json: json!({ "format": FORMAT, "rule": focus.rule, "history": entries, "not_held": unheld }),
        }
    }

    /// The rule numbers of what was chosen, as far as this version has it.
    fn numbers<'v>(&self, version: &'v Version) -> Vec<&'v str> {
        let tables = version.tables.iter().filter(|table| self.choice.takes_table(table));
        let cited = citations(version)
            .filter(|own| self.choice.takes(own))
            .chain(tables.map(|table| &*table.citation));
        cited.map(rule_number).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }
}

fn write_unheld(change: &UnheldChange, document: &mut Document) {
    let words =
        format!("Rule {} may have changed: {}. {}", change.rule, change.what, change.statement);
    document.note(&change.from.to_string(), words.trim_end());
}
