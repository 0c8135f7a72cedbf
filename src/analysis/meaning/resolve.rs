//! Turns formulas into terms, by writing out or naming all that they refer to.

use super::term::{FieldName, NamedFact, Node, Summary};
use super::{
    Constant, Domain, Fact, Formula, Lookup, Meaning, Operation, Scope, Shape, Term, lower,
};
use crate::model::ir::{
    Blank, DefinitionId, Expr, Field, Form, LifeFact, LookupResult, MOST_VARIABLES, Type,
    VariableId,
};
use crate::model::words::name_key;

impl Meaning<'_> {
    /// A variable or an input that the scope lacks stands for any value of its type.
    pub fn term(&self, formula: &Formula, scope: &Scope) -> Term {
        let term = match &*formula.shape {
            Shape::Literal(literal) => {
                self.terms.constant(Constant::of(literal, formula.ty, self.vocabulary()))
            }
            Shape::Variable(variable) => match scope.variables.get(variable.index()) {
                Some(term) => *term,
                None => self.variable(variable.index(), formula.ty),
            },
            Shape::Input(input) => match scope.inputs.get(input.index()) {
                Some(term) => *term,
                None => {
                    let name = format!("{} {}", self.type_name(formula.ty), input.index());
                    self.terms.intern(Node::Input(name))
                }
            },
            Shape::Fact { of, fact: Fact::Product } => {
                let is_of_field = matches!(*of.shape, Shape::Fact { fact: Fact::Field(_), .. });
                self.never_missing(
                    self.term(of, scope),
                    NamedFact::Product { is_of_field },
                    formula.ty,
                )
            }
            Shape::Fact { of, fact: Fact::Clock(part) } => {
                self.never_missing(self.term(of, scope), NamedFact::Clock(*part), formula.ty)
            }
            Shape::Fact { of, fact } => self.fact(self.term(of, scope), of.ty, *fact),
            Shape::Life { of, fact, moment } => self.life_fact(of, *fact, moment.as_ref(), scope),
            Shape::Cell { of, column } => self.cell(self.term(of, scope), *column, scope),
            Shape::Call { definition, arguments } => self.call(*definition, arguments, scope),
            Shape::Meets { subject, clause } => self.terms.intern(Node::Meets {
                subject: self.term(subject, scope),
                verdict: self.verdict(*clause, subject.ty),
            }),
            Shape::Lookup { result, lookup } => self.lookup(*result, lookup, scope),
            Shape::Operation(operation) => {
                self.terms.apply(operation.map(|operand| self.term(operand, scope)))
            }
        };
        self.with_domain(term, Domain::any_of(formula.ty))
    }

    pub fn term_of(&self, expr: &Expr, scope: &Scope) -> Term {
        self.term(&lower(expr), scope)
    }

    /// The scope of a check's trigger, or of a table's cell.
    pub fn subject_scope(&self, subject: Type) -> Scope {
        self.bind(&Scope::default(), VariableId::SUBJECT, subject)
    }

    /// The scope of a look-up's conditions.
    pub fn lookup_scope(&self, lookup: &Lookup, outer: &Scope) -> Scope {
        let mut scope = self.bind(outer, lookup.variable, Type::Event(lookup.kind));
        self.mark_if_stranger(lookup, &mut scope);
        scope
    }

    /// The scope of a definition's body or a table's cell, for these arguments.
    pub fn call_scope(&self, arguments: &[Formula], outer: &Scope) -> Scope {
        outer.with_variables(arguments.iter().map(|argument| self.term(argument, outer)).collect())
    }

    /// A scope for formulas that are taken out of their place, in which nothing is known of any
    /// variable but its type.
    pub fn open_scope(&self, formulas: &[Formula]) -> Scope {
        let mut types = [Type::Any; MOST_VARIABLES];
        let mut waiting: Vec<&Formula> = formulas.iter().collect();
        while let Some(formula) = waiting.pop() {
            if let Shape::Variable(variable) = *formula.shape {
                types[variable.index()] = formula.ty;
            }
            waiting.extend(formula.operands());
        }
        let variables = types.iter().enumerate().map(|(number, ty)| self.variable(number, *ty));
        Scope { variables: variables.collect(), inputs: Vec::new(), introduced: MOST_VARIABLES }
    }

    /// The scope with a new variable, which replaces any of that id or later.
    pub(super) fn bind(&self, outer: &Scope, id: VariableId, ty: Type) -> Scope {
        let variable = self.variable(outer.introduced, ty);
        let mut variables = outer.variables.clone();
        variables.resize(id.index(), variable);
        variables.push(variable);
        Scope { introduced: outer.introduced + 1, ..outer.with_variables(variables) }
    }

    fn variable(&self, number: usize, ty: Type) -> Term {
        let type_name = name_key(&self.type_name(ty));
        self.with_domain(
            self.terms.intern(Node::Variable { number, type_name }),
            Domain::any_of(ty),
        )
    }

    pub(super) fn fact(&self, of: Term, owner: Type, fact: Fact) -> Term {
        let fact = match fact {
            Fact::Field(field) => {
                return match self.vocabulary().fields(owner).get(field.index()) {
                    Some(field) => self.field(of, owner, field),
                    None => of,
                };
            }
            // The subject's own term says which column holds it in each kind of event.
            Fact::Key(keys, key) => {
                let (kind, fields) = &self.version.keys[keys].kinds[0];
                let field = &self.vocabulary().kinds[*kind].fields[fields[key]];
                NamedFact::Field(FieldName { blank: None, ..self.field_name(field) })
            }
            Fact::Product => NamedFact::Product { is_of_field: false },
            Fact::Symbol => match self.product.symbol.as_ref().filter(|_| self.is_known(of)) {
                Some(symbol) => return self.terms.constant(Constant::Text(symbol.clone())),
                None => NamedFact::Symbol,
            },
            Fact::Clock(part) => NamedFact::Clock(part),
            Fact::Part(part) => NamedFact::Part(part),
        };
        self.terms.intern(Node::Fact { of, fact })
    }

    /// A fact that is none only where what it is about is.
    fn never_missing(&self, of: Term, fact: NamedFact, ty: Type) -> Term {
        let domain = Domain { is_optional: false, ..Domain::any_of(ty) };
        self.with_domain(self.terms.intern(Node::Fact { of, fact }), domain)
    }

    /// Nothing is known of it but what it is asked of, and when. A change to the life itself is for
    /// a comparison of the declarations to find.
    fn life_fact(
        &self,
        of: &Formula,
        fact: LifeFact,
        moment: Option<&Formula>,
        scope: &Scope,
    ) -> Term {
        let living = self.term(of, scope);
        // A field's id differs from one rulebook to another, so the field stands as an operand.
        let (name, subject) = if let LifeFact::Term(field) = fact {
            ("term as of".to_owned(), self.fact(living, of.ty, Fact::Field(field)))
        } else {
            (format!("life's {fact:?}"), living)
        };
        let operands = [subject].into_iter().chain(moment.map(|moment| self.term(moment, scope)));
        self.terms.apply(Operation::Opaque { name, operands: operands.collect() })
    }

    fn field(&self, of: Term, owner: Type, field: &Field) -> Term {
        if owner == Type::Product {
            self.note_if_of_stranger(of, |reads| _ = reads.fields.insert(name_key(&field.name)));
            if let Some(value) = self.product.value(&field.name).filter(|_| self.is_known(of)) {
                return self.terms.constant(named_value(value, field.ty));
            }
        }
        let term =
            self.terms.intern(Node::Fact { of, fact: NamedFact::Field(self.field_name(field)) });
        let domain = Domain {
            ty: field.ty,
            is_count: field.ty == Type::Contracts,
            is_optional: field.blank == Blank::None,
        };
        self.with_domain(term, domain)
    }

    pub(super) fn field_name(&self, field: &Field) -> FieldName {
        let blank = match field.blank {
            _ if self.is_shallow() => None,
            Blank::NotKnown => Some(Constant::NotKnown),
            Blank::None => Some(Constant::None),
            Blank::Default(code) => {
                Some(named_value(self.vocabulary().values(field.ty)[usize::from(code)], field.ty))
            }
        };
        FieldName { column: name_key(&field.column), blank }
    }

    fn call(&self, id: DefinitionId, arguments: &[Formula], outer: &Scope) -> Term {
        let terms = self.terms;
        let scope = self.call_scope(arguments, outer);
        let subject = scope.variables.first().copied();
        let body = self.body(id, scope);
        let Some(subject) = subject.filter(|subject| !terms.is_variable(*subject)) else {
            return body;
        };
        // Where the subject is none, a value is none and a state is no. The term says so only if
        // the body would not come out that way by itself.
        let is_settled_by_product = self.is_known(subject)
            && (arguments[0].ty == Type::Product || terms.truth(body) == Some(false));
        match self.version.definitions[id].form {
            _ if is_settled_by_product => body,
            Form::Value if terms.is_fact_about(body, subject) => body,
            Form::State if self.tests_fact_about(body, subject) => body,
            Form::State => terms.intern(Node::State { subject, body }),
            Form::Value => terms.intern(Node::Fact { of: subject, fact: NamedFact::Defined(body) }),
            Form::Phrase | Form::Local => body,
        }
    }

    /// Whether the condition compares a fact about the subject with a constant.
    fn tests_fact_about(&self, condition: Term, subject: Term) -> bool {
        let node = self.terms.node(condition);
        let Node::Operation(test @ (Operation::OneOf { .. } | Operation::Below { .. })) = &*node
        else {
            return false;
        };
        let sides = test.operands();
        sides.iter().any(|side| self.terms.is_fact_about(**side, subject))
            && sides.iter().any(|side| self.terms.value(**side).is_some())
    }

    fn body(&self, id: DefinitionId, scope: Scope) -> Term {
        let key = (id, scope);
        if let Some(body) = self.bodies.borrow().get(&key) {
            return *body;
        }
        let body = self.term_of(&self.version.definitions[id].body, &key.1);
        self.bodies.borrow_mut().insert(key, body);
        body
    }

    fn lookup(&self, result: LookupResult, lookup: &Lookup, scope: &Scope) -> Term {
        let summary = match result {
            LookupResult::Exists => Summary::Exists,
            LookupResult::Latest => Summary::Latest,
            LookupResult::Earliest => Summary::Earliest,
            LookupResult::Count => Summary::Count,
            LookupResult::Total(field) => {
                Summary::Total(self.field_name(&self.vocabulary().kinds[lookup.kind].fields[field]))
            }
        };
        let term = self.summarise(summary, lookup, scope);
        if result == LookupResult::Count {
            let domain = Domain { ty: Type::Number, is_count: true, is_optional: false };
            return self.with_domain(term, domain);
        }
        term
    }

    pub(super) fn summarise(&self, result: Summary, lookup: &Lookup, outer: &Scope) -> Term {
        let scope = self.lookup_scope(lookup, outer);
        let conditions = lookup.conditions.iter().map(|condition| self.term(condition, &scope));
        let condition = self.terms.all(conditions.collect());
        if result == Summary::Exists && self.terms.truth(condition) == Some(false) {
            return condition;
        }
        let kind = name_key(&self.vocabulary().kinds[lookup.kind].name);
        self.terms.intern(Node::Lookup { result, kind, variable: outer.introduced, condition })
    }
}

impl Scope {
    pub(super) fn with_variables(&self, variables: Vec<Term>) -> Self {
        Self { variables, inputs: self.inputs.clone(), introduced: self.introduced }
    }
}

/// The value of a choice or of a yes/no field that has this name.
pub(super) fn named_value(name: &str, ty: Type) -> Constant {
    if ty == Type::YesNo {
        Constant::YesNo(name == "yes")
    } else {
        Constant::Choice(name_key(name))
    }
}
