//! The plain evaluator's expressions. Every amount and time is a range of decimals.

use jiff::ToSpan;
use jiff::civil::Date;
use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;

use crate::model::events::Cell;
use crate::model::ir::{
    Blank, ClockPart, Comparison, Direction, ExampleRow, Expr, Field, FieldId, Form, Gap, Literal,
    LookupResult, Op, Operator, Outcome, Search, Table, TableColumnId, Target, Type, Version,
};
use crate::model::rules::Rules;
use crate::model::values::since_midnight;

/// `None` is "not known".
pub type Truth = Option<bool>;

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    None,
    Unknown,
    YesNo(bool),
    Choice(u8),
    Text(String),
    Range(Decimal, Decimal),
    Date(Date),
    /// A position in time order.
    Event(usize),
    Group(usize),
    Product(String),
}

pub struct World<'a> {
    pub rules: &'a Rules,
    pub version: &'a Version,
    pub rows: &'a [&'a ExampleRow],
    pub groups: &'a [Option<usize>],
}

pub fn and(a: Truth, b: Truth) -> Truth {
    if a == Some(false) || b == Some(false) { Some(false) } else { a.and(b) }
}

fn all(mut truths: impl Iterator<Item = Truth>) -> Truth {
    let until_no =
        truths.try_fold(Some(true), |all, truth| (truth != Some(false)).then(|| and(all, truth)));
    until_no.unwrap_or(Some(false))
}

fn any(truths: impl Iterator<Item = Truth>) -> Truth {
    all(truths.map(|truth| truth.map(|yes| !yes))).map(|none| !none)
}

fn exact(number: impl Into<Decimal> + Copy) -> Value {
    Value::Range(number.into(), number.into())
}

fn literal(literal: &Literal) -> Value {
    match literal {
        Literal::None => Value::None,
        Literal::NotKnown => Value::Unknown,
        Literal::YesNo(yes) => Value::YesNo(*yes),
        Literal::Choice(code) => Value::Choice(*code),
        Literal::Text(text) => Value::Text(text.to_lowercase()),
        Literal::Number(number) => exact(*number),
        Literal::Nanos(nanos) => exact(*nanos),
        Literal::Date(date) => Value::Date(*date),
    }
}

fn coded(code: u8, field: &Field) -> Value {
    if field.ty == Type::YesNo { Value::YesNo(code == 1) } else { Value::Choice(code) }
}

fn blank(field: &Field) -> Value {
    match field.blank {
        Blank::NotKnown => Value::Unknown,
        Blank::None => Value::None,
        Blank::Default(code) => coded(code, field),
    }
}

fn compare(left: &Value, comparison: Comparison, right: &Value) -> Truth {
    match (left, right) {
        (Value::None, _) | (_, Value::None) => Some(false),
        (Value::Date(a), Value::Date(b)) => Some(comparison.holds(a, b)),
        (Value::Range(a, b), Value::Range(c, d)) => {
            Some(comparison.holds(a, d)).filter(|one| *one == comparison.holds(b, c))
        }
        _ => None,
    }
}

fn equal(left: &Value, right: &Value) -> Truth {
    match (left, right) {
        (Value::None | Value::Unknown | Value::Range(..), _)
        | (_, Value::None | Value::Unknown) => {
            and(compare(left, Comparison::AtLeast, right), compare(left, Comparison::AtMost, right))
        }
        _ => Some(left == right),
    }
}

/// What is known of a value that is one of these two.
fn either(a: Value, b: Value) -> Value {
    match (a, b) {
        (a, b) if a == b => a,
        (Value::Range(a, b), Value::Range(c, d))
            if [a, b, c, d].iter().all(Decimal::is_integer) =>
        {
            Value::Range(a.min(c), b.max(d))
        }
        _ => Value::Unknown,
    }
}

fn calculate(left: Value, operator: Operator, right: Value, ty: Type) -> Value {
    match (left, right) {
        (Value::None, _) | (_, Value::None) => Value::None,
        (Value::Range(a, b), Value::Range(c, d)) => {
            let corners = [(a, c), (a, d), (b, c), (b, d)].map(|(left, right)| match operator {
                Operator::Plus => left + right,
                Operator::Minus => left - right,
                Operator::Times => left * right,
                Operator::PercentOf => left * right / Decimal::ONE_HUNDRED,
            });
            let corners =
                corners.map(|corner| if ty == Type::Contracts { corner.floor() } else { corner });
            Value::Range(*corners.iter().min().unwrap(), *corners.iter().max().unwrap())
        }
        _ => Value::Unknown,
    }
}

