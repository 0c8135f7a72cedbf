//! Changes to what all the rules of a folder share: vocabulary, calendar and product list.

use std::collections::BTreeMap;

use super::phrases::joined;
use super::search::Lead;
use super::{Both, Change, Comparer, Kind, SIDES, Side, newest, pairing, sentence};
use crate::analysis::meaning::{Known, type_field};
use crate::language::passage::Passage;
use crate::language::syntax::ast::Head;
use crate::language::syntax::{self, Examples};
use crate::model::events::Cell;
use crate::model::id::IdList;
use crate::model::ir::{Blank, Field, KindId, Literal, Type, Vocabulary};
use crate::model::values;
use crate::model::words::{counted, list, name_key, same_name};

/// What a declaration means, as facts by name: "the time zone" is "America/Chicago".
type Facts = BTreeMap<String, String>;

/// How a product changed: the only side that lists it, or else what is different.
type Manner = (Option<usize>, Vec<String>);

struct Declaration {
    rule: &'static str,
    name: String,
    facts: Facts,
    passage: Passage,
}

impl Comparer<'_> {
    pub(super) fn shared_changes(&self) -> Vec<Change> {
        if std::ptr::eq(self.sides[0].rules, self.sides[1].rules) {
            return Vec::new();
        }
        let [old, new] = self.sides.each_ref().map(declarations);
        let tests: [pairing::Test<'_>; 2] =
            [&|a, b| same_name(&old[a].name, &new[b].name), &|a, b| {
                old[a].name.starts_with("choice") && old[a].facts == new[b].facts
            }];
        let pairs = pairing::pair([old.len(), new.len()], &tests).into_iter();
        let changed = pairs
            .filter_map(|[a, b]| self.declaration_change([a.map(|a| &old[a]), b.map(|b| &new[b])]));
        changed.chain(self.product_changes()).collect()
    }

    fn general_lead(&self) -> Lead {
        Lead {
            clauses: SIDES.map(|side| self.version(side).clauses.ids().collect()),
            is_general: true,
            is_confined: !self.place.is_empty(),
            ..Lead::for_profiles(&self.profiles().iter().collect::<Vec<_>>())
        }
    }

    fn declaration_change(&self, pair: Both<Option<&Declaration>>) -> Option<Change> {
        let (_, Declaration { rule, name, .. }) = newest(pair)?;
        let (kind, words) = match pair {
            [Some(old), Some(new)] if old.facts != new.facts => (
                Kind::Meaning,
                format!("in the {name}, {}", joined(fact_phrases([&old.facts, &new.facts]))),
            ),
            [Some(old), Some(new)] => {
                let words = |passage: &Passage| {
                    let mut notes: Vec<String> =
                        passage.logic.iter().map(|line| line.1.clone()).collect();
                    notes.retain(|line| line.starts_with('(') || line.starts_with("rulebook"));
                    notes.sort();
                    (notes, passage.statement.join(" "))
                };
                if words(&old.passage) == words(&new.passage) {
                    return None;
                }
                (Kind::Wording, format!("the meaning is the same, with new wording for the {name}"))
            }
            [None, _] => (Kind::Added, format!("the {name} is added")),
            [_, None] => (Kind::Removed, format!("the {name} is removed")),
        };
        let mut change = Change::new(rule, kind, &format!("The {name}"), sentence(&words));
        change.redline = vec![pair.map(|own| own.map(|own| own.passage.clone()))];
        if kind == Kind::Meaning {
            change.lead = self.general_lead();
            let turns = self
                .sides
                .each_ref()
                .map(|side| values::since_midnight(side.rules.book.calendar.turn));
            change.lead.values = turns.map(|turn| (Type::ClockTime, Literal::Nanos(turn))).into();
        }
        Some(change)
    }

    /// Products that changed in the same way are one change.
    fn product_changes(&self) -> Vec<Change> {
        const MOST_NAMED: usize = 6;
        let lists = self.sides.each_ref().map(products);
        let mut groups: BTreeMap<Manner, Vec<(&String, &Listed)>> = BTreeMap::new();
        for (side, (name, product)) in
            SIDES.into_iter().flat_map(|s| lists[s].iter().map(move |own| (s, own)))
        {
            let other = lists[1 - side].get(name);
            if ![product].into_iter().chain(other).any(|own| self.place.covers(&own.known)) {
                continue;
            }
            let key = match other {
                None => (Some(side), Vec::new()),
                Some(old) if side == 1 && old.facts != product.facts => {
                    (None, fact_phrases([&old.facts, &product.facts]))
                }
                Some(_) => continue,
            };
            groups.entry(key).or_default().push((name, product));
        }
        let change = |((side, phrases), products): (Manner, Vec<(&String, &Listed)>)| {
            let mut names: Vec<String> =
                products.iter().take(MOST_NAMED).map(|own| own.0.clone()).collect();
            names.extend(
                (products.len() > MOST_NAMED)
                    .then(|| counted(products.len() - MOST_NAMED, "other")),
            );
            let names = list(names, "and");
            let (kind, words) = match side {
                Some(0) => (Kind::Removed, format!("the product list no longer has {names}")),
                Some(_) => (Kind::Added, format!("the product list now has {names}")),
                None => (Kind::Meaning, format!("for {names}, {}", joined(phrases))),
            };
            let mut change = Change::new("products", kind, "The product list", sentence(&words));
            let instruments = products.iter().take(MOST_NAMED).map(|own| own.1.instrument.clone());
            change.lead = Lead {
                instruments: instruments.collect(),
                unlisted: Vec::new(),
                is_confined: true,
                ..self.general_lead()
            };
            change.redline = vec![SIDES.map(|side| {
                let lines = products.iter().filter_map(|(name, _)| {
                    let facts = lists[side]
                        .get(*name)?
                        .facts
                        .iter()
                        .map(|(what, is)| format!("{what} is {is}"));
                    Some((1, format!("{name}: {}", list(facts, "and"))))
                });
                Some(Passage {
                    heading: "The product list".to_owned(),
                    logic: lines.collect(),
                    ..Passage::default()
                })
            })];
            change
        };
        groups.into_iter().map(change).collect()
    }
}

