//! Finds braces in a statement or a reading that no figure fills.

use super::all_notes;
use crate::model::ir::{Span, Version};
use crate::model::rules::Rules;
use crate::model::source::Problem;
use crate::model::words::{braced, closest};

pub(super) fn check(version: &Version, rules: &Rules) -> Vec<Problem> {
    let unfilled = in_prose(version, rules).filter(|(name, _)| version.figure(name).is_none());
    let problem = |(name, span): (String, Span)| {
        let figures = version.definitions.iter().map(|it| format!("the {}", it.name));
        let figures: Vec<String> = figures.filter(|it| version.figure(it).is_some()).collect();
        let help = match closest(&name, figures.iter().map(String::as_str)) {
            Some(near) => format!("did you mean `{{{near}}}`?"),
            None => {
                "define one value, as in `define the pause as 3 seconds`, and write `{the pause}`"
                    .to_owned()
            }
        };
        Problem::warning(
            span,
            format!("`{{{name}}}` names no figure, so readers see it as it is"),
            help,
        )
    };
    unfilled.map(problem).collect()
}

/// What stands in each pair of braces in the version's statements and readings, and where.
pub(super) fn in_prose<'a>(
    version: &'a Version,
    rules: &'a Rules,
) -> impl Iterator<Item = (String, Span)> {
    let statements = all_notes(version).filter_map(|notes| notes.statement_span);
    statements.chain(version.readings.iter().map(|reading| reading.span)).flat_map(|span| {
        let text = rules.text(span);
        braced(text).map(move |inside| {
            let start = span.start + (inside.as_ptr().addr() - text.as_ptr().addr()) - 1;
            let words: Vec<&str> = inside.split_whitespace().filter(|word| *word != ">").collect();
            (words.join(" "), Span { start, end: start + inside.len() + 2, ..span })
        })
    })
}
