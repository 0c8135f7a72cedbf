//! Assigns rows to groups. Ids are reused from day to day, so one id may name many groups.
//!
//! The rows of each id are walked in sequence. A row joins the current group on that group's trade
//! date. Where the vocabulary lets a group run on, it also joins until that midnight, unless the
//! group was complete and the row is of a kind that opens a new one.

use foldhash::HashMap;
use rayon::prelude::*;
use smallvec::{SmallVec, smallvec};

use super::{Cell, Column, EventId, IndexKey, Place, Table, name_hash, same_text};
use crate::model::calendar::{Clock, Nanos, SECOND, TradeDay};
use crate::model::id::{IdList, id};
use crate::model::ir::{self, FieldId, Type, Vocabulary};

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

/// A group that may still take in rows.
struct OpenGroup {
    id: GroupId,
    day: TradeDay,
    /// For each way to be complete, the choice values seen so far, one bit each.
    seen: SmallVec<[u128; 3]>,
}

/// Replaces the text of every group column with positions in the list returned.
pub(super) fn assign(tables: &mut [Table], vocabulary: &Vocabulary, clock: &Clock) -> Vec<Group> {
    let Some(declared) = &vocabulary.group else { return Vec::new() };
    let fields: Vec<Option<FieldId>> =
        vocabulary.kinds.iter().map(|kind| kind.first_of_type(Type::Group)).collect();
    let mut columns = vec![Column::Groups(Vec::new()); tables.len()];
    let members = members(tables, &fields, &mut columns);
    let mut grouper =
        Grouper { tables, vocabulary, declared, clock, groups: Vec::new(), day: None };
    let mut open: HashMap<u64, SmallVec<[OpenGroup; 1]>> = HashMap::default();
    let mut next_sweep = Nanos::MIN;
    // Walking in time order also numbers the groups in time order, which slices rely on.
    for member in &members {
        let (time, _, event) = member.sequence;
        // Once a day, forget the groups that can take in no more, so that the map stays small.
        if time >= next_sweep {
            open.retain(|_, groups| {
                groups.iter().any(|group| time < group.day.end.saturating_add(2 * DAY))
            });
            open.shrink_to(4 * open.len());
            next_sweep = time.saturating_add(DAY);
        }
        let group = grouper.group_for(member, open.entry(member.hash).or_default());
        columns[event.kind().index()].set(event.row(), Cell::Group(group));
    }
    let groups = grouper.groups;
    for ((table, field), column) in tables.iter_mut().zip(fields).zip(columns) {
        if let Some(field) = field {
            table.columns[field] = column;
        }
    }
    groups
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
    tables: &'a [Table],
    vocabulary: &'a Vocabulary,
    declared: &'a ir::Group,
    clock: &'a Clock,
    groups: Vec<Group>,
    /// The trade date last looked up.
    day: Option<TradeDay>,
}

impl Grouper<'_> {
    /// Adds the member to its group. `open` holds the open groups whose ids hash as its own does.
    fn group_for(&mut self, member: &Member<'_>, open: &mut SmallVec<[OpenGroup; 1]>) -> GroupId {
        let (time, _, event) = member.sequence;
        let same_id =
            open.iter().position(|group| same_text(&self.groups[group.id].name, member.name));
        let current = same_id.map(|at| open.swap_remove(at));
        let mut current = match current.filter(|current| self.can_take(current, time, event)) {
            Some(current) => current,
            None => self.start(member),
        };
        for (completion, seen) in self.declared.complete_after.iter().zip(&mut current.seen) {
            let columns = &self.tables[event.kind()].columns;
            if completion.kind == event.kind() {
                *seen |= match completion.of_each.map(|field| columns[field].get(event.row())) {
                    None => 1,
                    Some(Cell::Code(code)) => 1u128.checked_shl(code.into()).unwrap_or(0),
                    Some(_) => 0,
                };
            }
        }
        let id = current.id;
        self.groups[id].last = event;
        self.groups[id].rows += 1;
        open.push(current);
        id
    }

    fn start(&mut self, member: &Member<'_>) -> OpenGroup {
        let (time, _, event) = member.sequence;
        let known = self.day.filter(|day| day.holds(time));
        let day = *self.day.insert(known.unwrap_or_else(|| self.clock.trade_day(time)));
        let id = self.groups.next_id();
        self.groups.push(Group { name: member.name.into(), first: event, last: event, rows: 0 });
        let seen = smallvec![0; self.declared.complete_after.len()];
        OpenGroup { id, day, seen }
    }

    fn can_take(&self, open: &OpenGroup, time: Nanos, event: EventId) -> bool {
        open.day.holds(time)
            || (self.declared.runs_on
                && time < self.clock.midnight_after(open.day.date)
                && !(self.declared.opened_by.contains(&event.kind()) && self.is_complete(open)))
    }

    fn is_complete(&self, open: &OpenGroup) -> bool {
        self.declared.complete_after.iter().zip(&open.seen).any(|(completion, seen)| {
            let fields = &self.vocabulary.kinds[completion.kind].fields;
            let needed = match completion.of_each.map(|field| fields[field].ty) {
                Some(Type::Choice(choice)) => self.vocabulary.choices[choice].values.len(),
                Some(_) => 2,
                None => 1,
            };
            seen.count_ones() as usize >= needed
        })
    }
}
