//! Compiles sums, quotients and counts of business days, and says which units each may join.

use rust_decimal::Decimal;

use super::condition::yes_no;
use super::literal::literal;
use super::names::Scope;
use super::value::{has_size, unify};
use super::version::Compiler;
use super::{Checked, collect_all};
use crate::language::syntax::ast::{self, Written};
use crate::model::ir::{ClockPart, Direction, Expr, Literal, Op, Operator, Span, Type};

pub(super) fn is_amount(ty: Type) -> bool {
    has_size(ty) && !matches!(ty, Type::Months | Type::BusinessDays)
}

/// A percentage as a plain number: 0.2 for 20%.
pub(super) fn as_ratio(percentage: Expr) -> Expr {
    let span = percentage.span;
    let one = literal(Literal::Number(Decimal::ONE), Type::Number, span).into();
    let op = Op::Arithmetic { left: percentage.into(), operator: Operator::PercentOf, right: one };
    Expr { op, ty: Type::Number, span }
}

/// The trade date of an event or a time. A date is left as it is.
fn as_date(of: Expr) -> Expr {
    if of.ty == Type::Date {
        return of;
    }
    Expr {
        span: of.span,
        op: Op::Clock { of: of.into(), part: ClockPart::TradeDate },
        ty: Type::Date,
    }
}

pub(super) fn business_days(ends: [Expr; 2], ty: Type, span: Span) -> Expr {
    let [from, to] = ends.map(|end| as_date(end).into());
    Expr { op: Op::BusinessDays { from, to }, ty, span }
}

impl<'a> Compiler<'a> {
    pub fn arithmetic(
        &mut self,
        left: &ast::Expr,
        Written { operator, word }: &Written<Operator>,
        right: &ast::Expr,
        span: Span,
        scope: &mut Scope<'a>,
    ) -> Checked<Expr> {
        let (left, right) = (self.value(left, None, scope), self.value(right, None, scope));
        let (left, right) = (left?, right?);
        let ty = match operator {
            Operator::Plus | Operator::Minus => match (left.ty, right.ty) {
                (Type::Date, Type::BusinessDays) => {
                    let is_later = *operator == Operator::Plus;
                    let direction = if is_later { Direction::After } else { Direction::Before };
                    let op = Op::BusinessDate { date: left.into(), direction, days: right.into() };
                    return Ok(Expr { op, ty: Type::Date, span });
                }
                (Type::Time | Type::Event(_), Type::Duration) => Some(Type::Time),
                (Type::ClockTime, Type::Duration) => Some(Type::ClockTime),
                (a, b) if is_amount(a) => {
                    Some(unify(a, b).ok_or_else(|| self.mismatch(&right, a))?)
                }
                _ => None,
            },
            Operator::Times => match (left.ty, right.ty) {
                (Type::Number, ty) | (ty, Type::Number) if is_amount(ty) => Some(ty),
                _ => None,
            },
            Operator::DividedBy => match (left.ty, right.ty) {
                _ if matches!(right.op, Op::Literal(Literal::Number(divisor)) if divisor.is_zero()) =>
                {
                    return Err(self.error(
                        right.span,
                        "nothing can be divided by zero",
                        "correct the number",
                    ));
                }
                (ty, Type::Number) if is_amount(ty) => Some(ty),
                (a, b) => unify(a, b).filter(|ty| is_amount(*ty)).map(|_| Type::Number),
            },
            Operator::RoundedDown | Operator::RoundedUp => match (left.ty, right.ty) {
                // Rounded up, a time of day might fall on the next day.
                (Type::ClockTime, Type::Duration) if *operator == Operator::RoundedDown => {
                    Some(Type::ClockTime)
                }
                (a, b) if is_amount(a) => {
                    Some(unify(a, b).ok_or_else(|| self.mismatch(&right, a))?)
                }
                _ => None,
            },
            Operator::PercentOf => {
                if !is_amount(right.ty) {
                    let help = "`of` takes a percentage of an amount; for a fact about something, write `the order's side`";
                    return Err(self.error(word.span, "`of` cannot join these two", help));
                }
                if left.ty != Type::Percent {
                    return Err(self.mismatch(&left, Type::Percent));
                }
                Some(right.ty)
            }
        };
        let Some(ty) = ty else {
            let help = match (operator, left.ty, right.ty) {
                (Operator::DividedBy, Type::Event(_), _) => {
                    "to divide what a look-up finds, put the whole look-up in parentheses"
                }
                (Operator::DividedBy, ..) => "divide an amount by a plain number, or like by like",
                (Operator::Times, Type::Contracts, _) | (Operator::Times, _, Type::Contracts) => {
                    "to weigh by a quantity, make it a plain number: `its price times (its quantity divided by 1 contract)`"
                }
                (_, _, Type::BusinessDays) => {
                    "count business days from a date, as in `its trade date plus 2 business days`"
                }
                _ => {
                    "add like to like, or multiply by a plain number; for a gap, write `the time from … to …`"
                }
            };
            let (left, right) = (self.describe(left.ty), self.describe(right.ty));
            return Err(self.error(
                span,
                format!("{left} {} {right} has no meaning", word.text),
                help,
            ));
        };
        Ok(Expr {
            op: Op::Arithmetic { left: left.into(), operator: *operator, right: right.into() },
            ty,
            span,
        })
    }

