//! Builds conditions, values and look-ups.

use super::ast::{
    Comparator, Expr, ExprKind, Lookup, Piece, Qualifier, QualifierKind, Search, Slot, Tail,
    Template, Test,
};
use super::{Children, LONGEST_CHAIN, Node, Reader, Rule, plain};
use crate::model::ir::{Comparison, Direction, Span};
use crate::model::source::Problem;

impl Reader {
    pub(super) fn expr(&mut self, node: Node<'_>) -> Expr {
        let (span, rule) = (self.span(&node), node.as_rule());
        let kind = match rule {
            Rule::name | Rule::no => ExprKind::Bare(self.word(node)),
            Rule::string => ExprKind::Text(self.word(node)),
            Rule::clock => ExprKind::Clock(self.word(node)),
            Rule::date => ExprKind::Date(self.word(node)),
            Rule::not_known => ExprKind::NotKnown,
            Rule::it => ExprKind::It,
            Rule::logic => return self.logic(Children::of(node), span),
            Rule::sum => return self.sum(Children::of(node)),
            Rule::value => {
                let mut operands: Vec<Expr> = node.into_inner().map(|n| self.expr(n)).collect();
                match operands.len() {
                    1 => return operands.remove(0),
                    _ => ExprKind::FailingThat(operands),
                }
            }
            _ => self.compound(rule, Children::of(node)),
        };
        Expr { kind, span }
    }

    fn compound(&mut self, rule: Rule, mut inner: Children<'_>) -> ExprKind {
        match rule {
            Rule::its => ExprKind::Its(self.word(inner.needed())),
            Rule::the => ExprKind::The(self.word(inner.needed())),
            Rule::candidate => ExprKind::That(self.word(inner.needed())),
            Rule::amount => ExprKind::Amount {
                number: self.word(inner.needed()),
                unit: inner.next().map(|unit| self.word(unit)),
            },
            Rule::elapsed => ExprKind::Elapsed {
                from: Box::new(self.path(&mut inner)),
                to: Box::new(self.path(&mut inner)),
            },
            Rule::extreme => {
                ExprKind::Extreme(self.word(inner.needed()), inner.map(|n| self.expr(n)).collect())
            }
            Rule::best => ExprKind::Best {
                highest: inner.needed().as_str() == "highest",
                levels: Box::new(self.expr(inner.needed())),
            },
            Rule::quantified | Rule::pick => {
                let how = inner.needed();
                let lookup = match (how.as_rule(), how.as_str()) {
                    (Rule::count, _) => Lookup::Count,
                    (Rule::total, _) => Lookup::Total(self.word(Children::of(how).needed())),
                    (_, "some") => Lookup::Some,
                    (_, "no") => Lookup::No,
                    (_, "latest") => Lookup::Latest,
                    _ => Lookup::Earliest,
                };
                ExprKind::Lookup(lookup, Box::new(self.search(inner.needed())))
            }
            Rule::phrase => ExprKind::Phrase(inner.map(|slot| self.argument(slot)).collect()),
            Rule::conditional => {
                let mut branches = Vec::new();
                while let Some(mut branch) = inner.next_if(Rule::branch).map(Children::of) {
                    branches.push((self.expr(branch.needed()), self.expr(branch.needed())));
                }
                let otherwise = inner.next().map(|node| Box::new(self.expr(node)));
                ExprKind::If { branches, otherwise }
            }
            _ => ExprKind::Parenthesis(Box::new(self.expr(inner.needed()))),
        }
    }

    fn argument(&mut self, node: Node<'_>) -> Slot<Expr> {
        match node.as_rule() {
            Rule::argument => Slot::Bracket(self.expr(Children::of(node).needed())),
            _ => Slot::Words(self.word(node)),
        }
    }

    fn logic(&mut self, mut inner: Children<'_>, span: Span) -> Expr {
        let first = self.clause(&mut inner);
        let Some(link) = inner.next_if(Rule::connective) else { return first };
        let mut clauses = vec![first, self.clause(&mut inner)];
        while let Some(next) = inner.next_if(Rule::connective) {
            if next.as_str() != link.as_str() {
                self.problems.push(Problem::error(
                    self.span(&next),
                    "`and` and `or` are mixed here, which can be read in two ways",
                    "put parentheses around the parts that belong together",
                ));
                break;
            }
            clauses.push(self.clause(&mut inner));
        }
        let join = if link.as_str() == "and" { ExprKind::All } else { ExprKind::Any };
        Expr { kind: join(clauses), span }
    }

    fn clause(&mut self, inner: &mut Children<'_>) -> Expr {
        let adverbs = self.chain(inner, Rule::adverb);
        let mut expr = self.expr(inner.needed());
        if let Some(tail) = inner.next_if(Rule::tail) {
            let tail = self.tail(tail);
            let span = expr.span.to(tail.span);
            expr = Expr { kind: ExprKind::Test(Box::new(expr), Box::new(tail)), span };
        }
        adverbs.into_iter().rev().fold(expr, |expr, adverb| {
            let adverb = self.word(adverb);
            Expr { span: adverb.span.to(expr.span), kind: ExprKind::Adverb(adverb, Box::new(expr)) }
        })
    }

