//! Rules, exceptions, and the definitions, tables and readings that they draw on.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{ClauseId, Expr, FieldId, KindId, Literal, Op, ReadingId, Search, Span};
use super::{GroupingId, KeysId, TableColumnId, Type};

/// What an audit finds. They are ordered from the mildest to the gravest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    /// The clause was met.
    Pass,
    /// An exception applied.
    Exempt,
    /// The verdict turns on a fact or a rule text that is not known.
    Undetermined,
    /// The records fit a breach that turns on intent or knowledge, which a person must judge.
    Review,
    /// The records show a breach.
    Violation,
}

impl Outcome {
    pub(crate) const GRAVEST_FIRST: [Self; 5] =
        [Self::Violation, Self::Review, Self::Undetermined, Self::Exempt, Self::Pass];

    /// Whether it needs someone's attention.
    pub fn is_flagged(self) -> bool {
        self > Self::Exempt
    }

    /// The word that rule files and reports use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Exempt => "exempt",
            Self::Undetermined => "undetermined",
            Self::Review => "review",
            Self::Violation => "violation",
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// What is said about a provision in plain words.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Notes {
    pub statement: String,
    /// Where the statement stands, if there is one.
    pub statement_span: Option<Span>,
    pub sources: Vec<Source>,
    pub readings: Vec<ReadingId>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Source {
    pub document: String,
    pub place: Option<String>,
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.document)?;
        self.place.iter().try_for_each(|place| write!(f, ", {place}"))
    }
}

/// How the rulebook interprets an unclear point of a text, and why.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Reading {
    pub name: String,
    pub text: String,
    pub span: Span,
}

/// A rule, or an exception to rules.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Clause {
    /// An exception with no citation of its own has that of the first clause it excepts.
    pub citation: String,
    pub title: String,
    pub notes: Notes,
    /// The citations that this is an exception to. Empty for a rule.
    pub excepts: Vec<String>,
    /// The exceptions to this clause. Any one of them serves.
    pub exceptions: Vec<ClauseId>,
    /// For an exception that only softens a violation: what it becomes.
    pub making: Option<Consequence>,
    /// The exchanges where it applies; empty for all. Each check's trigger already says so.
    pub only_at: Vec<String>,
    /// Each of these groups gets only its gravest finding under this clause.
    #[serde(rename = "once_per_group", with = "super::stored::once_per")]
    pub once_per: Option<GroupingId>,
    /// What it asks that no record can show.
    pub not_checked: Option<String>,
    /// Whether the rulebook has the text at all.
    pub text_held: bool,
    /// The number is not in use.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub reserved: bool,
    /// It is not in use at the exchanges that `only_at` leaves out.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub reserved_elsewhere: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub in_short: Vec<InShort>,
    pub checks: Vec<Check>,
    pub span: Span,
}

impl Clause {
    pub fn is_exception(&self) -> bool {
        !self.excepts.is_empty()
    }

    /// Whether it is an exception that is no part of the law, and only softens what an audit finds.
    pub fn only_softens(&self) -> bool {
        self.making.is_some()
    }

    /// Whether its number is out of use at an exchange, given whether the clause applies there.
    pub fn is_reserved(&self, applies_there: bool) -> bool {
        if applies_there { self.reserved } else { self.reserved_elsewhere }
    }
}

/// What a clause comes to for a product, in a few words. It decides no verdict.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct InShort {
    /// They follow the name of some products: `may cross with no RFQ`.
    pub words: Template,
    /// Of which products they are said; without one, of all.
    pub condition: Option<Expr>,
}

/// One `for each` block.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Check {
    pub subject: Subject,
    pub trigger: Option<Expr>,
    pub target: Target,
    pub requirements: Vec<Requirement>,
    pub span: Span,
}

impl Check {
    /// Whether a finding may be about an event other than the subject itself.
    pub fn chooses_its_target(&self) -> bool {
        matches!(self.subject, Subject::Group(_)) || !matches!(self.target, Target::Subject)
    }

