//! Audits rows through the public API, and tells whose each finding is.

use std::io::Cursor;
use std::sync::LazyLock;

use rulebook::{Options, Outcome, Rulebook};

use super::file::{File, Story};
use super::products::AGENCY_CROSS_LIST;
use super::row::{self, Author, Row};

static RULEBOOK: LazyLock<Rulebook> = LazyLock::new(|| {
    let rulebook =
        std::env::var_os("RULEBOOK_RULES").map_or_else(Rulebook::built_in, Rulebook::open);
    let mut rulebook = rulebook.unwrap_or_else(|error| panic!("{error}"));
    rulebook.add_products("products.csv", AGENCY_CROSS_LIST.as_bytes()).unwrap();
    rulebook
});

/// A finding of `violation`, `review` or `undetermined`.
pub struct Flag {
    /// The row that was judged, by its place among those audited.
    pub row: usize,
    pub author: Author,
    pub rule: String,
    pub outcome: Outcome,
    pub message: String,
}

pub fn audit(rows: &[Row]) -> Vec<Flag> {
    let mut places: Vec<usize> = (0..rows.len()).collect();
    places.sort_by_key(|&place| rows[place].time);
    let text = row::csv(&places.iter().map(|&place| &rows[place]).collect::<Vec<_>>());
    let findings = RULEBOOK.audit([("events.csv", Cursor::new(text))], &Options::default());
    let findings = findings.unwrap_or_else(|error| panic!("{error}")).into_iter();
    findings
        .map(|finding| {
            // The header is line 1.
            let row = places[finding.rows[0].line as usize - 2];
            let (rule, outcome, message) = (finding.rule, finding.outcome, finding.message);
            Flag { row, author: rows[row].author, rule, outcome, message }
        })
        .collect()
}

/// The gravest outcome in the story at this place: under one rule and its clauses, or under any.
pub fn gravest(flags: &[Flag], place: usize, rule: Option<&str>) -> Outcome {
    let is_under_rule = |flag: &&Flag| {
        rule.is_none_or(|rule| flag.rule == rule || flag.rule.starts_with(&format!("{rule}.")))
    };
    let of_story = flags.iter().filter(|flag| flag.author == Author::Story(place));
    of_story.filter(is_under_rule).map(|flag| flag.outcome).max().unwrap_or(Outcome::Pass)
}

/// A story's findings, and its rows with any that were added as an event file.
pub fn exhibit(file: &File, story: &Story, added: &[Row], flags: &[Flag]) -> String {
    let mut text = format!("{:?}, {}", story.kind.method, story.kind.name);
    if let Some(breach) = story.breach {
        text += &format!(": at least {:?} under {}", breach.at_least, breach.rule);
    }
    text.push('\n');
    for flag in flags.iter().filter(|flag| story.rows.contains(&flag.row)) {
        let time = file.rows[flag.row].time.time();
        text += &format!("  {time:.4} {:?} {}: {}\n", flag.outcome, flag.rule, flag.message);
    }
    let mut rows: Vec<&Row> = file.rows[story.rows.clone()].iter().chain(added).collect();
    rows.sort_by_key(|row| row.time);
    text + &row::csv(&rows)
}
