//! Matches the names in a header to the columns that a reader knows.

use crate::input::error::{Fault, quoted};
use crate::input::text::{key, tidy};
use crate::model::words::{closest, list};

/// Names that other systems give a column. They are suggested, never assumed.
const KINDRED: [(&str, &[&str]); 8] = [
    ("quantity", &["qty", "size", "lots", "volume", "contracts"]),
    ("price", &["px"]),
    ("instrument", &["symbol", "contract", "product", "ticker"]),
    ("symbol", &["root", "code", "product", "instrument", "ticker"]),
    ("side", &["buysell", "bs", "direction"]),
    ("validity", &["tif", "timeinforce"]),
    ("offer", &["ask"]),
    ("event", &["type", "kind", "action"]),
];

/// A header whose columns are being claimed.
pub struct Columns<'a> {
    names: &'a [String],
    keys: Vec<String>,
    claimed: Vec<bool>,
    /// Looked for and not found.
    pub missing: Vec<String>,
}

impl<'a> Columns<'a> {
    pub fn new(names: &'a [String]) -> Self {
        let keys = names.iter().map(|name| key(name)).collect();
        Self { names, keys, claimed: vec![false; names.len()], missing: Vec::new() }
    }

    /// The position of the first of these spellings that the header has.
    pub fn claim(&mut self, spellings: &[&str]) -> Result<Option<usize>, Fault> {
        let position = self.claim_if_there(spellings)?;
        self.missing
            .extend(spellings.first().filter(|_| position.is_none()).map(|name| (*name).into()));
        Ok(position)
    }

    /// Like [`Self::claim`], for a column that no other name should be taken to be a slip for.
    pub fn claim_if_there(&mut self, spellings: &[&str]) -> Result<Option<usize>, Fault> {
        for spelling in spellings {
            let wanted = key(spelling);
            let mut found = (0..self.keys.len()).filter(|at| self.keys[*at] == wanted);
            let Some(position) = found.next() else { continue };
            if let Some(second) = found.next() {
                let (first, second, name) = (position + 1, second + 1, quoted(spelling));
                let message = format!("columns {first} and {second} are both named {name}");
                return Err(Fault::new(message, "rename or remove one of them"));
            }
            self.claimed[position] = true;
            return Ok(Some(position));
        }
        Ok(None)
    }

    /// The columns that nothing claimed, each with the missing one that it may be meant for.
    pub fn ignored(&self) -> Vec<Ignored> {
        let unclaimed = self.names.iter().zip(&self.claimed).filter(|(_, claimed)| !**claimed);
        let named = unclaimed.map(|(name, _)| tidy(name)).filter(|name| !name.is_empty());
        named.map(|name| Ignored::new(&name, &self.missing)).collect()
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Ignored {
    pub name: String,
    pub meant: Option<String>,
}

impl Ignored {
    pub fn new(name: &str, missing: &[String]) -> Self {
        let typed = key(name);
        let is_kin = |column: &&str| {
            let mut kindred = KINDRED.iter().filter(|(known, _)| known == column);
            let affixed = typed.strip_prefix(&key(column)).or(typed.strip_suffix(&key(column)));
            kindred.any(|(_, others)| others.contains(&&*typed))
                || affixed.is_some_and(|affix| AFFIXES.contains(&affix))
                || (name.contains('(') && name.split('(').next().map(key) == Some(key(column)))
        };
        let columns = || missing.iter().map(String::as_str);
        let meant = columns().find(is_kin).or_else(|| closest(&typed, columns()));
        Self { name: name.to_owned(), meant: meant.map(String::from) }
    }
}

const AFFIXES: [&str; 9] =
    ["id", "no", "number", "name", "code", "type", "order", "event", "trade"];

/// Names each ignored column once, and calls out those that look like slips.
pub fn notes(ignored: &[Ignored], whose: &str) -> Vec<String> {
    const MOST_NAMED: usize = 60;
    let mut seen = foldhash::HashSet::default();
    let (slips, others): (Vec<&Ignored>, Vec<&Ignored>) = ignored
        .iter()
        .filter(|column| seen.insert(key(&column.name)))
        .partition(|column| column.meant.is_some());
    let slip = |column: &Ignored| {
        let (name, meant) = (quoted(&column.name), quoted(column.meant.as_deref()?));
        Some(format!(
            "The column {name}{whose} was ignored. Did you mean {meant}? If so, rename it."
        ))
    };
    let mut notes: Vec<String> = slips.into_iter().take(MOST_NAMED).filter_map(slip).collect();
    let mut names: Vec<String> = others.iter().take(MOST_NAMED).map(|c| quoted(&c.name)).collect();
    if others.len() > MOST_NAMED {
        names.push(format!("{} more", others.len() - MOST_NAMED));
    }
    match names.len() {
        0 => {}
        1 => notes.push(format!("The column {}{whose} was ignored.", names[0])),
        _ => notes.push(format!("The columns {}{whose} were ignored.", list(names, "and"))),
    }
    notes
}
