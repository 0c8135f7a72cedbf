//! Picks, from the account of a verdict, the parts that decided it.

use jiff::civil::Date;

use crate::engine::eval::{
    Account, Answer, Applies, Evidence, ExceptionAccount, RequirementAccount,
};
use crate::model::ir::{Clause, ClauseId, Outcome, Version};

const UNCOVERED: &str = "it does not cover this case";

#[derive(Default)]
pub(super) struct Wording {
    pub message: String,
    pub required: Vec<String>,
    pub failed_exceptions: Vec<(ClauseId, String)>,
    pub evidence: Evidence,
}

impl Wording {
    /// `is_whole` says that no other rule has an older text either.
    pub fn not_held(first: Date, is_whole: bool) -> Self {
        let what = if is_whole { "rule text" } else { "text of this rule" };
        Self {
            message: format!("no {what} is held for trade dates before {first}"),
            ..Self::default()
        }
    }

    pub fn between_versions() -> Self {
        let message = "its rows fall under two versions, and an empty cell hides which row decides";
        Self { message: message.to_owned(), ..Self::default() }
    }

    pub fn of(account: &Account, clause: &Clause, version: &Version) -> Self {
        let outcome = account.outcome.unwrap_or(Outcome::Pass);
        let deciding = deciding(account, outcome);
        let mut evidence = account.evidence.clone();
        deciding.iter().for_each(|requirement| evidence.extend(&requirement.evidence));
        for exception in &account.exceptions {
            let may_apply = exception.applies > Applies::No;
            if may_apply {
                evidence.readings.extend(&version.clauses[exception.clause].notes.readings);
            }
            let shown =
                exception.account.requirements.iter().filter(|r| may_apply || r.met == Answer::No);
            shown
                .filter(|_| may_apply || outcome.is_flagged())
                .for_each(|r| evidence.extend(&r.evidence));
        }
        let is_failed = |exception: &&ExceptionAccount| {
            outcome.is_flagged() && exception.applies != Applies::Yes && account.tie.is_none()
        };
        let failed = account.exceptions.iter().filter(is_failed);
        let premise = if account.trigger == Answer::Yes { "" } else { "if the rule applies, " };
        let failed = failed.map(|exception| {
            (exception.clause, format!("{premise}{}", why_not(exception, version)))
        });
        // An exception with no check for this kind of subject is never asked.
        let is_unasked = |id: &&ClauseId| {
            outcome == Outcome::Violation
                && account.exceptions.iter().all(|asked| asked.clause != **id)
        };
        let unasked = clause.exceptions.iter().filter(is_unasked);
        Self {
            message: message(account, outcome, &deciding, version),
            required: deciding.iter().map(|requirement| requirement.label.clone()).collect(),
            failed_exceptions: failed.chain(unasked.map(|id| (*id, UNCOVERED.into()))).collect(),
            evidence,
        }
    }
}

/// The requirements that decided an outcome. For a pass, they are all that were asked. Otherwise
/// they are the gravest that failed, and any graver one whose answer is not known.
pub(super) fn deciding(account: &Account, outcome: Outcome) -> Vec<&RequirementAccount> {
    let failed = account.requirements.iter().filter(|requirement| requirement.met == Answer::No);
    let gravest = failed.map(|requirement| requirement.outcome).max();
    let decides = |requirement: &&RequirementAccount| match &requirement.met {
        Answer::Yes => outcome == Outcome::Pass && requirement.asked,
        Answer::No => Some(requirement.outcome) == gravest,
        Answer::NotKnown(_) => Some(requirement.outcome) > gravest,
    };
    account.requirements.iter().filter(decides).collect()
}

fn message(
    account: &Account,
    outcome: Outcome,
    deciding: &[&RequirementAccount],
    version: &Version,
) -> String {
    let name = |exception: &ExceptionAccount| {
        let clause = &version.clauses[exception.clause];
        format!("{} ({})", clause.citation, clause.title)
    };
    let with =
        |applies| account.exceptions.iter().filter(move |exception| exception.applies == applies);
    let failures =
        deciding.iter().filter(|requirement| requirement.met == Answer::No).map(|r| failure(r));
    let softened = account.exceptions.iter().filter_map(|exception| exception.message.clone());
    match outcome {
        Outcome::Pass => format!("met: {}", join(deciding.iter().map(|r| r.label.clone()))),
        Outcome::Exempt => join(with(Applies::Yes).map(|exception| {
            let asked =
                exception.account.requirements.iter().filter(|requirement| requirement.asked);
            format!("{} applies: {}", name(exception), join(asked.map(|r| r.label.clone())))
        })),
        Outcome::Violation => join(failures),
        Outcome::Review => {
            let doubts = with(Applies::InDoubt)
                .map(|e| format!("{} would apply, but {}", name(e), why_not(e, version)));
            join(failures.chain(doubts).chain(softened))
        }
        Outcome::Undetermined => {
            let unknown =
                deciding.iter().map(|requirement| &requirement.met).chain([&account.trigger]);
            let open = with(Applies::NotKnown)
                .map(|e| format!("{} may apply: {}", name(e), why_not(e, version)));
            // A failure that rests on an unknown premise is not stated as fact.
            let failures = failures.filter(|_| account.is_certain());
            let open = open.filter(|_| account.trigger == Answer::Yes);
            join(
                failures
                    .chain(unknown.filter_map(missing))
                    .chain(open)
                    .chain(softened)
                    .chain(account.tie.clone()),
            )
        }
    }
}

fn failure(requirement: &RequirementAccount) -> String {
    let label = &requirement.label;
    requirement.message.clone().unwrap_or_else(|| format!("\"{label}\" is not met"))
}

fn missing(answer: &Answer) -> Option<String> {
    match answer {
        Answer::NotKnown(why) => Some(why.clone()),
        _ => None,
    }
}

/// Why an exception did not apply, or why that is not certain.
fn why_not(exception: &ExceptionAccount, version: &Version) -> String {
    let (account, clause) = (&exception.account, &version.clauses[exception.clause]);
    let failed = account.requirements.iter().filter(|requirement| {
        requirement.met == Answer::No
            && (exception.applies != Applies::No || requirement.outcome == Outcome::Violation)
    });
    let unknown =
        account.requirements.iter().map(|requirement| &requirement.met).chain([&account.trigger]);
    let unknown = unknown.filter(|_| exception.applies != Applies::No).filter_map(missing);
    let undone =
        account.exceptions.iter().filter(|inner| inner.applies > Applies::No).map(|inner| {
            let inner_clause = &version.clauses[inner.clause];
            let verb = if inner.applies == Applies::Yes { "takes" } else { "may take" };
            format!("{} ({}) {verb} it away", inner_clause.citation, inner_clause.title)
        });
    match &account.trigger {
        Answer::No if clause.only_at.is_empty() => UNCOVERED.to_owned(),
        Answer::No => format!("{UNCOVERED}, and applies only at {}", clause.only_at.join(", ")),
        Answer::Yes => join(failed.map(failure).chain(unknown).chain(undone)),
        Answer::NotKnown(_) => {
            let failures =
                failed.map(|failed| format!("if it covers this case, {}", failure(failed)));
            join(unknown.chain(failures).chain(undone))
        }
    }
}

/// Joins clauses with semicolons, each only once.
fn join(clauses: impl Iterator<Item = String>) -> String {
    let mut kept: Vec<String> = Vec::new();
    for clause in clauses {
        if !kept.contains(&clause) {
            kept.push(clause);
        }
    }
    kept.join("; ")
}
