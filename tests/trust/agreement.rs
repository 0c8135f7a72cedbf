//! The engine and the plain evaluator find the same groups, pairs and verdicts.

use std::collections::BTreeSet;

use super::generate::{listing, scenario as random_scenario};
use super::plain::{self, Made, Records, World};
use super::shrink::for_all;
use super::{Finding, by_engine, position, probed};
use crate::engine::eval::Engine;
use crate::model::events::{EventId, Events};
use crate::model::id::IdList;
use crate::model::ir::GroupingId;
use crate::model::ir::Outcome;
use crate::model::ir::{Effect, ExampleRow, KindId, PairPart, Type};
use crate::model::rules::Rules;
use crate::model::scenario;

/// A group or a pair, with rows given by their positions.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Derived {
    Member { row: usize, first_of_group: usize },
    Pair { kind: KindId, members: Option<[usize; 2]>, meeting: usize, made: Made, is_certain: bool },
}

fn derived_by_engine(rules: &Rules, events: &Events) -> BTreeSet<Derived> {
    let (engine, mut derived) = (Engine::new(rules, events), BTreeSet::new());
    let at = |event| position(events, event);
    for kind in rules.book.vocabulary.kinds.ids() {
        for event in (0..events.table(kind).rows()).map(|row| EventId::new(kind, row)) {
            if let Some(pair) = events.pair(event) {
                let made = match (pair.fill(), pair.part(PairPart::Lone)) {
                    (Some(fill), _) => Made::Fill(at(fill)),
                    (None, Ok(Some(lone))) => Made::Lone(at(lone)),
                    (None, _) => Made::Meeting,
                };
                let (members, meeting) =
                    (pair.members().map(|both| both.map(at)), at(pair.meeting()));
                let is_certain = pair.doubt.is_none();
                derived.insert(Derived::Pair { kind, members, meeting, made, is_certain });
            } else if let Some(group) = engine.group_of(event) {
                let first_of_group = at(events.groups()[group].first);
                derived.insert(Derived::Member { row: at(event), first_of_group });
            }
        }
    }
    derived
}

fn derived_plainly(world: &World<'_>) -> BTreeSet<Derived> {
    let members = world.groups[0].iter().enumerate();
    let members =
        members.filter_map(|(row, group)| Some(Derived::Member { row, first_of_group: (*group)? }));
    let pairs = world.pairs.iter().map(|(kind, pair)| Derived::Pair {
        kind: *kind,
        members: pair.members,
        meeting: pair.meeting,
        made: pair.made,
        is_certain: pair.is_certain,
    });
    members.chain(pairs).collect()
}

fn difference<T: Ord + std::fmt::Debug>(
    engine: &BTreeSet<T>,
    plain: &BTreeSet<T>,
) -> Option<String> {
    let [engine_only, plain_only] =
        [engine.difference(plain), plain.difference(engine)].map(Vec::from_iter);
    (engine != plain).then(|| {
        format!("only the engine has {engine_only:?}; only the plain evaluator {plain_only:?}")
    })
}

/// The situations that the cases must reach, each with whether this one does.
fn situations(world: &World<'_>, events: &Events) -> Vec<(&'static str, bool)> {
    let Records { rules, .. } = world.records;
    let lives = || world.lives.iter().flatten();
    let steps = || lives().flat_map(|living| (0..living.steps.len()).map(move |at| (living, at)));
    let changes = || steps().filter(|(living, at)| living.steps[*at].effect.is_change());
    let fills =
        || steps().filter(|(living, at)| matches!(living.steps[*at].effect, Effect::Fills(_)));
    let crosses = || {
        let pairs = world.pairs.iter();
        pairs
            .filter(|(kind, _)| rules.book.vocabulary.kinds[*kind].name == "cross")
            .map(|(_, pair)| pair)
    };
    let is_lone = |at: usize| {
        crosses().any(|pair| pair.members.is_some_and(|both| pair.made == Made::Lone(both[at])))
    };
    let met = || {
        crosses()
            .filter(|pair| pair.made == Made::Meeting)
            .filter_map(|pair| Some((pair.members?, pair.meeting)))
    };
    let share_only_an_alias = |[a, b]: [usize; 2]| {
        let (ours, theirs) = (world.records.names(a), world.records.names(b));
        world.groups[0][a].is_none() && !ours.iter().any(|name| theirs.contains(name))
    };
    let date = |row: usize| world.records.trade_day(row).date;
    let grouped =
        || world.groups[0].iter().enumerate().filter_map(|(row, first)| Some(((*first)?, row)));
    let holidays = &rules.book.calendar.holidays.as_ref().unwrap().dates;
    let id = |row| world.records.cell_of_type(row, Type::Group(GroupingId::FIRST));
    vec![
        (
            "a change that starts the exposure again",
            changes().any(|(living, at)| living.renews(at) == Some(true)),
        ),
        ("a change that does not", changes().any(|(living, at)| living.renews(at) == Some(false))),
        ("a partial fill", fills().any(|(living, at)| living.has_ended(at + 1) == Some(false))),
        ("a last fill", fills().any(|(living, at)| living.has_ended(at + 1) == Some(true))),
        ("a step in doubt", steps().any(|(living, at)| !living.steps[at].is_certain)),
        (
            "an order that is live only as it enters",
            lives().any(|living| living.last_possible() == living.entered()),
        ),
        (
            "an order that outlives its day",
            met().any(|([first, _], meeting)| date(first) != date(meeting)),
        ),
        ("a hidden order", lives().any(|living| living.is_hidden() == Some(true))),
        ("a pair that traded", crosses().any(|pair| pair.fill().is_some() && pair.is_certain)),
        ("a trade between orders that are not known", crosses().any(|pair| pair.members.is_none())),
        ("a pair in doubt", crosses().any(|pair| pair.made == Made::Meeting && !pair.is_certain)),
        ("a meeting by amendment", met().any(|(both, meeting)| !both.contains(&meeting))),
        ("a meeting through an ownership", met().any(|(both, _)| share_only_an_alias(both))),
        ("a lone first order", is_lone(0)),
        ("a lone second order", is_lone(1)),
        (
            "too many partners while live",
            rules
                .book
                .vocabulary
                .kinds
                .with_ids()
                .any(|(id, kind)| kind.name == "cross" && events.crowded_pairs(id) > 0),
        ),
        (
            "too many partners in time",
            rules
                .book
                .vocabulary
                .kinds
                .with_ids()
                .any(|(id, kind)| kind.name == "echo" && events.crowded_pairs(id) > 0),
        ),
        (
            "a deal held open over a holiday",
            grouped().any(|(first, row)| {
                holidays.iter().any(|day| (date(first)..date(row)).contains(day))
            }),
        ),
        (
            "an id that is split within a day",
            grouped().any(|(first, _)| {
                grouped().any(|(other, _)| {
                    other < first && id(other) == id(first) && date(other) == date(first)
                })
            }),
        ),
    ]
}

