//! Tells the auditor what was assumed in making events of a trail.

use super::about_matches::UNMATCHED;
use super::reconstruction::Reconstruction;
use crate::input::error::quoted;
use crate::model::events::Place;
use crate::model::remedy::{Remedy, ShellWords};
use crate::model::words::counted;

/// How many rows or names a note lists before it only counts the rest.
pub const MOST_NAMED: usize = 10;

/// The cases in which the trail could not simply be taken as it is.
#[derive(Debug, Default)]
pub struct Assumptions {
    pub orders_only_acknowledged: Occurrences,
    pub orders_only_filled: Occurrences,
    pub orders_only_replaced: Occurrences,
    pub validities_extended: Occurrences,
    pub accounts_changed: Occurrences,
    pub orders_without_account: Occurrences,
    pub crosses_without_rfq_records: Occurrences,
    pub trades_paired_by_time: Occurrences,
    pub busted_fills: Occurrences,
}

/// How often something happened, and the first row of the input where it did.
#[derive(Debug, Default)]
pub struct Occurrences {
    count: usize,
    first: Option<Place>,
}

impl Occurrences {
    pub fn add(&mut self, place: Place) {
        self.count += 1;
        self.first = Some(self.first.map_or(place, |first| first.min(place)));
    }
}

impl Reconstruction<'_> {
    pub fn assumption_notes(&self, shell: ShellWords) -> Vec<String> {
        let mut notes = Vec::new();
        if !self.orders.is_empty() {
            let assumed = "In audit trails and FIX logs the party is the executing firm, the owner \
                           is the account number, and prices are as Globex sends them";
            notes.push(match self.about.rows {
                [] => format!(
                    "{assumed}. Communications, consents, deals and shared owners are known only \
                     from a side file: {}.",
                    shell.remedy(Remedy::SeeSideTemplate)
                ),
                _ => format!("{assumed}, except where an `about` row says otherwise."),
            });
        }
        let mut note = |occurrences: &Occurrences, noun: &str, what: &str, advice: &str| {
            if let Some(first) = occurrences.first {
                let (count, first) = (counted(occurrences.count, noun), self.ledger.cite(first));
                notes.push(format!("{what}: {count} (first at {first}). {advice}"));
            }
        };
        let assumptions = &self.assumptions;
        note(
            &assumptions.orders_only_acknowledged,
            "order",
            "Known only from CME's acknowledgement, and timed by it",
            "Such a record, like Drop Copy, holds no RFQs; add any that were sent to a side file.",
        );
        note(
            &assumptions.orders_only_filled,
            "order",
            "Known only from fills, and timed by the first report",
            "When they were entered is not known, so none is counted in a deal. Add the earlier \
             records.",
        );
        note(
            &assumptions.orders_only_replaced,
            "order",
            "Known only from a replace, and timed by it",
            "When they were entered is not known, so none is counted in a deal. Add the earlier \
             records.",
        );
        note(
            &assumptions.validities_extended,
            "order",
            "Entered for the day, and kept past it by a replace",
            "Each has the later validity from its entry on or, if it is in a deal, one not known.",
        );
        note(
            &assumptions.accounts_changed,
            "replace",
            "Naming another account than the order's entry",
            "The orders were judged under the account that they were entered for.",
        );
        note(
            &assumptions.orders_without_account,
            "order",
            "With no account on record",
            "For iLink 3, add the file that holds the party details (`CX`) rows.",
        );
        note(
            &assumptions.crosses_without_rfq_records,
            "cross",
            "Known only from reports, with no RFQs on record",
            "The instrument was left not known, so that no protocol is judged. Add the audit trail.",
        );
        note(
            &assumptions.trades_paired_by_time,
            "trade",
            "Paired from two fills by instrument, price, quantity and time, with no match number \
             in common",
            "Check these against the clearing record.",
        );
        note(
            &assumptions.busted_fills,
            "fill",
            "Busted by the exchange, and not judged",
            "Their orders were judged.",
        );
        notes
    }

    /// Names the `about` rows that match nothing.
    pub fn unmatched_row_notes(&self) -> Vec<String> {
        let rows = self.about.rows.iter().zip(&self.about.outcomes);
        let unmatched: Vec<_> =
            rows.filter(|(_, outcome)| matches!(outcome, Ok(UNMATCHED))).collect();
        let mut notes = Vec::new();
        for (row, _) in unmatched.iter().take(MOST_NAMED) {
            let (event, id) = (row.about.event_name(), quoted(&row.id));
            let place = self.ledger.cite(row.place);
            notes.push(format!(
                "The `{event}` row for {id} ({place}) matches nothing in a trail, so it was not used."
            ));
        }
        if unmatched.len() > MOST_NAMED {
            let more = counted(unmatched.len() - MOST_NAMED, "more row");
            notes.push(format!("Nor were {more} like it."));
        }
        notes
    }
}
