//! Changes in the standing of products: what the rules say of them in short, before and after.
//!
//! A product that changes protocol has cells changed in several tables, and all of those make one
//! sentence here. Products of which the same sentence is true make one change.

use std::collections::BTreeSet;

use super::Side::{New, Old};
use super::pairing::{self, Pair};
use super::sentence::{clauses, contrast};
use super::{Bearing, Both, Change, ChangeKind, Comparer, ProductSort, Side, both, push_new};
use crate::analysis::in_short::{Saying, Tense, sayings};
use crate::model::ir::{ColumnId, Reach, citation_order};

/// Sorts of product whose standing changed in one and the same way.
pub(super) struct Standing<'c, 'a> {
    shift: Shift,
    pub sorts: Vec<&'c ProductSort<'a>>,
    /// The changed columns that the sentence tells of.
    pub columns: Vec<Pair<ColumnId>>,
    /// Of the clauses that say it.
    citations: Vec<String>,
}

/// A sentence about some products, but for their name.
#[derive(Default, PartialEq)]
struct Shift {
    /// What stands before the name, in a sentence about what is not known.
    doubt: &'static str,
    now: Vec<String>,
    before: Vec<String>,
    is_of_knowledge: bool,
}

impl<'a> Comparer<'a> {
    /// `columns` are all those of either version.
    pub(super) fn standings(&self, columns: &[Pair<ColumnId>]) -> Vec<Standing<'_, 'a>> {
        let is_changed =
            |meaning: &Both<_>, pair: &Pair<ColumnId>| self.column_differs(meaning, *pair);
        let changed: Vec<_> = columns.iter().filter(|it| is_changed(&self.deep, it)).collect();
        let mut standings: Vec<Standing<'_, 'a>> = Vec::new();
        for sort in changed.first().map(|_| self.placed_sorts()).unwrap_or_default() {
            let said = both(|side| sayings(&sort.meaning[side], &sort.facts));
            let pairs = pairing::pair(
                said.each_ref(),
                &[&|old: &Saying<'_>, new| old.words == new.words, &|old, new| {
                    old.is_worded_like(new)
                }],
            );
            for (shift, told) in shifts(&pairs) {
                let read = both(|side| {
                    let lines = told
                        .iter()
                        .filter_map(|pair| pair[side])
                        .flat_map(|it| it.line.expressions());
                    Reach::of(self.version(side), lines).columns
                });
                let is_read = |pair: &Pair<ColumnId>| {
                    Side::BOTH
                        .into_iter()
                        .any(|side| pair[side].is_some_and(|id| read[side].contains(&id)))
                };
                let columns =
                    changed.iter().filter(|it| is_read(it) && is_changed(&sort.meaning, it));
                let columns: Vec<Pair<ColumnId>> = columns.map(|pair| **pair).collect();
                // With no cell changed, it comes of a clause or a definition, which tells of it.
                if columns.is_empty() {
                    continue;
                }
                let at =
                    standings.iter().position(|other| other.shift == shift).unwrap_or_else(|| {
                        standings.push(Standing {
                            shift,
                            sorts: Vec::new(),
                            columns: Vec::new(),
                            citations: Vec::new(),
                        });
                        standings.len() - 1
                    });
                standings[at].sorts.push(sort);
                push_new(&mut standings[at].columns, columns);
                push_new(
                    &mut standings[at].citations,
                    told.iter().flatten().flatten().map(|it| it.citation.to_owned()),
                );
            }
        }
        standings
    }

    pub(super) fn standing_change(&self, standing: &Standing<'_, 'a>) -> Change {
        let Standing { shift, sorts, columns, citations } = standing;
        let columns = both(|side| columns.iter().filter_map(|pair| pair[side]).collect::<Vec<_>>());
        let tables = both(|side| columns[side].iter().map(|it| it.table).collect::<BTreeSet<_>>());
        let side = if tables[New].is_empty() { Old } else { New };
        let cited = |side: Side| tables[side].iter().map(move |id| self.table(side, *id));
        let first = cited(side).min_by_key(|table| citation_order(&table.citation));
        let (rule, title) = first.map_or(("", ""), |table| (&table.citation, &table.title));
        let subject = format!("{}{}", shift.doubt, self.name_of_sorts(sorts));
        let summary = contrast(&subject, &shift.now, &shift.before);
        let mut effects = self.effects_on(&columns, sorts.clone(), Vec::new());
        effects.hints.only_these_instruments = true;
        let mut affects = effects.citations;
        push_new(&mut affects, citations.clone());
        push_new(
            &mut affects,
            Side::BOTH.into_iter().flat_map(cited).map(|it| it.citation.clone()),
        );
        affects.sort_by_cached_key(|citation| citation_order(citation));
        let bearing = if shift.is_of_knowledge { Bearing::Knowledge } else { Bearing::Law };
        let change = Change::new(rule, ChangeKind::Meaning, title, &summary);
        Change { bearing, affects, columns, hints: effects.hints, is_of_products: true, ..change }
    }
}

