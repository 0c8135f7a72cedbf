//! Finds, in the header of an event file, the column of each field of each kind of event.

use jiff::tz::TimeZone;

use super::FieldSource;
use crate::input::error::Fault;
use crate::input::remarks::Remark;
use crate::input::table::columns::{Columns, IgnoredColumn};
use crate::input::table::row::Row;
use crate::input::text::column_key;
use crate::input::trail::about_rows::AboutColumns;
use crate::input::values::Keywords;
use crate::input::values::time::header_zone;
use crate::model::id::{IdList, Identified};
use crate::model::ir::{FieldId, KindId, Type, Vocabulary};

/// What the time column may be called, before any name of a zone.
const TIME_NAMES: [&str; 4] = ["time", "timestamp", "datetime", "eventtime"];

/// Where a file has the columns that the rules declare. Each `usize` is a position in a row.
pub struct Layout<'a> {
    pub vocabulary: &'a Vocabulary,
    names: Vec<String>,
    pub event: usize,
    pub time: usize,
    pub date: Option<usize>,
    pub zone: Option<usize>,
    /// The zone that the time column's name gives.
    pub named_zone: Option<TimeZone>,
    /// For each kind of event, in the order of the vocabulary.
    pub by_kind: Vec<KindColumns<'a>>,
    /// The names of the kinds, for a quick look-up.
    pub kinds: Keywords,
    pub about_columns: Option<AboutColumns<'a>>,
    pub ignored: Vec<IgnoredColumn>,
    /// Columns that the rules declare and the header lacks.
    pub missing: Vec<String>,
    /// The columns whose cells show how the file writes dates, and numbers.
    pub dates: Vec<usize>,
    pub numbers: Vec<usize>,
}

/// The columns of one kind of event.
pub struct KindColumns<'a> {
    pub kind: &'a str,
    pub fields: Vec<FieldColumn<'a>>,
    /// Columns that this kind does not have, each with the remark to make if a row fills it in.
    pub other_columns: Vec<(usize, Remark)>,
}

/// A column, and the field that it fills.
pub struct FieldColumn<'a> {
    pub source: FieldSource,
    pub field: FieldId,
    /// For a choice, the usual spellings with their codes.
    pub spellings: Vec<(&'a str, u8)>,
    /// The same spellings, for a quick look-up.
    pub keywords: Keywords,
}

/// Stands for a column that the header lacks; its cells are empty.
pub const ABSENT: usize = usize::MAX;

impl<'a> Layout<'a> {
    pub fn is_header(row: Row<'_>) -> bool {
        let is_short = |cell: &&str| cell.len() < 40;
        let keys = || row.cells().filter(is_short).map(column_key);
        keys().any(|key| key == "event") && keys().any(|key| time_column(&key).is_some())
    }

