//! Reaches the verdict of one check on one subject, exceptions included.
//!
//! The gravest failed requirement gives the outcome, unless a requirement that is not known could
//! make it graver. Exceptions are asked only of what would otherwise be flagged.

use super::account::{Account, ExceptionAccount};
use super::bind_subject;
use super::timing::Ties;
use super::trace::Reason;
use super::value::{Truth, Value};
use super::{Evaluator, Variables};
use crate::model::events::{EventId, Events, GroupId, Pair};
use crate::model::id::IdList;
use crate::model::ir::{Check, ClauseId, KeysId, Outcome, Subject, Target, Type, VariableId};

/// The event or group that a check judges.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Judged {
    Event(EventId),
    Group(GroupId),
    /// The rows that share some keys, by the last of them.
    Keyed(KeysId, EventId),
}

impl Judged {
    pub(super) fn value(self) -> Value<'static> {
        match self {
            Self::Event(event) | Self::Keyed(_, event) => Value::Event(event),
            Self::Group(group) => Value::Group(group),
        }
    }

    /// The variables of a check. `found` is the event of `judge each`.
    pub(super) fn variables(self, found: Option<EventId>) -> Variables<'static> {
        let mut variables = bind_subject(self.value());
        variables[VariableId::JUDGED] = found.map_or(Value::None, Value::Event);
        variables
    }

    pub fn first_event(self, events: &Events) -> EventId {
        match self {
            Self::Event(event) | Self::Keyed(_, event) => event,
            Self::Group(group) => events.groups()[group].first,
        }
    }

    pub fn last_event(self, events: &Events) -> EventId {
        match self {
            Self::Event(event) | Self::Keyed(_, event) => event,
            Self::Group(group) => events.groups()[group].last,
        }
    }

    /// The pair that it is, if it is one.
    pub fn pair(self, events: &Events) -> Option<&Pair> {
        match self {
            Self::Event(event) => events.pair(event),
            Self::Group(_) | Self::Keyed(..) => None,
        }
    }

    pub fn subject(self, events: &Events) -> Subject {
        match self {
            Self::Event(event) => Subject::Event(event.kind()),
            Self::Group(group) => Subject::Group(events.groups()[group].grouping),
            Self::Keyed(keys, _) => Subject::Keyed(keys),
        }
    }
}

/// Whether an exception applies, from the least help to the most.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Applies {
    No,
    /// On the face of it, but a person must look.
    InDoubt,
    NotKnown,
    Yes,
}

impl<'a> Evaluator<'a> {
    /// `None` where the check has nothing to say of this subject. `found` is the event of
    /// `judge each`.
    pub(super) fn verdict(
        &mut self,
        clause: ClauseId,
        check: &'a Check,
        subject: Judged,
        found: Option<EventId>,
        mut account: Option<&mut Account>,
    ) -> Option<Outcome> {
        let mut variables = subject.variables(found);
        let outcome = self.judge(clause, check, subject, &mut variables, account.as_deref_mut())?;
        if outcome != Outcome::Violation || !self.has_coarse_times {
            return Some(outcome);
        }
        let Some(tie) = self.acquitting_tie(clause, check, subject, &mut variables) else {
            return Some(outcome);
        };
        if let Some(account) = account {
            self.record_tie(account, tie);
        }
        Some(Outcome::Undetermined)
    }

    /// A pair of events within one second whose other order would clear the violation.
    fn acquitting_tie(
        &mut self,
        clause: ClauseId,
        check: &'a Check,
        subject: Judged,
        variables: &mut Variables<'a>,
    ) -> Option<(EventId, EventId)> {
        let checkpoint = self.checkpoint();
        self.ties = Some(Ties::default());
        let tie = loop {
            let outcome = self.judge(clause, check, subject, variables, None);
            let ties = self.ties.as_mut()?;
            if outcome != Some(Outcome::Violation) || ties.pairs.len() > Ties::MOST {
                // The highest bit is the pair whose swap was tried most lately.
                break ties.pairs.get(ties.swapped.checked_ilog2().unwrap_or(0) as usize).copied();
            }
            ties.swapped += 1;
            if ties.swapped >> ties.pairs.len() != 0 {
                break None;
            }
        };
        self.ties = None;
        self.discard_since(checkpoint);
        tie
    }

