//! Pairs of events that are live together at prices that can meet.
//!
//! A life is cut into spells, one for each set of terms that it was shown on. The events that share
//! a key and the `same` fields are then replayed in order of time, as on an order book: each spell
//! is paired with the newest spells of the other side that are still live and reach its price.

use foldhash::HashMap;
use rayon::prelude::*;

use super::book::{Book, Keenness};
use super::{Origin, Pair, Pairer, Pairs, Sameness, for_each_alike, sort_by_key};
use crate::model::events::{
    Cell, Doubt, EventId, IndexKey, Known, Lives, Moment, ROWS_PER_TASK, same_cell,
};
use crate::model::id::IdList;
use crate::model::ir::{FieldId, MOST_PARTNERS, Type};

/// A stretch of a life on one set of terms.
struct Spell {
    event: EventId,
    /// The entry or the change that began it.
    began: EventId,
    start: Moment,
    /// The last moment at which it can have been live, and the step that then ended it, if one did.
    last: Moment,
    ended_by: Option<EventId>,
    /// After this moment it may no longer have been live.
    possible_end: Option<(Moment, Doubt)>,
    side: Option<u8>,
    keenness: Known<Keenness>,
}

/// A field by which live events are paired.
struct Key {
    field: FieldId,
    is_group: bool,
    /// For a name that counts as one with others, the hash of the one that stands for them all.
    aliases: HashMap<u64, u64>,
}

/// The keenest price of each side: selling, then buying.
type Extremes = [Keenness; 2];

