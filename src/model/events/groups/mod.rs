//! Assigns rows to groups. Ids are reused from day to day, so one id may name many groups.
//!
//! The rows of each id are walked in sequence, and a row joins a group on that group's own day.
//! The vocabulary may also let it join until that midnight, or on later trade dates while the group
//! is held open and is not complete. It may let some rows start a second group under an id that is
//! still in use; each later row then joins the one that it has most in common with.

mod open;

use foldhash::HashMap;
use rayon::prelude::*;
use smallvec::SmallVec;

use self::open::{GroupReader, OpenGroup};
use super::{Cell, Cells, Column, EventId, Events, IndexKey, Place, Table, name_hash, same_text};
use crate::model::calendar::{Clock, ClockId, Nanos, SECOND, TradeDay};
use crate::model::id::{IdList, id};
use crate::model::ir::{self, FieldId, Type};
use crate::model::rules::Rules;

/// The most groups of one id that are open at once. A further one closes the oldest.
const MOST_OPEN: usize = 16;
const DAY: Nanos = 86_400 * SECOND;

id! {
    /// A position in [`super::Events::groups`].
    GroupId for Group
}

#[derive(Debug)]
pub struct Group {
    pub name: Box<str>,
    pub first: EventId,
    pub last: EventId,
    pub rows: usize,
}

/// A row that gives a group's id.
struct Member<'a> {
    hash: u64,
    sequence: (Nanos, Place, EventId),
    name: &'a str,
}

/// The groups, and for each kind of event the column that says which group each row is in.
pub(super) fn assign(cells: Cells<'_>, rules: &Rules) -> (Vec<Group>, Vec<Column>) {
    let Some(declared) = &cells.vocabulary.group else { return Default::default() };
    let (kinds, tables) = (&cells.vocabulary.kinds, &cells.events.tables);
    let fields: Vec<Option<FieldId>> =
        kinds.iter().map(|kind| kind.first_of_type(Type::Group)).collect();
    let mut columns = vec![Column::Groups(Vec::new()); tables.len()];
    let members = members(tables, &fields, &mut columns);
    let reader = GroupReader::new(cells, declared, rules.latest_catalogue());
    let mut grouper = Grouper {
        events: cells.events,
        reader,
        declared,
        clock: &rules.clock,
        groups: Vec::new(),
        day: None,
        open_until: None,
    };
    let mut open: HashMap<u64, SmallVec<[OpenGroup; 1]>> = HashMap::default();
    let mut next_sweep = Nanos::MIN;
    // Walking in time order also numbers the groups in time order, which slices rely on.
    for member in &members {
        let (time, _, event) = member.sequence;
        // Once a day, forget the groups that can take in no more, so that the map stays small.
        if time >= next_sweep {
            open.retain(|_, groups| {
                groups.retain(|group| {
                    time < group.day.end.saturating_add(2 * DAY) || Some(time) < group.open_until
                });
                !groups.is_empty()
            });
            open.shrink_to(4 * open.len());
            next_sweep = time.saturating_add(DAY);
        }
        let group = grouper.group_for(member, open.entry(member.hash).or_default());
        columns[event.kind().index()].set(event.row(), Cell::Group(group));
    }
    (grouper.groups, columns)
}

/// Every row with an id, in sequence. A row whose id is not known is marked so in `columns`.
fn members<'a>(
    tables: &'a [Table],
    fields: &[Option<FieldId>],
    columns: &mut [Column],
) -> Vec<Member<'a>> {
    let mut members = Vec::new();
    for (kind, table) in tables.with_ids() {
        let Some(ids) = fields[kind.index()].map(|field| &table.columns[field]) else { continue };
        let rows = ids.filled_rows(0..table.rows());
        let unknown = rows.iter().filter(|row| matches!(ids.index_key(**row), IndexKey::NotKnown));
        unknown.for_each(|row| columns[kind.index()].set(*row, Cell::NotKnown));
        members.par_extend(rows.par_iter().with_min_len(1 << 12).filter_map(|&row| {
            let Cell::Text(name) = ids.get(row) else { return None };
            let sequence = (table.times[row], table.places[row], EventId::new(kind, row));
            Some(Member { hash: name_hash(name), sequence, name })
        }));
    }
    members.par_sort_by_key(|member| member.sequence);
    members
}

/// Takes the members in sequence, and builds the list of groups.
struct Grouper<'a> {
    events: &'a Events,
    reader: GroupReader<'a>,
    declared: &'a ir::Group,
    clock: &'a Clock,
    groups: Vec<Group>,
    /// The trade date last looked up, and how long a row of that date holds a group open.
    day: Option<(ClockId, TradeDay)>,
    open_until: Option<Nanos>,
}

