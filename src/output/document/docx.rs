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
            Block::Table(table) => column_widths(table),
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

/// The width of each column. Each gets room for its longest word, and the rest of the page goes
/// where the text is longest.
fn column_widths(table: &Table) -> Vec<usize> {
    const LETTER: usize = 92;
    const PADDING: usize = 170;
    let measure = |column: usize, letters: fn(&str) -> usize| {
        let rows = table.rows.iter().map(|row| &row.cells).chain([&table.head]);
        let text = |runs: &Vec<Run>| runs.iter().map(|run| &*run.text).collect::<String>();
        let longest =
            rows.filter_map(|cells| cells.get(column)).map(|runs| letters(&text(runs))).max();
        longest.unwrap_or(0) * LETTER + PADDING
    };
    let columns = 0..table.head.len();
    let unwrapped: Vec<usize> =
        columns.clone().map(|column| measure(column, |text| text.chars().count())).collect();
    // In a table of prose, a narrow column before the last holds labels, which are not wrapped.
    let is_label = |column: usize| {
        table.first_answer_column.is_none()
            && column + 1 < unwrapped.len()
            && unwrapped[column] < PAGE / 4
    };
    let least: Vec<usize> = columns
        .map(
            |column| {
                if is_label(column) { unwrapped[column] } else { measure(column, longest_word) }
            },
        )
        .collect();
    let (needed, wanted): (usize, usize) = (least.iter().sum(), unwrapped.iter().sum());
    let share = |(least, unwrapped): (&usize, &usize)| {
        if needed >= PAGE {
            least * PAGE / needed
        } else if wanted <= PAGE {
            unwrapped * PAGE / wanted
        } else {
            least + (unwrapped - least) * (PAGE - needed) / (wanted - needed)
        }
    };
    least.iter().zip(&unwrapped).map(share).collect()
}

/// In letters. The first seven count as one word, so that a short cell is not wrapped.
fn longest_word(text: &str) -> usize {
    let words = text.split_inclusive([' ', '-']).map(|word| word.chars().count());
    words.max().unwrap_or(0).max(text.chars().count().min(7))
}
