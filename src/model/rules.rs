//! A compiled rulebook with all that judging needs beside it.

use super::calendar::Clock;
use super::ir::{Rulebook, Span, Version};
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
    /// The products as each version knows them; see [`Version::catalogue`].
    pub catalogues: Vec<Catalogue>,
    pub shell: ShellWords,
}

impl Rules {
    pub fn catalogue_of(&self, version: &Version) -> &Catalogue {
        &self.catalogues[version.catalogue]
    }

    /// For what is worked out before any version is chosen, such as a row's instrument.
    pub fn latest_catalogue(&self) -> &Catalogue {
        self.catalogue_of(&self.book.versions[self.book.latest_version()])
    }

    /// The text that a span covers, as it was written.
    pub fn text(&self, span: Span) -> &str {
        self.files[span.file].text.get(span.start..span.end).unwrap_or_default()
    }
}
