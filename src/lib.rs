//! Judges orders by an exchange's rules.
//!
//! The rules are written in a small language and compiled when a [`Rulebook`] is opened. CME Rules
//! 531 to 549 are built in.
//!
//! ```
//! use rulebook::{Options, Outcome, Rulebook};
//!
//! let events = "\
//! time,event,instrument,party
//! 2017-08-08 09:00:00.000,rfq,LOZ7 C5000,BROKER
//! 2017-08-08 09:00:12.400,rfc,LOZ7 C5000,BROKER
//! ";
//! let findings = Rulebook::built_in()?.audit([("day.csv", events.as_bytes())], &Options::default())?;
//!
//! assert_eq!(findings[0].rule, "539.C.3.d");
//! assert_eq!(findings[0].outcome, Outcome::Violation);
//! assert_eq!(findings[0].rows[0].line, 3);
//! # Ok::<(), rulebook::Error>(())
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod amendment;
mod api;
mod as_of;
mod audit;
mod calendar;
mod cli;
mod compile;
mod coverage;
mod diff;
mod document;
mod error;
mod eval;
mod events;
mod examples;
mod folder;
mod format;
#[cfg(fuzzing)]
pub mod fuzzing;
mod input;
mod ir;
mod lint;
mod lsp;
mod meaning;
mod passage;
mod products;
mod report;
mod scenario;
mod show;
mod source;
mod syntax;
#[cfg(test)]
mod testing;
#[cfg(test)]
#[path = "../tests/trust/mod.rs"]
mod trust;
mod values;
mod words;

pub use api::{Options, Rulebook};
pub use audit::{Finding, Row};
#[doc(hidden)]
pub use cli::main as command_line;
pub use error::Error;
pub use ir::Outcome;
