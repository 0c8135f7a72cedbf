//! Reads each folder's notice, and what the rules say of texts that are not held.

use std::collections::BTreeMap;

use jiff::civil::Date;

use super::vocabulary::statement;
use crate::language::syntax::ast::{Head, Item, PartKind, Word};
use crate::model::id::IdList;
use crate::model::ir::rule_number;
use crate::model::ir::{Basis, Dating, FileId, MOST_OPEN_SPANS, Notice, Type, UnheldChange};
use crate::model::source::{Problem, SourceFile};
use crate::model::values;

/// A notice, with the lines that say what becomes of older files and examples.
pub(super) struct WrittenNotice {
    pub notice: Notice,
    pub repeals: Vec<Word>,
    pub retires: Vec<Word>,
}

/// In the order in which their files are laid over one another.
pub(super) fn read_all(
    files: &[SourceFile],
    items: &[&Item],
    problems: &mut Vec<Problem>,
) -> Option<Vec<WrittenNotice>> {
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
    let mut read = Vec::new();
    for (folder, notices) in folders {
        let in_folder =
            |problem: &Problem| problem.span.is_some_and(|span| folder_of(span.file) == folder);
        match notices[..] {
            [] if problems.iter().any(in_folder) => read.push(None),
            [] => problems.push(Problem::of_folder(
                match folder {
                    "" => "the rulebook has no notice".to_owned(),
                    _ => format!("the folder `{folder}` has no notice"),
                },
                "add notice.rule, with `notice N-1 \"Its title\"` and beneath it `effective 2020-01-31`",
            )),
            [item] => read.push(notice(item, folder).unwrap_or_else(|problem| {
                problems.push(problem);
                None
            })),
            [_, second, ..] => problems.push(Problem::error(
                second.head_span,
                "this folder already has a notice",
                "give each notice a folder of its own; list others of the same day after `issued with`",
            )),
        }
    }
    let mut all: Vec<WrittenNotice> = read.into_iter().collect::<Option<_>>()?;
    all.sort_by_key(|WrittenNotice { notice, .. }| (notice.effective, notice.is_span()));
    let notices: Vec<&Notice> = all.iter().map(|written| &written.notice).collect();
    let before = problems.len();
    problems.extend((0..all.len()).filter_map(|at| clash(notices[at], &notices[..at])));
    problems
        .extend((0..all.len()).filter_map(|at| precedes_nothing(notices[at], &notices[at + 1..])));
    let can_be_laid_out = problems.len() == before || !notices.iter().any(|it| it.is_span());
    can_be_laid_out.then_some(all)
}

/// `None` where a mistake in it has been reported already.
fn notice(item: &Item, folder: &str) -> Result<Option<WrittenNotice>, Problem> {
    let Head::Notice { number, title } = &item.head else { return Ok(None) };
    let Some((effective, dating)) = dates(item, folder)? else { return Ok(None) };
    let mut notice = Notice {
        number: number.as_ref().map(|number| number.text.clone()),
        title: title.text.clone(),
        statement: statement(item),
        issued_with: Vec::new(),
        follows: None,
        precedes: None,
        basis: BTreeMap::new(),
        span: item.span,
        folder: folder.to_owned(),
        effective,
        dating,
        changes: Vec::new(),
        first_seen: BTreeMap::new(),
    };
    let (mut repeals, mut retires) = (Vec::new(), Vec::new());
    let texts = |words: &[Word]| words.iter().map(|word| word.text.clone()).collect::<Vec<_>>();
    for part in &item.parts {
        match &part.kind {
            PartKind::IssuedWith(others) => notice.issued_with.extend(texts(others)),
            PartKind::FullText { rules, first_seen } => {
                notice.basis.extend(by_number(rules, Basis::FullText));
                if let Some(copy) = first_seen {
                    notice.first_seen.extend(by_number(rules, date(copy)?));
                }
            }
            PartKind::Summary(rules) => notice.basis.extend(by_number(rules, Basis::Summary)),
            PartKind::Changes(citations) => notice.changes.extend(texts(citations)),
            PartKind::Follows(base) => notice.follows = Some(base.text.clone()),
            PartKind::Precedes(base) => notice.precedes = Some(base.text.clone()),
            PartKind::Retires(title) => retires.push(title.clone()),
            PartKind::Repeals(names) => repeals.extend(names.iter().cloned()),
            _ => {}
        }
    }
    Ok(Some(WrittenNotice { notice, repeals, retires }))
}

