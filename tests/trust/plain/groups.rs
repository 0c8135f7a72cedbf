//! Groups. Each row is offered to every earlier group of its id.

use jiff::ToSpan;
use jiff::civil::Date;

use super::lives::Living;
use super::records::Records;
use super::values::{Truth, Value, any, equal};
use crate::model::ir::{self, LifeFact, Type};

struct Group {
    rows: Vec<usize>,
    /// The trade date on which it takes any row.
    date: Date,
    /// The last trade date to which a row has held it open.
    open_through: Option<Date>,
}

/// A row that asks to join a group.
#[derive(Clone, Copy)]
struct Newcomer<'a> {
    records: Records<'a>,
    lives: &'a [Option<Living<'a>>],
    declared: &'a ir::Group,
    row: usize,
}

/// Each row's group, named by that group's first row.
pub fn groups(
    records: Records<'_>,
    lives: &[Option<Living<'_>>],
    grouping: ir::GroupingId,
) -> Vec<Option<usize>> {
    let declared = &records.rules.book.vocabulary.groups[grouping];
    let id = |row: usize| records.cell_of_type(row, Type::Group(grouping));
    let mut groups: Vec<Group> = Vec::new();
    for row in (0..records.rows.len()).filter(|row| matches!(id(*row), Value::Text(_))) {
        let newcomer = Newcomer { records, lives, declared, row };
        let takers = (0..groups.len())
            .filter(|at| id(groups[*at].rows[0]) == id(row) && newcomer.can_join(&groups[*at]));
        let taker = takers.max_by_key(|at| {
            let group = &groups[*at];
            let name = newcomer.shares_a_name(group);
            (name == Some(true), name.is_none(), newcomer.may_share_a_product(group))
        });
        let taker = taker.unwrap_or_else(|| {
            groups.push(Group { rows: Vec::new(), date: newcomer.date(), open_through: None });
            groups.len() - 1
        });
        newcomer.join(&mut groups[taker]);
    }
    let group_of = |row| groups.iter().find(|group| group.rows.contains(&row));
    (0..records.rows.len()).map(|row| Some(group_of(row)?.rows[0])).collect()
}

impl Newcomer<'_> {
    fn date(self) -> Date {
        self.records.trade_day(self.row).date
    }

    /// For how many further trade dates it holds its group open, if it does.
    fn holds_open(self) -> Option<usize> {
        let open = self.declared.stays_open?;
        Some(open.trade_dates.into()).filter(|_| open.after == self.records.rows[self.row].kind)
    }

    fn join(self, group: &mut Group) {
        if let Some(dates) = self.holds_open() {
            let calendar = &self.records.rules.book.calendar;
            let days = self.date().series(1.day());
            group.open_through = days.filter(|day| calendar.is_business_day(*day)).nth(dates);
        }
        if self.is_held_open(group) {
            group.date = self.date();
        }
        group.rows.push(self.row);
    }

    fn can_join(self, group: &Group) -> bool {
        let (declared, row) = (self.declared, &self.records.rows[self.row]);
        let runs_on = declared.runs_on
            && self.records.rules.clock.local(row.time).date() <= group.date
            && (self.holds_open().is_none() || group.open_through.is_some())
            && !(declared.opened_by.contains(&row.kind) && self.is_complete(group));
        let needs_its_product = declared.stays_open.is_some_and(|open| open.same_product);
        let is_open =
            self.is_held_open(group) && (!needs_its_product || self.may_share_a_product(group));
        let is_split_off = declared.split_by.is_some_and(|split| {
            split.kind == row.kind
                && ((split.no_common_name && self.shares_a_name(group) == Some(false))
                    || (split.other_product && !self.may_share_a_product(group)))
        });
        (self.date() == group.date || runs_on || is_open) && !is_split_off
    }

    fn is_held_open(self, group: &Group) -> bool {
        Some(self.date()) <= group.open_through && !self.is_complete(group)
    }

    fn is_complete(self, group: &Group) -> bool {
        let (records, vocabulary) = (self.records, &self.records.rules.book.vocabulary);
        self.declared.complete_after.iter().any(|way| {
            let rows = || group.rows.iter().filter(|row| records.rows[**row].kind == way.kind);
            let has_each = way.of_each.is_none_or(|field| {
                let values = vocabulary.values(vocabulary.kinds[way.kind].fields[field].ty).len();
                let code = |row: &usize| records.cell(*row, field).code();
                let missing =
                    (0..values as u8).filter(|value| !rows().any(|row| code(row) == Some(*value)));
                let stand_ins = rows().filter(|row| code(row).is_none() && self.was_filled(**row));
                missing.count() <= stand_ins.count()
            });
            let may_be_live = (rows().filter_map(|row| self.lives[*row].as_ref()))
                .any(|living| living.last_possible() >= records.moment(self.row));
            rows().count() > 0 && has_each && !(way.none_live && may_be_live)
        })
    }

    fn was_filled(self, row: usize) -> bool {
        self.lives[row].as_ref().is_some_and(|living| {
            matches!(living.fact(LifeFact::FirstFill, living.entered()), Value::Event(_))
        })
    }

    fn shares_a_name(self, group: &Group) -> Truth {
        let names = self.records.names(self.row);
        let splitter = self.declared.split_by.map(|split| split.kind);
        let can_split = |row: &usize| Some(self.records.rows[*row].kind) == splitter;
        let has_splitter = group.rows.iter().any(can_split);
        let theirs = group.rows.iter().flat_map(|row| {
            let may_hide = can_split(row) || !has_splitter;
            let theirs = self.records.names(*row).into_iter();
            theirs.filter(move |name| may_hide || *name != Value::Unknown)
        });
        any(theirs.map(|theirs| any(names.iter().map(|name| equal(name, &theirs)))))
    }

    fn may_share_a_product(self, group: &Group) -> bool {
        let instrument = |row: &usize| self.records.cell_of_type(*row, Type::Instrument);
        let product = |instrument| match instrument {
            Value::Text(name) => Some(self.records.rules.latest_catalogue().resolve(&name))
                .filter(|product| product.symbol.is_some()),
            _ => None,
        };
        let Some(this) = product(instrument(&self.row)) else { return true };
        let theirs = group.rows.iter().map(instrument).filter(|cell| *cell != Value::None);
        let theirs: Vec<_> = theirs.map(product).collect();
        theirs.is_empty()
            || theirs.iter().any(|other| other.as_ref().is_none_or(|other| other.is_same_as(&this)))
    }
}
