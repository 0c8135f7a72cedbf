//! What an evaluator notes down when it must give reasons.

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

#[derive(Debug, Clone, Copy)]
pub(super) enum Reason {
    Cell(EventId, FieldId),
    /// A field of a product, or with none, its symbol.
    Product(ProductId, Option<FieldId>),
    /// The rule file says `not known`.
    Text(Span),
    NoRow {
        table: TableId,
        product: ProductId,
    },
    CoarseTime(EventId),
    TooLarge(Span),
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

/// How much evidence there was at some point.
#[derive(Clone, Copy, Default)]
pub(super) struct Mark([usize; 3]);

impl Evidence {
    fn split_off(&mut self, Mark([rows, readings, windows]): Mark) -> Box<Self> {
        Box::new(Self {
            rows: self.rows.split_off(rows),
            readings: self.readings.split_off(readings),
            windows: self.windows.split_off(windows),
        })
    }

    pub fn extend(&mut self, more: &Self) {
        self.rows.extend(&more.rows);
        self.readings.extend(&more.readings);
        self.windows.extend(&more.windows);
    }
}

impl Trace {
    pub fn reason(&self, cause: Cause) -> Option<Reason> {
        self.reasons.get(cause.0 as usize).copied()
    }
}

impl Evaluator<'_> {
    #[inline]
    pub(super) fn cause(&mut self, reason: Reason) -> Cause {
        let Some(trace) = &mut self.trace else { return Cause::UNTRACED };
        trace.reasons.push(reason);
        Cause(trace.reasons.len() as u32 - 1)
    }

    #[inline]
    pub(super) fn note(&mut self, write: impl FnOnce(&mut Evidence)) {
        if let Some(trace) = &mut self.trace {
            write(&mut trace.evidence);
        }
    }

    #[inline]
    pub(super) fn mark(&self) -> Mark {
        self.trace.as_ref().map_or_else(Mark::default, |Trace { evidence, .. }| {
            Mark([evidence.rows.len(), evidence.readings.len(), evidence.windows.len()])
        })
    }

    /// Removes and gives what was noted since the mark.
    #[inline(always)]
    pub(super) fn take(&mut self, mark: Mark) -> Option<Box<Evidence>> {
        self.trace.as_mut().map(|trace| trace.evidence.split_off(mark))
    }
}
