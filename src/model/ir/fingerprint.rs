//! Tells whether two versions of one rulebook have the very same clause.
//!
//! A clause is the same if it is the same written item, and so is every definition, table and
//! exception that it draws on. Such a clause gives the same verdicts, and need be judged only once.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use super::{ClauseId, DefinitionId, Expr, Reference, Span, TableId, Version};
use crate::model::id::IdList;
use crate::model::rules::Rules;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fingerprint(u64);

impl Version {
    /// One for each clause.
    pub fn fingerprints(&self) -> Vec<Fingerprint> {
        let identify = |span: Span, hasher: &mut DefaultHasher| (span, self.catalogue).hash(hasher);
        let mut printer = Fingerprinter::new(self, &identify);
        self.clauses.ids().map(|id| printer.clause(id)).collect()
    }

    /// Those of every clause, table and allocation, by what is written and not by where. So they can
    /// be set beside those of another rulebook.
    pub fn fingerprints_of_text(&self, rules: &Rules) -> BTreeSet<Fingerprint> {
        let identify = |span: Span, hasher: &mut DefaultHasher| rules.text(span).hash(hasher);
        let mut printer = Fingerprinter::new(self, &identify);
        let mut all: BTreeSet<_> = self.clauses.ids().map(|id| printer.clause(id)).collect();
        all.extend(self.tables.ids().map(|id| printer.table(id)));
        all.extend(
            self.allocations
                .iter()
                .map(|it| Fingerprint(printer.item(it.span, it.expressions()).finish())),
        );
        all
    }
}

/// Remembers each item's fingerprint. Nothing uses itself, so the recursion ends.
struct Fingerprinter<'a> {
    version: &'a Version,
    /// Adds what tells one written item from another.
    identify: &'a dyn Fn(Span, &mut DefaultHasher),
    clauses: Vec<Option<Fingerprint>>,
    definitions: Vec<Option<Fingerprint>>,
    tables: Vec<Option<Fingerprint>>,
}

impl<'a> Fingerprinter<'a> {
    fn new(version: &'a Version, identify: &'a dyn Fn(Span, &mut DefaultHasher)) -> Self {
        Self {
            version,
            identify,
            clauses: vec![None; version.clauses.len()],
            definitions: vec![None; version.definitions.len()],
            tables: vec![None; version.tables.len()],
        }
    }

    fn clause(&mut self, id: ClauseId) -> Fingerprint {
        if let Some(known) = self.clauses[id.index()] {
            return known;
        }
        let clause = &self.version.clauses[id];
        let mut hasher = self.item(clause.span, clause.checks.iter().flat_map(|it| it.logic()));
        for exception in &clause.exceptions {
            self.clause(*exception).hash(&mut hasher);
        }
        *self.clauses[id.index()].insert(Fingerprint(hasher.finish()))
    }

    fn definition(&mut self, id: DefinitionId) -> Fingerprint {
        if let Some(known) = self.definitions[id.index()] {
            return known;
        }
        let definition = &self.version.definitions[id];
        let hasher = self.item(definition.span, [&definition.body]);
        *self.definitions[id.index()].insert(Fingerprint(hasher.finish()))
    }

    fn table(&mut self, id: TableId) -> Fingerprint {
        if let Some(known) = self.tables[id.index()] {
            return known;
        }
        let table = &self.version.tables[id];
        // A cell may read another column of its own table, which adds nothing.
        self.tables[id.index()] = Some(Fingerprint(0));
        let hasher = self.item(table.span, table.rows.iter().flat_map(|row| &row.cells));
        *self.tables[id.index()].insert(Fingerprint(hasher.finish()))
    }

    fn item(&mut self, span: Span, logic: impl IntoIterator<Item = &'a Expr>) -> DefaultHasher {
        let mut hasher = DefaultHasher::new();
        (self.identify)(span, &mut hasher);
        for root in logic {
            root.walk_references(&mut |reference| match reference {
                Reference::Definition(id) => self.definition(id).hash(&mut hasher),
                Reference::Column(id, _) => self.table(id).hash(&mut hasher),
                Reference::Verdict(id) => self.clause(id).hash(&mut hasher),
                Reference::Search(_) => {}
            });
        }
        hasher
    }
}
