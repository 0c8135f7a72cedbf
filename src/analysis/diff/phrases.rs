//! Puts a change to a clause into words, taken from the clause's own labels and text.

use super::Side::{New, Old};
use super::differences::Differences;
use super::{Both, Comparer, Side, both, newest, pairing, push_new};
use crate::analysis::meaning::Scope;
use crate::model::ir::{Check, Clause, ClauseId, Expr, Op, Outcome, Requirement, Subject, Target};
use crate::model::words::{counted, list, same_name};

/// Before a verb, for something that only this side has.
const NO_LONGER_OR_NOW: Both<&str> = ["no longer", "now"];

/// How alike two requirements' texts must be, from 0 to 1, to be taken for the same requirement.
const LEAST_SIMILARITY: f64 = 0.7;

/// The first few phrases, as one sentence.
pub(super) fn joined(mut phrases: Vec<String>) -> String {
    const MOST: usize = 4;
    if phrases.is_empty() {
        return "its logic is changed, as the redline shows".to_owned();
    }
    if phrases.len() > MOST {
        let rest = phrases.split_off(MOST - 1).len();
        phrases.push(format!("the redline shows {}", counted(rest, "further change")));
    }
    phrases.join("; ")
}

/// A phrase for a provision that now applies at other exchanges than it did.
pub(super) fn exchanges_phrase(only_at: Both<&[String]>) -> Option<String> {
    let [was, is] = only_at.map(|exchanges| match exchanges {
        [] => "everywhere".to_owned(),
        _ => format!("only at {}", list(exchanges, "and")),
    });
    (was != is).then(|| format!("it now applies {is} (was {was})"))
}

/// What follows a provision's name to say where it applies: ", at CME only,".
pub(super) fn exchanges_aside(only_at: &[String]) -> String {
    if only_at.is_empty() { String::new() } else { format!(", at {} only,", list(only_at, "and")) }
}

#[derive(Clone, Copy)]
enum Tense {
    Present,
    Past,
}

impl<'a> Comparer<'a> {
    /// Stands in a label for a value that is not constant.
    pub(super) fn placeholder(&self, side: Side, value: &Expr) -> String {
        format!("[{}]", self.text(side, value.span))
    }

    fn quoted_label(&self, side: Side, requirement: &Requirement, scope: &Scope) -> String {
        let placeholder = |value: &Expr| self.placeholder(side, value);
        format!("“{}”", self.deep[side].fill(&requirement.label, scope, placeholder))
    }

    /// For a clause that only this side has: what it does, or did.
    pub(super) fn whole_clause_summary(&self, side: Side, id: ClauseId) -> String {
        let clause = self.clause(side, id);
        let mut name = if clause.is_exception() {
            format!("exception “{}” to {}", clause.title, list(&clause.excepts, "and"))
        } else {
            format!("rule “{}”", clause.title)
        };
        name += &exchanges_aside(&clause.only_at);
        let demands = |tense| self.demands(side, clause, &clause.checks, tense);
        match (side, &clause.checks[..]) {
            (Old, []) => format!("the {name} is repealed"),
            (Old, _) => format!("the {name} is repealed; it {}", demands(Tense::Past)),
            (New, []) => format!("a new {name} is added, which no record is checked against"),
            (New, _) => format!("a new {name} {}", demands(Tense::Present)),
        }
    }

    /// What these checks of a clause ask: "requires “a” and “b”, and forbids “c”".
    fn demands(&self, side: Side, clause: &Clause, checks: &[Check], tense: Tense) -> String {
        const MOST_LABELS: usize = 3;
        let mut labels_by_verb: Vec<(&str, Vec<String>)> = Vec::new();
        for check in checks {
            let scope = self.deep[side].requirement_scope(check);
            for requirement in &check.requirements {
                let verb = verb(clause, requirement, tense);
                let label = self.quoted_label(side, requirement, &scope);
                match labels_by_verb.iter_mut().find(|(other, _)| *other == verb) {
                    Some((_, labels)) => push_new(labels, [label]),
                    None => labels_by_verb.push((verb, vec![label])),
                }
            }
        }
        let phrases = labels_by_verb.into_iter().map(|(verb, mut labels)| {
            if labels.len() > MOST_LABELS + 1 {
                let rest = labels.split_off(MOST_LABELS).len();
                labels.push(counted(rest, "further condition"));
            }
            format!("{verb} {}", list(labels, "and"))
        });
        let mut demands = phrases.collect::<Vec<_>>().join(", and ");
        if let Some(making) = &clause.making {
            demands += &format!(", making a violation “{}”", making.outcome);
        }
        demands
    }

