//! Terms: logic with no ids, spans or names of definitions. Equal logic is stored once, so two
//! pieces of logic are compared by comparing two numbers.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;

use super::{Constant, Operation};
use crate::model::ir::Operator;
use crate::model::ir::{ClockPart, Outcome, PairPart};

/// A position in [`Terms`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(u32);

/// What a term is made of. Every name in it is a [`crate::model::words::name_key`].
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Constant(Constant),
    /// A subject or a candidate, which is never none. They are numbered from the outside in.
    Variable {
        number: usize,
        type_name: String,
    },
    Input(String),
    /// None or not known wherever `of` is.
    Fact {
        of: Term,
        fact: NamedFact,
    },
    /// A condition defined of a subject: no where the subject is none, and otherwise `body`.
    State {
        subject: Term,
        body: Term,
    },
    /// A choice among a table's cells by the value of one key, sorted by the values' names.
    ByKey {
        key: FieldName,
        cases: Vec<(String, Term)>,
    },
    /// The cell for a case that no row of its table covers.
    NoRow,
    Lookup {
        result: Summary,
        kind: String,
        /// The number of the variable that stands for each candidate.
        variable: usize,
        condition: Term,
    },
    /// `verdict` is the [`Provision`] that decides it, if there is any.
    Meets {
        subject: Term,
        verdict: Option<Term>,
    },
    Operation(Operation<Term>),
    /// A whole provision or a part of one, which is compared but has no value.
    Provision {
        part: Provision,
        contents: Vec<Term>,
    },
    /// Stands in for a value, to show whether anything depends on it.
    Marker,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum NamedFact {
    Field(FieldName),
    /// The product of an empty cell is some product all the same, but only where the instrument is
    /// read straight from its field.
    Product {
        is_of_field: bool,
    },
    Symbol,
    Clock(ClockPart),
    Part(PairPart),
    /// A table's column, by its name.
    Column(String),
    /// A table's column, by what it holds.
    Cell(Term),
    /// A defined value, by its body.
    Defined(Term),
}

/// A field is known by the column that it is read from, whatever the rules call it.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct FieldName {
    pub column: String,
    /// What an empty cell means. A shallow term leaves it out.
    pub blank: Option<Constant>,
}

/// What a look-up makes of the events that it finds.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Summary {
    Exists,
    Latest,
    Earliest,
    Count,
    Total(FieldName),
    /// Each is judged on its own.
    Each,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Provision {
    Clause {
        is_exception: bool,
        making: Option<Outcome>,
        once_per: Option<String>,
    },
    /// A clause that is only named.
    Citation(String),
    WithExceptions,
    Check {
        subject: String,
    },
    /// The target of a check whose findings are about its subject.
    SubjectAsTarget,
    Requirement {
        otherwise: Outcome,
    },
    Allocation,
    InputWithDefault,
    Step {
        manner: String,
    },
    /// Contents whose order matters.
    List,
    /// Contents whose order and repeats do not matter.
    Set,
}

impl Node {
    /// Whether the two are the same but for their operands.
    pub fn is_built_like(&self, other: &Self) -> bool {
        self.without_operands() == other.without_operands()
    }

    fn without_operands(&self) -> Self {
        const BLANK: Term = Term(0);
        let mut node = self.clone();
        match &mut node {
            Self::Constant(_)
            | Self::Variable { .. }
            | Self::Input(_)
            | Self::NoRow
            | Self::Marker => {}
            Self::Fact { of, fact: NamedFact::Cell(value) | NamedFact::Defined(value) } => {
                (*of, *value) = (BLANK, BLANK);
            }
            Self::Fact { of, .. } | Self::Lookup { condition: of, .. } => *of = BLANK,
            Self::State { subject, body } => (*subject, *body) = (BLANK, BLANK),
            Self::ByKey { cases, .. } => cases.iter_mut().for_each(|(_, cell)| *cell = BLANK),
            Self::Meets { subject, verdict } => {
                (*subject, *verdict) = (BLANK, verdict.and(Some(BLANK)))
            }
            Self::Operation(operation) => *operation = operation.map(|_| BLANK),
            Self::Provision { contents, .. } => contents.clear(),
        }
        node
    }

