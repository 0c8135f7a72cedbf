//! Changes of words alone, and the passages that a redline shows.

use std::collections::BTreeSet;

use super::Side::{New, Old};
use super::{Bearing, Both, Comparer, Side, both, pairing, push_new};
use crate::analysis::meaning::{Meaning, Scope};
use crate::analysis::prose::Edition;
use crate::language::passage::Passage;
use crate::model::id::IdList;
use crate::model::ir::{
    ClauseId, DefinitionId, Form, Notes, Reach, ReadingId, Requirement, Span, Template, Type,
};
use crate::model::words::{list, name_key};

/// The words of a provision, part by part. Neither their layout nor their order in a part counts.
pub(super) struct Wording<'m> {
    meaning: &'m Meaning<'m>,
    title: String,
    statement: String,
    pub labels: BTreeSet<String>,
    sources: BTreeSet<String>,
    /// The name and the text of each.
    readings: BTreeSet<(String, String)>,
    not_checked: Option<String>,
    is_reserved: bool,
    text_is_available: bool,
    definition_statements: BTreeSet<String>,
}

impl Wording<'_> {
    /// The names of the parts that differ.
    pub fn parts_changed_in(&self, new: &Self) -> Vec<&'static str> {
        let parts = [
            ("title", self.title != new.title),
            ("statement", self.statement != new.statement),
            ("labels or messages", self.labels != new.labels),
            ("sources", self.sources != new.sources),
            ("readings", self.readings != new.readings),
            (
                "note of what is not checked",
                self.not_checked != new.not_checked
                    || self.is_reserved != new.is_reserved
                    || self.text_is_available != new.text_is_available,
            ),
            ("notes to definitions", self.definition_statements != new.definition_statements),
        ];
        parts.into_iter().filter(|(_, differs)| *differs).map(|(name, _)| name).collect()
    }

    pub fn add_readings(&mut self, ids: &[ReadingId]) {
        for reading in ids.iter().map(|id| &self.meaning.version.readings[*id]) {
            self.readings.insert((name_key(&reading.name), single_spaced(&reading.text)));
        }
    }

    pub fn add_requirements(&mut self, requirements: &[Requirement], scope: &Scope) {
        for requirement in requirements {
            let texts = requirement.templates().map(|template| self.comparable(template, scope));
            let texts: Vec<String> = texts.collect();
            self.labels.insert(format!("{} {texts:?}", requirement.forbids));
            self.add_readings(&requirement.readings);
        }
    }

    fn add_sources_and_readings(&mut self, notes: &Notes) {
        self.sources.extend(notes.sources.iter().map(ToString::to_string));
        self.add_readings(&notes.readings);
    }

    /// A value within a message is compared by its term, so that renaming it is no change.
    fn comparable(&self, template: &Template, scope: &Scope) -> String {
        self.meaning
            .fill(template, scope, |value| format!("{:?}", self.meaning.term_of(value, scope)))
    }
}

/// The summary for a provision that gives the same verdicts; `None` where nothing at all has changed.
pub(super) fn rewording(
    name: &str,
    changed_parts: &[&str],
    moved_from: Option<&str>,
) -> Option<(String, Bearing)> {
    let is_of_knowledge = |part: &&str| matches!(*part, "sources" | "readings");
    let bearing = if moved_from.is_none() && changed_parts.iter().all(is_of_knowledge) {
        Bearing::Knowledge
    } else {
        Bearing::Text
    };
    match changed_parts {
        [] => moved_from.map(|_| (format!("{name} reads as it did"), bearing)),
        _ => Some((
            format!(
                "{name} has new wording in its {}, which alters no verdict",
                list(changed_parts, "and")
            ),
            bearing,
        )),
    }
}

