//! Shows an old and a new passage as one, with the words that were struck out and put in.
//!
//! Each paragraph or table row is first paired with its counterpart, if it has one. Paired
//! paragraphs are then compared word by word, and paired rows cell by cell. Rejecting every mark
//! gives the old passage, and accepting every mark the new. Throughout, an array of two is the old,
//! then the new.

use super::compare::{align, compare_words, join_runs, similarity};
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
    /// Adds the two passages as one. If either is missing, the other is wholly inserted or deleted.
    pub fn redline(&mut self, passages: [Option<&Passage>; 2], level: u8) {
        self.redline_lines(passages.map(|passage| {
            passage.map(|passage| lines_before_table(passage, level)).unwrap_or_default()
        }));
        let grids = passages.map(|passage| passage.and_then(|passage| passage.grid.as_ref()));
        if grids.iter().any(Option::is_some) {
            self.blocks.push(Block::Table(table(grids)));
        }
        self.redline_lines(
            passages.map(|passage| passage.map(lines_after_table).unwrap_or_default()),
        );
    }

    fn redline_lines(&mut self, [old, new]: [Vec<Line>; 2]) {
        let score = |a: &Line, b: &Line| {
            if (a.role, a.depth, a.label) != (b.role, b.depth, b.label) {
                0
            } else if a.role == Role::Heading {
                100
            } else {
                similarity(&a.text, &b.text)
            }
        };
        for pair in align(&old, &new, score) {
            let Some(line) = pair[1].or(pair[0]) else { continue };
            let mark = mark_of(pair);
            let label = Run::new(if mark == Mark::Plain { Mark::Strong } else { mark }, line.label);
            let mut runs = compare_words(pair.map(|line| line.map_or("", |line| &*line.text)));
            if !line.label.is_empty() {
                runs.insert(0, label);
            }
            let Line { role, depth, .. } = *line;
            let runs = join_runs(runs);
            self.blocks.push(Block::Paragraph(Paragraph { role, depth, runs, mark, anchor: None }));
        }
    }
}

fn lines_before_table(passage: &Passage, level: u8) -> Vec<Line> {
    let line = |role, depth, text: &String| Line { role, depth, label: "", text: text.clone() };
    let statement = passage.statement.iter().map(|text| line(Role::Body, 0, text));
    let logic = passage.logic.iter().map(|(depth, text)| line(Role::Logic, *depth, text));
    if passage.heading.is_empty() {
        // With no heading, as for a definition, the logic leads and the statement is small print.
        return logic.chain(statement.map(|line| Line { role: Role::Note, ..line })).collect();
    }
    let heading = line(Role::Heading, level, &passage.heading);
    let points = passage.points.iter().map(|text| line(Role::Bullet, 0, text));
    [heading].into_iter().chain(statement).chain(points).chain(logic).collect()
}

fn lines_after_table(passage: &Passage) -> Vec<Line> {
    let note = |label, text| Line { role: Role::Note, depth: 0, label, text };
    let mut lines = Vec::new();
    if !passage.sources.is_empty() {
        lines.push(note("Source: ", passage.sources.join("; ")));
    }
    for (name, text) in &passage.readings {
        lines.push(note("Reading ", format!("“{name}”: {text}")));
    }
    lines.extend(
        passage.audit_note.iter().map(|why| note("Not checked by an audit: ", why.clone())),
    );
    lines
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
    // The key columns and then the answers, each with its position in the old table and the new.
    let mut columns: Vec<[Option<usize>; 2]> = Vec::new();
    let mut first_answer = 0;
    for is_key in [true, false] {
        first_answer = columns.len();
        let part = |grid: &Grid| if is_key { 0..grid.keys } else { grid.keys..grid.head.len() };
        let place = |grid: &Grid, name: &String| part(grid).find(|at| grid.head[*at] == *name);
        columns.extend(part(new).map(|at| [place(old, &new.head[at]), Some(at)]));
        let removed = part(old).filter(|at| place(new, &old.head[*at]).is_none());
        columns.extend(removed.map(|at| [Some(at), None]));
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
    let cell_runs = |[old, new]: [String; 2]| {
        if old == new {
            vec![Run::plain(new)]
        } else {
            join_runs(vec![Run::new(Mark::Deleted, old), Run::new(Mark::Inserted, new)])
        }
    };
    let mut head: Vec<Vec<Run>> =
        columns.iter().map(|column| cell_runs(cell(heads, *column))).collect();
    let has_readings =
        [old, new].map(|grid| grid.rows.iter().any(|row| row.len() > grid.head.len()));
    if has_readings.contains(&true) {
        columns.push([Some(old.head.len()), Some(new.head.len())]);
        head.push(cell_runs(has_readings.map(|has| if has { "reading" } else { "" }.to_owned())));
    }
    // Two rows are counterparts only if each of their keys is similar.
    let score = |a: &Vec<String>, b: &Vec<String>| {
        let keys = columns[..first_answer].iter().map(|column| cell([Some(a), Some(b)], *column));
        let keys: Vec<usize> = keys.map(|[a, b]| similarity(&a, &b)).collect();
        if keys.contains(&0) {
            0
        } else {
            keys.iter().sum::<usize>().checked_div(keys.len()).unwrap_or(100)
        }
    };
    let rows = align(&old.rows, &new.rows, score).into_iter().map(|pair| Row {
        cells: columns.iter().map(|column| cell_runs(cell(pair, *column))).collect(),
        mark: mark_of(pair),
    });
    Table { head, rows: rows.collect(), first_answer_column: Some(first_answer) }
}
