//! Changes to allocations.

use super::Side::{New, Old};
use super::differences::Differences;
use super::pairing::{self, Pair};
use super::phrases::{exchanges_aside, exchanges_phrase, joined};
use super::search::SearchHints;
use super::wording::rewording_summary;
use super::{Both, Change, ChangeKind, Comparer, both, newest, push_new};
use crate::analysis::meaning::Meaning;
use crate::model::ir::{Allocation, Reach};
use crate::model::words::{list, same_name};

impl<'a> Comparer<'a> {
    pub(super) fn allocation_changes(&self) -> Vec<Change> {
        let same_meaning = |old, new| {
            let old = self.deep[Old].allocation(old);
            old.is_some() && old == self.deep[New].allocation(new)
        };
        let pairs = pairing::pair(
            both(|side| &self.version(side).allocations),
            &[&|old: &Allocation, new| same_name(&old.name, &new.name), &same_meaning],
        );
        // An allocation that is only for other exchanges counts as absent.
        let here = pairs.into_iter().map(|pair| {
            both(|side| {
                pair[side].filter(|allocation| self.deep[side].allocation(allocation).is_some())
            })
        });
        here.filter_map(|pair| self.allocation_change(pair)).collect()
    }

    fn allocation_change(&self, pair: Pair<&'a Allocation>) -> Option<Change> {
        let (_, allocation) = newest(pair)?;
        let moved_from =
            pair[Old].map(|old| old.citation.clone()).filter(|old| *old != allocation.citation);
        let name =
            format!("allocation “{}”{}", allocation.title, exchanges_aside(&allocation.only_at));
        let (kind, mut summary) = match pair {
            [Some(old), Some(new)] => {
                let differs = |meaning: &Both<Meaning<'_>>| {
                    meaning[Old].allocation(old) != meaning[New].allocation(new)
                };
                let exchanges = exchanges_phrase([&old.only_at, &new.only_at])
                    .filter(|_| self.exchange.is_empty());
                if exchanges.is_some() || (differs(&self.deep) && differs(&self.shallow)) {
                    let phrases = exchanges.into_iter().chain(self.allocation_phrases([old, new]));
                    (ChangeKind::Meaning, joined(phrases.collect()))
                } else {
                    let reworded = self.allocation_rewording([old, new]);
                    (ChangeKind::Wording, rewording_summary(&reworded, moved_from.is_some())?)
                }
            }
            [None, _] => (
                ChangeKind::Added,
                format!("a new {name} has the steps {}", step_titles(allocation)),
            ),
            [_, None] => (ChangeKind::Removed, format!("the {name} is repealed")),
        };
        if let Some(old) = &moved_from {
            summary = format!("the allocation is renumbered from {old}; {summary}");
        }
        let redline = self.redline(both(|side| {
            let allocation = pair[side]?;
            Some((allocation.span, Reach::of_allocation(self.version(side), allocation)))
        }));
        let hints = SearchHints {
            allocations: vec![allocation.name.clone()],
            ..self.hints_for(&self.product_sorts())
        };
        let change = Change::new(&allocation.citation, kind, &allocation.title, &summary);
        Some(Change { moved_from, redline, hints, ..change })
    }

    fn allocation_phrases(&self, allocations: Both<&Allocation>) -> Vec<String> {
        let scopes = both(|side| self.shallow[side].allocation_scope(allocations[side]));
        let requirements = allocations.map(|allocation| &*allocation.requirements);
        let mut phrases = self.requirement_phrases(requirements, &scopes, |_| "requires");
        let steps = allocations.map(|allocation| &allocation.steps);
        let pairs = pairing::pair(
            steps.map(|steps| 0..steps.len()),
            &[&|old, new| steps[Old][old].title == steps[New][new].title, &|old, new| {
                old == new && steps[Old].len() == steps[New].len()
            }],
        );
        if !pairs.iter().copied().filter_map(pairing::complete).is_sorted() {
            phrases
                .push(format!("the steps now come in the order {}", step_titles(allocations[New])));
        }
        for pair in pairs {
            let pair = both(|side| pair[side].map(|position| &steps[side][position]));
            let Some((side, step)) = newest(pair) else { continue };
            let name = format!("the step “{}”", step.title);
            let [Some(old), Some(new)] = pair else {
                phrases.push(format!("{name} is {}", ["dropped", "added"][side]));
                continue;
            };
            let mut differences = Differences::new(self);
            differences.add_lists([&old.when, &new.when], &scopes);
            differences.add_lists([old.action.amounts(), new.action.amounts()], &scopes);
            push_new(&mut phrases, differences.phrases(&format!("in {name}")));
            if old.action.manner() != new.action.manner() {
                phrases.push(format!("{name} now acts differently, as the redline shows"));
            }
        }
        phrases
    }

    fn allocation_rewording(&self, allocations: Both<&Allocation>) -> Vec<&'static str> {
        let [old, new] = both(|side| {
            let allocation = allocations[side];
            let reach = Reach::of_allocation(self.version(side), allocation);
            let mut wording = self.wording(side, &allocation.title, &allocation.notes, &reach);
            let scope = self.shallow[side].allocation_scope(allocation);
            wording.add_requirements(&allocation.requirements, &scope);
            wording.labels.insert(allocation.name.clone());
            wording.labels.extend(allocation.inputs.iter().map(|input| input.statement.clone()));
            let steps = allocation.steps.iter();
            wording.labels.extend(steps.map(|step| format!("{} {}", step.citation, step.title)));
            wording
        });
        old.parts_changed_in(&new)
    }
}

fn step_titles(allocation: &Allocation) -> String {
    list(allocation.steps.iter().map(|step| format!("“{}”", step.title)), "and")
}
