//! Builds rows from the logic of a clause, so that one with no examples can still be searched.
//!
//! It goes through the clause's formulas wanting each condition to be true or false. It adds a row
//! for each look-up, and fills cells and times to suit, most often right at a threshold. A cell
//! that is set is never changed, so the rows may not do what was wanted; the engine decides that.

mod conditions;
mod lives;
mod pairs;
mod values;

use fastrand::Rng;
use rust_decimal::Decimal;

use super::SearchHints;
use super::schema::Row;
use super::vary::{TICK, made_up_name};
use super::version_pair::{RowSubject, VersionPair};
use crate::analysis::diff::Side;
use crate::analysis::meaning::{FormulaCache, Lookup};
use crate::model::calendar::{Nanos, SECOND};
use crate::model::id::{IdList, id};
use crate::model::ir::{
    Blank, Check, ClauseId, ClockPart, ExampleRow, Expr, Field, FieldId, GroupingId, KindId,
    Literal, SearchId, Subject, Target, Type, Version, Vocabulary,
};
use crate::model::products::Product;
use lives::DraftStep;
use pairs::{DraftPair, PairId};

const MOST_ROWS: usize = 120;
/// Beyond this many rows, more are added only to make up a count.
const MOST_ROWS_FOR_LOOKUPS: usize = 16;
/// How many formulas one build may visit.
const MOST_STEPS: usize = 3_000;
/// For a rulebook with no product list.
const ANY_INSTRUMENT: &str = "X1";

/// Makes rows for a search.
#[derive(Clone, Copy)]
pub struct RowMaker<'a> {
    pub pair: &'a VersionPair<'a>,
    pub formulas: &'a FormulaCache<'a>,
}

impl<'a> RowMaker<'a> {
    /// Rows that trigger one of the changed clauses, and either meet or breach it.
    pub fn build(self, hints: &'a SearchHints, rng: &mut Rng) -> Vec<Row> {
        let side = match hints.clauses.each_ref().map(Vec::is_empty) {
            [false, false] => Side::BOTH[rng.usize(..2)],
            [false, true] => Side::Old,
            [true, _] => Side::New,
        };
        let instrument = rng.choice(&hints.instruments).map_or(ANY_INSTRUMENT, String::as_str);
        let mut builder = Builder::new(self, side, instrument, rng);
        if let Some(id) = rng.choice(&hints.clauses[side]) {
            builder.clause(*id);
        }
        self.pair.schema.import(side, &builder.finish())
    }

    /// The rows, and whatever the subject needs to meet a check that it now fails.
    pub fn repair(
        self,
        side: Side,
        rows: &[Row],
        check: &'a Check,
        subject: RowSubject,
        rng: &mut Rng,
    ) -> Vec<Row> {
        let mut builder = self.resume(side, rows, subject.first_row(), rng);
        let subject = match subject {
            RowSubject::Row(row) => DraftValue::Row(RowId::new(row)),
            RowSubject::Pair { kind, members, fill } => {
                let (members, fill) = (members.map(RowId::new), fill.map(RowId::new));
                let pairing = builder.vocabulary.kinds[kind].pairing.iter();
                builder.pairs.extend(pairing.map(|pairing| DraftPair {
                    kind,
                    pairing,
                    members,
                    fill,
                    is_lone: false,
                }));
                DraftValue::Pair(PairId::new(0))
            }
        };
        builder.check(check, &subject, false);
        self.pair.schema.import(side, &builder.finish())
    }

    /// The rows, and one more that changes, fills or ends one of them.
    pub fn with_life_step(self, rows: &[Row], rng: &mut Rng) -> Vec<Row> {
        let Some(beside) = rng.choice(0..rows.len()) else { return Vec::new() };
        let side = Side::BOTH[rng.usize(..2)];
        let mut builder = self.resume(side, rows, beside, rng);
        builder.add_any_step();
        self.pair.schema.import(side, &builder.finish())
    }

