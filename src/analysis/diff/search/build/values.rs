//! What a value stands for, with rows added for the look-ups on the way.

use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;

use super::{Builder, MOST_STEPS, Thing};
use crate::model::calendar::SECOND;
use crate::model::events::Cell;
use crate::model::ir::{
    Blank, ClockPart, Expr, FieldId, Literal, LookupResult, Op, Operator, Search, TableId,
    TableRow, Type,
};

impl<'a> Builder<'a> {
    pub(super) fn thing(&mut self, expr: &'a Expr, scope: &[Thing<'a>]) -> Thing<'a> {
        if let Some((expr, scope)) = self.unfold(expr, scope) {
            return self.thing(expr, &scope);
        }
        match &expr.op {
            _ if self.steps > MOST_STEPS => Thing::Open,
            Op::Literal(literal) => Thing::Fixed(literal.clone()),
            Op::Variable(number) => scope.get(number.index()).cloned().unwrap_or(Thing::Open),
            Op::Product(_) => Thing::Product,
            Op::Symbol(_) => {
                self.product.symbol.clone().map_or(Thing::Open, |s| Thing::Fixed(Literal::Text(s)))
            }
            Op::Field { of, field } => match self.thing(of, scope) {
                Thing::Row(row) => Thing::Cell(row, *field),
                Thing::Product => self.product_field(*field).map_or(Thing::Open, Thing::Fixed),
                _ => Thing::Open,
            },
            Op::Clock { of, part } => match (self.thing(of, scope), part) {
                (row, ClockPart::Time) => row,
                (Thing::Row(row), part) => Thing::Clock(row, *part),
                _ => Thing::Open,
            },
            Op::Elapsed { from, to } => match (self.thing(from, scope), self.thing(to, scope)) {
                (Thing::Row(from), Thing::Row(to)) => Thing::Elapsed(from, to),
                _ => Thing::Open,
            },
            Op::Arithmetic { left, operator, right } => {
                let [left, right] = [left, right].map(|side| {
                    let thing = self.thing(side, scope);
                    self.settle(&thing)
                });
                calculate(left, *operator, right, expr.ty).map_or(Thing::Open, Thing::Fixed)
            }
            Op::Lookup { result: LookupResult::Count, search } => {
                Thing::Tally(search, scope.to_vec(), None)
            }
            Op::Lookup { result: LookupResult::Total(field), search } => {
                Thing::Tally(search, scope.to_vec(), Some(*field))
            }
            Op::Lookup { result: LookupResult::Latest | LookupResult::Earliest, search } => {
                let known = self
                    .found
                    .iter()
                    .find(|(number, around, _)| *number == search.id && around == scope);
                if let Some((_, _, row)) = known {
                    return Thing::Row(*row);
                }
                let thing = self.satisfy(search, scope, false);
                if let Thing::Row(row) = thing {
                    self.found.push((search.id, scope.to_vec(), row));
                }
                thing
            }
            _ => Thing::Open,
        }
    }

    /// The expression that this one comes down to: a definition's body, a cell, or one branch.
    pub(super) fn unfold(
        &mut self,
        expr: &'a Expr,
        scope: &[Thing<'a>],
    ) -> Option<(&'a Expr, Vec<Thing<'a>>)> {
        self.steps += 1;
        match &expr.op {
            _ if self.steps > MOST_STEPS => None,
            Op::Call { definition, arguments } => {
                let arguments =
                    arguments.iter().map(|argument| match self.thing(argument, scope) {
                        group @ Thing::Cell(..) if argument.ty == Type::Group => {
                            self.settle(&group).map_or(Thing::Open, Thing::Fixed)
                        }
                        other => other,
                    });
                let arguments = arguments.collect();
                Some((&self.version.definitions[*definition].body, arguments))
            }
            Op::Cell { of, table, column } => {
                let of = self.thing(of, scope);
                Some((self.table_row(&of, *table)?.cell(*column), vec![of]))
            }
            Op::FailingThat(options) | Op::Extreme { among: options, .. } => {
                let is_first = matches!(expr.op, Op::FailingThat(_)) && self.rng.u8(..5) > 0;
                Some((
                    if is_first { options.first() } else { self.rng.choice(options) }?,
                    scope.to_vec(),
                ))
            }
            Op::If { branches, otherwise } => {
                let chosen = self.rng.usize(..=branches.len());
                for (at, (when, _)) in branches.iter().enumerate().take(chosen + 1) {
                    self.make(when, at == chosen, scope);
                }
                Some((branches.get(chosen).map_or(otherwise, |branch| &branch.1), scope.to_vec()))
            }
            _ => None,
        }
    }

    /// A new row that the look-up finds, or with `misses` one that fails a single condition.
    pub(super) fn satisfy(
        &mut self,
        search: &'a Search,
        scope: &[Thing<'a>],
        misses: bool,
    ) -> Thing<'a> {
        let row = self.add_row(search.kind);
        let mut scope = scope.to_vec();
        scope.resize(search.variable.index(), Thing::Open);
        scope.push(row.clone());
        if row != Thing::Open {
            self.make_all(&search.conditions, !misses, true, &scope);
        }
        row
    }

    fn product_field(&self, id: FieldId) -> Option<Literal> {
        let field = &self.vocabulary.product[id];
        Some(match (self.product.cell(id), field.blank, field.ty) {
            (Cell::Code(code), _, Type::YesNo)
            | (Cell::Blank, Blank::Default(code), Type::YesNo) => Literal::YesNo(code == 1),
            (Cell::Code(code), ..) | (Cell::Blank, Blank::Default(code), _) => {
                Literal::Choice(code)
            }
            (Cell::Text(text), ..) => Literal::Text(text.to_owned()),
            (Cell::Number(seconds), _, Type::Duration | Type::Time | Type::ClockTime) => {
                Literal::Nanos(seconds.checked_mul(SECOND.into())?.to_i64()?)
            }
            (Cell::Number(number), ..) => Literal::Number(number),
            _ => return None,
        })
    }

    /// Any row that the thing can fall in; an event's open cells are set to suit.
    fn table_row(&mut self, of: &Thing<'a>, table: TableId) -> Option<&'a TableRow> {
        let table = &self.version.tables[table];
        let code = |key: FieldId| match of {
            Thing::Row(row) => self.rows[*row].cells[key.index()].clone(),
            _ => self.product_field(key),
        };
        let fits = |row: &&TableRow| {
            table.keys.iter().zip(&row.keys).all(|(key, covered)| match code(*key) {
                Some(Literal::Choice(code)) => covered.contains(&code),
                Some(Literal::YesNo(yes)) => covered.contains(&yes.into()),
                _ => true,
            })
        };
        let rows: Vec<&TableRow> = table.rows.iter().filter(fits).collect();
        let chosen = self.rng.choice(rows)?;
        if let Thing::Row(row) = *of {
            for (key, covered) in table.keys.iter().zip(&chosen.keys) {
                let code = *self.rng.choice(covered)?;
                let value = if self.field(row, *key).ty == Type::YesNo {
                    Literal::YesNo(code == 1)
                } else {
                    Literal::Choice(code)
                };
                self.rows[row].cells[key.index()].get_or_insert(value);
            }
        }
        Some(chosen)
    }

    /// Its value, settling whatever that takes.
    pub(super) fn settle(&mut self, thing: &Thing<'a>) -> Option<Literal> {
        match thing {
            Thing::Fixed(literal) => Some(literal.clone()),
            Thing::Cell(row, field) => Some(self.cell(*row, *field)),
            Thing::Row(row) => Some(Literal::Nanos(self.time(*row))),
            Thing::Elapsed(from, to) => Some(Literal::Nanos(self.time(*to) - self.time(*from))),
            Thing::Tally(search, scope, field) => {
                let Thing::Row(row) = self.satisfy(search, scope, false) else { return None };
                Some(field.map_or(Literal::Number(Decimal::ONE), |field| self.cell(row, field)))
            }
            _ => None,
        }
    }
}

fn calculate(
    left: Option<Literal>,
    operator: Operator,
    right: Option<Literal>,
    ty: Type,
) -> Option<Literal> {
    let [left, right] = [left?, right?].map(|literal| match literal {
        Literal::Number(number) => Some(number),
        Literal::Nanos(nanos) => Some(nanos.into()),
        _ => None,
    });
    let (left, right) = (left?, right?);
    let result = match operator {
        Operator::Plus => left.checked_add(right),
        Operator::Minus => left.checked_sub(right),
        Operator::Times => left.checked_mul(right),
        Operator::PercentOf => left.checked_mul(right)?.checked_div(Decimal::ONE_HUNDRED),
    }?;
    Some(match ty {
        Type::Duration | Type::Time | Type::ClockTime => Literal::Nanos(result.to_i64()?),
        Type::Contracts => Literal::Number(result.floor()),
        _ => Literal::Number(result),
    })
}
