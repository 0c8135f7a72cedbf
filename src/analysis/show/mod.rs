//! The rulebook for reading: its provisions on a date, their history, and what they ask in a product.

mod citation;
mod coverage;
mod declarations;
mod history;
mod other_texts;
mod product;
mod product_search;
mod product_tables;
mod provisions;
mod reading_order;

pub use citation::citation;

use std::collections::BTreeSet;

use jiff::civil::Date;
use serde_json::{Value, json};

use crate::analysis::meaning::ProductFacts;
use crate::analysis::prose::Edition;
use crate::model::as_of::AsOf;
use crate::model::caveat::Caveat;
use crate::model::error::Result;
use crate::model::ir::{Clause, FORMAT, Table, Version, VersionId, Vocabulary, is_under};
use crate::model::rules::Rules;
use crate::model::words::{list, name_key, same_name};
use crate::output::document::Document;
use citation::citations;

/// What to show, and as of when.
#[derive(Clone)]
pub struct Request<'a> {
    rules: &'a Rules,
    as_of: AsOf,
    /// The text that is set out in full: the oldest of `as_of` that has what is selected.
    version: VersionId,
    /// The day asked for, if one was.
    date: Option<Date>,
    selection: Selection,
    /// Empty unless an exchange was chosen.
    exchange: ProductFacts,
    edition: Edition,
    /// Says that what is selected has since been withdrawn.
    withdrawal: Option<String>,
}

/// The same answer for people and for programs.
pub struct Shown {
    pub document: Document,
    pub json: Value,
}

/// The part of the rulebook to show.
#[derive(Clone)]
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
        let not_cited = match citation(text, rules) {
            Ok(cited) => return Ok(Self::Under(cited)),
            Err(error) => error,
        };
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
        if !titles.is_empty() && !text.trim().is_empty() {
            Ok(Self::Tables(titles))
        } else {
            Err(not_cited)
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

    /// Whether the version has any of it, if only to say that its number is reserved.
    fn is_in(&self, version: &Version) -> bool {
        citations(version).any(|citation| self.includes(citation))
            || version.tables.iter().any(|table| self.includes_table(table))
    }

    /// `is_here` says whether a clause applies at the chosen exchange.
    fn has_text_in(&self, version: &Version, is_here: impl Fn(&Clause) -> bool) -> bool {
        let clauses = version.clauses.iter().filter(|clause| self.includes(&clause.citation));
        let mut reserved = clauses.filter_map(|clause| {
            let is_here = is_here(clause);
            Some(clause.is_reserved(is_here)).filter(|is_reserved| is_here || *is_reserved)
        });
        let is_reserved = reserved.next() == Some(true) && reserved.all(|reserved| reserved);
        self.is_in(version) && !is_reserved
    }
}

impl<'a> Request<'a> {
    /// With no date, it is about the latest version.
    pub fn new(
        rules: &'a Rules,
        as_of: Option<AsOf>,
        selection: Selection,
        exchange: ProductFacts,
        edition: Edition,
    ) -> Result<Self> {
        let date = as_of.as_ref().map(|as_of| as_of.date);
        let as_of = as_of.unwrap_or_else(|| AsOf::latest(&rules.book));
        let newest = as_of.newest_text(&rules.book)?;
        let mut texts = as_of.texts.iter().copied();
        let version = texts.find(|it| selection.is_in(&rules.book.versions[*it])).unwrap_or(newest);
        Ok(Self { rules, as_of, version, date, selection, exchange, edition, withdrawal: None })
    }

    /// With no date, what has been withdrawn is taken from the last version that had it.
    pub fn or_last_version(mut self) -> Self {
        let is_here = |clause: &Clause| self.exchange.may_be_at(&clause.only_at, self.vocabulary());
        let has_it = |version: &Version| self.selection.has_text_in(version, is_here);
        if self.date.is_none()
            && let Some((as_of, sentence)) =
                AsOf::last_with(&self.rules.book, &self.subject(), has_it)
        {
            (self.version, self.withdrawal) = (as_of.texts[0], Some(sentence));
            self.as_of = as_of;
        }
        self
    }

    fn in_force(&self) -> &'a Version {
        &self.rules.book.versions[self.version]
    }

    fn vocabulary(&self) -> &'a Vocabulary {
        &self.rules.book.vocabulary
    }

    /// With no date, every later change whose text is not available is a caveat.
    fn caveats<'c>(&self, citations: impl IntoIterator<Item = &'c str>) -> Vec<String> {
        let book = &self.rules.book;
        let later = book.unheld.iter().filter(|_| self.date.is_none() && self.withdrawal.is_none());
        let date = later.map(|change| change.from).fold(self.as_of.date, Date::max);
        let citations: Vec<&str> = citations.into_iter().collect();
        book.caveats_of_all(self.in_force(), citations, date)
            .iter()
            .map(Caveat::to_string)
            .collect()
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
        let when = match self.date {
            Some(date) => format!(" on {date}"),
            None if self.withdrawal.is_some() => ", as it last stood".to_owned(),
            None => ", latest version held".to_owned(),
        };
        let mut document = Document::new(format!("{subject}{}{when}", self.at_exchange()));
        document.disclaim(&self.rules.book);
        let number = version.notice.number.as_deref().unwrap_or("number not known");
        document.note(
            "Version",
            format!("{number}, “{}”, effective {}", version.notice.title, version.notice.when()),
        );
        let mut json = json!({
            "format": FORMAT,
            "title": self.rules.book.title,
            "about": self.rules.book.statement,
            "version": version.effective,
            "notice": version.notice.number,
            "as_of": self.date,
            "exchange": self.exchange.values().next(),
        });
        if let Some(sentence) = &self.withdrawal {
            document.note("Withdrawn", format!("{sentence}."));
            json["withdrawn"] = json!(sentence);
        }
        Shown { document, json }
    }
}
