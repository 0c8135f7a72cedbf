//! Rules, tables and allocations as they stood, with the definitions that they use.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::other_texts::OtherText;
use super::{Request, Selection, Shown};
use crate::analysis::dependencies::Dependencies;
use crate::analysis::prose::Edition;
use crate::language::passage::Passage;
use crate::model::error::{Error, Result};
use crate::model::id::IdList;
use crate::model::ir::{
    Allocation, Clause, Definition, Form, Reach, Span, Table, Type, Version, citation_order,
    rule_number,
};
use crate::model::remedy::Remedy;
use crate::model::words::{list, same_name};
use crate::output::document::{Document, Role};

/// A rule, an exception, a table or an allocation.
pub(super) struct Provision<'a> {
    pub citation: &'a str,
    pub title: &'a str,
    kind: &'static str,
    span: Span,
    /// As JSON gives it, with its logic.
    passage: Passage,
    /// As the document gives it.
    pub shown: Passage,
    reach: Reach<'a>,
    pub clause: Option<&'a Clause>,
}

impl<'a> Request<'a> {
    pub fn provisions(&self) -> Result<Shown> {
        let provisions = self.selected_provisions();
        if provisions.is_empty() {
            return Err(self.not_in_force());
        }
        let Shown { mut document, mut json } = self.start(&self.subject());
        let (top, is_whole) =
            (document.blocks.len(), matches!(self.selection, Selection::Everything));
        let citations = || provisions.iter().map(|provision| provision.citation);
        let of_rules =
            || provisions.chunk_by(|a, b| rule_number(a.citation) == rule_number(b.citation));
        let caveats: Vec<Vec<String>> =
            of_rules().map(|of_rule| self.caveats(of_rule.iter().map(|it| it.citation))).collect();
        // One that bears on every rule, as the holidays do, is said only once.
        let mut shared = caveats[0].clone();
        shared.retain(|caveat| caveats.iter().all(|of_rule| of_rule.contains(caveat)));
        if is_whole {
            shared.iter().for_each(|caveat| document.note("Caveat", format!("{caveat}.")));
            json["coverage"] = self.write_coverage(&provisions, &mut document);
        }
        let (mut said, mut readings) = (if is_whole { shared } else { Vec::new() }, Vec::new());
        for (of_rule, caveats) in of_rules().zip(caveats) {
            if is_whole {
                let number = rule_number(of_rule[0].citation);
                document.heading(1, format!("Rule {number}"));
                document.anchor(document.blocks.len() - 1, format!("rule-{number}"));
            }
            self.write_in_reading_order(of_rule, &mut readings, &mut document);
            for caveat in caveats {
                if !said.contains(&caveat) {
                    document.note("Caveat", format!("{caveat}."));
                    said.push(caveat);
                }
            }
        }
        let definitions = self.definitions_used(&provisions);
        let other_texts = self.other_texts();
        let other_texts = (other_texts.iter()).filter_map(|other| {
            write_other_text(other, &provisions, &definitions, top, &mut document)
        });
        let other_texts: Vec<Value> = other_texts.collect();
        let mut dependencies = Dependencies::new(self.vocabulary());
        for provision in &provisions {
            provision.clause.iter().for_each(|clause| dependencies.add_subjects(clause));
            dependencies.add_logic(&provision.reach.exprs);
        }
        let mut logic = Document::default();
        json["declarations"] = self.write_declarations(&dependencies, &mut logic);
        if !definitions.is_empty() {
            logic.heading(1, "Definitions used");
        }
        json["rules"] = provisions.iter().map(|provision| self.provision_json(provision)).collect();
        json["definitions"] = self.write_definitions(&definitions, &mut logic);
        json["caveats"] = json!(self.caveats(citations()));
        match self.edition {
            Edition::WithLogic => document.blocks.append(&mut logic.blocks),
            Edition::Prose => self.write_further_readings(&definitions, &readings, &mut document),
        }
        if !other_texts.is_empty() {
            json["other_texts"] = other_texts.into();
        }
        Ok(Shown { document, json })
    }

