//! Compiles conditions: what is said of a value, and how conditions are joined.

use super::arithmetic::{as_ratio, business_days};
use super::clause::DeclaredClause;
use super::names::Scope;
use super::value::{has_size, unify};
use super::version::Compiler;
use super::{Checked, collect_all};
use crate::language::syntax::ast::{self, Adverb, Connective, Predicate, Test, Word, Written};
use crate::model::id::IdList;
use crate::model::ir::{Comparison, Direction, Expr, Gap, Literal, Op, Span, Type};
use crate::model::words::{closest, same_name, suggest};

pub(super) fn yes_no(op: Op, span: Span) -> Expr {
    Expr { op, ty: Type::YesNo, span }
}

pub(super) fn not(condition: Expr, span: Span) -> Expr {
    yes_no(Op::Not(condition.into()), span)
}

const TESTS_OF_AMOUNTS: [&str; 8] =
    ["at least", "at most", "more than", "less than", "above", "below", "given", "recorded"];

impl<'a> Compiler<'a> {
    pub fn condition(&mut self, written: &ast::Expr, scope: &mut Scope<'a>) -> Checked<Expr> {
        self.typed(written, Type::YesNo, scope)
    }

    pub fn joined(
        &mut self,
        connective: Connective,
        parts: &[ast::Expr],
        span: Span,
        scope: &mut Scope<'a>,
    ) -> Checked<Expr> {
        let parts = collect_all(parts.iter().map(|part| self.condition(part, scope)))?;
        let op = match connective {
            Connective::And => Op::All(parts),
            Connective::Or => Op::Any(parts),
        };
        Ok(yes_no(op, span))
    }

    pub fn adverb(
        &mut self,
        adverb: Adverb,
        inner: &ast::Expr,
        span: Span,
        scope: &mut Scope<'a>,
    ) -> Checked<Expr> {
        let inner = self.condition(inner, scope)?;
        let certainly = |condition: Expr| yes_no(Op::Certainly(condition.into()), span);
        Ok(match adverb {
            Adverb::Not => not(inner, span),
            Adverb::Certainly => certainly(inner),
            Adverb::Possibly => not(certainly(not(inner, span)), span),
        })
    }

    pub fn test(
        &mut self,
        value: Expr,
        predicate: &Predicate,
        span: Span,
        scope: &mut Scope<'a>,
    ) -> Checked<Expr> {
        let op = match &predicate.test {
            Test::Given => Op::Given(value.into()),
            Test::Recorded => Op::Recorded(value.into()),
            Test::OneOf(options) => self.is(value, options, scope)?,
            Test::Equals(other) => self.is(value, std::slice::from_ref(other), scope)?,
            Test::State(word) => self.state(value, word, span, scope)?,
            Test::StateAsOf(word, moment) => {
                let state = self.life_fact(value, word, moment, span, scope)?;
                if state.ty != Type::YesNo {
                    return Err(self.mismatch(&state, Type::YesNo));
                }
                state.op
            }
            Test::Compare(comparison, other) => self.compare(value, comparison, other, scope)?,
            Test::Timing { gap, direction, anchor } => {
                self.timing(value, gap.as_ref(), *direction, anchor, scope)?
            }
            Test::Meets(citation) => self.meets(value, citation)?,
            Test::Breaches(citation) => Op::Not(yes_no(self.meets(value, citation)?, span).into()),
        };
        Ok(if predicate.negated { not(yes_no(op, span), span) } else { yes_no(op, span) })
    }

    fn is(&mut self, value: Expr, options: &[ast::Expr], scope: &mut Scope<'a>) -> Checked<Op> {
        let options =
            collect_all(options.iter().map(|option| self.value(option, Some(value.ty), scope)))?;
        self.equal(value, options)
    }

