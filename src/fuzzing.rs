//! What the targets under `fuzz/` call.
//!
//! It is in no build but theirs and the tests', which keep it compiling.

use std::io::{Cursor, Write};
use std::sync::LazyLock;

use zip::write::SimpleFileOptions;

use crate::authoring::{examples, lint};
use crate::engine::audit::{Audit, Records};
use crate::input::{self, Source};
use crate::language::folder::{Folder, text_of};
use crate::language::format;
use crate::language::syntax::Examples;
use crate::model::id::IdList;
use crate::model::ir::FileId;
use crate::model::rules::Rules;
use crate::output::diagnostic;

static SHIPPED: LazyLock<Rules> =
    LazyLock::new(|| Folder::built_in().compile(Examples::Skip).unwrap());

/// Formats, compiles and lints one file as a whole rulebook, and runs its examples.
pub fn rules(bytes: &[u8]) {
    if let Ok(formatted) = format::format(FileId::ONLY, &text_of(bytes)) {
        assert_eq!(format::format(FileId::ONLY, &formatted).ok().as_ref(), Some(&formatted));
    }
    let folder = Folder::new(None, vec![("all.rule".to_owned(), bytes.to_vec())]);
    let (rules, problems) = lint::check(&folder);
    for report in folder.reports(&problems).iter().take(3) {
        assert!(!diagnostic::text(report).is_empty());
    }
    rules
        .iter()
        .for_each(|rules| drop(examples::run(rules, &Vec::from_iter(rules.book.versions.ids()))));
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
