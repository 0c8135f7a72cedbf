//! Compiles values and checks their types and units.

use rust_decimal::Decimal;

use super::names::Scope;
use super::size::DEEPEST_LOGIC;
use super::version::Compiler;
use super::{Checked, Reported, all};
use crate::language::syntax::ast::{self, ExprKind, Word};
use crate::model::id::IdList;
use crate::model::ir::{
    ChoiceId, Expr, Literal, Op, Operator, Piece, Span, Template, Type, VariableId,
};
use crate::model::values::{self, TIME_UNITS, is_unit};
use crate::model::words::{closest, list, same_name, suggest};

const MOST_MONTHS: u32 = 1_200;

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
    use Type::{Any, Contracts, Duration, Months, Number, Percent, Price};
    matches!(ty, Contracts | Price | Percent | Number | Duration | Months | Any)
}

pub(super) fn literal(literal: Literal, ty: Type, span: Span) -> Expr {
    Expr { op: Op::Literal(literal), ty, span }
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
            ExprKind::Clock(word) => self.parsed(word, Type::ClockTime),
            ExprKind::Date(word) => self.parsed(word, Type::Date),
            ExprKind::Text(word) => match hint {
                Some(ty @ Type::Choice(_)) => self.parsed(word, ty),
                Some(Type::Product) => {
                    let op = Op::Product(self.parsed(word, Type::Instrument)?.into());
                    Ok(Expr { op, ty: Type::Product, span })
                }
                _ => self.parsed(word, Type::Name),
            },
            ExprKind::NotKnown => Ok(literal(Literal::NotKnown, Type::Any, span)),
            ExprKind::Bare(word) => self.bare(word, hint, scope),
            ExprKind::It => self.it(span, scope),
            ExprKind::Its(word) => {
                self.it(span, scope).and_then(|it| self.attribute(it, word, span))
            }
            ExprKind::The(word) => self.the(word, span, scope),
            ExprKind::That(word) => self.that(word, span, scope),
            ExprKind::Possessive(of, word) => {
                self.value(of, None, scope).and_then(|of| self.attribute(of, word, span))
            }
            ExprKind::Parenthesis(inner) => self.value(inner, hint, scope),
            ExprKind::Arithmetic(left, operator, right) => {
                self.arithmetic(left, operator, right, scope)
            }
            ExprKind::Elapsed { from, to } => {
                let (from, to) =
                    (self.typed(from, Type::Time, scope), self.typed(to, Type::Time, scope));
                Ok(Expr {
                    op: Op::Elapsed { from: from?.into(), to: to?.into() },
                    ty: Type::Duration,
                    span,
                })
            }
            ExprKind::Extreme(word, among) => self.extreme(word, among, span, scope),
            ExprKind::Best { highest, levels } => {
                let levels = self.typed(levels, Type::Levels, scope)?.into();
                Ok(Expr { op: Op::Best { highest: *highest, levels }, ty: Type::Price, span })
            }
            ExprKind::FailingThat(options) => {
                let (options, ty) = self.alike(options.iter(), hint, scope)?;
                Ok(Expr { op: Op::FailingThat(options), ty, span })
            }
            ExprKind::If { branches, otherwise } => {
                self.conditional(branches, otherwise.as_deref(), hint, span, scope)
            }
            ExprKind::Lookup(lookup, search) => self.lookup(lookup, search, span, scope),
            ExprKind::Phrase(slots) => self.phrase(slots, span, scope),
            ExprKind::Test(value, tail) => {
                self.value(value, None, scope).and_then(|value| self.test(value, tail, span, scope))
            }
            ExprKind::Adverb(adverb, inner) => self.adverb(adverb, inner, span, scope),
            ExprKind::All(parts) => self.joined(parts, Op::All, span, scope),
            ExprKind::Any(parts) => self.joined(parts, Op::Any, span, scope),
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

    pub fn mismatch(&mut self, found: &Expr, wanted: Type) -> Reported {
        let unit = match wanted {
            Type::Duration => Some(" seconds"),
            Type::Contracts => Some(" contracts"),
            Type::Percent => Some("%"),
            Type::Months => Some(" months"),
            _ => None,
        };
        // A number that lacks its unit is mended where it is written.
        let mut found = found;
        while let (Op::Call { definition, .. }, Type::Number, Some(_)) = (&found.op, found.ty, unit)
        {
            match &self.definitions[*definition].body {
                body if matches!(body.op, Op::Literal(_) | Op::Call { .. }) => found = body,
                _ => break,
            }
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
            (Type::Time, Type::Group) => "name one of its rows, such as its first order".to_owned(),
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
    pub fn alike<'w>(
        &mut self,
        written: impl Iterator<Item = &'w ast::Expr>,
        hint: Option<Type>,
        scope: &mut Scope<'a>,
    ) -> Checked<(Vec<Expr>, Type)> {
        let (mut shared, mut plain_number) = (Type::Any, None);
        let values = all(written.map(|written| {
            let value =
                self.value(written, Some(shared).filter(|ty| *ty != Type::Any).or(hint), scope)?;
            let Some(both) = unify(shared, value.ty) else {
                // Of a plain number and one with a unit, the first is the likelier slip.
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

    pub fn parsed(&mut self, word: &Word, ty: Type) -> Checked<Expr> {
        match values::parse(&word.text, ty, self.vocabulary) {
            Ok(value) => Ok(literal(value, ty, word.span)),
            Err(help) => Err(self.error(
                word.span,
                format!("`{}` is not {}", word.text, self.describe(ty)),
                help,
            )),
        }
    }

    fn amount(&mut self, number: &Word, unit: Option<&Word>, span: Span) -> Checked<Expr> {
        let units = || TIME_UNITS.iter().map(|(name, _)| *name).chain(["months", "contracts"]);
        let ty = match unit.map(|unit| unit.text.as_str()) {
            None => Type::Number,
            Some("%" | "percent") => Type::Percent,
            Some(unit) if is_unit(unit, "contracts") => Type::Contracts,
            Some(unit) if is_unit(unit, "months") => Type::Months,
            Some(unit) if units().any(|known| is_unit(unit, known)) => Type::Duration,
            Some(unit) => {
                let spelt_out = units()
                    .find(|known| known.starts_with(unit.trim_end_matches('s')) && unit.len() > 2);
                let help = spelt_out.map_or_else(
                    || suggest(unit, units()),
                    |known| format!("did you mean `{known}`?"),
                );
                return Err(self.error(span, format!("`{unit}` is not a unit"), help));
            }
        };
        let is_count = |amount: &Decimal| amount.is_integer() && amount.is_sign_positive();
        let value = values::number(&number.text).and_then(|amount| match ty {
            Type::Duration => values::duration(amount, &unit?.text).map(Literal::Nanos),
            Type::Contracts if !is_count(&amount) => None,
            Type::Months if !is_count(&amount) || amount > MOST_MONTHS.into() => None,
            _ => Some(Literal::Number(amount)),
        });
        value.map(|value| literal(value, ty, span)).ok_or_else(|| {
            let message = format!("`{}` is out of range for {}", number.text, self.describe(ty));
            self.error(span, message, format!("write {}", values::sample(ty)))
        })
    }

    pub fn bare(&mut self, word: &Word, hint: Option<Type>, scope: &Scope<'a>) -> Checked<Expr> {
        let (text, span, choices) = (word.text.as_str(), word.span, &self.vocabulary.choices);
        let holders: Vec<ChoiceId> = choices
            .ids()
            .filter(|id| choices[*id].names().any(|name| same_name(name, text)))
            .collect();
        match (hint, &holders[..]) {
            (Some(ty @ Type::Choice(id)), _) if holders.contains(&id) => self.parsed(word, ty),
            _ if same_name(text, "none") => Ok(literal(Literal::None, Type::Any, span)),
            _ if scope.in_cell && self.has_attribute(scope.variables[0].1, text) => {
                self.attribute(scope.variable(VariableId::SUBJECT, span), word, span)
            }
            (Some(ty @ Type::Choice(_)), _) => self.parsed(word, ty),
            _ if same_name(text, "yes") || same_name(text, "no") => self.parsed(word, Type::YesNo),
            (Some(Type::Name | Type::Instrument), _) => Err(self.error(
                span,
                format!("`{text}` needs quotation marks"),
                format!("write `\"{text}\"`"),
            )),
            (_, [only]) => self.parsed(word, Type::Choice(*only)),
            (_, []) => {
                let values =
                    choices.iter().flat_map(|choice| choice.names()).chain(["yes", "no", "none"]);
                let (first, rest) = text.split_at(text.find(' ').unwrap_or(text.len()));
                let help = if let Some(number) = values::spelt_number(first) {
                    format!("write numbers in digits, as in `{number}{rest}`")
                } else if ["its", "it", "the", "that", "not"].contains(&&*first.to_lowercase()) {
                    format!("write `{}` in small letters", first.to_lowercase())
                } else if scope.subjects > 0 && self.has_attribute(scope.variables[0].1, text) {
                    format!("did you mean `its {text}`?")
                } else if let Some(near) = closest(text, self.global_names(scope)) {
                    format!("did you mean `the {near}`?")
                } else if let Some(near) = closest(text, values) {
                    format!("did you mean `{near}`?")
                } else {
                    "start a name with `the` or `its`, and put text in quotation marks".to_owned()
                };
                Err(self.error(span, format!("`{text}` means nothing here"), help))
            }
            (_, several) => {
                let kinds = list(several.iter().map(|id| self.describe(Type::Choice(*id))), "or");
                let help = "put what it is compared with first, as in `its side is buy`";
                Err(self.error(span, format!("`{text}` could be {kinds}"), help))
            }
        }
    }

    fn arithmetic(
        &mut self,
        left: &ast::Expr,
        word: &Word,
        right: &ast::Expr,
        scope: &mut Scope<'a>,
    ) -> Checked<Expr> {
        let span = left.span.to(right.span);
        let (left, right) = (self.value(left, None, scope), self.value(right, None, scope));
        let (left, right) = (left?, right?);
        let is_amount = |ty| has_size(ty) && ty != Type::Months;
        let operator = match word.text.as_str() {
            "plus" => Operator::Plus,
            "minus" => Operator::Minus,
            "times" => Operator::Times,
            _ => Operator::PercentOf,
        };
        let ty = match (operator, left.ty, right.ty) {
            (Operator::Plus | Operator::Minus, Type::Time | Type::Event(_), Type::Duration) => {
                Type::Time
            }
            (Operator::Plus | Operator::Minus, a, b) if is_amount(a) => {
                unify(a, b).ok_or_else(|| self.mismatch(&right, a))?
            }
            (Operator::Times, Type::Number, ty) | (Operator::Times, ty, Type::Number)
                if is_amount(ty) =>
            {
                ty
            }
            (Operator::PercentOf, Type::Percent, ty) if is_amount(ty) => ty,
            (Operator::PercentOf, _, ty) if is_amount(ty) => {
                return Err(self.mismatch(&left, Type::Percent));
            }
            (Operator::PercentOf, ..) => {
                let help = "`of` takes a percentage of an amount; for a fact about something, write `the order's side`";
                return Err(self.error(word.span, "`of` cannot join these two", help));
            }
            (_, a, b) => {
                let message = format!(
                    "{} {} {} has no meaning",
                    self.describe(a),
                    word.text,
                    self.describe(b)
                );
                let help = "add like to like, or multiply by a plain number; for a gap, write `the time from … to …`";
                return Err(self.error(span, message, help));
            }
        };
        Ok(Expr {
            op: Op::Arithmetic { left: left.into(), operator, right: right.into() },
            ty,
            span,
        })
    }

    fn extreme(
        &mut self,
        word: &Word,
        among: &[ast::Expr],
        span: Span,
        scope: &mut Scope<'a>,
    ) -> Checked<Expr> {
        let (among, ty) = self.alike(among.iter(), None, scope)?;
        let is_of_time = word.text.starts_with("ear") || word.text.starts_with("lat");
        let fits = match ty {
            Type::Time | Type::Event(_) | Type::ClockTime | Type::Date => is_of_time,
            _ => has_size(ty) && !is_of_time,
        };
        if !fits {
            let message = format!("`the {} of` does not suit {}", word.text, self.describe(ty));
            let help = "use `lesser` and `greater` for amounts, `earlier` and `later` for times";
            return Err(self.error(word.span, message, help));
        }
        let greatest = word.text.starts_with("gre") || word.text.starts_with("lat");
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
        let conditions = all(branches.iter().map(|(when, _)| self.condition(when, scope)));
        let results =
            self.alike(branches.iter().map(|(_, then)| then).chain(otherwise), hint, scope);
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
        let pieces = all(written.pieces.iter().map(|piece| match piece {
            ast::Piece::Text(text) => Ok(Piece::Text(text.clone())),
            ast::Piece::Value(value) => self.value(value, None, scope).map(Piece::Value),
        }))?;
        Ok(Template { pieces, span: written.span })
    }
}
