//! Running an allocation.

use super::{Error, Output, Rulebook};
use crate::engine::calculation::{
    Calculation, allocation_named, find_allocation, last_with_defaults,
};
use crate::model::as_of::AsOf;
use crate::output::calculation::{json, list_json, write_list, write_text};

/// How to calculate. The default uses the latest version that has the allocation, and that knows
/// the inputs left out.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct CalculateOptions {
    /// A date (`2017-08-07`) or a notice number that chooses the version.
    pub as_of: Option<String>,
}

impl Rulebook {
    /// Runs an allocation and gives each step, as text or JSON. Each of `inputs` is a name from the
    /// rule file and its value, such as `("offers", "100@6.5, 200@7")`.
    ///
    /// # Errors
    /// If the version has no such allocation, an input is missing or cannot be read, or the rule
    /// refuses these inputs.
    pub fn calculate(
        &self,
        allocation: &str,
        inputs: &[(&str, &str)],
        options: &CalculateOptions,
    ) -> Result<Output<'_>, Error> {
        let (mut as_of, mut why_older) = self.as_of_for_allocation(allocation, options)?;
        if options.as_of.is_none()
            && let Some((last, sentence)) = last_with_defaults(&self.rules, allocation, inputs)
        {
            (as_of, why_older) = (last, Some(sentence));
        }
        let mut calculation = Calculation::run(&self.rules, &as_of, allocation, inputs)?;
        calculation.caveats.splice(..0, why_older);
        Ok(Output::text_or_json(false, json(&calculation), move |out| {
            write_text(&calculation, out)
        }))
    }

    /// Describes the inputs of one allocation, or of all.
    pub(crate) fn allocations(
        &self,
        name: Option<&str>,
        options: &CalculateOptions,
    ) -> Result<Output<'_>, Error> {
        let rules = &self.rules;
        let (as_of, withdrawal) = self.as_of_for_allocation(name.unwrap_or_default(), options)?;
        let newest = as_of.newest_text(&rules.book)?;
        let allocations = match name {
            Some(name) => {
                let mut texts = as_of.texts.iter().rev().copied();
                let has_it =
                    texts.find(|it| allocation_named(&rules.book.versions[*it], name).is_some());
                std::slice::from_ref(find_allocation(
                    rules,
                    has_it.unwrap_or(newest),
                    as_of.date,
                    name,
                )?)
            }
            None => &rules.book.versions[newest].allocations,
        };
        let mut json = list_json(allocations, rules);
        json["caveats"] = withdrawal.iter().cloned().collect();
        Ok(Output::text_or_json(false, json, move |out| {
            write_list(allocations, withdrawal.as_deref(), rules, out)
        }))
    }

    /// With no date, one that has been withdrawn is taken from its last version, with a sentence
    /// that says so.
    fn as_of_for_allocation(
        &self,
        name: &str,
        options: &CalculateOptions,
    ) -> Result<(AsOf, Option<String>), Error> {
        let as_of = self.as_of_or_latest(options.as_of.as_deref())?;
        if options.as_of.is_none() && !name.is_empty() {
            let has_it = |version: &_| allocation_named(version, name).is_some();
            if let Some((last, sentence)) =
                AsOf::last_with(&self.rules.book, &format!("`{name}`"), has_it)
            {
                return Ok((last, Some(sentence)));
            }
        }
        Ok((as_of, None))
    }
}
