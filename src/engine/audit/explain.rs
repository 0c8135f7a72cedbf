//! Everything that the rules made of one deal, or of the rows that hold one id.

use std::collections::{BTreeMap, BTreeSet};

use jiff::civil::Date;
use rayon::prelude::*;
use serde::Serialize;

use super::{Audit, Counts, EventRecord, FINDINGS_PER_TASK, Finding};
use crate::engine::eval::{Account, Era, Judged, Step, Verdict};
use crate::model::error::{Error, Result};
use crate::model::events::{Cell, EventId, GroupId, same_text};
use crate::model::id::IdList;
use crate::model::ir::{Target, Type, VersionId};
use crate::model::remedy::Remedy;
use crate::model::values::with_article;
use crate::model::words::{closest, counted};

/// More rows than this are no single deal or order, and their working would never be read.
const MOST_ROWS: usize = 20_000;
/// How many ids are searched for a likely slip.
const MOST_SUGGESTED: usize = 100_000;

#[derive(Debug, Serialize)]
pub struct Explanation {
    pub id: String,
    /// Ids are reused, so there is one for each deal or trade date.
    pub cases: Vec<Case>,
}

#[derive(Debug, Serialize)]
pub struct Case {
    pub title: String,
    pub trade_date: Date,
    pub events: Vec<EventRecord>,
    pub findings: Vec<Worked>,
    pub not_applied: Vec<NotApplied>,
}

#[derive(Debug, Serialize)]
pub struct Worked {
    #[serde(flatten)]
    pub finding: Finding,
    /// Whether the audit counts it. If not, another finding of its clause stands for it.
    pub counted: bool,
    pub working: Vec<Step>,
}

#[derive(Debug, Serialize)]
pub struct NotApplied {
    pub rule: String,
    pub title: String,
    pub why: Vec<String>,
}

/// The rows of a case, in sequence, and the deals that they belong to.
struct Rows {
    title: String,
    events: Vec<EventId>,
    groups: BTreeSet<GroupId>,
}

impl Explanation {
    pub fn findings(&self) -> impl Iterator<Item = &Worked> {
        self.cases.iter().flat_map(|case| &case.findings)
    }

    /// A finding that touches several cases counts once.
    pub fn counts(&self) -> Counts {
        let verdicts = self.findings().filter(|worked| worked.counted).map(|worked| {
            let Verdict { era, clause, target, outcome, .. } = worked.finding.verdict;
            ((era, clause, target), outcome)
        });
        verdicts.collect::<BTreeMap<_, _>>().into_values().collect()
    }
}

