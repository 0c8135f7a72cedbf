//! Finds the requirements and exceptions that the examples do not show both holding and failing.
//!
//! Each copy of a file is counted on its own, over all the versions in which it is in force.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::authoring::examples::Run;
use crate::engine::eval::{Account, Answer, Applies, Engine, Judged};
use crate::language::syntax::tidy;
use crate::model::events::EventId;
use crate::model::id::IdList;
use crate::model::ir::{
    Allocation, Argument, Clause, ExampleBody, ExampleRow, Requirement, Span, Subject, Target,
    Version, VersionId,
};
use crate::model::rules::Rules;
use crate::model::scenario;

/// A requirement or an exception, and what no example has yet shown of it.
pub struct Provision<'a> {
    pub span: Span,
    pub citation: &'a str,
    /// A requirement's first words, or an exception's title.
    pub name: String,
    pub never_holds: bool,
    pub never_fails: bool,
}

/// Every provision of these versions, in order of place. Only examples that pass count.
pub fn measure<'a>(
    versions: &'a [Version],
    runs: &[Run<'_>],
    rules: &'a Rules,
) -> Vec<Provision<'a>> {
    let all = versions.iter().flat_map(|version| provisions(version, rules));
    let mut all: BTreeMap<Span, Provision<'_>> = all.map(|own| (own.span, own)).collect();
    let shown: Vec<_> =
        runs.par_iter().filter(|run| run.passed).flat_map(|run| shown(run, rules)).collect();
    for (span, held) in shown {
        all.entry(span).and_modify(|provision| match held {
            true => provision.never_holds = false,
            false => provision.never_fails = false,
        });
    }
    all.into_values().collect()
}

fn provisions<'a>(version: &'a Version, rules: &'a Rules) -> Vec<Provision<'a>> {
    let requirement = |citation: &'a String, own: &Requirement| Provision {
        span: own.span,
        citation,
        name: tidy(rules.text(Span { end: own.label.span.end, ..own.span })).replace("\" \"", " "),
        never_holds: own.fixed_result() != Some(false),
        never_fails: own.fixed_result() != Some(true),
    };
    let mut all = Vec::new();
    for clause in &version.clauses {
        all.extend(clause.all_requirements().map(|own| requirement(&clause.citation, own)));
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
            allocation.requirements.iter().map(|own| requirement(&allocation.citation, own)),
        );
    }
    all
}

fn can_fail(exception: &Clause) -> bool {
    !exception.exceptions.is_empty()
        || exception.checks.iter().any(|check| check.trigger.is_some())
        || exception.all_requirements().any(|own| own.fixed_result() != Some(true))
}

/// What one example settles: each provision, and whether it held.
fn shown(run: &Run<'_>, rules: &Rules) -> Vec<(Span, bool)> {
    let version = &rules.book.versions[run.version];
    match &run.example.body {
        ExampleBody::Audit { rows, .. } => audited(rows, run.version, rules),
        ExampleBody::Calculation { allocation, arguments, .. } => {
            calculated(&version.allocations[*allocation], arguments, run.version, rules)
        }
    }
}

fn audited(rows: &[ExampleRow], number: VersionId, rules: &Rules) -> Vec<(Span, bool)> {
    let version = &rules.book.versions[number];
    let events = scenario::events(rows, rules);
    let engine = Engine::new(rules, &events);
    let mut narrator = engine.narrator(number);
    let mut shown = Vec::new();
    for verdict in engine.judge(Some(Some(number)), true).verdicts {
        note(&narrator.account_of(&verdict), version, &mut shown);
    }
    // Such a rule keeps one verdict for each group, but it was put to every event.
    for (id, clause) in version.clauses.with_ids().filter(|(_, own)| own.once_per_group) {
        for (position, check) in clause.checks.with_ids() {
            let subjects: Vec<Judged> = match (check.subject, &check.target) {
                (_, Target::Each(_)) => Vec::new(),
                (Subject::Group, _) => events.groups().ids().map(Judged::Group).collect(),
                (Subject::Event(kind), _) => (0..events.table(kind).times.len())
                    .map(|row| Judged::Event(EventId::new(kind, row)))
                    .collect(),
            };
            for subject in subjects {
                note(&narrator.account(id, position, subject, None), version, &mut shown);
            }
        }
    }
    shown
}

fn note(account: &Account, version: &Version, shown: &mut Vec<(Span, bool)>) {
    let asked = account.requirements.iter().filter(|own| own.asked);
    let settled = asked.filter(|own| matches!(own.met, Answer::Yes | Answer::No));
    shown.extend(settled.map(|own| (own.span, own.met == Answer::Yes)));
    for exception in &account.exceptions {
        if matches!(exception.applies, Applies::Yes | Applies::No) {
            shown.push((version.clauses[exception.clause].span, exception.applies == Applies::Yes));
        }
        note(&exception.account, version, shown);
    }
}

/// An allocation stops at the first requirement that fails, so each is tried alone, in order.
fn calculated(
    allocation: &Allocation,
    arguments: &[Option<Argument>],
    version: VersionId,
    rules: &Rules,
) -> Vec<(Span, bool)> {
    let events = scenario::events(&[], rules);
    let engine = Engine::new(rules, &events);
    let mut shown = Vec::new();
    for requirement in &allocation.requirements {
        let alone = Allocation {
            requirements: vec![requirement.clone()],
            steps: Vec::new(),
            ..allocation.clone()
        };
        let held = engine.narrator(version).allocate(&alone, arguments).is_ok();
        shown.push((requirement.span, held));
        if !held {
            break;
        }
    }
    shown
}
