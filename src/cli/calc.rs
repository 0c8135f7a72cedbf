//! `rulebook calc`. An allocation's inputs are declared in its rule file, so their options are
//! made when the rules have been read.

use std::io::{self, Write};

use clap::{ArgMatches, FromArgMatches};
use serde_json::json;

use super::Status;
use super::options::{AsOfOption, ProductOptions, RuleOptions};
use super::output::{Destination, Format, OutputOptions, TEXT_OR_JSON};
use crate::engine::eval::{Allocated, Engine, Side};
use crate::language::syntax::Examples;
use crate::model::as_of::AsOf;
use crate::model::error::{Error, Result};
use crate::model::id::IdList;
use crate::model::ir::{Allocation, Argument, FORMAT, Fate, Input, Literal, Op, Type, VersionId};
use crate::model::rules::Rules;
use crate::model::words::{list, printable, same_name, suggest, thousands};
use crate::model::{scenario, values};
use crate::output::report::style::{BOLD, hang, labelled, paint};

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

/// Each input's name and text, as typed.
type Typed = Vec<(String, String)>;

pub fn run(args: &Args, options: &RuleOptions) -> Result<Status> {
    let (name, rest) =
        args.words.split_first().map_or((None, &[][..]), |(name, rest)| (Some(name), rest));
    let (mut common, mut options) = (args.common.clone(), options.clone());
    let typed = split(rest, &mut common, &mut options)?;
    let destination = common
        .output
        .destination(TEXT_OR_JSON, common.products.products.iter().chain(&options.rules))?;
    let mut rules = options.folder()?.compile(Examples::Skip)?;
    common.products.add_to(&mut rules)?;
    let as_of = common.as_of.or_latest(&rules)?;
    let version = as_of.held(&rules.book)?;
    let Some(name) = name else {
        return write_list(
            &rules.book.versions[version].allocations.iter().collect::<Vec<_>>(),
            &rules,
            &destination,
        );
    };
    let allocation = find(name, &rules, as_of, version)?;
    if rest.iter().any(|word| word == "--help" || word == "-h") {
        return write_list(&[allocation], &rules, &destination);
    }
    let arguments = arguments(allocation, &typed, &rules)?;
    let events = scenario::events(&[], &rules);
    let done = Engine::new(&rules, &events)
        .narrator(version)
        .allocate(allocation, &arguments)
        .map_err(|refusal| {
            let help =
                format!("this is the rulebook of {}; `--as-of DATE` chooses another", as_of.date);
            Error::new(format!("refused under {refusal}"), help)
        })?;
    write_result(allocation, &done, &rules, as_of, version, &destination)
}

/// Parts the words after the name into the usual options and the allocation's inputs.
fn split(words: &[String], common: &mut Common, rules: &mut RuleOptions) -> Result<Typed> {
    let command = <RuleOptions as clap::Args>::augment_args(<Common as clap::Args>::augment_args(
        clap::Command::new("calc"),
    ));
    let is_usual =
        |flag: &str| flag == "o" || command.get_arguments().any(|arg| arg.get_long() == Some(flag));
    let (mut usual, mut typed) = (vec!["calc".to_owned()], Typed::new());
    let mut words = words.iter().filter(|word| *word != "--help" && *word != "-h").peekable();
    while let Some(word) = words.next() {
        let (name, value) = match word.trim_start_matches('-').split_once('=') {
            Some((name, value)) => (name, value.to_owned()),
            None if word.starts_with('-') => {
                let value = words.next_if(|next| !next.starts_with("--")).cloned();
                (word.trim_start_matches('-'), value.unwrap_or_else(|| "yes".to_owned()))
            }
            None => {
                return Err(Error::new(
                    format!("`{word}` belongs to no input"),
                    "write `--input VALUE`, with quotes around a value that has spaces",
                ));
            }
        };
        match is_usual(name) {
            true => usual.push(format!("--{}={value}", if name == "o" { "output" } else { name })),
            false => typed.push((name.to_owned(), value)),
        }
    }
    let matches: ArgMatches = command.get_matches_from(usual);
    let updated =
        common.update_from_arg_matches(&matches).and(rules.update_from_arg_matches(&matches));
    updated.map_err(|error| Error::new(error.kind(), "see `rulebook calc --help`"))?;
    Ok(typed)
}

