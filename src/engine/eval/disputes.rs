//! Makes one finding of the verdicts that several possible texts give on the same conduct.
//!
//! Where every text flags it alike, the verdict stands. Where they differ it is undetermined, and
//! keeps what another text said. Texts may cite different clauses, and report at different rows of
//! a deal, so verdicts are matched in rounds, from the surest match to the loosest.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::run::{Judgement, Verdict};
use super::schedule::{PeriodId, Schedule};
use super::{Engine, Judged};
use crate::model::events::EventId;
use crate::model::id::{IdList, id};
use crate::model::ir::{Outcome, VersionId, rule_number};

id! {
    /// A position in [`Judgement::disputes`].
    DisputeId for Dispute
}

/// What two possible texts made of the same conduct, where they did not say quite the same.
#[derive(Debug, Clone, Copy)]
pub struct Dispute {
    /// The outcome under the verdict's own text.
    pub outcome: Outcome,
    pub other_text: VersionId,
    /// `None` where no clause of that text gives a verdict on it.
    pub other: Option<Verdict>,
}

/// A verdict under a clause on which the texts of its period differ.
#[derive(Clone, Copy)]
pub(super) struct Contested {
    pub period: PeriodId,
    /// Its deal, or without one, its row.
    pub case: Judged,
    pub row: EventId,
    pub verdict: Verdict,
}

struct Entry<'a> {
    row: EventId,
    verdict: Verdict,
    text: VersionId,
    citation: &'a str,
    /// Some finding already speaks for it.
    is_settled: bool,
}

/// Which of an entry's row, citation and rule number must be those of another for the two to match.
type Likeness<'a> = (Option<EventId>, &'a str);

impl<'a> Entry<'a> {
    const ROUNDS: [fn(&Self) -> Likeness<'a>; 3] = [
        |entry| (Some(entry.row), entry.citation),
        |entry| (Some(entry.row), ""),
        |entry| (None, rule_number(entry.citation)),
    ];

    fn is_open(&self) -> bool {
        !self.is_settled && self.verdict.outcome.is_flagged()
    }

    fn row_and_rule(&self) -> Likeness<'a> {
        (Some(self.row), rule_number(self.citation))
    }
}

/// The verdicts of one case.
struct Case<'a, 'j> {
    engine: &'a Engine<'a>,
    texts: &'a [VersionId],
    entries: Vec<Entry<'a>>,
    judgement: &'j mut Judgement,
    keep_all: bool,
}

impl Engine<'_> {
    /// `contested` must be sorted by period and case, and within those in a fixed order.
    pub(super) fn settle(
        &self,
        contested: &[Contested],
        schedule: &Schedule<'_>,
        judgement: &mut Judgement,
        keep_all: bool,
    ) {
        for of_case in contested.chunk_by(|a, b| (a.period, a.case) == (b.period, b.case)) {
            let entries = of_case.iter().map(|&Contested { row, verdict, .. }| {
                let text = verdict.version();
                let citation = &self.rules.book.versions[text].clauses[verdict.clause].citation;
                Entry { row, verdict, text, citation, is_settled: false }
            });
            let texts = &schedule.periods[of_case[0].period].texts;
            let mut case =
                Case { engine: self, texts, entries: entries.collect(), judgement, keep_all };
            if case.entries.iter().any(Entry::is_open) {
                Entry::ROUNDS.into_iter().for_each(|likeness| case.keep_agreed(likeness));
                case.leave_open();
            }
            case.keep_unflagged();
        }
    }
}

