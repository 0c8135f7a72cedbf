//! The files of a new version, and why each is there. `location` is where they have been put.

use std::io::{self, Write};

use serde_json::{Value, json};

use crate::authoring::amendment::Amendment;
use crate::model::ir::FORMAT;
use crate::model::words::printable;
use crate::output::report::style::hang;

pub fn json(amendment: &Amendment, location: &str) -> Value {
    let files = amendment
        .files
        .iter()
        .map(|file| json!({ "name": file.name, "holds": file.holds, "masked_by": file.masked_by, "in_doubt": file.in_doubt }));
    json!({
        "format": FORMAT,
        "folder": location,
        "follows": (!amendment.precedes).then_some(&amendment.base),
        "precedes": amendment.precedes.then_some(&amendment.base),
        "files": files.collect::<Value>(),
    })
}

pub fn write_text(amendment: &Amendment, location: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "Written to {}:", printable(location))?;
    let width = amendment.files.iter().map(|file| file.name.chars().count()).max().unwrap_or(0);
    for file in &amendment.files {
        let mut description = file.holds.clone();
        if let Some(later) = &file.masked_by {
            description += &format!("; {later} has a later copy, which will mask this one");
        }
        if let Some(span) = &file.in_doubt {
            description += &format!(
                "; this is the text of “{span}”, which may not yet be in force. Left as it is, both \
                 texts stay possible; once edited, it replaces both"
            );
        }
        hang(out, &format!("  {:width$}  ", printable(&file.name)), &description)?;
    }
    Ok(())
}
