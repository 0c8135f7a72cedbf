//! `rulebook amend`

use std::io::{self, Write};
use std::path::Path;

use serde_json::json;

use super::Status;
use super::init::create_files;
use super::options::RuleOptions;
use super::output::{Format, OutputOptions, TEXT_OR_JSON};
use crate::authoring::amendment::{self, Amendment, Request};
use crate::language::folder::{Bytes, Folder};
use crate::language::syntax::Examples;
use crate::model::error::{Error, Result};
use crate::model::ir::FORMAT;
use crate::model::values;
use crate::model::words::printable;
use crate::output::report::style::hang;

/// Start a new version: a folder with its notice and copies of the rules that it changes
#[derive(clap::Args)]
#[command(after_help = "\
It works on --rules DIR, or else on ./rules. Run it again to add rules to the same notice.

Example:
  rulebook amend RA2601-5 --effective 2026-03-02 539.C.3.d --rules my-rules")]
pub struct Args {
    /// The new notice's number
    notice: String,
    /// Its first trade date (YYYY-MM-DD)
    #[arg(long, value_name = "DATE")]
    effective: String,
    /// What it changes: a citation, a rule number, or the name of a table, definition or file
    #[arg(value_name = "RULE")]
    changed: Vec<String>,
    /// The notice's title
    #[arg(long)]
    title: Option<String>,
    #[command(flatten)]
    output: OutputOptions,
}

pub fn run(args: &Args, options: &RuleOptions) -> Result<Status> {
    let root = options.on_disk()?;
    let destination = args.output.destination(TEXT_OR_JSON, [&root])?;
    let effective = values::date(&args.effective).ok_or_else(|| {
        Error::new(
            format!("`{}` is not a date", args.effective),
            "write it as YYYY-MM-DD, such as 2026-03-02",
        )
    })?;
    let folder = Folder::open(&root, super::remedies::WORDS)?;
    let request = Request {
        notice: &args.notice,
        effective,
        title: args.title.as_deref(),
        rules: &args.changed,
    };
    let amendment = amendment::plan(&request, &folder.compile(Examples::Keep)?)?;
    let new = amendment.files.iter().map(|file| {
        (format!("{}/{}", amendment.folder, file.name), file.text.clone().into_bytes().into())
    });
    let new: Vec<(String, Bytes)> = new.collect();
    // Nothing is written that would leave the rules unable to compile.
    Folder::new(folder.name.clone(), [&folder.contents[..], &new].concat())
        .compile(Examples::Keep)?;
    create_files(&root, &new)?;
    if destination.format == Format::Json {
        let files = amendment.files.iter().map(
            |file| json!({ "name": file.name, "holds": file.holds, "masked_by": file.masked_by }),
        );
        destination.write_json(&json!({
            "format": FORMAT,
            "folder": root.join(&amendment.folder).display().to_string(),
            "follows": amendment.base,
            "files": files.collect::<Vec<_>>(),
        }))?;
    } else {
        destination.write(|out| write_text(&amendment, &args.notice, &root, out))?;
    }
    Ok(Status::NothingWrong)
}

fn write_text(
    amendment: &Amendment,
    notice: &str,
    root: &Path,
    out: &mut dyn Write,
) -> io::Result<()> {
    let shown = |path: &Path| printable(&path.display().to_string());
    writeln!(out, "Written to {}:", shown(&root.join(&amendment.folder)))?;
    let widest =
        amendment.files.iter().map(|file| file.name.chars().count()).max().unwrap_or_default();
    for file in &amendment.files {
        let masked = file
            .masked_by
            .as_ref()
            .map(|later| format!("; {later} has a later copy, which will mask this one"));
        hang(
            out,
            &format!("  {:widest$}  ", printable(&file.name)),
            &format!("{}{}", file.holds, masked.unwrap_or_default()),
        )?;
    }
    let root = shown(root);
    let root = if root.contains(' ') { format!("\"{root}\"") } else { root };
    writeln!(
        out,
        "\nEdit the copies, add an example of the change, and delete any copy that you leave as it is. Then:"
    )?;
    writeln!(out, "  rulebook check {root}\n  rulebook test {root}")?;
    writeln!(out, "  rulebook diff {} {notice} --rules {root}", amendment.base)
}
