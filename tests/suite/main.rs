//! Tests that use the product as its users do: through the command and the public API.

mod amend;
mod cases;
mod coverage;
mod docs;
mod format;
mod input;
mod lint;
mod lsp;
mod slips;
mod support;
mod writing;
