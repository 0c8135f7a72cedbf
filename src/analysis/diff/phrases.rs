//! Puts a change to a clause into words, taken from the clause's own statement, labels and logic.

use super::Side::{New, Old};
use super::differences::Differences;
use super::sentence::{Effect, sentence};
use super::{Bearing, Both, Comparer, Side, both, newest, pairing, push_new};
use crate::analysis::meaning::Scope;
use crate::analysis::prose::spoken;
use crate::model::ir::{
    Check, Clause, ClauseId, Expr, InShort, Op, Outcome, Reach, Requirement, Subject, Target,
};
use crate::model::words::{counted, list, same_name, sentences};

/// Before a verb, for something that only this side has.
const NO_LONGER_OR_NOW: Both<&str> = ["no longer", "now"];

/// How alike two requirements' texts must be, from 0 to 1, to be taken for the same requirement.
const LEAST_SIMILARITY: f64 = 0.7;

/// The first few phrases about a declaration or a product, as one sentence.
pub(super) fn joined(mut phrases: Vec<String>) -> String {
    const MOST: usize = 4;
    if phrases.is_empty() {
        return "something has changed".to_owned();
    }
    if phrases.len() > MOST {
        let rest = phrases.split_off(MOST - 1).len();
        phrases.push(format!("there are {}", counted(rest, "further change")));
    }
    phrases.join("; ")
}

/// A statement shorter than this is taken to say less than the labels do.
const FEWEST_WORDS: usize = 8;

/// " at CME", or nothing for a provision that applies everywhere.
pub(super) fn at_exchanges(only_at: &[String]) -> String {
    if only_at.is_empty() { String::new() } else { format!(" at {}", list(only_at, "and")) }
}

/// The first, without its full stop.
fn gist<'s>(sentences: &[&'s str]) -> Option<&'s str> {
    sentences.first().map(|sentence| sentence.trim_end_matches('.'))
}

/// What is new in the statement, or else what has gone from it.
pub(super) fn restatement(clauses: Both<&Clause>) -> Option<String> {
    let said = clauses.map(|clause| sentences(&clause.notes.statement));
    [(New, "now"), (Old, "no longer")].into_iter().find_map(|(side, when)| {
        let mut only_here = said[side].clone();
        only_here.retain(|it| !said[side.other()].contains(it));
        Some(format!("{} {when} says: {}", name_of(clauses[New]), gist(&only_here)?))
    })
}

/// What a sentence about the clause starts with, up to its verb.
pub(super) fn name_of(clause: &Clause) -> String {
    let (citation, title, rules) = (&clause.citation, &clause.title, list(&clause.excepts, "and"));
    if clause.only_softens() {
        format!("the audit practice “{title}” under Rule {rules}")
    } else if !clause.is_exception() {
        format!("Rule {citation}, “{title}”,")
    } else if clause.excepts.contains(citation) {
        format!("the exception “{title}” to Rule {rules}")
    } else {
        format!("exception {citation}, “{title}”,")
    }
}

impl<'a> Comparer<'a> {
    /// For a provision that now applies at other exchanges than it did.
    pub(super) fn exchange_effects(&self, only_at: Both<&[String]>) -> Vec<Effect> {
        let vocabulary = self.vocabulary(New);
        let named = only_at.iter().find_map(|it| vocabulary.product_field_with(it.first()?));
        let all: Vec<&str> =
            named.iter().flat_map(|(_, it)| vocabulary.choices[*it].names()).collect();
        let applies = |side: Side, name: &str| {
            only_at[side].is_empty() || only_at[side].iter().any(|it| same_name(it, name))
        };
        let only = |side: Side| -> Vec<&str> {
            all.iter()
                .copied()
                .filter(|it| applies(side, it) && !applies(side.other(), it))
                .collect()
        };
        let changes =
            [("now also applies", only(New), "and"), ("no longer applies", only(Old), "or")];
        let changes = changes.into_iter().filter(|(_, names, _)| !names.is_empty());
        changes
            .map(|(verb, names, link)| Effect::new(format!("{verb} at {}", list(names, link))))
            .collect()
    }

    fn quoted_label(
        &self,
        side: Side,
        requirement: &Requirement,
        scope: &Scope,
        subject: &str,
    ) -> String {
        let in_words = |value: &Expr| spoken(value, subject, self.versions[side].rules);
        format!("“{}”", self.deep[side].fill(&requirement.label, scope, in_words))
    }

    /// For a clause that only this side has.
    pub(super) fn whole_clause_summary(&self, side: Side, id: ClauseId) -> String {
        let clause = self.clause(side, id);
        let (name, at) = (name_of(clause), at_exchanges(&clause.only_at));
        let statement = &clause.notes.statement;
        let demands: Vec<Effect> =
            clause.checks.iter().flat_map(|it| self.demands(side, clause, it)).collect();
        match (side, gist(&sentences(statement))) {
            (Old, _) => format!("{name} is repealed{at}"),
            (New, Some(gist))
                if statement.split(' ').count() >= FEWEST_WORDS || demands.is_empty() =>
            {
                format!("{name} is new{at}: {gist}")
            }
            (New, _) if demands.is_empty() => format!("{name} is new{at}"),
            (New, _) => sentence(&format!("{name} is new{at}, and"), &demands),
        }
    }

