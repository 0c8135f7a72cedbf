//! `rulebook diff`

use std::path::{Path, PathBuf};

use super::Status;
use super::options::{ProductOptions, RuleOptions};
use super::output::{Destination, Format, OutputOptions};
use crate::analysis::diff::{Comparison, Focus, Side};
use crate::analysis::meaning::Known;
use crate::language::syntax::Examples;
use crate::model::as_of::AsOf;
use crate::model::error::{Error, Result};
use crate::model::rules::Rules;
use crate::output::document::Document;

const EXAMPLES: &str = "\
Examples:
  rulebook diff RA1611-5 RA1708-5                 what a notice changed
  rulebook diff 2012-01-01 2014-01-01 539 --exchange CBOT
  rulebook diff 2018-01-08 draft -o blackline.docx    a draft folder against what is in force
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
    /// The version to take from a folder, instead of its latest
    #[arg(long, value_name = "DATE|NOTICE")]
    as_of: Option<String>,
    #[command(flatten)]
    products: ProductOptions,
    #[command(flatten)]
    output: OutputOptions,
}

/// One side as it was typed.
struct Named<'a> {
    folder: Option<PathBuf>,
    version: Option<&'a str>,
}

pub fn run(args: &Args, options: &RuleOptions) -> Result<Status> {
    let named = [Named::read(&args.from, args)?, Named::read(&args.to, args)?];
    if args.as_of.is_some() && named.iter().all(|side| side.folder.is_none()) {
        return Err(Error::new(
            "`--as-of` chooses a folder's version, and neither side is a folder",
            "leave it out",
        ));
    }
    let inputs = named
        .iter()
        .flat_map(|side| &side.folder)
        .chain(&options.rules)
        .chain(&args.products.products);
    let destination = args
        .output
        .destination(&[Format::Text, Format::Json, Format::Html, Format::Docx], inputs)?;
    let compile = |side: &Named<'_>| {
        let mut rules =
            options.or_given(side.folder.as_deref()).folder()?.compile(Examples::Keep)?;
        args.products.add_to(&mut rules)?;
        Ok::<_, Error>(rules)
    };
    let old = compile(&named[0])?;
    let new = (named[0].folder != named[1].folder).then(|| compile(&named[1])).transpose()?;
    let new = new.as_ref().unwrap_or(&old);
    let rule = args.citation.as_ref().or(args.rule.as_ref());
    let at = |exchange: &String| {
        Known::at(exchange, &new.book.vocabulary)
            .or_else(|_| Known::at(exchange, &old.book.vocabulary))
    };
    let cited = |rule: &String| {
        crate::analysis::show::citation(rule, new)
            .or_else(|_| crate::analysis::show::citation(rule, &old))
    };
    let focus = Focus {
        rule: rule.map(cited).transpose()?,
        place: args.exchange.as_ref().map(at).transpose()?.unwrap_or_default(),
    };
    let comparison = Comparison::new([named[0].side(&old)?, named[1].side(new)?], focus);
    match destination.format {
        Format::Json => destination.write_json(&comparison)?,
        _ => write_document(&comparison.document(), &destination)?,
    }
    Ok(Status::found(!comparison.changes.is_empty()))
}

pub(super) fn write_document(document: &Document, destination: &Destination) -> Result<()> {
    destination.write(|out| match destination.format {
        Format::Html => document.write_html(out),
        Format::Docx => document.write_docx(out),
        _ => document.write_text(out),
    })
}

impl<'a> Named<'a> {
    fn read(text: &'a str, args: &'a Args) -> Result<Self> {
        // Within a rules folder, a version's own folder may be named like its date.
        if crate::model::values::date(text).is_some() {
            return Ok(Self { folder: None, version: Some(text) });
        }
        let (folder, version) = match text.rsplit_once('@') {
            Some((folder, version)) if !Path::new(text).exists() => (folder, Some(version)),
            _ if Path::new(text).exists() || text.contains(['/', '\\']) => {
                (text, args.as_of.as_deref())
            }
            _ => return Ok(Self { folder: None, version: Some(text) }),
        };
        if !Path::new(folder).exists() {
            let help = "name a rules folder, a date as YYYY-MM-DD, or a notice that `rulebook versions` lists";
            return Err(Error::new(format!("there is no folder `{folder}`"), help));
        }
        Ok(Self { folder: Some(folder.into()), version })
    }

    fn side<'r>(&self, rules: &'r Rules) -> Result<Side<'r>> {
        let as_of =
            self.version.map_or(Ok(AsOf::latest(&rules.book)), |text| AsOf::parse(rules, text))?;
        let folder = self.folder.as_ref().map(|folder| folder.display().to_string());
        Ok(Side { rules, version: as_of.held(&rules.book)?, date: as_of.date, folder })
    }
}
