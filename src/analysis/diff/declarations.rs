//! Changes to the vocabulary and the calendar, which all the versions of a folder share.
//!
//! Each declaration is taken apart with all its fields named, so that a field added to the IR
//! cannot be left out of a comparison unnoticed.

use std::collections::BTreeMap;

use jiff::civil::Weekday;

use super::lives::{life_lines, pair_lines};
use super::pairing::{self, Pair};
use super::phrases::joined;
use super::search::SearchHints;
use super::{Both, Change, ChangeKind, ComparedVersion, Comparer, both, newest};
use crate::analysis::dependencies::{Dependency, shared_items};
use crate::language::passage::Passage;
use crate::language::syntax::ast::{Head, Word};
use crate::model::id::IdList;
use crate::model::ir::{
    Blank, Calendar, Completion, Field, Group, Holidays, Kind, KindId, ProductTurn, Rulebook,
    Split, StaysOpen, Type, Vocabulary,
};
use crate::model::values;
use crate::model::words::{counted, list, same_name};

/// What something declares, as values by name: "the time zone" is "America/Chicago". A property
/// that is either there or not has an empty value.
pub(super) type Properties = BTreeMap<String, String>;

struct Declaration {
    /// What a change to it is listed under.
    section: &'static str,
    name: String,
    properties: Properties,
    /// `None` for one whose reach is not traced, such as a kind of event.
    dependency: Option<Dependency>,
    passage: Passage,
}

impl Comparer<'_> {
    pub(super) fn declaration_changes(&self) -> Vec<Change> {
        let declarations = self.versions.each_ref().map(declarations);
        let is_renamed_choice = |old: &Declaration, new: &Declaration| {
            old.name.starts_with("choice") && old.properties == new.properties
        };
        let pairs = pairing::pair(
            declarations.each_ref(),
            &[&|old: &Declaration, new| same_name(&old.name, &new.name), &is_renamed_choice],
        );
        pairs.into_iter().filter_map(|pair| self.declaration_change(pair)).collect()
    }

    pub(super) fn hints_for_every_rule(&self) -> SearchHints {
        SearchHints {
            clauses: both(|side| self.version(side).clauses.ids().collect()),
            affects_every_rule: true,
            ..self.hints_for(&self.product_sorts())
        }
    }

    fn declaration_change(&self, pair: Pair<&Declaration>) -> Option<Change> {
        let (_, Declaration { section, name, dependency, .. }) = newest(pair)?;
        let (kind, summary) = match pair {
            [Some(old), Some(new)] if old.properties != new.properties => {
                let phrases = property_phrases([&old.properties, &new.properties]);
                (ChangeKind::Meaning, format!("in the {name}, {}", joined(phrases)))
            }
            [Some(old), Some(new)] if prose(&old.passage) == prose(&new.passage) => return None,
            [Some(_), Some(_)] => (
                ChangeKind::Wording,
                format!("the meaning is the same, with new wording for the {name}"),
            ),
            [None, _] => (ChangeKind::Added, format!("the {name} is added")),
            [_, None] => (ChangeKind::Removed, format!("the {name} is removed")),
        };
        let mut change = Change::new(section, kind, &format!("The {name}"), &summary);
        change.redline = vec![both(|side| pair[side].map(|declared| declared.passage.clone()))];
        // Holidays bear on rules that were there before them. Nothing else that is added does.
        let is_calendar = *dependency == Some(Dependency::Calendar);
        if kind == ChangeKind::Meaning || (is_calendar && kind != ChangeKind::Wording) {
            self.add_declaration_hints(&mut change, pair.map(|declared| declared?.dependency));
        }
        Some(change)
    }
}

/// The lines of a declaration that decide nothing: its statement, and its fields' notes, its title
/// or what its holidays are called.
fn prose(passage: &Passage) -> Vec<String> {
    let mut lines: Vec<String> = passage.logic.iter().map(|(_, line)| line.clone()).collect();
    lines.retain(|line| line.starts_with(['(', '“']) || line.starts_with("rulebook"));
    lines.sort();
    lines.push(passage.statement.join(" "));
    lines
}

