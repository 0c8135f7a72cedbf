//! Builds rows from the shape of a clause, so that one with no examples can still be searched.
//!
//! It walks the clause's conditions wanting each to be true or false, adds a row for each look-up,
//! and fills cells and times to suit, on a threshold's edge more often than not. What is set first
//! stays, so the result may miss its aim; the evaluator is the judge of that.

mod conditions;
mod values;

use fastrand::Rng;
use rust_decimal::Decimal;

use super::Lead;
use super::bench::Bench;
use super::sheet::Row;
use super::vary::name_for;
use crate::model::calendar::{Nanos, SECOND};
use crate::model::id::IdList;
use crate::model::ir::{
    Blank, Check, ClauseId, ClockPart, ExampleRow, Field, FieldId, KindId, Literal, Search,
    SearchId, Subject, Target, Type, Version, Vocabulary,
};
use crate::model::products::Product;

const MOST_ROWS: usize = 120;
const MOST_STEPS: usize = 3_000;
/// For a rulebook with no product list.
const ANY_INSTRUMENT: &str = "X1";

pub fn rows(bench: &Bench<'_>, lead: &Lead, rng: &mut Rng) -> Vec<Row> {
    let side = match lead.clauses.each_ref().map(Vec::is_empty) {
        [false, false] => rng.usize(..2),
        [is_new, _] => usize::from(is_new),
    };
    let instrument = rng.choice(&lead.instruments).map_or(ANY_INSTRUMENT, String::as_str);
    let mut builder = Builder::new(bench, side, instrument, rng);
    if let Some(id) = rng.choice(&lead.clauses[side]) {
        builder.clause(*id);
    }
    bench.sheet.import(side, &builder.finish())
}

/// The rows, with what it takes for the one at `subject` to meet a check that it now fails.
pub fn mended(
    bench: &Bench<'_>,
    side: usize,
    rows: &[Row],
    (check, subject): (&Check, usize),
    rng: &mut Rng,
) -> Vec<Row> {
    let mut cells = rows[subject].cells.iter().zip(&bench.sheet.kinds[rows[subject].kind].columns);
    let instrument = cells.find_map(|(cell, column)| match cell {
        Some(Literal::Text(name)) if column.ty == Type::Instrument => Some(name.as_str()),
        _ => None,
    });
    let mut builder = Builder::new(bench, side, instrument.unwrap_or(ANY_INSTRUMENT), rng);
    let drafts = bench.sheet.export(side, rows).into_iter();
    builder.rows = drafts
        .map(|row| Draft { kind: row.kind, time: Some(row.time), cells: row.cells })
        .collect();
    builder.names = 10 * rows.len();
    builder.check(check, &Thing::Row(subject), false);
    bench.sheet.import(side, &builder.finish())
}

struct Builder<'a> {
    bench: &'a Bench<'a>,
    version: &'a Version,
    vocabulary: &'a Vocabulary,
    product: Product,
    instrument: &'a str,
    rng: Rng,
    rows: Vec<Draft>,
    /// The row that each look-up stands for, by its number and the variables around it.
    found: Vec<(SearchId, Vec<Thing<'a>>, usize)>,
    names: usize,
    steps: usize,
}

/// `None` is not yet settled; a cell that must be empty holds [`Literal::None`].
struct Draft {
    kind: KindId,
    time: Option<Nanos>,
    cells: Vec<Option<Literal>>,
}

/// What an expression stands for while rows are being built.
#[derive(Debug, Clone, PartialEq)]
enum Thing<'a> {
    /// Beyond the builder's reach.
    Open,
    Fixed(Literal),
    Row(usize),
    Cell(usize, FieldId),
    Product,
    Clock(usize, ClockPart),
    Elapsed(usize, usize),
    /// How many rows a look-up finds, or the total of this field in them.
    Tally(&'a Search, Vec<Thing<'a>>, Option<FieldId>),
}

impl<'a> Builder<'a> {
    fn new(bench: &'a Bench<'a>, side: usize, instrument: &'a str, rng: &mut Rng) -> Self {
        let rules = bench.sides[side].rules;
        Self {
            bench,
            version: bench.sides[side].held(),
            vocabulary: &rules.book.vocabulary,
            product: rules.catalogue.resolve(instrument),
            instrument,
            rng: rng.fork(),
            rows: Vec::new(),
            found: Vec::new(),
            names: 0,
            steps: 0,
        }
    }