impl Grouper<'_> {
    /// Adds the member to its group. `open` holds the open groups whose ids hash as its own does,
    /// the newest last.
    fn group_for(&mut self, member: &Member<'_>, open: &mut SmallVec<[OpenGroup; 1]>) -> GroupId {
        let (time, _, event) = member.sequence;
        let day = self.day(event, time);
        let mut takers: SmallVec<[usize; 2]> = SmallVec::new();
        for (position, group) in open.iter_mut().enumerate() {
            if same_text(&self.groups[group.id].name, member.name)
                && self.can_take(group, member, day)
            {
                takers.push(position);
            }
        }
        let taker = match takers[..] {
            [only] => Some(only),
            _ => takers.into_iter().max_by_key(|position| {
                let group = &mut open[*position];
                let name = self.reader.shares_a_name(group, event);
                (name == Some(true), name.is_none(), self.reader.may_share_a_product(group, event))
            }),
        };
        let position = taker.unwrap_or_else(|| self.start(member, day, open));
        let group = &mut open[position];
        if self.declared.stays_open.is_some_and(|open| open.after == event.kind()) {
            group.open_until = self.open_until;
        }
        if group.day.date != day.date && self.is_held_open(group, member) {
            group.day = day;
        }
        group.unread.push(event);
        self.groups[group.id].last = event;
        self.groups[group.id].rows += 1;
        group.id
    }

    fn day(&mut self, event: EventId, time: Nanos) -> TradeDay {
        let id = self.events.clock_of(event);
        if let Some((_, day)) = self.day.filter(|(of, day)| *of == id && day.holds(time)) {
            return day;
        }
        let clock = self.clock.get(id);
        let day = clock.trade_day(time);
        self.day = Some((id, day));
        self.open_until = (self.declared.stays_open)
            .map(|open| (0..open.trade_dates).fold(day.end, |end, _| clock.trade_day(end).end));
        day
    }

    fn start(
        &mut self,
        member: &Member<'_>,
        day: TradeDay,
        open: &mut SmallVec<[OpenGroup; 1]>,
    ) -> usize {
        let (_, _, event) = member.sequence;
        let id = self.groups.next_id();
        self.groups.push(Group { name: member.name.into(), first: event, last: event, rows: 0 });
        // Without these lines in the vocabulary, an id names one group at a time.
        if self.declared.stays_open.is_none() && self.declared.split_by.is_none() {
            open.retain(|group| !same_text(&self.groups[group.id].name, member.name));
        } else if open.len() == MOST_OPEN {
            open.remove(0);
        }
        open.push(OpenGroup::new(id, day));
        open.len() - 1
    }

    fn can_take(&mut self, group: &mut OpenGroup, member: &Member<'_>, day: TradeDay) -> bool {
        let (_, _, event) = member.sequence;
        let is_in_time = group.day.date == day.date
            || self.can_run_on(group, member)
            || (self.is_held_open(group, member) && self.is_in_its_product(group, event));
        is_in_time && !self.is_split_off(group, event)
    }

    fn can_run_on(&mut self, group: &mut OpenGroup, member: &Member<'_>) -> bool {
        let (time, _, event) = member.sequence;
        // A row that would hold a group open does not reach back to one that nothing held open.
        let holds_open = self.declared.stays_open.is_some_and(|open| open.after == event.kind());
        self.declared.runs_on
            && time < self.clock.midnight_after(group.day.date)
            && !(holds_open && group.open_until.is_none())
            && !(self.declared.opened_by.contains(&event.kind())
                && self.reader.is_complete(group, event))
    }

    fn is_held_open(&mut self, group: &mut OpenGroup, member: &Member<'_>) -> bool {
        let (time, _, event) = member.sequence;
        Some(time) < group.open_until && !self.reader.is_complete(group, event)
    }

    fn is_in_its_product(&mut self, group: &mut OpenGroup, event: EventId) -> bool {
        self.declared.stays_open.is_none_or(|open| !open.same_product)
            || self.reader.may_share_a_product(group, event)
    }

    fn is_split_off(&mut self, group: &mut OpenGroup, event: EventId) -> bool {
        self.declared.split_by.filter(|split| split.kind == event.kind()).is_some_and(|split| {
            (split.no_common_name && self.reader.shares_a_name(group, event) == Some(false))
                || (split.other_product && !self.reader.may_share_a_product(group, event))
        })
    }
}
