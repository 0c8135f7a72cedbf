//! What a tracing evaluator notes down: the evidence for a verdict, and why a value is not known.
//! Without a trace, noting does nothing.

use serde::Serialize;

use super::Evaluator;
use super::table::ProductId;
use crate::model::calendar::Nanos;
use crate::model::events::EventId;
use crate::model::ir::{ClauseId, FieldId, KindId, ReadingId, Span, TableId};

/// Why something is not known: a position in [`Trace::reasons`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cause(u32);

impl Cause {
    pub const UNTRACED: Self = Self(u32::MAX);
}

#[derive(Debug, Clone)]
pub(super) enum Reason {
    /// The rule file says why.
    Stated(String),
    Cell(EventId, FieldId),
    /// A field of a product; `None` stands for its symbol.
    Product(ProductId, Option<FieldId>),
    /// The rule file says `not known`.
    NotInText(Span),
    NoRow {
        table: TableId,
        product: ProductId,
    },
    CoarseTime(EventId),
    /// This field makes the event one that is hidden at first, for a time that is not recorded.
    OutOfView(EventId, FieldId),
    TooLarge(Span),
    DividedByZero(Span),
    /// Another rule's verdict is itself open.
    Verdict(ClauseId),
}

#[derive(Debug, Default)]
pub(super) struct Trace {
    reasons: Vec<Reason>,
    pub evidence: Evidence,
}

/// What a condition rested on.
#[derive(Debug, Clone, Default)]
pub struct Evidence {
    pub rows: Vec<EventId>,
    pub readings: Vec<ReadingId>,
    pub windows: Vec<Window>,
}

/// The time within which a rule wanted, or barred, an event of some kind.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Window {
    pub kind: KindId,
    /// `None` where it is open at that end.
    pub from: Option<Nanos>,
    pub to: Option<Nanos>,
}

/// How much evidence had been noted at some point.
#[derive(Clone, Copy, Default)]
pub(super) struct Checkpoint {
    rows: usize,
    readings: usize,
    windows: usize,
}

impl Evidence {
    fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            rows: self.rows.len(),
            readings: self.readings.len(),
            windows: self.windows.len(),
        }
    }

    fn split_off(&mut self, checkpoint: Checkpoint) -> Box<Self> {
        Box::new(Self {
            rows: self.rows.split_off(checkpoint.rows),
            readings: self.readings.split_off(checkpoint.readings),
            windows: self.windows.split_off(checkpoint.windows),
        })
    }

    fn truncate(&mut self, checkpoint: Checkpoint) {
        self.rows.truncate(checkpoint.rows);
        self.readings.truncate(checkpoint.readings);
        self.windows.truncate(checkpoint.windows);
    }

    pub fn extend(&mut self, more: &Self) {
        self.rows.extend(&more.rows);
        self.readings.extend(&more.readings);
        self.windows.extend(&more.windows);
    }
}

impl Trace {
    pub fn reason(&self, cause: Cause) -> Option<Reason> {
        self.reasons.get(cause.0 as usize).cloned()
    }
}

impl Evaluator<'_> {
    #[inline]
    pub(super) fn cause(&mut self, reason: Reason) -> Cause {
        let Some(trace) = &mut self.trace else { return Cause::UNTRACED };
        trace.reasons.push(reason);
        Cause(trace.reasons.len() as u32 - 1)
    }

    pub(super) fn stated_cause(&mut self, because: &str) -> Cause {
        if self.trace.is_some() {
            self.cause(Reason::Stated(because.to_owned()))
        } else {
            Cause::UNTRACED
        }
    }

    #[inline]
    pub(super) fn note(&mut self, write: impl FnOnce(&mut Evidence)) {
        if let Some(trace) = &mut self.trace {
            write(&mut trace.evidence);
        }
    }

    #[inline]
    pub(super) fn checkpoint(&self) -> Checkpoint {
        self.trace.as_ref().map(|trace| trace.evidence.checkpoint()).unwrap_or_default()
    }

    /// Removes and gives the evidence noted since the checkpoint.
    #[inline(always)]
    pub(super) fn take_since(&mut self, checkpoint: Checkpoint) -> Option<Box<Evidence>> {
        self.trace.as_mut().map(|trace| trace.evidence.split_off(checkpoint))
    }

    /// Drops the evidence noted since the checkpoint, as the verdict does not rest on it.
    #[inline(always)]
    pub(super) fn discard_since(&mut self, checkpoint: Checkpoint) {
        self.note(|evidence| evidence.truncate(checkpoint));
    }

    pub(super) fn clear_evidence(&mut self) {
        self.discard_since(Checkpoint::default());
    }
}
