//! Runs an allocation on inputs that a user has typed.

use crate::engine::eval::{Allocated, Engine};
use crate::model::as_of::AsOf;
use crate::model::error::{Error, Result};
use crate::model::id::IdList;
use crate::model::ir::{Allocation, Argument, Type, Version};
use crate::model::remedy::Remedy;
use crate::model::rules::Rules;
use crate::model::words::{list, same_name, suggest};
use crate::model::{scenario, values};

/// An allocation that has been run.
pub struct Calculation<'a> {
    pub version: &'a Version,
    pub allocation: &'a Allocation,
    pub result: Allocated,
    pub caveats: Vec<String>,
}

impl<'a> Calculation<'a> {
    /// Each of `inputs` is a name and its value.
    pub fn run(rules: &'a Rules, as_of: AsOf, name: &str, inputs: &[(&str, &str)]) -> Result<Self> {
        let version_id = as_of.required_version(&rules.book)?;
        let allocation = find_allocation(rules, as_of, name)?;
        let arguments = parse_arguments(allocation, inputs, rules)?;
        let no_events = scenario::events(&[], rules);
        let engine = Engine::new(rules, &no_events);
        let result = engine.tracing_evaluator(version_id).allocate(allocation, &arguments);
        let result = result.map_err(|refusal| {
            let remedy = rules.shell.remedy(Remedy::ChooseAnotherVersion);
            let help = format!("this is the rulebook of {}; {remedy}", as_of.date);
            Error::new(format!("refused under {refusal}"), help)
        })?;
        let version = &rules.book.versions[version_id];
        let caveats = rules.book.caveats(version, &allocation.citation, as_of.date);
        Ok(Self { version, allocation, result, caveats })
    }
}

/// Where only other versions have it, the error names the first of them.
pub fn find_allocation<'a>(rules: &'a Rules, as_of: AsOf, name: &str) -> Result<&'a Allocation> {
    let versions = &rules.book.versions;
    let named_in = |version: &'a Version| {
        version.allocations.iter().find(|allocation| same_name(&allocation.name, name))
    };
    let version = &versions[as_of.required_version(&rules.book)?];
    if let Some(allocation) = named_in(version) {
        return Ok(allocation);
    }
    let elsewhere = versions.iter().find_map(|other| Some((other, named_in(other)?)));
    let Some((other, Allocation { citation, name, .. })) = elsewhere else {
        let names = version.allocations.iter().map(|allocation| allocation.name.as_str());
        return Err(Error::new(format!("no allocation is called `{name}`"), suggest(name, names)));
    };
    Err(Error::new(
        format!("refused under {citation}: the rulebook of {} has no `{name}`", as_of.date),
        format!("it came with {}, effective {}", other.name(), other.effective),
    ))
}

/// One for each of the allocation's inputs; `None` where its default stands.
fn parse_arguments(
    allocation: &Allocation,
    given: &[(&str, &str)],
    rules: &Rules,
) -> Result<Vec<Option<Argument>>> {
    let (inputs, shell) = (&allocation.inputs, rules.shell);
    let labels: Vec<String> = inputs.iter().map(|input| shell.input(&input.name)).collect();
    let mut arguments = vec![None; inputs.len()];
    for &(name, text) in given {
        let Some(id) = inputs.find_id(|input| same_name(&input.name, name)) else {
            let message = format!("`{}` has no input `{}`", allocation.name, shell.input(name));
            return Err(Error::new(message, suggest(name, labels.iter().map(String::as_str))));
        };
        let (ty, label) = (inputs[id].ty, &labels[id.index()]);
        let text = if ty == Type::Product { instrument(text, rules)? } else { text.to_owned() };
        let argument = values::parse_argument(text.trim(), ty, &rules.book.vocabulary)
            .map_err(|help| Error::new(format!("`{text}` does not suit `{label}`"), help))?;
        match (&mut arguments[id.index()], argument) {
            (Some(Argument::Levels(levels)), Argument::Levels(more)) => levels.extend(more),
            (Some(_), _) => {
                return Err(Error::new(format!("`{label}` is given twice"), "remove one"));
            }
            (empty, argument) => *empty = Some(argument),
        }
    }
    let missing = inputs
        .with_ids()
        .filter(|(id, input)| input.default.is_none() && arguments[id.index()].is_none());
    let missing = list(missing.map(|(id, _)| format!("`{}`", labels[id.index()])), "and");
    if !missing.is_empty() {
        let help = shell.remedy(Remedy::DescribeInputs { allocation: &allocation.name });
        return Err(Error::new(format!("`{}` needs {missing}", allocation.name), help));
    }
    Ok(arguments)
}

/// The instrument that a user means. A root code will do, where only one product has it.
fn instrument(text: &str, rules: &Rules) -> Result<String> {
    let catalogue = &rules.catalogue;
    match &catalogue.named(text)[..] {
        [only] if only.listed && !catalogue.resolve(text).listed => {
            Ok(catalogue.instrument_for(only))
        }
        [] | [_] => Ok(text.to_owned()),
        several => {
            let names =
                several.iter().map(|product| format!("`{}`", catalogue.instrument_for(product)));
            Err(Error::new(
                format!("`{text}` is the root of more than one product"),
                format!("name an instrument, such as {}", list(names, "or")),
            ))
        }
    }
}
