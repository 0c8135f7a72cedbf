//! The working of a check: each condition in the rule's own words, how it came out, and the values.
//!
//! Every condition written in the check is listed. Within a definition, only the parts that decided
//! its answer are. A look-up that finds nothing names its nearest miss and what that one lacked.
//!
//! This is presentation only. Every answer, and the [`Grounds`] for it, come from the interpreter.

use serde::Serialize;

use super::account::{Account, Answer};
use super::bind_subject;
use super::grounds::Grounds;
use super::value::{Truth, Value};
use super::verdict::{Applies, Judged};
use super::{Evaluator, Variables};
use crate::model::calendar::Nanos;
use crate::model::events::EventId;
use crate::model::ir::{Check, CheckId, ClauseId, Expr, Op, Role, Search, Target, Type};

/// How many definitions and look-ups deep the reasons go.
const MOST_DEPTH: usize = 4;
/// How many events on each side of the subject are tried for a nearest miss.
const NEIGHBOURS: usize = 500;

/// One line of the working, with the lines that explain it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Step {
    pub text: String,
    pub answer: StepAnswer,
    /// The values that it turned on, or the fact that is missing.
    pub values: Vec<String>,
    pub because: Vec<Step>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum StepAnswer {
    Yes,
    No,
    NotKnown,
    NotAsked,
    InDoubt,
}

impl StepAnswer {
    pub fn words(self) -> &'static str {
        match self {
            Self::Yes => "yes",
            Self::No => "no",
            Self::NotKnown => "not known",
            Self::NotAsked => "not asked",
            Self::InDoubt => "in doubt",
        }
    }
}

impl From<&Answer> for StepAnswer {
    fn from(answer: &Answer) -> Self {
        match answer {
            Answer::Yes => Self::Yes,
            Answer::No => Self::No,
            Answer::NotKnown(_) => Self::NotKnown,
        }
    }
}

/// What the wording of a step depends on.
#[derive(Clone, Copy)]
struct Scope {
    /// When the subject happened.
    time: Nanos,
    /// How many definitions and look-ups the step lies within.
    depth: usize,
}

impl Scope {
    fn deeper(self) -> Self {
        Self { depth: self.depth + 1, ..self }
    }
}

impl<'a> Evaluator<'a> {
    /// Whether the check applies, then each requirement, then each exception that was asked.
    pub fn working(
        &mut self,
        clause: ClauseId,
        check: CheckId,
        subject: Judged,
        found: Option<EventId>,
    ) -> Vec<Step> {
        let account = self.account(clause, check, subject, found);
        let check = &self.version.clauses[clause].checks[check];
        let mut steps = self.check_steps(check, &account, subject, found, true);
        shorten(&mut steps, &mut Vec::new());
        self.clear_evidence();
        steps
    }

    /// The first condition that keeps a check from applying; `None` where none does.
    pub fn failed_trigger(&mut self, check: &'a Check, subject: Judged) -> Option<Step> {
        let (scope, variables) = (self.scope(subject), &mut bind_subject(subject.value()));
        let scope = Scope { depth: MOST_DEPTH - 2, ..scope };
        let conditions = check.trigger.as_ref().map(Expr::conjuncts).unwrap_or_default();
        let failed = conditions.iter().find(|part| self.truth(part, variables) == Truth::No);
        let step = failed.map(|part| self.explain_condition(part, variables, scope));
        self.clear_evidence();
        step
    }

    fn scope(&self, subject: Judged) -> Scope {
        Scope { time: self.events.stamp(subject.first_event(self.events)).time, depth: 0 }
    }

    fn check_steps(
        &mut self,
        check: &'a Check,
        account: &Account,
        subject: Judged,
        found: Option<EventId>,
        is_certain: bool,
    ) -> Vec<Step> {
        let is_certain = is_certain && account.is_certain();
        let (scope, variables) = (self.scope(subject), &mut bind_subject(subject.value()));
        let trigger = check.trigger.as_ref().map(Expr::conjuncts).unwrap_or_default();
        // Why a rule plainly applies is of less interest than what it then found.
        let depth = if account.trigger == Answer::Yes { MOST_DEPTH - 1 } else { 0 };
        let mut because = self.steps(trigger, variables, Scope { depth, ..scope });
        let variables = &mut subject.variables(found);
        if let Target::Each(search) = &check.target {
            because.extend(self.steps(&search.conditions, variables, scope));
        }
        let mut steps = Vec::new();
        if !because.is_empty() {
            let (text, answer) = ("Applies to this case".to_owned(), (&account.trigger).into());
            steps.push(Step { text, answer, values: Vec::new(), because });
        }
        let lead = if account.trigger == Answer::Yes { "Requires" } else { "Would require" };
        for (asked, result) in check.requirements.iter().zip(&account.requirements) {
            let guard =
                asked.guard.as_ref().map(|guard| self.explain_condition(guard, variables, scope));
            let guard = guard.map(|step| Step { text: format!("if {}", step.text), ..step });
            let mut because = Vec::from_iter(guard);
            if result.asked && asked.fixed_result().is_none() {
                because.extend(self.steps(asked.as_written().conjuncts(), variables, scope));
            }

            steps.push(Step {
                text: format!("{lead}: {}", result.label),
                answer: if result.asked { (&result.met).into() } else { StepAnswer::NotAsked },
                values: result.message.iter().filter(|_| is_certain).cloned().collect(),
                because,
            });
        }
        steps.extend(self.exception_steps(account, subject, is_certain));
        steps.extend(account.tie.iter().map(|tie| Step {
            text: "The order of events is as the rows have it".to_owned(),
            answer: StepAnswer::NotKnown,
            values: vec![tie.clone()],
            because: Vec::new(),
        }));
        steps
    }

