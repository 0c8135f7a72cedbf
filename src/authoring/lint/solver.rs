//! Decides whether conditions can hold together.
//!
//! A condition becomes a formula of tests on terms. A term is a value that the records settle, such
//! as `its side`; equal expressions get the same number. Whatever cannot be taken apart is a yes/no
//! term of its own. The search tries each branch, and for each term the few values next to the
//! constants that it is tested against. Where it cannot tell, it says that they can hold.

use foldhash::HashMap;
use rust_decimal::Decimal;

use crate::model::ir::{
    Blank, Comparison, Direction, Expr, FieldId, Form, Literal, LookupResult, MOST_VARIABLES, Op,
    Operator, Type, Version, Vocabulary,
};

/// How many formulas one question may look at.
const MOST_STEPS: usize = 20_000;
/// Bounds the stack, which grows with each `or`.
const MOST_BRANCHES: usize = 200;

pub(super) type Term = usize;
/// The term that each variable stands for.
pub(super) type Scope = [Term; MOST_VARIABLES];

#[derive(Debug, Clone)]
pub(super) enum Formula {
    Is(Term, Test),
    Not(Box<Formula>),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Test {
    Given,
    Equal(Decimal),
    Compare(Comparison, Decimal),
}

/// What a term can be, before anything is asked of it.
#[derive(Clone, Copy)]
struct Domain {
    constant: Option<Decimal>,
    /// How many values a choice has.
    choices: Option<usize>,
    /// A count: whole, and not below zero.
    counts: bool,
    can_be_none: bool,
}

const ANYTHING: Domain = Domain { constant: None, choices: None, counts: false, can_be_none: true };

pub(super) struct Solver<'a> {
    pub version: &'a Version,
    pub vocabulary: &'a Vocabulary,
    numbers: HashMap<(String, Vec<Term>), Term>,
    domains: Vec<Domain>,
}

pub(super) fn not(formula: Formula) -> Formula {
    Formula::Not(formula.into())
}

impl<'a> Solver<'a> {
    pub fn new(version: &'a Version, vocabulary: &'a Vocabulary) -> Self {
        Self { version, vocabulary, numbers: HashMap::default(), domains: Vec::new() }
    }

    pub fn can_hold(&self, formulas: &[&Formula]) -> bool {
        let waiting = formulas.iter().map(|formula| (*formula, true)).collect();
        self.search(waiting, Vec::new(), &mut 0, 0)
    }

    fn search(
        &self,
        mut waiting: Vec<(&Formula, bool)>,
        mut asked: Vec<(Term, Test, bool)>,
        steps: &mut usize,
        depth: usize,
    ) -> bool {
        let mut branching = Vec::new();
        while let Some((formula, wanted)) = waiting.pop() {
            *steps += 1;
            match (formula, wanted) {
                _ if *steps > MOST_STEPS || depth > MOST_BRANCHES => return true,
                (Formula::Not(inner), _) => waiting.push((inner, !wanted)),
                (Formula::All(parts), true) | (Formula::Any(parts), false) => {
                    waiting.extend(parts.iter().map(|part| (part, wanted)));
                }
                (Formula::All(_) | Formula::Any(_), _) => branching.push((formula, wanted)),
                (Formula::Is(term, test), _) => {
                    asked.push((*term, *test, wanted));
                    if !self.has_value(*term, &asked, steps) {
                        return false;
                    }
                }
            }
        }
        let Some((Formula::All(parts) | Formula::Any(parts), wanted)) = branching.pop() else {
            return true;
        };
        parts.iter().any(|part| {
            let waiting = branching.iter().copied().chain([(part, wanted)]).collect();
            self.search(waiting, asked.clone(), steps, depth + 1)
        })
    }

    fn has_value(&self, term: Term, asked: &[(Term, Test, bool)], steps: &mut usize) -> bool {
        let domain = self.domains[term];
        let tests: Vec<_> = asked.iter().filter(|(own, ..)| *own == term).collect();
        *steps += tests.len();
        let step = if domain.counts { Decimal::ONE } else { Decimal::new(1, 10) };
        let edges = tests.iter().map(|(_, test, _)| match test {
            Test::Given => Decimal::ZERO,
            Test::Equal(edge) | Test::Compare(_, edge) => *edge,
        });
        let candidates: Vec<Decimal> = match (domain.constant, domain.choices) {
            (Some(constant), _) => vec![constant],
            (_, Some(choices)) => (0..choices).map(Decimal::from).collect(),
            _ => (edges.map(|edge| if domain.counts { edge.floor() } else { edge }))
                .flat_map(|edge| [edge.saturating_sub(step), edge, edge.saturating_add(step)])
                .chain([Decimal::ZERO])
                .filter(|value| !domain.counts || *value >= Decimal::ZERO)
                .collect(),
        };
        let mut values = candidates.into_iter().map(Some).chain(domain.can_be_none.then_some(None));
        values.any(|value| {
            tests.iter().all(|(_, test, wanted)| {
                *wanted
                    == value.is_some_and(|value| match *test {
                        Test::Given => true,
                        Test::Equal(other) => value == other,
                        Test::Compare(comparison, other) => comparison.holds(value, other),
                    })
            })
        })
    }

