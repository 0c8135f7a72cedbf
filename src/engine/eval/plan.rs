//! Finds, in each search's conditions, the keys and time limits that an index can serve.
//!
//! A plan only narrows the candidates. Each is still tested against every condition that an
//! index has not settled exactly, so a plan can make a search slow but never wrong. For the same
//! reason it looks for a few shapes of condition, and passes over all others.

use std::sync::OnceLock;

use super::filter::Filter;
use super::needs;
use crate::model::ir::{
    CheckId, ClauseId, ClockPart, Direction, Expr, FieldId, Gap, Kind, Op, Search, Type, Version,
    Vocabulary,
};

/// What is worked out once for a version, whatever the events.
pub(super) struct Plans<'a> {
    version: &'a Version,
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
}

/// The candidate's field must equal one of the options.
#[derive(Clone)]
pub(super) struct Key<'a> {
    pub field: FieldId,
    pub options: &'a [Expr],
    /// The condition that says so.
    pub condition: &'a Expr,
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
        Self { version, searches, filters: filters.collect() }
    }

    pub fn of(&self, search: &Search) -> &Plan<'a> {
        &self.searches[search.id.index()]
    }

    pub fn filters(&self, clause: ClauseId, check: CheckId) -> &[Filter] {
        self.filters[clause.index()][check.index()].get_or_init(|| {
            needs::filters(&self.version.clauses[clause].checks[check], self.version)
        })
    }
}

impl<'a> Plan<'a> {
    fn new(search: &'a Search, kind: &Kind) -> Self {
        let mut plan = Self::default();
        for condition in search.conditions.iter().flat_map(Expr::conjuncts) {
            plan.limits.extend(time_limit(condition, search));
            let Op::Is { value, options } = &condition.op else { continue };
            plan.add_equality(condition, value, options, search, kind);
            if let [option] = &options[..] {
                plan.add_equality(condition, option, std::slice::from_ref(value), search, kind);
            }
        }
        let bounds = |side| plan.limits.iter().any(|limit| limit.bounds(side));
        plan.is_bounded_in_time = bounds(Direction::Before) && bounds(Direction::After);
        // A group has few rows, and its index is the cheapest to build and to probe.
        plan.keys.sort_by_key(|key| kind.fields[key.field].ty != Type::Group);
        plan
    }

    /// Uses `value is one of the options`, where only the value depends on the candidate.
    fn add_equality(
        &mut self,
        condition: &'a Expr,
        value: &Expr,
        options: &'a [Expr],
        search: &Search,
        kind: &Kind,
    ) {
        if options.iter().any(|option| option.mentions(search.variable)) {
            return;
        }
        if let Op::Field { of, field } = &value.op
            && of.is_variable(search.variable)
            && kind.fields[*field].ty.is_name()
        {
            self.keys.push(Key { field: *field, options, condition });
        }
        if let (Op::Clock { of, part: ClockPart::TradeDate }, [date]) = (&value.op, options)
            && of.is_variable(search.variable)
        {
            self.limits.push(Limit::OnTradeDate(date));
        }
    }
}

/// The limit that a condition sets, where it times the candidate against something fixed.
fn time_limit<'a>(condition: &'a Expr, search: &Search) -> Option<Limit<'a>> {
    let is_candidate = |expr: &Expr| expr.is_variable(search.variable);
    let is_fixed = |expr: &Expr| !expr.mentions(search.variable);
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
