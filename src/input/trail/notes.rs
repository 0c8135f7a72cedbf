//! Tells the auditor what was assumed of a trail, and where a side file does not meet it.

use std::collections::BTreeSet;

use foldhash::HashSet;

use super::draft::firm_id;
use super::facts::ROWS;
use super::told::UNMATCHED;
use super::{Work, is_security_id};
use crate::input::Options;
use crate::input::error::quoted;
use crate::model::events::{Batch, Cell, Place, name_hash};
use crate::model::id::IdList;
use crate::model::ir::{FieldId, KindId, Vocabulary};
use crate::model::remedy::{Remedy, ShellWords};
use crate::model::words::{counted, list};

/// How often something was met, and where first.
type Count = Option<(usize, Place)>;

#[derive(Debug, Default)]
pub struct Caveats {
    pub acknowledged_only: Count,
    pub filled_only: Count,
    pub without_party: Count,
    pub blind_crosses: Count,
    pub circumstantial: Count,
    pub busted: Count,
}

const MOST_NAMED: usize = 10;

impl Work<'_> {
    /// `stated` holds, for each kind, how many events came from event files.
    pub fn notes(&self, batch: &mut Batch, stated: &[usize], options: &Options<'_>) -> Vec<String> {
        let Options { vocabulary, shell, .. } = *options;
        let mut notes = Vec::new();
        if !self.orders.is_empty() {
            let assumed = "In audit trails and FIX logs the party is the executing firm, the owner is the \
                           account number, and prices are as Globex sends them";
            notes.push(match self.told.facts {
                [] => format!(
                    "{assumed}. Communications, consents, deals and shared owners are known only from \
                     a side file: {}.", shell.remedy(Remedy::SeeSideTemplate)
                ),
                _ => format!("{assumed}, except where an `about` row says otherwise."),
            });
        }
        notes.extend(self.caveat_notes());
        let mut events = Stated { batch, stated, vocabulary };
        if self.log.count() > 0 {
            notes.extend(events.unnamed_securities(shell));
            notes.extend(events.restore_zeros());
            notes.extend(events.strangers());
            notes.extend(events.empty_deals());
        }
        let unmatched = self
            .told
            .facts
            .iter()
            .zip(&self.told.outcomes)
            .filter(|(_, fate)| matches!(fate, Ok(UNMATCHED)));
        let unmatched: Vec<_> = unmatched.map(|(fact, _)| fact).collect();
        notes.extend(unmatched.iter().take(MOST_NAMED).map(|fact| {
            let (row, key, place) = (ROWS[fact.about as usize], quoted(&fact.key), self.ledger.cite(fact.place));
            format!("The `{row}` row for {key} ({place}) matches nothing in a trail, so it was not used.")
        }));
        if unmatched.len() > MOST_NAMED {
            notes.push(format!(
                "Nor were {} like it.",
                counted(unmatched.len() - MOST_NAMED, "more row")
            ));
        }
        notes
    }

    fn caveat_notes(&self) -> impl Iterator<Item = String> {
        let caveats = &self.caveats;
        let sentences = [
            (
                caveats.acknowledged_only,
                "order",
                "Known only from CME's acknowledgement, and timed by it",
                "Such a record, like Drop Copy, holds no RFQs; add any that were sent to a side file.",
            ),
            (
                caveats.filled_only,
                "order",
                "Known only from fills, and timed by the first report",
                "When they were entered is not known, so none is counted in a deal. Add the earlier records.",
            ),
            (
                caveats.without_party,
                "order",
                "With no account on record",
                "For iLink 3, add the file that holds the party details (`CX`) rows.",
            ),
            (
                caveats.blind_crosses,
                "cross",
                "Known only from reports, with no RFQs on record",
                "The instrument was left not known, so that no protocol is judged. Add the audit trail.",
            ),
            (
                caveats.circumstantial,
                "trade",
                "Paired from two fills by instrument, price, quantity and time, with no match number in common",
                "Check these against the clearing record.",
            ),
            (
                caveats.busted,
                "fill",
                "Busted by the exchange, and not judged",
                "Their orders were judged.",
            ),
        ];
        sentences.into_iter().filter_map(|(count, noun, what, advice)| {
            let (count, first) = count?;
            Some(format!(
                "{what}: {} (first at {}). {advice}",
                counted(count, noun),
                self.ledger.cite(first)
            ))
        })
    }
}

/// The batch, seen as the events that event files stated and those that trails gave.
struct Stated<'a> {
    batch: &'a mut Batch,
    stated: &'a [usize],
    vocabulary: &'a Vocabulary,
}

