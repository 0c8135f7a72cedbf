//! Compiled rules, and what can be asked of them as a whole. Each larger operation has its own file.

use std::sync::OnceLock;

use super::{Error, Format, Output, Remedy, Result, RuleFolder};
use crate::input::{self, Template};
use crate::language::folder::Folder;
use crate::language::syntax::Examples;
use crate::model::as_of::AsOf;
use crate::model::digest::sha256;
use crate::model::rules::Rules;
use crate::model::words::{counted, list, printable};
use crate::output::report::Hashed;
use crate::output::{json, template, versions};

/// Every version of a set of rules, compiled, with its product list.
#[derive(Debug, Clone)]
pub struct Rulebook {
    pub(super) folder: Folder,
    pub(super) rules: Rules,
    /// Whether `rules` holds the examples, which take time to compile and an audit does not need.
    examples: Examples,
    /// If it does not: the same rules with their examples, once something has needed them.
    with_examples: OnceLock<Rules>,
    /// The lists that were added to the folder's own.
    pub(super) product_lists: Vec<Hashed>,
}

impl Rulebook {
    /// The rules that come with the crate.
    ///
    /// # Errors
    /// Only if the crate was built from rule files that do not compile.
    pub fn built_in() -> Result<Self, Error> {
        RuleFolder::built_in().compile()
    }

    /// Adds to and overrides the product list, on every date. `name` is for messages and reports.
    ///
    /// # Errors
    /// If a row of the list cannot be read.
    pub fn add_products(&mut self, name: &str, list: &[u8]) -> Result<(), Error> {
        super::threads::start();
        // A fault leaves the rulebook as it was.
        let mut catalogues = self.rules.catalogues.clone();
        input::add_to_every_version(&mut catalogues, name, list, self.rules.shell)?;
        self.rules.catalogues = catalogues;
        self.product_lists.push(Hashed { name: name.to_owned(), sha256: sha256(list) });
        if let Some(rules) = self.with_examples.get_mut() {
            rules.catalogues = self.rules.catalogues.clone();
        }
        Ok(())
    }

    pub(super) fn compile(folder: Folder, examples: Examples) -> Result<Self> {
        super::threads::start();
        let rules = folder.compile(examples)?;
        Ok(Self {
            folder,
            rules,
            examples,
            with_examples: OnceLock::new(),
            product_lists: Vec::new(),
        })
    }

    pub(super) fn rules_with_examples(&self) -> Result<&Rules> {
        super::threads::start();
        if self.examples == Examples::Keep {
            return Ok(&self.rules);
        }
        if let Some(rules) = self.with_examples.get() {
            return Ok(rules);
        }
        let mut rules = self.folder.compile(Examples::Keep)?;
        rules.catalogues = self.rules.catalogues.clone();
        Ok(self.with_examples.get_or_init(|| rules))
    }

    /// A sentence on the files of the rules folder that are no part of the rules, if there are any.
    pub(crate) fn unread_files(&self) -> Option<String> {
        const MOST_NAMED: usize = 10;
        let unread = self.folder.unread_files(&self.rules.book.notices);
        let named =
            unread.iter().take(MOST_NAMED).map(|file| format!("`{}`", printable(file.path)));
        let more = unread.len().saturating_sub(MOST_NAMED);
        let all = list(named.chain((more > 0).then(|| counted(more, "other file"))), "and");
        (!unread.is_empty()).then(|| {
            format!(
                "In the rules folder but not read: {all}. The rules are the files that end in \
                 `.rule`, and `products.csv` at the top or beside a notice."
            )
        })
    }

    /// Reads a date or a notice number, if one is given.
    pub(super) fn as_of(&self, text: Option<&str>) -> Result<Option<AsOf>> {
        super::threads::start();
        text.map(|text| AsOf::parse(&self.rules, text)).transpose()
    }

    pub(super) fn as_of_or_latest(&self, text: Option<&str>) -> Result<AsOf> {
        Ok(self.as_of(text)?.unwrap_or_else(|| AsOf::latest(&self.rules.book)))
    }

    /// Like [`Self::as_of`], but it refuses a date before the first version.
    pub(super) fn as_of_with_text(&self, text: Option<&str>) -> Result<Option<AsOf>> {
        let as_of = self.as_of(text)?;
        as_of.as_ref().map(|as_of| as_of.newest_text(&self.rules.book)).transpose()?;
        Ok(as_of)
    }

    /// Refuses what is neither a date nor the number of one of its notices.
    pub(crate) fn check_as_of(&self, text: &str) -> Result<()> {
        AsOf::parse(&self.rules, text).map(drop)
    }

    /// The timeline of notices, with a mark on the one in force as of a date or a notice.
    pub(crate) fn versions(&self, as_of: Option<&str>) -> Result<Output<'_>> {
        let (book, chosen) = (&self.rules.book, self.as_of_with_text(as_of)?);
        let json = versions::json(book, chosen.as_ref());
        Ok(Output::text_or_json(false, json, move |out| {
            versions::write_text(book, chosen.as_ref(), out)
        }))
    }

    /// The IR of the texts of one date, or of all. As text, it is the same JSON indented.
    pub(crate) fn compiled_rules(&self, as_of: Option<&str>) -> Result<Output<'_>> {
        let mut book = self.rules_with_examples()?.book.clone();
        if let Some(AsOf { texts, .. }) = self.as_of_with_text(as_of)? {
            book.versions = texts.iter().map(|text| book.versions[*text].clone()).collect();
        }
        Ok(Output::from_fn(Format::OF_COMPILED_RULES, false, move |format, out| match format {
            Format::Text => json::write(&book, out),
            _ => writeln!(out, "{}", serde_json::to_string(&book)?),
        }))
    }

    /// A blank event file.
    pub(crate) fn event_template(&self) -> Output<'_> {
        blank_file(Template::events(&self.rules.book.vocabulary))
    }

    /// A blank product list.
    pub(crate) fn product_template(&self) -> Output<'_> {
        blank_file(Template::products(&self.rules.book.vocabulary))
    }

    /// A blank side file, for the facts that an audit trail does not hold.
    pub(crate) fn side_template(&self) -> Result<Output<'_>> {
        Template::side(&self.rules.book.vocabulary).map(blank_file).ok_or_else(|| {
            let help = self.rules.shell.remedy(Remedy::SeeEventTemplate);
            Error::new("these rules have no `order` event for a side file to tell of", help)
        })
    }
}

fn blank_file(blank: Template) -> Output<'static> {
    Output::from_fn(Format::OF_TEMPLATE, false, move |format, out| match format {
        Format::Xlsx => template::write_xlsx(&blank, out),
        _ => template::write_csv(&blank, out),
    })
}
