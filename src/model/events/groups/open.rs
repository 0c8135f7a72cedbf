//! A group that may still take in rows, and what its rows so far have shown.

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::GroupId;
use crate::model::calendar::{Nanos, TradeDay};
use crate::model::events::{Cell, Cells, EventId, Moment, name_hash};
use crate::model::id::IdList;
use crate::model::ir::{self, Completion, KindId, Type};
use crate::model::products::{Catalogue, Product};

pub(super) struct OpenGroup {
    pub id: GroupId,
    /// Its own day, which moves on with its rows while it is held open.
    pub day: TradeDay,
    /// The end of the last trade date to which a row has held it open.
    pub open_until: Option<Nanos>,
    /// The rows that `digest` has yet to take in. Most groups are never asked about theirs.
    pub unread: SmallVec<[EventId; 4]>,
    digest: Option<Box<Digest>>,
}

#[derive(Default)]
struct Digest {
    names: HashSet<u64>,
    has_unknown_name: bool,
    /// The same of the rows that can split a group; `None` while it has none.
    splitter_has_unknown_name: Option<bool>,
    /// `None` stands for a product that is not known.
    products: SmallVec<[Option<usize>; 2]>,
    /// One for each way to be complete.
    progress: SmallVec<[Progress; 2]>,
}

#[derive(Clone, Copy, Default)]
struct Progress {
    /// The choice values seen so far, one bit each.
    seen: u128,
    /// Rows that were filled, and whose value is not known. Each stands for one not yet seen.
    filled_unknowns: usize,
    /// The last moment at which one of those rows can have been live.
    live_until: Option<Moment>,
}

/// Answers what the vocabulary's `group` needs to know of a row and an open group.
pub(super) struct GroupReader<'a> {
    cells: Cells<'a>,
    completions: &'a [Completion],
    splitter: Option<KindId>,
    catalogue: &'a Catalogue,
    /// Each instrument's position in `products`.
    instruments: HashMap<&'a str, Option<usize>>,
    products: Vec<Product>,
}

impl OpenGroup {
    pub fn new(id: GroupId, day: TradeDay) -> Self {
        Self { id, day, open_until: None, unread: SmallVec::new(), digest: None }
    }
}

impl<'a> GroupReader<'a> {
    pub fn new(cells: Cells<'a>, declared: &'a ir::Group, catalogue: &'a Catalogue) -> Self {
        Self {
            cells,
            completions: &declared.complete_after,
            splitter: declared.split_by.map(|split| split.kind),
            catalogue,
            instruments: HashMap::default(),
            products: Vec::new(),
        }
    }

    /// Whether the group is complete when this row comes.
    pub fn is_complete(&mut self, group: &mut OpenGroup, event: EventId) -> bool {
        let (cells, completions) = (self.cells, self.completions);
        completions.iter().zip(&self.digest(group).progress).any(|(completion, progress)| {
            let fields = &cells.vocabulary.kinds[completion.kind].fields;
            let values = completion.of_each.map(|field| cells.vocabulary.values(fields[field].ty));
            progress.seen.count_ones() as usize + progress.filled_unknowns
                >= values.map_or(1, |values| values.len())
                && progress.live_until < Some(cells.events.moment(event))
        })
    }

    /// Whether the row may be in one of the group's products. Where either has none on record, it may.
    pub fn may_share_a_product(&mut self, group: &mut OpenGroup, event: EventId) -> bool {
        let product = self.product(event);
        let products = &self.digest(group).products;
        let is_not_known = product.is_none() || products.is_empty() || products.contains(&None);
        is_not_known || products.contains(&product)
    }

    /// Whether a name in the row stands in one of the group's; `None` where an empty cell hides it.
    /// Once the group has a row of the kind that splits, only such rows' empty cells can hide it.
    pub fn shares_a_name(&mut self, group: &mut OpenGroup, event: EventId) -> Option<bool> {
        let mut names = names(self.cells, event);
        let digest = self.digest(group);
        if names.clone().flatten().any(|name| digest.names.contains(&name)) {
            return Some(true);
        }
        let is_hidden = digest.splitter_has_unknown_name.unwrap_or(digest.has_unknown_name);
        names.all(|name| name.is_some() && !is_hidden).then_some(false)
    }

    fn digest<'g>(&mut self, group: &'g mut OpenGroup) -> &'g Digest {
        let (cells, digest) = (self.cells, group.digest.get_or_insert_default());
        digest.progress.resize(self.completions.len(), Progress::default());
        for event in group.unread.drain(..) {
            for name in names(cells, event) {
                digest.has_unknown_name |= name.is_none();
                digest.names.extend(name);
            }
            if self.splitter == Some(event.kind()) {
                *digest.splitter_has_unknown_name.get_or_insert(false) |=
                    names(cells, event).any(|name| name.is_none());
            }
            let product = self.product(event);
            let has_instrument =
                cells.vocabulary.kinds[event.kind()].first_of_type(Type::Instrument).is_some();
            if has_instrument && !digest.products.contains(&product) {
                digest.products.push(product);
            }
            let ways = self.completions.iter().zip(&mut digest.progress);
            for (completion, progress) in ways.filter(|(way, _)| way.kind == event.kind()) {
                let history = cells.lives(event.kind()).map(|lives| lives.history(event));
                match completion.of_each.map(|field| cells.events.cell(event, field)) {
                    None => progress.seen |= 1,
                    Some(Cell::Code(code)) => {
                        progress.seen |= 1u128.checked_shl(code.into()).unwrap_or(0);
                    }
                    Some(_) => {
                        let fill = history.as_ref().map(|history| history.first_fill);
                        progress.filled_unknowns += usize::from(matches!(fill, Some(Ok(Some(_)))));
                    }
                }
                if let Some(history) = history.filter(|_| completion.none_live) {
                    progress.live_until = progress.live_until.max(Some(history.last_moment()));
                }
            }
        }
        digest
    }

    fn product(&mut self, event: EventId) -> Option<usize> {
        let field = self.cells.vocabulary.kinds[event.kind()].first_of_type(Type::Instrument)?;
        let Cell::Text(instrument) = self.cells.events.cell(event, field) else { return None };
        *self.instruments.entry(instrument).or_insert_with(|| {
            let product = self.catalogue.resolve(instrument);
            product.symbol.as_ref()?;
            let known = self.products.iter().position(|known| known.is_same_as(&product));
            Some(known.unwrap_or_else(|| {
                self.products.push(product);
                self.products.len() - 1
            }))
        })
    }
}

/// The hash of each name in a row; `None` for one that is not known.
fn names(cells: Cells<'_>, event: EventId) -> impl Iterator<Item = Option<u64>> + Clone {
    let fields = cells.vocabulary.kinds[event.kind()].fields.with_ids();
    let names = fields.filter(|(_, field)| field.ty == Type::Name);
    names.filter_map(move |(field, _)| match cells.get(event, field) {
        Ok(Cell::Text(name)) => Some(Some(name_hash(name))),
        Ok(_) => None,
        Err(_) => Some(None),
    })
}
