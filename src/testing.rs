//! What unit tests share.

use std::path::Path;
use std::sync::LazyLock;

use crate::api::disk;
use crate::language::folder::Folder;
use crate::language::syntax::Examples;
use crate::model::rules::Rules;

/// The built-in rules with their examples, compiled once.
pub fn shipped() -> &'static Rules {
    static RULES: LazyLock<Rules> =
        LazyLock::new(|| Folder::built_in().compile(Examples::Keep).unwrap());
    &RULES
}

/// The project's `rules/`, read as a user's folder is.
pub fn rules_on_disk() -> Folder {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("rules");
    disk::read_folder(&path, Default::default()).unwrap().into_folder()
}
