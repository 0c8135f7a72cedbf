//! What a formula's value stands for, with rows added for the look-ups on the way.

use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;

use super::{AnsweredLookup, Builder, DraftValue, MOST_ROWS_FOR_LOOKUPS, MOST_STEPS, RowId, coded};
use crate::analysis::meaning::BUSINESS_DAYS;
use crate::analysis::meaning::{Fact, Formula, Lookup, Operation, Shape, calculate};
use crate::model::calendar::SECOND;
use crate::model::events::Cell;
use crate::model::ir::{Blank, ClockPart, FieldId, Literal, LookupResult, TableId, TableRow, Type};

impl<'a> Builder<'a> {
    pub(super) fn value(
        &mut self,
        formula: &'a Formula,
        scope: &[DraftValue<'a>],
    ) -> DraftValue<'a> {
        if let Some((formula, scope)) = self.unfold(formula, scope) {
            return self.value(formula, &scope);
        }
        if self.steps > MOST_STEPS {
            return DraftValue::Uncontrolled;
        }
        match &*formula.shape {
            Shape::Literal(literal) => DraftValue::Constant(literal.clone()),
            Shape::Variable(variable) => {
                scope.get(variable.index()).cloned().unwrap_or(DraftValue::Uncontrolled)
            }
            Shape::Fact { of, fact } => self.fact(of, *fact, scope),
            Shape::Life { of, fact, moment } => self
                .life_fact(of, *fact, moment.as_ref(), scope)
                .unwrap_or(DraftValue::Uncontrolled),
            Shape::Lookup { result, lookup } => {
                let total = |field| DraftValue::Total { lookup, scope: scope.to_vec(), field };
                match result {
                    LookupResult::Count => total(None),
                    LookupResult::Total(field) => total(Some(*field)),
                    LookupResult::Latest | LookupResult::Earliest => {
                        self.answer(lookup, true, scope)
                    }
                    LookupResult::Exists => DraftValue::Uncontrolled,
                }
            }
            Shape::Operation(operation) => self.result(operation, scope),
            Shape::Input(_) | Shape::Cell { .. } | Shape::Call { .. } | Shape::Meets { .. } => {
                DraftValue::Uncontrolled
            }
        }
    }

