//! Lays the notices' files over one another, to give the files in force in each version.

use std::collections::BTreeMap;

use jiff::civil::Date;

use super::notice::{self, WrittenNotice};
use crate::language::syntax::ast::{Head, Item, Word};
use crate::model::id::{IdList, Identified};
use crate::model::ir::{CatalogueId, FileId, LazyProvisions, Notice, NoticeId, Version, VersionId};
use crate::model::source::{Problem, SourceFile};
use crate::model::words::{closest, same_name, suggest};

pub(super) struct Timeline {
    pub notices: Vec<Notice>,
    /// For each notice, the titles of the examples that it retires.
    retirements: Vec<Vec<Word>>,
    /// One for each version, oldest first.
    pub plans: Vec<VersionPlan>,
}

/// One version, before its rules are compiled.
pub(super) struct VersionPlan {
    pub applied: Vec<NoticeId>,
    pub previous: Option<VersionId>,
    pub first_day: Date,
    pub files: Vec<FileId>,
}

impl Identified for VersionPlan {
    type Id = VersionId;
}

impl Timeline {
    pub fn new(files: &[SourceFile], items: &[&Item], problems: &mut Vec<Problem>) -> Option<Self> {
        let before = problems.len();
        let written = notice::read_all(files, items, problems)?;
        let plans = Layers::new(files, &written).lay_out(problems);
        let (notices, retirements) = written.into_iter().map(|it| (it.notice, it.retires)).unzip();
        (problems.len() == before).then_some(Self { notices, retirements, plans })
    }

    pub fn version(
        &self,
        id: VersionId,
        catalogue: CatalogueId,
        provisions: LazyProvisions,
    ) -> Version {
        let VersionPlan { applied, previous, first_day, files } = &self.plans[id];
        let notices = applied.iter().map(|id| &self.notices[*id]);
        let dated = notices.clone().rfind(|notice| !notice.is_span()).unwrap_or(&self.notices[0]);
        let lacking = self.notices.with_ids().filter(|(id, _)| applied.binary_search(id).is_err());
        let mut basis = BTreeMap::new();
        for (number, given) in notices.rev().flat_map(|notice| &notice.basis) {
            if !basis.contains_key(number) {
                basis.insert(number.clone(), *given);
            }
        }
        Version {
            effective: dated.effective,
            folder: dated.folder.clone(),
            notice: dated.clone(),
            applied: applied.clone(),
            previous: *previous,
            first_day: *first_day,
            until: lacking.map(|(_, notice)| notice.certain_from()).min(),
            files: files.clone(),
            basis,
            catalogue,
            provisions,
        }
    }

    pub fn is_retired(&self, title: &str, plan: &VersionPlan) -> bool {
        let mut retired = plan.applied.iter().flat_map(|id| &self.retirements[id.index()]);
        retired.any(|retired| same_name(&retired.text, title))
    }

    /// Whether a version has reached a notice, given by its number, its folder or one of its dates.
    pub fn has_reached(&self, plan: &VersionPlan, name: &str, date: Option<Date>) -> Option<bool> {
        let is_named = |notice: &Notice| {
            notice.has_number(name) || notice.folder == name || Some(notice.effective) == date
        };
        let named = (self.notices.find_id(is_named))
            .or_else(|| self.notices.find_id(|notice| Some(notice.certain_from()) == date));
        named.map(|id| plan.applied.contains(&id)).or(date.map(|date| plan.first_day >= date))
    }

    /// Finds each `retires` that names no example, since a misspelt title would retire nothing.
    pub fn unknown_retirements(&self, items: &[&Item]) -> Vec<Problem> {
        let titles = items.iter().filter_map(|item| match &item.head {
            Head::Example(title) => Some(title.text.as_str()),
            _ => None,
        });
        let is_unknown = |word: &&Word| !titles.clone().any(|title| same_name(title, &word.text));
        let unknown = self.retirements.iter().flatten().filter(is_unknown);
        unknown.map(|word| no_such_example(word, titles.clone())).collect()
    }
}

/// The files of each folder, by the stem of their names. A later file replaces one of its stem.
struct Layers<'a> {
    files: &'a [SourceFile],
    notices: &'a [WrittenNotice],
    /// In order.
    stems: Vec<&'a str>,
    /// Each file with its position in `stems`.
    by_folder: BTreeMap<&'a str, Vec<(usize, FileId)>>,
}

/// A version that later notices may still build on.
#[derive(Clone)]
struct Stack {
    id: Option<VersionId>,
    applied: Vec<NoticeId>,
    /// One for each stem.
    in_force: Vec<Option<FileId>>,
}

