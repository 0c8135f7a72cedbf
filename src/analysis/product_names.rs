//! Names a set of products in few words, by the values that set them apart from all other listed
//! products: "CME and CBOT interest rate options", "FX futures (other than FX Link)".

use crate::analysis::meaning::{ProductFacts, type_field};
use crate::model::ir::{Field, Type, Vocabulary};
use crate::model::words::{counted, list};

/// These say nothing as adjectives, so such products are named by what they are not.
const VAGUE_VALUES: [&str; 5] = ["all", "any", "other", "others", "none"];
/// Only so many fields are tried in every combination. Any others are always named.
const MOST_FIELDS_COMBINED: usize = 6;

/// One longer name reads better than two short ones, so each counts as so many further words.
const WORDS_FOR_A_NAME: usize = 6;

/// For each field, the values that are taken in; `None` for all.
type Selection<'a> = Vec<Option<Vec<Option<&'a str>>>>;

struct Sort<'a> {
    values: Vec<Option<&'a str>>,
    symbol: Option<&'a str>,
    is_chosen: bool,
}

struct Namer<'a> {
    vocabulary: &'a Vocabulary,
    fields: Vec<&'a Field>,
    sorts: Vec<Sort<'a>>,
}

/// `all` has one product of each sort. A product that lacks a value which most others have is not
/// placed, so no name takes it in or has to leave it out.
pub fn name_products(
    chosen: &[&ProductFacts],
    all: &[&ProductFacts],
    vocabulary: &Vocabulary,
) -> String {
    let has_values = |field: &&Field| !vocabulary.values(field.ty).is_empty();
    let fields: Vec<&Field> = vocabulary.product.iter().filter(has_values).collect();
    let sorts = all.iter().filter(|facts| is_placed(facts, all, vocabulary)).map(|facts| Sort {
        values: fields.iter().map(|field| facts.value(&field.name)).collect(),
        symbol: facts.symbol.as_deref(),
        is_chosen: chosen.contains(facts),
    });
    let namer = Namer { vocabulary, sorts: sorts.collect(), fields };
    let mut unnamed: Vec<&Sort<'_>> = namer.sorts.iter().filter(|sort| sort.is_chosen).collect();
    let mut names = Vec::new();
    while let Some(first) = unnamed.first().copied() {
        let named_by =
            |selection: &Selection<'_>| unnamed.iter().filter(|it| it.fits(selection)).count();
        let candidates = namer.selections_with(first).map(|selection| {
            let name = namer.name(&selection);
            (
                1_000 * (name.split(' ').count() + WORDS_FOR_A_NAME) / named_by(&selection),
                name,
                selection,
            )
        });
        match candidates.min_by_key(|(words_for_each, ..)| *words_for_each) {
            Some((_, name, selection)) => {
                names.push(name);
                unnamed.retain(|sort| !sort.fits(&selection));
            }
            // A rule names its symbol, and so tells it from others with the same values.
            None => names.push(format!("{} products", unnamed.remove(0).symbol.unwrap_or("some"))),
        }
    }
    match &names[..] {
        [] => "some products that the list does not place".to_owned(),
        [others @ .., last]
            if !others.is_empty() && names.iter().any(|name| name.contains(" and ")) =>
        {
            format!("{}, and {last}", others.join(", "))
        }
        _ => list(names, "and"),
    }
}

pub fn is_placed(facts: &ProductFacts, all: &[&ProductFacts], vocabulary: &Vocabulary) -> bool {
    vocabulary.product.iter().all(|field| {
        facts.value(&field.name).is_some()
            || 2 * all.iter().filter(|other| other.value(&field.name).is_some()).count()
                <= all.len()
    })
}

fn is_vague(value: &Option<&str>) -> bool {
    value.is_none_or(|name| VAGUE_VALUES.contains(&name))
}

impl Sort<'_> {
    fn fits(&self, selection: &Selection<'_>) -> bool {
        let mut fields = selection.iter().zip(&self.values);
        fields.all(|(taken, value)| taken.as_ref().is_none_or(|taken| taken.contains(value)))
    }
}

