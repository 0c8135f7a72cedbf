//! Works out the files of a new version's folder: its notice, and copies of the rules it changes.

use std::collections::{BTreeMap, BTreeSet};

use jiff::civil::Date;

use crate::language::compile::is_declaration;
use crate::language::syntax::ast::Head;
use crate::language::syntax::{self, Examples};
use crate::model::error::{Error, Result};
use crate::model::ir::{Expr, FileId, Op, Reach, Version, VersionId, is_under};
use crate::model::remedy::Remedy;
use crate::model::rules::Rules;
use crate::model::source::SourceFile;
use crate::model::words::{closest, list, same_name};

const NOTICE_FILE: &str = "notice.rule";

pub struct Request<'a> {
    pub notice: &'a str,
    pub effective: Date,
    pub title: Option<&'a str>,
    /// Citations, rule numbers, and names of files, tables, definitions and allocations.
    pub rules: &'a [String],
}

pub struct Amendment {
    pub folder: String,
    /// The version that it follows.
    pub base: String,
    pub files: Vec<NewFile>,
}

pub struct NewFile {
    /// Within the folder.
    pub name: String,
    pub text: String,
    /// Why it is there.
    pub holds: String,
    /// The next version that has a copy of its own.
    pub masked_by: Option<String>,
}

/// Where the notice already has its folder, only the copies that it lacks are made.
pub fn plan(request: &Request<'_>, rules: &Rules) -> Result<Amendment> {
    let (position, is_started) = base(request, rules)?;
    let (version, later) =
        (&rules.book.versions[position], &rules.book.versions[position.index() + 1..]);
    let folder = match is_started {
        true => version.folder.clone(),
        false => format!("{}_{}", request.effective, request.notice),
    };
    let mut wanted: BTreeMap<FileId, BTreeSet<String>> = BTreeMap::new();
    for name in request.rules {
        let (named, leaned_on) = files_for(name, version, rules)?;
        if let Some((file, _)) = named.iter().find(|(file, _)| !can_be_copied(&rules.files[*file]))
        {
            let message = format!(
                "`{name}` stands in `{}`, which a notice cannot replace",
                rules.files[*file].path
            );
            return Err(Error::new(
                message,
                "move the rule into a file of its own, away from the notice and the kinds of event",
            ));
        }
        let leaned_on =
            leaned_on.into_iter().filter(|(file, _)| can_be_copied(&rules.files[*file]));
        for (file, what) in named.into_iter().chain(leaned_on) {
            wanted.entry(file).or_default().insert(what);
        }
    }
    let mut files = Vec::from_iter((!is_started).then(|| notice_file(request, version)));
    for (file, holds) in wanted.into_iter().map(|(file, holds)| (&rules.files[file], holds)) {
        let has_copy = |other: &&Version| {
            rules.book.files.contains(&format!("{}/{}", other.folder, file.name()))
        };
        if file.folder() != Some(&folder) {
            files.push(NewFile {
                name: file.name().to_owned(),
                text: file.text.to_string(),
                holds: list(holds, "and"),
                masked_by: later.iter().find(has_copy).map(Version::name),
            });
        }
    }
    if files.is_empty() {
        let message = format!(
            "{} is already started, and has its own copy of all that is named",
            request.notice
        );
        return Err(Error::new(
            message,
            format!("edit the files in `{folder}`, or name other rules"),
        ));
    }
    let base = &rules.book.versions[position.index().saturating_sub(is_started.into())];
    Ok(Amendment { folder, base: base.name(), files })
}

/// The version in force on the date, and whether it is this very notice.
fn base(request: &Request<'_>, rules: &Rules) -> Result<(VersionId, bool)> {
    let Request { notice, effective, .. } = *request;
    let is_word = |part: &str| {
        !part.is_empty() && part.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
    };
    if !notice.split('.').all(is_word) || notice.starts_with(['-', '_']) {
        let help = format!(
            "use letters, digits and hyphens, as in `N-2026-1`; {}",
            rules.shell.remedy(Remedy::GiveTitle)
        );
        return Err(Error::new(format!("`{notice}` cannot be a notice's number"), help));
    }
    let versions = &rules.book.versions;
    let position =
        crate::model::as_of::AsOf { era: rules.book.version_on(effective), date: effective }
            .held(&rules.book)?;
    let is_named =
        |version: &&Version| version.notice.numbers().any(|number| same_name(number, notice));
    match (versions.iter().find(is_named), &versions[position]) {
        (Some(named), _) if named.effective == effective && !named.folder.is_empty() => {
            Ok((position, true))
        }
        (Some(named), _) => Err(Error::new(
            format!("there is already a notice {notice}, effective {}", named.effective),
            "give the new notice a number of its own, or give that date to add rules to this one",
        )),
        (None, version) if version.effective == effective => Err(Error::new(
            format!("{} is already effective {effective}", version.name()),
            format!(
                "choose another date, or add `issued with {notice}` to that notice and run this again"
            ),
        )),
        (None, _) => Ok((position, false)),
    }
}

