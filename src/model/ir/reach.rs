//! What an expression draws on, through the definitions and tables that it uses.

use std::collections::BTreeSet;

use super::{Action, Allocation, Clause, DefinitionId, Expr, Literal, Op, Piece, Requirement};
use super::{TableColumnId, TableId, Template, Type, Version};

#[derive(Debug, Default)]
pub struct Reach<'a> {
    pub definitions: BTreeSet<DefinitionId>,
    /// Each is a table and one of its columns.
    pub columns: BTreeSet<(TableId, TableColumnId)>,
    /// Every expression met on the way.
    pub exprs: Vec<&'a Expr>,
}

impl<'a> Reach<'a> {
    pub fn of(roots: impl IntoIterator<Item = &'a Expr>, version: &'a Version) -> Self {
        let mut reach = Self::default();
        let mut waiting: Vec<&Expr> = roots.into_iter().collect();
        while let Some(expr) = waiting.pop() {
            match expr.op {
                Op::Call { definition, .. } if reach.definitions.insert(definition) => {
                    waiting.push(&version.definitions[definition].body);
                }
                Op::Cell { table, column, .. } if reach.columns.insert((table, column)) => {
                    waiting.extend(version.tables[table].cells(column));
                }
                _ => {}
            }
            waiting.extend(expr.children());
            reach.exprs.push(expr);
        }
        reach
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
        let mut all = vec![&self.quantity, &self.price];
        all.extend(&self.buyer_initiates);
        all.extend(self.inputs.iter().flat_map(|input| &input.default));
        all.extend(self.requirements.iter().flat_map(Requirement::conditions));
        for step in &self.steps {
            all.extend(&step.when);
            match &step.action {
                Action::Sweep { bids, offers, .. } => all.extend([bids, offers]),
                Action::Fill { most, .. } | Action::Cross { most: Some(most) } => all.push(most),
                _ => {}
            }
        }
        all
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
            .collect()
    }

    /// Every expression of the version, each once.
    pub fn every_expr(&self) -> Vec<&Expr> {
        let cells = self.tables.iter().flat_map(|table| &table.rows).flat_map(|row| &row.cells);
        let bodies = self.definitions.iter().map(|definition| &definition.body);
        let mut all = Vec::new();
        for root in self.roots().into_iter().chain(bodies).chain(cells) {
            root.walk(&mut |expr| all.push(expr));
        }
        all
    }
}
