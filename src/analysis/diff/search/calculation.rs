//! Finds inputs that an allocation shares out differently under the two versions.

use std::collections::BTreeMap;

use fastrand::Rng;
use rust_decimal::Decimal;
use serde::Serialize;

use super::super::{Both, SIDES, Side};
use super::Lead;
use super::vary::stepped;
use crate::engine::eval::{Engine, Side as Party};
use crate::model::ir::{
    Allocation, Argument, ExampleBody, Fate, Input, Literal, Op, Reach, Type, VersionId, Vocabulary,
};
use crate::model::words::same_name;
use crate::model::{scenario, values};

const TRIALS: usize = 400;

#[derive(Debug, Clone, Serialize)]
pub struct Calculation {
    /// The allocation and its inputs, as the shell takes them.
    pub arguments: Vec<String>,
    pub before: String,
    pub after: String,
}

/// Each input's text, by its name.
type Inputs = BTreeMap<String, String>;

/// What was done with the contracts, or why nothing was.
type Run = Result<String, String>;

/// One for each allocation that can be shown to differ.
pub fn find(sides: &Both<Side<'_>>, lead: &Lead) -> Vec<Calculation> {
    lead.allocations.iter().filter_map(|name| search(sides, lead, name)).collect()
}

fn search(sides: &Both<Side<'_>>, lead: &Lead, name: &str) -> Option<Calculation> {
    let own = sides
        .each_ref()
        .map(|side| side.held().allocations.iter().find(|own| same_name(&own.name, name)));
    let (side, allocation) = super::super::newest(own)?;
    let vocabulary = &sides[side].rules.book.vocabulary;
    let events = sides.each_ref().map(|side| scenario::events(&[], side.rules));
    let engines = SIDES.map(|side| Engine::new(sides[side].rules, &events[side]));
    let run = |inputs: &Inputs| {
        SIDES.map(|side| allocate(&engines[side], sides[side].version, own[side], inputs))
    };
    // Best where both run, since a refusal says little of how the shares changed.
    let rank = |runs: &Both<Run>| {
        (runs[0] != runs[1]).then(|| runs.iter().flatten().count()).filter(|ran| *ran > 0)
    };
    let mut numbers: Vec<Decimal> = [1, 6, 7, 8, 100, 500, 1_000].map(Decimal::from).into();
    for (side, own) in SIDES.into_iter().filter_map(|side| Some((side, own[side]?))) {
        for expr in Reach::of_allocation(sides[side].held(), own).exprs {
            if let Op::Literal(Literal::Number(number)) = expr.op {
                numbers.extend((-1..=1).filter_map(|steps| stepped(number, steps, expr.ty)));
            }
        }
    }
    let mut seeds: Vec<Inputs> = sides.iter().rev().flat_map(|side| examples(side, name)).collect();
    let mut rng = Rng::with_seed(1);
    let mut best: Option<(usize, Inputs)> = None;
    for trial in 0..TRIALS {
        let is_first = trial < seeds.len();
        let mut inputs =
            seeds.get(trial).or_else(|| rng.choice(&seeds)).cloned().unwrap_or_default();
        for input in &allocation.inputs {
            let is_missing = input.default.is_none() && !inputs.contains_key(&input.name);
            let is_product = input.ty == Type::Product && lead.is_confined;
            if is_missing || is_product || (!is_first && rng.u8(..4) == 0) {
                inputs.insert(
                    input.name.clone(),
                    any_value(input, lead, &numbers, vocabulary, &mut rng)?,
                );
            }
        }
        let runs = run(&inputs);
        if seeds.is_empty() && runs.iter().any(Result::is_ok) {
            seeds.push(inputs.clone());
        }
        if let Some(rank) =
            rank(&runs).filter(|rank| best.as_ref().is_none_or(|best| *rank > best.0))
        {
            best = Some((rank, inputs));
        }
        if best.as_ref().is_some_and(|best| best.0 == own.iter().flatten().count()) {
            break;
        }
    }
    let (best, mut inputs) = best?;
    for input in &allocation.inputs {
        let mut fewer = inputs.clone();
        fewer.remove(&input.name);
        if input.default.is_some() && rank(&run(&fewer)) == Some(best) {
            inputs = fewer;
        }
    }
    let shell = sides[side].rules.shell;
    let given = allocation
        .inputs
        .iter()
        .filter_map(|input| Some([shell.input(&input.name), inputs.get(&input.name)?.clone()]));
    let named = shell.calculate.into_iter().chain([&*allocation.name]).map(str::to_owned);
    let arguments = named.chain(given.flatten()).collect();
    let [before, after] = run(&inputs).map(|run| run.unwrap_or_else(|why| why));
    Some(Calculation { arguments, before, after })
}