    /// A scope in which nothing is known of any variable.
    pub fn open_scope(&mut self) -> Scope {
        std::array::from_fn(|number| self.named(format!("variable {number}"), Vec::new(), ANYTHING))
    }

    /// The scope of a definition's body.
    pub fn scope_of(&mut self, arguments: &[Expr], outer: &Scope) -> Scope {
        let given: Vec<Term> = arguments.iter().map(|own| self.term(own, outer)).collect();
        std::array::from_fn(|number| match given.get(number) {
            Some(term) => *term,
            None => self.named(format!("candidate {number}"), given.clone(), ANYTHING),
        })
    }

    pub fn formula(&mut self, condition: &Expr, scope: &Scope) -> Formula {
        let mut each =
            |parts: &[Expr]| parts.iter().map(|part| self.formula(part, scope)).collect();
        match &condition.op {
            Op::All(parts) => Formula::All(each(parts)),
            Op::Any(parts) => Formula::Any(each(parts)),
            Op::Not(inner) => not(self.formula(inner, scope)),
            Op::Given(value) => Formula::Is(self.term(value, scope), Test::Given),
            Op::Is { value, options } => Formula::Any(
                options.iter().map(|option| self.relation(value, None, option, scope)).collect(),
            ),
            Op::Compare { left, comparison, right } => {
                self.relation(left, Some(*comparison), right, scope)
            }
            Op::Timing { subject, direction, anchor, gap } => {
                let [first, second] = self.in_order(subject, *direction, anchor, scope);
                let mut is_before = |a, b| yes(self.named("before".into(), vec![a, b], ANYTHING));
                let mut parts = vec![is_before(first, second), not(is_before(second, first))];
                if let Some(gap) = gap {
                    let (time, length) =
                        (self.gap(first, second, gap.length.ty), self.term(&gap.length, scope));
                    parts.push(self.between(time, Some(gap.comparison), length));
                    parts
                        .push(Formula::Is(time, Test::Compare(Comparison::AtLeast, Decimal::ZERO)));
                }
                Formula::All(parts)
            }
            Op::Call { definition, arguments } => {
                let (definition, inner) =
                    (&self.version.definitions[*definition], self.scope_of(arguments, scope));
                let body = self.formula(&definition.body, &inner);
                match (definition.form, &arguments[..]) {
                    (Form::State | Form::Value, [of]) if !matches!(of.op, Op::Variable(_)) => {
                        Formula::All(vec![Formula::Is(inner[0], Test::Given), body])
                    }
                    _ => body,
                }
            }
            _ => yes(self.term(condition, scope)),
        }
    }

    /// The earlier and the later of two events.
    pub fn in_order(
        &mut self,
        subject: &Expr,
        direction: Direction,
        anchor: &Expr,
        scope: &Scope,
    ) -> [Term; 2] {
        let (subject, anchor) = (self.term(subject, scope), self.term(anchor, scope));
        if direction == Direction::Before { [subject, anchor] } else { [anchor, subject] }
    }

    pub fn gap(&mut self, from: Term, to: Term, unit: Type) -> Term {
        let name = if unit == Type::Months { "months" } else { "elapsed" };
        self.named(name.into(), vec![from, to], ANYTHING)
    }

    fn relation(
        &mut self,
        left: &Expr,
        how: Option<Comparison>,
        right: &Expr,
        scope: &Scope,
    ) -> Formula {
        let (left, right) = (self.term(left, scope), self.term(right, scope));
        self.between(left, how, right)
    }

    /// With no comparison, the two are equal.
    fn between(&mut self, left: Term, how: Option<Comparison>, right: Term) -> Formula {
        let test = |how: Option<Comparison>, edge| {
            how.map_or(Test::Equal(edge), |how| Test::Compare(how, edge))
        };
        let mirrored = how.map(mirror);
        match (self.constant(left), self.constant(right)) {
            (_, Some(edge)) => Formula::Is(left, test(how, edge)),
            (Some(edge), _) => Formula::Is(right, test(mirrored, edge)),
            _ => Formula::Is(
                self.named("difference".into(), vec![left.min(right), left.max(right)], ANYTHING),
                test(if left < right { how } else { mirrored }, Decimal::ZERO),
            ),
        }
    }

    pub fn constant(&self, term: Term) -> Option<Decimal> {
        self.domains[term].constant
    }

