//! What unit tests share.

use std::sync::LazyLock;

use crate::language::folder::Folder;
use crate::language::syntax::Examples;
use crate::model::rules::Rules;

/// The built-in rules with their examples, compiled once.
pub fn shipped() -> &'static Rules {
    static RULES: LazyLock<Rules> =
        LazyLock::new(|| Folder::built_in().compile(Examples::Keep).unwrap());
    &RULES
}
