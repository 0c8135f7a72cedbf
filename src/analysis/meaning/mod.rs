//! The normal form of logic, on which `diff`, `show`, the lints and the search for examples work.
//!
//! It is reached in two steps:
//!
//! 1. [`lower`] turns an expression of the IR into a [`Formula`] over a few [`Operation`]s. This is
//!    the only place where the analyses learn what an operator means. A formula still has its
//!    spans and the writer's order, so whatever quotes a rule, or builds rows to fit one, reads this.
//! 2. [`Meaning::term`] turns a formula into a [`Term`]: definitions are written out, ids become
//!    names, operands and table rows are sorted, and whatever is constant is worked out. Equal
//!    terms are stored once, so whatever compares or solves logic reads this.
//!
//! For example, where `large` is defined as `its size is at least 100`, the conditions
//! `it is large and it is late` and `it is late and 100 is at most its size` are the same term.
//! Equal terms always give the same verdicts. Unequal terms may do so too, which a [`Prover`] can
//! often show.
//!
//! Given some [`ProductFacts`], the second step leaves only what a rule asks of such a product.

mod constant;
mod formula;
mod lower;
mod operation;
mod products;
mod proof;
mod provisions;
mod resolve;
mod simplify;
mod solver;
mod strangers;
mod tables;
mod term;
mod wording;

pub use constant::{Constant, calculate};
pub use formula::{Fact, Formula, FormulaCache, Lookup, Shape};
pub use lower::{BUSINESS_DAYS, lower};
pub use operation::{Gap, Operation};
pub use products::{ProductFacts, product_name, representative_products, type_field};
pub use proof::Prover;
pub use solver::can_hold;
pub use strangers::StrangerReads;
pub use term::{Term, Terms};

use std::cell::RefCell;
use std::collections::BTreeMap;

use foldhash::HashMap;

use crate::model::ir::{ColumnId, DefinitionId, Type, Version, VersionId, Vocabulary};
use crate::model::rules::Rules;
use term::{NamedFact, Node};

/// Turns the logic of one version into terms.
pub struct Meaning<'a> {
    pub terms: &'a Terms,
    pub rules: &'a Rules,
    pub version: &'a Version,
    product: ProductFacts,
    /// The facts are only those of the subject's own product, and not of every product mentioned.
    is_of_subject_only: bool,
    /// Given while those are being gathered; see [`StrangerReads::of`].
    stranger_reads: Option<RefCell<StrangerReads>>,
    depth: Depth,
    /// The columns whose cells are replaced by a marker; see [`Self::marking`].
    marked: Vec<ColumnId>,
    bodies: RefCell<HashMap<(DefinitionId, Scope), Term>>,
    cells: RefCell<HashMap<(ColumnId, Scope), Term>>,
    domains: RefCell<HashMap<Term, Domain>>,
}

/// How much a term takes in, beside the definitions that it uses.
enum Depth {
    /// Tables, other clauses and the meaning of empty cells are written out.
    Deep,
    /// Those are only named. A column goes by its name in `renamed`, if it has one there.
    Shallow { renamed: BTreeMap<ColumnId, String> },
}

/// What the variables and the allocation's inputs stand for at some point in the logic.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Scope {
    variables: Vec<Term>,
    inputs: Vec<Term>,
    /// How many variables were introduced on the way here, which is the number of the next.
    introduced: usize,
}

/// The values that a term can take. Its type is in this version's vocabulary, so unlike the term
/// itself it is not shared with other rulebooks.
#[derive(Debug, Clone, Copy)]
struct Domain {
    ty: Type,
    /// It is a whole number, and not below zero.
    is_count: bool,
    /// It may be none, even where what it is a fact about is not.
    is_optional: bool,
}

impl Domain {
    fn any_of(ty: Type) -> Self {
        Self { ty, is_count: false, is_optional: true }
    }
}

impl<'a> Meaning<'a> {
    pub fn new(
        terms: &'a Terms,
        rules: &'a Rules,
        version: VersionId,
        product: ProductFacts,
    ) -> Self {
        Self {
            terms,
            rules,
            version: &rules.book.versions[version],
            product,
            is_of_subject_only: false,
            stranger_reads: None,
            depth: Depth::Deep,
            marked: Vec::new(),
            bodies: RefCell::default(),
            cells: RefCell::default(),
            domains: RefCell::default(),
        }
    }

    /// Takes in only what a provision and its definitions say. Tables and other clauses are named,
    /// each column by its name in `renamed` if it has one there.
    pub fn shallow(self, renamed: BTreeMap<ColumnId, String>) -> Self {
        Self { depth: Depth::Shallow { renamed }, ..self }
    }

    /// Takes the facts to hold only of the subject's own product. Any other event that a rule looks
    /// at may be in any product, so terms that are then equal give the same verdicts on that subject.
    pub fn of_subject_only(self) -> Self {
        Self { is_of_subject_only: true, ..self }
    }

    /// Whether the product's facts hold of this term.
    fn is_known(&self, of: Term) -> bool {
        !self.product.is_empty() && (!self.is_of_subject_only || self.is_subjects_product(of))
    }

    fn is_subjects_product(&self, term: Term) -> bool {
        let is_subject = |term| matches!(*self.terms.node(term), Node::Variable { number: 0, .. });
        match *self.terms.node(term) {
            Node::Fact { of: instrument, fact: NamedFact::Product { is_of_field: true } } => {
                self.terms.owner(instrument).filter(|event| is_subject(*event)).is_some_and(
                    |event| {
                        let fields = self.vocabulary().fields(self.domain(event).ty).iter();
                        fields.filter(|field| field.ty == Type::Instrument).count() == 1
                    },
                )
            }
            Node::Input(_) => true,
            _ => is_subject(term) && self.domain(term).ty == Type::Product,
        }
    }

    /// Puts a marker in place of these columns, so that [`Terms::has_marker`] tells whether a term
    /// depends on any of them.
    pub fn marking(self, marked: Vec<ColumnId>) -> Self {
        Self { marked, ..self }
    }

    fn vocabulary(&self) -> &'a Vocabulary {
        &self.rules.book.vocabulary
    }

    fn is_shallow(&self) -> bool {
        matches!(self.depth, Depth::Shallow { .. })
    }

    fn domain(&self, term: Term) -> Domain {
        self.domains.borrow().get(&term).copied().unwrap_or(Domain::any_of(Type::Any))
    }

    /// The first domain that a term is given stands, as it comes from where the term was made.
    fn with_domain(&self, term: Term, domain: Domain) -> Term {
        self.domains.borrow_mut().entry(term).or_insert(domain);
        term
    }
}

#[cfg(test)]
mod tests;
