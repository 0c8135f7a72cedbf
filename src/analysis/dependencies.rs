//! The shared declarations that decide what a piece of logic means, beyond the fields that it reads.

use std::collections::BTreeSet;

use crate::language::syntax::ast::{Head, Item};
use crate::language::syntax::{self, Examples};
use crate::model::id::IdList;
use crate::model::ir::{
    Clause, ClockPart, Effect, Expr, FieldId, GroupingId, KindId, Op, Reference, Target, Type,
    Vocabulary,
};
use crate::model::rules::Rules;
use crate::model::words::same_name;

/// The order is the one in which a reader is shown them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Dependency {
    Pair(KindId),
    Life(KindId),
    Group(GroupingId),
    /// With its holidays.
    Calendar,
}

/// Some dependencies, with all that they depend on in turn.
pub struct Dependencies<'a> {
    vocabulary: &'a Vocabulary,
    found: BTreeSet<Dependency>,
}

impl<'a> Dependencies<'a> {
    pub fn new(vocabulary: &'a Vocabulary) -> Self {
        Self { vocabulary, found: BTreeSet::new() }
    }

    pub fn contains(&self, dependency: Dependency) -> bool {
        self.found.contains(&dependency)
    }

    /// Adds those of what the clause judges. Its logic is for [`Self::add_logic`].
    pub fn add_subjects(&mut self, clause: &Clause) {
        if let Some(grouping) = clause.once_per {
            self.add(Dependency::Group(grouping));
        }
        for check in &clause.checks {
            self.add_type(check.subject.ty());
            if let Target::Each(search) = &check.target {
                self.add_type(Type::Event(search.kind));
            }
        }
    }

    /// Looks at each expression alone, and not within it.
    pub fn add_logic(&mut self, exprs: &[&Expr]) {
        use ClockPart::{BusinessDay, ClosingTime, TradeDate};
        for expr in exprs {
            self.add_type(expr.ty);
            if let Some(Reference::Search(search)) = expr.op.parts().reference {
                self.add_type(Type::Event(search.kind));
            }
            if let Op::Life { of, .. } = &expr.op
                && let Type::Event(kind) = of.ty
            {
                self.add(Dependency::Life(kind));
            }
            if let Op::Clock { part: TradeDate | ClosingTime | BusinessDay, .. }
            | Op::BusinessDays { .. }
            | Op::BusinessDate { .. } = expr.op
            {
                self.add(Dependency::Calendar);
            }
        }
    }

    fn add_type(&mut self, ty: Type) {
        match ty {
            Type::Group(grouping) => self.add(Dependency::Group(grouping)),
            // Its rows are most often those of one trade date.
            Type::Keyed(_) => self.add(Dependency::Calendar),
            Type::Event(kind) if self.vocabulary.kinds[kind].pairing.is_some() => {
                self.add(Dependency::Pair(kind));
            }
            _ => {}
        }
    }

    pub fn add(&mut self, dependency: Dependency) {
        if !self.found.insert(dependency) {
            return;
        }
        let vocabulary = self.vocabulary;
        for (kind, field) in dependency.fields_read(vocabulary) {
            self.add_type(vocabulary.kinds[kind].fields[field].ty);
        }
        match dependency {
            Dependency::Pair(kind) => {
                if let Some(pairing) = &vocabulary.kinds[kind].pairing
                    && (pairing.made_by.is_some() || !pairing.live_together.is_empty())
                {
                    self.add(Dependency::Life(pairing.members[0].kind));
                }
            }
            Dependency::Group(grouping) => {
                let ways = vocabulary.groups[grouping].complete_after.iter();
                for way in ways.filter(|way| way.none_live) {
                    self.add(Dependency::Life(way.kind));
                }
            }
            Dependency::Life(_) | Dependency::Calendar => {}
        }
    }
}

/// The items of the files that every version shares, which is where declarations stand.
pub fn shared_items(rules: &Rules) -> impl Iterator<Item = Item> {
    let shared = rules.files.with_ids().filter(|(_, file)| file.folder().is_none());
    shared.flat_map(|(id, file)| syntax::parse(id, &file.text, Examples::Skip).0)
}

impl Dependency {
    /// `None` for an item that declares none.
    pub fn declared_by(head: &Head, vocabulary: &Vocabulary) -> Option<Self> {
        match head {
            Head::Pair { name, .. } => {
                vocabulary.kinds.find_id(|kind| same_name(&kind.name, &name.text)).map(Self::Pair)
            }
            Head::Life(kind) => vocabulary.kind(&kind.text).map(Self::Life),
            Head::Group(name) => vocabulary
                .groups
                .find_id(|group| same_name(&group.name, &name.text))
                .map(Self::Group),
            Head::Calendar | Head::Holidays { .. } => Some(Self::Calendar),
            _ => None,
        }
    }

    /// The fields of recorded events that the declaration turns on.
    pub fn fields_read(self, vocabulary: &Vocabulary) -> Vec<(KindId, FieldId)> {
        let of_types = |kind: KindId, is_wanted: fn(Type) -> bool| {
            let fields = vocabulary.kinds[kind].fields.with_ids();
            let wanted = fields.filter(move |(_, field)| is_wanted(field.ty));
            wanted.map(move |(id, _)| (kind, id))
        };
        let mut read = Vec::new();
        match self {
            Self::Pair(kind) => {
                let Some(pairing) = &vocabulary.kinds[kind].pairing else { return read };
                let [first, second] = pairing.members.each_ref().map(|member| member.kind);
                for [of_first, of_second] in pairing.same.iter().chain(&pairing.different) {
                    read.extend([(first, *of_first), (second, *of_second)]);
                }
                read.extend(pairing.live_together.iter().map(|key| (first, *key)));
                if let Some(prices) = &pairing.prices {
                    read.push((first, prices.field));
                    read.extend(prices.any_price.iter().map(|test| (first, test.field)));
                }
                if let Some(aliases) = pairing.aliases {
                    read.extend(of_types(aliases.kind, |ty| ty == Type::Name));
                }
                read.extend(pairing.lone_within.map(|field| (first, field)));
            }
            Self::Life(kind) => {
                let Some(life) = &vocabulary.kinds[kind].life else { return read };
                let tests = life.lapses.iter().flat_map(|lapse| &lapse.when);
                let tested = tests.chain(&life.out_of_view).map(|test| &test.field);
                let fields = life.size.iter().chain(&life.terms).chain(tested);
                read.extend(fields.map(|field| (kind, *field)));
                for step in &life.steps {
                    let fields = match &step.effect {
                        Effect::Changes(sources) => sources.iter().flatten().copied().collect(),
                        Effect::Fills(amount) => vec![*amount],
                        Effect::Ends => vec![step.id],
                    };
                    read.extend(fields.into_iter().map(|field| (step.kind, field)));
                }
            }
            Self::Group(grouping) => {
                let group = &vocabulary.groups[grouping];
                let completing = group.complete_after.iter().map(|way| way.kind);
                let keeping_open = group.stays_open.map(|open| open.after);
                for kind in completing.chain(keeping_open).chain(group.opened_by.iter().copied()) {
                    let field = vocabulary.kinds[kind].first_of_type(Type::Group(grouping));
                    read.extend(field.map(|field| (kind, field)));
                }
                if let Some(split) = group.split_by {
                    read.extend(of_types(split.kind, Type::is_name));
                }
            }
            Self::Calendar => {}
        }
        read
    }
}
