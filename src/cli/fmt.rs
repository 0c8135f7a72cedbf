//! `rulebook fmt`

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use serde_json::json;

use super::options::{RuleOptions, read_folder};
use super::output::{self, OutputOptions};
use super::{Status, files};
use crate::api::text::{FORMAT, counted, diagnostic, printable};
use crate::api::writing::{self, Formatted, LARGEST_FILE, StoredFile};
use crate::api::{Error, Format, Result, disk};

/// Give rule files the one layout, keeping their meaning and every comment
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  rulebook fmt my-rules\n  rulebook fmt --check my-rules")]
pub struct Args {
    /// Rule files or folders, or `-` for standard input [default: --rules, or else ./rules]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Change nothing; list the files that would change, and exit with 1 if there are any
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    output: OutputOptions,
}

struct RuleFile {
    path: PathBuf,
    bytes: Vec<u8>,
}

pub fn run(args: &Args, options: &RuleOptions) -> Result<Status> {
    let paths = if args.paths.is_empty() { vec![options.on_disk()?] } else { args.paths.clone() };
    if paths == [Path::new("-")] {
        return format_standard_input(args.check);
    }
    let destination = args.output.destination(Format::TEXT_OR_JSON, &paths)?;
    let mut rule_files = Vec::new();
    for path in &paths {
        rule_files.extend(read(path)?);
    }
    let stored: Vec<_> = rule_files.iter().map(RuleFile::stored).collect();
    let (mut changed, mut refused) = (Vec::new(), Vec::new());
    for (file, formatted) in rule_files.iter().zip(writing::format_all(&stored)) {
        let name = file.path.display().to_string();
        match print_reports(formatted) {
            Some(text) if text.as_bytes() == file.bytes => {}
            Some(text) => {
                if !args.check {
                    files::replace(&file.path, |out| out.write_all(text.as_bytes()))?;
                }
                changed.push(name);
            }
            None => refused.push(name),
        }
    }
    let done = if args.check { "to be formatted" } else { "formatted" };
    let mut text: String =
        changed.iter().map(|name| format!("{done}: {}\n", printable(name))).collect();
    text += &format!("{} read: {} {done}", counted(rule_files.len(), "file"), changed.len());
    if !refused.is_empty() {
        text += &format!(", {} left alone because of errors", refused.len());
    }
    let json = json!({ "format": FORMAT, "files": rule_files.len(), "changed": changed, "refused": refused });
    destination.send_text_or_json(&format!("{text}.\n"), &json)?;
    Ok(Status::found(!refused.is_empty() || (args.check && !changed.is_empty())))
}

/// From standard input to standard output, for editors.
fn format_standard_input(only_check: bool) -> Result<Status> {
    let mut file = RuleFile { path: "standard input".into(), bytes: Vec::new() };
    let read = io::stdin().take(LARGEST_FILE as u64 + 1).read_to_end(&mut file.bytes);
    read.map_err(|error| Error::io("read", "standard input", &error))?;
    match print_reports(writing::format(&file.stored())) {
        Some(text) if only_check => Ok(Status::found(text.as_bytes() != file.bytes)),
        Some(text) => output::print_verbatim(text.as_bytes()).map(|()| Status::NothingWrong),
        None => Ok(Status::SomethingFound),
    }
}

/// A file, or every rule file of a folder.
fn read(path: &Path) -> Result<Vec<RuleFile>> {
    if !path.is_dir() {
        return Ok(vec![RuleFile { path: path.to_owned(), bytes: disk::read_rule_file(path)? }]);
    }
    let folder = read_folder(path)?;
    let files = folder.rule_files();
    Ok(files
        .map(|(name, bytes)| RuleFile { path: path.join(name), bytes: bytes.to_vec() })
        .collect())
}

impl RuleFile {
    fn stored(&self) -> StoredFile<'_> {
        StoredFile { name: self.path.display().to_string(), bytes: &self.bytes }
    }
}

/// Prints its errors and warnings, and gives its text if it has any.
fn print_reports(formatted: Formatted) -> Option<String> {
    for report in &formatted.reports {
        output::print_aside(format!("{}\n", diagnostic(report)).as_bytes());
    }
    formatted.text
}