impl<'a> Layers<'a> {
    fn new(files: &'a [SourceFile], notices: &'a [WrittenNotice]) -> Self {
        let mut stems: Vec<&str> = files.iter().map(stem).collect();
        stems.sort_unstable();
        stems.dedup();
        let mut by_folder: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (id, file) in files.with_ids() {
            let position = stems.partition_point(|other| *other < stem(file));
            by_folder.entry(file.folder().unwrap_or_default()).or_default().push((position, id));
        }
        Self { files, notices, stems, by_folder }
    }

    fn files_of(&self, folder: &str) -> &[(usize, FileId)] {
        self.by_folder.get(folder).map_or(&[], |files| files)
    }

    fn lay_out(&self, problems: &mut Vec<Problem>) -> Vec<VersionPlan> {
        let mut in_force = vec![None; self.stems.len()];
        self.files_of("").iter().for_each(|(stem, file)| in_force[*stem] = Some(*file));
        let mut possible = vec![Stack { id: None, applied: Vec::new(), in_force }];
        let mut plans = Vec::new();
        for (position, written) in self.notices.iter().enumerate() {
            let first_day = written.notice.effective;
            possible.retain(|stack| {
                self.lacking(stack, position).all(|span| span.is_open_on(first_day))
            });
            problems.extend(self.unknown_repeals(written, &possible));
            let mut made: Vec<Stack> = possible.iter().map(|it| self.add(position, it)).collect();
            for stack in &mut made {
                let previous = stack.id.replace(plans.next_id());
                let files = stack.in_force.iter().flatten().copied().collect();
                plans.push(VersionPlan {
                    applied: stack.applied.clone(),
                    previous,
                    first_day,
                    files,
                });
            }
            if !written.notice.is_span() {
                possible.clear();
            }
            possible.append(&mut made);
        }
        plans
    }

    /// The notices before this position that a stack does not have.
    fn lacking(&self, stack: &Stack, position: usize) -> impl Iterator<Item = &'a Notice> {
        let notices = self.notices;
        let lacks = |at: &usize| stack.applied.binary_search(&NoticeId::new(*at)).is_err();
        (0..position).filter(lacks).map(move |at| &notices[at].notice)
    }

    fn add(&self, position: usize, beneath: &Stack) -> Stack {
        let (WrittenNotice { notice, repeals, .. }, mut stack) =
            (&self.notices[position], beneath.clone());
        for stem in repeals.iter().filter_map(|name| self.repealed(name)) {
            stack.in_force[stem] = None;
        }
        let undecided: Vec<&Notice> = self.lacking(beneath, position).collect();
        for &(stem, file) in self.files_of(&notice.folder) {
            // An unchanged copy of an open span's file says nothing of when that took effect.
            let mut theirs = undecided.iter().flat_map(|span| self.files_of(&span.folder));
            if !theirs.any(|it| it.0 == stem && self.files[it.1].text == self.files[file].text) {
                stack.in_force[stem] = Some(file);
            }
        }
        stack.applied.push(NoticeId::new(position));
        stack
    }

    fn repealed(&self, name: &Word) -> Option<usize> {
        self.stems.binary_search(&name.text.trim_end_matches(".rule")).ok()
    }

    fn unknown_repeals(&self, written: &WrittenNotice, possible: &[Stack]) -> Vec<Problem> {
        let is_in_force = |stem: usize| possible.iter().any(|it| it.in_force[stem].is_some());
        let unknown =
            written.repeals.iter().filter(|name| !self.repealed(name).is_some_and(is_in_force));
        let problems = unknown.map(|name| {
            let message = format!("no file named `{}` is in force to be repealed", name.text);
            let stems =
                (0..self.stems.len()).filter(|at| is_in_force(*at)).map(|at| self.stems[at]);
            Problem::error(name.span, message, suggest(&name.text, stems))
        });
        problems.collect()
    }
}

fn stem(file: &SourceFile) -> &str {
    file.name().rsplit_once('.').map_or(file.name(), |(stem, _)| stem)
}

pub(super) fn no_such_example<'a>(title: &Word, known: impl Iterator<Item = &'a str>) -> Problem {
    let help = closest(&title.text, known).map_or_else(
        || "copy the title of an example that is in force, word for word".to_owned(),
        |near| format!("did you mean `{near}`?"),
    );
    Problem::error(title.span, format!("no example is called `{}`", title.text), help)
}