    fn exception_steps(
        &mut self,
        account: &Account,
        subject: Judged,
        is_certain: bool,
    ) -> Vec<Step> {
        let mut steps = Vec::new();
        for exception in &account.exceptions {
            let clause = &self.version.clauses[exception.clause];
            let check = &clause.checks[exception.check];
            steps.push(Step {
                text: format!("Exception {} ({}) applies", clause.citation, clause.title),
                answer: match exception.applies {
                    Applies::Yes => StepAnswer::Yes,
                    Applies::No => StepAnswer::No,
                    Applies::NotKnown => StepAnswer::NotKnown,
                    Applies::InDoubt => StepAnswer::InDoubt,
                },
                values: Vec::new(),
                because: self.check_steps(check, &exception.account, subject, None, is_certain),
            });
        }
        steps
    }

    fn steps(
        &mut self,
        conditions: impl IntoIterator<Item = &'a Expr>,
        variables: &mut Variables<'a>,
        scope: Scope,
    ) -> Vec<Step> {
        conditions
            .into_iter()
            .map(|condition| self.explain_condition(condition, variables, scope))
            .collect()
    }

    fn explain_condition(
        &mut self,
        condition: &'a Expr,
        variables: &mut Variables<'a>,
        scope: Scope,
    ) -> Step {
        let truth = self.truth(condition, variables);
        let answer = self.answer(truth);
        let mut step = Step {
            text: self.words(condition),
            answer: (&answer).into(),
            values: Vec::new(),
            because: Vec::new(),
        };
        self.give_reasons(&mut step, condition, variables, scope);
        if let Answer::NotKnown(why) = answer
            && step.because.is_empty()
        {
            step.values.push(why);
        }
        step
    }

    fn give_reasons(
        &mut self,
        step: &mut Step,
        condition: &'a Expr,
        variables: &mut Variables<'a>,
        scope: Scope,
    ) {
        step.values = self.operand_values(condition, variables, scope);
        let (truth, grounds) = self.truth_and_grounds(condition, variables);
        match grounds {
            None => {}
            Some(Grounds::Definition { .. }) if scope.depth >= MOST_DEPTH => {}
            Some(Grounds::Condition(inner)) => self.give_reasons(step, inner, variables, scope),
            Some(Grounds::Parts(_)) => {
                let parts = self.deciding_parts(condition, variables);
                step.because = self.steps(parts, variables, scope);
            }
            Some(Grounds::Definition { body, mut variables }) => {
                let parts = self.deciding_parts(body, &mut variables);
                step.because = self.steps(parts, &mut variables, scope.deeper());
            }
            Some(Grounds::Search { search, found }) => {
                self.give_match(step, search, found, truth == Truth::Yes, variables, scope);
            }
        }
    }

