//! The options that several commands share: which rules, which products, which date.

use std::path::{Path, PathBuf};

use super::output::print_aside;
use super::remedies::WORDS;
use crate::api::{Error, Result, RuleFolder, Rulebook, disk};

#[derive(clap::Args, Clone)]
pub struct RuleOptions {
    /// Use the rule files in this folder instead of the built-in ones
    #[arg(long, global = true, value_name = "DIR")]
    pub rules: Option<PathBuf>,
}

impl RuleOptions {
    pub fn folder(&self) -> Result<RuleFolder> {
        match &self.rules {
            Some(path) => read_folder(path),
            None => Ok(RuleFolder::built_in().with_shell(WORDS)),
        }
    }

    /// For a command whose own output has no place to name a file that was not read.
    pub fn rulebook(&self, compile: fn(&RuleFolder) -> Result<Rulebook>) -> Result<Rulebook> {
        let rulebook = compile(&self.folder()?)?;
        if let Some(note) = rulebook.unread_files() {
            print_aside(format!("{note}\n").as_bytes());
        }
        Ok(rulebook)
    }

    /// A line for a writer who has a `rules` folder here but did not name it, and might take the
    /// result for that folder's. Otherwise it is empty.
    pub fn reminder(&self, command: &str) -> String {
        let built_in = RuleFolder::built_in();
        let differs = |here: RuleFolder| here.files().ne(built_in.files());
        if self.rules.is_none() && read_folder(Path::new("rules")).is_ok_and(differs) {
            format!(
                "These were the built-in rules. For the folder here, run `rulebook {command} rules`.\n"
            )
        } else {
            String::new()
        }
    }

    /// The folder for a command that changes files, which the built-in rules cannot be.
    pub fn on_disk(&self) -> Result<PathBuf> {
        let here = Some(PathBuf::from("rules")).filter(|folder| folder.is_dir());
        self.rules.clone().or(here).ok_or_else(|| {
            let help =
                "name one with `--rules DIR`; `rulebook init DIR` writes out the built-in rules";
            Error::new("there is no `rules` folder here", help)
        })
    }

    /// For the commands that also take the folder as a plain argument, which comes first.
    pub fn or_given(&self, folder: Option<&Path>) -> Self {
        Self { rules: folder.map(Path::to_owned).or_else(|| self.rules.clone()) }
    }
}

pub fn read_folder(path: &Path) -> Result<RuleFolder> {
    disk::read_folder(path, WORDS)
}

#[derive(clap::Args, Clone)]
pub struct AsOfOption {
    /// Use the version in force on this date (YYYY-MM-DD), or that of this notice
    #[arg(long, value_name = "DATE|NOTICE")]
    pub as_of: Option<String>,
}

impl AsOfOption {
    pub fn given(&self) -> Option<&str> {
        self.as_of.as_deref()
    }
}

#[derive(clap::Args, Clone)]
pub struct ProductOptions {
    /// Add to and override the product list; may be repeated
    #[arg(long, value_name = "FILE")]
    pub products: Vec<PathBuf>,
}

impl ProductOptions {
    pub fn added_to(&self, mut rulebook: Rulebook) -> Result<Rulebook> {
        for path in &self.products {
            rulebook.add_products(&path.display().to_string(), &disk::read_product_list(path)?)?;
        }
        Ok(rulebook)
    }
}

/// An option's value as it would be typed.
pub fn quoted_if_spaced(value: &str) -> String {
    if value.contains(char::is_whitespace) { format!("\"{value}\"") } else { value.to_owned() }
}
