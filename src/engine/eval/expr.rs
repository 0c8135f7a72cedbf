//! The interpreter: what each operator means when rules are run.
//!
//! [`Evaluator::value`] works out a value and [`Evaluator::truth`] a condition. Each operator is
//! defined in one of the two, and the other hands it over.

use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;

use super::grounds::Grounds;
use super::trace::{Evidence, Reason};
use super::value::{Truth, Value};
use super::{Evaluator, NO_VARIABLES, Variables, bind_subject, tuned};
use crate::model::calendar::SECOND;
use crate::model::events::{Cell, EventId};
use crate::model::fraction::Fraction;
use crate::model::ir::{
    Blank, Comparison, DefinitionId, Expr, Field, FieldId, Form, Literal, Op, Operator, Span, Type,
};

/// From this many rows on, every definition's result for a group is cached.
const LARGE_GROUP: usize = tuned(64, 4);

/// A definition's result for one event or group.
#[derive(Debug, Clone)]
pub(super) struct CachedResult<'a> {
    subject: Value<'a>,
    result: Value<'a>,
    evidence: Option<Box<Evidence>>,
}

impl<'a> Evaluator<'a> {
    /// The commonest expressions are read here, inline, and the rest in [`Self::compound`].
    #[inline(always)]
    pub(super) fn value(&mut self, expr: &'a Expr, variables: &mut Variables<'a>) -> Value<'a> {
        if let Op::Variable(variable) = expr.op {
            variables[variable]
        } else if let Op::Literal(Literal::Choice(code)) = expr.op {
            Value::Choice(code)
        } else if let Op::Field { of, field } = &expr.op
            && let Op::Variable(variable) = of.op
        {
            self.field(variables[variable], *field)
        } else if let Op::Call { definition, arguments } = &expr.op {
            self.call(expr, *definition, arguments, variables)
        } else {
            self.compound(expr, variables)
        }
    }

    fn compound(&mut self, expr: &'a Expr, variables: &mut Variables<'a>) -> Value<'a> {
        match &expr.op {
            Op::Field { of, field } => {
                let of = self.value(of, variables);
                self.field(of, *field)
            }
            Op::Call { definition, arguments } => {
                self.call(expr, *definition, arguments, variables)
            }
            Op::Literal(literal) => self.literal(literal, expr.span),
            Op::Key { of, keys, key } => {
                let of = self.value(of, variables);
                self.key(of, *keys, *key)
            }
            Op::BusinessDays { from, to } => {
                let (from, to) = (self.value(from, variables), self.value(to, variables));
                self.business_days(from, to)
            }
            Op::BusinessDate { date, direction, days } => {
                let (date, days) = (self.value(date, variables), self.value(days, variables));
                self.business_date(date, *direction, days, expr.span)
            }
            Op::Aggregate { aggregate, value, search } => {
                self.aggregate(*aggregate, value, search, variables)
            }
            Op::Variable(variable) => variables[*variable],
            Op::NotKnown { because } => Value::Unknown(self.stated_cause(because)),
            Op::Input(input) => self.inputs[input.index()],
            Op::Product(instrument) => match self.value(instrument, variables) {
                Value::Text(name) => self.product(name),
                Value::Unknown(cause) if self.is_required_cell(instrument, variables) => {
                    self.unknown_product(cause)
                }
                other => other,
            },
            Op::Symbol(product) => {
                let product = self.value(product, variables);
                self.symbol(product)
            }
            Op::Clock { of, part } => {
                let of = self.value(of, variables);
                self.clock_part(of, *part)
            }
            Op::Cell { of, table, column } => {
                let of = self.value(of, variables);
                self.table_cell(of, *table, *column)
            }
            Op::Life { of, fact, moment } => {
                let of = self.value(of, variables);
                let moment = moment.as_ref().map(|moment| self.value(moment, variables));
                self.life_fact(of, *fact, moment)
            }
            Op::PairPart { of, part } => {
                let of = self.value(of, variables);
                self.pair_part(of, *part)
            }
            Op::Mixed(product) => {
                let product = self.value(product, variables);
                self.is_mixed(product)
            }
            Op::Elapsed { from, to } => {
                let (from, to) = (self.value(from, variables), self.value(to, variables));
                self.elapsed(from, to)
            }
            Op::Arithmetic { left, operator, right } => {
                let (left, right) = (self.value(left, variables), self.value(right, variables));
                self.calculate(left, *operator, right, expr)
            }
            Op::Extreme { greatest, among } => self.extreme(*greatest, among, expr.ty, variables),
            Op::Best { highest, levels } => {
                let levels = self.value(levels, variables);
                let prices = self.levels_of(levels).iter().map(|level| level.price);
                if *highest { prices.max() } else { prices.min() }
                    .map_or(Value::None, Value::Number)
            }
            Op::Depth { price, levels } => match self.value(price, variables) {
                Value::Number(price) => {
                    let levels = self.value(levels, variables);
                    let at_price = self.levels_of(levels).iter().filter(|it| it.price == price);
                    Value::Number(
                        at_price.fold(Decimal::ZERO, |sum, it| sum.saturating_add(it.quantity)),
                    )
                }
                missing => missing,
            },
            Op::FailingThat(options) => {
                (options.iter().map(|option| self.value(option, variables)))
                    .find(|value| !value.is_none())
                    .unwrap_or(Value::None)
            }
            Op::If { branches, otherwise } => self.choose(branches, otherwise, expr.ty, variables),
            Op::Lookup { result, search } => self.lookup(expr, *result, search, variables),
            Op::Not(_)
            | Op::All(_)
            | Op::Any(_)
            | Op::Certainly(_)
            | Op::Given(_)
            | Op::Recorded(_)
            | Op::Is { .. }
            | Op::Compare { .. }
            | Op::Timing { .. }
            | Op::Meets { .. } => self.truth(expr, variables).value(),
        }
    }

    pub(super) fn truth(&mut self, expr: &'a Expr, variables: &mut Variables<'a>) -> Truth {
        match &expr.op {
            Op::Is { value, options } => {
                let value = self.value(value, variables);
                let mut any = Truth::No;
                for option in options {
                    any = any.or(value.equals(self.value(option, variables)));
                    if any == Truth::Yes {
                        break;
                    }
                }
                any
            }
            Op::Not(condition) => {
                self.record(expr, || Grounds::Condition(condition));
                self.truth(condition, variables).not()
            }
            Op::All(parts) => self.connective(expr, parts, Truth::No, variables),
            Op::Any(parts) => self.connective(expr, parts, Truth::Yes, variables),
            Op::Certainly(condition) => {
                self.record(expr, || Grounds::Condition(condition));
                (self.truth(condition, variables) == Truth::Yes).into()
            }
            Op::Given(value) => match self.value(value, variables) {
                Value::Unknown(cause) => Truth::Unknown(cause),
                value => (!value.is_none()).into(),
            },
            Op::Recorded(value) => {
                (!matches!(self.value(value, variables), Value::None | Value::Unknown(_))).into()
            }
            Op::Compare { left, comparison, right } => {
                let left = self.value(left, variables);
                left.compare(*comparison, self.value(right, variables))
            }
            Op::Timing { subject, direction, anchor, gap } => {
                let (subject, anchor) =
                    (self.value(subject, variables), self.value(anchor, variables));
                self.timing(subject, *direction, anchor, gap.as_deref(), variables)
            }
            Op::Meets { subject, clause } => {
                let judged = self.value(subject, variables);
                self.meets(judged, subject.ty, *clause)
            }
            Op::Literal(_)
            | Op::NotKnown { .. }
            | Op::Variable(_)
            | Op::Input(_)
            | Op::Field { .. }
            | Op::Product(_)
            | Op::Symbol(_)
            | Op::Clock { .. }
            | Op::Cell { .. }
            | Op::Call { .. }
            | Op::Life { .. }
            | Op::PairPart { .. }
            | Op::Mixed(_)
            | Op::Elapsed { .. }
            | Op::Arithmetic { .. }
            | Op::Extreme { .. }
            | Op::Best { .. }
            | Op::Depth { .. }
            | Op::FailingThat(_)
            | Op::If { .. }
            | Op::Key { .. }
            | Op::BusinessDays { .. }
            | Op::BusinessDate { .. }
            | Op::Aggregate { .. }
            | Op::Lookup { .. } => self.value(expr, variables).truth(),
        }
    }

    /// Whether every one of the conditions holds.
    #[inline]
    pub(super) fn all(
        &mut self,
        conditions: impl IntoIterator<Item = &'a Expr>,
        variables: &mut Variables<'a>,
    ) -> Truth {
        self.test_until(Truth::No, conditions, variables).0
    }

    /// `and`, which one no settles, or `or`, which one yes settles.
    #[inline(always)]
    fn connective(
        &mut self,
        expr: &Expr,
        parts: &'a [Expr],
        decisive: Truth,
        variables: &mut Variables<'a>,
    ) -> Truth {
        let (truth, settled_by) = self.test_until(decisive, parts, variables);
        self.record(expr, || Grounds::Parts(settled_by.map_or(parts, std::slice::from_ref)));
        truth
    }

    /// Gives the decisive answer, with the first condition that has it. Where none has, it gives
    /// the opposite answer, unless some condition is not known.
    #[inline(always)]
    fn test_until(
        &mut self,
        decisive: Truth,
        conditions: impl IntoIterator<Item = &'a Expr>,
        variables: &mut Variables<'a>,
    ) -> (Truth, Option<&'a Expr>) {
        let mut so_far = decisive.not();
        for condition in conditions {
            let truth = self.truth(condition, variables);
            if truth == decisive {
                return (truth, Some(condition));
            }
            if !matches!(so_far, Truth::Unknown(_)) {
                so_far = truth;
            }
        }
        (so_far, None)
    }

    pub(super) fn literal(&mut self, literal: &'a Literal, span: Span) -> Value<'a> {
        match literal {
            Literal::None => Value::None,
            Literal::NotKnown => Value::Unknown(self.cause(Reason::NotInText(span))),
            Literal::YesNo(yes) => Value::YesNo(*yes),
            Literal::Choice(code) => Value::Choice(*code),
            Literal::Text(text) => Value::Text(text),
            Literal::Number(number) => Value::Number(*number),
            Literal::Nanos(nanos) => Value::exact(*nanos),
            Literal::Date(date) => Value::Date(*date),
        }
    }

    #[inline]
    pub(super) fn field(&mut self, of: Value<'a>, field: FieldId) -> Value<'a> {
        match of {
            Value::Event(event) => self.event_field(event, field),
            Value::Product(product) => self.product_field(product, field),
            other => other,
        }
    }

    #[inline]
    pub(super) fn event_field(&mut self, event: EventId, field: FieldId) -> Value<'a> {
        let declared = &self.vocabulary.kinds[event.kind()].fields[field];
        cell_value(self.events.cell(event, field), declared)
            .unwrap_or_else(|| Value::Unknown(self.cause(Reason::Cell(event, field))))
    }

    fn call(
        &mut self,
        call: &Expr,
        id: DefinitionId,
        arguments: &'a [Expr],
        outer: &mut Variables<'a>,
    ) -> Value<'a> {
        let definition = &self.version.definitions[id];
        let grounds = |variables| Grounds::Definition { body: &definition.body, variables };
        let [argument] = arguments else {
            let mut variables = NO_VARIABLES;
            for (variable, argument) in variables.iter_mut().zip(arguments) {
                *variable = self.value(argument, outer);
            }
            self.record(call, || grounds(Box::new(variables)));
            return self.apply(id, &mut variables);
        };
        let subject = self.value(argument, outer);
        match (subject, definition.form) {
            (Value::None, Form::State) => return Value::YesNo(false),
            (Value::None | Value::Unknown(_), Form::Value | Form::State) => return subject,
            _ => self.record(call, || grounds(Box::new(bind_subject(subject)))),
        }
        // While other orders of events are being tried, a cached result may no longer be true.
        match subject {
            Value::Event(_) | Value::Group(_) | Value::Product(_) if self.ties.is_none() => {
                self.cached(id, subject)
            }
            _ => self.apply(id, &mut bind_subject(subject)),
        }
    }

    fn apply(&mut self, id: DefinitionId, variables: &mut Variables<'a>) -> Value<'a> {
        let definition = &self.version.definitions[id];
        self.note(|evidence| evidence.readings.extend(&definition.notes.readings));
        self.value(&definition.body, variables)
    }

    fn cached(&mut self, id: DefinitionId, subject: Value<'a>) -> Value<'a> {
        let is_same = |cached: &CachedResult<'a>| match (cached.subject, subject) {
            (Value::Event(a), Value::Event(b)) => a == b,
            (Value::Group(a), Value::Group(b)) => a == b,
            (Value::Product(a), Value::Product(b)) => a == b,
            _ => false,
        };
        if !self.last_results[id.index()].as_ref().is_some_and(is_same) {
            self.last_results[id.index()] = Some(self.work_out(id, subject));
        }
        let Some(cached) = &self.last_results[id.index()] else { return Value::None };
        if let (Some(trace), Some(evidence)) = (&mut self.trace, &cached.evidence) {
            trace.evidence.extend(evidence);
        }
        cached.result
    }

    #[inline(never)]
    fn work_out(&mut self, id: DefinitionId, subject: Value<'a>) -> CachedResult<'a> {
        let large_group = match subject {
            Value::Group(group) if self.events.groups()[group].rows >= LARGE_GROUP => {
                Some((id, group))
            }
            _ => None,
        };
        if let Some(cached) = large_group.and_then(|key| self.large_group_results.get(&key)) {
            return cached.clone();
        }
        let checkpoint = self.checkpoint();
        let result = self.apply(id, &mut bind_subject(subject));
        let cached = CachedResult { subject, result, evidence: self.take_since(checkpoint) };
        if let Some(key) = large_group {
            self.large_group_results.insert(key, cached.clone());
        }
        cached
    }

    fn calculate(
        &mut self,
        left: Value<'a>,
        operator: Operator,
        right: Value<'a>,
        expr: &Expr,
    ) -> Value<'a> {
        let left = self.as_time(left);
        left.calculate(operator, right, expr.ty).unwrap_or_else(|| {
            let is_by_zero = (operator == Operator::DividedBy || operator.rounds_to_a_step())
                && right.bounds() == Some((Decimal::ZERO, Decimal::ZERO));
            let reason = if is_by_zero { Reason::DividedByZero } else { Reason::TooLarge };
            Value::Unknown(self.cause(reason(expr.span)))
        })
    }

    /// Where a condition is not known, only what all the possible branches agree on is known.
    fn choose(
        &mut self,
        branches: &'a [(Expr, Expr)],
        otherwise: &'a Expr,
        ty: Type,
        variables: &mut Variables<'a>,
    ) -> Value<'a> {
        let mut possible = Vec::new();
        let mut chosen = otherwise;
        for (when, then) in branches {
            match self.truth(when, variables) {
                Truth::No => {}
                Truth::Unknown(cause) => possible.push((cause, then)),
                Truth::Yes => {
                    chosen = then;
                    break;
                }
            }
        }
        let chosen = self.value(chosen, variables);
        (possible.into_iter().rev()).fold(chosen, |value, (cause, then)| {
            self.value(then, variables).either(value, ty, cause)
        })
    }

    fn extreme(
        &mut self,
        greatest: bool,
        among: &'a [Expr],
        ty: Type,
        variables: &mut Variables<'a>,
    ) -> Value<'a> {
        among.iter().fold(Value::None, |best, option| {
            let option = self.value(option, variables);
            self.further(best, option, greatest, ty)
        })
    }

    /// The greater or the lesser of two values, passing over none.
    pub(super) fn further(
        &mut self,
        a: Value<'a>,
        b: Value<'a>,
        greatest: bool,
        ty: Type,
    ) -> Value<'a> {
        match (a, b) {
            (Value::None, only) | (only, Value::None) => only,
            (unknown @ Value::Unknown(_), _) | (_, unknown @ Value::Unknown(_)) => unknown,
            (Value::Event(a), Value::Event(b)) => {
                Value::Event(if self.precedes(a, b) == greatest { b } else { a })
            }
            (a, b) => {
                let (a, b) = (self.as_time(a), self.as_time(b));
                let cause = match a.compare(Comparison::AtMost, b) {
                    Truth::Unknown(cause) => cause,
                    is_less => return if (is_less == Truth::Yes) == greatest { b } else { a },
                };
                let pick = if greatest { Fraction::max } else { Fraction::min };
                let bounds = a.fractions().zip(b.fractions());
                let bounded = bounds.and_then(|((a_low, a_high), (b_low, b_high))| {
                    Value::between_fractions(pick(a_low, b_low), pick(a_high, b_high), ty, cause)
                });
                // Only a quotient has bounds that are not whole.
                let is_kept =
                    |it: &Value<'_>| !it.is_quotient() || a.is_quotient() || b.is_quotient();
                bounded.filter(is_kept).unwrap_or(Value::Unknown(cause))
            }
        }
    }
}

/// What a cell means in this field; `None` where it is not known.
#[inline(always)]
pub(super) fn cell_value<'a>(cell: Cell<'a>, field: &Field) -> Option<Value<'a>> {
    let coded = |code: u8| match field.ty {
        Type::YesNo => Value::YesNo(code == 1),
        _ => Value::Choice(code),
    };
    Some(match (cell, field.blank) {
        (Cell::Text(text), _) => Value::Text(text),
        (Cell::Group(group), _) => Value::Group(group),
        (Cell::Code(code), _) | (Cell::Blank, Blank::Default(code)) => coded(code),
        (Cell::Blank, Blank::None) => Value::None,
        (Cell::Blank, Blank::NotKnown) | (Cell::NotKnown, _) => return None,
        (Cell::Number(seconds), _)
            if matches!(field.ty, Type::Duration | Type::Time | Type::ClockTime) =>
        {
            Value::exact(seconds.checked_mul(Decimal::from(SECOND))?.to_i64()?)
        }
        (Cell::Number(number), _) => Value::Number(number),
    })
}