    /// A builder that starts from these rows. Those that it adds are in the instrument of `beside`.
    fn resume(self, side: Side, rows: &[Row], beside: usize, rng: &mut Rng) -> Builder<'a> {
        let schema = &self.pair.schema;
        let instrument = schema.cells(&rows[beside]).find_map(|(column, cell)| match cell {
            Some(Literal::Text(name)) if column.ty == Type::Instrument => Some(name.as_str()),
            _ => None,
        });
        let mut builder = Builder::new(self, side, instrument.unwrap_or(ANY_INSTRUMENT), rng);
        let draft =
            |row: ExampleRow| DraftRow { kind: row.kind, time: Some(row.time), cells: row.cells };
        builder.rows = schema.export(side, rows).into_iter().map(draft).collect();
        // New names are numbered well past those that the rows may have.
        builder.names_made = 10 * rows.len();
        builder
    }
}

struct Builder<'a> {
    pair: &'a VersionPair<'a>,
    formulas: &'a FormulaCache<'a>,
    version: &'a Version,
    vocabulary: &'a Vocabulary,
    /// Every row is in this instrument, and so in this product.
    instrument: String,
    product: Product,
    rng: Rng,
    rows: Vec<DraftRow>,
    pairs: Vec<DraftPair<'a>>,
    life_steps: Vec<DraftStep<'a>>,
    /// The living rows that are to keep their terms.
    unchanged: Vec<RowId>,
    /// Two rows that should come in this order, as far as their times are free.
    sequences: Vec<[RowId; 2]>,
    answered: Vec<AnsweredLookup<'a>>,
    names_made: usize,
    steps: usize,
}

/// A time or a cell that is `None` is still free. A cell that must be empty holds [`Literal::None`].
struct DraftRow {
    kind: KindId,
    time: Option<Nanos>,
    cells: Vec<Option<Literal>>,
}

id! {
    /// A position in [`Builder::rows`].
    RowId for DraftRow
}

/// The row or pair that was added for a look-up, with its variables standing for these values.
struct AnsweredLookup<'a> {
    lookup: SearchId,
    scope: Vec<DraftValue<'a>>,
    found: DraftValue<'a>,
}

/// What a formula stands for while rows are being built.
#[derive(Debug, Clone, PartialEq)]
enum DraftValue<'a> {
    /// The builder can neither tell its value nor set it.
    Uncontrolled,
    Constant(Literal),
    Row(RowId),
    Pair(PairId),
    Cell(RowId, FieldId),
    Product,
    Clock(RowId, ClockPart),
    Elapsed {
        from: RowId,
        to: RowId,
    },
    /// How many rows a look-up finds, or with a field, its total in them.
    Total {
        lookup: &'a Lookup,
        scope: Vec<DraftValue<'a>>,
        field: Option<FieldId>,
    },
}

impl<'a> Builder<'a> {
    fn new(maker: RowMaker<'a>, side: Side, instrument: &str, rng: &mut Rng) -> Self {
        let compared = &maker.pair.versions[side];
        Self {
            pair: maker.pair,
            formulas: maker.formulas,
            version: compared.version(),
            vocabulary: compared.vocabulary(),
            instrument: instrument.to_owned(),
            product: compared.catalogue().resolve(instrument),
            rng: rng.fork(),
            rows: Vec::new(),
            pairs: Vec::new(),
            life_steps: Vec::new(),
            unchanged: Vec::new(),
            sequences: Vec::new(),
            answered: Vec::new(),
            names_made: 0,
            steps: 0,
        }
    }

