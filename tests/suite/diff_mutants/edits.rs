//! Every small edit of some kinds that can be made to a rules folder.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use fastrand::Rng;
use jiff::ToSpan;
use jiff::civil::Date;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Threshold,
    Operator,
    Negation,
    Key,
    Outcome,
    Exception,
    Cell,
    Date,
    Product,
}

pub struct Edit {
    pub kind: Kind,
    pub file: String,
    pub place: Range<usize>,
    pub new: String,
}

/// Any one of a list may be put for any other.
const OPERATORS: [&[&str]; 9] = [
    &["at least", "more than", "at most", "less than"],
    &["and", "or"],
    &["before", "after"],
    &["earlier", "later"],
    &["earliest", "latest"],
    &["plus", "minus"],
    &["above", "below"],
    &["is given", "is recorded"],
    &["certainly", "possibly"],
];
const NEGATIONS: [(&str, &str); 6] = [
    ("is not", "is"),
    ("is", "is not"),
    ("some", "no"),
    ("no", "some"),
    ("not", ""),
    ("certainly", "not"),
];
const KEYS: [&str; 6] = ["party", "instrument", "owner", "side", "quantity", "trade date"];

/// `symbols` are the products that are worth moving.
pub fn all(
    files: &BTreeMap<String, String>,
    symbols: &BTreeSet<String>,
    rng: &mut Rng,
) -> Vec<Edit> {
    let mut edits = Vec::new();
    for (file, text) in files {
        let mut add = |kind, old: &str, new: &str| {
            let at = old.as_ptr().addr() - text.as_ptr().addr();
            edits.push(Edit {
                kind,
                file: file.clone(),
                place: at..at + old.len(),
                new: new.to_owned(),
            });
        };
        if file.ends_with(".csv") {
            moves_of_products(text, symbols, rng, &mut add);
            continue;
        }
        for item in items(text) {
            let head = item.split(' ').next().unwrap();
            if head == "exception" {
                add(Kind::Exception, item, "");
            }
            for line in item.lines().filter(|line| !line.trim_start().starts_with(['>', '#'])) {
                match head {
                    "notice" => moves_of_dates(line, rng, &mut add),
                    "table" => edits_of_cells(line, rng, &mut add),
                    "rule" | "exception" | "define" => edits_of_logic(line, head, rng, &mut add),
                    _ => {}
                }
            }
        }
    }
    edits
}

/// Each starts at the left margin.
pub fn items(text: &str) -> Vec<&str> {
    let lines = text.match_indices('\n').map(|(at, _)| at + 1);
    let mut starts = vec![0];
    starts.extend(
        lines.filter(|at| text[*at..].starts_with(char::is_alphabetic)).chain([text.len()]),
    );
    starts.windows(2).map(|ends| &text[ends[0]..ends[1]]).collect()
}

/// Each place where these whole words stand.
fn places<'t>(line: &'t str, words: &str) -> Vec<&'t str> {
    let is_edge = |c: Option<char>| c.is_none_or(|c| !c.is_alphanumeric() && c != '-');
    let is_whole = |(at, _): &(usize, &str)| {
        is_edge(line[..*at].chars().next_back()) && is_edge(line[at + words.len()..].chars().next())
    };
    line.match_indices(words).filter(is_whole).map(|(_, found)| found).collect()
}