fn by_number<T: Copy>(rules: &[Word], value: T) -> impl Iterator<Item = (String, T)> {
    rules.iter().map(move |rule| (rule_number(&rule.text).to_owned(), value))
}

fn dates(item: &Item, folder: &str) -> Result<Option<(Date, Dating)>, Problem> {
    let lines = item.parts.iter().filter_map(|part| match &part.kind {
        PartKind::Effective { date, last, inferred_from } => Some((date, last, inferred_from)),
        _ => None,
    });
    let [(written, last, inferred_from)] = lines.collect::<Vec<_>>()[..] else {
        let help = "give it one line such as `effective 2020-01-31`, naming its first trade date";
        let problem =
            Problem::error(item.head_span, "a notice needs exactly one effective date", help);
        return if item.has_mistake { Ok(None) } else { Err(problem) };
    };
    let first = date(written)?;
    if let Some(named) = folder.get(..10).and_then(values::date).filter(|named| *named != first) {
        let message = format!("the notice is effective {first}, but its folder says {named}");
        return Err(Problem::error(
            written.span,
            message,
            "correct the date, or rename the folder",
        ));
    }
    let dating = match (last, inferred_from) {
        (Some(last), _) if date(last)? <= first => {
            let help = "write the earliest date on which it can have taken effect, and then the \
                        date by which it is known to be in force";
            let message = "the second date must be later than the first";
            return Err(Problem::error(written.span.to(last.span), message, help));
        }
        (Some(last), _) => Dating::By(date(last)?),
        (None, Some(evidence)) => Dating::Inferred(evidence.text.clone()),
        (None, None) => Dating::Known,
    };
    Ok(Some((first, dating)))
}

pub(super) fn date(word: &Word) -> Result<Date, Problem> {
    values::date(&word.text).ok_or_else(|| {
        let help = format!("write {}", values::sample(Type::Date));
        Problem::error(word.span, format!("`{}` is not a date", word.text), help)
    })
}

fn precedes_nothing(notice: &Notice, later: &[&Notice]) -> Option<Problem> {
    let name =
        notice.precedes.as_ref().filter(|name| !later.iter().any(|it| it.is_called(name)))?;
    let message = format!("this notice precedes `{name}`, which is not a later version");
    let help = "after `precedes`, name the first notice that has the whole text of the rules";
    Some(Problem::error(notice.span, message, help))
}

fn clash(notice: &Notice, earlier: &[&Notice]) -> Option<Problem> {
    let is_same_day = |other: &&&Notice| other.effective == notice.effective && !notice.is_span();
    let shares_number = |other: &&&Notice| notice.numbers().any(|it| other.has_number(it));
    let open = earlier.iter().filter(|other| other.is_open_on(notice.effective));
    let (message, help) = if let Some(other) = earlier.last().filter(is_same_day) {
        (
            format!(
                "this notice and the one in `{}` are both effective {}",
                other.folder, notice.effective
            ),
            "change one date, or put both in one folder and name the second after `issued with`",
        )
    } else if let Some(other) = earlier.iter().find(shares_number) {
        let message = format!("the notice in `{}` has the same number", other.folder);
        (message, "give each notice its own number")
    } else if notice.is_span() && earlier.is_empty() {
        (
            "the first notice cannot fall between two dates, as there is no older text".to_owned(),
            "give it the date by which it is known to be in force",
        )
    } else if notice.is_span() && open.count() >= MOST_OPEN_SPANS {
        (
            format!(
                "more than {MOST_OPEN_SPANS} notices are between their dates on {}",
                notice.effective
            ),
            "narrow the dates of one, or put two of them in one folder",
        )
    } else {
        return None;
    };
    Some(Problem::error(notice.span, message, help))
}

/// The changes that are known to exist but whose text is not available, oldest first.
pub(super) fn unheld(items: &[&Item], problems: &mut Vec<Problem>) -> Vec<UnheldChange> {
    let changes = items.iter().filter_map(|item| match &item.head {
        Head::Unheld { rule, from, what } => Some(UnheldChange {
            rule: rule.text.clone(),
            from: date(from).map_err(|problem| problems.push(problem)).ok()?,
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

/// The latest of the dates given, so that a new folder may bring a newer copy.
pub(super) fn last_copy(items: &[&Item], problems: &mut Vec<Problem>) -> Option<Date> {
    let dates = items.iter().filter_map(|item| match &item.head {
        Head::LastCopy(day) => date(day).map_err(|problem| problems.push(problem)).ok(),
        _ => None,
    });
    dates.max()
}
