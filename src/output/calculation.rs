//! The steps of an allocation that has been run, and the list of allocations with their inputs.

use std::io::{self, Write};

use serde_json::{Value, json};

use crate::engine::calculation::{Calculation, OtherResult};
use crate::engine::eval::{Move, Side};
use crate::model::ir::{Allocation, FORMAT, Fate, Input, Literal, Op, Reading, Type};
use crate::model::rules::Rules;
use crate::model::values;
use crate::model::words::{list, printable, thousands};
use crate::output::report::style::{BOLD, hang, labelled, paint};

pub fn json(calculation: &Calculation<'_>) -> Value {
    let Calculation { version, allocation, result, caveats, premise, others } = calculation;
    let mut json = json!({
        "format": FORMAT,
        "allocation": allocation.name,
        "rule": allocation.citation,
        "version": version.effective,
        "notice": version.notice.number,
        "steps": result.moves,
        "readings": readings(calculation).map(|reading| &reading.name).collect::<Vec<_>>(),
        "caveats": caveats,
    });
    if let Some(premise) = premise {
        json["text"] = json!(premise);
        let others = others.iter().map(|OtherResult { premise, moves }| {
            json!({ "text": premise, "steps": moves.as_ref().ok(), "refusal": moves.as_ref().err() })
        });
        json["other_texts"] = others.collect();
    }
    json
}

pub fn write_text(calculation: &Calculation<'_>, out: &mut dyn Write) -> io::Result<()> {
    let Calculation { version, allocation, result, caveats, premise, others } = calculation;
    let name = [version.name()].into_iter().chain(premise.clone()).collect::<Vec<_>>().join(" ");
    writeln!(out, "{}, under {}", paint(BOLD, &allocation.title), printable(&name))?;
    write_moves(&result.moves, out)?;
    for OtherResult { premise, moves } in others {
        writeln!(out, "{}", paint(BOLD, format_args!("Or, {premise}")))?;
        match moves {
            Ok(moves) => write_moves(moves, out)?,
            Err(refusal) => hang(out, "  ", refusal)?,
        }
    }
    let readings =
        readings(calculation).map(|reading| format!("{}: {}", reading.name, reading.text));
    labelled(out, "readings", readings)?;
    labelled(out, "caveats", caveats)
}

fn write_moves(moves: &[Move], out: &mut dyn Write) -> io::Result<()> {
    let phrases: Vec<String> = moves.iter().map(phrase).collect();
    let width = phrases.iter().map(String::len).max().unwrap_or(0);
    moves.iter().zip(phrases).try_for_each(|(step, phrase)| {
        hang(out, &format!("  {:<10} {phrase:width$}  ", step.rule), &step.title)
    })
}

fn readings<'a>(calculation: &Calculation<'a>) -> impl Iterator<Item = &'a Reading> {
    calculation.allocation.notes.readings.iter().map(|id| &calculation.version.readings[*id])
}

/// `500 at 3.90 bought by the buyer`
fn phrase(step: &Move) -> String {
    let amount = format!("{} at {}", thousands(&step.quantity.to_string()), step.price);
    let side = if step.side == Side::Buyer { "buyer" } else { "seller" };
    match step.fate {
        Fate::Crossed => format!("{amount} crossed"),
        Fate::Bought | Fate::Sold => format!("{amount} {} by the {side}", step.fate.name()),
        _ => format!("{amount} {} for the {side}", step.fate.name()),
    }
}

pub fn list_json(allocations: &[Allocation], rules: &Rules) -> Value {
    let allocations = allocations.iter().map(|allocation| {
        let inputs = allocation.inputs.iter().map(|input| {
            json!({
                "option": rules.shell.input(&input.name),
                "takes": what_it_takes(input, rules),
                "default": default_of(input, rules),
                "statement": input.statement,
            })
        });
        json!({
            "name": allocation.name,
            "rule": allocation.citation,
            "title": allocation.title,
            "statement": allocation.notes.statement,
            "inputs": inputs.collect::<Value>(),
        })
    });
    json!({ "format": FORMAT, "allocations": allocations.collect::<Value>() })
}

pub fn write_list(
    allocations: &[Allocation],
    withdrawal: Option<&str>,
    rules: &Rules,
    out: &mut dyn Write,
) -> io::Result<()> {
    withdrawal.iter().try_for_each(|sentence| hang(out, "", &format!("{sentence}.")))?;
    if allocations.is_empty() {
        writeln!(out, "This version has no allocations.")?;
    }
    for Allocation { name, title, citation, notes, inputs, .. } in allocations {
        writeln!(out, "{}  {} ({citation})", paint(BOLD, name), printable(title))?;
        notes.statement.lines().try_for_each(|paragraph| hang(out, "  ", paragraph))?;
        for input in inputs {
            let mut description = what_it_takes(input, rules);
            if let Some(default) = default_of(input, rules) {
                description += &format!("; by default {default}");
            }
            let label = format!("  {:<16}", rules.shell.input(&input.name));
            hang(out, &label, &format!("{description}. {}", input.statement))?;
        }
        writeln!(out)?;
    }
    Ok(())
}

fn what_it_takes(input: &Input, rules: &Rules) -> String {
    let vocabulary = &rules.book.vocabulary;
    match input.ty {
        Type::Choice(_) | Type::YesNo => list(vocabulary.values(input.ty), "or"),
        Type::Levels => "levels such as '100@6.5, 200@7'".to_owned(),
        ty => values::describe(ty, vocabulary),
    }
}

/// As the rule file writes it.
fn default_of<'a>(input: &Input, rules: &'a Rules) -> Option<&'a str> {
    let default = input.default.as_ref()?;
    Some(if default.op == Op::Literal(Literal::None) { "none" } else { rules.text(default.span) })
}
