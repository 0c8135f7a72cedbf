//! Finds a change that a later copy of the same file undoes without meaning to.
//!
//! A notice may well put a number back, so the text alone cannot tell. Each notice therefore says
//! which version it `follows`, and a version that a later notice skips was inserted afterwards.
//! Where the next notice does not say, a later copy that has the old lines again is reported.

use std::collections::BTreeSet;

use super::first_line;
use crate::language::syntax::tidy;
use crate::model::as_of::AsOf;
use crate::model::ir::{FileId, Span, Version};
use crate::model::rules::Rules;
use crate::model::source::{Problem, SourceFile};

pub(super) fn check(rules: &Rules) -> Vec<Problem> {
    let versions = &rules.book.versions;
    let follows =
        |version: &Version| Some(AsOf::parse(rules, version.notice.follows.as_ref()?).ok()?.date);
    let mut problems = Vec::new();
    for (position, version) in versions.iter().enumerate() {
        if let Some(named) = version
            .notice
            .follows
            .as_ref()
            .filter(|_| follows(version).is_none_or(|date| date >= version.effective))
        {
            let message = format!("this notice follows `{named}`, which is not an earlier version");
            let help = "after `follows`, name the notice that was in force just before it";
            problems.push(Problem::warning(first_line(version.notice.span, rules), message, help));
        }
        let (later, Some(earlier)) = (&versions[position + 1..], versions[..position].last())
        else {
            continue;
        };
        let unaware =
            later.iter().find(|other| follows(other).is_some_and(|date| date < version.effective));
        let Some(next) = unaware.or(later.first().filter(|next| next.notice.follows.is_none()))
        else {
            continue;
        };
        for (number, file) in
            own_files(version, rules).filter(|(number, _)| *number != version.notice.span.file)
        {
            let mut copies = later
                .iter()
                .flat_map(|other| own_files(other, rules).map(move |(_, copy)| (other, copy)));
            let Some((masker, copy)) = copies.find(|(_, copy)| copy.name() == file.name()) else {
                continue;
            };
            let before = earlier
                .files
                .iter()
                .map(|own| &rules.files[*own])
                .find(|own| own.name() == file.name());
            let [before, now, after] = [before, Some(file), Some(copy)].map(lines);
            let (added, removed) = (&now - &before, &before - &now);
            let is_carried =
                now != before && added.is_subset(&after) && removed.is_disjoint(&after);
            let is_undone =
                !removed.is_empty() && removed.is_subset(&after) && added.is_disjoint(&after);
            if is_undone || (unaware.is_some() && masker.effective >= next.effective && !is_carried)
            {
                let message = format!(
                    "from {} this file is masked by `{}`, which lacks the changes of {}",
                    masker.effective,
                    copy.path,
                    version.name()
                );
                let help = format!(
                    "make the same changes in the later copy; if they are meant to end there, write `follows {}` in `{}`",
                    version.name(),
                    rules.files[next.notice.span.file].path
                );
                problems.push(Problem::warning(first_of(&added, number, file), message, help));
            }
        }
    }
    problems
}

fn own_files<'a>(
    version: &'a Version,
    rules: &'a Rules,
) -> impl Iterator<Item = (FileId, &'a SourceFile)> {
    let files = version.files.iter().map(|number| (*number, &rules.files[*number]));
    files.filter(|(_, file)| file.folder() == Some(&version.folder))
}

fn lines(file: Option<&SourceFile>) -> BTreeSet<String> {
    file.iter()
        .flat_map(|file| file.text.lines())
        .map(tidy)
        .filter(|line| !line.is_empty())
        .collect()
}

/// The first of these lines in the file, or else its first line.
fn first_of(lines: &BTreeSet<String>, number: FileId, file: &SourceFile) -> Span {
    let spans = file.text.split_inclusive('\n').scan(0, |start, line| {
        let indent = line.len() - line.trim_start().len();
        let span =
            Span { file: number, start: *start + indent, end: *start + indent + line.trim().len() };
        *start += line.len();
        Some((span, line))
    });
    let found =
        spans.min_by_key(|(_, line)| (!lines.contains(&tidy(line)), line.trim().is_empty()));
    found.map_or(Span { file: number, start: 0, end: 0 }, |(span, _)| span)
}
