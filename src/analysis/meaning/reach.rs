//! Everything that some logic draws on, at any remove.

use std::collections::BTreeSet;

use super::ColumnId;
use crate::model::ir::{Allocation, ClauseId, DefinitionId, Expr, Op, TableId, Version};

#[derive(Debug, Default)]
pub struct Reach<'a> {
    /// In the order of first use.
    pub definitions: Vec<DefinitionId>,
    pub columns: BTreeSet<ColumnId>,
    /// The clauses whose verdict is asked for. What they draw on is not followed.
    pub clauses: BTreeSet<ClauseId>,
    /// Every expression met, the smallest parts included.
    pub exprs: Vec<&'a Expr>,
}

impl<'a> Reach<'a> {
    pub fn of(version: &'a Version, roots: impl IntoIterator<Item = &'a Expr>) -> Self {
        let mut reach = Self::default();
        roots.into_iter().for_each(|root| reach.add(root, version));
        reach
    }

    pub fn of_clauses(version: &'a Version, ids: impl IntoIterator<Item = ClauseId>) -> Self {
        let checks = ids.into_iter().flat_map(|id| &version.clauses[id].checks);
        Self::of(version, checks.flat_map(|check| check.logic()))
    }

    pub fn of_table(version: &'a Version, id: TableId) -> Self {
        Self::of(version, version.tables[id].rows.iter().flat_map(|row| &row.cells))
    }

    pub fn of_allocation(version: &'a Version, allocation: &'a Allocation) -> Self {
        let defaults = allocation.inputs.iter().flat_map(|input| &input.default);
        let asked =
            allocation.requirements.iter().flat_map(|r| r.guard.iter().chain([&r.condition]));
        let orders = [&allocation.quantity, &allocation.price];
        let steps =
            allocation.steps.iter().flat_map(|step| step.when.iter().chain(step.action.amounts()));
        let head = defaults.chain(asked).chain(orders).chain(&allocation.buyer_initiates);
        Self::of(version, head.chain(steps))
    }

    fn add(&mut self, expr: &'a Expr, version: &'a Version) {
        self.exprs.push(expr);
        match &expr.op {
            Op::Call { definition, .. } if !self.definitions.contains(definition) => {
                self.definitions.push(*definition);
                self.add(&version.definitions[*definition].body, version);
            }
            Op::Cell { table, column, .. } if self.columns.insert((*table, *column)) => {
                version.tables[*table].cells(*column).for_each(|cell| self.add(cell, version));
            }
            Op::Meets { clause, .. } => {
                self.clauses.insert(*clause);
            }
            _ => {}
        }
        expr.children().into_iter().for_each(|child| self.add(child, version));
    }
}
