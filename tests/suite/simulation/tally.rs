//! What a run found: counts by kind of story, and the stories that were judged wrongly.

use std::collections::BTreeMap;
use std::fmt;

use rulebook::Outcome;

use super::kinds::Kind;
use super::products::Method;

#[derive(Default, Clone, Copy)]
pub struct Counts {
    pub stories: usize,
    pub violation: usize,
    pub review: usize,
    pub undetermined: usize,
}

#[derive(Default)]
pub struct Tally {
    pub lawful: Counts,
    pub cheats: Counts,
    by_kind: BTreeMap<Label, Counts>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Label {
    is_cheat: bool,
    method: Method,
    name: &'static str,
}

/// Stories that went wrong, by what went wrong: how many did, and the shortest of them.
#[derive(Default)]
pub struct Faults(BTreeMap<String, (usize, String)>);

impl Counts {
    pub fn flagged(self) -> usize {
        self.violation + self.review + self.undetermined
    }

    fn add(&mut self, outcome: Outcome) {
        self.stories += 1;
        self.violation += usize::from(outcome == Outcome::Violation);
        self.review += usize::from(outcome == Outcome::Review);
        self.undetermined += usize::from(outcome == Outcome::Undetermined);
    }
}

impl Tally {
    pub fn add(&mut self, kind: Kind, outcome: Outcome) {
        let label = Label { is_cheat: !kind.is_lawful(), method: kind.method, name: kind.name };
        if label.is_cheat { &mut self.cheats } else { &mut self.lawful }.add(outcome);
        self.by_kind.entry(label).or_default().add(outcome);
    }
}

impl Faults {
    pub fn add(&mut self, fault: String, exhibit: String) {
        let (count, shortest) = self.0.entry(fault).or_default();
        *count += 1;
        if shortest.is_empty() || exhibit.len() < shortest.len() {
            *shortest = exhibit;
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { stories, violation, review, undetermined } = self;
        write!(f, "{stories:7} {violation:9} {review:6} {undetermined:12}")
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "stories violation review undetermined")?;
        for (Label { is_cheat, method, name }, counts) in &self.by_kind {
            let conduct = if *is_cheat { "cheat" } else { "lawful" };
            writeln!(f, "{counts}  {conduct}: {method:?}, {name}")?;
        }
        writeln!(f, "{}  all lawful stories\n{}  all cheats", self.lawful, self.cheats)
    }
}

impl fmt::Display for Faults {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (fault, (count, exhibit)) in &self.0 {
            writeln!(f, "\n== {fault} ({count}), such as\n{exhibit}")?;
        }
        Ok(())
    }
}
