//! The stretches of time in which a finding's requirements wanted, or barred, an event.

use crate::engine::eval::{Account, Answer, Applies, RequirementAccount, Window};
use crate::model::calendar::Nanos;
use crate::model::ir::{
    Check, Expr, KindId, Op, Operand, Outcome, Reference, Requirement, Role, Type, Version,
};

use super::wording::deciding;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Stretch {
    pub kind: KindId,
    /// `None` where it is open at that end.
    pub from: Option<Nanos>,
    pub to: Option<Nanos>,
    pub sense: Sense,
    /// The words of the requirement that marks it out.
    pub label: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Sense {
    Allowed,
    Barred,
    /// The requirement uses it both ways, or only counts what falls within.
    Examined,
}

pub(super) fn of(account: &Account, check: &Check, version: &Version) -> Vec<Stretch> {
    let outcome = account.outcome.unwrap_or(Outcome::Pass);
    let deciding = deciding(account, outcome);
    let of_rule = (check.requirements.iter().zip(&account.requirements))
        .filter(|(_, result)| deciding.iter().any(|decider| std::ptr::eq(*decider, *result)));
    let of_exceptions = account.exceptions.iter().flat_map(|exception| {
        let check = &version.clauses[exception.clause].checks[exception.check];
        let shown = move |(_, result): &(_, &RequirementAccount)| {
            exception.applies > Applies::No || (outcome.is_flagged() && result.met == Answer::No)
        };
        check.requirements.iter().zip(&exception.account.requirements).filter(shown)
    });
    let mut stretches: Vec<Stretch> = Vec::new();
    for stretch in of_rule
        .chain(of_exceptions)
        .flat_map(|(asked, result)| stretches_of(asked, result, version))
    {
        let key = |stretch: &Stretch| (stretch.kind, stretch.from, stretch.to, stretch.sense);
        if !stretches.iter().any(|known| key(known) == key(&stretch)) {
            stretches.push(stretch);
        }
    }
    stretches
}

fn stretches_of(
    asked: &Requirement,
    result: &RequirementAccount,
    version: &Version,
) -> Vec<Stretch> {
    let stretch = |Window { kind, from, to }| {
        let sense = sense(&asked.condition, kind, true, version)?;
        // A bar that nothing broke would only crowd the picture.
        (sense == Sense::Allowed || result.met != Answer::Yes).then(|| Stretch {
            kind,
            from,
            to,
            sense,
            label: result.label.clone(),
        })
    };
    joined(&result.evidence.windows).into_iter().filter_map(stretch).collect()
}

/// An opening and a closing that were asked for apart are one window.
fn joined(windows: &[Window]) -> Vec<Window> {
    let mut joined: Vec<Window> = Vec::new();
    for window in windows {
        let completes = |other: &&mut Window| {
            other.kind == window.kind
                && match (other.from, other.to, window.from, window.to) {
                    (Some(from), None, None, Some(to)) | (None, Some(to), Some(from), None) => {
                        from <= to
                    }
                    _ => false,
                }
        };
        match joined.iter_mut().find(completes) {
            Some(other) => {
                (other.from, other.to) = (other.from.or(window.from), other.to.or(window.to))
            }
            None => joined.push(*window),
        }
    }
    joined
}

/// What a condition makes of a timed event of this kind. It is `wanted` to hold, or else to fail.
fn sense(condition: &Expr, kind: KindId, wanted: bool, version: &Version) -> Option<Sense> {
    if let Op::Timing { subject, anchor, gap: Some(_), .. } = &condition.op
        && [subject.ty, anchor.ty].contains(&Type::Event(kind))
    {
        return Some(if wanted { Sense::Allowed } else { Sense::Barred });
    }
    let parts = condition.op.parts();
    if let Some(Reference::Definition(id)) = parts.reference {
        return sense(&version.definitions[id].body, kind, wanted, version);
    }
    let senses = parts.operands.iter().filter_map(|&Operand { role, expr }| match role {
        Role::Conjunct | Role::Disjunct => sense(expr, kind, wanted, version),
        Role::Negated => sense(expr, kind, !wanted, version),
        Role::Source | Role::Tested | Role::Alternative | Role::Argument | Role::Other => {
            sense(expr, kind, wanted, version).map(|_| Sense::Examined)
        }
    });
    senses.reduce(|a, b| if a == b { a } else { Sense::Examined })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn open_ends_of_one_kind_are_joined_where_they_overlap() {
        let window = |kind, from, to| Window { kind: KindId::new(kind), from, to };
        let (opening, closing) = (window(0, Some(15), None), window(0, None, Some(30)));
        assert_eq!(joined(&[opening, closing]), [window(0, Some(15), Some(30))]);
        for apart in [window(1, None, Some(30)), window(0, None, Some(10))] {
            assert_eq!(joined(&[opening, apart]), [opening, apart]);
        }
    }
}
