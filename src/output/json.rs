//! A whole document as JSON.

use std::io::{self, Write};

use serde::Serialize;

/// Indented, with a line break at its end.
pub fn write(document: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, document)?;
    writeln!(out)
}
