//! The rulebook for reading: its provisions on a date, their history, and what they ask in a product.

mod history;
mod product;
mod provisions;

use std::collections::BTreeSet;

use jiff::civil::Date;
use serde_json::{Value, json};

use crate::analysis::meaning::Known;
use crate::model::error::{Error, Result};
use crate::model::ir::{FORMAT, Table, Version, VersionId, citation_order, is_under, rule_number};
use crate::model::rules::Rules;
use crate::model::words::{list, name_key, same_name};
use crate::output::document::Document;

pub struct Request<'a> {
    pub rules: &'a Rules,
    pub version: VersionId,
    /// The day asked for, if one was.
    pub date: Option<Date>,
    pub choice: Choice,
    /// The exchange, if one was chosen.
    pub place: Known,
}

/// The same answer for people and for programs.
pub struct Shown {
    pub document: Document,
    pub json: Value,
}

pub enum Choice {
    Everything,
    /// A citation, and all beneath it.
    Under(String),
    /// The tables with these titles.
    Tables(BTreeSet<String>),
}

impl Choice {
    pub fn read(text: Option<&str>, rules: &Rules) -> Result<Self> {
        let Some(text) = text else { return Ok(Self::Everything) };
        let cited = citation(text, rules);
        let words = text
            .split([' ', '-', '_'])
            .filter(|word| !same_name(word, "table") && !same_name(word, "tables"));
        let wanted = name_key(&words.collect::<String>());
        let titles = rules
            .book
            .versions
            .iter()
            .flat_map(|version| &version.tables)
            .map(|table| &table.title);
        let titles: BTreeSet<String> =
            titles.filter(|title| name_key(title).contains(&wanted)).cloned().collect();
        if cited.is_err() && !titles.is_empty() && !text.trim().is_empty() {
            Ok(Self::Tables(titles))
        } else {
            cited.map(Self::Under)
        }
    }

    fn takes(&self, citation: &str) -> bool {
        match self {
            Self::Everything => true,
            Self::Under(parent) => is_under(citation, parent),
            Self::Tables(_) => false,
        }
    }

    fn takes_table(&self, table: &Table) -> bool {
        self.takes(&table.citation)
            || matches!(self, Self::Tables(titles) if titles.contains(&table.title))
    }
}

fn citations(version: &Version) -> impl Iterator<Item = &str> {
    let clauses = version.clauses.iter().map(|clause| &*clause.citation);
    let tables = version.tables.iter().map(|table| &*table.citation);
    clauses.chain(tables).chain(version.allocations.iter().map(|own| &*own.citation))
}

/// The citation as the rules write it, from a form such as `Rule 539.C(3)`. Some version must have it.
pub fn citation(text: &str, rules: &Rules) -> Result<String> {
    let parts = text
        .split(['.', '(', ')', ' '])
        .filter(|part| !part.is_empty() && !same_name(part, "rule"));
    let wanted = parts.collect::<Vec<_>>().join(".");
    let all = || rules.book.versions.iter().flat_map(citations);
    if let Some(found) =
        all().find(|citation| is_under(citation, &wanted)).filter(|_| !wanted.is_empty())
    {
        return Ok(found[..wanted.len()].to_owned());
    }
    let mut near: Vec<&str> = all().filter(|own| is_under(own, rule_number(&wanted))).collect();
    if near.is_empty() {
        near = all().map(rule_number).collect();
    }
    near.sort_by_cached_key(|citation| citation_order(citation));
    near.dedup();
    Err(Error::new(format!("there is no rule `{text}`"), format!("choose {}", list(near, "or"))))
}

impl<'a> Request<'a> {
    fn held(&self) -> &'a Version {
        &self.rules.book.versions[self.version]
    }

    /// With no date, every later change that is not held is a caveat.
    fn caveats<'c>(&self, citations: impl IntoIterator<Item = &'c str>) -> Vec<String> {
        let numbers: BTreeSet<&str> = citations.into_iter().map(rule_number).collect();
        let date = self.date.unwrap_or(Date::MAX);
        numbers
            .into_iter()
            .flat_map(|number| self.rules.book.caveats(self.held(), number, date))
            .collect()
    }

    fn subject(&self) -> String {
        match &self.choice {
            Choice::Everything => self.rules.book.title.clone(),
            Choice::Under(citation) => format!("Rule {citation}"),
            Choice::Tables(titles) if titles.len() > 1 => "The tables".to_owned(),
            Choice::Tables(titles) => list(titles, "and"),
        }
    }

    fn at_place(&self) -> String {
        self.place.values().map(|place| format!(" at {place}")).collect()
    }

    /// A document and JSON that say which version they speak of.
    fn start(&self, subject: &str) -> Shown {
        let version = self.held();
        let when = self
            .date
            .map_or_else(|| ", latest version held".to_owned(), |date| format!(" on {date}"));
        let mut document = Document::new(format!("{subject}{}{when}", self.at_place()));
        let number = version.notice.number.as_deref().unwrap_or("number not known");
        document.note(
            "Version",
            format!("{number}, “{}”, effective {}", version.notice.title, version.effective),
        );
        let json = json!({
            "format": FORMAT,
            "title": self.rules.book.title,
            "version": version.effective,
            "notice": version.notice.number,
            "as_of": self.date,
            "exchange": self.place.values().next(),
        });
        Shown { document, json }
    }
}
