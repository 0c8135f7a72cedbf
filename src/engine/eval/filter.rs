//! Rules out, by scanning columns, the events that a check's trigger cannot hold for.
//!
//! Most orders are in no deal and most trades have one side. Reading that off a column is far
//! cheaper than evaluating a trigger, and it is derived from the trigger, so any rule gains by it.

use std::ops::Range;

use crate::model::events::{Cell, Table};
use crate::model::ir::{
    Blank, Check, Expr, FieldId, Form, Kind, Literal, LookupResult, Op, Type, VariableId, Version,
};

/// What a field of the subject must hold, unless it is not known.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Filter {
    field: FieldId,
    /// `None` for anything but none.
    codes: Option<Vec<u8>>,
}

pub(super) fn filters(check: &Check, version: &Version) -> Vec<Filter> {
    let mut filters =
        check.trigger.as_ref().map(|trigger| to_hold(trigger, version)).unwrap_or_default();
    filters.sort_by_key(|filter| filter.field);
    filters
}

/// The rows that pass every filter.
pub(super) fn passing(
    filters: &[Filter],
    table: &Table,
    kind: &Kind,
    rows: Range<usize>,
) -> Vec<usize> {
    // Laid out as `Column::coded_rows` takes it.
    let wanted = |filter: &Filter| {
        let mut wanted = [filter.codes.is_none(); 256];
        filter.codes.iter().flatten().for_each(|code| wanted[usize::from(*code) + 1] = true);
        wanted[255] = true;
        wanted[0] = match kind.fields[filter.field].blank {
            Blank::None => false,
            Blank::Default(code) => wanted[usize::from(code) + 1],
            Blank::NotKnown => true,
        };
        wanted
    };
    let mut tests: Vec<_> =
        filters.iter().map(|f| (&table.columns[f.field], f.codes.is_some(), wanted(f))).collect();
    tests.retain(|(_, is_coded, wanted)| *is_coded || !wanted[0]);
    // Asking for a filled cell is the quickest test, and tends to leave the fewest rows.
    tests.sort_by_key(|(_, is_coded, wanted)| (*is_coded, wanted[0]));
    let mut passing = match tests.first() {
        Some((column, true, wanted)) => column.coded_rows(rows, wanted),
        Some((column, false, _)) => column.filled_rows(rows),
        None => rows.collect(),
    };
    for (column, is_coded, wanted) in tests.iter().skip(1) {
        if !is_coded {
            column.keep_filled(&mut passing);
            continue;
        }
        passing.retain(|row| match column.get(*row) {
            Cell::Blank => wanted[0],
            Cell::Code(code) => wanted[usize::from(code) + 1],
            _ => true,
        });
    }
    passing
}

fn own_field(expr: &Expr) -> Option<FieldId> {
    match &expr.op {
        Op::Field { of, field }
            if of.op == Op::Variable(VariableId::SUBJECT) && of.ty != Type::Product =>
        {
            Some(*field)
        }
        _ => None,
    }
}

fn distinct(filters: impl Iterator<Item = Filter>) -> Vec<Filter> {
    filters.fold(Vec::new(), |mut kept, filter| {
        if !kept.contains(&filter) {
            kept.push(filter);
        }
        kept
    })
}

/// The filters that all the alternatives need.
fn shared(alternatives: impl Iterator<Item = Vec<Filter>>) -> Vec<Filter> {
    let in_both = |a: Vec<Filter>, b: Vec<Filter>| {
        a.into_iter().filter(|filter| b.contains(filter)).collect()
    };
    alternatives.reduce(in_both).unwrap_or_default()
}

/// The filters without which this condition is plainly no.
fn to_hold(expr: &Expr, version: &Version) -> Vec<Filter> {
    let each = |exprs: &[Expr]| distinct(exprs.iter().flat_map(|expr| to_hold(expr, version)));
    let both =
        |a: &Expr, b: &Expr| distinct(to_exist(a, version).into_iter().chain(to_exist(b, version)));
    match &expr.op {
        Op::All(conditions) => each(conditions),
        Op::Lookup { result: LookupResult::Exists, search } => each(&search.conditions),
        Op::Any(conditions) => {
            shared(conditions.iter().map(|condition| to_hold(condition, version)))
        }
        Op::Certainly(condition) => to_hold(condition, version),
        Op::Given(value) | Op::Recorded(value) => to_exist(value, version),
        Op::Compare { left, right, .. } | Op::Timing { subject: left, anchor: right, .. } => {
            both(left, right)
        }
        Op::Is { value, options } => {
            let codes = options.iter().map(|option| match option.op {
                Op::Literal(Literal::Choice(code)) => Some(code),
                Op::Literal(Literal::YesNo(yes)) => Some(yes.into()),
                _ => None,
            });
            match (own_field(value), codes.collect(), &options[..]) {
                (Some(field), Some(codes), _) => vec![Filter { field, codes: Some(codes) }],
                (_, _, [only]) => both(value, only),
                _ => to_exist(value, version),
            }
        }
        Op::Call { definition, arguments } => {
            match (&arguments[..], &version.definitions[*definition]) {
                ([subject], definition) if subject.op == Op::Variable(VariableId::SUBJECT) => {
                    to_hold(&definition.body, version)
                }
                ([subject], definition) if matches!(definition.form, Form::Value | Form::State) => {
                    to_exist(subject, version)
                }
                _ => Vec::new(),
            }
        }
        _ => match own_field(expr) {
            Some(field) => vec![Filter { field, codes: Some(vec![1]) }],
            None => to_exist(expr, version),
        },
    }
}

/// The filters without which this value is plainly none.
fn to_exist(expr: &Expr, version: &Version) -> Vec<Filter> {
    if let Some(field) = own_field(expr) {
        return vec![Filter { field, codes: None }];
    }
    match &expr.op {
        Op::Field { of, .. }
        | Op::Clock { of, .. }
        | Op::Cell { of, .. }
        | Op::Product(of)
        | Op::Symbol(of) => to_exist(of, version),
        Op::FailingThat(options) => shared(options.iter().map(|option| to_exist(option, version))),
        Op::If { branches, otherwise } => {
            let chosen = branches.iter().map(|(when, then)| {
                distinct(to_hold(when, version).into_iter().chain(to_exist(then, version)))
            });
            let may_exist = otherwise.op != Op::Literal(Literal::None);
            shared(chosen.chain(may_exist.then(|| to_exist(otherwise, version))))
        }
        Op::Lookup { result: LookupResult::Latest | LookupResult::Earliest, search } => {
            distinct(search.conditions.iter().flat_map(|condition| to_hold(condition, version)))
        }
        Op::Call { definition, arguments } => {
            match (&arguments[..], &version.definitions[*definition]) {
                ([subject], definition) if subject.op == Op::Variable(VariableId::SUBJECT) => {
                    to_exist(&definition.body, version)
                }
                ([subject], definition) if definition.form == Form::Value => {
                    to_exist(subject, version)
                }
                _ => Vec::new(),
            }
        }
        _ => Vec::new(),
    }
}
