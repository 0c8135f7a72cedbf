//! What a provision means, apart from how it is written.
//!
//! Logic is rewritten as a [`Term`]: definitions are written out, positions become names, operands
//! and table rows are put in one order, and whatever is constant is worked out. So
//! `it is large and it is late`, with `large` defined as `its size is at least 100`, becomes the
//! same term as `it is late and 100 is at most its size`. Equal terms judge alike; unequal ones may
//! too, which only a search can settle.
//!
//! Told some facts of the product, the same rewriting leaves what a rule asks of that product.

mod expr;
mod products;
mod term;

pub use products::{Known, profiles, type_field};
pub use term::{Constant, Term, Terms};

use std::cell::RefCell;
use std::collections::BTreeMap;

use foldhash::HashMap;

use crate::model::ir::{
    Allocation, Check, ClauseId, DefinitionId, Expr, Literal, Op, Piece, Requirement, Subject,
    TableColumnId, TableId, Target, Template, Type, VariableId, Version, VersionId, Vocabulary,
};
use crate::model::rules::Rules;
use crate::model::values;
use crate::model::words::name_key;
use term::Head;

/// A column, by the positions of its table and of itself.
pub type ColumnId = (TableId, TableColumnId);

pub struct Meaning<'a> {
    pub terms: &'a Terms,
    pub rules: &'a Rules,
    pub version: &'a Version,
    known: Known,
    /// Where given, what is compared on its own (tables, other clauses, empty cells) is named and
    /// not written out. It holds the names that columns go by, where not their own.
    shallow: Option<BTreeMap<ColumnId, String>>,
    probed: Vec<ColumnId>,
    calls: RefCell<HashMap<(DefinitionId, Scope), Term>>,
    cells: RefCell<HashMap<(ColumnId, Scope), Term>>,
}

/// What each variable stands for, and how many have been numbered on the way here.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Scope {
    variables: Vec<Term>,
    depth: usize,
}

impl<'a> Meaning<'a> {
    pub fn new(terms: &'a Terms, rules: &'a Rules, version: VersionId, known: Known) -> Self {
        let (shallow, probed, calls, cells) = Default::default();
        let version = &rules.book.versions[version];
        Self { terms, rules, version, known, shallow, probed, calls, cells }
    }

    /// Only what a provision itself says, with its definitions.
    pub fn shallow(self, column_names: BTreeMap<ColumnId, String>) -> Self {
        Self { shallow: Some(column_names), ..self }
    }

    /// A term then holds a probe if it depends on one of these columns.
    pub fn probing(self, probed: Vec<ColumnId>) -> Self {
        Self { probed, ..self }
    }

