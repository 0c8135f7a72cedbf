//! A table's column as a term, which is the same however the table's rows are cut and ordered.

use super::resolve::named_value;
use super::term::{NamedFact, Node};
use super::{Depth, Fact, Meaning, Scope, Term};
use crate::model::ir::{Blank, ColumnId, Table, TableRow, Type};
use crate::model::words::{name_key, same_name};

impl Meaning<'_> {
    /// A whole column, whatever it is called.
    pub fn column(&self, id: ColumnId) -> Term {
        let scope = self.subject_scope(self.version.tables[id.table].subject);
        self.cell(scope.variables[0], id, &scope)
    }

    /// The condition that the row covers the subject of this scope.
    pub fn row_covers(&self, table: &Table, row: &TableRow, scope: &Scope) -> Term {
        let keys = table.keys.iter().zip(&row.keys).map(|(key, codes)| {
            let ty = self.vocabulary().fields(table.subject)[*key].ty;
            let names = self.vocabulary().values(ty);
            let value = self.fact(scope.variables[0], table.subject, Fact::Field(*key));
            let is_code = |code: &u8| {
                let option = self.terms.constant(named_value(names[usize::from(*code)], ty));
                self.terms.equal(value, option)
            };
            self.terms.any(codes.iter().map(is_code).collect())
        });
        self.terms.all(keys.collect())
    }

    pub(super) fn cell(&self, of: Term, id: ColumnId, outer: &Scope) -> Term {
        self.note_if_of_stranger(of, |reads| _ = reads.columns.insert(id));
        if self.marked.contains(&id) {
            return self.terms.intern(Node::Marker);
        }
        if let Depth::Shallow { renamed } = &self.depth {
            let name = renamed.get(&id).unwrap_or(&self.version.column(id).name);
            return self.terms.intern(Node::Fact { of, fact: NamedFact::Column(name_key(name)) });
        }
        let memo_key = (id, outer.with_variables(vec![of]));
        if let Some(cell) = self.cells.borrow().get(&memo_key) {
            return *cell;
        }
        let table = &self.version.tables[id.table];
        let fields = self.vocabulary().fields(table.subject);
        let mut keys: Vec<usize> = (0..table.keys.len()).collect();
        keys.sort_by_key(|key| name_key(&fields[table.keys[*key]].column));
        let rows: Vec<&TableRow> = table.rows.iter().collect();
        let content = self.decision_tree(id, &keys, &rows, &memo_key.1);
        let is_settled_by_product =
            self.is_known(of) && !matches!(*self.terms.node(content), Node::ByKey { .. });
        let cell = if is_settled_by_product {
            content
        } else {
            self.terms.intern(Node::Fact { of, fact: NamedFact::Cell(content) })
        };
        self.cells.borrow_mut().insert(memo_key, cell);
        cell
    }

    /// The rows as a tree that asks for one key at a time, and skips any key that makes no
    /// difference. `keys` are positions in [`Table::keys`].
    fn decision_tree(
        &self,
        id: ColumnId,
        keys: &[usize],
        rows: &[&TableRow],
        scope: &Scope,
    ) -> Term {
        let Some(first) = rows.first() else { return self.terms.intern(Node::NoRow) };
        let Some((key, later_keys)) = keys.split_first() else {
            return self.term_of(first.cell(id.column), scope);
        };
        let table = &self.version.tables[id.table];
        let field = &self.vocabulary().fields(table.subject)[table.keys[*key]];
        let given = self.product.value(&field.name);
        let given =
            given.filter(|_| table.subject == Type::Product && self.is_known(scope.variables[0]));
        // Many values are covered by the same rows, whose subtree is then made only once.
        let mut subtrees: Vec<(Vec<&TableRow>, Term)> = Vec::new();
        let mut cases = Vec::new();
        for (name, code) in self.vocabulary().values(field.ty).into_iter().zip(0..=u8::MAX) {
            if given.is_some_and(|given| !same_name(given, name)) {
                continue;
            }
            let covering: Vec<&TableRow> =
                rows.iter().copied().filter(|row| row.keys[*key].contains(&code)).collect();
            let is_same = |others: &[&TableRow]| {
                others.iter().map(|row| row.span).eq(covering.iter().map(|row| row.span))
            };
            let subtree = match subtrees.iter().find(|(others, _)| is_same(others)) {
                Some((_, subtree)) => *subtree,
                None => self.decision_tree(id, later_keys, &covering, scope),
            };
            subtrees.push((covering, subtree));
            cases.push((name_key(name), subtree));
        }
        let can_be_none = given.is_none() && field.blank == Blank::None;
        if let [(_, first), others @ ..] = &cases[..]
            && !can_be_none
            && others.iter().all(|(_, subtree)| subtree == first)
        {
            return *first;
        }
        cases.sort_unstable();
        self.terms.intern(Node::ByKey { key: self.field_name(field), cases })
    }
}
