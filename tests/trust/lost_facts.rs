//! Knowing less may leave a matter open, but it never makes a violation and never clears one.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::generate::{csv, listing, scenario as random_scenario};
use super::plain::{Records, World, definition_differs};
use super::shrink::for_all;
use super::{Finding, by_engine, probed, read, verdicts};
use crate::model::calendar::SECOND;
use crate::model::ir::{Blank, ExampleRow, Outcome, Type, rule_number};
use crate::model::rules::Rules;

/// A definition that falls back on other evidence where some fields are empty. The two can differ
/// only where the records disagree with themselves.
struct Fallback {
    kind: &'static str,
    definition: &'static str,
    fields: &'static [&'static str],
}

const FALLBACKS: [Fallback; 5] = [
    // The reading "initiator": names override the side, which decides where they are missing.
    Fallback {
        kind: "cross",
        definition: "led by the initiator",
        fields: &["party", "counterparty", "owner", "side"],
    },
    // The reading "unknown owners": with no owner, an order's account says whose it is.
    Fallback { kind: "cross", definition: "against a customer", fields: &["owner"] },
    // The reading "ticket alone": with no account on either order, the ticket says whose cross it is.
    Fallback { kind: "cross", definition: "silent about accounts", fields: &["account"] },
    // A disclosure that gives no owner is about the owner of the order that it names.
    Fallback { kind: "disclosure", definition: "principal", fields: &["owner"] },
    // The reading "LOX deal": unless the customer is named, the side entered first initiates.
    Fallback { kind: "order", definition: "an initiating order", fields: &["owner"] },
];

/// A row, and the positions of the cells that are then emptied.
#[derive(Clone)]
struct Blanking {
    row: ExampleRow,
    fields: Vec<usize>,
}

/// Says which rule has a violation that the full facts do not, or has lost all sign of one.
fn changed_rule(full: &[(String, Outcome)], less: &[(String, Outcome)]) -> Option<String> {
    let rules = |outcomes: &[(String, Outcome)], least: Outcome| -> BTreeSet<String> {
        let grave = outcomes.iter().filter(|(_, outcome)| *outcome >= least);
        grave.map(|(clause, _)| rule_number(clause).to_owned()).collect()
    };
    let was_breached = rules(full, Outcome::Violation);
    let made = &rules(less, Outcome::Violation) - &was_breached;
    let cleared = &was_breached - &rules(less, Outcome::Undetermined);
    let made = made.first().map(|rule| format!("a violation of {rule} was made"));
    made.or(cleared.first().map(|rule| format!("a violation of {rule} was cleared")))
}

fn blankings(rules: &Rules, random: &mut Rng) -> Vec<Blanking> {
    let rows = random_scenario(rules, random).into_iter();
    let mut rows: Vec<Blanking> = rows.map(|row| Blanking { row, fields: Vec::new() }).collect();
    for _ in 0..random.usize(1..4) {
        let Blanking { row, fields } = random.choice(&mut rows).unwrap();
        let declared = &rules.book.vocabulary.kinds[row.kind].fields;
        let facts = (0..declared.len())
            .filter(|at| row.cells[*at].is_some() && declared[*at].blank == Blank::NotKnown);
        fields.extend(random.choice(facts.collect::<Vec<_>>()));
    }
    rows
}

