//! The plain evaluator's expressions.

use std::cell::RefCell;

use foldhash::HashMap;
use jiff::ToSpan;
use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;

use super::lives::NEVER;
use super::values::{
    Truth, Value, all, and, any, blank, calculate, coded, compare, either, equal, exact, literal,
    total,
};
use super::world::World;
use crate::model::events::Cell;
use crate::model::ir::{
    Aggregate, Blank, ClockPart, Comparison, DefinitionId, Direction, Expr, FieldId, Form, Gap,
    LifeFact, LookupResult, Op, Operator, Outcome, Search, Table, TableColumnId, Target, Type,
    Version, VersionId,
};
use crate::model::rules::Rules;
use crate::model::values::since_midnight;

/// Applies one version of the rules.
pub struct Judge<'a> {
    pub rules: &'a Rules,
    pub version: &'a Version,
    pub world: &'a World<'a>,
    /// Each definition's value for the arguments that it has been given.
    results: RefCell<HashMap<(DefinitionId, Vec<Value>), Value>>,
}

impl<'a> Judge<'a> {
    /// Before any version is in force, the first is applied.
    pub fn new(world: &'a World<'a>, version: Option<VersionId>) -> Self {
        let rules = world.records.rules;
        let version = &rules.book.versions[version.unwrap_or(VersionId::FIRST)];
        Self { rules, version, world, results: RefCell::default() }
    }

