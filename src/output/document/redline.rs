//! Two passages as one, with the words that were struck out and put in.
//!
//! Paragraphs, or rows, are first matched with their likes; each pair is then compared word by
//! word. Rejecting every mark gives the old passage, and accepting every mark the new.

use similar::{Algorithm, DiffTag, capture_diff_slices};

use super::{Block, Document, Mark, Paragraph, Role, Row, Run, Table};
use crate::language::passage::{Grid, Passage};

/// A paragraph before it is marked up.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
struct Line {
    role: Role,
    depth: u8,
    label: &'static str,
    text: String,
}

impl Document {
    /// The old and the new; either may be missing.
    pub fn redline(&mut self, passages: [Option<&Passage>; 2], level: u8) {
        self.lines(passages.map(|passage| passage.map(|p| opening(p, level)).unwrap_or_default()));
        let grids = passages.map(|passage| passage.and_then(|passage| passage.grid.as_ref()));
        if grids.iter().any(Option::is_some) {
            self.blocks.push(Block::Table(table(grids)));
        }
        self.lines(passages.map(|passage| passage.map(closing).unwrap_or_default()));
    }

    fn lines(&mut self, [old, new]: [Vec<Line>; 2]) {
        let alike =
            |a: &Line, b: &Line| match (a.role, a.depth, a.label) == (b.role, b.depth, b.label) {
                true if a.role == Role::Heading => 100,
                true => likeness(&words(&a.text), &words(&b.text)),
                false => 0,
            };
        for pair in align(&old, &new, alike) {
            let Some(line) = pair[1].or(pair[0]) else { continue };
            let mark = mark_of(pair);
            let label = Run::new(if mark == Mark::Plain { Mark::Strong } else { mark }, line.label);
            let mut runs = compare(pair.map(|line| line.map_or("", |line| &*line.text)));
            runs.splice(..0, (!line.label.is_empty()).then_some(label));
            let Line { role, depth, .. } = *line;
            let runs = merged(runs);
            self.blocks.push(Block::Paragraph(Paragraph { role, depth, runs, mark, anchor: None }));
        }
    }
}

fn opening(passage: &Passage, level: u8) -> Vec<Line> {
    let line = |role, depth, text: &String| Line { role, depth, label: "", text: text.clone() };
    let statement = passage.statement.iter().map(|text| line(Role::Body, 0, text));
    let logic = passage.logic.iter().map(|(depth, text)| line(Role::Logic, *depth, text));
    match passage.heading.is_empty() {
        true => logic.chain(statement.map(|line| Line { role: Role::Note, ..line })).collect(),
        false => [line(Role::Heading, level, &passage.heading)]
            .into_iter()
            .chain(statement)
            .chain(logic)
            .collect(),
    }
}

fn closing(passage: &Passage) -> Vec<Line> {
    let note = |label, text| Line { role: Role::Note, depth: 0, label, text };
    let readings =
        passage.readings.iter().map(|(name, text)| note("Reading ", format!("“{name}”: {text}")));
    let sources =
        (!passage.sources.is_empty()).then(|| note("Source: ", passage.sources.join("; ")));
    sources.into_iter().chain(readings).collect()
}

fn mark_of<T>(pair: [Option<T>; 2]) -> Mark {
    match pair {
        [None, _] => Mark::Inserted,
        [_, None] => Mark::Deleted,
        _ => Mark::Plain,
    }
}

fn table(grids: [Option<&Grid>; 2]) -> Table {
    let empty = Grid::default();
    let [old, new] = grids.map(|grid| grid.unwrap_or(&empty));
    // Each column, with its position in either table.
    let mut columns: Vec<[Option<usize>; 2]> = Vec::new();
    let mut divide = 0;
    for is_key in [true, false] {
        divide = columns.len();
        let part = |grid: &Grid| if is_key { 0..grid.keys } else { grid.keys..grid.head.len() };
        let place = |grid: &Grid, name: &String| part(grid).find(|at| grid.head[*at] == *name);
        columns.extend(part(new).map(|at| [place(old, &new.head[at]), Some(at)]));
        let gone = part(old).filter(|at| place(new, &old.head[*at]).is_none());
        columns.extend(gone.map(|at| [Some(at), None]));
    }
    let heads = [Some(&old.head), Some(&new.head)];
    let cell = |rows: [Option<&Vec<String>>; 2], column: [Option<usize>; 2]| {
        [0, 1].map(|side| {
            rows[side]
                .zip(column[side])
                .and_then(|(row, at)| row.get(at))
                .cloned()
                .unwrap_or_default()
        })
    };
    let whole = |[old, new]: [String; 2]| match old == new {
        true => vec![Run::plain(new)],
        false => merged(vec![Run::new(Mark::Deleted, old), Run::new(Mark::Inserted, new)]),
    };
    let mut head: Vec<Vec<Run>> =
        columns.iter().map(|column| whole(cell(heads, *column))).collect();
    let has_readings =
        [old, new].map(|grid| grid.rows.iter().any(|row| row.len() > grid.head.len()));
    if has_readings.contains(&true) {
        columns.push([Some(old.head.len()), Some(new.head.len())]);
        head.push(whole(has_readings.map(|has| if has { "reading" } else { "" }.to_owned())));
    }
    // A row is the same row only if it is for much the same cases.
    let alike = |a: &Vec<String>, b: &Vec<String>| {
        let keys = columns[..divide].iter().map(|column| cell([Some(a), Some(b)], *column));
        let keys: Vec<usize> = keys.map(|[a, b]| likeness(&words(&a), &words(&b))).collect();
        if keys.contains(&0) {
            0
        } else {
            keys.iter().sum::<usize>().checked_div(keys.len()).unwrap_or(100)
        }
    };
    let rows = align(&old.rows, &new.rows, alike).into_iter().map(|pair| Row {
        cells: columns.iter().map(|column| whole(cell(pair, *column))).collect(),
        mark: mark_of(pair),
    });
    Table { head, rows: rows.collect(), divide: Some(divide) }
}

