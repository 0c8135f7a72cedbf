//! What the rules ask in one product: each table's answers, and the clauses that remain once those
//! answers are put in.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::product_search::Matches;
use super::{Request, Shown};
use crate::analysis::in_short::sayings;
use crate::analysis::meaning::{Meaning, ProductFacts, Scope, Terms, product_name};
use crate::analysis::prose::Edition;
use crate::model::error::Result;
use crate::model::events::Cell;
use crate::model::id::IdList;
use crate::model::ir::{
    Check, Clause, Expr, Op, Outcome, Reach, Requirement, Template, Type, citation_order,
    rule_number,
};
use crate::model::products::Product;
use crate::model::words::{capitalised, counted, list};
use crate::output::document::{Document, Role};

/// Stands in a label or a message for a value that the product does not settle.
const UNSETTLED: &str = "…";
const MOST_OTHERS_NAMED: usize = 8;

impl Request<'_> {
    pub fn product(&self, symbol: &str) -> Result<Shown> {
        let Shown { mut document, mut json } = self.start(&capitalised(symbol.trim()));
        let (top, mut cited) = (document.blocks.len(), Vec::new());
        let answers = self.write_products(symbol, &mut document, &mut cited);
        let mut other_texts = Vec::new();
        for other in self.other_texts() {
            let mut section = Document::new("");
            let theirs = other.request.write_products(symbol, &mut section, &mut cited);
            if answers.is_err() && theirs.is_ok() {
                return other.request.product(symbol);
            } else if theirs.as_ref().ok() != answers.as_ref().ok() {
                let mut entry = other.announce(top, &mut document);
                document.blocks.append(&mut section.blocks);
                entry["products"] = theirs.unwrap_or_else(|error| {
                    document.say(Role::Body, format!("{error}."));
                    json!([])
                });
                other_texts.push(entry);
            }
        }
        json["products"] = answers?;
        if !other_texts.is_empty() {
            json["other_texts"] = other_texts.into();
        }
        let caveats = self.caveats(cited.iter().map(String::as_str));
        if !caveats.is_empty() {
            document.heading(1, "Caveats");
            caveats.iter().for_each(|caveat| document.say(Role::Bullet, format!("{caveat}.")));
        }
        json["caveats"] = json!(caveats);
        Ok(Shown { document, json })
    }

    /// Adds to `cited` each citation that the answers rest on.
    fn write_products(
        &self,
        symbol: &str,
        document: &mut Document,
        cited: &mut Vec<String>,
    ) -> Result<Value> {
        let (terms, mut citations) = (Terms::default(), Vec::new());
        let Matches { meant, mut others } = self.products_named(symbol)?;
        let views = meant.into_iter().map(|(facts, product)| {
            let meaning = Meaning::new(&terms, self.rules, self.version, facts.clone());
            (ProductView { request: self, facts, meaning }, product)
        });
        let views: Vec<_> = views.collect();
        let in_short: Vec<Value> =
            views.iter().map(|(view, product)| view.write_answer(product, document)).collect();
        if others.len() > MOST_OTHERS_NAMED {
            let rest = others.split_off(MOST_OTHERS_NAMED).len();
            others.push(counted(rest, "other"));
        }
        if !others.is_empty() {
            document.note("Other products of that name", format!("{}.", others.join("; ")));
        }
        let answers = views.iter().zip(in_short).map(|((view, product), in_short)| {
            let mut json = view.write(product, document, &mut citations);
            json["in_short"] = in_short;
            json
        });
        let answers = answers.collect();
        cited.extend(citations.into_iter().map(str::to_owned));
        Ok(answers)
    }
}

/// One version's rules, with one product's facts put in.
pub(super) struct ProductView<'a> {
    pub request: &'a Request<'a>,
    pub facts: ProductFacts,
    pub meaning: Meaning<'a>,
}

/// The selected clauses that check anything, by how they bear on the product.
#[derive(Default)]
struct SortedClauses<'a> {
    /// Those that a table makes particular to it, and the other clauses of the same rules.
    particular: Vec<&'a Clause>,
    /// Those that apply to it as to any product.
    general: Vec<&'a Clause>,
    inapplicable: Vec<&'a Clause>,
}

impl<'a> ProductView<'a> {
    /// Its name and its symbol, or else its symbol and its type.
    fn title(&self, product: &Product) -> String {
        let vocabulary = self.request.vocabulary();
        match product_name(product, vocabulary).zip(self.facts.symbol.as_ref()) {
            Some((name, symbol)) => format!("{name} ({symbol})"),
            None => self.facts.name(vocabulary),
        }
    }

