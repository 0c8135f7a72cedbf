//! Builds expressions from the flat runs of nodes that the grammar gives for them.
//!
//! `a plus b times c` arrives as five siblings, and is nested here by precedence. Nothing here
//! knows one operator from another of its class; that is for [`Reader::construct`].

use super::ast::{Expr, ExprKind, Piece, Predicate, Qualifier, Search, Slot, Template, Test};
use super::expressions::{Construct, build};
use super::{Children, LONGEST_CHAIN, Node, Reader, Rule, plain};
use crate::model::ir::{Operator, Span};
use crate::model::source::Problem;

impl Reader {
    pub(super) fn exprs(&mut self, nodes: Children<'_>) -> Vec<Expr> {
        nodes.map(|node| self.expr(node)).collect()
    }

    pub(super) fn argument(&mut self, node: Node<'_>) -> Slot<Expr> {
        if node.as_rule() == Rule::argument {
            Slot::Bracket(self.expr(Children::of(node).required()))
        } else {
            Slot::Words(self.word(node))
        }
    }

    pub(super) fn conditional(&mut self, mut inner: Children<'_>) -> ExprKind {
        let mut branches = Vec::new();
        for mut branch in inner.run_of(Rule::branch).map(Children::of) {
            branches.push((self.expr(branch.required()), self.expr(branch.required())));
        }
        ExprKind::If { branches, otherwise: inner.next().map(|node| self.expr(node).into()) }
    }

    /// One clause, or several that are all joined by the same connective.
    pub(super) fn logic(&mut self, mut inner: Children<'_>, span: Span) -> Expr {
        let first = self.clause(&mut inner);
        let Some(node) = inner.next_if(Rule::connective) else { return first };
        let connective = build!(self, Connective, node);
        let mut clauses = vec![first, self.clause(&mut inner)];
        while let Some(node) = inner.next_if(Rule::connective) {
            let span = self.span(&node);
            if build!(self, Connective, node) != connective {
                self.problems.push(Problem::error(
                    span,
                    "`and` and `or` are mixed here, which can be read in two ways",
                    "put parentheses around the parts that belong together",
                ));
                break;
            }
            clauses.push(self.clause(&mut inner));
        }
        Expr { kind: ExprKind::Joined(connective, clauses), span }
    }

    /// Any adverbs, then a value, then perhaps what is said of it.
    pub(super) fn clause(&mut self, inner: &mut Children<'_>) -> Expr {
        let adverbs = self.limited_run(inner, Rule::adverb);
        let mut expr = self.expr(inner.required());
        if let Some(node) = inner.next_if(Rule::predicate) {
            let predicate = self.predicate(node);
            let span = expr.span.to(predicate.span);
            expr = Expr { kind: ExprKind::Test(expr.into(), predicate.into()), span };
        }
        adverbs.into_iter().rev().fold(expr, |expr, node| Expr {
            span: self.span(&node).to(expr.span),
            kind: ExprKind::Adverb(build!(self, Adverb, node), expr.into()),
        })
    }

    /// Reads a `predicate`, or a `timing`, which has the same children.
    pub(super) fn predicate(&mut self, node: Node<'_>) -> Predicate {
        let span = self.span(&node);
        let mut inner = Children::of(node);
        let negated = inner.next_if(Rule::negation).is_some();
        let test = match self.construct(inner.required()) {
            Construct::Test(test) => match (*test, inner.next_if(Rule::as_of)) {
                (Test::State(state), Some(moment)) => {
                    Test::StateAsOf(state, self.path(&mut Children::of(moment)))
                }
                (test, _) => test,
            },
            Construct::Expr(value) => Test::Equals(value),
            Construct::Direction(direction) => Test::Timing {
                gap: None,
                direction: direction.operator,
                anchor: self.expr(inner.required()),
            },
            Construct::Comparison(comparison) => {
                let value = self.expr(inner.required());
                match inner.next() {
                    None => Test::Compare(comparison, value),
                    Some(direction) => Test::Timing {
                        gap: Some((comparison.operator, value)),
                        direction: build!(self, Direction, direction).operator,
                        anchor: self.expr(inner.required()),
                    },
                }
            }
            Construct::Arithmetic(_)
            | Construct::Extreme(_)
            | Construct::Adverb(_)
            | Construct::Connective(_)
            | Construct::Lookup(_)
            | Construct::Qualifier(_) => unreachable!("no predicate starts with this"),
        };
        Predicate { negated, test, span }
    }

    /// One value, or several that are joined by `failing that`.
    pub(super) fn failing_that(&mut self, mut inner: Children<'_>, span: Span) -> Expr {
        let mut options = Vec::new();
        while let Some(node) = inner.next() {
            let mut option = self.expr(node);
            if let Some(operator) = inner.next_if(Rule::divided_by) {
                if matches!(&option.kind, ExprKind::Arithmetic(_, last, _) if matches!(last.operator, Operator::Plus | Operator::Minus))
                {
                    self.problems.push(Problem::error(
                        self.span(&operator),
                        "this may divide the whole sum, or only its last part",
                        "put parentheses around what is to be divided, or around the division",
                    ));
                }
                let divisor = self.path(&mut inner);
                option = self.arithmetic(option, operator, divisor);
            }
            if let Some(node) = inner.next_if(Rule::if_zero) {
                let span = option.span.to(self.span(&node));
                let result = self.expr(Children::of(node).required());
                option = Expr { kind: ExprKind::IfZero(option.into(), result.into()), span };
            }
            options.push(option);
        }
        if options.len() == 1 {
            options.remove(0)
        } else {
            Expr { kind: ExprKind::FailingThat(options), span }
        }
    }

