//! One sentence for one change: what holds now, and then what held before.

use crate::model::words::{counted, list};

/// How many effects one sentence tells.
const MOST_TOLD: usize = 3;

/// One way in which a provision, or the standing of some products, has changed.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Effect {
    /// It follows the sentence's subject: `now sets the pause at 5 seconds`.
    pub now: String,
    /// A clause of its own: `it was 3 seconds`.
    pub before: Option<String>,
    /// It quotes logic, which a statement would put better.
    pub is_of_logic: bool,
    /// It is of what a rule demands, and not only of the records or of what prompts a review.
    pub is_of_law: bool,
}

impl Effect {
    pub fn new(now: String) -> Self {
        Self { now, before: None, is_of_logic: false, is_of_law: true }
    }

    pub fn before(self, before: String) -> Self {
        Self { before: Some(before), ..self }
    }

    pub fn of_logic(self) -> Self {
        Self { is_of_logic: true, ..self }
    }

    pub fn of_law(self, is_of_law: bool) -> Self {
        Self { is_of_law, ..self }
    }
}

pub(super) fn sentence(subject: &str, effects: &[Effect]) -> String {
    let (told, others) = effects.split_at(effects.len().min(MOST_TOLD));
    let mut now: Vec<String> = told.iter().map(|effect| effect.now.clone()).collect();
    if told.is_empty() {
        now.push("is applied differently".to_owned());
    } else if !others.is_empty() {
        now.push(format!("changes in {}", counted(others.len(), "further way")));
    }
    let before: Vec<String> = told.iter().filter_map(|effect| effect.before.clone()).collect();
    contrast(subject, &now, &before)
}

pub(super) fn contrast(subject: &str, now: &[String], before: &[String]) -> String {
    match before {
        [] => format!("{subject} {}", clauses(now)),
        _ => format!("{subject} {}; before, {}", clauses(now), clauses(before)),
    }
}

/// `a, b, and c`: the last comma keeps long clauses apart.
pub(super) fn clauses(clauses: &[String]) -> String {
    match clauses {
        [others @ .., last] if !others.is_empty() => format!("{}, and {last}", others.join(", ")),
        _ => list(clauses, "and"),
    }
}