    pub fn term(&mut self, expr: &Expr, scope: &Scope) -> Term {
        let name = match &expr.op {
            Op::Variable(number) => return scope[number.index()],
            Op::Literal(literal) => return self.literal(literal),
            Op::Field { of, field } => {
                let owner = self.term(of, scope);
                return self.field(owner, of, *field);
            }
            Op::Call { definition, arguments } => {
                let body = &self.version.definitions[*definition].body;
                if matches!(
                    body.op,
                    Op::Literal(_) | Op::Call { .. } | Op::Elapsed { .. } | Op::Arithmetic { .. }
                ) {
                    let inner = self.scope_of(arguments, scope);
                    return self.term(body, &inner);
                }
                format!("call {definition:?}")
            }
            Op::Elapsed { .. } => "elapsed".to_owned(),
            Op::Input(number) => format!("input {number:?}"),
            Op::Clock { part, .. } => format!("{part:?}"),
            Op::Cell { table, column, .. } => format!("cell {table:?} {column:?}"),
            Op::Compare { comparison, .. } => format!("{comparison:?}"),
            Op::Timing { direction, gap, .. } => {
                format!("{direction:?} {:?}", gap.as_ref().map(|gap| gap.comparison))
            }
            Op::Meets { clause, .. } => format!("meets {clause:?}"),
            Op::Arithmetic { operator, .. } => format!("{operator:?}"),
            Op::Extreme { greatest, .. } => format!("extreme {greatest}"),
            Op::Best { highest, .. } => format!("best {highest}"),
            Op::Lookup { result, search } => {
                format!("{result:?} {:?} {:?}", search.kind, search.variable)
            }
            other => format!("{:?}", std::mem::discriminant(other)),
        };
        let parts: Vec<Term> =
            expr.children().into_iter().map(|own| self.term(own, scope)).collect();
        if let (Op::Arithmetic { operator, .. }, &[left, right]) = (&expr.op, &parts[..]) {
            let folded =
                self.constant(left).zip(self.constant(right)).and_then(|(a, b)| match operator {
                    Operator::Plus => a.checked_add(b),
                    Operator::Minus => a.checked_sub(b),
                    Operator::Times if expr.ty != Type::Contracts => a.checked_mul(b),
                    _ => None,
                });
            if let Some(number) = folded {
                return self.literal(&Literal::Number(number));
            }
        }
        let counts = matches!(expr.op, Op::Lookup { result: LookupResult::Count, .. });
        let domain = Domain { counts, ..self.domain(expr.ty) };
        self.named(name, parts, domain)
    }

    /// `of` is the expression behind `owner`.
    pub fn field(&mut self, owner: Term, of: &Expr, field: FieldId) -> Term {
        let declared = &self.vocabulary.fields(of.ty)[field];
        let is_subject = owner < MOST_VARIABLES;
        let domain = Domain {
            can_be_none: !is_subject || declared.blank == Blank::None,
            counts: declared.ty == Type::Contracts,
            ..self.domain(declared.ty)
        };
        self.named(format!("field {:?} {field:?}", of.ty), vec![owner], domain)
    }

    fn domain(&self, ty: Type) -> Domain {
        Domain { choices: Some(self.vocabulary.values(ty).len()).filter(|n| *n > 0), ..ANYTHING }
    }

    fn literal(&mut self, literal: &Literal) -> Term {
        let constant = match literal {
            Literal::None | Literal::NotKnown => None,
            Literal::YesNo(yes) => Some(u8::from(*yes).into()),
            Literal::Choice(code) => Some((*code).into()),
            // Each text has a number of its own.
            Literal::Text(_) => Some(self.domains.len().into()),
            Literal::Number(number) => Some(*number),
            Literal::Nanos(nanos) => Some((*nanos).into()),
            Literal::Date(date) => {
                Some((i32::from(date.year()) * 400 + i32::from(date.day_of_year())).into())
            }
        };
        let domain = Domain { constant, can_be_none: constant.is_none(), ..ANYTHING };
        self.named(format!("{literal:?}").to_lowercase(), Vec::new(), domain)
    }

    fn named(&mut self, name: String, parts: Vec<Term>, domain: Domain) -> Term {
        *self.numbers.entry((name, parts)).or_insert_with(|| {
            self.domains.push(domain);
            self.domains.len() - 1
        })
    }
}

fn yes(term: Term) -> Formula {
    Formula::Is(term, Test::Equal(Decimal::ONE))
}

/// The comparison with its sides exchanged.
pub(super) fn mirror(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::LessThan => Comparison::MoreThan,
        Comparison::AtMost => Comparison::AtLeast,
        Comparison::AtLeast => Comparison::AtMost,
        Comparison::MoreThan => Comparison::LessThan,
    }
}