    pub(super) fn sum(&mut self, mut inner: Children<'_>) -> Expr {
        let mut steps = 0;
        let mut sum = self.product(&mut inner, &mut steps);
        while let Some(operator) = self.next_operator(&mut inner, Rule::adding, &mut steps) {
            let right = self.product(&mut inner, &mut steps);
            sum = self.arithmetic(sum, operator, right);
        }
        sum
    }

    fn product(&mut self, inner: &mut Children<'_>, steps: &mut usize) -> Expr {
        let mut product = self.path(inner);
        while let Some(operator) = self.next_operator(inner, Rule::scaling, steps) {
            let right = self.path(inner);
            product = self.arithmetic(product, operator, right);
        }
        product
    }

    /// The next operator if it is of this class. `steps` counts those of the whole sum.
    fn next_operator<'a>(
        &mut self,
        inner: &mut Children<'a>,
        class: Rule,
        steps: &mut usize,
    ) -> Option<Node<'a>> {
        let operator = inner.next_if(class).filter(|_| *steps <= LONGEST_CHAIN)?;
        *steps += 1;
        if *steps > LONGEST_CHAIN {
            self.report_long_chain(self.span(&operator));
        }
        Some(operator)
    }

    fn arithmetic(&mut self, left: Expr, operator: Node<'_>, right: Expr) -> Expr {
        let (span, operator) = (left.span.to(right.span), build!(self, Arithmetic, operator));
        Expr { kind: ExprKind::Arithmetic(left.into(), operator, right.into()), span }
    }

    /// A value and each `'s` after it.
    pub(super) fn path(&mut self, inner: &mut Children<'_>) -> Expr {
        let atom = self.expr(inner.required());
        let path = self.limited_run(inner, Rule::possessive).into_iter().fold(
            atom,
            |owner, possessive| {
                let name = self.word(Children::of(possessive).required());
                Expr {
                    span: owner.span.to(name.span),
                    kind: ExprKind::Possessive(owner.into(), name),
                }
            },
        );
        let Some(moment) = inner.next_if(Rule::as_of) else { return path };
        let moment = self.path(&mut Children::of(moment));
        Expr { span: path.span.to(moment.span), kind: ExprKind::AsOf(path.into(), moment.into()) }
    }

    /// A run of nodes that each nest the tree one level deeper. A run so long that it could
    /// exhaust the stack is reported and cut short.
    fn limited_run<'a>(&mut self, inner: &mut Children<'a>, rule: Rule) -> Vec<Node<'a>> {
        let mut run: Vec<Node<'a>> = inner.run_of(rule).collect();
        if let Some(extra) = run.get(LONGEST_CHAIN) {
            self.report_long_chain(self.span(extra));
            run.truncate(LONGEST_CHAIN);
        }
        run
    }

    fn report_long_chain(&mut self, span: Span) {
        self.problems.push(Problem::error(
            span,
            format!("this goes on for more than {LONGEST_CHAIN} steps"),
            "give a part of it a name with `define`",
        ));
    }

    pub(super) fn search(&mut self, node: Node<'_>) -> Search {
        let span = self.span(&node);
        let mut inner = Children::of(node);
        let relative = inner.next_if(Rule::relative).map(|node| build!(self, Direction, node));
        let kind = self.word(inner.required());
        let qualifiers = inner
            .map(|node| Qualifier { span: self.span(&node), kind: *build!(self, Qualifier, node) });
        Search { relative, kind, qualifiers: qualifiers.collect(), span }
    }

    pub(super) fn template(&mut self, node: Node<'_>) -> Template {
        let span = self.span(&node);
        let mut pieces = Vec::new();
        for (line, quotation) in Children::of(node).enumerate() {
            if line > 0 {
                push_text(&mut pieces, " ");
            }
            for piece in Children::of(quotation) {
                if piece.as_rule() == Rule::wording {
                    push_text(&mut pieces, piece.as_str());
                } else {
                    pieces.push(Piece::Value(self.expr(piece)));
                }
            }
        }
        Template { pieces, span }
    }
}

/// Adds wording with single spaces, so that where a line was broken leaves no trace.
fn push_text(pieces: &mut Vec<Piece>, more: &str) {
    let mut text = match pieces.pop_if(|piece| matches!(piece, Piece::Text(_))) {
        Some(Piece::Text(text)) => text,
        _ => String::new(),
    };
    for c in more.chars().map(plain) {
        if c != ' ' || !text.ends_with(' ') {
            text.push(c);
        }
    }
    pieces.push(Piece::Text(text));
}
