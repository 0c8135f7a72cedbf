//! An audit: the verdicts on some records, put into words as findings, and a summary of them.

mod compare;
mod dispute;
mod explain;
mod finding;
mod pair;
mod parties;
mod summary;
mod windows;
mod wording;

pub use compare::{Change, Comparison, Kind as ChangeKind};
pub use explain::{Case, Explanation};
pub use finding::{EventRecord, Finding, Row};
pub use parties::Parties;
pub use summary::{Counts, Summary};
pub use windows::{Sense, Stretch};

use std::collections::{BTreeMap, HashSet};

use rayon::prelude::*;
use serde::{Serialize, Serializer};

use crate::engine::eval::{Account, Engine, Judgement, Verdict};
use crate::input::{self, Input, Ledger, Source};
use crate::model::as_of::AsOf;
use crate::model::error::{Error, Result};
use crate::model::events::Events;
use crate::model::events::GroupId;
use crate::model::ir::{Clause, Reading, Version};
use crate::model::rules::Rules;
use crate::model::words::list;

/// Findings are put into words this many at a time, so that millions never sit in memory.
const FINDINGS_AT_ONCE: usize = 4_096;
const FINDINGS_PER_TASK: usize = 256;

/// What was read, and the account of where it came from.
#[derive(Debug)]
pub struct Records {
    pub events: Events,
    pub ledger: Ledger,
}

impl Records {
    /// Refuses input with no events, which would otherwise look like a clean audit.
    pub fn read(sources: Vec<Source>, rules: &Rules, options: &input::Options<'_>) -> Result<Self> {
        let Input { batch, ledger } = input::read(sources, options)?;
        if batch.count() == 0 {
            let files = list(ledger.files.iter().map(|file| format!("`{}`", file.name)), "or");
            let set_aside = ledger.files.iter().flat_map(|file| &file.set_aside);
            let reasons =
                list(set_aside.map(|rows| format!("{} ({})", rows.reason, rows.rows)), "and");
            let help = if reasons.is_empty() {
                "check that it is the right file, and that it is not cut off".to_owned()
            } else {
                format!("check that it is the right file; its rows were set aside: {reasons}")
            };
            return Err(Error::new(
                format!("no events were read from {files}, so nothing was audited"),
                help,
            ));
        }
        Ok(Self { events: Events::new(batch, rules), ledger })
    }

    /// Refuses a second reading whose files are no longer what they were.
    pub fn check_same_files(&self, again: &Self) -> Result<()> {
        let is_known = |hash| self.ledger.files.iter().any(|file| file.sha256 == hash);
        match again.ledger.files.iter().find(|file| !is_known(file.sha256.as_str())) {
            None => Ok(()),
            Some(file) => Err(Error::new(
                format!("`{}` changed while it was being read", file.name),
                "audit a copy that nothing is writing to",
            )),
        }
    }
}

pub struct Audit<'a> {
    pub rules: &'a Rules,
    pub records: &'a Records,
    pub as_of: Option<AsOf>,
    pub engine: Engine<'a>,
    pub judgement: Judgement,
    /// Whether every input can be told by its name alone, without its folder.
    short_names: bool,
}

impl<'a> Audit<'a> {
    /// With `keep_all`, passes and exemptions become findings too.
    pub fn run(
        rules: &'a Rules,
        records: &'a Records,
        as_of: Option<AsOf>,
        keep_all: bool,
    ) -> Self {
        Self::run_on(Engine::new(rules, &records.events), records, as_of, keep_all)
    }

    /// The same, given an engine for the events of `records`.
    pub fn run_on(
        engine: Engine<'a>,
        records: &'a Records,
        as_of: Option<AsOf>,
        keep_all: bool,
    ) -> Self {
        let rules = engine.rules;
        let judgement = engine.judge(as_of.as_ref().map(|as_of| &as_of.texts[..]), keep_all);
        let files = &records.ledger.files;
        let names: HashSet<&str> = files.iter().map(|file| file_name(&file.name)).collect();
        Self { rules, records, as_of, engine, judgement, short_names: names.len() == files.len() }
    }

    /// `day.csv:5`
    pub fn place(&self, Row { file, line }: &Row) -> String {
        format!("{}:{line}", if self.short_names { file_name(file) } else { file })
    }

    /// In order of time.
    pub fn findings(&self) -> impl Iterator<Item = Finding> {
        self.judgement.verdicts.chunks(FINDINGS_AT_ONCE).flat_map(|verdicts| {
            let tasks = verdicts.par_chunks(FINDINGS_PER_TASK);
            tasks.flat_map_iter(|verdicts| self.findings_of(verdicts)).collect::<Vec<_>>()
        })
    }

    pub fn version_of(&self, verdict: &Verdict) -> &'a Version {
        &self.rules.book.versions[verdict.version()]
    }

    pub fn clause_of(&self, verdict: &Verdict) -> &'a Clause {
        &self.version_of(verdict).clauses[verdict.clause]
    }

    /// What the rulebook calls this sort of group.
    fn noun_of(&self, group: GroupId) -> &'a str {
        &self.rules.book.vocabulary.groups[self.records.events.groups()[group].grouping].name
    }

    /// What the rulebook calls a finding's deal.
    pub fn group_noun(&self) -> &'a str {
        self.rules.book.vocabulary.groups.first().map_or("group", |group| &group.name)
    }

    /// The readings that a finding names, with their texts.
    pub fn readings_of(&self, finding: &Finding) -> impl Iterator<Item = &'a Reading> {
        let readings = &self.version_of(&finding.verdict).readings;
        readings.iter().filter(|reading| finding.readings.contains(&reading.name))
    }

    pub fn findings_of(&self, verdicts: &[Verdict]) -> Vec<Finding> {
        let mut account_of = self.accounts();
        verdicts.iter().map(|verdict| self.finding(verdict, &mut account_of)).collect()
    }

    /// A function that gives the account of any verdict. It keeps one evaluator for each version,
    /// so that verdicts share what has been worked out.
    fn accounts(&self) -> impl FnMut(&Verdict) -> Account {
        let mut evaluators = BTreeMap::new();
        move |verdict| {
            let version = verdict.version();
            let new = || self.engine.tracing_evaluator(version);
            evaluators.entry(version).or_insert_with(new).account_of(verdict)
        }
    }
}

/// Writes pairs as a JSON object, in their order.
fn as_map<S: Serializer>(
    pairs: &[(String, impl Serialize)],
    serializer: S,
) -> std::result::Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(key, value)| (key, value)))
}

/// The last part of a path, whichever system it was written on.
fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}
