//! Small changes to a sequence, guided by the values that the rules mention.

use std::collections::BTreeMap;

use fastrand::Rng;
use jiff::ToSpan;
use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;

use super::super::{Both, SIDES, push_new};
use super::Lead;
use super::bench::Bench;
use super::sheet::{Column, Row};
use crate::model::calendar::{Nanos, SECOND, YEARS};
use crate::model::ir::{ClauseId, Expr, Literal, Op, Reach, Type, Version};
use crate::model::values;

/// The least step in time that examples take.
pub const TICK: Nanos = SECOND / 1_000;
const DAY: Nanos = 86_400 * SECOND;
const MOST_ROWS: usize = 24;

type Values = Vec<(Type, Literal)>;

pub struct Variations<'a> {
    bench: &'a Bench<'a>,
    instruments: &'a [String],
    /// The values that the two versions use differently.
    changed: Values,
    mentioned: Values,
    /// The kinds and columns that the rules in focus read.
    read: Vec<(usize, usize)>,
}

impl<'a> Variations<'a> {
    pub fn new(bench: &'a Bench<'a>, lead: &'a Lead, focus: &Both<Vec<ClauseId>>) -> Self {
        let (mut changed, mut mentioned, mut read) = (lead.values.clone(), Vec::new(), Vec::new());
        // Each value with how it is used, and how many more such uses the new side has.
        let mut uses: BTreeMap<String, (isize, (Type, Literal))> = BTreeMap::new();
        for side in SIDES {
            let version = bench.sides[side].held();
            let own = Reach::of_clauses(version, lead.clauses[side].iter().copied()).exprs;
            for expr in &own {
                let manner = match &expr.op {
                    Op::Compare { comparison, .. } => format!("{comparison:?}"),
                    Op::Timing { gap: Some(gap), .. } => format!("{:?}", gap.comparison),
                    _ => String::new(),
                };
                for (ty, literal) in
                    expr.children().into_iter().flat_map(|child| constants(child, version))
                {
                    let key = format!("{manner} {literal:?}");
                    uses.entry(key).or_insert((0, (ty, literal))).0 +=
                        if side == 0 { -1 } else { 1 };
                }
            }
            for expr in
                Reach::of_clauses(version, focus[side].iter().copied()).exprs.into_iter().chain(own)
            {
                match &expr.op {
                    Op::Literal(_) => push_new(&mut mentioned, constants(expr, version)),
                    Op::Field { of, field } => {
                        let Type::Event(kind) = of.ty else { continue };
                        push_new(&mut read, bench.sheet.column_of(side, kind, *field));
                    }
                    _ => {}
                }
            }
        }
        push_new(
            &mut changed,
            uses.into_values().filter(|(more, _)| *more != 0).map(|(_, value)| value),
        );
        Self { bench, instruments: &lead.instruments, changed, mentioned, read }
    }

