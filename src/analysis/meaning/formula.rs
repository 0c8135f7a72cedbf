//! Formulas: the logic of one version in a few operations, still in the order that it was written.

use std::marker::PhantomData;

use elsa::FrozenMap;

use super::Operation;
use super::lower::{lower, lower_search};
use crate::model::ir::{
    ClauseId, ClockPart, ColumnId, DefinitionId, Expr, FieldId, InputId, KeysId, KindId, LifeFact,
    Literal, LookupResult, PairPart, Search, SearchId, Span, Type, VariableId,
};

#[derive(Debug, PartialEq)]
pub struct Formula {
    pub shape: Box<Shape>,
    pub ty: Type,
    pub span: Span,
}

/// A formula is an operation on other formulas, or else refers to something outside itself.
#[derive(Debug, PartialEq)]
pub enum Shape {
    Literal(Literal),
    Variable(VariableId),
    Input(InputId),
    Fact { of: Formula, fact: Fact },
    Life { of: Formula, fact: LifeFact, moment: Option<Formula> },
    Cell { of: Formula, column: ColumnId },
    Call { definition: DefinitionId, arguments: Vec<Formula> },
    Meets { subject: Formula, clause: ClauseId },
    Lookup { result: LookupResult, lookup: Lookup },
    Operation(Operation<Formula>),
}

/// Something that the records say of a value. Where the value is none or not known, so is the fact.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fact {
    /// Of an event or a product.
    Field(FieldId),
    /// Of a subject formed by keys.
    Key(KeysId, usize),
    /// Of an instrument.
    Product,
    /// Of a product.
    Symbol,
    /// Of an event or a time.
    Clock(ClockPart),
    /// Of a pair.
    Part(PairPart),
}

/// The events of one kind for which every condition holds.
#[derive(Debug, PartialEq)]
pub struct Lookup {
    pub id: SearchId,
    pub kind: KindId,
    /// Stands for each candidate in turn.
    pub variable: VariableId,
    pub conditions: Vec<Formula>,
}

impl Formula {
    /// The formulas directly within this one, in the order in which the rule file has them.
    pub fn operands(&self) -> Vec<&Formula> {
        let mut operands = match &*self.shape {
            Shape::Literal(_) | Shape::Variable(_) | Shape::Input(_) => Vec::new(),
            Shape::Fact { of, .. } | Shape::Cell { of, .. } => vec![of],
            Shape::Life { of, moment, .. } => [of].into_iter().chain(moment).collect(),
            Shape::Meets { subject, .. } => vec![subject],
            Shape::Call { arguments, .. } => arguments.iter().collect(),
            Shape::Lookup { lookup, .. } => lookup.conditions.iter().collect(),
            Shape::Operation(operation) => operation.operands(),
        };
        operands.sort_by_key(|operand| operand.span.start);
        operands
    }

    pub fn operation(&self) -> Option<&Operation<Formula>> {
        let Shape::Operation(operation) = &*self.shape else { return None };
        Some(operation)
    }

    pub fn is_literal(&self) -> bool {
        matches!(*self.shape, Shape::Literal(_))
    }
}

/// Lowers each expression only once, for a reader that goes over the same logic many times.
#[derive(Default)]
pub struct FormulaCache<'a> {
    formulas: FrozenMap<*const Expr, Box<Formula>>,
    lookups: FrozenMap<*const Search, Box<Lookup>>,
    /// The keys are addresses, so what they point to must outlive the cache.
    source: PhantomData<fn(&'a Expr) -> &'a Expr>,
}

impl<'a> FormulaCache<'a> {
    pub fn formula(&self, expr: &'a Expr) -> &Formula {
        let key = std::ptr::from_ref(expr);
        self.formulas.get(&key).unwrap_or_else(|| self.formulas.insert(key, lower(expr).into()))
    }

    pub fn lookup(&self, search: &'a Search) -> &Lookup {
        let key = std::ptr::from_ref(search);
        let lowered = || self.lookups.insert(key, lower_search(search).into());
        self.lookups.get(&key).unwrap_or_else(lowered)
    }
}
