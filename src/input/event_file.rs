//! Reads the rows of an event file by the vocabulary alone.
//!
//! The header is turned once into a plan for each kind of event. A cell in its plainest spelling
//! goes straight into its column; any other takes the tolerant way through `values`.

use jiff::tz::TimeZone;
use rust_decimal::Decimal;

use super::Options;
use super::error::Fault;
use super::ledger::Fate;
use super::remarks::{Remark, Remarks};
use super::table::RowReader;
use super::table::columns::{Columns, Ignored};
use super::table::split::Row;
use super::text::key;
use super::trail::facts::{Fact, FactColumns, ROWS, SUBJECTS};
use super::values::time::header_zone;
use super::values::{self, Style, Survey, is_plain_name, number};
use crate::events::{Batch, Cell, Column, Stamp};
use crate::ir::{FieldId, KindId, Type, Vocabulary};

/// What the time column may be called, before any name of a zone.
const TIME: [&str; 4] = ["time", "timestamp", "datetime", "eventtime"];

/// Where a header has the columns of the vocabulary.
pub struct Layout<'a> {
    vocabulary: &'a Vocabulary,
    names: Vec<String>,
    event: usize,
    time: usize,
    date: Option<usize>,
    zone: Option<usize>,
    /// The zone that the time column's name gives.
    named_zone: Option<TimeZone>,
    plans: Vec<Plan<'a>>,
    facts: Option<FactColumns<'a>>,
    pub ignored: Vec<Ignored>,
    pub missing: Vec<String>,
    /// The columns whose cells show how the file writes dates, and numbers.
    pub dates: Vec<usize>,
    pub numbers: Vec<usize>,
}

struct Plan<'a> {
    kind: &'a str,
    slots: Vec<Slot<'a>>,
    /// Columns that only other kinds have.
    strays: Vec<(usize, Remark)>,
}

struct Slot<'a> {
    position: usize,
    field: FieldId,
    ty: Type,
    /// For a choice, the usual spellings with their codes.
    spellings: Vec<(&'a str, u8)>,
}

/// Stands for a column that the header lacks; its cells are empty.
const ABSENT: usize = usize::MAX;

impl<'a> Layout<'a> {
    pub fn is_header(row: Row<'_>) -> bool {
        let is_short = |cell: &&str| cell.len() < 40;
        let keys = || row.cells().filter(is_short).map(key);
        keys().any(|key| key == "event") && keys().any(|key| time_column(&key).is_some())
    }

    pub fn new(names: &[String], vocabulary: &'a Vocabulary) -> Result<Self, Fault> {
        let mut columns = Columns::new(names);
        let mut spellings: Vec<&str> = TIME.to_vec();
        spellings.extend(
            names.iter().map(String::as_str).filter(|name| time_column(&key(name)).is_some()),
        );
        let time = columns.claim(&spellings)?.unwrap_or(ABSENT);
        let event = columns.claim(&["event"])?.unwrap_or(ABSENT);
        let mut plans = Vec::new();
        for kind in &vocabulary.kinds {
            let mut slots = Vec::new();
            for (field, declared) in kind.fields.iter().enumerate() {
                // A field's name serves as well, unless it is another field's column.
                let is_taken =
                    vocabulary.kinds.iter().any(|kind| kind.column(&declared.name).is_some());
                let spellings = [&*declared.column, &*declared.name];
                if let Some(position) = columns.claim(&spellings[..if is_taken { 1 } else { 2 }])? {
                    let spellings = spellings_of(declared.ty, vocabulary);
                    slots.push(Slot { position, field, ty: declared.ty, spellings });
                }
            }
            plans.push(Plan { kind: &kind.name, slots, strays: Vec::new() });
        }
        let date = columns.claim_if_there(&["date", "eventdate"])?;
        let zone = columns.claim_if_there(&["time zone", "tz"])?;
        let slots = || plans.iter().flat_map(|plan| &plan.slots);
        let positions = |wanted: fn(Type) -> bool| {
            let mut found: Vec<usize> =
                slots().filter(|s| wanted(s.ty)).map(|s| s.position).collect();
            found.sort_unstable();
            found.dedup();
            found
        };
        let mut dates = positions(|ty| matches!(ty, Type::Time | Type::Date));
        dates.extend([Some(time), date].into_iter().flatten());
        let numbers = positions(|ty| {
            matches!(ty, Type::Price | Type::Contracts | Type::Percent | Type::Number)
        });
        let facts = FactColumns::new(&mut columns, &positions(|_| true), vocabulary)?;
        find_strays(&mut plans);
        if let Some(firm) = facts.as_ref().and_then(FactColumns::firm) {
            let lacking =
                plans.iter_mut().zip(&vocabulary.kinds).filter(|(_, k)| k.column("firm").is_none());
            lacking.for_each(|(plan, _)| plan.strays.push((firm, Remark::FirmOnEvent)));
        }
        let named_zone = names.get(time).and_then(|name| time_column(&key(name))).flatten();
        let (names, ignored, missing) = (names.to_vec(), columns.ignored(), columns.missing);
        Ok(Self {
            vocabulary,
            names,
            event,
            time,
            date,
            zone,
            named_zone,
            plans,
            facts,
            ignored,
            missing,
            dates,
            numbers,
        })
    }

