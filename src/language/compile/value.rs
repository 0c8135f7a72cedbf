//! Compiles values and checks their types and units.

use super::literal::literal;
use super::names::Scope;
use super::size::DEEPEST_LOGIC;
use super::version::Compiler;
use super::{Checked, Reported, collect_all};
use crate::language::syntax::ast::{self, ExprKind, Extreme, Written};
use crate::model::ir::{Expr, Literal, Op, Piece, Span, Template, Type};

/// The type that values of both types can share.
pub(super) fn unify(a: Type, b: Type) -> Option<Type> {
    match (a, b) {
        _ if a == b => Some(a),
        (Type::Any, other) | (other, Type::Any) => Some(other),
        (Type::Name | Type::Instrument, Type::Name | Type::Instrument) => Some(Type::Instrument),
        (Type::Number | Type::Price, Type::Number | Type::Price) => Some(Type::Price),
        (Type::Event(_) | Type::Time, Type::Event(_) | Type::Time) => Some(Type::Time),
        _ => None,
    }
}

/// Whether one value of this type can be more than another.
pub fn has_size(ty: Type) -> bool {
    use Type::{Any, BusinessDays, Contracts, Duration, Months, Number, Percent, Price};
    matches!(ty, Contracts | Price | Percent | Number | Duration | Months | BusinessDays | Any)
}

impl<'a> Compiler<'a> {
    /// Compiles any expression. `hint` settles what a bare word or a quotation means.
    pub fn value(
        &mut self,
        written: &ast::Expr,
        hint: Option<Type>,
        scope: &mut Scope<'a>,
    ) -> Checked<Expr> {
        if self.depth >= DEEPEST_LOGIC {
            return Err(self.report(super::size::too_deep(written.span)));
        }
        self.depth += 1;
        let compiled = self.value_within_depth(written, hint, scope);
        self.depth -= 1;
        compiled
    }

    fn value_within_depth(
        &mut self,
        written: &ast::Expr,
        hint: Option<Type>,
        scope: &mut Scope<'a>,
    ) -> Checked<Expr> {
        let span = written.span;
        match &written.kind {
            ExprKind::Amount { number, unit } => self.amount(number, unit.as_ref(), span),
            ExprKind::Clock(word) => self.literal_of(word, Type::ClockTime),
            ExprKind::Date(word) => self.literal_of(word, Type::Date),
            ExprKind::Text(word) => match hint {
                Some(ty @ Type::Choice(_)) => self.literal_of(word, ty),
                Some(Type::Product) => {
                    let op = Op::Product(self.literal_of(word, Type::Instrument)?.into());
                    Ok(Expr { op, ty: Type::Product, span })
                }
                _ => self.literal_of(word, Type::Name),
            },
            ExprKind::NotKnown(Some(why)) => {
                Ok(Expr { op: Op::NotKnown { because: why.text.clone() }, ty: Type::Any, span })
            }
            ExprKind::NotKnown(None) => Ok(literal(Literal::NotKnown, Type::Any, span)),
            ExprKind::Bare(word) => self.bare_word(word, hint, scope),
            ExprKind::It => self.it(span, scope),
            ExprKind::Its(word) => {
                self.it(span, scope).and_then(|it| self.attribute(it, word, span))
            }
            ExprKind::The(word) => self.the(word, span, scope),
            ExprKind::That(word) => self.that(word, span, scope),
            ExprKind::Possessive(of, word) => {
                self.value(of, None, scope).and_then(|of| self.attribute(of, word, span))
            }
            ExprKind::AsOf(fact, moment) => self.as_of(fact, moment, span, scope),
            ExprKind::Parenthesis(inner) => self.value(inner, hint, scope),
            ExprKind::Arithmetic(left, operator, right) => {
                self.arithmetic(left, operator, right, span, scope)
            }
            ExprKind::IfZero(quotient, result) => self.if_zero(quotient, result, span, scope),
            ExprKind::BusinessDays { from, to } => self.days_between([from, to], span, scope),
            ExprKind::Elapsed { from, to } => {
                let (from, to) =
                    (self.typed(from, Type::Time, scope), self.typed(to, Type::Time, scope));
                Ok(Expr {
                    op: Op::Elapsed { from: from?.into(), to: to?.into() },
                    ty: Type::Duration,
                    span,
                })
            }
            ExprKind::Extreme(extreme, among) => self.extreme(extreme, among, span, scope),
            ExprKind::Best { highest, levels } => {
                let levels = self.typed(levels, Type::Levels, scope)?.into();
                Ok(Expr { op: Op::Best { highest: *highest, levels }, ty: Type::Price, span })
            }
            ExprKind::Depth { price, levels } => {
                let price = self.typed(price, Type::Price, scope);
                let levels = self.typed(levels, Type::Levels, scope)?.into();
                Ok(Expr {
                    op: Op::Depth { price: price?.into(), levels },
                    ty: Type::Contracts,
                    span,
                })
            }
            ExprKind::FailingThat(options) => {
                let (options, ty) = self.values_of_one_type(options.iter(), hint, scope)?;
                Ok(Expr { op: Op::FailingThat(options), ty, span })
            }
            ExprKind::If { branches, otherwise } => {
                self.conditional(branches, otherwise.as_deref(), hint, span, scope)
            }
            ExprKind::Lookup(lookup, search) => self.lookup(lookup, search, span, scope),
            ExprKind::Phrase(slots) => self.phrase(slots, span, scope),
            ExprKind::Test(value, predicate) => self
                .value(value, None, scope)
                .and_then(|value| self.test(value, predicate, span, scope)),
            ExprKind::Adverb(adverb, inner) => self.adverb(*adverb, inner, span, scope),
            ExprKind::Joined(connective, parts) => self.joined(*connective, parts, span, scope),
        }
    }

