//! Typed expressions. A value is known, none, or not known; a condition is yes, no, or not known.

use jiff::civil::Date;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{
    ClauseId, DefinitionId, FieldId, InputId, KeysId, KindId, LifeFact, PairPart, SearchId, Span,
    TableColumnId,
};
use super::{TableId, Type, VariableId};
use crate::model::calendar::Nanos;
use crate::model::fraction::Fraction;

/// How many variables one expression can have at once: parameters, subjects and nested look-ups.
pub const MOST_VARIABLES: usize = 6;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Expr {
    pub op: Op,
    #[serde(rename = "type")]
    pub ty: Type,
    pub span: Span,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Op {
    Literal(Literal),
    /// Not known, for a reason that findings give in these words.
    NotKnown {
        because: String,
    },
    Variable(VariableId),
    /// An input of the allocation being run.
    Input(InputId),
    /// A field of an event or of a product.
    Field {
        of: Box<Expr>,
        field: FieldId,
    },
    /// One of the keys of a subject that is formed by them.
    Key {
        of: Box<Expr>,
        keys: KeysId,
        key: usize,
    },
    /// The product of an instrument.
    Product(Box<Expr>),
    /// The root code of a product.
    Symbol(Box<Expr>),
    Clock {
        of: Box<Expr>,
        part: ClockPart,
    },
    Cell {
        of: Box<Expr>,
        table: TableId,
        column: TableColumnId,
    },
    Call {
        definition: DefinitionId,
        arguments: Vec<Expr>,
    },
    /// A fact about an event's life, as of a moment where the fact needs one.
    Life {
        of: Box<Expr>,
        fact: LifeFact,
        moment: Option<Box<Expr>>,
    },
    /// One of the events that a pair is made of.
    PairPart {
        of: Box<Expr>,
        part: PairPart,
    },
    /// A spread's legs are not all of one product.
    Mixed(Box<Expr>),

    Not(Box<Expr>),
    All(Vec<Expr>),
    Any(Vec<Expr>),
    /// Yes only where the condition is known to hold; never "not known".
    Certainly(Box<Expr>),
    /// The value is not none.
    Given(Box<Expr>),
    /// The value is neither none nor unknown; never "not known".
    Recorded(Box<Expr>),
    /// Equal to one of the options. None equals nothing, not even none.
    Is {
        value: Box<Expr>,
        options: Vec<Expr>,
    },
    /// No where either side is none.
    Compare {
        left: Box<Expr>,
        comparison: Comparison,
        right: Box<Expr>,
    },
    /// The subject comes before or after the anchor in sequence, by a gap of this size.
    Timing {
        subject: Box<Expr>,
        direction: Direction,
        anchor: Box<Expr>,
        gap: Option<Box<Gap>>,
    },
    /// The clause finds no violation in the subject.
    Meets {
        subject: Box<Expr>,
        clause: ClauseId,
    },

    Elapsed {
        from: Box<Expr>,
        to: Box<Expr>,
    },
    /// How many business days follow one date, up to and including another.
    BusinessDays {
        from: Box<Expr>,
        to: Box<Expr>,
    },
    /// The date that is so many business days later, or earlier.
    BusinessDate {
        date: Box<Expr>,
        direction: Direction,
        days: Box<Expr>,
    },
    /// See [`Operator::apply`].
    Arithmetic {
        left: Box<Expr>,
        operator: Operator,
        right: Box<Expr>,
    },
    /// The least or greatest, or the earliest or latest, of those that are not none.
    Extreme {
        greatest: bool,
        among: Vec<Expr>,
    },
    /// The highest or lowest price of a book's levels.
    Best {
        highest: bool,
        levels: Box<Expr>,
    },
    /// How many contracts a book has at one price.
    Depth {
        price: Box<Expr>,
        levels: Box<Expr>,
    },
    /// The first that is not none.
    FailingThat(Vec<Expr>),
    If {
        branches: Vec<(Expr, Expr)>,
        otherwise: Box<Expr>,
    },
    Lookup {
        result: LookupResult,
        search: Box<Search>,
    },
    /// What one value, read from each event found, comes to. An event for which it is none is
    /// passed over.
    Aggregate {
        aggregate: Aggregate,
        value: Box<Expr>,
        search: Box<Search>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Aggregate {
    /// That of a plain field of amounts is a [`LookupResult::Total`] instead.
    Total,
    Highest,
    Lowest,
    /// How many different values there are.
    Distinct,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Literal {
    None,
    NotKnown,
    YesNo(bool),
    /// A position in the choice that the expression's type names.
    Choice(u8),
    Text(String),
    /// Contracts, a price, a percentage (20 for 20%), months or a plain number.
    Number(Decimal),
    /// A duration, a clock time since midnight, or a time since 1970.
    Nanos(Nanos),
    Date(Date),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ClockPart {
    Time,
    ClockTime,
    TradeDate,
    /// The last instant of the trade date.
    ClosingTime,
    /// Whether its calendar day is neither a day off nor a holiday.
    BusinessDay,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Comparison {
    LessThan,
    AtMost,
    AtLeast,
    MoreThan,
}

impl Comparison {
    pub fn holds<T: Ord>(self, left: T, right: T) -> bool {
        match self {
            Self::LessThan => left < right,
            Self::AtMost => left <= right,
            Self::AtLeast => left >= right,
            Self::MoreThan => left > right,
        }
    }

    /// Whether it sets a floor, not a ceiling.
    pub fn is_floor(self) -> bool {
        matches!(self, Self::AtLeast | Self::MoreThan)
    }

    pub fn allows_equal(self) -> bool {
        matches!(self, Self::AtLeast | Self::AtMost)
    }

    pub fn ceiling(allows_equal: bool) -> Self {
        if allows_equal { Self::AtMost } else { Self::LessThan }
    }

    /// The comparison with its two sides exchanged.
    pub fn mirrored(self) -> Self {
        match self {
            Self::LessThan => Self::MoreThan,
            Self::AtMost => Self::AtLeast,
            Self::AtLeast => Self::AtMost,
            Self::MoreThan => Self::LessThan,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Direction {
    Before,
    After,
}

impl Direction {
    pub fn opposite(self) -> Self {
        match self {
            Self::Before => Self::After,
            Self::After => Self::Before,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Gap {
    pub comparison: Comparison,
    /// A duration, or months, which are counted back from the later event's local date.
    pub length: Expr,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Operator {
    Plus,
    Minus,
    Times,
    /// Not known where the right side is zero.
    DividedBy,
    PercentOf,
    /// To a whole multiple of the right side.
    RoundedDown,
    RoundedUp,
}

impl Operator {
    pub fn rounds_to_a_step(self) -> bool {
        matches!(self, Self::RoundedDown | Self::RoundedUp)
    }

    /// Exact, unless it [`Self::rounds`]. `None` where no decimal can hold the result.
    pub fn apply(self, left: Decimal, right: Decimal, unit: Type) -> Option<Decimal> {
        let exact = match self {
            Self::Plus => left.checked_add(right),
            Self::Minus => left.checked_sub(right),
            Self::Times => left.checked_mul(right),
            Self::DividedBy => self.apply_to_fractions(left.into(), right.into(), unit)?.decimal(),
            Self::RoundedDown => left.checked_div(right.abs())?.floor().checked_mul(right.abs()),
            Self::RoundedUp => left.checked_div(right.abs())?.ceil().checked_mul(right.abs()),
            Self::PercentOf => left.checked_mul(right)?.checked_div(Decimal::ONE_HUNDRED),
        }?;
        Some(if self.rounds(unit) { exact.floor() } else { exact })
    }

    /// `None` where the divisor is zero, or the result too large.
    pub fn apply_to_fractions(
        self,
        left: Fraction,
        right: Fraction,
        unit: Type,
    ) -> Option<Fraction> {
        let exact = match self {
            Self::Plus => left.plus(right),
            Self::Minus => left.minus(right),
            Self::Times => left.times(right),
            Self::DividedBy => left.divided_by(right),
            Self::RoundedDown => left.divided_by(right.abs())?.floor().times(right.abs()),
            Self::RoundedUp => left.divided_by(right.abs())?.ceil().times(right.abs()),
            Self::PercentOf => left.times(right)?.divided_by(Decimal::ONE_HUNDRED.into()),
        }?;
        Some(if self.rounds(unit) { exact.floor() } else { exact })
    }

    /// Nanoseconds are always rounded down, and contracts where they are multiplied.
    fn rounds(self, unit: Type) -> bool {
        unit == Type::Duration
            || (unit == Type::Contracts && matches!(self, Self::Times | Self::PercentOf))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LookupResult {
    Exists,
    Latest,
    Earliest,
    Count,
    Total(FieldId),
}

impl LookupResult {
    /// Whether it is none or no where nothing is found, as against zero.
    pub fn needs_a_match(self) -> bool {
        match self {
            Self::Exists | Self::Latest | Self::Earliest => true,
            Self::Count | Self::Total(_) => false,
        }
    }
}

/// The events of one kind for which every condition holds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Search {
    #[serde(rename = "number")]
    pub id: SearchId,
    pub kind: KindId,
    /// The variable that stands for each candidate in turn.
    pub variable: VariableId,
    pub conditions: Vec<Expr>,
    pub span: Span,
}

/// What an operator is made of. Whatever walks the IR reads this, and not the operator itself.
#[derive(Debug, Default)]
pub struct Parts<'a> {
    /// The expressions directly within it.
    pub operands: SmallVec<[Operand<'a>; 4]>,
    pub reference: Option<Reference<'a>>,
}

#[derive(Debug, Clone, Copy)]
pub struct Operand<'a> {
    pub role: Role,
    pub expr: &'a Expr,
}

/// How an operand bears on the result. The engine skips events on the strength of these promises,
/// so where in doubt choose [`Role::Other`], which promises nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// A value that the result is worked out from. Where it is none, the result is none.
    Source,
    /// A value that is tested, and that an explanation shows. Where it is none, the result is no.
    Tested,
    /// One of several values. Where all of them are none, the result is none or no.
    Alternative,
    /// A condition. Where it fails, the result is none or no.
    Conjunct,
    /// One of several conditions. Where all of them fail, the result is no.
    Disjunct,
    /// A condition. Where it holds, the result is no.
    Negated,
    /// A value that is passed to a definition, and that an explanation shows.
    Argument,
    Other,
}

/// Something other than its operands that an operator draws on.
#[derive(Debug, Clone, Copy)]
pub enum Reference<'a> {
    Definition(DefinitionId),
    Column(TableId, TableColumnId),
    Verdict(ClauseId),
    /// The search's conditions are among the operands.
    Search(&'a Search),
}

impl Op {
    #[inline]
    pub fn parts(&self) -> Parts<'_> {
        use Role::{Alternative, Argument, Conjunct, Disjunct, Negated, Other, Source, Tested};
        let mut parts = Parts::default();
        match self {
            Op::Literal(_) | Op::NotKnown { .. } | Op::Variable(_) | Op::Input(_) => &mut parts,
            Op::Field { of, .. }
            | Op::Key { of, .. }
            | Op::Product(of)
            | Op::Symbol(of)
            | Op::Clock { of, .. }
            | Op::PairPart { of, .. }
            | Op::Mixed(of)
            | Op::Best { levels: of, .. } => parts.one(Source, of),
            Op::Depth { price, levels } => parts.one(Source, price).one(Other, levels),
            Op::Life { of, moment, .. } => parts.one(Source, of).many(Source, moment.as_deref()),
            Op::Cell { of, table, column } => {
                parts.one(Source, of).refer_to(Reference::Column(*table, *column))
            }
            Op::Call { definition, arguments } => {
                parts.many(Argument, arguments).refer_to(Reference::Definition(*definition))
            }
            Op::Not(condition) => parts.one(Negated, condition),
            Op::All(conditions) => parts.many(Conjunct, conditions),
            Op::Any(conditions) => parts.many(Disjunct, conditions),
            Op::Certainly(condition) => parts.one(Conjunct, condition),
            Op::Given(value) | Op::Recorded(value) => parts.one(Tested, value),
            Op::Is { value, options } => parts.one(Tested, value).many(Alternative, options),
            Op::Compare { left, right, .. } => parts.one(Tested, left).one(Tested, right),
            Op::Timing { subject, anchor, gap, .. } => {
                let length = gap.iter().map(|gap| &gap.length);
                parts.one(Tested, subject).one(Tested, anchor).many(Other, length)
            }
            Op::Meets { subject, clause } => {
                parts.one(Other, subject).refer_to(Reference::Verdict(*clause))
            }
            Op::Elapsed { from: left, to: right }
            | Op::BusinessDays { from: left, to: right }
            | Op::BusinessDate { date: left, days: right, .. }
            | Op::Arithmetic { left, right, .. } => parts.one(Source, left).one(Source, right),
            Op::Extreme { among, .. } | Op::FailingThat(among) => parts.many(Alternative, among),
            Op::If { branches, otherwise } => {
                let branches = branches.iter().flat_map(|(when, then)| [when, then]);
                parts.many(Other, branches).one(Other, otherwise)
            }
            Op::Lookup { result, search } => {
                let role = if result.needs_a_match() { Conjunct } else { Other };
                parts.many(role, &search.conditions).refer_to(Reference::Search(search))
            }
            Op::Aggregate { value, search, .. } => parts
                .many(Other, &search.conditions)
                .one(Other, value)
                .refer_to(Reference::Search(search)),
        };
        parts
    }
}

impl<'a> Parts<'a> {
    fn one(&mut self, role: Role, expr: &'a Expr) -> &mut Self {
        self.operands.push(Operand { role, expr });
        self
    }

    fn many(&mut self, role: Role, exprs: impl IntoIterator<Item = &'a Expr>) -> &mut Self {
        exprs.into_iter().fold(self, |parts, expr| parts.one(role, expr))
    }

    fn refer_to(&mut self, reference: Reference<'a>) -> &mut Self {
        self.reference = Some(reference);
        self
    }
}

impl Expr {
    /// The expressions directly within this one.
    pub fn children(&self) -> Vec<&Expr> {
        self.op.parts().operands.iter().map(|operand| operand.expr).collect()
    }

    /// Calls `visit` on this expression and all within it, but not on what it calls.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        self.op.parts().operands.iter().for_each(|operand| operand.expr.walk(visit));
    }

    /// Calls `visit` on all that this expression, and those within it, draw on.
    pub fn walk_references<'a>(&'a self, visit: &mut impl FnMut(Reference<'a>)) {
        let parts = self.op.parts();
        parts.reference.into_iter().for_each(&mut *visit);
        parts.operands.iter().for_each(|operand| operand.expr.walk_references(visit));
    }

    /// The conditions that `and` joins, at any depth; without an `and`, the condition itself.
    pub fn conjuncts(&self) -> Vec<&Expr> {
        let Op::All(conditions) = &self.op else { return vec![self] };
        conditions.iter().flat_map(Self::conjuncts).collect()
    }

    pub fn is_variable(&self, variable: VariableId) -> bool {
        matches!(self.op, Op::Variable(id) if id == variable)
    }

    pub fn mentions(&self, variable: VariableId) -> bool {
        self.is_variable(variable)
            || self.op.parts().operands.iter().any(|operand| operand.expr.mentions(variable))
    }
}