    /// In order of name.
    fn definitions_used(&self, provisions: &[Provision<'_>]) -> Vec<&'a Definition> {
        let mut seen = BTreeSet::new();
        let ids = provisions.iter().flat_map(|provision| &provision.reach.definitions);
        let mut used: Vec<&Definition> = ids.map(|id| &self.in_force().definitions[*id]).collect();
        used.retain(|definition| definition.form != Form::Local && seen.insert(definition.span));
        used.sort_by_cached_key(|definition| {
            definition.name.trim_start_matches(|c: char| !c.is_alphabetic()).to_lowercase()
        });
        used
    }

    fn write_definitions(&self, definitions: &[&Definition], document: &mut Document) -> Value {
        let entries = definitions.iter().map(|definition| {
            let passage = Passage::at(definition.span, self.rules, self.in_force());
            document.passage(&passage, 2);
            passage_json(json!({ "name": definition.name }), &passage)
        });
        entries.collect()
    }

    /// With a rule come its exceptions and the tables that it reads, wherever they are cited.
    fn selected_provisions(&self) -> Vec<Provision<'a>> {
        let version = self.in_force();
        let provision = |citation, title, kind, span, reach| Provision {
            citation,
            title,
            kind,
            span,
            passage: Passage::at(span, self.rules, version),
            shown: self.edition.passage(span, self.rules, self.version),
            reach,
            clause: None,
        };
        let is_here = |only_at: &[String]| self.exchange.may_be_at(only_at, self.vocabulary());
        let (mut provisions, mut tables_read) = (Vec::new(), BTreeSet::new());
        for (id, clause) in version.clauses.with_ids() {
            let mut cited = [&clause.citation].into_iter().chain(&clause.excepts);
            if cited.any(|citation| self.selection.includes(citation)) && is_here(&clause.only_at) {
                let reach = Reach::of_clauses(version, [id]);
                tables_read.extend(reach.columns.iter().map(|column| column.table));
                let kind = if clause.is_exception() { "exception" } else { "rule" };
                let shown = provision(&clause.citation, &clause.title, kind, clause.span, reach);
                provisions.push(Provision { clause: Some(clause), ..shown });
            } else if clause.reserved_elsewhere && self.selection.includes(&clause.citation) {
                let mut shown =
                    provision(&clause.citation, "Reserved", "rule", clause.span, Reach::default());
                shown.passage = Passage {
                    heading: format!("Rule {}: Reserved", clause.citation),
                    statement: vec![format!(
                        "It is reserved{}, and not in use.",
                        self.at_exchange()
                    )],
                    ..Passage::default()
                };
                shown.shown = shown.passage.clone();
                provisions.push(shown);
            }
        }
        for (id, table) in version.tables.with_ids() {
            if self.selection.includes_table(table) || tables_read.contains(&id) {
                let reach = Reach::of_table(version, id);
                let mut shown =
                    provision(&table.citation, &table.title, "table", table.span, reach);
                self.drop_rows_of_other_exchanges(table, &mut shown.passage);
                self.drop_rows_of_other_exchanges(table, &mut shown.shown);
                provisions.push(shown);
            }
        }
        for allocation in &version.allocations {
            let Allocation { citation, title, only_at, span, .. } = allocation;
            if self.selection.includes(citation) && is_here(only_at) {
                let reach = Reach::of_allocation(version, allocation);
                provisions.push(provision(citation, title, "allocation", *span, reach));
            }
        }
        // What was asked for comes before what only comes with it.
        provisions.sort_by_cached_key(|Provision { citation, .. }| {
            (!self.selection.includes(citation), citation_order(citation))
        });
        provisions
    }

    /// Drops too the readings that only those rows rest on.
    fn drop_rows_of_other_exchanges(&self, table: &Table, passage: &mut Passage) {
        let vocabulary = self.vocabulary();
        let Some(grid) = passage.grid.as_mut().filter(|_| table.subject == Type::Product) else {
            return;
        };
        let mut is_here = table.rows.iter().map(|row| {
            table.keys.iter().zip(&row.keys).all(|(key, codes)| {
                let field = &vocabulary.product[*key];
                let names = vocabulary.values(field.ty);
                let covers =
                    |exchange| codes.iter().any(|code| names[usize::from(*code)] == exchange);
                self.exchange.value(&field.name).is_none_or(covers)
            })
        });
        let dropped: Vec<_> = grid.rows.extract_if(.., |_| is_here.next() == Some(false)).collect();
        let rest_on = |rows: &[Vec<String>], reading: &str| {
            rows.iter()
                .filter_map(|row| row.get(grid.head.len()))
                .any(|name| same_name(name, reading))
        };
        passage.readings.retain(|(name, _)| rest_on(&grid.rows, name) || !rest_on(&dropped, name));
    }

    fn not_in_force(&self) -> Error {
        let has_it = |version: &&Version| self.selection.is_in(version);
        let subject = self.subject().replacen("Rule", "rule", 1);
        if has_it(&self.in_force()) {
            let clauses = self
                .in_force()
                .clauses
                .iter()
                .filter(|clause| self.selection.includes(&clause.citation));
            let exchanges: BTreeSet<_> = clauses.flat_map(|clause| &clause.only_at).collect();
            return Error::new(
                format!("{subject} does not apply{}", self.at_exchange()),
                format!("it applies only at {}", list(exchanges, "and")),
            );
        }
        let mut names: Vec<String> =
            self.rules.book.versions.iter().filter(has_it).map(Version::name).collect();
        names.dedup();
        let names = match &names[..] {
            [first, _, _, .., last] => format!("a version from {first} to {last}"),
            _ => list(names, "or"),
        };
        let when = self
            .date
            .map_or_else(|| "in the latest version".to_owned(), |date| format!("on {date}"));
        let message = match self.in_force().has(self.rules.book.base_notice()) {
            true => format!("{subject} is not in force {when}"),
            false => format!("no text of {subject} is held {when}"),
        };
        Error::new(
            message,
            self.rules.shell.remedy(Remedy::ChooseVersionOrHistory { versions: &names }),
        )
    }

    fn provision_json(&self, provision: &Provision<'_>) -> Value {
        let Provision { citation, title, kind, span, .. } = provision;
        let mut json = passage_json(
            json!({ "rule": citation, "kind": kind, "title": title }),
            &provision.passage,
        );
        if let Some(clause) = provision.clause {
            json["exception_to"] = json!(clause.excepts);
            json["only_at"] = json!(clause.only_at);
            json["text_held"] = json!(clause.text_held);
            json["reserved"] = json!(clause.reserved);
            json["not_checked"] = json!(clause.not_checked);
        }
        if let Some(table) = self.in_force().tables.iter().find(|table| table.span == *span) {
            let rows = json["rows"].as_array_mut().into_iter().flatten();
            rows.for_each(|row| add_other_names(row, table));
        }
        json["caveats"] = json!(self.caveats([*citation]));
        json["file"] = json!(self.rules.files[span.file].path);
        json
    }
}

/// Writes what the other text has that this one lacks, and names what it has lost, if anything.
fn write_other_text(
    other: &OtherText<'_>,
    provisions: &[Provision<'_>],
    definitions: &[&Definition],
    top: usize,
    document: &mut Document,
) -> Option<Value> {
    let request = &other.request;
    let theirs = request.selected_provisions();
    let is_new = |it: &&Provision<'_>| provisions.iter().all(|own| own.shown != it.shown);
    let new: Vec<&Provision<'_>> = theirs.iter().filter(is_new).collect();
    let is_kept = |own: &&Provision<'_>| {
        let is_same = |it: &Provision<'_>| (it.citation, it.kind) == (own.citation, own.kind);
        theirs.iter().any(|it| is_same(it) && (it.title == own.title || it.kind == "rule"))
    };
    let lost: Vec<&str> =
        provisions.iter().filter(|own| !is_kept(own)).map(|own| &*own.shown.heading).collect();
    let mut new_definitions = request.definitions_used(&theirs);
    let text_of = |definition: &Definition| request.rules.text(definition.span);
    new_definitions.retain(|it| definitions.iter().all(|own| text_of(own) != text_of(it)));
    let has_other_logic =
        |it: &&Provision<'_>| provisions.iter().all(|own| own.passage != it.passage);
    let with_other_logic: Vec<&Provision<'_>> = theirs.iter().filter(has_other_logic).collect();
    if with_other_logic.is_empty() && lost.is_empty() && new_definitions.is_empty() {
        return None;
    }
    let mut json = other.announce(top, document);
    let mut logic = Document::default();
    if new.is_empty() && lost.is_empty() && request.edition == Edition::Prose {
        document.say(
            Role::Body,
            "The words would be the same, but they would be applied differently in some details.",
        );
    }
    lost.iter().for_each(|heading| document.note("Not in force", format!("{heading}.")));
    new.iter().for_each(|provision| document.passage(&provision.shown, 2));
    if !new.is_empty() && !new_definitions.is_empty() {
        logic.heading(2, "Definitions that differ");
    }
    json["rules"] =
        with_other_logic.iter().map(|provision| request.provision_json(provision)).collect();
    json["not_in_force"] = json!(lost);
    json["definitions"] = request.write_definitions(&new_definitions, &mut logic);
    if request.edition == Edition::WithLogic {
        document.blocks.append(&mut logic.blocks);
    }
    Some(json)
}

/// Gives each of a row's cells under its column's other name too.
pub(super) fn add_other_names(row: &mut Value, table: &Table) {
    for column in &table.columns {
        if let Some((other, cell)) = column.also.as_ref().zip(row.get(&column.name).cloned()) {
            row[other] = cell;
        }
    }
}

/// Adds a passage's parts to a JSON object.
pub(super) fn passage_json(mut json: Value, passage: &Passage) -> Value {
    let logic = passage
        .logic
        .iter()
        .map(|(depth, line)| format!("{}{line}", "  ".repeat(usize::from(*depth))));
    json["statement"] = json!(passage.statement.join("\n"));
    json["logic"] = logic.collect();
    if let Some(grid) = &passage.grid {
        let names = || grid.head.iter().map(String::as_str).chain(["reading"]);
        let rows = grid
            .rows
            .iter()
            .map(|row| names().zip(row).map(|(name, cell)| (name, json!(cell))).collect::<Value>());
        json["keys"] = json!(grid.head[..grid.keys]);
        json["rows"] = rows.collect();
    }
    json["sources"] = json!(passage.sources);
    json["readings"] =
        passage.readings.iter().map(|(name, text)| json!({ "name": name, "text": text })).collect();
    json
}
