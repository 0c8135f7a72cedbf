//! Reading cells where an empty one may leave a fact in doubt.

use super::{Cell, EventId, Events, Lives, same_text};
use crate::model::ir::{Blank, FieldId, FieldTest, KindId, Vocabulary};

/// Why a fact about a life or a pair is not known.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Doubt {
    Cell(EventId, FieldId),
    /// The event's time is kept only to the second.
    CoarseTime(EventId),
}

pub type Known<T> = Result<T, Doubt>;

/// The events, with the vocabulary that says what their empty cells mean.
#[derive(Clone, Copy)]
pub struct Cells<'a> {
    pub events: &'a Events,
    pub vocabulary: &'a Vocabulary,
}

impl<'a> Cells<'a> {
    /// A cell with its default filled in. It is blank only where that means none.
    #[inline(always)]
    pub fn get(self, event: EventId, field: FieldId) -> Known<Cell<'a>> {
        match self.events.cell(event, field) {
            Cell::NotKnown => Err(Doubt::Cell(event, field)),
            Cell::Blank => match self.vocabulary.kinds[event.kind()].fields[field].blank {
                Blank::NotKnown => Err(Doubt::Cell(event, field)),
                Blank::None => Ok(Cell::Blank),
                Blank::Default(code) => Ok(Cell::Code(code)),
            },
            cell @ (Cell::Code(_) | Cell::Text(_) | Cell::Number(_) | Cell::Group(_)) => Ok(cell),
        }
    }

    /// `None` where the vocabulary gives this kind no life.
    pub fn lives(self, kind: KindId) -> Option<Lives<'a>> {
        let life = self.vocabulary.kinds[kind].life.as_ref()?;
        let index = self.events.lives.get(kind.index())?.as_ref()?;
        Some(Lives { cells: self, kind, life, index })
    }

    #[inline]
    pub fn passes(self, event: EventId, test: &FieldTest) -> Known<bool> {
        let cell = self.get(event, test.field)?;
        Ok(matches!(cell, Cell::Code(code) if test.codes.contains(&code)))
    }
}

/// Whether two known cells say the same, names in any letter case.
pub fn same_cell(a: Cell<'_>, b: Cell<'_>) -> bool {
    match (a, b) {
        (Cell::Text(a), Cell::Text(b)) => same_text(a, b),
        _ => a == b,
    }
}
