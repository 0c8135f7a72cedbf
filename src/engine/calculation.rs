//! Runs an allocation on inputs that a user has typed.

use jiff::civil::Date;

use crate::engine::eval::{Allocated, Engine, Move, Refusal};
use crate::model::as_of::AsOf;
use crate::model::caveat::Caveat;
use crate::model::error::{Error, Result};
use crate::model::id::IdList;
use crate::model::ir::{Allocation, Argument, NoticeId, Type, Version, VersionId};
use crate::model::products::Catalogue;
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
    /// Where the texts that may have been in force give different results: which text gave
    /// `result`, and what each of the others gives.
    pub premise: Option<String>,
    pub others: Vec<OtherResult>,
}

pub struct OtherResult {
    /// Such as `without “A larger share”`.
    pub premise: String,
    /// A refusal is given in words.
    pub moves: std::result::Result<Vec<Move>, String>,
}

impl<'a> Calculation<'a> {
    /// Each of `inputs` is a name and its value. It is refused only if every possible text refuses.
    pub fn run(
        rules: &'a Rules,
        as_of: &AsOf,
        name: &str,
        inputs: &[(&str, &str)],
    ) -> Result<Self> {
        let book = &rules.book;
        let newest = as_of.newest_text(book)?;
        let run = |text| Self::under(rules, text, as_of.date, name, inputs);
        let moves =
            |text| run(text).map(|done| done.result.moves).map_err(|error| error.to_string());
        let results: Vec<_> = as_of.texts.iter().rev().map(|text| (*text, moves(*text))).collect();
        let (text, own) = results
            .iter()
            .find(|(_, moves)| moves.is_ok())
            .map_or((newest, None), |(text, moves)| (*text, Some(moves)));
        let mut main = run(text)?;
        let matters = |span: &NoticeId| {
            let mut pairs =
                results.iter().flat_map(|one| results.iter().map(move |other| (one, other)));
            pairs.any(|(one, other)| {
                one.1 != other.1 && book.notices_between(one.0, other.0) == [*span]
            })
        };
        let spans: Vec<NoticeId> = as_of.open_spans(book).into_iter().filter(matters).collect();
        for (other, moves) in results.iter().filter(|(_, moves)| Some(moves) != own) {
            let premise = book.premise(*other, &spans);
            if main.others.iter().all(|known| known.premise != premise) {
                main.others.push(OtherResult { premise, moves: moves.clone() });
            }
        }
        main.premise = (!spans.is_empty()).then(|| book.premise(text, &spans));
        main.caveats.extend(spans.iter().map(|span| book.notices[*span].doubt_on(as_of.date)));
        Ok(main)
    }

    fn under(
        rules: &'a Rules,
        text: VersionId,
        date: Date,
        name: &str,
        inputs: &[(&str, &str)],
    ) -> Result<Self> {
        let version = &rules.book.versions[text];
        let allocation = find_allocation(rules, text, date, name)?;
        let result = allocate(rules, text, allocation, inputs)?.map_err(|refusal| {
            let remedy = rules.shell.remedy(Remedy::ChooseAnotherVersion);
            let help = format!("this is the rulebook of {date}; {remedy}");
            Error::new(format!("refused under {refusal}"), help)
        })?;
        let caveats = rules.book.caveats(version, &allocation.citation, date);
        let caveats = caveats.iter().map(Caveat::to_string).collect();
        Ok(Self { version, allocation, result, caveats, premise: None, others: Vec::new() })
    }
}

/// The error is for inputs that cannot be read.
fn allocate(
    rules: &Rules,
    text: VersionId,
    allocation: &Allocation,
    inputs: &[(&str, &str)],
) -> Result<std::result::Result<Allocated, Refusal>> {
    let arguments = parse_arguments(allocation, inputs, &rules.book.versions[text], rules)?;
    let no_events = scenario::events(&[], rules);
    Ok(Engine::new(rules, &no_events).tracing_evaluator(text).allocate(allocation, &arguments))
}

/// Where the latest version refuses for want of a default that it does not know: the last day on
/// which that was known, and the sentence that says so.
pub fn last_with_defaults(
    rules: &Rules,
    name: &str,
    inputs: &[(&str, &str)],
) -> Option<(AsOf, String)> {
    let mut unknown = None;
    for (text, version) in rules.book.versions.with_ids().rev() {
        let allocation = allocation_named(version, name)?;
        let Err(refusal) = allocate(rules, text, allocation, inputs).ok()? else {
            let sentence = format!(
                "`{}` is not known under the latest rules, so this is the last version that \
                 knew it; give it to calculate under the latest",
                unknown?
            );
            let date = version.until?.yesterday().ok()?;
            return Some((AsOf { texts: vec![text], date }, sentence));
        };
        let input = &allocation.inputs[refusal.unknown_input?];
        unknown.get_or_insert_with(|| rules.shell.input(&input.name));
    }
    None
}

pub fn allocation_named<'a>(version: &'a Version, name: &str) -> Option<&'a Allocation> {
    version.allocations.iter().find(|allocation| same_name(&allocation.name, name))
}

/// Where only other versions have it, the error says when it came or went.
pub fn find_allocation<'a>(
    rules: &'a Rules,
    text: VersionId,
    date: Date,
    name: &str,
) -> Result<&'a Allocation> {
    let (book, version) = (&rules.book, &rules.book.versions[text]);
    if let Some(allocation) = allocation_named(version, name) {
        return Ok(allocation);
    }
    let (earlier, later) = book.versions.split_at(text.index());
    let with_it = |other: &'a Version| Some((other, allocation_named(other, name)?));
    let (allocation, help) = if let Some((last, found)) = earlier.iter().rev().find_map(with_it) {
        (found, format!("the last version that had it is {}", last.name()))
    } else if let Some((first, found)) = later.iter().find_map(with_it) {
        let notice = &book.notices[first.made_by()];
        (found, format!("it came with {}, effective {}", notice.name(), notice.when()))
    } else {
        let names = version.allocations.iter().map(|allocation| allocation.name.as_str());
        return Err(Error::new(format!("no allocation is called `{name}`"), suggest(name, names)));
    };
    let Allocation { citation, name, .. } = allocation;
    Err(Error::new(
        format!("refused under {citation}: the rulebook of {date} has no `{name}`"),
        help,
    ))
}

/// One for each of the allocation's inputs; `None` where its default stands.
fn parse_arguments(
    allocation: &Allocation,
    given: &[(&str, &str)],
    version: &Version,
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
        let text = if ty == Type::Product {
            instrument(text, rules.catalogue_of(version))?
        } else {
            text.to_owned()
        };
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
fn instrument(text: &str, catalogue: &Catalogue) -> Result<String> {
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