impl Stated<'_> {
    fn field(&self, kind: &str, column: &str) -> Option<(KindId, FieldId)> {
        let kind = self.vocabulary.kind(kind)?;
        Some((kind, self.vocabulary.kinds[kind].column(column)?))
    }

    fn text(&self, field: Option<(KindId, FieldId)>, row: usize) -> Option<&str> {
        match field.map(|(kind, field)| self.batch.tables[kind].columns[field].get(row)) {
            Some(Cell::Text(text)) => Some(text),
            _ => None,
        }
    }

    fn stated_rows(&self, kind: &str) -> std::ops::Range<usize> {
        0..self.vocabulary.kind(kind).map_or(0, |kind| self.stated[kind.index()])
    }

    /// A column's texts on every order, RFQ and RFC, from whichever file.
    fn traded(&self, column: &str) -> impl Iterator<Item = &str> {
        let fields = ["order", "rfq", "rfc"].map(|kind| self.field(kind, column));
        fields.into_iter().flatten().flat_map(move |field| {
            (0..self.batch.tables[field.0].columns[field.1].filled())
                .filter_map(move |row| self.text(Some(field), row))
        })
    }

    fn unnamed_securities(&self, shell: ShellWords) -> Option<String> {
        let ids = some_of(self.traded("instrument").filter(|name| is_security_id(name)).collect())?;
        Some(format!(
            "Some instruments are known only by security id: {ids}. To name them, add CME's secdef file \
             to the input, or write a list with the columns `security_id` and `symbol` and {}.",
            shell.remedy(Remedy::UseProductList)
        ))
    }

    /// A spreadsheet turns the firm `004` of a side file into `4`.
    fn restore_zeros(&mut self) -> Option<String> {
        if self.stated.iter().all(|rows| *rows == 0) {
            return None;
        }
        let traded: HashSet<&str> = self.traded("party").collect();
        let firms: Vec<String> = traded
            .into_iter()
            .filter(|firm| firm.len() == 3 && firm.starts_with('0'))
            .map(String::from)
            .collect();
        let mut restored = BTreeSet::new();
        for (kind, declared) in self.vocabulary.kinds.with_ids().filter(|_| !firms.is_empty()) {
            for field in
                ["party", "counterparty"].into_iter().filter_map(|column| declared.column(column))
            {
                for row in 0..self.stated[kind.index()] {
                    let short = self
                        .text(Some((kind, field)), row)
                        .filter(|text| text.len() < 3)
                        .map(firm_id);
                    if let Some(firm) = firms.iter().find(|firm| Some(*firm) == short.as_ref()) {
                        self.batch.tables[kind].columns[field].set(row, Cell::Text(firm));
                        restored.insert(firm.as_str());
                    }
                }
            }
        }
        Some(format!(
            "A party written without its leading zeros was taken to be the trail's firm: {}.",
            some_of(restored)?
        ))
    }

    /// Parties of consents and communications that did nothing in the trail are likely misnamed.
    fn strangers(&self) -> Option<String> {
        let rows = |kind| {
            let fields = ["party", "counterparty"].map(|column| self.field(kind, column));
            self.stated_rows(kind).map(move |row| fields.map(|field| self.text(field, row)))
        };
        let mut pairs = rows("communication").chain(rows("consent")).peekable();
        pairs.peek()?;
        let traded: HashSet<u64> = self.traded("party").map(name_hash).collect();
        let is_strange = |pair: &[Option<&str>; 2]| {
            pair.iter().flatten().all(|name| !traded.contains(&name_hash(name)))
        };
        let names = some_of(pairs.filter(is_strange).filter_map(|[party, _]| party).collect())?;
        Some(format!(
            "Some parties to communications or consents entered no order, RFQ or RFC: {names}. Write the \
             trail's firm id, or give the firm that name in an `about firm` row."
        ))
    }

    fn empty_deals(&self) -> Option<String> {
        let field = self.field("communication", "deal");
        let mut deals =
            self.stated_rows("communication").filter_map(|row| self.text(field, row)).peekable();
        deals.peek()?;
        let traded: HashSet<u64> = self.traded("deal").map(name_hash).collect();
        let deals = some_of(deals.filter(|deal| !traded.contains(&name_hash(deal))).collect())?;
        Some(format!(
            "Some deals have a communication but no order or RFC, so no protocol was judged: {deals}. An \
             `about order` row puts an order or cross in a deal."
        ))
    }
}

fn some_of(names: BTreeSet<&str>) -> Option<String> {
    let mut shown: Vec<String> = names.iter().take(MOST_NAMED).map(|name| quoted(name)).collect();
    if names.len() > MOST_NAMED {
        shown.push(format!("{} more", names.len() - MOST_NAMED));
    }
    (!names.is_empty()).then(|| list(shown, "and"))
}
