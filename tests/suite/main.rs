//! Tests that use the product as its users do: through the command and the public API.

mod cases;
mod docs;
mod format;
mod input;
mod support;