impl<'a> Namer<'a> {
    fn fitting(&self, selection: &Selection<'a>) -> impl Iterator<Item = &Sort<'a>> {
        self.sorts.iter().filter(|sort| sort.fits(selection))
    }

    /// Each way to take in this sort and only chosen ones, made as wide as it can be.
    fn selections_with(&self, sort: &Sort<'a>) -> impl Iterator<Item = Selection<'a>> {
        let is_sound = |selection: &Selection<'a>| self.fitting(selection).all(|it| it.is_chosen);
        (0..1 << self.fields.len().min(MOST_FIELDS_COMBINED)).filter_map(move |named: usize| {
            let is_named = |field: usize| field >= MOST_FIELDS_COMBINED || named >> field & 1 == 1;
            let values = sort.values.iter().enumerate();
            let mut selection: Selection<'a> =
                values.map(|(field, value)| is_named(field).then(|| vec![*value])).collect();
            if !is_sound(&selection) {
                return None;
            }
            // Widening one field may make room in another.
            for field in (0..self.fields.len()).cycle().take(2 * self.fields.len()) {
                for value in self.left_out(&selection, field) {
                    let mut wider = selection.clone();
                    wider[field].iter_mut().for_each(|taken| taken.push(value));
                    if is_sound(&wider) {
                        selection = wider;
                    }
                }
            }
            // A vague value cannot be named, so the others must be there to be ruled out by name.
            let can_be_named = |field: usize| {
                let others = self.left_out(&selection, field);
                field >= MOST_FIELDS_COMBINED
                    || !selection[field].iter().flatten().any(is_vague)
                    || !(others.is_empty() || others.iter().any(is_vague))
            };
            (0..self.fields.len()).all(can_be_named).then_some(selection)
        })
    }

    /// The other values of one field that products have which fit the rest of the selection.
    fn left_out(&self, selection: &Selection<'a>, field: usize) -> Vec<Option<&'a str>> {
        let mut open = selection.clone();
        let Some(taken) = open[field].take() else { return Vec::new() };
        let values = self.fitting(&open).map(|sort| sort.values[field]);
        self.in_order(field, values.filter(|value| !taken.contains(value)).collect())
    }

    fn in_order(&self, field: usize, mut values: Vec<Option<&'a str>>) -> Vec<Option<&'a str>> {
        let declared = self.vocabulary.values(self.fields[field].ty);
        values.sort_by_key(|value| declared.iter().position(|name| Some(*name) == *value));
        values.dedup();
        values
    }

    fn name(&self, selection: &Selection<'a>) -> String {
        let (mut adjectives, mut qualifiers, mut types) = (Vec::new(), Vec::new(), Vec::new());
        for (at, field) in self.fields.iter().enumerate() {
            let words = |values: &[Option<&str>]| -> Vec<String> {
                let names = values.iter().map(|value| value.unwrap_or("not known"));
                names.map(|name| self.vocabulary.in_prose(field.ty, name)).collect()
            };
            let taken =
                self.in_order(at, self.fitting(selection).map(|it| it.values[at]).collect());
            let others = self.left_out(selection, at);
            let is_shorter_by_others = taken.len() > others.len() + 2
                && !others.is_empty()
                && !others.iter().any(is_vague);
            if type_field(self.vocabulary).is_some_and(|noun| noun.name == field.name) {
                if selection[at].is_some() || taken.len() == 1 {
                    types = words(&taken);
                }
            } else if selection[at].is_none() {
                continue;
            } else if field.ty == Type::YesNo {
                qualifiers.push(format!("(whose {} is {})", field.name, list(words(&taken), "or")));
            } else if is_shorter_by_others || (taken.iter().any(is_vague) && !others.is_empty()) {
                qualifiers.push(format!("(other than {})", list(words(&others), "or")));
            } else {
                adjectives.push(list(words(&taken), "and"));
            }
        }
        let noun = match &types[..] {
            [] => "products".to_owned(),
            // As in "swap futures", which need no further noun.
            [only]
                if adjectives.last().is_some_and(|it| it.contains(only) && it.ends_with('s')) =>
            {
                String::new()
            }
            _ => list(types.iter().map(|name| counted(2, name)[2..].to_owned()), "and"),
        };
        let all = if adjectives.is_empty() && qualifiers.is_empty() && types.is_empty() {
            "all"
        } else {
            ""
        };
        let words = [all.to_owned(), adjectives.join(" "), noun, qualifiers.join(" ")];
        words.into_iter().filter(|words| !words.is_empty()).collect::<Vec<_>>().join(" ")
    }
}