    pub fn equal(&mut self, value: Expr, options: Vec<Expr>) -> Checked<Op> {
        if matches!(value.ty, Type::Product | Type::Levels | Type::Keyed(_)) {
            let message = format!("{} cannot be compared as a whole", self.describe(value.ty));
            return Err(self.error(
                value.span,
                message,
                "compare a fact about it, such as its symbol",
            ));
        }
        if let Some(unlike) = options.iter().find(|option| unify(value.ty, option.ty).is_none()) {
            return Err(self.mismatch(unlike, value.ty));
        }
        if let Op::Symbol(_) = value.op {
            collect_all(options.iter().map(|option| self.check_symbol(option)))?;
        }
        Ok(Op::Is { value: value.into(), options })
    }

    /// Refuses a symbol that is not listed, since a misspelt one would silently match nothing.
    fn check_symbol(&mut self, option: &Expr) -> Checked<()> {
        let Op::Literal(Literal::Text(symbol)) = &option.op else {
            return Ok(());
        };
        let listed = || self.catalogue.listed().filter_map(|product| product.symbol.as_deref());
        if listed().next().is_none() || listed().any(|known| known.eq_ignore_ascii_case(symbol)) {
            return Ok(());
        }
        let help = match closest(symbol, listed()) {
            Some(near) => {
                format!("did you mean `{near}`? If not, add it to {}", super::PRODUCT_LIST)
            }
            None => format!("correct it, or add it to {}", super::PRODUCT_LIST),
        };
        Err(self.error(option.span, format!("`{symbol}` is not in the product list"), help))
    }

    /// `is` and bare words: a value of a choice, or a condition about an event, group or product.
    fn state(&mut self, value: Expr, word: &Word, span: Span, scope: &Scope<'a>) -> Checked<Op> {
        let is_choice_value = matches!(value.ty, Type::Choice(id) if self.vocabulary.choices[id].value(&word.text).is_some());
        if same_name(&word.text, "none") && !is_choice_value {
            return Ok(Op::Not(yes_no(Op::Given(value.into()), span).into()));
        }
        match value.ty {
            Type::Time if self.has_attribute(value.ty, &word.text) => {
                let state = self.attribute(value, word, span)?;
                if state.ty != Type::YesNo {
                    return Err(self.mismatch(&state, Type::YesNo));
                }
                Ok(state.op)
            }
            Type::Event(_) | Type::Group(_) | Type::Keyed(_) | Type::Product => {
                // A field's name cannot start with an article, but `it is an outtrade` reads better.
                let bare = ["a ", "an "].iter().find_map(|article| word.text.strip_prefix(article));
                let name = bare.filter(|bare| self.has_attribute(value.ty, bare));
                let name = Word { text: name.unwrap_or(&word.text).to_owned(), span: word.span };
                let state = self.attribute(value, &name, span)?;
                if unify(state.ty, Type::YesNo).is_none() {
                    let message =
                        format!("`{}` is {}, not a condition", word.text, self.describe(state.ty));
                    return Err(self.error(
                        word.span,
                        message,
                        format!("write `…'s {} is …`", word.text),
                    ));
                }
                Ok(state.op)
            }
            Type::Choice(_) | Type::YesNo | Type::Name | Type::Instrument => {
                let option = self.bare_word(word, Some(value.ty), scope)?;
                self.equal(value, vec![option])
            }
            ty => {
                let message = format!("{} cannot be `{}`", self.describe(ty), word.text);
                Err(self.error(word.span, message, suggest(&word.text, TESTS_OF_AMOUNTS)))
            }
        }
    }

    fn compare(
        &mut self,
        left: Expr,
        comparison: &Written<Comparison>,
        right: &ast::Expr,
        scope: &mut Scope<'a>,
    ) -> Checked<Op> {
        if !has_size(left.ty) && !matches!(left.ty, Type::ClockTime | Type::Date) {
            let message = format!(
                "{} cannot be `{}` something",
                self.describe(left.ty),
                comparison.word.text
            );
            let help = match left.ty {
                Type::Event(_) | Type::Time => {
                    "go on, on the same line, with `before …` or `after …`"
                }
                Type::YesNo => {
                    "write `is` or `is not`; to compare a count that ends with `where (…)`, put the whole count in parentheses"
                }
                _ => "write `is` or `is not`",
            };
            return Err(self.error(comparison.word.span, message, help));
        }
        let mut right = self.value(right, Some(left.ty), scope)?;
        // A ratio may be held against a percentage: 0.2 is 20%.
        if (left.ty, right.ty) == (Type::Number, Type::Percent) && self.is_quotient(&left) {
            right = as_ratio(right);
        }
        let are_both_days =
            right.ty == Type::BusinessDays && matches!(left.op, Op::BusinessDays { .. });
        if unify(right.ty, left.ty).is_none() && !are_both_days {
            return Err(self.mismatch(&right, left.ty));
        }
        Ok(Op::Compare { left: left.into(), comparison: comparison.operator, right: right.into() })
    }

