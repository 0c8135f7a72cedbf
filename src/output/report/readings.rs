//! The readings that a report's findings name, gathered to be spelt out once at its end.

use std::collections::BTreeMap;

use crate::engine::audit::{Audit, Change, Comparison, Finding};

/// Under each name, every text that it had, with the first version met that had it.
#[derive(Default)]
pub struct Readings<'a>(BTreeMap<&'a str, Vec<(&'a str, String)>>);

impl<'a> Readings<'a> {
    pub fn add(&mut self, audit: &Audit<'a>, finding: &Finding) {
        for reading in audit.readings_of(finding) {
            let texts = self.0.entry(&reading.name).or_default();
            if texts.iter().all(|(text, _)| *text != reading.text) {
                texts.push((&reading.text, finding.version_name()));
            }
        }
    }

    pub fn add_change(&mut self, comparison: &Comparison<'a>, change: &Change) {
        comparison.sides(change).for_each(|(audit, finding)| self.add(audit, finding));
    }

    pub fn spelt_out(&self) -> BTreeMap<&'a str, String> {
        let entries = self.0.iter().map(|(name, texts)| {
            let parts = texts.iter().map(|(text, version)| match texts.len() {
                1 => (*text).to_owned(),
                _ => format!("Under {version}: {text}"),
            });
            (*name, parts.collect::<Vec<_>>().join(" ").replace('\n', " "))
        });
        entries.collect()
    }
}