    fn clause(&mut self, id: ClauseId) {
        let clauses = &self.version.clauses;
        let Some(check) = self.rng.choice(&clauses[id].checks) else { return };
        let subject = match check.subject {
            Subject::Event(kind) => self.add_row(kind),
            Subject::Group => self.group(),
        };
        let breaks = self.rng.bool();
        self.check(check, &subject, breaks);
        // An exception is asked only of what fails the rule above it.
        let mut id = id;
        while let Some(above) = clauses.find_id(|clause| clause.exceptions.contains(&id)) {
            let checks = clauses[above].checks.iter().filter(|own| own.subject == check.subject);
            if let Some(check) = self.rng.choice(checks.collect::<Vec<_>>()) {
                self.check(check, &subject, !clauses[above].is_exception());
            }
            id = above;
        }
    }

    /// Sets it off, and meets every requirement, or with `breaks` all but one.
    fn check(&mut self, check: &'a Check, subject: &Thing<'a>, breaks: bool) {
        let mut scope = vec![subject.clone()];
        let is_set_off = self.rng.u8(..12) > 0;
        check.trigger.iter().for_each(|trigger| self.make(trigger, is_set_off, &scope));
        if let Target::Each(search) = &check.target {
            let row = self.satisfy(search, &scope, false);
            scope.push(row);
        }
        let mut requirements: Vec<_> = check.requirements.iter().collect();
        self.rng.shuffle(&mut requirements);
        for (at, requirement) in requirements.into_iter().enumerate() {
            let is_broken = breaks && at == 0;
            let is_asked = is_broken || requirement.guard.is_none() || self.rng.bool();
            requirement.guard.iter().for_each(|guard| self.make(guard, is_asked, &scope));
            if is_asked {
                self.make(&requirement.condition, !is_broken, &scope);
            }
        }
    }

    fn add_row(&mut self, kind: KindId) -> Thing<'a> {
        if self.rows.len() >= MOST_ROWS {
            return Thing::Open;
        }
        let own = |field: &Field| {
            (field.ty == Type::Instrument).then(|| Literal::Text(self.instrument.to_owned()))
        };
        let cells = self.vocabulary.kinds[kind].fields.iter().map(own).collect();
        self.rows.push(Draft { kind, time: None, cells });
        Thing::Row(self.rows.len() - 1)
    }

    fn group(&self) -> Thing<'a> {
        Thing::Fixed(Literal::Text(name_for(
            self.vocabulary.group.as_ref().map_or("", |group| &group.name),
            1,
        )))
    }

    fn field(&self, row: usize, field: FieldId) -> &'a Field {
        &self.vocabulary.kinds[self.rows[row].kind].fields[field]
    }

    /// The cell's value, settling it if need be.
    fn cell(&mut self, row: usize, id: FieldId) -> Literal {
        if let Some(value) = &self.rows[row].cells[id.index()] {
            return value.clone();
        }
        let field = self.field(row, id);
        let value = match (field.ty, field.blank) {
            (Type::YesNo, Blank::Default(code)) => Literal::YesNo(code == 1),
            (_, Blank::Default(code)) => Literal::Choice(code),
            (Type::YesNo, _) => Literal::YesNo(self.rng.bool()),
            (Type::Choice(_), _) => Literal::Choice(self.any_code(field.ty)),
            (Type::Group, _) => Literal::Text(name_for(&field.column, 1)),
            (Type::Name | Type::Instrument, _) => self.fresh_name(field),
            (Type::Duration, _) => Literal::Nanos(10 * SECOND),
            (Type::ClockTime, _) => Literal::Nanos(9 * 3_600 * SECOND),
            (Type::Time, _) => Literal::Nanos(self.time(row)),
            (Type::Date, _) => Literal::None,
            (Type::Percent, _) => Literal::Number(Decimal::TEN),
            _ => Literal::Number(Decimal::ONE_HUNDRED),
        };
        self.rows[row].cells[id.index()].insert(value).clone()
    }

    fn any_code(&mut self, ty: Type) -> u8 {
        u8::try_from(self.rng.usize(..self.vocabulary.values(ty).len().max(1))).unwrap_or(0)
    }

    fn fresh_name(&mut self, field: &Field) -> Literal {
        self.names += 1;
        Literal::Text(name_for(&field.column, self.names + usize::from(field.ty == Type::Group)))
    }

    /// The row's time, settling it if need be.
    fn time(&mut self, row: usize) -> Nanos {
        let usual = self.bench.morning() + self.rng.i64(-2..=2) * SECOND * i64::from(row > 0);
        *self.rows[row].time.get_or_insert(usual)
    }

    fn finish(&mut self) -> Vec<ExampleRow> {
        let rows = (0..self.rows.len()).map(|row| {
            let cells = (0..self.rows[row].cells.len()).map(FieldId::new).map(|id| {
                match self.field(row, id).blank {
                    Blank::NotKnown => Some(self.cell(row, id)),
                    _ => self.rows[row].cells[id.index()].clone(),
                }
            });
            let cells = cells.collect();
            ExampleRow { cells, time: self.time(row), kind: self.rows[row].kind }
        });
        rows.collect()
    }
}
