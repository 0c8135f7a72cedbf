//! `rulebook calc`. An allocation's inputs are declared in its rule file, so their options are
//! made when the rules have been read.

use clap::{Args as _, FromArgMatches};

use super::Status;
use super::options::{AsOfOption, ProductOptions, RuleOptions};
use super::output::OutputOptions;
use crate::api::{CalculateOptions, Error, Format, Result, RuleFolder};

const EXAMPLES: &str = "\
Examples:
  rulebook calc                list the allocations and their inputs
  rulebook calc lox --side buy --quantity 1000 --price 4.00 --offers 500@3.90
  rulebook calc r-cross --product LO --quantity 500 --price 7 --offers '100@6.5, 200@7'";

/// Run an allocation and show each step
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    common: Common,
    /// The allocation's name, then its inputs as `--input VALUE`
    #[arg(trailing_var_arg = true, allow_hyphen_values = true, value_name = "NAME INPUTS")]
    words: Vec<String>,
}

/// The options that may stand before or after the allocation's name.
#[derive(clap::Args, Clone)]
struct Common {
    #[command(flatten)]
    as_of: AsOfOption,
    #[command(flatten)]
    products: ProductOptions,
    #[command(flatten)]
    output: OutputOptions,
}

pub fn run(args: &Args, options: &RuleOptions) -> Result<Status> {
    let name = args.words.first().map(String::as_str);
    let after_name = args.words.get(1..).unwrap_or_default();
    let (mut common, mut options) = (args.common.clone(), options.clone());
    let inputs = take_inputs(after_name, &mut common, &mut options)?;
    let files = common.products.products.iter().chain(&options.rules);
    let destination = common.output.destination(Format::TEXT_OR_JSON, files)?;
    let rulebook = common.products.added_to(options.rulebook(RuleFolder::compile)?)?;
    let options = CalculateOptions { as_of: common.as_of.as_of };
    let wants_help = after_name.iter().any(|word| is_help(word));
    destination.send(&match name {
        Some(name) if !wants_help => rulebook.calculate(name, &inputs, &options)?,
        _ => rulebook.allocations(name, &options)?,
    })
}

fn is_help(word: &str) -> bool {
    word == "--help" || word == "-h"
}

/// Gives the name and value of each input among the words after the allocation's name. Any of the
/// command's own options that stand among them go into `common` and `rules`.
fn take_inputs<'a>(
    words: &'a [String],
    common: &mut Common,
    rules: &mut RuleOptions,
) -> Result<Vec<(&'a str, &'a str)>> {
    let command = RuleOptions::augment_args(Common::augment_args(clap::Command::new("calc")));
    let (mut options, mut inputs) = (vec!["calc".to_owned()], Vec::new());
    let mut words = words.iter().map(String::as_str).filter(|word| !is_help(word)).peekable();
    while let Some(word) = words.next() {
        let (name, value) = match word.trim_start_matches('-').split_once('=') {
            Some(name_and_value) => name_and_value,
            None if word.starts_with('-') => {
                let value = words.next_if(|next| !next.starts_with("--"));
                (word.trim_start_matches('-'), value.unwrap_or("yes"))
            }
            None => {
                let help = "write `--input VALUE`, with quotes around a value that has spaces";
                return Err(Error::new(format!("`{word}` belongs to no input"), help));
            }
        };
        let name = if name == "o" { "output" } else { name };
        if command.get_arguments().any(|option| option.get_long() == Some(name)) {
            options.push(format!("--{name}={value}"));
        } else {
            inputs.push((name, value));
        }
    }
    let matches = command.get_matches_from(options);
    let updated =
        common.update_from_arg_matches(&matches).and(rules.update_from_arg_matches(&matches));
    updated.map_err(|error| Error::new(error.kind(), "see `rulebook calc --help`"))?;
    Ok(inputs)
}
