//! All that the rows add up to before any rule is asked: lives, groups and pairs.

use super::groups::groups;
use super::lives::Living;
use super::pairs::{Made, Pair, Pairer};
use super::records::{Moment, Records};
use super::values::{Truth, Value, blank};
use crate::model::id::IdList;
use crate::model::ir::{FieldId, KindId, PairPart, Type};
use crate::model::ir::{GroupingId, Keys};

/// An event is known by a number: first come the rows, and then the pairs.
pub struct World<'a> {
    pub records: Records<'a>,
    /// One for each row.
    pub lives: Vec<Option<Living<'a>>>,
    /// For each sort of group, one for each row: the first row of its group.
    pub groups: Vec<Vec<Option<usize>>>,
    pub pairs: Vec<(KindId, Pair)>,
}

impl<'a> World<'a> {
    pub fn new(records: Records<'a>) -> Self {
        let lives: Vec<_> = (0..records.rows.len()).map(|row| Living::new(records, row)).collect();
        let groupings = records.rules.book.vocabulary.groups.ids();
        let groups: Vec<_> = groupings.map(|id| groups(records, &lives, id)).collect();
        let mut pairs = Vec::new();
        for (id, kind) in records.rules.book.vocabulary.kinds.with_ids() {
            let Some(pairing) = &kind.pairing else { continue };
            let pairer = Pairer { records, lives: &lives, groups: &groups, pairing };
            pairs.extend(pairer.pairs().into_iter().map(|pair| (id, pair)));
        }
        Self { records, lives, groups, pairs }
    }

    pub fn events(&self) -> std::ops::Range<usize> {
        0..self.records.rows.len() + self.pairs.len()
    }

    pub fn pair(&self, event: usize) -> Option<Pair> {
        Some(self.pairs[event.checked_sub(self.records.rows.len())?].1)
    }

    pub fn kind(&self, event: usize) -> KindId {
        let rows = self.records.rows;
        rows.get(event).map_or_else(|| self.pairs[event - rows.len()].0, |row| row.kind)
    }

    /// The row whose time is the event's.
    pub fn row(&self, event: usize) -> usize {
        self.pair(event).map_or(event, Pair::occasion)
    }

    pub fn moment(&self, event: usize) -> Moment {
        self.records.moment(self.row(event))
    }

    /// Puts events in order. A pair comes just after the row that occasions it.
    pub fn sequence(&self, event: usize) -> (usize, usize) {
        (self.row(event), event)
    }

    /// Not known for a pair that is only possible.
    pub fn exists(&self, event: usize) -> Truth {
        Some(true).filter(|_| self.pair(event).is_none_or(|pair| pair.is_certain))
    }

    pub fn field(&self, event: usize, id: FieldId) -> Value {
        let field = &self.records.rules.book.vocabulary.kinds[self.kind(event)].fields[id];
        let Some(pair) = self.pair(event) else {
            return match field.ty {
                Type::Group(grouping) if let Some(group) = self.groups[grouping.index()][event] => {
                    Value::Group(group)
                }
                _ => self.records.cell(event, id),
            };
        };
        let mut cells = pair.members.into_iter().flatten().chain(pair.fill()).filter_map(|row| {
            let id = self.records.kind(row).fields.find_id(|other| other.name == field.name)?;
            Some(self.field(row, id))
        });
        cells
            .find(|cell| ![Value::None, Value::Unknown].contains(cell))
            .unwrap_or_else(|| blank(field))
    }

    pub fn group(&self, event: usize, grouping: GroupingId) -> Option<usize> {
        let kind = &self.records.rules.book.vocabulary.kinds[self.kind(event)];
        let group = self.field(event, kind.first_of_type(Type::Group(grouping))?);
        if let Value::Group(group) = group { Some(group) } else { None }
    }

    /// Whether the row is the last of those that share these keys, an empty cell being one more value.
    pub fn is_last_of_keys(&self, row: usize, keys: &Keys) -> bool {
        let values = |row: usize| {
            let (_, fields) = keys.kinds.iter().find(|(kind, _)| *kind == self.kind(row))?;
            let values: Vec<Value> = fields.iter().map(|field| self.field(row, *field)).collect();
            let date = keys.daily.then(|| self.records.trade_day(row).date);
            (!values.contains(&Value::None)).then_some((values, date))
        };
        let own = values(row);
        own.is_some() && (row + 1..self.records.rows.len()).all(|later| values(later) != own)
    }

    pub fn part(&self, event: usize, part: PairPart) -> Value {
        let pair = self.pair(event).unwrap();
        let member = |at: usize| pair.members.map_or(Value::Unknown, |both| Value::Event(both[at]));
        match (part, pair.made) {
            (PairPart::First, _) => member(0),
            (PairPart::Second, _) => member(1),
            (PairPart::Meeting, _) => Value::Event(pair.meeting),
            (PairPart::Fill, Made::Fill(row)) | (PairPart::Lone, Made::Lone(row)) => {
                Value::Event(row)
            }
            (PairPart::Fill | PairPart::Lone, _) => Value::None,
        }
    }
}