fn find<'a>(
    name: &str,
    rules: &'a Rules,
    as_of: AsOf,
    version: VersionId,
) -> Result<&'a Allocation> {
    let versions = &rules.book.versions;
    let named_in = |version: VersionId| {
        versions[version].allocations.iter().find(|a| same_name(&a.name, name))
    };
    named_in(version).ok_or_else(|| {
        match versions.ids().find_map(|other| Some((other, named_in(other)?))) {
            Some((other, allocation)) => Error::new(
                format!(
                    "refused under {}: the rulebook of {} has no `{}`",
                    allocation.citation, as_of.date, allocation.name
                ),
                format!(
                    "it came with {}, effective {}",
                    versions[other].name(),
                    versions[other].effective
                ),
            ),
            None => {
                let help =
                    suggest(name, versions[version].allocations.iter().map(|a| a.name.as_str()));
                Error::new(format!("no allocation is called `{name}`"), help)
            }
        }
    })
}

fn flag(input: &Input) -> String {
    format!("--{}", input.name.replace(' ', "-"))
}

fn arguments(
    allocation: &Allocation,
    typed: &Typed,
    rules: &Rules,
) -> Result<Vec<Option<Argument>>> {
    let flags: Vec<String> = allocation.inputs.iter().map(flag).collect();
    let mut arguments = vec![None; flags.len()];
    for (name, text) in typed {
        let Some(at) = allocation.inputs.iter().position(|input| same_name(&input.name, name))
        else {
            let message = format!("`{}` has no input `--{name}`", allocation.name);
            return Err(Error::new(message, suggest(name, flags.iter().map(String::as_str))));
        };
        let ty = allocation.inputs[at].ty;
        let text = if ty == Type::Product { instrument(text, rules)? } else { text.clone() };
        let argument = values::parse_argument(text.trim(), ty, &rules.book.vocabulary)
            .map_err(|help| Error::new(format!("`{text}` does not suit `{}`", flags[at]), help))?;
        match (&mut arguments[at], argument) {
            (Some(Argument::Levels(levels)), Argument::Levels(more)) => levels.extend(more),
            (Some(_), _) => {
                return Err(Error::new(format!("`{}` is given twice", flags[at]), "remove one"));
            }
            (empty, argument) => *empty = Some(argument),
        }
    }
    let inputs = allocation.inputs.iter().zip(&arguments);
    let missing = list(
        inputs
            .filter(|(input, given)| input.default.is_none() && given.is_none())
            .map(|(i, _)| format!("`{}`", flag(i))),
        "and",
    );
    if !missing.is_empty() {
        let help = format!("`rulebook calc {} --help` describes its inputs", allocation.name);
        return Err(Error::new(format!("`{}` needs {missing}", allocation.name), help));
    }
    Ok(arguments)
}

/// A root code stands for its product, where it has only one.
fn instrument(text: &str, rules: &Rules) -> Result<String> {
    let catalogue = &rules.catalogue;
    match &catalogue.named(text)[..] {
        [_] if catalogue.resolve(text).listed => Ok(text.to_owned()),
        [] => Ok(text.to_owned()),
        [only] => Ok(if only.listed { catalogue.instrument_for(only) } else { text.to_owned() }),
        several => {
            let names = list(
                several.iter().map(|product| format!("`{}`", catalogue.instrument_for(product))),
                "or",
            );
            Err(Error::new(
                format!("`{text}` is the root of more than one product"),
                format!("name an instrument, such as {names}"),
            ))
        }
    }
}

