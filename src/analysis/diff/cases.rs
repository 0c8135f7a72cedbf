//! Sets of cases that a table's rows cover, by the names of fields and values.

use super::{Both, Side, both, push_new};
use crate::analysis::meaning::{ProductFacts, type_field};
use crate::model::ir::{Field, Table, TableRow, Type, Vocabulary};
use crate::model::words::{counted, list, same_name};

/// For each key, the positions of some of its values. It stands for every case that takes one value
/// from each, so `[[0, 1], [2]]` is the two cases `0, 2` and `1, 2`.
pub type Block = Vec<Vec<usize>>;

/// A case is one value for each key.
#[derive(Debug, Clone, Default)]
pub struct Cases {
    pub keys: Vec<Key>,
    pub blocks: Vec<Block>,
    /// The kind of event that they are of; `None` for products.
    pub kind: Option<String>,
}

/// A field that a table is looked up by.
#[derive(Debug, Clone)]
pub struct Key {
    pub name: String,
    pub column: String,
    pub values: Vec<String>,
    /// It is the type of product, whose values serve as nouns.
    is_product_type: bool,
    is_yes_no: bool,
}

impl Key {
    fn new(field: &Field, vocabulary: &Vocabulary) -> Self {
        Self {
            name: field.name.clone(),
            column: field.column.clone(),
            values: vocabulary.values(field.ty).into_iter().map(str::to_owned).collect(),
            is_product_type: type_field(vocabulary).is_some_and(|noun| std::ptr::eq(noun, field)),
            is_yes_no: field.ty == Type::YesNo,
        }
    }

    fn position(&self, value: &str) -> Option<usize> {
        self.values.iter().position(|name| same_name(name, value))
    }
}

impl Cases {
    /// No cases yet, over the keys of both tables, with the values that both vocabularies have.
    /// The type of product is always a key, so that the cases can be named.
    pub fn over_keys_of(tables: Both<&Table>, vocabularies: Both<&Vocabulary>) -> Self {
        let fields = both(|side| vocabularies[side].fields(tables[side].subject));
        let key_columns = both(|side| {
            tables[side].keys.iter().map(|key| &*fields[side][*key].column).collect::<Vec<_>>()
        })
        .concat();
        let mut keys: Vec<Key> = Vec::new();
        for side in [Side::New, Side::Old] {
            for field in fields[side] {
                let key = Key::new(field, vocabularies[side]);
                if !key.is_product_type
                    && !key_columns.iter().any(|column| same_name(column, &key.column))
                {
                    continue;
                }
                match keys.iter_mut().find(|existing| same_name(&existing.column, &key.column)) {
                    Some(existing) => existing.values.retain(|value| key.position(value).is_some()),
                    None => keys.push(key),
                }
            }
        }
        let kind = match tables[Side::New].subject {
            Type::Event(kind) => Some(vocabularies[Side::New].kinds[kind].name.clone()),
            _ => None,
        };
        Self { keys, blocks: Vec::new(), kind }
    }

    /// The cases that a row covers at the chosen exchange.
    pub fn covered_by(
        &self,
        row: &TableRow,
        table: &Table,
        vocabulary: &Vocabulary,
        exchange: &ProductFacts,
    ) -> Block {
        let fields = vocabulary.fields(table.subject);
        let covered = |key: &Key| {
            let mut row_keys = table.keys.iter().map(|id| &fields[*id]).zip(&row.keys);
            let in_row = row_keys.find(|(field, _)| same_name(&field.column, &key.column));
            let chosen = exchange.value(&key.name).filter(|_| self.kind.is_none());
            let covers = |value: &String| {
                let row_covers = in_row.is_none_or(|(field, codes)| {
                    let names = vocabulary.values(field.ty);
                    codes.iter().any(|code| same_name(names[usize::from(*code)], value))
                });
                row_covers && chosen.is_none_or(|chosen| same_name(chosen, value))
            };
            (0..key.values.len()).filter(|position| covers(&key.values[*position])).collect()
        };
        self.keys.iter().map(covered).collect()
    }

    /// A copy with these blocks added.
    pub fn with(&self, blocks: impl IntoIterator<Item = Block>) -> Self {
        let mut cases = self.clone();
        blocks.into_iter().for_each(|block| cases.add(block));
        cases
    }

