//! Finds a change that a later copy of the same file undoes without meaning to.
//!
//! A notice may well put a number back, so the text alone cannot tell. Each notice therefore says
//! which version it `follows`, and a version that a later notice skips was inserted afterwards.
//! Where the next notice does not say, a later copy that has the old lines again is reported.

use std::collections::BTreeSet;

use super::first_line;
use crate::language::syntax::tidy;
use crate::model::id::IdList;
use crate::model::ir::{FileId, Notice, NoticeId, Span};
use crate::model::rules::Rules;
use crate::model::source::{Problem, SourceFile};
use crate::model::values;

pub(super) fn check(rules: &Rules) -> Vec<Problem> {
    let notices = &rules.book.notices;
    let mut problems: Vec<Problem> =
        notices.with_ids().filter_map(|(id, _)| wrong_predecessor(id, rules)).collect();
    problems.extend(notices.ids().skip(1).flat_map(|id| masked_files(id, rules)));
    problems
}

/// The latest notice that this one says it was drafted on. A date stands for all notices until then.
fn followed(id: NoticeId, rules: &Rules) -> Option<NoticeId> {
    let (notices, named) = (&rules.book.notices, rules.book.notices[id].follows.as_ref()?);
    let by_name = notices.find_id(|notice| notice.has_number(named) || notice.folder == *named);
    let by_date = || {
        let date = values::date(named)?;
        let begun = notices.with_ids().filter(|(other, it)| *other != id && it.effective <= date);
        Some(begun.map(|(other, _)| other).next_back().unwrap_or_default())
    };
    by_name.or_else(by_date)
}

fn wrong_predecessor(id: NoticeId, rules: &Rules) -> Option<Problem> {
    let notice = &rules.book.notices[id];
    let named = notice.follows.as_ref()?;
    let is_own_date = values::date(named).is_some_and(|date| date >= notice.certain_from());
    if followed(id, rules).is_some_and(|earlier| earlier < id) && !is_own_date {
        return None;
    }
    let message = format!("this notice follows `{named}`, which is not an earlier version");
    let help = "after `follows`, name the notice that was in force just before it";
    Some(Problem::warning(first_line(notice.span, rules), message, help))
}

fn masked_files(id: NoticeId, rules: &Rules) -> Vec<Problem> {
    let (book, notice) = (&rules.book, &rules.book.notices[id]);
    let later = || book.notices.with_ids().skip(id.index() + 1);
    let skipping = later().find(|(other, _)| followed(*other, rules).is_some_and(|it| it < id));
    let silent = later().next().filter(|(_, next)| next.follows.is_none());
    // The notice that may have been drafted without this one in mind.
    let Some((unaware_id, unaware)) = skipping.or(silent) else { return Vec::new() };
    let Some(previous) = book.versions[book.version_made_by(id)].previous else {
        return Vec::new();
    };
    let mut problems = Vec::new();
    for (id, file) in files_in_folder(notice, rules).filter(|(id, _)| *id != notice.span.file) {
        let is_copy = |other: &&SourceFile| other.name() == file.name();
        let next_copy = later().find_map(|(id, other)| {
            Some((id, other, files_in_folder(other, rules).map(|(_, copy)| copy).find(is_copy)?))
        });
        let Some((masking_id, masking, copy)) = next_copy else { continue };
        let original =
            book.versions[previous].files.iter().map(|id| &rules.files[*id]).find(is_copy);
        let [before, now, after] = [original, Some(file), Some(copy)].map(lines);
        let (added, removed) = (&now - &before, &before - &now);
        let is_carried_over =
            now != before && added.is_subset(&after) && removed.is_disjoint(&after);
        let is_undone =
            !removed.is_empty() && removed.is_subset(&after) && added.is_disjoint(&after);
        let was_overlooked = skipping.is_some() && masking_id >= unaware_id && now != before;
        if is_undone || (was_overlooked && !is_carried_over) {
            let message = format!(
                "from {} this file is masked by `{}`, which lacks the changes of {}",
                masking.effective,
                copy.path,
                notice.name()
            );
            let help = format!(
                "make the same changes in the later copy; if they are meant to end there, write `follows {}` in `{}`",
                notice.name(),
                rules.files[unaware.span.file].path
            );
            problems.push(Problem::warning(first_line_among(&added, id, file), message, help));
        }
    }
    problems
}

fn files_in_folder<'a>(
    notice: &'a Notice,
    rules: &'a Rules,
) -> impl Iterator<Item = (FileId, &'a SourceFile)> {
    rules.files.with_ids().filter(|(_, file)| file.folder() == Some(&notice.folder))
}

fn lines(file: Option<&SourceFile>) -> BTreeSet<String> {
    let lines = file.into_iter().flat_map(|file| file.text.lines());
    lines.map(tidy).filter(|line| !line.is_empty()).collect()
}

/// The first of these lines in the file, or else its first line that is not blank.
fn first_line_among(lines: &BTreeSet<String>, id: FileId, file: &SourceFile) -> Span {
    let spans = file.text.split_inclusive('\n').scan(0, |line_start, line| {
        let start = *line_start + line.len() - line.trim_start().len();
        *line_start += line.len();
        Some((Span { file: id, start, end: start + line.trim().len() }, line))
    });
    let found =
        spans.min_by_key(|(_, line)| (!lines.contains(&tidy(line)), line.trim().is_empty()));
    found.map_or(Span { file: id, start: 0, end: 0 }, |(span, _)| span)
}