fn examples(side: &Side<'_>, name: &str) -> Vec<Inputs> {
    let (version, vocabulary) = (side.held(), &side.rules.book.vocabulary);
    let examples = version.examples.iter().filter_map(|example| {
        let ExampleBody::Calculation { allocation, arguments, .. } = &example.body else {
            return None;
        };
        let allocation =
            Some(&version.allocations[*allocation]).filter(|own| same_name(&own.name, name))?;
        let given = allocation.inputs.iter().zip(arguments).filter_map(|(input, argument)| {
            let text = match argument.as_ref()? {
                Argument::Value(Literal::Number(number)) => number.to_string(),
                Argument::Value(value) => values::show(value, input.ty, vocabulary),
                Argument::Levels(levels) if levels.is_empty() => "none".to_owned(),
                Argument::Levels(levels) => levels
                    .iter()
                    .map(|l| format!("{}@{}", l.quantity, l.price))
                    .collect::<Vec<_>>()
                    .join(", "),
            };
            Some((input.name.clone(), text))
        });
        Some(given.collect())
    });
    examples.collect()
}

fn any_value(
    input: &Input,
    lead: &Lead,
    numbers: &[Decimal],
    vocabulary: &Vocabulary,
    rng: &mut Rng,
) -> Option<String> {
    Some(match input.ty {
        Type::Product | Type::Instrument => rng.choice(&lead.instruments)?.clone(),
        Type::YesNo | Type::Choice(_) => rng.choice(vocabulary.values(input.ty))?.to_owned(),
        Type::Levels => {
            format!("{}@{}", rng.choice([100, 300, 2_000])?, rng.choice(&numbers[1..4])?)
        }
        Type::Price if rng.bool() => numbers[2].to_string(),
        _ => rng.choice(numbers)?.to_string(),
    })
}

fn allocate(
    engine: &Engine<'_>,
    version: VersionId,
    allocation: Option<&Allocation>,
    inputs: &Inputs,
) -> Run {
    let allocation = allocation.ok_or("there is no such allocation")?;
    let vocabulary = &engine.rules.book.vocabulary;
    let arguments = allocation.inputs.iter().map(|input| {
        inputs
            .get(&input.name)
            .map(|text| values::parse_argument(text, input.ty, vocabulary))
            .transpose()
    });
    let arguments: Vec<Option<Argument>> = arguments.collect::<Result<_, _>>()?;
    let done = engine.narrator(version).allocate(allocation, &arguments);
    let moves = done.map_err(|refusal| format!("refused: {}", refusal.message))?.moves;
    // Steps that end alike are added up, so that only a different result counts.
    let mut totals: Vec<(Fate, Party, Decimal, Decimal)> = Vec::new();
    for step in moves {
        match totals
            .iter_mut()
            .find(|own| (own.0, own.1, own.2) == (step.fate, step.side, step.price))
        {
            Some(total) => total.3 += step.quantity,
            None => totals.push((step.fate, step.side, step.price, step.quantity)),
        }
    }
    totals.sort_by_key(|(fate, side, price, _)| (*fate as u8, *side as u8, *price));
    let said = totals.into_iter().map(|(fate, side, price, quantity)| match (fate, side) {
        (Fate::Bought | Fate::Sold | Fate::Crossed, _) | (_, Party::Both) => {
            format!("{quantity} {} at {price}", fate.name())
        }
        (_, Party::Buyer) => format!("{quantity} of the buyer's {}", fate.name()),
        (_, Party::Seller) => format!("{quantity} of the seller's {}", fate.name()),
    });
    Ok(said.collect::<Vec<_>>().join(", "))
}
