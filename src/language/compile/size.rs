//! Refuses logic that goes round in a circle or that, written out in full, is too deep or too large
//! to evaluate. With this check passed, the evaluator needs no guards of its own.

use std::collections::HashMap;

use crate::model::id::IdList;
use crate::model::ir::{
    CheckId, ClauseId, DefinitionId, Expr, Provisions, Reference, Span, TableId, Target, Type,
};
use crate::model::source::Problem;

/// How many levels an expression may have, counting those of the definitions that it uses.
pub const DEEPEST_LOGIC: usize = 120;
/// How many parts an expression may have, counted likewise.
const LARGEST_LOGIC: usize = 1_000_000;

pub(super) fn too_deep(span: Span) -> Problem {
    let message =
        format!("with its definitions written out, this nests more than {DEEPEST_LOGIC} deep");
    Problem::error(span, message, "use fewer definitions that build on one another")
}

pub(super) fn check(provisions: &Provisions) -> Option<Problem> {
    let mut measurer = Measurer { provisions, sizes: HashMap::new() };
    let definitions = provisions
        .definitions
        .ids()
        .map(|id| (Node::Definition(id), provisions.definitions[id].name_span));
    let tables = provisions.tables.ids().map(|id| (Node::Table(id), provisions.tables[id].span));
    let checks = provisions.clauses.with_ids().flat_map(|(id, clause)| {
        clause.checks.with_ids().map(move |(number, check)| (Node::Check(id, number), check.span))
    });
    definitions
        .chain(tables)
        .chain(checks)
        .find_map(|(node, span)| measurer.node(node, span, 0).err())
}

/// Something that an expression can depend on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Definition(DefinitionId),
    Table(TableId),
    Check(ClauseId, CheckId),
}

#[derive(Clone, Copy, Default)]
struct Size {
    depth: usize,
    parts: usize,
}

impl Size {
    fn add(&mut self, within: Self) {
        self.depth = self.depth.max(within.depth + 1);
        self.parts += within.parts + 1;
    }
}

struct Measurer<'a> {
    provisions: &'a Provisions,
    /// `None` while a node is being measured.
    sizes: HashMap<Node, Option<Size>>,
}

impl Measurer<'_> {
    /// `above` is the depth already reached on the way here.
    fn node(&mut self, node: Node, used_at: Span, above: usize) -> Result<Size, Problem> {
        match self.sizes.get(&node) {
            Some(Some(size)) => return Ok(*size),
            Some(None) => {
                let help = "a rule cannot depend on its own verdict, even through others; break the circle here";
                return Err(Problem::error(used_at, "this goes round in a circle", help));
            }
            None if above > DEEPEST_LOGIC => return Err(too_deep(used_at)),
            None => self.sizes.insert(node, None),
        };
        let provisions = self.provisions;
        let mut size = Size::default();
        let exprs: Vec<&Expr> = match node {
            Node::Definition(id) => vec![&provisions.definitions[id].body],
            Node::Table(id) => {
                provisions.tables[id].rows.iter().flat_map(|row| &row.cells).collect()
            }
            Node::Check(id, number) => {
                let check = &provisions.clauses[id].checks[number];
                for exception in &provisions.clauses[id].exceptions {
                    size.add(self.clause(*exception, check.subject.ty(), check.span, above)?);
                }
                check.logic()
            }
        };
        for expr in exprs {
            size.add(self.expr(expr, above + 1)?);
        }
        if size.depth > DEEPEST_LOGIC {
            return Err(too_deep(used_at));
        }
        if size.parts > LARGEST_LOGIC {
            let message = "with its definitions written out, this is too large to evaluate";
            return Err(Problem::error(used_at, message, "use each definition fewer times over"));
        }
        self.sizes.insert(node, Some(size));
        Ok(size)
    }

    /// The checks of a clause that judge a subject of this type.
    fn clause(
        &mut self,
        id: ClauseId,
        subject: Type,
        used_at: Span,
        above: usize,
    ) -> Result<Size, Problem> {
        let mut size = Size::default();
        for (number, check) in self.provisions.clauses[id].checks.with_ids() {
            if check.subject.ty() == subject && !matches!(check.target, Target::Each(_)) {
                size.add(self.node(Node::Check(id, number), used_at, above + 2)?);
            }
        }
        Ok(size)
    }

    fn expr(&mut self, expr: &Expr, above: usize) -> Result<Size, Problem> {
        let parts = expr.op.parts();
        let mut size = match parts.reference {
            Some(Reference::Definition(id)) => self.node(Node::Definition(id), expr.span, above)?,
            Some(Reference::Column(table, _)) => self.node(Node::Table(table), expr.span, above)?,
            // The only operand is what the clause is asked about.
            Some(Reference::Verdict(clause)) => {
                self.clause(clause, parts.operands[0].expr.ty, expr.span, above)?
            }
            Some(Reference::Search(_)) | None => Size::default(),
        };
        for operand in &parts.operands {
            size.add(self.expr(operand.expr, above + 1)?);
        }
        Ok(size)
    }
}
