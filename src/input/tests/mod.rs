//! The readers, from bytes in to events out. Events are compared as lines of text.

mod damage;
mod event_files;
mod order_lives;
mod owners;
mod products;
mod stakes_and_times;
mod trails;
mod workbooks;

use std::io::Cursor;

use super::{Input, Options, Source, read};
use crate::model::events::{Cell, Events, Table};
use crate::model::id::IdList;
use crate::model::ir::Type;
use crate::testing::shipped;

fn table<'a>(input: &'a Input, kind: &str) -> &'a Table {
    &input.batch.tables[shipped().book.vocabulary.kind(kind).unwrap()]
}

fn options() -> Options<'static> {
    let rules = shipped();
    Options {
        vocabulary: &rules.book.vocabulary,
        catalogue: rules.latest_catalogue(),
        zone: rules.clock.zone().clone(),
        skip_bad_rows: false,
        date_order: None,
        shell: rules.shell,
    }
}

/// The files are named `a`, `b` and so on. An error is given with all its rows and advice.
fn read_with(files: &[&[u8]], options: &Options<'_>) -> Result<Input, String> {
    let source = |(bytes, name): (&&[u8], char)| Source {
        name: name.into(),
        bytes: Box::new(Cursor::new(bytes.to_vec())),
    };
    let input = read(files.iter().zip('a'..).map(source).collect(), options).map_err(|error| {
        let mut text = String::new();
        miette::NarratableReportHandler::new().render_report(&mut text, &error).unwrap();
        text
    })?;
    for file in &input.ledger.files {
        let set_aside: usize = file.set_aside.iter().map(|rows| rows.rows).sum();
        assert_eq!(file.rows, file.read + file.merged + set_aside);
    }
    Ok(input)
}

fn input(files: &[&str]) -> Input {
    let files: Vec<&[u8]> = files.iter().map(|text| text.as_bytes()).collect();
    read_with(&files, &options()).unwrap()
}

#[track_caller]
fn assert_refused(file: impl AsRef<[u8]>, words: &str) {
    let refusal = read_with(&[file.as_ref()], &options()).map(|input| input.ledger).unwrap_err();
    assert!(refusal.contains(words), "expected `{words}` in: {refusal}");
}

#[track_caller]
fn assert_noted(input: &Input, words: &str) {
    let notes = &input.ledger.notes;
    assert!(notes.iter().any(|note| note.contains(words)), "expected `{words}` in {notes:#?}");
}

/// Each event in sequence, as `14:00:00.25 rfq instrument=ESZ7`. A `~` marks a coarse time.
fn events(input: &Input) -> Vec<String> {
    let (rules, vocabulary) = (shipped(), &shipped().book.vocabulary);
    let events = Events::new(input.batch.clone(), rules);
    let ids = vocabulary.recorded_kinds().ids().flat_map(|kind| {
        (0..events.table(kind).rows()).map(move |row| crate::model::events::EventId::new(kind, row))
    });
    let mut ids: Vec<_> = ids.collect();
    ids.sort_by_key(|id| events.sequence(*id));
    let line = |id: crate::model::events::EventId| {
        let (stamp, kind) = (events.stamp(id), &vocabulary.kinds[id.kind()]);
        let time = jiff::Timestamp::from_nanosecond(stamp.time.into()).unwrap().to_string();
        let mut line = format!(
            "{}{} {}",
            &time[11..time.len() - 1],
            if stamp.coarse { "~" } else { "" },
            kind.name
        );
        for (position, field) in kind.fields.with_ids() {
            let text = match (events.cell(id, position), field.ty) {
                (Cell::Blank, _) => continue,
                (Cell::NotKnown, _) => "?".to_owned(),
                (Cell::Code(code), Type::Choice(choice)) => {
                    vocabulary.choices[choice].values[usize::from(code)].name.clone()
                }
                (Cell::Code(code), _) => ["no", "yes"][usize::from(code)].to_owned(),
                (Cell::Text(text), _) => text.to_owned(),
                (Cell::Number(number), _) => number.normalize().to_string(),
                (Cell::Group(group), _) => events.groups()[group].name.to_string(),
            };
            line += &format!(" {}={text}", field.column);
        }
        line
    };
    ids.into_iter().map(line).collect()
}

/// `5 rows: 3 read, 1 merged, 1 blank`
fn row_counts(input: &Input, file: usize) -> String {
    let file = &input.ledger.files[file];
    let set_aside = file.set_aside.iter().map(|rows| format!(", {} {}", rows.rows, rows.reason));
    format!(
        "{} rows: {} read, {} merged{}",
        file.rows,
        file.read,
        file.merged,
        set_aside.collect::<String>()
    )
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    std::io::Write::write_all(&mut encoder, bytes).unwrap();
    encoder.finish().unwrap()
}
