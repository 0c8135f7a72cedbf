//! Sets of cases that a table's rows cover, by the names of fields and values.

use std::collections::BTreeSet;

use super::{Both, SIDES};
use crate::analysis::meaning::{Known, type_field};
use crate::model::ir::{Field, Table, TableRow, Type, Vocabulary};
use crate::model::words::{counted, list, same_name};

/// For each key, the positions of some of its values: every case that takes one from each.
pub type Block = Vec<Vec<usize>>;

#[derive(Debug, Clone, Default)]
pub struct Cases {
    pub keys: Vec<Key>,
    pub blocks: Vec<Block>,
    /// The kind of event that they are of; `None` for products.
    pub kind: Option<String>,
}

#[derive(Debug, Clone)]
pub struct Key {
    pub name: String,
    pub column: String,
    pub values: Vec<String>,
    /// Its values say what the thing is, and so serve as nouns.
    is_noun: bool,
    is_yes_no: bool,
}

impl Key {
    fn new(field: &Field, vocabulary: &Vocabulary) -> Self {
        Self {
            name: field.name.clone(),
            column: field.column.clone(),
            values: vocabulary.values(field.ty).into_iter().map(str::to_owned).collect(),
            is_noun: type_field(vocabulary).is_some_and(|noun| std::ptr::eq(noun, field)),
            is_yes_no: field.ty == Type::YesNo,
        }
    }

    fn position(&self, value: &str) -> Option<usize> {
        self.values.iter().position(|own| same_name(own, value))
    }
}

impl Cases {
    pub fn of_field(field: &Field, values: &BTreeSet<&str>, vocabulary: &Vocabulary) -> Self {
        let key = Key::new(field, vocabulary);
        let mut block: Vec<usize> = values.iter().filter_map(|value| key.position(value)).collect();
        block.sort_unstable();
        Self { keys: vec![key], blocks: vec![vec![block]], kind: None }
    }

    /// No cases yet, over the keys of both tables, with the values that both vocabularies have.
    pub fn between(tables: Both<&Table>, vocabularies: Both<&Vocabulary>) -> Self {
        let fields = SIDES.map(|side| vocabularies[side].fields(tables[side].subject));
        let is_key = |field: &Field| {
            let mut keys = SIDES
                .into_iter()
                .flat_map(|s| tables[s].keys.iter().map(move |key| &fields[s][*key]));
            keys.any(|key| same_name(&key.column, &field.column))
        };
        let mut keys: Vec<Key> = Vec::new();
        for side in [1, 0] {
            let is_noun = |field: &&Field| {
                type_field(vocabularies[side]).is_some_and(|noun| std::ptr::eq(noun, *field))
            };
            for field in fields[side].iter().filter(|field| is_key(field) || is_noun(field)) {
                let own = Key::new(field, vocabularies[side]);
                match keys.iter_mut().find(|key| same_name(&key.column, &own.column)) {
                    Some(key) => key.values.retain(|value| own.position(value).is_some()),
                    None => keys.push(own),
                }
            }
        }
        let kind = match tables[1].subject {
            Type::Event(kind) => Some(vocabularies[1].kinds[kind].name.clone()),
            _ => None,
        };
        Self { keys, blocks: Vec::new(), kind }
    }

    /// What a row covers at this place.
    pub fn block(
        &self,
        row: &TableRow,
        table: &Table,
        vocabulary: &Vocabulary,
        place: &Known,
    ) -> Block {
        let fields = vocabulary.fields(table.subject);
        let covered = |key: &Key| {
            let own = table.keys.iter().position(|id| same_name(&fields[*id].column, &key.column));
            let chosen = place.value(&key.name).filter(|_| self.kind.is_none());
            let covers = |value: &String| {
                let has = |own: usize| {
                    let names = vocabulary.values(fields[table.keys[own]].ty);
                    row.keys[own].iter().any(|code| same_name(names[usize::from(*code)], value))
                };
                own.is_none_or(has) && chosen.is_none_or(|chosen| same_name(chosen, value))
            };
            (0..key.values.len()).filter(|at| covers(&key.values[*at])).collect()
        };
        self.keys.iter().map(covered).collect()
    }

    /// Adds a block, joining it to any that differs in only one key.
    pub fn add(&mut self, mut block: Block) {
        let differing = |a: &Block, b: &Block| a.iter().zip(b).filter(|(a, b)| a != b).count();
        while let Some(at) = self.blocks.iter().position(|own| differing(own, &block) <= 1) {
            for (values, more) in block.iter_mut().zip(self.blocks.remove(at)) {
                values.extend(more);
                values.sort_unstable();
                values.dedup();
            }
        }
        self.blocks.push(block);
    }

