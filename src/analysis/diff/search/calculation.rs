//! Finds inputs that an allocation shares out differently under the two versions.

use std::collections::BTreeMap;

use fastrand::Rng;
use rust_decimal::Decimal;
use serde::Serialize;

use super::SearchHints;
use super::vary::stepped;
use crate::analysis::diff::{Both, ComparedVersion, Side, both, newest};
use crate::engine::eval::{Engine, Move, Side as Party};
use crate::model::ir::{
    Allocation, Argument, ExampleBody, Fate, Input, Literal, Op, Reach, Type, VersionId, Vocabulary,
};
use crate::model::remedy::ShellWords;
use crate::model::words::same_name;
use crate::model::{scenario, values};

const TRIALS: usize = 400;
/// Tried for every input, beside the numbers at and next to the allocation's own.
const USUAL_NUMBERS: [i32; 7] = [1, 6, 7, 8, 100, 500, 1_000];
/// The prices of a made-up book, which lie around the usual limit.
const BOOK_PRICES: [i32; 3] = [6, 7, 8];
const USUAL_LIMIT: i32 = 7;
const BOOK_QUANTITIES: [i32; 3] = [100, 300, 2_000];

#[derive(Debug, Clone, Serialize)]
pub struct Calculation {
    /// The allocation and its inputs, as the shell takes them.
    pub arguments: Vec<String>,
    pub before: String,
    pub after: String,
    /// Each input's name and value, for a reader.
    #[serde(skip)]
    pub inputs: Vec<String>,
}

/// Each input's text, by its name.
type Inputs = BTreeMap<String, String>;

/// What was done with the contracts, or why nothing was.
type Allotment = Result<String, String>;

/// One for each allocation that can be shown to differ.
pub fn find(versions: &Both<ComparedVersion<'_>>, hints: &SearchHints) -> Vec<Calculation> {
    hints.allocations.iter().filter_map(|name| search(versions, hints, name)).collect()
}

fn search(
    versions: &Both<ComparedVersion<'_>>,
    hints: &SearchHints,
    name: &str,
) -> Option<Calculation> {
    let allocations = both(|side| {
        versions[side].version().allocations.iter().find(|each| same_name(&each.name, name))
    });
    let (side, allocation) = newest(allocations)?;
    let vocabulary = versions[side].vocabulary();
    let no_events = both(|side| scenario::events(&[], versions[side].rules));
    let engines = both(|side| Engine::new(versions[side].rules, &no_events[side]));
    let run = |inputs: &Inputs| {
        both(|side| allocate(&engines[side], versions[side].id, allocations[side], inputs))
    };
    let numbers = numbers_to_try(versions, allocations);
    let best_possible = allocations.iter().flatten().count();
    let mut seeds: Vec<Inputs> =
        versions.iter().rev().flat_map(|compared| example_inputs(compared, name)).collect();
    let mut rng = Rng::with_seed(1);
    let (mut best, mut best_score) = (None, 0);
    for trial in 0..TRIALS {
        // Each seed is tried once as it is, and after that with some inputs changed.
        let is_varied = trial >= seeds.len();
        let mut inputs =
            seeds.get(trial).or_else(|| rng.choice(&seeds)).cloned().unwrap_or_default();
        for input in &allocation.inputs {
            let is_missing = input.default.is_none() && !inputs.contains_key(&input.name);
            let must_be_hinted = input.ty == Type::Product && hints.only_these_instruments;
            if is_missing || must_be_hinted || (is_varied && rng.u8(..4) == 0) {
                let value = random_value(input, hints, &numbers, vocabulary, &mut rng)?;
                inputs.insert(input.name.clone(), value);
            }
        }
        let results = run(&inputs);
        if seeds.is_empty() && results.iter().any(Result::is_ok) {
            seeds.push(inputs.clone());
        }
        if score(&results) > best_score {
            (best, best_score) = (Some(inputs), score(&results));
        }
        if best_score == best_possible {
            break;
        }
    }
    let mut inputs = best?;
    for optional in allocation.inputs.iter().filter(|input| input.default.is_some()) {
        let mut fewer = inputs.clone();
        fewer.remove(&optional.name);
        if score(&run(&fewer)) == best_score {
            inputs = fewer;
        }
    }
    let [before, after] = run(&inputs).map(|result| result.unwrap_or_else(|why| why));
    let arguments = shell_arguments(allocation, &inputs, versions[side].rules.shell);
    let given = allocation.inputs.iter().filter_map(|it| {
        Some(format!("{} {}", it.name, inputs.get(&it.name)?.replace('@', " at ")))
    });
    Some(Calculation { arguments, before, after, inputs: given.collect() })
}

/// 0 where the two results are the same, and otherwise how many of the versions ran. A refusal
/// says little of how the shares changed, so it is best where both did.
fn score([old, new]: &Both<Allotment>) -> usize {
    if old == new { 0 } else { usize::from(old.is_ok()) + usize::from(new.is_ok()) }
}

