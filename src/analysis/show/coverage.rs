//! How far an audit can check each rule.

use serde_json::{Value, json};

use super::Request;
use super::provisions::Provision;
use crate::analysis::meaning::{Meaning, Terms};
use crate::model::ir::{Basis, Clause, Outcome, of_rule, rule_number};
use crate::output::document::{Document, Run};

impl Request<'_> {
    /// One line for each rule number, saying how far an audit can check it.
    pub(super) fn write_coverage(
        &self,
        provisions: &[Provision<'_>],
        document: &mut Document,
    ) -> Value {
        let terms = Terms::default();
        let meaning = Meaning::new(&terms, self.rules, self.version, self.exchange.clone());
        let (mut rows, mut entries) = (Vec::new(), Vec::new());
        for together in
            provisions.chunk_by(|a, b| rule_number(a.citation) == rule_number(b.citation))
        {
            let number = rule_number(together[0].citation);
            let clauses: Vec<&Clause> =
                together.iter().filter_map(|provision| provision.clause).collect();
            let title = clauses.first().map_or(together[0].title, |clause| &clause.title);
            let coverage = Coverage::of(&clauses, &meaning);
            let basis =
                of_rule(&self.in_force().basis, number).filter(|_| coverage != Coverage::NoText);
            let known_from = match basis {
                Some(Basis::FullText) => "full text",
                Some(Basis::Summary) => "summary",
                None => "",
            };
            entries.push(json!({
                "rule": number,
                "title": title,
                "status": coverage.status(),
                "detail": coverage.words(),
                "known_from": basis,
            }));
            rows.push(vec![
                Run::strong(number).linked(format!("rule-{number}")),
                Run::plain(title),
                Run::plain(known_from),
                Run::plain(coverage.words()),
            ]);
        }
        document.heading(1, "What is checked");
        document.table(&["Rule", "Title", "Known from", "Standing"], rows);
        entries.into()
    }
}

/// How far an audit can check a rule.
#[derive(Clone, Copy, PartialEq)]
enum Coverage {
    Reserved,
    NoText,
    /// It can never be found violated.
    JudgementOnly,
    Partial,
    /// All of it is checked, but some findings are for review.
    FullWithJudgement,
    Full,
}

impl Coverage {
    fn of(clauses: &[&Clause], meaning: &Meaning<'_>) -> Self {
        let outcomes: Vec<Outcome> = (clauses.iter().filter(|clause| !clause.is_exception()))
            .flat_map(|rule| &rule.checks)
            .filter(|check| meaning.check(check).is_some())
            .flat_map(|check| &check.requirements)
            .map(|requirement| requirement.otherwise.outcome)
            .collect();
        let mut softened = clauses.iter().flat_map(|clause| &clause.making);
        if clauses.iter().all(|clause| clause.reserved) {
            Self::Reserved
        } else if clauses.iter().all(|clause| !clause.text_held) {
            Self::NoText
        } else if !outcomes.contains(&Outcome::Violation) {
            Self::JudgementOnly
        } else if clauses.iter().any(|clause| clause.not_checked.is_some() || !clause.text_held) {
            Self::Partial
        } else if outcomes.contains(&Outcome::Review)
            || softened.any(|making| making.outcome == Outcome::Review)
        {
            Self::FullWithJudgement
        } else {
            Self::Full
        }
    }

    /// As JSON gives it.
    fn status(self) -> &'static str {
        match self {
            Self::Reserved => "reserved",
            Self::NoText => "text_not_held",
            Self::JudgementOnly => "needs_judgement",
            Self::Partial | Self::FullWithJudgement | Self::Full => "checked",
        }
    }

    fn words(self) -> &'static str {
        match self {
            Self::Reserved => "reserved",
            Self::NoText => "text not held",
            Self::JudgementOnly => "needs a person's judgement",
            Self::Partial => "checked in part",
            Self::FullWithJudgement => "checked; some findings need a person's judgement",
            Self::Full => "checked",
        }
    }
}
