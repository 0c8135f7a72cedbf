//! The rules that come with the program. `build.rs` lists, hashes and parses their files, so that start-up
//! reads only those that it needs, however many versions there are.

use std::borrow::Cow;
use std::ops::Range;

use super::compile::StoredList;
use super::folder::text_of;
use super::listing::is_rule_file;
use super::syntax::StoredTokens;
use crate::model::source::SourceFile;

struct File {
    path: &'static str,
    text: &'static str,
    /// ASCII with Unix line ends, which needs no tidying.
    is_plain: bool,
    /// Some line starts as a `notice`, an `unheld change` or a `last copy` does.
    has_dated_item: bool,
    /// Within `TOKENS`.
    tokens: Range<usize>,
}

static TOKENS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/tokens.bin"));

include!(concat!(env!("OUT_DIR"), "/built_in.rs"));

/// Every rule file and product list, in order of path.
pub fn contents() -> Vec<(String, Cow<'static, [u8]>)> {
    FILES.iter().map(|file| (file.path.to_owned(), file.text.as_bytes().into())).collect()
}

/// The rule files as text, in order of path.
pub fn source_files() -> Vec<SourceFile> {
    let files = FILES.iter().filter(|file| is_rule_file(file.path)).map(|file| SourceFile {
        path: file.path.to_owned(),
        text: if file.is_plain { file.text.into() } else { text_of(file.text.as_bytes()).into() },
    });
    files.collect()
}

pub fn product_lists() -> Vec<StoredList<'static>> {
    let lists = FILES.iter().filter(|file| !is_rule_file(file.path));
    lists.map(|file| (file.path, file.text.as_bytes())).collect()
}

/// Whether a file may hold a `notice`, an `unheld change` or a `last copy`.
pub fn has_dated_item(path: &str) -> bool {
    FILES.binary_search_by_key(&path, |file| file.path).is_ok_and(|at| FILES[at].has_dated_item)
}

/// Those of a file that is built in, or is a user's unchanged copy of one.
pub fn tokens_of(file: &SourceFile) -> StoredTokens {
    let found = FILES.binary_search_by_key(&&*file.path, |file| file.path).ok();
    let same = found
        .map(|at| &FILES[at])
        .filter(|it| std::ptr::eq(it.text, &*file.text) || *it.text == *file.text);
    same.map(|it| StoredTokens(&TOKENS[it.tokens.clone()])).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use crate::language::folder::Folder;
    use crate::language::syntax::{self, Examples};
    use crate::model::ir::{FileId, Version};
    use crate::testing::rules_on_disk;

    #[test]
    fn the_files_and_their_hash_are_those_of_the_rules_folder() {
        let (built_in, on_disk) = (Folder::built_in(), rules_on_disk());
        assert!(built_in.contents == on_disk.contents && built_in.files == on_disk.files);
        assert_eq!(built_in.sha256(), on_disk.sha256());
    }

    #[test]
    fn stored_tokens_give_the_trees_that_the_grammar_gives() {
        for mut file in super::source_files() {
            let stored = super::tokens_of(&file);
            let parsed = syntax::parse(FileId::ONLY, &file.text, Examples::Keep);
            assert!(!stored.0.is_empty(), "{}", file.path);
            assert!(
                parsed == syntax::parse_stored(FileId::ONLY, &file.text, stored, Examples::Keep)
            );
            file.text = format!("\n{}", file.text).into();
            assert!(super::tokens_of(&file).0.is_empty());
        }
    }

    /// Compiling on first use relies on this test to have found every fault.
    #[test]
    fn every_version_compiles_and_is_the_same_when_compiled_on_first_use() {
        for examples in [Examples::Keep, Examples::Skip] {
            let at_once = rules_on_disk().try_compile(examples).unwrap();
            let on_first_use = Folder::built_in().compile(examples).unwrap();
            for (one, other) in at_once.book.versions.iter().zip(&on_first_use.book.versions) {
                assert_eq!(one.provisions.kinds_judged(), other.provisions.kinds_judged());
            }
            assert!(at_once.book == on_first_use.book);
        }
    }

    /// Reading a product on first use relies on this test in the same way.
    #[test]
    fn every_product_is_the_same_when_read_on_first_use() {
        let at_once = rules_on_disk().try_compile(Examples::Skip).unwrap().catalogues;
        let fresh = || Folder::built_in().compile(Examples::Skip).unwrap().catalogues;
        let listed = at_once.iter().flat_map(|catalogue| catalogue.listed());
        let mut symbols: BTreeSet<_> = listed.filter_map(|it| it.symbol.as_deref()).collect();
        symbols.extend(["", "SYMBOL", "ES,FUTURE", "NO SUCH"]);
        // Few enough at a time that none is answered from a whole list.
        for symbols in Vec::from_iter(symbols).chunks(30) {
            for (whole, unread) in at_once.iter().zip(fresh()) {
                symbols.iter().for_each(|it| assert_eq!(whole.named(it), unread.named(it), "{it}"));
            }
        }
        for (whole, unread) in at_once.iter().zip(fresh()) {
            assert!(whole.with_groups().eq(unread.with_groups()) && whole.notes().is_empty());
        }
        let has_ids =
            |(_, list): &(_, &[u8])| str::from_utf8(list).unwrap().contains("security_id");
        assert!(!super::product_lists().iter().any(has_ids));
    }

    #[test]
    fn a_version_is_compiled_only_when_its_provisions_are_read() {
        let book = Folder::built_in().compile(Examples::Skip).unwrap().book;
        let compiled = || -> Vec<String> {
            let versions = book.versions.iter();
            versions.filter(|version| version.provisions.is_compiled()).map(Version::name).collect()
        };
        assert!(compiled().is_empty());
        let version = book.versions.iter().find(|version| version.name() == "RA1708-5").unwrap();
        assert!(version.clauses.iter().any(|clause| clause.citation == "539.C.3.d"));
        assert_eq!(compiled(), ["RA1708-5"]);
    }
}
