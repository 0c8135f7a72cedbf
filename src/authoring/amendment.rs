//! Works out the files of a new version's folder: its notice, and copies of the rules it changes.

use std::collections::{BTreeMap, BTreeSet};

use jiff::civil::Date;

use crate::language::compile::{has_size, is_declaration};
use crate::language::syntax::ast::Head;
use crate::language::syntax::{self, Examples};
use crate::model::as_of::AsOf;
use crate::model::error::{Error, Result};
use crate::model::ir::{
    Check, Expr, FileId, Form, Op, Reach, Requirement, Span, Version, VersionId, is_under,
};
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
    /// What it contains that the notice needs.
    pub holds: String,
    /// The next version that has a copy of its own.
    pub masked_by: Option<String>,
}

/// Where the notice already has its folder, only the copies that it lacks are made.
pub fn plan(request: &Request<'_>, rules: &Rules) -> Result<Amendment> {
    let Start { version: id, has_folder } = starting_point(request, rules)?;
    let versions = &rules.book.versions;
    let version = &versions[id];
    let mut files = Vec::new();
    let (folder, base) = if has_folder {
        (version.folder.clone(), id.previous().unwrap_or(id))
    } else {
        files.push(notice_file(request, version));
        (format!("{}_{}", request.effective, request.notice), id)
    };
    for (file, contents) in files_to_copy(request.rules, version, rules)? {
        let file = &rules.files[file];
        let has_copy = |other: &&Version| {
            rules.book.files.contains(&format!("{}/{}", other.folder, file.name()))
        };
        if file.folder() != Some(&folder) {
            files.push(NewFile {
                name: file.name().to_owned(),
                text: file.text.to_string(),
                holds: list(contents, "and"),
                masked_by: versions[id.index() + 1..].iter().find(has_copy).map(Version::name),
            });
        }
    }
    if files.is_empty() {
        let message = format!(
            "{} is already started, and has its own copy of all that is named",
            request.notice
        );
        let help = format!("edit the files in `{folder}`, or name other rules");
        return Err(Error::new(message, help));
    }
    Ok(Amendment { folder, base: versions[base].name(), files })
}

struct Start {
    /// The version in force on the notice's date.
    version: VersionId,
    /// Whether that is the notice itself.
    has_folder: bool,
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
    let versions = &rules.book.versions;
    let in_force = AsOf { in_force: rules.book.version_on(effective), date: effective }
        .required_version(&rules.book)?;
    let is_named =
        |version: &&Version| version.notice.numbers().any(|number| same_name(number, notice));
    match (versions.iter().find(is_named), &versions[in_force]) {
        (Some(named), _) if named.effective == effective && !named.folder.is_empty() => {
            Ok(Start { version: in_force, has_folder: true })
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
        (None, _) => Ok(Start { version: in_force, has_folder: false }),
    }
}

/// Something that a notice may need a copy of.
struct Item {
    file: FileId,
    description: String,
}

/// The files that contain what is named or the numbers that it uses, each with what it is wanted for.
fn files_to_copy(
    names: &[String],
    version: &Version,
    rules: &Rules,
) -> Result<BTreeMap<FileId, BTreeSet<String>>> {
    let is_copyable = |item: &Item| can_be_copied(&rules.files[item.file]);
    let mut files: BTreeMap<FileId, BTreeSet<String>> = BTreeMap::new();
    for written in names {
        let name = written.trim().trim_start_matches("Rule ").trim_start_matches("rule ");
        let name = name.trim_end_matches('.');
        let (named, logic) = find_named(name, version, rules);
        if named.is_empty() {
            return Err(not_found(name, version, rules));
        }
        if let Some(item) = named.iter().find(|item| !is_copyable(item)) {
            let path = &rules.files[item.file].path;
            return Err(Error::new(
                format!("`{written}` stands in `{path}`, which a notice cannot replace"),
                "move the rule into a file of its own, away from the notice and the kinds of event",
            ));
        }
        let reach = Reach::of(version, logic);
        let with_numbers =
            reach.thresholds().filter_map(|number| item_around(number.span, version));
        for item in named.into_iter().chain(with_numbers.filter(is_copyable)) {
            files.entry(item.file).or_default().insert(item.description);
        }
    }
    Ok(files)
}

/// All that goes by this name, and the logic whose numbers an amendment of it may want to change.
fn find_named<'a>(name: &str, version: &'a Version, rules: &Rules) -> (Vec<Item>, Vec<&'a Expr>) {
    let (mut items, mut logic) = (Vec::new(), Vec::new());
    let mut add = |span: Span, description| items.push(Item { file: span.file, description });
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
        items.extend(files.map(|id| Item { file: *id, description: "named".to_owned() }));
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
    Some(Item { file: inner.file, description })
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
