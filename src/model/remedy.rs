//! What a user can do about something that is missing, and how a shell puts that into words.
//!
//! The core does not know whether its user types options or presses buttons. So a message says
//! what is missing and picks a [`Remedy`], and the shell supplies the words for that.

use std::fmt::{self, Display};

/// A step that a user takes through a shell's own options or controls.
///
/// Its words stand as one clause, in lower case and with no full stop, within an error's advice,
/// a finding or a note. [`Display`] gives words that suit any shell, quoted at each variant.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy<'a> {
    /// A product is not listed: "add it to the product list".
    AddProduct,
    /// A listed product lacks a fact: "give it in the product list".
    GiveProductFact,
    /// A file is a product list: "add it as a product list".
    UseProductList,
    /// "the template of a product list has the columns"
    SeeProductTemplate,
    /// "see the template of a side file"
    SeeSideTemplate,
    /// "the template of an event file has the events that they have"
    SeeEventTemplate,
    /// "the time zone setting names another zone"
    SetTimeZone,
    /// "set the date order to month first or day first"
    SetDateOrder,
    /// Some rows cannot be read: "choose to skip bad rows".
    SkipBadRows,
    /// "passes and exemptions can be listed too"
    ListPasses,
    /// "the list of versions has the notices"
    ListVersions,
    /// "the rulebook's contents list the rules"
    ListRules,
    /// A version has refused something: "another date chooses another".
    ChooseAnotherVersion,
    /// A rule is in force only in other versions: "choose RA1708-5 or RA1718-5, or see its history".
    ChooseVersionOrHistory {
        /// The names of those versions, joined by commas and "or".
        versions: &'a str,
    },
    /// "choose no exchange"
    ClearExchange,
    /// "the list of allocations describes the inputs of `lox`"
    DescribeInputs {
        /// The allocation's name.
        allocation: &'a str,
    },
    /// How to run an example of an allocation, as a line of its own: "calculate lox side buy".
    Calculate {
        /// The allocation's name, then the name and the value of each input.
        arguments: &'a [String],
    },
    /// A file that earlier versions share must be changed: "copy it into RA1708-5".
    CopyIntoVersion {
        /// The name of the version that needs a copy.
        version: &'a str,
    },
    /// A notice's number holds its title: "give its title apart".
    GiveTitle,
    /// Text shows only some of many problems: "the JSON has all".
    SeeJson,
    /// A rule file is not UTF-8: "formatting converts it".
    ConvertByFormatting,
    /// A folder has no rule files: "the built-in ones can be copied".
    CopyBuiltInRules,
}

impl Display for Remedy<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::AddProduct => "add it to the product list",
            Self::GiveProductFact => "give it in the product list",
            Self::UseProductList => "add it as a product list",
            Self::SeeProductTemplate => "the template of a product list has the columns",
            Self::SeeSideTemplate => "see the template of a side file",
            Self::SeeEventTemplate => "the template of an event file has the events that they have",
            Self::SetTimeZone => "the time zone setting names another zone",
            Self::SetDateOrder => "set the date order to month first or day first",
            Self::SkipBadRows => "choose to skip bad rows",
            Self::ListPasses => "passes and exemptions can be listed too",
            Self::ListVersions => "the list of versions has the notices",
            Self::ListRules => "the rulebook's contents list the rules",
            Self::ChooseAnotherVersion => "another date chooses another",
            Self::ChooseVersionOrHistory { versions } => {
                return write!(f, "choose {versions}, or see its history");
            }
            Self::ClearExchange => "choose no exchange",
            Self::DescribeInputs { allocation } => {
                return write!(f, "the list of allocations describes the inputs of `{allocation}`");
            }
            Self::Calculate { arguments } => return write!(f, "calculate {}", arguments.join(" ")),
            Self::CopyIntoVersion { version } => return write!(f, "copy it into {version}"),
            Self::GiveTitle => "give its title apart",
            Self::SeeJson => "the JSON has all",
            Self::ConvertByFormatting => "formatting converts it",
            Self::CopyBuiltInRules => "the built-in ones can be copied",
        })
    }
}

/// The words that a shell has for its own options or controls. The default names none.
#[derive(Debug, Clone, Copy)]
pub struct ShellWords {
    pub remedy: fn(Remedy<'_>) -> String,
    /// What the user knows an allocation's input as, given its name in the rule file.
    pub input: fn(&str) -> String,
    /// What stands before an allocation's name among the arguments that run it.
    pub calculate: Option<&'static str>,
}

impl Default for ShellWords {
    fn default() -> Self {
        Self { remedy: |remedy| remedy.to_string(), input: str::to_owned, calculate: None }
    }
}

impl ShellWords {
    pub fn remedy(&self, remedy: Remedy<'_>) -> String {
        (self.remedy)(remedy)
    }

    /// The remedy with a capital letter and a full stop.
    pub fn sentence(&self, remedy: Remedy<'_>) -> String {
        let clause = self.remedy(remedy);
        let mut letters = clause.chars();
        let capital = letters.next().into_iter().flat_map(char::to_uppercase);
        capital.chain(letters).chain(['.']).collect()
    }

    pub fn input(&self, name: &str) -> String {
        (self.input)(name)
    }
}
