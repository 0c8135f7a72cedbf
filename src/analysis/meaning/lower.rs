//! What each operator of the IR means, for reasoning.
//!
//! A new operator needs one arm here and nothing else in the analyses. Either spell it out in the
//! operations that there are, so that it is understood as well as they are, or make it [`opaque`].

use super::formula::{Fact, Formula, Lookup, Shape};
use super::operation::{Gap, Operation};
use crate::model::ir::{Aggregate, LookupResult};
use crate::model::ir::{ColumnId, Direction, Expr, Literal, Op, Search, Type};

/// The name of the opaque count of business days from one date to another.
pub const BUSINESS_DAYS: &str = "business days between";

pub fn lower(expr: &Expr) -> Formula {
    let fact = |of: &Expr, fact: Fact| Shape::Fact { of: lower(of), fact };
    let shape = match &expr.op {
        Op::Literal(literal) => Shape::Literal(literal.clone()),
        Op::NotKnown { because: _ } => Shape::Literal(Literal::NotKnown),
        Op::Variable(variable) => Shape::Variable(*variable),
        Op::Input(input) => Shape::Input(*input),
        Op::Field { of, field } => fact(of, Fact::Field(*field)),
        Op::Key { of, keys, key } => fact(of, Fact::Key(*keys, *key)),
        Op::BusinessDays { .. } => opaque(BUSINESS_DAYS, expr),
        Op::BusinessDate { direction: Direction::After, .. } => opaque("business days on", expr),
        Op::BusinessDate { direction: Direction::Before, .. } => opaque("business days back", expr),
        Op::Aggregate { aggregate, value, search } => {
            lower_aggregate(*aggregate, value, search, expr)
        }
        Op::Product(instrument) => fact(instrument, Fact::Product),
        Op::Symbol(product) => fact(product, Fact::Symbol),
        Op::Clock { of, part } => fact(of, Fact::Clock(*part)),
        Op::Mixed(_) => opaque("mixed", expr),
        Op::PairPart { of, part } => fact(of, Fact::Part(*part)),
        Op::Life { of, fact, moment } => {
            Shape::Life { of: lower(of), fact: *fact, moment: moment.as_deref().map(lower) }
        }
        Op::Cell { of, table, column } => {
            Shape::Cell { of: lower(of), column: ColumnId { table: *table, column: *column } }
        }
        Op::Call { definition, arguments } => {
            Shape::Call { definition: *definition, arguments: lower_each(arguments) }
        }
        Op::Meets { subject, clause } => Shape::Meets { subject: lower(subject), clause: *clause },
        Op::Lookup { result, search } => {
            Shape::Lookup { result: *result, lookup: lower_search(search) }
        }

        Op::Not(condition) => Operation::Not(lower(condition)).into(),
        Op::All(conditions) => Operation::All(lower_each(conditions)).into(),
        Op::Any(conditions) => Operation::Any(lower_each(conditions)).into(),
        Op::Certainly(condition) => Operation::Certainly(lower(condition)).into(),
        Op::Given(value) => Operation::Given(lower(value)).into(),
        Op::Recorded(value) => Operation::Recorded(lower(value)).into(),
        Op::Is { value, options } => {
            Operation::OneOf { value: lower(value), options: lower_each(options) }.into()
        }
        Op::Compare { left, comparison, right } => {
            let (low, high) = if comparison.is_floor() { (right, left) } else { (left, right) };
            let or_equal = comparison.allows_equal();
            Operation::Below { low: lower(low), high: lower(high), or_equal }.into()
        }
        Op::Timing { subject, direction, anchor, gap } => {
            let (earlier, later) = match direction {
                Direction::Before => (subject, anchor),
                Direction::After => (anchor, subject),
            };
            let gap = gap.as_ref().map(|gap| Gap {
                comparison: gap.comparison,
                length: lower(&gap.length),
                in_months: gap.length.ty == Type::Months,
            });
            Operation::Before { earlier: lower(earlier), later: lower(later), gap }.into()
        }

        Op::Elapsed { from, to } => Operation::Elapsed { from: lower(from), to: lower(to) }.into(),
        Op::Arithmetic { left, operator, right } => {
            let (left, right) = (lower(left), lower(right));
            Operation::Arithmetic { left, operator: *operator, right, unit: expr.ty }.into()
        }
        Op::Extreme { greatest, among } => {
            Operation::Extreme { greatest: *greatest, among: lower_each(among) }.into()
        }
        Op::Best { highest: true, .. } => opaque("highest price", expr),
        Op::Best { highest: false, .. } => opaque("lowest price", expr),
        Op::Depth { .. } => opaque("quantity at a price", expr),
        Op::FailingThat(options) => Operation::FailingThat(lower_each(options)).into(),
        Op::If { branches, otherwise } => Operation::If {
            branches: branches.iter().map(|(when, then)| (lower(when), lower(then))).collect(),
            otherwise: lower(otherwise),
        }
        .into(),
    };
    Formula { shape: shape.into(), ty: expr.ty, span: expr.span }
}

/// The expression as an [`Operation::Opaque`] on its children.
///
/// The name must say all that decides its value, other than the children and the records. It must
/// hold no id, since two rulebooks may number the same thing differently. An operator that also
/// draws on a definition, a column, a verdict or a search must have that [`Shape`] as an operand,
/// or `diff` would miss a change to it; so it cannot use this function.
fn opaque(name: impl Into<String>, expr: &Expr) -> Shape {
    debug_assert!(expr.op.parts().reference.is_none(), "its children are not all that it uses");
    Operation::Opaque { name: name.into(), operands: lower_each(expr.children()) }.into()
}

/// An opaque operation on a count. The value speaks of the candidate, so it stands among the
/// look-up's conditions, as one that is opaque too. Two such terms are then the same only if they
/// find the same events and read the same value from them.
fn lower_aggregate(aggregate: Aggregate, value: &Expr, search: &Search, expr: &Expr) -> Shape {
    let formula = |shape: Shape, ty| Formula { shape: shape.into(), ty, span: expr.span };
    let read = Operation::Opaque { name: "value read".to_owned(), operands: vec![lower(value)] };
    let mut lookup = lower_search(search);
    lookup.conditions.push(formula(read.into(), Type::YesNo));
    let events = formula(Shape::Lookup { result: LookupResult::Count, lookup }, Type::Number);
    Operation::Opaque { name: format!("{aggregate:?}"), operands: vec![events] }.into()
}

pub(super) fn lower_search(search: &Search) -> Lookup {
    let Search { id, kind, variable, conditions, span: _ } = search;
    Lookup { id: *id, kind: *kind, variable: *variable, conditions: lower_each(conditions) }
}

fn lower_each<'a>(exprs: impl IntoIterator<Item = &'a Expr>) -> Vec<Formula> {
    exprs.into_iter().map(lower).collect()
}

impl From<Operation<Formula>> for Shape {
    fn from(operation: Operation<Formula>) -> Self {
        Self::Operation(operation)
    }
}
