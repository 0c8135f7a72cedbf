//! The flag or command that carries out each remedy.

use crate::api::{Remedy, ShellWords};

pub const WORDS: ShellWords = ShellWords { remedy, input: flag, calculate: Some("calc") };

fn remedy(remedy: Remedy<'_>) -> String {
    let words = match remedy {
        Remedy::AddProduct => "add it with `--products FILE`",
        Remedy::GiveProductFact => "give it with `--products FILE`",
        Remedy::UseProductList => "give it with `--products`",
        Remedy::SeeProductTemplate => "`rulebook template products` writes a blank list",
        Remedy::SeeSideTemplate => "see `rulebook template side`",
        Remedy::SeeEventTemplate => {
            "`rulebook template events` writes a file for the events that they have"
        }
        Remedy::SetTimeZone => "`--time-zone` names another zone",
        Remedy::SetDateOrder => {
            "add `--date-order mdy` for month first, or `--date-order dmy` for day first"
        }
        Remedy::SkipBadRows => "add `--skip-bad-rows` to go on without them",
        Remedy::ListPasses => "`--all` lists passes and exemptions too",
        Remedy::ListVersions => "`rulebook versions` lists the notices",
        Remedy::ListRules => "`rulebook show` lists the rules",
        Remedy::ChooseAnotherVersion => "`--as-of DATE` chooses another",
        Remedy::ChooseVersionOrHistory { versions } => {
            &format!("give `--as-of` with {versions}, or add `--history`")
        }
        Remedy::ClearExchange => "leave out `--exchange`",
        Remedy::DescribeInputs { allocation } => {
            &format!("`rulebook calc {allocation} --help` describes its inputs")
        }
        Remedy::Calculate { arguments } => {
            let arguments: Vec<String> = arguments.iter().map(|word| quoted(word)).collect();
            &format!("rulebook {}", arguments.join(" "))
        }
        Remedy::CopyIntoVersion { version } => {
            &format!("copy it into {version} with `rulebook amend`")
        }
        Remedy::GiveTitle => "give its title with `--title`",
        Remedy::SeeJson => "`--format json` has all",
        Remedy::ConvertByFormatting => "`rulebook fmt` converts it",
        Remedy::CopyBuiltInRules => "`rulebook init DIR` writes out the built-in ones",
    };
    words.to_owned()
}

/// The option of `rulebook calc` that gives an allocation's input.
fn flag(input: &str) -> String {
    format!("--{}", input.replace(' ', "-"))
}

/// An argument as it is typed at a POSIX prompt.
fn quoted(word: &str) -> String {
    if word.chars().all(|c| c.is_ascii_alphanumeric() || "-.@%:".contains(c)) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