    /// The values of two operands, worked out in the order in which the rule has them. That way
    /// the rows are added in the order in which a reader meets them.
    pub(super) fn values_as_written(
        &mut self,
        [a, b]: [&'a Formula; 2],
        scope: &[DraftValue<'a>],
    ) -> [DraftValue<'a>; 2] {
        if b.span.start < a.span.start {
            let b = self.value(b, scope);
            return [self.value(a, scope), b];
        }
        [self.value(a, scope), self.value(b, scope)]
    }

    /// The row whose time a value has.
    pub(super) fn row_at(&self, value: &DraftValue<'a>) -> Option<RowId> {
        match value {
            DraftValue::Row(row) => Some(*row),
            DraftValue::Pair(pair) => Some(self.occasion(*pair)),
            _ => None,
        }
    }

    pub(super) fn row_of(&mut self, time: &'a Formula, scope: &[DraftValue<'a>]) -> Option<RowId> {
        let value = self.value(time, scope);
        self.row_at(&value)
    }

    /// Where a field of a row or of a pair is kept.
    pub(super) fn cell_of(&self, of: &DraftValue<'a>, field: FieldId) -> Option<(RowId, FieldId)> {
        match of {
            DraftValue::Row(row) => Some((*row, field)),
            DraftValue::Pair(pair) => self.pair_cell(*pair, field),
            _ => None,
        }
    }

    fn fact(&mut self, of: &'a Formula, fact: Fact, scope: &[DraftValue<'a>]) -> DraftValue<'a> {
        match fact {
            Fact::Product => DraftValue::Product,
            Fact::Key(keys, key) => match self.value(of, scope) {
                DraftValue::Row(row) => {
                    let field = self.version.keys[keys].fields(self.rows[row].kind).get(key);
                    field.map_or(DraftValue::Uncontrolled, |field| DraftValue::Cell(row, *field))
                }
                _ => DraftValue::Uncontrolled,
            },
            Fact::Symbol => self.product.symbol.clone().map(Literal::Text).into(),
            Fact::Field(field) => match self.value(of, scope) {
                DraftValue::Product => self.product_field(field).into(),
                of => (self.cell_of(&of, field))
                    .map_or(DraftValue::Uncontrolled, |(row, field)| DraftValue::Cell(row, field)),
            },
            Fact::Part(part) => match self.value(of, scope) {
                DraftValue::Pair(pair) => {
                    self.pair_part(pair, part).map_or(DraftValue::Uncontrolled, DraftValue::Row)
                }
                _ => DraftValue::Uncontrolled,
            },
            // A row stands for its own time.
            Fact::Clock(ClockPart::Time) => self.value(of, scope),
            Fact::Clock(part) => match self.row_of(of, scope) {
                Some(row) => DraftValue::Clock(row, part),
                None => DraftValue::Uncontrolled,
            },
        }
    }

    fn result(
        &mut self,
        operation: &'a Operation<Formula>,
        scope: &[DraftValue<'a>],
    ) -> DraftValue<'a> {
        match operation {
            Operation::Elapsed { from, to } => {
                match [from, to].map(|end| self.row_of(end, scope)) {
                    [Some(from), Some(to)] => DraftValue::Elapsed { from, to },
                    _ => DraftValue::Uncontrolled,
                }
            }
            Operation::Arithmetic { left, operator, right, unit } => {
                let [left, right] = [left, right].map(|operand| self.settle_amount(operand, scope));
                let amounts = left.zip(right);
                amounts.and_then(|(left, right)| calculate(left, *operator, right, *unit)).into()
            }
            Operation::Opaque { name, operands } if name == BUSINESS_DAYS => {
                if let [from, to] = &operands[..]
                    && let [DraftValue::Clock(from, _), DraftValue::Clock(to, _)] =
                        self.values_as_written([from, to], scope)
                {
                    self.put_days_apart(from, to);
                }
                DraftValue::Uncontrolled
            }
            Operation::Opaque { operands, .. } => {
                // What many events come to says little of just one.
                let is_of_many =
                    matches!(&operands[..], [only] if matches!(*only.shape, Shape::Lookup { .. }));
                for _ in 0..if is_of_many { self.rng.u8(1..=6) } else { 1 } {
                    self.add_rows_for(operands, scope);
                }
                DraftValue::Uncontrolled
            }
            // A condition is only steered by `make`, and `unfold` has dealt with the last three.
            Operation::Not(_)
            | Operation::All(_)
            | Operation::Any(_)
            | Operation::Certainly(_)
            | Operation::Given(_)
            | Operation::Recorded(_)
            | Operation::OneOf { .. }
            | Operation::Below { .. }
            | Operation::Before { .. }
            | Operation::Extreme { .. }
            | Operation::FailingThat(_)
            | Operation::If { .. } => DraftValue::Uncontrolled,
        }
    }

    /// Most often a few days, as far as their times are free.
    fn put_days_apart(&mut self, earlier: RowId, later: RowId) {
        let most = if self.rng.u8(..3) > 0 { 8 } else { 90 };
        let gap = (self.rng.i64(0..=most) * 86_400 + 1) * SECOND;
        if let (None, Some(time)) = (self.rows[earlier].time, self.rows[later].time) {
            self.rows[earlier].time = Some(time - gap);
        } else {
            let time = self.settle_time(earlier) + gap;
            self.rows[later].time.get_or_insert(time);
        }
    }

    /// Adds the rows that these operands speak of, so that an operation on them has something to
    /// work on. A condition among them is made to hold or to fail at random.
    pub(super) fn add_rows_for(&mut self, operands: &'a [Formula], scope: &[DraftValue<'a>]) {
        for operand in operands {
            if operand.ty == Type::YesNo {
                let want = self.rng.bool();
                self.make(operand, want, scope);
            } else {
                let value = self.value(operand, scope);
                self.settle(&value);
            }
        }
    }

    /// Where a formula only stands for another, that other and its scope: a definition's body, a
    /// table's cell, or one of several alternatives, chosen at random.
    pub(super) fn unfold(
        &mut self,
        formula: &'a Formula,
        scope: &[DraftValue<'a>],
    ) -> Option<(&'a Formula, Vec<DraftValue<'a>>)> {
        self.steps += 1;
        if self.steps > MOST_STEPS {
            return None;
        }
        let chosen = match &*formula.shape {
            Shape::Call { definition, arguments } => {
                let scope = arguments.iter().map(|each| self.argument(each, scope)).collect();
                let body = &self.version.definitions[*definition].body;
                return Some((self.formulas.formula(body), scope));
            }
            Shape::Cell { of, column } => {
                let subject = self.value(of, scope);
                let cell = self.choose_table_row(&subject, column.table)?.cell(column.column);
                return Some((self.formulas.formula(cell), vec![subject]));
            }
            Shape::Operation(Operation::FailingThat(options)) if self.rng.u8(..5) > 0 => {
                options.first()?
            }
            Shape::Operation(
                Operation::FailingThat(options) | Operation::Extreme { among: options, .. },
            ) => self.rng.choice(options)?,
            Shape::Operation(Operation::If { branches, otherwise }) => {
                let chosen = self.rng.usize(..=branches.len());
                for (position, (when, _)) in branches.iter().enumerate().take(chosen + 1) {
                    self.make(when, position == chosen, scope);
                }
                branches.get(chosen).map_or(otherwise, |(_, then)| then)
            }
            _ => return None,
        };
        Some((chosen, scope.to_vec()))
    }

    /// A group is passed by its name, so that it is the same argument from whichever row it is read.
    fn argument(&mut self, argument: &'a Formula, scope: &[DraftValue<'a>]) -> DraftValue<'a> {
        match self.value(argument, scope) {
            DraftValue::Cell(row, field) if argument.ty.is_group() => {
                DraftValue::Constant(self.settle_cell(row, field))
            }
            other => other,
        }
    }

    /// As [`Self::add_candidate`], but only once for each look-up and scope, since a definition is
    /// used many times over and one row serves them all.
    pub(super) fn answer(
        &mut self,
        lookup: &'a Lookup,
        matches: bool,
        scope: &[DraftValue<'a>],
    ) -> DraftValue<'a> {
        let is_same = |old: &&AnsweredLookup<'a>| old.lookup == lookup.id && old.scope == scope;
        if let Some(answered) = self.answered.iter().find(is_same) {
            return answered.found.clone();
        }
        if self.rows.len() >= MOST_ROWS_FOR_LOOKUPS {
            return DraftValue::Uncontrolled;
        }
        let candidate = self.add_candidate(lookup, matches, scope);
        if candidate != DraftValue::Uncontrolled {
            let found = candidate.clone();
            self.answered.push(AnsweredLookup { lookup: lookup.id, scope: scope.to_vec(), found });
        }
        candidate
    }

    /// Adds a row that matches the look-up, or else one that fails just one of its conditions.
    pub(super) fn add_candidate(
        &mut self,
        lookup: &'a Lookup,
        matches: bool,
        scope: &[DraftValue<'a>],
    ) -> DraftValue<'a> {
        let candidate = self.add_row(lookup.kind);
        if candidate != DraftValue::Uncontrolled {
            let mut scope = scope.to_vec();
            scope.resize(lookup.variable.index(), DraftValue::Uncontrolled);
            scope.push(candidate.clone());
            self.make_joined(&lookup.conditions, true, matches, &scope);
        }
        candidate
    }

    fn product_field(&self, id: FieldId) -> Option<Literal> {
        let field = &self.vocabulary.product[id];
        Some(match (self.product.cell(id), field.blank, field.ty) {
            (Cell::Code(code), _, ty) | (Cell::Blank, Blank::Default(code), ty) => coded(code, ty),
            (Cell::Text(text), ..) => Literal::Text(text.to_owned()),
            (Cell::Number(seconds), _, Type::Duration | Type::Time | Type::ClockTime) => {
                Literal::Nanos(seconds.checked_mul(SECOND.into())?.to_i64()?)
            }
            (Cell::Number(number), ..) => Literal::Number(number),
            _ => return None,
        })
    }

    /// Any row of the table that can cover the subject. An event's free cells are set to suit.
    fn choose_table_row(&mut self, subject: &DraftValue<'a>, id: TableId) -> Option<&'a TableRow> {
        let table = &self.version.tables[id];
        let key_value = |key: FieldId| match self.cell_of(subject, key) {
            Some(cell) => self.cell(cell).cloned(),
            None if table.subject == Type::Product => self.product_field(key),
            None => None,
        };
        let can_cover = |row: &&TableRow| {
            table.keys.iter().zip(&row.keys).all(|(key, codes)| match key_value(*key) {
                Some(Literal::Choice(code)) => codes.contains(&code),
                Some(Literal::YesNo(yes)) => codes.contains(&yes.into()),
                _ => true,
            })
        };
        let possible: Vec<&TableRow> = table.rows.iter().filter(can_cover).collect();
        let chosen = self.rng.choice(possible)?;
        for (key, codes) in table.keys.iter().zip(&chosen.keys) {
            if let Some((row, field)) = self.cell_of(subject, *key) {
                let value = coded(*self.rng.choice(codes)?, self.field(row, field).ty);
                self.set_if_free(row, field, value);
            }
        }
        Some(chosen)
    }

    /// The value as a constant. Whatever it depends on that is still free is first set.
    pub(super) fn settle(&mut self, value: &DraftValue<'a>) -> Option<Literal> {
        match value {
            DraftValue::Constant(literal) => Some(literal.clone()),
            DraftValue::Cell(row, field) => Some(self.settle_cell(*row, *field)),
            DraftValue::Row(row) => Some(Literal::Nanos(self.settle_time(*row))),
            DraftValue::Pair(pair) => Some(Literal::Nanos(self.settle_time(self.occasion(*pair)))),
            DraftValue::Elapsed { from, to } => {
                Some(Literal::Nanos(self.settle_time(*to) - self.settle_time(*from)))
            }
            DraftValue::Total { lookup, scope, field } => {
                let found = self.add_candidate(lookup, true, scope);
                let Some(field) = field else { return Some(Literal::Number(Decimal::ONE)) };
                let (row, field) = self.cell_of(&found, *field)?;
                Some(self.settle_cell(row, field))
            }
            DraftValue::Uncontrolled | DraftValue::Product | DraftValue::Clock(..) => None,
        }
    }

    /// A number, or a time in nanoseconds.
    fn settle_amount(&mut self, formula: &'a Formula, scope: &[DraftValue<'a>]) -> Option<Decimal> {
        let value = self.value(formula, scope);
        match self.settle(&value)? {
            Literal::Number(number) => Some(number),
            Literal::Nanos(nanos) => Some(nanos.into()),
            _ => None,
        }
    }
}

impl From<Option<Literal>> for DraftValue<'_> {
    fn from(literal: Option<Literal>) -> Self {
        literal.map_or(Self::Uncontrolled, Self::Constant)
    }
}
