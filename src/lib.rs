//! Judges orders by an exchange's rules.
//!
//! The rules are written in a small language and compiled into a [`Rulebook`]. CME Rules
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
//!
//! # Operations
//!
//! | To | Call |
//! |---|---|
//! | Audit | [`Rulebook::read`], then [`Records::audit`], [`Records::explain`] or [`Records::compare`] |
//! | Read the rules | [`Rulebook::show`] |
//! | Compare versions | [`Rulebook::diff`] |
//! | Run an allocation | [`Rulebook::calculate`] |
//! | Check rule files | [`RuleFolder::check`] |
//! | Run their examples | [`Rulebook::test`] |
//!
//! Each gives an [`Output`], to be written in a [`Format`]. None touches a file, a terminal or the
//! environment, and no result depends on the clock. Messages name no flag; to have them name your
//! own controls, see [`RuleFolder::with_remedies`].
//!
//! ```
//! use rulebook::{Format, Rulebook, ShowOptions};
//!
//! let mut options = ShowOptions::default();
//! options.rule = Some("539.C".to_owned());
//! options.as_of = Some("2017-08-07".to_owned());
//! let mut page = Vec::new();
//! Rulebook::built_in()?.show(&options)?.write(Format::Html, &mut page)?;
//!
//! assert!(String::from_utf8(page)?.contains("Rule 539.C on 2017-08-07"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Features
//!
//! `cli` is the `rulebook` command, and `lsp` its language server. Both are on by default, and the
//! library needs neither.

#![forbid(unsafe_code)]
#![warn(missing_docs)]
// Some of the core serves only a shell. The default build, which has both, finds what none uses.
#![cfg_attr(not(all(feature = "cli", feature = "lsp")), allow(dead_code))]

// The layers, from the top. Each uses only those above it.
mod model;

mod input;

mod language;

mod engine;

mod output;

mod analysis;

mod authoring;

mod api;

#[cfg(feature = "lsp")]
mod lsp;

#[cfg(feature = "cli")]
mod cli;

#[cfg(any(fuzzing, test))]
pub mod fuzzing;
#[cfg(test)]
mod testing;
#[cfg(test)]
#[path = "../tests/trust/mod.rs"]
mod trust;

pub use api::{
    CalculateOptions, CheckOptions, DateOrder, DiffOptions, Error, Finding, Format, Options,
    Outcome, Output, Records, Remedy, Row, RuleFolder, Rulebook, ShowOptions, TestOptions,
};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as command_line;
