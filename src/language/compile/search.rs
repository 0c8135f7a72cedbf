//! Compiles look-ups. Every qualifier becomes a plain condition on the candidate.

use super::condition::{not, yes_no};
use super::names::{self, Scope};
use super::value::has_size;
use super::version::Compiler;
use super::{Checked, collect_all};
use crate::language::syntax::ast::{self, Lookup, Qualifier, QualifierKind, Word};
use crate::model::ir::{
    Expr, KindId, LookupResult, MOST_VARIABLES, Op, Search, SearchId, Span, Type, VariableId,
};

impl<'a> Compiler<'a> {
    pub fn lookup(
        &mut self,
        lookup: &Lookup,
        written: &ast::Search,
        span: Span,
        scope: &mut Scope<'a>,
    ) -> Checked<Expr> {
        let search = self.search(written, scope)?;
        let (result, ty) = match lookup {
            Lookup::Some | Lookup::No => (LookupResult::Exists, Type::YesNo),
            Lookup::Latest => (LookupResult::Latest, Type::Event(search.kind)),
            Lookup::Earliest => (LookupResult::Earliest, Type::Event(search.kind)),
            Lookup::Count => (LookupResult::Count, Type::Number),
            Lookup::Total(word) => self.total(word, search.kind)?,
        };
        let found = Expr { op: Op::Lookup { result, search: search.into() }, ty, span };
        Ok(if *lookup == Lookup::No { not(found, span) } else { found })
    }

    fn total(&mut self, word: &Word, kind: KindId) -> Checked<(LookupResult, Type)> {
        let candidate =
            Expr { op: Op::Variable(VariableId::SUBJECT), ty: Type::Event(kind), span: word.span };
        let Expr { op, ty, .. } = self.attribute(candidate, word, word.span)?;
        if let Op::Field { field, .. } = op
            && has_size(ty)
            && ty != Type::Duration
        {
            return Ok((LookupResult::Total(field), ty));
        }
        let help = "name a field that holds contracts, a price, a percentage or a number";
        Err(self.error(word.span, format!("`{}` cannot be added up", word.text), help))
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
                let group = self.typed(group, Type::Group, scope)?;
                let Some(its_group) = self.group_of(candidate.clone()) else {
                    let message = format!(
                        "{} is never in {}",
                        self.describe(candidate.ty),
                        self.describe(Type::Group)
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

    fn group_of(&self, event: Expr) -> Option<Expr> {
        let Type::Event(kind) = event.ty else { return None };
        let field = self.vocabulary.kinds[kind].first_of_type(Type::Group)?;
        Some(Expr { span: event.span, op: Op::Field { of: event.into(), field }, ty: Type::Group })
    }
}
