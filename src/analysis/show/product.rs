//! What the rules ask in one product: each table's answers, and the clauses that remain once those
//! answers are put in.

use serde_json::{Value, json};

use super::{Request, Shown};
use crate::analysis::meaning::{Constant, Known, Meaning, Scope, Terms, type_field};
use crate::language::passage::flowed;
use crate::model::error::{Error, Result};
use crate::model::id::IdList;
use crate::model::ir::{
    Clause, Expr, Op, Outcome, Piece, Reach, Requirement, TableColumnId, TableId, Template, Type,
    citation_order, rule_number,
};
use crate::model::products::Product;
use crate::model::remedy::Remedy;
use crate::model::words::{closest, list};
use crate::output::document::{Document, Role, Run};

impl<'a> Request<'a> {
    pub fn product(&self, symbol: &str) -> Result<Shown> {
        let (catalogue, vocabulary) = (&self.rules.catalogue, &self.rules.book.vocabulary);
        let mut products = catalogue.named(symbol);
        // A root that only one product has may look like an instrument of another.
        let exact: Vec<&Product> = catalogue
            .listed()
            .filter(|own| {
                own.symbol.as_ref().is_some_and(|own| own.eq_ignore_ascii_case(symbol.trim()))
            })
            .collect();
        if !exact.is_empty() {
            products = exact.into_iter().cloned().collect();
        }
        if products.is_empty() {
            let near =
                closest(symbol, catalogue.listed().filter_map(|product| product.symbol.as_deref()));
            let near =
                near.map(|near| format!("did you mean `{near}`? If not, ")).unwrap_or_default();
            return Err(Error::new(
                format!("`{symbol}` is not in the product list"),
                format!("{near}{}", self.rules.shell.remedy(Remedy::AddProduct)),
            ));
        }
        products.retain(|product| self.place.covers(&Known::of(product, vocabulary)));
        if products.is_empty() {
            return Err(Error::new(
                format!("`{symbol}` is not listed{}", self.at_place()),
                self.rules.shell.remedy(Remedy::ClearExchange),
            ));
        }
        let Shown { mut document, mut json } = self.start(&symbol.trim().to_uppercase());
        let terms = Terms::default();
        let mut cited = Vec::new();
        let answers = products.iter().map(|product| {
            let known = Known::of(product, vocabulary);
            let meaning = Meaning::new(&terms, self.rules, self.version, known.clone());
            View { request: self, known, meaning }.write(&mut document, &mut cited)
        });
        json["products"] = answers.collect();
        let caveats = self.caveats(cited);
        if !caveats.is_empty() {
            document.heading(1, "Caveats");
            caveats.iter().for_each(|caveat| document.say(Role::Bullet, format!("{caveat}.")));
        }
        json["caveats"] = json!(caveats);
        Ok(Shown { document, json })
    }
}

struct View<'a, 'r> {
    request: &'a Request<'r>,
    known: Known,
    meaning: Meaning<'a>,
}