    /// What the rules say in short of the product.
    fn write_answer(&self, product: &Product, document: &mut Document) -> Value {
        let mut said = sayings(&self.meaning, &self.facts);
        said.retain(|saying| self.request.selection.includes(saying.citation));
        if !said.is_empty() {
            document.heading(1, format!("{}, in short", self.title(product)));
        }
        let sentences = said.iter().map(|saying| {
            let sentence = capitalised(&saying.said_of("they"));
            document.say(Role::Bullet, format!("{sentence} (Rule {}).", saying.citation));
            json!({ "rule": saying.citation, "sentence": format!("{sentence}.") })
        });
        sentences.collect()
    }

    /// Adds to `cited` each citation that the answer rests on.
    fn write(&self, product: &Product, document: &mut Document, cited: &mut Vec<&'a str>) -> Value {
        let vocabulary = self.request.vocabulary();
        let facts =
            vocabulary.product.with_ids().filter_map(|(id, field)| match product.cell(id) {
                Cell::Text(text) => Some((&*field.name, text)),
                _ => Some((&*field.name, self.facts.value(&field.name)?)),
            });
        let facts: Vec<(&str, &str)> = facts.collect();
        let listed: Vec<String> =
            facts.iter().map(|(field, value)| format!("{field} {value}")).collect();
        document.heading(1, self.title(product));
        document.note("Listed as", listed.join(", "));
        let tables = self.write_tables(document, cited);
        let sorted = self.sort_clauses();
        cited.extend(sorted.particular.iter().map(|clause| &*clause.citation));
        let clauses: Vec<Value> =
            sorted.particular.iter().map(|clause| self.write_clause(clause, document)).collect();
        write_other_clauses(&sorted, document);
        let allocations = self.meaning.version.allocations.iter().filter(|allocation| {
            self.request.selection.includes(&allocation.citation)
                && self.meaning.can_run(allocation)
        });
        json!({
            "symbol": self.facts.symbol,
            "facts": Value::from_iter(facts),
            "tables": tables,
            "clauses": clauses,
            "also_apply": citations_of_rules(&sorted.general),
            "do_not_apply": citations_of_rules(&sorted.inapplicable),
            "allocations": Vec::from_iter(allocations.map(|allocation| &allocation.name)),
        })
    }

