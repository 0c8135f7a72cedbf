//! What the records must contain for a check to apply at all, worked out from its trigger.
//!
//! `where its venue is pit and some earlier quote` needs `pit` in the subject's `venue`, and at
//! least one quote. The first kind of need lets the engine skip events without evaluating anything
//! (see `filter.rs`). The second lets a summary say why a rule judged nothing.
//!
//! Leaving a need out is harmless, but a false one would hide findings. So an operator is looked
//! into only as far as the [`Role`] of its operands allows.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

use foldhash::HashMap;

use super::filter::Filter;
use crate::model::events::Events;
use crate::model::ir::{
    Check, DefinitionId, Expr, FieldId, Form, KindId, Literal, LookupResult, Op, Operand,
    Reference, Role, Target, Type, VariableId, Version,
};

/// Works out the needs of one version's checks. They share most of their definitions.
pub struct NeedFinder<'a> {
    version: &'a Version,
    /// By the definition, whether it is asked about the check's subject, and the goal.
    of_definitions: Mutex<HashMap<(DefinitionId, bool, Goal), Arc<Needs>>>,
}

impl<'a> NeedFinder<'a> {
    pub fn new(version: &'a Version) -> Self {
        Self { version, of_definitions: Mutex::default() }
    }

    /// The filters that the subject of a check must pass.
    pub(super) fn filters(&self, check: &Check) -> Vec<Filter> {
        only_filters(self.of_trigger(check, true))
    }

    /// The kinds of event, other than its subject, without which a check can judge nothing.
    pub fn kinds(&self, check: &Check) -> BTreeSet<KindId> {
        let mut kinds = BTreeSet::new();
        for need in self.of_trigger(check, false) {
            if let Need::Rows(kind) = need {
                kinds.insert(kind);
            }
        }
        if let Target::Each(search) = &check.target {
            kinds.insert(search.kind);
        }
        kinds
    }

    fn of_trigger(&self, check: &Check, has_subject: bool) -> Needs {
        let scope = Scope { finder: self, has_subject };
        check.trigger.as_ref().map(|trigger| scope.needs(trigger, Goal::Holds)).unwrap_or_default()
    }

    fn of_definition(&self, id: DefinitionId, has_subject: bool, goal: Goal) -> Arc<Needs> {
        let known = || self.of_definitions.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(needs) = known().get(&(id, has_subject, goal)) {
            return Arc::clone(needs);
        }
        let needs =
            Scope { finder: self, has_subject }.needs(&self.version.definitions[id].body, goal);
        Arc::clone(known().entry((id, has_subject, goal)).or_insert(Arc::new(needs)))
    }
}

/// Whether the trigger asks outright for `some` event of a kind that the records do not have. It
/// then fails for every subject, where one that only needs that kind might be undetermined.
pub(super) fn awaits_absent_rows(check: &Check, events: &Events) -> bool {
    check.trigger.iter().flat_map(Expr::conjuncts).any(|condition| {
        matches!(&condition.op, Op::Lookup { result: LookupResult::Exists, search }
            if events.table(search.kind).rows() == 0)
    })
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Need {
    Field(Filter),
    /// At least one event of this kind.
    Rows(KindId),
}

type Needs = BTreeSet<Need>;

/// What is wanted of an expression.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Goal {
    /// That it is neither no nor none.
    Holds,
    /// That it is not none.
    Exists,
}

#[derive(Clone, Copy)]
struct Scope<'a> {
    finder: &'a NeedFinder<'a>,
    /// Whether the first variable is still the check's subject, as it is until a definition is
    /// asked about something else. Without it, no filter is found.
    has_subject: bool,
}