    pub fn call(&self, id: DefinitionId, arguments: Vec<Value>) -> Value {
        let (definition, key) = (&self.version.definitions[id], (id, arguments));
        if let Some(known) = self.results.borrow().get(&key) {
            return known.clone();
        }
        let result = match (&key.1[..], definition.form) {
            ([Value::None], Form::State) => Value::YesNo(false),
            ([missing @ (Value::None | Value::Unknown)], Form::State | Form::Value) => {
                missing.clone()
            }
            (arguments, _) => self.value(&definition.body, arguments),
        };
        self.results.borrow_mut().insert(key, result.clone());
        result
    }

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
            Op::NotKnown { .. } => Value::Unknown,
            Op::Life { of, fact, moment } => {
                self.life(value(of), *fact, moment.as_deref().map(value))
            }
            Op::PairPart { of, part } => match value(of) {
                Value::Event(pair) => self.world.part(pair, *part),
                other => other,
            },
            Op::Mixed(product) => match value(product) {
                Value::Product(name) => {
                    self.rules.catalogue_of(self.version).resolve(&name).is_mixed.into()
                }
                other => other,
            },
            Op::Key { of, keys, key } => match value(of) {
                Value::Event(row) => self
                    .world
                    .field(row, self.version.keys[*keys].fields(self.world.kind(row))[*key]),
                other => other,
            },
            Op::BusinessDays { from, to } => match (value(from), value(to)) {
                (Value::Date(from), Value::Date(to)) => {
                    let days =
                        from.min(to).series(1.day()).skip(1).take_while(|day| *day <= from.max(to));
                    let days = days
                        .filter(|day| self.rules.book.calendar.is_business_day(*day))
                        .count() as i64;
                    exact(if to < from { -days } else { days })
                }
                (Value::None, _) | (_, Value::None) => Value::None,
                _ => Value::Unknown,
            },
            Op::BusinessDate { date, direction, days } => match (value(date), value(days)) {
                (Value::Date(date), Value::Range(days, most)) if days == most => {
                    let step = if *direction == Direction::After { 1.day() } else { -1.day() };
                    let is_counted =
                        |day: &_| *day == date || self.rules.book.calendar.is_business_day(*day);
                    Value::Date(
                        date.series(step).filter(is_counted).nth(days.to_usize().unwrap()).unwrap(),
                    )
                }
                (Value::None, _) | (_, Value::None) => Value::None,
                _ => Value::Unknown,
            },
            Op::Aggregate { aggregate, value, search } => {
                self.aggregate(*aggregate, value, search, variables)
            }
            Op::Literal(written) => literal(written),
            Op::Variable(number) => variables[number.index()].clone(),
            Op::Input(_) | Op::Best { .. } | Op::Depth { .. } => {
                unreachable!("only allocations have inputs")
            }
            Op::Field { of, field } => self.field(value(of), *field),
            Op::Product(instrument) => match value(instrument) {
                Value::Text(name) => Value::Product(name),
                // An event that must have an instrument is in some product, known or not.
                Value::Unknown if self.must_be_filled(instrument, variables) => {
                    Value::Product(String::new())
                }
                other => other,
            },
            Op::Symbol(product) => match value(product) {
                Value::Product(name) => self
                    .rules
                    .catalogue_of(self.version)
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
                self.call(*definition, arguments.iter().map(value).collect())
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
            Op::If { branches, otherwise } => self.choose(branches, otherwise, variables),
            Op::Lookup { result, search } => self.lookup(*result, search, expr.ty, variables),
        }
    }

    fn choose(&self, branches: &[(Expr, Expr)], otherwise: &Expr, variables: &[Value]) -> Value {
        let Some(((when, then), rest)) = branches.split_first() else {
            return self.value(otherwise, variables);
        };
        match self.truth(when, variables) {
            Some(true) => self.value(then, variables),
            Some(false) => self.choose(rest, otherwise, variables),
            None => match (self.value(then, variables), self.choose(rest, otherwise, variables)) {
                // As a condition, none is no.
                (Value::None, no @ Value::YesNo(false))
                | (no @ Value::YesNo(false), Value::None) => no,
                (one, other) => either(one, other),
            },
        }
    }

    fn must_be_filled(&self, expr: &Expr, variables: &[Value]) -> bool {
        let Op::Field { of, field } = &expr.op else { return false };
        let Value::Event(event) = self.value(of, variables) else { return false };
        self.rules.book.vocabulary.kinds[self.world.kind(event)].fields[*field].blank
            == Blank::NotKnown
    }

    fn life(&self, of: Value, fact: LifeFact, moment: Option<Value>) -> Value {
        let Value::Event(row) = of else {
            return if moment == Some(Value::None) { Value::None } else { of };
        };
        let living = self.world.lives[row].as_ref().unwrap();
        match moment {
            None => living.fact(fact, NEVER),
            Some(Value::Event(event)) => living.fact(fact, self.world.moment(event)),
            Some(Value::Range(from, to)) => {
                let [early, late] = [from, to].map(|time| {
                    let moment = (time.to_i64().unwrap(), 0);
                    (living.entered() < moment, living.taken_by(moment), living.fact(fact, moment))
                });
                if early == late { early.2 } else { Value::Unknown }
            }
            Some(missing) => missing,
        }
    }

    fn field(&self, of: Value, field: FieldId) -> Value {
        match of {
            Value::Event(event) => self.world.field(event, field),
            Value::Product(name) => {
                let product = self.rules.catalogue_of(self.version).resolve(&name);
                let declared = &self.rules.book.vocabulary.product[field];
                match product.cell(field) {
                    Cell::Code(code) => coded(code, declared),
                    Cell::Text(text) => Value::Text(text.to_lowercase()),
                    Cell::Number(number) => exact(number),
                    Cell::Blank if product.listed => blank(declared),
                    Cell::Blank | Cell::NotKnown | Cell::Group(_) => Value::Unknown,
                }
            }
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
                *key == Value::Unknown || key.code().is_some_and(|code| codes.contains(&code))
            })
        });
        rows.map(|row| self.value(row.cell(column), std::slice::from_ref(&of)))
            .reduce(either)
            .unwrap_or(Value::Unknown)
    }

    fn time(&self, value: Value) -> Value {
        match value {
            Value::Event(event) => exact(self.world.moment(event).0),
            other => other,
        }
    }

    fn clock(&self, of: Value, part: ClockPart) -> Value {
        let Value::Range(from, to) = self.time(of.clone()) else { return of };
        let clock = match of {
            Value::Event(event) => self.world.records.clock(self.world.row(event)),
            _ => &self.rules.clock,
        };
        let [early, late] = [from, to].map(|time| time.to_i64().unwrap()).map(|time| match part {
            ClockPart::BusinessDay => {
                Value::YesNo(self.rules.book.calendar.is_business_day(clock.local(time).date()))
            }
            ClockPart::Time => exact(time),
            ClockPart::ClockTime => exact(since_midnight(clock.local(time).time())),
            ClockPart::TradeDate => Value::Date(clock.trade_day(time).date),
            ClockPart::ClosingTime => exact(clock.trade_day(time).end - 1),
        });
        either(early, late)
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
            (Value::Event(first), Value::Event(second)) => {
                Some(self.world.sequence(first) < self.world.sequence(second))
            }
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
                (from, to, length) => {
                    let apart = match calculate(to, Operator::Minus, from, Type::Duration) {
                        Value::Range(least, most) => Value::Range(least.max(Decimal::ZERO), most),
                        other => other,
                    };
                    compare(&apart, gap.comparison, &length)
                }
            },
        )
    }

    fn extreme(&self, a: Value, b: Value, greatest: bool) -> Value {
        match (a, b) {
            (Value::None, only) | (only, Value::None) => only,
            (Value::Event(a), Value::Event(b)) => {
                let is_later = self.world.sequence(a) > self.world.sequence(b);
                Value::Event(if is_later == greatest { a } else { b })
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

    /// Every event that matches or may match, in time order.
    pub fn matches(&self, search: &Search, variables: &[Value]) -> Vec<(usize, Truth)> {
        let rows = self.world.events().filter(|row| self.world.kind(*row) == search.kind);
        let tested = rows.map(|row| {
            let variables = [&variables[..search.variable.index()], &[Value::Event(row)]].concat();
            let truths =
                search.conditions.iter().map(|condition| self.truth(condition, &variables));
            (row, and(all(truths), self.world.exists(row)))
        });
        tested.filter(|(_, truth)| *truth != Some(false)).collect()
    }

    fn aggregate(
        &self,
        aggregate: Aggregate,
        value: &Expr,
        search: &Search,
        variables: &[Value],
    ) -> Value {
        let values = self.matches(search, variables).into_iter().map(|(row, sure)| {
            let variables = [&variables[..search.variable.index()], &[Value::Event(row)]].concat();
            (self.value(value, &variables), sure)
        });
        let all: Vec<(Value, Truth)> = values.filter(|(value, _)| *value != Value::None).collect();
        let certain: Vec<_> = all.iter().filter(|(_, sure)| sure.is_some()).cloned().collect();
        let furthest = |values: &[(Value, Truth)]| {
            let values = values.iter().map(|(value, _)| value.clone());
            values.fold(Value::None, |a, b| self.extreme(a, b, aggregate == Aggregate::Highest))
        };
        let known = |values: &[(Value, Truth)]| {
            let known = values.iter().map(|(value, _)| value).filter(|it| **it != Value::Unknown);
            known.collect::<std::collections::HashSet<_>>().len()
        };
        match aggregate {
            Aggregate::Total => total(all.into_iter(), value.ty),
            Aggregate::Highest | Aggregate::Lowest => either(furthest(&certain), furthest(&all)),
            Aggregate::Distinct => {
                let unknown = all.iter().filter(|(value, _)| *value == Value::Unknown).count();
                Value::Range(known(&certain).into(), (known(&all) + unknown).into())
            }
        }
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
            total(matches.iter().map(|(row, sure)| (amount(*row), *sure)), ty)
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
