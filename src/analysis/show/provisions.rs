//! Rules, tables and allocations as they stood, with the definitions that they use.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::{Request, Selection, Shown, citations};
use crate::analysis::dependencies::Dependencies;
use crate::analysis::meaning::{Meaning, Terms};
use crate::language::passage::Passage;
use crate::model::error::{Error, Result};
use crate::model::id::IdList;
use crate::model::ir::{
    Allocation, Basis, Clause, Form, Outcome, Reach, Span, Table, Type, Version, citation_order,
    rule_number,
};
use crate::model::remedy::Remedy;
use crate::model::words::{list, same_name};
use crate::output::document::{Document, Role, Run};

/// A rule, an exception, a table or an allocation.
struct Provision<'a> {
    citation: &'a str,
    title: &'a str,
    kind: &'static str,
    span: Span,
    passage: Passage,
    reach: Reach<'a>,
    clause: Option<&'a Clause>,
}

impl<'a> Request<'a> {
    pub fn provisions(&self) -> Result<Shown> {
        let provisions = self.selected_provisions();
        if provisions.is_empty() {
            return Err(self.not_in_force());
        }
        let Shown { mut document, mut json } = self.start(&self.subject());
        if matches!(self.selection, Selection::Everything) {
            self.rules.book.statement.lines().for_each(|text| document.say(Role::Body, text));
            json["coverage"] = self.write_coverage(&provisions, &mut document);
        }
        let mut number = "";
        let mut seen = BTreeSet::new();
        let mut definitions = Vec::new();
        let mut dependencies = Dependencies::new(self.vocabulary());
        for provision in &provisions {
            provision.clause.iter().for_each(|clause| dependencies.add_subjects(clause));
            dependencies.add_logic(&provision.reach.exprs);
            if number != rule_number(provision.citation) {
                number = rule_number(provision.citation);
                if matches!(self.selection, Selection::Everything) {
                    document.heading(1, format!("Rule {number}"));
                    document.anchor(document.blocks.len() - 1, format!("rule-{number}"));
                }
                self.caveats([number])
                    .into_iter()
                    .for_each(|caveat| document.note("Caveat", caveat + "."));
            }
            document.passage(&provision.passage, 2);
            let used =
                provision.reach.definitions.iter().map(|id| &self.in_force().definitions[*id]);
            for definition in used {
                if definition.form != Form::Local && seen.insert(definition.span) {
                    definitions.push((
                        &definition.name,
                        Passage::at(definition.span, self.rules, self.in_force()),
                    ));
                }
            }
        }
        json["declarations"] = self.write_declarations(&dependencies, &mut document);
        definitions.sort_by_key(|(name, _)| {
            name.trim_start_matches(|c: char| !c.is_alphabetic()).to_lowercase()
        });
        if !definitions.is_empty() {
            document.heading(1, "Definitions used");
            definitions.iter().for_each(|(_, passage)| document.passage(passage, 2));
        }
        json["rules"] = provisions.iter().map(|provision| self.provision_json(provision)).collect();
        json["definitions"] = definitions
            .iter()
            .map(|(name, passage)| passage_json(json!({ "name": name }), passage))
            .collect();
        json["caveats"] =
            json!(self.caveats(provisions.iter().map(|provision| provision.citation)));
        Ok(Shown { document, json })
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
            }
        }
        for (id, table) in version.tables.with_ids() {
            if self.selection.includes_table(table) || tables_read.contains(&id) {
                let reach = Reach::of_table(version, id);
                let mut shown =
                    provision(&table.citation, &table.title, "table", table.span, reach);
                self.drop_rows_of_other_exchanges(table, &mut shown.passage);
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
        let has_it = |version: &&Version| {
            citations(version).any(|citation| self.selection.includes(citation))
                || version.tables.iter().any(|table| self.selection.includes_table(table))
        };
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
        let names = list(
            self.rules.book.versions.iter().filter(has_it).map(|version| version.name()),
            "or",
        );
        let when = self
            .date
            .map_or_else(|| "in the latest version".to_owned(), |date| format!("on {date}"));
        Error::new(
            format!("{subject} is not in force {when}"),
            self.rules.shell.remedy(Remedy::ChooseVersionOrHistory { versions: &names }),
        )
    }

    /// One line for each rule number, saying how far an audit can check it.
    fn write_coverage(&self, provisions: &[Provision<'_>], document: &mut Document) -> Value {
        let terms = Terms::default();
        let meaning = Meaning::new(&terms, self.rules, self.version, self.exchange.clone());
        let (mut rows, mut entries) = (Vec::new(), Vec::new());
        for of_rule in
            provisions.chunk_by(|a, b| rule_number(a.citation) == rule_number(b.citation))
        {
            let number = rule_number(of_rule[0].citation);
            let clauses: Vec<&Clause> =
                of_rule.iter().filter_map(|provision| provision.clause).collect();
            let title = clauses.first().map_or(of_rule[0].title, |clause| &clause.title);
            let coverage = Coverage::of(&clauses, &meaning);
            let basis = self.in_force().basis.get(number).filter(|_| coverage != Coverage::NoText);
            let known_from = match basis {
                Some(Basis::FullText) => "full text",
                Some(Basis::Summary) => "summary",
                None => "",
            };
            entries.push(json!({
                "rule": number,
                "title": title,
                "status": coverage.status(),
                "detail": coverage.words(),
                "known_from": basis,
            }));
            rows.push(vec![
                Run::strong(number).linked(format!("rule-{number}")),
                Run::plain(title),
                Run::plain(known_from),
                Run::plain(coverage.words()),
            ]);
        }
        document.heading(1, "What is checked");
        document.table(&["Rule", "Title", "Known from", "Standing"], rows);
        entries.into()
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
            json["not_checked"] = json!(clause.not_checked);
        }
        json["caveats"] = json!(self.caveats([*citation]));
        json["file"] = json!(self.rules.files[span.file].path);
        json
    }
}

