//! The rulebook for reading: its provisions on a date, their history, and what they ask in a product.

mod declarations;
mod history;
mod product;
mod product_tables;
mod provisions;

use std::collections::BTreeSet;

use jiff::civil::Date;
use serde_json::{Value, json};

use crate::analysis::meaning::ProductFacts;
use crate::model::error::{Error, Result};
use crate::model::ir::{
    FORMAT, Table, Version, VersionId, Vocabulary, citation_order, is_under, rule_number,
};
use crate::model::rules::Rules;
use crate::model::words::{list, name_key, same_name};
use crate::output::document::Document;

/// What to show, and as of when.
pub struct Request<'a> {
    pub rules: &'a Rules,
    pub version: VersionId,
    /// The day asked for, if one was.
    pub date: Option<Date>,
    pub selection: Selection,
    /// Empty unless an exchange was chosen.
    pub exchange: ProductFacts,
}

/// The same answer for people and for programs.
pub struct Shown {
    pub document: Document,
    pub json: Value,
}

/// The part of the rulebook to show.
pub enum Selection {
    Everything,
    /// A citation, and all beneath it.
    Under(String),
    /// The tables with these titles.
    Tables(BTreeSet<String>),
}

impl Selection {
    /// The text is a citation, or else some words of a table's title.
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

    fn includes(&self, citation: &str) -> bool {
        match self {
            Self::Everything => true,
            Self::Under(parent) => is_under(citation, parent),
            Self::Tables(_) => false,
        }
    }

    fn includes_table(&self, table: &Table) -> bool {
        self.includes(&table.citation)
            || matches!(self, Self::Tables(titles) if titles.contains(&table.title))
    }
}

fn citations(version: &Version) -> impl Iterator<Item = &str> {
    let clauses = version.clauses.iter().map(|clause| &*clause.citation);
    let tables = version.tables.iter().map(|table| &*table.citation);
    clauses.chain(tables).chain(version.allocations.iter().map(|allocation| &*allocation.citation))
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
    let mut near: Vec<&str> =
        all().filter(|citation| is_under(citation, rule_number(&wanted))).collect();
    if near.is_empty() {
        near = all().map(rule_number).collect();
    }
    near.sort_by_cached_key(|citation| citation_order(citation));
    near.dedup();
    Err(Error::new(format!("there is no rule `{text}`"), format!("choose {}", list(near, "or"))))
}

impl<'a> Request<'a> {
    fn in_force(&self) -> &'a Version {
        &self.rules.book.versions[self.version]
    }

    fn vocabulary(&self) -> &'a Vocabulary {
        &self.rules.book.vocabulary
    }

    /// With no date, every later change whose text is not available is a caveat.
    fn caveats<'c>(&self, citations: impl IntoIterator<Item = &'c str>) -> Vec<String> {
        let numbers: BTreeSet<&str> = citations.into_iter().map(rule_number).collect();
        let (book, version) = (&self.rules.book, self.in_force());
        let last_change =
            book.unheld.iter().map(|change| change.from).fold(version.effective, Date::max);
        let date = self.date.unwrap_or(last_change);
        let all = numbers.into_iter().flat_map(|number| book.caveats(version, number, date));
        // One about the holidays is the same for every rule.
        let mut seen = BTreeSet::new();
        all.filter(|caveat| seen.insert(caveat.clone())).collect()
    }

    /// What is selected, as a title names it.
    fn subject(&self) -> String {
        match &self.selection {
            Selection::Everything => self.rules.book.title.clone(),
            Selection::Under(citation) => format!("Rule {citation}"),
            Selection::Tables(titles) if titles.len() > 1 => "The tables".to_owned(),
            Selection::Tables(titles) => list(titles, "and"),
        }
    }

    fn at_exchange(&self) -> String {
        self.exchange.values().map(|exchange| format!(" at {exchange}")).collect()
    }

    /// A document and JSON that say which version they speak of.
    fn start(&self, subject: &str) -> Shown {
        let version = self.in_force();
        let when = self
            .date
            .map_or_else(|| ", latest version held".to_owned(), |date| format!(" on {date}"));
        let mut document = Document::new(format!("{subject}{}{when}", self.at_exchange()));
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
            "exchange": self.exchange.values().next(),
        });
        Shown { document, json }
    }
}
