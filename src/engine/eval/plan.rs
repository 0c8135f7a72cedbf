//! Finds, in each search's conditions, the keys and time limits that an index can serve.
//!
//! A plan only narrows the candidates. Each is still tested against every condition that an
//! index has not settled exactly, so a plan can make a search slow but never wrong. For the same
//! reason it looks for a few shapes of condition, and passes over all others.

use std::sync::OnceLock;

use super::filter::Filter;
use super::needs::NeedFinder;
use crate::model::ir::{
    CheckId, ClauseId, ClockPart, Direction, Expr, FieldId, Gap, Kind, Op, Search, Type,
    VariableId, Version, Vocabulary,
};

/// What is worked out once for a version, whatever the events.
pub(super) struct Plans<'a> {
    version: &'a Version,
    needs: NeedFinder<'a>,
    /// One for each search.
    searches: Vec<Plan<'a>>,
    /// For each check of each clause, made on first use.
    filters: Vec<Vec<OnceLock<Vec<Filter>>>>,
}

#[derive(Default, Clone)]
pub(super) struct Plan<'a> {
    pub keys: Vec<Key<'a>>,
    pub limits: Vec<Limit<'a>>,
    /// Whether the limits give both an earliest and a latest time.
    pub is_bounded_in_time: bool,
    /// The conditions that set no limit in time, and the parts of them that are the same for every
    /// candidate.
    pub timeless: Vec<&'a Expr>,
    pub givens: Vec<&'a Expr>,
}

/// A condition that holds only where one of some equalities does.
#[derive(Clone)]
pub(super) struct Key<'a> {
    pub alternatives: Vec<Equality<'a>>,
    pub condition: &'a Expr,
}

/// Something about the candidate must equal one of the options.
#[derive(Clone)]
pub(super) struct Equality<'a> {
    pub by: KeyedBy<'a>,
    pub options: &'a [Expr],
}

#[derive(Clone, Copy)]
pub(super) enum KeyedBy<'a> {
    Field(FieldId),
    /// A name, a group or an event that is worked out from the candidate alone.
    Computed(&'a Expr),
}

impl Key<'_> {
    pub fn is_computed(&self) -> bool {
        self.alternatives.iter().any(|equality| matches!(equality.by, KeyedBy::Computed(_)))
    }
}

/// A limit on when a candidate happened.
#[derive(Clone)]
pub(super) enum Limit<'a> {
    /// The candidate lies on this side of the anchor, which must exist.
    OnSide {
        direction: Direction,
        anchor: &'a Expr,
        gap: Option<&'a Gap>,
    },
    /// The candidate does not lie on this side of the anchor, if there is one.
    NotOnSide {
        direction: Direction,
        anchor: &'a Expr,
    },
    OnTradeDate(&'a Expr),
}

impl<'a> Plans<'a> {
    pub fn new(version: &'a Version, vocabulary: &Vocabulary) -> Self {
        let mut searches = vec![Plan::default(); version.lookups];
        for search in version.searches() {
            searches[search.id.index()] = Plan::new(search, &vocabulary.kinds[search.kind]);
        }
        let filters = version.clauses.iter().map(|c| vec![OnceLock::new(); c.checks.len()]);
        Self { version, needs: NeedFinder::new(version), searches, filters: filters.collect() }
    }

    pub fn of(&self, search: &Search) -> &Plan<'a> {
        &self.searches[search.id.index()]
    }

    pub fn filters(&self, clause: ClauseId, check: CheckId) -> &[Filter] {
        self.filters[clause.index()][check.index()]
            .get_or_init(|| self.needs.filters(&self.version.clauses[clause].checks[check]))
    }
}

impl<'a> Plan<'a> {
    fn new(search: &'a Search, kind: &Kind) -> Self {
        let mut plan = Self::default();
        for condition in search.conditions.iter().flat_map(Expr::conjuncts) {
            if let Some(limit) = time_limit(condition, search) {
                plan.limits.push(limit);
                continue;
            }
            plan.timeless.push(condition);
            add_givens(condition, search, &mut plan.givens);
            let alternatives = if let Op::Any(parts) = &condition.op {
                parts
            } else {
                std::slice::from_ref(condition)
            };
            let alternatives = alternatives.iter().map(|part| equality(part, search, kind));
            if let Some(alternatives) = alternatives.collect() {
                plan.keys.push(Key { alternatives, condition });
            }
        }
        let bounds = |side| plan.limits.iter().any(|limit| limit.bounds(side));
        plan.is_bounded_in_time = bounds(Direction::Before) && bounds(Direction::After);
        // A group has few rows, and its index is the cheapest to build and to probe.
        plan.keys.sort_by_key(|key| {
            let is_group = matches!(key.alternatives[..], [Equality { by: KeyedBy::Field(field), .. }]
                if kind.fields[field].ty.is_group());
            (!is_group, key.is_computed())
        });
        plan
    }
}

