//! Tests that use the product as its users do: through the command and the public API.

mod amend;
mod architecture;
mod audit;
mod calc;
mod cases;
mod compare;
mod coverage;
mod deals;
mod diff;
mod diff_drafts;
mod diff_mutants;
mod docs;
mod explain;
mod format;
mod input;
mod language;
mod library;
mod lint;
mod lsp;
mod mistakes;
mod remedies;
mod report;
mod show;
mod support;
mod trail_lives;
mod writing;