    /// The innermost parts that gave a condition its answer; for one with no parts, itself.
    fn deciding_parts(
        &mut self,
        condition: &'a Expr,
        variables: &mut Variables<'a>,
    ) -> Vec<&'a Expr> {
        let (_, Some(Grounds::Parts(parts))) = self.truth_and_grounds(condition, variables) else {
            return vec![condition];
        };
        parts.iter().flat_map(|part| self.deciding_parts(part, variables)).collect()
    }

    /// Names the event that a search found or narrowly missed, with the conditions that matter.
    fn give_match(
        &mut self,
        step: &mut Step,
        search: &'a Search,
        found: Option<EventId>,
        is_certain: bool,
        variables: &mut Variables<'a>,
        scope: Scope,
    ) {
        let name = &self.vocabulary.kinds[search.kind].name;
        if self.events.table(search.kind).rows() == 0 {
            return step.values.push(format!("no {name} rows were supplied"));
        }
        let (lead, event) = match found {
            Some(event) if is_certain => ("found", event),
            Some(event) => ("perhaps", event),
            None => match self.nearest_miss(search, variables, scope) {
                Some(event) => ("none found; the nearest is", event),
                None => return step.values.push("none found".to_owned()),
            },
        };
        step.values.push(format!("{lead} {}", self.dated_name(event, scope)));
        if scope.depth >= MOST_DEPTH {
            return;
        }
        variables[search.variable] = Value::Event(event);
        for condition in &search.conditions {
            let reason = self.explain_condition(condition, variables, scope.deeper());
            // Of a match, only the gaps are worth a line: they show how close it was.
            let is_gap = matches!(condition.op, Op::Timing { gap: Some(_), .. });
            if reason.answer != StepAnswer::Yes || (is_gap && is_certain) {
                step.because.push(reason);
            }
        }
    }

    /// For a look-up that turns on time, the event near the subject that fails the fewest
    /// conditions. One that fails on a name belongs to another party or deal, and does not count.
    fn nearest_miss(
        &mut self,
        search: &'a Search,
        variables: &mut Variables<'a>,
        scope: Scope,
    ) -> Option<EventId> {
        let parts: Vec<&Expr> = search.conditions.iter().flat_map(Expr::conjuncts).collect();
        parts.iter().find(|part| matches!(part.op, Op::Timing { .. }))?;
        let times = &self.events.table(search.kind).times;
        let middle = times.partition_point(|time| *time < scope.time);
        let rows = middle.saturating_sub(NEIGHBOURS)..times.len().min(middle + NEIGHBOURS);
        let is_key = |part: &Expr| matches!(&part.op, Op::Is { value, .. } if value.ty.is_name());
        let misses = rows.filter_map(|row| {
            let (event, mut failures) = (EventId::new(search.kind, row), 0);
            variables[search.variable] = Value::Event(event);
            for part in &parts {
                match self.truth(part, variables) {
                    Truth::No if is_key(part) => return None,
                    truth => failures += usize::from(truth == Truth::No),
                }
            }
            Some((failures, times[row].abs_diff(scope.time), event))
        });
        misses.min().map(|(_, _, event)| event)
    }

    /// `its venue: pit`, for each value that a condition tests and the rule does not write out.
    fn operand_values(
        &mut self,
        condition: &'a Expr,
        variables: &mut Variables<'a>,
        scope: Scope,
    ) -> Vec<String> {
        let operands = condition.op.parts().operands;
        if !operands.iter().any(|operand| matches!(operand.role, Role::Tested | Role::Argument)) {
            return Vec::new();
        }
        let mut values = Vec::new();
        for operand in operands.iter().map(|operand| operand.expr) {
            let shown = match self.value(operand, variables) {
                _ if matches!(operand.op, Op::Literal(_)) => continue,
                Value::Event(_) if matches!(operand.op, Op::Variable(_)) => continue,
                Value::Event(event) => self.dated_name(event, scope),
                Value::Unknown(_) => "not known".to_owned(),
                value => self.show(value, operand.ty),
            };
            values.push(format!("{}: {shown}", self.words(operand)));
        }
        values.extend(self.actual_gap(condition, variables));
        values
    }

    /// `actually 12.4 seconds before`, where a condition asks for a gap between two events.
    fn actual_gap(&mut self, condition: &'a Expr, variables: &mut Variables<'a>) -> Option<String> {
        let Op::Timing { subject, anchor, gap: Some(_), .. } = &condition.op else { return None };
        let Value::Event(subject) = self.value(subject, variables) else { return None };
        let Value::Event(anchor) = self.value(anchor, variables) else { return None };
        let (first, second, side) = if self.precedes(subject, anchor) {
            (subject, anchor, "before")
        } else {
            (anchor, subject, "after")
        };
        let gap = self.elapsed(Value::Event(first), Value::Event(second));
        Some(format!("actually {} {side}", self.show(gap, Type::Duration)))
    }

    /// An event by its time, and by its date too if that is not the subject's.
    fn dated_name(&self, event: EventId, scope: Scope) -> String {
        let [date, subject_date] = [self.events.stamp(event).time, scope.time]
            .map(|time| self.rules.clock.local(time).date());
        let name = self.event_name(event);
        if date == subject_date { name } else { format!("{name} on {date}") }
    }

    /// An expression as the rule writes it, on one line and without comments.
    fn words(&self, expr: &Expr) -> String {
        let lines = self.rules.text(expr.span).lines();
        let words =
            lines.flat_map(|line| line.split_whitespace().take_while(|w| !w.starts_with('#')));
        words.collect::<Vec<_>>().join(" ").replace(['[', ']'], "")
    }
}

/// Puts `as above` in place of long reasons that have already been given.
fn shorten(steps: &mut [Step], given: &mut Vec<(Vec<String>, Vec<Step>)>) {
    for step in steps.iter_mut().filter(|step| !step.because.is_empty()) {
        let reasons = (step.values.clone(), step.because.clone());
        let is_long = step.because.iter().any(|reason| !reason.because.is_empty());
        if is_long && given.contains(&reasons) {
            (step.values, step.because) = (vec!["as above".to_owned()], Vec::new());
        } else {
            given.push(reasons);
            shorten(&mut step.because, given);
        }
    }
}
