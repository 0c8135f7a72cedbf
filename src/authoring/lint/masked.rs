//! Finds a change that a later copy of the same file undoes without meaning to.
//!
//! A notice may well put a number back, so the text alone cannot tell. Each notice therefore says
//! which version it `follows`, and a version that a later notice skips was inserted afterwards.
//! Where the next notice does not say, a later copy that has the old lines again is reported.

use std::collections::BTreeSet;

use jiff::civil::Date;

use super::first_line;
use crate::language::syntax::tidy;
use crate::model::as_of::AsOf;
use crate::model::ir::{FileId, Span, Version};
use crate::model::rules::Rules;
use crate::model::source::{Problem, SourceFile};

pub(super) fn check(rules: &Rules) -> Vec<Problem> {
    let versions = &rules.book.versions;
    let mut problems: Vec<Problem> =
        versions.iter().filter_map(|version| wrong_predecessor(version, rules)).collect();
    for position in 1..versions.len() {
        let (previous, version) = (&versions[position - 1], &versions[position]);
        problems.extend(masked_files(version, previous, &versions[position + 1..], rules));
    }
    problems
}

/// The date of the version that a notice says it follows.
fn followed_date(version: &Version, rules: &Rules) -> Option<Date> {
    Some(AsOf::parse(rules, version.notice.follows.as_ref()?).ok()?.date)
}

fn wrong_predecessor(version: &Version, rules: &Rules) -> Option<Problem> {
    let named = version.notice.follows.as_ref()?;
    if followed_date(version, rules).is_some_and(|date| date < version.effective) {
        return None;
    }
    let message = format!("this notice follows `{named}`, which is not an earlier version");
    let help = "after `follows`, name the notice that was in force just before it";
    Some(Problem::warning(first_line(version.notice.span, rules), message, help))
}

fn masked_files(
    version: &Version,
    previous: &Version,
    later: &[Version],
    rules: &Rules,
) -> Vec<Problem> {
    let skipping = later
        .iter()
        .find(|other| followed_date(other, rules).is_some_and(|date| date < version.effective));
    let silent = later.first().filter(|next| next.notice.follows.is_none());
    // The notice that may have been drafted without this version in mind.
    let Some(unaware) = skipping.or(silent) else { return Vec::new() };
    let mut problems = Vec::new();
    for (id, file) in
        files_in_folder(version, rules).filter(|(id, _)| *id != version.notice.span.file)
    {
        let is_copy = |other: &&SourceFile| other.name() == file.name();
        let next_copy = later.iter().find_map(|other| {
            Some((other, files_in_folder(other, rules).map(|(_, copy)| copy).find(is_copy)?))
        });
        let Some((masking, copy)) = next_copy else { continue };
        let original = previous.files.iter().map(|id| &rules.files[*id]).find(is_copy);
        let [before, now, after] = [original, Some(file), Some(copy)].map(lines);
        let (added, removed) = (&now - &before, &before - &now);
        let is_carried_over =
            now != before && added.is_subset(&after) && removed.is_disjoint(&after);
        let is_undone =
            !removed.is_empty() && removed.is_subset(&after) && added.is_disjoint(&after);
        let was_overlooked = skipping.is_some() && masking.effective >= unaware.effective;
        if is_undone || (was_overlooked && !is_carried_over) {
            let message = format!(
                "from {} this file is masked by `{}`, which lacks the changes of {}",
                masking.effective,
                copy.path,
                version.name()
            );
            let help = format!(
                "make the same changes in the later copy; if they are meant to end there, write `follows {}` in `{}`",
                version.name(),
                rules.files[unaware.notice.span.file].path
            );
            problems.push(Problem::warning(first_line_among(&added, id, file), message, help));
        }
    }
    problems
}

/// The files that a version has in its own folder, and does not take over from an earlier one.
fn files_in_folder<'a>(
    version: &'a Version,
    rules: &'a Rules,
) -> impl Iterator<Item = (FileId, &'a SourceFile)> {
    let files = version.files.iter().map(|id| (*id, &rules.files[*id]));
    files.filter(|(_, file)| file.folder() == Some(&version.folder))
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