impl Audit<'_> {
    /// The audit must have kept its passes.
    pub fn explain(&self, id: &str) -> Result<Explanation> {
        let id = id.trim();
        let cases = self.cases(id);
        let rows: usize = cases.iter().map(|case| case.events.len()).sum();
        if rows == 0 {
            return Err(self.unknown(id));
        } else if rows > MOST_ROWS {
            let message = format!("`{id}` is in {}, too many to explain", counted(rows, "row"));
            let help = format!("name one {} or id, or audit fewer days", self.group_noun());
            return Err(Error::new(message, help));
        }
        let touching = self.touching(&cases);
        let cases = cases.into_iter().zip(touching).map(|(rows, own)| self.case(rows, own));
        Ok(Explanation { id: id.to_owned(), cases: cases.collect() })
    }

    fn trade_date(&self, event: EventId) -> Date {
        self.rules.clock.trade_day(self.records.events.stamp(event).time).date
    }

    /// Every cell of this type, with its event and its column.
    fn cells(&self, ty: Type) -> impl Iterator<Item = (EventId, &str, Cell<'_>)> {
        let events = &self.records.events;
        self.rules.book.vocabulary.kinds.with_ids().flat_map(move |(kind, declared)| {
            let fields = declared.fields.with_ids().filter(move |(_, own)| own.ty == ty);
            fields.flat_map(move |(field, own)| {
                let rows = (0..events.table(kind).rows()).map(move |row| EventId::new(kind, row));
                rows.map(move |event| (event, own.column.as_str(), events.cell(event, field)))
            })
        })
    }

    fn cases(&self, id: &str) -> Vec<Rows> {
        let events = &self.records.events;
        let mut deals: BTreeMap<GroupId, Vec<EventId>> = BTreeMap::new();
        for (event, _, cell) in self.cells(Type::Group) {
            if let Cell::Group(group) = cell
                && same_text(&events.groups()[group].name, id)
            {
                deals.entry(group).or_default().push(event);
            }
        }
        let mut days: BTreeMap<Date, BTreeMap<_, (EventId, String)>> = BTreeMap::new();
        for (event, column, cell) in self.cells(Type::Name) {
            if let Cell::Text(text) = cell
                && same_text(text, id)
                && self.engine.group_of(event).is_none_or(|group| !deals.contains_key(&group))
            {
                let day = days.entry(self.trade_date(event)).or_default();
                day.entry(events.sequence(event)).or_insert((event, format!("{column} {text}")));
            }
        }
        let deals = deals.into_iter().map(|(group, members)| {
            (format!("{} {}", self.group_noun(), events.groups()[group].name), members)
        });
        let days = days.into_values().map(|day| {
            let (members, mut titles): (Vec<_>, Vec<_>) = day.into_values().unzip();
            (titles.swap_remove(0), members)
        });
        let cases = deals.chain(days).map(|(title, mut members)| {
            members.sort_by_key(|event| events.sequence(*event));
            let groups = members.iter().filter_map(|event| self.engine.group_of(*event)).collect();
            Rows { title, events: members, groups }
        });
        let mut cases: Vec<Rows> = cases.collect();
        cases.sort_by_key(|case| events.sequence(case.events[0]));
        cases
    }

    fn unknown(&self, id: &str) -> Error {
        let groups = self.records.events.groups().iter().map(|group| &*group.name);
        let names = self.cells(Type::Name).filter_map(|(_, _, cell)| match cell {
            Cell::Text(text) => Some(text),
            _ => None,
        });
        let help = match closest(id, groups.chain(names).take(MOST_SUGGESTED)) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!(
                "give {} or another id as it is written in the files; {}",
                with_article(self.group_noun()),
                self.rules.shell.remedy(Remedy::ListPasses)
            ),
        };
        Error::new(format!("no row holds the id `{id}`"), help)
    }

    /// For each case, the verdicts about its rows and deals, and those of the same trade dates
    /// that rest on one of its rows.
    fn touching(&self, cases: &[Rows]) -> Vec<Vec<Verdict>> {
        let mut owners: BTreeMap<Judged, Vec<usize>> = BTreeMap::new();
        let mut dates = BTreeSet::new();
        for (number, case) in cases.iter().enumerate() {
            subjects(case).for_each(|subject| owners.entry(subject).or_default().push(number));
            dates.extend(case.events.iter().map(|event| self.trade_date(*event)));
        }
        let tasks = self.judgement.verdicts.par_chunks(FINDINGS_PER_TASK);
        let touched = tasks.flat_map_iter(|verdicts| {
            let mut narrators = BTreeMap::new();
            let mut touched = Vec::new();
            for verdict in verdicts {
                let mut rows = vec![verdict.target];
                if dates.contains(&self.trade_date(verdict.target)) {
                    let version = verdict.era.unwrap_or(VersionId::FIRST);
                    let narrator =
                        narrators.entry(version).or_insert_with(|| self.engine.narrator(version));
                    gather_rows(&narrator.account_of(verdict), &mut rows);
                }
                let about = rows.into_iter().map(Judged::Event).chain([verdict.subject]);
                let cases: BTreeSet<_> = about.filter_map(|it| owners.get(&it)).flatten().collect();
                touched.extend(cases.into_iter().map(|case| (*case, *verdict)));
            }
            touched
        });
        let mut verdicts = vec![Vec::new(); cases.len()];
        for (case, verdict) in touched.collect::<Vec<_>>() {
            verdicts[case].push(verdict);
        }
        verdicts
    }

    fn case(&self, rows: Rows, counted: Vec<Verdict>) -> Case {
        let (uncounted, not_applied) = self.others(&rows, &counted);
        let verdicts = (counted.into_iter().map(|verdict| (verdict, true)))
            .chain(uncounted.into_iter().map(|verdict| (verdict, false)));
        let mut findings: Vec<Worked> =
            verdicts.map(|(verdict, counted)| self.worked(&verdict, counted)).collect();
        findings.sort_by_key(|worked| self.records.events.sequence(worked.finding.verdict.target));
        Case {
            title: rows.title,
            trade_date: self.trade_date(rows.events[0]),
            events: rows.events.iter().map(|event| self.event_record(*event)).collect(),
            findings,
            not_applied,
        }
    }

    fn worked(&self, verdict: &Verdict, counted: bool) -> Worked {
        let mut narrator = self.engine.narrator(verdict.era.unwrap_or(VersionId::FIRST));
        let check = &self.clause_of(verdict).checks[verdict.check];
        let found = matches!(check.target, Target::Each(_)).then_some(verdict.target);
        let working = verdict
            .era
            .map(|_| narrator.working(verdict.clause, verdict.check, verdict.subject, found));
        let finding = self.finding(verdict, &narrator.account_of(verdict));
        let mut working = working.unwrap_or_default();
        working.iter_mut().for_each(|step| step.values.retain(|value| *value != finding.message));
        Worked { finding, counted, working }
    }

    /// The checks that gave no listed verdict: those whose verdict another stands for, and the
    /// clauses that did not apply at all.
    fn others(&self, rows: &Rows, listed: &[Verdict]) -> (Vec<Verdict>, Vec<NotApplied>) {
        let mut uncounted = Vec::new();
        let mut idle: BTreeMap<_, NotApplied> = BTreeMap::new();
        for subject in subjects(rows) {
            let (target, noun) = self.anchor(subject);
            let Some(era) = self.era_of(target) else { continue };
            let mut narrator = self.engine.narrator(era);
            let clauses = self.rules.book.versions[era].clauses.with_ids();
            for (id, clause) in clauses.filter(|(_, clause)| !clause.is_exception()) {
                let own =
                    || listed.iter().filter(|v| self.clause_of(v).citation == clause.citation);
                for (number, check) in clause.checks.with_ids() {
                    if check.subject != subject.subject()
                        || own().any(|v| (v.check, v.subject) == (number, subject))
                    {
                        continue;
                    }
                    let why = match (narrator.obstacle(check, subject), &check.target) {
                        (Some(step), _) => format!("for the {noun}, {}", obstacle(&step)),
                        (None, Target::Each(search)) => {
                            let kind = &self.rules.book.vocabulary.kinds[search.kind].name;
                            format!("for the {noun}, there is no {kind} for it to judge")
                        }
                        (None, _) => match narrator.account(id, number, subject, None).outcome {
                            None => format!("for the {noun}, it may apply, and if so is met"),
                            Some(outcome) => {
                                let (era, clause, check) = (Some(era), id, number);
                                uncounted.push(Verdict {
                                    era,
                                    clause,
                                    check,
                                    subject,
                                    target,
                                    outcome,
                                });
                                continue;
                            }
                        },
                    };
                    let (rule, title) = (clause.citation.clone(), clause.title.clone());
                    let entry = (idle.entry(crate::model::ir::citation_order(&rule)))
                        .or_insert(NotApplied { rule, title, why: Vec::new() });
                    entry.why.extend((!entry.why.contains(&why)).then_some(why));
                }
            }
        }
        let judged: BTreeSet<&String> =
            listed.iter().chain(&uncounted).map(|v| &self.clause_of(v).citation).collect();
        let idle = idle.into_values().filter(|clause| !judged.contains(&clause.rule)).collect();
        (uncounted, idle)
    }

    /// The event that stands for a subject, and what the subject is called.
    fn anchor(&self, subject: Judged) -> (EventId, &str) {
        match subject {
            Judged::Event(event) => (event, &self.rules.book.vocabulary.kinds[event.kind()].name),
            Judged::Group(group) => (self.records.events.groups()[group].last, self.group_noun()),
        }
    }

    fn era_of(&self, event: EventId) -> Era {
        self.as_of
            .map_or_else(|| self.rules.book.version_on(self.trade_date(event)), |as_of| as_of.era)
    }
}

fn subjects(rows: &Rows) -> impl Iterator<Item = Judged> {
    let groups = rows.groups.iter().copied().map(Judged::Group);
    rows.events.iter().copied().map(Judged::Event).chain(groups)
}

fn gather_rows(account: &Account, rows: &mut Vec<EventId>) {
    rows.extend(&account.evidence.rows);
    rows.extend(account.requirements.iter().flat_map(|asked| &asked.evidence.rows));
    account.exceptions.iter().for_each(|exception| gather_rows(&exception.account, rows));
}

/// `only where it is in-house (its buy order's party: A; its sell order's party: B)`
fn obstacle(step: &Step) -> String {
    let mut cause = step;
    while let [only] = &cause.because[..] {
        cause = only;
    }
    match cause.values.is_empty() {
        true => format!("only where {}", step.text),
        false => format!("only where {} ({})", step.text, cause.values.join("; ")),
    }
}
