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

// The layers, from the top. Each uses only those above it.
mod model;

mod input;

mod language;

mod engine;

mod output;

mod analysis;

mod authoring;

mod api;

mod lsp;

mod cli;

#[cfg(fuzzing)]
pub mod fuzzing;
#[cfg(test)]
mod testing;
#[cfg(test)]
#[path = "../tests/trust/mod.rs"]
mod trust;

pub use api::{Options, Rulebook};
#[doc(hidden)]
pub use cli::main as command_line;
pub use engine::audit::{Finding, Row};
pub use model::error::Error;
pub use model::ir::Outcome;
pub use model::remedy::Remedy;