    pub fn reader(self, survey: &Survey, options: &Options<'_>) -> EventReader<'a> {
        let zone = self.named_zone.as_ref().unwrap_or(&options.zone).clone();
        let style = Style::new(survey, zone, options.date_order);
        EventReader {
            style: Style { zone_stated: self.named_zone.is_some(), ..style },
            layout: self,
        }
    }

    fn name(&self, position: usize, otherwise: &'a str) -> &str {
        self.names.get(position).map_or(otherwise, String::as_str)
    }
}

/// For a name of the time column, the zone that it gives, if any.
pub fn time_column(key: &str) -> Option<Option<TimeZone>> {
    TIME.iter().filter_map(|time| key.strip_prefix(time).or(key.strip_suffix(time))).find_map(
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

fn find_strays(plans: &mut [Plan<'_>]) {
    let mut owners = std::collections::BTreeMap::new();
    for (kind, plan) in plans.iter().enumerate().rev() {
        owners.extend(plan.slots.iter().map(|slot| (slot.position, (kind, slot.field))));
    }
    for (kind, plan) in plans.iter_mut().enumerate() {
        let strays = owners.iter().filter(|(at, _)| plan.slots.iter().all(|s| s.position != **at));
        plan.strays = strays.map(|(at, owner)| (*at, Remark::Stray(kind, *owner))).collect();
    }
}

/// What one block of an event file gives.
pub struct Part {
    pub batch: Batch,
    pub facts: Vec<Fact>,
}

pub struct EventReader<'a> {
    layout: Layout<'a>,
    style: Style,
}

impl RowReader for EventReader<'_> {
    type Part = Part;

    fn part(&self) -> Part {
        Part { batch: Batch::new(self.layout.vocabulary), facts: Vec::new() }
    }

    #[inline]
    fn row(&self, row: Row<'_>, part: &mut Part, remarks: &mut Remarks) -> Result<Fate, Fault> {
        let layout = &self.layout;
        let Some(kind) = self.kind(row.cell(layout.event)) else {
            return self.fact(row, &mut part.facts, remarks);
        };
        let stamp =
            self.stamp(row, remarks).map_err(|f| f.in_column(layout.name(layout.time, "time")))?;
        let (plan, table) = (&layout.plans[kind], &mut part.batch.tables[kind]);
        let at = table.push(stamp, remarks.line);
        for slot in &plan.slots {
            let text = row.cell(slot.position);
            if !text.is_empty()
                && let Err(fault) =
                    self.store(slot, text, &mut table.columns[slot.field], at, remarks)
            {
                table.truncate(at);
                return Err(fault.in_column(layout.name(slot.position, "")));
            }
        }
        for (position, remark) in &plan.strays {
            let text = row.cell(*position);
            if !text.is_empty() && !text.trim().is_empty() {
                remarks.add(*remark);
            }
        }
        Ok(Fate::Read)
    }
}

impl EventReader<'_> {
    #[inline]
    fn kind(&self, text: &str) -> Option<KindId> {
        let kinds = || self.layout.plans.iter().map(|plan| plan.kind);
        kinds()
            .position(|kind| kind.eq_ignore_ascii_case(text))
            .or_else(|| values::position(text, kinds()))
    }

    /// A row that is no event may be an `about` row of a side file.
    #[cold]
    fn fact(
        &self,
        row: Row<'_>,
        facts: &mut Vec<Fact>,
        remarks: &mut Remarks,
    ) -> Result<Fate, Fault> {
        let (layout, word) = (&self.layout, row.cell(self.layout.event));
        let Some((columns, about)) =
            layout.facts.as_ref().zip(values::position(word, ROWS.into_iter()))
        else {
            let is_about = layout.facts.is_some() && word.to_lowercase().contains("about");
            let kinds = if is_about {
                ROWS.to_vec()
            } else {
                layout.plans.iter().map(|plan| plan.kind).collect()
            };
            return Err(
                values::not_among(word, kinds).in_column(layout.name(layout.event, "event"))
            );
        };
        facts.push(columns.read(SUBJECTS[about], row, self.when(row), &self.style, remarks)?);
        Ok(Fate::Pending)
    }

    #[inline]
    fn stamp(&self, row: Row<'_>, remarks: &mut Remarks) -> Result<Stamp, Fault> {
        match self.layout {
            Layout { time, date: None, zone: None, .. } => {
                self.style.stamp(row.cell(time), remarks)
            }
            _ => self.style.stamp_from(self.when(row), remarks),
        }
    }

    /// The cells of the date, the time and the zone.
    fn when<'r>(&self, row: Row<'r>) -> [&'r str; 3] {
        let Layout { time, date, zone, .. } = self.layout;
        [date, Some(time), zone].map(|position| row.cell(position.unwrap_or(ABSENT)))
    }

    #[inline]
    fn store(
        &self,
        slot: &Slot<'_>,
        text: &str,
        column: &mut Column,
        row: usize,
        remarks: &mut Remarks,
    ) -> Result<(), Fault> {
        let simple = || number::simple(text, self.style.marks);
        let number = |(digits, scale)| Cell::Number(Decimal::new(digits, scale));
        let quick = match slot.ty {
            Type::Name | Type::Group | Type::Instrument => {
                is_plain_name(text).then_some(Cell::Text(text))
            }
            Type::YesNo | Type::Choice(_) => {
                let found =
                    slot.spellings.iter().find(|(known, _)| known.eq_ignore_ascii_case(text));
                found.map(|(_, code)| Cell::Code(*code))
            }
            Type::Contracts => {
                simple().filter(|(digits, scale)| *digits >= 0 && *scale == 0).map(number)
            }
            Type::Price | Type::Percent | Type::Number => simple().map(number),
            _ => None,
        };
        match quick {
            Some(cell) => column.set(row, cell),
            None => column
                .set(row, self.style.value(text, slot.ty, self.layout.vocabulary, remarks)?.cell()),
        }
        Ok(())
    }
}
