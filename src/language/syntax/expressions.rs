//! Conditions and values as they are written, and how each is built from the grammar's nodes.
//!
//! Every operator has a grammar rule of its own, and [`Reader::construct`] names every rule. So a
//! new rule stops this file from compiling until it has an arm there, and a new variant here then
//! stops `compile` until that gives it a meaning.

use super::ast::{Slot, Word};
use super::{Children, Node, Reader, Rule};
use crate::model::ir::{Aggregate, Comparison, Direction, Operator, Span};

#[derive(Debug, Clone, PartialEq)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug, Clone, PartialEq)]
pub enum ExprKind {
    Amount {
        number: Word,
        unit: Option<Word>,
    },
    Clock(Word),
    Date(Word),
    Text(Word),
    /// With the reason, where the text is not what is missing.
    NotKnown(Option<Word>),
    /// A word alone: `yes`, `none`, `buy`.
    Bare(Word),
    It,
    Its(Word),
    The(Word),
    That(Word),
    /// `the deal's first order`.
    Possessive(Box<Expr>, Word),
    /// `its price as of the trade`: a fact, and a moment.
    AsOf(Box<Expr>, Box<Expr>),
    Parenthesis(Box<Expr>),
    Arithmetic(Box<Expr>, Written<Operator>, Box<Expr>),
    /// `the time from … to …`.
    Elapsed {
        from: Box<Expr>,
        to: Box<Expr>,
    },
    /// `the number of business days from … to …`.
    BusinessDays {
        from: Box<Expr>,
        to: Box<Expr>,
    },
    /// A division, and its result where the divisor is zero.
    IfZero(Box<Expr>, Box<Expr>),
    /// `the lesser of (…)`, `the latest of (…)` and so on.
    Extreme(Written<Extreme>, Vec<Expr>),
    /// `the highest price in …`.
    Best {
        highest: bool,
        levels: Box<Expr>,
    },
    /// `the quantity at … in …`.
    Depth {
        price: Box<Expr>,
        levels: Box<Expr>,
    },
    FailingThat(Vec<Expr>),
    Lookup(Lookup, Box<Search>),
    /// A value and what is said of it.
    Test(Box<Expr>, Box<Predicate>),
    /// `[the order] stands for [5 seconds]`.
    Phrase(Vec<Slot<Expr>>),
    Adverb(Adverb, Box<Expr>),
    Joined(Connective, Vec<Expr>),
    If {
        branches: Vec<(Expr, Expr)>,
        otherwise: Option<Box<Expr>>,
    },
}

