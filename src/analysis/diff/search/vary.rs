//! Small random changes to a sequence of rows, guided by the values that the rules mention.

use std::collections::BTreeMap;

use fastrand::Rng;
use jiff::ToSpan;
use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;

use super::schema::{ColumnPosition, Row, SharedColumn};
use super::version_pair::VersionPair;
use super::{SearchHints, TypedValue};
use crate::analysis::diff::{Both, Side, push_new};
use crate::analysis::meaning::{Fact, Formula, Operation, Shape, lower};
use crate::model::calendar::{Clock, Nanos, SECOND, YEARS};
use crate::model::ir::{ClauseId, Comparison, Expr, LifeFact, Literal, Op, Reach, Type, Version};
use crate::model::values;

/// The smallest step in time that examples take.
pub const TICK: Nanos = SECOND / 1_000;
pub const DAY: Nanos = 86_400 * SECOND;
const MOST_ROWS: usize = 24;

pub struct Variations<'a> {
    pair: &'a VersionPair<'a>,
    instruments: &'a [String],
    /// The values that the two versions use differently.
    changed: Vec<TypedValue>,
    /// Every value in the watched rules and the changed clauses.
    mentioned: Vec<TypedValue>,
    /// Every column that those read.
    read: Vec<ColumnPosition>,
    /// The columns that a changed declaration reads.
    hinted: Vec<ColumnPosition>,
}

impl<'a> Variations<'a> {
    pub fn new(
        pair: &'a VersionPair<'a>,
        hints: &'a SearchHints,
        watched: &Both<Vec<ClauseId>>,
    ) -> Self {
        let (mut mentioned, mut read) = (Vec::new(), Vec::new());
        for side in Side::BOTH {
            for clauses in [&watched[side], &hints.clauses[side]] {
                let is_value = |expr: &Expr| {
                    matches!(expr.op, Op::Literal(_) | Op::Field { .. } | Op::Life { .. })
                };
                for formula in formulas_in(pair.version(side), clauses, is_value) {
                    if formula.is_literal() {
                        push_new(&mut mentioned, constants(&formula, pair.version(side)));
                    }
                    if let Shape::Fact { of, fact: Fact::Field(field) }
                    | Shape::Life { of, fact: LifeFact::Term(field), .. } = &*formula.shape
                        && let Type::Event(kind) = of.ty
                    {
                        push_new(&mut read, pair.schema.column_of(side, kind, *field));
                    }
                }
            }
        }
        let mut changed = hints.values.clone();
        push_new(&mut changed, changed_values(pair, hints));
        let mut hinted = Vec::new();
        for side in Side::BOTH {
            let fields = hints.fields[side].iter();
            let columns = fields.filter_map(|(kind, id)| pair.schema.column_of(side, *kind, *id));
            push_new(&mut hinted, columns);
        }
        Self { pair, instruments: &hints.instruments, changed, mentioned, read, hinted }
    }

    /// Round lengths of time that lie between the changed ones.
    pub fn midpoints(&self) -> Vec<Nanos> {
        const MOST: usize = 3;
        let lengths = self.changed.iter().filter_map(|value| match value {
            TypedValue { ty: Type::Duration, literal: Literal::Nanos(length) } => Some(*length),
            _ => None,
        });
        let mut lengths: Vec<Nanos> = lengths.collect();
        lengths.sort_unstable();
        let middle = |pair: &[Nanos]| {
            let unit = if pair[1] - pair[0] > SECOND { SECOND } else { TICK };
            pair[0].midpoint(pair[1]) / unit * unit
        };
        lengths.windows(2).map(middle).take(MOST).collect()
    }

    /// A value of a fitting type from the rules, most often one that changed.
    fn pick_value(&self, rng: &mut Rng, fits: impl Fn(Type) -> bool) -> Option<&TypedValue> {
        let [changed, mentioned] = [&self.changed, &self.mentioned].map(|values| {
            rng.choice(values.iter().filter(|value| fits(value.ty)).collect::<Vec<_>>())
        });
        if rng.u8(..4) > 0 { changed.or(mentioned) } else { mentioned.or(changed) }
    }

    /// The columns to choose among: as often as not those of a changed declaration, if there is one.
    fn columns_to_vary(&self, rng: &mut Rng) -> &[ColumnPosition] {
        if !self.hinted.is_empty() && rng.bool() { &self.hinted } else { &self.read }
    }

