//! An error or a warning as text, beside the lines that it points to.

use miette::{Diagnostic, GraphicalReportHandler, GraphicalTheme};

use crate::output::report::style::WIDTH;

/// In colour, with its advice.
pub fn text(diagnostic: &dyn Diagnostic) -> String {
    let handler = GraphicalReportHandler::new_themed(GraphicalTheme::unicode())
        .with_width(WIDTH)
        .with_break_words(false)
        .with_wrap_lines(false);
    let mut text = String::new();
    match handler.render_report(&mut text, diagnostic) {
        Ok(()) => text,
        Err(_) => format!("{diagnostic}\n"),
    }
}