    /// Adds a block, joining it to any that differs in only one key.
    pub fn add(&mut self, mut block: Block) {
        let can_join = |a: &Block, b: &Block| a.iter().zip(b).filter(|(a, b)| a != b).count() <= 1;
        while let Some(position) = self.blocks.iter().position(|other| can_join(other, &block)) {
            for (values, more) in block.iter_mut().zip(self.blocks.remove(position)) {
                values.extend(more);
                values.sort_unstable();
                values.dedup();
            }
        }
        self.blocks.push(block);
    }

    pub fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    /// Whether a product or an event is certainly one of these, given its value for each key.
    pub fn contain<'v>(&self, value_of: impl Fn(&Key) -> Option<&'v str>) -> bool {
        let fits = |(key, values): (&Key, &Vec<usize>)| {
            let position = value_of(key).and_then(|value| key.position(value));
            values.len() == key.values.len()
                || position.is_some_and(|position| values.contains(&position))
        };
        self.blocks.iter().any(|block| self.keys.iter().zip(block).all(fits))
    }

    /// A few cases of each block: the first value of every key, then the second, and so on.
    pub fn samples(&self) -> Vec<ProductFacts> {
        const MOST_EACH: usize = 3;
        let mut samples = Vec::new();
        for block in &self.blocks {
            let longest = block.iter().map(Vec::len).max().unwrap_or(1);
            for number in 0..longest.min(MOST_EACH) {
                let mut facts = ProductFacts::default();
                for (key, values) in self.keys.iter().zip(block) {
                    facts = facts.with(&key.name, &key.values[values[number % values.len()]]);
                }
                push_new(&mut samples, [facts]);
            }
        }
        samples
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
        const VAGUE_VALUES: [&str; 5] = ["all", "any", "other", "others", "none"];
        let plural = |noun: &str| counted(2, noun)[2..].to_owned();
        let mut noun = plural(self.kind.as_deref().unwrap_or("product"));
        let (mut adjectives, mut qualifiers) = (Vec::new(), Vec::new());
        for (key, chosen) in self.keys.iter().zip(block) {
            let names: Vec<&str> = chosen.iter().map(|position| &*key.values[*position]).collect();
            let others: Vec<&str> = key
                .values
                .iter()
                .map(String::as_str)
                .filter(|name| !names.contains(name))
                .collect();
            if others.is_empty() {
                continue;
            }
            let quoted = |names: &[&str]| list(names.iter().map(|name| format!("“{name}”")), "or");
            if key.is_product_type {
                noun = list(names.into_iter().map(plural), "and");
            } else if key.is_yes_no || self.kind.is_some() {
                qualifiers.push(format!("whose {} is {}", key.name, quoted(&names)));
            } else if names.len() > 3 && others.len() < names.len() {
                qualifiers.push(format!("whose {} is not {}", key.name, quoted(&others)));
            } else if names.iter().any(|name| VAGUE_VALUES.contains(name)) {
                qualifiers.push(format!("whose {} is {}", key.name, quoted(&names)));
            } else {
                adjectives.push(list(names, "and"));
            }
        }
        if adjectives.is_empty() && qualifiers.is_empty() {
            return format!("all {noun}");
        }
        format!("{} {noun} {}", adjectives.join(" "), list(qualifiers, "and")).trim().to_owned()
    }
}

/// The cases in both; `None` where there are none.
pub fn intersection(a: &Block, b: &Block) -> Option<Block> {
    let shared = a.iter().zip(b).map(|(a, b)| {
        let values: Vec<usize> = a.iter().copied().filter(|value| b.contains(value)).collect();
        (!values.is_empty()).then_some(values)
    });
    shared.collect()
}

/// The cases of `block` that none of `others` has.
pub fn without(block: &Block, others: &[Block]) -> Vec<Block> {
    if block.iter().any(Vec::is_empty) {
        return Vec::new();
    }
    others.iter().fold(vec![block.clone()], |remaining, other| {
        remaining.into_iter().flat_map(|block| subtract(block, other)).collect()
    })
}

/// Cuts off the part of the block that lies outside the other, one key at a time.
fn subtract(mut block: Block, other: &Block) -> Vec<Block> {
    let Some(shared) = intersection(&block, other) else { return vec![block] };
    let mut pieces = Vec::new();
    for (key, shared) in shared.into_iter().enumerate() {
        let mut outside = block.clone();
        outside[key].retain(|value| !shared.contains(value));
        if !outside[key].is_empty() {
            pieces.push(outside);
        }
        block[key] = shared;
    }
    pieces
}