    /// All that a check asks, which only this side has.
    fn demands(&self, side: Side, clause: &Clause, check: &Check) -> Vec<Effect> {
        let scope = self.deep[side].requirement_scope(check);
        let subject = self.deep[side].subject_name(check.subject);
        let demand = |requirement: &Requirement| {
            let label = self.quoted_label(side, requirement, &scope, subject);
            let verb = verb(clause.is_exception(), requirement);
            Effect::new(format!("{} {verb} {label}", NO_LONGER_OR_NOW[side]))
                .of_law(requirement.is_law())
        };
        check.requirements.iter().map(demand).collect()
    }

    /// One sentence for a clause whose logic has changed, and whether that is a change in the law.
    ///
    /// One plain effect is told as it is. Otherwise what is new in the statement says it
    /// better, and only where nothing is does the logic have to be quoted.
    pub(super) fn meaning_summary(
        &self,
        ids: Both<ClauseId>,
        retargeting: Option<Effect>,
    ) -> (String, Bearing) {
        let clauses = both(|side| self.clause(side, ids[side]));
        let name = name_of(clauses[New]);
        let mut effects = Vec::from_iter(retargeting);
        effects.extend(self.clause_effects(clauses));

        let is_of_law = effects.iter().any(|effect| effect.is_of_law) || effects.is_empty();
        if is_of_law {
            effects.retain(|effect| effect.is_of_law);
        }
        effects.sort_by_key(|effect| effect.is_of_logic);
        let plain = effects.iter().filter(|effect| !effect.is_of_logic).count();
        let (summary, is_of_law) = match restatement(clauses) {
            None if plain == 0 && self.follows_new_tables(ids) => {
                (format!("{name} is adjusted to fit the new tables"), false)
            }
            None if plain > 0 && self.follows_new_tables(ids) => {
                (sentence(&name, &effects[..plain]), is_of_law)
            }
            None => (sentence(&name, &effects), is_of_law),
            _ if is_of_law && plain == 1 => (sentence(&name, &effects[..plain]), true),
            Some(words) => (words, true),
        };
        (
            summary,
            if is_of_law && !clauses[New].only_softens() {
                Bearing::Law
            } else {
                Bearing::Checking
            },
        )
    }

    /// Whether it reads a column that only one version has, and that the standing of products tells of.
    fn follows_new_tables(&self, ids: Both<ClauseId>) -> bool {
        Side::BOTH.into_iter().any(|side| {
            let (version, other) = (self.version(side), self.version(side.other()));
            let lines =
                version.clauses.iter().flat_map(|it| &it.in_short).flat_map(InShort::expressions);
            let told = Reach::of(version, lines).columns;
            self.dependants[side].columns_read(ids[side]).intersection(&told).any(|id| {
                let mut columns = other.tables.iter().flat_map(|table| &table.columns);
                columns.all(|column| !same_name(&column.name, &version.column(*id).name))
            })
        })
    }

    fn clause_effects(&self, clauses: Both<&Clause>) -> Vec<Effect> {
        let mut effects = self.exchange_effects(clauses.map(|clause| &*clause.only_at));
        let [was, is] = clauses
            .map(|clause| clause.making.as_ref().map_or(Outcome::Exempt, |making| making.outcome));
        if was != is {
            let effect =
                Effect::new(format!("now leaves a breach that it covers {}", standing(is)));
            effects.push(effect.before(format!("it was {}", standing(was))));
        }
        let [was, is] = both(|side| {
            clauses[side].once_per.map(|id| self.deep[side].subject_name(Subject::Group(id)))
        });
        if let Some(group) = is.or(was).filter(|_| was != is) {
            let when = if is.is_some() { "now" } else { "no longer" };
            effects.push(
                Effect::new(format!("{when} gives only one finding for each {group}"))
                    .of_law(false),
            );
        }
        let [old, new] = &self.shallow;
        let same_subject = |a: &Check, b: &Check| {
            same_name(old.subject_name(a.subject), new.subject_name(b.subject))
        };
        let pairs = pairing::pair(
            clauses.map(|clause| &clause.checks),
            &[
                &|a, b| old.check(a) == new.check(b),
                &|a, b| same_subject(a, b) && old.trigger(a) == new.trigger(b),
                &same_subject,
            ],
        );
        for pair in pairs {
            if let Some(checks) = pairing::complete(pair) {
                push_new(&mut effects, self.check_effects(clauses, checks));
            } else if let Some((side, check)) = newest(pair) {
                push_new(&mut effects, self.demands(side, clauses[side], check));
            }
        }
        effects
    }

