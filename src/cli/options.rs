//! The options that several commands share: which rules, which products, which date.

use std::path::{Path, PathBuf};

use crate::input::add_products;
use crate::language::folder::{self, Folder};
use crate::model::as_of::AsOf;
use crate::model::error::Result;
use crate::model::rules::Rules;
use crate::output::report::Hashed;

#[derive(clap::Args, Clone)]
pub struct RuleOptions {
    /// Use the rule files in this folder instead of the built-in ones
    #[arg(long, global = true, value_name = "DIR")]
    pub rules: Option<PathBuf>,
}

impl RuleOptions {
    pub fn folder(&self) -> Result<Folder> {
        self.rules.as_deref().map_or_else(
            || Ok(Folder { shell: super::remedies::WORDS, ..Folder::built_in() }),
            |path| Folder::open(path, super::remedies::WORDS),
        )
    }

    /// A writer who forgets to name their folder must not take the built-in rules' result for its.
    pub fn reminder(&self, command: &str) -> Option<String> {
        let differs = |here: Folder| here.contents != Folder::built_in().contents;
        (self.rules.is_none() && Folder::open(Path::new("rules"), super::remedies::WORDS).is_ok_and(differs)).then(|| {
            format!("These were the built-in rules. For the folder here, run `rulebook {command} rules`.")
        })
    }

    /// For the commands that change files, which the built-in rules are not.
    pub fn on_disk(&self) -> Result<PathBuf> {
        let here = Some(PathBuf::from("rules")).filter(|folder| folder.is_dir());
        self.rules.clone().or(here).ok_or_else(|| {
            let help =
                "name one with `--rules DIR`; `rulebook init DIR` writes out the built-in rules";
            crate::Error::new("there is no `rules` folder here", help)
        })
    }

    /// For the commands that also take the folder as a plain argument.
    pub fn or_given(&self, folder: Option<&Path>) -> Self {
        Self { rules: folder.map(Path::to_owned).or_else(|| self.rules.clone()) }
    }
}

#[derive(clap::Args, Clone)]
pub struct AsOfOption {
    /// Use the version in force on this date (YYYY-MM-DD), or that of this notice
    #[arg(long, value_name = "DATE|NOTICE")]
    pub as_of: Option<String>,
}

impl AsOfOption {
    pub fn chosen(&self, rules: &Rules) -> Result<Option<AsOf>> {
        self.as_of.as_deref().map(|text| AsOf::parse(rules, text)).transpose()
    }

    pub fn or_latest(&self, rules: &Rules) -> Result<AsOf> {
        Ok(self.chosen(rules)?.unwrap_or_else(|| AsOf::latest(&rules.book)))
    }
}

#[derive(clap::Args, Clone)]
pub struct ProductOptions {
    /// Add to and override the product list; may be repeated
    #[arg(long, value_name = "FILE")]
    pub products: Vec<PathBuf>,
}

impl ProductOptions {
    pub fn add_to(&self, rules: &mut Rules) -> Result<Vec<Hashed>> {
        let add = |path: &PathBuf| {
            let (name, bytes) = (path.display().to_string(), folder::read_product_list(path)?);
            add_products(&mut rules.catalogue, &name, &bytes, rules.shell)?;
            Ok(Hashed { name, sha256: crate::model::digest::sha256(&bytes) })
        };
        self.products.iter().map(add).collect()
    }
}
