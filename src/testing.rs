//! What unit tests share.

use std::sync::LazyLock;

use crate::compile::Rules;
use crate::folder::Folder;
use crate::syntax::Examples;

/// The built-in rules with their examples, compiled once.
pub fn shipped() -> &'static Rules {
    static RULES: LazyLock<Rules> =
        LazyLock::new(|| Folder::built_in().compile(Examples::Keep).unwrap());
    &RULES
}
