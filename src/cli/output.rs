//! Where a result goes, and in which format.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anstream::{AutoStream, ColorChoice};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use super::{Status, files};
use crate::api::text::{diagnostic, list};
use crate::api::{Error, Facilities, Format, Output, Result};

/// Each format, with any other names by which `--format` and a file's extension may give it.
const FORMATS: [(Format, &[&str]); 6] = [
    (Format::Text, &["txt"]),
    (Format::Json, &[]),
    (Format::Html, &["htm"]),
    (Format::Csv, &[]),
    (Format::Xlsx, &[]),
    (Format::Docx, &[]),
];

fn format_named(name: &str) -> Option<Format> {
    let name = name.to_ascii_lowercase();
    let is_named =
        |(format, aliases): &(Format, &[&str])| format.name() == name || aliases.contains(&&*name);
    FORMATS.into_iter().find(is_named).map(|(format, _)| format)
}

fn format_parser() -> impl TypedValueParser<Value = Format> {
    let names = FORMATS.map(|(format, aliases)| PossibleValue::new(format.name()).aliases(aliases));
    PossibleValuesParser::new(names).try_map(|name| format_named(&name).ok_or("no such format"))
}

#[derive(clap::Args, Clone)]
pub struct OutputOptions {
    /// The format of the result; not every command has every one
    #[arg(long, value_parser = format_parser(), ignore_case = true)]
    pub format: Option<Format>,
    /// Write to this file, in the format that its extension names
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

pub struct Destination {
    format: Format,
    /// `None` for standard output.
    path: Option<PathBuf>,
}

impl OutputOptions {
    /// Settles the format before any work is done. The first of `offered` is the default.
    /// `inputs` are the files and folders being read, which are never written over.
    pub fn destination<'a>(
        &self,
        offered: &[Format],
        inputs: impl IntoIterator<Item = &'a PathBuf>,
    ) -> Result<Destination> {
        let path = self.output.clone().filter(|path| path != Path::new("-"));
        let format = self.chosen_format(offered, path.as_deref())?;
        if let Some(path) = &path
            && inputs.into_iter().any(|input| files::would_overwrite(path, input))
        {
            let message = format!("`{}` is an input, and would be lost", path.display());
            return Err(Error::new(message, "give `-o` another name"));
        }
        let is_binary = matches!(format, Format::Xlsx | Format::Docx);
        if is_binary && path.is_none() && io::stdout().is_terminal() {
            let help = format!("add `-o FILE.{format}`");
            return Err(Error::new("this format is not for a terminal", help));
        }
        Ok(Destination { format, path })
    }

    fn chosen_format(&self, offered: &[Format], path: Option<&Path>) -> Result<Format> {
        let choices = list(offered.iter().map(|format| format.name()), "or");
        let format = match (self.format, path.and_then(Path::extension)) {
            (Some(format), _) => format,
            (None, None) => offered[0],
            (None, Some(extension)) => {
                format_named(&extension.to_string_lossy()).ok_or_else(|| {
                    let message = format!("`.{}` names no format", extension.display());
                    Error::new(message, format!("add `--format` with {choices}"))
                })?
            }
        };
        if !offered.contains(&format) {
            let message = format!("this cannot be written as {format}");
            return Err(Error::new(message, format!("choose {choices}")));
        }
        Ok(format)
    }
}

impl Destination {
    pub fn is_file(&self) -> bool {
        self.path.is_some()
    }

    pub fn send(&self, output: &Output<'_>) -> Result<Status> {
        self.send_with_note(output, "")
    }

    /// `note` follows the output if that is written as text.
    pub fn send_with_note(&self, output: &Output<'_>, note: &str) -> Result<Status> {
        let facilities = Facilities {
            colour: !self.is_file(),
            // A million findings would not fit in memory.
            new_sheet: |workbook| workbook.new_worksheet_with_constant_memory(),
        };
        self.write(|out| {
            output.write_with(self.format, facilities, out)?;
            if self.format == Format::Text {
                out.write_all(note.as_bytes())?;
            }
            Ok(())
        })?;
        Ok(Status::found(output.found_something()))
    }

    /// For a command's own account of the files that it has changed.
    pub fn send_text_or_json(&self, text: &str, json: &serde_json::Value) -> Result<()> {
        self.write(|out| match self.format {
            Format::Json => writeln!(out, "{json:#}"),
            _ => out.write_all(text.as_bytes()),
        })
    }

    fn write(&self, body: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        match &self.path {
            Some(path) => files::replace(path, body),
            None if self.format == Format::Text => {
                to_stdout(AutoStream::choice(&io::stdout()), body)
            }
            None => to_stdout(VERBATIM, body),
        }
    }
}

/// With this choice, a stream passes on every byte as it is.
const VERBATIM: ColorChoice = ColorChoice::AlwaysAnsi;

pub fn print_verbatim(bytes: &[u8]) -> Result<()> {
    to_stdout(VERBATIM, |out| out.write_all(bytes))
}

fn to_stdout(
    colours: ColorChoice,
    body: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let buffered: Box<dyn Write> = Box::new(BufWriter::with_capacity(1 << 16, io::stdout().lock()));
    let mut out = AutoStream::new(buffered, colours);
    match body(&mut out).and_then(|()| out.flush()) {
        // The reader, such as `head`, has seen all that it wanted.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result.map_err(|error| Error::io("write to", "standard output", &error)),
    }
}

pub fn print_error(error: &Error) {
    print_aside(diagnostic(error).as_bytes());
}

/// Prints to standard error. If that fails, there is nowhere left to say so.
pub fn print_aside(text: &[u8]) {
    drop(anstream::stderr().write_all(text));
}
