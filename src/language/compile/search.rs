//! Compiles look-ups. Every qualifier becomes a plain condition on the candidate.

use super::arithmetic::is_amount;
use super::condition::{not, yes_no};
use super::names::{self, Scope};
use super::value::has_size;
use super::version::Compiler;
use super::{Checked, collect_all};
use crate::language::syntax::ast::{self, Lookup, Qualifier, QualifierKind, Word, Written};
use crate::model::id::IdList;
use crate::model::ir::{
    Aggregate, Direction, Expr, LookupResult, MOST_VARIABLES, Op, Search, SearchId, Span, Type,
    VariableId,
};

impl<'a> Compiler<'a> {
    pub fn lookup(
        &mut self,
        lookup: &Lookup,
        written: &ast::Search,
        span: Span,
        scope: &mut Scope<'a>,
    ) -> Checked<Expr> {
        if let Some(name) = self.defined_name(lookup, written, span, scope) {
            return self.the(&name, span, scope);
        }
        let result = match lookup {
            Lookup::Some | Lookup::No => LookupResult::Exists,
            Lookup::Latest => LookupResult::Latest,
            Lookup::Earliest => LookupResult::Earliest,
            Lookup::Count => LookupResult::Count,
            Lookup::Aggregate(aggregate, word) => {
                return self.aggregate(aggregate, word, written, span, scope);
            }
        };
        let text = &written.kind.text;
        if result == LookupResult::Count
            && ["distinct ", "different "].iter().any(|word| text.starts_with(word))
            && names::kind(&written.kind, self.vocabulary).is_err()
        {
            let help =
                format!("name the kind of event, as in `the number of {text} among orders …`");
            return Err(self.error(
                written.kind.span,
                "this does not say among which events",
                help,
            ));
        }
        let search = self.search(written, scope)?;
        let ty = match result {
            LookupResult::Exists => Type::YesNo,
            LookupResult::Count => Type::Number,
            _ => Type::Event(search.kind),
        };
        let found = Expr { op: Op::Lookup { result, search: search.into() }, ty, span };
        Ok(if *lookup == Lookup::No { not(found, span) } else { found })
    }

    /// Where what reads as a look-up is a name that has been given, such as `the number of fills`.
    fn defined_name(
        &self,
        lookup: &Lookup,
        written: &ast::Search,
        span: Span,
        scope: &Scope<'a>,
    ) -> Option<Word> {
        let start = match lookup {
            _ if !written.qualifiers.is_empty() || written.relative.is_some() => return None,
            Lookup::Count => "number".to_owned(),
            Lookup::Aggregate(aggregate, word) => format!("{} {}", aggregate.word.text, word.text),
            Lookup::Some | Lookup::No | Lookup::Latest | Lookup::Earliest => return None,
        };
        let text = format!("{start} of {}", written.kind.text);
        // A name spelt with hyphens is left alone, as it never stood for the look-up.
        let is_defined =
            self.names_after_the(scope).iter().any(|it| it.eq_ignore_ascii_case(&text));
        is_defined.then_some(Word { text, span })
    }

    fn aggregate(
        &mut self,
        Written { operator: aggregate, .. }: &Written<Aggregate>,
        word: &Word,
        written: &ast::Search,
        span: Span,
        scope: &mut Scope<'a>,
    ) -> Checked<Expr> {
        let parted = self.value_and_kind(word, written);
        if parted.is_none() && *aggregate == Aggregate::Total && word.text == "number" {
            return self.lookup(&Lookup::Count, written, span, scope);
        }
        let (word, written) = parted.as_ref().map_or((word, written), |(word, it)| (word, it));
        let search = Box::new(self.search(written, scope)?);
        let candidate = Expr {
            op: Op::Variable(search.variable),
            ty: Type::Event(search.kind),
            span: word.span,
        };
        let mut value = self.attribute(candidate, word, word.span)?;
        let is_ordered =
            has_size(value.ty) || matches!(value.ty, Type::Time | Type::ClockTime | Type::Date);
        let ty = match aggregate {
            Aggregate::Total if !is_amount(value.ty) => {
                let help = "name a field that holds contracts, a price, a percentage, a number or a duration";
                return Err(self.error(
                    word.span,
                    format!("`{}` cannot be added up", word.text),
                    help,
                ));
            }
            Aggregate::Highest | Aggregate::Lowest if !is_ordered => {
                let message = format!(
                    "`{}` is {}, which is neither high nor low",
                    word.text,
                    self.describe(value.ty)
                );
                return Err(self.error(
                    word.span,
                    message,
                    "name a field that holds an amount or a time",
                ));
            }
            Aggregate::Distinct => Type::Number,
            Aggregate::Total | Aggregate::Highest | Aggregate::Lowest => value.ty,
        };
        if value.ty == Type::Product {
            value = Expr { span: value.span, op: Op::Symbol(value.into()), ty: Type::Name };
        }
        let op = match value.op {
            Op::Field { field, .. } if *aggregate == Aggregate::Total => {
                Op::Lookup { result: LookupResult::Total(field), search }
            }
            _ => Op::Aggregate { aggregate: *aggregate, value: value.into(), search },
        };
        Ok(Expr { op, ty, span })
    }

