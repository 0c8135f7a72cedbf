//! One page that needs no other file and no script.

use std::io::{self, Write};

use minijinja::value::Serde;

use super::{Document, render};

impl Document {
    pub fn write_html(&self, out: &mut dyn Write) -> io::Result<()> {
        let template = include_str!("templates/document.html");
        writeln!(out, "{}", render("document.html", template, Serde(self).into())?)
    }
}
