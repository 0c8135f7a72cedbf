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
use super::{Cell, Cells, Column, EventId, Events, IndexKey, Place, name_hash, same_text};
use crate::model::calendar::{Clock, ClockId, Nanos, SECOND, TradeDay};
use crate::model::id::{IdList, id};
use crate::model::ir::{self, FieldId, GroupingId, KindId, Type};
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
    pub grouping: GroupingId,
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
    grouping: GroupingId,
    /// A position in the columns that are being filled.
    column: u32,
}

/// Says which group each row of a kind is in, in place of this field's ids.
pub(super) type GroupColumn = (KindId, FieldId, Column);

/// The groups of every sort, and the columns that say which of them each row is in.
pub(super) fn assign(cells: Cells<'_>, rules: &Rules) -> (Vec<Group>, Vec<GroupColumn>) {
    let (members, mut columns) = members(cells);
    let groupers = cells.vocabulary.groups.iter().map(|declared| Grouper {
        events: cells.events,
        reader: GroupReader::new(cells, declared, rules.latest_catalogue()),
        declared,
        clock: &rules.clock,
        day: None,
        open_until: None,
    });
    let (mut groupers, mut groups): (Vec<_>, _) = (groupers.collect(), Vec::new());
    let mut open: HashMap<(u64, GroupingId), SmallVec<[OpenGroup; 1]>> = HashMap::default();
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
        let open = open.entry((member.hash, member.grouping)).or_default();
        let group = groupers[member.grouping.index()].group_for(member, open, &mut groups);
        let (_, _, column) = &mut columns[member.column as usize];
        column.set(event.row(), Cell::Group(group));
    }
    (groups, columns)
}

/// Every row with an id, in sequence; and the columns, with only the ids that are not known marked.
fn members(cells: Cells<'_>) -> (Vec<Member<'_>>, Vec<GroupColumn>) {
    let (mut members, mut columns) = (Vec::new(), Vec::new());
    for (kind, declared) in cells.vocabulary.recorded_kinds().with_ids() {
        for (field, ty) in declared.fields.with_ids().map(|(id, field)| (id, field.ty)) {
            let Type::Group(grouping) = ty else { continue };
            let table = cells.events.table(kind);
            let ids = &table.columns[field];
            let rows = ids.filled_rows(0..table.rows());
            let column = columns.len() as u32;
            members.par_extend(rows.par_iter().with_min_len(1 << 12).filter_map(|&row| {
                let Cell::Text(name) = ids.get(row) else { return None };
                let sequence = (table.times[row], table.places[row], EventId::new(kind, row));
                Some(Member { hash: name_hash(name), sequence, name, grouping, column })
            }));
            let mut column = Column::Groups(Vec::new());
            let unknown =
                rows.iter().filter(|row| matches!(ids.index_key(**row), IndexKey::NotKnown));
            unknown.for_each(|row| column.set(*row, Cell::NotKnown));
            columns.push((kind, field, column));
        }
    }
    members.par_sort_by_key(|member| member.sequence);
    (members, columns)
}

/// Takes the members of one sort of group in sequence, and adds to the list of groups.
struct Grouper<'a> {
    events: &'a Events,
    reader: GroupReader<'a>,
    declared: &'a ir::Group,
    clock: &'a Clock,
    /// The trade date last looked up, and how long a row of that date holds a group open.
    day: Option<(ClockId, TradeDay)>,
    open_until: Option<Nanos>,
}

impl Grouper<'_> {
    /// Adds the member to its group. `open` holds the open groups whose ids hash as its own does,
    /// the newest last.
    fn group_for(
        &mut self,
        member: &Member<'_>,
        open: &mut SmallVec<[OpenGroup; 1]>,
        groups: &mut Vec<Group>,
    ) -> GroupId {
        let (time, _, event) = member.sequence;
        let day = self.day(event, time);
        let mut takers: SmallVec<[usize; 2]> = SmallVec::new();
        for (position, group) in open.iter_mut().enumerate() {
            if same_text(&groups[group.id].name, member.name) && self.can_take(group, member, day) {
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
        let position = taker.unwrap_or_else(|| self.start(member, day, open, groups));
        let group = &mut open[position];
        if self.declared.stays_open.is_some_and(|open| open.after == event.kind()) {
            group.open_until = self.open_until;
        }
        if group.day.date != day.date && self.is_held_open(group, member) {
            group.day = day;
        }
        group.unread.push(event);
        groups[group.id].last = event;
        groups[group.id].rows += 1;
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
        groups: &mut Vec<Group>,
    ) -> usize {
        let (_, _, event) = member.sequence;
        let id = groups.next_id();
        groups.push(Group {
            grouping: member.grouping,
            name: member.name.into(),
            first: event,
            last: event,
            rows: 0,
        });
        // Without these lines in the vocabulary, an id names one group at a time.
        if self.declared.stays_open.is_none() && self.declared.split_by.is_none() {
            open.retain(|group| !same_text(&groups[group.id].name, member.name));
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
