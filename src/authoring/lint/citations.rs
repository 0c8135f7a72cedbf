//! Finds citations of rules that a version does not have, in the places where they decide nothing
//! and so are not the compiler's concern.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::all_notes;
use super::prose::{self, Word};
use crate::model::ir::{
    CitationLevel, Requirement, Span, Version, VersionId, citation_order, is_under, overlaps,
    rule_number,
};
use crate::model::remedy::Remedy;
use crate::model::rules::Rules;
use crate::model::source::Problem;
use crate::model::words::closest;

pub(super) fn check(version: &Version, rules: &Rules) -> Vec<Problem> {
    let requirements = version.allocations.iter().flat_map(|allocation| &allocation.requirements);
    let templates = (version.clauses.iter().flat_map(|clause| clause.templates()))
        .chain(requirements.flat_map(Requirement::templates));
    let prose = all_notes(version)
        .filter_map(|notes| notes.statement_span)
        .chain(templates.map(|template| template.span));
    let in_prose = prose.flat_map(|span| prose::citations(&prose::words(span, rules)));
    // A text older than the base may tell of rules that it does not hold.
    let base = Some(&rules.book.versions[rules.book.base()])
        .filter(|_| !version.has(rules.book.base_notice()));
    let of_base = base.into_iter().flat_map(|base| &base.clauses);
    let in_prose =
        in_prose.filter(|word| !of_base.clone().any(|it| overlaps(&it.citation, word.text)));
    let tables = version.tables.iter().map(|table| locate(&table.citation, table.span, rules));
    let notice = &rules.book.notices[version.made_by()];
    let in_notice = notice.basis.keys().chain(&notice.changes);
    // A notice may name what it repeals, or what a span that is still open brings in.
    let is_ever_held = |cited: &&String| {
        let mut clauses = rules.book.versions.iter().flat_map(|other| &other.clauses);
        clauses.any(|clause| overlaps(&clause.citation, cited))
    };
    let in_notice = in_notice.filter(|cited| !is_ever_held(cited));
    let in_notice = in_notice.map(|cited| locate(cited, notice.span, rules));
    let range = range_of_numbers(rules);
    let is_in_range = |word: &Word<'_>| range.contains(&citation_order(rule_number(word.text)));
    let cited = in_prose.filter(is_in_range).chain(tables).chain(in_notice);
    cited.filter_map(|word| problem_if_missing(word, version, rules)).collect()
}

/// For the rules named in the changes whose text is not available.
pub(super) fn check_unavailable_changes(rules: &Rules) -> Vec<Problem> {
    let missing = rules.book.unheld.iter().filter_map(|change| {
        let version = &rules.book.versions
            [rules.book.texts_on(change.from).pop().unwrap_or(VersionId::FIRST)];
        problem_if_missing(locate(&change.rule, change.span, rules), version, rules)
    });
    missing.collect()
}

/// Where a citation stands within an item.
fn locate<'a>(text: &'a str, item: Span, rules: &Rules) -> Word<'a> {
    let start = rules.text(item).find(&format!(" {text}")).map(|space| item.start + space + 1);
    Word { text, span: start.map_or(item, |start| Span { start, end: start + text.len(), ..item }) }
}

/// From the rulebook's first rule number to its last. Prose may well cite others.
fn range_of_numbers(rules: &Rules) -> RangeInclusive<Vec<CitationLevel>> {
    let clauses = rules.book.versions.iter().flat_map(|version| &version.clauses);
    let numbers: BTreeSet<&str> = clauses.map(|clause| rule_number(&clause.citation)).collect();
    let numbers = numbers.iter().copied().filter(|number| number.starts_with(char::is_numeric));
    let numbers = numbers.map(citation_order);
    numbers.clone().min().unwrap_or_default()..=numbers.max().unwrap_or_default()
}

fn problem_if_missing(cited: Word<'_>, version: &Version, rules: &Rules) -> Option<Problem> {
    let exists = version.clauses.iter().any(|clause| {
        // Such a clause may have parts that the rule files do not spell out.
        let is_incomplete = !clause.text_held || clause.not_checked.is_some();
        is_under(&clause.citation, cited.text)
            || (is_incomplete && is_under(cited.text, &clause.citation))
    });
    if exists {
        return None;
    }
    let help =
        match closest(cited.text, version.clauses.iter().map(|clause| clause.citation.as_str())) {
            Some(near) => format!("correct the citation; the nearest is `{near}`"),
            None => format!("correct the citation; {}", rules.shell.remedy(Remedy::ListRules)),
        };
    Some(Problem::error(
        cited.span,
        format!("there is no rule {} in this version", cited.text),
        help,
    ))
}