    fn judge(
        &mut self,
        clause: ClauseId,
        check: &'a Check,
        subject: Judged,
        variables: &mut Variables<'a>,
        mut account: Option<&mut Account>,
    ) -> Option<Outcome> {
        let trigger = self.trigger(check, variables, account.as_deref_mut());
        if trigger == Truth::No {
            return None;
        }
        let mut outcome = self.outcome_of_requirements(check, variables, account.as_deref_mut());
        if outcome.is_flagged() {
            outcome = self.apply_exceptions(clause, outcome, subject, account);
        }
        match trigger {
            Truth::Yes => Some(outcome),
            _ => outcome.is_flagged().then_some(Outcome::Undetermined),
        }
    }

    fn trigger(
        &mut self,
        check: &'a Check,
        variables: &mut Variables<'a>,
        account: Option<&mut Account>,
    ) -> Truth {
        let found = match &check.target {
            Target::Each(search) => &search.conditions[..],
            _ => &[],
        };
        let checkpoint = self.checkpoint();
        let truth = match check.trigger.as_ref().map_or(Truth::Yes, |trigger| {
            // The trigger's own look-ups use the variable that holds the event found.
            self.truth(trigger, &mut bind_subject(variables[VariableId::SUBJECT]))
        }) {
            Truth::No => Truth::No,
            truth => truth.and(self.all(found, variables)),
        };
        let judged = if found.is_empty() { VariableId::SUBJECT } else { VariableId::JUDGED };
        let truth =
            [VariableId::SUBJECT, judged].into_iter().fold(
                truth,
                |truth, variable| match variables[variable] {
                    Value::Event(event) if truth != Truth::No => {
                        truth.and(self.exists_for_certain(event))
                    }
                    _ => truth,
                },
            );
        let truth = match (check.subject, variables[VariableId::SUBJECT]) {
            (Subject::Keyed(keys), Value::Event(last)) if truth != Truth::No => {
                self.has_known_keys(keys, last).and(truth)
            }
            _ => truth,
        };
        if let Some(account) = account {
            self.record_trigger(account, truth, checkpoint);
        }
        truth
    }

    /// The outcome before any exception is asked.
    fn outcome_of_requirements(
        &mut self,
        check: &'a Check,
        variables: &mut Variables<'a>,
        mut account: Option<&mut Account>,
    ) -> Outcome {
        let (mut certain, mut possible) = (Outcome::Pass, Outcome::Pass);
        for requirement in &check.requirements {
            let checkpoint = self.checkpoint();
            let guard =
                requirement.guard.as_ref().map_or(Truth::Yes, |guard| self.truth(guard, variables));
            let truth = match guard {
                Truth::No => Truth::Yes,
                guard => guard.not().or(self.truth(&requirement.condition, variables)),
            };
            match truth {
                Truth::Yes => {}
                Truth::No => certain = certain.max(requirement.otherwise.outcome),
                Truth::Unknown(_) => possible = possible.max(requirement.otherwise.outcome),
            }
            match account.as_deref_mut() {
                Some(account) => self.record_requirement(
                    account,
                    requirement,
                    guard,
                    truth,
                    checkpoint,
                    variables,
                ),
                None if certain == Outcome::Violation => break,
                None => {}
            }
        }
        if possible > certain { Outcome::Undetermined } else { certain }
    }

    /// What becomes of a flagged outcome. Exceptions that only soften a violation are asked last.
    fn apply_exceptions(
        &mut self,
        clause: ClauseId,
        flagged: Outcome,
        subject: Judged,
        mut account: Option<&mut Account>,
    ) -> Outcome {
        let outcome = match self.best_exception(clause, subject, account.as_deref_mut()) {
            Applies::Yes => Outcome::Exempt,
            Applies::NotKnown => Outcome::Undetermined,
            Applies::InDoubt => flagged.min(Outcome::Review),
            Applies::No => flagged,
        };
        let version = self.version;
        let softeners =
            version.clauses[clause].exceptions.iter().filter(|_| outcome == Outcome::Violation);
        softeners.fold(outcome, |softest, id| match &version.clauses[*id].making {
            Some(making) => softest.min(match self.applies(*id, subject, account.as_deref_mut()) {
                Applies::Yes => making.outcome,
                Applies::InDoubt => Outcome::Review,
                Applies::NotKnown => Outcome::Undetermined,
                Applies::No => outcome,
            }),
            None => softest,
        })
    }