    /// Compiles an expression that must be of the given type.
    pub fn typed(&mut self, written: &ast::Expr, ty: Type, scope: &mut Scope<'a>) -> Checked<Expr> {
        let value = self.value(written, Some(ty), scope)?;
        match unify(value.ty, ty) {
            Some(Type::Time) if ty != Type::Time => Err(self.mismatch(&value, ty)),
            Some(_) => Ok(value),
            None => Err(self.mismatch(&value, ty)),
        }
    }

    /// Reports a value of the wrong type.
    pub fn mismatch(&mut self, found: &Expr, wanted: Type) -> Reported {
        let unit = match wanted {
            Type::Duration => Some(" seconds"),
            Type::Contracts => Some(" contracts"),
            Type::Percent => Some("%"),
            Type::Months => Some(" months"),
            Type::BusinessDays => Some(" business days"),
            _ => None,
        };
        // A number that lacks its unit is reported where it is defined, not where it is used.
        let mut found = found;
        while unit.is_some()
            && found.ty == Type::Number
            && let Op::Call { definition, .. } = found.op
            && let body = &self.definitions[definition].body
            && matches!(body.op, Op::Literal(_) | Op::Call { .. })
        {
            found = body;
        }
        if let (Op::Literal(Literal::Number(number)), Type::Number, Some(unit)) =
            (&found.op, found.ty, unit)
        {
            return self.error(
                found.span,
                format!("`{number}` needs a unit"),
                format!("write, for example, `{number}{unit}`"),
            );
        }
        let help = match (wanted, found.ty) {
            (Type::YesNo, _) => {
                "say something about it, such as `is given` or `is at least …`".to_owned()
            }
            (_, Type::Number) if unit.is_some() => {
                "give each number that this stands for its unit".to_owned()
            }
            (Type::Time, Type::Group(_)) => {
                "name one of its rows, such as its first order".to_owned()
            }
            (Type::Time, Type::Keyed(_)) => {
                "name one of its rows, as in `the earliest order in it`".to_owned()
            }
            _ => format!("the two never compare; put {} here", self.describe(wanted)),
        };
        let message = format!(
            "this is {}, where {} is needed",
            self.describe(found.ty),
            self.describe(wanted)
        );
        self.error(found.span, message, help)
    }

