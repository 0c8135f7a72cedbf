//! `rulebook audit`

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::Status;
use super::options::{AsOfOption, ProductOptions, RuleOptions};
use super::output::{Format, OutputOptions, TEXT_OR_JSON};
use crate::audit::{Audit, Records, Summary};
use crate::calendar;
use crate::compile::Rules;
use crate::error::{Error, Result};
use crate::folder::Folder;
use crate::input::{self, DateOrder, Source};
use crate::ir::Outcome;
use crate::report::{self, Hashed, Provenance, Report};
use crate::syntax::Examples;

/// Input of this many bytes takes long enough to deserve a progress bar.
const LONG_RUN: u64 = 32 << 20;

const EXAMPLES: &str = "\
Examples:
  rulebook audit day.csv
  rulebook audit day.csv --as-of RA1106-5 --all
  rulebook audit trail.csv.gz facts.csv --products ours.csv -o report.html";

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
    #[command(flatten)]
    products: ProductOptions,
    /// The zone of times that have no offset [default: the rulebook's own]
    #[arg(long, value_name = "ZONE")]
    time_zone: Option<String>,
    /// Whether a date such as 03/04/2017 has its month or its day first
    #[arg(long, value_enum, ignore_case = true)]
    date_order: Option<DateOrder>,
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

pub fn run(args: &Args, options: &RuleOptions) -> Result<Status> {
    let inputs = args.files.iter().chain(&args.products.products).chain(&options.rules);
    let destination = args.output.destination(TEXT_OR_JSON, inputs)?;
    let folder = options.folder()?;
    let mut rules = folder.compile(Examples::Skip)?;
    let products = args.products.add_to(&mut rules)?;
    let as_of = args.as_of.chosen(&rules.book)?;
    let records = args.read(&rules)?;
    let audit = Audit::run(&rules, &records, as_of, args.all);
    let report = Report {
        summary: audit.summary(),
        audit: &audit,
        provenance: args.provenance(&folder, products),
    };
    destination.write(|out| match destination.format {
        Format::Json => report::json::write(&report, out),
        _ => report::text::write(&report, out),
    })?;
    Ok(Status::found(args.fails(&report.summary)))
}

impl Args {
    fn read(&self, rules: &Rules) -> Result<Records> {
        let zone = match &self.time_zone {
            None => rules.clock.zone().clone(),
            Some(name) => calendar::zone(name).ok_or_else(|| {
                Error::new(
                    format!("`{name}` is not a time zone"),
                    "name a region and a city, such as `Europe/London`, or `UTC`",
                )
            })?,
        };
        let sources = self.files.iter().map(|path| open(path)).collect::<Result<_>>()?;
        let bar = progress_bar(
            self.files.iter().filter_map(|path| path.metadata().ok()).map(|file| file.len()).sum(),
        );
        let options = input::Options {
            vocabulary: &rules.book.vocabulary,
            catalogue: &rules.catalogue,
            zone,
            skip_bad_rows: self.skip_bad_rows,
            date_order: self.date_order,
            progress: &|bytes| bar.inc(bytes),
        };
        let records = Records::read(sources, rules, &options);
        bar.finish_and_clear();
        records
    }

    fn provenance(&self, folder: &Folder, products: Vec<Hashed>) -> Provenance {
        fn name(value: &impl ValueEnum) -> String {
            value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
        }
        let valued = [
            ("--as-of", self.as_of.as_of.clone()),
            ("--rules", folder.name.clone()),
            ("--time-zone", self.time_zone.clone()),
            ("--date-order", self.date_order.as_ref().map(name)),
        ];
        let options =
            (valued.into_iter().filter_map(|(flag, value)| Some(format!("{flag} {}", value?))))
                .chain(products.iter().map(|list| format!("--products {}", list.name)))
                .chain(self.fail_on.iter().map(|outcome| format!("--fail-on {}", name(outcome))))
                .chain(
                    [("--all", self.all), ("--skip-bad-rows", self.skip_bad_rows)]
                        .into_iter()
                        .filter(|flag| flag.1)
                        .map(|flag| flag.0.to_owned()),
                );
        Provenance {
            tool: format!("rulebook {}", env!("CARGO_PKG_VERSION")),
            options: options.collect(),
            rules: Hashed {
                name: folder.name.clone().unwrap_or_else(|| "built in".to_owned()),
                sha256: folder.sha256(),
            },
            products,
        }
    }

    fn fails(&self, summary: &Summary) -> bool {
        let is_strictest = self.fail_on.contains(&FailOn::Undetermined);
        let has = |outcome| summary.counts.of(outcome) > 0;
        has(Outcome::Violation)
            || (has(Outcome::Review) && (is_strictest || self.fail_on.contains(&FailOn::Review)))
            || (is_strictest && (has(Outcome::Undetermined) || summary.judged == 0))
    }
}

fn open(path: &Path) -> Result<Source> {
    let name = path.display().to_string();
    if name == "-" {
        return Ok(Source { name, bytes: Box::new(io::stdin()) });
    }
    let file =
        if path.is_dir() { Err(io::ErrorKind::IsADirectory.into()) } else { File::open(path) };
    let file = file.map_err(|error| Error::io("read", &name, &error))?;
    Ok(Source { name, bytes: Box::new(file) })
}

/// It draws itself only on a terminal.
fn progress_bar(bytes: u64) -> ProgressBar {
    let target =
        if bytes >= LONG_RUN { ProgressDrawTarget::stderr() } else { ProgressDrawTarget::hidden() };
    let style =
        ProgressStyle::with_template("reading {wide_bar} {bytes} of {total_bytes}, {eta} left");
    ProgressBar::with_draw_target(Some(bytes), target)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}
