//! Finds the requirements and exceptions that the examples do not show both holding and failing.
//!
//! Each copy of a file is counted on its own, over all the versions in which it is in force.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::authoring::examples::Run;
use crate::engine::eval::{Account, Answer, Applies, Judged, Prepared};
use crate::language::syntax::tidy;
use crate::model::events::EventId;
use crate::model::id::IdList;
use crate::model::ir::{
    Allocation, Argument, Clause, ExampleBody, ExampleRow, Requirement, Span, Subject, Target,
    Version, VersionId,
};
use crate::model::rules::Rules;
use crate::model::scenario;

const RUNS_AT_ONCE: usize = 32;

/// A requirement or an exception, and what no example has yet shown of it.
pub struct Provision<'a> {
    pub span: Span,
    pub citation: &'a str,
    /// A requirement's first words, or an exception's title.
    pub name: String,
    pub never_holds: bool,
    pub never_fails: bool,
}

/// That the provision at this span was seen to hold, or to fail.
struct Observation {
    span: Span,
    holds: bool,
}

/// Every provision of these versions, in order of place. Only examples that pass count.
pub fn measure<'a>(
    versions: &[VersionId],
    runs: &[Run<'_>],
    rules: &'a Rules,
) -> Vec<Provision<'a>> {
    let mut all: BTreeMap<Span, Provision<'_>> = BTreeMap::new();
    for &version in versions {
        let own = provisions(&rules.book.versions[version], rules).into_iter();
        let own: Vec<Span> = own.map(|it| all.entry(it.span).or_insert(it).span).collect();
        // Most are covered under an earlier version, and the rest most likely by the newest files.
        let mut passed: Vec<&Run<'_>> =
            runs.iter().filter(|run| run.passed && run.version == version).collect();
        passed.sort_by_key(|run| {
            Reverse((rules.files[run.example.span.file].folder(), run.example.span))
        });
        let prepared = Prepared::new(rules, version);
        for runs in passed.chunks(RUNS_AT_ONCE) {
            if !own.iter().any(|span| all[span].never_holds || all[span].never_fails) {
                break;
            }
            let observations = runs.par_iter().flat_map_iter(|run| observe(run, &prepared, rules));
            for Observation { span, holds } in observations.collect::<Vec<_>>() {
                if let Some(provision) = all.get_mut(&span) {
                    provision.never_holds &= !holds;
                    provision.never_fails &= holds;
                }
            }
        }
    }
    all.into_values().collect()
}

fn provisions<'a>(version: &'a Version, rules: &'a Rules) -> Vec<Provision<'a>> {
    let provision = |citation: &'a String, requirement: &Requirement| Provision {
        span: requirement.span,
        citation,
        name: tidy(rules.text(Span { end: requirement.label.span.end, ..requirement.span }))
            .replace("\" \"", " "),
        never_holds: requirement.fixed_result() != Some(false),
        never_fails: requirement.fixed_result() != Some(true),
    };
    let mut all = Vec::new();
    for clause in &version.clauses {
        all.extend(
            clause.all_requirements().map(|requirement| provision(&clause.citation, requirement)),
        );
        if clause.is_exception() && !clause.checks.is_empty() {
            all.push(Provision {
                span: clause.span,
                citation: &clause.citation,
                name: format!("exception \"{}\"", clause.title),
                never_holds: true,
                never_fails: can_fail(clause),
            });
        }
    }
    for allocation in &version.allocations {
        all.extend(
            allocation
                .requirements
                .iter()
                .map(|requirement| provision(&allocation.citation, requirement)),
        );
    }
    all
}

fn can_fail(exception: &Clause) -> bool {
    !exception.exceptions.is_empty()
        || exception.checks.iter().any(|check| check.trigger.is_some())
        || exception.all_requirements().any(|requirement| requirement.fixed_result() != Some(true))
}