/// One phrase for each property that is changed, added or removed.
pub(super) fn property_phrases([old, new]: Both<&Properties>) -> Vec<String> {
    let changed = new.iter().filter_map(|(name, is)| match old.get(name) {
        Some(was) if was == is => None,
        Some(was) => Some(format!("{name} is now {is} (was {was})")),
        None if is.is_empty() => Some(format!("{name} is added")),
        None => Some(format!("{name} is now {is}")),
    });
    let removed = old.keys().filter(|name| !new.contains_key(*name));
    changed.chain(removed.map(|name| format!("{name} is removed"))).collect()
}

fn declarations(compared: &ComparedVersion<'_>) -> Vec<Declaration> {
    let (rules, mut declarations) = (compared.rules, Vec::new());
    for item in shared_items(rules) {
        if let Some((name, properties)) = name_and_properties(&item.head, &rules.book) {
            let dependency = Dependency::declared_by(&item.head, &rules.book.vocabulary);
            let is_calendar = dependency == Some(Dependency::Calendar);
            let section = if is_calendar { "calendar" } else { "vocabulary" };
            let passage = Passage::of(&item, &rules.files[item.span.file].text, compared.version());
            declarations.push(Declaration { section, name, properties, dependency, passage });
        }
    }
    declarations
}

/// `None` for an item that is not a declaration.
fn name_and_properties(head: &Head, book: &Rulebook) -> Option<(String, Properties)> {
    let vocabulary = &book.vocabulary;
    Some(match head {
        Head::Rulebook(_) => ("rulebook's title".to_owned(), Properties::new()),
        Head::Calendar => ("calendar".to_owned(), calendar_properties(&book.calendar, vocabulary)),
        Head::Product => {
            ("product's fields".to_owned(), field_properties(&vocabulary.product, vocabulary))
        }
        Head::Group(name) => (
            format!("group “{}”", name.text),
            group_properties(
                vocabulary.groups.iter().find(|group| same_name(&group.name, &name.text))?,
                vocabulary,
            ),
        ),
        Head::Event(name) => {
            // Its life and its pairs are declarations of their own.
            let Kind { fields, story: _, life: _, pairing: _, name: _, statement: _, span: _ } =
                &vocabulary.kinds[vocabulary.kind(&name.text)?];
            (format!("event “{}”", name.text), field_properties(fields, vocabulary))
        }
        Head::Life(name) => {
            let kind = &vocabulary.kinds[vocabulary.kind(&name.text)?];
            let lines = life_lines(kind, kind.life.as_ref()?, vocabulary);
            (format!("life of {}", values::with_article(&kind.name)), as_properties(lines))
        }
        Head::Pair { name, .. } => {
            let kind = vocabulary.kinds.iter().find(|kind| same_name(&kind.name, &name.text))?;
            let lines = pair_lines(kind.pairing.as_ref()?, vocabulary);
            (format!("pair “{}”", name.text), as_properties(lines))
        }
        Head::Holidays { .. } => {
            ("list of holidays".to_owned(), holiday_properties(book.calendar.holidays.as_ref()?))
        }
        Head::Choice { name, values, called: _ } => {
            (format!("choice “{}”", name.text), choice_properties(values))
        }
        Head::Format(_)
        | Head::Notice { .. }
        | Head::Unheld { .. }
        | Head::LastCopy(_)
        | Head::Reading(_)
        | Head::Define { .. }
        | Head::Table { .. }
        | Head::Rule { .. }
        | Head::Exception { .. }
        | Head::Allocation { .. }
        | Head::Example(_) => return None,
    })
}

/// Each value is its name and then its other spellings.
fn choice_properties(values: &[Vec<Word>]) -> Properties {
    let mut properties = Properties::new();
    for (name, others) in values.iter().filter_map(|spellings| spellings.split_first()) {
        properties.insert(format!("the value “{}”", name.text), String::new());
        for other in others {
            properties.insert(
                format!("the spelling “{}”", other.text),
                format!("read as “{}”", name.text),
            );
        }
    }
    properties
}

