//! A provision for someone who reads no logic: its statement, and whatever else they need to rely on it.

use crate::analysis::meaning::{Meaning, ProductFacts, Terms};
use crate::language::passage::{Grid, Passage, flowed};
use crate::model::ir::{Allocation, Clause, Expr, Requirement, Span, Table, VersionId};
use crate::model::rules::Rules;
use crate::model::words::{capitalised, list};

/// Whether a document gives the logic too.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Edition {
    Prose,
    WithLogic,
}

impl Edition {
    pub fn with_logic(is_wanted: bool) -> Self {
        if is_wanted { Self::WithLogic } else { Self::Prose }
    }

    /// The item that stands at this place. In prose, a definition has nothing to show.
    pub fn passage(self, span: Span, rules: &Rules, version: VersionId) -> Passage {
        let terms = Terms::default();
        let meaning = Meaning::new(&terms, rules, version, ProductFacts::default());
        let version = meaning.version;
        let mut passage = Passage::at(span, rules, version);
        let clause = version.clauses.iter().find(|it| it.span == span);
        if let Some(clause) = clause.filter(|clause| clause.only_softens()) {
            let rules = list(&clause.excepts, "and");
            passage.heading =
                format!("Audit practice under {rules}, not part of the rule: {}", clause.title);
        }
        if self == Self::WithLogic {
            return passage;
        }
        passage.logic.clear();
        if let Some(clause) = clause {
            add_clause(clause, &meaning, &mut passage);
        } else if let Some(table) = version.tables.iter().find(|it| it.span == span) {
            passage.grid.iter_mut().for_each(|grid| spell_out(grid, table, &meaning));
        } else if let Some(allocation) = version.allocations.iter().find(|it| it.span == span) {
            add_allocation(allocation, &mut passage);
        } else {
            return Passage::default();
        }
        passage
    }
}

fn add_clause(clause: &Clause, meaning: &Meaning<'_>, passage: &mut Passage) {
    add_exchanges(&clause.only_at, passage);
    if !clause.text_held {
        passage.points.push("Its text is not held.".to_owned());
    }
    let statement = passage.statement.join(" ");
    for check in clause.checks.iter().filter(|_| !clause.only_softens()) {
        let scope = meaning.requirement_scope(check);
        for requirement in check.requirements.iter().filter(|it| it.is_law()) {
            let figures = requirement
                .label
                .values()
                .map(|value| meaning.constant_in_prose(meaning.term_of(value, &scope), value.ty));
            // A statement that is written out in full may lack a figure that the logic has.
            if statement.is_empty() || figures.flatten().any(|figure| !statement.contains(&figure))
            {
                let label = meaning.fill(&requirement.label, &scope, |value| {
                    spoken(value, meaning.subject_name(check.subject), meaning.rules)
                });
                let point = format!("{}: {label}.", demand(clause, requirement));
                if !passage.points.contains(&point) {
                    passage.points.push(point);
                }
            }
        }
    }
    passage.audit_note.clone_from(&clause.not_checked);
}

fn demand(clause: &Clause, requirement: &Requirement) -> &'static str {
    match (clause.is_exception(), requirement.forbids) {
        (true, false) => "Applies where",
        (true, true) => "Excludes",
        (false, true) => "Forbidden",
        (false, false) if requirement.fixed_result() == Some(true) => "Permitted",
        (false, false) => "Required",
    }
}

fn add_allocation(allocation: &Allocation, passage: &mut Passage) {
    passage.heading = format!("Allocation under {}: {}", allocation.citation, allocation.title);
    add_exchanges(&allocation.only_at, passage);
    if passage.statement.is_empty() {
        passage
            .points
            .extend(allocation.steps.iter().map(|step| format!("{}.", capitalised(&step.title))));
    }
}

fn add_exchanges(only_at: &[String], passage: &mut Passage) {
    if !only_at.is_empty() {
        passage.heading += &format!(" ({} only)", list(only_at, "and"));
    }
}

/// Gives each key as prose calls it, and each answer as the figure that it comes to.
fn spell_out(grid: &mut Grid, table: &Table, meaning: &Meaning<'_>) {
    let vocabulary = &meaning.rules.book.vocabulary;
    let scope = meaning.subject_scope(table.subject);
    for (cells, row) in grid.rows.iter_mut().zip(&table.rows) {
        let (keys, answers) = cells.split_at_mut(table.keys.len());
        for (cell, key) in keys.iter_mut().zip(&table.keys) {
            let ty = vocabulary.fields(table.subject)[*key].ty;
            let (start, names) =
                cell.strip_prefix("any but ").map_or(("", &**cell), |names| ("any but ", names));
            let names: Vec<String> =
                names.split(',').map(|name| vocabulary.in_prose(ty, name.trim())).collect();
            *cell = format!("{start}{}", names.join(", "));
        }
        for (cell, answer) in answers.iter_mut().zip(&row.cells) {
            let figure = meaning.constant_in_prose(meaning.term_of(answer, &scope), answer.ty);
            *cell = figure.unwrap_or_else(|| format!("depends on {cell}"));
        }
    }
}

/// A piece of logic with its subject named: `the order's size`, for `its size`.
pub fn spoken(logic: &Expr, subject: &str, rules: &Rules) -> String {
    spoken_text(&flowed(rules.text(logic.span)), subject)
}

pub fn spoken_text(logic: &str, subject: &str) -> String {
    let logic = logic.replace(['[', ']'], "").replace("its product", "the product");
    let words = logic.split_inclusive(|c: char| !c.is_alphanumeric() && c != '-').map(|piece| {
        let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
        let after = &piece[word.len()..];
        match word {
            "it" => format!("the {subject}{after}"),
            "its" => format!("the {subject}'s{after}"),
            _ => piece.to_owned(),
        }
    });
    words.collect()
}