fn fact_phrases([old, new]: Both<&Facts>) -> Vec<String> {
    let changed = new.iter().filter_map(|(what, is)| match old.get(what) {
        Some(was) if was == is => None,
        Some(was) => Some(format!("{what} is now {is} (was {was})")),
        None if is.is_empty() => Some(format!("{what} is added")),
        None => Some(format!("{what} is now {is}")),
    });
    let gone =
        old.keys().filter(|what| !new.contains_key(*what)).map(|what| format!("{what} is removed"));
    changed.chain(gone).collect()
}

fn declarations(side: &Side<'_>) -> Vec<Declaration> {
    let book = &side.rules.book;
    let vocabulary = &book.vocabulary;
    let mut found = Vec::new();
    for (number, file) in side.rules.files.with_ids().filter(|(_, file)| file.folder().is_none()) {
        for item in syntax::parse(number, &file.text, Examples::Skip).0 {
            let (rule, name, facts) = match &item.head {
                Head::Rulebook(_) => ("vocabulary", "rulebook's title".to_owned(), Facts::new()),
                Head::Calendar => {
                    ("calendar", "calendar".to_owned(), calendar_facts(&book.calendar))
                }
                Head::Product => (
                    "vocabulary",
                    "product's fields".to_owned(),
                    field_facts(&vocabulary.product, vocabulary),
                ),
                Head::Group(name) => {
                    ("vocabulary", format!("group “{}”", name.text), group_facts(vocabulary))
                }
                Head::Event(name) => {
                    let fields =
                        vocabulary.kind(&name.text).map(|kind| &vocabulary.kinds[kind].fields[..]);
                    (
                        "vocabulary",
                        format!("event “{}”", name.text),
                        field_facts(fields.unwrap_or_default(), vocabulary),
                    )
                }
                Head::Choice { name, values } => {
                    let spellings = values.iter().flat_map(|spellings| {
                        spellings.iter().enumerate().map(|(at, spelling)| match at {
                            0 => (format!("the value “{}”", spelling.text), String::new()),
                            _ => (
                                format!("the spelling “{}”", spelling.text),
                                format!("read as “{}”", spellings[0].text),
                            ),
                        })
                    });
                    ("vocabulary", format!("choice “{}”", name.text), spellings.collect())
                }
                _ => continue,
            };
            found.push(Declaration {
                rule,
                name,
                facts,
                passage: Passage::of(&item, &file.text, side.held()),
            });
        }
    }
    found
}