fn field_properties(fields: &[Field], vocabulary: &Vocabulary) -> Properties {
    let mut properties = Properties::new();
    for Field { column, ty, blank, name: _, statement: _, span: _ } in fields {
        let holds = match ty {
            Type::Choice(_) => "a choice".to_owned(),
            Type::YesNo => "yes or no".to_owned(),
            _ => values::describe(*ty, vocabulary),
        };
        let blank = match blank {
            Blank::NotKnown => "not known",
            Blank::None => "none",
            Blank::Default(code) => vocabulary.values(*ty)[usize::from(*code)],
        };
        properties.insert(format!("the column “{column}”"), holds);
        properties.insert(format!("the meaning of an empty “{column}”"), format!("“{blank}”"));
    }
    properties
}

fn calendar_properties(calendar: &Calendar, vocabulary: &Vocabulary) -> Properties {
    // The holidays are a declaration of their own.
    let Calendar { time_zone, turn, days_off, product_turns, holidays: _ } = calendar;
    let week = Weekday::Monday.cycle_forward().take(7);
    let days = week.filter(|day| days_off.contains(&day.to_monday_one_offset()));
    let days = if days_off.is_empty() {
        "none".to_owned()
    } else {
        list(days.map(|day| format!("{day:?}")), "and")
    };
    let mut properties = Properties::from([
        ("the time zone".to_owned(), time_zone.clone()),
        ("the turn of the trade date".to_owned(), format!("at {turn}")),
        ("the time off".to_owned(), days),
    ]);
    for ProductTurn { turn, from, products } in product_turns {
        let field = &vocabulary.product[products.field];
        let values =
            products.codes.iter().map(|code| vocabulary.values(field.ty)[usize::from(*code)]);
        let from = from.map(|date| format!(" from {date}")).unwrap_or_default();
        let name = format!("the turn where the {} is {}", field.name, list(values, "or"));
        properties.entry(name).or_insert(format!("at {turn}{from}"));
    }
    properties
}

fn holiday_properties(holidays: &Holidays) -> Properties {
    let Holidays { first_year, last_year, dates, statement: _ } = holidays;
    let years = ("the run of years".to_owned(), format!("{first_year} to {last_year}"));
    dates.iter().map(|date| (date.to_string(), String::new())).chain([years]).collect()
}

fn group_properties(group: &Group, vocabulary: &Vocabulary) -> Properties {
    let Group {
        runs_on,
        complete_after,
        opened_by,
        stays_open,
        split_by,
        name: _,
        statement: _,
        span: _,
    } = group;
    let name = |kind: &KindId| &vocabulary.kinds[*kind].name;
    let words_if = |is_said: &bool, words: &'static str| if *is_said { words } else { "" };
    let mut lines = Vec::new();
    for Completion { kind, of_each, none_live } in complete_after {
        let fields = &vocabulary.kinds[*kind].fields;
        let of_each = of_each.map(|field| format!(" of each {}", fields[field].column));
        let (of_each, none_live) =
            (of_each.unwrap_or_default(), words_if(none_live, " with none live"));
        lines.push(format!("complete after {}{of_each}{none_live}", name(kind)));
    }
    lines.extend(opened_by.iter().map(|kind| format!("opened by {}", name(kind))));
    if *runs_on {
        lines.push("runs on until midnight".to_owned());
    }
    if let Some(StaysOpen { after, trade_dates, same_product }) = stays_open {
        let (dates, product) = (
            counted((*trade_dates).into(), "trade date"),
            words_if(same_product, ", in the same product"),
        );
        lines.push(format!("stays open for {dates} after {}{product}", name(after)));
    }
    if let Some(Split { kind, no_common_name, other_product }) = split_by {
        let reasons =
            [(no_common_name, "with no name in common"), (other_product, "in another product")];
        let reasons = reasons.into_iter().filter(|(is_said, _)| **is_said);
        lines.extend(reasons.map(|(_, reason)| format!("split by {} {reason}", name(kind))));
    }
    as_properties(lines)
}

fn as_properties(lines: Vec<String>) -> Properties {
    lines.into_iter().map(|line| (format!("“{line}”"), String::new())).collect()
}
