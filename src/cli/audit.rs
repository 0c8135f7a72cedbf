//! `rulebook audit`

use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::Status;
use super::inputs::Inputs;
use super::options::{AsOfOption, ProductOptions, RuleOptions};
use super::output::{Destination, Format, OutputOptions};
use super::progress::Progress;
use crate::engine::audit::{Audit, Comparison, Counts, Records};
use crate::input::{self, DateOrder};
use crate::language::folder::Folder;
use crate::language::syntax::Examples;
use crate::model::as_of::AsOf;
use crate::model::calendar;
use crate::model::error::{Error, Result};
use crate::model::ir::Outcome;
use crate::model::rules::Rules;
use crate::model::words::counted;
use crate::output::report::{self, Compared, Hashed, Listing, Provenance, Report};

/// An explanation is no table, so it has only the first three.
const FORMATS: [Format; 5] = [Format::Text, Format::Json, Format::Html, Format::Csv, Format::Xlsx];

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

/// What `--compare` names.
struct Other {
    /// With none, it is another version of the same rules.
    folder: Option<(Folder, Rules)>,
    as_of: Option<AsOf>,
}

pub fn run(args: &Args, options: &RuleOptions) -> Result<Status> {
    let read = args.files.iter().chain(&args.products.products);
    let formats = if args.explain.is_some() { &FORMATS[..3] } else { &FORMATS };
    let destination =
        args.output.destination(formats, read.chain(&options.rules).chain(&args.compare))?;
    let folder = options.folder()?;
    // Freeing the rules piece by piece would take a tenth of a small audit's time.
    let mut rules = ManuallyDrop::new(folder.compile(Examples::Skip)?);
    let products = args.products.add_to(&mut rules)?;
    let as_of = args.as_of.chosen(&rules)?;
    let other = args.compare.as_deref().map(|name| args.other(name, &rules, as_of)).transpose()?;
    let other_folder = other.as_ref().and_then(|other| other.folder.as_ref());

    let inputs = Inputs::new(&args.files, other_folder.is_some())?;
    let progress = Progress::start();
    let records = args.read(&inputs, &rules, &progress)?;
    // Another folder may have other columns, calendars and products.
    let reread = other_folder.map(|(_, rules)| args.read(&inputs, rules, &progress)).transpose()?;
    reread.iter().try_for_each(|again| records.check_same_files(again))?;

    progress.doing(format!("judging {}", counted(records.events.count(), "event")));
    let keep_all = args.all || args.explain.is_some() || other.is_some();
    let audit = Audit::run(&rules, &records, as_of, keep_all);
    let explanation = args.explain.as_deref().map(|id| audit.explain(id)).transpose()?;
    let after = other.as_ref().map(|other| {
        let rules = other_folder.map_or(&*rules, |(_, rules)| rules);
        Audit::run(rules, reread.as_ref().unwrap_or(&records), other.as_of, true)
    });
    let compared = after.as_ref().map(|after| Compared {
        comparison: Comparison::new(&audit, after, args.all),
        after: after.summary(),
    });
    let report = Report {
        audit: &audit,
        summary: audit.summary(),
        provenance: args.provenance(&folder, other_folder.map(|(folder, _)| folder), products),
        listing: (explanation.as_ref().map(Listing::Explanation))
            .or(compared.as_ref().map(Listing::Changes))
            .unwrap_or(Listing::Findings),
    };
    write(&report, &destination, progress)?;
    Ok(Status::found(match report.listing {
        Listing::Findings => args.fails(report.summary.counts),
        Listing::Explanation(explanation) => args.fails(explanation.counts()),
        Listing::Changes(compared) => {
            compared.comparison.count() > 0
                || (!args.fail_on.is_empty() && args.fails(report.summary.counts))
        }
    }))
}

