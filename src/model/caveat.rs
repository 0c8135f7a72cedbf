//! Why the text that the rulebook holds may not be the whole truth about a rule on a date.

use std::fmt;

use jiff::ToSpan;
use jiff::civil::Date;

use crate::model::ir::{Basis, Clause, Dating, Holidays, Notice, Rulebook, UnheldChange, Version};
use crate::model::ir::{is_under, of_rule, rule_number};

/// For so many years, a finding is told that the date of a change is inferred. Later it cannot matter.
const YEARS_IN_DOUBT: i64 = 1;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Caveat<'a> {
    Summary {
        number: &'a str,
    },
    FirstSeen {
        number: &'a str,
        copy: Date,
    },
    Inferred {
        number: &'a str,
        notice: &'a Notice,
        evidence: &'a str,
    },
    /// The changes to one citation, oldest first. They make one caveat, as each may replace the last.
    Unheld {
        first: &'a UnheldChange,
        last: &'a UnheldChange,
        count: usize,
    },
    AfterLastCopy(Date),
    Holidays(&'a Holidays),
}

impl Caveat<'_> {
    /// A few words that stand for it beside a finding.
    pub fn name(&self) -> String {
        match self {
            Self::Summary { number } => format!("summary of {number}"),
            Self::FirstSeen { number, .. } => format!("later copy of {number}"),
            Self::Inferred { number, notice, .. } => {
                format!("inferred change to {number} on {}", notice.effective)
            }
            Self::Unheld { last, .. } => format!("unheld change to {} on {}", last.rule, last.from),
            Self::AfterLastCopy(_) => "after the last copy".to_owned(),
            Self::Holidays(_) => "holidays not known".to_owned(),
        }
    }
}

impl fmt::Display for Caveat<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Summary { number } => {
                write!(f, "Rule {number} in this version is known only from a summary")
            }
            Self::FirstSeen { number, copy } => write!(
                f,
                "Rule {number} is first seen in a copy of {copy}, and may have differed before then"
            ),
            Self::Inferred { number, notice, evidence } => write!(
                f,
                "That Rule {number} changed on {} is inferred from {evidence}",
                notice.effective
            ),
            Self::Unheld { first: UnheldChange { rule, from, what, .. }, count: 1, .. } => {
                write!(f, "Rule {rule} may differ from {from}: {what}")
            }
            Self::Unheld { first, last, count } => write!(
                f,
                "Rule {} may differ from {}, by {count} changes whose text is not held. The latest is \
                 of {}: {}",
                first.rule, first.from, last.from, last.what
            ),
            Self::AfterLastCopy(copy) => {
                write!(f, "The last copy held is of {copy}, so any later change is not known")
            }
            Self::Holidays(Holidays { first_year, last_year, .. }) => write!(
                f,
                "Holidays are known only from {first_year} to {last_year}, so a trade date may be wrong"
            ),
        }
    }
}

impl Rulebook {
    /// Those that bear on a citation or on one above it, as a version has it on a date.
    pub fn caveats<'a>(
        &'a self,
        version: &Version,
        citation: &'a str,
        date: Date,
    ) -> Vec<Caveat<'a>> {
        let number = rule_number(citation);
        let latest_first = || version.applied.iter().rev().map(|id| &self.notices[*id]);
        let is_given_since = |since: Date| {
            latest_first().any(|notice| notice.effective >= since && notice.gives_text_of(number))
        };
        let mut caveats = Vec::new();
        if let Some((source, basis)) =
            latest_first().find_map(|notice| Some((notice, of_rule(&notice.basis, number)?)))
        {
            if *basis == Basis::Summary {
                caveats.push(Caveat::Summary { number });
            }
            if let Some(&copy) = of_rule(&source.first_seen, number).filter(|copy| date < **copy) {
                caveats.push(Caveat::FirstSeen { number, copy });
            }
        }
        if let Some(notice) = latest_first().find(|notice| notice.reaches(citation))
            && date < notice.effective.saturating_add(YEARS_IN_DOUBT.years())
            && let Dating::Inferred(evidence) = &notice.dating
        {
            caveats.push(Caveat::Inferred { number, notice, evidence });
        }
        let unheld = self.unheld.iter().filter(|change| {
            is_under(citation, &change.rule) && change.from <= date && !is_given_since(change.from)
        });
        let mut unheld: Vec<&UnheldChange> = unheld.collect();
        unheld.sort_by_key(|change| &change.rule);
        for all in unheld.chunk_by(|a, b| a.rule == b.rule) {
            caveats.push(Caveat::Unheld {
                first: all[0],
                last: all[all.len() - 1],
                count: all.len(),
            });
        }
        if let Some(copy) = self.last_copy.filter(|copy| *copy < date)
            && !copy.tomorrow().is_ok_and(is_given_since)
        {
            caveats.push(Caveat::AfterLastCopy(copy));
        }
        let holidays = self.calendar.holidays.iter().filter(|list| !list.covers(date));
        caveats.extend(holidays.map(Caveat::Holidays));
        caveats
    }

    /// Those that bear on any of the citations, each once.
    pub fn caveats_of_all<'a>(
        &'a self,
        version: &Version,
        citations: impl IntoIterator<Item = &'a str>,
        date: Date,
    ) -> Vec<Caveat<'a>> {
        let mut all = Vec::new();
        for caveat in citations.into_iter().flat_map(|it| self.caveats(version, it, date)) {
            if !all.contains(&caveat) {
                all.push(caveat);
            }
        }
        all
    }
}

impl Version {
    /// A clause's citation and those of its exceptions, since a change to any may alter a verdict.
    pub fn citations_behind<'a>(&'a self, clause: &'a Clause) -> impl Iterator<Item = &'a str> {
        let exceptions = clause.exceptions.iter().map(|id| &self.clauses[*id]);
        [clause].into_iter().chain(exceptions).map(|clause| clause.citation.as_str())
    }
}