    /// One phrase for each way in which the clause's logic has changed.
    pub(super) fn clause_phrases(&self, ids: Both<ClauseId>) -> Vec<String> {
        let clauses = both(|side| self.clause(side, ids[side]));
        let mut phrases = Vec::from_iter(exchanges_phrase(clauses.map(|clause| &*clause.only_at)));
        let [was, is] = clauses
            .map(|clause| clause.making.as_ref().map_or(Outcome::Exempt, |making| making.outcome));
        if was != is {
            phrases.push(format!("a breach that it covers is now “{is}” (was “{was}”)"));
        }
        let [was, is] = [Old, New].map(|side| {
            clauses[side].once_per.map(|id| self.deep[side].subject_name(Subject::Group(id)))
        });
        if let Some(group) = is.or(was).filter(|_| was != is) {
            let now = if is.is_some() { "now" } else { "no longer" };
            phrases.push(format!("it is {now} limited to one finding per {group}"));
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
                push_new(&mut phrases, self.check_phrases(clauses, checks));
            } else if let Some((side, check)) = newest(pair) {
                let subject = self.deep[side].subject_name(check.subject);
                let checks = std::slice::from_ref(check);
                let demands = self.demands(side, clauses[side], checks, Tense::Present);
                phrases.push(format!("for each {subject} it {} {demands}", NO_LONGER_OR_NOW[side]));
            }
        }
        phrases
    }

    fn check_phrases(&self, clauses: Both<&Clause>, checks: Both<&Check>) -> Vec<String> {
        let trigger_scopes = both(|side| self.shallow[side].trigger_scope(checks[side]));
        let scopes = both(|side| self.shallow[side].requirement_scope(checks[side]));
        let [old_target, new_target] = both(|side| self.shallow[side].target(checks[side]));
        let mut phrases = Vec::new();
        let mut differences = Differences::new(self);
        differences
            .add_lists(both(|side| written_trigger(clauses[side], checks[side])), &trigger_scopes);
        match checks.map(|check| &check.target) {
            [Target::Each(old), Target::Each(new)] if self.same_kind([old.kind, new.kind]) => {
                differences.add_lists([&old.conditions, &new.conditions], &scopes);
            }
            _ if old_target == new_target => {}
            [Target::At(old), Target::At(new)] => differences.add([old, new], &trigger_scopes),
            _ => phrases.push("a finding is now about a different event".to_owned()),
        }
        let subject = self.deep[New].subject_name(checks[New].subject);
        phrases.extend(differences.phrases(&format!("in choosing which {subject} it judges")));
        let requirements = checks.map(|check| &*check.requirements);
        let verb = |requirement: &Requirement| verb(clauses[New], requirement, Tense::Present);
        push_new(&mut phrases, self.requirement_phrases(requirements, &scopes, verb));
        phrases
    }

    pub(super) fn requirement_phrases(
        &self,
        requirements: Both<&[Requirement]>,
        scopes: &Both<Scope>,
        verb: impl Fn(&Requirement) -> &'static str,
    ) -> Vec<String> {
        let label = |side: Side, requirement| self.quoted_label(side, requirement, &scopes[side]);
        let same_logic = |old, new| {
            self.shallow[Old].met(old, &scopes[Old]) == self.shallow[New].met(new, &scopes[New])
        };
        let same_label = |old, new| label(Old, old) == label(New, new);
        let similar_text = |old: &Requirement, new: &Requirement| {
            strsim::sorensen_dice(&self.text(Old, old.span), &self.text(New, new.span))
                > LEAST_SIMILARITY
        };
        let mut phrases = Vec::new();
        for pair in pairing::pair(requirements, &[&same_logic, &same_label, &similar_text]) {
            let Some((side, latest)) = newest(pair) else { continue };
            let name = label(side, latest);
            let [Some(old), Some(new)] = pair else {
                phrases.push(format!("it {} {} {name}", NO_LONGER_OR_NOW[side], verb(latest)));
                continue;
            };
            let [was, is] = [old, new].map(|requirement| requirement.otherwise.outcome);
            if was != is {
                phrases.push(format!("the finding on {name} is now “{is}” (was “{was}”)"));
            }
            if same_logic(old, new) {
                continue;
            }
            let mut differences = Differences::new(self);
            differences.add_lists([&old.guard, &new.guard], scopes);
            differences.add([&old.condition, &new.condition], scopes);
            differences.drop_those_in(&phrases);
            if same_label(old, new) {
                phrases.extend(differences.phrases(&format!("in {name}")));
            } else if let Some(reasons) = differences.listed() {
                phrases.push(format!("it now {} {name}, as {reasons}", verb(new)));
            }
        }
        phrases
    }
}

fn verb(clause: &Clause, requirement: &Requirement, tense: Tense) -> &'static str {
    let (present, past) = match (clause.is_exception(), requirement.forbids) {
        (true, false) => ("applies where", "applied where"),
        (true, true) => ("excludes", "excluded"),
        (false, true) => ("forbids", "forbade"),
        (false, false) if requirement.fixed_result() == Some(true) => ("permits", "permitted"),
        (false, false) => ("requires", "required"),
    };
    match tense {
        Tense::Present => present,
        Tense::Past => past,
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
