//! Sets out provisions as a lawyer reads them: a rule, then its exceptions, then what they rest on.

use super::Request;
use super::provisions::Provision;
use crate::analysis::in_short::sayings;
use crate::analysis::meaning::{Meaning, ProductFacts, Terms, representative_products};
use crate::analysis::product_names::{is_placed, name_products};
use crate::analysis::prose::Edition;
use crate::language::passage::Passage;
use crate::model::ir::{Clause, Definition};
use crate::model::words::capitalised;
use crate::output::document::{Document, Role};

impl Request<'_> {
    /// `readings` are the names of those given so far, which are not given again.
    pub(super) fn write_in_reading_order(
        &self,
        provisions: &[Provision<'_>],
        readings: &mut Vec<String>,
        document: &mut Document,
    ) {
        if self.edition == Edition::WithLogic {
            return provisions.iter().for_each(|provision| document.passage(&provision.shown, 2));
        }
        let rule_of = |provision: &Provision<'_>| {
            let excepted = provision.clause?.excepts.first()?;
            provisions.iter().position(|it| {
                it.citation == excepted && it.clause.is_some_and(|it| !it.is_exception())
            })
        };
        for (at, first) in provisions.iter().enumerate().filter(|(_, it)| rule_of(it).is_none()) {
            let mut together = vec![first];
            together.extend(provisions.iter().filter(|it| rule_of(it) == Some(at)));
            let (practice, law): (Vec<&Provision<'_>>, Vec<_>) =
                together.iter().partition(|it| it.clause.is_some_and(Clause::only_softens));
            let mut notes = Passage::default();
            for provision in &together {
                let Passage { sources, readings: own, audit_note, .. } = &provision.shown;
                let sources = sources.iter().filter(|it| !notes.sources.contains(it));
                notes.sources.extend(sources.cloned().collect::<Vec<_>>());
                let own = own.iter().filter(|(name, _)| !readings.contains(name));
                notes.readings.extend(own.cloned().collect::<Vec<_>>());
                readings.extend(notes.readings.iter().map(|(name, _)| name.clone()));
                if let Some(note) = audit_note {
                    notes.audit_note =
                        Some(notes.audit_note.map_or(note.clone(), |it| format!("{it} {note}")));
                }
            }
            for (number, provision) in law.into_iter().enumerate() {
                let Passage { heading, statement, mut points, grid, .. } = provision.shown.clone();
                points.extend(
                    provision.clause.into_iter().flat_map(|clause| self.by_product(clause)),
                );
                let passage = Passage { heading, statement, points, grid, ..Passage::default() };
                document.passage(&passage, if number == 0 { 2 } else { 3 });
            }
            document.passage(&notes, 2);
            for Provision { title, shown, .. } in practice {
                document.note(
                    "Audit practice, not part of the rule",
                    format!("{title}. {}", shown.statement.join(" ")),
                );
            }
        }
    }

    /// What the clause says in short, with the products of which it says each thing.
    fn by_product(&self, clause: &Clause) -> Vec<String> {
        if clause.in_short.is_empty() {
            return Vec::new();
        }
        let (terms, vocabulary) = (Terms::default(), self.vocabulary());
        let listed = representative_products(self.rules, self.in_force());
        let listed: Vec<ProductFacts> =
            listed.into_iter().map(|it| ProductFacts::of(it, vocabulary)).collect();
        let all: Vec<&ProductFacts> = listed.iter().filter(|it| self.exchange.covers(it)).collect();
        let mut said: Vec<(_, Vec<&ProductFacts>)> = Vec::new();
        for facts in all.iter().copied().filter(|it| is_placed(it, &all, vocabulary)) {
            let meaning = Meaning::new(&terms, self.rules, self.version, facts.clone());
            let own =
                sayings(&meaning, facts).into_iter().filter(|it| it.citation == clause.citation);
            for saying in own {
                let position = clause
                    .in_short
                    .iter()
                    .position(|line| line.words.span == saying.line.words.span);
                let key = (position, !saying.is_known_to_hold, saying.words);
                match said.iter_mut().find(|(other, _)| *other == key) {
                    Some((_, products)) => products.push(facts),
                    None => said.push((key, vec![facts])),
                }
            }
        }
        said.sort_by(|(a, _), (b, _)| a.cmp(b));
        let sentences = said.into_iter().map(|((_, is_in_doubt, words), products)| {
            let doubt = if is_in_doubt { "it is not known whether " } else { "" };
            capitalised(&format!("{doubt}{} {words}.", name_products(&products, &all, vocabulary)))
        });
        sentences.collect()
    }

    /// The readings that the logic rests on, though it is left out.
    pub(super) fn write_further_readings(
        &self,
        definitions: &[&Definition],
        given: &[String],
        document: &mut Document,
    ) {
        let ids = definitions.iter().flat_map(|definition| &definition.notes.readings);
        let mut readings: Vec<_> = ids.map(|id| &self.in_force().readings[*id]).collect();
        readings.retain(|reading| !given.contains(&reading.name));
        readings.sort_by_key(|reading| reading.name.to_lowercase());
        readings.dedup();
        if !readings.is_empty() {
            document.heading(1, "How an audit reads the records");
            document.say(Role::Note, "These readings settle points that the texts leave open. They are not part of any rule.");
        }
        for reading in readings {
            document.note(&capitalised(&reading.name), reading.text.replace('\n', " "));
        }
    }
}
