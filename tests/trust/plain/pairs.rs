//! Pairs. Each way of making one tries every two events.

use super::lives::{Living, named};
use super::records::{Moment, Records};
use super::values::{Truth, Value, all, and, equal, not};
use crate::model::ir::{FieldId, MOST_PARTNERS, Pairing, Type};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pair {
    /// `None` where an empty id hides them.
    pub members: Option<[usize; 2]>,
    pub meeting: usize,
    pub made: Made,
    pub is_certain: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Made {
    /// By this row, which filled both.
    Fill(usize),
    Meeting,
    /// For this member, which had no partner.
    Lone(usize),
}

impl Pair {
    pub fn fill(self) -> Option<usize> {
        if let Made::Fill(fill) = self.made { Some(fill) } else { None }
    }

    /// The row whose time is the pair's.
    pub fn occasion(self) -> usize {
        self.fill().map_or(self.meeting, |fill| fill.max(self.meeting))
    }
}

/// An event on one set of terms.
struct Showing {
    row: usize,
    /// The entry or the change that gave it those terms.
    began: usize,
    from: Moment,
    last_certain: Moment,
    last_possible: Moment,
    limit: Limit,
}

#[derive(Debug, Clone, PartialEq)]
enum Limit {
    Price(Value),
    Any,
    NotKnown,
    /// It meets nothing.
    Absent,
}

#[derive(Clone, Copy)]
pub struct Pairer<'a> {
    pub records: Records<'a>,
    pub lives: &'a [Option<Living<'a>>],
    pub groups: &'a [Vec<Option<usize>>],
    pub pairing: &'a Pairing,
}

