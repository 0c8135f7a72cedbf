//! A Word file, in which insertions and deletions are tracked changes.

use std::io::{self, Cursor, Write};

use minijinja::context;
use minijinja::value::Serde;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::{Block, Document, Run, Table, render};

/// The width between the margins, in twentieths of a point.
const PAGE: usize = 9_360;

const FIXED_PARTS: [(&str, &str); 6] = [
    ("[Content_Types].xml", include_str!("templates/docx/content-types.xml")),
    ("_rels/.rels", include_str!("templates/docx/package.rels")),
    ("word/_rels/document.xml.rels", include_str!("templates/docx/document.rels")),
    ("word/styles.xml", include_str!("templates/docx/styles.xml")),
    ("word/numbering.xml", include_str!("templates/docx/numbering.xml")),
    ("word/footer.xml", include_str!("templates/docx/footer.xml")),
];

impl Document {
    pub fn write_docx(&self, out: &mut dyn Write) -> io::Result<()> {
        let widths = self.blocks.iter().map(|block| match block {
            Block::Table(table) => widths(table),
            _ => Vec::new(),
        });
        let context =
            context! { document => Serde(self), widths => Serde(widths.collect::<Vec<_>>()) };
        let body = render("document.xml", include_str!("templates/docx/document.xml"), context)?;
        let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
        for (name, text) in FIXED_PARTS.into_iter().chain([("word/document.xml", &*body)]) {
            archive.start_file(name, SimpleFileOptions::default())?;
            archive.write_all(text.as_bytes())?;
        }
        out.write_all(&archive.finish()?.into_inner())
    }
}

/// Each column gets room for its longest word, and the rest goes where the text is longest.
fn widths(table: &Table) -> Vec<usize> {
    const LETTER: usize = 92;
    const PADDING: usize = 170;
    let measure = |column: usize, size: fn(&str) -> usize| {
        let cells = table.rows.iter().map(|row| &row.cells).chain([&table.head]);
        let text = |runs: &Vec<Run>| runs.iter().map(|run| &*run.text).collect::<String>();
        let longest =
            cells.filter_map(|cells| cells.get(column)).map(|runs| size(&text(runs))).max();
        longest.unwrap_or(0) * LETTER + PADDING
    };
    let longest_word = |text: &str| {
        text.split_inclusive([' ', '-'])
            .map(|w| w.chars().count())
            .max()
            .unwrap_or(0)
            .max(text.chars().count().min(7))
    };
    let columns = 0..table.head.len();
    let whole: Vec<usize> = columns.clone().map(|c| measure(c, |t| t.chars().count())).collect();
    let is_label = |c: usize| table.divide.is_none() && c + 1 < whole.len() && whole[c] < PAGE / 4;
    let least: Vec<usize> =
        columns.map(|c| if is_label(c) { whole[c] } else { measure(c, longest_word) }).collect();
    let (needed, wanted): (usize, usize) = (least.iter().sum(), whole.iter().sum());
    let share = |(least, whole): (&usize, &usize)| match () {
        () if needed >= PAGE => least * PAGE / needed,
        () if wanted <= PAGE => whole * PAGE / wanted,
        () => least + (whole - least) * (PAGE - needed) / (wanted - needed),
    };
    least.iter().zip(&whole).map(share).collect()
}
