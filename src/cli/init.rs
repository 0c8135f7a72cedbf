//! `rulebook init`

use std::path::PathBuf;

use serde_json::json;

use super::Status;
use super::files::create_all;
use super::options::{RuleOptions, read_folder};
use super::output::OutputOptions;
use crate::api::text::{FORMAT, counted, printable};
use crate::api::{Error, Format, Result, RuleFolder};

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
    let name = root.display().to_string();
    let destination = args.output.destination(Format::TEXT_OR_JSON, [])?;
    if root.is_file() || read_folder(&root).is_ok() {
        let what = if root.is_file() { "is a file" } else { "already holds rule files" };
        return Err(Error::new(
            format!("`{name}` {what}"),
            "name a new folder; nothing was written",
        ));
    }
    let folder = RuleFolder::built_in();
    create_all(&root, folder.files())?;
    let paths: Vec<&str> = folder.files().map(|(path, _)| path).collect();
    let json = json!({ "format": FORMAT, "folder": name, "files": paths });
    let (files, name) = (counted(paths.len(), "file"), printable(&name));
    let text = format!(
        "{files} written to {name}. To start a new version:
  rulebook amend NOTICE --effective DATE RULE... --rules {name}
"
    );
    destination.send_text_or_json(&text, &json)?;
    Ok(Status::NothingWrong)
}
