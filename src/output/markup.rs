//! Keeps text as text in HTML and XML.

use minijinja::{Error, Output, State, Value};

use crate::model::words::printable;

/// A formatter for templates whose attributes all stand in double quotation marks. Apostrophes are
/// left alone, so that a search of the file finds the words that a reader sees.
pub fn write_escaped(
    out: &mut Output<'_>,
    state: &mut State<'_, '_>,
    value: &Value,
) -> Result<(), Error> {
    let Some(text) = value.as_str().filter(|_| !value.is_safe()) else {
        return minijinja::escape_formatter(out, state, value);
    };
    let text = printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    Ok(out.write_str(&text.replace('"', "&quot;"))?)
}