    /// The grammar parts `cost of carry of orders` at its first `of`. This parts it where both sides
    /// have a meaning, and gives the value in the singular.
    fn value_and_kind(&self, word: &Word, written: &ast::Search) -> Option<(Word, ast::Search)> {
        let whole = format!("{} of {}", word.text, written.kind.text);
        let words: Vec<&str> = whole.split(' ').collect();
        let mut links = (0..words.len()).filter(|at| ["of", "among"].contains(&words[*at]));
        links.find_map(|link| {
            let (mut search, mut kind) = (written.clone(), &words[link + 1..]);
            if let [first @ ("earlier" | "later"), rest @ ..] = kind
                && link > word.text.matches(' ').count() + 1
            {
                let operator =
                    if *first == "earlier" { Direction::Before } else { Direction::After };
                (search.relative, kind) =
                    (Some(Written { operator, word: written.kind.clone() }), rest);
            }
            search.kind.text = kind.join(" ");
            let kind = names::kind(&search.kind, self.vocabulary).ok()?;
            let text = self.singular_attribute(Type::Event(kind), &words[..link].join(" "))?;
            Some((Word { text, span: word.span }, search))
        })
    }

    pub fn search(&mut self, written: &ast::Search, scope: &mut Scope<'a>) -> Checked<Search> {
        let kind =
            names::kind(&written.kind, self.vocabulary).map_err(|problem| self.report(problem))?;
        let variable = scope.variables.len();
        if variable >= MOST_VARIABLES {
            let help = "give the inner look-up a name with `define`";
            return Err(self.error(
                written.span,
                "too many look-ups stand within one another",
                help,
            ));
        }
        let variable = VariableId::new(variable);
        scope.variables.push((&self.vocabulary.kinds[kind].name, Type::Event(kind)));
        let candidate = scope.variable(variable, written.kind.span);
        let relative = written.relative.as_ref().map(|relative| {
            let (direction, span) = (relative.operator, relative.word.span);
            let anchor = self.it(span, scope)?;
            if !matches!(anchor.ty, Type::Event(_) | Type::Time) {
                let message = format!(
                    "{} has no one time to be earlier or later than",
                    self.describe(anchor.ty)
                );
                return Err(self.error(
                    span,
                    message,
                    "leave the word out, and add `before …` or `after …`",
                ));
            }
            let (subject, anchor) = (candidate.clone().into(), anchor.into());
            Ok(vec![yes_no(Op::Timing { subject, direction, anchor, gap: None }, span)])
        });
        let qualifiers = collect_all(
            written.qualifiers.iter().map(|qualifier| self.qualifier(qualifier, &candidate, scope)),
        );
        scope.variables.pop();
        let conditions = qualifiers?.into_iter().chain(relative.transpose()?).flatten().collect();
        let id = SearchId::new(self.lookups);
        self.lookups += 1;
        Ok(Search { id, kind, variable, conditions, span: written.span })
    }

    fn qualifier(
        &mut self,
        qualifier: &Qualifier,
        candidate: &Expr,
        scope: &mut Scope<'a>,
    ) -> Checked<Vec<Expr>> {
        let span = qualifier.span;
        let condition = match &qualifier.kind {
            QualifierKind::Same { fields, other } => {
                let other = match other {
                    Some(other) => self.value(other, None, scope)?,
                    None => self.it(span, scope)?,
                };
                return collect_all(fields.iter().map(|field| {
                    let value = self.attribute(candidate.clone(), field, field.span)?;
                    let other = self.attribute(other.clone(), field, field.span)?;
                    Ok(yes_no(self.equal(value, vec![other])?, span))
                }));
            }
            QualifierKind::In(group) => {
                let group = self.value(group, None, scope)?;
                if let Type::Keyed(keys) = group.ty {
                    return self.shares_keys(candidate, &group, keys, span);
                }
                let first = self.vocabulary.groups.ids().next().map(Type::Group);
                let ty = match (group.ty, first) {
                    (ty @ Type::Group(_), _) | (Type::Any, Some(ty)) => ty,
                    (_, Some(ty)) => return Err(self.mismatch(&group, ty)),
                    (ty, None) => {
                        let message =
                            format!("this is {}, where a group is needed", self.describe(ty));
                        return Err(self.error(
                            group.span,
                            message,
                            "tie it with `with the same …` instead",
                        ));
                    }
                };
                let Some(its_group) = self.group_of(candidate.clone(), ty) else {
                    let message = format!(
                        "{} is never in {}",
                        self.describe(candidate.ty),
                        self.describe(ty)
                    );
                    return Err(self.error(span, message, "tie it with `with the same …` instead"));
                };
                yes_no(self.equal(its_group, vec![group])?, span)
            }
            QualifierKind::Whose(fields, predicate) => {
                let mut tests = collect_all(fields.iter().map(|field| {
                    let value = self.attribute(candidate.clone(), field, field.span)?;
                    self.test(value, predicate, span, scope)
                }))?;
                if tests.len() == 1 { tests.remove(0) } else { yes_no(Op::Any(tests), span) }
            }
            QualifierKind::That(predicate) | QualifierKind::Timing(predicate) => {
                self.test(candidate.clone(), predicate, span, scope)?
            }
            QualifierKind::Where(condition) => self.condition(condition, scope)?,
        };
        Ok(vec![condition])
    }

    fn group_of(&self, event: Expr, ty: Type) -> Option<Expr> {
        let Type::Event(kind) = event.ty else { return None };
        let field = self.vocabulary.kinds[kind].first_of_type(ty)?;
        Some(Expr { span: event.span, op: Op::Field { of: event.into(), field }, ty })
    }
}
