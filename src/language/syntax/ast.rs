//! A rule file as it was written: its items and their parts, in order. No name is resolved.

use std::sync::OnceLock;

pub use super::declarations::{FieldTest, LifeLine, PairLine, Renewal, Step};
pub use super::expressions::{
    Adverb, Connective, Expr, ExprKind, Extreme, LineBreaks, Lookup, Predicate, Qualifier,
    QualifierKind, Search, Test, Written,
};
use crate::model::ir::{Span, Who};
use crate::model::source::Problem;

/// A name, number or quotation as written, with single spaces and without its quotation marks.
#[derive(Debug, Clone, PartialEq)]
pub struct Word {
    pub text: String,
    pub span: Span,
}

/// A line at the left margin (the head) and the indented lines beneath it (the parts).
#[derive(Debug, Clone, PartialEq)]
pub struct Item {
    pub head: Head,
    /// The span of the head alone.
    pub head_span: Span,
    pub parts: Vec<Part>,
    pub span: Span,
    /// Some of it could not be read, and that has been reported.
    pub has_mistake: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Head {
    Format(Word),
    Rulebook(Word),
    Calendar,
    /// Each value is a list of spellings, its name first.
    Choice {
        name: Word,
        values: Vec<Vec<Word>>,
        /// For each value, what prose calls it.
        called: Vec<Option<Word>>,
    },
    Group(Word),
    Event(Word),
    /// The word is the kind of event.
    Life(Word),
    Pair {
        name: Word,
        members: [Word; 2],
    },
    Holidays {
        first_year: Word,
        last_year: Word,
    },
    Product,
    Notice {
        number: Option<Word>,
        title: Word,
    },
    Unheld {
        rule: Word,
        from: Word,
        what: Word,
    },
    /// The word is its date.
    LastCopy(Word),
    Reading(Word),
    Define {
        signature: Signature,
        body: Expr,
    },
    Table {
        citation: Word,
        title: Word,
        subject: Word,
    },
    Rule {
        citation: Word,
        title: Word,
    },
    Exception {
        citation: Option<Word>,
        to: Vec<Word>,
        title: Word,
    },
    Allocation {
        name: Word,
        citation: Word,
        title: Word,
    },
    Example(Word),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Signature {
    /// `the first order of a deal`, or with no subjects `the G-Cross wait`.
    Value { name: Word, subjects: Vec<Word> },
    /// `a deal as negotiated`.
    State { name: Word, subjects: Vec<Word> },
    /// `[the first: order] stands for [the wait: duration]`.
    Phrase(Vec<Slot<Parameter>>),
}

/// One piece of a phrase: fixed words, or what stands in brackets.
#[derive(Debug, Clone, PartialEq)]
pub enum Slot<T> {
    Words(Word),
    Bracket(T),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Parameter {
    pub name: Word,
    pub ty: Word,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Part {
    pub kind: PartKind,
    pub span: Span,
}

#[derive(Debug, Clone, PartialEq)]
pub enum PartKind {
    /// Lines joined by spaces; an empty `>` line becomes a line break between paragraphs.
    Statement(String),
    Source {
        document: Word,
        place: Option<Word>,
    },
    Reading(Word),

    TimeZone(Word),
    Turn(Word),
    /// The hour at which the trade date turns for some products only.
    ProductTurn {
        time: Word,
        from: Option<Word>,
        products: FieldTest,
    },
    DaysOff(Vec<Word>),
    Field(Field),
    ToldAs(String),
    RunsOn,
    CompleteAfter(Vec<Completion>),
    OpenedBy(Vec<Word>),
    StaysOpen {
        trade_dates: Word,
        after: Word,
        same_product: bool,
    },
    SplitBy {
        kind: Word,
        no_common_name: bool,
        other_product: bool,
    },
    Life(LifeLine),
    Pair(PairLine),
    /// The dates of one holiday.
    Holiday(Vec<Word>),

    Effective {
        date: Word,
        /// The second date of `between`.
        last: Option<Word>,
        inferred_from: Option<Word>,
    },
    IssuedWith(Vec<Word>),
    FullText {
        rules: Vec<Word>,
        first_seen: Option<Word>,
    },
    Summary(Vec<Word>),
    Changes(Vec<Word>),
    Repeals(Vec<Word>),
    Follows(Word),
    Precedes(Word),
    Retires(Word),

    OnlyAt(Vec<Word>),
    OncePer(Word),
    NotChecked(String),
    NotHeld,
    Reserved,
    ReservedElsewhere,
    InShort {
        words: Template,
        condition: Option<Expr>,
    },
    ForEach {
        /// A kind of event or a group; or else the first key.
        subject: Word,
        other_keys: Vec<Word>,
        period: Option<Period>,
        condition: Option<Expr>,
    },
    JudgeEach(Search),
    ReportAt(Expr),
    Let {
        name: Word,
        value: Expr,
    },
    Require {
        label: Template,
        condition: Expr,
    },
    /// With no condition, it forbids whatever the `for each` finds.
    Forbid {
        label: Template,
        condition: Option<Expr>,
    },
    Permit(Template),
    /// `otherwise violation "…"`, or after `forbid`, `as violation "…"`.
    Otherwise {
        outcome: Option<Word>,
        message: Vec<Template>,
    },
    Making {
        outcome: Word,
        message: Vec<Template>,
    },

    Row(Row),

    Input(Field),
    Orders {
        quantity: Expr,
        price: Expr,
        initiator: Option<Expr>,
    },
    Step {
        citation: Word,
        title: Word,
    },
    When(Expr),
    Action(Action),

    Event {
        date: Option<Word>,
        time: Word,
        kind: Word,
        settings: Vec<Setting>,
    },
    Defaults(Vec<Setting>),
    AsIn(Word),
    Without(Vec<Word>),
    From(Word),
    Before(Word),
    Calculate {
        name: Word,
        settings: Vec<Setting>,
    },
    Expect(Vec<Setting>),
}

/// Over what time the rows that share some keys make one subject.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Period {
    TradeDate,
    Records,
}

/// One of the ways in which a group is complete: `trade`, or `order of each side`.
#[derive(Debug, Clone, PartialEq)]
pub struct Completion {
    pub kind: Word,
    pub of_each: Option<Word>,
    pub none_live: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Field {
    pub name: Word,
    pub optional: bool,
    pub ty: Word,
    pub default: Option<Expr>,
    pub column: Option<Word>,
}

/// The words between two commas of an example's line.
#[derive(Debug, Clone, PartialEq)]
pub struct Setting {
    pub words: Vec<Word>,
    pub span: Span,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Row {
    pub cells: Vec<Word>,
    /// How many cells stand left of `||`.
    pub divide: Option<usize>,
    pub reading: Option<Word>,
    /// The position of each heading that ends in `(also …)`, with that other name.
    pub other_names: Vec<(usize, String)>,
    /// One for each cell; see [`Row::answer`].
    pub(super) answers: Vec<OnceLock<Box<Result<Expr, Problem>>>>,
}

impl Row {
    /// A cell read as an expression. It is parsed once, for every version that has the table.
    pub fn answer(&self, column: usize) -> &Result<Expr, Problem> {
        self.answers[column].get_or_init(|| Box::new(super::parse_answer(&self.cells[column])))
    }

    /// The same cell with every name ending at a small word, as in `rate of quantity`, where each
    /// side is a field. `None` where that cannot be read.
    pub fn answer_with_short_names(&self, column: usize) -> Option<Expr> {
        let Word { text, span } = &self.cells[column];
        // A name ends with its line, and a line may end after any of these words.
        let links = [" of ", " in ", " to "].into_iter();
        let text = links
            .fold(text.clone(), |text, link| text.replace(link, &format!("{}\n", link.trim_end())));
        let is_changed = text != self.cells[column].text;
        is_changed.then(|| super::parse_answer(&Word { text, span: *span }).ok()).flatten()
    }

    /// A line such as `|---|---|`.
    pub fn is_separator(&self) -> bool {
        self.cells.iter().all(|cell| !cell.text.is_empty() && cell.text.chars().all(|c| c == '-'))
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    Sweep { who: Who, bids: Expr, offers: Expr, at_limit: bool },
    Fill { who: Who, most: Expr },
    Cross(Option<Expr>),
    Leave(Who),
    Cancel(Who),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Template {
    pub pieces: Vec<Piece>,
    pub span: Span,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Piece {
    Text(String),
    Value(Expr),
}
