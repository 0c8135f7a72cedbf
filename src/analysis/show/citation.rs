//! Finds the citation that a user means.

use crate::model::error::{Error, Result};
use crate::model::ir::{
    Version, citation_order, citation_parts, citation_start, is_under, rule_number,
};
use crate::model::rules::Rules;
use crate::model::words::{list, same_name};

pub(super) fn citations(version: &Version) -> impl Iterator<Item = &str> {
    let clauses = version.clauses.iter().map(|clause| &*clause.citation);
    let tables = version.tables.iter().map(|table| &*table.citation);
    clauses.chain(tables).chain(version.allocations.iter().map(|allocation| &*allocation.citation))
}

/// The citation as the rules write it, from a form such as `Rule 539.C(3)`. Some version must have it.
pub fn citation(text: &str, rules: &Rules) -> Result<String> {
    let parts = text
        .split(['.', '(', ')', ' ', '§'])
        .filter(|part| !part.is_empty() && !same_name(part, "rule"));
    let wanted = parts.collect::<Vec<_>>().join(".");
    let all = || rules.book.versions.iter().rev().flat_map(citations);
    if let Some(found) =
        all().find(|citation| is_under(citation, &wanted)).filter(|_| !wanted.is_empty())
    {
        return Ok(citation_start(found, citation_parts(&wanted).count()).to_owned());
    }
    let mut near: Vec<&str> =
        all().filter(|citation| is_under(citation, rule_number(&wanted))).collect();
    if near.is_empty() {
        near = all().map(rule_number).collect();
    }
    near.sort_by_cached_key(|citation| citation_order(citation));
    near.dedup();
    Err(Error::new(format!("there is no rule `{text}`"), format!("choose {}", list(near, "or"))))
}
