//! What a reader of a comparison should know that is not itself a change.

use super::Side::{New, Old};
use super::{Both, Change, ComparedVersion, Focus, push_new};
use crate::model::id::IdList;
use crate::model::ir::{Basis, Dating, Notice, of_rule, rule_number};
use crate::model::values::with_article;
use crate::model::words::list;

/// What each version is known from, and the changes between their dates whose text is not available.
pub(super) fn notes(
    versions: &Both<ComparedVersion<'_>>,
    focus: &Focus,
    changes: &[Change],
) -> Vec<String> {
    let is_wanted = |number: &str| {
        focus.rule.as_ref().is_none_or(|rule| rule_number(rule).eq_ignore_ascii_case(number))
    };
    let [old, new] = versions.each_ref().map(|compared| &compared.version().basis);
    let mut rules_by_basis: Vec<(&str, Vec<&str>)> = Vec::new();
    for (number, basis) in new.iter().filter(|(number, _)| is_wanted(number)) {
        let is_changed = changes.iter().any(|change| rule_number(&change.rule) == number);
        let words = match (of_rule(old, number), basis) {
            (Some(Basis::Summary), Basis::FullText) => {
                "known from the full text in the second version, but only from a summary in the first"
            }
            (Some(Basis::FullText), Basis::Summary) => {
                "known from the full text in the first version, but only from a summary in the second"
            }
            (_, Basis::Summary) if is_changed => "known only from a summary",
            _ => continue,
        };
        match rules_by_basis.iter_mut().find(|(other, _)| *other == words) {
            Some((_, numbers)) => numbers.push(number),
            None => rules_by_basis.push((words, vec![number])),
        }
    }
    let bases = rules_by_basis.into_iter().map(|(words, numbers)| match numbers.len() {
        1 => format!("Rule {} is {words}.", numbers[0]),
        _ => format!("Rules {} are {words}.", list(numbers, "and")),
    });
    let mut notes: Vec<String> = bases.collect();
    push_new(&mut notes, notes_on_dates(versions, focus));
    let first = versions[Old].version().effective.min(versions[New].version().effective);
    let last = versions[Old].as_of.date.max(versions[New].as_of.date);
    let unavailable = versions.iter().flat_map(|compared| &compared.rules.book.unheld);
    let unavailable = unavailable.filter(|change| {
        is_wanted(rule_number(&change.rule)) && first < change.from && change.from <= last
    });
    push_new(
        &mut notes,
        unavailable.map(|change| {
            format!(
                "Rule {} also changed from {}, which cannot be shown: {}.",
                change.rule, change.from, change.what
            )
        }),
    );
    if let Some(group) =
        versions[New].vocabulary().groups.first().filter(|_| !focus.exchange.is_empty())
    {
        notes.push(format!(
            "What changes only for other exchanges' products is left out. It can still bear on {} that has rows at both.",
            with_article(&group.name)
        ));
    }
    notes
}

/// The notices between the two versions, or open at either, whose dates are not known.
fn notes_on_dates(versions: &Both<ComparedVersion<'_>>, focus: &Focus) -> Vec<String> {
    let has = |compared: &ComparedVersion<'_>, notice: &Notice| {
        let mut applied = compared.version().applied.iter();
        applied.any(|id| compared.rules.book.notices[*id].folder == notice.folder)
    };
    let mut notes = Vec::new();
    for compared in versions {
        let book = &compared.rules.book;
        let open = compared.as_of.open_spans(book);
        let is_wanted =
            |notice: &Notice| focus.rule.as_ref().is_none_or(|rule| notice.bears_on(rule));
        for (id, notice) in book.notices.with_ids().filter(|(_, notice)| is_wanted(notice)) {
            let (title, when) = (&notice.title, notice.when());
            let is_between = has(&versions[Old], notice) != has(&versions[New], notice);
            notes.push(match &notice.dating {
                Dating::By(_) if open.contains(&id) && is_between => format!(
                    "{}. Its changes are shown, and an audit as of that date leaves undetermined \
                     what turns on them.",
                    notice.doubt_on(compared.as_of.date)
                ),
                Dating::By(_) if open.contains(&id) => format!(
                    "“{title}” took effect {when}, so perhaps between these two versions. Its \
                     changes are not shown; to see them, compare dates on either side of that span."
                ),
                Dating::By(_)
                    if is_between
                        && versions.iter().all(|it| !notice.is_open_on(it.as_of.date)) =>
                {
                    format!("“{title}” took effect on a day that is not known, {when}.")
                }
                Dating::Inferred(evidence) if is_between => format!(
                    "That “{title}” took effect on {} is inferred from {evidence}.",
                    notice.effective
                ),
                Dating::Known | Dating::Inferred(_) | Dating::By(_) => continue,
            });
        }
    }
    notes
}
