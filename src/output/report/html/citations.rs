//! Gathers the clauses that findings cite, so that each is set out once and the cards link to it.

use std::collections::HashSet;

use serde::Serialize;

use crate::engine::audit::{Audit, Finding};
use crate::model::digest::sha256;
use crate::model::ir::{Clause, citation_order};

/// An HTML id for any text.
pub fn anchor(text: &str) -> String {
    format!("n{}", &sha256(text.as_bytes())[..12])
}

/// An id for a finding's clause. Clauses with the same words share it, whatever their version.
pub fn clause_anchor(finding: &Finding, audit: &Audit<'_>) -> String {
    anchor(
        &provisions(finding, audit).map(|clause| audit.rules.text(clause.span)).collect::<String>(),
    )
}

/// A finding's clause, then the exceptions to it.
fn provisions<'a>(finding: &Finding, audit: &Audit<'a>) -> impl Iterator<Item = &'a Clause> {
    let (version, clause) = (audit.version_of(&finding.verdict), audit.clause_of(&finding.verdict));
    [clause].into_iter().chain(clause.exceptions.iter().map(|id| &version.clauses[*id]))
}

/// The clauses cited so far, each wording once.
#[derive(Default)]
pub struct CitedClauses<'a> {
    cited: Vec<CitedClause<'a>>,
    /// The clauses already added, by address, which spares hashing their text again.
    seen: HashSet<*const Clause>,
}

#[derive(Serialize)]
pub struct CitedClause<'a> {
    anchor: String,
    /// The versions under which findings cite it.
    versions: Vec<String>,
    provisions: Vec<Provision<'a>>,
}

#[derive(Serialize)]
struct Provision<'a> {
    rule: &'a str,
    title: &'a str,
    statement: Vec<&'a str>,
    sources: Vec<String>,
    logic: Vec<&'a str>,
}

impl<'a> CitedClauses<'a> {
    pub fn add(&mut self, audit: &Audit<'a>, finding: &Finding) {
        if finding.version.is_none() || !self.seen.insert(audit.clause_of(&finding.verdict)) {
            return;
        }
        let (anchor, version) = (clause_anchor(finding, audit), finding.version_name());
        if let Some(known) = self.cited.iter_mut().find(|known| known.anchor == anchor) {
            if !known.versions.contains(&version) {
                known.versions.push(version);
            }
            return;
        }
        let provisions = provisions(finding, audit).map(|clause| Provision {
            rule: &clause.citation,
            title: &clause.title,
            statement: clause.notes.statement.lines().collect(),
            sources: clause.notes.sources.iter().map(ToString::to_string).collect(),
            logic: audit.rules.text(clause.span).trim_end().lines().collect(),
        });
        self.cited.push(CitedClause {
            anchor,
            versions: vec![version],
            provisions: provisions.collect(),
        });
    }

    pub fn in_order(mut self) -> Vec<CitedClause<'a>> {
        self.cited.sort_by_cached_key(|cited| citation_order(cited.provisions[0].rule));
        self.cited
    }
}