    pub fn operands(&self) -> Vec<Term> {
        match self {
            Self::Constant(_)
            | Self::Variable { .. }
            | Self::Input(_)
            | Self::NoRow
            | Self::Marker => Vec::new(),
            Self::Fact { of, fact: NamedFact::Cell(value) | NamedFact::Defined(value) } => {
                vec![*of, *value]
            }
            Self::Fact { of, .. } => vec![*of],
            Self::State { subject, body } => vec![*subject, *body],
            Self::ByKey { cases, .. } => cases.iter().map(|(_, cell)| *cell).collect(),
            Self::Lookup { condition, .. } => vec![*condition],
            Self::Meets { subject, verdict } => [*subject].into_iter().chain(*verdict).collect(),
            Self::Operation(operation) => operation.operands().into_iter().copied().collect(),
            Self::Provision { contents, .. } => contents.clone(),
        }
    }
}

/// The store of terms. Only terms of the same store can be compared.
#[derive(Default)]
pub struct Terms(RefCell<Store>);

#[derive(Default)]
struct Store {
    terms: HashMap<Rc<Node>, Term>,
    entries: Vec<Entry>,
}

struct Entry {
    node: Rc<Node>,
    has_marker: bool,
    has_quotient: bool,
}

impl Terms {
    /// The term for this node, just as it is. For an operation use [`Self::apply`], which
    /// simplifies it first.
    pub(super) fn intern(&self, node: Node) -> Term {
        if let Some(term) = self.0.borrow().terms.get(&node) {
            return *term;
        }
        let has_marker =
            node == Node::Marker || node.operands().into_iter().any(|part| self.has_marker(part));
        let has_quotient = matches!(
            node,
            Node::Operation(Operation::Arithmetic { operator: Operator::DividedBy, .. })
        ) || node.operands().into_iter().any(|part| self.has_quotient(part));
        let store = &mut *self.0.borrow_mut();
        let (term, node) = (Term(store.entries.len() as u32), Rc::new(node));
        store.terms.insert(node.clone(), term);
        store.entries.push(Entry { node, has_marker, has_quotient });
        term
    }

    pub(super) fn node(&self, term: Term) -> Rc<Node> {
        self.0.borrow().entries[term.0 as usize].node.clone()
    }

    pub fn has_marker(&self, term: Term) -> bool {
        self.0.borrow().entries[term.0 as usize].has_marker
    }

    /// Whether a division goes into it, so that even a number of contracts may not be whole.
    pub(super) fn has_quotient(&self, term: Term) -> bool {
        self.0.borrow().entries[term.0 as usize].has_quotient
    }

    pub(super) fn constant(&self, constant: Constant) -> Term {
        self.intern(Node::Constant(constant))
    }

    pub(super) fn yes_no(&self, yes: bool) -> Term {
        self.constant(Constant::YesNo(yes))
    }

    /// The term's value, if it is a constant.
    pub fn value(&self, term: Term) -> Option<Constant> {
        let Node::Constant(constant) = &*self.node(term) else { return None };
        Some(constant.clone())
    }

    /// Whether a condition always holds, or never does. As a condition, none is no.
    pub fn truth(&self, term: Term) -> Option<bool> {
        match *self.node(term) {
            Node::Constant(Constant::YesNo(yes)) => Some(yes),
            Node::Constant(Constant::None) => Some(false),
            _ => None,
        }
    }

    pub fn is_none(&self, term: Term) -> bool {
        *self.node(term) == Node::Constant(Constant::None)
    }

    pub(super) fn is_variable(&self, term: Term) -> bool {
        matches!(*self.node(term), Node::Variable { .. })
    }

    /// What the term is a fact about, if it is one.
    pub(super) fn owner(&self, term: Term) -> Option<Term> {
        let Node::Fact { of, .. } = *self.node(term) else { return None };
        Some(of)
    }

    /// Whether the term is `root`, a fact about it, a fact about such a fact, and so on.
    pub(super) fn is_fact_about(&self, term: Term, root: Term) -> bool {
        std::iter::successors(Some(term), |term| self.owner(*term)).any(|owner| owner == root)
    }

    /// The value that a term has wherever it has one: for a defined value, its body.
    pub fn where_given(&self, term: Term) -> Term {
        match *self.node(term) {
            Node::Fact { fact: NamedFact::Defined(body), .. } => self.where_given(body),
            _ => term,
        }
    }
}