    fn clause(&mut self, id: ClauseId) {
        let clauses = &self.version.clauses;
        let Some(check) = self.rng.choice(&clauses[id].checks) else { return };
        let subject = match check.subject {
            Subject::Event(kind) => self.add_row(kind),
            Subject::Group(grouping) => self.group(grouping),
            Subject::Keyed(keys) => self.add_row(self.version.keys[keys].kinds[0].0),
        };
        let breaches = self.rng.bool();
        self.check(check, &subject, breaches);
        // An exception is only tried on what fails the rule that it is an exception to.
        let mut exception = id;
        while let Some(parent) = clauses.find_id(|clause| clause.exceptions.contains(&exception)) {
            let checks = clauses[parent].checks.iter();
            let checks: Vec<&Check> =
                checks.filter(|other| other.subject == check.subject).collect();
            if let Some(check) = self.rng.choice(checks) {
                self.check(check, &subject, !clauses[parent].is_exception());
            }
            exception = parent;
        }
    }

    /// Makes the subject trigger the check and meet every requirement, or with `breaches`, all but
    /// one. Now and then it is made to miss the trigger, in case that is what changed.
    fn check(&mut self, check: &'a Check, subject: &DraftValue<'a>, breaches: bool) {
        let mut scope = vec![subject.clone()];
        let triggers = self.rng.u8(..12) > 0;
        self.make_if_any(&check.trigger, triggers, &scope);
        match &check.target {
            Target::Subject | Target::At(_) => {}
            Target::Each(search) => {
                let judged = self.add_candidate(self.formulas.lookup(search), true, &scope);
                scope.push(judged);
            }
        }
        let mut requirements: Vec<_> = check.requirements.iter().collect();
        self.rng.shuffle(&mut requirements);
        for (position, requirement) in requirements.into_iter().enumerate() {
            let is_breached = breaches && position == 0;
            let is_asked = is_breached || requirement.guard.is_none() || self.rng.bool();
            self.make_if_any(&requirement.guard, is_asked, &scope);
            if is_asked {
                self.make(self.formulas.formula(&requirement.condition), !is_breached, &scope);
            }
        }
    }