    /// Makes one change, and leaves the rows in time order.
    pub fn vary(&self, rows: &mut Vec<Row>, rng: &mut Rng) {
        if rows.is_empty() {
            return;
        }
        let before = rows.clone();
        let chosen = rng.usize(..rows.len());
        let has_changed_date = self.changed.iter().any(|value| value.ty == Type::Date);
        match rng.u8(..if has_changed_date { 30 } else { 20 }) {
            20.. => self.straddle_date(rows, chosen, rng),
            0..6 if rows.len() > 1 => self.change_gap(rows, rng),
            6..8 => self.change_time(rows, chosen, rng),
            8..10 => self.change_instrument(rows, rng),
            10..12 if rows.len() > 1 => _ = rows.remove(chosen),
            12 if rows.len() < MOST_ROWS => {
                let time = rows[chosen].time + rng.i64(-3..=3) * SECOND;
                rows.push(Row { time, ..rows[chosen].clone() });
            }
            13 if rows.len() < MOST_ROWS => self.add_row(rows, chosen, rng),
            _ => self.change_cell(rows, rng),
        }
        let is_within_calendar = |row: &Row| {
            let year = 1970 + row.time / (365 * DAY + DAY / 4);
            i64::from(*YEARS.start()) < year && year < i64::from(*YEARS.end()) - 10
        };
        if !rows.iter().all(is_within_calendar) {
            *rows = before;
        }
        rows.sort_by_key(|row| row.time);
    }

    /// Puts all the rows in one of the hinted instruments.
    pub fn change_instrument(&self, rows: &mut [Row], rng: &mut Rng) {
        if let Some(instrument) = rng.choice(self.instruments) {
            let value = Some(Literal::Text(instrument.clone()));
            self.fill(rows, &value, |column| column.ty == Type::Instrument);
        }
    }

    fn fill(
        &self,
        rows: &mut [Row],
        value: &Option<Literal>,
        picks: impl Fn(&SharedColumn) -> bool,
    ) {
        for row in rows {
            for (cell, column) in
                row.cells.iter_mut().zip(&self.pair.schema.kinds[row.kind].columns)
            {
                if picks(column) {
                    cell.clone_from(value);
                }
            }
        }
    }

    /// Puts two rows a threshold apart, or just either side of it.
    fn change_gap(&self, rows: &mut [Row], rng: &mut Rng) {
        let later = rng.usize(1..rows.len());
        let earlier = if rng.bool() { later - 1 } else { rng.usize(..later) };
        let step = rng.i64(-1..=1);
        let threshold = self.pick_value(rng, |ty| matches!(ty, Type::Duration | Type::Months));
        let gap = match threshold.map(|value| &value.literal) {
            Some(Literal::Nanos(length)) => {
                length + step * if rng.u8(..4) > 0 { TICK } else { SECOND }
            }
            Some(Literal::Number(months)) => {
                length_of_months(*months, rows[later].time, self.pair.clock()) + step * DAY
            }
            _ => step * SECOND,
        };
        let widening = gap - (rows[later].time - rows[earlier].time);
        match rng.u8(..4) {
            0 => shift(&mut rows[earlier..=earlier], -widening),
            1 => shift(&mut rows[..=earlier], -widening),
            2 => shift(&mut rows[later..=later], widening),
            _ => shift(&mut rows[later..], widening),
        }
    }

    /// Puts a row at a time of day or on a date that the rules name, or else some hours or days on.
    fn change_time(&self, rows: &mut [Row], chosen: usize, rng: &mut Rng) {
        let (clock, time) = (self.pair.clock(), rows[chosen].time);
        let time_of_day = clock.local(time).time();
        let named = self.pick_value(rng, |ty| matches!(ty, Type::ClockTime | Type::Date));
        let by = match named.filter(|_| rng.u8(..5) > 0).map(|value| &value.literal) {
            Some(Literal::Nanos(wanted)) => {
                wanted - values::since_midnight(time_of_day) + rng.i64(-1..=1) * TICK
            }
            Some(Literal::Date(date)) => {
                clock.instant(date.to_datetime(time_of_day)) - time + rng.i64(-1..=1) * DAY
            }
            _ if rng.bool() => rng.i64(1..7) * DAY,
            _ => rng.i64(-12..=12) * 3_600 * SECOND,
        };
        let first_moved = if rng.u8(..4) == 0 { chosen } else { 0 };
        shift(&mut rows[first_moved..], by);
    }

    /// Moves the rows to a date that the rules name, or to the day before. Some may come days later.
    fn straddle_date(&self, rows: &mut [Row], chosen: usize, rng: &mut Rng) {
        let named = self.pick_value(rng, |ty| ty == Type::Date).map(|value| &value.literal);
        let Some(Literal::Date(date)) = named else { return };
        let (clock, first) = (self.pair.clock(), rows[0].time);
        let on_date = clock.instant(date.to_datetime(clock.local(first).time()));
        shift(rows, on_date - first - rng.i64(0..=1) * DAY);
        shift(&mut rows[chosen..], rng.i64(0..=3) * DAY);
    }

