//! Within a span, how the text that is not set out in full differs from the one that is.

use serde_json::{Value, json};

use super::Request;
use crate::model::ir::Notice;
use crate::output::document::Document;

/// The same request, under a text that differs by one open span.
pub(super) struct OtherText<'a> {
    pub request: Request<'a>,
    span: &'a Notice,
    has_span: bool,
}

impl<'a> Request<'a> {
    pub(super) fn other_texts(&self) -> Vec<OtherText<'a>> {
        let book = &self.rules.book;
        let others = self.as_of.texts.iter().filter_map(|&version| {
            let [span] = book.notices_between(self.version, version)[..] else { return None };
            let (request, has_span) =
                (Self { version, ..self.clone() }, book.versions[version].has(span));
            Some(OtherText { request, span: &book.notices[span], has_span })
        });
        others.collect()
    }
}

impl OtherText<'_> {
    fn heading(&self) -> String {
        let verb = if self.has_span { "already" } else { "not yet" };
        format!("If “{}” was {verb} in force", self.span.title)
    }

    /// Heads its section, and warns of it at `top`, the place of a block in the document's opening.
    pub fn announce(&self, top: usize, document: &mut Document) -> Value {
        let mut warning = Document::new("");
        warning.note(
            "Two texts",
            format!(
                "{}. The text {} it comes first, and what would differ is under its name below.",
                self.span.doubt_on(self.request.as_of.date),
                if self.has_span { "without" } else { "with" },
            ),
        );
        document.blocks.splice(top..top, warning.blocks);
        document.heading(1, self.heading());
        json!({
            "title": self.span.title,
            "notice": self.span.number,
            "between": [self.span.effective, self.span.certain_from()],
            "applied": self.has_span,
        })
    }
}