    /// Round lengths of time that lie between the changed ones.
    pub fn midpoints(&self) -> Vec<Nanos> {
        const MOST: usize = 3;
        let lengths = self.changed.iter().filter_map(|value| match value {
            (Type::Duration, Literal::Nanos(length)) => Some(*length),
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

    fn value(&self, rng: &mut Rng, fits: impl Fn(Type) -> bool) -> Option<&(Type, Literal)> {
        let [changed, mentioned] = [&self.changed, &self.mentioned].map(|values| {
            rng.choice(values.iter().filter(|value| fits(value.0)).collect::<Vec<_>>())
        });
        if rng.u8(..4) > 0 { changed.or(mentioned) } else { mentioned.or(changed) }
    }

    pub fn vary(&self, rows: &mut Vec<Row>, rng: &mut Rng) {
        if rows.is_empty() {
            return;
        }
        let before = rows.clone();
        let at = rng.usize(..rows.len());
        match rng.u8(..20) {
            0..6 if rows.len() > 1 => self.change_gap(rows, rng),
            6..8 => self.change_moment(rows, at, rng),
            8..10 => self.change_instrument(rows, rng),
            10..12 if rows.len() > 1 => drop(rows.remove(at)),
            12 if rows.len() < MOST_ROWS => {
                let time = rows[at].time + rng.i64(-3..=3) * SECOND;
                rows.push(Row { time, ..rows[at].clone() });
            }
            13 if rows.len() < MOST_ROWS => self.add_row(rows, at, rng),
            _ => self.change_cell(rows, rng),
        }
        let is_in_range = |row: &Row| {
            let year = 1970 + row.time / (365 * DAY + DAY / 4);
            i64::from(*YEARS.start()) < year && year < i64::from(*YEARS.end()) - 10
        };
        if !rows.iter().all(is_in_range) {
            *rows = before;
        }
        rows.sort_by_key(|row| row.time);
    }

    pub fn change_instrument(&self, rows: &mut [Row], rng: &mut Rng) {
        let Some(instrument) = rng.choice(self.instruments) else { return };
        for row in rows {
            let cells = row.cells.iter_mut().zip(&self.bench.sheet.kinds[row.kind].columns);
            for (cell, _) in cells.filter(|(_, column)| column.ty == Type::Instrument) {
                *cell = Some(Literal::Text(instrument.clone()));
            }
        }
    }

    /// Puts two rows a threshold apart, or just either side of it.
    fn change_gap(&self, rows: &mut [Row], rng: &mut Rng) {
        let late = rng.usize(1..rows.len());
        let early = if rng.bool() { late - 1 } else { rng.usize(..late) };
        let step = rng.i64(-1..=1);
        let gap = match self.value(rng, |ty| matches!(ty, Type::Duration | Type::Months)) {
            Some((_, Literal::Nanos(length))) => {
                length + step * if rng.u8(..4) > 0 { TICK } else { SECOND }
            }
            Some((_, Literal::Number(months))) => {
                months_before(self.bench, rows[late].time, *months) + step * DAY
            }
            _ => step * SECOND,
        };
        let by = gap - (rows[late].time - rows[early].time);
        let (moved, by) = match rng.u8(..4) {
            0 => (early..=early, -by),
            1 => (0..=early, -by),
            2 => (late..=late, by),
            _ => (late..=rows.len() - 1, by),
        };
        rows[moved].iter_mut().for_each(|row| row.time = row.time.saturating_add(by));
    }

    /// Puts a row at a time of day or on a date that the rules name, or some days on.
    fn change_moment(&self, rows: &mut [Row], at: usize, rng: &mut Rng) {
        let (clock, time) = (self.bench.clock(), rows[at].time);
        let local = clock.local(time);
        let by = match self
            .value(rng, |ty| matches!(ty, Type::ClockTime | Type::Date))
            .filter(|_| rng.u8(..5) > 0)
        {
            Some((_, Literal::Nanos(moment))) => {
                moment - values::since_midnight(local.time()) + rng.i64(-1..=1) * TICK
            }
            Some((_, Literal::Date(date))) => {
                clock.instant(date.to_datetime(local.time())) - time + rng.i64(-1..=1) * DAY
            }
            _ if rng.bool() => rng.i64(1..7) * DAY,
            _ => rng.i64(-12..=12) * 3_600 * SECOND,
        };
        let from = if rng.u8(..4) == 0 { at } else { 0 };
        rows[from..].iter_mut().for_each(|row| row.time = row.time.saturating_add(by));
    }

    /// A row of a kind that the rules read, agreeing with a neighbour where they share columns.
    fn add_row(&self, rows: &mut Vec<Row>, beside: usize, rng: &mut Rng) {
        let Some((kind, _)) = rng.choice(&self.read).copied() else { return };
        let kinds = &self.bench.sheet.kinds;
        let cells = kinds[kind].columns.iter().map(|column| {
            let mut others = rows[beside..].iter().chain(&rows[..beside]);
            let shared = others.find_map(|row| {
                let at = kinds[row.kind]
                    .columns
                    .iter()
                    .position(|own| own.name == column.name && own.ty == column.ty)?;
                row.cells[at].clone()
            });
            shared.or_else(|| column.is_needed.then(|| self.cell(column, rows, rng)).flatten())
        });
        let cells = cells.collect();
        rows.push(Row { time: rows[beside].time + rng.i64(-2..=2) * SECOND / 2, kind, cells });
    }

    fn change_cell(&self, rows: &mut [Row], rng: &mut Rng) {
        let (at, kinds) = (rng.usize(..rows.len()), &self.bench.sheet.kinds);
        let read = self.read.iter().filter(|(kind, _)| *kind == rows[at].kind).map(|read| read.1);
        let columns = &kinds[rows[at].kind].columns;
        let read = rng.choice(read.collect::<Vec<_>>()).filter(|_| rng.u8(..8) > 0);
        let Some(column) = read.or_else(|| rng.choice(0..columns.len())).map(|at| &columns[at])
        else {
            return;
        };
        if column.ty == Type::Instrument && !self.instruments.is_empty() {
            return self.change_instrument(rows, rng);
        }
        let value = self.cell(column, rows, rng).filter(|_| rng.u8(..10) > 0);
        let changed = if rng.u8(..3) == 0 { rows } else { &mut rows[at..=at] };
        for row in changed {
            let cells = row.cells.iter_mut().zip(&kinds[row.kind].columns);
            let same = cells.filter(|(_, own)| own.name == column.name && own.ty == column.ty);
            same.for_each(|(cell, _)| cell.clone_from(&value));
        }
    }

    fn cell(&self, column: &Column, rows: &[Row], rng: &mut Rng) -> Option<Literal> {
        let kinds = &self.bench.sheet.kinds;
        let cells = rows.iter().flat_map(|row| row.cells.iter().zip(&kinds[row.kind].columns));
        let alike =
            cells.filter(|(_, own)| own.ty == column.ty).filter_map(|(cell, _)| cell.as_ref());
        let present = rng.choice(alike.collect::<Vec<_>>());
        let named = self.value(rng, |ty| ty == column.ty).map(|value| &value.1);
        let near = if rng.u8(..3) > 0 { named.or(present) } else { present.or(named) };
        let step = rng.i64(-1..=1);
        Some(match (column.ty, near) {
            (Type::Any | Type::Date, _) => return None,
            (Type::YesNo, _) => Literal::YesNo(rng.bool()),
            (Type::Choice(_), _) => Literal::Choice(rng.choice(0..column.values.len())?.to_u8()?),
            (Type::Name | Type::Group | Type::Instrument, _) => {
                let known = if rng.bool() { present } else { near }.filter(|_| rng.u8(..4) > 0);
                known
                    .cloned()
                    .unwrap_or_else(|| Literal::Text(name_for(&column.name, rng.usize(1..4))))
            }
            (_, Some(Literal::Nanos(nanos))) => Literal::Nanos((nanos + step * TICK).max(0)),
            (Type::Duration | Type::ClockTime, _) => Literal::Nanos(10 * SECOND),
            (Type::Time, _) => Literal::Nanos(rows.first()?.time),
            (ty, Some(Literal::Number(number))) => {
                let number = match self
                    .value(rng, |ty| matches!(ty, Type::Percent | Type::Number))
                    .filter(|_| rng.u8(..4) == 0)
                {
                    Some((Type::Percent, Literal::Number(share))) => {
                        number.checked_mul(*share)? / Decimal::ONE_HUNDRED
                    }
                    Some((_, Literal::Number(times))) => number.checked_mul(*times)?,
                    _ => *number,
                };
                Literal::Number(stepped(number, step, ty)?)
            }
            _ => Literal::Number(Decimal::ONE_HUNDRED),
        })
    }
}

/// A number some of its type's least steps away, if a file could hold it.
pub fn stepped(number: Decimal, steps: i64, ty: Type) -> Option<Decimal> {
    let scale = if ty == Type::Price { 2 } else { 0 };
    match ty {
        Type::Contracts => Some(number.floor().checked_add(steps.into())?.max(Decimal::ONE)),
        _ => number.checked_add(Decimal::new(steps, number.normalize().scale().max(scale))),
    }
}

/// How long before a time the same time of day lies, so many calendar months back.
pub fn months_before(bench: &Bench<'_>, time: Nanos, months: Decimal) -> Nanos {
    const MOST: i64 = 1_200;
    let months = months.to_i64().unwrap_or(0).clamp(0, MOST).months();
    time.saturating_sub(bench.clock().instant(bench.clock().local(time).saturating_sub(months)))
}

/// `PARTY2`.
pub fn name_for(column: &str, number: usize) -> String {
    format!("{}{number}", column.to_uppercase().replace(['_', ' '], "-"))
}

/// The thresholds and names that an expression can stand for outright.
fn constants(expr: &Expr, version: &Version) -> Values {
    match &expr.op {
        Op::Literal(
            literal
            @ (Literal::Text(_) | Literal::Number(_) | Literal::Nanos(_) | Literal::Date(_)),
        ) => {
            vec![(expr.ty, literal.clone())]
        }
        Op::Call { definition, .. } => constants(&version.definitions[*definition].body, version),
        Op::Cell { table, column, .. } => version.tables[*table]
            .cells(*column)
            .flat_map(|cell| constants(cell, version))
            .collect(),
        Op::If { branches, otherwise } => {
            let values = branches.iter().map(|branch| &branch.1).chain([&**otherwise]);
            values.flat_map(|value| constants(value, version)).collect()
        }
        _ => Vec::new(),
    }
}
