//! `rulebook fmt`

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde_json::json;

use super::Status;
use super::options::RuleOptions;
use super::output::{self, Format, OutputOptions, TEXT_OR_JSON, diagnostic};
use crate::language::folder::{self, Folder};
use crate::language::format::format;
use crate::language::syntax::LARGEST_FILE;
use crate::model::error::{Error, Result};
use crate::model::ir::{FORMAT, FileId};
use crate::model::source::{Problem, Report, SourceFile};
use crate::model::words::{counted, printable};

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

/// A file as it is stored.
struct Stored {
    path: PathBuf,
    bytes: Vec<u8>,
}

pub fn run(args: &Args, options: &RuleOptions) -> Result<Status> {
    let paths = if args.paths.is_empty() { vec![options.on_disk()?] } else { args.paths.clone() };
    if paths == [Path::new("-")] {
        return filter(args.check);
    }
    let destination = args.output.destination(TEXT_OR_JSON, &paths)?;
    let files = paths.iter().map(|path| read(path)).collect::<Result<Vec<_>>>()?;
    let files: Vec<Stored> = files.into_iter().flatten().collect();
    let results: Vec<_> = files.par_iter().map(Stored::formatted).collect();
    let (mut changed, mut refused) = (Vec::new(), Vec::new());
    for (file, result) in files.iter().zip(results) {
        match result {
            Ok(text) if text.as_bytes() == file.bytes => {}
            Ok(text) => {
                if !args.check {
                    output::write_file(&file.path, |out| out.write_all(text.as_bytes()))?;
                }
                changed.push(file.path.display().to_string());
            }
            Err(reports) => {
                complain(&reports);
                refused.push(file.path.display().to_string());
            }
        }
    }
    if destination.format == Format::Json {
        destination.write_json(
            &json!({ "format": FORMAT, "files": files.len(), "changed": changed, "refused": refused }),
        )?;
    } else {
        let done = if args.check { "to be formatted" } else { "formatted" };
        destination.write(|out| {
            changed.iter().try_for_each(|path| writeln!(out, "{done}: {}", printable(path)))?;
            write!(out, "{} read: {} {done}", counted(files.len(), "file"), changed.len())?;
            match refused.len() {
                0 => writeln!(out, "."),
                count => writeln!(out, ", {count} left alone because of errors."),
            }
        })?;
    }
    Ok(Status::found(!refused.is_empty() || (args.check && !changed.is_empty())))
}

/// From standard input to standard output, for editors.
fn filter(check: bool) -> Result<Status> {
    let mut file = Stored { path: "standard input".into(), bytes: Vec::new() };
    let read = io::stdin().take(LARGEST_FILE as u64 + 1).read_to_end(&mut file.bytes);
    read.map_err(|error| Error::io("read", "standard input", &error))?;
    match file.formatted() {
        Ok(text) if check => Ok(Status::found(text.as_bytes() != file.bytes)),
        Ok(text) => output::verbatim(&text).map(|()| Status::NothingWrong),
        Err(reports) => {
            complain(&reports);
            Ok(Status::SomethingFound)
        }
    }
}

fn read(path: &Path) -> Result<Vec<Stored>> {
    if !path.is_dir() {
        let bytes = folder::read_rule_file(path)?;
        return Ok(vec![Stored { path: path.to_owned(), bytes }]);
    }
    let contents = Folder::open(path, super::remedies::WORDS)?.contents.into_iter();
    let rule_files = contents.filter(|(name, _)| folder::is_rule_file(name));
    Ok(rule_files
        .map(|(name, bytes)| Stored { path: path.join(name), bytes: bytes.into() })
        .collect())
}

impl Stored {
    fn formatted(&self) -> std::result::Result<String, Vec<Report>> {
        let path = self.path.display().to_string();
        let files = [SourceFile { path, text: folder::text_of(&self.bytes).into() }];
        if let Some(guess) = folder::guessed_encoding(
            FileId::ONLY,
            &self.bytes,
            &files[0].text,
            super::remedies::WORDS,
        ) {
            let help =
                "they are written as shown here; if they look wrong, type them again".to_owned();
            complain(&folder::reports(&[Problem { help, ..guess }], &files, ""));
        }
        format(FileId::ONLY, &files[0].text)
            .map_err(|problems| folder::reports(&problems, &files, ""))
    }
}

fn complain(reports: &[Report]) {
    for report in reports {
        drop(writeln!(anstream::stderr(), "{}", diagnostic(report)));
    }
}
