//! Everything that the rules made of one deal, or of the rows that hold one id.

use std::collections::{BTreeMap, BTreeSet};

use jiff::civil::Date;
use rayon::prelude::*;
use serde::Serialize;

use super::{Audit, Counts, EventRecord, FINDINGS_PER_TASK, Finding};
use crate::engine::eval::{Account, Judged, Step, Verdict};
use crate::model::error::{Error, Result};
use crate::model::events::same_cell;
use crate::model::events::{Cell, EventId, GroupId, same_text};
use crate::model::id::IdList;
use crate::model::ir::{Target, Type, Version, VersionId, citation_order};
use crate::model::remedy::Remedy;
use crate::model::values::with_article;
use crate::model::words::{closest, counted};

/// More rows than this are no single deal or order, and their working would never be read.
const MOST_ROWS: usize = 20_000;
/// How many ids are searched for a likely misspelling.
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
    pub findings: Vec<ExplainedFinding>,
    pub not_applied: Vec<NotApplied>,
}

#[derive(Debug, Serialize)]
pub struct ExplainedFinding {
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
struct CaseRows {
    title: String,
    events: Vec<EventId>,
    groups: BTreeSet<GroupId>,
    pairs: Vec<EventId>,
}

impl Explanation {
    pub fn findings(&self) -> impl Iterator<Item = &ExplainedFinding> {
        self.cases.iter().flat_map(|case| &case.findings)
    }

