//! `rulebook audit`

use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::Status;
use super::inputs::Inputs;
use super::options::{AsOfOption, ProductOptions, RuleOptions, quoted_if_spaced, read_folder};
use super::output::{OutputOptions, print_aside};
use super::progress::Progress;
use crate::api::text::counted;
use crate::api::{DateOrder, Format, Options, Outcome, Result, Rulebook};

const EXAMPLES: &str = "\
Examples:
  rulebook audit day.csv
  rulebook audit day.csv --as-of RA1106-5 --all
  rulebook audit trail.csv.gz facts.csv --products ours.csv -o report.html
  rulebook audit day.csv --explain D7
  rulebook audit day.csv --compare RA1106-5 -o changes.xlsx

Formats: text, json, html, csv, xlsx.
Exit status: 0 no violation; 1 violations (with --compare: some verdict changes); 2 could not run.";

/// Judge order sequences by the rules in force on each trade date
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Event files, audit trails, FIX logs and side files, which form one sequence; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    as_of: AsOfOption,
    /// List passes and exemptions too
    #[arg(long)]
    all: bool,
    /// Show every rule that touched this deal or order, and why each condition held or failed
    #[arg(long, value_name = "ID", conflicts_with = "compare", allow_negative_numbers = true)]
    explain: Option<String>,
    /// Judge again under this version or rules folder, and list only the verdicts that change
    #[arg(long, value_name = "DATE|NOTICE|DIR")]
    compare: Option<PathBuf>,
    #[command(flatten)]
    products: ProductOptions,
    /// The zone of times that have no offset [default: the rulebook's own]
    #[arg(long, value_name = "ZONE")]
    time_zone: Option<String>,
    /// Whether a date such as 03/04/2017 has its month or its day first
    #[arg(long, value_enum, ignore_case = true)]
    date_order: Option<DateOrderName>,
    /// Exit with status 1 on this outcome and graver ones, not only on violations
    #[arg(long, value_enum, value_delimiter = ',', ignore_case = true, value_name = "OUTCOME")]
    fail_on: Vec<FailOn>,
    /// Go on past rows that cannot be read, and record them in the report
    #[arg(long)]
    skip_bad_rows: bool,
    #[command(flatten)]
    output: OutputOptions,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum FailOn {
    Violation,
    Review,
    Undetermined,
}

#[derive(Clone, Copy, ValueEnum)]
enum DateOrderName {
    /// Month, day, year
    Mdy,
    /// Day, month, year
    Dmy,
}

/// What `--compare` names.
enum Other {
    Version(String),
    Folder(Box<Rulebook>),
}

pub fn run(args: &Args, rules: &RuleOptions) -> Result<Status> {
    let formats = if args.explain.is_some() { Format::OF_EXPLANATION } else { Format::OF_REPORT };
    let files = args.files.iter().chain(&args.products.products);
    let destination =
        args.output.destination(formats, files.chain(&rules.rules).chain(&args.compare))?;
    // Freeing the rules piece by piece would take a tenth of a small audit's time.
    let rulebook = ManuallyDrop::new(args.products.added_to(rules.folder()?.compile()?)?);
    // A mistyped version is refused now, and not after a long file has been read.
    if let Some(as_of) = args.as_of.given() {
        rulebook.check_as_of(as_of)?;
    }
    let other = args.compare.as_deref().map(|name| args.other(name, &rulebook)).transpose()?;
    let options = args.options(rules);

    let inputs = Inputs::new(&args.files, matches!(other, Some(Other::Folder(_))))?;
    let progress = Progress::start();
    let records = inputs.read(&rulebook, &options, &progress)?;
    let reread = match &other {
        Some(Other::Folder(other)) => Some(inputs.read(other, &options, &progress)?),
        _ => None,
    };

    progress.doing(format!("judging {}", counted(records.event_count(), "event")));
    let report = match (&args.explain, &other, &reread) {
        (Some(id), _, _) => records.explain(id, &options)?,
        (_, Some(Other::Version(version)), _) => {
            records.compare(&records, Some(version), &options)?
        }
        (_, _, Some(reread)) => records.compare(reread, None, &options)?,
        _ => records.audit(&options)?,
    };

    if !destination.is_file() {
        // The report may be about to share the screen.
        drop(progress);
        return destination.send(&report);
    }
    progress.doing("writing the report".to_owned());
    let status = destination.send(&report)?;
    drop(progress);
    print_aside(report.headline().unwrap_or_default());
    Ok(status)
}

impl Args {
    fn other(&self, name: &Path, rulebook: &Rulebook) -> Result<Other> {
        let text = name.to_string_lossy();
        let is_like_date = text.starts_with(|c: char| c.is_ascii_digit());
        let is_path = name.exists() || (text.contains(std::path::is_separator) && !is_like_date);
        match rulebook.check_as_of(&text) {
            Ok(()) => Ok(Other::Version(text.into_owned())),
            Err(_) if is_path => {
                let other = self.products.added_to(read_folder(name)?.compile()?)?;
                Ok(Other::Folder(Box::new(other)))
            }
            Err(error) => Err(error),
        }
    }

    fn options(&self, rules: &RuleOptions) -> Options {
        let fail_on = self.fail_on.iter().map(|outcome| match outcome {
            FailOn::Violation => Outcome::Violation,
            FailOn::Review => Outcome::Review,
            FailOn::Undetermined => Outcome::Undetermined,
        });
        Options {
            as_of: self.as_of.as_of.clone(),
            all: self.all,
            time_zone: self.time_zone.clone(),
            date_order: self.date_order.map(|order| match order {
                DateOrderName::Mdy => DateOrder::Mdy,
                DateOrderName::Dmy => DateOrder::Dmy,
            }),
            skip_bad_rows: self.skip_bad_rows,
            fail_on: fail_on.min(),
            as_typed: Some(self.as_typed(rules)),
        }
    }

    /// The options that bear on the findings, so that a report says how to make it again.
    fn as_typed(&self, rules: &RuleOptions) -> Vec<String> {
        let path = |path: &PathBuf| path.display().to_string();
        let mut values = vec![
            ("--as-of", self.as_of.as_of.clone()),
            ("--explain", self.explain.clone()),
            ("--compare", self.compare.as_ref().map(path)),
            ("--rules", rules.rules.as_ref().map(path)),
            ("--time-zone", self.time_zone.clone()),
            ("--date-order", self.date_order.as_ref().and_then(value_name)),
        ];
        values.extend(self.products.products.iter().map(|list| ("--products", Some(path(list)))));
        values.extend(self.fail_on.iter().map(|outcome| ("--fail-on", value_name(outcome))));
        let mut typed: Vec<String> = values
            .into_iter()
            .filter_map(|(flag, value)| Some(format!("{flag} {}", quoted_if_spaced(&value?))))
            .collect();
        if self.all {
            typed.push("--all".to_owned());
        }
        if self.skip_bad_rows {
            typed.push("--skip-bad-rows".to_owned());
        }
        typed
    }
}

fn value_name(value: &impl ValueEnum) -> Option<String> {
    value.to_possible_value().map(|value| value.get_name().to_owned())
}
