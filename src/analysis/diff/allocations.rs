//! Changes to allocations.

use super::phrases::{joined, placed};
use super::search::Lead;
use super::{Both, Change, Comparer, Kind, SIDES, newest, pairing, push_new, sentence};
use crate::analysis::meaning::Meaning;
use crate::model::ir::{Allocation, Reach};
use crate::model::words::{list, same_name};

impl<'a> Comparer<'a> {
    pub(super) fn allocation_changes(&self) -> Vec<Change> {
        let [old, new] = SIDES.map(|side| &self.version(side).allocations);
        let tests: [pairing::Test<'_>; 2] =
            [&|a, b| same_name(&old[a].name, &new[b].name), &|a, b| {
                self.deep[0]
                    .allocation(&old[a])
                    .is_some_and(|a| Some(a) == self.deep[1].allocation(&new[b]))
            }];
        let pairs = pairing::pair([old.len(), new.len()], &tests).into_iter().map(|pair| {
            SIDES.map(|side| {
                let allocation = pair[side].map(|id| &self.version(side).allocations[id]);
                allocation.filter(|own| self.deep[side].allocation(own).is_some())
            })
        });
        pairs.filter_map(|pair| self.allocation_change(pair)).collect()
    }

    fn allocation_change(&self, pair: Both<Option<&'a Allocation>>) -> Option<Change> {
        let (_, allocation) = newest(pair)?;
        let moved_from =
            pair[0].map(|old| old.citation.clone()).filter(|old| *old != allocation.citation);
        let mut name = format!("allocation “{}”", allocation.title);
        if !allocation.only_at.is_empty() {
            name += &format!(", at {} only,", list(&allocation.only_at, "and"));
        }
        let (kind, words) = match pair {
            [Some(old), Some(new)] => {
                let differs = |m: &Both<Meaning<'_>>| m[0].allocation(old) != m[1].allocation(new);
                let [was, is] = [old, new].map(|allocation| list(&allocation.only_at, "and"));
                let is_elsewhere = was != is && self.place.is_empty();
                if is_elsewhere || (differs(&self.deep) && differs(&self.shallow)) {
                    let at = |at: String| {
                        if at.is_empty() {
                            "everywhere".to_owned()
                        } else {
                            format!("only at {at}")
                        }
                    };
                    let place = is_elsewhere
                        .then(|| format!("it now applies {} (was {})", at(is), at(was)));
                    let phrases = place.into_iter().chain(self.allocation_phrases([old, new]));
                    (Kind::Meaning, joined(phrases.collect()))
                } else {
                    let reworded = self.allocation_rewording([old, new]);
                    (Kind::Wording, self.wording_words(&reworded, moved_from.is_some())?)
                }
            }
            [None, _] => {
                let steps = allocation.steps.iter().map(|step| format!("“{}”", step.title));
                (Kind::Added, format!("a new {name} has the steps {}", list(steps, "and")))
            }
            [_, None] => (Kind::Removed, format!("the {name} is repealed")),
        };
        let lead =
            moved_from.as_ref().map(|old| format!("the allocation is renumbered from {old}; "));
        let summary = sentence(&(lead.unwrap_or_default() + &words));
        let mut change = Change::new(&allocation.citation, kind, &allocation.title, summary);
        change.moved_from = moved_from;
        change.redline = self.redline(SIDES.map(|side| {
            pair[side].map(|own| (own.span, Reach::of_allocation(self.version(side), own)))
        }));
        change.lead = Lead {
            allocations: vec![allocation.name.clone()],
            is_confined: !self.place.is_empty(),
            ..Lead::for_profiles(&self.profiles().iter().collect::<Vec<_>>())
        };
        Some(change)
    }

    fn allocation_phrases(&self, both: Both<&'a Allocation>) -> Vec<String> {
        let [old, new] = both;
        let scopes = SIDES.map(|side| self.shallow[side].scope_of_inputs(both[side]));
        let asked = both.map(|allocation| &allocation.requirements[..]);
        let mut phrases = self.requirement_phrases(asked, &scopes, |_| "requires");
        let titled = |a: usize, b: usize| old.steps[a].title == new.steps[b].title;
        let in_place = |a: usize, b: usize| a == b && old.steps.len() == new.steps.len();
        let pairs = pairing::pair([old.steps.len(), new.steps.len()], &[&titled, &in_place]);
        if !pairs.iter().filter_map(|[old, new]| new.and(*old)).is_sorted() {
            let titles = new.steps.iter().map(|step| format!("“{}”", step.title));
            phrases.push(format!("the steps now come in the order {}", list(titles, "and")));
        }
        for pair in pairs {
            let Some((side, at)) = newest(pair) else { continue };
            let name = format!("the step “{}”", both[side].steps[at].title);
            let [Some(a), Some(b)] = pair else {
                phrases.push(format!("{name} is {}", ["dropped", "added"][side]));
                continue;
            };
            let (steps, mut found) = ([&old.steps[a], &new.steps[b]], Vec::new());
            self.list_differences(
                steps.map(|step| step.when.iter().collect()),
                &scopes,
                None,
                &mut found,
            );
            self.list_differences(
                steps.map(|step| step.action.amounts()),
                &scopes,
                None,
                &mut found,
            );
            push_new(&mut phrases, placed(found, &format!("in {name}")));
            if steps[0].action.manner() != steps[1].action.manner() {
                phrases.push(format!("{name} now acts differently, as the redline shows"));
            }
        }
        phrases
    }

    fn allocation_rewording(&self, both: Both<&Allocation>) -> Vec<&'static str> {
        let [old, new] = SIDES.map(|side| {
            let allocation = both[side];
            let reach = Reach::of_allocation(self.version(side), allocation);
            let mut words = self.words(side, &allocation.title, &allocation.notes, &reach);
            let scope = self.shallow[side].scope_of_inputs(allocation);
            self.add_requirements(side, &mut words, &allocation.requirements, &scope);
            words.labels.insert(allocation.name.clone());
            words.labels.extend(allocation.inputs.iter().map(|input| input.statement.clone()));
            words
                .labels
                .extend(allocation.steps.iter().map(|s| format!("{} {}", s.citation, s.title)));
            words
        });
        old.against(&new)
    }
}