/// Reads `a is b`, either way round, as a value and options that do not vary with the candidate.
fn comparands<'a>(condition: &'a Expr, search: &Search) -> Option<(&'a Expr, &'a [Expr])> {
    let Op::Is { value, options } = &condition.op else { return None };
    let is_fixed = |expr: &Expr| !expr.mentions(search.variable);
    match &options[..] {
        _ if options.iter().all(is_fixed) => Some((value, options)),
        [option] if is_fixed(value) => Some((option, std::slice::from_ref(value))),
        _ => None,
    }
}

fn equality<'a>(condition: &'a Expr, search: &Search, kind: &Kind) -> Option<Equality<'a>> {
    let (value, options) = comparands(condition, search)?;
    let mut outer_variables = (0..search.variable.index()).map(VariableId::new);
    let by = if let Op::Field { of, field } = &value.op
        && of.is_variable(search.variable)
    {
        kind.fields[*field].ty.is_name().then_some(KeyedBy::Field(*field))?
    } else {
        let is_key = value.ty.is_name()
            || (matches!(value.ty, Type::Event(_))
                && options.iter().all(|other| other.ty == value.ty));
        let is_of_candidate =
            value.mentions(search.variable) && !outer_variables.any(|outer| value.mentions(outer));
        (is_key && is_of_candidate).then_some(KeyedBy::Computed(value))?
    };
    Some(Equality { by, options })
}

/// Adds the largest parts of an expression that do not vary with the candidate, literals aside.
/// Gives whether the whole varies.
pub(super) fn add_givens<'a>(expr: &'a Expr, search: &Search, givens: &mut Vec<&'a Expr>) -> bool {
    let earlier = givens.len();
    let mut varies = matches!(expr.op, Op::Variable(id) if id >= search.variable);
    for operand in &expr.op.parts().operands {
        varies |= add_givens(operand.expr, search, givens);
    }
    if !varies {
        givens.truncate(earlier);
        givens.extend(Some(expr).filter(|expr| !matches!(expr.op, Op::Literal(_))));
    }
    varies
}

/// The limit that a condition sets, where it times the candidate against something fixed.
fn time_limit<'a>(condition: &'a Expr, search: &Search) -> Option<Limit<'a>> {
    let is_candidate = |expr: &Expr| expr.is_variable(search.variable);
    let is_fixed = |expr: &Expr| !expr.mentions(search.variable);
    if let Some((value, [date])) = comparands(condition, search)
        && let Op::Clock { of, part: ClockPart::TradeDate } = &value.op
        && is_candidate(of)
    {
        return Some(Limit::OnTradeDate(date));
    }
    if let Op::Not(negated) = &condition.op
        && let Op::Timing { subject, direction, anchor, gap: None } = &negated.op
        && is_candidate(subject)
        && is_fixed(anchor)
    {
        return Some(Limit::NotOnSide { direction: *direction, anchor });
    }
    let Op::Timing { subject, direction, anchor, gap } = &condition.op else { return None };
    let gap = gap.as_deref().filter(|gap| gap.length.ty == Type::Duration && is_fixed(&gap.length));
    if is_candidate(subject) && is_fixed(anchor) {
        Some(Limit::OnSide { direction: *direction, anchor, gap })
    } else if is_candidate(anchor) && is_fixed(subject) {
        Some(Limit::OnSide { direction: direction.opposite(), anchor: subject, gap })
    } else {
        None
    }
}

impl Limit<'_> {
    /// Whether it keeps the candidates from lying ever further to this side.
    fn bounds(&self, side: Direction) -> bool {
        match self {
            Self::OnSide { direction, gap, .. } => {
                *direction != side || gap.is_some_and(|gap| !gap.comparison.is_floor())
            }
            Self::NotOnSide { direction, .. } => *direction == side,
            Self::OnTradeDate(_) => true,
        }
    }
}