/// How far an audit can check a rule.
#[derive(Clone, Copy, PartialEq)]
enum Coverage {
    NoText,
    /// It can never be found violated.
    JudgementOnly,
    Partial,
    /// All of it is checked, but some findings are for review.
    FullWithJudgement,
    Full,
}

impl Coverage {
    fn of(clauses: &[&Clause], meaning: &Meaning<'_>) -> Self {
        let outcomes: Vec<Outcome> = (clauses.iter().filter(|clause| !clause.is_exception()))
            .flat_map(|rule| &rule.checks)
            .filter(|check| meaning.check(check).is_some())
            .flat_map(|check| &check.requirements)
            .map(|requirement| requirement.otherwise.outcome)
            .collect();
        let mut softened = clauses.iter().flat_map(|clause| &clause.making);
        if clauses.iter().all(|clause| !clause.text_held) {
            Self::NoText
        } else if !outcomes.contains(&Outcome::Violation) {
            Self::JudgementOnly
        } else if clauses.iter().any(|clause| clause.not_checked.is_some() || !clause.text_held) {
            Self::Partial
        } else if outcomes.contains(&Outcome::Review)
            || softened.any(|making| making.outcome == Outcome::Review)
        {
            Self::FullWithJudgement
        } else {
            Self::Full
        }
    }

    /// As JSON gives it.
    fn status(self) -> &'static str {
        match self {
            Self::NoText => "text_not_held",
            Self::JudgementOnly => "needs_judgement",
            Self::Partial | Self::FullWithJudgement | Self::Full => "checked",
        }
    }

    fn words(self) -> &'static str {
        match self {
            Self::NoText => "text not held",
            Self::JudgementOnly => "needs a person's judgement",
            Self::Partial => "checked in part",
            Self::FullWithJudgement => "checked; some findings need a person's judgement",
            Self::Full => "checked",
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