    /// A run of nodes that each wrap the tree once more, cut short where it is too long.
    fn chain<'a>(&mut self, inner: &mut Children<'a>, rule: Rule) -> Vec<Node<'a>> {
        let mut links: Vec<Node<'a>> = std::iter::from_fn(|| inner.next_if(rule)).collect();
        if let Some(extra) = links.get(LONGEST_CHAIN) {
            self.too_long(self.span(extra));
            links.truncate(LONGEST_CHAIN);
        }
        links
    }

    fn too_long(&mut self, span: Span) {
        self.problems.push(Problem::error(
            span,
            format!("this goes on for more than {LONGEST_CHAIN} steps"),
            "give a part of it a name with `define`",
        ));
    }

    fn sum(&mut self, mut inner: Children<'_>) -> Expr {
        let mut steps = 0;
        let mut sum = self.product(&mut inner, &mut steps);
        while let Some(operator) = self.operator(&mut inner, Rule::adding, &mut steps) {
            let right = self.product(&mut inner, &mut steps);
            sum = self.arithmetic(sum, operator, right);
        }
        sum
    }

    fn product(&mut self, inner: &mut Children<'_>, steps: &mut usize) -> Expr {
        let mut product = self.path(inner);
        while let Some(operator) = self.operator(inner, Rule::scaling, steps) {
            let right = self.path(inner);
            product = self.arithmetic(product, operator, right);
        }
        product
    }

    fn operator<'a>(
        &mut self,
        inner: &mut Children<'a>,
        rule: Rule,
        steps: &mut usize,
    ) -> Option<Node<'a>> {
        let operator = inner.next_if(rule).filter(|_| *steps <= LONGEST_CHAIN)?;
        *steps += 1;
        if *steps > LONGEST_CHAIN {
            self.too_long(self.span(&operator));
        }
        Some(operator)
    }

    fn arithmetic(&self, left: Expr, operator: Node<'_>, right: Expr) -> Expr {
        let span = left.span.to(right.span);
        Expr { kind: ExprKind::Arithmetic(left.into(), self.word(operator), right.into()), span }
    }

    pub(super) fn path(&mut self, inner: &mut Children<'_>) -> Expr {
        let atom = self.expr(inner.needed());
        self.chain(inner, Rule::possessive).into_iter().fold(atom, |owner, possessive| {
            let name = self.word(Children::of(possessive).needed());
            Expr { span: owner.span.to(name.span), kind: ExprKind::Possessive(owner.into(), name) }
        })
    }

    /// Reads a `tail`, or a `timing`, which has the same children.
    fn tail(&mut self, node: Node<'_>) -> Tail {
        let span = self.span(&node);
        let mut inner = Children::of(node);
        let negated = inner.next_if(Rule::negation).is_some();
        let first = inner.needed();
        let test = match (first.as_rule(), first.as_str()) {
            (Rule::verdict, "meets") => Test::Meets(self.word(inner.needed())),
            (Rule::verdict, _) => Test::Breaches(self.word(inner.needed())),
            (Rule::presence, "given") => Test::Given,
            (Rule::presence, _) => Test::Recorded,
            (Rule::one_of, _) => Test::OneOf(first.into_inner().map(|n| self.expr(n)).collect()),
            (Rule::state, _) => Test::State(self.word(first)),
            (Rule::direction, written) => Test::Timing {
                gap: None,
                direction: direction(written),
                anchor: self.expr(inner.needed()),
            },
            (Rule::comparator, _) => {
                let (comparator, value) = (self.comparator(first), self.expr(inner.needed()));
                match inner.next() {
                    None => Test::Compare(comparator, value),
                    Some(written) => Test::Timing {
                        gap: Some((comparator, value)),
                        direction: direction(written.as_str()),
                        anchor: self.expr(inner.needed()),
                    },
                }
            }
            _ => Test::Equals(self.expr(first)),
        };
        Tail { negated, test, span }
    }

    fn comparator(&self, node: Node<'_>) -> Comparator {
        let word = self.word(node);
        let comparison = match word.text.as_str() {
            "at least" | "no less than" => Comparison::AtLeast,
            "at most" | "no more than" => Comparison::AtMost,
            "more than" | "above" => Comparison::MoreThan,
            _ => Comparison::LessThan,
        };
        Comparator { comparison, word }
    }

    pub(super) fn search(&mut self, node: Node<'_>) -> Search {
        let span = self.span(&node);
        let mut inner = Children::of(node);
        let relative =
            inner.next_if(Rule::relative).map(|word| (direction(word.as_str()), self.span(&word)));
        let kind = self.word(inner.needed());
        let qualifiers =
            inner.map(|node| Qualifier { span: self.span(&node), kind: self.qualifier(node) });
        Search { relative, kind, qualifiers: qualifiers.collect(), span }
    }

    fn qualifier(&mut self, node: Node<'_>) -> QualifierKind {
        let rule = node.as_rule();
        if rule == Rule::timing {
            return QualifierKind::Timing(self.tail(node));
        }
        let mut inner = Children::of(node);
        match rule {
            Rule::same => QualifierKind::Same {
                fields: std::iter::from_fn(|| inner.next_if(Rule::name))
                    .map(|field| self.word(field))
                    .collect(),
                other: inner.next().map(|other| self.expr(other)),
            },
            Rule::within => QualifierKind::In(self.expr(inner.needed())),
            Rule::whose => {
                QualifierKind::Whose(self.word(inner.needed()), self.tail(inner.needed()))
            }
            Rule::that => QualifierKind::That(self.tail(inner.needed())),
            _ => QualifierKind::Where(self.clause(&mut inner)),
        }
    }

    pub(super) fn template(&mut self, node: Node<'_>) -> Template {
        let span = self.span(&node);
        let mut pieces = Vec::new();
        for (line, quotation) in node.into_inner().enumerate() {
            if line > 0 {
                push_text(&mut pieces, " ");
            }
            for piece in quotation.into_inner() {
                match piece.as_rule() {
                    Rule::wording => push_text(&mut pieces, piece.as_str()),
                    _ => pieces.push(Piece::Value(self.expr(piece))),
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

fn direction(word: &str) -> Direction {
    if matches!(word, "before" | "earlier") { Direction::Before } else { Direction::After }
}