    /// `A divided by B, or C if the divisor is zero` is `if B is 0 then C else A divided by B`.
    pub fn if_zero(
        &mut self,
        quotient: &ast::Expr,
        result: &ast::Expr,
        span: Span,
        scope: &mut Scope<'a>,
    ) -> Checked<Expr> {
        let quotient = self.value(quotient, None, scope)?;
        let Op::Arithmetic { operator: Operator::DividedBy, right: divisor, .. } = &quotient.op
        else {
            let help = "put `, or … if the divisor is zero` straight after the division, and parentheses around both";
            return Err(self.error(
                quotient.span,
                "this is not a division, so has no divisor",
                help,
            ));
        };
        let mut result = self.value(result, Some(quotient.ty), scope)?;
        if (quotient.ty, result.ty) == (Type::Number, Type::Percent) {
            result = as_ratio(result);
        }
        let ty =
            unify(quotient.ty, result.ty).ok_or_else(|| self.mismatch(&result, quotient.ty))?;
        let zero = match divisor.ty {
            Type::Duration => Literal::Nanos(0),
            _ => Literal::Number(Decimal::ZERO),
        };
        let options = vec![literal(zero, divisor.ty, divisor.span)];
        let is_zero = yes_no(Op::Is { value: divisor.clone(), options }, divisor.span);
        let op = Op::If { branches: vec![(is_zero, result)], otherwise: quotient.into() };
        Ok(Expr { op, ty, span })
    }

    /// Whether it is worked out by dividing, here or in a definition.
    pub fn is_quotient(&self, value: &Expr) -> bool {
        if let Op::Call { definition, .. } = value.op {
            return self.is_quotient(&self.definitions[definition].body);
        }
        let mut divides = false;
        value.walk(&mut |part| {
            divides |= matches!(part.op, Op::Arithmetic { operator: Operator::DividedBy, .. });
        });
        divides
    }

    pub fn days_between(
        &mut self,
        ends: [&ast::Expr; 2],
        span: Span,
        scope: &mut Scope<'a>,
    ) -> Checked<Expr> {
        let ends = collect_all(ends.map(|end| {
            let end = self.value(end, None, scope)?;
            if end.ty == Type::Date || unify(end.ty, Type::Time).is_some() {
                return Ok(end);
            }
            Err(self.mismatch(&end, Type::Time))
        }))?;
        Ok(business_days([ends[0].clone(), ends[1].clone()], Type::Number, span))
    }
}
