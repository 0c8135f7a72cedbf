//! Writes each change in an order's life as an `amend` or a `cancel` event.

use super::EventWriter;
use super::writer::KindWriter;
use crate::input::trail::lives::{Change, Effect};
use crate::input::trail::message::Field;
use crate::model::events::Cell;

impl EventWriter<'_, '_> {
    pub(super) fn write_changes(&mut self) {
        let columns = ["order", "instrument", "party", "quantity", "price"];
        let [amends, cancels] =
            ["amend", "cancel"].map(|kind| KindWriter::new(self.vocabulary, kind, columns));
        for change @ &Change { order, message, at, effect } in &self.lives.changes {
            let at = self.not_before_orders(at, [Some(order), None]);
            let (writer, at, quantity, price) = match effect {
                Effect::Amend(_) => {
                    (&amends, at, change.quantity(), self.trail.log.at(message).cell(Field::Price))
                }
                Effect::Cut(_) => (&amends, at, change.quantity(), Cell::Blank),
                Effect::Cancel | Effect::Lapse => (&cancels, at, Cell::Blank, Cell::Blank),
                // An id means the latest order to have it, so the cancel must come first.
                Effect::Reenter(_) => {
                    (&cancels, at.with_time(at.stamp.time - 1), Cell::Blank, Cell::Blank)
                }
            };
            let cells = [
                Cell::Text(&self.orders[order].name),
                self.trail.instrument_of_order(order),
                self.orders[order].party,
                quantity,
                price,
            ];
            let status = writer.write(self.batch, at, cells, []);
            // The row behind a cut or a lapse is already counted for what it records itself.
            if matches!(effect, Effect::Amend(_) | Effect::Cancel) {
                self.trail.statuses.set(message, status);
            }
        }
        self.gaps.extend(amends.gap().into_iter().chain(cancels.gap()));
    }
}