impl Pairer<'_> {
    /// All the pairs, in order of time.
    pub fn pairs(self) -> Vec<Pair> {
        let mut made = [self.filled(), self.close_in_time()].concat();
        for key in &self.pairing.live_together {
            made.extend(self.live_together(*key));
        }
        made.extend(self.lone(&made));
        // A meeting that led to a fill is that fill's pair, and a certain pair outweighs a doubt.
        let is_outdone = |pair: &Pair| {
            made.iter().any(|other| {
                (other.members, other.meeting) == (pair.members, pair.meeting)
                    && ((other.fill().is_some() && pair.made == Made::Meeting)
                        || (other.made == pair.made && other.is_certain && !pair.is_certain))
            })
        };
        let mut pairs: Vec<Pair> = made.iter().copied().filter(|pair| !is_outdone(pair)).collect();
        pairs.sort_by_key(|pair| (pair.occasion(), pair.members, pair.made));
        pairs.dedup();
        pairs
    }

    /// The rows that can be the first member (0) or the second (1).
    fn rows(self, member: usize) -> impl DoubleEndedIterator<Item = usize> {
        let (rows, kind) = (self.records.rows, self.pairing.members[member].kind);
        (0..rows.len()).filter(move |row| rows[*row].kind == kind)
    }

    fn lone_group(self, row: usize) -> Option<Value> {
        self.pairing.lone_within.map(|field| self.cell(row, field))
    }

    fn cell(self, row: usize, field: FieldId) -> Value {
        match self.records.kind(row).fields[field].ty {
            Type::Group(id) if let Some(group) = self.groups[id.index()][row] => {
                Value::Group(group)
            }
            _ => self.records.cell(row, field),
        }
    }

    fn suit(self, [first, second]: [usize; 2]) -> Truth {
        let cells = |[a, b]: &[FieldId; 2]| [self.cell(first, *a), self.cell(second, *b)];
        let same = self.pairing.same.iter().map(cells).map(|[a, b]| equal(&a, &b));
        let different = self.pairing.different.iter().map(cells);
        all(same.chain(
            different
                .map(|[a, b]| and(Some(a != Value::None && b != Value::None), not(equal(&a, &b)))),
        ))
    }

    fn side(self, row: usize) -> Option<u8> {
        self.cell(row, self.pairing.different?[0]).code()
    }

    /// The fields that must agree; `None` if one is not known.
    fn shared(self, row: usize) -> Option<Vec<Value>> {
        let cells: Vec<_> =
            self.pairing.same.iter().map(|[field, _]| self.cell(row, *field)).collect();
        Some(cells).filter(|cells| !cells.contains(&Value::Unknown))
    }

    /// The rows in sets that may agree. One that may agree with any is in every set.
    fn alike(self, rows: &[usize]) -> Vec<Vec<usize>> {
        let set = |shared: Vec<Value>| {
            let fits = |row: &usize| self.shared(*row).is_none_or(|cells| cells == shared);
            rows.iter().copied().filter(fits).collect::<Vec<_>>()
        };
        let mut sets: Vec<_> = rows.iter().filter_map(|row| self.shared(*row)).map(set).collect();
        sets.sort();
        sets.dedup();
        if sets.is_empty() { vec![rows.to_vec()] } else { sets }
    }

    fn filled(self) -> Vec<Pair> {
        let (records, mut pairs) = (self.records, Vec::new());
        let kind = &records.rules.book.vocabulary.kinds[self.pairing.members[0].kind];
        let Some(life) = &kind.life else { return pairs };
        for row in (0..records.rows.len())
            .filter(|row| Some(records.rows[*row].kind) == self.pairing.made_by)
        {
            let named: Vec<Value> =
                life.fills().map(|fill| named(records, life, fill, row)).collect();
            let made = Made::Fill(row);
            if let [Value::Event(a), Value::Event(b)] = named[..] {
                let renewals = [a, b].map(|member| {
                    let living = self.lives[member].as_ref().unwrap();
                    living.renewal(living.taken_by(records.moment(row))).0
                });
                let (members, meeting) = (Some([a.min(b), a.max(b)]), renewals[0].max(renewals[1]));
                pairs.push(Pair { members, meeting, made, is_certain: true });
            } else if !named.contains(&Value::None) {
                pairs.push(Pair { members: None, meeting: row, made, is_certain: false });
            }
        }
        pairs
    }

    fn close_in_time(self) -> Vec<Pair> {
        let Some(limit) = self.pairing.within else { return Vec::new() };
        let time = |row: usize| self.records.rows[row].time;
        let pairs = self.rows(1).flat_map(|second| {
            let firsts = self.rows(0).rev().filter(move |first| {
                *first < second
                    && time(second) - time(*first) <= limit
                    && self.suit([*first, second]) != Some(false)
            });
            firsts.take(MOST_PARTNERS).map(move |first| Pair {
                members: Some([first, second]),
                meeting: second,
                made: Made::Meeting,
                is_certain: self.suit([first, second]).is_some(),
            })
        });
        pairs.collect()
    }

    /// A row's key, and every name that counts as one with it.
    fn aliases(self, row: usize, key: FieldId) -> Vec<Value> {
        let mut names = vec![self.cell(row, key)];
        let Some(aliases) = self.pairing.aliases.filter(|aliases| aliases.key == key) else {
            return names;
        };
        let rows = self.records.rows;
        let links = (0..rows.len()).filter(|at| rows[*at].kind == aliases.kind);
        let mut links: Vec<_> = links.map(|at| self.records.names(at)).collect();
        links.iter_mut().for_each(|link| link.retain(|name| *name != Value::Unknown));
        while let Some(at) =
            links.iter().position(|link| link.iter().any(|name| names.contains(name)))
        {
            names.extend(links.remove(at));
        }
        names
    }

    fn live_together(self, key: FieldId) -> Vec<Pair> {
        let kind = &self.records.rules.book.vocabulary.kinds[self.pairing.members[0].kind];
        // Only within a group does an empty cell leave a pair possible.
        let in_group = kind.fields[key].ty.is_group();
        let has_side = |row: usize| self.pairing.different.is_none() || self.side(row).is_some();
        let rows = self.rows(0).filter(|row| {
            ![Value::None, Value::Unknown].contains(&self.cell(*row, key))
                && (in_group || (self.shared(*row).is_some() && has_side(*row)))
        });
        let (mut rows, mut pairs): (Vec<usize>, _) = (rows.collect(), Vec::new());
        while let Some(first) = rows.first() {
            let names = self.aliases(*first, key);
            let sharing: Vec<usize> =
                rows.extract_if(.., |row| names.contains(&self.cell(*row, key))).collect();
            for set in self.alike(&sharing) {
                let mut showings: Vec<_> =
                    set.iter().flat_map(|row| self.showings(*row, in_group)).collect();
                showings.sort_by_key(|showing| showing.from);
                for (at, arrival) in showings.iter().enumerate() {
                    pairs.extend(self.meetings(&showings[..at], arrival));
                }
            }
        }
        pairs
    }

    /// The pairs that an arrival makes with the latest few of each other side.
    fn meetings(self, earlier: &[Showing], arrival: &Showing) -> Vec<Pair> {
        let (mut pairs, mut sides_met) = (Vec::new(), Vec::new());
        for resting in earlier.iter().rev() {
            let (side, meets) = (self.side(resting.row), self.can_meet(resting, arrival));
            if resting.row == arrival.row
                || (side.is_some() && side == self.side(arrival.row))
                || resting.last_possible < arrival.from
                || meets == Some(false)
                || sides_met.iter().filter(|met| **met == side).count() == MOST_PARTNERS
            {
                continue;
            }
            sides_met.push(side);
            let members = [resting.row.min(arrival.row), resting.row.max(arrival.row)];
            let both_live = Some(true)
                .filter(|_| arrival.from <= resting.last_certain.min(arrival.last_certain));
            let truth = all([self.suit(members), meets, both_live].into_iter());
            if truth != Some(false) {
                let (members, meeting) = (Some(members), arrival.began);
                pairs.push(Pair {
                    members,
                    meeting,
                    made: Made::Meeting,
                    is_certain: truth.is_some(),
                });
            }
        }
        pairs
    }

    fn can_meet(self, one: &Showing, other: &Showing) -> Truth {
        match (&one.limit, &other.limit) {
            (Limit::Absent, _) | (_, Limit::Absent) => Some(false),
            (Limit::NotKnown, _) | (_, Limit::NotKnown) => None,
            (Limit::Any, _) | (_, Limit::Any) => Some(true),
            (Limit::Price(a), Limit::Price(b)) => {
                let is_buying =
                    self.side(one.row) == self.pairing.prices.as_ref().map(|prices| prices.buying);
                Some(if is_buying { a.number() >= b.number() } else { a.number() <= b.number() })
            }
        }
    }

    fn limit(self, living: &Living<'_>, taken: usize, in_group: bool) -> Limit {
        let in_doubt = if in_group { Limit::NotKnown } else { Limit::Absent };
        if living.is_hidden().is_none() {
            return in_doubt;
        }
        let Some(prices) = self.pairing.prices.as_ref().filter(|_| self.side(living.row).is_some())
        else {
            return Limit::Any;
        };
        let any_price =
            prices.any_price.as_ref().filter(|_| !living.was_changed(taken, prices.field));
        if any_price.and_then(|test| self.records.passes(living.row, test)) == Some(true) {
            return Limit::Any;
        }
        match living.term(taken, prices.field) {
            Value::Unknown => in_doubt,
            Value::None if in_group => Limit::Any,
            Value::None => Limit::Absent,
            price => Limit::Price(price),
        }
    }

    fn showings(self, row: usize, in_group: bool) -> Vec<Showing> {
        let living = self.lives[row].as_ref().unwrap();
        if living.is_hidden() == Some(true) {
            return Vec::new();
        }
        let (last_certain, last_possible) = (living.last_certain(), living.last_possible());
        let showing = |began, from, taken| {
            let limit = self.limit(living, taken, in_group);
            Showing { row, began, from, last_certain, last_possible, limit }
        };
        let (mut past, mut present) = (Vec::new(), showing(row, living.entered(), 0));
        for (at, step) in living.steps.iter().enumerate() {
            if !step.effect.is_change()
                || step.moment > last_possible
                || living.has_ended(at + 1) == Some(true)
            {
                continue;
            }
            let next = showing(step.row, step.moment, at + 1);
            if living.has_doubtful_terms(at + 1) && !in_group {
                present.last_certain = present.last_certain.min(step.moment);
            } else if living.renews(at) != Some(false) || next.limit != present.limit {
                past.push(Showing { last_possible: step.moment, ..present });
                present = next;
            }
        }
        past.into_iter().chain([present]).collect()
    }

    fn lone(self, made: &[Pair]) -> Vec<Pair> {
        let mut pairs = Vec::new();
        for row in self.rows(0).filter(|row| matches!(self.lone_group(*row), Some(Value::Group(_))))
        {
            let in_group = |other: &usize| self.lone_group(*other) == self.lone_group(row);
            let partners: Vec<&Pair> = (made.iter())
                .filter(|pair| {
                    pair.members
                        .is_some_and(|both| both.contains(&row) && both.iter().all(in_group))
                })
                .collect();
            if partners.iter().any(|pair| pair.is_certain) {
                continue;
            }
            let group: Vec<usize> = self.rows(0).filter(in_group).collect();
            for set in self.alike(&group).into_iter().filter(|set| set.contains(&row)) {
                let earlier = self.nearest(row, set.iter().rev().filter(|other| **other < row));
                let later = self.nearest(row, set.iter().filter(|other| **other > row));
                let mut is_certain = partners.is_empty();
                for members in earlier.into_iter().chain(later) {
                    let suits = self.suit(members).is_some();
                    is_certain &= suits;
                    let (meeting, made) = (members[1], Made::Lone(row));
                    pairs.push(Pair { members: Some(members), meeting, made, is_certain });
                    if suits {
                        break;
                    }
                }
            }
        }
        pairs
    }

    /// The row with each of the others that may suit it. Of those that are alike in side and in
    /// shared fields, only the nearest is taken.
    fn nearest<'r>(self, row: usize, others: impl Iterator<Item = &'r usize>) -> Vec<[usize; 2]> {
        let (mut seen, mut nearest) = (Vec::new(), Vec::new());
        for other in others.copied() {
            let (sort, members) =
                ((self.side(other), self.shared(other)), [row.min(other), row.max(other)]);
            if !seen.contains(&sort) && self.suit(members) != Some(false) {
                nearest.push(members);
            }
            seen.push(sort);
        }
        nearest
    }
}
