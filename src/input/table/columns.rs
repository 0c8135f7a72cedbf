//! Matches the names in a header to the columns that a reader knows.

use crate::input::error::{Fault, quoted};
use crate::input::text::{column_key, tidy};
use crate::model::words::{closest, list};

/// Names that other systems give a column. They are suggested, never assumed.
const SYNONYMS: [(&str, &[&str]); 8] = [
    ("quantity", &["qty", "size", "lots", "volume", "contracts"]),
    ("price", &["px"]),
    ("instrument", &["symbol", "contract", "product", "ticker"]),
    ("symbol", &["root", "code", "product", "instrument", "ticker"]),
    ("side", &["buysell", "bs", "direction"]),
    ("validity", &["tif", "timeinforce"]),
    ("offer", &["ask"]),
    ("event", &["type", "kind", "action"]),
];

/// A header, from which a reader claims the columns that it knows. The rest are reported as
/// ignored.
pub struct Columns<'a> {
    names: &'a [String],
    keys: Vec<String>,
    claimed: Vec<bool>,
    /// Looked for and not found.
    pub missing: Vec<String>,
}

impl<'a> Columns<'a> {
    pub fn new(names: &'a [String]) -> Self {
        let keys = names.iter().map(|name| column_key(name)).collect();
        Self { names, keys, claimed: vec![false; names.len()], missing: Vec::new() }
    }

    pub fn names(&self) -> &'a [String] {
        self.names
    }

    /// The position of the first of these spellings that the header has. If it has none, the column
    /// is noted as missing.
    pub fn claim(&mut self, spellings: &[&str]) -> Result<Option<usize>, Fault> {
        let position = self.claim_optional(spellings)?;
        if position.is_none()
            && let Some(name) = spellings.first()
        {
            self.missing.push((*name).into());
        }
        Ok(position)
    }

    /// Like [`Self::claim`], but the column is not noted as missing, and so is never suggested.
    pub fn claim_optional(&mut self, spellings: &[&str]) -> Result<Option<usize>, Fault> {
        for spelling in spellings {
            let wanted = column_key(spelling);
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

    /// The columns that nothing claimed.
    pub fn ignored(&self) -> Vec<IgnoredColumn> {
        let unclaimed = self.names.iter().zip(&self.claimed).filter(|(_, claimed)| !**claimed);
        let named = unclaimed.map(|(name, _)| tidy(name)).filter(|name| !name.is_empty());
        named.map(|name| IgnoredColumn::new(&name, &self.missing)).collect()
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct IgnoredColumn {
    pub name: String,
    /// The missing column that this one may have been meant for.
    pub suggestion: Option<String>,
}

impl IgnoredColumn {
    pub fn new(name: &str, missing: &[String]) -> Self {
        let typed = column_key(name);
        let is_synonym = |column: &&str| {
            let mut synonyms = SYNONYMS.iter().filter(|(known, _)| known == column);
            let affixed =
                typed.strip_prefix(&column_key(column)).or(typed.strip_suffix(&column_key(column)));
            synonyms.any(|(_, others)| others.contains(&&*typed))
                || affixed.is_some_and(|affix| AFFIXES.contains(&affix))
                || (name.contains('(')
                    && name.split('(').next().map(column_key) == Some(column_key(column)))
        };
        let columns = || missing.iter().map(String::as_str);
        let suggestion = columns().find(is_synonym).or_else(|| closest(&typed, columns()));
        Self { name: name.to_owned(), suggestion: suggestion.map(String::from) }
    }
}

/// Words that are often added to a column's name, as in `deal_id` or `trade price`.
const AFFIXES: [&str; 9] =
    ["id", "no", "number", "name", "code", "type", "order", "event", "trade"];

/// Sentences for the summary that name each ignored column once, with any suggestion. `of_file` is
/// empty, or like " of products.csv".
pub fn notes(ignored: &[IgnoredColumn], of_file: &str) -> Vec<String> {
    const MOST_NAMED: usize = 60;
    let mut seen = foldhash::HashSet::default();
    let (misnamed, others): (Vec<&IgnoredColumn>, Vec<&IgnoredColumn>) = ignored
        .iter()
        .filter(|column| seen.insert(column_key(&column.name)))
        .partition(|column| column.suggestion.is_some());
    let suggest = |column: &IgnoredColumn| {
        let (name, suggestion) = (quoted(&column.name), quoted(column.suggestion.as_deref()?));
        Some(format!(
            "The column {name}{of_file} was ignored. Did you mean {suggestion}? If so, rename it."
        ))
    };
    let mut notes: Vec<String> =
        misnamed.into_iter().take(MOST_NAMED).filter_map(suggest).collect();
    let mut names: Vec<String> = others.iter().take(MOST_NAMED).map(|c| quoted(&c.name)).collect();
    if others.len() > MOST_NAMED {
        names.push(format!("{} more", others.len() - MOST_NAMED));
    }
    match names.len() {
        0 => {}
        1 => notes.push(format!("The column {}{of_file} was ignored.", names[0])),
        _ => notes.push(format!("The columns {}{of_file} were ignored.", list(names, "and"))),
    }
    notes
}
