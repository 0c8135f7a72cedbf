//! For each rule and year, what the rulebook's text of it rests on.

use std::collections::BTreeSet;
use std::io::{self, Write};

use jiff::civil::{Date, date};
use serde::Serialize;
use serde_json::{Value, json};

use crate::model::caveat::Caveat;
use crate::model::ir::{Basis, Rulebook, citation_order, of_rule, rule_number};
use crate::model::words::printable;
use crate::output::report::style::{BOLD, WIDTH, hang};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
enum Ground {
    Text,
    LaterCopy,
    Summary,
    InferredDate,
    TwoTexts,
    UnheldChange,
}

/// Each ground with its mark in the grid, and what that means.
const KEY: [(Ground, char, &str); 6] = [
    (Ground::Text, 'T', "the text"),
    (Ground::LaterCopy, 't', "a text first seen in a later copy"),
    (Ground::Summary, 's', "a summary"),
    (Ground::InferredDate, 'i', "a change whose date is inferred"),
    (Ground::TwoTexts, '?', "two texts, as a change fell between two dates"),
    (Ground::UnheldChange, '!', "a change that is known of but not held"),
];

/// What a rule rests on from a date, until the next such stretch.
#[derive(Serialize)]
struct Stretch {
    from: Date,
    rests_on: BTreeSet<Ground>,
}

/// All that the notices and the unheld changes cite.
fn citations(book: &Rulebook) -> impl Iterator<Item = &str> {
    let cited = book.notices.iter().flat_map(|notice| notice.basis.keys().chain(&notice.changes));
    cited.chain(book.unheld.iter().map(|change| &change.rule)).map(String::as_str)
}

fn numbers(book: &Rulebook) -> Vec<&str> {
    let mut numbers: Vec<&str> = citations(book).map(rule_number).collect();
    numbers.sort_by_cached_key(|number| citation_order(number));
    numbers.dedup();
    numbers
}

fn stretches(book: &Rulebook, number: &str) -> Vec<Stretch> {
    let copies = book.notices.iter().filter_map(|notice| notice.first_seen.get(number).copied());
    let dates: BTreeSet<Date> = (book.turning_points().into_iter())
        .chain(book.unheld.iter().map(|change| change.from).chain(copies))
        .collect();
    let mut stretches: Vec<Stretch> = dates
        .into_iter()
        .map(|from| Stretch { from, rests_on: grounds(book, number, from) })
        .collect();
    stretches.dedup_by(|later, earlier| later.rests_on == earlier.rests_on);
    stretches
}

fn grounds(book: &Rulebook, number: &str, date: Date) -> BTreeSet<Ground> {
    let Some(version) = book.texts_on(date).first().map(|text| &book.versions[*text]) else {
        return BTreeSet::new();
    };
    let paragraphs = citations(book).filter(|citation| rule_number(citation) == number);
    let caveats = book.caveats_of_all(version, paragraphs, date).into_iter();
    let mut grounds: BTreeSet<Ground> = caveats
        .filter_map(|caveat| match caveat {
            Caveat::Summary { .. } => Some(Ground::Summary),
            Caveat::FirstSeen { .. } => Some(Ground::LaterCopy),
            Caveat::Inferred { .. } => Some(Ground::InferredDate),
            Caveat::Unheld { .. } => Some(Ground::UnheldChange),
            Caveat::AfterLastCopy(_) | Caveat::Holidays(_) => None,
        })
        .collect();
    if of_rule(&version.basis, number) == Some(&Basis::FullText)
        && !grounds.contains(&Ground::LaterCopy)
    {
        grounds.insert(Ground::Text);
    }
    if book.notices.iter().any(|notice| notice.is_open_on(date) && notice.bears_on(number)) {
        grounds.insert(Ground::TwoTexts);
    }
    grounds
}

pub(super) fn json(book: &Rulebook) -> Value {
    let rules = numbers(book).into_iter();
    rules.map(|number| json!({ "rule": number, "stretches": stretches(book, number) })).collect()
}

/// The marks of all that held at some time in a year.
fn marks(stretches: &[Stretch], year: i16) -> String {
    let first = stretches.partition_point(|it| it.from <= date(year, 1, 1)).saturating_sub(1);
    let within = || stretches[first..].iter().take_while(|it| it.from.year() <= year);
    let held = KEY.iter().filter(|(ground, ..)| within().any(|it| it.rests_on.contains(ground)));
    let marks: String = held.map(|(_, mark, _)| mark).collect();
    if marks.is_empty() { "-".to_owned() } else { marks }
}

pub(super) fn write_text(book: &Rulebook, out: &mut dyn Write) -> io::Result<()> {
    let rules: Vec<_> =
        numbers(book).into_iter().map(|it| (printable(it), stretches(book, it))).collect();
    let Some(margin) = rules.iter().map(|(number, _)| number.chars().count()).max() else {
        return Ok(());
    };
    let dates = book.turning_points().into_iter().chain(book.unheld.iter().map(|it| it.from));
    let last_year = dates.chain(book.last_copy).max().unwrap_or_default().year();
    let columns = (book.notices[0].effective.year()..=last_year).map(|year| {
        let cells = rules.iter().map(|(_, stretches)| marks(stretches, year));
        let cells: Vec<String> = [year.to_string()].into_iter().chain(cells).collect();
        let width = cells.iter().map(String::len).max().unwrap_or(0);
        cells.into_iter().map(|cell| format!(" {cell:width$}")).collect::<Vec<_>>()
    });
    writeln!(out, "{BOLD}What each rule rests on, at some time in each year{BOLD:#}")?;
    let mut columns = columns.peekable();
    while let Some(first) = columns.next() {
        let labels = [""].into_iter().chain(rules.iter().map(|(number, _)| number.as_str()));
        let mut lines: Vec<String> =
            labels.zip(first).map(|(label, cell)| format!("  {label:margin$} {cell}")).collect();
        while let Some(column) = columns.next_if(|it| lines[0].len() + it[0].len() <= WIDTH) {
            lines.iter_mut().zip(column).for_each(|(line, cell)| *line += &cell);
        }
        lines.iter().try_for_each(|line| writeln!(out, "{}", line.trim_end()))?;
        writeln!(out)?;
    }
    let is_used =
        |ground: &Ground| rules.iter().flat_map(|it| &it.1).any(|it| it.rests_on.contains(ground));
    for (_, mark, meaning) in KEY.iter().filter(|(ground, ..)| is_used(ground)) {
        writeln!(out, "  {mark}  {meaning}")?;
    }
    match book.last_copy {
        Some(copy) => hang(out, "  ", &format!("{}.", Caveat::AfterLastCopy(copy))),
        None => Ok(()),
    }
}