    pub fn new(names: &[String], vocabulary: &'a Vocabulary) -> Result<Self, Fault> {
        let mut columns = Columns::new(names);
        let mut spellings: Vec<&str> = TIME_NAMES.to_vec();
        spellings.extend(
            names
                .iter()
                .map(String::as_str)
                .filter(|name| time_column(&column_key(name)).is_some()),
        );
        let time = columns.claim(&spellings)?.unwrap_or(ABSENT);
        let event = columns.claim(&["event"])?.unwrap_or(ABSENT);
        let mut by_kind = Vec::new();
        for kind in vocabulary.recorded_kinds() {
            let mut fields = Vec::new();
            for (field, declared) in kind.fields.with_ids() {
                // A field's name serves as well, unless it is another field's column.
                let is_taken = vocabulary
                    .recorded_kinds()
                    .iter()
                    .any(|kind| kind.column(&declared.name).is_some());
                let spellings = [&*declared.column, &*declared.name];
                let spellings = &spellings[..if is_taken { 1 } else { 2 }];
                let Some(source) = FieldSource::find(&mut columns, declared, spellings)? else {
                    columns.missing.push(declared.column.clone());
                    continue;
                };
                let spellings = spellings_of(declared.ty, vocabulary);
                let keywords = Keywords::new(spellings.iter().copied());
                fields.push(FieldColumn { source, field, spellings, keywords });
            }
            by_kind.push(KindColumns { kind: &kind.name, fields, other_columns: Vec::new() });
        }
        let date = columns.claim_optional(&["date", "eventdate"])?;
        let zone = columns.claim_optional(&["time zone", "tz"])?;
        let fields = || by_kind.iter().flat_map(|kind_columns| &kind_columns.fields);
        let positions = |wanted: fn(Type) -> bool| {
            let mut found: Vec<usize> =
                fields().filter(|s| wanted(s.source.ty)).map(|s| s.source.position).collect();
            found.sort_unstable();
            found.dedup();
            found
        };
        let mut dates = positions(|ty| ty == Type::Time);
        dates.extend([Some(time), date].into_iter().flatten());
        let numbers = positions(|ty| {
            matches!(ty, Type::Price | Type::Contracts | Type::Percent | Type::Number)
        });
        let about_columns = AboutColumns::new(&mut columns, &positions(|_| true), vocabulary)?;
        find_other_columns(&mut by_kind);
        if let Some(firm) = about_columns.as_ref().and_then(AboutColumns::firm) {
            let lacking = by_kind
                .iter_mut()
                .zip(vocabulary.recorded_kinds())
                .filter(|(_, k)| k.column("firm").is_none());
            lacking.for_each(|(kind_columns, _)| {
                kind_columns.other_columns.push((firm, Remark::FirmOnEvent))
            });
        }
        let named_zone = names.get(time).and_then(|name| time_column(&column_key(name))).flatten();
        let (names, ignored, missing) = (names.to_vec(), columns.ignored(), columns.missing);
        Ok(Self {
            vocabulary,
            names,
            event,
            time,
            date,
            zone,
            named_zone,
            kinds: Keywords::new(
                by_kind.iter().map(|kind_columns| kind_columns.kind).zip(0..=u8::MAX),
            ),
            by_kind,
            about_columns,
            ignored,
            missing,
            dates,
            numbers,
        })
    }

    /// A column's name as the header spells it.
    pub fn name(&self, position: usize, otherwise: &'a str) -> &str {
        self.names.get(position).map_or(otherwise, String::as_str)
    }
}

/// `None` unless this is a name for the time column. If it is, the zone that it gives, if any:
/// `timestamp` gives none, and `timeutc` gives UTC.
pub fn time_column(key: &str) -> Option<Option<TimeZone>> {
    TIME_NAMES.iter().filter_map(|time| key.strip_prefix(time).or(key.strip_suffix(time))).find_map(
        |rest| match rest {
            "" => Some(None),
            zone => header_zone(zone).map(Some),
        },
    )
}

fn spellings_of(ty: Type, vocabulary: &Vocabulary) -> Vec<(&str, u8)> {
    match ty {
        Type::YesNo => vec![("yes", 1), ("no", 0), ("y", 1), ("n", 0), ("true", 1), ("false", 0)],
        Type::Choice(choice) => {
            let choice = &vocabulary.choices[choice];
            let others = choice.values.iter().flat_map(|value| &value.also).map(String::as_str);
            choice
                .names()
                .chain(others)
                .filter_map(|text| Some((text, choice.value(text)?)))
                .collect()
        }
        _ => Vec::new(),
    }
}

impl Identified for KindColumns<'_> {
    type Id = KindId;
}

fn find_other_columns(by_kind: &mut [KindColumns<'_>]) {
    // By position, the first kind that has the column, and its field.
    let mut first_users = std::collections::BTreeMap::new();
    for (kind, kind_columns) in by_kind.with_ids().rev() {
        first_users.extend(
            kind_columns
                .fields
                .iter()
                .map(|field_column| (field_column.source.position, (kind, field_column.field))),
        );
    }
    for (kind, kind_columns) in by_kind.iter_mut().enumerate() {
        let kind = KindId::new(kind);
        let other_columns = first_users
            .iter()
            .filter(|(at, _)| kind_columns.fields.iter().all(|s| s.source.position != **at));
        kind_columns.other_columns = other_columns
            .map(|(at, &(other_kind, field))| {
                (*at, Remark::ColumnOfOtherKind { kind, other_kind, field })
            })
            .collect();
    }
}