    /// Adds a row of a kind that the rules read. Where other rows have its columns, it copies them.
    fn add_row(&self, rows: &mut Vec<Row>, beside: usize, rng: &mut Rng) {
        let read = self.columns_to_vary(rng);
        let Some(&ColumnPosition { kind, .. }) = rng.choice(read) else { return };
        let schema = &self.pair.schema;
        let cells = schema.kinds[kind].columns.iter().map(|column| {
            let copied = rows[beside..].iter().chain(&rows[..beside]).find_map(|row| {
                schema.cells(row).find(|(other, _)| other.is_like(column))?.1.clone()
            });
            match copied {
                None if column.is_needed => self.value_for(column, rows, rng),
                copied => copied,
            }
        });
        let cells = cells.collect();
        rows.push(Row { time: rows[beside].time + rng.i64(-2..=2) * SECOND / 2, kind, cells });
    }

    /// Changes or empties a cell, most often one that the rules read, in one row or in all.
    fn change_cell(&self, rows: &mut [Row], rng: &mut Rng) {
        let chosen = rng.usize(..rows.len());
        let kind = rows[chosen].kind;
        let columns = &self.pair.schema.kinds[kind].columns;
        let read = self.columns_to_vary(rng).iter();
        let read = read.filter(|read| read.kind == kind).map(|read| read.column);
        let read = rng.choice(read.collect::<Vec<_>>()).filter(|_| rng.u8(..8) > 0);
        let Some(position) = read.or_else(|| rng.choice(0..columns.len())) else { return };
        let column = &columns[position];
        if column.ty == Type::Instrument && !self.instruments.is_empty() {
            return self.change_instrument(rows, rng);
        }
        let value = self.value_for(column, rows, rng).filter(|_| rng.u8(..10) > 0);
        let changed = if rng.u8(..3) == 0 { rows } else { &mut rows[chosen..=chosen] };
        self.fill(changed, &value, |other| other.is_like(column));
    }

    /// A value for a cell, at or next to one that the rules name or that the rows have.
    fn value_for(&self, column: &SharedColumn, rows: &[Row], rng: &mut Rng) -> Option<Literal> {
        let cells = rows.iter().flat_map(|row| self.pair.schema.cells(row));
        let of_type = cells.filter(|(other, _)| other.ty == column.ty);
        let in_rows = rng.choice(of_type.flat_map(|(_, cell)| cell).collect::<Vec<_>>());
        let in_rules = self.pick_value(rng, |ty| ty == column.ty).map(|value| &value.literal);
        let base = if rng.u8(..3) > 0 { in_rules.or(in_rows) } else { in_rows.or(in_rules) };
        let step = rng.i64(-1..=1);
        Some(match (column.ty, base) {
            (Type::Any | Type::Date, _) => return None,
            (Type::YesNo, _) => Literal::YesNo(rng.bool()),
            (Type::Choice(_), _) => Literal::Choice(rng.choice(0..column.values.len())?.to_u8()?),
            (Type::Name | Type::Group(_) | Type::Instrument, _) => {
                match if rng.bool() { in_rows } else { base }.filter(|_| rng.u8(..4) > 0) {
                    Some(name) => name.clone(),
                    None => Literal::Text(made_up_name(&column.name, rng.usize(1..4))),
                }
            }
            (_, Some(Literal::Nanos(nanos))) => Literal::Nanos((nanos + step * TICK).max(0)),
            (Type::Duration | Type::ClockTime, _) => Literal::Nanos(10 * SECOND),
            (Type::Time, _) => Literal::Nanos(rows.first()?.time),
            (ty, Some(Literal::Number(number))) => {
                Literal::Number(stepped(self.sometimes_scaled(*number, rng)?, step, ty)?)
            }
            _ => Literal::Number(Decimal::ONE_HUNDRED),
        })
    }

    /// The number, or now and then a share or a multiple of it that the rules name.
    fn sometimes_scaled(&self, number: Decimal, rng: &mut Rng) -> Option<Decimal> {
        let factor = self.pick_value(rng, |ty| matches!(ty, Type::Percent | Type::Number));
        match factor.filter(|_| rng.u8(..4) == 0) {
            Some(TypedValue { ty: Type::Percent, literal: Literal::Number(share) }) => {
                Some(number.checked_mul(*share)? / Decimal::ONE_HUNDRED)
            }
            Some(TypedValue { literal: Literal::Number(times), .. }) => number.checked_mul(*times),
            _ => Some(number),
        }
    }
}

