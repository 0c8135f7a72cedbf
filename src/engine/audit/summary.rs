//! The totals of an audit, and for each rule that judged nothing, why.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use serde::{Serialize, Serializer};

use super::{Audit, as_map};
use crate::engine::eval::{Judgement, NeedFinder, Tally, version_applied};
use crate::model::as_of::InForce;
use crate::model::events::name_hash;
use crate::model::id::IdList;
use crate::model::ir::{
    Clause, GroupingId, KindId, MOST_PARTNERS, Outcome, Subject, Version, VersionId,
    citation_order, rule_number,
};
use crate::model::values;
use crate::model::words::{counted, list, thousands};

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
    /// The versions that judged something, by name; failing any, those in force for the events.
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

impl Counts {
    pub fn of(&self, outcome: Outcome) -> usize {
        self.0[outcome as usize]
    }

    /// `2 violations` and so on, gravest first.
    pub fn phrases(&self) -> [(Outcome, String); 5] {
        Outcome::GRAVEST_FIRST.map(|outcome| {
            let number = thousands(&self.of(outcome).to_string());
            let phrase = match outcome {
                Outcome::Violation | Outcome::Pass => counted(self.of(outcome), outcome.name()),
                Outcome::Review => format!("{number} for review"),
                Outcome::Undetermined | Outcome::Exempt => format!("{number} {outcome}"),
            };
            (outcome, phrase)
        })
    }

    pub fn total(&self) -> usize {
        self.0.iter().sum()
    }

    fn add(&mut self, more: &Tally) {
        self.0.iter_mut().zip(more).for_each(|(count, more)| *count += more);
    }
}

impl FromIterator<Outcome> for Counts {
    fn from_iter<I: IntoIterator<Item = Outcome>>(outcomes: I) -> Self {
        let mut counts = Self::default();
        outcomes.into_iter().for_each(|outcome| counts.0[outcome as usize] += 1);
        counts
    }
}

