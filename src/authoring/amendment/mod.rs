//! Works out the files of a new version's folder: its notice, and copies of the rules it changes.

mod older;

use std::collections::{BTreeMap, BTreeSet};

use jiff::civil::Date;

use crate::language::compile::{has_size, is_declaration};
use crate::language::syntax::ast::Head;
use crate::language::syntax::{self, Examples};
use crate::model::error::{Error, Result};
use crate::model::id::IdList;
use crate::model::ir::{
    Check, Dating, Expr, FileId, Form, Notice, NoticeId, Op, Reach, Requirement, Span, Version,
    VersionId, is_under,
};
use crate::model::remedy::Remedy;
use crate::model::rules::Rules;
use crate::model::source::SourceFile;
use crate::model::words::{closest, list, same_name};

const NOTICE_FILE: &str = "notice.rule";

pub struct Request<'a> {
    pub notice: &'a str,
    pub effective: Date,
    pub dating: Dating,
    pub title: Option<&'a str>,
    /// Citations, rule numbers, and names of files, tables, definitions and allocations.
    pub rules: &'a [String],
}

pub struct Amendment {
    pub folder: String,
    /// The version that it follows, or that it precedes.
    pub base: String,
    /// It is older than the first whole text, and holds only what it names.
    pub precedes: bool,
    pub files: Vec<NewFile>,
}

pub struct NewFile {
    /// Within the folder.
    pub name: String,
    pub text: String,
    /// What it contains that the notice needs.
    pub holds: String,
    /// The next version that has a copy of its own.
    pub masked_by: Option<String>,
    /// The span whose file it copies, where that may not yet be in force on the notice's date.
    pub in_doubt: Option<String>,
}

/// Where the notice already has its folder, only the copies that it lacks are made.
pub fn plan(request: &Request<'_>, rules: &Rules) -> Result<Amendment> {
    let book = &rules.book;
    let start @ Start { version: id, started } = starting_point(request, rules)?;
    let base = &book.notices[book.base_notice()];
    if request.effective < base.effective {
        return plan_older(request, start, base, rules);
    }
    let version = &book.versions[id];
    let mut files = Vec::new();
    let (folder, base) = match started {
        Some(notice) => (book.notices[notice].folder.clone(), version.previous.unwrap_or(id)),
        None => {
            let place = format!("follows {}", handle(&book.notices[version.made_by()]));
            files.push(notice_file(request, Some(version), &place));
            (format!("{}_{}", request.effective, request.notice), id)
        }
    };
    for (file, contents) in files_to_copy(request.rules, version, rules)? {
        let file = &rules.files[file];
        let has_copy =
            |other: &&Notice| book.files.contains(&format!("{}/{}", other.folder, file.name()));
        let is_open_source = |span: &&Notice| {
            file.folder() == Some(&span.folder) && span.is_open_on(request.effective)
        };
        if file.folder() != Some(&folder) {
            let later = &book.notices[version.made_by().index() + 1..];
            files.push(NewFile {
                name: file.name().to_owned(),
                text: file.text.to_string(),
                holds: list(contents, "and"),
                masked_by: later.iter().find(has_copy).map(Notice::name),
                in_doubt: book.notices.iter().find(is_open_source).map(|span| span.title.clone()),
            });
        }
    }
    let base = handle(&book.notices[book.versions[base].made_by()]);
    Amendment { folder, base, precedes: false, files }.unless_empty(request)
}

/// The same for a notice that is older than the base, from which its copies are then taken.
fn plan_older(
    request: &Request<'_>,
    start: Start,
    base: &Notice,
    rules: &Rules,
) -> Result<Amendment> {
    let (book, mut files) = (&rules.book, Vec::new());
    let whole = &book.versions[book.base()];
    let beneath =
        Some(&book.versions[start.version]).filter(|it| it.first_day <= request.effective);
    let folder = match start.started {
        Some(notice) => book.notices[notice].folder.clone(),
        None if base.folder.is_empty() => {
            let help = "first move that notice and its rules into a folder of their own";
            return Err(Error::new(
                format!("{} stands among the files that every version shares", base.name()),
                help,
            ));
        }
        None => {
            files.push(notice_file(request, None, &format!("precedes {}", handle(base))));
            format!("{}_{}", request.effective, request.notice)
        }
    };
    let new_file = |file: FileId, text, holds| NewFile {
        name: rules.files[file].name().to_owned(),
        text,
        holds,
        masked_by: None,
        in_doubt: None,
    };
    let held: Vec<FileId> = beneath.map(|version| version.files.clone()).unwrap_or_default();
    let held_as =
        |file: FileId| held.iter().find(|it| rules.files[**it].name() == rules.files[file].name());
    let mut named = Vec::new();
    for (file, contents) in files_to_copy(request.rules, whole, rules)? {
        match held_as(file).copied() {
            Some(older) if rules.files[older].folder() != Some(&folder) => {
                files.push(new_file(
                    older,
                    rules.files[older].text.to_string(),
                    list(contents, "and"),
                ));
            }
            _ => {}
        }
    }
    for name in request.rules {
        named
            .extend(find_named(plain_name(name), whole, rules).0.into_iter().map(|item| item.span));
    }
    let held: Vec<&str> = held.iter().map(|file| rules.files[*file].name()).collect();
    for older::Excerpt { file, text, mut clauses } in older::excerpts(&named, &held, whole, rules) {
        clauses.dedup();
        let holds = match list(clauses, "and") {
            none if none.is_empty() => "what other files need, as the later text has it".to_owned(),
            clauses => format!("{clauses}, as the later text has it"),
        };
        files.push(new_file(file, text, holds));
    }
    Amendment { folder, base: handle(base), precedes: true, files }.unless_empty(request)
}