    /// Compiles expressions that must share one type.
    pub fn values_of_one_type<'w>(
        &mut self,
        written: impl Iterator<Item = &'w ast::Expr>,
        hint: Option<Type>,
        scope: &mut Scope<'a>,
    ) -> Checked<(Vec<Expr>, Type)> {
        let (mut shared, mut plain_number) = (Type::Any, None);
        let values = collect_all(written.map(|written| {
            let value =
                self.value(written, Some(shared).filter(|ty| *ty != Type::Any).or(hint), scope)?;
            let Some(both) = unify(shared, value.ty) else {
                // Where a plain number meets one with a unit, the unit was probably left off.
                let Some(number) = plain_number.take().filter(|_| has_size(value.ty)) else {
                    return Err(self.mismatch(&value, shared));
                };
                shared = value.ty;
                return Err(self.mismatch(&number, value.ty));
            };
            if shared == Type::Any && value.ty == Type::Number {
                plain_number = Some(value.clone());
            }
            shared = both;
            Ok(value)
        }))?;
        Ok((values, shared))
    }

    fn extreme(
        &mut self,
        Written { operator, word }: &Written<Extreme>,
        among: &[ast::Expr],
        span: Span,
        scope: &mut Scope<'a>,
    ) -> Checked<Expr> {
        let (among, ty) = self.values_of_one_type(among.iter(), None, scope)?;
        let (is_of_time, greatest) = match operator {
            Extreme::Least => (false, false),
            Extreme::Greatest => (false, true),
            Extreme::Earliest => (true, false),
            Extreme::Latest => (true, true),
        };
        let fits = match ty {
            Type::Time | Type::Event(_) | Type::ClockTime | Type::Date => is_of_time,
            _ => has_size(ty) && !is_of_time,
        };
        if !fits {
            let message = format!("`the {} of` does not suit {}", word.text, self.describe(ty));
            let help = "use `lesser` and `greater` for amounts, `earlier` and `later` for times";
            return Err(self.error(word.span, message, help));
        }
        Ok(Expr { op: Op::Extreme { greatest, among }, ty, span })
    }

    fn conditional(
        &mut self,
        branches: &[(ast::Expr, ast::Expr)],
        otherwise: Option<&ast::Expr>,
        hint: Option<Type>,
        span: Span,
        scope: &mut Scope<'a>,
    ) -> Checked<Expr> {
        let conditions = collect_all(branches.iter().map(|(when, _)| self.condition(when, scope)));
        let results = self.values_of_one_type(
            branches.iter().map(|(_, then)| then).chain(otherwise),
            hint,
            scope,
        );
        let (conditions, (mut results, ty)) = (conditions?, results?);
        let otherwise = match results.pop_if(|_| otherwise.is_some()) {
            Some(last) => last,
            // "If A then B" asks nothing where A fails.
            None if ty == Type::YesNo => literal(Literal::YesNo(true), ty, span),
            None => {
                return Err(self.error(
                    span,
                    "this `if` has no `else`",
                    "add `else …`, or `else none`",
                ));
            }
        };
        let branches = conditions.into_iter().zip(results).collect();
        Ok(Expr { op: Op::If { branches, otherwise: otherwise.into() }, ty, span })
    }

    pub fn template(
        &mut self,
        written: &ast::Template,
        scope: &mut Scope<'a>,
    ) -> Checked<Template> {
        let pieces = collect_all(written.pieces.iter().map(|piece| match piece {
            ast::Piece::Text(text) => Ok(Piece::Text(text.clone())),
            ast::Piece::Value(value) => self.value(value, None, scope).map(Piece::Value),
        }))?;
        Ok(Template { pieces, span: written.span })
    }
}
