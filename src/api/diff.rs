//! Comparing two versions of the rules.

use super::output::write_document;
use super::{Error, Format, Output, Rulebook};
use crate::analysis::diff::{ComparedVersion, Comparison, Extent, Focus};
use crate::analysis::meaning::ProductFacts;
use crate::analysis::prose::Edition;
use crate::analysis::show::citation;
use crate::output::json;

/// What [`Rulebook::diff`] compares. The default is all of two rulebooks, on every date. Where only one side
/// is given a version, the other has its latest.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct DiffOptions {
    /// A date (`2017-08-07`) or a notice number that chooses the old version.
    pub from: Option<String>,
    /// The same, for the new version.
    pub to: Option<String>,
    /// Keeps to this rule or clause, and what lies beneath it.
    pub rule: Option<String>,
    /// Keeps to what applies at this exchange.
    pub exchange: Option<String>,
    /// Gives the logic and every example too. JSON is the same either way.
    pub logic: bool,
    /// The folder by which to name the old side and the new. Without this, the sides are named by
    /// their folders only if they are two rulebooks.
    pub(crate) folder_names: Option<[Option<String>; 2]>,
}

impl Rulebook {
    /// What changed from a version of this rulebook to a version of `new`, with an example of each
    /// change and a redline, as text, JSON, HTML or a Word document. To compare two versions of one
    /// rulebook, give it as `new` too.
    ///
    /// # Errors
    /// If an option names a version, rule or exchange that the rules do not have, or their examples
    /// do not compile.
    pub fn diff<'a>(&'a self, new: &'a Self, options: &DiffOptions) -> Result<Output<'a>, Error> {
        let (old_rules, new_rules) = (self.rules_with_examples()?, new.rules_with_examples()?);
        // Either side may be the only one that has the rule or the exchange.
        let rule = options
            .rule
            .as_ref()
            .map(|rule| citation(rule, new_rules).or_else(|_| citation(rule, old_rules)));
        let exchange = options.exchange.as_ref().map(|name| {
            ProductFacts::at(name, &new_rules.book.vocabulary)
                .or_else(|_| ProductFacts::at(name, &old_rules.book.vocabulary))
        });
        let focus =
            Focus { rule: rule.transpose()?, exchange: exchange.transpose()?.unwrap_or_default() };
        let [old_folder, new_folder] = match &options.folder_names {
            Some(names) => names.clone(),
            None if std::ptr::eq(self, new) => [None, None],
            None => [self.folder.name.clone(), new.folder.name.clone()],
        };
        let sides = [
            self.side(options.from.as_deref(), old_folder)?,
            new.side(options.to.as_deref(), new_folder)?,
        ];
        let is_whole = options.from.is_none() && options.to.is_none();
        let extent = if is_whole { Extent::EveryDate } else { Extent::OneVersion };
        let comparison = Comparison::new(sides, extent, focus, Edition::with_logic(options.logic));
        let differ = !comparison.changes.is_empty();
        Ok(Output::from_fn(Format::OF_DOCUMENT, differ, move |format, out| match format {
            Format::Json => json::write(&comparison, out),
            _ => write_document(&comparison.document(), format, out),
        }))
    }

    fn side(
        &self,
        as_of: Option<&str>,
        folder: Option<String>,
    ) -> Result<ComparedVersion<'_>, Error> {
        let (rules, as_of) = (self.rules_with_examples()?, self.as_of_or_latest(as_of)?);
        Ok(ComparedVersion {
            rules,
            id: as_of.newest_text(&rules.book)?,
            as_of,
            folder,
            is_by_trade_date: false,
        })
    }
}