impl Amendment {
    fn unless_empty(self, request: &Request<'_>) -> Result<Self> {
        if self.files.is_empty() {
            let message = format!(
                "{} is already started, and has its own copy of all that is named",
                request.notice
            );
            let help = format!("edit the files in `{}`, or name other rules", self.folder);
            return Err(Error::new(message, help));
        }
        Ok(self)
    }
}

#[derive(Clone, Copy)]
struct Start {
    /// The version that the notice is laid over, with every earlier span applied.
    version: VersionId,
    /// The notice itself, if it has its folder already. `version` is then the one that it makes.
    started: Option<NoticeId>,
}

fn starting_point(request: &Request<'_>, rules: &Rules) -> Result<Start> {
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
    let (book, is_span) = (&rules.book, matches!(request.dating, Dating::By(_)));
    let is_beneath = |other: &Notice| (other.effective, other.is_span()) <= (effective, is_span);
    let (last_id, last) = (book.notices.with_ids().rfind(|(_, other)| is_beneath(other)))
        .unwrap_or((NoticeId::default(), &book.notices[0]));
    match book.notices.with_ids().find(|(_, other)| other.has_number(notice)) {
        Some((id, named)) if named.effective == effective && !named.folder.is_empty() => {
            Ok(Start { version: book.version_made_by(id), started: Some(id) })
        }
        Some((_, named)) => Err(Error::new(
            format!("there is already a notice {notice}, effective {}", named.when()),
            "give the new notice a number of its own, or give that date to add rules to this one",
        )),
        None if last.effective == effective && !is_span => Err(Error::new(
            format!("{} is already effective {effective}", last.name()),
            format!(
                "choose another date, or add `issued with {notice}` to that notice and run this again"
            ),
        )),
        None => Ok(Start { version: book.version_made_by(last_id), started: None }),
    }
}

/// What names this notice alone. A span's date also stands for the text without it.
fn handle(notice: &Notice) -> String {
    let is_word = notice.folder.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
    if notice.number.is_none() && notice.is_span() && is_word {
        notice.folder.clone()
    } else {
        notice.name()
    }
}

/// Something that a notice may need a copy of.
struct Item {
    span: Span,
    description: String,
}

/// The files that contain what is named or the numbers that it uses, each with what it is wanted for.
fn files_to_copy(
    names: &[String],
    version: &Version,
    rules: &Rules,
) -> Result<BTreeMap<FileId, BTreeSet<String>>> {
    let is_copyable = |item: &Item| can_be_copied(&rules.files[item.span.file]);
    let mut files: BTreeMap<FileId, BTreeSet<String>> = BTreeMap::new();
    for written in names {
        let name = plain_name(written);
        let (named, logic) = find_named(name, version, rules);
        if named.is_empty() {
            return Err(not_found(name, version, rules));
        }
        if let Some(item) = named.iter().find(|item| !is_copyable(item)) {
            let path = &rules.files[item.span.file].path;
            return Err(Error::new(
                format!("`{written}` stands in `{path}`, which a notice cannot replace"),
                "move the rule into a file of its own, away from the notice and the kinds of event",
            ));
        }
        let reach = Reach::of(version, logic);
        let with_numbers =
            reach.thresholds().filter_map(|number| item_around(number.span, version));
        for item in named.into_iter().chain(with_numbers.filter(is_copyable)) {
            files.entry(item.span.file).or_default().insert(item.description);
        }
    }
    Ok(files)
}

/// `12.A` for `Rule 12.A.`
fn plain_name(written: &str) -> &str {
    written.trim().trim_start_matches("Rule ").trim_start_matches("rule ").trim_end_matches('.')
}

