//! The library's public face. It is kept small, because all of it is kept for good.

use std::io::Read;
use std::path::Path;

use crate::engine::audit::{Audit, Finding, Records};
use crate::input::{self, Source};
use crate::language::folder::Folder;
use crate::language::syntax::Examples;
use crate::model::as_of::AsOf;
use crate::model::error::Error;
use crate::model::rules::Rules;

/// Every version of a set of rules, compiled, with its product list.
#[derive(Debug, Clone)]
pub struct Rulebook(Rules);

/// How to audit. Start from [`Options::default`] and set what you need.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// A date (`2017-08-07`) or a notice number whose version judges every event. Without one,
    /// each event is judged by the version in force on its trade date.
    pub as_of: Option<String>,
    /// Whether passes and exemptions are returned too.
    pub all: bool,
}

impl Rulebook {
    /// The rules that come with the crate.
    ///
    /// # Errors
    /// Only if the crate was built from rule files that do not compile.
    pub fn built_in() -> Result<Self, Error> {
        Folder::built_in().compile(Examples::Skip).map(Self)
    }

    /// The rules in a folder.
    ///
    /// # Errors
    /// If the folder cannot be read or its rules do not compile.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self, Error> {
        Folder::open(folder.as_ref(), Default::default())?.compile(Examples::Keep).map(Self)
    }

    /// Adds to and overrides the product list, as `--products` does. `name` is for messages.
    ///
    /// # Errors
    /// If a row of the list cannot be read.
    pub fn add_products(&mut self, name: &str, list: &[u8]) -> Result<(), Error> {
        Ok(input::add_products(&mut self.0.catalogue, name, list, self.0.shell)?)
    }

    /// Judges named files, in any format that the command reads, as one sequence. Times with no
    /// offset are in the rulebook's zone. The findings come in order of time.
    ///
    /// No findings may mean that no rule had anything to judge; set [`Options::all`] to see what
    /// passed.
    ///
    /// # Errors
    /// If a row cannot be read, the files hold no events, or `as_of` names no version.
    pub fn audit<'a, R: Read + Send + 'static>(
        &self,
        files: impl IntoIterator<Item = (&'a str, R)>,
        options: &Options,
    ) -> Result<Vec<Finding>, Error> {
        let rules = &self.0;
        let as_of = options.as_of.as_deref().map(|text| AsOf::parse(rules, text)).transpose()?;
        let sources = files
            .into_iter()
            .map(|(name, bytes)| Source { name: name.to_owned(), bytes: Box::new(bytes) });
        let records = Records::read(sources.collect(), rules, &input::Options::new(rules))?;
        Ok(Audit::run(rules, &records, as_of, options.all).findings().collect())
    }
}
