//! Running an allocation.

use super::{Error, Output, Rulebook};
use crate::engine::calculation::{Calculation, find_allocation};
use crate::output::calculation::{json, list_json, write_list, write_text};

/// How to calculate. The default uses the latest version.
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
        let as_of = self.as_of_or_latest(options.as_of.as_deref())?;
        let calculation = Calculation::run(&self.rules, as_of, allocation, inputs)?;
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
        let (rules, as_of) = (&self.rules, self.as_of_or_latest(options.as_of.as_deref())?);
        let allocations = match name {
            Some(name) => std::slice::from_ref(find_allocation(rules, as_of, name)?),
            None => &rules.book.versions[as_of.required_version(&rules.book)?].allocations,
        };
        let json = list_json(allocations, rules);
        Ok(Output::text_or_json(false, json, |out| write_list(allocations, rules, out)))
    }
}