/// Whether the blanked cells, each given by its row and field, are ones that the rules read around.
fn is_excepted(worlds @ [full, less]: [&World<'_>; 2], blanked: &[(usize, &String)]) -> bool {
    // A row is in a deal or it is not. Where an empty cell hides what would have split an id or
    // completed a deal, the rows stay together.
    let is_regrouped = full.groups != less.groups;
    // An empty id could be any other, but only within one instrument.
    let instrument = |row: usize| less.records.cell_of_type(row, Type::Instrument);
    let lost_id = |row: usize| blanked.iter().any(|(at, field)| *at == row && *field == "order id");
    let loses_a_link = full.lives.iter().flatten().any(|living| {
        living.steps.iter().any(|step| {
            (lost_id(living.row) || lost_id(step.row))
                && instrument(living.row) != instrument(step.row)
        })
    });
    let falls_back = FALLBACKS.iter().any(|fallback| {
        blanked.iter().any(|(_, field)| fallback.fields.contains(&field.as_str()))
            && definition_differs(worlds, fallback.kind, fallback.definition)
    });
    // The reading "presumed independence": accounts are independent unless the records say not.
    let is_presumed = blanked.iter().any(|(_, field)| *field == "independent control");
    is_regrouped || loses_a_link || falls_back || is_presumed
}

fn harm_of_blanking(rules: &Rules, case: &[Blanking]) -> Option<String> {
    let full: Vec<ExampleRow> = case.iter().map(|blanking| blanking.row.clone()).collect();
    let (mut less, mut blanked) = (full.clone(), Vec::new());
    for (at, Blanking { row, fields }) in case.iter().enumerate() {
        for field in fields {
            less[at].cells[*field] = None;
            blanked.push((at, &rules.book.vocabulary.kinds[row.kind].fields[*field].name));
        }
    }
    let (before, after) = (by_engine(rules, &full), by_engine(rules, &less));
    // Rule 536 is about blank cells themselves: on a trail's entry, blank means left out.
    let [outcomes_before, outcomes_after] = [&before, &after].map(|findings| {
        let findings = findings.iter().filter(|finding| rule_number(&finding.clause) != "536");
        findings.map(|finding| (finding.clause.clone(), finding.outcome)).collect::<Vec<_>>()
    });
    let mut violations = before.iter().filter(|finding| finding.outcome == Outcome::Violation);
    let passed = violations.find(|violation| {
        [Outcome::Pass, Outcome::Exempt]
            .iter()
            .any(|outcome| after.contains(&Finding { outcome: *outcome, ..(*violation).clone() }))
    });
    let harm = changed_rule(&outcomes_before, &outcomes_after)
        .or(passed.map(|violation| format!("{violation:?} now passes")))?;
    let worlds = [&full, &less].map(|rows| World::new(Records { rules, rows }));
    if is_excepted(worlds.each_ref(), &blanked) {
        return None;
    }
    let changes: Vec<_> = before
        .symmetric_difference(&after)
        .map(|finding| {
            let when = if before.contains(finding) { "before" } else { "after" };
            format!("{when}: {} {} at {}\n", finding.outcome, finding.clause, finding.row)
        })
        .collect();
    Some(format!("by blanking {blanked:?}, {harm}\n{}{}", listing(rules, &full), changes.concat()))
}

#[test]
fn blanking_a_fact_never_convicts_or_acquits() {
    let rules = probed();
    for_all(600, |random| blankings(rules, random), |case| harm_of_blanking(rules, case));
}

#[test]
fn cutting_times_to_the_second_never_convicts_or_acquits() {
    let rules = probed();
    let outcomes = |text: String| -> Vec<(String, Outcome)> {
        let findings = verdicts(&read(&[text]).events).into_iter().map(|verdict| {
            let clause = &rules.book.versions[verdict.version()].clauses[verdict.clause];
            (clause.citation.clone(), verdict.outcome)
        });
        findings.collect()
    };
    let with_fractions = |random: &mut Rng| {
        let mut rows = random_scenario(rules, random);
        rows.iter_mut().for_each(|row| row.time += random.i64(0..1_000) * 1_000_000);
        rows.sort_by_key(|row| row.time);
        rows
    };
    for_all(60, with_fractions, |rows| {
        let mut cut = rows.to_vec();
        cut.iter_mut().for_each(|row| row.time -= row.time % SECOND);
        let whole_seconds = csv(rules, &cut).replace(".000-", "-");
        let harm = changed_rule(&outcomes(csv(rules, rows)), &outcomes(whole_seconds))?;
        // Rows of one instant may have been saved in any order, so a step that names no earlier
        // order is taken to be that of one stamped with its own time.
        let world = World::new(Records { rules, rows: &cut });
        let mut lives = world.lives.iter().flatten();
        if lives.any(|living| living.steps.iter().any(|step| step.row < living.row)) {
            return None;
        }
        Some(format!("{harm}\n{}", listing(rules, rows)))
    });
}