    fn make_if_any(&mut self, condition: &'a Option<Expr>, want: bool, scope: &[DraftValue<'a>]) {
        if let Some(condition) = condition {
            self.make(self.formulas.formula(condition), want, scope);
        }
    }

    /// For a kind of pair, it adds the two members.
    fn add_row(&mut self, kind: KindId) -> DraftValue<'a> {
        if let Some(pairing) = &self.vocabulary.kinds[kind].pairing {
            return self.add_pair(kind, pairing);
        }
        if self.rows.len() >= MOST_ROWS {
            return DraftValue::Uncontrolled;
        }
        let first_value = |field: &Field| {
            (field.ty == Type::Instrument).then(|| Literal::Text(self.instrument.clone()))
        };
        let cells = self.vocabulary.kinds[kind].fields.iter().map(first_value).collect();
        let id = self.rows.next_id();
        self.rows.push(DraftRow { kind, time: None, cells });
        DraftValue::Row(id)
    }

    fn group(&self, grouping: GroupingId) -> DraftValue<'a> {
        let name = &self.vocabulary.groups[grouping].name;
        DraftValue::Constant(Literal::Text(made_up_name(name, 1)))
    }

    fn field(&self, row: RowId, field: FieldId) -> &'a Field {
        &self.vocabulary.kinds[self.rows[row].kind].fields[field]
    }

    /// `None` while it is free.
    fn cell(&self, (row, field): (RowId, FieldId)) -> Option<&Literal> {
        self.rows[row].cells[field.index()].as_ref()
    }

    fn is_filled(&self, cell: (RowId, FieldId)) -> bool {
        self.cell(cell).is_some_and(|value| *value != Literal::None)
    }

    /// The two cells, with the first exchanged for the second if it is free.
    fn set_one_first(&self, [a, b]: [(RowId, FieldId); 2]) -> [(RowId, FieldId); 2] {
        if self.cell(a).is_none() && self.cell(b).is_some() { [b, a] } else { [a, b] }
    }

    /// Gives two cells the same value, unless both have been set.
    fn tie(&mut self, cells: [(RowId, FieldId); 2]) {
        let [(from, source), (to, target)] = self.set_one_first(cells);
        let value = self.settle_cell(from, source);
        self.set_if_free(to, target, value);
    }

    fn put_in_order(&mut self, earlier: RowId, later: RowId) {
        if earlier != later {
            self.sequences.push([earlier, later]);
        }
    }

    /// Sets the cell, unless it has been set.
    fn set_if_free(&mut self, row: RowId, field: FieldId, value: Literal) {
        self.rows[row].cells[field.index()].get_or_insert(value);
    }

    /// The cell's value. A free cell is first given an ordinary one.
    fn settle_cell(&mut self, row: RowId, id: FieldId) -> Literal {
        if let Some(value) = &self.rows[row].cells[id.index()] {
            return value.clone();
        }
        let field = self.field(row, id);
        let value = match (field.ty, field.blank) {
            (ty, Blank::Default(code)) => coded(code, ty),
            (Type::YesNo, _) => Literal::YesNo(self.rng.bool()),
            (Type::Choice(_), _) => Literal::Choice(self.any_code(field.ty)),
            (Type::Group(_), _) => Literal::Text(made_up_name(&field.column, 1)),
            (Type::Name | Type::Instrument, _) => self.unused_name(field),
            (Type::Duration, _) => Literal::Nanos(10 * SECOND),
            (Type::ClockTime, _) => Literal::Nanos(9 * 3_600 * SECOND),
            (Type::Time, _) => Literal::Nanos(self.settle_time(row)),
            (Type::Date, _) => Literal::None,
            (Type::Percent, _) => Literal::Number(Decimal::TEN),
            _ => Literal::Number(Decimal::ONE_HUNDRED),
        };
        self.set_if_free(row, id, value.clone());
        value
    }

    fn any_code(&mut self, ty: Type) -> u8 {
        u8::try_from(self.rng.usize(..self.vocabulary.values(ty).len().max(1))).unwrap_or(0)
    }

    fn unused_name(&mut self, field: &Field) -> Literal {
        self.names_made += 1;
        // Group number 1 is the one that rows are in unless they are put elsewhere.
        let number = self.names_made + usize::from(field.ty.is_group());
        Literal::Text(made_up_name(&field.column, number))
    }

    /// The row's time. A free one is first put between the rows that it should follow and precede,
    /// or with none, within seconds of the usual start.
    fn settle_time(&mut self, row: RowId) -> Nanos {
        let offset = self.rng.i64(-2..=2) * SECOND;
        let (rows, sequences) = (&self.rows, self.sequences.iter());
        let earlier = sequences.clone().filter(|[_, later]| *later == row);
        let later = sequences.filter(|[earlier, _]| *earlier == row);
        let floor = earlier.filter_map(|[earlier, _]| rows[*earlier].time).max();
        let ceiling = later.filter_map(|[_, later]| rows[*later].time).min();
        let gap = SECOND + offset.abs();
        let time = match (floor, ceiling) {
            (Some(floor), Some(ceiling)) => floor.midpoint(ceiling) / TICK * TICK,
            (Some(floor), None) => floor + gap,
            (None, Some(ceiling)) => ceiling - gap,
            (None, None) => self.pair.start_time() + if row.index() == 0 { 0 } else { offset },
        };
        *self.rows[row].time.get_or_insert(time)
    }

    /// The rows, with a value in every free cell that would otherwise be not known.
    fn finish(&mut self) -> Vec<ExampleRow> {
        self.complete_pairs();
        self.complete_steps();
        let mut finished = Vec::new();
        for row in self.rows.ids() {
            let kind = self.rows[row].kind;
            for (id, field) in self.vocabulary.kinds[kind].fields.with_ids() {
                if field.blank == Blank::NotKnown {
                    self.settle_cell(row, id);
                }
            }
            let time = self.settle_time(row);
            finished.push(ExampleRow { time, kind, cells: self.rows[row].cells.clone() });
        }
        finished
    }
}

/// The value of a choice or of a yes/no field that has this code.
fn coded(code: u8, ty: Type) -> Literal {
    if ty == Type::YesNo { Literal::YesNo(code == 1) } else { Literal::Choice(code) }
}
