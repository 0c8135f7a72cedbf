//! Writes `amend` and `cancel` events.
//!
//! The firm's request is the event. CME's report is one only if no request goes with it, as when an
//! order expires or the records hold reports alone.

use foldhash::HashSet;

use super::EventWriter;
use super::writer::KindWriter;
use crate::input::trail::log::{Message, MessageId};
use crate::input::trail::message::{Field, Kind};
use crate::input::trail::orders::OrderId;
use crate::model::events::Cell;

impl EventWriter<'_, '_> {
    pub(super) fn write_changes(&mut self) {
        let columns = ["order", "instrument", "party", "quantity", "price"];
        let [amends, cancels] =
            ["amend", "cancel"].map(|kind| KindWriter::new(self.vocabulary, kind, columns));
        let is_change = |message: &Message<'_>| {
            matches!(message.kind(), Kind::Amend | Kind::Cancel | Kind::Amended | Kind::Cancelled)
        };
        let changes: Vec<(MessageId, OrderId)> = (self.trail.kept().filter(is_change))
            .filter_map(|change| Some((change.id, self.trail.order_of(change)?)))
            .collect();

        let mut is_cancelled = vec![false; self.orders.len()];
        // By order and client id. The empty id is for reports that give none.
        let mut amend_requests: HashSet<(OrderId, &str)> = HashSet::default();
        for &(id, order) in &changes {
            let message = self.trail.log.at(id);
            is_cancelled[order.index()] |= message.kind() == Kind::Cancel;
            if message.kind() == Kind::Amend {
                amend_requests.extend([(order, message.get(Field::ClientId)), (order, "")]);
            }
        }

        for (id, order) in changes {
            let message = self.trail.log.at(id);
            let is_event = match message.kind() {
                Kind::Amended => !amend_requests.contains(&(order, message.get(Field::ClientId))),
                Kind::Cancelled => {
                    self.trail.orders[order].cross.is_none()
                        && !std::mem::replace(&mut is_cancelled[order.index()], true)
                }
                _ => true,
            };
            if !is_event {
                continue;
            }
            let is_amend = matches!(message.kind(), Kind::Amend | Kind::Amended);
            let new_value = |field| if is_amend { message.cell(field) } else { Cell::Blank };
            let cells = [
                Cell::Text(&self.orders[order].name),
                self.trail.instrument_of_order(order),
                self.orders[order].party,
                new_value(Field::Quantity),
                new_value(Field::Price),
            ];
            let at = self.not_before_orders(message, [Some(order), None]);
            let writer = if is_amend { &amends } else { &cancels };
            let status = writer.write(self.batch, at, cells, []);
            self.trail.statuses.set(id, status);
        }
    }
}
