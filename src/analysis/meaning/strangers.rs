//! Which facts the rules read of a *stranger*: an event that a look-up finds with nothing to tie it
//! to the same instrument, group or life. It may be in any product at any exchange, so a change to
//! those facts can bear on every exchange.

use std::cell::RefCell;
use std::collections::BTreeSet;

use super::term::Node;
use super::{Fact, Formula, Lookup, Meaning, Operation, ProductFacts, Scope, Shape, Term, Terms};
use crate::model::id::IdList;
use crate::model::ir::{ColumnId, Type, VersionId};
use crate::model::rules::Rules;

#[derive(Debug, Default)]
pub struct StrangerReads {
    pub columns: BTreeSet<ColumnId>,
    /// The product's fields, by their [`crate::model::words::name_key`].
    pub fields: BTreeSet<String>,
}

impl StrangerReads {
    pub fn of(rules: &Rules, version: VersionId) -> Self {
        let terms = Terms::default();
        let meaning = Meaning {
            stranger_reads: Some(RefCell::default()),
            ..Meaning::new(&terms, rules, version, ProductFacts::default())
        };
        meaning.version.clauses.ids().for_each(|id| _ = meaning.clause(id));
        meaning.stranger_reads.unwrap_or_default().into_inner()
    }
}

impl Meaning<'_> {
    /// Puts a marker in place of the candidate, which all that is worked out from it then carries.
    pub(super) fn mark_if_stranger(&self, lookup: &Lookup, scope: &mut Scope) {
        let kind = &self.vocabulary().kinds[lookup.kind];
        if self.stranger_reads.is_some()
            && kind.first_of_type(Type::Instrument).is_some()
            && !lookup.conditions.iter().any(|condition| self.ties(condition, lookup))
        {
            scope.variables[lookup.variable.index()] = self.terms.intern(Node::Marker);
        }
    }

    fn ties(&self, condition: &Formula, lookup: &Lookup) -> bool {
        let kinds = &self.vocabulary().kinds;
        let is_tie = |side: &Formula| match &*side.shape {
            Shape::Fact { of, fact: Fact::Field(field) } => {
                let is_id = matches!(of.ty, Type::Event(kind)
                    if kinds[kind].life.as_ref().is_some_and(|life| life.id == *field));
                is_id || matches!(side.ty, Type::Instrument | Type::Group(_))
            }
            _ => false,
        };
        let is_of_candidate = |side: &Formula| {
            side.operands().iter().any(|of| *of.shape == Shape::Variable(lookup.variable))
        };
        match condition.operation() {
            Some(Operation::All(parts)) => parts.iter().any(|part| self.ties(part, lookup)),
            Some(Operation::Any(parts)) => parts.iter().all(|part| self.ties(part, lookup)),
            Some(Operation::OneOf { value, options }) => {
                is_of_candidate(value) && (is_tie(value) || options.iter().all(is_tie))
            }
            _ => false,
        }
    }

    pub(super) fn note_if_of_stranger(&self, of: Term, note: impl FnOnce(&mut StrangerReads)) {
        if let Some(reads) = &self.stranger_reads
            && self.is_stranger(of)
        {
            note(&mut reads.borrow_mut());
        }
    }

    /// Whether the term is a stranger or comes from one. What only chooses among events does not count.
    fn is_stranger(&self, term: Term) -> bool {
        self.terms.has_marker(term)
            && match &*self.terms.node(term) {
                Node::Marker => true,
                Node::Lookup { condition, .. } => self.tests_marker(*condition),
                Node::Operation(Operation::If { branches, otherwise }) => {
                    let values = branches.iter().map(|(_, then)| then).chain([otherwise]);
                    values.into_iter().any(|value| self.is_stranger(*value))
                }
                node => node.operands().into_iter().any(|operand| self.is_stranger(operand)),
            }
    }

    /// Whether a marker stands in the condition outside any further look-up, and so may be its candidate.
    fn tests_marker(&self, term: Term) -> bool {
        self.terms.has_marker(term)
            && match &*self.terms.node(term) {
                Node::Marker => true,
                Node::Lookup { .. } => false,
                node => node.operands().into_iter().any(|operand| self.tests_marker(operand)),
            }
    }
}
