//! `rulebook amend`

use super::Status;
use super::files::create_all;
use super::options::{RuleOptions, quoted_if_spaced, read_folder};
use super::output::OutputOptions;
use crate::api::text::printable;
use crate::api::writing::Notice;
use crate::api::{Format, Result};

/// Start a new version: a folder with its notice and copies of the rules that it changes
#[derive(clap::Args)]
#[command(after_help = "\
It works on --rules DIR, or else on ./rules. Run it again to add rules to the same notice.

Example:
  rulebook amend N-2027-1 --effective 2027-03-01 539.C.3.c --rules my-rules")]
pub struct Args {
    /// The new notice's number
    notice: String,
    /// Its first trade date (YYYY-MM-DD), or FIRST..LAST if it is only known to lie between two
    #[arg(long, value_name = "DATE")]
    effective: String,
    /// The evidence for a date that is inferred and not known, such as "filing 26-088"
    #[arg(long, value_name = "EVIDENCE")]
    inferred_from: Option<String>,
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
    let destination = args.output.destination(Format::TEXT_OR_JSON, [&root])?;
    let notice = Notice {
        number: &args.notice,
        effective: &args.effective,
        inferred_from: args.inferred_from.as_deref(),
        title: args.title.as_deref(),
        changes: &args.changed,
    };
    let amendment = read_folder(&root)?.amend(&notice)?;
    create_all(&root, amendment.files())?;
    let summary = amendment.summary(root.join(amendment.folder()).display().to_string());
    let root = quoted_if_spaced(&printable(&root.display().to_string()));
    let [older, newer] = amendment.versions(&args.notice);
    let advice = if amendment.precedes() {
        "Edit the copies to say what the older text said. On its dates, whatever another rule would judge
is undetermined."
    } else {
        "Edit the copies, add an example of the change, and delete any copy that you leave as it is."
    };
    let next_steps = format!(
        "
{advice} Then:
  rulebook check {root}
  rulebook test {root}
  rulebook diff {older} {newer} --rules {root}
"
    );
    destination.send_with_note(&summary, &next_steps)
}