impl World<'_> {
    pub fn truth(&self, expr: &Expr, variables: &[Value]) -> Truth {
        match self.value(expr, variables) {
            Value::Unknown => None,
            value => Some(value == Value::YesNo(true)),
        }
    }

    pub fn value(&self, expr: &Expr, variables: &[Value]) -> Value {
        let value = |expr: &Expr| self.value(expr, variables);
        let truth = |expr: &Expr| self.truth(expr, variables);
        let answer = |truth: Truth| truth.map_or(Value::Unknown, Value::YesNo);
        match &expr.op {
            Op::NotKnown { .. } | Op::Life { .. } | Op::PairPart { .. } | Op::Mixed(_) => todo!(),
            Op::Literal(written) => literal(written),
            Op::Variable(number) => variables[number.index()].clone(),
            Op::Input(_) | Op::Best { .. } => unreachable!("only allocations have inputs"),
            Op::Field { of, field } => self.field(value(of), *field),
            Op::Product(instrument) => match value(instrument) {
                Value::Text(name) => Value::Product(name),
                other => other,
            },
            Op::Symbol(product) => match value(product) {
                Value::Product(name) => self
                    .rules
                    .catalogue
                    .resolve(&name)
                    .symbol
                    .map_or(Value::Unknown, |s| Value::Text(s.to_lowercase())),
                other => other,
            },
            Op::Clock { of, part } => self.clock(value(of), *part),
            Op::Cell { of, table, column } => {
                self.cell(value(of), &self.version.tables[*table], *column)
            }
            Op::Call { definition, arguments } => {
                let (definition, arguments) = (
                    &self.version.definitions[*definition],
                    Vec::from_iter(arguments.iter().map(value)),
                );
                match (&arguments[..], definition.form) {
                    ([Value::None], Form::State) => Value::YesNo(false),
                    ([missing @ (Value::None | Value::Unknown)], Form::State | Form::Value) => {
                        missing.clone()
                    }
                    _ => self.value(&definition.body, &arguments),
                }
            }
            Op::Not(condition) => answer(truth(condition).map(|yes| !yes)),
            Op::All(conditions) => answer(all(conditions.iter().map(truth))),
            Op::Any(conditions) => answer(any(conditions.iter().map(truth))),
            Op::Certainly(condition) => Value::YesNo(truth(condition) == Some(true)),
            Op::Given(of) => answer(
                Some(value(of)).filter(|of| *of != Value::Unknown).map(|of| of != Value::None),
            ),
            Op::Recorded(of) => Value::YesNo(![Value::None, Value::Unknown].contains(&value(of))),
            Op::Is { value: tested, options } => {
                let tested = value(tested);
                answer(any(options.iter().map(|option| equal(&tested, &value(option)))))
            }
            Op::Compare { left, comparison, right } => {
                answer(compare(&value(left), *comparison, &value(right)))
            }
            Op::Timing { subject, direction, anchor, gap } => answer(match direction {
                Direction::Before => {
                    self.in_order(value(subject), value(anchor), gap.as_deref(), variables)
                }
                Direction::After => {
                    self.in_order(value(anchor), value(subject), gap.as_deref(), variables)
                }
            }),
            Op::Meets { subject: of, clause } => {
                let checks = self.version.clauses[*clause].checks.iter();
                let checks = checks.filter(|check| {
                    check.subject.ty() == of.ty && !matches!(check.target, Target::Each(_))
                });
                match checks
                    .filter_map(|check| self.outcome(*clause, check, &[value(of)], Some(true)))
                    .max()
                {
                    Some(Outcome::Review | Outcome::Undetermined) => Value::Unknown,
                    worst => Value::YesNo(worst != Some(Outcome::Violation)),
                }
            }
            Op::Elapsed { from, to } => {
                calculate(self.time(value(to)), Operator::Minus, self.time(value(from)), expr.ty)
            }
            Op::Arithmetic { left, operator, right } => {
                calculate(self.time(value(left)), *operator, value(right), expr.ty)
            }
            Op::Extreme { greatest, among } => {
                among.iter().map(value).fold(Value::None, |a, b| self.extreme(a, b, *greatest))
            }
            Op::FailingThat(options) => options
                .iter()
                .map(value)
                .find(|option| *option != Value::None)
                .unwrap_or(Value::None),
            Op::If { branches, otherwise } => {
                branches.iter().rev().fold(value(otherwise), |rest, (when, then)| {
                    match truth(when) {
                        Some(true) => value(then),
                        Some(false) => rest,
                        None => either(value(then), rest),
                    }
                })
            }
            Op::Lookup { result, search } => self.lookup(*result, search, expr.ty, variables),
        }
    }

    fn field(&self, of: Value, field: FieldId) -> Value {
        let vocabulary = &self.rules.book.vocabulary;
        match of {
            Value::Event(row) => match (
                &self.rows[row].cells[field.index()],
                &vocabulary.kinds[self.rows[row].kind].fields[field],
            ) {
                (None, field) => blank(field),
                (Some(_), Field { ty: Type::Group, .. }) => Value::Group(self.groups[row].unwrap()),
                (Some(cell), _) => literal(cell),
            },
            Value::Product(name) => match self.rules.catalogue.resolve(&name).cell(field) {
                Cell::Code(code) => coded(code, &vocabulary.product[field]),
                _ => Value::Unknown,
            },
            other => other,
        }
    }

    fn cell(&self, of: Value, table: &Table, column: TableColumnId) -> Value {
        if matches!(of, Value::None | Value::Unknown) {
            return of;
        }
        let keys: Vec<Value> = table.keys.iter().map(|key| self.field(of.clone(), *key)).collect();
        let rows = table.rows.iter().filter(|row| {
            keys.iter().zip(&row.keys).all(|(key, codes)| {
                *key == Value::Unknown || codes.iter().any(|code| *key == Value::Choice(*code))
            })
        });
        rows.map(|row| self.value(row.cell(column), std::slice::from_ref(&of)))
            .reduce(either)
            .unwrap_or(Value::Unknown)
    }

    fn time(&self, value: Value) -> Value {
        match value {
            Value::Event(row) => exact(self.rows[row].time),
            other => other,
        }
    }

    fn clock(&self, of: Value, part: ClockPart) -> Value {
        let Value::Range(time, _) = self.time(of.clone()) else { return of };
        let (clock, time) = (&self.rules.clock, time.to_i64().unwrap());
        match part {
            ClockPart::BusinessDay => todo!(),
            ClockPart::Time => exact(time),
            ClockPart::ClockTime => exact(since_midnight(clock.local(time).time())),
            ClockPart::TradeDate => Value::Date(clock.trade_day(time).date),
            ClockPart::ClosingTime => exact(clock.trade_day(time).end - 1),
        }
    }

    fn in_order(
        &self,
        first: Value,
        second: Value,
        gap: Option<&Gap>,
        variables: &[Value],
    ) -> Truth {
        let (from, to) = (self.time(first.clone()), self.time(second.clone()));
        let in_order = match (first, second) {
            (Value::Event(first), Value::Event(second)) => Some(first < second),
            _ => compare(&from, Comparison::LessThan, &to),
        };
        let Some(gap) = gap else { return in_order };
        and(
            in_order,
            match (from, to, self.value(&gap.length, variables)) {
                (Value::Range(from, _), Value::Range(to, _), Value::Range(months, _))
                    if gap.length.ty == Type::Months =>
                {
                    let [from, to] = [from, to]
                        .map(|time| self.rules.clock.local(time.to_i64().unwrap()).date());
                    Some(
                        gap.comparison
                            .holds(to.saturating_sub(months.to_i64().unwrap().months()), from),
                    )
                }
                (from, to, length) => compare(
                    &calculate(to, Operator::Minus, from, Type::Duration),
                    gap.comparison,
                    &length,
                ),
            },
        )
    }

    fn extreme(&self, a: Value, b: Value, greatest: bool) -> Value {
        match (a, b) {
            (Value::None, only) | (only, Value::None) => only,
            (Value::Event(a), Value::Event(b)) => {
                Value::Event(if greatest { a.max(b) } else { a.min(b) })
            }
            (a, b) => match (self.time(a), self.time(b)) {
                (Value::Range(a, b), Value::Range(c, d)) if greatest => {
                    Value::Range(a.max(c), b.max(d))
                }
                (Value::Range(a, b), Value::Range(c, d)) => Value::Range(a.min(c), b.min(d)),
                _ => Value::Unknown,
            },
        }
    }

    /// Every row that matches or may match, in time order.
    pub fn matches(&self, search: &Search, variables: &[Value]) -> Vec<(usize, Truth)> {
        let rows = (0..self.rows.len()).filter(|row| self.rows[*row].kind == search.kind);
        let tested = rows.map(|row| {
            let variables = [&variables[..search.variable.index()], &[Value::Event(row)]].concat();
            (row, all(search.conditions.iter().map(|condition| self.truth(condition, &variables))))
        });
        tested.filter(|(_, truth)| *truth != Some(false)).collect()
    }

    fn lookup(
        &self,
        result: LookupResult,
        search: &Search,
        ty: Type,
        variables: &[Value],
    ) -> Value {
        let matches = self.matches(search, variables);
        let event = |found: Option<&(usize, Truth)>| {
            found.map_or(Value::None, |(row, sure)| {
                sure.map_or(Value::Unknown, |_| Value::Event(*row))
            })
        };
        let total = |amount: &dyn Fn(usize) -> Value| {
            let amounts = matches.iter().map(|(row, sure)| match (amount(*row), sure) {
                (Value::None, _) => exact(0),
                (amount, None) => either(amount, exact(0)),
                (amount, _) => amount,
            });
            amounts.fold(exact(0), |sum, amount| calculate(sum, Operator::Plus, amount, ty))
        };
        match result {
            LookupResult::Exists => {
                any(matches.iter().map(|(_, sure)| *sure)).map_or(Value::Unknown, Value::YesNo)
            }
            LookupResult::Latest => event(matches.last()),
            LookupResult::Earliest => event(matches.first()),
            LookupResult::Count => total(&|_| exact(1)),
            LookupResult::Total(field) => total(&|row| self.field(Value::Event(row), field)),
        }
    }
}