    /// The same version, for other facts about the product.
    pub(super) fn meaning_for(&self, facts: ProductFacts) -> Meaning<'a> {
        Meaning::new(self.meaning.terms, self.request.rules, self.request.version, facts)
    }

    fn reads_table(&self, logic: impl IntoIterator<Item = &'a Expr>) -> bool {
        !Reach::of(self.meaning.version, logic).columns.is_empty()
    }

    fn sort_clauses(&self) -> SortedClauses<'a> {
        let for_any_product = self.meaning_for(ProductFacts::default());
        let mut sorted = SortedClauses::default();
        for (id, clause) in self.meaning.version.clauses.with_ids() {
            if clause.checks.is_empty() || !self.request.selection.includes(&clause.citation) {
                continue;
            }
            let term = self.meaning.clause(id);
            let logic = clause.checks.iter().flat_map(Check::logic);
            if term.is_none() {
                sorted.inapplicable.push(clause);
            } else if term != for_any_product.clause(id) && self.reads_table(logic) {
                sorted.particular.push(clause);
            } else {
                sorted.general.push(clause);
            }
        }
        // A clause of the same rule is part of the answer, although it is the same for all products.
        let numbers: Vec<&str> =
            sorted.particular.iter().map(|clause| rule_number(&clause.citation)).collect();
        sorted.particular.extend(sorted.general.extract_if(.., |clause| {
            !clause.is_exception() && numbers.contains(&rule_number(&clause.citation))
        }));
        sorted.particular.sort_by_cached_key(|clause| citation_order(&clause.citation));
        sorted
    }

    fn write_clause(&self, clause: &'a Clause, document: &mut Document) -> Value {
        document.heading(2, format!("{} {}", clause.citation, clause.title));
        clause.notes.statement.lines().for_each(|text| document.say(Role::Body, text));
        let mut lines = Vec::new();
        for check in &clause.checks {
            // What does not depend on the product is left to the clause's statement.
            if self.meaning.check(check).is_some() && self.reads_table(check.logic()) {
                let scope = self.meaning.requirement_scope(check);
                let shown = self.requirements_to_show(check, &scope).into_iter();
                lines.extend(shown.map(|it| (it.is_law(), self.describe(it, &scope))));
            }
        }
        // Two checks, such as one of a pair and one of a lone event, may ask the same thing.
        let mut seen = BTreeSet::new();
        lines.retain(|line| seen.insert(line.clone()));
        let is_shown = |is_law: bool| is_law || self.request.edition == Edition::WithLogic;
        lines
            .iter()
            .filter(|(is_law, _)| is_shown(*is_law))
            .for_each(|(_, line)| document.say(Role::Bullet, line));
        json!({
            "rule": clause.citation,
            "title": clause.title,
            "statement": clause.notes.statement,
            "asks": Vec::from_iter(lines.iter().map(|(_, line)| line)),
        })
    }

    fn always_fails(&self, requirement: &Requirement, scope: &Scope) -> bool {
        self.meaning.terms.truth(self.meaning.met(requirement, scope)) == Some(false)
    }

    fn requirements_to_show(&self, check: &'a Check, scope: &Scope) -> Vec<&'a Requirement> {
        // Where one is always violated, the others do not matter.
        let always_violated = check.requirements.iter().find(|requirement| {
            requirement.otherwise.outcome == Outcome::Violation
                && self.always_fails(requirement, scope)
        });
        if let Some(requirement) = always_violated {
            return vec![requirement];
        }
        let is_shown = |requirement: &&Requirement| {
            // One that can only leave a verdict undetermined asks for records, not for conduct.
            if requirement.otherwise.outcome == Outcome::Undetermined {
                return self.always_fails(requirement, scope);
            }
            let is_permission = requirement.fixed_result() == Some(true);
            is_permission || self.meaning.requirement(requirement, scope).is_some()
        };
        check.requirements.iter().filter(is_shown).collect()
    }

    fn describe(&self, requirement: &'a Requirement, scope: &Scope) -> String {
        let label = self.fill(&requirement.label, scope);
        let message = self.message(requirement, scope);
        let has_message = !message.is_empty();
        match (requirement.otherwise.outcome, requirement.forbids) {
            _ if requirement.fixed_result() == Some(true) => format!("Permitted: {label}."),
            (Outcome::Violation, _) if has_message && self.always_fails(requirement, scope) => {
                format!("Always a violation: {message}.")
            }
            (Outcome::Undetermined, _) => format!("Not established: {label}."),
            (Outcome::Review, true) => format!("Sent for review: {label}."),
            (Outcome::Review, false) => format!("Required, or a person must review it: {label}."),
            (_, true) if has_message && self.reads_table([&requirement.condition]) => {
                format!("Forbidden: {label}; {message}.")
            }
            (_, true) => format!("Forbidden: {label}."),
            (_, false) => format!("Required: {label}."),
        }
    }

    /// The parts of a requirement's message that are true of every breach in this product.
    fn message(&self, requirement: &Requirement, scope: &Scope) -> String {
        let is_none = |value: &Expr| self.meaning.terms.is_none(self.meaning.term_of(value, scope));
        let mut messages = requirement.otherwise.message.iter();
        let message = messages.find(|template| !template.values().any(is_none));
        let message = message.map(|template| self.fill(template, scope)).unwrap_or_default();
        message.split("; ").filter(|part| !part.contains(UNSETTLED)).collect::<Vec<_>>().join("; ")
    }

    fn fill(&self, template: &Template, scope: &Scope) -> String {
        self.meaning.fill(template, scope, |value| {
            let names_product = matches!(value.ty, Type::Instrument | Type::Product)
                || matches!(value.op, Op::Symbol(_));
            self.facts.symbol.as_deref().filter(|_| names_product).unwrap_or(UNSETTLED).to_owned()
        })
    }
}

fn write_other_clauses(sorted: &SortedClauses<'_>, document: &mut Document) {
    let is_worth_naming = |clause: &&&Clause| {
        let is_to_shown_rule =
            sorted.particular.iter().any(|it| clause.excepts.contains(&it.citation));
        !clause.is_exception() || (is_to_shown_rule && !clause.only_softens())
    };
    let named = sorted.general.iter().filter(is_worth_naming);
    let named: Vec<String> =
        named.map(|clause| format!("{} ({})", clause.citation, clause.title)).collect();
    let inapplicable = citations_of_rules(&sorted.inapplicable);
    if !named.is_empty() || !inapplicable.is_empty() {
        document.heading(2, "Other rules and exceptions");
    }
    if !named.is_empty() {
        document.note("May also apply", named.join("; "));
    }
    if !inapplicable.is_empty() {
        document.note("Cannot apply to this product", list(inapplicable, "and"));
    }
}

fn citations_of_rules<'a>(clauses: &[&'a Clause]) -> Vec<&'a str> {
    let rules = clauses.iter().filter(|clause| !clause.is_exception());
    let mut citations: Vec<&str> = rules.map(|rule| &*rule.citation).collect();
    citations.dedup();
    citations
}
