//! A compiled rulebook with all that judging needs beside it.

use super::calendar::Clock;
use super::ir::{Rulebook, Span};
use super::products::Catalogue;
use super::remedy::ShellWords;
use super::source::SourceFile;

/// A rulebook that is ready to judge.
#[derive(Debug, Clone)]
pub struct Rules {
    pub book: Rulebook,
    /// The text behind every span, in the order of [`Rulebook::files`].
    pub files: Vec<SourceFile>,
    pub clock: Clock,
    pub catalogue: Catalogue,
    pub shell: ShellWords,
}

impl Rules {
    /// The text that a span covers, as it was written.
    pub fn text(&self, span: Span) -> &str {
        self.files[span.file].text.get(span.start..span.end).unwrap_or_default()
    }
}
