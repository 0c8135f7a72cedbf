//! Rules, tables and allocations as they stood, with the definitions that they use.

use serde_json::{Value, json};

use super::{Choice, Request, Shown, citations};
use crate::analysis::meaning::{Meaning, Terms};
use crate::language::passage::Passage;
use crate::model::error::{Error, Result};
use crate::model::id::IdList;
use crate::model::ir::{
    Basis, Clause, DefinitionId, Form, Outcome, Reach, Span, Table, Type, citation_order, is_under,
    rule_number,
};
use crate::model::remedy::Remedy;
use crate::model::words::{list, same_name};
use crate::output::document::{Document, Role, Run};

struct Provision<'a> {
    citation: &'a str,
    title: &'a str,
    kind: &'static str,
    span: Span,
    passage: Passage,
    definitions: Vec<DefinitionId>,
    clause: Option<&'a Clause>,
}

impl<'a> Request<'a> {
    pub fn provisions(&self) -> Result<Shown> {
        let provisions = self.chosen();
        if provisions.is_empty() {
            return Err(self.not_in_force());
        }
        let Shown { mut document, mut json } = self.start(&self.subject());
        if matches!(self.choice, Choice::Everything) {
            self.rules.book.statement.lines().for_each(|text| document.say(Role::Body, text));
            json["coverage"] = self.coverage(&provisions, &mut document);
        }
        let (mut number, mut defined) = ("", Vec::new());
        let mut definitions = Vec::new();
        for provision in &provisions {
            if number != rule_number(provision.citation) {
                number = rule_number(provision.citation);
                if matches!(self.choice, Choice::Everything) {
                    document.heading(1, format!("Rule {number}"));
                    document.anchor(document.blocks.len() - 1, format!("rule-{number}"));
                }
                self.caveats([number])
                    .into_iter()
                    .for_each(|caveat| document.note("Caveat", caveat + "."));
            }
            document.passage(&provision.passage, 2);
            let new = provision.definitions.iter().map(|id| &self.held().definitions[*id]);
            for definition in new.filter(|definition| definition.form != Form::Local) {
                if !defined.contains(&definition.span) {
                    defined.push(definition.span);
                    definitions.push((
                        &definition.name,
                        Passage::at(definition.span, self.rules, self.held()),
                    ));
                }
            }
        }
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
    fn chosen(&self) -> Vec<Provision<'a>> {
        let (version, vocabulary) = (self.held(), &self.rules.book.vocabulary);
        let provision = |citation, title, kind, span, reach: Reach<'_>| Provision {
            citation,
            title,
            kind,
            span,
            passage: Passage::at(span, self.rules, version),
            definitions: reach.definitions,
            clause: None,
        };
        let (mut chosen, mut read) = (Vec::new(), Vec::new());
        for (id, clause) in version.clauses.with_ids() {
            let is_taken = [&clause.citation]
                .into_iter()
                .chain(&clause.excepts)
                .any(|own| self.choice.takes(own));
            if is_taken && self.place.admits(&clause.only_at, vocabulary) {
                let reach = Reach::of_clauses(version, [id]);
                read.extend(reach.columns.iter().map(|column| column.0));
                let kind = if clause.is_exception() { "exception" } else { "rule" };
                chosen.push(Provision {
                    clause: Some(clause),
                    ..provision(&clause.citation, &clause.title, kind, clause.span, reach)
                });
            }
        }
        for (id, table) in version.tables.with_ids() {
            if self.choice.takes_table(table) || read.contains(&id) {
                let mut own = provision(
                    &table.citation,
                    &table.title,
                    "table",
                    table.span,
                    Reach::of_table(version, id),
                );
                self.keep_rows_here(table, &mut own.passage);
                chosen.push(own);
            }
        }
        for own in &version.allocations {
            if self.choice.takes(&own.citation) && self.place.admits(&own.only_at, vocabulary) {
                chosen.push(provision(
                    &own.citation,
                    &own.title,
                    "allocation",
                    own.span,
                    Reach::of_allocation(version, own),
                ));
            }
        }
        chosen.sort_by_cached_key(|own| {
            (!self.choice.takes(own.citation), citation_order(own.citation))
        });
        chosen
    }

    fn keep_rows_here(&self, table: &Table, passage: &mut Passage) {
        let vocabulary = &self.rules.book.vocabulary;
        let Some(grid) = passage.grid.as_mut().filter(|_| table.subject == Type::Product) else {
            return;
        };
        let mut is_here = table.rows.iter().map(|row| {
            table.keys.iter().zip(&row.keys).all(|(key, codes)| {
                let (field, names) =
                    (&vocabulary.product[*key], vocabulary.values(vocabulary.product[*key].ty));
                self.place
                    .value(&field.name)
                    .is_none_or(|place| codes.iter().any(|code| names[usize::from(*code)] == place))
            })
        });
        let dropped: Vec<_> = grid.rows.extract_if(.., |_| is_here.next() == Some(false)).collect();
        let rests_on = |rows: &[Vec<String>], name: &str| {
            rows.iter().any(|row| row.get(grid.head.len()).is_some_and(|own| same_name(own, name)))
        };
        passage
            .readings
            .retain(|(name, _)| rests_on(&grid.rows, name) || !rests_on(&dropped, name));
    }

    fn not_in_force(&self) -> Error {
        let has = |version: &&crate::model::ir::Version| {
            citations(version).any(|own| self.choice.takes(own))
                || version.tables.iter().any(|t| self.choice.takes_table(t))
        };
        let subject = self.subject().replacen("Rule", "rule", 1);
        if has(&self.held()) {
            let clauses =
                self.held().clauses.iter().filter(|clause| self.choice.takes(&clause.citation));
            let places: std::collections::BTreeSet<_> =
                clauses.flat_map(|clause| &clause.only_at).collect();
            return Error::new(
                format!("{subject} does not apply{}", self.at_place()),
                format!("it applies only at {}", list(places, "and")),
            );
        }
        let names =
            list(self.rules.book.versions.iter().filter(has).map(|version| version.name()), "or");
        let when = self
            .date
            .map_or_else(|| "in the latest version".to_owned(), |date| format!("on {date}"));
        Error::new(
            format!("{subject} is not in force {when}"),
            self.rules.shell.remedy(Remedy::ChooseVersionOrHistory { versions: &names }),
        )
    }

    /// One line for each rule number, saying how far an audit can check it.
    fn coverage(&self, provisions: &[Provision<'_>], document: &mut Document) -> Value {
        let terms = Terms::default();
        let meaning = Meaning::new(&terms, self.rules, self.version, self.place.clone());
        let (mut rows, mut entries) = (Vec::new(), Vec::new());
        for own in provisions.chunk_by(|a, b| rule_number(a.citation) == rule_number(b.citation)) {
            let number = rule_number(own[0].citation);
            let clauses = || own.iter().filter_map(|own| own.clause);
            let checks =
                clauses().filter(|clause| !clause.is_exception()).flat_map(|clause| &clause.checks);
            let asked = checks
                .filter(|check| meaning.check(check).is_some())
                .flat_map(|check| &check.requirements);
            let outcomes: Vec<Outcome> =
                asked.map(|requirement| requirement.otherwise.outcome).collect();
            let is_judged = outcomes.contains(&Outcome::Review)
                || clauses()
                    .any(|c| c.making.as_ref().is_some_and(|m| m.outcome == Outcome::Review));
            let is_part = clauses().any(|clause| clause.not_checked.is_some() || !clause.text_held);
            let (status, words) = match (outcomes.contains(&Outcome::Violation), is_part, is_judged)
            {
                _ if clauses().all(|clause| !clause.text_held) => {
                    ("text_not_held", "text not held")
                }
                (false, ..) => ("needs_judgement", "needs a person's judgement"),
                (true, true, _) => ("checked", "checked in part"),
                (true, false, true) => {
                    ("checked", "checked; some findings need a person's judgement")
                }
                (true, false, false) => ("checked", "checked"),
            };
            let basis = self.held().basis.get(number).filter(|_| status != "text_not_held");
            let known_from =
                basis.map_or(
                    "",
                    |basis| if *basis == Basis::FullText { "full text" } else { "summary" },
                );
            let title = own
                .iter()
                .find(|own| is_under(own.citation, number) && own.clause.is_some())
                .unwrap_or(&own[0])
                .title;
            entries.push(json!({ "rule": number, "title": title, "status": status, "detail": words, "known_from": basis }));
            rows.push(vec![
                Run::strong(number).linked(format!("rule-{number}")),
                Run::plain(title),
                Run::plain(known_from),
                Run::plain(words),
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

fn passage_json(mut json: Value, passage: &Passage) -> Value {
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