impl Pairer<'_> {
    pub(super) fn live_together(self) -> Pairs {
        let kind = self.pairing.members[0].kind;
        let Some(lives) = self.cells.lives(kind) else { return Pairs::default() };
        let table = self.cells.events.table(kind);
        let mut contested = None;
        let by_key = self.pairing.live_together.iter().map(|field| {
            let key = self.key(*field);
            let column = &table.columns[key.field];
            let filed = |row: &usize| match column.index_key(*row) {
                IndexKey::Name { hash } => Some((*key.aliases.get(&hash).unwrap_or(&hash), *row)),
                IndexKey::Group(group) => Some((group.index() as u64, *row)),
                IndexKey::Blank | IndexKey::NotKnown => None,
            };
            let rows: Vec<(u64, usize)> = if key.is_group {
                column.filled_rows(0..table.rows()).iter().filter_map(filed).collect()
            } else {
                let contested = contested.get_or_insert_with(|| self.contested(lives));
                contested.iter().filter_map(filed).collect()
            };
            self.by_key(lives, &key, rows)
        });
        by_key.fold(Pairs::default(), Pairs::merge)
    }

    fn key(self, field: FieldId) -> Key {
        let kinds = &self.cells.vocabulary.kinds;
        let is_group = kinds[self.pairing.members[0].kind].fields[field].ty.is_group();
        let mut aliases = HashMap::default();
        if let Some(declared) = self.pairing.aliases.filter(|aliases| aliases.key == field) {
            let table = self.cells.events.table(declared.kind);
            let fields = kinds[declared.kind].fields.with_ids();
            let names = fields.filter(|(_, field)| field.ty == Type::Name);
            for row in 0..table.rows() {
                let hashes =
                    names.clone().filter_map(|(id, _)| match table.columns[id].index_key(row) {
                        IndexKey::Name { hash } => Some(hash),
                        IndexKey::Blank | IndexKey::NotKnown | IndexKey::Group(_) => None,
                    });
                let roots: Vec<u64> = hashes.map(|hash| root(&mut aliases, hash)).collect();
                for other in roots.iter().filter(|other| **other != roots[0]) {
                    aliases.insert(*other, roots[0]);
                }
            }
            for hash in aliases.keys().copied().collect::<Vec<_>>() {
                root(&mut aliases, hash);
            }
        }
        Key { field, is_group, aliases }
    }

    /// The rows whose price ever reaches one that the other side of their instrument ever showed.
    /// Most orders rest away from the market, and this spares them the replay.
    fn contested(self, lives: Lives<'_>) -> Vec<usize> {
        let kind = self.pairing.members[0].kind;
        let rows = 0..self.cells.events.table(kind).rows();
        let Some(prices) = self.pairing.prices.as_ref().filter(|_| rows.len() >= ROWS_PER_TASK)
        else {
            return rows.collect();
        };
        let keenest = |row: usize| {
            let event = EventId::new(kind, row);
            let side = self.side(event, 0)?;
            let keenness = if lives.may_have_changed(event) {
                let spells = self.spells(lives, event, false).into_iter();
                spells.filter_map(|spell| spell.keenness.ok()).max()?
            } else {
                self.keenness(event, Some(side), Ok((event, prices.field)), false).ok()?
            };
            Some((self.sameness(event, 0), usize::from(side == prices.buying), keenness))
        };
        let widen = |all: &mut HashMap<Sameness, Extremes>,
                     (alike, side, keenness): (_, usize, _)| {
            let known = &mut all.entry(alike).or_insert([Keenness::Absent; 2])[side];
            *known = Keenness::max(*known, keenness);
        };
        let tasks = || rows.clone().into_par_iter().with_min_len(ROWS_PER_TASK);
        let extremes = (tasks().filter_map(keenest))
            .fold(HashMap::default, |mut all, order| {
                widen(&mut all, order);
                all
            })
            .reduce(HashMap::default, |mut all, more| {
                for (alike, [selling, buying]) in more {
                    widen(&mut all, (alike, 0, selling));
                    widen(&mut all, (alike, 1, buying));
                }
                all
            });
        let is_contested = |row: &usize| {
            keenest(*row)
                .is_some_and(|(alike, side, keenness)| keenness.meets(extremes[&alike][1 - side]))
        };
        tasks().filter(is_contested).collect()
    }

    fn by_key(self, lives: Lives<'_>, key: &Key, mut rows: Vec<(u64, usize)>) -> Pairs {
        let kind = self.pairing.members[0].kind;
        sort_by_key(&mut rows, |row| *row);
        let add = |mut pairs: Pairs, sharing: &[(u64, usize)]| {
            if sharing.len() > 1 {
                let events = sharing.iter().map(|(_, row)| EventId::new(kind, *row));
                let events = events.map(|event| (self.sameness(event, 0), event));
                let events =
                    events.filter(|(alike, _)| key.is_group || *alike != Sameness::NotKnown);
                for_each_alike(events.collect(), |alike| {
                    self.replay(lives, key, alike, &mut pairs)
                });
            }
            pairs
        };
        if rows.len() < ROWS_PER_TASK {
            return rows.chunk_by(|a, b| a.0 == b.0).fold(Pairs::default(), add);
        }
        let sets = rows.par_chunk_by(|a, b| a.0 == b.0);
        sets.fold(Pairs::default, add).reduce(Pairs::default, Pairs::merge)
    }

    fn replay(self, lives: Lives<'_>, key: &Key, events: &[EventId], pairs: &mut Pairs) {
        let mut sides: Vec<Option<u8>> = events.iter().map(|event| self.side(*event, 0)).collect();
        sides.sort_unstable();
        sides.dedup();
        if events.len() < 2 || matches!(sides[..], [Some(_)]) {
            return;
        }
        let spells = events.iter().flat_map(|event| self.spells(lives, *event, key.is_group));
        let mut spells: Vec<Spell> = spells.collect();
        spells.sort_by_key(|spell| spell.start);
        let mut books: Vec<Book> = sides.iter().map(|_| Book::new(spells.len())).collect();
        for (position, arrival) in spells.iter().enumerate() {
            let keenness = arrival.keenness.unwrap_or(Keenness::AnyPrice);
            for (side, book) in sides.iter().zip(&mut books) {
                if side.is_none() || *side != arrival.side {
                    let (mut before, mut partners) = (position, 0);
                    while let Some(found) = book.newest_before(before, keenness) {
                        let resting = &spells[found];
                        before = found;
                        if resting.last < arrival.start || resting.event == arrival.event {
                            book.set(found, Keenness::Absent);
                        } else if partners == MOST_PARTNERS {
                            pairs.crowded += 1;
                            break;
                        } else {
                            partners += 1;
                            pairs.rows.extend(self.meeting_of(key, resting, arrival));
                        }
                    }
                }
                if *side == arrival.side {
                    book.set(position, keenness);
                }
            }
        }
    }

    fn meeting_of(self, key: &Key, resting: &Spell, arrival: &Spell) -> Option<Pair> {
        let members = [resting.event.min(arrival.event), resting.event.max(arrival.event)];
        let [a, b] = members.map(|member| self.cells.events.cell(member, key.field));
        // Different names may share a hash.
        let shares_key = !key.aliases.is_empty() || same_cell(a, b);
        let suit = self.suit(members);
        if !shares_key || suit == Ok(false) {
            return None;
        }
        let may_have_ended = |spell: &Spell| {
            spell.possible_end.filter(|(end, _)| *end < arrival.start).map(|(_, doubt)| doubt)
        };
        let tied_end =
            resting.ended_by.filter(|end| self.cells.events.are_tied(*end, arrival.began));
        let doubt = (suit.err().or(resting.keenness.err()).or(arrival.keenness.err()))
            .or(may_have_ended(resting))
            .or(may_have_ended(arrival))
            .or(tied_end.map(Doubt::CoarseTime));
        Some(Pair {
            members: Some(members),
            meeting: arrival.began,
            origin: Origin::Meeting,
            doubt,
        })
    }

    /// With `in_group`, an empty cell leaves a pair possible; otherwise it rules one out.
    fn spells(self, lives: Lives<'_>, event: EventId, in_group: bool) -> Vec<Spell> {
        let (cells, life, side) = (self.cells, lives.life, self.side(event, 0));
        let hidden = life.out_of_view.as_ref().map_or(Ok(false), |test| cells.passes(event, test));
        let lacks_side = side.is_none() && self.pairing.different.is_some();
        if hidden == Ok(true) || (lacks_side && !in_group) {
            return Vec::new();
        }
        let history = lives.history(event);
        let (last, possible_end) = (history.last_moment(), history.possible_end());
        let ended_by = history.ending().map(|stage| stage.step);
        let mut spells: Vec<Spell> = Vec::new();
        for stage in history.stages.iter().take_while(|stage| stage.moment <= last) {
            if !stage.sets_terms || stage.ended == Ok(true) {
                continue;
            }
            // Outside a group, a change that may be another's makes no new pair. It only puts in
            // doubt those that the last known terms would make.
            if let (Some(doubt), Some(known), false) =
                (stage.terms_doubt, spells.last_mut(), in_group)
            {
                if known.possible_end.is_none_or(|(end, _)| stage.moment < end) {
                    known.possible_end = Some((stage.moment, doubt));
                }
                break;
            }
            let prices = self.pairing.prices.as_ref();
            let keenness = hidden.and(prices.map_or(Ok(Keenness::AnyPrice), |prices| {
                self.keenness(event, side, stage.source(life, event, prices.field), in_group)
            }));
            let keenness = if in_group { keenness } else { keenness.or(Ok(Keenness::Absent)) };
            if let Some(previous) = spells.last_mut() {
                if stage.renewal != stage.step && previous.keenness == keenness {
                    continue;
                }
                (previous.last, previous.ended_by) = (stage.moment, Some(stage.step));
            }
            let (began, start) = (stage.step, stage.moment);
            spells.push(Spell {
                event,
                began,
                start,
                last,
                ended_by,
                possible_end,
                side,
                keenness,
            });
        }
        spells
    }

    /// `price` is the cell that now gives the event's price: its own, or a change's.
    #[inline(always)]
    fn keenness(
        self,
        event: EventId,
        side: Option<u8>,
        price: Known<(EventId, FieldId)>,
        in_group: bool,
    ) -> Known<Keenness> {
        let (Some(prices), Some(side)) = (&self.pairing.prices, side) else {
            return Ok(Keenness::AnyPrice);
        };
        let is_repriced = price.is_ok_and(|(source, _)| source != event);
        let passes = |test| self.cells.passes(event, test) == Ok(true);
        if !is_repriced && prices.any_price.as_ref().is_some_and(passes) {
            return Ok(Keenness::AnyPrice);
        }
        let (source, field) = price?;
        Ok(match self.cells.get(source, field)? {
            Cell::Number(price) if side == prices.buying => Keenness::Price(price),
            Cell::Number(price) => Keenness::Price(-price),
            _ if in_group => Keenness::AnyPrice,
            _ => Keenness::Absent,
        })
    }
}

/// The name that stands for this one. Each name on the way then leads straight to it.
fn root(aliases: &mut HashMap<u64, u64>, name: u64) -> u64 {
    let root = std::iter::successors(Some(name), |name| aliases.get(name).copied()).last();
    let root = root.unwrap_or(name);
    let mut passed = name;
    while passed != root {
        passed = aliases.insert(passed, root).unwrap_or(root);
    }
    root
}
