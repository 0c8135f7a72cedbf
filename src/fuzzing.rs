//! What the targets under `fuzz/` call.
//!
//! It is in no build but theirs and the tests', which keep it compiling.

use std::cell::RefCell;
use std::io::{Cursor, Write};
use std::mem;
use std::sync::LazyLock;

use zip::write::SimpleFileOptions;

use crate::authoring::{examples, lint};
use crate::engine::audit::{Audit, Records};
use crate::input::{self, Source};
use crate::language::compile::compile_trees;
use crate::language::folder::{Folder, text_of};
use crate::language::format;
use crate::language::syntax::{self, Examples, ast::Item};
use crate::model::id::IdList;
use crate::model::ir::FileId;
use crate::model::remedy::ShellWords;
use crate::model::rules::Rules;
use crate::model::source::{Problem, SourceFile};

static SHIPPED: LazyLock<Rules> =
    LazyLock::new(|| Folder::built_in().compile(Examples::Skip).unwrap());

/// A small rulebook, parsed once, with each item as a file of its own.
struct Background {
    files: Vec<SourceFile>,
    trees: Vec<Vec<Item>>,
}

impl Background {
    fn new() -> Self {
        let items = include_str!("../fuzz/seeds/background.rule").split("\n\n").chain([""]);
        let files: Vec<SourceFile> = (items.enumerate())
            .map(|(number, text)| SourceFile { path: format!("{number}.rule"), text: text.into() })
            .collect();
        let trees =
            files.with_ids().map(|(id, file)| syntax::parse(id, &file.text, Examples::Keep).0);
        Self { trees: trees.collect(), files }
    }

    /// Compiles the text as one more file. It takes the place of any item whose first line it has.
    fn compile(&mut self, text: &str, problems: &mut Vec<Problem>) -> Option<Rules> {
        let last = self.files.len() - 1;
        self.files[last].text = text.to_owned().into();
        (self.trees[last], *problems) = syntax::parse(FileId::new(last), text, Examples::Keep);
        let is_replaced =
            |at: &usize| text.lines().any(|it| self.files[*at].text.lines().next() == Some(it));
        let replaced: Vec<(usize, Vec<Item>)> =
            (0..last).filter(is_replaced).map(|at| (at, mem::take(&mut self.trees[at]))).collect();
        let products: &[_] = match text.contains("product") {
            true => &[("products.csv", b"symbol,class\nCL,energy\n".as_slice())],
            false => &[],
        };
        let shell = ShellWords::default();
        let rules =
            compile_trees(&self.files, &self.trees, products, Examples::Keep, shell, problems);
        syntax::explain_misreadings(problems, &self.files);
        replaced.into_iter().for_each(|(at, tree)| self.trees[at] = tree);
        rules.filter(|_| problems.is_empty())
    }
}

/// Compiles a file beside a small rulebook. If its wording is sound it is also formatted, and if it
/// compiles it is linted and its examples are run. Gives whether it compiled.
pub fn rules(bytes: &[u8]) -> bool {
    thread_local!(static BACKGROUND: RefCell<Background> = RefCell::new(Background::new()));
    let (text, mut problems) = (text_of(bytes), Vec::new());
    BACKGROUND.with_borrow_mut(|background| {
        let rules = background.compile(&text, &mut problems);
        let items = &background.trees[background.files.len() - 1];
        if !items.is_empty()
            && items.iter().all(|item| !item.has_mistake)
            && let Ok(formatted) = format::format(FileId::ONLY, &text)
            && formatted != text
        {
            assert_eq!(format::format(FileId::ONLY, &formatted).ok().as_ref(), Some(&formatted));
        }
        if let Some(rules) = &rules {
            problems.extend(lint::lint(rules));
            drop(examples::run(rules, &Vec::from_iter(rules.book.versions.ids())));
        }
        // Showing a problem slices its file, which fails within a character.
        for span in problems.iter().filter_map(|problem| problem.span) {
            assert!(
                background.files[span.file].text.get(span.start..span.end).is_some(),
                "{problems:?}"
            );
        }
        rules.is_some()
    })
}

/// Has the calling thread do all the work, as waking another takes longer than a small input does.
pub fn use_one_thread() {
    mem::forget(rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build());
}

/// Reads a file of any format, and judges what can be read of it.
pub fn input(bytes: &[u8]) {
    let source = Source { name: "input".to_owned(), bytes: Box::new(Cursor::new(bytes.to_vec())) };
    let options = input::Options { skip_bad_rows: true, ..input::Options::new(&SHIPPED) };
    let Ok(records) = Records::read(vec![source], &SHIPPED, &options) else { return };
    for file in &records.ledger.files {
        let set_aside: usize = file.set_aside.iter().map(|aside| aside.rows).sum();
        assert_eq!(file.rows, file.read + file.merged + set_aside);
    }
    Audit::run(&SHIPPED, &records, None, true).findings().for_each(drop);
}

/// Reads the bytes as the one sheet of a workbook, which a fuzzer could never zip up itself.
pub fn sheet(xml: &[u8]) {
    const RELATION: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let links = |kind: &str, target: &str| {
        format!(
            r#"<Relationships><Relationship Id="rId1" Type="{RELATION}/{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let book = format!(
        r#"<workbook xmlns:r="{RELATION}"><sheets><sheet name="A" sheetId="1" r:id="rId1"/></sheets></workbook>"#
    );
    let styles =
        r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>"#;
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, part) in [
        ("_rels/.rels", links("officeDocument", "xl/workbook.xml").as_bytes()),
        ("xl/workbook.xml", book.as_bytes()),
        ("xl/_rels/workbook.xml.rels", links("worksheet", "worksheets/sheet1.xml").as_bytes()),
        ("xl/styles.xml", styles.as_bytes()),
        ("xl/worksheets/sheet1.xml", xml),
    ] {
        let stored =
            SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        archive.start_file(name, stored).unwrap();
        archive.write_all(part).unwrap();
    }
    input(&archive.finish().unwrap().into_inner());
}

/// Reads a product list, and takes each of its lines as a symbol.
pub fn products(bytes: &[u8]) {
    let mut catalogue = crate::model::products::Catalogue::new(&SHIPPED.book.vocabulary);
    drop(input::add_products(&mut catalogue, "products", bytes, SHIPPED.shell));
    for symbol in String::from_utf8_lossy(bytes).lines() {
        drop((catalogue.resolve(symbol), SHIPPED.latest_catalogue().named(symbol)));
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_seeds_compile_beside_the_background() {
        for item in include_str!("../fuzz/seeds/items.rule").split("\n\n") {
            assert!(super::rules(item.as_bytes()), "{item}");
        }
    }

    #[test]
    fn the_dictionary_has_every_word_of_the_grammar() {
        let (grammar, dictionary) =
            (include_str!("../grammar/rulebook.pest"), include_str!("../fuzz/rules.dict"));
        let words =
            grammar.lines().filter(|line| !line.starts_with("//")).flat_map(|line| line.split('"'));
        for word in
            words.filter(|word| word.len() > 1 && word.chars().all(|c| c.is_ascii_lowercase()))
        {
            assert!(dictionary.contains(&format!(" {word} ")), "{word}");
        }
    }
}