impl Summary {
    /// The rules that judged nothing, under each reason. `checked` picks those that have checks.
    pub fn idle(&self, checked: bool) -> Vec<(&str, Vec<&str>)> {
        let mut groups: Vec<(&str, Vec<&str>)> = Vec::new();
        for rule in self.rules.iter().filter(|rule| rule.checked == checked) {
            let Some(why) = &rule.why else { continue };
            match groups.iter_mut().find(|(known, _)| known == why) {
                Some((_, rules)) => rules.push(&rule.rule),
                None => groups.push((why, vec![&rule.rule])),
            }
        }
        groups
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
        let Judgement { tallies, in_force, .. } = &self.judgement;
        // A rule has one line for all versions, under its latest title.
        let mut rules: BTreeMap<_, (&Clause, VersionId, Counts)> = BTreeMap::new();
        let mut counts = Counts::default();
        for in_force in in_force {
            let version = version_applied(*in_force, book);
            for (id, clause) in
                book.versions[version].clauses.with_ids().filter(|(_, clause)| is_listed(clause))
            {
                let key = citation_order(&clause.citation);
                let mut of_rule = rules.get(&key).map(|(_, _, so_far)| *so_far).unwrap_or_default();
                let tally = tallies.get(&(*in_force, id)).copied().unwrap_or_default();
                of_rule.add(&tally);
                counts.add(&tally);
                rules.insert(key, (clause, version, of_rule));
            }
        }
        let is_named = |version: &&InForce| {
            // What an older text lacks is judged beside it, and under no version.
            let is_partial = version.is_some_and(|it| !book.versions[it].has(book.base_notice()));
            is_partial
                || counts.total() == 0
                || tallies.keys().any(|(judged_by, _)| judged_by == *version)
        };
        let versions = in_force.iter().filter(is_named).flatten();
        let mut versions: Vec<&Version> = versions.map(|id| &book.versions[*id]).collect();
        versions.dedup_by_key(|version| version.effective);
        let mut finders = BTreeMap::new();
        let rules = rules.into_values().map(|(clause, version, counts)| RuleSummary {
            rule: clause.citation.clone(),
            title: clause.title.clone(),
            checked: !clause.checks.is_empty(),
            judged: counts.total(),
            counts,
            why: (counts.total() == 0).then(|| {
                let new = || NeedFinder::new(&book.versions[version]);
                self.why_idle(clause, finders.entry(version).or_insert_with(new))
            }),
        });
        let kinds = book
            .vocabulary
            .recorded_kinds()
            .with_ids()
            .map(|(id, kind)| (kind.name.clone(), events.table(id).rows()));
        let mut notes = self.records.ledger.notes.clone();
        let groupings = self.rules.book.vocabulary.groups.ids();
        notes.extend(groupings.filter_map(|id| self.split_ids(id)).chain(self.crowded_pairs()));
        notes.extend(self.rules_of_a_later_text());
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
            versions: versions.into_iter().map(Version::name).collect(),
            rules: rules.collect(),
            notes,
        }
    }

    /// Says which ids name more than one group, since a reader may have expected only one.
    fn split_ids(&self, grouping: GroupingId) -> Option<String> {
        const MOST_NAMED: usize = 5;
        let mut counts: HashMap<u64, (usize, usize)> = HashMap::default();
        let groups = self.records.events.groups();
        for (position, group) in groups.iter().enumerate().filter(|(_, it)| it.grouping == grouping)
        {
            counts.entry(name_hash(&group.name)).or_insert((position, 0)).1 += 1;
        }
        let mut split: Vec<_> = counts.into_values().filter(|(_, count)| *count > 1).collect();
        split.sort_unstable();
        let noun = &self.rules.book.vocabulary.groups[grouping].name;
        let named = split.iter().take(MOST_NAMED).map(|(first, count)| {
            format!("`{}` into {}", groups[*first].name, counted(*count, noun))
        });
        let more = split.len().saturating_sub(MOST_NAMED);
        let all = list(named.chain((more > 0).then(|| counted(more, "other id"))), "and");
        (!split.is_empty()).then(|| {
            format!("An id that was used again for another {noun} was split, and each part judged alone: {all}.")
        })
    }

    /// Where the oldest versions lack rules of a notice that does not say that it amends them, it may
    /// be that they were put before it and hold only a part.
    fn rules_of_a_later_text(&self) -> Option<String> {
        let book = &self.rules.book;
        let oldest = &book.versions[self.judgement.in_force.iter().copied().flatten().next()?];
        let is_partial = !oldest.has(book.base_notice());
        let unamended = book.notices.with_ids().take_while(|(_, notice)| !notice.is_amendment());
        let (id, later) = match is_partial {
            true => (book.base_notice(), &book.notices[book.base_notice()]),
            false => unamended.into_iter().find(|(id, _)| !oldest.has(*id))?,
        };
        let clauses = book.versions[book.version_made_by(id)].clauses.iter();
        let lacking = clauses.filter(|clause| is_listed(clause) && oldest.is_silent_on(clause));
        let mut numbers: Vec<&str> = lacking.map(|clause| rule_number(&clause.citation)).collect();
        numbers.dedup();
        let (older, later) = (oldest.name(), later.name());
        let consequence = match is_partial {
            true => "What those would judge on its dates is undetermined.".to_owned(),
            false => format!(
                "Those were not applied on its dates. If they were then in force, write `precedes \
                 {later}` in its notice; if they are new, write `follows {older}` in the later one."
            ),
        };
        let numbers = Some(list(numbers, "and")).filter(|numbers| !numbers.is_empty())?;
        Some(format!("{older} lacks rules that {later} has, under {numbers}. {consequence}"))
    }

    fn crowded_pairs(&self) -> impl Iterator<Item = String> {
        let kinds = &self.rules.book.vocabulary.kinds;
        kinds.with_ids().filter_map(|(id, kind)| {
            let (crowded, pairing) =
                (self.records.events.crowded_pairs(id), kind.pairing.as_ref()?);
            let member = values::with_article(&kinds[pairing.members[1].kind].name);
            (crowded > 0).then(|| {
                format!(
                    "In {}, {member} could have made {} with more than {MOST_PARTNERS} others. Of \
                     those that were not filled together with it, only the {MOST_PARTNERS} latest \
                     were judged.",
                    counted(crowded, "case"),
                    values::with_article(&kind.name),
                )
            })
        })
    }

    fn why_idle(&self, clause: &Clause, needs: &NeedFinder<'_>) -> String {
        if clause.checks.is_empty() {
            let why = clause.not_checked.as_deref().filter(|_| clause.text_held);
            return why.map_or_else(|| "the text is not held".to_owned(), lower_case_clause);
        }
        let (vocabulary, events) = (&self.rules.book.vocabulary, &self.records.events);
        // No file supplies pairs, so where there are none it is their members that may be absent.
        let supplied = |kind: KindId| {
            vocabulary.kinds[kind].pairing.as_ref().map_or(kind, |pairing| pairing.members[1].kind)
        };
        let is_absent = |kind: &KindId| events.table(*kind).rows() == 0;
        let (mut absent, mut ungrouped, mut had_subjects) =
            (BTreeSet::new(), BTreeSet::new(), false);
        for check in &clause.checks {
            let needed: Vec<KindId> =
                needs.kinds(check).into_iter().map(supplied).filter(is_absent).collect();
            match check.subject {
                Subject::Event(kind) if is_absent(&supplied(kind)) => {
                    absent.extend([supplied(kind)])
                }
                _ if !needed.is_empty() => absent.extend(needed),
                Subject::Group(id) if events.groups().iter().all(|group| group.grouping != id) => {
                    ungrouped.insert(id);
                }
                _ => had_subjects = true,
            }
        }
        let absent = list(absent.iter().map(|kind| &vocabulary.kinds[*kind].name), "or");
        let mut reasons = Vec::new();
        if !absent.is_empty() {
            reasons.push(format!("no {absent} rows were supplied"));
        }
        for id in ungrouped {
            reasons.push(format!(
                "no row names {}",
                values::with_article(&vocabulary.groups[id].name)
            ));
        }
        if had_subjects {
            let which = if reasons.is_empty() { "in the records" } else { "else" };
            reasons.push(format!("nothing {which} is within scope"));
        }
        list(reasons, "and")
    }
}

/// Headings, reserved numbers and exceptions have no line of their own.
fn is_listed(clause: &Clause) -> bool {
    !clause.is_exception()
        && !clause.reserved
        && (!clause.checks.is_empty() || !clause.text_held || clause.not_checked.is_some())
}

fn lower_case_clause(sentence: &str) -> String {
    let mut letters = sentence.trim_end_matches('.').chars();
    letters.next().into_iter().flat_map(char::to_lowercase).chain(letters).collect()
}
