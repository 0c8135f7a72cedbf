//! `rulebook init`

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::json;

use super::Status;
use super::options::RuleOptions;
use super::output::{Format, OutputOptions, TEXT_OR_JSON};
use crate::language::folder::{Bytes, Folder};
use crate::model::error::{Error, Result};
use crate::model::ir::FORMAT;
use crate::model::words::{counted, printable};

/// Write the built-in rule files out to a folder, to read or amend them
#[derive(clap::Args)]
#[command(after_help = "Example:\n  rulebook init my-rules")]
pub struct Args {
    /// A new or empty folder [default: --rules, or else ./rules]
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
    #[command(flatten)]
    output: OutputOptions,
}

pub fn run(args: &Args, options: &RuleOptions) -> Result<Status> {
    let root = options.or_given(args.folder.as_deref()).rules.unwrap_or_else(|| "rules".into());
    let destination = args.output.destination(TEXT_OR_JSON, [])?;
    if root.is_file() || Folder::open(&root, super::remedies::WORDS).is_ok() {
        let what = if root.is_file() { "is a file" } else { "already holds rule files" };
        return Err(Error::new(
            format!("`{}` {what}", root.display()),
            "name a new folder; nothing was written",
        ));
    }
    let contents = Folder::built_in().contents;
    create_files(&root, &contents)?;
    let name = root.display().to_string();
    if destination.format == Format::Json {
        let files: Vec<&String> = contents.iter().map(|(path, _)| path).collect();
        destination.write_json(&json!({ "format": FORMAT, "folder": name, "files": files }))?;
    } else {
        destination.write(|out| {
            let name = printable(&name);
            writeln!(
                out,
                "{} written to {name}. To start a new version:",
                counted(contents.len(), "file")
            )?;
            writeln!(out, "  rulebook amend NOTICE --effective DATE RULE... --rules {name}")
        })?;
    }
    Ok(Status::NothingWrong)
}

/// Writes all the files or none, and never over one that exists.
pub(super) fn create_files(root: &Path, files: &[(String, Bytes)]) -> Result<()> {
    let mut made = Vec::new();
    let written = files.iter().try_for_each(|(name, bytes)| {
        let path = root.join(name);
        create(&path, bytes, &mut made).map_err(|error| match error.kind() {
            io::ErrorKind::AlreadyExists => Error::new(
                format!("`{}` already exists", path.display()),
                "move it away, or choose another folder; nothing was written",
            ),
            _ => Error::io("write", path.display(), &error),
        })
    });
    for path in made.iter().rev().filter(|_| written.is_err()) {
        drop(if path.is_dir() { fs::remove_dir(path) } else { fs::remove_file(path) });
    }
    written
}

/// Notes in `made` each folder and file that it makes.
fn create(path: &Path, bytes: &[u8], made: &mut Vec<PathBuf>) -> io::Result<()> {
    let is_missing = |folder: &&Path| !folder.as_os_str().is_empty() && !folder.exists();
    let missing: Vec<&Path> = path.ancestors().skip(1).take_while(is_missing).collect();
    for folder in missing.into_iter().rev() {
        fs::create_dir_all(folder)?;
        made.push(folder.to_owned());
    }
    let mut file = File::create_new(path)?;
    made.push(path.to_owned());
    file.write_all(bytes)
}