/// Pairs equal items, and between those the ones that are most alike, from 0 to 100.
fn align<'a, T: Eq + std::hash::Hash>(
    old: &'a [T],
    new: &'a [T],
    alike: impl Fn(&T, &T) -> usize,
) -> Vec<[Option<&'a T>; 2]> {
    const ALIKE_ENOUGH: usize = 40;
    const MOST_PAIRS: usize = 40_000;
    let mut pairs = Vec::new();
    for op in capture_diff_slices(Algorithm::Patience, old, new) {
        let (old, new) = (&old[op.old_range()], &new[op.new_range()]);
        if op.tag() == DiffTag::Equal {
            pairs.extend(old.iter().zip(new).map(|(old, new)| [Some(old), Some(new)]));
            continue;
        }
        let (mut i, mut j) = (0, 0);
        if old.len() * new.len() <= MOST_PAIRS {
            // The best total likeness of what is left from each pair of positions on.
            let mut best = vec![vec![0; new.len() + 1]; old.len() + 1];
            for i in (0..old.len()).rev() {
                for j in (0..new.len()).rev() {
                    let score =
                        Some(alike(&old[i], &new[j])).filter(|score| *score >= ALIKE_ENOUGH);
                    let paired = score.map_or(0, |score| score + best[i + 1][j + 1]);
                    best[i][j] = paired.max(best[i + 1][j]).max(best[i][j + 1]);
                }
            }
            while i < old.len() && j < new.len() {
                let takes_old = best[i][j] == best[i + 1][j] || best[i][j] != best[i][j + 1];
                let takes_new = best[i][j] != best[i + 1][j];
                pairs.push([takes_old.then(|| &old[i]), takes_new.then(|| &new[j])]);
                (i, j) = (i + usize::from(takes_old), j + usize::from(takes_new));
            }
        }
        pairs.extend(old[i..].iter().map(|old| [Some(old), None]));
        pairs.extend(new[j..].iter().map(|new| [None, Some(new)]));
    }
    pairs
}

/// Words, and each mark and space between them. A number or a citation is one word.
fn words(text: &str) -> Vec<&str> {
    let (mut words, mut start) = (Vec::new(), 0);
    let mut letters = text.char_indices().peekable();
    while let Some((at, c)) = letters.next() {
        let joins = ".,:-'’".contains(c)
            && start < at
            && letters.peek().is_some_and(|(_, next)| next.is_alphanumeric());
        if !(c.is_alphanumeric() || c == '%' || joins) {
            words.extend([&text[start..at], &text[at..at + c.len_utf8()]]);
            start = at + c.len_utf8();
        }
    }
    words.push(&text[start..]);
    words.retain(|word| !word.is_empty());
    words
}

fn likeness(old: &[&str], new: &[&str]) -> usize {
    let count = |words: &[&str]| words.iter().filter(|word| **word != " ").count();
    let ops = capture_diff_slices(Algorithm::Myers, old, new);
    let same = ops.iter().filter(|op| op.tag() == DiffTag::Equal);
    let same: usize = same.map(|op| count(&old[op.old_range()])).sum();
    (200 * same).checked_div(count(old) + count(new)).unwrap_or(100)
}

/// Changes that only a space parts are shown as one, which is easier to read.
fn compare(texts: [&str; 2]) -> Vec<Run> {
    let [old, new] = texts.map(words);
    let ops = capture_diff_slices(Algorithm::Patience, &old, &new);
    let (mut runs, mut struck, mut added) = (Vec::new(), String::new(), String::new());
    for (position, op) in ops.iter().enumerate() {
        let (old, new) = (old[op.old_range()].concat(), new[op.new_range()].concat());
        let is_between = position > 0 && position + 1 < ops.len();
        if op.tag() == DiffTag::Equal && !(old == " " && is_between) {
            runs.push(Run::new(Mark::Deleted, std::mem::take(&mut struck)));
            runs.push(Run::new(Mark::Inserted, std::mem::take(&mut added)));
            runs.push(Run::plain(new));
        } else {
            struck += &old;
            added += &new;
        }
    }
    runs.extend([Run::new(Mark::Deleted, struck), Run::new(Mark::Inserted, added)]);
    merged(runs)
}

fn merged(runs: Vec<Run>) -> Vec<Run> {
    let mut merged: Vec<Run> = Vec::new();
    for run in runs.into_iter().filter(|run| !run.text.is_empty()) {
        match merged.last_mut() {
            Some(last) if last.mark == run.mark => last.text += &run.text,
            _ => merged.push(run),
        }
    }
    merged
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_number_is_replaced_whole() {
        let runs = compare(["at least 1,000 contracts.", "at least 1,500 contracts."]);
        let texts: Vec<&str> = runs.iter().map(|run| &*run.text).collect();
        assert_eq!(texts, ["at least ", "1,000", "1,500", " contracts."]);
    }

    proptest! {
        #[test]
        fn rejecting_gives_the_old_and_accepting_the_new(old in "[ab1 ,.é]{0,30}", new in "[ab1 ,.é]{0,30}") {
            let runs = compare([&old, &new]);
            let without = |mark| runs.iter().filter(|run| run.mark != mark).map(|run| &*run.text).collect::<String>();
            prop_assert_eq!((without(Mark::Inserted), without(Mark::Deleted)), (old, new));
        }
    }
}
