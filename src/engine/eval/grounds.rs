//! How the interpreter came by its answer to one condition, recorded as it runs.
//!
//! Only the condition that is asked about is recorded, and not those within it. An explanation goes
//! deeper by asking about each of the grounds in turn. So it shows what the verdict really rested
//! on, and never needs to know what an operator means.

use super::value::Truth;
use super::{Evaluator, Variables};
use crate::model::events::EventId;
use crate::model::ir::{Expr, Search};

pub(super) enum Grounds<'a> {
    /// The answer follows from that of this one condition.
    Condition(&'a Expr),
    /// The one part that settled the answer, or all the parts where none did.
    Parts(&'a [Expr]),
    /// The body of a definition, with its parameters bound.
    Definition { body: &'a Expr, variables: Box<Variables<'a>> },
    /// A search, and the match that settled it. Failing a certain match, it is a possible one.
    Search { search: &'a Search, found: Option<EventId> },
}

impl<'a> Evaluator<'a> {
    /// Evaluates a condition. It has no grounds where its answer comes straight from values.
    pub(super) fn truth_and_grounds(
        &mut self,
        condition: &'a Expr,
        variables: &mut Variables<'a>,
    ) -> (Truth, Option<Grounds<'a>>) {
        self.explained = Some(condition);
        let truth = self.truth(condition, variables);
        self.explained = None;
        (truth, self.grounds.take())
    }

    /// Keeps the grounds of this expression, if it is the one being explained.
    #[inline(always)]
    pub(super) fn record(&mut self, expr: &Expr, grounds: impl FnOnce() -> Grounds<'a>) {
        if self.explained.is_some_and(|explained| std::ptr::eq(explained, expr)) {
            std::hint::cold_path();
            self.grounds = Some(grounds());
        }
    }
}
