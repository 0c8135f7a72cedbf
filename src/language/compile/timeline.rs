//! Reads the notices and works out which files are in force under each.

use std::collections::BTreeMap;

use jiff::civil::Date;

use super::vocabulary::statement;
use crate::language::syntax::ast::{Head, Item, PartKind, Word};
use crate::model::id::IdList;
use crate::model::ir::{
    Basis, FileId, LazyProvisions, Notice, Type, UnheldChange, Version, rule_number,
};
use crate::model::source::{Problem, SourceFile};
use crate::model::values;
use crate::model::words::{closest, same_name, suggest};

/// One version, before its rules are compiled.
pub(super) struct VersionPlan {
    pub effective: Date,
    pub folder: String,
    pub notice: Notice,
    pub files: Vec<FileId>,
    pub basis: BTreeMap<String, Basis>,
    /// The titles of the examples that this notice or an earlier one retires.
    pub retired: Vec<Word>,
    repeals: Vec<Word>,
}

impl VersionPlan {
    pub fn version(&self, provisions: LazyProvisions) -> Version {
        Version {
            effective: self.effective,
            folder: self.folder.clone(),
            notice: self.notice.clone(),
            files: self.files.clone(),
            basis: self.basis.clone(),
            provisions,
        }
    }
}

/// The versions, oldest first.
pub(super) fn plan(
    files: &[SourceFile],
    items: &[&Item],
    problems: &mut Vec<Problem>,
) -> Option<Vec<VersionPlan>> {
    let before = problems.len();
    let mut plans = notices(files, items, problems)?;
    plans.sort_by_key(|plan| plan.effective);
    report_clashes(&plans, problems);
    let mut by_folder: BTreeMap<&str, Vec<(&str, FileId)>> = BTreeMap::new();
    for (number, file) in files.with_ids() {
        by_folder.entry(file.folder().unwrap_or_default()).or_default().push((stem(file), number));
    }
    let mut in_force: BTreeMap<&str, FileId> = by_folder.remove("").into_iter().flatten().collect();
    let (mut basis, mut retired) = (BTreeMap::new(), Vec::new());
    for plan in &mut plans {
        for repealed in &plan.repeals {
            if in_force.remove(repealed.text.trim_end_matches(".rule")).is_none() {
                let message =
                    format!("no file named `{}` is in force to be repealed", repealed.text);
                let help = suggest(&repealed.text, in_force.keys().copied());
                problems.push(Problem::error(repealed.span, message, help));
            }
        }
        in_force.extend(by_folder.get(plan.folder.as_str()).into_iter().flatten().copied());
        basis.extend(plan.notice.basis.clone());
        plan.files = in_force.values().copied().collect();
        plan.basis = basis.clone();
        retired.append(&mut plan.retired);
        plan.retired = retired.clone();
    }
    (problems.len() == before).then_some(plans)
}

/// A later notice's file replaces the one that has the same stem.
fn stem(file: &SourceFile) -> &str {
    file.name().rsplit_once('.').map_or(file.name(), |(stem, _)| stem)
}

fn notices(
    files: &[SourceFile],
    items: &[&Item],
    problems: &mut Vec<Problem>,
) -> Option<Vec<VersionPlan>> {
    let folder_of = |file: FileId| files[file].folder().unwrap_or_default();
    let mut folders: BTreeMap<&str, Vec<&Item>> =
        files.ids().map(|file| (folder_of(file), Vec::new())).collect();
    for item in items.iter().filter(|item| matches!(item.head, Head::Notice { .. })) {
        folders.entry(folder_of(item.span.file)).or_default().push(item);
    }
    // The shared files need a notice only where they are the whole rulebook.
    if folders.len() > 1 && folders.get("").is_some_and(Vec::is_empty) {
        folders.remove("");
    }
    let mut plans = Vec::new();
    for (folder, notices) in folders {
        let in_folder =
            |problem: &Problem| problem.span.is_some_and(|span| folder_of(span.file) == folder);
        match notices[..] {
            [] if problems.iter().any(in_folder) => plans.push(None),
            [] => problems.push(Problem::of_folder(
                match folder {
                    "" => "the rulebook has no notice".to_owned(),
                    _ => format!("the folder `{folder}` has no notice"),
                },
                "add notice.rule, with `notice N-1 \"Its title\"` and beneath it `effective 2020-01-31`",
            )),
            [item] => plans.push(notice(item, folder, problems)),
            [_, second, ..] => problems.push(Problem::error(
                second.head_span,
                "this folder already has a notice",
                "give each notice a folder of its own; list others of the same day after `issued with`",
            )),
        }
    }
    plans.into_iter().collect()
}

