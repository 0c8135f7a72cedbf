//! Terms: logic with its names and places gone. Equal logic is stored once, so it is the same term.

use std::cell::RefCell;

use foldhash::HashMap;
use jiff::civil::Date;
use rust_decimal::Decimal;

use crate::model::calendar::Nanos;
use crate::model::events::same_text;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(u32);

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Constant {
    None,
    NotKnown,
    YesNo(bool),
    /// By the value's name, since two rulebooks may number it differently.
    Choice(String),
    Text(String),
    Number(Decimal),
    Nanos(Nanos),
    Date(Date),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Head {
    Constant(Constant),
    /// An event or group that is sure to be there, numbered from the outside in.
    Variable(usize),
    /// A fact about its first part; none or not known where that is.
    Fact(String),
    /// Any other operation, with what tells it from others of its sort.
    Operation(&'static str, String),
    /// Stands in for a value, to see whether anything depends on it.
    Probe,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
struct Node {
    head: Head,
    parts: Vec<Term>,
}

/// The store that both sides of a comparison share.
#[derive(Default)]
pub struct Terms(RefCell<Store>);

#[derive(Default)]
struct Store {
    numbers: HashMap<Node, Term>,
    /// Each with whether it holds a probe.
    nodes: Vec<(Node, bool)>,
}

impl Terms {
    pub(super) fn node(&self, head: Head, parts: Vec<Term>) -> Term {
        let Store { numbers, nodes } = &mut *self.0.borrow_mut();
        *numbers.entry(Node { head, parts }).or_insert_with_key(|node| {
            let probed =
                node.head == Head::Probe || node.parts.iter().any(|part| nodes[part.0 as usize].1);
            nodes.push((node.clone(), probed));
            Term(nodes.len() as u32 - 1)
        })
    }

    fn read<T>(&self, term: Term, read: impl FnOnce(&Node) -> T) -> T {
        read(&self.0.borrow().nodes[term.0 as usize].0)
    }

    pub fn operation(&self, name: &'static str, parts: Vec<Term>) -> Term {
        self.named(name, String::new(), parts)
    }

    pub fn named(&self, name: &'static str, detail: String, parts: Vec<Term>) -> Term {
        self.node(Head::Operation(name, detail), parts)
    }

    /// An operation whose parts may come in any order, and more than once.
    pub fn set(&self, name: &'static str, mut parts: Vec<Term>) -> Term {
        parts.sort_unstable();
        parts.dedup();
        self.operation(name, parts)
    }

    pub fn constant(&self, constant: Constant) -> Term {
        self.node(Head::Constant(constant), Vec::new())
    }

    pub fn yes_no(&self, yes: bool) -> Term {
        self.constant(Constant::YesNo(yes))
    }

    pub fn value(&self, term: Term) -> Option<Constant> {
        self.read(term, |node| match &node.head {
            Head::Constant(constant) => Some(constant.clone()),
            _ => None,
        })
    }

    /// As a condition, none is no.
    pub fn truth(&self, term: Term) -> Option<bool> {
        self.read(term, |node| match node.head {
            Head::Constant(Constant::YesNo(yes)) => Some(yes),
            Head::Constant(Constant::None) => Some(false),
            _ => None,
        })
    }

    pub(super) fn is_none(&self, term: Term) -> bool {
        self.read(term, |node| node.head == Head::Constant(Constant::None))
    }

    pub(super) fn is_variable(&self, term: Term) -> bool {
        self.read(term, |node| matches!(node.head, Head::Variable(_)))
    }

    pub fn holds_probe(&self, term: Term) -> bool {
        self.0.borrow().nodes[term.0 as usize].1
    }

    pub(super) fn parts_of(&self, term: Term, name: &str) -> Option<Vec<Term>> {
        self.read(term, |node| {
            matches!(node.head, Head::Operation(own, _) if own == name).then(|| node.parts.clone())
        })
    }

    /// Whether it is `root`, or a fact about a fact about it.
    pub(super) fn is_path_from(&self, term: Term, root: Term) -> bool {
        let of = self.read(term, |node| {
            node.parts.first().copied().filter(|_| matches!(node.head, Head::Fact(_)))
        });
        term == root || of.is_some_and(|of| self.is_path_from(of, root))
    }

    pub(super) fn not(&self, condition: Term) -> Term {
        match (self.truth(condition), self.parts_of(condition, "not")) {
            (Some(yes), _) => self.yes_no(!yes),
            // A bare value may be none, which denying twice turns into no.
            (_, Some(inner)) if self.is_condition(inner[0]) => inner[0],
            _ => self.operation("not", vec![condition]),
        }
    }

    fn is_condition(&self, term: Term) -> bool {
        const CONDITIONS: [&str; 11] = [
            "all",
            "any",
            "is",
            "below",
            "at most",
            "before",
            "given",
            "recorded",
            "certainly",
            "some",
            "state",
        ];
        self.read(term, |n| matches!(n.head, Head::Operation(own, _) if CONDITIONS.contains(&own)))
    }

    pub(super) fn all(&self, conditions: Vec<Term>) -> Term {
        self.joined("all", true, conditions)
    }

    pub(super) fn any(&self, conditions: Vec<Term>) -> Term {
        self.joined("any", false, conditions)
    }

    fn joined(&self, name: &'static str, neutral: bool, conditions: Vec<Term>) -> Term {
        let mut parts = Vec::new();
        for condition in conditions {
            match self.truth(condition) {
                Some(truth) if truth == neutral => {}
                Some(truth) => return self.yes_no(truth),
                None => parts.extend(self.parts_of(condition, name).unwrap_or(vec![condition])),
            }
        }
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [] => self.yes_no(neutral),
            [only] => only,
            _ => self.operation(name, parts),
        }
    }

    pub(super) fn is(&self, a: Term, b: Term) -> Term {
        match (self.value(a), self.value(b)) {
            (Some(Constant::None), _) | (_, Some(Constant::None)) => self.yes_no(false),
            (Some(Constant::NotKnown), Some(_)) | (Some(_), Some(Constant::NotKnown)) => {
                self.constant(Constant::NotKnown)
            }
            (Some(Constant::Text(a)), Some(Constant::Text(b))) => self.yes_no(same_text(&a, &b)),
            (Some(a), Some(b)) => self.yes_no(a == b),
            _ => self.operation("is", vec![a.min(b), a.max(b)]),
        }
    }

    pub(super) fn below(&self, low: Term, high: Term, or_equal: bool) -> Term {
        let order = match (self.value(low), self.value(high)) {
            (Some(Constant::None), _) | (_, Some(Constant::None)) => return self.yes_no(false),
            (Some(Constant::Number(a)), Some(Constant::Number(b))) => a.cmp(&b),
            (Some(Constant::Nanos(a)), Some(Constant::Nanos(b))) => a.cmp(&b),
            _ => {
                return self.operation(if or_equal { "at most" } else { "below" }, vec![low, high]);
            }
        };
        self.yes_no(order.is_lt() || (or_equal && order.is_eq()))
    }
}
