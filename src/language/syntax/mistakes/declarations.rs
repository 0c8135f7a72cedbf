//! Mistakes in the lines of a life, a pair, a group or a list of holidays. Each of these has a few
//! lines of fixed wording, so the advice is the line that was most likely meant.

use std::ops::Range;

use super::corrections::{self, Correction, replace};
use super::{FailedParse, Mistake, line_at};
use crate::model::words::{closest, list};

/// One of the lines that a declaration can have.
pub struct LineForm {
    /// The words that every such line starts with.
    pub start: &'static str,
    /// The rest of a sample line.
    rest: &'static str,
}

impl LineForm {
    pub fn sample(&self) -> String {
        format!("{} {}", self.start, self.rest).trim().to_owned()
    }

    fn words(&self) -> impl Iterator<Item = &'static str> {
        self.start.split_whitespace().chain(self.rest.split_whitespace())
    }
}

const fn form(start: &'static str, rest: &'static str) -> LineForm {
    LineForm { start, rest }
}

const LIFE: &[LineForm] = &[
    form("known by its", "order id"),
    form("measured by its", "quantity"),
    form("changed by", "an amend to its price or quantity"),
    form("filled by", "a trade that names it as buy order id or sell order id"),
    form("ended by", "a cancel"),
    form("ended at once", "when its validity is one of (fak, fok)"),
    form("ended with its trade date", "when its validity is day"),
    form("shown anew after", "a change in its price or a rise in its quantity"),
    form("out of view when its", "order type is stop"),
];
const PAIR: &[LineForm] = &[
    form("with the same", "instrument and party"),
    form("with a different", "side"),
    form("made by", "a trade"),
    form("made while both are live with the same", "party or owner"),
    form("made with the nearest in the same", "deal if there is no other"),
    form("made within", "30 seconds"),
    form("meeting when the", "price to buy is at least the price to sell"),
    form("meeting any price when its", "order type is market"),
    form("counting the names in", "an ownership as one owner"),
];
const GROUP: &[LineForm] = &[
    form("runs on until midnight", ""),
    form("stays open for", "5 trade dates after a communication, in the same product"),
    form("complete after", "trade, order of each side with none live"),
    form("opened by", "communication, order"),
    form("split by", "a communication with no name in common, or in another product"),
];
const HOLIDAYS: &[LineForm] = &[form("\"Its name\" on", "2020-01-01, 2021-01-01")];

/// Each declaration by its first word.
const DECLARATIONS: [(&str, &[LineForm]); 4] =
    [("life", LIFE), ("pair", PAIR), ("group", GROUP), ("holidays", HOLIDAYS)];

/// The short words that are most easily left out.
const SMALL_WORDS: [&str; 6] = ["a", "its", "the", "by", "on", "is"];

/// The lines that the item which starts with this text can have; none if it is of another sort.
pub fn line_forms(item: &str) -> &'static [LineForm] {
    let first = item.split_whitespace().next();
    DECLARATIONS.iter().find(|(word, _)| Some(*word) == first).map_or(&[], |(_, forms)| forms)
}

/// A line that is written as another declaration's is, and so stands in the wrong item.
pub(super) fn misplaced_line(failed: &FailedParse<'_>, stray: usize) -> Option<Mistake> {
    let range = trimmed_line(failed.text, stray);
    let line = &failed.text[range.clone()];
    let has_line = |forms: &[LineForm]| forms.iter().any(|form| line.starts_with(form.start));
    let is_declaration = failed.text.starts_with("event ") || !line_forms(failed.text).is_empty();
    let (owner, _) = DECLARATIONS.iter().find(|(_, forms)| has_line(forms))?;
    if range.start == 0 {
        let help = "indent the line, so that it belongs to the item above";
        let message = format!("this line of a `{owner}` stands at the left margin");
        return Some(Mistake::new(range, message, help));
    }
    let head = super::sample_line(owner, &[super::ITEMS])?;
    (is_declaration && !has_line(line_forms(failed.text))).then(|| {
        let help = format!("move it beneath a line such as `{head}`");
        Mistake::new(range, format!("only a `{owner}` can have this line"), help)
    })
}

/// Explains a line beneath the head of a declaration that has these forms.
pub(super) fn explain(
    failed: &FailedParse<'_>,
    forms: &[LineForm],
    tries_corrections: bool,
) -> Mistake {
    let proposals = |position| likely_corrections(failed, forms, position);
    if tries_corrections
        && let Some(mistake) = corrections::best_of(
            failed,
            corrections::nearest_words(failed).into_iter().flat_map(proposals),
        )
    {
        return mistake;
    }
    let range = trimmed_line(failed.text, failed.lines.start);
    let written: Vec<&str> = failed.text[range.clone()].split_whitespace().collect();
    let shared = |form: &LineForm| form.words().zip(&written).take_while(|(a, b)| a == *b).count();
    let most = forms.iter().map(shared).max().unwrap_or(0);
    let likely = forms.iter().filter(|form| shared(form) == most);
    let item = failed.text.split_whitespace().next().unwrap_or_default();
    if most == 0 && forms.len() > 1 {
        let starts = list(likely.map(|form| format!("`{}`", form.start)), "or");
        let help = format!("start the line with {starts}; put `>` before a statement");
        return Mistake::new(range, format!("a `{item}` has no such line"), help);
    }
    let samples = list(likely.map(|form| format!("`{}`", form.sample())), "or");
    Mistake::new(range, "this line cannot be read", format!("it is written like {samples}"))
}

/// A word of the forms that is misspelt, a mark too many, or a small word too few.
fn likely_corrections(
    failed: &FailedParse<'_>,
    forms: &[LineForm],
    position: usize,
) -> Vec<Correction> {
    let range = &failed.words[position];
    let word = failed.word(range);
    let known = || forms.iter().flat_map(LineForm::words);
    let near = closest(word, known()).filter(|near| *near != word && word.len() > 2);
    let respelt = near.map(|near| {
        let message = format!("`{word}` is not the word that belongs here");
        replace(range, near, message, format!("did you mean `{near}`?"))
    });
    let lacking = SMALL_WORDS.iter().filter(|small| known().any(|word| word == **small));
    let completed = lacking.map(|small| {
        let message = format!("`{small}` is missing before `{word}`");
        replace(range, &format!("{small} {word}"), message, format!("add `{small}` there"))
    });
    let needless = corrections::needless_word(failed, position);
    respelt.into_iter().chain(needless).chain(completed).collect()
}

/// The line at this place, without the blanks at its ends.
fn trimmed_line(text: &str, at: usize) -> Range<usize> {
    let line = line_at(text, at);
    let start = line.end - text[line.clone()].trim_start().len();
    start..start + text[line].trim().len()
}
