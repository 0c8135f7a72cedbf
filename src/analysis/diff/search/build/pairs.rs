//! Builds a pair out of the rows that make it, since no file holds a row for the pair itself.
//!
//! The two members are added with their cells free, so that the clause's conditions can set them.
//! Only at the end are the cells that are still free set as the pair's declaration asks.

use super::super::vary::stepped;
use super::lives::{DraftStep, is_end};
use super::{Builder, DraftValue, RowId, coded};
use crate::model::id::{IdList, id};
use crate::model::ir::{FieldId, KindId, Literal, PairPart, Pairing, Prices, Type};
use crate::model::words::{name_key, same_name};

/// The members of different pairs make further pairs with each other, and each must be judged.
const MOST_PAIRS: usize = 2;

#[derive(Clone, Copy)]
pub(super) struct DraftPair<'a> {
    pub kind: KindId,
    pub pairing: &'a Pairing,
    pub members: [RowId; 2],
    /// The row that fills both, once there is one.
    pub fill: Option<RowId>,
    /// The two are not to meet, so that one is paired with the other only as the nearest.
    pub is_lone: bool,
}

id! {
    /// A position in [`Builder::pairs`].
    PairId for DraftPair<'_>
}

impl<'a> Builder<'a> {
    pub(super) fn add_pair(&mut self, kind: KindId, pairing: &'a Pairing) -> DraftValue<'a> {
        if self.pairs.len() >= MOST_PAIRS {
            return DraftValue::Uncontrolled;
        }
        let members = pairing.members.each_ref().map(|member| self.add_row(member.kind));
        let [DraftValue::Row(first), DraftValue::Row(second)] = members else {
            return DraftValue::Uncontrolled;
        };
        self.put_in_order(first, second);
        let id = self.pairs.next_id();
        let members = [first, second];
        self.pairs.push(DraftPair { kind, pairing, members, fill: None, is_lone: false });
        DraftValue::Pair(id)
    }

    /// The row whose time is the pair's.
    pub(super) fn occasion(&self, id: PairId) -> RowId {
        self.pairs[id].fill.unwrap_or(self.pairs[id].members[1])
    }

    /// A pair's field is that of the first member that has it.
    pub(super) fn pair_cell(&self, id: PairId, field: FieldId) -> Option<(RowId, FieldId)> {
        let DraftPair { kind, members, .. } = self.pairs[id];
        let name = &self.vocabulary.kinds[kind].fields[field].name;
        members.into_iter().find_map(|row| {
            let fields = &self.vocabulary.kinds[self.rows[row].kind].fields;
            Some((row, fields.find_id(|other| same_name(&other.name, name))?))
        })
    }

    /// To ask for the fill, or for the member that is lone, makes the pair one that has it.
    pub(super) fn pair_part(&mut self, id: PairId, part: PairPart) -> Option<RowId> {
        let [first, second] = self.pairs[id].members;
        match part {
            PairPart::First => Some(first),
            PairPart::Second | PairPart::Meeting => Some(second),
            PairPart::Fill => self.fill(id),
            PairPart::Lone => {
                self.pairs[id].is_lone = true;
                Some(second)
            }
        }
    }

    fn fill(&mut self, id: PairId) -> Option<RowId> {
        let DraftPair { pairing, members, fill, .. } = self.pairs[id];
        if fill.is_none()
            && let DraftValue::Row(row) = self.add_row(pairing.made_by?)
        {
            self.put_in_order(members[1], row);
            self.pairs[id].fill = Some(row);
        }
        self.pairs[id].fill
    }

    pub(super) fn complete_pairs(&mut self) {
        for id in self.pairs.ids() {
            let DraftPair { pairing, members: [first, second], is_lone, .. } = self.pairs[id];
            for [of_first, of_second] in &pairing.same {
                self.tie([(first, *of_first), (second, *of_second)]);
            }
            if let Some([of_first, of_second]) = pairing.different {
                self.make_differ([(first, of_first), (second, of_second)]);
            }
            self.share_a_key(id);
            if let Some(limit) = pairing.within
                && self.rows[second].time.is_none()
            {
                let gap = if self.rng.bool() { limit } else { limit / 2 };
                self.rows[second].time = Some(self.settle_time(first).saturating_add(gap));
            }
            let has_other_way = !pairing.live_together.is_empty() || pairing.within.is_some();
            if !is_lone && (!has_other_way || self.rng.u8(..4) == 0) {
                self.fill(id);
            }
            if let Some(prices) = &pairing.prices {
                self.set_prices(id, prices);
            } else if is_lone && let Some(end) = self.step(first, is_end) {
                self.put_in_order(end.row, second);
            }
            self.name_members_in_fill(id);
        }
    }

    fn make_differ(&mut self, cells: [(RowId, FieldId); 2]) {
        let [(set, set_field), (free, free_field)] = self.set_one_first(cells);
        let (taken, ty) = (self.settle_cell(set, set_field), self.field(free, free_field).ty);
        let codes = (0..=u8::MAX).take(self.vocabulary.values(ty).len());
        let others = codes.map(|code| coded(code, ty)).filter(|value| *value != taken);
        if let Some(other) = self.rng.choice(others.collect::<Vec<_>>()) {
            self.set_if_free(free, free_field, other);
        }
    }

    /// Keeps the two in any group that one is in, and gives them a key in common if they need one.
    fn share_a_key(&mut self, id: PairId) {
        let DraftPair { pairing, members, is_lone, .. } = self.pairs[id];
        for ty in self.vocabulary.groups.ids().map(Type::Group) {
            let groups = members.map(|row| {
                Some((row, self.vocabulary.kinds[self.rows[row].kind].first_of_type(ty)?))
            });
            if let [Some(first), Some(second)] = groups
                && (is_lone || [first, second].iter().any(|cell| self.is_filled(*cell)))
            {
                self.tie([first, second]);
            }
        }
        let cells = |key: &FieldId| members.map(|row| (row, *key));
        let keys: Vec<_> = pairing.live_together.iter().map(cells).collect();
        let is_shared = |[first, second]: &[(RowId, FieldId); 2]| {
            self.is_filled(*first) && self.cell(*first) == self.cell(*second)
        };
        if !keys.iter().any(is_shared) {
            let open = keys.iter().filter(|key| key.iter().any(|cell| self.cell(*cell).is_none()));
            let open: Vec<_> = open.collect();
            let Some(key) = self.rng.choice(open) else { return };
            match pairing.aliases.filter(|aliases| aliases.key == key[0].1) {
                Some(aliases) if self.rng.u8(..3) == 0 => self.add_aliases(aliases.kind, *key),
                _ => self.tie(*key),
            }
        }
    }

    /// Adds an earlier row that makes the names in these two cells count as one.
    fn add_aliases(&mut self, kind: KindId, cells: [(RowId, FieldId); 2]) {
        let DraftValue::Row(row) = self.add_row(kind) else { return };
        self.put_in_order(row, cells[0].0);
        let fields = self.vocabulary.kinds[kind].fields.with_ids();
        for ((field, _), cell) in fields.filter(|(_, field)| field.ty == Type::Name).zip(cells) {
            self.tie([cell, (row, field)]);
        }
    }

    /// Equal prices meet. For a lone member, the price to buy is put below the price to sell.
    fn set_prices(&mut self, id: PairId, prices: &Prices) {
        let DraftPair { pairing, members, is_lone, .. } = self.pairs[id];
        let cells = members.map(|row| (row, prices.field));
        let [(set, _), (free, _)] = self.set_one_first(cells);
        if is_lone
            && let Some([side, _]) = pairing.different
            && let Literal::Number(price) = self.settle_cell(set, prices.field)
        {
            let buys =
                self.settle_cell(free, side) == coded(prices.buying, self.field(free, side).ty);
            let apart = stepped(price, if buys { -1 } else { 1 }, self.field(set, prices.field).ty);
            self.set_if_free(free, prices.field, Literal::Number(apart.unwrap_or(price)));
        }
        self.tie(cells);
    }

    /// Nothing declares which of the fill's two ids is for which member. Where an id's name has the
    /// word for a member's side, as `buy order id` has, that decides it.
    fn name_members_in_fill(&mut self, id: PairId) {
        let DraftPair { pairing, mut members, fill: Some(row), .. } = self.pairs[id] else {
            return;
        };
        let steps: Vec<_> = self.life(members[0]).iter().flat_map(|life| life.fills()).collect();
        if let Some(([side, _], step)) = pairing.different.zip(steps.first())
            && let Some(Literal::Choice(code)) = self.cell((members[1], side))
        {
            let side = self.vocabulary.values(self.field(members[1], side).ty)[usize::from(*code)];
            if name_key(&self.field(row, step.id).name).contains(&name_key(side)) {
                members.reverse();
            }
        }
        let steps = members.into_iter().zip(steps);
        self.life_steps.extend(steps.map(|(living, declared)| DraftStep { living, row, declared }));
    }
}
