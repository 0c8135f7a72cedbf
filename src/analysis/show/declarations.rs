//! The pairs, lives, group and calendar that the provisions shown rest on.

use serde_json::{Value, json};

use super::provisions::passage_json;
use super::{Request, Selection};
use crate::analysis::dependencies::{Dependencies, Dependency, shared_items};
use crate::language::passage::Passage;
use crate::language::syntax::ast::Head;
use crate::model::values::with_article;
use crate::output::document::Document;

impl Request<'_> {
    /// The whole rulebook has them all. The calendar is left out of anything less, as nearly every
    /// rule turns on trade dates and the holidays fill a page.
    pub(super) fn write_declarations(
        &self,
        used: &Dependencies<'_>,
        document: &mut Document,
    ) -> Value {
        let is_whole = matches!(self.selection, Selection::Everything);
        let mut shown = Vec::new();
        for item in shared_items(self.rules) {
            if let Some(dependency) = Dependency::declared_by(&item.head, self.vocabulary())
                && (is_whole || (used.contains(dependency) && dependency != Dependency::Calendar))
            {
                shown.push((dependency, item));
            }
        }
        shown.sort_by_key(|(dependency, item)| (*dependency, item.head != Head::Calendar));
        if !shown.is_empty() {
            document.heading(1, "Declarations used");
        }
        let entries = shown.iter().map(|(dependency, item)| {
            let file = &self.rules.files[item.span.file];
            let mut passage = Passage::of(item, &file.text, self.in_force());
            let (kind, heading) = self.kind_and_heading(*dependency, &item.head);
            passage.heading = heading;
            document.passage(&passage, 2);
            let entry = json!({ "kind": kind, "title": passage.heading, "file": file.path });
            passage_json(entry, &passage)
        });
        entries.collect()
    }

    fn kind_and_heading(&self, dependency: Dependency, head: &Head) -> (&'static str, String) {
        let vocabulary = self.vocabulary();
        match dependency {
            Dependency::Pair(kind) => {
                ("pair", format!("What makes {}", with_article(&vocabulary.kinds[kind].name)))
            }
            Dependency::Life(kind) => {
                ("life", format!("The life of {}", with_article(&vocabulary.kinds[kind].name)))
            }
            Dependency::Group(grouping) => {
                let name = &vocabulary.groups[grouping].name;
                ("group", format!("What belongs to {}", with_article(name)))
            }
            Dependency::Calendar if *head == Head::Calendar => {
                ("calendar", "Trade dates".to_owned())
            }
            Dependency::Calendar => ("holidays", "Holidays".to_owned()),
        }
    }
}
