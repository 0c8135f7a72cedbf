//! Parts a search's conditions into those that slide with time and those that stay.
//!
//! A sliding condition reads nothing of a candidate but its place in time. Each has some *marks*,
//! which only ever change one way from each row to the next. So where two rows have the same marks,
//! every row between them has too, and the sliding conditions have one answer for them all.

use smallvec::SmallVec;

use super::plan::{Plan, add_givens};
use super::value::Value;
use super::{Evaluator, Variables};
use crate::model::ir::{ClockPart, Direction, Expr, Op, Search, VariableId};

#[derive(Default)]
pub(super) struct Sliding<'a> {
    pub sliding: Vec<&'a Expr>,
    pub steady: Vec<&'a Expr>,
    /// The parts of the steady conditions that are the same for every candidate.
    pub givens: Vec<&'a Expr>,
    /// Two moments whose order is a mark.
    orders: Vec<[&'a Expr; 2]>,
    /// The conditions and dates whose values are marks.
    values: Vec<&'a Expr>,
}

/// `None` for a row whose order with some other is being tried both ways.
pub(super) type Marks<'a> = Option<SmallVec<[Value<'a>; 6]>>;

impl<'a> Sliding<'a> {
    pub fn of(search: &'a Search, plan: &Plan<'a>) -> Self {
        let mut parts = Self::default();
        for condition in search.conditions.iter().flat_map(Expr::conjuncts) {
            let (orders, values) = (parts.orders.len(), parts.values.len());
            let is_key = plan.keys.iter().any(|key| std::ptr::eq(key.condition, condition));
            if !is_key && parts.add_marks(condition, search.variable) {
                parts.sliding.push(condition);
            } else {
                parts.orders.truncate(orders);
                parts.values.truncate(values);
                parts.steady.push(condition);
                add_givens(condition, search, &mut parts.givens);
            }
        }
        parts
    }

    /// Gives whether the condition slides.
    fn add_marks(&mut self, condition: &'a Expr, candidate: VariableId) -> bool {
        let is_fixed = |expr: &Expr| !expr.mentions(candidate);
        let operands = condition.children();
        let mut varying = operands.iter().copied().filter(|operand| !is_fixed(operand));
        let only = varying.next().filter(|_| varying.next().is_none());
        if is_fixed(condition) {
            return true;
        } else if matches!(condition.op, Op::Not(_) | Op::All(_) | Op::Any(_) | Op::Certainly(_)) {
            return operands.iter().all(|part| self.add_marks(part, candidate));
        }
        let Some(varying) = only else { return false };
        if let Op::Timing { subject, anchor, .. } = &condition.op {
            self.orders.push([subject, anchor]);
            self.values.push(condition);
            is_moment(varying, candidate)
        } else if matches!(condition.op, Op::Compare { .. }) {
            self.values.push(condition);
            self.moves_one_way(varying, candidate)
        } else if let (Op::Is { .. }, &[one, other]) = (&condition.op, &operands[..]) {
            if varying.is_variable(candidate) {
                self.orders.push([one, other]);
                return true;
            }
            self.values.push(varying);
            is_trade_date(varying, candidate)
        } else {
            false
        }
    }

    fn moves_one_way(&mut self, value: &'a Expr, candidate: VariableId) -> bool {
        let has_one_end = |ends: [&Expr; 2], is_end: fn(&Expr, VariableId) -> bool| {
            ends.iter().any(|end| is_end(end, candidate))
                && ends.iter().any(|end| !end.mentions(candidate))
        };
        if let Op::Elapsed { from, to } = &value.op {
            // An event is no time from itself, even where its neighbours may be.
            self.orders.push([from, to]);
            has_one_end([from, to], is_moment)
        } else if let Op::BusinessDays { from, to } = &value.op {
            has_one_end([from, to], is_trade_date)
        } else {
            is_trade_date(value, candidate)
        }
    }
}

fn is_moment(expr: &Expr, candidate: VariableId) -> bool {
    expr.is_variable(candidate)
        || matches!(&expr.op, Op::Clock { of, part: ClockPart::Time } if of.is_variable(candidate))
}

fn is_trade_date(expr: &Expr, candidate: VariableId) -> bool {
    matches!(&expr.op, Op::Clock { of, part: ClockPart::TradeDate } if of.is_variable(candidate))
}

/// Whether what it says of a candidate may change when two events of one second are swapped.
pub(super) fn turns_on_order(expr: &Expr, candidate: VariableId) -> bool {
    let asks_order = expr.op.parts().reference.is_some()
        || matches!(expr.op, Op::Timing { .. } | Op::Life { .. } | Op::Extreme { .. });
    expr.mentions(candidate)
        && (asks_order || expr.children().iter().any(|part| turns_on_order(part, candidate)))
}

impl<'a> Evaluator<'a> {
    /// Those of the candidate in `variables`.
    pub(super) fn marks(
        &mut self,
        parts: &Sliding<'a>,
        variables: &mut Variables<'a>,
    ) -> Marks<'a> {
        let mut marks = SmallVec::new();
        for ends in &parts.orders {
            let [one, other] = ends.map(|end| self.value(end, variables));
            if let (Value::Event(a), Value::Event(b), Some(_)) = (one, other, &self.ties)
                && self.events.are_tied(a, b)
            {
                return None;
            }
            for side in [Direction::Before, Direction::After] {
                marks.push(self.timing(one, side, other, None, variables).value());
            }
        }
        marks.extend(parts.values.iter().map(|value| self.value(value, variables)));
        Some(marks)
    }
}
