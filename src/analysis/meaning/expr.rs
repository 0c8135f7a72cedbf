//! Rewrites expressions as terms.

use super::term::{Constant, Head, Term};
use super::{ColumnId, Meaning, Scope};
use crate::model::ir::{
    Blank, Comparison, DefinitionId, Direction, Expr, Field, Form, Literal, LookupResult, Op,
    Operator, Search, Table, TableColumnId, TableRow, Type,
};
use crate::model::words::name_key;

impl Meaning<'_> {
    pub fn term(&self, expr: &Expr, scope: &Scope) -> Term {
        let (terms, term) = (self.terms, |expr: &Expr| self.term(expr, scope));
        let bound = |position: usize| match scope.variables.get(position) {
            Some(term) => *term,
            None => terms.named("input", position.to_string(), Vec::new()),
        };
        match &expr.op {
            Op::Literal(literal) => self.literal(literal, expr.ty),
            Op::Variable(variable) => bound(variable.index()),
            Op::Input(input) => bound(input.index()),
            Op::Field { of, field } => match self.vocabulary().fields(of.ty).get(field.index()) {
                Some(field) => self.field(term(of), of.ty, field),
                None => term(of),
            },
            Op::Product(instrument) => self.fact("product", term(instrument)),
            Op::Symbol(product) => match &self.known.symbol {
                Some(symbol) => terms.constant(Constant::Text(symbol.clone())),
                None => self.fact("symbol", term(product)),
            },
            Op::Clock { of, part } => self.fact(&format!("{part:?}"), term(of)),
            Op::Cell { of, table, column } => self.cell(term(of), (*table, *column), scope),
            Op::Call { definition, arguments } => self.call(*definition, arguments, scope),
            Op::Not(condition) => terms.not(term(condition)),
            Op::All(conditions) => terms.all(self.each(conditions, scope)),
            Op::Any(conditions) => terms.any(self.each(conditions, scope)),
            Op::Certainly(condition) => {
                self.tested("certainly", term(condition), |c| Some(c == Constant::YesNo(true)))
            }
            Op::Given(value) => self.tested("given", term(value), |value| {
                (value != Constant::NotKnown).then_some(value != Constant::None)
            }),
            Op::Recorded(value) => self.tested("recorded", term(value), |value| {
                Some(!matches!(value, Constant::None | Constant::NotKnown))
            }),
            Op::Is { value, options } => {
                let value = term(value);
                terms.any(options.iter().map(|option| terms.is(value, term(option))).collect())
            }
            Op::Compare { left, comparison, right } => {
                let (low, high) = if comparison.is_floor() { (right, left) } else { (left, right) };
                let or_equal = matches!(comparison, Comparison::AtLeast | Comparison::AtMost);
                terms.below(term(low), term(high), or_equal)
            }
            Op::Timing { subject, direction, anchor, gap } => {
                let mut parts = vec![term(subject), term(anchor)];
                if *direction == Direction::After {
                    parts.reverse();
                }
                parts.extend(gap.iter().map(|gap| term(&gap.length)));
                terms.named("before", format!("{:?}", gap.as_ref().map(|g| g.comparison)), parts)
            }
            Op::Meets { subject, clause } => match &self.shallow {
                Some(_) => {
                    let citation = self.version.clauses[*clause].citation.clone();
                    terms.named("meets", citation, vec![term(subject)])
                }
                None => {
                    let parts =
                        [term(subject)].into_iter().chain(self.verdict(*clause, subject.ty));
                    terms.operation("meets", parts.collect())
                }
            },
            Op::Elapsed { from, to } => terms.operation("elapsed", vec![term(from), term(to)]),
            Op::Arithmetic { left, operator, right } => {
                let mut parts = vec![term(left), term(right)];
                if matches!(operator, Operator::Plus | Operator::Times) {
                    parts.sort_unstable();
                }
                terms.named("calculate", format!("{operator:?}"), parts)
            }
            Op::Extreme { greatest, among } => {
                terms.set(if *greatest { "greatest" } else { "least" }, self.each(among, scope))
            }
            Op::Best { highest, levels } => {
                terms.named("best", highest.to_string(), vec![term(levels)])
            }
            Op::FailingThat(options) => {
                let mut options = self.each(options, scope);
                options.retain(|option| !terms.is_none(*option));
                match options[..] {
                    [] => terms.constant(Constant::None),
                    [only] => only,
                    [first, ..] if terms.value(first).is_some() => first,
                    _ => terms.operation("failing that", options),
                }
            }
            Op::If { branches, otherwise } => self.choose(branches, otherwise, scope),
            Op::Lookup { result: LookupResult::Exists, search } => {
                self.search("some", String::new(), search, scope)
            }
            Op::Lookup { result: LookupResult::Total(field), search } => {
                let field = &self.vocabulary().kinds[search.kind].fields[*field];
                self.search("total", self.field_name(field), search, scope)
            }
            Op::Lookup { result, search } => {
                self.search("look up", format!("{result:?}"), search, scope)
            }
        }
    }

    pub(super) fn each<'e>(
        &self,
        exprs: impl IntoIterator<Item = &'e Expr>,
        scope: &Scope,
    ) -> Vec<Term> {
        exprs.into_iter().map(|expr| self.term(expr, scope)).collect()
    }

    fn literal(&self, literal: &Literal, ty: Type) -> Term {
        self.terms.constant(match literal {
            Literal::None => Constant::None,
            Literal::NotKnown => Constant::NotKnown,
            Literal::YesNo(yes) => Constant::YesNo(*yes),
            Literal::Choice(_) => Constant::Choice(name_key(&crate::model::values::show(
                literal,
                ty,
                self.vocabulary(),
            ))),
            Literal::Text(text) => Constant::Text(text.clone()),
            Literal::Number(number) => Constant::Number(number.normalize()),
            Literal::Nanos(nanos) => Constant::Nanos(*nanos),
            Literal::Date(date) => Constant::Date(*date),
        })
    }

    fn fact(&self, name: &str, of: Term) -> Term {
        self.terms.node(Head::Fact(name.to_owned()), vec![of])
    }

    fn tested(&self, name: &'static str, of: Term, test: fn(Constant) -> Option<bool>) -> Term {
        match self.terms.value(of).and_then(test) {
            Some(yes) => self.terms.yes_no(yes),
            None => self.terms.operation(name, vec![of]),
        }
    }

    fn field(&self, of: Term, owner: Type, field: &Field) -> Term {
        match self.known.value(&field.name).filter(|_| owner == Type::Product) {
            Some(value) if field.ty == Type::YesNo => self.terms.yes_no(value == "yes"),
            Some(value) => self.terms.constant(Constant::Choice(name_key(value))),
            None => self.fact(&self.field_name(field), of),
        }
    }

    /// A field is what its column holds, whatever the rules call it.
    fn field_name(&self, field: &Field) -> String {
        let blank = match field.blank {
            _ if self.shallow.is_some() => "",
            Blank::NotKnown => "not known",
            Blank::None => "none",
            Blank::Default(code) => self.vocabulary().values(field.ty)[usize::from(code)],
        };
        format!("{}:{blank}", name_key(&field.column))
    }

    fn call(&self, id: DefinitionId, arguments: &[Expr], outer: &Scope) -> Term {
        let (terms, definition) = (self.terms, &self.version.definitions[id]);
        if definition.form == Form::Local && definition.parameters.is_empty() {
            // It may speak of an allocation's inputs.
            return self.remembered(id, outer.clone());
        }
        let scope = self.enter(arguments, outer);
        let subject = scope.variables.first().copied();
        let body = self.remembered(id, scope);
        let Some(subject) = subject.filter(|subject| !terms.is_variable(*subject)) else {
            return body;
        };
        // Of nothing, a value is none and a state is no. That needs saying only where the body
        // would not come out so by itself.
        let compares_path = ["is", "below", "at most"].iter().any(|name| {
            let parts = terms.parts_of(body, name).unwrap_or_default();
            parts.iter().any(|part| terms.is_path_from(*part, subject))
                && parts.iter().any(|part| terms.value(*part).is_some())
        });
        let is_settled = !self.known.is_empty()
            && (arguments[0].ty == Type::Product || terms.truth(body) == Some(false));
        match definition.form {
            _ if is_settled || terms.is_path_from(body, subject) => body,
            Form::State if !compares_path => terms.operation("state", vec![subject, body]),
            Form::Value => terms.node(Head::Fact("value".to_owned()), vec![subject, body]),
            _ => body,
        }
    }

    fn remembered(&self, id: DefinitionId, scope: Scope) -> Term {
        let key = (id, scope);
        let known = self.calls.borrow().get(&key).copied();
        known.unwrap_or_else(|| {
            let body = self.term(&self.version.definitions[id].body, &key.1);
            self.calls.borrow_mut().insert(key, body);
            body
        })
    }

    fn choose(&self, branches: &[(Expr, Expr)], otherwise: &Expr, scope: &Scope) -> Term {
        let (mut open, mut last) = (Vec::new(), otherwise);
        for (when, then) in branches {
            let when = self.term(when, scope);
            match self.terms.truth(when) {
                Some(false) => {}
                None => open.push((when, self.term(then, scope))),
                Some(true) => {
                    last = then;
                    break;
                }
            }
        }
        open.into_iter().rfold(self.term(last, scope), |otherwise, (when, then)| {
            if then == otherwise {
                then
            } else {
                self.terms.operation("if", vec![when, then, otherwise])
            }
        })
    }

    pub(super) fn search(
        &self,
        name: &'static str,
        detail: String,
        search: &Search,
        scope: &Scope,
    ) -> Term {
        let found = self.each(&search.conditions, &self.bind(scope, search.variable));
        let found = self.terms.all(found);
        if name == "some" && self.terms.truth(found) == Some(false) {
            return found;
        }
        let kind = name_key(&self.vocabulary().kinds[search.kind].name);
        self.terms.named(name, format!("{detail} {kind}"), vec![found])
    }

    /// A whole column, whatever it is called and however its rows are cut.
    pub fn column(&self, id: ColumnId) -> Term {
        let scope = self.subject_scope();
        self.cell(scope.variables[0], id, &scope)
    }

    fn cell(&self, of: Term, id: ColumnId, outer: &Scope) -> Term {
        let table = &self.version.tables[id.0];
        if self.probed.contains(&id) {
            return self.terms.node(Head::Probe, Vec::new());
        }
        if let Some(names) = &self.shallow {
            let name = names.get(&id).unwrap_or(&table.columns[id.1].name);
            return self.fact(&format!("column {}", name_key(name)), of);
        }
        let key = (id, Scope { variables: vec![of], depth: outer.depth });
        if let Some(known) = self.cells.borrow().get(&key) {
            return *known;
        }
        let fields = self.vocabulary().fields(table.subject);
        let mut keys: Vec<usize> = (0..table.keys.len()).collect();
        keys.sort_by_key(|key| name_key(&fields[table.keys[*key]].column));
        let rows: Vec<&TableRow> = table.rows.iter().collect();
        let content = self.decision(table, &keys, &rows, id.1, &key.1);
        let is_settled = !self.known.is_empty() && self.terms.parts_of(content, "by").is_none();
        let cell = match is_settled {
            true => content,
            false => self.terms.node(Head::Fact("cell".to_owned()), vec![of, content]),
        };
        self.cells.borrow_mut().insert(key, cell);
        cell
    }

    /// The rows as a tree that asks for one key at a time, and skips any that makes no difference.
    fn decision(
        &self,
        table: &Table,
        keys: &[usize],
        rows: &[&TableRow],
        column: TableColumnId,
        scope: &Scope,
    ) -> Term {
        let Some(first) = rows.first() else { return self.terms.operation("no row", Vec::new()) };
        let Some((key, rest)) = keys.split_first() else {
            return self.term(first.cell(column), scope);
        };
        let field = &self.vocabulary().fields(table.subject)[table.keys[*key]];
        let known = self.known.value(&field.name).filter(|_| table.subject == Type::Product);
        let mut seen: Vec<(Vec<&TableRow>, Term)> = Vec::new();
        let mut branches = Vec::new();
        for (name, code) in self.vocabulary().values(field.ty).into_iter().zip(0..=u8::MAX) {
            if known.is_some_and(|known| !crate::model::words::same_name(known, name)) {
                continue;
            }
            let own: Vec<&TableRow> =
                rows.iter().copied().filter(|row| row.keys[*key].contains(&code)).collect();
            let is_same =
                |rows: &[&TableRow]| rows.iter().map(|r| r.span).eq(own.iter().map(|r| r.span));
            let term = match seen.iter().find(|(rows, _)| is_same(rows)) {
                Some((_, term)) => *term,
                None => self.decision(table, rest, &own, column, scope),
            };
            seen.push((own, term));
            branches.push((name, term));
        }
        let may_be_none = known.is_none() && field.blank == Blank::None;
        match &branches[..] {
            [(_, first), rest @ ..] if !may_be_none && rest.iter().all(|b| b.1 == *first) => *first,
            _ => {
                let cases = branches
                    .iter()
                    .map(|(name, term)| self.terms.named("case", name_key(name), vec![*term]));
                let cases = self.terms.set("cases", cases.collect());
                self.terms.named("by", self.field_name(field), vec![cases])
            }
        }
    }
}
