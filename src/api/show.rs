//! Reading the rules as they stood on a date.

use super::output::write_document;
use super::{Error, Format, Output, Rulebook};
use crate::analysis::meaning::ProductFacts;
use crate::analysis::prose::Edition;
use crate::analysis::show::{Request, Selection};
use crate::output::json;

/// What [`Rulebook::show`] shows. The default is the whole of the latest version. With no date, a
/// rule that has been withdrawn is shown as it last stood.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ShowOptions {
    /// A rule or clause, such as `539.C`; or `table`, or a table's title.
    pub rule: Option<String>,
    /// A date (`2017-08-07`) or a notice number that chooses the version.
    pub as_of: Option<String>,
    /// Keeps to what applies at this exchange.
    pub exchange: Option<String>,
    /// Lists each version that changed the rule, in place of its text.
    pub history: bool,
    /// Says what the rules ask in this product, given by its name, its root code or an instrument. With a
    /// product, `history` is ignored.
    pub product: Option<String>,
    /// Gives the logic too, with the definitions that it uses. JSON has those either way.
    pub logic: bool,
}

impl Rulebook {
    /// A rule, the tables or the whole rulebook, as text, JSON, HTML or a Word document.
    ///
    /// # Errors
    /// If an option names a version, rule, exchange or product that the rules do not have.
    pub fn show(&self, options: &ShowOptions) -> Result<Output<'_>, Error> {
        let rules = &self.rules;
        let as_of = self.as_of_with_text(options.as_of.as_deref())?;
        let exchange =
            options.exchange.as_ref().map(|name| ProductFacts::at(name, &rules.book.vocabulary));
        let selection = Selection::read(options.rule.as_deref(), rules)?;
        let request = Request::new(
            rules,
            as_of,
            selection,
            exchange.transpose()?.unwrap_or_default(),
            Edition::with_logic(options.logic),
        )?;
        let shown = match &options.product {
            Some(symbol) => request.product(symbol)?,
            None if options.history => request.history(),
            None => request.or_last_version().provisions()?,
        };
        Ok(Output::from_fn(Format::OF_DOCUMENT, false, move |format, out| match format {
            Format::Json => json::write(&shown.json, out),
            _ => write_document(&shown.document, format, out),
        }))
    }
}
