//! The remedies that problems in rule files call for, worded for someone at an editor.

use crate::api::{Remedy, ShellWords};

pub const WORDS: ShellWords = ShellWords { remedy, input: str::to_owned, calculate: None };

fn remedy(remedy: Remedy<'_>) -> String {
    match remedy {
        Remedy::ConvertByFormatting => "have the editor save it as UTF-8".to_owned(),
        Remedy::CopyIntoVersion { version } => {
            format!("copy it into {version} with `rulebook amend`")
        }
        Remedy::CopyBuiltInRules => "`rulebook init DIR` writes out the built-in ones".to_owned(),
        Remedy::ListRules => "`rulebook show` lists the rules".to_owned(),
        Remedy::SeeProductTemplate => "`rulebook template products` writes a blank list".to_owned(),
        other => other.to_string(),
    }
}