    /// A finding that touches several cases counts once.
    pub fn counts(&self) -> Counts {
        let verdicts = self.findings().filter(|explained| explained.counted).map(|explained| {
            let Verdict { in_force, clause, target, outcome, .. } = explained.finding.verdict;
            ((in_force, clause, target), outcome)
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
            return Err(self.unknown_id(id));
        } else if rows > MOST_ROWS {
            let message = format!("`{id}` is in {}, too many to explain", counted(rows, "row"));
            let help = format!("name one {} or id, or audit fewer days", self.group_noun());
            return Err(Error::new(message, help));
        }
        let verdicts = self.verdicts_about(&cases);
        let cases =
            cases.into_iter().zip(verdicts).map(|(rows, verdicts)| self.case(rows, verdicts));
        Ok(Explanation { id: id.to_owned(), cases: cases.collect() })
    }

    fn trade_date(&self, event: EventId) -> Date {
        self.records.events.trade_day(event, &self.rules.clock).date
    }

    /// Every cell of some types, with its event and its column.
    fn cells(
        &self,
        is_wanted: fn(Type) -> bool,
    ) -> impl Iterator<Item = (EventId, &str, Cell<'_>)> {
        let events = &self.records.events;
        self.rules.book.vocabulary.recorded_kinds().with_ids().flat_map(move |(kind, declared)| {
            let fields = declared.fields.with_ids().filter(move |(_, field)| is_wanted(field.ty));
            fields.flat_map(move |(id, field)| {
                let rows = (0..events.table(kind).rows()).map(move |row| EventId::new(kind, row));
                rows.map(move |event| (event, field.column.as_str(), events.cell(event, id)))
            })
        })
    }

    fn groups_of(&self, event: EventId) -> impl Iterator<Item = GroupId> {
        let groupings = self.rules.book.vocabulary.groups.ids();
        groupings.filter_map(move |id| self.engine.group_among(event, id))
    }

    fn cases(&self, id: &str) -> Vec<CaseRows> {
        let events = &self.records.events;
        let mut deals: BTreeMap<GroupId, Vec<EventId>> = BTreeMap::new();
        for (event, _, cell) in self.cells(Type::is_group) {
            if let Cell::Group(group) = cell
                && same_text(&events.groups()[group].name, id)
            {
                deals.entry(group).or_default().push(event);
            }
        }
        let mut days: BTreeMap<Date, BTreeMap<_, (EventId, String)>> = BTreeMap::new();
        for (event, column, cell) in self.cells(|ty| ty == Type::Name) {
            if let Cell::Text(text) = cell
                && same_text(text, id)
                && self.groups_of(event).all(|group| !deals.contains_key(&group))
            {
                let day = days.entry(self.trade_date(event)).or_default();
                day.entry(events.sequence(event)).or_insert((event, format!("{column} {text}")));
            }
        }
        let deals = deals.into_iter().map(|(group, members)| {
            (format!("{} {}", self.noun_of(group), events.groups()[group].name), members)
        });
        let days = days.into_values().map(|day| {
            let (members, mut titles): (Vec<_>, Vec<_>) = day.into_values().unzip();
            (titles.swap_remove(0), members)
        });
        let cases = deals.chain(days).map(|(title, mut members)| {
            members.sort_by_key(|event| events.sequence(*event));
            let groups = members.iter().flat_map(|event| self.groups_of(*event)).collect();
            CaseRows { title, events: members, groups, pairs: Vec::new() }
        });
        let mut cases: Vec<CaseRows> = cases.collect();
        cases.sort_by_key(|case| events.sequence(case.events[0]));
        self.add_lives_and_pairs(&mut cases);
        cases
    }

    /// Adds to each case the steps in its events' lives, and the pairs that its events are in.
    fn add_lives_and_pairs(&self, cases: &mut [CaseRows]) {
        let (events, vocabulary) = (&self.records.events, &self.rules.book.vocabulary);
        let mut case_of: BTreeMap<EventId, usize> = BTreeMap::new();
        for (number, case) in cases.iter_mut().enumerate() {
            case_of.extend(case.events.iter().map(|event| (*event, number)));
            for event in case.events.clone() {
                let Some(lives) = events.cells(vocabulary).lives(event.kind()) else { continue };
                case.events.extend(lives.history(event).stages.iter().map(|stage| stage.step));
            }
            case.events.sort_by_key(|event| events.sequence(*event));
            case.events.dedup();
        }
        for kind in vocabulary.kinds.ids().skip(vocabulary.recorded_kinds().len()) {
            for event in (0..events.table(kind).rows()).map(|row| EventId::new(kind, row)) {
                let within = events.pair(event).into_iter().flat_map(|pair| pair.events());
                let numbers: BTreeSet<_> = within.filter_map(|row| case_of.get(&row)).collect();
                numbers.into_iter().for_each(|number| cases[*number].pairs.push(event));
            }
        }
    }

    fn unknown_id(&self, id: &str) -> Error {
        let groups = self.records.events.groups().iter().map(|group| &*group.name);
        let names = self.cells(|ty| ty == Type::Name).filter_map(|(_, _, cell)| match cell {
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
    fn verdicts_about(&self, cases: &[CaseRows]) -> Vec<Vec<Verdict>> {
        let mut cases_of: BTreeMap<Judged, Vec<usize>> = BTreeMap::new();
        let mut dates = BTreeSet::new();
        for (number, case) in cases.iter().enumerate() {
            subjects(case).for_each(|subject| cases_of.entry(subject).or_default().push(number));
            dates.extend(case.events.iter().map(|event| self.trade_date(*event)));
        }
        let (tasks, all_cases) = (self.judgement.verdicts.par_chunks(FINDINGS_PER_TASK), cases);
        let touched = tasks.flat_map_iter(|verdicts| {
            let mut account_of = self.accounts();
            let mut touched = Vec::new();
            for verdict in verdicts {
                let mut rows = vec![verdict.target];
                if dates.contains(&self.trade_date(verdict.target)) {
                    gather_rows(&account_of(verdict), &mut rows);
                }
                let about = rows.into_iter().map(Judged::Event).chain([verdict.subject]);
                let cases: BTreeSet<_> =
                    about.filter_map(|it| cases_of.get(&it)).flatten().collect();
                let by_keys = (0..all_cases.len()).filter(|case| {
                    !cases.contains(case) && self.shares_keys(verdict, &all_cases[*case])
                });
                let cases = cases.iter().map(|case| **case).chain(by_keys);
                touched.extend(cases.map(|case| (case, *verdict)));
            }
            touched
        });
        let mut verdicts = vec![Vec::new(); cases.len()];
        for (case, verdict) in touched.collect::<Vec<_>>() {
            verdicts[case].push(verdict);
        }
        verdicts
    }

    /// Whether the verdict is on a subject formed by keys, and one of the case's rows is in it.
    fn shares_keys(&self, verdict: &Verdict, case: &CaseRows) -> bool {
        let Judged::Keyed(keys, last) = verdict.subject else { return false };
        let keys = &self.version_of(verdict).keys[keys];
        let cells = self.records.events.cells(&self.rules.book.vocabulary);
        let values =
            |event: EventId| keys.fields(event.kind()).iter().map(move |id| cells.get(event, *id));
        case.events.iter().any(|event| {
            values(*event).len() == keys.keys.len()
                && values(*event)
                    .zip(values(last))
                    .all(|it| matches!(it, (Ok(a), Ok(b)) if same_cell(a, b)))
                && (!keys.daily || self.trade_date(*event) == self.trade_date(last))
        })
    }

    fn case(&self, rows: CaseRows, counted: Vec<Verdict>) -> Case {
        let (uncounted, not_applied) = self.unlisted(&rows, &counted);
        let verdicts = (counted.into_iter().map(|verdict| (verdict, true)))
            .chain(uncounted.into_iter().map(|verdict| (verdict, false)));
        let mut findings: Vec<ExplainedFinding> =
            verdicts.map(|(verdict, counted)| self.with_working(&verdict, counted)).collect();
        findings.sort_by_key(|explained| {
            self.records.events.sequence(explained.finding.verdict.target)
        });
        Case {
            title: rows.title,
            trade_date: self.trade_date(rows.events[0]),
            events: rows.events.iter().map(|event| self.event_record(*event)).collect(),
            findings,
            not_applied,
        }
    }

    fn with_working(&self, verdict: &Verdict, counted: bool) -> ExplainedFinding {
        let mut evaluator = self.engine.tracing_evaluator(verdict.version());
        let check = &self.clause_of(verdict).checks[verdict.check];
        let found = matches!(check.target, Target::Each(_)).then_some(verdict.target);
        let working = verdict
            .in_force
            .map(|_| evaluator.working(verdict.clause, verdict.check, verdict.subject, found));
        let finding = self.finding(verdict, &mut self.accounts());
        let mut working = working.unwrap_or_default();
        working.iter_mut().for_each(|step| step.values.retain(|value| *value != finding.message));
        ExplainedFinding { finding, counted, working }
    }

    /// The checks that gave no listed verdict: those whose verdict another stands for, and the
    /// clauses that did not apply at all.
    fn unlisted(&self, rows: &CaseRows, listed: &[Verdict]) -> (Vec<Verdict>, Vec<NotApplied>) {
        let (mut uncounted, mut prints) = (Vec::new(), BTreeMap::new());
        let mut not_applied: BTreeMap<_, NotApplied> = BTreeMap::new();
        for subject in subjects(rows) {
            let (target, noun) = (subject.last_event(&self.records.events), self.noun(subject));
            let texts = self.texts_at(target);
            let Some(&version) = texts.last() else { continue };
            let prints = prints.entry(texts).or_insert_with_key(|texts| {
                let versions = texts.iter().rev().map(|text| &self.rules.book.versions[*text]);
                versions.map(Version::fingerprints).collect::<Vec<_>>()
            });
            let mut evaluator = self.engine.tracing_evaluator(version);
            let clauses = self.rules.book.versions[version].clauses.with_ids();
            for (id, clause) in clauses.filter(|(_, clause)| !clause.is_exception()) {
                let of_clause =
                    || listed.iter().filter(|v| self.clause_of(v).citation == clause.citation);
                for (check_id, check) in clause.checks.with_ids() {
                    if check.subject != subject.subject(&self.records.events)
                        || of_clause().any(|v| (v.check, v.subject) == (check_id, subject))
                    {
                        continue;
                    }
                    let why = match (evaluator.failed_trigger(check, subject), &check.target) {
                        (Some(step), _) => format!("for the {noun}, {}", only_where(&step)),
                        (None, Target::Each(search)) => {
                            let kind = &self.rules.book.vocabulary.kinds[search.kind].name;
                            format!("for the {noun}, there is no {kind} for it to judge")
                        }
                        (None, _) => match evaluator.account(id, check_id, subject, None).outcome {
                            None => format!("for the {noun}, it may apply, and if so is met"),
                            // One text does not speak alone on a clause that differs in another.
                            Some(_)
                                if prints.iter().any(|it| !it.contains(&prints[0][id.index()])) =>
                            {
                                continue;
                            }
                            Some(outcome) => {
                                let (in_force, clause, check) = (Some(version), id, check_id);
                                uncounted.push(Verdict {
                                    in_force,
                                    applied: version,
                                    clause,
                                    check,
                                    subject,
                                    target,
                                    outcome,
                                    dispute: None,
                                });
                                continue;
                            }
                        },
                    };
                    let (rule, title) = (clause.citation.clone(), clause.title.clone());
                    let entry = (not_applied.entry(citation_order(&rule))).or_insert(NotApplied {
                        rule,
                        title,
                        why: Vec::new(),
                    });
                    if !entry.why.contains(&why) {
                        entry.why.push(why);
                    }
                }
            }
        }
        let judged: BTreeSet<&String> =
            listed.iter().chain(&uncounted).map(|v| &self.clause_of(v).citation).collect();
        let not_applied =
            not_applied.into_values().filter(|clause| !judged.contains(&clause.rule)).collect();
        (uncounted, not_applied)
    }

    /// What a subject is called: `order`, `deal`.
    fn noun(&self, subject: Judged) -> &str {
        match subject {
            Judged::Event(event) | Judged::Keyed(_, event) => {
                &self.rules.book.vocabulary.kinds[event.kind()].name
            }
            Judged::Group(group) => self.noun_of(group),
        }
    }

    /// The texts that judge an event.
    fn texts_at(&self, event: EventId) -> Vec<VersionId> {
        let on_its_date = || self.rules.book.texts_on(self.trade_date(event));
        self.as_of.as_ref().map_or_else(on_its_date, |as_of| as_of.texts.clone())
    }
}

fn subjects(rows: &CaseRows) -> impl Iterator<Item = Judged> {
    let groups = rows.groups.iter().copied().map(Judged::Group);
    rows.events.iter().chain(&rows.pairs).copied().map(Judged::Event).chain(groups)
}

fn gather_rows(account: &Account, rows: &mut Vec<EventId>) {
    rows.extend(&account.evidence.rows);
    rows.extend(account.requirements.iter().flat_map(|asked| &asked.evidence.rows));
    account.exceptions.iter().for_each(|exception| gather_rows(&exception.account, rows));
}

/// `only where it is in-house (its buy order's party: A; its sell order's party: B)`
fn only_where(step: &Step) -> String {
    let mut cause = step;
    while let [only] = &cause.because[..] {
        cause = only;
    }
    if cause.values.is_empty() {
        format!("only where {}", step.text)
    } else {
        format!("only where {} ({})", step.text, cause.values.join("; "))
    }
}
