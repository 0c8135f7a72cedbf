//! Writes `rfq` events, and one `rfc` event for the two sides of each cross.

use foldhash::HashSet;

use super::names::UniqueNames;
use super::writer::KindWriter;
use super::{EventWriter, text_or_not_known};
use crate::input::trail::log::{Message, TimeAndPlace};
use crate::input::trail::message::{Field, Kind, Side};
use crate::input::trail::orders::Cross;
use crate::model::events::Cell;

/// One session on one trade date.
#[derive(PartialEq, Eq, Hash)]
pub struct SessionDay<'a> {
    session: &'a str,
    day: i32,
}

impl<'a> SessionDay<'a> {
    fn of(message: Message<'a>) -> Self {
        Self { session: message.get(Field::Session), day: message.day }
    }
}

impl<'a> EventWriter<'_, 'a> {
    /// Gives the sessions and trade dates whose RFQs are on record.
    pub(super) fn write_rfqs(&mut self) -> HashSet<SessionDay<'a>> {
        let writer = KindWriter::new(self.vocabulary, "rfq", ["instrument", "party"]);
        let requests = self.trail.log.all().filter(|message| message.kind() == Kind::Rfq);
        let mut on_record: HashSet<SessionDay<'a>> = requests.map(SessionDay::of).collect();
        // Where the requests are missing, as in Drop Copy, their acknowledgements serve instead.
        let is_rfq = |message: &Message<'a>| match message.kind() {
            Kind::Rfq => true,
            Kind::RfqAccepted => {
                !on_record.contains(&SessionDay::of(*message))
                    && message.given(Field::Instrument).is_some()
            }
            _ => false,
        };
        let rfqs: Vec<Message<'a>> = self.trail.kept().filter(is_rfq).collect();
        for rfq in rfqs {
            let party = self.party(rfq, &self.trail.about_rows_for(rfq, None));
            let cells = [self.trail.instrument(rfq), party];
            let status = writer.write(self.batch, TimeAndPlace::of(rfq), cells, []);
            self.trail.statuses.set(rfq.id, status);
            on_record.insert(SessionDay::of(rfq));
        }
        self.gaps.extend(writer.gap());
        on_record
    }

    pub(super) fn write_crosses(&mut self, sessions_with_rfqs: &HashSet<SessionDay<'a>>) {
        let columns =
            ["deal", "instrument", "party", "quantity", "price", "buy_owner", "sell_owner"];
        let writer = KindWriter::new(self.vocabulary, "rfc", columns);
        let mut deal_names = UniqueNames::default();
        for Cross { sides } in std::mem::take(&mut self.trail.crosses) {
            let trail = &*self.trail;
            let messages: Vec<Message<'a>> = sides.iter().map(|side| trail.terms(*side)).collect();
            let first = messages.iter().min_by_key(|side| (side.time, side.place, side.id));
            let Some(&first) = first else { continue };
            let about_rows: Vec<_> = (sides.iter().zip(&messages))
                .map(|(side, message)| trail.about_rows_for(*message, Some(*side)))
                .collect();

            let written = || sides.iter().map(|side| &self.orders[*side]);
            let deal = written().find_map(|side| side.deal.clone()).or_else(|| {
                first.given(Field::CrossId).map(|id| deal_names.next(id, first, first.time))
            });
            let party =
                written().map(|side| side.party).find(|party| matches!(party, Cell::Text(_)));
            let lesser = |field| {
                let numbers = messages.iter().filter_map(|side| side.number(field));
                numbers.min().map_or(Cell::NotKnown, Cell::Number)
            };
            let [buy_owner, sell_owner] = [Side::Buy, Side::Sell].map(|side| {
                match messages.iter().position(|message| message.codes.side == Some(side)) {
                    Some(at) => self.owner(messages[at], &about_rows[at]),
                    // The records lack this side, but a row about the cross may name its owner.
                    None => match about_rows.iter().flatten().find_map(|row| row.owner_of(side)) {
                        Some(Cell::Text(owner)) => Some(owner.into()),
                        _ => None,
                    },
                }
            });
            // A record of reports alone holds no RFQs, and a missing RFQ would be a violation.
            // With its instrument not known, the cross's protocol is undetermined instead.
            let lacks_rfq_records = first.kind() != Kind::CrossSide
                && !sessions_with_rfqs.contains(&SessionDay::of(first));
            let cells = [
                deal.as_deref().map_or(Cell::Blank, Cell::Text),
                if lacks_rfq_records {
                    Cell::NotKnown
                } else {
                    trail.instrument_of_order(sides[0])
                },
                party.unwrap_or(Cell::NotKnown),
                lesser(Field::Quantity),
                lesser(Field::Price),
                text_or_not_known(buy_owner.as_deref()),
                text_or_not_known(sell_owner.as_deref()),
            ];
            let at = TimeAndPlace::of(first);
            let status = writer.write(self.batch, at, cells, []);
            self.trail.statuses.set(first.id, status);
            if lacks_rfq_records {
                self.trail.assumptions.crosses_without_rfq_records.add(first.place);
            }
            for ((side, message), about_rows) in sides.iter().zip(messages).zip(about_rows) {
                if message.place != first.place {
                    self.batch.merged.push((first.place, message.place));
                }
                self.record_merged(first.place, message, &about_rows);
                self.orders[*side].deal = deal.clone();
                self.orders[*side].entered = Some(at);
            }
        }
        self.gaps.extend(writer.gap());
    }
}