fn observe(run: &Run<'_>, prepared: &Prepared<'_>, rules: &Rules) -> Vec<Observation> {
    let version = &rules.book.versions[run.version];
    match &run.example.body {
        ExampleBody::Audit { rows, .. } => observe_audit(rows, run.version, prepared, rules),
        ExampleBody::Calculation { allocation, arguments, .. } => observe_allocation(
            &version.allocations[*allocation],
            arguments,
            run.version,
            prepared,
            rules,
        ),
    }
}

fn observe_audit(
    rows: &[ExampleRow],
    version_id: VersionId,
    prepared: &Prepared<'_>,
    rules: &Rules,
) -> Vec<Observation> {
    let version = &rules.book.versions[version_id];
    let events = scenario::events(rows, rules);
    let engine = prepared.engine(&events);
    let mut tracer = engine.tracing_evaluator(version_id);
    let mut observations = Vec::new();
    for verdict in engine.judge(Some(&[version_id]), true).verdicts {
        observe_account(&tracer.account_of(&verdict), version, &mut observations);
    }
    // Only the worst verdict is kept of several in one group, where a rule says so, and of several
    // pairs that share an event. Yet every subject was judged.
    let is_pair = |subject| matches!(subject, Subject::Event(kind) if rules.book.vocabulary.kinds[kind].pairing.is_some());
    for (id, clause) in version.clauses.with_ids().filter(|(_, clause)| !clause.is_exception()) {
        let checks = clause.checks.with_ids();
        for (check_id, check) in checks.filter(|(_, check)| {
            clause.once_per.is_some()
                || matches!(check.subject, Subject::Keyed(_))
                || is_pair(check.subject)
        }) {
            let subjects: Vec<Judged> = match (check.subject, &check.target) {
                (_, Target::Each(_)) => Vec::new(),
                (Subject::Group(grouping), _) => (events.groups().with_ids())
                    .filter(|(_, group)| group.grouping == grouping)
                    .map(|(id, _)| Judged::Group(id))
                    .collect(),
                (Subject::Keyed(keys), _) => (engine.last_rows(&version.keys[keys]).iter())
                    .map(|last| Judged::Keyed(keys, *last))
                    .collect(),
                (Subject::Event(kind), _) => (0..events.table(kind).times.len())
                    .map(|row| EventId::new(kind, row))
                    .filter(|event| events.pair(*event).is_none_or(|pair| pair.doubt.is_none()))
                    .map(Judged::Event)
                    .collect(),
            };
            for subject in subjects {
                observe_account(
                    &tracer.account(id, check_id, subject, None),
                    version,
                    &mut observations,
                );
            }
        }
    }
    observations
}

fn observe_account(account: &Account, version: &Version, observations: &mut Vec<Observation>) {
    for requirement in account.requirements.iter().filter(|requirement| requirement.asked) {
        if matches!(requirement.met, Answer::Yes | Answer::No) {
            observations.push(Observation {
                span: requirement.span,
                holds: requirement.met == Answer::Yes,
            });
        }
    }
    for exception in &account.exceptions {
        if matches!(exception.applies, Applies::Yes | Applies::No) {
            observations.push(Observation {
                span: version.clauses[exception.clause].span,
                holds: exception.applies == Applies::Yes,
            });
        }
        observe_account(&exception.account, version, observations);
    }
}

/// An allocation stops at the first requirement that fails, so each is tried alone, in order.
fn observe_allocation(
    allocation: &Allocation,
    arguments: &[Option<Argument>],
    version: VersionId,
    prepared: &Prepared<'_>,
    rules: &Rules,
) -> Vec<Observation> {
    let events = scenario::events(&[], rules);
    let engine = prepared.engine(&events);
    let mut observations = Vec::new();
    for requirement in &allocation.requirements {
        let alone = Allocation {
            requirements: vec![requirement.clone()],
            steps: Vec::new(),
            ..allocation.clone()
        };
        let holds = engine.tracing_evaluator(version).allocate(&alone, arguments).is_ok();
        observations.push(Observation { span: requirement.span, holds });
        if !holds {
            break;
        }
    }
    observations
}
