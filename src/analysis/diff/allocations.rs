//! Changes to allocations.

use super::Side::{New, Old};
use super::differences::Differences;
use super::pairing::{self, Pair};
use super::phrases::at_exchanges;
use super::search::SearchHints;
use super::sentence::{Effect, sentence};
use super::wording::rewording;
use super::{Bearing, Both, Change, ChangeKind, Comparer, both, newest, push_new};
use crate::analysis::meaning::{Meaning, Prover};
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
            format!("the allocation “{}” under Rule {}", allocation.title, allocation.citation);
        let at = at_exchanges(&allocation.only_at);
        let (kind, (summary, bearing)) = match pair {
            [Some(old), Some(new)] => {
                let differs = |meaning: &Both<Meaning<'_>>| {
                    !Prover::proves(
                        meaning,
                        [meaning[Old].allocation(old), meaning[New].allocation(new)],
                    )
                };
                let mut effects = self.exchange_effects([&old.only_at, &new.only_at]);
                effects.retain(|_| self.exchange.is_empty());
                if !effects.is_empty() || (differs(&self.shallow) && differs(&self.deep)) {
                    push_new(&mut effects, self.allocation_effects([old, new]));
                    (ChangeKind::Meaning, (sentence(&name, &effects), Bearing::Law))
                } else {
                    let reworded = self.allocation_rewording([old, new]);
                    (ChangeKind::Wording, rewording(&name, &reworded, moved_from.as_deref())?)
                }
            }
            [None, _] => (ChangeKind::Added, (format!("{name} is new{at}"), Bearing::Law)),
            [_, None] => (ChangeKind::Removed, (format!("{name} is repealed{at}"), Bearing::Law)),
        };
        let redline = self.redline(both(|side| {
            let allocation = pair[side]?;
            Some((allocation.span, Reach::of_allocation(self.version(side), allocation)))
        }));
        let hints = SearchHints {
            allocations: vec![allocation.name.clone()],
            ..self.hints_for(&self.product_sorts())
        };
        let change = Change::new(&allocation.citation, kind, &allocation.title, &summary);
        Some(Change { bearing, redline, hints, ..change }.moved(moved_from))
    }

    fn allocation_effects(&self, allocations: Both<&Allocation>) -> Vec<Effect> {
        let scopes = both(|side| self.shallow[side].allocation_scope(allocations[side]));
        let requirements = allocations.map(|allocation| &*allocation.requirements);
        let mut effects = self.requirement_effects(requirements, &scopes, "allocation", false);
        let steps = allocations.map(|allocation| &allocation.steps);
        let pairs = pairing::pair(
            steps.map(|steps| 0..steps.len()),
            &[&|old, new| steps[Old][old].title == steps[New][new].title, &|old, new| {
                old == new && steps[Old].len() == steps[New].len()
            }],
        );
        if !pairs.iter().copied().filter_map(pairing::complete).is_sorted() {
            let titles = step_titles(allocations[New]);
            effects.push(Effect::new(format!("now takes its steps in the order {titles}")));
        }
        for pair in pairs {
            let pair = both(|side| pair[side].map(|position| &steps[side][position]));
            let Some((side, step)) = newest(pair) else { continue };
            let name = format!("the step “{}”", step.title);
            let [Some(old), Some(new)] = pair else {
                effects.push(Effect::new(format!("{} has {name}", ["no longer", "now"][side])));
                continue;
            };
            let mut differences = Differences::new(self, "allocation");
            differences.add_lists([&old.when, &new.when], &scopes);
            differences.add_lists([old.action.amounts(), new.action.amounts()], &scopes);
            push_new(&mut effects, differences.effects());
            if old.action.manner() != new.action.manner() {
                effects.push(Effect::new(format!("now does something else in {name}")));
            }
        }
        effects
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