pub fn shift(rows: &mut [Row], by: Nanos) {
    rows.iter_mut().for_each(|row| row.time = row.time.saturating_add(by));
}

/// The number that is so many of its type's smallest steps away, if a file could hold it.
pub fn stepped(number: Decimal, steps: i64, ty: Type) -> Option<Decimal> {
    if ty == Type::Contracts {
        return Some(number.floor().checked_add(steps.into())?.max(Decimal::ONE));
    }
    let fewest_places = if ty == Type::Price { 2 } else { 0 };
    number.checked_add(Decimal::new(steps, number.normalize().scale().max(fewest_places)))
}

/// How long so many calendar months are, counted back from `end`.
pub fn length_of_months(months: Decimal, end: Nanos, clock: &Clock) -> Nanos {
    const MOST: i64 = 1_200;
    let months = months.to_i64().unwrap_or(0).clamp(0, MOST).months();
    end.saturating_sub(clock.instant(clock.local(end).saturating_sub(months)))
}

/// A name for a cell of this column, such as `PARTY2`.
pub fn made_up_name(column: &str, number: usize) -> String {
    format!("{}{number}", column.to_uppercase().replace(['_', ' '], "-"))
}

/// The wanted parts of the clauses' logic, and of the definitions and tables that they use.
fn formulas_in(
    version: &Version,
    clauses: &[ClauseId],
    is_wanted: fn(&Expr) -> bool,
) -> impl Iterator<Item = Formula> {
    let exprs = Reach::of_clauses(version, clauses.iter().copied()).exprs;
    exprs.into_iter().filter(move |expr| is_wanted(expr)).map(lower)
}

/// Whether a threshold or a name can be of this type. Most of a rule's logic is of the others.
fn can_be_constant(ty: Type) -> bool {
    !matches!(ty, Type::YesNo | Type::Choice(_) | Type::Event(_) | Type::Product)
}

/// The values that the changed clauses use more or fewer times than they did, or now use with
/// another comparison.
fn changed_values(pair: &VersionPair<'_>, hints: &SearchHints) -> Vec<TypedValue> {
    struct Usage {
        value: TypedValue,
        times: Both<usize>,
    }
    let mut usages: BTreeMap<String, Usage> = BTreeMap::new();
    for side in Side::BOTH {
        let has_value = |expr: &Expr| expr.children().iter().any(|child| can_be_constant(child.ty));
        for formula in formulas_in(pair.version(side), &hints.clauses[side], has_value) {
            for operand in formula.operands() {
                let comparison = comparison_with(operand, &formula);
                let comparison = comparison.map(|how| format!("{how:?}")).unwrap_or_default();
                for value in constants(operand, pair.version(side)) {
                    let key = format!("{comparison} {:?}", value.literal);
                    usages.entry(key).or_insert(Usage { value, times: [0, 0] }).times[side] += 1;
                }
            }
        }
    }
    let changed = usages.into_values().filter(|Usage { times: [old, new], .. }| old != new);
    changed.map(|usage| usage.value).collect()
}

/// How something must compare with this operand for the formula to hold, if it is a comparison.
fn comparison_with(operand: &Formula, formula: &Formula) -> Option<Comparison> {
    match formula.operation()? {
        Operation::Below { high, or_equal, .. } => {
            let ceiling = Comparison::ceiling(*or_equal);
            Some(if std::ptr::eq(operand, high) { ceiling } else { ceiling.mirrored() })
        }
        Operation::Before { gap, .. } => gap.as_ref().map(|gap| gap.comparison),
        _ => None,
    }
}

/// The thresholds and names that a formula can stand for with no calculation.
fn constants(formula: &Formula, version: &Version) -> Vec<TypedValue> {
    match &*formula.shape {
        _ if !can_be_constant(formula.ty) => Vec::new(),
        Shape::Literal(
            literal
            @ (Literal::Text(_) | Literal::Number(_) | Literal::Nanos(_) | Literal::Date(_)),
        ) => vec![TypedValue { ty: formula.ty, literal: literal.clone() }],
        Shape::Call { definition, .. } => {
            constants(&lower(&version.definitions[*definition].body), version)
        }
        Shape::Cell { column, .. } => {
            let cells = version.tables[column.table].cells(column.column);
            cells.flat_map(|cell| constants(&lower(cell), version)).collect()
        }
        Shape::Operation(Operation::If { branches, otherwise }) => {
            let values = branches.iter().map(|(_, then)| then).chain([otherwise]);
            values.flat_map(|value| constants(value, version)).collect()
        }
        _ => Vec::new(),
    }
}
