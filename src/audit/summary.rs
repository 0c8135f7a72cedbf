//! The totals of an audit, and for each rule that judged nothing, why.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Serialize, Serializer};

use super::Audit;
use crate::eval::Tally;
use crate::ir::{
    Check, Clause, Expr, KindId, Op, Outcome, Subject, Target, Version, citation_order,
};
use crate::words::{counted, list};

#[derive(Debug, Clone, Serialize)]
pub struct Summary {
    pub events: usize,
    #[serde(flatten)]
    pub counts: Counts,
    /// How many verdicts were reached. With none, the audit shows nothing either way.
    pub judged: usize,
    /// The events of each kind that has any.
    #[serde(serialize_with = "as_map")]
    pub kinds: Vec<(String, usize)>,
    /// The versions in force for the events, by name.
    pub versions: Vec<String>,
    pub rules: Vec<RuleSummary>,
    /// What was ignored or assumed.
    pub notes: Vec<String>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Counts(Tally);

#[derive(Debug, Clone, Serialize)]
pub struct RuleSummary {
    pub rule: String,
    pub title: String,
    /// Whether the rule has any check to run.
    pub checked: bool,
    pub judged: usize,
    #[serde(flatten)]
    pub counts: Counts,
    /// Why it judged nothing.
    pub why: Option<String>,
}

fn as_map<S: Serializer>(kinds: &[(String, usize)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(kinds.iter().map(|(kind, count)| (kind, count)))
}

impl Counts {
    pub fn of(&self, outcome: Outcome) -> usize {
        self.0[outcome as usize]
    }

    fn total(&self) -> usize {
        self.0.iter().sum()
    }

    fn add(&mut self, more: &Tally) {
        self.0.iter_mut().zip(more).for_each(|(count, more)| *count += more);
    }
}

impl Serialize for Counts {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(Outcome::GRAVEST_FIRST.map(|outcome| (outcome, self.of(outcome))))
    }
}

impl Audit<'_> {
    pub fn summary(&self) -> Summary {
        let (book, events) = (&self.rules.book, &self.records.events);
        let eras = self.engine.eras_in_use(self.as_of.map(|as_of| as_of.era));
        let mut rules: BTreeMap<_, (&Clause, &Version, Counts)> = BTreeMap::new();
        let mut counts = Counts::default();
        for era in &eras {
            let version = &book.versions[era.unwrap_or(0)];
            for (id, clause) in
                version.clauses.iter().enumerate().filter(|(_, clause)| is_listed(clause))
            {
                let key = citation_order(&clause.citation);
                let mut own = rules.get(&key).map(|(_, _, own)| *own).unwrap_or_default();
                let tally = self.judgement.tallies.get(&(*era, id)).copied().unwrap_or_default();
                own.add(&tally);
                counts.add(&tally);
                rules.insert(key, (clause, version, own));
            }
        }
        let rules = rules.into_values().map(|(clause, version, counts)| RuleSummary {
            rule: clause.citation.clone(),
            title: clause.title.clone(),
            checked: !clause.checks.is_empty(),
            judged: counts.total(),
            counts,
            why: (counts.total() == 0).then(|| self.why_idle(clause, version)),
        });
        let kinds = book
            .vocabulary
            .kinds
            .iter()
            .enumerate()
            .map(|(id, kind)| (kind.name.clone(), events.table(id).rows()));
        let mut notes = self.records.ledger.notes.clone();
        if counts.total() == 0 {
            notes.insert(
                0,
                "No rule had anything to judge, so this audit shows nothing either way.".to_owned(),
            );
        }
        Summary {
            events: events.count(),
            counts,
            judged: counts.total(),
            kinds: kinds.filter(|(_, count)| *count > 0).collect(),
            versions: eras
                .into_iter()
                .flatten()
                .map(|version| book.versions[version].name())
                .collect(),
            rules: rules.collect(),
            notes,
        }
    }

    fn why_idle(&self, clause: &Clause, version: &Version) -> String {
        if clause.checks.is_empty() {
            let why = clause.not_checked.as_deref().filter(|_| clause.text_held);
            return why.map_or_else(|| "its text is not held".to_owned(), lower_case_clause);
        }
        let (vocabulary, events) = (&self.rules.book.vocabulary, &self.records.events);
        let is_absent = |kind: &KindId| events.table(*kind).rows() == 0;
        let (mut absent, mut unmet, mut ungrouped) = (BTreeSet::new(), BTreeSet::new(), None);
        for check in &clause.checks {
            let needed: Vec<KindId> =
                needed_kinds(check, version).into_iter().filter(is_absent).collect();
            match check.subject {
                Subject::Event(kind) if is_absent(&kind) => drop(absent.insert(kind)),
                _ if !needed.is_empty() => absent.extend(needed),
                Subject::Event(kind) => drop(
                    unmet.insert(counted(events.table(kind).rows(), &vocabulary.kinds[kind].name)),
                ),
                Subject::Group => match (&vocabulary.group, events.groups().len()) {
                    (Some(group), 0) => ungrouped = Some(format!("no row names a {}", group.name)),
                    (group, count) => {
                        unmet.extend(group.iter().map(|group| counted(count, &group.name)))
                    }
                },
            }
        }
        let absent = list(absent.iter().map(|kind| &vocabulary.kinds[*kind].name), "or");
        let reasons = [
            (!absent.is_empty()).then(|| format!("no {absent} rows were supplied")),
            ungrouped,
            (!unmet.is_empty())
                .then(|| format!("it covers none of the {} read", list(&unmet, "and"))),
        ];
        reasons.into_iter().flatten().collect::<Vec<_>>().join("; ")
    }
}

/// Headings and exceptions have no line of their own.
fn is_listed(clause: &Clause) -> bool {
    !clause.is_exception()
        && (!clause.checks.is_empty() || !clause.text_held || clause.not_checked.is_some())
}

fn lower_case_clause(sentence: &str) -> String {
    let mut letters = sentence.trim_end_matches('.').chars();
    letters.next().into_iter().flat_map(char::to_lowercase).chain(letters).collect()
}

/// The kinds of event without which a check can judge nothing.
fn needed_kinds(check: &Check, version: &Version) -> BTreeSet<KindId> {
    let mut kinds =
        check.trigger.as_ref().map(|trigger| needed_by(trigger, version)).unwrap_or_default();
    if let Target::Each(search) = &check.target {
        kinds.insert(search.kind);
    }
    kinds
}

fn needed_by(expr: &Expr, version: &Version) -> BTreeSet<KindId> {
    use crate::ir::LookupResult::{Earliest, Exists, Latest};
    let of = |expr| needed_by(expr, version);
    match &expr.op {
        Op::Lookup { result: Exists | Latest | Earliest, search } => BTreeSet::from([search.kind]),
        Op::Call { definition, .. } => of(&version.definitions[*definition].body),
        Op::All(conditions) => conditions.iter().flat_map(of).collect(),
        Op::Any(options) | Op::FailingThat(options) => {
            options.iter().map(of).reduce(|a, b| &a & &b).unwrap_or_default()
        }
        Op::Given(value) if value.ty != crate::ir::Type::YesNo => of(value),
        Op::Field { of: value, .. } => of(value),
        _ => BTreeSet::new(),
    }
}
