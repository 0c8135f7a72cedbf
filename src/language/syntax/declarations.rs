//! The lines of a `life`, a `pair` and a list of `holidays`, as they are written.

use super::ast::Word;
use super::{Children, Node, Reader, Rule};
use crate::model::ir::LapseTime;

#[derive(Debug, Clone, PartialEq)]
pub enum LifeLine {
    KnownBy(Word),
    MeasuredBy(Word),
    ChangedBy { step: Step, terms: Vec<Word> },
    FilledBy(Step),
    EndedBy(Step),
    Lapses { at: LapseTime, when: Option<FieldTest> },
    ShownAnew(Vec<Renewal>),
    OutOfView(FieldTest),
}

/// `a trade that names it as buy order id or sell order id`.
#[derive(Debug, Clone, PartialEq)]
pub struct Step {
    pub kind: Word,
    /// Empty where the field is called as the living event's own is.
    pub ids: Vec<Word>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Renewal {
    pub term: Word,
    pub only_a_rise: bool,
}

/// `its validity is one of (fak, fok)`.
#[derive(Debug, Clone, PartialEq)]
pub struct FieldTest {
    pub field: Word,
    pub values: Vec<Word>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum PairLine {
    Same(Vec<Word>),
    Different(Word),
    MadeBy(Word),
    MadeWhileLive(Vec<Word>),
    MadeWithNearest(Word),
    MadeWithin {
        number: Word,
        unit: Word,
    },
    /// `the price to buy is at least the price to sell`: a field and a value, twice.
    Prices([Word; 4]),
    AnyPrice(FieldTest),
    Aliases {
        kind: Word,
        key: Word,
    },
}

impl Reader {
    pub(super) fn life_line(&self, node: Node<'_>) -> LifeLine {
        let rule = node.as_rule();
        let mut inner = Children::of(node);
        match rule {
            Rule::known_by => LifeLine::KnownBy(self.word(inner.required())),
            Rule::measured_by => LifeLine::MeasuredBy(self.word(inner.required())),
            Rule::changed_by => LifeLine::ChangedBy {
                step: self.step(inner.required()),
                terms: inner.map(|term| self.word(term)).collect(),
            },
            Rule::filled_by => LifeLine::FilledBy(self.step(inner.required())),
            Rule::ended_by => LifeLine::EndedBy(self.step(inner.required())),
            Rule::ended_at_once | Rule::ended_with_date => LifeLine::Lapses {
                at: if rule == Rule::ended_at_once {
                    LapseTime::Entry
                } else {
                    LapseTime::EndOfTradeDate
                },
                when: inner.next().map(|test| self.field_test(test)),
            },
            Rule::shown_anew => LifeLine::ShownAnew(
                inner
                    .map(|renewal| Renewal {
                        only_a_rise: renewal.as_rule() == Rule::a_rise,
                        term: self.word(Children::of(renewal).required()),
                    })
                    .collect(),
            ),
            Rule::out_of_view => LifeLine::OutOfView(self.field_test(inner.required())),
            other => unreachable!("`{other:?}` is not a line of a life"),
        }
    }

    pub(super) fn pair_line(&self, node: Node<'_>) -> PairLine {
        let rule = node.as_rule();
        let mut inner = Children::of(node);
        let mut word = || self.word(inner.required());
        match rule {
            Rule::pair_same => PairLine::Same(self.words(node)),
            Rule::pair_different => PairLine::Different(word()),
            Rule::made_by => PairLine::MadeBy(word()),
            Rule::made_while_live => PairLine::MadeWhileLive(self.words(node)),
            Rule::made_with_nearest => PairLine::MadeWithNearest(word()),
            Rule::made_within => PairLine::MadeWithin { number: word(), unit: word() },
            Rule::meeting_when => PairLine::Prices([word(), word(), word(), word()]),
            Rule::meeting_any => PairLine::AnyPrice(self.field_test(inner.required())),
            Rule::counting_as_one => PairLine::Aliases { kind: word(), key: word() },
            other => unreachable!("`{other:?}` is not a line of a pair"),
        }
    }

    fn step(&self, node: Node<'_>) -> Step {
        let mut ids = self.words(node);
        Step { kind: ids.remove(0), ids }
    }

    fn field_test(&self, node: Node<'_>) -> FieldTest {
        let mut values = self.words(node);
        FieldTest { field: values.remove(0), values }
    }
}