fn notice(item: &Item, folder: &str, problems: &mut Vec<Problem>) -> Option<VersionPlan> {
    let Head::Notice { number, title } = &item.head else { return None };
    let mut notice = Notice {
        number: number.as_ref().map(|number| number.text.clone()),
        title: title.text.clone(),
        statement: statement(item),
        issued_with: Vec::new(),
        follows: None,
        basis: BTreeMap::new(),
        span: item.span,
    };
    let (mut dates, mut repeals, mut retired) = (Vec::new(), Vec::new(), Vec::new());
    let numbers = |rules: &[Word], basis| {
        rules.iter().map(|rule| (rule_number(&rule.text).to_owned(), basis)).collect::<Vec<_>>()
    };
    for part in &item.parts {
        match &part.kind {
            PartKind::Effective(date) => dates.push(date),
            PartKind::IssuedWith(others) => {
                notice.issued_with.extend(others.iter().map(|word| word.text.clone()))
            }
            PartKind::FullText(rules) => notice.basis.extend(numbers(rules, Basis::FullText)),
            PartKind::Summary(rules) => notice.basis.extend(numbers(rules, Basis::Summary)),
            PartKind::Follows(base) => notice.follows = Some(base.text.clone()),
            PartKind::Retires(title) => retired.push(title.clone()),
            PartKind::Repeals(names) => repeals.extend(names.iter().cloned()),
            _ => {}
        }
    }
    let [written] = dates[..] else {
        let help = "give it one line such as `effective 2020-01-31`, naming its first trade date";
        let problem =
            Problem::error(item.head_span, "a notice needs exactly one effective date", help);
        if !item.has_mistake {
            problems.push(problem);
        }
        return None;
    };
    let effective = date(written, problems)?;
    if let Some(named) = folder.get(..10).and_then(values::date).filter(|named| *named != effective)
    {
        let message = format!("the notice is effective {effective}, but its folder says {named}");
        problems.push(Problem::error(
            written.span,
            message,
            "correct the date, or rename the folder",
        ));
    }
    let folder = folder.to_owned();
    Some(VersionPlan {
        effective,
        folder,
        notice,
        files: Vec::new(),
        basis: BTreeMap::new(),
        retired,
        repeals,
    })
}

fn date(word: &Word, problems: &mut Vec<Problem>) -> Option<Date> {
    let date = values::date(&word.text);
    if date.is_none() {
        let help = format!("write {}", values::sample(Type::Date));
        problems.push(Problem::error(word.span, format!("`{}` is not a date", word.text), help));
    }
    date
}

fn report_clashes(plans: &[VersionPlan], problems: &mut Vec<Problem>) {
    for (position, plan) in plans.iter().enumerate() {
        let earlier = &plans[..position];
        let shares_number = |other: &&VersionPlan| {
            other.notice.numbers().any(|a| plan.notice.numbers().any(|b| same_name(a, b)))
        };
        if let Some(other) = earlier.last().filter(|other| other.effective == plan.effective) {
            problems.push(Problem::error(
                plan.notice.span,
                format!("this notice and the one in `{}` are both effective {}", other.folder, plan.effective),
                "change one date, or put both in one folder and name the second after `issued with`",
            ));
        } else if let Some(other) = earlier.iter().find(shares_number) {
            let message = format!("the notice in `{}` has the same number", other.folder);
            problems.push(Problem::error(
                plan.notice.span,
                message,
                "give each notice its own number",
            ));
        }
    }
}

/// Finds each `retires` that names no example, since a misspelt title would retire nothing.
pub(super) fn unknown_retirements(plans: &[VersionPlan], items: &[&Item]) -> Vec<Problem> {
    let titles = items.iter().filter_map(|item| match &item.head {
        Head::Example(title) => Some(title.text.as_str()),
        _ => None,
    });
    let retired = plans.last().into_iter().flat_map(|plan| &plan.retired);
    let unknown = retired.filter(|word| !titles.clone().any(|title| same_name(title, &word.text)));
    unknown.map(|word| no_such_example(word, titles.clone())).collect()
}

pub(super) fn no_such_example<'a>(title: &Word, known: impl Iterator<Item = &'a str>) -> Problem {
    let help = closest(&title.text, known).map_or_else(
        || "copy the title of an example that is in force, word for word".to_owned(),
        |near| format!("did you mean `{near}`?"),
    );
    Problem::error(title.span, format!("no example is called `{}`", title.text), help)
}

/// The changes that are known to exist but whose text is not available, oldest first.
pub(super) fn unheld(items: &[&Item], problems: &mut Vec<Problem>) -> Vec<UnheldChange> {
    let changes = items.iter().filter_map(|item| match &item.head {
        Head::Unheld { rule, from, what } => Some(UnheldChange {
            rule: rule.text.clone(),
            from: date(from, problems)?,
            what: what.text.clone(),
            statement: statement(item),
            span: item.span,
        }),
        _ => None,
    });
    let mut changes: Vec<UnheldChange> = changes.collect();
    changes.sort_by(|a, b| (a.from, &a.rule, &a.what).cmp(&(b.from, &b.rule, &b.what)));
    changes.dedup_by(|a, b| (a.from, &a.rule, &a.what) == (b.from, &b.rule, &b.what));
    changes
}
