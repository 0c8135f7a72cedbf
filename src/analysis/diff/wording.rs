//! Changes of words alone, and the passages that a redline shows.

use std::collections::BTreeSet;

use super::{Both, Comparer, SIDES, pairing};
use crate::analysis::meaning::Scope;
use crate::language::passage::Passage;
use crate::model::ir::{
    ClauseId, DefinitionId, Form, Notes, Reach, ReadingId, Requirement, Span, Template,
};
use crate::model::words::{list, name_key};

/// A provision's words, by what they are. Within each, order is nothing.
#[derive(Default, PartialEq)]
pub(super) struct Words {
    title: String,
    statement: String,
    pub labels: BTreeSet<String>,
    sources: BTreeSet<String>,
    readings: BTreeSet<(String, String)>,
    not_checked: (Option<String>, bool),
    definitions: BTreeSet<String>,
}

impl Words {
    /// The names of what differs.
    pub fn against(&self, new: &Self) -> Vec<&'static str> {
        let aspects = [
            ("title", self.title != new.title),
            ("statement", self.statement != new.statement),
            ("labels or messages", self.labels != new.labels),
            ("sources", self.sources != new.sources),
            ("readings", self.readings != new.readings),
            ("note of what is not checked", self.not_checked != new.not_checked),
            ("notes to its definitions", self.definitions != new.definitions),
        ];
        aspects.into_iter().filter(|aspect| aspect.1).map(|aspect| aspect.0).collect()
    }
}

impl<'a> Comparer<'a> {
    /// `None` where nothing has changed.
    pub(super) fn wording_words(&self, aspects: &[&str], has_moved: bool) -> Option<String> {
        match aspects {
            [] => has_moved.then(|| "its words and meaning are the same".to_owned()),
            _ => Some(format!(
                "the meaning is the same, with new wording in the {}",
                list(aspects, "and")
            )),
        }
    }

    pub(super) fn words(
        &self,
        side: usize,
        title: &str,
        notes: &Notes,
        reach: &Reach<'_>,
    ) -> Words {
        let statement = spaced(&notes.statement);
        let mut words = Words { title: spaced(title), statement, ..Words::default() };
        let used = reach.definitions.iter().map(|id| &self.version(side).definitions[*id].notes);
        words.definitions = used.clone().map(|notes| spaced(&notes.statement)).collect();
        words.definitions.remove("");
        for notes in used.chain([notes]) {
            words.sources.extend(notes.sources.iter().map(ToString::to_string));
            self.add_readings(side, &mut words, &notes.readings);
        }
        words
    }

    pub(super) fn add_readings(&self, side: usize, words: &mut Words, ids: &[ReadingId]) {
        let readings = ids.iter().map(|id| &self.version(side).readings[*id]);
        words
            .readings
            .extend(readings.map(|reading| (name_key(&reading.name), spaced(&reading.text))));
    }

    /// A value within a message is compared by meaning, so that renaming it is no change.
    fn template(&self, side: usize, template: &Template, scope: &Scope) -> String {
        let meaning = &self.shallow[side];
        meaning.fill(template, scope, |value| format!("{:?}", meaning.term(value, scope)))
    }

    pub(super) fn add_requirements(
        &self,
        side: usize,
        words: &mut Words,
        asked: &[Requirement],
        scope: &Scope,
    ) {
        for requirement in asked {
            let templates = [&requirement.label].into_iter().chain(&requirement.otherwise.message);
            let texts: Vec<String> = templates.map(|t| self.template(side, t, scope)).collect();
            words.labels.insert(format!("{} {texts:?}", requirement.forbids));
            self.add_readings(side, words, &requirement.readings);
        }
    }

    pub(super) fn clause_rewording(&self, ids: Both<ClauseId>) -> Vec<&'static str> {
        let [old, new] = SIDES.map(|side| {
            let clause = &self.version(side).clauses[ids[side]];
            let reach = Reach::of_clauses(self.version(side), [ids[side]]);
            let mut words = self.words(side, &clause.title, &clause.notes, &reach);
            words.not_checked = (clause.not_checked.as_deref().map(spaced), clause.text_held);
            for check in &clause.checks {
                let scope = self.shallow[side].scope_of(check);
                self.add_requirements(side, &mut words, &check.requirements, &scope);
                let making = clause.making.iter().flat_map(|making| &making.message);
                words.labels.extend(making.map(|template| self.template(side, template, &scope)));
            }
            words
        });
        old.against(&new)
    }

    /// The provision, and each definition that it uses and that is not as it was.
    pub(super) fn redline(
        &self,
        provisions: Both<Option<(Span, Reach<'_>)>>,
    ) -> Vec<Both<Option<Passage>>> {
        let passage =
            |side: usize, span| Passage::at(span, self.sides[side].rules, self.version(side));
        let mut redline =
            vec![SIDES.map(|side| provisions[side].as_ref().map(|p| passage(side, p.0)))];
        let [old, new] = SIDES.map(|side| &self.version(side).definitions);
        let kinds = |side: usize, id: DefinitionId| {
            let parameters = self.version(side).definitions[id].parameters.iter();
            parameters.map(|ty| self.deep[side].describe(*ty)).collect::<Vec<_>>()
        };
        let named = |a: DefinitionId, b: DefinitionId| {
            old[a].name == new[b].name && kinds(0, a) == kinds(1, b)
        };
        let renamed = |a: DefinitionId, b: DefinitionId| {
            kinds(0, a) == kinds(1, b)
                && self.text(0, old[a].body.span) == self.text(1, new[b].body.span)
        };
        for pair in pairing::pair([old.len(), new.len()], &[&named, &renamed]) {
            let used = |side: usize| {
                let (id, (_, reach)) = (pair[side]?, provisions[side].as_ref()?);
                let is_own = self.version(side).definitions[id].form == Form::Local;
                (reach.definitions.contains(&id) && !is_own).then_some(())
            };
            if used(0).or(used(1)).is_none() {
                continue;
            }
            let spans =
                SIDES.map(|side| pair[side].map(|id| self.version(side).definitions[id].span));
            let passages = SIDES.map(|side| spans[side].map(|span| passage(side, span)));
            if passages[0] != passages[1] && !redline.contains(&passages) {
                redline.push(passages);
            }
        }
        redline
    }
}

fn spaced(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