    fn timing(
        &mut self,
        subject: Expr,
        gap: Option<&(Comparison, ast::Expr)>,
        direction: Direction,
        anchor: &ast::Expr,
        scope: &mut Scope<'a>,
    ) -> Checked<Op> {
        if gap.is_none() && matches!(subject.ty, Type::ClockTime | Type::Date) {
            let right = self.typed(anchor, subject.ty, scope)?.into();
            let comparison = match direction {
                Direction::Before => Comparison::LessThan,
                Direction::After => Comparison::MoreThan,
            };
            return Ok(Op::Compare { left: subject.into(), comparison, right });
        }
        if unify(subject.ty, Type::Time).is_none() {
            return Err(self.mismatch(&subject, Type::Time));
        }
        let gap = gap.map(|(comparison, length)| {
            let length = self.value(length, Some(Type::Duration), scope)?;
            match length.ty {
                Type::Duration | Type::Months | Type::BusinessDays | Type::Any => {
                    Ok(Box::new(Gap { comparison: *comparison, length }))
                }
                _ => Err(self.mismatch(&length, Type::Duration)),
            }
        });
        let anchor = self.typed(anchor, Type::Time, scope);
        let (anchor, mut gap) = (anchor?, gap.transpose()?);
        let in_days = gap.take_if(|gap| gap.length.ty == Type::BusinessDays).map(|gap| {
            let [from, to] = match direction {
                Direction::Before => [&subject, &anchor],
                Direction::After => [&anchor, &subject],
            };
            let (Gap { comparison, length }, ends) = (*gap, [from.clone(), to.clone()]);
            let span = length.span;
            let days = business_days(ends, Type::BusinessDays, span);
            yes_no(Op::Compare { left: days.into(), comparison, right: length.into() }, span)
        });
        let span =
            if subject.span < anchor.span { subject.span.to(anchor.span) } else { anchor.span };
        let timing = Op::Timing { subject: subject.into(), direction, anchor: anchor.into(), gap };
        Ok(match in_days {
            Some(in_days) => Op::All(vec![Expr { span, ..in_days }, yes_no(timing, span)]),
            None => timing,
        })
    }

    fn meets(&mut self, subject: Expr, citation: &Word) -> Checked<Op> {
        let is_cited =
            |clause: &DeclaredClause<'_>| clause.is_rule() && clause.is_cited_as(citation);
        let Some(clause) = self.clauses.find_id(is_cited) else {
            return Err(self.no_such_rule(citation));
        };
        let judges_it = self.clauses[clause].item.parts.iter().any(|part| {
            matches!(self.subject(&part.kind), Some(Ok(judged)) if judged.ty() == subject.ty)
        });
        if !judges_it && !self.clauses[clause].item.has_mistake {
            let message = format!("{} never judges {}", citation.text, self.describe(subject.ty));
            return Err(self.error(citation.span, message, "ask about what its `for each` names"));
        }
        Ok(Op::Meets { subject: subject.into(), clause })
    }

    pub fn no_such_rule(&mut self, citation: &Word) -> super::Reported {
        let mut known: Vec<&str> =
            self.clauses.iter().map(|clause| clause.citation.text.as_str()).collect();
        known.dedup();
        let help = suggest(&citation.text, known);
        self.error(
            citation.span,
            format!("there is no rule {} in this version", citation.text),
            help,
        )
    }
}