    fn vocabulary(&self) -> &'a Vocabulary {
        &self.rules.book.vocabulary
    }

    /// The scope with one more variable, at this position.
    pub fn bind(&self, scope: &Scope, position: VariableId) -> Scope {
        let variable = self.terms.node(Head::Variable(scope.depth), Vec::new());
        let mut variables = scope.variables.clone();
        variables.resize(position.index(), variable);
        variables.push(variable);
        Scope { variables, depth: scope.depth + 1 }
    }

    /// The scope of a check's trigger, or of a table's cell.
    pub fn subject_scope(&self) -> Scope {
        self.bind(&Scope::default(), VariableId::SUBJECT)
    }

    /// The scope of a check's requirements.
    pub fn scope_of(&self, check: &Check) -> Scope {
        match &check.target {
            Target::Each(search) => self.bind(&self.subject_scope(), search.variable),
            _ => self.subject_scope(),
        }
    }

    /// The scope of a definition's body, for these arguments.
    pub fn enter(&self, arguments: &[Expr], scope: &Scope) -> Scope {
        Scope { variables: self.each(arguments, scope), depth: scope.depth }
    }

    /// A clause without its exceptions; `None` where it judges nothing.
    pub fn clause(&self, id: ClauseId) -> Option<Term> {
        self.checks(id, |_| true)
    }

    fn checks(&self, id: ClauseId, counts: impl Fn(&&Check) -> bool) -> Option<Term> {
        let clause = &self.version.clauses[id];
        let checks = clause.checks.iter().filter(counts).filter_map(|check| self.check(check));
        let checks: Vec<Term> = checks.collect();
        let making = clause.making.as_ref().map(|making| making.outcome);
        let manner = format!("{making:?} {} {}", clause.once_per_group, clause.is_exception());
        (!checks.is_empty())
            .then(|| self.terms.named("clause", manner, vec![self.terms.set("checks", checks)]))
    }

    /// What decides whether such a subject meets a clause. Its other checks may ask just that.
    fn verdict(&self, id: ClauseId, subject: Type) -> Option<Term> {
        let own = self.checks(id, |check| {
            check.subject.ty() == subject && !matches!(check.target, Target::Each(_))
        })?;
        let exceptions = self.version.clauses[id].exceptions.iter();
        let exceptions = exceptions.filter_map(|id| self.verdict(*id, subject)).collect();
        Some(self.terms.operation("except", vec![own, self.terms.set("exceptions", exceptions)]))
    }

    /// `None` where nothing can set it off.
    pub fn check(&self, check: &Check) -> Option<Term> {
        let trigger = self.trigger(check);
        if self.terms.truth(trigger) == Some(false) {
            return None;
        }
        let scope = self.scope_of(check);
        let asked = check.requirements.iter().filter_map(|r| self.requirement(r, &scope));
        let parts = vec![trigger, self.target(check), self.terms.set("asks", asked.collect())];
        Some(self.terms.named("check", name_key(self.subject_name(check.subject)), parts))
    }

    pub fn subject_name(&self, subject: Subject) -> &'a str {
        match subject {
            Subject::Event(kind) => &self.vocabulary().kinds[kind].name,
            Subject::Group => self.vocabulary().group.as_ref().map_or("group", |g| &g.name),
        }
    }

    pub fn trigger(&self, check: &Check) -> Term {
        self.terms.all(self.each(&check.trigger, &self.subject_scope()))
    }

    pub fn target(&self, check: &Check) -> Term {
        let scope = self.subject_scope();
        match &check.target {
            Target::Subject => self.terms.operation("subject", Vec::new()),
            Target::At(event) => self.term(event, &scope),
            Target::Each(search) => self.search("each", String::new(), search, &scope),
        }
    }

    /// Whether the requirement is met.
    pub fn met(&self, requirement: &Requirement, scope: &Scope) -> Term {
        let excused = requirement.guard.iter().map(|guard| self.terms.not(self.term(guard, scope)));
        self.terms.any(excused.chain([self.term(&requirement.condition, scope)]).collect())
    }

    /// `None` where it is always met.
    pub fn requirement(&self, requirement: &Requirement, scope: &Scope) -> Option<Term> {
        let (met, outcome) = (self.met(requirement, scope), requirement.otherwise.outcome);
        (self.terms.truth(met) != Some(true))
            .then(|| self.terms.named("require", outcome.to_string(), vec![met]))
    }

    /// `None` where it is for other products only.
    pub fn allocation(&self, allocation: &Allocation) -> Option<Term> {
        if !self.known.admits(&allocation.only_at, self.vocabulary()) {
            return None;
        }
        let scope = self.scope_of_inputs(allocation);
        let inputs = allocation.inputs.iter().zip(&scope.variables).map(|(input, name)| {
            let parts = [*name].into_iter().chain(self.each(&input.default, &scope));
            self.terms.operation("given", parts.collect())
        });
        let asked = allocation.requirements.iter().map(|r| self.met(r, &scope));
        let orders = [&allocation.quantity, &allocation.price];
        let orders = self.each(orders.into_iter().chain(&allocation.buyer_initiates), &scope);
        let steps = allocation.steps.iter().map(|step| {
            let when = self.terms.all(self.each(&step.when, &scope));
            let parts = [vec![when], self.each(step.action.amounts(), &scope)].concat();
            self.terms.named("step", step.action.manner(), parts)
        });
        let parts = vec![
            self.terms.set("inputs", inputs.collect()),
            self.terms.all(asked.collect()),
            self.terms.operation("orders", orders),
            self.terms.operation("steps", steps.collect()),
        ];
        Some(self.terms.operation("allocation", parts))
    }

    /// Whether it may run for such a product.
    pub fn can_run(&self, allocation: &Allocation) -> bool {
        let scope = self.scope_of_inputs(allocation);
        self.known.admits(&allocation.only_at, self.vocabulary())
            && allocation
                .requirements
                .iter()
                .all(|r| self.terms.truth(self.met(r, &scope)) != Some(false))
    }

    /// The words that the rules put before these yes/no columns' names to say that they hold, such
    /// as "open to", if a definition gives each the same.
    pub fn lead_in(&self, columns: &[ColumnId]) -> Option<&'a str> {
        let lead_in = |id: &ColumnId| {
            let name = &self.version.tables[id.0].columns[id.1].name;
            self.version.definitions.iter().find_map(|definition| {
                let cell = match &definition.body.op {
                    Op::Is { value, options }
                        if options.iter().all(|o| o.op == Op::Literal(Literal::YesNo(true))) =>
                    {
                        &value.op
                    }
                    other => other,
                };
                let is_it =
                    matches!(cell, Op::Cell { table, column, .. } if (*table, *column) == *id);
                definition.name.strip_suffix(name).filter(|words| is_it && words.ends_with(' '))
            })
        };
        let first = lead_in(columns.first()?)?;
        columns.iter().all(|id| lead_in(id) == Some(first)).then(|| first.trim_end())
    }

    /// A type by name, as both sides of a comparison know it.
    pub fn describe(&self, ty: Type) -> String {
        values::describe(ty, self.vocabulary())
    }

    /// An allocation has no variables, so its inputs take their places.
    pub fn scope_of_inputs(&self, allocation: &Allocation) -> Scope {
        let names = allocation.inputs.iter().map(|input| name_key(&input.name));
        let variables = names.map(|name| self.terms.named("input", name, Vec::new())).collect();
        Scope { variables, depth: 0 }
    }

    /// The value in words, where it is the same in every case.
    pub fn shown(&self, term: Term, ty: Type) -> Option<String> {
        let literal = match (self.terms.value(term)?, ty) {
            (Constant::Choice(name), Type::Choice(choice)) => {
                Literal::Choice(self.vocabulary().choices[choice].value(&name)?)
            }
            (Constant::Choice(text) | Constant::Text(text), _) => Literal::Text(text),
            (Constant::None, _) => Literal::None,
            (Constant::NotKnown, _) => Literal::NotKnown,
            (Constant::YesNo(yes), _) => Literal::YesNo(yes),
            (Constant::Number(number), _) => Literal::Number(number),
            (Constant::Nanos(nanos), _) => Literal::Nanos(nanos),
            (Constant::Date(date), _) => Literal::Date(date),
        };
        Some(values::show(&literal, ty, self.vocabulary()))
    }

    /// A label or message with its constants filled in, and the rest as `open` puts them.
    pub fn fill(
        &self,
        template: &Template,
        scope: &Scope,
        open: impl Fn(&Expr) -> String,
    ) -> String {
        let pieces = template.pieces.iter().map(|piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Value(value) => {
                self.shown(self.term(value, scope), value.ty).unwrap_or_else(|| open(value))
            }
        });
        pieces.collect::<String>().split_whitespace().collect::<Vec<_>>().join(" ")
    }
}