impl Scope<'_> {
    fn needs(self, expr: &Expr, goal: Goal) -> Needs {
        if let Some(filter) = self.filter(expr, goal) {
            return Needs::from([Need::Field(filter)]);
        }
        // A condition that fails is no, which is not none.
        if goal == Goal::Exists && expr.ty == Type::YesNo {
            return Needs::new();
        }
        if let Op::If { branches, otherwise } = &expr.op {
            return self.of_branches(branches, otherwise, goal);
        }
        let parts = expr.op.parts();
        let (mut needs, mut alternatives) = (Needs::new(), Vec::new());
        for &Operand { role, expr } in &parts.operands {
            match role {
                Role::Source | Role::Tested => needs.extend(self.needs(expr, Goal::Exists)),
                Role::Conjunct => needs.extend(self.needs(expr, Goal::Holds)),
                Role::Alternative => alternatives.push(self.needs(expr, Goal::Exists)),
                Role::Disjunct => alternatives.push(self.needs(expr, Goal::Holds)),
                Role::Negated | Role::Argument | Role::Other => {}
            }
        }
        needs.extend(common_to(alternatives));
        if let Some(Reference::Definition(id)) = parts.reference {
            needs.extend(self.of_call(id, &parts.operands, goal));
        }
        if let Op::Lookup { result, search } = &expr.op
            && result.needs_a_match()
        {
            needs.insert(Need::Rows(search.kind));
        }
        needs
    }

    /// The filter, where the expression is a field of the subject or names its values.
    fn filter(self, expr: &Expr, goal: Goal) -> Option<Filter> {
        if let Some(field) = self.subject_field(expr) {
            return Some(match goal {
                Goal::Holds => Filter::OneOf(field, vec![u8::from(true)]),
                Goal::Exists => Filter::Given(field),
            });
        }
        let (test, filter): (_, fn(_, _) -> _) = if let Op::Not(test) = &expr.op {
            (&**test, Filter::NotOneOf)
        } else {
            (expr, Filter::OneOf)
        };
        let (Op::Is { value, options }, Goal::Holds) = (&test.op, goal) else { return None };
        Some(filter(self.subject_field(value)?, options.iter().map(code).collect::<Option<_>>()?))
    }

    fn subject_field(self, expr: &Expr) -> Option<FieldId> {
        let Op::Field { of, field } = &expr.op else { return None };
        (self.has_subject && of.is_variable(VariableId::SUBJECT)).then_some(*field)
    }

    fn of_branches(self, branches: &[(Expr, Expr)], otherwise: &Expr, goal: Goal) -> Needs {
        let mut alternatives: Vec<Needs> = (branches.iter())
            .map(|(when, then)| &self.needs(when, Goal::Holds) | &self.needs(then, goal))
            .collect();
        if otherwise.op != Op::Literal(Literal::None) {
            alternatives.push(self.needs(otherwise, goal));
        }
        common_to(alternatives)
    }

    fn of_call(self, id: DefinitionId, arguments: &[Operand<'_>], goal: Goal) -> Needs {
        let is_subject = |argument: &Operand<'_>| argument.expr.is_variable(VariableId::SUBJECT);
        let has_subject = self.has_subject && arguments.first().is_some_and(is_subject);
        let mut needs = Needs::clone(&self.finder.of_definition(id, has_subject, goal));
        if let ([argument], Form::Value | Form::State) =
            (arguments, self.finder.version.definitions[id].form)
        {
            needs.extend(self.needs(argument.expr, Goal::Exists));
        }
        needs
    }
}

/// What is needed where any one of these will do.
fn common_to(alternatives: Vec<Needs>) -> Needs {
    let mut common = alternatives.iter().cloned().reduce(|a, b| &a & &b).unwrap_or_default();
    let further = |needs: &Needs| only_filters(needs.difference(&common).cloned());
    let further: Vec<Vec<Filter>> = alternatives.iter().map(further).collect();
    if !further.is_empty() && further.iter().all(|filters| !filters.is_empty()) {
        common.insert(Need::Field(Filter::AnyOf(further)));
    }
    common
}

fn only_filters(needs: impl IntoIterator<Item = Need>) -> Vec<Filter> {
    let filters = needs.into_iter().filter_map(|need| match need {
        Need::Field(filter) => Some(filter),
        Need::Rows(_) => None,
    });
    filters.collect()
}

/// How a column stores this choice, yes or no.
fn code(option: &Expr) -> Option<u8> {
    let Op::Literal(literal) = &option.op else { return None };
    match literal {
        Literal::Choice(code) => Some(*code),
        Literal::YesNo(yes) => Some(u8::from(*yes)),
        _ => None,
    }
}
