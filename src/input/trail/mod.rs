//! Makes events of CME's audit trails and FIX logs, and the side files that go with them.
//!
//! These files record messages, and several messages make one event. An order, its
//! acknowledgement and a resent copy of either are one `order`; the buyer's fill and the seller's
//! fill are one `trade`. They may be in different files, so `csv` and `fix` first read everything
//! into one [`Log`]. [`Trail::finish`] then takes these steps:
//!
//! | Module | Step |
//! |---|---|
//! | `repeats` | Sets aside client-side copies and repeated messages |
//! | `parties` | Joins iLink 3 messages to their account and firm |
//! | `rejections` | Sets aside what was rejected |
//! | `orders` | Finds the order that each message is about, and the two sides of each cross |
//! | `about_matches` | Finds what each `about` row of a side file is about |
//! | `accounts` | Finds the account numbers that two firms share |
//! | `fills` | Applies busts and corrections |
//! | `lives` | Follows each order through its replaces and fills to its end |
//! | `trades` | Pairs fills into trades |
//! | `events` | Writes the events |
//! | `notes`, `cross_checks` | Notes what was assumed, and where a side file does not fit |

mod about_matches;
pub mod about_rows;
mod accounts;
mod cross_checks;
pub mod csv;
mod events;
pub mod fields;
mod fills;
pub mod fix;
mod instruments;
mod lives;
mod log;
mod message;
mod message_builder;
mod notes;
mod orders;
mod parties;
mod reconstruction;
mod rejections;
mod repeats;
mod trades;

pub use instruments::Securities;

use jiff::civil::Time;

use self::about_rows::AboutRow;
use self::cross_checks::CrossChecks;
use self::log::Log;
use self::reconstruction::Reconstruction;
use super::Options;
use super::ledger::LedgerWriter;
use crate::model::calendar::{Clock, Nanos, SECOND};
use crate::model::events::Batch;
use crate::model::ir::Calendar;

/// How far a firm's clock and CME's are allowed to differ.
const CLOCK_SKEW: Nanos = 60 * SECOND;

/// All that has been read of trails, logs, security definitions and `about` rows.
#[derive(Debug, Default)]
pub struct Trail {
    pub log: Log,
    pub about_rows: Vec<AboutRow>,
    pub securities: Securities,
}

impl Trail {
    /// Adds the trail's events to those of the event files, and counts its rows in the ledger.
    pub fn finish(mut self, batch: &mut Batch, ledger: &mut LedgerWriter, options: &Options<'_>) {
        if self.log.count() == 0 && self.about_rows.is_empty() {
            return;
        }
        let Some(clock) = globex_clock() else { return };
        let in_time_order = self.log.date_and_sort(&clock);
        let event_file_rows: Vec<usize> = batch.tables.iter().map(|table| table.rows()).collect();

        let mut trail =
            Reconstruction::new(&self, in_time_order, &ledger.written, options.catalogue);
        trail.set_aside_client_copies();
        trail.set_aside_repeats();
        trail.join_party_details();
        trail.set_aside_rejected();
        trail.follow_orders();
        trail.pair_crosses();
        trail.match_about_rows(&self.about_rows, &clock);
        trail.list_accounts();
        let mut fills = trail.fills();
        let lives = trail.follow_lives(&mut fills, &clock);
        let trades = trail.pair_fills(fills);
        trail.set_aside_unused_party_details();
        let gaps = events::write(&mut trail, &lives, trades, batch, options.vocabulary);

        let mut notes = trail.assumption_notes(options.shell);
        notes.extend(gaps);
        if self.log.count() > 0 {
            notes.extend(
                CrossChecks::new(&trail, batch, &event_file_rows, options.vocabulary)
                    .run(options.shell),
            );
        }
        notes.extend(trail.unmatched_row_notes());

        let Reconstruction { statuses, about, .. } = trail;
        let about_outcomes = about.outcomes;
        statuses.count_rows(&self.log, ledger);
        for (row, outcome) in self.about_rows.iter().zip(about_outcomes) {
            match outcome {
                Ok(status) => ledger.count_row(row.place, status),
                Err(fault) => ledger.count_bad_row(row.place, fault),
            }
        }
        notes.into_iter().for_each(|note| ledger.note(note));
    }
}

/// Ids are reused from one Globex trade date to the next, whatever calendar the rules declare.
fn globex_clock() -> Option<Clock> {
    Clock::new(&Calendar {
        time_zone: "America/Chicago".to_owned(),
        turn: Time::constant(17, 0, 0, 0),
        days_off: vec![6, 7],
        holidays: None,
        product_turns: Vec::new(),
    })
}