    /// Whether the thing is certainly one of these, given its value for each key.
    pub fn hold<'v>(&self, value: impl Fn(&Key) -> Option<&'v str>) -> bool {
        let fits = |(key, values): (&Key, &Vec<usize>)| {
            values.len() == key.values.len()
                || value(key)
                    .and_then(|value| key.position(value))
                    .is_some_and(|at| values.contains(&at))
        };
        self.blocks.iter().any(|block| self.keys.iter().zip(block).all(fits))
    }

    /// A few of the cases, the first values first.
    pub fn samples(&self) -> Vec<Known> {
        let mut samples = Vec::new();
        for block in &self.blocks {
            let longest = block.iter().map(Vec::len).max().unwrap_or(1);
            let picks = (0..longest.min(3)).map(|turn| {
                self.keys.iter().zip(block).fold(Known::default(), |known, (key, values)| {
                    known.with(&key.name, &key.values[values[turn % values.len()]])
                })
            });
            super::push_new(&mut samples, picks);
        }
        samples
    }

    /// Leaves out the types of product that fail the test, unless all would go.
    pub fn narrow(&mut self, keeps: impl Fn(&Key, &str) -> bool) {
        let Some(noun) = self.keys.iter().position(|key| key.is_noun) else { return };
        let key = &self.keys[noun];
        for block in &mut self.blocks {
            let kept: Vec<usize> =
                block[noun].iter().copied().filter(|at| keeps(key, &key.values[*at])).collect();
            if !kept.is_empty() {
                block[noun] = kept;
            }
        }
    }

    /// As a plural: "CME fx options".
    pub fn describe(&self) -> String {
        const MOST: usize = 10;
        let mut parts: Vec<String> = self.blocks.iter().map(|block| self.phrase(block)).collect();
        if parts.len() > MOST {
            let rest = parts.split_off(MOST - 1).len();
            parts.push(counted(rest, "further group"));
        }
        match parts.len() {
            2 if parts.iter().any(|part| part.contains(" and ")) => parts.join(", and "),
            0..=2 => list(parts, "and"),
            _ => parts.join("; "),
        }
    }

    fn phrase(&self, block: &Block) -> String {
        // These say nothing unless their field is named.
        const BLAND: [&str; 5] = ["all", "any", "other", "others", "none"];
        let plural = |noun: &str| counted(2, noun)[2..].to_owned();
        let mut noun = plural(self.kind.as_deref().unwrap_or("product"));
        let (mut before, mut after) = (Vec::new(), Vec::new());
        for (key, chosen) in
            self.keys.iter().zip(block).filter(|(key, own)| own.len() < key.values.len())
        {
            let (names, others): (Vec<_>, Vec<_>) =
                key.values.iter().enumerate().partition(|(at, _)| chosen.contains(at));
            let [names, others] =
                [names, others].map(|v| v.into_iter().map(|v| &**v.1).collect::<Vec<_>>());
            let quoted = |names: &[&str]| list(names.iter().map(|name| format!("“{name}”")), "or");
            if key.is_noun {
                noun = list(names.into_iter().map(plural), "and");
            } else if key.is_yes_no || self.kind.is_some() {
                after.push(format!("whose {} is {}", key.name, quoted(&names)));
            } else if names.len() > 3 && others.len() < names.len() {
                after.push(format!("whose {} is not {}", key.name, quoted(&others)));
            } else if names.iter().any(|name| BLAND.contains(name)) {
                after.push(format!("whose {} is {}", key.name, quoted(&names)));
            } else {
                before.push(list(names, "and"));
            }
        }
        if before.is_empty() && after.is_empty() {
            before.push("all".to_owned());
        }
        before.extend([noun, list(after, "and")]);
        before.join(" ").trim_end().to_owned()
    }
}

/// The cases in both; `None` where there are none.
pub fn common(a: &Block, b: &Block) -> Option<Block> {
    let both = a.iter().zip(b).map(|(a, b)| {
        Some(a.iter().copied().filter(|at| b.contains(at)).collect::<Vec<_>>())
            .filter(|v| !v.is_empty())
    });
    both.collect()
}

/// The cases of `block` that none of `others` has.
pub fn without(block: &Block, others: &[Block]) -> Vec<Block> {
    let start = common(block, block).into_iter().collect();
    others.iter().fold(start, |left: Vec<Block>, other| {
        let mut rest = Vec::new();
        for mut block in left {
            let Some(shared) = common(&block, other) else {
                rest.push(block);
                continue;
            };
            for (key, shared) in shared.into_iter().enumerate() {
                let mut outside = block.clone();
                outside[key].retain(|at| !shared.contains(at));
                rest.extend((!outside[key].is_empty()).then_some(outside));
                block[key] = shared;
            }
        }
        rest
    })
}