    fn check_effects(&self, clauses: Both<&Clause>, checks: Both<&Check>) -> Vec<Effect> {
        let trigger_scopes = both(|side| self.shallow[side].trigger_scope(checks[side]));
        let scopes = both(|side| self.shallow[side].requirement_scope(checks[side]));
        let [old_target, new_target] = both(|side| self.shallow[side].target(checks[side]));
        let subject = self.deep[New].subject_name(checks[New].subject);
        let mut differences = Differences::new(self, subject);
        differences
            .add_lists(both(|side| written_trigger(clauses[side], checks[side])), &trigger_scopes);
        let mut effects = Vec::new();
        match checks.map(|check| &check.target) {
            [Target::Each(old), Target::Each(new)] if self.same_kind([old.kind, new.kind]) => {
                differences.add_qualifiers([&old.conditions, &new.conditions], &scopes);
            }
            _ if old_target == new_target => {}
            _ => effects.push(
                Effect::new("now reports a breach at another event".to_owned()).of_law(false),
            ),
        }
        let asks_law = checks.iter().flat_map(|check| &check.requirements).any(Requirement::is_law);
        effects.extend(differences.effects().into_iter().map(|effect| effect.of_law(asks_law)));
        let requirements = checks.map(|check| &*check.requirements);
        effects.extend(self.requirement_effects(
            requirements,
            &scopes,
            subject,
            clauses[New].is_exception(),
        ));
        effects
    }

    pub(super) fn requirement_effects(
        &self,
        requirements: Both<&[Requirement]>,
        scopes: &Both<Scope>,
        subject: &str,
        is_of_exception: bool,
    ) -> Vec<Effect> {
        let label =
            |side: Side, requirement| self.quoted_label(side, requirement, &scopes[side], subject);
        let same_logic = |old, new| {
            self.shallow[Old].met(old, &scopes[Old]) == self.shallow[New].met(new, &scopes[New])
        };
        let same_label = |old, new| label(Old, old) == label(New, new);
        let similar_text = |old: &Requirement, new: &Requirement| {
            strsim::sorensen_dice(&self.text(Old, old.span), &self.text(New, new.span))
                > LEAST_SIMILARITY
        };
        let mut effects = Vec::new();
        for pair in pairing::pair(requirements, &[&same_logic, &same_label, &similar_text]) {
            let Some((side, latest)) = newest(pair) else { continue };
            let (name, verb) = (label(side, latest), verb(is_of_exception, latest));
            let is_law = pair.into_iter().flatten().any(Requirement::is_law);
            let mut found = Vec::new();
            if let [Some(old), Some(new)] = pair {
                let [was, is] = [old, new].map(|requirement| requirement.otherwise.outcome);
                if was != is {
                    let breach =
                        if new.forbids { name.clone() } else { format!("a failure of {name}") };
                    let effect = Effect::new(format!("now treats {breach} as {}", standing(is)));
                    found.push(effect.before(format!("it was {}", standing(was))));
                }
                if !same_logic(old, new) {
                    let mut differences = Differences::new(self, subject);
                    differences.add_lists([&old.guard, &new.guard], scopes);
                    differences.add([&old.condition, &new.condition], scopes);
                    found.extend(differences.effects());
                    // A label that has changed says it better than any logic but a plain figure.
                    if !same_label(old, new) && found.iter().any(|effect| effect.is_of_logic) {
                        found.retain(|effect| !effect.is_of_logic);
                        found.push(
                            Effect::new(format!("now {verb} {name}"))
                                .before(format!("this was {}", label(Old, old))),
                        );
                    }
                }
            } else {
                found.push(Effect::new(format!("{} {verb} {name}", NO_LONGER_OR_NOW[side])));
            }
            push_new(&mut effects, found.into_iter().map(|effect| effect.of_law(is_law)));
        }
        effects
    }
}

fn standing(outcome: Outcome) -> &'static str {
    match outcome {
        Outcome::Violation => "a violation",
        Outcome::Review => "a matter for review",
        Outcome::Undetermined => "undetermined",
        Outcome::Exempt | Outcome::Pass => "exempt",
    }
}

fn verb(is_of_exception: bool, requirement: &Requirement) -> &'static str {
    match (requirement.otherwise.outcome, is_of_exception, requirement.forbids) {
        (Outcome::Review, _, true) => "sends for review",
        (Outcome::Review, _, false) => "sends for review a lack of",
        (Outcome::Undetermined, _, true) => "leaves undetermined",
        (Outcome::Undetermined, _, false) => "needs the records to show",
        (_, true, false) => "applies only where",
        (_, true, true) => "excludes",
        (_, false, true) => "forbids",
        (_, false, false) if requirement.fixed_result() == Some(true) => "permits",
        (_, false, false) => "requires",
    }
}

/// The conditions after `where`, without the last one that the compiler adds for `only at`.
fn written_trigger<'a>(clause: &Clause, check: &'a Check) -> Vec<&'a Expr> {
    let parts = |condition: &'a Expr| {
        if matches!(condition.op, Op::All(_)) { condition.children() } else { vec![condition] }
    };
    let mut conditions: Vec<&Expr> = check.trigger.iter().flat_map(parts).collect();
    if !clause.only_at.is_empty() {
        conditions.pop();
    }
    conditions.into_iter().flat_map(parts).collect()
}
