//! Finds, in each look-up's conditions, the keys and time limits that an index can serve.
//!
//! A plan only narrows the candidates. Each is still tested against every condition that an
//! index has not settled exactly, so a plan can make a look-up slow but never wrong.

use crate::model::ir::{
    ClockPart, Direction, Expr, FieldId, Gap, Op, Piece, Search, Target, Type, Version, Vocabulary,
};

/// The plan of each look-up of a version, by its number.
pub(super) struct Plans<'a>(Vec<Plan<'a>>);

#[derive(Default, Clone)]
pub(super) struct Plan<'a> {
    pub keys: Vec<Key<'a>>,
    pub limits: Vec<Limit<'a>>,
    /// Whether the limits can close both ends of the time.
    pub is_timed: bool,
}

/// The candidate's field must equal one of the options.
#[derive(Clone)]
pub(super) struct Key<'a> {
    pub field: FieldId,
    pub options: &'a [Expr],
    /// The condition that says so.
    pub condition: &'a Expr,
}

#[derive(Clone)]
pub(super) enum Limit<'a> {
    /// The candidate lies on this side of the anchor, which must exist.
    Beside {
        direction: Direction,
        anchor: &'a Expr,
        gap: Option<&'a Gap>,
    },
    /// The candidate does not lie on this side of the anchor, if there is one.
    NotBeside {
        direction: Direction,
        anchor: &'a Expr,
    },
    OnTradeDate(&'a Expr),
}

impl<'a> Plans<'a> {
    pub fn new(version: &'a Version, vocabulary: &Vocabulary) -> Self {
        let mut plans = vec![Plan::default(); version.lookups];
        let mut add = |search: &'a Search| plans[search.id.index()] = Plan::new(search, vocabulary);
        let checks = version.clauses.iter().flat_map(|clause| &clause.checks);
        for check in checks.clone() {
            if let Target::Each(search) = &check.target {
                add(search);
            }
        }
        let requirements = checks.clone().flat_map(|check| &check.requirements);
        let wording = requirements.flat_map(|r| r.otherwise.message.iter().chain([&r.label]));
        let softening =
            version.clauses.iter().flat_map(|clause| &clause.making).flat_map(|m| &m.message);
        let shown =
            wording.chain(softening).flat_map(|template| &template.pieces).filter_map(|piece| {
                match piece {
                    Piece::Value(value) => Some(value),
                    Piece::Text(_) => None,
                }
            });
        let roots = (version.definitions.iter().map(|definition| &definition.body))
            .chain(version.tables.iter().flat_map(|table| &table.rows).flat_map(|row| &row.cells))
            .chain(checks.flat_map(|check| check.logic()))
            .chain(shown);
        for root in roots {
            root.walk(&mut |expr| {
                if let Op::Lookup { search, .. } = &expr.op {
                    add(search);
                }
            });
        }
        Self(plans)
    }

    pub fn of(&self, search: &Search) -> &Plan<'a> {
        &self.0[search.id.index()]
    }
}

impl<'a> Plan<'a> {
    fn new(search: &'a Search, vocabulary: &Vocabulary) -> Self {
        let mut plan = Self::default();
        search.conditions.iter().for_each(|condition| plan.add(condition, search, vocabulary));
        let closes = |side| plan.limits.iter().any(|limit| limit.closes(side));
        plan.is_timed = closes(Direction::Before) && closes(Direction::After);
        // A group has few rows, and its index is the cheapest to build and to probe.
        plan.keys
            .sort_by_key(|key| vocabulary.kinds[search.kind].fields[key.field].ty != Type::Group);
        plan
    }

    fn add(&mut self, condition: &'a Expr, search: &Search, vocabulary: &Vocabulary) {
        let is_candidate = |expr: &Expr| expr.op == Op::Variable(search.variable);
        let is_fixed = |expr: &Expr| !expr.mentions(search.variable);
        match &condition.op {
            Op::All(conditions) => conditions.iter().for_each(|c| self.add(c, search, vocabulary)),
            Op::Is { value, options } => {
                self.add_equality(condition, value, options, search, vocabulary);
                if let [only] = &options[..] {
                    self.add_equality(
                        condition,
                        only,
                        std::slice::from_ref(value),
                        search,
                        vocabulary,
                    );
                }
            }
            Op::Timing { subject, direction, anchor, gap } => {
                let gap = gap
                    .as_deref()
                    .filter(|gap| gap.length.ty == Type::Duration && is_fixed(&gap.length));
                if is_candidate(subject) && is_fixed(anchor) {
                    self.limits.push(Limit::Beside { direction: *direction, anchor, gap });
                } else if is_candidate(anchor) && is_fixed(subject) {
                    self.limits.push(Limit::Beside {
                        direction: opposite(*direction),
                        anchor: subject,
                        gap,
                    });
                }
            }
            Op::Not(inner) => match &inner.op {
                Op::Timing { subject, direction, anchor, gap: None }
                    if is_candidate(subject) && is_fixed(anchor) =>
                {
                    self.limits.push(Limit::NotBeside { direction: *direction, anchor });
                }
                _ => {}
            },
            _ => {}
        }
    }

    fn add_equality(
        &mut self,
        condition: &'a Expr,
        own: &Expr,
        options: &'a [Expr],
        search: &Search,
        vocabulary: &Vocabulary,
    ) {
        if options.iter().any(|option| option.mentions(search.variable)) {
            return;
        }
        let candidate = Op::Variable(search.variable);
        match (&own.op, options) {
            (Op::Field { of, field }, _) if of.op == candidate => {
                let ty = vocabulary.kinds[search.kind].fields[*field].ty;
                if matches!(ty, Type::Name | Type::Instrument | Type::Group) {
                    self.keys.push(Key { field: *field, options, condition });
                }
            }
            (Op::Clock { of, part: ClockPart::TradeDate }, [date]) if of.op == candidate => {
                self.limits.push(Limit::OnTradeDate(date));
            }
            _ => {}
        }
    }
}

impl Limit<'_> {
    /// Whether it keeps the candidates from lying ever further to this side.
    fn closes(&self, side: Direction) -> bool {
        match self {
            Self::Beside { direction, gap, .. } => {
                *direction != side || gap.is_some_and(|gap| !gap.comparison.is_floor())
            }
            Self::NotBeside { direction, .. } => *direction == side,
            Self::OnTradeDate(_) => true,
        }
    }
}

pub(super) fn opposite(direction: Direction) -> Direction {
    match direction {
        Direction::Before => Direction::After,
        Direction::After => Direction::Before,
    }
}