fn numbers_to_try(
    versions: &Both<ComparedVersion<'_>>,
    allocations: Both<Option<&Allocation>>,
) -> Vec<Decimal> {
    let mut numbers: Vec<Decimal> = USUAL_NUMBERS.map(Decimal::from).into();
    for side in Side::BOTH {
        let Some(allocation) = allocations[side] else { continue };
        for expr in Reach::of_allocation(versions[side].version(), allocation).exprs {
            if let Op::Literal(Literal::Number(number)) = expr.op {
                numbers.extend((-1..=1).filter_map(|steps| stepped(number, steps, expr.ty)));
            }
        }
    }
    numbers
}

fn shell_arguments(allocation: &Allocation, inputs: &Inputs, shell: ShellWords) -> Vec<String> {
    let command = shell.calculate.into_iter().chain([&*allocation.name]);
    let mut words: Vec<String> = command.map(str::to_owned).collect();
    for input in &allocation.inputs {
        if let Some(value) = inputs.get(&input.name) {
            words.extend([shell.input(&input.name), value.clone()]);
        }
    }
    words
}

/// The inputs of each example that the rule files give for the allocation of this name.
fn example_inputs(compared: &ComparedVersion<'_>, name: &str) -> Vec<Inputs> {
    let version = compared.version();
    let mut all = Vec::new();
    for example in &version.examples {
        if let ExampleBody::Calculation { allocation, arguments, .. } = &example.body
            && same_name(&version.allocations[*allocation].name, name)
        {
            let inputs = version.allocations[*allocation].inputs.iter().zip(arguments);
            let given = inputs.filter_map(|(input, argument)| {
                let text = argument_text(argument.as_ref()?, input.ty, compared.vocabulary());
                Some((input.name.clone(), text))
            });
            all.push(given.collect());
        }
    }
    all
}

fn argument_text(argument: &Argument, ty: Type, vocabulary: &Vocabulary) -> String {
    match argument {
        Argument::Value(Literal::Number(number)) => number.to_string(),
        Argument::Value(value) => values::show(value, ty, vocabulary),
        Argument::Levels(levels) if levels.is_empty() => "none".to_owned(),
        Argument::Levels(levels) => {
            let levels = levels.iter().map(|level| format!("{}@{}", level.quantity, level.price));
            levels.collect::<Vec<_>>().join(", ")
        }
    }
}

fn random_value(
    input: &Input,
    hints: &SearchHints,
    numbers: &[Decimal],
    vocabulary: &Vocabulary,
    rng: &mut Rng,
) -> Option<String> {
    Some(match input.ty {
        Type::Product | Type::Instrument => rng.choice(&hints.instruments)?.clone(),
        Type::YesNo | Type::Choice(_) => rng.choice(vocabulary.values(input.ty))?.to_owned(),
        Type::Levels => format!("{}@{}", rng.choice(BOOK_QUANTITIES)?, rng.choice(BOOK_PRICES)?),
        Type::Price if rng.bool() => USUAL_LIMIT.to_string(),
        _ => rng.choice(numbers)?.to_string(),
    })
}

fn allocate(
    engine: &Engine<'_>,
    version: VersionId,
    allocation: Option<&Allocation>,
    inputs: &Inputs,
) -> Allotment {
    let allocation = allocation.ok_or("there is no such allocation")?;
    let vocabulary = &engine.rules.book.vocabulary;
    let arguments = allocation.inputs.iter().map(|input| {
        let text = inputs.get(&input.name);
        text.map(|text| values::parse_argument(text, input.ty, vocabulary)).transpose()
    });
    let arguments: Vec<Option<Argument>> = arguments.collect::<Result<_, _>>()?;
    match engine.tracing_evaluator(version).allocate(allocation, &arguments) {
        Ok(allocated) => Ok(describe_moves(allocated.moves)),
        Err(refusal) => Err(format!("refused: {}", refusal.message)),
    }
}

/// Moves that end alike are added up and sorted, so that only a different result reads differently.
fn describe_moves(moves: Vec<Move>) -> String {
    let ending = |step: &Move| (step.fate as u8, step.side as u8, step.price);
    let mut totals: BTreeMap<_, Move> = BTreeMap::new();
    for step in moves {
        let quantity = step.quantity;
        totals.entry(ending(&step)).and_modify(|total| total.quantity += quantity).or_insert(step);
    }
    let describe = |Move { fate, side, price, quantity, .. }| match (fate, side) {
        (Fate::Bought | Fate::Sold | Fate::Crossed, _) | (_, Party::Both) => {
            format!("{quantity} {} at {price}", fate.name())
        }
        (_, Party::Buyer) => format!("{quantity} of the buyer's {}", fate.name()),
        (_, Party::Seller) => format!("{quantity} of the seller's {}", fate.name()),
    };
    totals.into_values().map(describe).collect::<Vec<_>>().join(", ")
}