impl<'a> Case<'a, '_> {
    /// The positions of the entries that have a key, under each.
    fn grouped<K: Ord>(&self, key: impl Fn(&Entry<'a>) -> Option<K>) -> BTreeMap<K, Vec<usize>> {
        let mut groups: BTreeMap<K, Vec<usize>> = BTreeMap::new();
        for (at, entry) in self.entries.iter().enumerate() {
            key(entry).into_iter().for_each(|key| groups.entry(key).or_default().push(at));
        }
        groups
    }

    /// Keeps the newest text's verdicts wherever every text has a like one with the same outcome.
    fn keep_agreed(&mut self, likeness: fn(&Entry<'a>) -> Likeness<'a>) {
        let alike = self.grouped(|it| it.is_open().then(|| (it.verdict.outcome, likeness(it))));
        for group in alike.into_values() {
            let under = |text: &VersionId| group.iter().find(|at| self.entries[**at].text == *text);
            let Some(firsts) = self.texts.iter().map(under).collect::<Option<Vec<_>>>() else {
                continue;
            };
            for at in &group {
                self.entries[*at].is_settled = true;
                let Entry { verdict, text, citation, .. } = self.entries[*at];
                if Some(&text) == self.texts.last() {
                    let mut others = firsts.iter().rev().map(|first| &self.entries[**first]);
                    let other =
                        others.find(|other| other.text != text && other.citation != citation);
                    let dispute = other.map(|other| Dispute {
                        outcome: verdict.outcome,
                        other_text: other.text,
                        other: Some(other.verdict),
                    });
                    self.report(verdict, dispute);
                }
            }
        }
    }

    /// Reports as undetermined each flagged verdict that is left, the gravest first.
    fn leave_open(&mut self) {
        let by_row = self.grouped(|it| (!it.is_settled).then(|| it.row_and_rule()));
        let mut by_rule =
            self.grouped(|it| (!it.is_settled).then(|| (rule_number(it.citation), it.text)));
        by_rule
            .values_mut()
            .for_each(|all| all.sort_by_key(|at| self.entries[*at].verdict.outcome));
        let mut open: Vec<usize> =
            self.grouped(|it| it.is_open().then_some(())).into_values().flatten().collect();
        open.sort_by_key(|at| Reverse((self.entries[*at].verdict.outcome, self.entries[*at].text)));
        for at in open {
            let entry = &self.entries[at];
            if entry.is_settled {
                continue;
            }
            let on_row = &by_row[&entry.row_and_rule()];
            let opposite = |text: VersionId| {
                let same_row = on_row.iter().filter(|it| self.entries[**it].text == text);
                let same_row = same_row.max_by_key(|it| {
                    let other = &self.entries[**it];
                    (other.citation == entry.citation, other.verdict.outcome)
                });
                let gravest =
                    by_rule.get(&(rule_number(entry.citation), text)).and_then(|all| all.last());
                let flagged_elsewhere = gravest.filter(|it| self.entries[**it].is_open());
                let flagged_here = same_row.filter(|it| self.entries[**it].is_open());
                flagged_here.or(flagged_elsewhere).or(same_row).copied()
            };
            let book = &self.engine.rules.book;
            let others = self.texts.iter().filter(|text| **text != entry.text);
            let other = others.map(|text| (*text, opposite(*text))).min_by_key(|(text, other)| {
                let outcome = other.map(|other| self.entries[other].verdict.outcome);
                (
                    outcome == Some(entry.verdict.outcome),
                    book.notices_between(entry.text, *text).len(),
                )
            });
            let (verdict, text, citation) = (entry.verdict, entry.text, entry.citation);
            let Some((other_text, other)) = other else { continue };
            for it in on_row.iter().chain(&other) {
                let it = &mut self.entries[*it];
                it.is_settled |= it.citation == citation || (it.text != text && it.is_open());
            }
            let other = other.map(|other| self.entries[other].verdict);
            let dispute = Dispute { outcome: verdict.outcome, other_text, other };
            self.report(Verdict { outcome: Outcome::Undetermined, ..verdict }, Some(dispute));
        }
    }

    /// Keeps a row's passes and exemptions under a rule from the newest text that has any.
    fn keep_unflagged(&mut self) {
        let mut entries = std::mem::take(&mut self.entries);
        entries.retain(|entry| !entry.is_settled && !entry.verdict.outcome.is_flagged());
        entries.sort_by_key(|entry| (entry.row_and_rule(), Reverse(entry.text)));
        for alike in entries.chunk_by(|a, b| a.row_and_rule() == b.row_and_rule()) {
            let newest = alike.iter().take_while(|entry| entry.text == alike[0].text);
            newest.for_each(|entry| self.report(entry.verdict, None));
        }
    }

    fn report(&mut self, mut verdict: Verdict, dispute: Option<Dispute>) {
        if let Some(dispute) = dispute {
            verdict.dispute = Some(self.judgement.disputes.next_id());
            self.judgement.disputes.push(dispute);
        }
        self.judgement.add(verdict, self.keep_all);
    }
}
