//! Random order sequences that lie near the rules' boundaries: the rules' own examples, laid over
//! one another, moved about in time, and altered; or else random trading (see `trading.rs`).

use std::collections::BTreeSet;

use fastrand::Rng;

use super::trading;
use crate::model::calendar::{Nanos, SECOND};
use crate::model::ir::{ExampleBody, ExampleRow, Literal, Type};
use crate::model::rules::Rules;
use crate::model::values;

const HOUR: Nanos = 3_600 * SECOND;
const MILLISECOND: Nanos = 1_000_000;
const NAMES: [&str; 9] =
    ["BROKER", "broker", "DEALER", "FUND", "PLAN", "B1", "S1", "A Long Name", "Société"];
const INSTRUMENTS: [&str; 11] = [
    "ESZ7",
    "ZNZ7",
    "ZCZ7",
    "6EZ7",
    "CLZ7",
    "QQQQZ7",
    "LOZ7 C5000",
    "OZCZ7 C0400",
    "GEZ7 P9800",
    "VXTZ7 P1100",
    "SPH3 P1325",
];

/// The rows are in order of time.
pub fn scenario(rules: &Rules, random: &mut Rng) -> Vec<ExampleRow> {
    let mut rows = if random.u8(..3) == 0 {
        trading::rows(rules, random)
    } else {
        overlaid_examples(rules, random)
    };
    for _ in 0..random.usize(0..6) {
        alter(rules, &mut rows, random);
    }
    rows.sort_by_key(|row| row.time);
    rows
}

fn overlaid_examples(rules: &Rules, random: &mut Rng) -> Vec<ExampleRow> {
    let version = random.choice(&rules.book.versions).unwrap();
    let examples = version.examples.iter().filter_map(|example| match &example.body {
        ExampleBody::Audit { rows, .. } => Some(rows),
        ExampleBody::Calculation { .. } => None,
    });
    let examples: Vec<_> = examples.collect();
    // Sixteen hours back from 09:00 is the turn to this version's first trade date.
    let day = random
        .choice([0, 0, 0, 8 * HOUR - 22 * SECOND, -64 * HOUR - 22 * SECOND, 240 * HOUR])
        .unwrap();
    let mut rows: Vec<ExampleRow> = Vec::new();
    for _ in 0..random.choice([1, 1, 2, 4]).unwrap() {
        let shift = day + random.choice([0, 0, 3 * SECOND, 40 * SECOND, 24 * HOUR]).unwrap();
        rows.extend(
            random
                .choice(&examples)
                .unwrap()
                .iter()
                .map(|row| ExampleRow { time: row.time + shift, ..row.clone() }),
        );
    }
    rows
}

fn alter(rules: &Rules, rows: &mut Vec<ExampleRow>, random: &mut Rng) {
    let at = random.usize(..rows.len());
    let fields = &rules.book.vocabulary.kinds[rows[at].kind].fields;
    let field = random.usize(..fields.len());
    let step = random.choice([MILLISECOND, SECOND, 5 * SECOND, 15 * SECOND]).unwrap()
        * random.choice([-1, 1]).unwrap();
    match random.u8(..8) {
        0 if rows.len() > 1 => drop(rows.remove(at)),
        1 => rows.push(ExampleRow { time: rows[at].time + step, ..rows[at].clone() }),
        2 => rows[at].time += step,
        3 => rows[at].cells[field] = None,
        4 => {
            let instrument = value(rules, Type::Instrument, random);
            for row in rows {
                let field = rules.book.vocabulary.kinds[row.kind].first_of_type(Type::Instrument);
                field
                    .into_iter()
                    .for_each(|field| row.cells[field.index()] = Some(instrument.clone()));
            }
        }
        _ if fields[field].ty == Type::Time => {
            rows[at].cells[field] = Some(Literal::Nanos(rows[at].time - step.abs()))
        }
        _ => rows[at].cells[field] = Some(value(rules, fields[field].ty, random)),
    }
}

fn value(rules: &Rules, ty: Type, random: &mut Rng) -> Literal {
    let text = match ty {
        Type::YesNo | Type::Choice(_) => random.choice(rules.book.vocabulary.values(ty)),
        Type::Instrument => random.choice(INSTRUMENTS),
        Type::Group(_) => random.choice(["D1", "d1", "D2"]),
        Type::Contracts => random.choice(["100", "200", "999", "1000"]),
        Type::Price => random.choice(["3.9", "4", "4.25", "-1"]),
        Type::Percent => random.choice(["0%", "10%", "50%", "100%"]),
        Type::Number | Type::Duration => random.choice(["1", "5"]),
        _ => random.choice(NAMES),
    };
    values::parse(text.unwrap(), ty, &rules.book.vocabulary).unwrap()
}

pub fn csv(rules: &Rules, rows: &[ExampleRow]) -> String {
    let vocabulary = &rules.book.vocabulary;
    let fields = rows.iter().flat_map(|row| &vocabulary.kinds[row.kind].fields);
    let columns: BTreeSet<&str> = fields.map(|field| field.column.as_str()).collect();
    let lines = rows.iter().map(|row| {
        let kind = &vocabulary.kinds[row.kind];
        let cells = columns.iter().map(|column| {
            match kind.column(column).map(|field| (&row.cells[field.index()], &kind.fields[field]))
            {
                Some((Some(Literal::Number(number)), _)) => number.to_string(),
                Some((Some(literal), field)) => values::show(literal, field.ty, vocabulary),
                _ => String::new(),
            }
        });
        format!(
            "{},{},{}\n",
            rules.clock.iso(row.time),
            kind.name,
            cells.collect::<Vec<_>>().join(",")
        )
    });
    format!(
        "time,event,{}\n{}",
        Vec::from_iter(columns.iter().copied()).join(","),
        lines.collect::<String>()
    )
}

/// The rows with their positions and filled cells, to be read by a person.
pub fn listing(rules: &Rules, rows: &[ExampleRow]) -> String {
    let vocabulary = &rules.book.vocabulary;
    let lines = rows.iter().enumerate().map(|(position, row)| {
        let kind = &vocabulary.kinds[row.kind];
        let cells = kind.fields.iter().zip(&row.cells).filter_map(|(field, cell)| {
            Some(format!("{} {}", field.name, values::show(cell.as_ref()?, field.ty, vocabulary)))
        });
        let cells = cells.collect::<Vec<_>>().join(", ");
        format!("{position:>3}  {}  {}  {cells}\n", rules.clock.iso(row.time), kind.name)
    });
    lines.collect()
}
