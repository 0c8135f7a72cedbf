//! `rulebook diff`

use std::path::{Path, PathBuf};

use super::Status;
use super::options::{ProductOptions, RuleOptions};
use super::output::OutputOptions;
use crate::api::text::is_date;
use crate::api::{DiffOptions, Error, Format, Result, RuleFolder};

const EXAMPLES: &str = "\
Examples:
  rulebook diff RA1611-5 RA1708-5                 what a notice changed
  rulebook diff 2012-01-01 2014-01-01 539 --exchange CBOT
  rulebook diff 2018-01-08 draft -o blackline.docx    a draft folder against what is in force
  rulebook diff rules draft                       two folders, on every date
  rulebook diff draft@RA1708-5 draft              two versions within a folder

Formats: text, json, html, docx. The exit status is 1 if the two differ, and 0 if not.";

/// Compare two versions: what changed, an example of each change, and a redline
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A date, a notice, a rules folder, or FOLDER@DATE or FOLDER@NOTICE
    from: String,
    /// The same, for the version to compare it with
    to: String,
    /// Only this rule or clause, and what lies beneath it
    #[arg(value_name = "RULE")]
    citation: Option<String>,
    /// The same as RULE
    #[arg(long, conflicts_with = "citation")]
    rule: Option<String>,
    /// Only what applies at this exchange
    #[arg(long)]
    exchange: Option<String>,
    /// Give the logic and every example too
    #[arg(long)]
    logic: bool,
    /// The one version to take from each folder
    #[arg(long, value_name = "DATE|NOTICE")]
    as_of: Option<String>,
    #[command(flatten)]
    products: ProductOptions,
    #[command(flatten)]
    output: OutputOptions,
}

/// What FROM or TO names.
struct Side {
    /// Without one, the rules are those of `--rules`, or the built-in ones.
    folder: Option<PathBuf>,
    /// Without one, it is the latest, or every version if the other side has none either.
    version: Option<String>,
}

pub fn run(args: &Args, options: &RuleOptions) -> Result<Status> {
    let as_of = args.as_of.as_deref();
    let (from, to) = (Side::parse(&args.from, as_of)?, Side::parse(&args.to, as_of)?);
    if as_of.is_some() && from.folder.is_none() && to.folder.is_none() {
        let message = "`--as-of` chooses a folder's version, and neither side is a folder";
        return Err(Error::new(message, "leave it out"));
    }
    let folders = from.folder.iter().chain(&to.folder).chain(&options.rules);
    let destination =
        args.output.destination(Format::OF_DOCUMENT, folders.chain(&args.products.products))?;
    let compile = |side: &Side| {
        let options = options.or_given(side.folder.as_deref());
        args.products.added_to(options.rulebook(RuleFolder::compile_with_examples)?)
    };
    let old = compile(&from)?;
    let new = if from.folder == to.folder { &old } else { &compile(&to)? };
    let folder_name = |side: &Side| side.folder.as_ref().map(|path| path.display().to_string());
    let options = DiffOptions {
        folder_names: Some([folder_name(&from), folder_name(&to)]),
        from: from.version,
        to: to.version,
        rule: args.citation.clone().or(args.rule.clone()),
        exchange: args.exchange.clone(),
        logic: args.logic,
    };
    destination.send(&old.diff(new, &options)?)
}

impl Side {
    /// `as_of` chooses the version of a folder that is named without one.
    fn parse(text: &str, as_of: Option<&str>) -> Result<Self> {
        let only_version = Self { folder: None, version: Some(text.to_owned()) };
        // Within a rules folder, a version's own folder may be named like its date.
        if is_date(text) {
            return Ok(only_version);
        }
        let exists = Path::new(text).exists();
        let (folder, version) = match text.rsplit_once('@') {
            Some((folder, version)) if !exists => (folder, Some(version)),
            _ if exists || text.contains(['/', '\\']) => (text, as_of),
            _ => return Ok(only_version),
        };
        if !Path::new(folder).exists() {
            let help = "name a rules folder, a date as YYYY-MM-DD, or a notice that `rulebook versions` lists";
            return Err(Error::new(format!("there is no folder `{folder}`"), help));
        }
        Ok(Self { folder: Some(folder.into()), version: version.map(str::to_owned) })
    }
}
