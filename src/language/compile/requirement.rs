//! Compiles `require`, `forbid` and `permit`, with the outcome and the message of a breach.

use super::condition::not;
use super::names::Scope;
use super::version::Compiler;
use super::{Checked, Reported, collect_all};
use crate::language::syntax::ast::{self, ExprKind, Part, PartKind, Word};
use crate::model::ir::{Consequence, Outcome, Requirement, Span};
use crate::model::words::suggest;

/// What it means for a requirement to fail.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Failure {
    /// In a rule it makes a finding, so the requirement must name an outcome.
    Finding,
    /// It stops an exception or an allocation from applying, and needs no outcome.
    Stop,
}

impl<'a> Compiler<'a> {
    /// Compiles a `require`, `forbid` or `permit` and the parts that continue it.
    pub fn requirement(
        &mut self,
        parts: &[Part],
        failure: Failure,
        scope: &mut Scope<'a>,
    ) -> Checked<Requirement> {
        let (head, rest) = parts.split_first().ok_or(Reported)?;
        let yes = Word { text: "yes".to_owned(), span: head.span };
        let always = ast::Expr { kind: ExprKind::Bare(yes), span: head.span };
        let (label, written, forbids) = match &head.kind {
            PartKind::Require { label, condition } => (label, condition, false),
            PartKind::Forbid { label, condition } => {
                (label, condition.as_ref().unwrap_or(&always), true)
            }
            PartKind::Permit(label) => (label, &always, false),
            _ => return Err(Reported),
        };
        // In `require … if A then B`, A is a guard: nothing is asked unless it holds.
        let (mut guard, mut written) = (None, written);
        if let ExprKind::If { branches, otherwise: None } = &written.kind {
            if forbids {
                let message = "an `if` with no `else` would forbid everything else";
                return Err(self.error(written.span, message, "join the two parts with `and`"));
            }
            if let [(when, then)] = &branches[..] {
                (guard, written) = (Some(self.condition(when, scope)), then);
            }
        }
        let condition = self
            .condition(written, scope)
            .map(|condition| if forbids { not(condition, written.span) } else { condition });
        let label = self.template(label, scope);
        let (otherwise, rest) = match rest.split_first() {
            _ if matches!(head.kind, PartKind::Permit(_)) => {
                (self.consequence(None, &[], scope), rest)
            }
            Some((Part { kind: PartKind::Otherwise { outcome, message }, .. }, rest))
                if outcome.is_some() || failure == Failure::Stop =>
            {
                (self.consequence(outcome.as_ref(), message, scope), rest)
            }
            _ if failure == Failure::Stop => (self.consequence(None, &[], scope), rest),
            _ => return Err(self.no_outcome(head.span, forbids)),
        };
        let mut previous = None;
        for part in rest {
            match (&part.kind, previous.replace(&part.kind)) {
                (PartKind::Reading(_), _)
                | (PartKind::Statement(_), Some(PartKind::Reading(_))) => {}
                _ => return Err(self.misplaced(part)),
            }
        }
        Ok(Requirement {
            readings: self.notes(rest).readings,
            label: label?,
            forbids,
            guard: guard.transpose()?,
            condition: condition?,
            otherwise: otherwise?,
            span: head.span.to(parts[parts.len() - rest.len() - 1].span),
        })
    }

    fn no_outcome(&mut self, span: Span, forbids: bool) -> Reported {
        let word = if forbids { "as" } else { "otherwise" };
        let help = format!(
            "end it with `{word} violation \"what happened\"`, or `review` in place of `violation`"
        );
        self.error(span, "this does not say what outcome a breach has", help)
    }

    pub fn consequence(
        &mut self,
        outcome: Option<&Word>,
        message: &[ast::Template],
        scope: &mut Scope<'a>,
    ) -> Checked<Consequence> {
        let flagged = Outcome::GRAVEST_FIRST.into_iter().filter(|outcome| outcome.is_flagged());
        let outcome = outcome.map_or(Ok(Outcome::Violation), |word| {
            flagged.clone().find(|outcome| outcome.name() == word.text).ok_or_else(|| {
                let help = suggest(&word.text, flagged.clone().map(Outcome::name));
                self.error(
                    word.span,
                    format!("`{}` is not an outcome of a breach", word.text),
                    help,
                )
            })
        });
        let message = collect_all(message.iter().map(|template| self.template(template, scope)));
        Ok(Consequence { outcome: outcome?, message: message? })
    }
}

/// Whether this part belongs to the requirement above it.
pub(super) fn continues_requirement(part: &Part) -> bool {
    matches!(part.kind, PartKind::Otherwise { .. } | PartKind::Reading(_) | PartKind::Statement(_))
}