/// Where one text is in force, the findings must be the same. Where several may be, what all agree
/// on stands, nothing is certain that some text does not find, and nothing flagged is lost.
fn verdicts_differ(by_engine: &BTreeSet<Finding>, world: &World<'_>) -> Option<String> {
    let case = |finding: &Finding| {
        let rows = finding.pair.flatten().into_iter().flatten().chain([finding.row]);
        rows.map(|row| world.group(row, GroupingId::FIRST).ok_or(row)).collect::<BTreeSet<_>>()
    };
    let is_near = |a: &Finding, b: &Finding| !case(a).is_disjoint(&case(b));
    let by_period = plain::judge(world);
    let stray = by_engine.iter().find(|finding| !by_period.contains_key(&finding.texts));
    let faults = by_period.iter().filter_map(|(texts, by_text)| {
        let found: BTreeSet<Finding> =
            by_engine.iter().filter(|it| it.texts == *texts).cloned().collect();
        if let [only] = &by_text[..] {
            return difference(&found, only);
        }
        let is_agreed = |finding: &&Finding| by_text.iter().all(|text| text.contains(finding));
        let has_like = |text: &BTreeSet<Finding>, it: &Finding| {
            text.iter().any(|other| other.outcome == it.outcome && is_near(other, it))
        };
        let is_grounded = |it: &&Finding| {
            let mut own = by_text
                .iter()
                .flatten()
                .filter(|other| (&other.clause, other.row) == (&it.clause, it.row));
            match it.outcome {
                Outcome::Undetermined => own.any(|other| other.outcome.is_flagged()),
                Outcome::Pass | Outcome::Exempt => own.any(|other| other.outcome == it.outcome),
                Outcome::Review | Outcome::Violation => {
                    by_text.iter().all(|text| has_like(text, it))
                }
            }
        };
        let is_lost = |it: &&Finding| {
            it.outcome.is_flagged()
                && !found.iter().any(|other| other.outcome.is_flagged() && is_near(other, it))
        };
        let dropped = by_text[0].iter().filter(is_agreed).find(|it| !found.contains(it));
        (dropped.map(|it| format!("every text finds {it:?}, and the engine does not")))
            .or(found
                .iter()
                .find(|it| !is_grounded(it))
                .map(|it| format!("the texts do not bear out {it:?}")))
            .or(by_text
                .iter()
                .flatten()
                .find(is_lost)
                .map(|it| format!("nothing speaks for {it:?}")))
    });
    faults.chain(stray.map(|finding| format!("no text is in force for {finding:?}"))).next()
}

#[test]
fn the_engine_agrees_with_the_plain_evaluator() {
    let rules = probed();
    let (mut verdicts, mut wanted, mut reached) =
        (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    let disagreement = |rows: &[ExampleRow]| {
        let (events, world) = (scenario::events(rows, rules), World::new(Records { rules, rows }));
        for (situation, is_reached) in situations(&world, &events) {
            wanted.insert(situation);
            if is_reached {
                reached.insert(situation);
            }
        }
        let findings = by_engine(rules, rows);
        let in_force = findings.iter().filter(|finding| !finding.texts.is_empty());
        verdicts.extend(in_force.map(|finding| (finding.clause.clone(), finding.outcome)));
        let difference = difference(&derived_by_engine(rules, &events), &derived_plainly(&world))
            .or_else(|| verdicts_differ(&findings, &world))?;
        Some(format!("{difference}\n{}", listing(rules, rows)))
    };
    for_all(800, |random| random_scenario(rules, random), disagreement);
    // The comparison means little unless the cases reach every situation, rule and outcome.
    assert_eq!(reached, wanted);
    let clauses = rules.book.versions.iter().flat_map(|version| &version.clauses);
    for rule in clauses.filter(|clause| !clause.is_exception() && !clause.checks.is_empty()) {
        let is_reached = verdicts.iter().any(|(citation, _)| *citation == rule.citation);
        assert!(is_reached, "{} was never reached", rule.citation);
    }
    assert_eq!(verdicts.iter().map(|(_, outcome)| outcome).collect::<BTreeSet<_>>().len(), 5);
}
