//! A whole comparison, as JSON gives it.

use serde::Serialize;
use serde_json::{Value, json};

use super::Side::{New, Old};
use super::change::rank;
use super::notes::notes;
use super::{Both, Change, ChangeKind, ComparedVersion, Focus, push_new, timeline};
use crate::analysis::prose::Edition;
use crate::model::ir::{FORMAT, Notice, citation_order, is_under, overlaps, rule_number};

#[derive(Serialize)]
pub struct Comparison<'a> {
    format: u32,
    about: &'a str,
    from: Value,
    to: Value,
    /// The writer's own summary of each notice that only one side has.
    pub(super) notices: Vec<NoticeSummary<'a>>,
    pub changes: Vec<Change>,
    pub(super) rules: Vec<RuleAnswer>,
    /// What a reader should know that is not itself a change.
    pub(super) notes: Vec<String>,
    #[serde(skip)]
    pub(super) versions: Both<ComparedVersion<'a>>,
    #[serde(skip)]
    pub(super) focus: Focus,
    #[serde(skip)]
    pub(super) edition: Edition,
    #[serde(skip)]
    pub(super) extent: Extent,
}

/// How much of each side is compared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    OneVersion,
    EveryDate,
}

#[derive(Serialize)]
pub(super) struct NoticeSummary<'a> {
    pub notice: Option<&'a str>,
    pub title: &'a str,
    pub summary: &'a str,
}

#[derive(Serialize)]
pub(super) struct RuleAnswer {
    pub rule: String,
    pub answer: Answer,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Answer {
    /// It is proved to give the same verdicts.
    Same,
    /// An example bears it out.
    Different,
    /// It is not proved the same, and no example was found.
    Changed,
}

impl<'a> Comparison<'a> {
    pub fn new(
        mut versions: Both<ComparedVersion<'a>>,
        extent: Extent,
        focus: Focus,
        edition: Edition,
    ) -> Self {
        let [old, new] = &mut versions;
        old.set_against(new);
        new.set_against(old);
        let mut changes = match extent {
            Extent::OneVersion => timeline::between_versions(&versions, &focus, edition),
            Extent::EveryDate => timeline::on_every_date(&versions, &focus, edition),
        };
        rank(&mut changes);
        let [from, to] = versions.each_ref().map(|compared| {
            let ComparedVersion { as_of, folder, .. } = compared;
            let version = compared.version();
            json!({
                "version": version.effective,
                "notice": version.notice.number,
                "title": version.notice.title,
                "as_of": as_of.date,
                "rules": folder,
            })
        });
        Self {
            format: FORMAT,
            about: &versions[New].rules.book.statement,
            from,
            to,
            notices: notice_summaries(&versions, &focus),
            rules: answers(&versions, &focus, &changes),
            notes: notes(&versions, &focus, &changes),
            changes,
            versions,
            focus,
            edition,
            extent,
        }
    }
}

fn notice_summaries<'a>(
    versions: &Both<ComparedVersion<'a>>,
    focus: &Focus,
) -> Vec<NoticeSummary<'a>> {
    let [old, new] = versions.each_ref().map(|compared| {
        let (book, applied) = (&compared.rules.book, &compared.version().applied);
        applied.iter().map(|id| &book.notices[*id]).collect::<Vec<&Notice>>()
    });
    let is_in_old = |notice: &Notice| {
        old.iter().any(|it| {
            it.folder == notice.folder || (it.number.is_some() && it.number == notice.number)
        })
    };
    let wanted = new.into_iter().filter(|notice| {
        !is_in_old(notice)
            && !notice.statement.is_empty()
            && focus.rule.as_ref().is_none_or(|rule| notice.bears_on(rule))
    });
    wanted
        .map(|it| NoticeSummary {
            notice: it.number.as_deref(),
            title: &it.title,
            summary: &it.statement,
        })
        .collect()
}

/// One for each rule number of either side, or for the one part that was asked about.
fn answers(
    versions: &Both<ComparedVersion<'_>>,
    focus: &Focus,
    changes: &[Change],
) -> Vec<RuleAnswer> {
    let mut rules: Vec<&str> = focus.rule.iter().map(String::as_str).collect();
    if rules.is_empty() {
        let clauses = [Old, New].into_iter().flat_map(|side| &versions[side].version().clauses);
        push_new(&mut rules, clauses.map(|clause| rule_number(&clause.citation)));
        rules.sort_by_cached_key(|rule| citation_order(rule));
    }
    let answer = |rule: &str| {
        let mut about_it = changes
            .iter()
            .filter(|it| it.kind != ChangeKind::Wording && it.concerns(rule))
            .peekable();
        let shows_it = |change: &Change| {
            let examples = change.examples.iter().chain(&change.examples_with_products);
            let mut findings =
                examples.flat_map(|it| it.findings_before.iter().chain(&it.findings_after));
            (overlaps(&change.rule, rule) && change.is_shown())
                || findings.any(|it| it.outcome.is_flagged() && is_under(&it.rule, rule))
        };
        if about_it.peek().is_none() {
            Answer::Same
        } else if about_it.any(shows_it) {
            Answer::Different
        } else {
            Answer::Changed
        }
    };
    rules
        .into_iter()
        .map(|rule| RuleAnswer { rule: rule.to_owned(), answer: answer(rule) })
        .collect()
}
