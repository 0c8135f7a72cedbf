//! Finds citations of rules that a version does not have, in the places where they decide nothing
//! and so are not the compiler's concern.

use super::prose::{self, Word};
use crate::model::ir::{Requirement, Span, Version, VersionId, is_under, rule_number};
use crate::model::remedy::Remedy;
use crate::model::rules::Rules;
use crate::model::source::Problem;
use crate::model::words::closest;

pub(super) fn check(version: &Version, rules: &Rules) -> Vec<Problem> {
    let notes = (version.clauses.iter().map(|clause| &clause.notes))
        .chain(version.definitions.iter().map(|definition| &definition.notes))
        .chain(version.tables.iter().map(|table| &table.notes))
        .chain(version.allocations.iter().map(|allocation| &allocation.notes));
    let asked = version.allocations.iter().flat_map(|allocation| &allocation.requirements);
    let templates = (version.clauses.iter().flat_map(|clause| clause.templates()))
        .chain(asked.flat_map(Requirement::templates));
    let prose = notes.filter_map(|notes| notes.statement_span).chain(templates.map(|own| own.span));
    let in_prose = prose.flat_map(|span| prose::citations(&prose::words(span, rules)));
    let tables = version.tables.iter().map(|table| written(&table.citation, table.span, rules));
    let covered =
        version.notice.basis.keys().map(|number| written(number, version.notice.span, rules));
    let cited = in_prose.filter(|word| is_in_range(word.text, rules)).chain(tables).chain(covered);
    cited.filter_map(|word| missing(word, version, rules)).collect()
}

pub(super) fn unheld(rules: &Rules) -> Vec<Problem> {
    let missing = rules.book.unheld.iter().filter_map(|change| {
        let version =
            &rules.book.versions[rules.book.version_on(change.from).unwrap_or(VersionId::FIRST)];
        missing(written(&change.rule, change.span, rules), version, rules)
    });
    missing.collect()
}

/// Where a citation stands within an item.
fn written<'a>(text: &'a str, item: Span, rules: &Rules) -> Word<'a> {
    let at = rules.text(item).find(&format!(" {text}")).map(|at| item.start + at + 1);
    Word { text, span: at.map_or(item, |start| Span { start, end: start + text.len(), ..item }) }
}

/// Prose may name the rules that lie before or after those of the book.
fn is_in_range(citation: &str, rules: &Rules) -> bool {
    let number = |citation: &str| rule_number(citation).parse::<u64>().ok();
    let clauses = rules.book.versions.iter().flat_map(|version| &version.clauses);
    let numbers = clauses.filter_map(|clause| number(&clause.citation));
    number(citation)
        .is_some_and(|own| numbers.clone().any(|n| n <= own) && { numbers }.any(|n| n >= own))
}

fn missing(cited: Word<'_>, version: &Version, rules: &Rules) -> Option<Problem> {
    let exists = version.clauses.iter().any(|clause| {
        let is_partly_held = !clause.text_held || clause.not_checked.is_some();
        is_under(&clause.citation, cited.text)
            || (is_partly_held && is_under(cited.text, &clause.citation))
    });
    let help =
        match closest(cited.text, version.clauses.iter().map(|clause| clause.citation.as_str())) {
            _ if exists => return None,
            Some(near) => format!("correct the citation; the nearest is `{near}`"),
            None => format!("correct the citation; {}", rules.shell.remedy(Remedy::ListRules)),
        };
    Some(Problem::error(
        cited.span,
        format!("there is no rule {} in this version", cited.text),
        help,
    ))
}