    /// How far the most helpful of the full exceptions to a clause applies.
    fn best_exception(
        &mut self,
        clause: ClauseId,
        subject: Judged,
        mut account: Option<&mut Account>,
    ) -> Applies {
        let version = self.version;
        let mut best = Applies::No;
        let is_full = |id: &&ClauseId| version.clauses[**id].making.is_none();
        for id in version.clauses[clause].exceptions.iter().filter(is_full) {
            best = best.max(self.applies(*id, subject, account.as_deref_mut()));
            if best == Applies::Yes {
                break;
            }
        }
        best
    }

    fn applies(
        &mut self,
        exception: ClauseId,
        subject: Judged,
        mut outer: Option<&mut Account>,
    ) -> Applies {
        let clause = &self.version.clauses[exception];
        let mut best = Applies::No;
        let judged = subject.subject(self.events);
        for (id, check) in clause.checks.with_ids().filter(|(_, c)| c.subject == judged) {
            let mut account = outer.is_some().then(Account::default);
            let variables = &mut bind_subject(subject.value());
            let applies =
                self.check_applies(exception, check, subject, variables, account.as_mut());
            if let (Some(outer), Some(account)) = (outer.as_deref_mut(), account) {
                let making = clause.making.as_ref().filter(|_| applies == Applies::Yes);
                let message = making.map(|making| self.message(&making.message, variables));
                outer.exceptions.push(ExceptionAccount {
                    clause: exception,
                    check: id,
                    applies,
                    message,
                    account,
                });
            }
            best = best.max(applies);
        }
        best
    }

    fn check_applies(
        &mut self,
        exception: ClauseId,
        check: &'a Check,
        subject: Judged,
        variables: &mut Variables<'a>,
        mut account: Option<&mut Account>,
    ) -> Applies {
        let trigger = self.trigger(check, variables, account.as_deref_mut());
        if trigger == Truth::No {
            return Applies::No;
        }
        let by_itself = match self.outcome_of_requirements(check, variables, account.as_deref_mut())
        {
            Outcome::Violation => return Applies::No,
            Outcome::Pass | Outcome::Exempt if trigger == Truth::Yes => Applies::Yes,
            Outcome::Review if trigger == Truth::Yes => Applies::InDoubt,
            _ => Applies::NotKnown,
        };
        // An exception to an exception takes it away again.
        match self.best_exception(exception, subject, account) {
            Applies::No => by_itself,
            Applies::Yes => Applies::No,
            Applies::InDoubt if by_itself != Applies::NotKnown => Applies::InDoubt,
            _ => Applies::NotKnown,
        }
    }

    /// No where the rule finds a violation; not known where it leaves the matter open.
    pub(super) fn meets(&mut self, subject: Value<'a>, ty: Type, clause: ClauseId) -> Truth {
        let subject = match subject {
            Value::Event(event) if let Type::Keyed(keys) = ty => Judged::Keyed(keys, event),
            Value::Event(event) => Judged::Event(event),
            Value::Group(group) => Judged::Group(group),
            other => return other.truth(),
        };
        let checks = self.version.clauses[clause].checks.iter();
        let judged = subject.subject(self.events);
        let checks = checks
            .filter(|check| check.subject == judged && !matches!(check.target, Target::Each(_)));
        let outcomes = checks.filter_map(|check| {
            self.judge(clause, check, subject, &mut bind_subject(subject.value()), None)
        });
        match outcomes.max() {
            Some(Outcome::Violation) => Truth::No,
            Some(Outcome::Review | Outcome::Undetermined) => {
                Truth::Unknown(self.cause(Reason::Verdict(clause)))
            }
            _ => Truth::Yes,
        }
    }
}
