//! Where a result goes, and in which format. A file is written whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anstream::adapter::StripBytes;
use anstream::{AutoStream, ColorChoice};
use clap::ValueEnum;
use miette::{Diagnostic, GraphicalReportHandler, GraphicalTheme};
use serde::Serialize;

use crate::model::error::{Error, Result};
use crate::model::words::list;
use crate::output::report::style::WIDTH;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[value(alias = "txt")]
    Text,
    Json,
    #[value(alias = "htm")]
    Html,
    Csv,
    Xlsx,
    Docx,
}

pub const TEXT_OR_JSON: &[Format] = &[Format::Text, Format::Json];

impl Format {
    fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }
}

#[derive(clap::Args, Clone)]
pub struct OutputOptions {
    /// The format of the result; not every command has every one
    #[arg(long, value_enum, ignore_case = true)]
    pub format: Option<Format>,
    /// Write to this file, in the format that its extension names
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

pub struct Destination {
    pub format: Format,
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
        let extension =
            path.as_ref().and_then(|path| path.extension()).map(|e| e.to_string_lossy());
        let choices = list(offered.iter().map(|format| format.name()), "or");
        let format = match (self.format, &extension) {
            (Some(format), _) => format,
            (None, None) => offered[0],
            (None, Some(extension)) => Format::from_str(extension, true).map_err(|_| {
                Error::new(
                    format!("`.{extension}` names no format"),
                    format!("add `--format` with {choices}"),
                )
            })?,
        };
        if !offered.contains(&format) {
            return Err(Error::new(
                format!("this cannot be written as {}", format.name()),
                format!("choose {choices}"),
            ));
        }
        match &path {
            Some(path) => {
                inputs.into_iter().try_for_each(|input| refuse_overwriting(path, input))?
            }
            None if matches!(format, Format::Xlsx | Format::Docx)
                && io::IsTerminal::is_terminal(&io::stdout()) =>
            {
                return Err(Error::new(
                    "this format is not for a terminal",
                    format!("add `-o FILE.{}`", format.name()),
                ));
            }
            None => {}
        }
        Ok(Destination { format, path })
    }
}

fn refuse_overwriting(output: &Path, input: &Path) -> Result<()> {
    let is_read_from_folder = |output: PathBuf, input: PathBuf| {
        output.starts_with(input)
            && output.extension().is_some_and(|e| {
                e == "rule" || output.ends_with(crate::language::compile::PRODUCT_LIST)
            })
    };
    let is_input = output.is_file()
        && match (output.canonicalize(), input.canonicalize()) {
            _ if input == Path::new("-") => same_file::Handle::stdin()
                .ok()
                .zip(same_file::Handle::from_path(output).ok())
                .is_some_and(|(a, b)| a == b),
            (Ok(output), Ok(input)) if input.is_dir() => is_read_from_folder(output, input),
            _ => input.is_file() && same_file::is_same_file(output, input).unwrap_or(false),
        };
    if is_input {
        return Err(Error::new(
            format!("`{}` is an input, and would be lost", output.display()),
            "give `-o` another name",
        ));
    }
    Ok(())
}

impl Destination {
    pub fn is_file(&self) -> bool {
        self.path.is_some()
    }

    /// Text may hold colours; they reach only a terminal.
    pub fn write(&self, body: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        match (&self.path, self.format) {
            (None, Format::Text) => print(body),
            (None, _) => to_stdout(ColorChoice::AlwaysAnsi, body),
            (Some(path), Format::Text) => {
                write_file(path, |out| body(&mut Uncoloured { out, state: StripBytes::new() }))
            }
            (Some(path), _) => write_file(path, body),
        }
    }

    pub fn write_json(&self, document: &impl Serialize) -> Result<()> {
        self.write(|out| {
            serde_json::to_writer_pretty(&mut *out, document)?;
            writeln!(out)
        })
    }
}

/// Takes the colours out of text as it passes.
struct Uncoloured<'a> {
    out: &'a mut dyn Write,
    state: StripBytes,
}

impl Write for Uncoloured<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.state.strip_next(bytes).try_for_each(|plain| self.out.write_all(plain))?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// Prints text that may hold colours.
pub fn print(body: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    to_stdout(AutoStream::choice(&io::stdout()), body)
}

/// Prints the text of a file, letter for letter.
pub fn verbatim(text: &str) -> Result<()> {
    to_stdout(ColorChoice::Always, |out| out.write_all(text.as_bytes()))
}

fn to_stdout(
    colours: ColorChoice,
    body: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let buffered: Box<dyn Write> = Box::new(BufWriter::with_capacity(1 << 16, io::stdout().lock()));
    let mut out = AutoStream::new(buffered, colours);
    match body(&mut out).and_then(|()| out.flush()) {
        // The reader has seen all that it wanted.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result.map_err(|error| Error::io("write to", "standard output", &error)),
    }
}

/// Writes beside the file and then takes its place, so that a failure leaves the old one whole.
pub fn write_file(path: &Path, body: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let fill = |file: &File| {
        let mut out = BufWriter::with_capacity(1 << 16, file);
        body(&mut out).and_then(|()| out.flush())
    };
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let existing = fs::metadata(&target).ok();
    let written = if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        // A device or a pipe cannot be replaced.
        File::options().write(true).open(path).and_then(|file| fill(&file))
    } else {
        let folder = target
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        tempfile::Builder::new().make_in(folder, |path| File::create_new(path)).and_then(|draft| {
            existing.map_or(Ok(()), |existing| {
                draft.as_file().set_permissions(existing.permissions())
            })?;
            fill(draft.as_file())?;
            draft.as_file().sync_all()?;
            draft.persist(&target).map(drop).map_err(|failed| failed.error)
        })
    };
    written.map_err(|error| Error::io("write", path.display(), &error))
}

/// An error or a warning with its text and advice, in colour.
pub fn diagnostic(diagnostic: &dyn Diagnostic) -> String {
    let handler = GraphicalReportHandler::new_themed(GraphicalTheme::unicode())
        .with_width(WIDTH)
        .with_break_words(false)
        .with_wrap_lines(false);
    let mut text = String::new();
    if handler.render_report(&mut text, diagnostic).is_err() {
        text = format!("{diagnostic}\n");
    }
    text
}