/// Files, each with what it holds.
type Holders = Vec<(FileId, String)>;

/// The files that hold what is named, and those that hold the numbers which it leans on.
fn files_for(name: &str, version: &Version, rules: &Rules) -> Result<(Holders, Holders)> {
    let stem = |file: FileId| rules.files[file].name().trim_end_matches(".rule");
    let name =
        name.trim().trim_start_matches("Rule ").trim_start_matches("rule ").trim_end_matches('.');
    let (mut named, mut asked, mut triggers): (Holders, Vec<&Expr>, Vec<&Expr>) =
        Default::default();
    for clause in version.clauses.iter().filter(|clause| is_under(&clause.citation, name)) {
        let what = if clause.is_exception() { "exception" } else { "rule" };
        named.push((clause.span.file, format!("{what} {}", clause.citation)));
        asked.extend(clause.all_requirements().flat_map(|own| own.conditions()));
        clause
            .checks
            .iter()
            .flat_map(|check| check.logic())
            .for_each(|own| own.walk(&mut |expr| triggers.push(expr)));
    }
    for table in
        version.tables.iter().filter(|t| is_under(&t.citation, name) || same_name(&t.title, name))
    {
        named.push((table.span.file, format!("the table \"{}\"", table.title)));
    }
    for own in version
        .allocations
        .iter()
        .filter(|a| is_under(&a.citation, name) || same_name(&a.name, name))
    {
        named.push((own.span.file, format!("the allocation {}", own.name)));
        asked.extend(own.expressions());
    }
    let defined = version
        .definitions
        .iter()
        .filter(|own| same_name(&own.name, name.trim_start_matches("the ")));
    named.extend(defined.map(|own| (own.span.file, format!("the definition `{}`", own.name))));
    let file_name = name.rsplit(['/', '\\']).next().unwrap_or(name).trim_end_matches(".rule");
    let by_name = version.files.iter().filter(|file| stem(**file).eq_ignore_ascii_case(file_name));
    named.extend(
        by_name
            .filter(|_| named.is_empty())
            .map(|file| (*file, "named".to_owned()))
            .collect::<Vec<_>>(),
    );
    if named.is_empty() {
        let citations = version.clauses.iter().map(|clause| clause.citation.as_str());
        let parent =
            citations.clone().filter(|own| is_under(name, own)).max_by_key(|own| own.len());
        let known = citations
            .chain(version.files.iter().map(|file| stem(*file)))
            .chain(version.tables.iter().map(|t| t.title.as_str()));
        let help = match parent.or_else(|| closest(name, known)) {
            Some(near) => format!("did you mean `{near}`? A new rule needs no copy: leave it out, and add its file to the new folder"),
            None => "name a citation, a table's title or a file; a new rule needs no copy, so leave it out".to_owned(),
        };
        return Err(Error::new(
            format!("there is no rule `{name}` in {}, the version then in force", version.name()),
            help,
        ));
    }
    // What picks out the events to judge is followed one step only; it leads to half the book.
    let is_limit = |expr: &&Expr| {
        matches!(expr.op, Op::Call { .. } | Op::Cell { .. })
            && crate::language::compile::has_size(expr.ty)
    };
    let reach = Reach::of(version, asked.into_iter().chain(triggers.into_iter().filter(is_limit)));
    Ok((named, holders_of_numbers(&reach, version)))
}

fn holders_of_numbers(reach: &Reach<'_>, version: &Version) -> Holders {
    let holders = reach.thresholds().filter_map(|number| {
        let holds = |span: crate::model::ir::Span| {
            span.file == number.span.file && (span.start..span.end).contains(&number.span.start)
        };
        let table = version.tables.iter().find(|table| holds(table.span));
        let definition = version
            .definitions
            .iter()
            .find(|own| own.form != crate::model::ir::Form::Local && holds(own.span));
        let what = (table.map(|table| format!("the table \"{}\"", table.title)))
            .or_else(|| definition.map(|own| format!("the definition `{}`", own.name)))?;
        Some((number.span.file, what))
    });
    holders.collect()
}

fn can_be_copied(file: &SourceFile) -> bool {
    let (items, _) = syntax::parse(FileId::ONLY, &file.text, Examples::Skip);
    file.name() != NOTICE_FILE
        && !items
            .iter()
            .any(|item| is_declaration(item) || matches!(item.head, Head::Notice { .. }))
}

fn notice_file(request: &Request<'_>, base: &Version) -> NewFile {
    let title = match (request.title, request.rules) {
        (Some(title), _) => title.to_owned(),
        (None, []) => "Amendment".to_owned(),
        (None, rules) => format!("Amendment of {}", list(rules, "and")),
    };
    let text = format!(
        "notice {} \"{}\"\n  # Say here what the notice changes, on lines that start with `>`.\n  effective {}\n  follows {}\n",
        request.notice,
        syntax::tidy(&title).replace('"', "'"),
        request.effective,
        base.name(),
    );
    NewFile {
        name: NOTICE_FILE.to_owned(),
        text,
        holds: "the new notice".to_owned(),
        masked_by: None,
    }
}