fn write(report: &Report<'_>, destination: &Destination, progress: Progress) -> Result<()> {
    progress.doing("writing the report".to_owned());
    // A report on standard output may be sharing the screen.
    let progress = destination.is_file().then_some(progress);
    destination.write(|out| match destination.format {
        Format::Json => report::json::write(report, out),
        Format::Html => report::html::write(report, out),
        Format::Csv => report::workpaper::csv::write(report, out),
        Format::Xlsx => report::workpaper::xlsx::write(report, out),
        _ => report::text::write(report, out),
    })?;
    if let Some(progress) = progress {
        drop(progress);
        // The report is safe, whatever becomes of this line.
        drop(report::text::totals(report, &mut anstream::stderr()));
    }
    Ok(())
}

impl Args {
    fn other(&self, name: &Path, usual: &Rules, as_of: Option<AsOf>) -> Result<Other> {
        let text = name.to_string_lossy();
        let is_path = name.exists() || text.contains(std::path::is_separator);
        let is_date = text.starts_with(|c: char| c.is_ascii_digit()) && !name.exists();
        match AsOf::parse(usual, &text) {
            Ok(as_of) => return Ok(Other { folder: None, as_of: Some(as_of) }),
            Err(error) if is_date || !is_path => return Err(error),
            Err(_) => {}
        }
        let folder = Folder::open(name, super::remedies::WORDS)?;
        let mut rules = folder.compile(Examples::Skip)?;
        self.products.add_to(&mut rules)?;
        let latest = AsOf::latest(&rules.book);
        // A draft of a coming notice would never be in force for trades that are already made.
        let as_of = match latest.date > AsOf::latest(&usual.book).date {
            true => Some(latest),
            false => as_of.map(|AsOf { date, .. }| AsOf { era: rules.book.version_on(date), date }),
        };
        Ok(Other { folder: Some((folder, rules)), as_of })
    }

    fn read(&self, inputs: &Inputs<'_>, rules: &Rules, progress: &Progress) -> Result<Records> {
        let zone = match &self.time_zone {
            None => rules.clock.zone().clone(),
            Some(name) => calendar::zone(name).ok_or_else(|| {
                Error::new(
                    format!("`{name}` is not a time zone"),
                    "name a region and a city, such as `Europe/London`, or `UTC`",
                )
            })?,
        };
        progress.reading(inputs.bytes());
        let options = input::Options {
            vocabulary: &rules.book.vocabulary,
            catalogue: &rules.catalogue,
            zone,
            shell: rules.shell,
            skip_bad_rows: self.skip_bad_rows,
            date_order: self.date_order,
            progress: &|bytes| progress.read(bytes),
        };
        Records::read(inputs.sources()?, rules, &options)
    }

    fn provenance(
        &self,
        folder: &Folder,
        other: Option<&Folder>,
        products: Vec<Hashed>,
    ) -> Provenance {
        fn name(value: &impl ValueEnum) -> String {
            value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
        }
        let valued = [
            ("--as-of", self.as_of.as_of.clone()),
            ("--explain", self.explain.clone()),
            ("--compare", self.compare.as_ref().map(|name| name.display().to_string())),
            ("--rules", folder.name.clone()),
            ("--time-zone", self.time_zone.clone()),
            ("--date-order", self.date_order.as_ref().map(name)),
        ];
        let options = (valued
            .into_iter()
            .filter_map(|(flag, value)| Some(format!("{flag} {}", typed(&value?)))))
        .chain(products.iter().map(|list| format!("--products {}", typed(&list.name))))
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
            rules: hashed(folder),
            compared_rules: other.map(hashed),
            products,
        }
    }

    fn fails(&self, counts: Counts) -> bool {
        let is_strictest = self.fail_on.contains(&FailOn::Undetermined);
        let has = |outcome| counts.of(outcome) > 0;
        has(Outcome::Violation)
            || (has(Outcome::Review) && (is_strictest || self.fail_on.contains(&FailOn::Review)))
            || (is_strictest && (has(Outcome::Undetermined) || counts.total() == 0))
    }
}

fn hashed(folder: &Folder) -> Hashed {
    let name = folder.name.clone().unwrap_or_else(|| "built in".to_owned());
    Hashed { name, sha256: folder.sha256() }
}

/// An option's value, quoted if it has spaces.
fn typed(value: &str) -> String {
    if value.contains(char::is_whitespace) { format!("\"{value}\"") } else { value.to_owned() }
}
