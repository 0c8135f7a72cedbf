//! Gathers the readings that findings name, so that a report gives each in full once, at its end.

use std::collections::BTreeMap;

use crate::engine::audit::{Audit, Change, Comparison, Finding};

#[derive(Default)]
pub struct Readings<'a> {
    /// One name may have had different texts in different versions.
    by_name: BTreeMap<&'a str, Vec<Wording<'a>>>,
}

struct Wording<'a> {
    text: &'a str,
    /// The version of the first finding that used this text.
    version: String,
}

impl<'a> Readings<'a> {
    pub fn add(&mut self, audit: &Audit<'a>, finding: &Finding) {
        for reading in audit.readings_of(finding) {
            let wordings = self.by_name.entry(&reading.name).or_default();
            if wordings.iter().all(|wording| wording.text != reading.text) {
                wordings.push(Wording { text: &reading.text, version: finding.version_name() });
            }
        }
    }

    pub fn add_change(&mut self, comparison: &Comparison<'a>, change: &Change) {
        comparison.sides(change).for_each(|(audit, finding)| self.add(audit, finding));
    }

    /// Each reading's text by its name. If it had several, each is given with its version.
    pub fn texts(&self) -> BTreeMap<&'a str, String> {
        let entries = self.by_name.iter().map(|(name, wordings)| {
            let parts = wordings.iter().map(|Wording { text, version }| match wordings.len() {
                1 => (*text).to_owned(),
                _ => format!("Under {version}: {text}"),
            });
            (*name, parts.collect::<Vec<_>>().join(" ").replace('\n', " "))
        });
        entries.collect()
    }
}