/// All that goes by this name, and the logic whose numbers an amendment of it may want to change.
fn find_named<'a>(name: &str, version: &'a Version, rules: &Rules) -> (Vec<Item>, Vec<&'a Expr>) {
    let (mut items, mut logic) = (Vec::new(), Vec::new());
    let mut add = |span: Span, description| items.push(Item { span, description });
    for clause in version.clauses.iter().filter(|clause| is_under(&clause.citation, name)) {
        let what = if clause.is_exception() { "exception" } else { "rule" };
        add(clause.span, format!("{what} {}", clause.citation));
        logic.extend(clause.all_requirements().flat_map(Requirement::conditions));
        // Of a trigger only the named limits are followed, as the rest leads to half the rulebook.
        for root in clause.checks.iter().flat_map(Check::logic) {
            root.walk(&mut |expr| {
                if matches!(expr.op, Op::Call { .. } | Op::Cell { .. }) && has_size(expr.ty) {
                    logic.push(expr);
                }
            });
        }
    }
    for table in &version.tables {
        if is_under(&table.citation, name) || same_name(&table.title, name) {
            add(table.span, format!("the table \"{}\"", table.title));
        }
    }
    for allocation in &version.allocations {
        if is_under(&allocation.citation, name) || same_name(&allocation.name, name) {
            add(allocation.span, format!("the allocation {}", allocation.name));
            logic.extend(allocation.expressions());
        }
    }
    for definition in &version.definitions {
        if same_name(&definition.name, name.trim_start_matches("the ")) {
            add(definition.span, format!("the definition `{}`", definition.name));
        }
    }
    if items.is_empty() {
        let stem = name.rsplit(['/', '\\']).next().unwrap_or(name).trim_end_matches(".rule");
        let files =
            version.files.iter().filter(|id| file_stem(**id, rules).eq_ignore_ascii_case(stem));
        let whole =
            |file: &FileId| Span { file: *file, start: 0, end: rules.files[*file].text.len() };
        items.extend(files.map(|id| Item { span: whole(id), description: "named".to_owned() }));
    }
    (items, logic)
}

fn file_stem(id: FileId, rules: &Rules) -> &str {
    rules.files[id].name().trim_end_matches(".rule")
}

fn not_found(name: &str, version: &Version, rules: &Rules) -> Error {
    let citations = version.clauses.iter().map(|clause| clause.citation.as_str());
    let parents = citations.clone().filter(|citation| is_under(name, citation));
    let names = citations
        .chain(version.files.iter().map(|id| file_stem(*id, rules)))
        .chain(version.tables.iter().map(|table| table.title.as_str()));
    let help = match parents.max_by_key(|parent| parent.len()).or_else(|| closest(name, names)) {
        Some(near) => format!(
            "did you mean `{near}`? A new rule needs no copy: leave it out, and add its file to the new folder"
        ),
        None => {
            "name a citation, a table's title or a file; a new rule needs no copy, so leave it out"
                .to_owned()
        }
    };
    Error::new(
        format!("there is no rule `{name}` in {}, the version then in force", version.name()),
        help,
    )
}

/// The table or the definition that this span lies in, if any.
fn item_around(inner: Span, version: &Version) -> Option<Item> {
    let surrounds =
        |span: Span| span.file == inner.file && (span.start..span.end).contains(&inner.start);
    let description = if let Some(table) = version.tables.iter().find(|table| surrounds(table.span))
    {
        format!("the table \"{}\"", table.title)
    } else {
        let mut named =
            version.definitions.iter().filter(|definition| definition.form != Form::Local);
        format!("the definition `{}`", named.find(|definition| surrounds(definition.span))?.name)
    };
    Some(Item { span: inner, description })
}

fn can_be_copied(file: &SourceFile) -> bool {
    let (items, _) = syntax::parse(FileId::ONLY, &file.text, Examples::Skip);
    file.name() != NOTICE_FILE
        && !items
            .iter()
            .any(|item| is_declaration(item) || matches!(item.head, Head::Notice { .. }))
}

/// `place` is the line that says where it stands among the notices.
fn notice_file(request: &Request<'_>, amended: Option<&Version>, place: &str) -> NewFile {
    let title = match (request.title, request.rules) {
        (Some(title), _) => title.to_owned(),
        (None, _) if amended.is_none() => "An older text".to_owned(),
        (None, []) => "Amendment".to_owned(),
        (None, rules) => format!("Amendment of {}", list(rules, "and")),
    };
    let quotable = |text: &str| syntax::tidy(text).replace(['"', '“', '”'], "'");
    let (first, number) = (request.effective, request.notice);
    let effective = match &request.dating {
        Dating::Known => first.to_string(),
        Dating::Inferred(evidence) => format!("{first}, inferred from \"{}\"", quotable(evidence)),
        Dating::By(last) => format!("between {first} and {last}"),
    };
    let mut text = format!(
        "notice {number} \"{}\"\n  # Say here what the notice changes, on lines that start with `>`.\n  effective {effective}\n  {place}\n",
        quotable(&title),
    );
    let is_citation = |name: &&str| {
        amended.iter().flat_map(|it| &it.clauses).any(|clause| is_under(&clause.citation, name))
    };
    let cited: Vec<&str> =
        request.rules.iter().map(|name| plain_name(name)).filter(is_citation).collect();
    // A list that left something out would hide a caveat.
    if !cited.is_empty() && cited.len() == request.rules.len() {
        text += &format!("  changes {}\n", cited.join(", "));
    }
    NewFile {
        name: NOTICE_FILE.to_owned(),
        text,
        holds: "the new notice".to_owned(),
        masked_by: None,
        in_doubt: None,
    }
}