fn write_list(
    allocations: &[&Allocation],
    rules: &Rules,
    destination: &Destination,
) -> Result<Status> {
    let vocabulary = &rules.book.vocabulary;
    let takes = |input: &Input| match input.ty {
        Type::Choice(_) | Type::YesNo => list(vocabulary.values(input.ty), "or"),
        Type::Levels => "levels such as '100@6.5, 200@7'".to_owned(),
        ty => values::describe(ty, vocabulary),
    };
    let default = |input: &Input| {
        let default = input.default.as_ref()?;
        Some(if default.op == Op::Literal(Literal::None) {
            "none"
        } else {
            rules.text(default.span)
        })
    };
    if destination.format == Format::Json {
        let allocations = allocations.iter().map(|allocation| {
            let inputs = allocation.inputs.iter().map(|input| {
                json!({ "option": flag(input), "takes": takes(input), "default": default(input), "statement": input.statement })
            });
            let Allocation { name, citation, title, notes, .. } = allocation;
            json!({ "name": name, "rule": citation, "title": title, "statement": notes.statement, "inputs": inputs.collect::<Vec<_>>() })
        });
        destination.write_json(
            &json!({ "format": FORMAT, "allocations": allocations.collect::<Vec<_>>() }),
        )?;
        return Ok(Status::NothingWrong);
    }
    destination.write(|out| {
        if allocations.is_empty() {
            writeln!(out, "This version has no allocations.")?;
        }
        for allocation in allocations {
            writeln!(
                out,
                "{}  {} ({})",
                paint(BOLD, &allocation.name),
                printable(&allocation.title),
                allocation.citation
            )?;
            allocation
                .notes
                .statement
                .lines()
                .try_for_each(|paragraph| hang(out, "  ", paragraph))?;
            for input in &allocation.inputs {
                let default = default(input)
                    .map(|default| format!("; by default {default}"))
                    .unwrap_or_default();
                hang(
                    out,
                    &format!("  {:<16}", flag(input)),
                    &format!("{}{default}. {}", takes(input), input.statement),
                )?;
            }
            writeln!(out)?;
        }
        Ok(())
    })?;
    Ok(Status::NothingWrong)
}

fn write_result(
    allocation: &Allocation,
    done: &Allocated,
    rules: &Rules,
    as_of: AsOf,
    version: VersionId,
    destination: &Destination,
) -> Result<Status> {
    let version = &rules.book.versions[version];
    let caveats = rules.book.caveats(version, &allocation.citation, as_of.date);
    let readings = allocation.notes.readings.iter().map(|id| &version.readings[*id]);
    if destination.format == Format::Json {
        destination.write_json(&json!({
            "format": FORMAT,
            "allocation": allocation.name,
            "rule": allocation.citation,
            "version": version.effective,
            "notice": version.notice.number,
            "steps": done.moves,
            "readings": readings.map(|reading| &reading.name).collect::<Vec<_>>(),
            "caveats": caveats,
        }))?;
        return Ok(Status::NothingWrong);
    }
    destination.write(|out| {
        writeln!(out, "{}, under {}", paint(BOLD, &allocation.title), printable(&version.name()))?;
        write_moves(done, out)?;
        labelled(
            out,
            "readings",
            readings.map(|reading| format!("{}: {}", reading.name, reading.text)),
        )?;
        labelled(out, "caveats", &caveats)
    })?;
    Ok(Status::NothingWrong)
}

fn write_moves(done: &Allocated, out: &mut dyn Write) -> io::Result<()> {
    let lines = done.moves.iter().map(|step| {
        let amount = format!("{} at {}", thousands(&step.quantity.to_string()), step.price);
        let side = if step.side == Side::Buyer { "buyer" } else { "seller" };
        let what = match step.fate {
            Fate::Crossed => format!("{amount} crossed"),
            Fate::Bought | Fate::Sold => format!("{amount} {} by the {side}", step.fate.name()),
            _ => format!("{amount} {} for the {side}", step.fate.name()),
        };
        (step, what)
    });
    let lines: Vec<_> = lines.collect();
    let width = lines.iter().map(|(_, what)| what.len()).max().unwrap_or(0);
    lines.iter().try_for_each(|(step, what)| {
        hang(out, &format!("  {:<10} {what:width$}  ", step.rule), &step.title)
    })
}