fn field_facts(fields: &[Field], vocabulary: &Vocabulary) -> Facts {
    let facts = fields.iter().flat_map(|field| {
        let blank = match field.blank {
            Blank::NotKnown => "not known",
            Blank::None => "none",
            Blank::Default(code) => vocabulary.values(field.ty)[usize::from(code)],
        };
        let holds = match field.ty {
            Type::Choice(_) => "a choice".to_owned(),
            Type::YesNo => "yes or no".to_owned(),
            ty => values::describe(ty, vocabulary),
        };
        [
            (format!("the column “{}”", field.column), holds),
            (format!("the meaning of an empty “{}”", field.column), format!("“{blank}”")),
        ]
    });
    facts.collect()
}

fn calendar_facts(calendar: &crate::model::ir::Calendar) -> Facts {
    let days = (1..=7).filter(|day| calendar.days_off.contains(day));
    let days = days.filter_map(|day| jiff::civil::Weekday::from_monday_one_offset(day).ok());
    let days =
        Some(list(days.map(|day| format!("{day:?}")), "and")).filter(|days| !days.is_empty());
    Facts::from([
        ("the time zone".to_owned(), calendar.time_zone.clone()),
        ("the turn of the trade date".to_owned(), format!("at {}", calendar.turn)),
        ("the time off".to_owned(), days.unwrap_or("none".to_owned())),
    ])
}

fn group_facts(vocabulary: &Vocabulary) -> Facts {
    let Some(group) = &vocabulary.group else { return Facts::new() };
    let kind = |id: KindId| &vocabulary.kinds[id];
    let complete = group.complete_after.iter().map(|after| {
        let each = after
            .of_each
            .map(|field| format!(" of each {}", kind(after.kind).fields[field].column));
        format!("“complete after {}{}”", kind(after.kind).name, each.unwrap_or_default())
    });
    let opened = group.opened_by.iter().map(|id| format!("“opened by {}”", kind(*id).name));
    let runs_on = group.runs_on.then(|| "“runs on until midnight”".to_owned());
    complete.chain(opened).chain(runs_on).map(|what| (what, String::new())).collect()
}

struct Listed {
    facts: Facts,
    known: Known,
    instrument: String,
}

/// By symbol and type: "ZC future".
fn products(side: &Side<'_>) -> BTreeMap<String, Listed> {
    let (vocabulary, catalogue) = (&side.rules.book.vocabulary, &side.rules.catalogue);
    let noun = type_field(vocabulary);
    let listed = catalogue.with_groups().map(|(product, groups)| {
        let known = Known::of(product, vocabulary);
        let mut facts = Facts::new();
        for (id, field) in vocabulary.product.with_ids() {
            let value = match product.cell(id) {
                Cell::Code(code) => vocabulary.values(field.ty)[usize::from(code)].to_owned(),
                Cell::Text(text) => text.to_owned(),
                Cell::Number(number) => {
                    values::show_stored(number.normalize(), field.ty, vocabulary)
                }
                Cell::NotKnown if field.blank != Blank::NotKnown => "not known".to_owned(),
                _ => continue,
            };
            facts.insert(format!("the {}", field.column.replace('_', " ")), value);
        }
        let mut groups: Vec<String> = groups.split_whitespace().map(name_key).collect();
        groups.sort();
        facts.extend(
            (!groups.is_empty())
                .then(|| ("the group code".to_owned(), list(groups, "or").to_uppercase())),
        );
        let name = [product.symbol.as_deref(), noun.and_then(|noun| known.value(&noun.name))];
        let name = name.into_iter().flatten().collect::<Vec<_>>().join(" ");
        (name, Listed { facts, known, instrument: catalogue.instrument_for(product) })
    });
    listed.collect()
}