/// An operator together with the words that it was written in, which messages quote.
#[derive(Debug, Clone, PartialEq)]
pub struct Written<T> {
    pub operator: T,
    pub word: Word,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Adverb {
    Not,
    Certainly,
    Possibly,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Connective {
    And,
    Or,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Extreme {
    Least,
    Greatest,
    Earliest,
    Latest,
}

/// What is asked about the events that a search finds.
#[derive(Debug, Clone, PartialEq)]
pub enum Lookup {
    Some,
    No,
    Latest,
    Earliest,
    Count,
    /// The word names what is read from each event.
    Aggregate(Written<Aggregate>, Word),
}

/// `earlier rfq with the same instrument`.
#[derive(Debug, Clone, PartialEq)]
pub struct Search {
    /// `earlier` or `later`.
    pub relative: Option<Written<Direction>>,
    pub kind: Word,
    pub qualifiers: Vec<Qualifier>,
    pub span: Span,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Qualifier {
    pub kind: QualifierKind,
    pub span: Span,
}

#[derive(Debug, Clone, PartialEq)]
pub enum QualifierKind {
    /// `with the same … as …`; with no `as`, the other is the subject.
    Same {
        fields: Vec<Word>,
        other: Option<Expr>,
    },
    In(Expr),
    /// It holds of any one of the names.
    Whose(Vec<Word>, Predicate),
    That(Predicate),
    Where(Expr),
    /// A predicate whose test is [`Test::Timing`], written without `that is`.
    Timing(Predicate),
}

/// What is said of a value: `is not before the rfc`.
#[derive(Debug, Clone, PartialEq)]
pub struct Predicate {
    pub negated: bool,
    pub test: Test,
    pub span: Span,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Test {
    Given,
    Recorded,
    OneOf(Vec<Expr>),
    Equals(Expr),
    /// `is` and bare words: `is buy`, `is in a closed market`.
    State(Word),
    /// `is live as of the trade`.
    StateAsOf(Word, Expr),
    Compare(Written<Comparison>, Expr),
    Timing {
        gap: Option<(Comparison, Expr)>,
        direction: Direction,
        anchor: Expr,
    },
    /// The word is a citation, here and in `Breaches`.
    Meets(Word),
    Breaches(Word),
}

/// What a node within an expression stands for.
pub(super) enum Construct {
    Expr(Expr),
    Arithmetic(Written<Operator>),
    Comparison(Written<Comparison>),
    Direction(Written<Direction>),
    Extreme(Written<Extreme>),
    Adverb(Adverb),
    Connective(Connective),
    Lookup(Lookup),
    // Boxed, since `construct` is recursive and its stack frame grows with this type.
    Test(Box<Test>),
    Qualifier(Box<QualifierKind>),
}

/// Builds a node that the grammar guarantees to be of this variant of [`Construct`].
macro_rules! build {
    ($reader:expr, $variant:ident, $node:expr) => {
        match $reader.construct($node) {
            Construct::$variant(built) => built,
            _ => unreachable!(concat!("the grammar allows only ", stringify!($variant), " here")),
        }
    };
}
pub(super) use build;

impl Reader {
    pub(super) fn expr(&mut self, node: Node<'_>) -> Expr {
        build!(self, Expr, node)
    }

    pub(super) fn construct(&mut self, node: Node<'_>) -> Construct {
        use Rule as R;
        let span = self.span(&node);
        let expr = |kind| Construct::Expr(Expr { kind, span });
        let test = |test| Construct::Test(Box::new(test));
        let qualifier = |kind| Construct::Qualifier(Box::new(kind));
        let mut inner = Children::of(node);
        match node.as_rule() {
            R::name | R::no => expr(ExprKind::Bare(self.word(node))),
            R::string => expr(ExprKind::Text(self.word(node))),
            R::clock => expr(ExprKind::Clock(self.word(node))),
            R::date => expr(ExprKind::Date(self.word(node))),
            R::not_known => expr(ExprKind::NotKnown(inner.next().map(|why| self.word(why)))),
            R::amount => expr(ExprKind::Amount {
                number: self.word(inner.required()),
                unit: inner.next().map(|unit| self.word(unit)),
            }),
            R::it => expr(ExprKind::It),
            R::its => expr(ExprKind::Its(self.word(inner.required()))),
            R::the => expr(ExprKind::The(self.word(inner.required()))),
            R::candidate => expr(ExprKind::That(self.word(inner.required()))),
            R::parenthesis => expr(ExprKind::Parenthesis(self.expr(inner.required()).into())),
            R::elapsed => expr(ExprKind::Elapsed {
                from: self.path(&mut inner).into(),
                to: self.path(&mut inner).into(),
            }),
            R::days_between => expr(ExprKind::BusinessDays {
                from: self.path(&mut inner).into(),
                to: self.path(&mut inner).into(),
            }),
            R::ratio => {
                let word = Word { text: "divided by".to_owned(), span };
                let operator = Written { operator: Operator::DividedBy, word };
                let [left, right] = [(); 2].map(|()| self.expr(inner.required()).into());
                expr(ExprKind::Arithmetic(left, operator, right))
            }
            R::extreme => {
                expr(ExprKind::Extreme(build!(self, Extreme, inner.required()), self.exprs(inner)))
            }
            R::best => expr(ExprKind::Best {
                highest: inner.required().as_rule() == R::highest,
                levels: self.expr(inner.required()).into(),
            }),
            R::depth => expr(ExprKind::Depth {
                price: self.expr(inner.required()).into(),
                levels: self.expr(inner.required()).into(),
            }),
            R::quantified | R::pick => expr(ExprKind::Lookup(
                build!(self, Lookup, inner.required()),
                self.search(inner.required()).into(),
            )),
            R::phrase => expr(ExprKind::Phrase(inner.map(|slot| self.argument(slot)).collect())),
            R::conditional => expr(self.conditional(inner)),
            R::logic => Construct::Expr(self.logic(inner, span)),
            R::value => Construct::Expr(self.failing_that(inner, span)),
            R::sum => Construct::Expr(self.sum(inner)),

            // Each of these wraps one operator, to say which class it belongs to.
            R::connective | R::adverb | R::adding | R::scaling | R::direction | R::relative => {
                self.construct(inner.required())
            }

            R::plus => Construct::Arithmetic(self.written(Operator::Plus, node)),
            R::minus => Construct::Arithmetic(self.written(Operator::Minus, node)),
            R::times => Construct::Arithmetic(self.written(Operator::Times, node)),
            R::divided_by => Construct::Arithmetic(self.written(Operator::DividedBy, node)),
            R::rounded_up => Construct::Arithmetic(self.written(Operator::RoundedUp, node)),
            R::rounded_down => Construct::Arithmetic(self.written(Operator::RoundedDown, node)),
            R::percent_of => Construct::Arithmetic(self.written(Operator::PercentOf, node)),

            R::at_least => Construct::Comparison(self.written(Comparison::AtLeast, node)),
            R::at_most => Construct::Comparison(self.written(Comparison::AtMost, node)),
            R::more_than => Construct::Comparison(self.written(Comparison::MoreThan, node)),
            R::less_than => Construct::Comparison(self.written(Comparison::LessThan, node)),

            R::before | R::earlier => Construct::Direction(self.written(Direction::Before, node)),
            R::after | R::later => Construct::Direction(self.written(Direction::After, node)),

            R::least_of => Construct::Extreme(self.written(Extreme::Least, node)),
            R::greatest_of => Construct::Extreme(self.written(Extreme::Greatest, node)),
            R::earliest_of => Construct::Extreme(self.written(Extreme::Earliest, node)),
            R::latest_of => Construct::Extreme(self.written(Extreme::Latest, node)),

            R::not => Construct::Adverb(Adverb::Not),
            R::certainly => Construct::Adverb(Adverb::Certainly),
            R::possibly => Construct::Adverb(Adverb::Possibly),
            R::and => Construct::Connective(Connective::And),
            R::or => Construct::Connective(Connective::Or),

            R::some_event => Construct::Lookup(Lookup::Some),
            R::no_event => Construct::Lookup(Lookup::No),
            R::latest => Construct::Lookup(Lookup::Latest),
            R::earliest => Construct::Lookup(Lookup::Earliest),
            R::count => Construct::Lookup(Lookup::Count),
            R::total => self.aggregate(Aggregate::Total, inner),
            R::highest_of => self.aggregate(Aggregate::Highest, inner),
            R::lowest_of => self.aggregate(Aggregate::Lowest, inner),
            R::distinct => self.aggregate(Aggregate::Distinct, inner),

            R::given => test(Test::Given),
            R::recorded => test(Test::Recorded),
            R::one_of => test(Test::OneOf(self.exprs(inner))),
            R::state => test(Test::State(self.word(node))),
            R::meets => test(Test::Meets(self.word(inner.required()))),
            R::breaches => test(Test::Breaches(self.word(inner.required()))),

            R::same => qualifier(QualifierKind::Same {
                fields: inner.run_of(R::name).map(|field| self.word(field)).collect(),
                other: inner.next().map(|other| self.expr(other)),
            }),
            R::within => qualifier(QualifierKind::In(self.path(&mut inner))),
            R::whose => qualifier(QualifierKind::Whose(
                inner.run_of(R::name).map(|field| self.word(field)).collect(),
                self.predicate(inner.required()),
            )),
            R::that => qualifier(QualifierKind::That(self.predicate(inner.required()))),
            R::where_also => qualifier(QualifierKind::Where(self.clause(&mut inner))),
            R::timing => qualifier(QualifierKind::Timing(self.predicate(node))),

            not_a_construct!() => unreachable!("`{:?}` is read by its parent", node.as_rule()),
        }
    }

    fn aggregate(&self, aggregate: Aggregate, mut inner: Children<'_>) -> Construct {
        let aggregate = self.written(aggregate, inner.required());
        Construct::Lookup(Lookup::Aggregate(aggregate, self.word(inner.required())))
    }

    fn written<T>(&self, operator: T, node: Node<'_>) -> Written<T> {
        Written { operator, word: self.word(node) }
    }
}

/// Every other rule of the grammar. They are listed so that the match above needs no catch-all.
#[rustfmt::skip]
macro_rules! not_a_construct {
    () => {
        // Items, and their heads and parts, which items.rs reads.
        R::EOI | R::item | R::stray | R::whole_item | R::body | R::note | R::statement
        | R::statement_line | R::line | R::source | R::reading | R::reading_head | R::format_head
        | R::rulebook_head | R::calendar_head | R::calendar_part | R::time_zone | R::turn
        | R::days_off | R::choice_head | R::choice_value | R::spelling | R::event_head
        | R::product_head | R::field | R::field_type | R::optional | R::type_name | R::by_default
        | R::from_column | R::group_head | R::group_part | R::runs_on | R::complete_after
        | R::completion | R::opened_by | R::notice_head | R::notice_part | R::effective | R::follows
        | R::precedes
        | R::issued_with | R::full_text | R::summary | R::repeals | R::retires | R::unheld_head
        | R::codes | R::rule_head | R::exception_head | R::excepted | R::clause_part | R::only_at
        | R::once_per | R::not_checked | R::not_held | R::for_each | R::judge_each | R::report_at
        | R::called | R::told_as | R::in_short
        | R::let_be | R::require | R::forbid | R::permit | R::otherwise | R::otherwise_word
        | R::as_word | R::making | R::outcome | R::message | R::define_head | R::value_signature
        | R::state_signature | R::phrase_signature | R::subjects | R::subject | R::parameter
        | R::table_head | R::row | R::cell | R::divide | R::answer | R::allocation_head
        | R::allocation_part | R::input | R::orders | R::step | R::step_when | R::action | R::sweep
        | R::better | R::limit_or_better | R::fill | R::cross | R::leave | R::cancel | R::who
        | R::both_sides | R::buyer | R::seller | R::initiator | R::contra | R::example_head
        | R::example_part | R::event_row | R::defaults | R::as_in | R::without | R::since | R::until
        | R::calculate | R::expect | R::settings | R::setting | R::token
        | R::product_turn | R::field_value | R::inferred | R::changes | R::first_seen
        | R::last_copy_head | R::reserved | R::elsewhere
        | R::holidays_head | R::holiday | R::none_live | R::stays_open | R::same_product
        | R::split_by | R::split_when | R::no_common_name | R::other_product
        // Lives and pairs, which declarations.rs reads.
        | R::life_head | R::life_line | R::known_by | R::measured_by | R::changed_by | R::filled_by
        | R::ended_by | R::life_step | R::ended_at_once | R::ended_with_date | R::shown_anew
        | R::a_change | R::a_rise | R::out_of_view | R::field_test | R::either_name | R::pair_head
        | R::pair_line | R::pair_same | R::pair_different | R::made_by | R::made_while_live
        | R::made_with_nearest | R::made_within | R::meeting_when | R::meeting_any
        | R::counting_as_one
        // Pieces of an expression, words and spacing, which the rule around them reads.
        | R::expr | R::branch | R::clause | R::argument | R::predicate | R::negation | R::test
        | R::end_of_state | R::comparison | R::value_start | R::failing_that | R::operand
        | R::search | R::qualifier | R::term | R::path | R::possessive | R::atom | R::extreme_word
        | R::highest | R::lowest | R::list | R::title_words | R::word | R::letter
        | R::word_character | R::end | R::keyword | R::state_stop | R::code | R::percent | R::unit
        | R::number | R::thousand | R::quote | R::strings | R::template | R::piece | R::wording
        | R::name_before_of | R::name_before_to | R::link | R::linked_word | R::plain_word
        | R::state_word | R::business_days | R::days_from | R::if_zero | R::total_word
        | R::distinct_words | R::plainly_pick | R::in_a_trade_date | R::in_the_records
        | R::as_of | R::ordinary | R::comma | R::blank | R::h | R::s | R::b
    };
}
use not_a_construct;

impl Expr {
    /// Where a long expression may be broken into lines for a reader.
    pub fn line_breaks(&self) -> LineBreaks<'_> {
        match &self.kind {
            ExprKind::Joined(_, parts) | ExprKind::FailingThat(parts) => {
                LineBreaks::Between(parts.iter().collect())
            }
            ExprKind::If { branches, otherwise } => {
                let branches = branches.iter().flat_map(|(when, then)| [when, then]);
                LineBreaks::Between(branches.chain(otherwise.as_deref()).collect())
            }
            ExprKind::Lookup(_, search) => LineBreaks::BetweenQualifiers(&search.qualifiers),
            ExprKind::Amount { .. }
            | ExprKind::Clock(_)
            | ExprKind::Date(_)
            | ExprKind::Text(_)
            | ExprKind::NotKnown(_)
            | ExprKind::Bare(_)
            | ExprKind::It
            | ExprKind::Its(_)
            | ExprKind::The(_)
            | ExprKind::That(_)
            | ExprKind::Possessive(..)
            | ExprKind::AsOf(..)
            | ExprKind::Parenthesis(_)
            | ExprKind::Arithmetic(..)
            | ExprKind::Elapsed { .. }
            | ExprKind::BusinessDays { .. }
            | ExprKind::IfZero(..)
            | ExprKind::Extreme(..)
            | ExprKind::Best { .. }
            | ExprKind::Depth { .. }
            | ExprKind::Test(..)
            | ExprKind::Phrase(_)
            | ExprKind::Adverb(..) => LineBreaks::Nowhere,
        }
    }
}

pub enum LineBreaks<'a> {
    Nowhere,
    /// Each of these may be broken in turn.
    Between(Vec<&'a Expr>),
    BetweenQualifiers(&'a [Qualifier]),
}