    /// Everything that decides its verdict; its labels and messages do not.
    pub fn logic(&self) -> Vec<&Expr> {
        let target = match &self.target {
            Target::Subject => &[][..],
            Target::At(event) => std::slice::from_ref(event),
            Target::Each(search) => &search.conditions,
        };
        let asked = self.requirements.iter().flat_map(Requirement::conditions);
        self.trigger.iter().chain(target).chain(asked).collect()
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Subject {
    Event(KindId),
    Keyed(KeysId),
    #[serde(untagged, with = "super::stored::grouping")]
    Group(GroupingId),
}

impl Subject {
    pub fn ty(self) -> Type {
        match self {
            Self::Event(kind) => Type::Event(kind),
            Self::Keyed(keys) => Type::Keyed(keys),
            Self::Group(grouping) => Type::Group(grouping),
        }
    }
}

/// The event that a finding is about. Its trade date chooses the version.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Target {
    /// The subject itself; for a group, its last row.
    Subject,
    /// `report at`: this event, or as for `Subject` where there is none or it is not known.
    At(Expr),
    /// `judge each`: every event found gets a finding of its own.
    Each(Search),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Requirement {
    pub label: Template,
    /// Written with `forbid`: the label names what is barred, and `condition` is already negated.
    pub forbids: bool,
    /// Nothing is asked where this fails.
    pub guard: Option<Expr>,
    pub condition: Expr,
    /// In an exception, `violation` means that the exception does not apply.
    pub otherwise: Consequence,
    pub readings: Vec<ReadingId>,
    pub span: Span,
}

impl Requirement {
    /// The condition as the rule writes it: for `forbid`, what is barred.
    pub fn as_written(&self) -> &Expr {
        if self.forbids
            && let Op::Not(barred) = &self.condition.op
        {
            return barred;
        }
        &self.condition
    }

    /// Whether it says what the rule demands. The others ask for records, or prompt a review.
    pub fn is_law(&self) -> bool {
        self.otherwise.outcome == Outcome::Violation
    }

    /// The result of a `permit`, or of a `forbid` with no condition, which never varies.
    pub fn fixed_result(&self) -> Option<bool> {
        let is_yes = |expr: &Expr| expr.op == Op::Literal(Literal::YesNo(true));
        if self.guard.is_some() {
            None
        } else if is_yes(&self.condition) {
            Some(true)
        } else {
            matches!(&self.condition.op, Op::Not(barred) if is_yes(barred)).then_some(false)
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Consequence {
    pub outcome: Outcome,
    /// Other wordings of one message. The first whose values are all known is used, or the last.
    pub message: Vec<Template>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Template {
    pub pieces: Vec<Piece>,
    pub span: Span,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Piece {
    Text(String),
    Value(Expr),
}

/// A named value or condition. Its parameters are its first variables.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Definition {
    pub name: String,
    pub form: Form,
    pub parameters: Vec<Type>,
    pub body: Expr,
    pub notes: Notes,
    pub name_span: Span,
    pub span: Span,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Form {
    /// `the wait`, or `the deal's first order`. Where its subject is none, so is it.
    Value,
    /// `the deal is negotiated`. Where its subject is none, it is no.
    State,
    /// `[the order] stands for [5 seconds]`. Its name has `[…]` for each bracket.
    Phrase,
    /// A `let`, known only within its block.
    Local,
}

/// Gives further facts about a product or an event, by the values of its choice fields.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Table {
    pub citation: String,
    pub title: String,
    pub notes: Notes,
    /// `Product` or `Event`; the cells know it as [`super::VariableId::SUBJECT`].
    pub subject: Type,
    pub keys: Vec<FieldId>,
    pub columns: Vec<TableColumn>,
    pub rows: Vec<TableRow>,
    pub span: Span,
}

impl Table {
    /// A column's cell in each row.
    pub fn cells(&self, column: TableColumnId) -> impl Iterator<Item = &Expr> {
        self.rows.iter().map(move |row| row.cell(column))
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TableColumn {
    pub name: String,
    /// A further key for it in JSON, so that programs outlast a change of its name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub also: Option<String>,
    #[serde(rename = "type")]
    pub ty: Type,
    pub span: Span,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TableRow {
    /// For each key, the choice values that this row covers.
    pub keys: Vec<Vec<u8>>,
    pub cells: Vec<Expr>,
    pub reading: Option<ReadingId>,
    pub span: Span,
}

impl TableRow {
    pub fn cell(&self, column: TableColumnId) -> &Expr {
        &self.cells[column.index()]
    }
}