type Told<'s, 'a> = Vec<Pair<&'s Saying<'a>>>;

/// One sentence for all that has changed in the law, and one for each thing that is not known on one side.
fn shifts<'s, 'a>(pairs: &[Pair<&'s Saying<'a>>]) -> Vec<(Shift, Told<'s, 'a>)> {
    let (mut shifts, mut of_law) = (Vec::new(), Told::new());
    for pair in pairs {
        let state = pair.map(|saying| saying.map(|it| (&it.words, it.is_known_to_hold)));
        let stays_unknown = pair
            .iter()
            .all(|saying| saying.is_some_and(|it| it.has_unknown_figure || !it.is_known_to_hold))
            && pair[New].is_some_and(|it| it.has_unknown_figure);
        if state[Old] != state[New] && !stays_unknown {
            match knowledge_shift(*pair) {
                Some(shift) => shifts.push((shift, vec![*pair])),
                None => of_law.push(*pair),
            }
        }
    }
    if !of_law.is_empty() {
        shifts.insert(0, (law_shift(&of_law), of_law));
    }
    shifts
}

fn knowledge_shift([old, new]: Pair<&Saying<'_>>) -> Option<Shift> {
    let shift = |doubt, now: String, before: Option<String>| {
        Some(Shift {
            doubt,
            now: vec![now],
            before: before.into_iter().collect(),
            is_of_knowledge: true,
        })
    };
    let not_known = || Some("that was not known".to_owned());
    match (old, new) {
        (None, Some(new)) if !new.is_known_to_hold => {
            shift("it is not known whether ", new.in_tense(Tense::Now), None)
        }
        (Some(old), None) if !old.is_known_to_hold => {
            shift("", old.in_tense(Tense::Not), not_known())
        }
        (Some(old), Some(new)) => match [old.is_known_to_hold, new.is_known_to_hold] {
            [true, false] => shift("it is no longer known whether ", new.words.clone(), None),
            [false, true] => shift("", new.words.clone(), not_known()),
            [false, false] => shift(
                "it is not known whether ",
                new.in_tense(Tense::Now),
                Some(format!("it was {}", old.figures)),
            ),
            [true, true] if old.has_unknown_figure || new.has_unknown_figure => {
                shift("", new.in_tense(Tense::Now), Some(format!("it was {}", old.figures)))
            }
            [true, true] => None,
        },
        _ => None,
    }
}

fn law_shift(pairs: &[Pair<&Saying<'_>>]) -> Shift {
    let has_gain = pairs.iter().any(|[old, _]| old.is_none());
    let (mut shift, mut formerly) = (Shift::default(), Vec::new());
    for pair in pairs {
        match pair {
            [None, Some(new)] => shift.now.push(new.in_tense(Tense::Now)),
            // What is lost for something else is told as what went before it.
            [Some(old), None] if has_gain => formerly.push(old.in_tense(Tense::Formerly)),
            [Some(old), None] => shift.now.insert(0, old.in_tense(Tense::NoLonger)),
            [Some(old), Some(new)] => {
                shift.now.push(new.in_tense(Tense::Now));
                match pairs {
                    [_] => shift.before.push(format!("it was {}", old.figures)),
                    _ => formerly.push(old.in_tense(Tense::Formerly)),
                }
            }
            [None, None] => {}
        }
    }
    if !formerly.is_empty() {
        shift.before.push(format!("they {}", clauses(&formerly)));
    }
    shift
}