impl Comparer<'_> {
    /// The words that every kind of provision has, with those of the definitions that it uses.
    pub(super) fn wording(
        &self,
        side: Side,
        title: &str,
        notes: &Notes,
        reach: &Reach<'_>,
    ) -> Wording<'_> {
        let mut wording = Wording {
            meaning: &self.shallow[side],
            title: single_spaced(title),
            statement: single_spaced(&notes.statement),
            labels: BTreeSet::new(),
            sources: BTreeSet::new(),
            readings: BTreeSet::new(),
            not_checked: None,
            is_reserved: false,
            text_is_available: true,
            definition_statements: BTreeSet::new(),
        };
        wording.add_sources_and_readings(notes);
        for id in &reach.definitions {
            let notes = &self.version(side).definitions[*id].notes;
            wording.definition_statements.insert(single_spaced(&notes.statement));
            wording.add_sources_and_readings(notes);
        }
        wording.definition_statements.remove("");
        wording
    }

    pub(super) fn clause_rewording(&self, ids: Both<ClauseId>) -> Vec<&'static str> {
        let [old, new] = both(|side| {
            let clause = self.clause(side, ids[side]);
            let reach = Reach::of_clauses(self.version(side), [ids[side]]);
            let mut wording = self.wording(side, &clause.title, &clause.notes, &reach);
            wording.not_checked = clause.not_checked.as_deref().map(single_spaced);
            wording.is_reserved = clause.reserved || clause.reserved_elsewhere;
            wording.text_is_available = clause.text_held;
            let of_product = self.shallow[side].subject_scope(Type::Product);
            for line in &clause.in_short {
                wording.labels.insert(wording.comparable(&line.words, &of_product));
            }
            for check in &clause.checks {
                let scope = self.shallow[side].requirement_scope(check);
                wording.add_requirements(&check.requirements, &scope);
                for message in clause.making.iter().flat_map(|making| &making.message) {
                    wording.labels.insert(wording.comparable(message, &scope));
                }
            }
            wording
        });
        old.parts_changed_in(&new)
    }

    /// The passages of a provision, given by its span and its reach on each side that has it, and then
    /// of each definition that it uses whose text has changed.
    pub(super) fn redline(
        &self,
        provision: Both<Option<(Span, Reach<'_>)>>,
    ) -> Vec<Both<Option<Passage>>> {
        let passage = |side: Side, span| {
            self.edition.passage(span, self.versions[side].rules, self.versions[side].id)
        };
        let definition = |side: Side, id: DefinitionId| &self.version(side).definitions[id];
        let mut redline =
            vec![both(|side| provision[side].as_ref().map(|(span, _)| passage(side, *span)))];
        if self.edition == Edition::Prose {
            return redline;
        }
        for pair in self.definition_pairs() {
            let is_used = |side: Side| match (pair[side], &provision[side]) {
                // A `let` stands within the provision's own passage.
                (Some(id), Some((_, reach))) => {
                    reach.definitions.contains(&id) && definition(side, id).form != Form::Local
                }
                _ => false,
            };
            let spans = both(|side| pair[side].map(|id| definition(side, id).span));
            let [old, new] =
                both(|side| spans[side].map(|span| self.versions[side].rules.text(span)));
            if old != new && Side::BOTH.into_iter().any(is_used) {
                let passages = both(|side| spans[side].map(|span| passage(side, span)));
                if passages[Old] != passages[New] {
                    push_new(&mut redline, [passages]);
                }
            }
        }
        redline
    }

    /// Definitions with the same parameters are paired by name, or else by the text of their bodies.
    fn definition_pairs(&self) -> Vec<pairing::Pair<DefinitionId>> {
        let [old, new] = both(|side| &self.version(side).definitions);
        let parameters = |side: Side, id: DefinitionId| {
            let types = self.version(side).definitions[id].parameters.iter();
            types.map(|ty| self.deep[side].type_name(*ty)).collect::<Vec<_>>()
        };
        let same_parameters = |a, b| parameters(Old, a) == parameters(New, b);
        let same_body = |a: DefinitionId, b: DefinitionId| {
            self.text(Old, old[a].body.span) == self.text(New, new[b].body.span)
        };
        pairing::pair(
            [old.ids(), new.ids()],
            &[&|a, b| old[a].name == new[b].name && same_parameters(a, b), &|a, b| {
                same_parameters(a, b) && same_body(a, b)
            }],
        )
    }
}

fn single_spaced(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
