//! Compiles what is written out: numbers with their units, dates, times, text and bare words.

use rust_decimal::Decimal;

use super::Checked;
use super::names::Scope;
use super::version::Compiler;
use crate::language::syntax::ast::Word;
use crate::model::id::IdList;
use crate::model::ir::{ChoiceId, Expr, Literal, Op, Span, Type, VariableId};
use crate::model::values::{self, TIME_UNITS, is_unit};
use crate::model::words::{closest, list, same_name, suggest};

const MOST_MONTHS: u32 = 1_200;
const MOST_BUSINESS_DAYS: u32 = 999;
const BUSINESS_DAYS: [&str; 3] = ["business days", "trading days", "trade dates"];

pub(super) fn literal(literal: Literal, ty: Type, span: Span) -> Expr {
    Expr { op: Op::Literal(literal), ty, span }
}

impl<'a> Compiler<'a> {
    /// Reads a word as a literal of this type.
    pub fn literal_of(&mut self, word: &Word, ty: Type) -> Checked<Expr> {
        match values::parse(&word.text, ty, self.vocabulary) {
            Ok(value) => Ok(literal(value, ty, word.span)),
            Err(help) => Err(self.error(
                word.span,
                format!("`{}` is not {}", word.text, self.describe(ty)),
                help,
            )),
        }
    }

    pub fn amount(&mut self, number: &Word, unit: Option<&Word>, span: Span) -> Checked<Expr> {
        let units = || {
            TIME_UNITS.iter().map(|(name, _)| *name).chain(["months", "business days", "contracts"])
        };
        let ty = match unit.map(|unit| unit.text.as_str()) {
            None => Type::Number,
            Some("%" | "percent") => Type::Percent,
            Some(unit) if is_unit(unit, "contracts") => Type::Contracts,
            Some(unit) if is_unit(unit, "months") => Type::Months,
            Some(unit) if BUSINESS_DAYS.iter().any(|known| is_unit(unit, known)) => {
                Type::BusinessDays
            }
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
            Type::BusinessDays if !is_count(&amount) || amount > MOST_BUSINESS_DAYS.into() => None,
            _ => Some(Literal::Number(amount)),
        });
        value.map(|value| literal(value, ty, span)).ok_or_else(|| {
            let message = format!("`{}` is out of range for {}", number.text, self.describe(ty));
            self.error(span, message, format!("write {}", values::sample(ty)))
        })
    }

    /// A word with no article or quotation marks: a choice's value, `yes`, `no` or `none`.
    pub fn bare_word(
        &mut self,
        word: &Word,
        hint: Option<Type>,
        scope: &Scope<'a>,
    ) -> Checked<Expr> {
        let (text, span, choices) = (word.text.as_str(), word.span, &self.vocabulary.choices);
        let has_it = |id: &ChoiceId| choices[*id].names().any(|name| same_name(name, text));
        if let Some(ty @ Type::Choice(id)) = hint
            && has_it(&id)
        {
            return self.literal_of(word, ty);
        }
        // Most cells of a table are a yes or a no, and need no search among the choices.
        let is_plain = ["yes", "no", "none"].contains(&text);
        let choices_with_it: Vec<ChoiceId> =
            choices.ids().filter(|id| !is_plain && has_it(id)).collect();
        match (hint, &choices_with_it[..]) {
            _ if same_name(text, "none") => Ok(literal(Literal::None, Type::Any, span)),
            _ if scope.in_cell && self.has_attribute(scope.variables[0].1, text) => {
                self.attribute(scope.variable(VariableId::SUBJECT, span), word, span)
            }
            (Some(ty @ Type::Choice(_)), _) => self.literal_of(word, ty),
            _ if same_name(text, "yes") || same_name(text, "no") => {
                self.literal_of(word, Type::YesNo)
            }
            (Some(Type::Name | Type::Instrument), _) => Err(self.error(
                span,
                format!("`{text}` needs quotation marks"),
                format!("write `\"{text}\"`"),
            )),
            (_, [only]) => self.literal_of(word, Type::Choice(*only)),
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
                } else if let Some(near) = closest(text, self.names_after_the(scope)) {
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
}
