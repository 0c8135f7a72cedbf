//! Walks over the IR: the expressions of each provision, and all that they draw on.

use std::collections::BTreeSet;

use super::{Allocation, Clause, ClauseId, DefinitionId, Expr, Literal, Op, Piece, Reference};
use super::{ColumnId, InShort, Requirement, Search, TableId, Target, Template, Type, Version};

/// Everything that some logic draws on, through the definitions and tables that it uses.
#[derive(Debug, Default)]
pub struct Reach<'a> {
    /// In the order of first use.
    pub definitions: Vec<DefinitionId>,
    pub columns: BTreeSet<ColumnId>,
    /// The clauses whose verdict is asked for. What they draw on is not followed.
    pub clauses: BTreeSet<ClauseId>,
    /// Every expression met on the way, each before those within it.
    pub exprs: Vec<&'a Expr>,
    /// The same as `definitions`, but quick to search.
    seen: BTreeSet<DefinitionId>,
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
        Self::of(version, allocation.expressions())
    }

    fn add(&mut self, root: &'a Expr, version: &'a Version) {
        root.walk(&mut |expr| {
            self.exprs.push(expr);
            match expr.op.parts().reference {
                Some(Reference::Definition(id)) => {
                    if self.seen.insert(id) {
                        self.definitions.push(id);
                        self.add(&version.definitions[id].body, version);
                    }
                }
                Some(Reference::Column(table, column)) => {
                    if self.columns.insert(ColumnId { table, column }) {
                        let cells = version.tables[table].cells(column);
                        cells.for_each(|cell| self.add(cell, version));
                    }
                }
                Some(Reference::Verdict(clause)) => {
                    self.clauses.insert(clause);
                }
                Some(Reference::Search(_)) | None => {}
            }
        });
    }

    /// The amounts, lengths of time and times of day that are written out.
    pub fn thresholds(&self) -> impl Iterator<Item = &'a Expr> {
        self.exprs.iter().copied().filter(|expr| {
            matches!(expr.op, Op::Literal(Literal::Number(_) | Literal::Nanos(_)))
                && expr.ty != Type::Time
        })
    }
}

impl Template {
    /// What stands in its braces.
    pub fn values(&self) -> impl Iterator<Item = &Expr> {
        self.pieces.iter().filter_map(|piece| match piece {
            Piece::Value(value) => Some(value),
            Piece::Text(_) => None,
        })
    }
}

impl InShort {
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        self.condition.iter().chain(self.words.values())
    }
}

impl Requirement {
    /// Its guard and its condition.
    pub fn conditions(&self) -> impl Iterator<Item = &Expr> {
        self.guard.iter().chain([&self.condition])
    }

    /// Its label and its messages.
    pub fn templates(&self) -> impl Iterator<Item = &Template> {
        std::iter::once(&self.label).chain(&self.otherwise.message)
    }
}

impl Clause {
    pub fn all_requirements(&self) -> impl Iterator<Item = &Requirement> {
        self.checks.iter().flat_map(|check| &check.requirements)
    }

    /// Every label and message.
    pub fn templates(&self) -> impl Iterator<Item = &Template> {
        let made = self.making.iter().flat_map(|making| &making.message);
        self.all_requirements().flat_map(Requirement::templates).chain(made)
    }
}

impl Allocation {
    /// Everything that decides its result.
    pub fn expressions(&self) -> Vec<&Expr> {
        let defaults = self.inputs.iter().flat_map(|input| &input.default);
        let conditions = self.requirements.iter().flat_map(Requirement::conditions);
        let orders = [&self.quantity, &self.price].into_iter().chain(&self.buyer_initiates);
        let steps =
            self.steps.iter().flat_map(|step| step.when.iter().chain(step.action.amounts()));
        defaults.chain(conditions).chain(orders).chain(steps).collect()
    }
}

impl Version {
    /// The outermost expressions of every rule and allocation, those in their wording included.
    pub fn roots(&self) -> Vec<&Expr> {
        let asked = self.allocations.iter().flat_map(|allocation| &allocation.requirements);
        let templates = (self.clauses.iter().flat_map(Clause::templates))
            .chain(asked.flat_map(Requirement::templates));
        (self.clauses.iter().flat_map(|clause| &clause.checks).flat_map(|check| check.logic()))
            .chain(self.allocations.iter().flat_map(Allocation::expressions))
            .chain(templates.flat_map(Template::values))
            .chain(self.clauses.iter().flat_map(|it| &it.in_short).flat_map(InShort::expressions))
            .collect()
    }

    /// The expressions that are within no other.
    fn outermost(&self) -> impl Iterator<Item = &Expr> {
        let cells = self.tables.iter().flat_map(|table| &table.rows).flat_map(|row| &row.cells);
        let bodies = self.definitions.iter().map(|definition| &definition.body);
        self.roots().into_iter().chain(bodies).chain(cells)
    }

    /// Every expression of the version, each once.
    pub fn every_expr(&self) -> Vec<&Expr> {
        let mut all = Vec::new();
        self.outermost().for_each(|root| root.walk(&mut |expr| all.push(expr)));
        all
    }

    /// Every search of the version: those of `judge each`, and those within expressions.
    pub fn searches(&self) -> Vec<&Search> {
        let mut searches = Vec::new();
        for check in self.clauses.iter().flat_map(|clause| &clause.checks) {
            if let Target::Each(search) = &check.target {
                searches.push(search);
            }
        }
        for root in self.outermost() {
            root.walk_references(&mut |reference| {
                if let Reference::Search(search) = reference {
                    searches.push(search);
                }
            });
        }
        searches
    }
}
