//! Turns the header of an event file into a plan for each kind of event.

use jiff::tz::TimeZone;

use crate::input::error::Fault;
use crate::input::remarks::Remark;
use crate::input::table::columns::{Columns, Ignored};
use crate::input::table::row::Row;
use crate::input::text::key;
use crate::input::trail::facts::FactColumns;
use crate::input::values::Keywords;
use crate::input::values::time::header_zone;
use crate::model::id::{IdList, Identified};
use crate::model::ir::{FieldId, KindId, Type, Vocabulary};

/// What the time column may be called, before any name of a zone.
const TIME: [&str; 4] = ["time", "timestamp", "datetime", "eventtime"];

/// Where a header has the columns of the vocabulary.
pub struct Layout<'a> {
    pub vocabulary: &'a Vocabulary,
    names: Vec<String>,
    pub event: usize,
    pub time: usize,
    pub date: Option<usize>,
    pub zone: Option<usize>,
    /// The zone that the time column's name gives.
    pub named_zone: Option<TimeZone>,
    pub plans: Vec<Plan<'a>>,
    pub kinds: Keywords,
    pub facts: Option<FactColumns<'a>>,
    pub ignored: Vec<Ignored>,
    pub missing: Vec<String>,
    /// The columns whose cells show how the file writes dates, and numbers.
    pub dates: Vec<usize>,
    pub numbers: Vec<usize>,
}

/// How to read a row of one kind.
pub struct Plan<'a> {
    pub kind: &'a str,
    pub slots: Vec<Slot<'a>>,
    /// Columns that only other kinds have.
    pub strays: Vec<(usize, Remark)>,
}

pub struct Slot<'a> {
    pub position: usize,
    pub field: FieldId,
    pub ty: Type,
    /// For a choice, the usual spellings with their codes.
    pub spellings: Vec<(&'a str, u8)>,
    pub keywords: Keywords,
}

/// Stands for a column that the header lacks; its cells are empty.
pub const ABSENT: usize = usize::MAX;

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
            for (field, declared) in kind.fields.with_ids() {
                // A field's name serves as well, unless it is another field's column.
                let is_taken =
                    vocabulary.kinds.iter().any(|kind| kind.column(&declared.name).is_some());
                let spellings = [&*declared.column, &*declared.name];
                if let Some(position) = columns.claim(&spellings[..if is_taken { 1 } else { 2 }])? {
                    let spellings = spellings_of(declared.ty, vocabulary);
                    let keywords = Keywords::new(spellings.iter().copied());
                    slots.push(Slot { position, field, ty: declared.ty, spellings, keywords });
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
        let mut dates = positions(|ty| ty == Type::Time);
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
            kinds: Keywords::new(plans.iter().map(|plan| plan.kind).zip(0..=u8::MAX)),
            plans,
            facts,
            ignored,
            missing,
            dates,
            numbers,
        })
    }

    pub fn name(&self, position: usize, otherwise: &'a str) -> &str {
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

impl Identified for Plan<'_> {
    type Id = KindId;
}

fn find_strays(plans: &mut [Plan<'_>]) {
    let mut owners = std::collections::BTreeMap::new();
    for (kind, plan) in plans.with_ids().rev() {
        owners.extend(plan.slots.iter().map(|slot| (slot.position, (kind, slot.field))));
    }
    for (kind, plan) in plans.iter_mut().enumerate() {
        let kind = KindId::new(kind);
        let strays = owners.iter().filter(|(at, _)| plan.slots.iter().all(|s| s.position != **at));
        plan.strays = strays.map(|(at, owner)| (*at, Remark::Stray(kind, *owner))).collect();
    }
}