impl<'r> View<'_, 'r> {
    fn write(&self, document: &mut Document, cited: &mut Vec<&'r str>) -> Value {
        let (version, vocabulary) = (self.request.held(), &self.request.rules.book.vocabulary);
        let noun = type_field(vocabulary).and_then(|field| self.known.value(&field.name));
        let name = [self.known.symbol.as_deref(), noun]
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
            .join(" ");
        let facts: Vec<(&str, &str)> = vocabulary
            .product
            .iter()
            .filter_map(|f| Some((&*f.name, self.known.value(&f.name)?)))
            .collect();
        document.heading(1, &name);
        document.note(
            "Listed as",
            facts
                .iter()
                .map(|(field, value)| format!("{field} {value}"))
                .collect::<Vec<_>>()
                .join(", "),
        );
        let tables = self.tables(document, cited);
        let (mut own, mut general, mut idle) = (Vec::new(), Vec::new(), Vec::new());
        let plain = Meaning::new(
            self.meaning.terms,
            self.request.rules,
            self.request.version,
            Known::default(),
        );
        for (id, clause) in version.clauses.with_ids() {
            if clause.checks.is_empty() || !self.request.choice.takes(&clause.citation) {
                continue;
            }
            let reads_table = || !Reach::of_clauses(version, [id]).columns.is_empty();
            match self.meaning.clause(id) {
                None => idle.push(clause),
                term if term != plain.clause(id) && reads_table() => own.push(clause),
                _ => general.push(clause),
            }
        }
        cited.extend(own.iter().map(|clause| &*clause.citation));
        // A clause of the same rule is part of the answer, although it is the same for all products.
        let (kindred, general): (Vec<&Clause>, Vec<&Clause>) =
            general.into_iter().partition(|clause| {
                !clause.is_exception()
                    && own
                        .iter()
                        .any(|own| rule_number(&own.citation) == rule_number(&clause.citation))
            });
        own.extend(kindred);
        own.sort_by_cached_key(|clause| citation_order(&clause.citation));
        let clauses: Vec<Value> = own.iter().map(|clause| self.clause(clause, document)).collect();
        let named = |clause: &Clause| format!("{} ({})", clause.citation, clause.title);
        let others: Vec<String> = general
            .iter()
            .filter(|c| {
                !c.is_exception() || own.iter().any(|own| c.excepts.contains(&own.citation))
            })
            .map(|c| named(c))
            .collect();
        let [general, idle] = [general, idle].map(|clauses| {
            let mut cited: Vec<&str> =
                clauses.iter().filter(|c| !c.is_exception()).map(|c| &*c.citation).collect();
            cited.dedup();
            cited
        });
        let run = version
            .allocations
            .iter()
            .filter(|own| self.request.choice.takes(&own.citation) && self.meaning.can_run(own));
        let allocations: Vec<&str> = run.map(|own| &*own.name).collect();
        let notes = [
            ("May also apply", others.join("; ")),
            ("Cannot apply to this product", list(&idle, "and")),
        ];
        if notes.iter().any(|(_, names)| !names.is_empty()) {
            document.heading(2, "Other rules and exceptions");
        }
        notes
            .into_iter()
            .filter(|(_, names)| !names.is_empty())
            .for_each(|(label, names)| document.note(label, names));
        let facts: Value = facts.into_iter().collect();
        json!({ "symbol": self.known.symbol, "facts": facts, "tables": tables, "clauses": clauses, "also_apply": general, "do_not_apply": idle, "allocations": allocations })
    }

    /// Each table's answers, leaving out those that nothing reads for this product.
    fn tables(&self, document: &mut Document, cited: &mut Vec<&'r str>) -> Vec<Value> {
        let Request { rules, version: at, .. } = *self.request;
        let version = self.request.held();
        let mut tables: Vec<_> =
            version.tables.with_ids().filter(|(_, t)| t.subject == Type::Product).collect();
        tables.sort_by_cached_key(|(_, table)| citation_order(&table.citation));
        let (mut answers, mut notes, mut has_clock) = (Vec::new(), Vec::new(), false);
        for (id, table) in tables {
            let is_read = |column: TableColumnId| {
                let probing = Meaning::new(self.meaning.terms, rules, at, self.known.clone())
                    .probing(vec![(id, column)]);
                let clauses = version.clauses.ids().filter_map(|id| probing.clause(id));
                let run = version.allocations.iter().filter(|own| probing.can_run(own));
                clauses
                    .chain(run.filter_map(|own| probing.allocation(own)))
                    .any(|term| probing.terms.holds_probe(term))
            };
            let cells = table
                .columns
                .with_ids()
                .filter(|(at, column)| column.ty == Type::YesNo || is_read(*at));
            let cells: Vec<(TableColumnId, String)> =
                cells.map(|(at, _)| (at, self.answer(id, at))).collect();
            if cells.is_empty() {
                continue;
            }
            let words = self.said(id, &cells);
            has_clock |= cells
                .iter()
                .any(|(at, value)| table.columns[*at].ty == Type::ClockTime && value != "none");
            document.runs(
                Role::Bullet,
                0,
                vec![
                    Run::strong(format!("{} ({})", table.title, table.citation)),
                    Run::plain(format!(" – {words}.")),
                ],
            );
            let readings = table
                .notes
                .readings
                .iter()
                .copied()
                .chain(self.row(id).and_then(|row| row.reading));
            let is_plain = cells.iter().all(|(_, value)| matches!(&**value, "yes" | "no" | "none"))
                && self.row(id).is_some_and(|row| row.reading.is_none());
            notes.extend(readings.filter(|_| !is_plain).map(|id| &version.readings[id]));
            cited.push(rule_number(&table.citation));
            let cells: Value =
                cells.into_iter().map(|(at, value)| (&table.columns[at].name, value)).collect();
            answers.push(json!({ "rule": table.citation, "title": table.title, "summary": words, "cells": cells }));
        }
        for reading in notes {
            document.note(&format!("Reading “{}”", reading.name), reading.text.replace('\n', " "));
        }
        if has_clock {
            document.note("Time zone", &rules.book.calendar.time_zone);
        }
        answers
    }

    fn row(&self, table: TableId) -> Option<&'r crate::model::ir::TableRow> {
        let (table, vocabulary) =
            (&self.request.held().tables[table], &self.request.rules.book.vocabulary);
        table.rows.iter().find(|row| {
            table.keys.iter().zip(&row.keys).all(|(key, codes)| {
                let field = &vocabulary.product[*key];
                let names = vocabulary.values(field.ty);
                codes.len() == names.len()
                    || codes.iter().any(|code| {
                        self.known.value(&field.name) == Some(names[usize::from(*code)])
                    })
            })
        })
    }

    fn answer(&self, table: TableId, column: TableColumnId) -> String {
        let ty = self.request.held().tables[table].columns[column].ty;
        self.meaning.shown(self.meaning.column((table, column)), ty).unwrap_or_else(|| {
            match self.row(table) {
                Some(row) => format!(
                    "depends on “{}”",
                    flowed(self.request.rules.text(row.cell(column).span))
                ),
                None => "not known".to_owned(),
            }
        })
    }

    fn clause(&self, clause: &Clause, document: &mut Document) -> Value {
        document.heading(2, format!("{} {}", clause.citation, clause.title));
        clause.notes.statement.lines().for_each(|text| document.say(Role::Body, text));
        let mut lines = Vec::new();
        for check in clause.checks.iter().filter(|check| self.meaning.check(check).is_some()) {
            let scope = self.meaning.scope_of(check);
            let fails = |r: &&Requirement| {
                self.meaning.terms.truth(self.meaning.met(r, &scope)) == Some(false)
            };
            let barring = check
                .requirements
                .iter()
                .filter(fails)
                .find(|r| r.otherwise.outcome == Outcome::Violation);
            // One that can only leave a verdict open asks for records, not for conduct.
            let asked = check.requirements.iter().filter(|r| match barring {
                Some(barring) => barring.span == r.span,
                None if r.otherwise.outcome == Outcome::Undetermined => fails(r),
                None => {
                    self.meaning.requirement(r, &scope).is_some() || r.fixed_result() == Some(true)
                }
            });
            // What does not turn on the product is left to the clause's statement.
            if !Reach::of(self.request.held(), check.logic()).columns.is_empty() {
                lines.extend(asked.map(|requirement| self.requirement(requirement, &scope)));
            }
        }
        lines.iter().for_each(|line| document.say(Role::Bullet, line));
        json!({ "rule": clause.citation, "title": clause.title, "statement": clause.notes.statement, "asks": lines })
    }

    fn requirement(&self, requirement: &Requirement, scope: &Scope) -> String {
        const OPEN: &str = "…";
        let (meaning, terms) = (&self.meaning, self.meaning.terms);
        let open = |value: &Expr| match (&value.op, value.ty, &self.known.symbol) {
            (_, Type::Instrument | Type::Product, Some(symbol))
            | (Op::Symbol(_), _, Some(symbol)) => symbol.clone(),
            _ => OPEN.to_owned(),
        };
        let is_none = |piece: &Piece| matches!(piece, Piece::Value(value) if terms.value(meaning.term(value, scope)) == Some(Constant::None));
        let fits = |template: &&Template| !template.pieces.iter().any(is_none);
        let message = requirement
            .otherwise
            .message
            .iter()
            .find(fits)
            .map(|template| meaning.fill(template, scope, open));
        // Only the parts that hold of every breach can be said beforehand.
        let message = message.unwrap_or_default();
        let message =
            message.split("; ").filter(|part| !part.contains(OPEN)).collect::<Vec<_>>().join("; ");
        let label = meaning.fill(&requirement.label, scope, open);
        let reads_table =
            !Reach::of(self.request.held(), [&requirement.condition]).columns.is_empty();
        let always_fails = terms.truth(meaning.met(requirement, scope)) == Some(false);
        match (requirement.otherwise.outcome, requirement.forbids) {
            _ if requirement.fixed_result() == Some(true) => format!("Permitted: {label}."),
            (Outcome::Violation, _) if always_fails && !message.is_empty() => {
                format!("Always a violation: {message}.")
            }
            (Outcome::Undetermined, _) => format!("Not established: {label}."),
            (Outcome::Review, true) => format!("Sent for review: {label}."),
            (Outcome::Review, false) => format!("Required, or a person must review it: {label}."),
            (_, true) if reads_table && !message.is_empty() => {
                format!("Forbidden: {label}; {message}.")
            }
            (_, true) => format!("Forbidden: {label}."),
            (_, false) => format!("Required: {label}."),
        }
    }

    /// "open to R-Cross; not open to G-Cross or C-Cross; shortest wait: 15 seconds".
    fn said(&self, table: TableId, cells: &[(TableColumnId, String)]) -> String {
        let name = |at: TableColumnId| &self.request.held().tables[table].columns[at].name;
        let (mut parts, mut said) = (Vec::new(), Vec::new());
        for (value, not, link) in [("yes", "", "and"), ("no", "not ", "or")] {
            let own: Vec<_> =
                cells.iter().filter(|cell| cell.1 == value).map(|cell| (table, cell.0)).collect();
            if let Some(lead_in) = self.meaning.lead_in(&own) {
                parts.push(format!(
                    "{not}{lead_in} {}",
                    list(own.iter().map(|id| name(id.1)), link)
                ));
                said.extend(own.iter().map(|id| id.1));
            }
        }
        let others = cells.iter().filter(|(at, value)| !said.contains(at) && value != "none");
        parts.extend(others.map(|(at, value)| format!("{}: {value}", name(*at))));
        if parts.is_empty() { "none".to_owned() } else { parts.join("; ") }
    }
}