fn edits_of_logic(line: &str, head: &str, rng: &mut Rng, add: &mut impl FnMut(Kind, &str, &str)) {
    let line = line.split('"').next().unwrap();
    if line.starts_with(['r', 'e'])
        || line.trim_start().starts_with(['s', 'r'])
            && !line.contains("some")
            && !line.contains("report")
    {
        return;
    }
    let mut swap = |kind, old: &str, new: &str| {
        places(line, old).into_iter().for_each(|it| add(kind, it, new))
    };
    for alike in OPERATORS {
        for old in alike {
            swap(Kind::Operator, old, other_than(old, alike, rng));
        }
    }
    NEGATIONS.into_iter().for_each(|(old, new)| {
        swap(if head == "exception" { Kind::Exception } else { Kind::Negation }, old, new)
    });
    let outcomes = ["violation", "review", "undetermined"];
    outcomes.iter().for_each(|old| swap(Kind::Outcome, old, other_than(old, &outcomes, rng)));
    if line.contains("with the same") {
        for key in KEYS {
            swap(Kind::Key, key, other_than(key, &KEYS, rng));
            swap(Kind::Key, &format!("and {key}"), "");
            swap(Kind::Key, &format!("{key} and"), "");
        }
    }
    swap(Kind::Key, "in its deal", "with the same instrument");
    if !line.contains("meets") && !line.contains("breaches") {
        for word in line.split([' ', '(', ')']) {
            other_amount(word, rng).iter().for_each(|new| add(Kind::Threshold, word, new));
        }
    }
}

fn edits_of_cells(line: &str, rng: &mut Rng, add: &mut impl FnMut(Kind, &str, &str)) {
    let Some((_, answers)) = line.split_once("||") else { return };
    for word in answers.split([' ', '|']) {
        match word {
            "yes" | "no" => add(Kind::Cell, word, other_than(word, &["yes", "no"], rng)),
            _ => other_amount(word, rng).iter().for_each(|new| add(Kind::Cell, word, new)),
        }
    }
}

fn moves_of_dates(line: &str, rng: &mut Rng, add: &mut impl FnMut(Kind, &str, &str)) {
    for word in line.split([' ', ',']).filter(|_| line.starts_with("  effective")) {
        let Ok(date) = word.parse::<Date>() else { continue };
        for most in [3, 10, 40, 120] {
            let days = rng.i32(1..=most);
            [-days, days]
                .iter()
                .for_each(|days| add(Kind::Date, word, &(date + days.days()).to_string()));
        }
    }
}

/// Gives a product the exchange, class and subgroup of another of its type.
fn moves_of_products(
    list: &str,
    symbols: &BTreeSet<String>,
    rng: &mut Rng,
    add: &mut impl FnMut(Kind, &str, &str),
) {
    let rows = list.lines().skip(1).map(|line| {
        let commas: Vec<usize> = line.match_indices(',').map(|(at, _)| at).collect();
        (&line[..commas[0]], &line[commas[0]..commas[1]], &line[commas[1]..commas[4]])
    });
    let rows: Vec<_> = rows.collect();
    let places: BTreeSet<_> = rows.iter().map(|(_, ty, place)| (*ty, *place)).collect();
    for (_, ty, place) in rows.iter().filter(|(symbol, ..)| symbols.contains(*symbol)) {
        let others: Vec<_> =
            places.iter().filter(|(other, at)| other == ty && at != place).collect();
        for _ in 0..4 {
            rng.choice(&others).iter().for_each(|(_, new)| add(Kind::Product, place, new));
        }
    }
}

fn other_than<'w>(old: &str, all: &[&'w str], rng: &mut Rng) -> &'w str {
    rng.choice(all.iter().copied().filter(|it| *it != old).collect::<Vec<_>>()).unwrap()
}

fn other_amount(word: &str, rng: &mut Rng) -> Option<String> {
    if let Some((hour, minutes)) = word.split_once(':') {
        return Some(format!("{:02}:{minutes}", hour.parse::<i32>().ok()? + rng.choice([-1, 1])?));
    }
    let number: u32 = word.trim_end_matches('%').replace(',', "").parse().ok()?;
    let others = [number + 1, number.saturating_sub(1), number * 2, number / 2];
    let other =
        rng.choice(others.into_iter().filter(|other| *other != number).collect::<Vec<_>>())?;
    Some(format!("{other}{}", if word.ends_with('%') { "%" } else { "" }))
}
